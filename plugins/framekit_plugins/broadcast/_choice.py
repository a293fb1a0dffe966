"""Which record to use at a time: the caller's wishes, and one satellite's schedule."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framekit import InputError
from framekit.plugin import FloatArray, Real, floats
from framekit_plugins.broadcast._columns import WEEK, Columns
from framekit_plugins.broadcast._systems import System, Window, fields_of


@attrs.frozen
class Choice:
    """The options of `fk.load` that bear on the choice of records."""

    messages: tuple[str, ...]
    unhealthy: bool
    windows: dict[str, Window]

    @classmethod
    def of(cls, systems: Mapping[str, System], message: Any, unhealthy: Any, age: Any) -> Choice:
        """The choice that the caller's values stand for."""
        if unhealthy not in (True, False):
            raise InputError(f"unhealthy must be True or False, not {unhealthy!r}.")
        return cls(_messages(message, systems), bool(unhealthy), _windows(age, systems))

    def order(self, system: System) -> list[str]:
        """The message types that may be used, the most preferred first."""
        return [name for name in self.messages if name in system.types] or list(system.types)

    def window(self, system: System, kind: str) -> Window:
        """When a record of the usual fit interval is valid."""
        return self.windows.get(system.letter) or system.validity(system.message(kind))

    def schedule(self, system: System, columns: Columns, rows: Any) -> Schedule:
        """The schedule of these rows, which are in order of toe."""
        tiers, kinds = [], columns["message"][rows]
        for kind in self.order(system):
            own, message = rows[kinds == system.types.index(kind)], system.message(kind)
            if not len(own):
                continue
            first, last = self.window(system, kind)
            if message.forward and first < 0 < last:
                tiers.append((own, (0.0, last)))
            tiers.append((own, (first, last)))
            if message.long_validity and system.letter not in self.windows:
                long = message.long_validity(fields_of(message, columns, own))
                tiers += [(own[long >= half], (-half, half)) for half in np.unique(long[long > 0])]
        return Schedule.of(columns["toe"], tiers)


@attrs.frozen(eq=False)
class Schedule:
    """`rows[k]` is in use from `starts[k]` until the next start. A row of -1 is a gap."""

    starts: FloatArray
    rows: Any

    @classmethod
    def of(cls, toe: FloatArray, tiers: Sequence[tuple[Any, Window]]) -> Schedule:
        """The nearest toe within its window, from the first tier of rows that has one."""
        layers = [cls._nearest(toe, rows, window) for rows, window in tiers if len(rows)]
        starts = np.unique(np.concatenate([[-np.inf], *(layer.starts for layer in layers)]))
        rows = np.full(len(starts), -1)
        for layer in layers:
            rows = np.where(rows < 0, layer.at(starts), rows)
        return cls(starts, rows)

    @classmethod
    def _nearest(cls, toe: FloatArray, rows: Any, window: Window) -> Schedule:
        rows = rows[np.diff(toe[rows], append=np.inf) > 0]  # of one toe, the last one sent
        toe = toe[rows]
        first, end = toe + window[0], np.nextafter(toe + window[1], np.inf)
        handover = np.maximum(first[1:], np.minimum(0.5 * (toe[:-1] + toe[1:]), end[:-1]))
        first[1:], end[:-1] = handover, np.minimum(end[:-1], handover)
        starts = np.column_stack([first, end]).ravel()
        used = np.column_stack([rows, np.full(len(rows), -1)]).ravel()
        return cls(np.append(-np.inf, starts), np.append(-1, used))

    def at(self, seconds: Real) -> Any:
        """The row for each time. NaN sorts last, where there is always a gap."""
        if np.size(seconds) > 10 * len(self.starts) and (seconds[1:] >= seconds[:-1]).all():
            # For times in order, it is much quicker to look up the few starts among them.
            return self.rows.repeat(np.diff(seconds.searchsorted(self.starts), append=len(seconds)))
        return self.rows.take(self.starts.searchsorted(seconds, side="right") - 1)


class Timetable:
    """The schedules of many satellites, to look them all up in one search.

    NumPy sorts complex numbers by their real part first, which here is the satellite's place.
    """

    def __init__(self, schedules: Mapping[str, Schedule]) -> None:
        self._places = {satellite: float(place) for place, satellite in enumerate(schedules)}
        parts = schedules.values()
        self._rows = np.concatenate([[-1], *(part.rows for part in parts)])
        self._keys = np.empty(len(self._rows) - 1, dtype=complex)
        self._keys.real = np.arange(len(parts)).repeat([len(part.rows) for part in parts])
        self._keys.imag = np.concatenate([part.starts for part in parts])

    def at(self, satellites: Sequence[str], seconds: FloatArray) -> Any:
        """The row for each satellite and time."""
        places = np.array([self._places[satellite] for satellite in satellites])
        return self._rows.take(self._keys.searchsorted(places[:, None] + 1j * seconds, "right"))


def _messages(message: Any, systems: Mapping[str, System]) -> tuple[str, ...]:
    if message is None:
        return ()
    several = isinstance(message, Iterable) and not isinstance(message, str)
    known = {name.upper(): name for system in systems.values() for name in system.types}
    names = []
    for given in message if several else str(message).split(","):
        name = str(given).strip().upper().replace("/", "")
        if name not in known:
            raise InputError(f"Unknown message type {given!r}. Use {', '.join(sorted(known))}.")
        names.append(known[name])
    return tuple(names)


def _windows(age: Any, systems: Mapping[str, System]) -> dict[str, Window]:
    if age is None:
        return {}
    if isinstance(age, str) and "=" in age:
        age = dict(part.partition("=")[::2] for part in age.split(","))
    if not isinstance(age, Mapping):
        return dict.fromkeys(systems, _window(age))
    windows = {str(letter).strip().upper(): _window(value) for letter, value in age.items()}
    if unknown := sorted(windows.keys() - systems.keys()):
        raise InputError(
            f"max_age names the unknown system {unknown[0]!r}. Use {', '.join(sorted(systems))}."
        )
    return windows


def _window(age: Any) -> Window:
    ends = floats(age.split(":") if isinstance(age, str) else age, "max_age", "s").ravel()
    if len(ends) == 1:
        ends = ends * (-1.0, 1.0)
    if len(ends) != 2 or not -WEEK <= ends[0] <= ends[1] <= WEEK:
        raise InputError(
            "max_age must be seconds either side of toe, or the least and the greatest time since "
            f"toe such as (0, 1800), and at most a week; not {age!r}."
        )
    return float(ends[0]), float(ends[1])
