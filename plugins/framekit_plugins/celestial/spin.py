"""The quick rotations, which are computed exactly at every time."""

from __future__ import annotations

import math

from framekit import EOP, Time
from framekit.plugin import Transform
from framekit_plugins.celestial.axes import ARCSECOND
from framekit_plugins.celestial.grid import DAY, J2000, floor

_CENTURY = 36_525.0
_TURNS_BEYOND_ONE = 0.00273781191135448  # of the Earth rotation angle, in a day of UT1


class Spin:
    """The Earth's rotations at some times."""

    def __init__(self, time: Time, eop: EOP) -> None:
        self._time, self._eop = time, eop
        midnight, fraction = time.to("TAI").julian_date
        offset, drift = eop.rotation(time)
        # UT1 from J2000 as whole days and a fraction, and its rate in days per second.
        self._ut1 = midnight - (J2000 + 0.5), fraction + (0.5 + offset / DAY), (1 + drift) / DAY

    def rotation_angle(self) -> Transform:
        """From the celestial intermediate frame to PEF: IERS Conventions (2010), eq. 5.15."""
        days, fraction, rate = self._ut1
        turns = _TURNS_BEYOND_ONE * days
        turns = (turns - floor(turns)) + (0.7790572732640 + (1 + _TURNS_BEYOND_ONE) * fraction)
        speed = math.tau * (1 + _TURNS_BEYOND_ONE)
        return Transform.rotation("z", math.tau * turns, speed * rate, radians=True)

    def mean_sidereal_time(self) -> Transform:
        """From PEF back to TEME, by GMST as Aoki and others (1982) define it."""
        days, fraction, rate = self._ut1
        t = (days + fraction) / _CENTURY
        seconds = 67_310.54841 + t * (8_640_184.812866 + t * (0.093104 - 6.2e-6 * t))
        speed = 1 + (8_640_184.812866 + t * (0.186208 - 1.86e-5 * t)) / (_CENTURY * DAY)
        angle = math.tau * (seconds / DAY + fraction)
        return Transform.rotation("z", -angle, -math.tau * speed * rate, radians=True)

    def polar_motion(self) -> Transform:
        """From PEF to ECEF, with the TIO locator s' (IERS Conventions, eq. 5.3 and 5.13)."""
        xp, yp, xp_rate, yp_rate = self._eop.pole(self._time)
        locator = (-47e-6 * ARCSECOND / _CENTURY) * (self._ut1[0] + self._ut1[1])
        back = -ARCSECOND
        return (
            Transform.rotation("z", locator, radians=True)
            .then(Transform.rotation("y", xp * back, xp_rate * back, radians=True))
            .then(Transform.rotation("x", yp * back, yp_rate * back, radians=True))
        )
