"""The three frames of one orbit: ORB, ORBITAL_PLANE and NODE."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from framekit import Frame, InputError, Step
from framekit.plugin import (
    AffineEdge,
    Context,
    Edge,
    Orbit,
    OrbitFrame,
    Points,
    Transform,
    hookimpl,
)


@hookimpl
def framekit_frames() -> list[Frame]:
    return [
        Frame("ORB", "x to perigee, z along the angular momentum", aliases=("OR", "PERIFOCAL")),
        Frame("ORBITAL_PLANE", "the orbit's plane, x to the ascending node", aliases="OP"),
        Frame("NODE", "the equator's plane, x to the ascending node", aliases="ASCENDING_NODE"),
    ]


@hookimpl
def framekit_edges() -> list[Edge]:
    exact = {"accuracy": 0.0, "needs": "orbit"}
    return [
        AffineEdge("ORBITAL_PLANE", "ORB", _to_perigee, name="argument of perigee", **exact),
        AffineEdge("NODE", "ORBITAL_PLANE", _to_plane, name="inclination", **exact),
        _NodeEdge(OrbitFrame("ECI"), "NODE", name="node angle", accuracy=0.0, needs="orbit"),
    ]


def _orbit(context: Context) -> Orbit:
    if context.orbit is None:
        raise InputError("The orbital frames need an orbit. Give a State from an orbit source.")
    return context.orbit


def _to_perigee(context: Context) -> Transform:
    orbit = _orbit(context)
    return Transform.rotation("z", orbit.argp_rad, orbit.argp_rate, radians=True)


def _to_plane(context: Context) -> Transform:
    orbit = _orbit(context)
    return Transform.rotation("x", orbit.inclination_rad, orbit.inclination_rate, radians=True)


def _to_node(orbit: Orbit) -> Transform:
    tilt = Transform.rotation("x", orbit.tilt_rad, radians=True)
    spin = Transform.rotation("z", orbit.spin_rad, orbit.spin_rate, radians=True)
    node = Transform.rotation("z", orbit.node_rad, orbit.node_rate, radians=True)
    return tilt.then(spin).inverse().then(node)


class _NodeEdge(Edge):
    """From the orbit's own frame to NODE. Points with no orbit get their osculating one here."""

    def forward(self, points: Points, context: Context) -> Points:
        if context.orbit is None:
            if points.velocity is None:
                raise InputError(
                    "The orbital frames need an orbit. Give a State that has a velocity, whose "
                    "osculating orbit is then used, or one from an orbit source."
                )
            from framekit.plugin import osculating_orbit

            body = context.orbit_body
            if body is None or body.gm is None or body.inertial is None:
                raise InputError(
                    "An osculating orbit needs a GM and an inertial frame, and the body of this "
                    "state's frame lacks them. Register a Body that has both."
                )
            context.orbit = osculating_orbit(
                points.position, points.velocity, body.inertial, body.gm
            )
        return points.transformed(_to_node(context.orbit))

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        note = "The orbit names the frame: ECI for elements, ECEF for broadcast and almanac data."
        return [attrs.evolve(step, notes=(note,)) for step in super().explain(options)]

    def inverse(self, points: Points, context: Context) -> Points:
        return points.transformed(_to_node(_orbit(context)).inverse())
