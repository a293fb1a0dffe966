"""PointFile: a file, or standard input, as a point format sees it."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, cast

from framekit._base.errors import FileError, warn
from framekit._base.files import AnyPath
from framekit._base.text import Pieces, line_error, read_text, reading, refuse_long_lines
from framekit._base.unpacking import MOST_BYTES, PIECE, Budget

_HEAD = 8192


class _Replay:
    """A pipe that can go back to its start, until `keeps` is cleared."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._kept, self.place, self.keeps = stream, bytearray(), 0, True

    def seekable(self) -> bool:
        return False

    def read(self, size: int) -> bytes:
        old = bytes(self._kept[self.place : self.place + size])
        new = self._stream.read(size - len(old)) if len(old) < size else b""
        if self.keeps:
            self._kept += new
        self.place += len(old) + len(new)
        return old + new


class PointFile:
    """An open point file. Look at `head` or `start`, then read it once, in one of four ways.

    `lines`, `pieces` and `text` unpack and decode it. `path` is for libraries that open files.

    Attributes:
        name: what messages call it.
        encoding: the encoding that the user named, if any.
        start: its first 8,192 bytes, as they are.
    """

    name: str
    encoding: str | None
    start: bytes

    def __init__(
        self, path: AnyPath, stack: contextlib.ExitStack, encoding: str | None = None
    ) -> None:
        self.name = "standard input" if path == "-" else os.fspath(path)
        self.encoding, self._stack = encoding, stack
        with contextlib.ExitStack() as opening:
            given = sys.stdin.buffer if path == "-" else path
            self._stream = opening.enter_context(reading(given, self.name))
            is_plain = path != "-" and Path(path).expanduser().is_file()
            self._path = Path(path).expanduser() if is_plain else None
            self._replay = None if is_plain else _Replay(self._stream)
            self.start = self._rewound().read(_HEAD)
            stack.callback(opening.pop_all().close)

    def _rewound(self, for_good: bool = False) -> IO[bytes]:
        if self._replay is None:
            self._stream.seek(0)
            return self._stream
        self._replay.place, self._replay.keeps = 0, not for_good
        return cast("IO[bytes]", self._replay)

    @functools.cached_property
    def head(self) -> str:
        """Its first 8,192 characters, unpacked and decoded; "" if it is not text."""
        try:
            return next(read_text(self._rewound(), self.name, encoding=self.encoding))[1][:_HEAD]
        except (FileError, StopIteration):
            return ""

    @property
    def path(self) -> Path:
        """A local file with this content. What comes through a pipe is saved in a temporary one."""
        if self._path is None:
            folder = self._stack.enter_context(tempfile.TemporaryDirectory())
            source, budget = self._rewound(for_good=True), Budget(self.name)
            self._path, self._replay = Path(folder, "points"), None
            self._stream = self._stack.enter_context(self._path.open("w+b"))
            while chunk := source.read(PIECE):
                self._stream.write(budget.spend(chunk))
            self._stream.flush()
        return self._path

    def pieces(self, on_code_page: Callable[[str, int], None] | None = None) -> Pieces:
        """The text in pieces of whole lines, each with the number of its first. See `read_text`."""
        stream = self._rewound(for_good=True)
        found = read_text(stream, self.name, encoding=self.encoding, on_code_page=on_code_page)
        for line, text in found:
            refuse_long_lines(text, self.name, line)
            yield line, text

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number and without the blanks at its end."""
        for first, text in self.pieces():
            numbered = enumerate(map(str.rstrip, text.split("\n")), first)
            yield from (pair for pair in numbered if pair[1])

    def text(self, encoding: str | None = None) -> str:
        """The whole text, of at most 512 MiB. `encoding` is one that the file itself declares."""
        stream, parts, size = self._rewound(for_good=True), [], 0

        def doubt(text: str, line: int) -> None:
            warn(
                f"{self.name}: the text is not UTF-8, and was read as Windows-1252. If letters "
                "come out wrong, name the code page, as in --encoding cp1250.",
                cause="not UTF-8",
                about=[self.name],
            )

        encoding = self.encoding or encoding
        for _, text in read_text(stream, self.name, encoding=encoding, on_code_page=doubt):
            parts.append(text)
            if (size := size + len(text)) > MOST_BYTES:
                raise self.error(
                    f"it is larger than the limit of {MOST_BYTES >> 20} MiB. Split it."
                )
        return "".join(parts)

    def error(self, message: str, line: int | None = None) -> FileError:
        """An error that names this file, and a line counted from 1."""
        return line_error(self.name, message, line)

    def _progress(self) -> float | None:
        """The share that has been read, if that can be known."""
        with contextlib.suppress(OSError, ZeroDivisionError):
            return self._stream.tell() / os.fstat(self._stream.fileno()).st_size
        return None

    def __repr__(self) -> str:
        return f"<PointFile {self.name}>"
