"""Two-body motion from orbital elements."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

import framekit as fk
from framekit import Graph, InputError, State, Time, orbits
from framekit.plugin import (
    FloatArray,
    FrameLike,
    Orbit,
    Real,
    Satellites,
    body_with_gm,
    floats,
    listing,
    mean_motion,
    warn,
)

_ANGLES = ("i", "raan", "argp", "mean_anomaly", "true_anomaly")
_UNITS = {"a": "m", "perigee_radius": "m", "e": None} | dict.fromkeys(_ANGLES, "deg")
_OWN_FRAMES = ("ORB", "ORBITAL_PLANE", "NODE")


class Conics(orbits.KeplerianSource):
    """Satellites on fixed conics. Each element is an array with an entry for each satellite."""

    def __init__(
        self,
        given: Mapping[str, Any],
        frame: FrameLike,
        gm: float | None,
        name: str | Iterable[str] | None,
        graph: Graph,
    ) -> None:
        elements, self._epochs = _one_each(given)
        self.satellites, self.epoch = self._named(name, len(self._epochs)), self._epochs[0]
        self._rows = {satellite: row for row, satellite in enumerate(self.satellites)}
        self._e = e = elements["e"]
        wrong = (e < 0) | (elements["i"] < 0) | (elements["i"] > 180)
        if wrong.any():
            raise InputError(
                f"An orbit needs e from 0 and i from 0 to 180 degrees, not e={e[wrong][0]:g}, "
                f"i={elements['i'][wrong][0]:g}."
            )
        self._q, self._mean = _perigee_radius(elements), _mean_anomaly(elements)
        self._angles = np.radians([elements[angle] for angle in ("argp", "i", "raan")])
        self._frame = _node_frame(frame, self.epoch, graph)
        body = body_with_gm(self._frame, gm, self.epoch, graph)
        self._gm = float(body.gm or 0.0)
        self._motion = mean_motion(self._q, e, self._gm)
        if body.ellipsoid and self._q.min() < 0.995 * body.ellipsoid.a:
            warn(
                f"The perigee is {self._q.min():,.0f} m from the centre, inside the {body}. Sizes "
                "are in metres from the centre, not kilometres or heights.",
                cause="perigee inside the body",
            )

    def compute_state(self, time: Time, satellite: str) -> State:
        return self._states(time, self._rows[satellite])

    def compute_states(self, time: Time, satellites: Sequence[str]) -> State:
        return self._states(time, np.array([[self._rows[name]] for name in satellites]))

    def _states(self, time: Time, rows: Any) -> State:
        q, e = self._q[rows], self._e[rows]
        mean = self._mean[rows] + self._motion[rows] * (time - self._epochs[rows])
        anomaly = np.radians(fk.convert_anomaly(mean, e, "mean", "eccentric"))
        # One form for every conic, in which nothing cancels as e nears 1: `fall` is how far x lies
        # behind perigee, and `across` is y over the root of the semi-latus rectum.
        size = q / np.where(e == 1, 0.5, np.abs(1 - e))
        fall = 2 * size * _sine(anomaly / 2, e) ** 2
        across = np.sqrt(size) * _sine(anomaly, e)
        root_p, zero = np.sqrt(q * (1 + e)), np.zeros_like(fall)
        speed = self._gm**0.5 / (q + e * fall)
        position = np.stack([q - fall, root_p * across, zero], axis=-1)
        forward = root_p * (1 - fall * (1 - e) / q)
        velocity = np.stack([-speed * across, speed * forward, zero], axis=-1)
        argp, inclination, node = self._angles[:, rows]
        orbit = Orbit(frame=self._frame, argp_rad=argp, inclination_rad=inclination, node_rad=node)
        return State(position, velocity, time=time, frame="ORB", orbit=orbit)

    def acceleration(
        self, time: object, satellites: Satellites = None, *, frame: FrameLike = "ORB"
    ) -> FloatArray:
        allowed = (*_OWN_FRAMES, self._frame)
        if self.graph.frame(frame) not in allowed:
            raise InputError(
                f"The acceleration is given in {', '.join(map(str, allowed))}. In {frame} it could "
                "have terms from that frame's own motion."
            )
        position = self.state(time, satellites, frame=frame).position
        radius: Real = np.linalg.norm(position, axis=-1, keepdims=True)
        return np.asarray(-self._gm * position / radius**3)

    def describe(self) -> dict[str, Any]:
        facts = {"perigee radius (m)": self._q, "e": self._e}
        return {
            name: float(values[0]) if np.ptp(values) == 0 else f"{min(values)} to {max(values)}"
            for name, values in facts.items()
        }


def _sine(angle: FloatArray, e: Real) -> Real:
    """The sine on an ellipse, the angle itself on a parabola, and sinh on a hyperbola."""
    if (e < 1).all():
        return np.sin(angle)
    return np.where(e < 1, np.sin(angle), np.where(e == 1, angle, np.sinh(angle * (e > 1))))


def elements_of(
    state: State, others: Mapping[str, Any], frame: FrameLike | None, gm: float | None, graph: Graph
) -> tuple[dict[str, Any], FrameLike]:
    """The osculating elements of a state with a point for each satellite, and their frame."""
    if others:
        raise InputError(f"state= fixes the whole orbit, so leave out {listing(others)}.")
    if not isinstance(state, State) or state.velocity is None or state.time is None:
        raise InputError(f"state= must be a State with a velocity and a time, not {state!r}.")
    found = fk.elements(state, frame=frame, gm=gm, graph=graph)
    names = ("perigee_radius", "e", "i", "raan", "argp", "true_anomaly")
    return {name: getattr(found, name) for name in names} | {"epoch": state.time}, found.frame


def _one_each(given: Mapping[str, Any]) -> tuple[dict[str, FloatArray], Time]:
    """The numbers by name and the epochs, as 1-D arrays of one length."""
    if sum(name in given for name in ("mean_anomaly", "true_anomaly", "time_of_perigee")) != 1:
        raise InputError(
            "Place the satellite once: by mean_anomaly= or true_anomaly= with epoch=, or by "
            "time_of_perigee=."
        )
    instant = given.get("time_of_perigee", given.get("epoch"))
    if instant is None:
        raise InputError("An anomaly needs epoch=, the time at which it holds.")
    epoch = Time(instant)
    given = dict.fromkeys(("e", "i", "raan", "argp"), 0.0) | dict(given)
    numbers = {n: floats(given[n], n, unit) for n, unit in _UNITS.items() if n in given}
    numbers["epoch"] = np.asarray(epoch - epoch)
    for name, values in numbers.items():
        if not (values.size and np.isfinite(values).all()):
            raise InputError(f"{name} must be finite numbers, not {given.get(name, instant)}.")
    try:
        arrays = dict(zip(numbers, np.broadcast_arrays(*numbers.values()), strict=True))
    except ValueError:
        shapes = listing(f"{name} {array.shape}" for name, array in numbers.items() if array.ndim)
        raise InputError(
            f"The shapes do not match: {shapes}. Give one value for all orbits, or one for each."
        ) from None
    epochs = (epoch + arrays.pop("epoch")).reshape(-1)
    return {name: array.flatten() for name, array in arrays.items()}, epochs


def _perigee_radius(elements: Mapping[str, FloatArray]) -> FloatArray:
    a, e = elements.get("a"), elements["e"]
    if (a is None) == ("perigee_radius" not in elements):
        raise InputError("Give the orbit's size once: a= or perigee_radius=, in metres.")
    radius = elements["perigee_radius"] if a is None else a * (1 - e)
    if (radius > 0).all():
        return radius
    k = radius.argmin()
    if a is None:
        raise InputError(f"perigee_radius must be above 0, not {radius[k]:g}.")
    if e[k] == 1:
        raise InputError("A parabola (e = 1) has no finite a. Give perigee_radius= instead.")
    raise InputError(
        f"No orbit has a={a[k]:g} with e={e[k]:g}: an ellipse (e < 1) has a > 0, and a hyperbola "
        "(e > 1) has a < 0."
    )


def _mean_anomaly(elements: Mapping[str, FloatArray]) -> FloatArray:
    """In degrees, at the epoch or the time of perigee."""
    e, true = elements["e"], elements.get("true_anomaly")
    if true is None:
        return elements.get("mean_anomaly", 0 * e)
    nearest = true - 360 * np.rint(true / 360)  # keeps a tiny mean anomaly
    return np.asarray(fk.convert_anomaly(nearest, e, "true", "mean"))


def _node_frame(spec: FrameLike, epoch: Time, graph: Graph) -> fk.Frame:
    frame = graph.frame(spec)
    if frame.kind != "cartesian" or frame in _OWN_FRAMES:
        raise InputError(
            f"Orbital elements cannot be measured in {frame}. Use a frame such as ECI."
        )
    if not orbits.is_inertial(frame, epoch, graph):
        body = graph.body(frame)
        cure = f"Use {body.inertial or 'a frame that does not turn'}."
        if body.fixed == "ECEF":
            cure = "For a node given as a longitude, use frame=fk.frame('ECEF_FROZEN', at=epoch)."
        warn(
            f"Elements in {frame} make the orbit's plane turn with the {body}, which no real orbit "
            f"does. {cure}"
        )
    return frame
