"""read_observations: from files of any kind to Observations."""

from __future__ import annotations

import contextlib
import io
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, TypeAlias

import numpy as np

from framekit._base.errors import CoverageError, FileError, InputError, listing, warn
from framekit._base.files import matching
from framekit._base.text import Pieces, name_of, read_text, reading
from framekit._base.unpacking import CUT_SHORT
from framekit.gnss._observations import Observations
from framekit.gnss._rinex.body import Walk
from framekit.gnss._rinex.compact import expanded, is_compact
from framekit.gnss._rinex.store import ORIGIN, Selection, Store

MOST_BYTES = 32 * 2**30

_File: TypeAlias = str | bytes | os.PathLike[str] | IO[Any]
Progress: TypeAlias = Callable[[float], object]


def read_observations(
    files: _File | Iterable[_File],
    *,
    systems: str | Iterable[str] | None = None,
    codes: str | Iterable[str] | None = None,
    start: object = None,
    end: object = None,
    interval: float | None = None,
    progress: Progress | None = None,
) -> Observations:
    """Read RINEX observations of version 2, 3 or 4: plain, packed or Hatanaka-compressed.

    The file is streamed, so memory is needed only for what is kept. One that was cut short gives
    its whole epochs, and a warning.

    Args:
        files: a path, an open file, bytes or text; or a list or pattern of files, which are joined.
        systems: the systems to keep, such as "GE" for GPS and Galileo.
        codes: the codes to keep, or their starts: "C1C,L1C", or "C" for all ranges. `?` stands for
            any one character.
        start: the first time to keep. Text with no scale is UTC.
        end: the last time to keep.
        interval: keep the first epoch in each period of so many seconds.
        progress: called now and then with the share that is done, from 0 to 1.
    """
    store = Store(Selection.of(systems, codes, start, end, interval))
    listed, names, remarks = _listed(files), [], []
    for place, given in enumerate(listed):
        file, name = _opened(given)
        names.append(name)
        with reading(file, name) as stream:
            share = _share_read(stream)

            def report(place: int = place, share: Callable[[], float] = share) -> None:
                if progress:
                    progress((place + share()) / len(listed))

            remarks += _read_one(stream, name, store, report)
    observations = store.observations(listing(names, 3))
    if observations is None:
        raise _nothing_kept(listing(names, 3), store, [message for message, _, _ in remarks])
    for message, cause, name in remarks:
        warn(message, cause=cause, about=[name])
    return observations


def _read_one(
    stream: IO[bytes], name: str, store: Store, report: Callable[[], None]
) -> list[tuple[str, str, str]]:
    """Read a file into the store. Gives the warnings, each with its cause and the file's name."""
    cuts: list[bool] = []

    def on_cut() -> None:
        cuts.append(True)

    def reported(pieces: Pieces) -> Pieces:
        for piece in pieces:
            yield piece
            report()

    with contextlib.ExitStack() as stack:
        text: Any = read_text(stream, name, most_bytes=MOST_BYTES, on_cut=on_cut)
        stack.callback(text.close)
        first = next(text, (1, ""))
        text, shown = itertools.chain([first], text), name
        if is_compact(first[1]):
            text, shown = expanded(text, name, on_cut), f"{name} (expanded)"
            stack.callback(text.close)
        walk = Walk(shown, store)
        walk.read(reported(text))
    assert walk.layout
    remarks, header, promised = [], walk.layout.header, walk.layout.last_time
    last = (ORIGIN + store.last).to(header.time_scale) if np.isfinite(store.last) else None
    if last and (cuts or walk.cut):
        message = f"{name} is cut short, so only its whole epochs were read, up to {last.iso[:19]}."
        remarks.append((f"{message} Fetch it again for the rest.", "observations cut", name))
    elif last and promised and promised - last > max(60.0, 1.5 * (header.interval or 0.0)):
        message = f"{name} ends at {last.iso[:19]}, but its header says {promised}. {CUT_SHORT}"
        remarks.append((message, "observations cut", name))
    if walk.damaged:
        message = (
            f"{shown} is damaged: {walk.damaged:,} of its epochs or records cannot be read, and "
            f"are left out. The first is at line {walk.first_damaged}; correct it, or fetch the "
            "file again."
        )
        remarks.append((message, "observations damaged", name))
    return remarks


def _nothing_kept(name: str, store: Store, remarks: list[str]) -> Exception:
    if not np.isfinite(store.first):
        return FileError(f"{name} holds no whole epoch. {' '.join(remarks) or CUT_SHORT}")
    if not store.count:
        return CoverageError(
            f"{name} has no epoch in that span. It runs from {ORIGIN + round(store.first, 3)} to "
            f"{ORIGIN + round(store.last, 3)}; a time with no scale is taken as UTC."
        )
    if remarks or not (store.selection.systems or store.selection.patterns):
        return FileError(f"{name} holds no observation that can be read. {' '.join(remarks)}")
    if store.codes_seen:
        return CoverageError(
            f"{name} has none of those codes. Choose from {listing(store.codes_seen, 40)}."
        )
    return CoverageError(
        f"{name} has no observations of the systems {store.selection.systems}. Choose others."
    )


def _listed(files: Any) -> list[Any]:
    """The files one by one, with patterns expanded."""
    single = isinstance(files, str | bytes | bytearray | memoryview) or hasattr(files, "read")
    given = [files] if single or not isinstance(files, Iterable) else list(files)
    if not given:
        raise InputError("No file was given to read. Check the list or the pattern that made it.")
    return [file for item in given for file in _matches(item)]


def _matches(file: Any) -> Iterator[Any]:
    path = os.path.expanduser(file) if isinstance(file, str | os.PathLike) else ""
    if "\n" in path or not set(path) & set("*?[") or os.path.lexists(path):
        yield file
    else:
        yield from matching(path)


def _opened(file: Any) -> tuple[Any, str]:
    """A path or a stream of bytes, and its name."""
    if isinstance(file, bytes | bytearray | memoryview):
        return io.BytesIO(file), "the bytes"
    if isinstance(file, str) and "\n" in file.strip():
        return io.BytesIO(file.encode(errors="replace")), "the text"
    if isinstance(file, str) and "://" in file:
        raise FileError(f"{file} is a URL. Download the file, and read it from your disk.")
    if isinstance(file, str | os.PathLike):
        return file, name_of(file)
    if not hasattr(file, "read"):
        raise FileError(f"Give the path of a file, not {file!r}.")
    if getattr(file, "closed", False):
        raise FileError(f"Cannot read {name_of(file)}, which is closed. Open it again.")
    if isinstance(file, io.TextIOBase):
        stream = getattr(file, "buffer", None) or io.BytesIO(file.read().encode(errors="replace"))
        return stream, name_of(file)
    return file, name_of(file)


def _share_read(stream: IO[bytes]) -> Callable[[], float]:
    """A function for the share of a file on disk that has been read; 0 for any other stream."""
    if isinstance(stream, io.BufferedReader) and stream.seekable():
        with contextlib.suppress(OSError):
            if size := os.fstat(handle := stream.fileno()).st_size:
                return lambda: min(os.lseek(handle, 0, os.SEEK_CUR) / size, 1.0)
    return lambda: 0.0
