"""The records of one system are held as named columns, with one row for each record.

Every system has `number`, `message`, `toe`, `toc`, `file` and `line`. `message` is an index into
the system's messages. `toe` and `toc` count seconds from the start of GPS time. A blank is NaN.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from framekit import Time
from framekit.plugin import Real

Columns: TypeAlias = dict[str, Any]
Faults: TypeAlias = Iterator[tuple[str, Any]]
"""Causes, each with a mask of the records that it applies to."""

WEEK = 604_800.0
_ORIGIN = Time.from_gps(0)


def count(time: Time) -> Real:
    """Seconds from the start of GPS time: exact for whole seconds, and else within 0.2 us."""
    return time - _ORIGIN


def instant(seconds: Real) -> Time:
    """The inverse of `count`."""
    return _ORIGIN + np.asarray(seconds, dtype=np.float64)


def within_half_week(seconds: Real) -> Real:
    """The difference of two seconds of week, if they lie less than half a week apart."""
    return seconds - WEEK * np.rint(seconds / WEEK)


def stacked(parts: Sequence[Columns]) -> Columns:
    """The rows of all parts, with NaN in the columns that a part lacks."""
    if len(parts) == 1:
        return parts[0]
    names = dict.fromkeys(name for part in parts for name in part)
    blanks = [np.full(len(part["line"]), np.nan) for part in parts]
    return {
        name: np.concatenate([part.get(name, gap) for part, gap in zip(parts, blanks, strict=True)])
        for name in names
    }


def joined(parts: Sequence[Columns]) -> Columns:
    """All the rows, ordered by satellite, toe and time of transmission."""
    columns = stacked(parts)
    # Only the order within one toe counts, so the seconds between the time scales do no harm.
    sent = within_half_week(columns.get("transmission_time", np.nan) - columns["toe"])
    order = np.lexsort((np.nan_to_num(sent, nan=-WEEK), columns["toe"], columns["number"]))
    return rows_of(columns, order)


def rows_of(columns: Columns, rows: Any) -> Columns:
    """Some of the rows, by index or by mask."""
    return {name: column[rows] for name, column in columns.items()}


class Fields(Mapping[str, Any]):
    """Some of the rows, as a message's functions get them. A column is picked when it is read."""

    def __init__(self, columns: Columns, names: Iterable[str], rows: Any) -> None:
        self._columns, self._rows = columns, rows
        self._names = (*names, "number", "toe", "toc", "row")

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        return self._rows if name == "row" else self._columns[name].take(self._rows)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def out_of_range(columns: Columns, limits: Mapping[str, float]) -> Faults:
    """The records with a field whose size is past its limit."""
    for name, limit in limits.items():
        if name in columns:
            yield f"impossible {name}", np.abs(columns[name]) > limit


CLOCK_LIMITS = {"af0": 0.1, "af1": 1e-7, "af2": 1e-11}
"""Beyond the range of these fields in the message of any system."""
