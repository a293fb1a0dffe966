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

from framekit._base.arrays import FloatArray, Real, columns, number, stacked
from framekit._base.errors import InputError, muted
from framekit._geometry.ellipsoid import local_axes
from framekit._graph.frames import FrameLike
from framekit._graph.graph import Graph, default_graph
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source, satellite_ids
from framekit._graph.state import State
from framekit._time.instant import as_time
from framekit.orbits._centre import central_body

__all__ = ["check_frame", "check_source"]

_ROUNDING = 4e-15  # what a chain of rotations loses, relative to the size of the coordinates
_MOST_SINGLES = 20
# Seconds between samples. The long one is for far points, whose coordinates are rough, and the
# short ones for fast turns and for data that lie close together.
_STEPS = (1.0, 16.0, 2.0**-4, 2.0**-8, 2.0**-11)
# Weights of five samples, centred and one-sided. Where the data switch from one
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

    The edge of a frame that holds at one instant, as RTN at a State does, lists "coast" among its
    options. That gives it the seconds for which it is to run on at its own rates.
    """
    graph = graph or default_graph()
    if state.velocity is None or graph.frame(state.frame).kind != "cartesian":
        raise InputError("check_frame needs a state in a Cartesian frame, with a velocity.")
    checks = _Checks(graph, tolerance, rate_tolerance)
    route = graph.route(state.frame, frame, orbit=state.orbit, **options)
    result, whole = route(state), route.as_edge()

    def later(delay: float) -> State:
        coast = {"coast": delay} if "coast" in whole.options else {}
        with muted():
            return route(_coasted(state, delay), missing="nan", **coast)

    checks.round_trip(state, result, options)
    checks.rates(result, later)
    if not whole.shape:  # a frame with parameters for each point takes only the whole batch
        for index in _some_indexes(state):
            checks.agree("Batch against single", result[index], route(state[index]))
    checks.agree("Pickled route", result, _copied(route)(state))


def check_source(
    source: Source,
    time: object,
    satellites: Satellites = None,
    *,
    frame: FrameLike | None = None,
    tolerance: float = 1e-6,
    rate_tolerance: float = 1e-5,
) -> None:
    """Check a source at some times that it covers, in its own frame and in `frame`.

    By default that is the frame fixed to the body that it orbits: ECEF for the Earth.
    """
    times = as_time(time).reshape(-1)
    names = list(satellite_ids(source, satellites))
    if frame is None:
        body = central_body(source, *names[:1])
        frame = body.fixed or body.inertial or "ECEF"
    checks = _Checks(source.graph, tolerance, rate_tolerance)
    batch = source.state(times, names, frame=frame)
    checks.rates(
        batch, lambda delay: source.state(times + delay, names, frame=frame, missing="nan")
    )
    for row, column in _some_indexes(batch):
        own = source.state(times[column], names[row])
        single = own.to(frame, graph=source.graph)
        checks.agree("Batch against single", batch[row, column], single)
        checks.round_trip(own, single, {})
    copy = _copied(source)
    copy._graph = source._graph
    checks.agree("Pickled source", batch, copy.state(times, names, frame=frame))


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


def _require(check: str, what: str, difference: Real, allowed: Real, unit: str) -> None:
    miss = np.linalg.norm(difference, axis=-1)
    if not (miss <= allowed).all():
        raise AssertionError(
            f"{check}: the {what} is off by {np.max(miss):.3g} {unit}, and "
            f"{np.max(allowed):.3g} is allowed."
        )


class _Checks:
    """The comparisons, with their tolerances."""

    def __init__(self, graph: Graph, tolerance: float, rate_tolerance: float) -> None:
        self._graph = graph
        self._tolerance = number(tolerance, "tolerance", "m")
        self._rate_tolerance = number(rate_tolerance, "rate_tolerance", "m/s")

    def agree(self, check: str, one: State, other: State, slack: float = 0.0) -> None:
        first, second = self._metres(one), self._metres(other)
        allowed = self._tolerance + slack + _ROUNDING * np.abs(first).max()
        _require(check, "position", first - second, allowed, "m")
        if one.velocity is not None:
            difference = one.velocity - np.asarray(other.velocity)
            _require(check, "velocity", difference, self._rate_tolerance, "m/s")

    def round_trip(self, start: State, result: State, options: Any) -> None:
        back = result.to(start.frame, graph=self._graph, **options)
        rounding = _ROUNDING * np.abs(self._metres(result)).max()
        self.agree(f"Round trip through {result.frame}", start, back, rounding)

    def rates(self, state: State, at: Callable[[float], State]) -> None:
        frame = state.frame
        if state.velocity is None or frame.kind == "projected":
            return
        geographic = frame.kind == "geographic"
        here = self._metres(state) if geographic else state.position
        allowed: Real = self._rate_tolerance + _ROUNDING * np.abs(here).max()
        if geographic and (frame.ellipsoid is None or frame.crs is not None):
            # Its heights may not be on the ellipsoid taken here; those in use are within 2e-4.
            allowed = allowed + 2e-4 * np.linalg.norm(state.velocity, axis=-1)
        miss: Real = np.nan
        for step in _STEPS:
            moves = np.array([self._move(at(step * k), here) for k in range(-4, 5)]) / step
            for first, weights in _STENCILS.items():
                estimate = np.tensordot(weights, moves[first + 4 :][:5], 1)
                if geographic:
                    axes = local_axes(state.position[..., 0], state.position[..., 1])
                    estimate = (axes @ estimate[..., None])[..., 0]
                miss = np.fmin(miss, np.linalg.norm(estimate - state.velocity, axis=-1))
            if (miss <= allowed).all():
                return
        check = f"Rates against finite differences in {frame}"
        _require(check, "velocity", miss[..., None], allowed, "m/s")

    def _metres(self, state: State) -> FloatArray:
        """Coordinates in which a difference is a distance."""
        first, second, third = columns(state.position)
        if state.frame.kind == "geographic":
            shape = state.frame.ellipsoid or self._graph.body(state.frame).ellipsoid
            if shape is None:
                raise InputError(f"To be checked, the frame {state.frame} needs its ellipsoid=.")
            return stacked(shape.to_cartesian(first, second, third))
        if state.frame.kind == "spherical":
            return np.asarray(third[..., None] * local_axes(second, first)[..., 2, :])
        return state.position

    def _move(self, state: State, start: FloatArray) -> FloatArray:
        if state.frame.kind == "geographic":
            return self._metres(state) - start
        move = state.position - start
        if state.frame.kind == "spherical":
            move[..., 0] = (move[..., 0] + 180) % 360 - 180
        return move
