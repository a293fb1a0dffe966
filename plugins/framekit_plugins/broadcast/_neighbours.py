"""Finds the single records that their neighbours contradict.

Neighbours are the same satellite's records at other toes, flagged or not. They are evaluated at
the toe of the record in question, which loses only to a larger group that agrees within itself and

- lies on both sides of it, which a manoeuvre or a clock reset cannot bring about, or
- is farther off than a manoeuvre can explain, while no neighbour at all supports the record.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from framekit.plugin import SPEED_OF_LIGHT, FloatArray
from framekit_plugins.broadcast._columns import Columns, Fields, instant
from framekit_plugins.broadcast._models import Model, clock_polynomial, earth_fixed
from framekit_plugins.broadcast._systems import System
from framekit_plugins.broadcast._tracks import MANOEUVRE, Verdict, far_off, length

_SIDE = 4  # neighbours on each side
_GROWTH = 0.05  # m/s, by which good records part with the time that they are carried over
_GROSS = 3.0  # times the tolerance
_LEVER = 600.0  # s, which turns a difference in velocity into one in position
_KEPLERIAN_REACH = 86_400.0  # s, over which a record predicts well enough to check another
_OTHER_REACH = 4.0  # times the validity
_CHUNK = 2048


class Neighbours:
    """Compares the records with the given rows, which are counted from 0 inside this class.

    One record of each satellite and toe is a voter. `_place` is each record's among the voters.
    """

    def __init__(
        self, system: System, model: Model, columns: Columns, rows: Any, flagged: Any
    ) -> None:
        messages = [message for message, _ in system.by_message(columns)]
        reaches = [_OTHER_REACH * np.abs(system.validity(m)).max() for m in messages if m.orbit]
        self._reach = min([_KEPLERIAN_REACH, *reaches])
        self._tolerance = max(message.tolerance for message in messages)
        self._columns = None if any(message.clock for message in messages) else columns
        self._model, self._rows, self._flagged = model, rows, flagged[rows]
        self._toe, self._number = columns["toe"][rows], columns["number"][rows]
        new = (np.diff(self._toe, prepend=np.nan) != 0) | (np.diff(self._number, prepend=0) != 0)
        self._voters, self._place = np.flatnonzero(new), np.cumsum(new) - 1

    def outliers(self, position: FloatArray, velocity: FloatArray) -> Iterator[Verdict]:
        """The records that are outvoted, given the state of each at its own toe."""
        suspects = self._suspects(position, velocity)
        for first in range(0, len(suspects), _CHUNK):
            yield from self._vote(suspects[first : first + _CHUNK])

    def _neighbours(self, rows: Any, offsets: Any) -> Any:
        """The voters so many places from each row, or -1 where there is none within reach."""
        place = self._place[rows] + offsets
        other = self._voters.take(place, mode="clip")
        near = np.abs(self._toe[other] - self._toe[rows]) <= self._reach
        near &= (self._number[other] == self._number[rows]) & (self._place[other] == place)
        return np.where(near, other, -1)

    def _predictions(self, rows: Any, toe: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The positions, velocities and clocks, in metres, that the rows give at these times."""
        records = np.where(rows < 0, -1, self._rows[rows])
        return *earth_fixed(self._model.state(instant(toe), records)), self._clocks(records, toe)

    def _clocks(self, records: Any, toe: FloatArray) -> FloatArray:
        if self._columns is None:
            return np.asarray(SPEED_OF_LIGHT * self._model.clock(instant(toe), records)[0])
        # The polynomial alone is much quicker, as it needs no orbit.
        fields = Fields(self._columns, self._columns.keys() & {"af0", "af1", "af2"}, records)
        offset = clock_polynomial(fields, toe - fields["toc"])[0]
        return np.where(records < 0, np.nan, SPEED_OF_LIGHT * offset)

    def _suspects(self, position: FloatArray, velocity: FloatArray) -> Any:
        """The rows near a place where one record does not follow from the next. Most have none."""
        rows = np.arange(len(self._toe))
        before = self._neighbours(rows, -1)
        other = np.where(before < 0, self._neighbours(rows, 1), before)
        there, moving, clock = self._predictions(other, self._toe)
        clock -= self._clocks(self._rows, self._toe)
        orbit = np.hypot(length((there - position).T), _LEVER * length((moving - velocity).T))
        allowed = self._tolerance + _GROWTH * np.abs(self._toe[other] - self._toe)
        broken = self._place[np.fmax(orbit, np.abs(clock)) > allowed]
        return np.flatnonzero(np.isin(self._place, broken[:, None] + np.arange(-_SIDE, _SIDE)))

    def _vote(self, rows: Any) -> Iterator[Verdict]:
        offsets = np.delete(np.arange(-_SIDE, _SIDE + 1), _SIDE)
        panel = np.column_stack([rows, self._neighbours(rows[:, None], offsets)])
        toe = self._toe[rows].repeat(panel.shape[1])
        position, velocity, clock = self._predictions(panel.ravel(), toe)
        orbit = np.hstack([position, _LEVER * velocity]).reshape(*panel.shape, 6)
        lead = self._toe[panel] - toe.reshape(panel.shape)
        metres = self._outvoted(orbit, lead, MANOEUVRE)
        seconds = self._outvoted(clock.reshape(*panel.shape, 1), lead, np.inf) / SPEED_OF_LIGHT
        # A clock that is being set up is flagged for that very reason, and its orbit is good.
        seconds *= ~self._flagged[rows]
        for k in np.flatnonzero(metres + seconds).tolist():
            cause = f"its clock is {seconds[k]:.2g} s from neighbours that agree with each other"
            yield Verdict(self._rows[rows[k : k + 1]], far_off(metres[k]) if metres[k] else cause)

    def _outvoted(self, values: FloatArray, lead: FloatArray, fastest_change: float) -> Any:
        """How far the first of each line lies from a group that outvotes it, or 0 if none does."""
        difference = values[:, :, None] - values[:, None]
        apart, carried = np.linalg.norm(difference, axis=-1), np.abs(lead)
        tolerance = self._tolerance + _GROWTH * (carried[:, :, None] + carried[:, None])
        gross = apart[:, 0] > _GROSS * tolerance[:, 0]
        support = (np.isfinite(apart[:, 0]) & ~gross).sum(axis=-1, keepdims=True)
        # Group j: the neighbours that agree with neighbour j and are grossly far from the record.
        groups = (apart <= tolerance) & gross[:, None] & gross[:, :, None]
        surround = (groups & (lead < 0)[:, None]).any(-1) & (groups & (lead > 0)[:, None]).any(-1)
        beyond = (support == 1) & (apart[:, 0] > fastest_change * (carried + _LEVER))
        wins = (groups.sum(axis=-1) > support) & (surround | beyond)
        return np.where(wins, np.linalg.norm(difference[:, 0, :, :3], axis=-1), 0.0).max(axis=-1)
