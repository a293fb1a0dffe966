"""A stream of bytes as pieces of text, each made of whole lines."""

from __future__ import annotations

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from typing import IO

from framekit._base.document import (
    MOST_BYTES,
    line_error,
    marked_encoding,
    refuse_foreign,
    refuse_long_lines,
    too_large,
)
from framekit._base.errors import FileError, InputError, warn
from framekit._tables.cells import is_comment

PIECE = 2**20
_LINE_END = re.compile(r"\r+\n?")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_STRAY_LETTER = re.compile("[\udc80-\udc90\udc95-\udc9f\udca1-\udcaf\udcb1-\udcb9\udcbb-\udcff]")
_WINDOWS = {
    chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(128, 256)
}


def text_pieces(stream: IO[bytes], name: str, encoding: str | None) -> Iterator[tuple[int, str]]:
    """Each piece with the number of its first line. Only the last may lack a final "\\n".

    With no byte-order mark and no `encoding`, bytes that are not UTF-8 are read as Windows-1252.
    """
    line, rest, warned = 1, "", False
    data = stream.read(PIECE)
    following = _packed(data, stream, name) if data[:2] == b"\x1f\x8b" else _plain(data, stream)
    data = next(following, b"")
    encoding = marked_encoding(data) or encoding or "utf-8-sig"
    decoder = _decoder(encoding)
    while True:
        after = next(following, b"")
        try:
            text = rest + decoder.decode(data, final=not after)
        except UnicodeError:
            raise FileError(
                f"{name} is not valid {encoding} text. It may have been cut short, or --encoding "
                "may be wrong."
            ) from None
        if line == 1:
            refuse_foreign(text, name)
        # A carriage return at the end of a piece may belong to a line feed in the next.
        body = text.rstrip("\r") if after else text.rstrip("\x1a")
        held = text[len(body) :][:1] if after else ""
        if "\r" in body:
            body = _LINE_END.sub("\n", body if "\r\r" in body else body.replace("\r\n", "\n"))
        _check_lines(body, name, line)
        end = body.rfind("\n") + 1 if after else len(body)
        text, rest = body[:end], body[end:] + held
        if not text.isascii():
            warned = warned or _warn_of_code_page(text, name, line)
            text = _STRAY_BYTE.sub(lambda byte: _WINDOWS[byte[0]], text).replace("\ufeff", "")
        if text:
            yield line, text
        if not after:
            return
        line, data = line + text.count("\n"), after


def _plain(first: bytes, stream: IO[bytes]) -> Iterator[bytes]:
    yield first
    while data := stream.read(PIECE):
        yield data


def _packed(first: bytes, stream: IO[bytes], name: str) -> Iterator[bytes]:
    if not stream.seekable():
        raise FileError(f"{name} is packed with gzip. Pipe it through gunzip first.")
    stream.seek(-len(first), 1)
    try:
        with gzip.open(stream) as unpacking:
            while data := unpacking.read(PIECE):
                if unpacking.tell() > MOST_BYTES:
                    raise too_large(name, "Unpack it first: a plain file may have any size.")
                yield data
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise FileError(f"{name} cannot be unpacked ({error}). It may be cut short.") from None


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        " ".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {encoding!r}. Try cp1250, cp1251 or cp850.") from None
    errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
    return codecs.getincrementaldecoder(encoding)(errors)


def _check_lines(text: str, name: str, line: int) -> None:
    refuse_long_lines(text, name, line)
    if (zero := text.find("\0")) >= 0:
        message = "the line holds zero bytes. The file may be damaged or cut short."
        raise line_error(name, message, line + text.count("\n", 0, zero))


def _warn_of_code_page(text: str, name: str, line: int) -> bool:
    """Degree signs and quotes are alike in the Windows code pages, but letters are not."""
    if _STRAY_LETTER.search(text):
        for number, content in enumerate(text.split("\n"), line):
            if _STRAY_LETTER.search(content) and not is_comment(content):
                warn(
                    f"{name}, line {number}: the text is not UTF-8, and was read as Windows-1252. "
                    "If letters come out wrong, name the code page, as in --encoding cp1250."
                )
                return True
    return False
