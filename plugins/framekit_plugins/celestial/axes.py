"""The slowly turning celestial axes, each as a matrix from ECI, by the series in ERFA."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from framekit import EOP, Time
from framekit.plugin import FloatArray, Real
from framekit_plugins.celestial.grid import DAY, J2000

ARCSECOND = math.pi / 648_000
FIXED = ("ECI", "EME2000", "ECLIPTIC")
TRUE_POLE = ("TOD", "CIRS")


@functools.cache
def fixed_axes(name: str) -> FloatArray:
    """The matrix from ECI to one of the FIXED axes."""
    import erfa

    if name == "ECI":
        return np.eye(3)
    return np.asarray(erfa.bp00(J2000, 0.0)[0] if name == "EME2000" else erfa.ecm06(J2000, 0.0))


def _axes(name: str, days: FloatArray, eop: EOP | None, rough: bool) -> Real:
    import erfa

    if name in FIXED:
        return fixed_axes(name)
    gamma, phi, psi, epsilon = erfa.pfw06(J2000, days)
    if name == "MOD":
        return erfa.fw2m(gamma, phi, psi, epsilon)
    dpsi, deps = (erfa.nut00b if rough else erfa.nut06a)(J2000, days)
    equinox_based = erfa.fw2m(gamma, phi, psi + dpsi, epsilon + deps)
    x, y = erfa.bpn2xy(equinox_based)
    s = erfa.s06(J2000, days, x, y)
    time = Time.from_julian_date(J2000, days, scale="TT")
    dx, dy = eop.pole_offsets(time) if eop else (0.0, 0.0)
    cirs = erfa.c2ixys(x + dx * ARCSECOND, y + dy * ARCSECOND, s)
    # TOD shares the observed pole, so the chain through it equals the CIO-based matrix.
    return cirs if name == "CIRS" else erfa.rz(erfa.eors(equinox_based, s), cirs)


class Turning(NamedTuple):
    """The nine elements of the matrix between two sets of axes, for days of TT from J2000."""

    start: str
    end: str
    eop: EOP | None

    def __call__(self, days: FloatArray, rough: bool = False) -> FloatArray:
        start, end = (_axes(name, days, self.eop, rough) for name in (self.start, self.end))
        matrix: FloatArray = end if self.start == "ECI" else end @ start.mT
        return matrix.reshape(-1, 9)

    def direct(self, days: FloatArray, rates: bool) -> tuple[FloatArray, FloatArray | None]:
        """The elements without a grid. IAU 2000B, 15 times cheaper, gives rates to 1e-14 rad/s."""
        with np.errstate(invalid="ignore"):
            if not rates:
                return self(days), None
            step = 0.01
            change = self(days + step, rough=True) - self(days - step, rough=True)
            return self(days), change / (2 * step * DAY)
