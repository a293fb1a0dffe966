"""The baseline slots of GPS as a source."""

from __future__ import annotations

from typing import Any

import numpy as np

import framekit as fk
from framekit.plugin import Constellation, Ephemeris, FloatArray

# The baseline slots of the GPS SPS Performance Standard (2008), in degrees at its epoch: each
# plane's right ascension, and the argument of latitude of its four slots.
_PLANES = {
    272.847: (268.126, 161.786, 11.676, 41.806),
    332.847: (80.956, 173.336, 309.976, 204.376),
    32.847: (111.876, 11.796, 339.666, 241.556),
    92.847: (135.226, 265.446, 35.156, 167.356),
    152.847: (197.046, 302.596, 66.066, 333.686),
    212.847: (238.886, 345.226, 105.206, 135.346),
}
_EPOCH = "1993-07-01T00:00:00"
_GREENWICH_ANGLE = 279.06
_INCLINATION = 55.0


class NominalConstellation(fk.Source):
    """Circular orbits in slots A1 to F4, as G01 to G24, with perfect clocks, at any time.

    Each goes round twice in a sidereal day. The geometry is typical of GPS, but no real satellite
    is where its namesake here is.
    """

    def __init__(self, gps: Constellation) -> None:
        self._toe = toe = fk.Time(_EPOCH)
        self._sidereal_day = 2 * np.pi / gps.earth_rate
        self._radius = (gps.gm / (2 * gps.earth_rate) ** 2) ** (1 / 3)
        turn_in_week = gps.earth_rate * toe.gps_seconds
        slots = [(node, latitude) for node, plane in _PLANES.items() for latitude in plane]
        self._orbits = {
            f"G{number:02d}": Ephemeris(
                constellation=gps,
                toe=toe,
                sqrt_a=self._radius**0.5,
                e=0.0,
                i0=np.radians(_INCLINATION),
                omega0=np.radians(node - _GREENWICH_ANGLE) + turn_in_week,
                omega=0.0,
                m0=np.radians(latitude),
            )
            for number, (node, latitude) in enumerate(slots, 1)
        }
        self.satellites = tuple(self._orbits)

    def compute_state(self, time: fk.Time, satellite: str) -> fk.State:
        # All sidereal days are alike, and taking whole ones off keeps the angles precise.
        weeks = (time.gps_week - self._toe.gps_week) * 604_800.0
        age = weeks % self._sidereal_day + (time.gps_seconds - self._toe.gps_seconds)
        state = self._orbits[satellite].state(self._toe + age)
        return fk.State(
            state.position, state.velocity, frame=state.frame, time=time, orbit=state.orbit
        )

    def compute_clock(self, time: fk.Time, satellite: str) -> FloatArray:
        zeros: FloatArray = self._orbits[satellite].clock(time)[0]
        return zeros

    def describe(self) -> dict[str, Any]:
        return {
            "format": "nominal GPS constellation; not the real satellites",
            "planes": len(_PLANES),
            "inclination": f"{_INCLINATION:g} degrees",
            "semi-major axis": f"{self._radius:.0f} m",
        }
