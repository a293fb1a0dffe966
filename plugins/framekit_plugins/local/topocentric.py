"""ENU, NED and AER: frames at a place on or above a body, with up along its ellipsoid's normal."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit import Ellipsoid, Frame, Graph, InputError, Source, State, Time, orbits
from framekit.plugin import (
    AffineEdge,
    Body,
    Context,
    Edge,
    FloatArray,
    FrameLike,
    Real,
    Shortcut,
    Transform,
    Vector,
    local_axes,
)
from framekit_plugins.local.riding import Followed, Given, LocalEdge, moving_axes, one_satellite
from framekit_plugins.local.spherical import SphericalEdge

_ENU_TO_NED = Transform.linear([[0, 1, 0], [1, 0, 0], [0, 0, -1]], orthogonal=True)
_HORIZON = "local horizon"
_ANY_TIME = Time("2020-01-01", "TAI")
_CREEP = 1e-3  # m/s; slower than this is a plate or a glacier, or rounding


def topocentric_frame(
    family: str,
    origin: Any,
    frame: FrameLike | None,
    epoch: Any,
    satellite: str | int | None,
    graph: Graph,
) -> Frame:
    """`origin` is coordinates in `frame` (by default GEODETIC), a State, or a source to follow.

    `epoch` is that of the origin's coordinates, for a datum that depends on time.
    """
    edge, label, key = _horizon(origin, frame, epoch, one_satellite(origin, satellite), graph)

    def made(family: str, text: str, edge: Edge, **looks: Any) -> Frame:
        keyed: dict[str, Any] = {"key": family + key} if key else {}
        return Frame(family + label, text, edge=edge, **looks, **keyed)

    enu = made("ENU", "east, north, up", edge, axes=("east", "north", "up"))
    if family == "NED":
        text = "north, east, down"
        swap = AffineEdge(enu, family + label, _ENU_TO_NED, name=text, accuracy=0.0)
        return made(family, text, swap, axes=("north", "east", "down"))
    if family == "AER":
        text = "azimuth, elevation, range"
        angles = SphericalEdge(enu, family + label, name=text, accuracy=0.0)
        return made(family, text, angles, kind="spherical")
    return enu


def _horizon(
    origin: Any, frame: FrameLike | None, epoch: Any, satellite: str | None, graph: Graph
) -> tuple[Edge, str, str]:
    """The edge to ENU, and what follows a family's name in the frame's name and in its key."""
    if isinstance(origin, Source | State):
        body = orbits.central_body(origin, satellite, graph=graph)
        if frame is not None:
            body = graph.body(frame)
    else:
        origin = _as_state(origin, graph.frame("GEODETIC" if frame is None else frame))
        body = graph.body(origin.frame)
    if body.inertial == "HELIOCENTRIC":  # no one stands on the Sun
        body = graph.body("ECEF")
    if body.fixed is None or body.ellipsoid is None:
        raise InputError(
            f"A local horizon needs a shape and a fixed frame, and the body {body} lacks them. "
            "Give frame= a frame of another body."
        )
    fixed = graph.frame(body.fixed)
    if epoch is not None:
        if satellite is not None:
            raise InputError(
                "epoch= is that of an origin's coordinates. Leave it out for a source."
            )
        origin = origin.to(body.geographic or fixed, graph=graph, epoch=epoch)
    if satellite is not None:
        label = f"({satellite})"
        followed = Followed(origin, satellite, fixed, graph)
        return _Following(followed, fixed, f"ENU{label}", body), label, ""

    place = _geographic(origin, body, body.ellipsoid, graph)
    label, key = _labels(place, "" if fixed == "ECEF" else f" on {body}")
    if origin.velocity is not None or (origin.time and fixed != "ECEF"):
        given = Given(origin, fixed, graph)
        moves = given.state.velocity is not None and given.state.velocity.any()
        if moves or "kernels" in given.options:
            label = f"{label[:-1]}, moving)" if moves else label
            return _AtState(given, place, fixed, f"ENU{label}", body), label, given.key(key)
    if origin.time and origin.time.shape:
        key += hashlib.sha256(np.array(origin.time.to("TAI").julian_date).tobytes()).hexdigest()
        return _Track(place, origin.time, fixed, f"ENU{label}", body), label, key
    return _Fixed(place, fixed, f"ENU{label}", body), label, key


def _as_state(origin: Any, frame: Frame) -> State:
    try:
        return State(origin, frame=frame)
    except InputError as error:
        raise InputError(
            f"origin must be {', '.join(frame.axes)}, a State or a source. {error}"
        ) from None


def _geographic(origin: State, body: Body, shape: Ellipsoid, graph: Graph) -> FloatArray:
    """Latitude, longitude and height. Those given stay, as at a pole the longitude sets north."""
    frame, place = graph.frame(origin.frame), origin.position
    if place.ndim == 1 and not np.isfinite(place).all():
        raise InputError(f"origin must be finite, not {place}.")
    if frame.kind == "geographic" and (np.abs(place[..., :2]) > (90, 360)).any():
        raise InputError(
            "origin must be latitude (up to 90 degrees), longitude and height, or a State in any "
            f"frame, not {place}."
        )
    if body.geographic is None:
        place = _place_of(origin.to(str(body.fixed), graph=graph).position, shape)
    elif frame != body.geographic:
        place = origin.to(body.geographic, graph=graph).position
    full = np.zeros((*place.shape[:-1], 3))
    full[..., : place.shape[-1]] = place
    return full


def _labels(place: FloatArray, where: str) -> tuple[str, str]:
    """For one origin on the Earth, the frame's name reads back as the same frame."""
    if place.ndim == 1:
        numbers = (np.format_float_positional(value + 0.0, trim="-") for value in place)
        label = f"({', '.join(numbers)}{where})"
        return label, label
    digest = hashlib.sha256(place.tobytes()).hexdigest()
    return f"({place[..., 0].size} origins{where})", f"{where}{place.shape}{digest}"


