"""Frames at an origin that is fixed to the Earth, with up along the WGS 84 normal."""

from __future__ import annotations

import functools
import hashlib
from typing import Any

import numpy as np

from framekit import Frame, Graph, InputError, State
from framekit.plugin import (
    WGS84,
    AffineEdge,
    Context,
    Edge,
    FloatArray,
    Points,
    Real,
    Transform,
    Vector,
    atan2,
    floats,
    kernel,
    local_axes,
    sincos,
    where,
)

_DEGREES = 180 / np.pi
_ENU_TO_NED = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])


def enu(origin: Any, graph: Graph) -> Frame:
    """`origin` is latitude, longitude and height on WGS 84, or a State in any frame."""
    place = _geodetic(origin, graph)
    name, key = _names("ENU", place)
    latitude, longitude, height = np.moveaxis(place, -1, 0)
    centre = np.stack(WGS84.to_cartesian(latitude, longitude, height), axis=-1)
    transform = functools.partial(_to_local, centre, local_axes(latitude, longitude))
    shape = place.shape[:-1]
    edge = AffineEdge("ECEF", name, transform, name="local horizon", accuracy=0.0, shape=shape)
    return Frame(name, "east, north, up", axes=("east", "north", "up"), edge=edge, key=key)


def ned(origin: Any, graph: Graph) -> Frame:
    """As `enu`, with the axes north, east, down."""
    place = _geodetic(origin, graph)
    name, key = _names("NED", place)
    edge = AffineEdge(enu(place, graph), name, _swap, name="north, east, down", accuracy=0.0)
    return Frame(name, "north, east, down", axes=("north", "east", "down"), edge=edge, key=key)


def aer(origin: Any, graph: Graph) -> Frame:
    """Azimuth from north through east, elevation and range. Velocity holds their rates."""
    place = _geodetic(origin, graph)
    name, key = _names("AER", place)
    edge = _Spherical(enu(place, graph), name, name="azimuth, elevation, range", accuracy=0.0)
    return Frame(name, "azimuth, elevation, range", kind="spherical", edge=edge, key=key)


def _geodetic(origin: Any, graph: Graph) -> FloatArray:
    if isinstance(origin, State):
        origin = origin.to("GEODETIC", graph=graph).position
    elif hasattr(origin, "iloc"):  # pandas, whose columns count by name
        origin = State(origin, frame="GEODETIC").position
    place = floats(origin, "origin").copy()
    if place.shape[-1:] == (2,):
        place = np.concatenate([place, np.zeros((*place.shape[:-1], 1))], axis=-1)
    if place.shape[-1:] != (3,) or (np.abs(place[..., :2]) > (90, 360)).any():
        raise InputError(
            "origin must be latitude (up to 90 degrees), longitude and height, or a State in any "
            f"frame, not {origin}."
        )
    if place.ndim == 1 and not np.isfinite(place).all():
        raise InputError(f"origin must be finite, not {origin}.")
    return place


def _names(family: str, place: FloatArray) -> tuple[str, str]:
    """The frame's name and key. For one origin, the name reads back as the same frame."""
    if place.ndim == 1:
        numbers = (np.format_float_positional(value + 0.0, trim="-") for value in place)
        name = f"{family}({', '.join(numbers)})"
        return name, name
    digest = hashlib.sha256(place.tobytes()).hexdigest()
    return f"{family}({place[..., 0].size} origins)", f"{family}{place.shape}{digest}"


def _to_local(centre: FloatArray, axes: FloatArray, context: Context) -> Transform:
    shift = Transform.translation(-context.select(centre, 1))
    return shift.then(Transform.linear(context.select(axes, 2), orthogonal=True))


def _swap(context: Context) -> Transform:
    return Transform.linear(_ENU_TO_NED, orthogonal=True)


class _Spherical(Edge):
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
