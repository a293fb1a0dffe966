"""Array types, and the checks that turn a caller's values into them."""

from __future__ import annotations

import math
import sys
from typing import Any, TypeAlias

import numpy as np

from framekit._base.errors import InputError
from framekit._base.units import Unit, without_units

FloatArray: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
BoolArray: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
Shape: TypeAlias = tuple[int, ...]

Real: TypeAlias = Any
"""A float or an array of floats. Formulas take either, which NumPy's stubs cannot express."""

Vector: TypeAlias = tuple[Real, Real, Real]
"""Three components held apart, so that a plane rotation leaves one of them untouched."""


def floats(value: object, what: str, unit: Unit = None) -> FloatArray:
    """`value` as float64, with no copy if it already is. Masked entries become NaN.

    An astropy or pint quantity is converted to `unit`, such as "m/s", or to one unit for each place
    along the last axis. With no `unit`, only a quantity that is a pure number is taken.
    """
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    given: Any = without_units(value, what, unit)
    try:
        array = np.ma.stack(given) if _has_masked_rows(given) else np.asanyarray(given)
        if value is None or array.dtype.kind in "cmMb":
            raise TypeError(f"got {'None' if value is None else array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers in a regular array: {error}") from None
    return np.asarray(array.filled(np.nan) if hasattr(array, "filled") else array)


def _has_masked_rows(value: Any) -> bool:
    is_rows = isinstance(value, list | tuple) and "numpy.ma" in sys.modules
    return is_rows and np.ma.MaskedArray in set(map(type, value))


def number(value: object, what: str, unit: str | None = None) -> float:
    """`value` as one finite float. A quantity is converted to `unit`."""
    if type(value) is float and math.isfinite(value):
        return value
    array = floats(value, what, unit)
    if array.ndim or not np.isfinite(array):
        raise InputError(f"{what} must be one finite number, not {value!r}.")
    return float(array)


def common_shape(**shapes: Shape) -> Shape:
    """The shape that the named shapes broadcast to."""
    distinct = {shape for shape in shapes.values() if shape}
    if len(distinct) < 2:
        return distinct.pop() if distinct else ()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        found = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(
            f"The shapes do not match: {found}. Give one value for all points, or one for each."
        ) from None


def columns(array: FloatArray) -> Vector:
    """The three components of an array of shape (..., 3)."""
    return array[..., 0], array[..., 1], array[..., 2]


def stacked(vector: Vector) -> FloatArray:
    """Three components as one array of shape (..., 3)."""
    return np.stack(np.broadcast_arrays(*vector), axis=-1)


def aligned_rows(count: int, size: int) -> FloatArray:
    """An empty array whose rows each start on a cache line, which makes writing to them quicker."""
    stride = -(-size // 8) * 8
    memory = np.empty(count * stride + 8)
    start = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[start : start + count * stride].reshape(count, stride)[:, :size]


def is_single(value: Real) -> bool:
    """Whether `value` is one number that holds for every point. Faster than `np.ndim`."""
    return not getattr(value, "ndim", 0)
