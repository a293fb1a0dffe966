"""The orbit through a state."""

from __future__ import annotations

from framekit._base.arrays import Vector
from framekit._earth import EARTH_GM
from framekit._geometry.conic import conic_through
from framekit._graph.frames import FrameLike
from framekit._graph.orbit import Orbit


def osculating_orbit(position: Vector, velocity: Vector, frame: FrameLike) -> Orbit:
    """The orientation of the osculating Earth orbit of points in the inertial frame `frame`."""
    conic = conic_through(position, velocity, EARTH_GM)
    return Orbit(
        frame=frame, argp_rad=conic.argp, inclination_rad=conic.inclination, node_rad=conic.node
    )
