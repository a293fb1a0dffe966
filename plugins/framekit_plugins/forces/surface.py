"""The forces on a satellite's surface, taken as a sphere: sunlight and air."""

from __future__ import annotations

import math

import attrs
import numpy as np

from framekit import InputError
from framekit.plugin import (
    EARTH_RADIUS,
    EARTH_RATE,
    SPEED_OF_LIGHT,
    WGS84,
    FloatArray,
    Force,
    Surroundings,
    disc_in_view,
    number,
)

# The nominal values of IAU 2012 Resolution B2 and IAU 2015 Resolution B3.
_AU = 149_597_870_700.0
_SUN_RADIUS = 6.957e8
_PRESSURE = 1361.0 / SPEED_OF_LIGHT

# Density in kg/m^3 by height in km: CIRA-72 at an exospheric temperature of 1000 K, as tabulated
# in Vallado, Fundamentals of Astrodynamics and Applications, table 8-4.
_DENSITY = {
    90: 3.396e-6, 100: 5.297e-7, 110: 9.661e-8, 120: 2.438e-8, 130: 8.484e-9, 140: 3.845e-9,
    150: 2.070e-9, 180: 5.464e-10, 200: 2.789e-10, 250: 7.248e-11, 300: 2.418e-11, 350: 9.518e-12,
    400: 3.725e-12, 450: 1.585e-12, 500: 6.967e-13, 600: 1.454e-13, 700: 3.614e-14, 800: 1.170e-14,
    900: 5.245e-15, 1000: 3.019e-15,
}  # fmt: skip
_HEIGHTS = 1e3 * np.array(list(_DENSITY))
_LOG_DENSITY = np.log(list(_DENSITY.values()))
_TOP_SCALE_HEIGHT = 268e3


def _bounded(value: float, what: str, most: float, unit: str | None = None) -> float:
    checked = number(value, what, unit)
    if not 0 <= checked <= most:
        raise InputError(f"{what} must be from 0 to {most:g}, not {checked:g}.")
    return checked


def _area_to_mass(value: float) -> float:
    return _bounded(value, "area_to_mass, in m^2/kg,", 100, "m**2/kg")


def _coefficient(value: float) -> float:
    return _bounded(value, "coefficient", 10)


@attrs.frozen(kw_only=True)
class Radiation(Force):
    """Sunlight, straight from the Sun. The defaults give the 1e-7 m/s^2 of a GNSS satellite."""

    name = "radiation"
    area_to_mass: float = attrs.field(default=0.017, converter=_area_to_mass)
    coefficient: float = attrs.field(default=1.3, converter=_coefficient)

    def acceleration(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> FloatArray:
        ray = position - surroundings.sun
        lit = disc_in_view(*_discs(position, ray))
        push = _PRESSURE * self.coefficient * self.area_to_mass * lit
        return ray * (push * _AU**2 / math.sqrt(ray @ ray) ** 3)

    def edges(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> tuple[float, float]:
        a, b, c = _discs(position, position - surroundings.sun)
        return c - (a + b), c - abs(a - b)


def _discs(position: FloatArray, ray: FloatArray) -> tuple[float, float, float]:
    """The apparent radii of the Sun and a spherical, airless Earth, and the angle between them."""
    r, distance = math.sqrt(position @ position), math.sqrt(ray @ ray)
    between = math.acos(max(-1.0, min(1.0, float(position @ ray) / (r * distance))))
    return math.asin(_SUN_RADIUS / distance), math.asin(min(1.0, EARTH_RADIUS / r)), between


@attrs.frozen(kw_only=True)
class Drag(Force):
    """Air that turns with the Earth. It neglects solar activity, day and night, and winds."""

    name = "drag"
    area_to_mass: float = attrs.field(default=0.01, converter=_area_to_mass)
    coefficient: float = attrs.field(default=2.2, converter=_coefficient)

    def acceleration(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> FloatArray:
        to_ecef = surroundings.to_ecef
        x, y, z = to_ecef @ position
        airspeed: FloatArray = velocity - EARTH_RATE * np.array([-y, x, 0.0]) @ to_ecef
        density = _density(WGS84.to_geodetic(x, y, z)[2])
        factor = 0.5 * density * self.coefficient * self.area_to_mass
        return airspeed * (-factor * math.sqrt(airspeed @ airspeed))


def _density(height: float) -> float:
    """Exponential between the heights of the table, and above it."""
    above = max(0.0, height - _HEIGHTS[-1])
    return math.exp(np.interp(height, _HEIGHTS, _LOG_DENSITY) - above / _TOP_SCALE_HEIGHT)
