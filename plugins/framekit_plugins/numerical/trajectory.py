"""One satellite's path, integrated leg by leg as far as it has been asked for."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from framekit import Time
from framekit.plugin import FloatArray, Force, Real
from framekit_plugins.numerical.leg import Leg
from framekit_plugins.numerical.surroundings import LEG, Tables, Transformer


class Trajectory:
    """Position and velocity in ECI, as six numbers, by seconds after the epoch.

    The legs have fixed ends and each starts from the last, so no result depends on what was asked
    before. `ends` holds the seconds of re-entry that have been found, by direction: 1 or -1.
    """

    def __init__(self, epoch: Time, start: FloatArray, forces: Mapping[str, Force]) -> None:
        self.epoch, self._start, self._forces = epoch, start, forces
        self.ends: dict[int, float] = {}
        self._paths: dict[int, Any] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Trajectory, (self.epoch, self._start, self._forces)

    def at(self, seconds: FloatArray, transform: Transformer) -> FloatArray:
        """The states, of shape (n, 6). They are NaN beyond re-entry."""
        states = np.full((len(seconds), 6), np.nan)
        states[seconds == 0] = self._start
        for index, rows in _by_leg(np.where(seconds == 0, np.nan, seconds)):
            path = self._path(index, transform)
            if path is not None:
                rows = rows[(seconds[rows] >= path.t_min) & (seconds[rows] <= path.t_max)]
                if len(rows):
                    states[rows] = path(seconds[rows]).T
        return states

    def accelerations(
        self, seconds: FloatArray, states: FloatArray, transform: Transformer
    ) -> FloatArray:
        """Each force's part, of shape (forces, n, 3)."""
        parts = np.full((len(self._forces), len(seconds), 3), np.nan)
        for index, rows in _by_leg(np.where(np.isnan(states[:, 0]), np.nan, seconds)):
            leg = Leg(self._forces, Tables(self.epoch, index, transform))
            for row in rows:
                parts[:, row] = leg.accelerations(seconds[row], states[row])
        return parts

    def _path(self, index: int, transform: Transformer) -> Any:
        """The dense output of one leg, after those before it. None if it is beyond re-entry."""
        way = 1 if index >= 0 else -1
        with self._lock:
            if index not in self._paths:
                for k in range(min(way, 0), index + way, way):
                    if k not in self._paths and way not in self.ends:
                        self._integrate(k, way, transform)
            return self._paths.get(index)

    def _integrate(self, index: int, way: int, transform: Transformer) -> None:
        first, last = (index * LEG, (index + 1) * LEG)[::way]
        start = self._paths[index - way](first) if first else self._start
        leg = Leg(self._forces, Tables(self.epoch, index, transform))
        path = self._paths[index] = leg.integrate(first, start, last)
        if path.ts[-1] != last:
            self.ends[way] = float(path.ts[-1])


def _by_leg(seconds: FloatArray) -> Iterator[tuple[int, Real]]:
    """Each leg that holds some of the times, and their rows. A leg holds its outer end."""
    legs = np.where(seconds > 0, np.ceil(seconds / LEG) - 1, np.floor(seconds / LEG))
    for index in np.unique(legs[np.isfinite(legs)]):
        yield int(index), np.flatnonzero(legs == index)
