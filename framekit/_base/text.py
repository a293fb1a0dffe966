"""Bytes as text with "\\n" for every line end, in pieces of whole lines."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from framekit._base.errors import FileError, InputError
from framekit._base.files import AnyPath
from framekit._base.unpacking import CUT_SHORT, Chunks, CutShortError, members

MOST_LINE = 100_000

_WEB_PAGE = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body)", re.I | re.S
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# One character for each byte, which keeps the columns of a fixed-width file.
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}

Pieces = Iterator[tuple[int, str]]
"""Pieces of text, each with the number of its first line. Only the last may lack a final "\\n"."""


def read_text(
    file: AnyPath | IO[bytes],
    name: str | None = None,
    *,
    encoding: str | None = None,
    most_bytes: int | None = None,
    on_code_page: Callable[[str, int], None] | None = None,
    on_cut: Callable[[], None] | None = None,
) -> Pieces:
    """The text of a file of any size, as pieces of whole lines, each with its first line's number.

    The file is unpacked and decoded as a `Document` is, and may unpack to `most_bytes` (512 MiB by
    default). With no byte-order mark and no `encoding`, bytes that are not UTF-8 are read as
    Windows-1252; `on_code_page(text, line)` first sees such a piece, with them as surrogates.
    With `on_cut`, a packed file that ends too soon gives the text that it has, and calls that.
    """
    name = name or name_of(file)
    with reading(file, name) as stream:
        files = members(stream, name, most_bytes)
        chunks = next(files)[1]
        if on_cut:
            chunks = _up_to_cut(chunks, on_cut)
        yield from decoded(chunks, name, encoding, on_code_page, strict=not on_cut)
        if next(files, None):
            raise FileError(f"{name} holds several files. Unpack the one that you need.")


def _up_to_cut(chunks: Chunks, on_cut: Callable[[], None]) -> Chunks:
    try:
        yield from chunks
    except CutShortError:
        on_cut()


def name_of(file: object) -> str:
    """What messages call a path or an open file."""
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | os.PathLike) else "the open file"


@contextlib.contextmanager
def reading(file: AnyPath | IO[bytes], name: str) -> Iterator[IO[bytes]]:
    """A path opened, or an open file as it is. A failure to read either becomes a FileError."""
    try:
        if not isinstance(file, str | os.PathLike):
            yield file
            return
        try:
            stream = Path(file).expanduser().open("rb")
        except (ValueError, RuntimeError) as error:  # a zero byte, or an unknown user's home
            raise FileError(f"Cannot read {name}: {error}") from None
        with stream:
            yield stream
    except OSError as error:
        raise FileError(f"Cannot read {name}: {error.strerror or error}.") from None


def decoded(
    chunks: Chunks,
    name: str,
    encoding: str | None = None,
    on_code_page: Callable[[str, int], None] | None = None,
    strict: bool = True,
) -> Pieces:
    """The text in chunks of bytes. Unless `strict`, half a character at the end is dropped."""
    line, rest, data, checked = 1, "", next(chunks, b""), False
    hint = " Or the encoding that was given may be wrong." if encoding else ""
    encoding = marked_encoding(data) or encoding or "utf-8-sig"
    decoder, limited = _decoder(encoding), True
    while True:
        after = next(chunks, b"")
        try:
            text = rest + decoder.decode(data, final=strict and not after)
        except UnicodeError:
            raise FileError(f"{name} is not valid {encoding} text. {CUT_SHORT}{hint}") from None
        if not checked:
            refuse_foreign(text, name)
            checked, limited = True, not is_markup(text)
        # A carriage return at the end of a piece may belong to a line feed in the next.
        held = text[-2:][len(text[-2:].rstrip("\r")) :] if after else ""
        # DOS ends a file with the mark 1A.
        body = with_line_feeds(text.removesuffix(held) if after else text.rstrip("\x1a"))
        if limited:
            refuse_long_lines(body, name, line)
        end = body.rfind("\n") + 1 if after else len(body)
        if not limited and len(body) - end > MOST_LINE:
            end = len(body)
        text, rest = body[:end], body[end:] + held
        if not text.isascii():
            if _STRAY_BYTE.search(text):
                if on_code_page:
                    on_code_page(text, line)
                text = text.translate(_WINDOWS)
            text = text.replace("\ufeff", "")
        if text:
            yield line, text
        if not after:
            return
        line, data = line + text.count("\n"), after


def with_line_feeds(text: str) -> str:
    """`text` with "\\n" for every line end."""
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_markup(text: str) -> bool:
    """Whether this starts as JSON or XML, which may be one line of any length."""
    return text[:8192].lstrip().startswith(("[", "{", "<"))


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        " ".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {encoding!r}. Try cp1250, cp1251 or cp850.") from None
    errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
    return codecs.getincrementaldecoder(encoding)(errors)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16's zero bytes where there is no mark."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    even, odd = head[0:512:2], head[1:512:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 8:
            return encoding
    return None


def line_error(name: str, message: str, line: int | None = None) -> FileError:
    """An error that names a file, and a line counted from 1."""
    return FileError(f"{name}{'' if line is None else f', line {line}'}: {message}")


def refuse_long_lines(text: str, name: str, first_line: int = 1) -> None:
    """Raise if a line is past the limit on its length, without splitting the text."""
    start = 0
    while len(text) - start > MOST_LINE:
        end = text.rfind("\n", start, start + MOST_LINE + 1)
        if end < 0:
            message = f"the line is longer than the limit of {MOST_LINE:,} characters."
            raise line_error(name, message, first_line + text.count("\n", 0, start))
        start = end + 1


def refuse_foreign(head: str, name: str) -> None:
    """Raise if the start of a file shows that it is empty, binary or a web page."""
    if not head or head.isspace():
        raise FileError(f"{name} is empty. {CUT_SHORT}")
    if _WEB_PAGE.match(head[:4096]):
        raise FileError(
            f"{name} is an HTML page, not data. A server may have sent its login or error page; "
            "sign in and download the file again."
        )
    if "\0" in head[:512]:
        raise FileError(f"{name} is a binary file, not text in a format that framekit reads.")
