"""Checks for a plugin's own tests. Each raises AssertionError, saying what is off and by how much.

Both make the same four checks: a round trip closes, velocities agree with differenced positions, a
batch equals its points one at a time, and a pickled copy gives the same numbers.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, columns, stacked
from framekit._base.errors import InputError
from framekit._earth import WGS84
from framekit._geometry.ellipsoid import local_axes
from framekit._graph.frames import FrameLike
from framekit._graph.graph import Graph, default_graph
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source, satellite_ids
from framekit._graph.state import State
from framekit._time.instant import as_time

__all__ = ["check_frame", "check_source"]

_ROUNDING = 4e-15  # what a chain of rotations loses, relative to the size of the coordinates
_MOST_SINGLES = 20
# Weights of five samples a second apart, centred and one-sided. Where the data switch from one
# record to the next, one of these lies wholly on one side.
_STENCILS = {
    -2: np.array([1, -8, 0, 8, -1]) / 12,
    0: np.array([-25, 48, -36, 16, -3]) / 12,
    -4: np.array([3, -16, 36, -48, 25]) / 12,
}


def check_frame(
    frame: FrameLike,
    state: State,
    *,
    tolerance: float = 1e-6,
    rate_tolerance: float = 1e-5,
    graph: Graph | None = None,
    **options: Any,
) -> None:
    """Check the route to `frame` from that of `state`, which is Cartesian and has a velocity.

    The tolerances are in metres and metres per second. Other options are those of `transform`.
    The rates in a projected frame are checked by the round trip alone.
    """
    graph = graph or default_graph()
    if state.velocity is None or graph.frame(state.frame).kind != "cartesian":
        raise InputError("check_frame needs a state in a Cartesian frame, with a velocity.")
    route = graph.route(state.frame, frame, orbit=state.orbit, **options)
    result = route(state)
    _round_trip(state, result, graph, tolerance, rate_tolerance, options)
    _rates(result, lambda delay: route(_coasted(state, delay)), rate_tolerance)
    for index in _some_indexes(state):
        _agree(
            "Batch against single", result[index], route(state[index]), tolerance, rate_tolerance
        )
    _agree("Pickled route", result, _copied(route)(state), tolerance, rate_tolerance)


def check_source(
    source: Source,
    time: object,
    satellites: Satellites = None,
    *,
    frame: FrameLike = "ECEF",
    tolerance: float = 1e-6,
    rate_tolerance: float = 1e-5,
) -> None:
    """Check a source at some times that it covers, in its own frame and in `frame`."""
    times = as_time(time).reshape(-1)
    names = list(satellite_ids(source, satellites))
    batch = source.state(times, names, frame=frame)
    _rates(
        batch,
        lambda delay: source.state(times + delay, names, frame=frame, missing="nan"),
        rate_tolerance,
    )
    for row, column in _some_indexes(batch):
        own = source.state(times[column], names[row])
        single = own.to(frame, graph=source.graph)
        _agree("Batch against single", batch[row, column], single, tolerance, rate_tolerance)
        _round_trip(own, single, source.graph, tolerance, rate_tolerance, {})
    copy = _copied(source)
    copy._graph = source._graph
    _agree(
        "Pickled source", batch, copy.state(times, names, frame=frame), tolerance, rate_tolerance
    )


def _copied(value: Any) -> Any:
    try:
        return pickle.loads(pickle.dumps(value))
    except Exception as error:
        raise AssertionError(
            f"{value!r} does not pickle, so it cannot reach other processes: {error}. Use "
            "module-level functions and functools.partial in place of lambdas."
        ) from error


def _some_indexes(state: State) -> list[tuple[int, ...]]:
    indexes = list(np.ndindex(state.shape))
    return indexes[:: len(indexes) // _MOST_SINGLES + 1]


def _coasted(state: State, delay: float) -> State:
    """The state after moving on at its own rates."""
    orbit = state.orbit
    if orbit is not None:
        turned = {
            f"{name}_rad": getattr(orbit, f"{name}_rad") + delay * getattr(orbit, f"{name}_rate")
            for name in ("argp", "inclination", "node", "spin")
        }
        orbit = attrs.evolve(orbit, **turned)
    position = state.position + delay * np.asarray(state.velocity)
    time = state.time and state.time + delay
    return State(position, state.velocity, frame=state.frame, time=time, orbit=orbit)


def _metres(state: State) -> FloatArray:
    """Coordinates in which a difference is a distance."""
    first, second, third = columns(state.position)
    if state.frame.kind == "geographic":
        return stacked(WGS84.to_cartesian(first, second, third))
    if state.frame.kind == "spherical":
        return np.asarray(third[..., None] * local_axes(second, first)[..., 2, :])
    return state.position


def _require(check: str, what: str, difference: Real, allowed: Real, unit: str) -> None:
    miss = np.linalg.norm(difference, axis=-1)
    if not (miss <= allowed).all():
        raise AssertionError(
            f"{check}: the {what} is off by {np.max(miss):.3g} {unit}, and "
            f"{np.max(allowed):.3g} is allowed."
        )


def _agree(check: str, one: State, other: State, tolerance: float, rate_tolerance: float) -> None:
    rounding = _ROUNDING * np.abs(_metres(one)).max()
    _require(check, "position", _metres(one) - _metres(other), tolerance + rounding, "m")
    if one.velocity is not None:
        _require(
            check, "velocity", one.velocity - np.asarray(other.velocity), rate_tolerance, "m/s"
        )


def _round_trip(
    start: State, result: State, graph: Graph, tolerance: float, rate: float, options: Any
) -> None:
    back = result.to(start.frame, graph=graph, **options)
    rounding = _ROUNDING * np.abs(_metres(result)).max()
    _agree(f"Round trip through {result.frame}", start, back, tolerance + rounding, rate)


def _rates(state: State, at: Callable[[float], State], tolerance: float) -> None:
    kind = state.frame.kind
    if state.velocity is None or kind == "projected":
        return
    here = _metres(state) if kind == "geographic" else state.position
    moves = np.array([_move(at(float(delay)), here) for delay in range(-4, 5)])
    estimates = [np.tensordot(w, moves[first + 4 :][:5], 1) for first, w in _STENCILS.items()]
    allowed: Real = tolerance + _ROUNDING * np.abs(here).max()
    if kind == "geographic":
        # The frame's ellipsoid is unknown here, and those in use are within 2e-4 of WGS 84.
        axes = local_axes(state.position[..., 0], state.position[..., 1])
        estimates = [(axes @ estimate[..., None])[..., 0] for estimate in estimates]
        allowed = allowed + 2e-4 * np.linalg.norm(state.velocity, axis=-1)
    misses = np.linalg.norm(np.array(estimates) - state.velocity, axis=-1)
    check = f"Rates against finite differences in {state.frame}"
    _require(check, "velocity", np.fmin.reduce(misses)[..., None], allowed, "m/s")


def _move(state: State, start: FloatArray) -> FloatArray:
    if state.frame.kind == "geographic":
        return _metres(state) - start
    move = state.position - start
    if state.frame.kind == "spherical":
        move[..., 0] = (move[..., 0] + 180) % 360 - 180
    return move
