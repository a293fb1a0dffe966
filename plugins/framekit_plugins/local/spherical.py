"""From east, north, up to azimuth, elevation and range."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit.plugin import (
    Context,
    Edge,
    FloatArray,
    Points,
    Real,
    Shortcut,
    Vector,
    atan2,
    kernel,
    on_floats,
    sincos,
    where,
)

_DEGREES = 180 / np.pi


class SphericalEdge(Edge):
    """At the zenith the azimuth has no rate, so a velocity there comes out as NaN."""

    def forward(self, points: Points, context: Context) -> Points:
        angles = _to_spherical(*points.position)
        if not points.needs_jacobian:
            return points.moved(angles)
        # The columns of the opposite Jacobian are orthogonal, which makes it easy to invert.
        back = _jacobian(angles)
        jacobian = back.mT / (back * back).sum(axis=-2)[..., None]
        moved = points.moved(angles, jacobian)
        if moved.velocity is None or points.covariance is None:
            return moved
        rate = -jacobian @ _jacobian_rate(angles, moved.velocity) @ jacobian
        return points.moved(angles, jacobian, rate)

    def inverse(self, points: Points, context: Context) -> Points:
        context.fail("A range cannot be negative.", points.position[2] < 0)
        local = _from_spherical(*points.position)
        if not points.needs_jacobian:
            return points.moved(local)
        rate = None
        if points.velocity is not None and points.covariance is not None:
            rate = _jacobian_rate(points.position, points.velocity)
        return points.moved(local, _jacobian(points.position), rate)

    def shortcut(
        self, options: Mapping[str, Any], has_height: bool, inverse: bool = False
    ) -> Shortcut | None:
        one = on_floats(_to_spherical)

        def angles(east: Real, north: Real, up: Real) -> Vector:
            return (one if type(up) is float else _to_spherical)(east, north, up)

        return None if inverse else angles


@kernel
def _to_spherical(east: Real, north: Real, up: Real) -> Vector:
    level2 = east * east + north * north
    azimuth = atan2(east, north) * _DEGREES
    azimuth = where(azimuth < 0.0, azimuth + 360.0, azimuth)
    elevation = atan2(up, np.sqrt(level2)) * _DEGREES
    return where(azimuth < 360.0, azimuth, 0.0), elevation, np.sqrt(level2 + up * up)


@kernel
def _from_spherical(azimuth: Real, elevation: Real, distance: Real) -> Vector:
    sin_a, cos_a = sincos(azimuth / _DEGREES)
    sin_e, cos_e = sincos(elevation / _DEGREES)
    return distance * cos_e * sin_a, distance * cos_e * cos_a, distance * sin_e


def _directions(angles: Vector) -> tuple[Real, Real, Real, Real, Real]:
    """Unit vectors towards rising azimuth, elevation and range, then sin and cos of elevation."""
    (sin_a, cos_a), (sin_e, cos_e) = sincos(angles[0] / _DEGREES), sincos(angles[1] / _DEGREES)
    cos_e = np.where(np.abs(angles[1]) == 90, 0.0, cos_e)
    sideways = np.array([cos_a, -sin_a, np.zeros_like(sin_a)])
    upward = np.array([-sin_e * sin_a, -sin_e * cos_a, cos_e])
    outward = np.array([cos_e * sin_a, cos_e * cos_a, sin_e])
    return sideways, upward, outward, sin_e, cos_e


def _jacobian(angles: Vector) -> FloatArray:
    """East, north and up by azimuth, elevation and range."""
    a, e, r, _, cos_e = _directions(angles)
    arm = angles[2] / _DEGREES
    return np.array([arm * cos_e * a, arm * e, r]).T


def _jacobian_rate(angles: Vector, rates: Vector) -> FloatArray:
    a, e, r, sin_e, cos_e = _directions(angles)
    da, de, arm, darm = (value / _DEGREES for value in (rates[0], rates[1], angles[2], rates[2]))
    a_dot = da * (sin_e * e - cos_e * r)
    e_dot = -da * sin_e * a - de * r
    r_dot = da * cos_e * a + de * e
    first = (darm * cos_e - arm * sin_e * de) * a + arm * cos_e * a_dot
    return np.array([first, darm * e + arm * e_dot, r_dot]).T
