"""Body: something that a site can stand on or a satellite can orbit."""

from __future__ import annotations

import attrs

from framekit._base.arrays import number
from framekit._geometry.ellipsoid import Ellipsoid


def _gm(value: object) -> float | None:
    return None if value is None else number(value, "gm", "m**3/s**2")


@attrs.frozen
class Body:
    """A body's constants, and the names of the frames at its centre. What it lacks is None.

    Any other frame belongs to the body that it names, or else to the one whose frames are the
    fewest edges away.

    Attributes:
        name: such as "Vesta".
        gm: its gravitational parameter in m^3/s^2.
        ellipsoid: its shape.
        fixed: the Cartesian frame that turns with it.
        geographic: the frame of latitude, longitude and height on that shape.
        inertial: the frame that does not turn, in which orbits about it are measured. If no edges
            join it to ECI, its axes are taken as those of ECI.
    """

    name: str
    gm: float | None = attrs.field(default=None, converter=_gm, kw_only=True)
    ellipsoid: Ellipsoid | None = attrs.field(default=None, kw_only=True)
    fixed: str | None = attrs.field(default=None, kw_only=True)
    geographic: str | None = attrs.field(default=None, kw_only=True)
    inertial: str | None = attrs.field(default=None, kw_only=True)

    def __str__(self) -> str:
        return self.name
