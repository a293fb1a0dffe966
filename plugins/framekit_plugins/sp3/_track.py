"""Track: one satellite's table of positions and clocks, and the values between its epochs."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from framekit.plugin import FloatArray

POINTS = 12
WORST_ERROR = 10.0
"""Metres. Where the estimated error of interpolation is larger, there is no value."""

_SAME_EPOCH = 2e-8  # seconds; the format resolves 1e-8


class _Pieces(NamedTuple):
    """The polynomial from each epoch to the next, in Newton's form."""

    differences: FloatArray  # by order, axis and first epoch
    first: Any  # the epoch at which each piece's window starts
    error: FloatArray  # estimated, in metres; inf where the piece crosses a gap or the end


class Track:
    """Records of one satellite in order of time, in axes that turn at `spin` radians a second.

    Positions follow the polynomial through the nearest 12 epochs of one unbroken arc, taken in
    axes that do not turn, where an orbit is smoother. Clocks are noisy, and follow a straight line.
    """

    def __init__(self, records: Any, spin: float) -> None:
        self.records, self._spin = records, spin
        self.seconds: FloatArray = records["seconds"].copy()
        step = np.maximum(records["step"][:-1], records["step"][1:])
        self._adjacent = np.append(np.diff(self.seconds) < 1.5 * step, False)

    def locate(self, seconds: FloatArray) -> tuple[Any, Any]:
        """The last epoch up to each time, and whether the time is that epoch.

        Before the first epoch the index is -1, which like the last one starts no piece.
        """
        index = self.seconds.searchsorted(seconds + _SAME_EPOCH) - 1
        return index, (index >= 0) & (seconds - self.seconds[index] <= _SAME_EPOCH)

    def motion(self, seconds: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        """Positions and velocities. At an epoch they are the file's own."""
        index, tabulated = self.locate(seconds)
        usable = self._pieces.error <= WORST_ERROR
        piece = index - (tabulated & ~usable[index])  # an arc's last epoch ends the piece before
        position, velocity = self._polynomial(seconds, self._pieces.first[piece])
        position[~usable[piece]] = velocity[~usable[piece]] = np.nan
        own = self.records[index[tabulated]]
        position[tabulated] = own["position"]
        given = own["velocity"]
        velocity[tabulated] = np.where(np.isnan(given), velocity[tabulated], given)
        moving = usable.any() or not np.isnan(self.records["velocity"]).all()
        return position, velocity if moving else None

    def error(self, seconds: FloatArray) -> FloatArray:
        """The estimated error of interpolation in metres: 0 at an epoch, and inf in a gap."""
        index, tabulated = self.locate(seconds)
        return np.where(tabulated, 0.0, self._pieces.error[index])

    def worst_error(self, seconds: FloatArray) -> float:
        """The largest estimated error at those of the times that have a value."""
        error = self.error(seconds)
        return float(error.max(where=error <= WORST_ERROR, initial=0.0))

    def clock(self, seconds: FloatArray) -> FloatArray:
        """Clock offsets. At an epoch they are the file's own."""
        index, tabulated = self.locate(seconds)
        clock: FloatArray = self.records["clock"][index]
        between = clock + self._clock_rates[index] * (seconds - self.seconds[index])
        return np.where(tabulated, clock, between)

    def gap_after(self, index: int) -> bool:
        """Whether at least one epoch is missing after this one."""
        return not self._adjacent[index]

    def speed_ratio(self) -> float:
        """The file's velocities over what its positions imply, or NaN if that is unknown."""
        distance = np.linalg.norm(np.diff(self.records["position"], axis=0), axis=1)
        velocity = self.records["velocity"]
        travel = np.linalg.norm(velocity[1:] + velocity[:-1], axis=1) / 2 * np.diff(self.seconds)
        known = self._adjacent[:-1] & (distance > 0) & (travel > 0)
        return float(np.median(travel[known] / distance[known])) if known.any() else np.nan

    @functools.cached_property
    def _clock_rates(self) -> FloatArray:
        steady = self._adjacent[:-1] & ~self.records["clock_jump"][1:]
        rates = np.diff(self.records["clock"]) / np.diff(self.seconds)
        return np.append(np.where(steady, rates, np.nan), np.nan)

    @functools.cached_property
    def _pieces(self) -> _Pieces:
        t, count = self.seconds, len(self.seconds)
        smooth = self._adjacent & ~np.roll(self.records["manoeuvre"], -1)
        arc = np.cumsum(~smooth) - ~smooth
        begin, end = arc.searchsorted(arc), arc.searchsorted(arc, side="right")
        points = np.minimum(end - begin, POINTS)
        first = np.clip(np.arange(count) + 1 - POINTS // 2, begin, end - points)

        # A difference that spans two arcs is zero, which lowers the degree in a short arc.
        table = np.zeros((POINTS, 3, count))
        table[0] = _turned(self.records["position"].T, -self._spin * t)
        for k in range(1, min(POINTS, count)):
            quotient = np.diff(table[k - 1, :, : count - k + 1]) / (t[k:] - t[:-k])
            table[k, :, :-k] = np.where(arc[k:] == arc[:-k], quotient, 0.0)

        # The estimate is how far the middle of a piece moves if its furthest epoch is left out.
        order = np.arange(POINTS)[:, None]
        reach = np.abs((t + np.roll(t, -1)) / 2 - t.take(first + order, mode="clip"))
        reach[order >= points] = np.nan
        last_term = np.linalg.norm(table[points - 1, :, first], axis=1)
        error = (
            last_term * np.nanprod(reach, axis=0) / np.nanmax(reach, axis=0, initial=_SAME_EPOCH)
        )
        return _Pieces(table, first, np.where(smooth, error, np.inf))

    def _polynomial(self, seconds: FloatArray, first: Any) -> tuple[FloatArray, FloatArray]:
        value, slope = np.zeros((2, 3, len(seconds)))
        for k in reversed(range(POINTS)):
            offset = seconds - self.seconds.take(first + k, mode="clip")
            slope *= offset
            slope += value
            value *= offset
            value += self._pieces.differences[k].take(first, axis=1)
        slope[0] += self._spin * value[1]
        slope[1] -= self._spin * value[0]
        turned = _turned(np.stack([value, slope], axis=1), self._spin * seconds)
        return turned[:, 0].T, turned[:, 1].T


def _turned(vectors: FloatArray, angle: FloatArray) -> FloatArray:
    """R3(angle) applied to vectors whose first axis is x, y, z."""
    x, y, z = vectors
    sin, cos = np.sin(angle), np.cos(angle)
    return np.stack([cos * x + sin * y, cos * y - sin * x, z])
