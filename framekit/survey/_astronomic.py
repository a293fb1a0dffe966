"""Between the plumb line and the ellipsoid's normal.

As in Heiskanen and Moritz, Physical Geodesy (1967), the deflection of the vertical is
`xi = Phi - phi` and `eta = (Lambda - lambda) cos phi`, where capitals are astronomic.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from framekit._base.arrays import FloatArray, Real, common_shape, floats
from framekit._base.errors import InputError
from framekit.survey._molodensky import wrap_longitude

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_STEEPEST = 89.0


def astronomic_to_geodetic(
    points: ArrayLike, *, xi: ArrayLike, eta: ArrayLike, geoid_height: ArrayLike | None = None
) -> FloatArray:
    """Geodetic latitude, longitude and height, from astronomic ones and the orthometric height.

    `xi` and `eta` are the deflection of the vertical in arc seconds, positive where the astronomic
    zenith lies north and east of the geodetic one. A third column needs `geoid_height` in metres.
    """
    return _deflected(points, xi, eta, geoid_height, to_geodetic=True)


def geodetic_to_astronomic(
    points: ArrayLike, *, xi: ArrayLike, eta: ArrayLike, geoid_height: ArrayLike | None = None
) -> FloatArray:
    """The exact inverse of `astronomic_to_geodetic`, with the same arguments."""
    return _deflected(points, xi, eta, geoid_height, to_geodetic=False)


def laplace_azimuth(
    azimuth: ArrayLike,
    latitude: ArrayLike,
    *,
    xi: ArrayLike,
    eta: ArrayLike,
    elevation: ArrayLike = 0.0,
    inverse: bool = False,
) -> Real:
    """The geodetic azimuth for an astronomic one, or with `inverse` the other way, in degrees.

    `alpha = A - eta tan(latitude) - (xi sin A - eta cos A) tan(elevation)`, to first order in the
    deflection, which is in arc seconds. `elevation` is that of the line of sight.
    """
    given, phi, north, east, slope = _together(
        azimuth=azimuth, latitude=latitude, xi=xi, eta=eta, elevation=elevation
    )
    _check_angle("latitude", phi)
    _check_angle("elevation", slope)

    def correction(astronomic: Real) -> Real:
        tilt = north * np.sin(np.radians(astronomic)) - east * np.cos(np.radians(astronomic))
        return (east * np.tan(np.radians(phi)) + tilt * np.tan(np.radians(slope))) / 3600

    if inverse:
        result = given
        for _ in range(6):
            result = given + correction(result)
    else:
        result = given - correction(given)
    return result % 360 % 360  # the first turns a tiny negative angle into 360


def _deflected(
    points: object, xi: object, eta: object, geoid_height: object, *, to_geodetic: bool
) -> FloatArray:
    given = floats(points, "The coordinates", ("deg", "deg", "m"))
    if given.shape[-1:] not in ((2,), (3,)):
        raise InputError(f"Coordinates must have shape (..., 2) or (..., 3), not {given.shape}.")
    width = given.shape[-1]
    if width == 3 and geoid_height is None:
        raise InputError("A height needs geoid_height=, the geoid's height above the ellipsoid.")
    latitude, longitude, height, north, east, undulation = _together(
        latitude=given[..., 0],
        longitude=given[..., 1],
        height=given[..., 2] if width == 3 else 0.0,
        xi=xi,
        eta=eta,
        geoid_height=geoid_height if width == 3 else 0.0,
    )
    _check_angle("latitude", latitude)
    sign = -1 if to_geodetic else 1
    moved = latitude + sign * north / 3600
    turn = east / 3600 / np.cos(np.radians(moved if to_geodetic else latitude))
    result = [moved, wrap_longitude(longitude + sign * turn), height - sign * undulation]
    return np.stack(result[:width], axis=-1)


def _together(**values: object) -> list[FloatArray]:
    """The values in one shape, each NaN wherever any is not finite."""
    units = {"xi": "arcsec", "eta": "arcsec", "height": "m", "geoid_height": "m"}
    arrays = {name: floats(value, name, units.get(name, "deg")) for name, value in values.items()}
    common_shape(**{name: array.shape for name, array in arrays.items()})
    spread = np.broadcast_arrays(*arrays.values())
    sound = np.isfinite(spread).all(axis=0)
    return [np.where(sound, array, np.nan) for array in spread]


def _check_angle(what: str, angle: FloatArray) -> None:
    steep = np.abs(angle) > _STEEPEST
    if steep.any():
        raise InputError(
            f"The {what} {np.extract(steep, angle)[0]:.10g} is beyond {_STEEPEST:g} degrees, where "
            "the first-order formulas for the deflection of the vertical break down."
        )
