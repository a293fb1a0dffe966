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


class Polynomials:
    """The polynomial from each epoch of a table to the next. Piece k starts at epoch k.

    `values` has a row for each component, and `slopes` makes the polynomials Hermite's. `joined`
    says whether each epoch has a later one in the same arc. A piece uses the nearest `points`
    epochs of its arc, or all if the arc is shorter.

    Attributes:
        error: for each piece, the estimated error of the first three components as a distance. It
            is infinite from the last epoch of an arc.
    """

    def __init__(
        self,
        epochs: FloatArray,
        values: FloatArray,
        joined: BoolArray,
        points: int,
        slopes: FloatArray | None = None,
    ) -> None:
        repeats = 1 if slopes is None else 2
        arc = np.cumsum(~joined) - ~joined
        begin, end = arc.searchsorted(arc), arc.searchsorted(arc, side="right")
        used = np.minimum(end - begin, points)
        first = np.clip(np.arange(len(epochs)) + 1 - points // 2, begin, end - used)

        self._nodes, self._first = epochs.repeat(repeats), first * repeats
        self._terms = int(used.max()) * repeats
        self._differences = _divided_differences(
            self._nodes, values.repeat(repeats, axis=1), slopes, arc.repeat(repeats), self._terms
        )
        middle = (epochs + np.roll(epochs, -1)) / 2
        with np.errstate(all="ignore"):
            error = self._error(middle, used * repeats, whole_arc=used == end - begin)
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

    def _error(self, middle: FloatArray, terms: Any, whole_arc: BoolArray) -> FloatArray:
        """How far the middle of each piece would move with one more epoch, from either side."""
        first, product, furthest = self._first, np.ones(len(middle)), np.zeros(len(middle))
        for order in range(self._terms):
            reach = np.abs(middle - self._nodes.take(first + order, mode="clip"))
            product *= np.where(order < terms, reach, 1.0)
            furthest = np.maximum(furthest, np.where(order < terms, reach, 0.0))

        def size(order: Any, start: Any) -> Any:
            return np.linalg.norm(self._differences[order, :3, start], axis=1)

        following = np.maximum(size(terms, first), size(terms, first - 1)) * product
        if not whole_arc.any():
            return np.asarray(_MARGIN * following)
        # With no epoch to spare, the terms are taken to go on falling as the last two do.
        last = size(terms - 1, first) * product / furthest
        before = size(terms - 2, first) * product / furthest**2
        guessed = last * np.fmin(1.0, _MARGIN**2 * last / before)
        return np.where(whole_arc, guessed, _MARGIN * following)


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
