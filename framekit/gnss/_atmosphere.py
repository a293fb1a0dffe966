"""The delays that the ionosphere and the troposphere add to a range."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from framekit._base.arrays import FloatArray, Real, common_shape, floats
from framekit._base.errors import InputError
from framekit._earth import SPEED_OF_LIGHT
from framekit._time.instant import as_time
from framekit._time.scales import DAY

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

L1 = 1575.42e6
_HUMIDITY = 0.7


def ionosphere_delay(
    coefficients: ArrayLike,
    time: object,
    latitude: ArrayLike,
    longitude: ArrayLike,
    azimuth: ArrayLike,
    elevation: ArrayLike,
    *,
    frequency: ArrayLike = L1,
) -> Real:
    """The delay of a range in metres, by Klobuchar's model (IS-GPS-200, 20.3.3.5.2.5).

    `coefficients` are alpha 0 to 3 and beta 0 to 3 of GPS or QZSS, as a broadcast source's
    `klobuchar` gives them. Angles are in degrees, and `frequency` in hertz. The model removes about
    half of the true delay. Below the horizon the result is NaN.
    """
    if coefficients is None:
        raise InputError("There are no coefficients. Load a navigation file that has them.")
    terms, seconds = floats(coefficients, "coefficients"), as_time(time).gps_seconds
    if terms.shape[-1:] != (8,):
        raise InputError("coefficients must be 8 numbers: alpha 0 to 3, then beta 0 to 3.")
    lat, el = _up_to_90(latitude, "latitude"), _elevation(elevation)
    lon, az = floats(longitude, "longitude", "deg"), floats(azimuth, "azimuth", "deg")
    hertz = floats(frequency, "frequency", "Hz")
    if (hertz < 1e8).any():
        raise InputError("frequency must be in hertz and above 100 MHz, such as 1227.6e6.")
    common_shape(
        coefficients=terms.shape[:-1], time=np.shape(seconds), frequency=hertz.shape,
        latitude=lat.shape, longitude=lon.shape, azimuth=az.shape, elevation=el.shape,
    )  # fmt: skip
    angle, az = pierce_angle(el), np.radians(az)
    vertical = klobuchar(terms, seconds, lat, lon, angle * np.sin(az), angle * np.cos(az))
    return (vertical * obliquity(el) * (L1 / hertz) ** 2)[()]


def troposphere_delay(latitude: ArrayLike, height: ArrayLike, elevation: ArrayLike) -> Real:
    """The delay of a range in metres, by Saastamoinen's model in a standard atmosphere.

    That has 1013.25 hPa, 15 °C and 70% humidity at sea level. Angles are in degrees and `height`
    in metres. The zenith delay is divided by the sine of the elevation, which gives 0.5 m too much
    at 10 degrees and 3 m at 5. At or below the horizon the result is NaN.
    """
    lat, el = _up_to_90(latitude, "latitude"), _elevation(elevation)
    metres = floats(height, "height", "m")
    common_shape(latitude=lat.shape, height=metres.shape, elevation=el.shape)
    return (zenith_delay(lat, metres) / np.sin(np.radians(np.where(el > 0, el, np.nan))))[()]


def _up_to_90(angle: ArrayLike, what: str) -> FloatArray:
    degrees = floats(angle, what, "deg")
    if (np.abs(degrees) > 90).any():
        raise InputError(f"{what} must lie between -90 and 90 degrees.")
    return degrees


def _elevation(angle: ArrayLike) -> FloatArray:
    degrees = _up_to_90(angle, "elevation")
    return np.where(degrees < 0, np.nan, degrees)


def pierce_angle(elevation: Real) -> Real:
    """From the receiver to where its signal crosses the ionosphere, in semicircles of the Earth."""
    return 0.0137 / (elevation / 180 + 0.11) - 0.022


def obliquity(elevation: Real) -> Real:
    """The ionosphere's slant delay over its vertical one."""
    low = 0.53 - elevation / 180
    return 1 + 16 * low * low * low


def klobuchar(
    terms: FloatArray, seconds: Real, latitude: Real, longitude: Real, east: Real, north: Real
) -> Real:
    """The vertical delay on L1, at a pierce point so many semicircles east and north."""
    phi = np.clip(latitude / 180 + north, -0.416, 0.416)
    lam = longitude / 180 + east / np.cos(np.pi * phi)
    magnetic = phi + 0.064 * np.cos(np.pi * (lam - 1.617))
    a0, a1, a2, a3, b0, b1, b2, b3 = np.moveaxis(terms, -1, 0)
    amplitude = np.maximum(a0 + magnetic * (a1 + magnetic * (a2 + magnetic * a3)), 0.0)
    period = np.maximum(b0 + magnetic * (b1 + magnetic * (b2 + magnetic * b3)), 72_000.0)
    x2 = (2 * np.pi * ((DAY / 2 * lam + seconds) % DAY - 50_400) / period) ** 2
    by_day = amplitude * (1 + x2 * (x2 / 24 - 0.5)) * (x2 < 1.57**2)
    return SPEED_OF_LIGHT * (5e-9 + by_day)


def zenith_delay(latitude: Real, height: Real) -> Real:
    """The troposphere's delay straight up, which falls to nothing at 44 km."""
    height = np.clip(height, -500.0, 44_330.0)
    pressure = 1013.25 * (1 - 2.2557e-5 * height) ** 5.2568
    kelvin = 288.16 - 6.5e-3 * np.minimum(height, 15_000.0)
    vapour = 6.108 * _HUMIDITY * np.exp((17.15 * kelvin - 4684.0) / (kelvin - 38.45))
    gravity = 1 - 0.00266 * np.cos(np.radians(2 * latitude)) - 2.8e-7 * height
    return 0.0022768 * pressure / gravity + 0.002277 * (1255 / kelvin + 0.05) * vapour


def troposphere_slant(sine: Real) -> Real:
    """Slant over zenith delay on a curved Earth, for an elevation's sine (Black and Eisner)."""
    return 1.001 / np.sqrt(0.002001 + sine * sine)
