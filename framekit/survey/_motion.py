"""Stations that move: from one epoch to another, and their velocities from frame to frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import FloatArray, columns, common_shape, floats, stacked
from framekit._base.errors import InputError, warn
from framekit._earth import WGS84
from framekit._geometry.ellipsoid import local_axes
from framekit._graph.frames import FrameLike
from framekit._graph.graph import default_graph
from framekit._graph.pipeline import read_epoch
from framekit._graph.state import State
from framekit.survey._parameters import YEAR

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._graph.graph import Graph

_FASTEST = 0.5  # metres a year; twice the fastest plate


def move_epoch(
    position: ArrayLike,
    velocity: ArrayLike,
    frame: FrameLike,
    *,
    from_epoch: object,
    to_epoch: object,
    graph: Graph | None = None,
) -> FloatArray:
    """Where stations that were at `position` at `from_epoch` are at `to_epoch`, in the same frame.

    Epochs are decimal years. `velocity` is in metres a year: X, Y, Z in a Cartesian frame, and
    east, north, up in a geographic one. The motion is steady, with no earthquake and no season.
    """
    state = _stations(position, velocity, frame, graph)
    assert state.velocity is not None
    start, end = read_epoch(from_epoch), read_epoch(to_epoch)
    common_shape(points=state.shape, from_epoch=np.shape(start), to_epoch=np.shape(end))
    step = _blanked(state.velocity) * np.asarray(end - start)[..., None]
    given, width = _blanked(state.position), state.position.shape[-1]
    if state.frame.kind == "cartesian" and width == 3:
        return np.asarray(given + step)
    if state.frame.kind != "geographic":
        raise InputError(
            f"move_epoch needs X, Y, Z or latitude and longitude, not {width} columns in the "
            f"{state.frame.kind} frame {state.frame}. Transform the points first, and back after."
        )
    latitude, longitude = given[..., 0], given[..., 1]
    if (np.abs(latitude) > 90).any():
        raise InputError("A latitude is beyond 90 degrees. The order is latitude, longitude.")
    # The ellipsoid only turns the step into angles, for which any will do to a part in 10,000.
    ellipsoid = state.frame.ellipsoid or WGS84
    xyz = stacked(ellipsoid.to_cartesian(latitude, longitude, given[..., 2] if width == 3 else 0.0))
    xyz = xyz + (step[..., None, :] @ local_axes(latitude, longitude))[..., 0, :]
    return stacked(ellipsoid.to_geodetic(*columns(xyz)))[..., :width]


def transform_velocity(
    position: ArrayLike,
    velocity: ArrayLike,
    source: FrameLike,
    target: FrameLike,
    *,
    graph: Graph | None = None,
    **options: Any,
) -> FloatArray:
    """The velocity in `target` of stations at `position` in `source`, in metres a year.

    Velocities are X, Y, Z in a Cartesian frame, and east, north, up in any other. They gain the
    rates of each time-dependent step, which needs `epoch=`. The options are those of `transform`.
    """
    state = _stations(position, velocity, source, graph)
    assert state.velocity is not None
    state = State(state.position, state.velocity / YEAR, frame=state.frame)
    movable = any(o.name == "motion" for o in (graph or default_graph()).registered("options"))
    if movable and all(options.get(name) is None for name in ("to_epoch", "motion")):
        options["motion"] = "none"  # a steady velocity is the same at any epoch
    moved = state.to(target, graph=graph, **options).velocity
    assert moved is not None
    return moved * YEAR


def _stations(
    position: ArrayLike, velocity: ArrayLike, frame: FrameLike, graph: Graph | None
) -> State:
    if velocity is None:
        raise InputError("The stations need a velocity, in metres a year.")
    yearly = floats(velocity, "velocity", "m/yr")
    state = State(position, yearly, frame=(graph or default_graph()).frame(frame))
    if (np.abs(_blanked(yearly)) > _FASTEST).any():
        warn(
            f"A station moves more than {_FASTEST} m a year, which no tectonic plate does. "
            "Velocities are in metres a year, not millimetres."
        )
    return state


def _blanked(vectors: FloatArray) -> FloatArray:
    return np.where(np.isfinite(vectors).all(axis=-1, keepdims=True), vectors, np.nan)
