"""Slow functions of time, by cubic interpolation on a fixed grid of three hours.

The grid does not depend on the times asked for, so neither does the result. For precession and
nutation it is within 0.01 mm of the full series at geostationary height.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import Protocol

import numpy as np

from framekit import Time
from framekit.plugin import FloatArray, Real, kernel

J2000 = 2_451_545.0
DAY = 86_400.0
_CELLS_A_DAY = 8
_CELLS_A_SECOND = _CELLS_A_DAY / DAY
_MOST_CACHED = 64

# The cubic through the nodes -1, 0, 1 and 2, as coefficients of u^0 to u^3.
_LAGRANGE = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


class Slow(Hashable, Protocol):
    """Gives values of shape (m, k) for m days of TT from J2000. Equal ones share cached nodes."""

    def __call__(self, days: FloatArray) -> FloatArray: ...


Direct = Callable[[FloatArray, bool], tuple[FloatArray, FloatArray | None]]


def floor(value: Real) -> Real:
    """`np.floor`, which is slow for one number."""
    return value // 1.0 if isinstance(value, float) else np.floor(value)


def interpolate(
    function: Slow, time: Time, rates: bool, direct: Direct | None = None
) -> tuple[FloatArray, FloatArray | None]:
    """The values of `function`, of shape (k, *time.shape), and their rates per second if wanted.

    `direct` gives both, of shape (m, k), when the times are too far apart to share nodes.
    """
    midnight, fraction = time.to("TT").julian_date
    eighths = fraction * _CELLS_A_DAY
    within = floor(eighths)
    cell, u = (midnight - J2000) * _CELLS_A_DAY + within, eighths - within
    first, last = (np.fmin.reduce(cell), np.fmax.reduce(cell)) if time.shape else (cell, cell)
    if first != first:  # no time is known, and u makes every value NaN
        first = last = 0.0
    if first == last and not time.shape:
        u = float(u)
        powers = (0.0, _CELLS_A_SECOND, 2 * u * _CELLS_A_SECOND, 3 * u * u * _CELLS_A_SECOND)
        cubic = _cached_cubics(function, float(first), 1)[:, :, 0]
        value, rate = np.array([(1.0, u, u * u, u * u * u), powers]) @ cubic
        return value, rate if rates else None
    cell = np.fmax(cell, first)
    if last - first < _MOST_CACHED:
        cubics = _cached_cubics(function, float(first), int(last - first) + 1)
        index = (cell - first).astype(np.intp)
    else:
        cells, index = np.unique(cell, return_inverse=True)
        nodes = np.minimum(np.diff(cells), 4).sum() + 4
        if direct and nodes > max(len(cell), 4 * _MOST_CACHED):
            values, slopes = direct((cell + u) / _CELLS_A_DAY, rates)
            return values.T, None if slopes is None else slopes.T
        cubics = _cubics(function, cells)
    return _evaluate(cubics, index, u, rates)


def _cubics(function: Slow, cells: FloatArray) -> FloatArray:
    """The coefficients for each cell, of shape (4, k, cells)."""
    nodes, index = np.unique(cells + np.arange(-1, 3)[:, None], return_inverse=True)
    values = function(nodes / _CELLS_A_DAY)[index.reshape(4, -1)]
    # Differences from node 0 keep the rounding of a large constant out of the rates.
    cubics: FloatArray = np.einsum("pn,nck->pkc", _LAGRANGE, values - values[1], order="C")
    cubics[0] += values[1].T
    return cubics


@functools.lru_cache(maxsize=256)
def _cached_cubics(function: Slow, first: float, count: int) -> FloatArray:
    return _cubics(function, first + np.arange(count, dtype=np.float64))


def _evaluate(
    cubics: FloatArray, index: Real, u: FloatArray, rates: bool
) -> tuple[FloatArray, FloatArray | None]:
    values = np.empty((cubics.shape[1], len(u)))
    slopes = np.empty_like(values) if rates else None
    # Times in order fall into a few long runs, each of which is one product of matrices.
    starts = np.flatnonzero(index[1:] != index[:-1]) + 1
    if len(starts) * 200 <= len(u):
        square = u * u
        powers = np.array([np.ones_like(u), u, square, square * u])
        for start, stop in zip([0, *starts], [*starts, len(u)], strict=True):
            cubic, run = cubics[:, :, index[start]], powers[:, start:stop]
            np.einsum("pk,pn->kn", cubic, run, out=values[:, start:stop])
            if slopes is not None:
                derived = cubic[1:] * (_CELLS_A_SECOND * np.arange(1, 4))[:, None]
                np.einsum("pk,pn->kn", derived, run[:3], out=slopes[:, start:stop])
        return values, slopes
    for k in range(len(values)):
        a, b, c, d = (cubics[power, k].take(index) for power in range(4))
        if slopes is None:
            values[k] = a + u * (b + u * (c + u * d))
        else:
            values[k], slopes[k] = _cubic_and_rate(u, a, b, c, d)
    return values, slopes


@kernel
def _cubic_and_rate(u: Real, a: Real, b: Real, c: Real, d: Real) -> tuple[Real, Real]:
    return a + u * (b + u * (c + u * d)), (b + u * (2.0 * c + 3.0 * u * d)) * _CELLS_A_SECOND
