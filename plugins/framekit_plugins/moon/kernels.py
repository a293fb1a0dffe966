"""The Moon's place and orientation in JPL's binary kernels, whose records jplephem finds."""

from __future__ import annotations

import functools
import itertools
import math
import os
import struct
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from framekit import FileError, InputError, Time
from framekit.plugin import Context, FloatArray, import_extra
from framekit_plugins.moon.edges import PRINCIPAL_AXES
from framekit_plugins.moon.series import DAY, J2000, polynomial, tdb

_MOON, _EARTH, _BARYCENTRE, _ICRF = 301, 399, 3, 1
_SUFFIXES = (".bsp", ".bpc")
_MOST_SEGMENTS = 100_000
_MOST_TERMS = 100


class _Segment(NamedTuple):
    """Chebyshev series for three values, in intervals of one length. Times are TDB from J2000."""

    file: str
    subject: tuple[int, ...]  # a body and its centre, or the id of some axes
    start: float
    end: float
    first: float
    length: float
    records: FloatArray  # of shape (intervals, 3, terms), still in the file

    def at(self, whole: FloatArray, rest: FloatArray) -> tuple[FloatArray, FloatArray]:
        whole = whole - self.first
        index = np.clip((whole + rest) // self.length, 0, len(self.records) - 1)
        used, rows = np.unique(index.astype(np.intp), return_inverse=True)
        coefficients = self.records[used].transpose(2, 0, 1).astype(np.float64)
        if len(self.subject) == 1:  # thousands of radians would leave the angles rough
            coefficients[0] %= math.tau
        x = 2 * (whole - index * self.length + rest) / self.length - 1
        return polynomial(coefficients, rows, x, self.length)


class Kernels:
    """What some files hold of the Moon. As in SPICE, a later file goes before an earlier one."""

    def __init__(self, paths: Sequence[str]) -> None:
        self.paths = tuple(paths)
        segments = [segment for path in paths for segment in _segments(path)][::-1]

        def of(*subject: int) -> list[_Segment]:
            return [segment for segment in segments if segment.subject == subject]

        self._moon, self._earth = of(_MOON, _BARYCENTRE), of(_EARTH, _BARYCENTRE)
        if not (self._moon and self._earth):
            self._moon, self._earth = of(_MOON, _EARTH), []
        self.axes_id = next((s.subject[0] for s in segments if len(s.subject) == 1), 0)
        self._angles = of(self.axes_id)
        self.place_files = _files(self._moon + self._earth)
        self.orientation_files = _files(self._angles)

    @classmethod
    def open(cls, given: Any) -> Kernels:
        """The kernels in a file, a folder, a list of either, or a text that lists them."""
        if isinstance(given, str) and not os.path.exists(given):
            given = filter(None, map(str.strip, given.replace(",", os.pathsep).split(os.pathsep)))
        elif isinstance(given, str) or not isinstance(given, Iterable):
            given = [given]
        return cls([str(path) for item in given for path in _paths(item)])

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernels, (self.paths,)

    def place(self, context: Context) -> tuple[FloatArray, FloatArray]:
        """The Moon's position and velocity in ECI."""
        values = _evaluated(self._moon, context)
        if self._earth:
            values -= _evaluated(self._earth, context)
        return values[0] * 1e3, values[1] * 1e3

    def orientation(self, context: Context) -> tuple[FloatArray, FloatArray]:
        """The z, x, z angles from ECI to the principal axes in radians, and their rates."""
        angles, rates = _evaluated(self._angles, context)
        return angles, rates


def _files(segments: list[_Segment]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(segment.file for segment in segments))


def _evaluated(segments: list[_Segment], context: Context) -> FloatArray:
    """Values and rates, of shape (2, *time.shape, 3)."""
    whole, rest = tdb(context.time)
    seconds = whole + rest
    values, left = np.full((2, len(seconds), 3), np.nan), ~np.isnan(seconds)
    for segment in segments:
        rows = left & (seconds >= segment.start) & (seconds <= segment.end)
        if rows.any():
            values[:, rows] = segment.at(whole[rows], rest[rows])
            left &= ~rows
    if left.any():
        spans = dict.fromkeys(f"{s.file} covers {_day(s.start)} to {_day(s.end)}" for s in segments)
        context.refuse(
            f"The time lies outside the kernels: {'; '.join(list(spans)[:4])}. Give kernels that "
            "cover it, or kernels=[] to use the series.",
            left.reshape(context.time.shape),
        )
    return values.reshape(2, *context.time.shape, 3)


def _day(seconds: float) -> str:
    days = seconds / DAY
    if abs(days) > 700_000:
        return f"the year {2000 + days / 365.25:.0f}"
    return str(Time.from_julian_date(J2000, days, scale="TT").iso[:10])


def _paths(item: Any) -> list[Path]:
    if not isinstance(item, str | os.PathLike):
        raise InputError(f"kernels= takes the paths of files or folders, not {item!r}.")
    path = Path(os.path.abspath(os.path.expanduser(item)))
    if not path.is_dir():
        return [path]
    found = sorted(file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES)
    if not found:
        raise FileError(f"The folder {item} holds no kernel. Put a .bsp and a .bpc file in it.")
    return found


def _segments(path: str) -> tuple[_Segment, ...]:
    try:
        status = os.stat(path)
        return _read(path, status.st_size, status.st_mtime_ns)
    except OSError as error:
        raise FileError(
            f"Cannot read the kernel {path}: {error.strerror}. Check kernels= and FRAMEKIT_KERNELS."
        ) from None


@functools.lru_cache(maxsize=32)
def _read(path: str, size: int, changed: int) -> tuple[_Segment, ...]:
    """The segments that concern the Moon. A text kernel has none."""
    with open(path, "rb") as file:
        start = file.read(8)
        if start.lstrip().startswith(b"KPL/"):
            return ()
        if not start.startswith((b"DAF/", b"NAIF/DAF")):
            raise FileError(f"{path} is not a JPL kernel. Give a .bsp or .bpc file, unpacked.")
        daf = import_extra("jplephem.daf", "moon", "Reading a JPL kernel")
        try:
            # A damaged count could ask for a summary of any size, so it is looked at first.
            if max(min(n, m) for n, m in _counts(file.read(8))) > 250:
                raise ValueError("its summaries are too long")
            return tuple(_lunar_segments(daf.DAF(file), Path(path).name, size))
        except (ValueError, TypeError, ArithmeticError, OSError, struct.error) as error:
            raise FileError(
                f"The kernel {path} is damaged or cut short: {error}. Download it again."
            ) from None


def _counts(head: bytes) -> Iterator[tuple[int, int]]:
    return zip(struct.unpack("<II", head), struct.unpack(">II", head), strict=True)


def _lunar_segments(daf: Any, name: str, size: int) -> Iterator[_Segment]:
    if sum(1 for _ in itertools.islice(daf.summary_records(), size // 1024 + 1)) > size // 1024:
        raise ValueError("its list of segments has no end")
    for _, summary in itertools.islice(daf.summaries(), _MOST_SEGMENTS):
        start, end, *subject, axes, kind, begin, stop = summary
        if not 0 < begin < stop <= size // 8:
            raise ValueError("a segment lies past the end of the file")
        if len(subject) == 1:
            wanted = subject[0] in PRINCIPAL_AXES and kind == 2
        else:
            wanted = len(subject) == 2 and subject[0] in (_MOON, _EARTH) and kind in (2, 3)
        if not (wanted and axes == _ICRF):
            continue
        first, length, width, count = daf.read_array(stop - 3, stop).tolist()
        values = 3 if kind == 2 else 6  # type 3 has series for the velocity too
        fits = count * width == stop - begin - 3 and 2 < width < _MOST_TERMS * values
        if not (fits and first - 1 <= start <= end <= first + count * length + 1 < 1e13):
            raise ValueError("a segment does not match its summary")
        records = daf.map_array(begin, stop - 4).reshape(int(count), int(width))[:, 2:]
        series = records.reshape(int(count), values, -1)[:, :3]
        yield _Segment(name, tuple(subject), start, end, first, length, series)
