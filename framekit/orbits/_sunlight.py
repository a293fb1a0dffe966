"""How much of the Sun a satellite sees."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray, Real
from framekit._base.errors import InputError, warn
from framekit._graph.bodies import Body
from framekit._graph.graph import Graph, default_graph
from framekit._graph.state import State
from framekit.orbits._centre import central_body, in_words

_SUN_RADIUS = 6.957e8  # the nominal value of IAU 2015 Resolution B3


def sunlight(state: State, *, graph: Graph | None = None, **options: Any) -> Real:
    """The share of the Sun's disc that is in view: 1 in full sunlight and 0 in the umbra.

    The Earth, the Moon and the body of the state's frame cast shadows, each as an airless sphere
    of its equatorial radius. Other options are those of `transform`.
    """
    if not isinstance(state, State) or (state.time is None and options.get("time") is None):
        raise InputError("sunlight needs a State that has a time.")
    graph = graph or default_graph()
    own = central_body(state, graph=graph)
    inertial = state.to("ECI", graph=graph, **options)
    shared = data_options(options) | {"missing": options.get("missing")}

    def way_to(frame: str) -> FloatArray:
        centre = graph.transform(np.zeros(3), frame, "ECI", time=inertial.time, **shared)
        return centre - inertial.position

    sun = way_to("HELIOCENTRIC")
    share = np.where(np.isnan(sun[..., 0]), np.nan, 1.0)
    for frame, radius in _spheres([own]):
        centre = way_to(frame)
        depth = np.linalg.norm(centre, axis=-1) / radius
        if ((depth > 1e-6) & (depth < 0.5)).any():
            warn(
                f"The point lies deep inside {in_words(own)}. If its coordinates are kilometres, "
                "multiply them by 1000: framekit takes metres."
            )
        share = np.minimum(share, _past(centre, radius, sun))
    for frame, radius in other_bodies(own, graph):
        share = np.minimum(share, _past(way_to(frame), radius, sun))
    return share[()]


def other_bodies(own: Body, graph: Graph) -> list[tuple[str, float]]:
    """A frame at the centre, and the radius, of whichever of the Earth and Moon is not `own`."""
    bodies = graph.registered("bodies")
    return _spheres(b for b in bodies if b.name in ("Earth", "Moon") and b.name != own.name)


def _spheres(bodies: Iterable[Body]) -> list[tuple[str, float]]:
    return [
        (frame, body.ellipsoid.a)
        for body in bodies
        if body.ellipsoid and (frame := body.inertial or body.fixed)
    ]


def data_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's options that say where the bodies are and how they are turned."""
    return {name: options[name] for name in options.keys() & {"eop", "kernels"}}


def _past(centre: FloatArray, radius: float, sun: FloatArray) -> FloatArray:
    """The share of the Sun that one sphere leaves in view, given the ways to both centres."""
    near, far = np.linalg.norm(centre, axis=-1), np.linalg.norm(sun, axis=-1)
    with np.errstate(all="ignore"):
        a, b = (np.arcsin(np.minimum(sine, 1)) for sine in (_SUN_RADIUS / far, radius / near))
        c = np.arctan2(np.linalg.norm(np.cross(centre, sun), axis=-1), np.vecdot(centre, sun))
    # A body's own centre stands for the body, which does not shade itself.
    clear = (c >= a + b) | (near > far) | (near < radius / 2) | (far < _SUN_RADIUS)
    share = np.where(clear, 1.0, np.where(c <= b - a, 0.0, np.nan))
    partly = np.isnan(share) & ~np.isnan(c)
    share[partly] = list(map(disc_in_view, *(np.asarray(x)[partly].tolist() for x in (a, b, c))))
    return share


def disc_in_view(a: float, b: float, c: float) -> float:
    """The share of a disc of radius `a` that one of radius `b`, at distance `c`, leaves in view."""
    if c >= a + b:
        return 1.0
    if c <= abs(a - b):
        return max(0.0, 1 - (b / a) ** 2)
    x = ((c - b) * (c + b) + a * a) / (2 * c)
    y = math.sqrt(max(0.0, a * a - x * x))
    hidden = a * a * math.atan2(y, x) + b * b * math.atan2(y, c - x) - c * y
    return min(max(1 - hidden / (math.pi * a * a), 0.0), 1.0)
