"""Between the caller's rows of coordinates and the separate components that edges work on.

On NumPy a long block goes in pieces, so that each is checked while it is still in the cache.
"""

from __future__ import annotations

import math

import numpy as np

from framekit._base.arrays import FloatArray, Vector, aligned_rows
from framekit._engine.blocks import spans
from framekit._engine.fast import attempt
from framekit._engine.kernel import compiling


def split(block: FloatArray, size: int) -> tuple[Vector, bool]:
    """Three new arrays of `size`, and whether all are finite. A missing height is 0."""
    if size == 1:
        point = block.ravel().tolist()
        x, y, z = np.array([*point, 0.0][:3])[:, None]
        return (x, y, z), all(map(math.isfinite, point))
    rows = aligned_rows(3, size) if size > 1000 else np.empty((3, size))
    vector = rows[0], rows[1], rows[2]
    quick = compiling.get() and block.shape == (size, 3) and block.flags.c_contiguous
    if quick and (found := attempt("split", block.reshape(-1), *vector)) is not None:
        return vector, bool(found)
    width, finite = block.shape[-1], True
    if width == 2:
        rows[2] = 0.0
    for span in spans(size):
        piece = block[span] if block.ndim == 2 else block[None]
        rows[:width, span] = piece.T
        finite &= bool(np.isfinite(piece).all())
    return vector, finite


def join(vector: Vector, out: FloatArray) -> bool:
    """Write components into the columns of `out`, and say whether all that it holds is finite."""
    size, width = out.shape
    if size == 1:
        out[0] = point = [vector[axis].item() for axis in range(width)]
        return all(map(math.isfinite, point))
    quick = compiling.get() and width == 3
    if quick and (found := attempt("join", *vector, out.reshape(-1))) is not None:
        return bool(found)
    finite = True
    for span in spans(size):
        piece = out[span]
        for axis in range(width):
            piece[:, axis] = vector[axis][span]
        finite &= bool(np.isfinite(piece).all())
    return finite
