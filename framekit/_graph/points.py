"""Points: the block of coordinates that passes through an edge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray, Vector
from framekit._geometry.transform import Transform, multiply


class Points(NamedTuple):
    """A block of n points. Edges return new Points and never write into these arrays.

    `position` and `velocity` are three arrays of shape (n,). `covariance` has shape (3, 3) or
    (6, 6), with a leading n if it differs from point to point.
    """

    position: Vector
    velocity: Vector | None = None
    covariance: FloatArray | None = None

    def transformed(self, transform: Transform) -> Points:
        """These points after an affine transform."""
        position, velocity = transform._move(self.position, self.velocity)
        if self.covariance is None:
            return Points(position, velocity)
        return Points(position, velocity, _propagated(self.covariance, *transform._matrices()))

    @property
    def needs_jacobian(self) -> bool:
        """Whether there is a velocity or covariance, without which `moved` ignores its Jacobian."""
        return self.velocity is not None or self.covariance is not None

    def moved(
        self,
        position: Vector,
        jacobian: FloatArray | None = None,
        jacobian_rate: FloatArray | None = None,
    ) -> Points:
        """These points at new coordinates, after a non-linear map.

        `jacobian`, of shape (n, 3, 3), takes velocity and covariance along; without one they are
        kept, as between two frames that both hold them as east, north, up. `jacobian_rate` is its
        change along the motion, which only a 6x6 covariance uses.
        """
        position = _filled(position, len(self.position[0]))
        if jacobian is None:
            return Points(position, self.velocity, self.covariance)
        velocity = self.velocity and multiply(jacobian, self.velocity)
        if self.covariance is None:
            return Points(position, velocity)
        return Points(position, velocity, _propagated(self.covariance, jacobian, jacobian_rate))


def _filled(vector: Vector, size: int) -> Vector:
    """An edge may give one number for a component that is the same for all points."""
    x, y, z = (x if getattr(x, "shape", ()) == (size,) else np.full(size, x, float) for x in vector)
    return x, y, z


def _propagated(covariance: FloatArray, matrix: FloatArray, rate: FloatArray | None) -> FloatArray:
    if covariance.shape[-1] == 6:
        zero = np.zeros_like(matrix)
        matrix = np.block([[matrix, zero], [zero if rate is None else rate, matrix]])
    return matrix @ covariance @ matrix.mT
