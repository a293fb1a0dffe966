"""Table: segments laid end to end, so that one pass interpolates in any number of them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from framekit._base.arrays import BoolArray, FloatArray
from framekit._geometry.interpolation import Polynomials
from framekit._time.instant import Time
from framekit.orbits._tabulated.segment import Segment

SAME_EPOCH = 2e-8
"""Seconds within which a time is an epoch of the table. Files resolve 1e-8."""


def kind_of(segment: Segment) -> Hashable:
    """What the segments of one Table have in common."""
    frame = segment.state.frame
    return frame, segment.method, segment.points, segment.derive_velocity, segment.spin


class Table:
    """The states of segments of one kind, with their times in seconds from an origin.

    The methods take times, and for each the `slot` of its segment: its place in the list.
    """

    def __init__(self, segments: Sequence[Segment], origin: Time) -> None:
        self._model, self.frame = segments[0], segments[0].state.frame
        self._spin = np.radians(self._model.spin)
        present = np.concatenate([segment.present for segment in segments])
        rows = slice(None) if present.all() else present

        def column(pick: Callable[[Segment], Any], *tail: int) -> Any:
            parts = [(pick(segment), (len(segment.present), *tail)) for segment in segments]
            filled = [np.full(shape, np.nan) if part is None else part for part, shape in parts]
            return np.concatenate(filled)[rows]

        times = {id(segment.time): segment.time for segment in segments}  # often one for all
        seconds = {key: time - origin for key, time in times.items()}
        self.seconds: FloatArray = column(lambda segment: seconds[id(segment.time)])
        self._position = column(lambda segment: segment.state.position)
        self._velocity = column(lambda segment: segment.state.velocity, 3)
        self._clock = column(lambda segment: segment.clock)
        self._slot = np.repeat(range(len(segments)), [len(s.present) for s in segments])[rows]
        self.begin = self._slot.searchsorted(np.arange(len(segments) + 1))

        # These three say what lies between each epoch and the next.
        longest, step = column(lambda segment: segment.max_step), np.diff(self.seconds)
        near = step <= np.maximum(longest[:-1], longest[1:])
        near &= (np.diff(self._slot) == 0) & (np.diff(np.flatnonzero(present)) == 1)
        self.gap: BoolArray = np.append(~near, True)
        twice = np.append(step <= SAME_EPOCH, False)
        self.manoeuvre = np.roll(column(lambda segment: segment.manoeuvres), -1) | twice
        self.clock_jump = np.roll(column(lambda segment: segment.clock_jumps), -1) | twice

        known = np.concatenate(list(seconds.values())) if present.all() else self.seconds
        self.epochs: FloatArray = np.unique(known)
        self._keys = self._key(self._slot, self.seconds)

    def _key(self, slot: Any, seconds: FloatArray) -> Any:
        """A whole number that sorts by segment, and then by time."""
        return slot * (len(self.epochs) + 1) + self.epochs.searchsorted(seconds)

    def locate(self, slot: Any, seconds: FloatArray) -> tuple[Any, BoolArray]:
        """The row of the last epoch up to each time, and whether the time is that epoch.

        A time before its segment gets the last row of another, which starts no polynomial.
        """
        row = self._keys.searchsorted(self._key(slot, seconds + SAME_EPOCH)) - 1
        return row, (row >= self.begin[slot]) & (seconds - self.seconds[row] <= SAME_EPOCH)

    def motion(self, slot: Any, seconds: FloatArray, max_error: float) -> FloatArray:
        """Positions and velocities as six columns. At an epoch they are the table's own."""
        row, tabulated = self.locate(slot, seconds)
        error = self._polynomials.error
        limit = min(max_error, np.finfo(float).max)
        piece = row - (tabulated & (error[row] > limit))  # an arc's last epoch ends a piece
        value, slope = self._polynomials(seconds, piece)
        found = self._spun(np.vstack([value, slope])[:6], seconds, self._spin).T
        found[error[piece] > limit] = np.nan
        if tabulated.any():
            given = self._velocity[row[tabulated]]
            found[tabulated, :3] = self._position[row[tabulated]]
            found[tabulated, 3:] = np.where(np.isnan(given), found[tabulated, 3:], given)
        return found

    def has_velocity(self, slot: int, max_error: float) -> bool:
        """Whether a segment gives a velocity at any time."""
        rows = slice(*self.begin[slot : slot + 2])
        least = self._polynomials.error[rows].min()
        derived = least <= max_error and least < np.inf
        return bool(derived or not np.isnan(self._velocity[rows]).all())

    def error(self, slot: Any, seconds: FloatArray) -> FloatArray:
        """The estimated error of interpolation in metres: 0 at an epoch, and inf in a gap."""
        row, tabulated = self.locate(slot, seconds)
        return np.where(tabulated, 0.0, self._polynomials.error[row])

    def clock(self, slot: Any, seconds: FloatArray) -> FloatArray:
        """Clock offsets. They are noisy, so between epochs they follow a straight line."""
        row, tabulated = self.locate(slot, seconds)
        between: FloatArray = self._clock[row] + self._clock_rates[row] * (
            seconds - self.seconds[row]
        )
        between[tabulated] = self._clock[row[tabulated]]
        return between

    @functools.cached_property
    def _clock_rates(self) -> FloatArray:
        rates, steady = np.full(len(self.seconds), np.nan), ~(self.gap | self.clock_jump)
        np.divide(np.diff(self._clock), np.diff(self.seconds), out=rates[:-1], where=steady[:-1])
        return rates

    @functools.cached_property
    def _polynomials(self) -> Polynomials:
        model, joined = self._model, ~(self.gap | self.manoeuvre)
        states = np.vstack([self._position.T, self._velocity.T])
        still = self._spun(states, self.seconds, -self._spin)
        values = still[:3] if model.derive_velocity else still
        slopes = still[3:] if model.method == "hermite" else None
        return Polynomials(self.seconds, values, joined, model.points, slopes)

    @staticmethod
    def _spun(states: FloatArray, seconds: FloatArray, rate: float) -> FloatArray:
        """Six rows of states, as seen from axes that turn about z at `rate` radians a second."""
        if not rate:
            return states
        x, y, z, vx, vy, vz = states
        vx, vy = vx + rate * y, vy - rate * x
        sin, cos = np.sin(rate * seconds), np.cos(rate * seconds)
        return np.array(
            [cos * x + sin * y, cos * y - sin * x, z, cos * vx + sin * vy, cos * vy - sin * vx, vz]
        )
