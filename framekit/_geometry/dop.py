"""Dilution of precision: how the satellites' geometry magnifies errors of range."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray, Real

# Below this ratio of the least eigenvalue to the greatest, rounding spoils the inverse.
_SINGULAR = 1e-12


class DOP(NamedTuple):
    """Geometric, position, horizontal, vertical and time dilution of precision."""

    gdop: Real
    pdop: Real
    hdop: Real
    vdop: Real
    tdop: Real


def dilution(
    directions: FloatArray, used: Real = True, clocks: Sequence[object] | None = None
) -> DOP:
    """The DOP values, of shape (...), for unit vectors of shape (satellites, ..., 3).

    The vectors are in local east, north, up. A satellite counts where `used`, which broadcasts to
    (satellites, ...), is true and its vector is not NaN. `clocks` has a label for each satellite;
    those with one label share a receiver clock offset, as all do by default. TDOP and GDOP take
    the first label that is in use. The values are NaN where the satellites fix no position.
    """
    labels = [None] * len(directions) if clocks is None else list(clocks)
    distinct = list(dict.fromkeys(labels)) or [None]
    member = np.eye(len(distinct))[[distinct.index(label) for label in labels]]
    counts = used & np.isfinite(directions).all(axis=-1)
    sight = np.moveaxis(np.where(counts[..., None], directions, 0.0), 0, -2)
    design = np.concatenate([sight, np.moveaxis(counts, 0, -1)[..., None] * member], axis=-1)
    normal = design.mT @ design
    offsets = np.arange(3, 3 + len(distinct))
    idle = normal[..., offsets, offsets] == 0
    normal[..., offsets, offsets] += idle  # keeps a clock that no satellite sees out of the way

    values, vectors = np.linalg.eigh(normal)
    values = np.where(values[..., :1] > _SINGULAR * values[..., -1:], values, np.nan)
    variance = (vectors**2 / values[..., None, :]).sum(axis=-1)
    first = np.argmin(idle, axis=-1)[..., None]
    clock = np.take_along_axis(variance, 3 + first, axis=-1)[..., 0]
    level, up = variance[..., 0] + variance[..., 1], variance[..., 2]
    return DOP(*np.sqrt([level + up + clock, level + up, level, up, clock]))
