"""Unit quaternions (w, x, y, z) along a last axis. Each turns the base's axes into the body's."""

from __future__ import annotations

import functools
import re
from typing import Any

import numpy as np

from framekit import InputError
from framekit.plugin import FloatArray, Real, floats

_DIGITS = str.maketrans("123", "XYZ", "- ")


def from_angles(angles: Any, sequence: Any) -> FloatArray:
    """For three turns in degrees, each about the axis as the turns before it have left it."""
    axes = str(sequence).translate(_DIGITS)
    if re.fullmatch("[xyz]{3}", axes):
        raise InputError(
            f"sequence={sequence!r} means turns about the fixed axes in some tools. For the moving "
            f"axes write {axes.upper()!r}; for the fixed ones, {axes.upper()[::-1]!r} with the "
            "angles in reverse order."
        )
    if not re.fullmatch("[XYZ]{3}", axes) or axes[1] in axes[::2]:
        raise InputError(
            f"sequence must be three axes with no two neighbours alike, such as 'ZYX' or 'ZXZ', "
            f"not {sequence!r}."
        )
    radians = np.radians(vectors(angles, "angles", 3, "deg"))
    turns = (radians[..., k, None] * np.eye(3)["XYZ".index(axis)] for k, axis in enumerate(axes))
    return functools.reduce(product, map(from_turn, turns))


def normalised(quaternion: Any) -> FloatArray:
    """The caller's quaternions, with the rounding of their length taken out."""
    if hasattr(quaternion, "as_quat"):  # SciPy's Rotation, which puts the scalar last
        quaternion = np.roll(quaternion.as_quat(), 1, axis=-1)
    given = vectors(quaternion, "quaternion", 4, None)
    length = np.linalg.norm(given, axis=-1, keepdims=True)
    wrong = np.abs(length - 1) > 0.01
    if wrong.any():
        raise InputError(
            f"A quaternion for an attitude has length 1, not {length[wrong][0]:.4g}. Check that "
            "the four numbers are w, x, y, z, or divide them by their length."
        )
    return np.asarray(given / length)


def vectors(value: Any, what: str, size: int, unit: str | None) -> FloatArray:
    """A copy of the caller's numbers, of shape (..., size). Only an array of them may hold NaN."""
    array = floats(value, what, unit)
    if array.shape[-1:] != (size,):
        raise InputError(f"{what} must have shape (..., {size}), not {array.shape}.")
    if array.ndim == 1 and not np.isfinite(array).all():
        raise InputError(f"{what} must be finite, not {array}.")
    return np.where(np.isinf(array), np.nan, array)


def from_turn(turn: FloatArray) -> FloatArray:
    """For a turn about a vector, by its length in radians."""
    half = np.linalg.norm(turn, axis=-1, keepdims=True) / 2
    return np.concatenate([np.cos(half), turn / 2 * np.sinc(half / np.pi)], axis=-1)


def turn_between(first: FloatArray, second: FloatArray) -> FloatArray:
    """The shortest turn from one attitude to another, as a vector in the body's axes."""
    step = product(first * (1, -1, -1, -1), second)
    step = np.where(step[..., :1] < 0, -step, step)
    half = np.arctan2(np.linalg.norm(step[..., 1:], axis=-1, keepdims=True), step[..., :1])
    return np.asarray(2 * step[..., 1:] / np.sinc(half / np.pi))


def product(p: FloatArray, q: FloatArray) -> FloatArray:
    """Hamilton's product: the turn `p`, and then `q` about the moved axes."""
    (a, u), (b, v) = (p[..., :1], p[..., 1:]), (q[..., :1], q[..., 1:])
    scalar = a * b - np.vecdot(u, v)[..., None]
    return np.concatenate([scalar, a * v + b * u + np.cross(u, v)], axis=-1)


def matrix(quaternion: FloatArray) -> Real:
    """The matrix that takes coordinates from the base to the body: its rows are the body's axes."""
    w, x, y, z = np.moveaxis(quaternion, -1, 0)
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)],
        [2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)],
        [2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
