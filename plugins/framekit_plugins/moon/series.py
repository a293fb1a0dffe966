"""The Moon without kernels: ERFA's series for its place, and the IAU's for its rotation.

Each is fitted with a polynomial for each day. That is quicker, free of rounding noise, and gives
rates that are exactly those of the values.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import erfa
import numpy as np
from numpy.polynomial import chebyshev

from framekit import Time
from framekit.plugin import FloatArray, Real

J2000 = 2_451_545.0
DAY = 86_400.0

_NODES = chebyshev.chebpts1(8)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))

# The IAU Working Group on Cartographic Coordinates and Rotational Elements (2009), in degrees. Each
# row has an argument at J2000 and its change in a century, then its terms in the pole's right
# ascension (sine) and declination (cosine), and in the prime meridian (sine).
_TERMS = np.array([
    (125.045, -1935.5364525, -3.8787, 1.5419, 3.5610),
    (250.089, -3871.0729050, -0.1204, 0.0239, 0.1208),
    (260.008, 475263.3328725, 0.0700, -0.0278, -0.0642),
    (176.625, 487269.6299850, -0.0172, 0.0068, 0.0158),
    (357.529, 35999.0509575, 0.0, 0.0, 0.0252),
    (311.589, 964468.4993100, 0.0072, -0.0029, -0.0066),
    (134.963, 477198.8693250, 0.0, 0.0009, -0.0047),
    (276.617, 12006.3007650, 0.0, 0.0, -0.0046),
    (34.226, 63863.5132425, 0.0, 0.0, 0.0028),
    (15.134, -5806.6093575, -0.0052, 0.0008, 0.0052),
    (119.743, 131.8406400, 0.0, 0.0, 0.0040),
    (239.961, 6003.1503825, 0.0, 0.0, 0.0019),
    (25.053, 473327.7964200, 0.0043, -0.0009, -0.0044),
])  # fmt: skip

_Series = Callable[[FloatArray, FloatArray], FloatArray]
"""Values along a last axis, for midnights in days of TT from J2000 and fractions of a day."""


def place(time: Time) -> tuple[FloatArray, FloatArray]:
    """The Moon's position and velocity in ECI."""
    return _by_day(_place, time)


def orientation(time: Time) -> tuple[FloatArray, FloatArray]:
    """The z, x, z angles from ECI to the mean-Earth axes in radians, and their rates."""
    return _by_day(_orientation, time)


def tdb(time: Time) -> tuple[FloatArray, FloatArray]:
    """Seconds of TDB from J2000, as 1-D arrays of a whole part and the rest."""
    midnight, fraction = time.reshape(-1).to("TT").julian_date
    return (midnight - J2000) * DAY, fraction * DAY + _by_day(_tdb_minus_tt, time)[0].ravel()


def polynomial(
    coefficients: FloatArray, rows: Real, x: Real, seconds: float
) -> tuple[FloatArray, FloatArray]:
    """Chebyshev series and their rates, at `x` from -1 to 1 in intervals of these `seconds`.

    `coefficients` has the shape (terms, intervals, values), and `rows` picks each x's interval.
    """
    x = np.asarray(x)[..., None]
    b1 = b2 = d1 = d2 = np.zeros(1)
    for term in coefficients[:0:-1]:  # Clenshaw's recurrence, and its derivative
        d1, d2 = 2 * (b1 + x * d1) - d2, d1
        b1, b2 = term[rows] + (2 * x * b1 - b2), b1
    return coefficients[0][rows] + (x * b1 - b2), (b1 + x * d1 - d2) * (2 / seconds)


def _by_day(series: _Series, time: Time) -> tuple[FloatArray, FloatArray]:
    midnight, fraction = time.to("TT").julian_date
    days, rows = np.unique(np.nan_to_num(midnight - J2000), return_inverse=True)
    fit = _fitted if len(days) > 32 else _kept
    return polynomial(fit(series, tuple(days)), rows.reshape(time.shape), 2 * fraction - 1, DAY)


def _fitted(series: _Series, days: tuple[float, ...]) -> FloatArray:
    values = series(np.array(days), (_NODES[:, None] + 1) / 2)
    # Term by term, since a matrix product rounds differently for each number of days.
    parts = [column[:, None, None] * row for column, row in zip(_FIT.T, values, strict=True)]
    return np.asarray(sum(parts))


_kept = functools.lru_cache(maxsize=256)(_fitted)


def _place(midnight: FloatArray, fraction: FloatArray) -> FloatArray:
    return np.asarray(erfa.moon98(J2000 + midnight, fraction)["p"] * erfa.DAU)


def _tdb_minus_tt(midnight: FloatArray, fraction: FloatArray) -> FloatArray:
    return np.asarray(erfa.dtdb(J2000 + midnight, fraction, 0.0, 0.0, 0.0, 0.0)[..., None])


def _orientation(midnight: FloatArray, fraction: FloatArray) -> FloatArray:
    """TT stands for TDB, which moves the ground by 8 mm at most."""
    days = midnight + fraction
    centuries = days / 36_525
    start, rate, in_ascension, in_declination, in_meridian = _TERMS.T
    arguments = np.radians(start + rate * centuries[..., None])
    sines = np.sin(arguments)
    ascension = 269.9949 + 0.0031 * centuries + (sines * in_ascension).sum(-1)
    declination = 66.5392 + 0.0130 * centuries + (np.cos(arguments) * in_declination).sum(-1)
    spin = 13.17635815 * midnight % 360 + 13.17635815 * fraction - 1.4e-12 * days**2
    meridian = 38.3213 + spin + (sines * in_meridian).sum(-1)
    return np.asarray(np.radians(np.stack([ascension - 270, 90 - declination, meridian], axis=-1)))