def _shape_of(body: Body) -> Ellipsoid:
    assert body.ellipsoid is not None
    return body.ellipsoid


def _centre_and_axes(place: FloatArray, shape: Ellipsoid) -> tuple[FloatArray, FloatArray]:
    latitude, longitude, height = np.moveaxis(place, -1, 0)
    centre = np.stack(shape.to_cartesian(latitude, longitude, height), axis=-1)
    return centre, local_axes(latitude, longitude)


def _carried(place: FloatArray, velocity: FloatArray, shape: Ellipsoid) -> Transform:
    """To ENU at an origin that moves, whose axes turn as it goes round the body."""
    centre, axes = _centre_and_axes(place, shape)
    east, north, up = np.moveaxis(axes, -2, 0)
    latitude, height = place[..., :1], place[..., 2:]
    sine, cosine = up[..., 2:], np.where(np.abs(latitude) == 90, np.nan, north[..., 2:])
    w2 = 1 - shape.e2 * sine**2
    across, meridian = shape.a / np.sqrt(w2), shape.a * (1 - shape.e2) / w2**1.5
    roll = np.vecdot(east, velocity)[..., None] / (across + height)
    pitch = np.vecdot(north, velocity)[..., None] / (meridian + height)
    yaw = np.where(roll == 0, 0.0, roll * sine / cosine)  # at a pole, north has no steady rate
    rates = [yaw * north - roll * up, -yaw * east - pitch * up, roll * east + pitch * north]
    return moving_axes(centre, velocity, axes, np.stack(rates, axis=-2))


