"""The bytes of a file, whatever it was packed with. Packings are known by content, not by name."""

from __future__ import annotations

import contextlib
import functools
import importlib
import io
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any

from framekit._base.errors import FileError

MOST_BYTES = 512 * 2**20
PIECE = 2**20
CUT_SHORT = "It may be a download that was cut short; fetch it again."
_MOST_LAYERS = 3

Chunks = Iterator[bytes]
Member = tuple[str, Chunks]
"""A file's name and its content, which must be read before the next member is asked for."""


class CutShortError(FileError):
    """A packed file ends too soon."""


class Budget:
    """The unpacked bytes that one file may still give."""

    def __init__(self, name: str, most: int | None = None) -> None:
        self._name = name
        self._most = self.left = MOST_BYTES if most is None else most

    def spend(self, chunk: bytes) -> bytes:
        """`chunk`, if there is room for it."""
        self.left -= len(chunk)
        if self.left < 0:
            raise too_large(self._name, "Unpack it, or split it into smaller files.", self._most)
        return chunk


def too_large(name: str, cure: str, most: int | None = None) -> FileError:
    """The error for a file that is past the limit on its unpacked size."""
    size = (MOST_BYTES if most is None else most) // 2**20
    return FileError(f"{name} is larger than the limit of {size:,} MiB unpacked. {cure}")


def members(stream: IO[bytes], name: str, most: int | None = None) -> Iterator[Member]:
    """The files in a stream: one, or each member of a zip archive.

    Together they may unpack to `most` bytes. A plain stream may have any length.
    """
    return _members(stream, name, Budget(name, most), 0)


def _members(stream: IO[bytes], name: str, budget: Budget, depth: int) -> Iterator[Member]:
    head = stream.read(8)
    unpack = next((how for magic, how in _PACKINGS.items() if head.startswith(magic)), None)
    if unpack is None:
        chunks = _chunks(head, stream)
        yield name, _guarded(map(budget.spend, chunks), name) if depth else chunks
        return
    if depth == _MOST_LAYERS:
        raise FileError(f"{name} is packed more than {_MOST_LAYERS} times over. Unpack it first.")
    with _unpacking(name):
        if not depth and stream.seekable():
            stream.seek(-len(head), io.SEEK_CUR)
        else:
            stream = io.BytesIO(b"".join(map(Budget(name).spend, _chunks(head, stream))))
        for inner_name, inner in unpack(stream, name, budget):
            yield from _members(inner, inner_name, budget, depth + 1)


def _chunks(head: bytes, stream: IO[bytes]) -> Chunks:
    """What was unpacked before a cut comes out before the error does."""
    read = getattr(stream, "read1", stream.read)
    parts, size = [head], len(head)
    try:
        while part := read(PIECE):
            parts.append(part)
            size += len(part)
            if size >= PIECE:
                yield b"".join(parts)
                parts, size = [], 0
    except EOFError:
        if size:
            yield b"".join(parts)
        raise
    if size:
        yield b"".join(parts)


def _guarded(chunks: Chunks, name: str) -> Chunks:
    with _unpacking(name):
        yield from chunks


@contextlib.contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (FileError, MemoryError):
        raise
    except Exception as error:  # each library has its own error types, and zipfile many
        kind = CutShortError if isinstance(error, EOFError) else FileError
        raise kind(f"{name} cannot be unpacked ({error}). {CUT_SHORT}") from None


_Streams = Iterator[tuple[str, IO[bytes]]]


def _streamed(module: str, stream: IO[bytes], name: str, budget: Budget) -> _Streams:
    with importlib.import_module(module).open(stream) as unpacking:
        yield name, unpacking


def _uncompress(stream: IO[bytes], name: str, budget: Budget) -> _Streams:
    import ncompress

    room = Budget(name, budget.left)

    class Sink(io.BytesIO):
        def write(self, chunk: Any) -> int:
            return super().write(room.spend(chunk))

    ncompress.decompress(stream, sink := Sink())
    sink.seek(0)
    yield name, sink


def _unzip(stream: IO[bytes], name: str, budget: Budget) -> _Streams:
    import zipfile

    def hidden(path: str) -> bool:
        return path.startswith("__MACOSX/") or PurePosixPath(path).name.startswith(".")

    with zipfile.ZipFile(stream) as archive:
        files = [
            info for info in archive.infolist() if not (info.is_dir() or hidden(info.filename))
        ]
        if not files:
            raise FileError(f"{name} is an archive with no file in it.")
        for info in files:
            with archive.open(info) as member:
                yield f"{name}:{info.filename}", member


_PACKINGS: dict[bytes, Callable[[IO[bytes], str, Budget], _Streams]] = {
    b"\x1f\x8b": functools.partial(_streamed, "gzip"),
    **{b"BZh%d" % level: functools.partial(_streamed, "bz2") for level in range(1, 10)},
    b"\xfd7zXZ\x00": functools.partial(_streamed, "lzma"),
    b"\x1f\x9d": _uncompress,
    b"PK\x03\x04": _unzip,
    b"PK\x05\x06": _unzip,
}
