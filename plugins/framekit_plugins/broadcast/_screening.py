"""Finds the records that are impossible, or that their neighbours contradict.

Neighbours are the same satellite's records at other toes, flagged or not. They are evaluated at
the toe of the record on trial, which loses only to a larger group that agrees within itself and

- lies on both sides of it, which a manoeuvre or a clock reset cannot bring about, or
- is farther off than a manoeuvre can explain, while no neighbour at all supports the record.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from framekit.plugin import SPEED_OF_LIGHT, FloatArray
from framekit_plugins.broadcast._columns import Columns, instant, rows_of
from framekit_plugins.broadcast._systems import Motion, System

_SIDE = 4  # neighbours heard on each side
_GROWTH = 0.05  # m/s, by which good records part with the time that they are carried over
_GROSS = 3.0  # times the tolerance
_MANOEUVRE = 100.0  # m/s; a burn of 30 m/s moves a satellite along its track at 90 m/s
_LEVER = 600.0  # s, which turns a difference in velocity into one in position
_CHUNK = 2048


def screen(system: System, columns: Columns) -> Any:
    """For each record, the reason to set it aside, or an empty text."""
    causes = np.full(len(columns["toe"]), "", dtype=object)
    sound = np.ones(len(causes), dtype=bool)
    with np.errstate(all="ignore"):
        for cause, found in system.faults(columns):
            causes[found & sound] = cause
            sound &= ~found
    rows = np.flatnonzero(sound)
    if len(rows) > 2:
        for row, cause in _Trial(system, rows_of(columns, rows)).outliers():
            causes[rows[row]] = cause
    return causes


class _Trial:
    """One record of each satellite and toe is a witness. `_place` is each record's among them."""

    def __init__(self, system: System, columns: Columns) -> None:
        self._motion: Motion = (system.rough_motion or system.motion)(columns)
        self._reach, self._scatter = system.reach, system.scatter
        self._toe, self._number = columns["toe"], columns["number"]
        self._flagged = system.flagged(columns)
        new = (np.diff(self._toe, prepend=np.nan) != 0) | (np.diff(self._number, prepend=0) != 0)
        self._witnesses, self._place = np.flatnonzero(new), np.cumsum(new) - 1

    def outliers(self) -> list[tuple[int, str]]:
        """The rows that their neighbours contradict, and by how much."""
        suspects = self._suspects()
        chunks = (suspects[k : k + _CHUNK] for k in range(0, len(suspects), _CHUNK))
        return [verdict for chunk in chunks for verdict in self._judge(chunk)]

    def _neighbours(self, rows: Any, offsets: Any) -> Any:
        """The witnesses so many places from each row, or -1 where there is none within reach."""
        place = self._place[rows] + offsets
        other = self._witnesses.take(place, mode="clip")
        near = np.abs(self._toe[other] - self._toe[rows]) <= self._reach
        near &= (self._number[other] == self._number[rows]) & (self._place[other] == place)
        return np.where(near, other, -1)

    def _predictions(self, panel: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The orbits and clocks, in metres, of each line of records at the toe of its first,
        and how far in time each was carried.
        """
        toe = np.broadcast_to(self._toe[panel[:, :1]], panel.shape)
        time, records = instant(toe.ravel()), panel.ravel()
        state = self._motion.state(time, records)
        if state.orbit:
            state = state.to(state.orbit.frame)
        orbit = np.hstack([state.position, _LEVER * np.asarray(state.velocity)])
        clock = SPEED_OF_LIGHT * self._motion.clock(time, records)[0]
        shape = (*panel.shape, -1)
        return orbit.reshape(shape), clock.reshape(shape), self._toe[panel] - toe

    def _suspects(self) -> Any:
        """The rows near a place where one record does not follow from the next. Most have none."""
        rows = np.arange(len(self._toe))
        before = self._neighbours(rows, -1)
        other = np.where(before < 0, self._neighbours(rows, 1), before)
        orbit, clock, lead = self._predictions(np.column_stack([rows, other]))
        apart = np.maximum(*(np.linalg.norm(v[:, 0] - v[:, 1], axis=-1) for v in (orbit, clock)))
        broken = self._place[apart > self._scatter + _GROWTH * np.abs(lead[:, 1])]
        return np.flatnonzero(np.isin(self._place, broken[:, None] + np.arange(-_SIDE, _SIDE)))

    def _judge(self, rows: Any) -> list[tuple[int, str]]:
        offsets = np.delete(np.arange(-_SIDE, _SIDE + 1), _SIDE)
        panel = np.column_stack([rows, self._neighbours(rows[:, None], offsets)])
        orbit, clock, lead = self._predictions(panel)
        orbit_miss = self._outvoted(orbit, lead, _MANOEUVRE)
        # A clock that is being set up is flagged for that very reason, and its orbit is good.
        clock_miss = self._outvoted(clock, lead, np.inf) * ~self._flagged[rows] / SPEED_OF_LIGHT
        return [
            (rows[k], _verdict(orbit_miss[k], clock_miss[k]))
            for k in np.flatnonzero(orbit_miss + clock_miss)
        ]

    def _outvoted(self, values: FloatArray, lead: FloatArray, fastest_change: float) -> Any:
        """How far the first of each line lies from a group that outvotes it, or 0 if none does."""
        difference = values[:, :, None] - values[:, None]
        apart, carried = np.linalg.norm(difference, axis=-1), np.abs(lead)
        tolerance = self._scatter + _GROWTH * (carried[:, :, None] + carried[:, None])
        gross = apart[:, 0] > _GROSS * tolerance[:, 0]
        support = (np.isfinite(apart[:, 0]) & ~gross).sum(axis=-1, keepdims=True)
        # Group j: the neighbours that agree with neighbour j and are grossly far from the record.
        groups = (apart <= tolerance) & gross[:, None] & gross[:, :, None]
        surround = (groups & (lead < 0)[:, None]).any(-1) & (groups & (lead > 0)[:, None]).any(-1)
        beyond = (support == 1) & (apart[:, 0] > fastest_change * (carried + _LEVER))
        wins = (groups.sum(axis=-1) > support) & (surround | beyond)
        return np.where(wins, np.linalg.norm(difference[:, 0, :, :3], axis=-1), 0.0).max(axis=-1)


def _verdict(metres: float, seconds: float) -> str:
    miss = f"orbit is {metres / 1000:,.1f} km" if metres else f"clock is {seconds:.2g} s"
    return f"its {miss} from neighbours that agree with each other"
