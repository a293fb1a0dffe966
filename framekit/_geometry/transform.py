"""Transform: rotations, translations and scales with their rates, as a value."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray, Real, Vector, columns, floats, is_single, stacked
from framekit._base.errors import InputError
from framekit._base.units import without_units
from framekit._engine.kernel import kernel, sincos

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_Moved = tuple[Vector, Vector | None]
_ZERO = (0.0, 0.0, 0.0)
_SCALARS = (float, np.float64)
_PLANES = {"x": (1, 2), "y": (2, 0), "z": (0, 1)}


@kernel
def _turn(u: Real, v: Real, angle: Real) -> tuple[Real, Real]:
    s, c = sincos(angle)
    return c * u + s * v, c * v - s * u


@kernel
def _turn_moving(
    u: Real, v: Real, du: Real, dv: Real, angle: Real, rate: Real
) -> tuple[Real, Real, Real, Real]:
    s, c = sincos(angle)
    p, q = c * u + s * v, c * v - s * u
    return p, q, c * du + s * dv + rate * q, c * dv - s * du - rate * p


@kernel
def _multiply_add(
    x: Real, y: Real, z: Real,
    a: Real, b: Real, c: Real, d: Real, e: Real, f: Real, g: Real, h: Real, i: Real,
    u: Real, v: Real, w: Real,
) -> Vector:  # fmt: skip
    return a * x + b * y + c * z + u, d * x + e * y + f * z + v, g * x + h * y + i * z + w


_plain_multiply_add: Callable[..., Vector] = vars(_multiply_add)["formula"]


def multiply(matrix: FloatArray, vector: Vector, plus: Vector = _ZERO) -> Vector:
    """`matrix @ vector + plus`, for one matrix or one for each point."""
    cells: list[Real]
    if matrix.ndim == 2:
        cells = matrix.ravel().tolist()
    else:
        cells = [matrix[..., i, j] for i in range(3) for j in range(3)]
    arguments: list[Real] = [*vector, *cells, *plus]
    return (_plain_multiply_add if type(vector[0]) is float else _multiply_add)(*arguments)


class _Turn(NamedTuple):
    """A passive rotation in the plane of two axes."""

    first: int
    second: int
    angle: Real
    rate: Real

    def apply(self, position: Vector, velocity: Vector | None) -> _Moved:
        i, j, p = self.first, self.second, list(position)
        if velocity is None:
            p[i], p[j] = _turn(p[i], p[j], self.angle)
            return (p[0], p[1], p[2]), None
        v = list(velocity)
        p[i], p[j], v[i], v[j] = _turn_moving(p[i], p[j], v[i], v[j], self.angle, self.rate)
        return (p[0], p[1], p[2]), (v[0], v[1], v[2])

    def inverse(self) -> _Turn:
        return _Turn(self.second, self.first, self.angle, self.rate)

    def is_uniform(self) -> bool:
        return is_single(self.angle) and is_single(self.rate)


class _Shift(NamedTuple):
    offset: Vector
    rate: Vector | None

    def apply(self, position: Vector, velocity: Vector | None) -> _Moved:
        if velocity is not None and self.rate is not None:
            velocity = _add(velocity, self.rate)
        return _add(position, self.offset), velocity

    def inverse(self) -> _Shift:
        return _Shift(_negated(self.offset), self.rate and _negated(self.rate))

    def is_uniform(self) -> bool:
        return all(map(is_single, self.offset + (self.rate or ())))


def _add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def _negated(a: Vector) -> Vector:
    return -a[0], -a[1], -a[2]


class _Linear(NamedTuple):
    matrix: FloatArray
    rate: FloatArray | None
    orthogonal: bool

    def apply(self, position: Vector, velocity: Vector | None) -> _Moved:
        if velocity is not None:
            drift = _ZERO if self.rate is None else multiply(self.rate, position)
            velocity = multiply(self.matrix, velocity, drift)
        return multiply(self.matrix, position), velocity

    def inverse(self) -> _Linear:
        if self.orthogonal:
            return _Linear(self.matrix.mT, None if self.rate is None else self.rate.mT, True)
        try:
            inverse = np.asarray(np.linalg.inv(self.matrix), dtype=np.float64)
        except np.linalg.LinAlgError:
            raise InputError("This transform flattens space, so it has no inverse.") from None
        rate = None if self.rate is None else -inverse @ self.rate @ inverse
        return _Linear(inverse, rate, False)

    def is_uniform(self) -> bool:
        return self.matrix.ndim == 2 and (self.rate is None or self.rate.ndim == 2)


class Transform:
    """An affine map of coordinates together with its rate of change, per second.

    Build one from `rotation`, `translation`, `scale` and `linear`, chain them with `then`, and
    undo them with `inverse`. `Transform()` is the identity. Each parameter is one value, or an
    array with one for each point. The rates give velocities their transport terms.
    """

    _steps: tuple[_Turn | _Shift | _Linear, ...] = ()

    @classmethod
    def _of(cls, *steps: _Turn | _Shift | _Linear) -> Transform:
        transform = cls()
        transform._steps = steps
        return transform

    @classmethod
    def rotation(
        cls, axis: str, angle: Real, rate: Real = 0.0, *, radians: bool = False
    ) -> Transform:
        """Turn the axes about "x", "y" or "z" by `angle`, in degrees unless `radians` is set.

        The rotation is passive: about z its rows are (cos, sin, 0), (-sin, cos, 0), (0, 0, 1).
        """
        if axis not in _PLANES:
            raise InputError(f"The axis of a rotation is 'x', 'y' or 'z', not {axis!r}.")
        if radians and type(angle) in _SCALARS and type(rate) in _SCALARS:
            return cls._of(_Turn(*_PLANES[axis], angle, rate)) if angle or rate else cls()
        unit = "rad" if radians else "deg"
        angle, rate = without_units(angle, "angle", unit), without_units(rate, "rate", f"{unit}/s")
        if not radians:
            angle, rate = np.radians(angle), np.radians(rate)
        if is_single(angle) and is_single(rate) and angle == 0 and rate == 0:
            return cls()
        return cls._of(_Turn(*_PLANES[axis], angle, rate))

    @classmethod
    def translation(cls, offset: ArrayLike, rate: ArrayLike | None = None) -> Transform:
        """Add `offset`, of shape (..., 3), to the coordinates."""
        moving = None if rate is None else columns(_shaped(rate, "rate", (3,), "m/s"))
        return cls._of(_Shift(columns(_shaped(offset, "offset", (3,), "m")), moving))

    @classmethod
    def scale(cls, factor: ArrayLike, rate: ArrayLike | None = None) -> Transform:
        """Multiply the coordinates by `factor`."""

        def diagonal(value: ArrayLike, unit: str | None = None) -> FloatArray:
            return floats(value, "A scale", unit)[..., None, None] * np.eye(3)

        return cls.linear(diagonal(factor), None if rate is None else diagonal(rate, "1/s"))

    @classmethod
    def linear(
        cls, matrix: ArrayLike, rate: ArrayLike | None = None, *, orthogonal: bool = False
    ) -> Transform:
        """Multiply by `matrix`, of shape (..., 3, 3). An `orthogonal` one inverts faster."""
        moving = None if rate is None else _shaped(rate, "rate", (3, 3), "1/s")
        return cls._of(_Linear(_shaped(matrix, "matrix", (3, 3)), moving, orthogonal))

    def then(self, following: Transform) -> Transform:
        """This transform, and after it `following`."""
        return self._of(*self._steps, *following._steps)

    def inverse(self) -> Transform:
        """The exact inverse, rates included."""
        return self._of(*[step.inverse() for step in reversed(self._steps)])

    def apply(
        self, position: ArrayLike, velocity: ArrayLike | None = None
    ) -> tuple[FloatArray, FloatArray | None]:
        """The transformed position and velocity, each of shape (..., 3)."""
        moving = None if velocity is None else columns(_shaped(velocity, "velocity", (3,), "m/s"))
        p, v = self._stepwise(columns(_shaped(position, "position", (3,), "m")), moving)
        return stacked(p), None if v is None else stacked(v)

    def _stepwise(self, position: Vector, velocity: Vector | None) -> _Moved:
        for step in self._steps:
            position, velocity = step.apply(position, velocity)
        return position, velocity

    def _move(self, position: Vector, velocity: Vector | None) -> _Moved:
        """Transform components that are 1-D arrays, by the cheapest way for their number."""
        size = len(position[0])
        if size == 1:
            return self._move_one(position, velocity)
        if size < 2048 or len(self._steps) < 2 or not self._is_uniform:
            return self._stepwise(position, velocity)
        matrix, rate, offset, drift = self._merged
        if velocity is not None:
            velocity = multiply(matrix, velocity, multiply(rate, position, drift))
        return multiply(matrix, position, offset), velocity

    @property
    def _is_uniform(self) -> bool:
        return all(step.is_uniform() for step in self._steps)

    @functools.cached_property
    def _merged(self) -> tuple[FloatArray, FloatArray, Vector, Vector]:
        """Steps that are the same for all points, as one matrix and one shift with their rates."""
        offset, drift = self._stepwise(_ZERO, _ZERO)
        return *self._matrices(), offset, drift or _ZERO

    def as_function(self) -> Callable[[Real, Real, Real], Vector] | None:
        """This transform as a function of x, y and z, for `Edge.shortcut`.

        It is None unless the transform is the same for all points.
        """
        if not self._is_uniform:
            return None
        matrix, _, offset, _ = self._merged
        constants = [*matrix.ravel().tolist(), *map(float, offset)]
        return lambda x, y, z: _plain_multiply_add(x, y, z, *constants)

    def _move_one(self, position: Vector, velocity: Vector | None) -> _Moved:
        """One point goes through as floats, which are many times quicker than arrays."""
        x, y, z, *rest = [value.item() for value in position + (velocity or ())]
        p, v = self._stepwise((x, y, z), (rest[0], rest[1], rest[2]) if rest else None)
        a, b, c, *rest = np.array([_plain(value) for value in p + (v or ())])[:, None]
        return (a, b, c), (rest[0], rest[1], rest[2]) if rest else None

    def _matrices(self) -> tuple[FloatArray, FloatArray]:
        """The linear part and its rate, each of shape (..., 3, 3)."""
        linear = self._of(*[step for step in self._steps if not isinstance(step, _Shift)])
        moved = [linear._stepwise(axis, _ZERO) for axis in _UNIT_VECTORS]
        cells = np.broadcast_arrays(*(cell for p, v in moved for cell in p + (v or ())))
        both = np.stack(cells, axis=-1).reshape(*cells[0].shape, 3, 2, 3)
        return both[..., 0, :].mT, both[..., 1, :].mT

    def __repr__(self) -> str:
        return f"<Transform: {', '.join(map(_describe, self._steps)) or 'identity'}>"


_UNIT_VECTORS = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def _plain(value: Real) -> float:
    return value if type(value) is float else float(value.item())


def _describe(step: _Turn | _Shift | _Linear) -> str:
    if not isinstance(step, _Turn):
        return "translation" if isinstance(step, _Shift) else "matrix"
    axis = "xyz"[3 - step.first - step.second]
    sign = 1 if _PLANES[axis] == (step.first, step.second) else -1
    size = f" by {sign * math.degrees(step.angle):.9g} deg" if is_single(step.angle) else ""
    return f"rotation about {axis}{size}"


def _shaped(
    value: ArrayLike, what: str, tail: tuple[int, ...], unit: str | None = None
) -> FloatArray:
    array = floats(value, what, unit)
    if array.shape[-len(tail) :] != tail:
        wanted = ", ".join(map(str, tail))
        raise InputError(f"{what} must have shape (..., {wanted}), not {array.shape}.")
    # One value for all points may be kept, so the caller must not be able to change it.
    return array.copy() if array is value and array.shape == tail else array
