"""Lagrange and Hermite interpolation in a table, with an estimate of the error.

Both are Newton's form of the polynomial through a window of epochs. For Hermite each epoch counts
twice, and the first divided difference at a repeated epoch is the given slope (Stoer and Bulirsch,
Introduction to Numerical Analysis, sections 2.1.3 and 2.1.5).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from framekit._base.arrays import BoolArray, FloatArray

# The next term stands for all that follow, and is taken at the middle of a piece alone.
_MARGIN = 3.0
# A jump within a piece looks up to 60 times smaller from a window that ends there.
_FAR_BETTER = 100.0
_NEGLIGIBLE = 0.01  # metres


class Polynomials:
    """The polynomial from each epoch of a table to the next. Piece k starts at epoch k.

    `values` has a row for each component, and `slopes` makes the polynomials Hermite's. `joined`
    says whether each epoch has a later one in the same arc. A piece uses the nearest `points`
    epochs of its arc, or all if the arc is shorter, or those on one side if that avoids a jump.

    Attributes:
        error: for each piece, the estimated error of the first three components as a distance. It
            is infinite from the last epoch of an arc.
    """

    _nodes: FloatArray
    _first: Any  # for each piece, the node at which its window starts
    _terms: int
    _differences: FloatArray

    def __init__(
        self,
        epochs: FloatArray,
        values: FloatArray,
        joined: BoolArray,
        points: int,
        slopes: FloatArray | None = None,
    ) -> None:
        repeats = 1 if slopes is None else 2
        arc: Any = np.cumsum(~joined) - ~joined
        begin, end = arc.searchsorted(arc), arc.searchsorted(arc, side="right")
        used = np.minimum(end - begin, points)
        first = np.clip(np.arange(len(epochs)) + 1 - points // 2, begin, end - used)

        self._nodes, self._first = epochs.repeat(repeats), first * repeats
        self._terms = int(used.max()) * repeats
        self._differences = _divided_differences(
            self._nodes, values.repeat(repeats, axis=1), slopes, arc.repeat(repeats), self._terms
        )
        middle, terms = (epochs + np.roll(epochs, -1)) / 2, used * repeats
        with np.errstate(all="ignore"):
            error = self._next_term(middle, self._first, terms, sides=(-1, 0))
            short = np.flatnonzero(joined & (used == end - begin))
            error[short] = self._unseen_term(middle[short], self._first[short], terms[short])

            # Near a jump or a burn, a window that lies wholly on one side of it may do far better.
            k = np.flatnonzero(joined & (error > _NEGLIGIBLE))
            least = error[k] / _FAR_BETTER
            earliest = np.maximum(k + 2 - points, begin[k] + 1)
            latest = np.minimum(k, end[k] - points - 1)
            one_sided = np.zeros((2, len(epochs)), dtype=bool)
            for moved, start, side in zip(one_sided, (earliest, latest), (-1, 0), strict=True):
                fits = (end[k] - begin[k] > points) & (start <= k) & (start + points >= k + 2)
                start = np.where(fits, start, first[k]) * repeats
                other = self._next_term(middle[k], start, terms[k], sides=(side,))
                better = fits & (other < least)
                self._first[k[better]] = start[better]
                error[k[better]] = least[better] = other[better]
                moved[k[better]] = True

            # Between two such windows lies the jump itself, which the next term hardly shows.
            k = 1 + np.flatnonzero(one_sided[0, :-2] & one_sided[1, 2:])
            error[k] = np.fmax(error[k], self._jump(middle[k], k))
        self.error: FloatArray = np.where(joined & ~np.isnan(error), error, np.inf)

    def __call__(self, at: FloatArray, piece: Any) -> tuple[FloatArray, FloatArray]:
        """The values and slopes at some times, each on its piece, with a row for each component."""
        first = self._first[piece]
        value, slope = np.zeros((2, self._differences.shape[1], len(at)))
        for order in reversed(range(self._terms)):
            offset = at - self._nodes.take(first + order, mode="clip")
            slope *= offset
            slope += value
            value *= offset
            value += self._differences[order].take(first, axis=1)
        return value, slope

    def _size(self, order: Any, first: Any) -> Any:
        return np.linalg.norm(self._differences[order, :3, first], axis=1)

    def _reach(self, at: FloatArray, first: Any, terms: Any) -> Any:
        """How far each time is from each node of its window, and NaN for a node that it lacks."""
        order = np.arange(self._terms)[:, None]
        reach = np.abs(at - self._nodes.take(first + order, mode="clip"))
        return np.where(order < terms, reach, np.nan)

    def _next_term(self, at: FloatArray, first: Any, terms: Any, sides: tuple[int, ...]) -> Any:
        """The error, from the term that an epoch adds before the window (side -1) or after (0)."""
        size = np.max([self._size(terms, first + side) for side in sides], axis=0)
        return _MARGIN * size * np.nanprod(self._reach(at, first, terms), axis=0)

    def _jump(self, at: FloatArray, piece: Any) -> Any:
        """The error where the motion follows the piece before up to some time, then the next."""
        before, own, after = (self(at, piece + shift)[0][:3] for shift in (-1, 0, 1))
        return _MARGIN * np.linalg.norm([before - own, after - own], axis=1).min(axis=0)

    def _unseen_term(self, at: FloatArray, first: Any, terms: Any) -> Any:
        """The error with no epoch to spare: the terms may go on falling as the last two do."""
        reach = self._reach(at, first, terms)
        product, furthest = np.nanprod(reach, axis=0), np.nanmax(reach, axis=0)
        last = self._size(terms - 1, first) * product / furthest
        before = self._size(terms - 2, first) * product / furthest**2
        return last * np.fmin(1.0, _MARGIN**2 * last / before)


def _divided_differences(
    nodes: FloatArray, values: FloatArray, slopes: FloatArray | None, arc: Any, highest: int
) -> FloatArray:
    """By order, component and first node. One that spans two arcs is zero."""
    count = len(nodes)
    table = np.zeros((highest + 1, *values.shape))
    table[0] = values
    for order in range(1, min(highest + 1, count)):
        width = nodes[order:] - nodes[:-order]
        rise = np.diff(table[order - 1, :, : count - order + 1])
        within = (arc[order:] == arc[:-order]) & (width > 0)
        np.divide(rise, width, out=table[order, :, :-order], where=within)
        if order == 1 and slopes is not None:
            table[1, :, ::2] = slopes
    return table
