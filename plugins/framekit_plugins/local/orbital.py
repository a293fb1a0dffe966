"""The frames that ride with a satellite: RTN, LVLH, VNC, TNW and NTW."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from framekit import Frame, Graph, InputError, Source, State
from framekit.orbits import central_body
from framekit.plugin import Body, Context, FloatArray, Real, Transform, warn_of_small_orbit
from framekit_plugins.local.riding import Followed, Given, LocalEdge, moving_axes, one_satellite


class _Axes(NamedTuple):
    """x, y and z as signed picks from 1: the leading vector, 2: normal x leading, 3: the normal."""

    along_velocity: bool
    picks: tuple[int, int, int]
    labels: tuple[str, str, str]


_FAMILIES = {
    "RTN": _Axes(False, (1, 2, 3), ("radial", "transverse", "normal")),
    "LVLH": _Axes(False, (2, -3, -1), ("x", "y", "z")),
    "VNC": _Axes(True, (1, 3, -2), ("tangent", "normal", "conormal")),
    "TNW": _Axes(True, (1, 2, 3), ("tangent", "inward", "normal")),
    "NTW": _Axes(True, (-2, 1, 3), ("outward", "tangent", "normal")),
}

# Seconds to five velocities, and the weights that give the acceleration: centred if there are data
# on both sides, and else one-sided.
_STEP = 0.25
_STENCILS = (
    (np.array([-2, -1, 1, 2]), np.array([1, -8, 8, -1]) / 12),
    (np.arange(5), np.array([-25, 48, -36, 16, -3]) / 12),
    (-np.arange(5), np.array([25, -48, 36, -16, 3]) / 12),
)


def orbital_frame(
    family: str, reference: Any, rotating: bool, satellite: str | int | None, graph: Graph
) -> Frame:
    """The frame at a State, which may be an array of them, or following a source's satellite."""
    is_state = isinstance(reference, State) and reference.velocity is not None
    if not (is_state or isinstance(reference, Source)):
        raise InputError(f"{family} needs reference= to be a source, or a State with a velocity.")
    if rotating not in (True, False):
        raise InputError(f"rotating must be True or False, not {rotating!r}.")
    satellite = one_satellite(reference, satellite)
    body = central_body(reference, satellite, graph=graph)
    if body.inertial is None:
        raise InputError(
            f"{family} needs an inertial frame, and the body {body} names none. Give the reference "
            "in a frame that does not turn."
        )
    parent, axes = graph.frame(body.inertial), _FAMILIES[family]
    held = "" if rotating else ", not rotating"
    keyed: dict[str, Any] = {}
    edge: LocalEdge
    if satellite is None:
        given = Given(reference, parent, graph)
        name = f"{family}({reference.time or 'reference'}{held})"
        edge, keyed = _AtState(given, parent, name, body, axes, rotating), {"key": given.key(name)}
    else:
        followed, name = (
            Followed(reference, satellite, parent, graph),
            f"{family}({satellite}{held})",
        )
        edge = _Following(followed, parent, name, body, axes, rotating)
    return Frame(name, ", ".join(axes.labels), axes=axes.labels, edge=edge, **keyed)


