"""Ellipsoid: geodetic coordinates to and from Cartesian ones."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, Vector, number
from framekit._base.errors import InputError
from framekit._base.units import without_units
from framekit._engine.floats import on_floats
from framekit._engine.kernel import atan2, kernel, sincos

_DEGREES = 180 / math.pi
_RADIANS = math.pi / 180


def _radius(value: float) -> float:
    return number(value, "a", "m")


def _inverse_flattening(value: float) -> float:
    return math.inf if value == math.inf else number(value, "rf")


@attrs.frozen
class Ellipsoid:
    """An ellipsoid of revolution: equatorial radius `a` in metres and inverse flattening `rf`.

    A sphere has `rf=math.inf`. The methods take and give separate components, angles in degrees.
    """

    a: float = attrs.field(converter=_radius)
    rf: float = attrs.field(converter=_inverse_flattening)

    def __attrs_post_init__(self) -> None:
        if self.a <= 0 or not self.rf >= 10:
            raise InputError(
                f"An ellipsoid needs a radius above 0 and an inverse flattening from 10, such as "
                f"298.257, not a={self.a:g}, rf={self.rf:g}. A sphere has rf=inf."
            )

    @property
    def f(self) -> float:
        """The flattening."""
        return 1 / self.rf

    @property
    def e2(self) -> float:
        """The square of the first eccentricity."""
        return self.f * (2 - self.f)

    def to_cartesian(self, latitude: Real, longitude: Real, height: Real) -> Vector:
        """X, Y and Z in metres."""
        latitude, longitude = (without_units(v, "An angle", "deg") for v in (latitude, longitude))
        height = without_units(height, "height", "m")
        return _to_cartesian(latitude, longitude, height, self.a, self.e2)

    def to_geodetic(self, x: Real, y: Real, z: Real) -> Vector:
        """Latitude, longitude and height, to rounding error. The centre has latitude 90."""
        x, y, z = (without_units(value, "A coordinate", "m") for value in (x, y, z))
        latitude, longitude, height = _to_geodetic(x, y, z, self.a, self.f)
        # Two of Bowring's steps fall short deep inside the body, or if it is very flat.
        slow = height < (-0.15 * self.a if self.rf > 250 else np.inf)
        if np.count_nonzero(slow):
            x, y, z = np.broadcast_arrays(x, y, z)
            latitude, height = np.array(latitude), np.array(height)
            latitude[slow], height[slow] = self._by_bisection(np.hypot(x, y)[slow], z[slow])
            return latitude[()], longitude, height[()]
        return latitude, longitude, height

    def _by_bisection(self, p: FloatArray, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The nearest point of the meridian ellipse, by its reduced latitude."""
        a, b, up = self.a, self.a * (1 - self.f), np.abs(z)
        low, high = np.zeros_like(p), np.full_like(p, math.pi / 2)
        for _ in range(60):
            beta = (low + high) / 2
            s, c = np.sin(beta), np.cos(beta)
            past = a * p * s - b * up * c > (a * a - b * b) * s * c
            low, high = np.where(past, low, beta), np.where(past, beta, high)
        phi = np.arctan2(a * s, b * c)
        height = (p - a * c) * np.cos(phi) + (up - b * s) * np.sin(phi)
        return np.copysign(phi * _DEGREES, z), height


def quick_conversion(
    ellipsoid: Ellipsoid, to_cartesian: bool
) -> Callable[[Real, Real, Real], Vector | None]:
    """`to_geodetic` or `to_cartesian` with no detours. It gives None for points deep inside."""
    a, f, e2 = ellipsoid.a, ellipsoid.f, ellipsoid.e2
    deepest = -0.15 * a if ellipsoid.rf > 250 else math.inf
    one_cartesian, one_geodetic = on_floats(_to_cartesian), on_floats(_to_geodetic)

    def cartesian(latitude: Real, longitude: Real, height: Real) -> Vector:
        formula = one_cartesian if type(height) is float else _to_cartesian
        return formula(latitude, longitude, height, a, e2)

    def geodetic(x: Real, y: Real, z: Real) -> Vector | None:
        if type(x) is float:
            found = one_geodetic(x, y, z, a, f)
            return found if found[2] >= deepest else None
        found = _to_geodetic(x, y, z, a, f)
        return found if np.minimum.reduce(found[2]) >= deepest else None

    return cartesian if to_cartesian else geodetic


@kernel
def _to_cartesian(latitude: Real, longitude: Real, height: Real, a: Real, e2: Real) -> Vector:
    sin_phi, cos_phi = sincos(latitude * _RADIANS)
    sin_lam, cos_lam = sincos(longitude * _RADIANS)
    n = a / np.sqrt(1.0 - e2 * sin_phi * sin_phi)
    p = (n + height) * cos_phi
    return p * cos_lam, p * sin_lam, (n * (1.0 - e2) + height) * sin_phi


@kernel
def _to_geodetic(x: Real, y: Real, z: Real, a: Real, f: Real) -> Vector:
    """Bowring (1976), twice, on unnormalised sines and cosines so that the poles need no case."""
    q = 1.0 - f
    ae2 = a * f * (2.0 - f)
    p = np.sqrt(x * x + y * y + 1e-100)  # which keeps the centre from dividing 0 by 0
    s, c = z, q * p  # the reduced latitude
    north, out = z, p  # the geodetic latitude
    for _ in range(2):
        s2, c2 = s * s, c * c
        n2 = s2 + c2
        k = ae2 / (n2 * np.sqrt(n2))
        north, out = z + k * s2 * s * (1.0 / q), p - k * c2 * c
        s, c = q * north, out
    out2 = out * out
    height = (p * out + z * north - a * np.sqrt(out2 + s * s)) / np.sqrt(out2 + north * north)
    return atan2(north, out) * _DEGREES, atan2(y, x) * _DEGREES, height


def local_axes(latitude: Real, longitude: Real) -> FloatArray:
    """The matrix of shape (..., 3, 3) whose rows are east, north and up. Angles are in degrees."""
    degrees = (without_units(angle, "An angle", "deg") for angle in (latitude, longitude))
    phi, lam = np.broadcast_arrays(*map(np.radians, degrees))
    (sin_phi, cos_phi), (sin_lam, cos_lam) = sincos(phi), sincos(lam)
    rows = [
        [-sin_lam, cos_lam, np.zeros_like(lam)],
        [-sin_phi * cos_lam, -sin_phi * sin_lam, cos_phi],
        [cos_phi * cos_lam, cos_phi * sin_lam, sin_phi],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
