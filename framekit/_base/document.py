"""Document: a file's text, whatever it was packed and encoded in."""

from __future__ import annotations

import codecs
import functools
import io
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from framekit._base.errors import FileError

MOST_BYTES = 512 * 2**20
MOST_LINE = 100_000
MOST_LINES = 10_000_000
_MOST_LAYERS = 3
_WEB_PAGE = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body)", re.I | re.S
)


class Document:
    """The text of one file, with "\\n" for every line end and no byte-order mark.

    `lines` keeps empty lines, so `lines[k]` is line k + 1 of the file, and has no trailing blanks.
    `ends_with_newline` is false if the last line may have been cut short.
    """

    CUT_SHORT = "It may be a download that was cut short; fetch it again."
    """The sentence that ends a message about a file that stops too soon."""

    text: str
    name: str
    ends_with_newline: bool

    def __init__(self, text: str, name: str = "text") -> None:
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        self.text = text.rstrip("\x1a")  # the end-of-file mark of DOS
        self.name = name
        self.ends_with_newline = self.text.endswith("\n")
        self._check_lines()

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Document:
        """Read a file: plain, gzip, Unix compress, bzip2, xz or a zip of one file."""
        documents = open_all(path)
        if len(documents) > 1:
            raise FileError(f"{path} holds {len(documents)} files. Unpack the one that you need.")
        return documents[0]

    @functools.cached_property
    def lines(self) -> list[str]:
        """The lines, without their ends or trailing blanks."""
        return list(map(str.rstrip, self.text.removesuffix("\n").split("\n")))

    def _check_lines(self) -> None:
        text = self.text
        if len(text) > MOST_LINES and text.count("\n") > MOST_LINES:
            raise self.error(f"it has more lines than the limit of {MOST_LINES:,}. Split it.")
        if self.head.lstrip().startswith(("[", "{", "<")):  # JSON and XML may be one line
            return
        refuse_long_lines(text, self.name)

    @property
    def head(self) -> str:
        """The first 8,192 characters, which is where a reader should look to recognise a file."""
        return self.text[:8192]

    def error(self, message: str, line: int | None = None) -> FileError:
        """An error that names this file, and a line counted from 1."""
        return line_error(self.name, message, line)

    def __repr__(self) -> str:
        return f"<Document {self.name}>"


def open_all(path: str | os.PathLike[str]) -> list[Document]:
    """The documents in a file: one, or one for each member of a zip archive."""
    if not isinstance(path, str | os.PathLike):
        raise FileError(f"Give the path of a file, not {path!r}.")
    name = os.fspath(path)
    budget = _Budget(name)
    try:
        with Path(name).expanduser().open("rb") as stream:
            data = budget.read(stream)
    except (OSError, ValueError) as error:
        if isinstance(error, FileError):
            raise
        raise FileError(f"Cannot read {name}: {getattr(error, 'strerror', error)}.") from None
    return [_decoded(*member) for member in _unpacked(data, name, budget, 0)]


class _Budget(io.RawIOBase):
    """A sink that collects unpacked bytes, and refuses once a file has given too many."""

    def __init__(self, name: str) -> None:
        self._name, self.left = name, MOST_BYTES
        self._pieces: list[bytes] = []

    def write(self, piece: Any) -> int:
        self.left -= len(piece)
        if self.left < 0:
            self._pieces.clear()
            raise too_large(self._name, "Split it into smaller files.")
        self._pieces.append(bytes(piece))
        return len(piece)

    def take(self) -> bytes:
        data, self._pieces = b"".join(self._pieces), []
        return data

    def read(self, stream: Any) -> bytes:  # type: ignore[override]
        while piece := stream.read(2**22):
            self.write(piece)
        return self.take()


def _unpacked(data: bytes, name: str, budget: _Budget, depth: int) -> list[tuple[bytes, str]]:
    magic = next((magic for magic in _PACKINGS if data.startswith(magic)), None)
    if magic is None:
        return [(data, name)]
    if depth == _MOST_LAYERS:
        raise FileError(f"{name} is packed more than {_MOST_LAYERS} times over. Unpack it first.")
    budget.left += len(data)
    try:
        members = _PACKINGS[magic](io.BytesIO(data), name, budget)
    except FileError:
        raise
    except Exception as error:  # each library has its own error types, and zipfile many
        raise FileError(f"{name} cannot be unpacked ({error}). {Document.CUT_SHORT}") from None
    return [inner for member in members for inner in _unpacked(*member, budget, depth + 1)]


_Members = list[tuple[bytes, str]]


def _streamed(module: str, stream: IO[bytes], name: str, budget: _Budget) -> _Members:
    with __import__(module).open(stream) as unpacking:
        return [(budget.read(unpacking), name)]


def _uncompress(stream: IO[bytes], name: str, budget: _Budget) -> _Members:
    import ncompress

    ncompress.decompress(stream, budget)
    return [(budget.take(), name)]


def _unzip(stream: IO[bytes], name: str, budget: _Budget) -> _Members:
    import zipfile

    members = []
    with zipfile.ZipFile(stream) as archive:
        for info in archive.infolist():
            hidden = info.filename.startswith("__MACOSX/") or Path(info.filename).name[:1] == "."
            if not info.is_dir() and not hidden:
                with archive.open(info) as member:
                    members.append((budget.read(member), f"{name}:{info.filename}"))
    if not members:
        raise FileError(f"{name} is an archive with no file in it.")
    return members


_PACKINGS: dict[bytes, Callable[[IO[bytes], str, _Budget], _Members]] = {
    b"\x1f\x8b": functools.partial(_streamed, "gzip"),
    b"BZh": functools.partial(_streamed, "bz2"),
    b"\xfd7zXZ\x00": functools.partial(_streamed, "lzma"),
    b"\x1f\x9d": _uncompress,
    b"PK\x03\x04": _unzip,
    b"PK\x05\x06": _unzip,
}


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


def too_large(name: str, cure: str) -> FileError:
    """The error for a file that is past the limit on its unpacked size."""
    return FileError(
        f"{name} is larger than the limit of {MOST_BYTES // 2**20} MiB unpacked. {cure}"
    )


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
    if not head.strip():
        raise FileError(f"{name} is empty. {Document.CUT_SHORT}")
    if _WEB_PAGE.match(head[:4096]):
        raise FileError(
            f"{name} is an HTML page, not data. A server may have sent its login or error page; "
            "sign in and download the file again."
        )
    if "\0" in head[:512]:
        raise FileError(f"{name} is a binary file, not text in a format that framekit reads.")


def _decoded(data: bytes, name: str) -> Document:
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise FileError(f"{name} is not valid {encoding} text. {Document.CUT_SHORT}") from None
        # Only comments go beyond ASCII, and one character for each byte keeps the columns.
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    refuse_foreign(text, name)
    return Document(text.lstrip("\ufeff"), name)