class _Fixed(LocalEdge):
    """One origin, or an array of them, that stands still on the body."""

    def __init__(self, place: FloatArray, fixed: Frame, name: str, body: Body) -> None:
        super().__init__(fixed, name, body, name=_HORIZON, shape=place.shape[:-1])
        self._centre, self._axes = _centre_and_axes(place, _shape_of(body))
        self.constant = None if self.shape else self._to(self._centre, self._axes)

    @staticmethod
    def _to(centre: FloatArray, axes: FloatArray) -> Transform:
        return Transform.translation(-centre).then(Transform.linear(axes, orthogonal=True))

    def transform(self, context: Context) -> Transform:
        if self.constant:
            return self.constant
        return self._to(context.select(self._centre, 1), context.select(self._axes, 2))

    def shortcut(
        self, options: Mapping[str, Any], has_height: bool, inverse: bool = False
    ) -> Shortcut | None:
        quick = self.affine().shortcut(options, has_height, inverse)
        if quick is None or inverse:
            return quick

        def checked(x: Real, y: Real, z: Real) -> Vector | None:
            return None if self.may_be_kilometres(x, y, z) else quick(x, y, z)

        return checked


class _Track(_Fixed):
    """Still origins with a time each, which may be the samples of a vehicle's track."""

    def __init__(self, place: FloatArray, time: Time, fixed: Frame, name: str, body: Body) -> None:
        super().__init__(place, fixed, name, body)
        self._time = time
        seconds = np.ravel(time - _ANY_TIME)
        self._first, self._last = (f.reduce(seconds, initial=np.nan) for f in (np.fmin, np.fmax))

    def transform(self, context: Context) -> Transform:
        if context.has_time and self._last > self._first:
            seconds = context.time - _ANY_TIME
            context.warn(
                "The time lies among those of the local frame's origins, but each point is paired "
                "with an origin by its place in the array. To follow a track, give it as an "
                "orbits.TabulatedSource; for origins that stand still, leave out their times.",
                (np.abs(context.time - context.select(self._time)) > 1e-6)
                & (self._first <= seconds)
                & (seconds <= self._last),
            )
        return super().transform(context)


class _AtState(LocalEdge):
    """An origin with the velocity of a State, at that one's time. At any other it stands still."""

    def __init__(
        self, given: Given, place: FloatArray, fixed: Frame, name: str, body: Body
    ) -> None:
        super().__init__(fixed, name, body, name=_HORIZON, options="coast", shape=place.shape[:-1])
        self._given, self._place, self._ellipsoid = given, place, _shape_of(body)

    def transform(self, context: Context) -> Transform:
        self._given.check_options(context)
        place = context.select(self._place, 1)
        known = self._given.state.velocity
        velocity = 0 * place if known is None else context.select(known, 1)
        apart = np.abs(self._given.delay(context)) > 1e-9
        if apart.any():
            context.warn(
                "The local frame's origin moves, and is known only at another time, so it was held "
                "still. To follow it, give a source or its states at the points' times; to keep it "
                "still, give its position alone.",
                apart & (np.linalg.norm(velocity, axis=-1) > _CREEP),
            )
            velocity = np.where(apart[..., None], 0.0, velocity)
        if coast := context.options.get("coast"):
            moved = _centre_and_axes(place, self._ellipsoid)[0] + coast * velocity
            place = _place_of(moved, self._ellipsoid)
        return _carried(place, velocity, self._ellipsoid)


class _Following(LocalEdge):
    """An origin that a source gives for each point's time."""

    def __init__(self, followed: Followed, fixed: Frame, name: str, body: Body) -> None:
        super().__init__(fixed, name, body, name=_HORIZON, needs="time")
        self._followed, self._ellipsoid = followed, _shape_of(body)

    def transform(self, context: Context) -> Transform:
        state = self._followed.state(context)
        velocity = np.nan * state.position if state.velocity is None else state.velocity
        return _carried(_place_of(state.position, self._ellipsoid), velocity, self._ellipsoid)


def _place_of(position: FloatArray, shape: Ellipsoid) -> FloatArray:
    return np.stack(shape.to_geodetic(*np.moveaxis(position, -1, 0)), axis=-1)
