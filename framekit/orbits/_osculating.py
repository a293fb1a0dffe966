"""The orbit through a state."""

from __future__ import annotations

from framekit._base.arrays import Vector, floats, number
from framekit._geometry.conic import conic_through
from framekit._graph.frames import FrameLike
from framekit._graph.orbit import Orbit
from framekit.orbits._centre import body_with_gm


def osculating_orbit(
    position: Vector, velocity: Vector, frame: FrameLike, gm: float | None = None
) -> Orbit:
    """The orientation of the osculating orbit of points in the inertial frame `frame`.

    `gm` is by default that of the frame's body in the default graph.
    """
    gm = number(body_with_gm(frame).gm if gm is None else gm, "gm", "m**3/s**2")
    x, y, z = (floats(part, "position", "m") for part in position)
    u, v, w = (floats(part, "velocity", "m/s") for part in velocity)
    conic = conic_through((x, y, z), (u, v, w), gm)
    return Orbit(
        frame=frame, argp_rad=conic.argp, inclination_rad=conic.inclination, node_rad=conic.node
    )
