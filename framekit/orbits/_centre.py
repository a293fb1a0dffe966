"""The body that something orbits, and the frames in which an orbit about it can be measured."""

from __future__ import annotations

import attrs
import numpy as np

from framekit._base.arrays import Real, floats, number
from framekit._base.errors import InputError, muted, warn
from framekit._geometry import conic
from framekit._graph.bodies import Body
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import Graph, default_graph
from framekit._graph.source import Source
from framekit._graph.state import State
from framekit._time.instant import Time

_ANY_TIME = "2020-01-01"
_SLOWEST_TURN = 1e-9  # rad/s; precession is a hundredth of it, and Venus turns 300 times as fast
_FARTHEST_ORIGIN = 10e3  # metres; more than any datum is shifted


def central_body(
    subject: State | Source, satellite: str | int | None = None, *, graph: Graph | None = None
) -> Body:
    """The body of the frame that a state is in, or that a source gives a satellite's states in.

    For a state in ORB, that is the frame of its elements. If the body names no inertial frame and
    that frame does not turn, the result has it as `inertial`.
    """
    if isinstance(subject, Source):
        graph = graph or subject.graph
        time = subject.span[0] if subject.span else subject.epoch or Time(_ANY_TIME)
        if satellite is None and subject.satellites:
            satellite = subject.satellites[0]
        with muted():
            subject = subject.state(time, satellite, missing="nan")
    if not isinstance(subject, State):
        raise InputError(f"Give a State or a source, not {subject!r}.")
    graph = graph or default_graph()
    frame, orbit = graph.frame(subject.frame), subject.orbit
    if orbit and "orbit" in graph.route(frame, orbit.frame, orbit=orbit).needs:
        frame = graph.frame(orbit.frame)
    body = graph.body(frame)
    if body.inertial is None and frame.edge is None and is_inertial(frame, subject.time, graph):
        return attrs.evolve(body, inertial=frame.name)
    return body


def in_words(body: Body) -> str:
    """A body's name as a sentence has it: "the Moon", but "Mars"."""
    return f"the {body}" if body.name in ("Earth", "Moon", "Sun") else body.name or "the body"


def is_inertial(frame: FrameLike, time: object = None, graph: Graph | None = None) -> bool:
    """Whether a frame is Cartesian and its axes do not turn, at `time` if that matters.

    The slow turning of a frame of date, such as TOD, does not count.
    """
    graph = graph or default_graph()
    found = graph.frame(frame)
    if found.kind != "cartesian":
        return False
    if found == graph.body(found).inertial:
        return True
    if "orbit" in graph.route(found, "ECI").needs:
        return False
    velocity = np.asarray(_markers(found, "ECI", time, graph).velocity)
    return bool(np.abs(velocity[1:] - velocity[0]).max() < _SLOWEST_TURN * 1e6)


def body_with_gm(
    frame: FrameLike, gm: float | None = None, time: object = None, graph: Graph | None = None
) -> Body:
    """The body at a frame's origin, with the `gm` that an orbit about it is to have.

    A `gm` that is far from the body's own stands for another body, which has no name or shape.
    """
    graph = graph or default_graph()
    found = graph.frame(frame)
    body = graph.body(found)
    if gm is None:
        if body.gm is None or not _is_centred(found, body, time, graph):
            raise InputError(
                f"No body with a known GM lies at the origin of {found}. Give gm= in m^3/s^2."
            )
        return body
    gm = number(gm, "gm", "m**3/s**2")
    if gm <= 0:
        raise InputError(f"gm must be above 0, not {gm:g}.")
    for known in graph.registered("bodies"):
        if known.gm and abs(gm * 1e9 / known.gm - 1) < 1e-3:
            warn(
                f"gm={gm:.10g} is that of {in_words(known)} in km^3/s^2. Multiply it by 1e9: "
                "framekit takes metres."
            )
    if body.gm is None or abs(gm / body.gm - 1) < 0.02:
        return attrs.evolve(body, gm=gm)
    return Body("", gm=gm)


def warn_of_small_orbit(state: State, body: Body) -> None:
    """Warn of an inertial state about `body` that makes sense only in kilometres or km/s."""
    if not body.gm:
        return
    r, v = state.position, np.asarray(state.velocity)
    with np.errstate(all="ignore"):
        radius = np.sqrt(np.einsum("...k,...k->...", r, r))
        speed = np.sqrt(np.einsum("...k,...k->...", v, v) * radius / body.gm)
    if body.ellipsoid and (radius < 0.5 * body.ellipsoid.a).any():
        warn(
            f"The state lies deep inside {in_words(body)}. If its position and velocity are in "
            "kilometres, multiply them by 1000: framekit takes metres."
        )
    elif ((speed > 0.4e-3) & (speed < 1.6e-3)).any():
        warn(
            "The velocity is a thousandth of what an orbit has at that place. If it is in km/s, "
            "multiply it by 1000: framekit takes m/s."
        )


def mean_motion(perigee_radius: Real, e: Real, gm: float) -> Real:
    """The rate of the mean anomaly in degrees a second, on an ellipse, parabola or hyperbola."""
    radius, gm = floats(perigee_radius, "perigee_radius", "m"), number(gm, "gm", "m**3/s**2")
    return np.degrees(conic.mean_motion(radius, floats(e, "e"), gm))


def _is_centred(frame: Frame, body: Body, time: object, graph: Graph) -> bool:
    centre = body.inertial or body.fixed
    if centre is None or frame == centre:
        return True
    origin = _markers(frame, centre, time, graph).position[0]
    return bool(np.linalg.norm(origin) < _FARTHEST_ORIGIN)


def _markers(frame: Frame, target: FrameLike, time: object, graph: Graph) -> State:
    """A frame's origin and a point 1000 km along each axis, at rest in it, as `target` has them."""
    times = Time(_ANY_TIME if time is None else time).reshape(-1)
    known = times[~np.isnan(times - times)]
    places = 1e6 * np.eye(4, 3, -1)
    state = State(places, 0 * places, time=known[0] if len(known) else _ANY_TIME, frame=frame)
    shape = graph.route(frame, target).as_edge().shape
    with muted():
        return state[(slice(None), *[None] * len(shape))].to(target, graph=graph)