class _AtState(LocalEdge):
    """The axes turn as they would on the osculating orbit, whose plane stands still."""

    def __init__(
        self, given: Given, parent: Frame, name: str, body: Body, axes: _Axes, rotating: bool
    ) -> None:
        state = given.state
        super().__init__(parent, name, body, name="orbit axes", options="coast", shape=state.shape)
        if rotating and axes.along_velocity and body.gm is None:
            raise InputError(
                f"The turning of {name} needs a GM, and the body {body} has none. Follow a source, "
                "or give rotating=False."
            )
        if not np.cross(state.position, np.asarray(state.velocity)).any(axis=-1).all():
            raise InputError(
                f"{name} needs a reference that moves across its radius, or it has no normal."
            )
        warn_of_small_orbit(state, body)
        self._given, self._axes, self._rotating, self._gm = given, axes, rotating, body.gm or 0.0

    def transform(self, context: Context) -> Transform:
        self._given.check_options(context)
        context.fail(
            "The time differs from that of the frame's reference, which has moved meanwhile. Give "
            "the reference at the same times as the points, or as a source.",
            abs(self._given.delay(context)) > 1e-9,
        )
        state, coast = self._given.state, context.options.get("coast", 0.0)
        if not (self.shape or coast):
            return self._single
        r, v = context.select(state.position, 1), context.select(state.velocity, 1)
        return self._at(r, v, coast, context.needs_rates)

    @functools.cached_property
    def _single(self) -> Transform:
        return self._at(self._given.state.position, self._given.state.velocity, 0.0, True)

    def _at(self, r: Real, v: Real, coast: float, with_rates: bool) -> Transform:
        radius = _length(r)
        a = r * (-self._gm / (radius * radius * radius))
        origin, velocity = (r + coast * (v + coast / 2 * a), v + coast * a) if coast else (r, v)
        if not self._rotating:
            return moving_axes(origin, velocity, *_turned(self._axes, r, v))
        turned = _turned(self._axes, origin, velocity, a if with_rates else None, planar=True)
        return moving_axes(origin, velocity, *turned)


class _Following(LocalEdge):
    """The axes turn with the satellite's true acceleration, whatever forces cause it."""

    def __init__(
        self, followed: Followed, parent: Frame, name: str, body: Body, axes: _Axes, rotating: bool
    ) -> None:
        options = () if rotating else "coast"
        super().__init__(parent, name, body, name="orbit axes", needs="time", options=options)
        self._followed, self._axes, self._rotating = followed, axes, rotating

    def transform(self, context: Context) -> Transform:
        state = self._followed.state(context)
        if state.velocity is None:
            raise InputError(f"{self.target} needs a source that gives velocities.")
        r, v = state.position, state.velocity
        context.refuse(
            "The satellite is at rest or moves along its radius, so its orbit has no normal.",
            ~np.cross(r, v).any(axis=-1),
            InputError,
        )
        if self._rotating:
            a = self._acceleration(context) if context.needs_rates else None
            return moving_axes(r, v, *_turned(self._axes, r, v, a))
        if coast := context.options.get("coast"):
            state = self._followed.at(context.time - coast, context)
        return moving_axes(r, v, *_turned(self._axes, state.position, state.velocity))

    def _acceleration(self, context: Context) -> FloatArray:
        times = context.time.reshape(-1)
        found = np.full((len(times), 3), np.nan)
        for steps, weights in _STENCILS:
            rows = np.flatnonzero(np.isnan(found[:, 0]))
            if len(rows):
                near = self._followed.at(times[rows] + _STEP * steps[:, None], context)
                found[rows] = (weights[:, None, None] * np.asarray(near.velocity)).sum(0) / _STEP
        return found.reshape(*context.time.shape, 3)


def _turned(
    axes: _Axes, r: Real, v: Real, acceleration: FloatArray | None = None, planar: bool = False
) -> tuple[FloatArray, FloatArray | None]:
    """The axes as rows, and their rates if there is an acceleration, which may be in the plane."""

    def picked(*vectors: FloatArray) -> FloatArray:
        return np.stack([vectors[k - 1] if k > 0 else -vectors[-k - 1] for k in axes.picks], -2)

    leading, momentum = v if axes.along_velocity else r, np.cross(r, v)
    length, size = _length(leading), _length(momentum)
    first, normal = leading / length, momentum / size
    second = np.cross(normal, first)
    matrix = picked(first, second, normal)
    if acceleration is None:
        return matrix, None
    yaw = _dot(acceleration if axes.along_velocity else v, second) / length
    if planar:
        return matrix, picked(yaw * second, -yaw * first, 0 * normal)
    torque = np.cross(r, acceleration) / size
    pitch, roll = _dot(torque, first), -_dot(torque, second)
    rates = yaw * second - pitch * normal, roll * normal - yaw * first
    return matrix, picked(*rates, pitch * first - roll * second)


def _dot(one: FloatArray, other: FloatArray) -> Real:
    return np.einsum("...k,...k->...", one, other)[..., None]


def _length(vector: FloatArray) -> Real:
    return np.sqrt(_dot(vector, vector))
