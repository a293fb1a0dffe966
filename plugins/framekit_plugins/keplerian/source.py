"""Two-body motion from orbital elements."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import framekit as fk
from framekit import Graph, InputError, Source, State, Time
from framekit.plugin import (
    EARTH_GM,
    EARTH_RADIUS,
    FloatArray,
    FrameLike,
    Orbit,
    Real,
    number,
    warn,
)


class KeplerianSource(Source):
    """One satellite on a fixed conic. Its states are in ORB.

    The size is `a` (negative for a hyperbola) or `perigee_radius` (needed for a parabola), in
    metres from the centre. The angles are in degrees, and `raan` is measured in `frame`. The
    satellite is placed by `mean_anomaly` or `true_anomaly` at `epoch`, or by `time_of_perigee`.
    """

    def __init__(
        self,
        *,
        a: float | None = None,
        perigee_radius: float | None = None,
        e: float = 0.0,
        i: float = 0.0,
        raan: float = 0.0,
        argp: float = 0.0,
        mean_anomaly: float | None = None,
        true_anomaly: float | None = None,
        epoch: object = None,
        time_of_perigee: object = None,
        frame: FrameLike = "ECI",
        gm: float = EARTH_GM,
        name: str = "SAT",
        graph: Graph,
    ) -> None:
        self.satellites = (name,)
        self._e, self._gm, i = number(e, "e"), number(gm, "gm"), number(i, "i")
        if self._e < 0 or self._gm <= 0 or not 0 <= i <= 180:
            raise InputError(
                f"An orbit needs e from 0, i from 0 to 180 degrees and gm above 0, not e={e}, "
                f"i={i:g}, gm={gm:g}."
            )
        self._q = _perigee_radius(a, perigee_radius, self._e)
        self._epoch, self._mean = _placed(
            mean_anomaly, true_anomaly, epoch, time_of_perigee, self._e
        )
        self.epoch = self._epoch
        self._orbit = Orbit(
            frame=_node_frame(frame, self._gm, graph),
            argp_rad=math.radians(number(argp, "argp")),
            inclination_rad=math.radians(i),
            node_rad=math.radians(number(raan, "raan")),
        )
        if abs(self._gm / EARTH_GM - 1) < 1e-3 and self._q < 0.995 * EARTH_RADIUS:
            warn(
                f"The perigee is {self._q:,.0f} m from the centre, inside the Earth. Sizes are in "
                "metres from the centre, not kilometres or heights."
            )

    def compute_state(self, time: Time, satellite: str) -> State:
        q, e = self._q, self._e
        motion = math.sqrt(self._gm / q**3 * (0.5 if e == 1 else abs(1 - e) ** 3))
        mean = self._mean + math.degrees(motion) * (time - self._epoch)
        anomaly = np.radians(fk.convert_anomaly(mean, e, "mean", "eccentric"))
        # One form for every conic, in which nothing cancels as e nears 1: `fall` is how far x lies
        # behind perigee, and `across` is y over the root of the semi-latus rectum.
        if e == 1:
            fall, across = q * anomaly**2, math.sqrt(2 * q) * anomaly
        else:
            sine, size = np.sin if e < 1 else np.sinh, q / abs(1 - e)
            fall, across = 2 * size * sine(anomaly / 2) ** 2, math.sqrt(size) * sine(anomaly)
        root_p, zero = math.sqrt(q * (1 + e)), np.zeros_like(fall)
        speed = math.sqrt(self._gm) / (q + e * fall)
        position = np.stack([q - fall, root_p * across, zero], axis=-1)
        forward = root_p * (1 - fall * (1 - e) / q)
        velocity = np.stack([-speed * across, speed * forward, zero], axis=-1)
        return State(position, velocity, time=time, frame="ORB", orbit=self._orbit)

    def acceleration(self, time: object, *, frame: FrameLike = "ORB") -> FloatArray:
        """The acceleration in m/s^2, in one of the orbital frames or that of the elements."""
        allowed = ("ORB", "ORBITAL_PLANE", "NODE", self._orbit.frame)
        if self.graph.frame(frame) not in allowed:
            raise InputError(
                f"The acceleration is given in {', '.join(map(str, allowed))}. In {frame} it could "
                "have terms from that frame's own motion."
            )
        position = self.state(time, frame=frame).position
        radius: Real = np.linalg.norm(position, axis=-1, keepdims=True)
        return np.asarray(-self._gm * position / radius**3)

    def describe(self) -> dict[str, Any]:
        return {"perigee radius (m)": self._q, "e": self._e}


def _perigee_radius(a: float | None, given: float | None, e: float) -> float:
    if (a is None) == (given is None):
        raise InputError("Give the orbit's size once: a= or perigee_radius=, in metres.")
    radius = number(given, "perigee_radius") if a is None else number(a, "a") * (1 - e)
    if radius > 0:
        return radius
    if a is None:
        raise InputError(f"perigee_radius must be above 0, not {radius:g}.")
    if e == 1:
        raise InputError("A parabola (e = 1) has no finite a. Give perigee_radius= instead.")
    raise InputError(
        f"No orbit has a={a:g} with e={e:g}: an ellipse (e < 1) has a > 0, and a hyperbola "
        "(e > 1) has a < 0."
    )


def _placed(
    mean: float | None, true: float | None, epoch: object, perigee: object, e: float
) -> tuple[Time, float]:
    """An instant, and the mean anomaly then in degrees."""
    if sum(value is not None for value in (mean, true, perigee)) != 1:
        raise InputError(
            "Place the satellite once: by mean_anomaly= or true_anomaly= with epoch=, or by "
            "time_of_perigee=."
        )
    if perigee is None and epoch is None:
        raise InputError("An anomaly needs epoch=, the time at which it holds.")
    instant = Time(epoch if perigee is None else perigee)
    if instant.shape:
        raise InputError("The epoch or time of perigee must be one instant, not an array.")
    if true is not None:
        nearest = math.remainder(number(true, "true_anomaly"), 360)  # keeps a tiny mean anomaly
        return instant, float(fk.convert_anomaly(nearest, e, "true", "mean"))
    return instant, 0.0 if mean is None else number(mean, "mean_anomaly")


def _node_frame(spec: FrameLike, gm: float, graph: Graph) -> fk.Frame:
    frame = graph.frame(spec)
    if frame.kind != "cartesian" or frame in ("ORB", "ORBITAL_PLANE", "NODE"):
        raise InputError(
            f"Orbital elements cannot be measured in {frame}. Use a frame such as ECI."
        )
    if frame == "HELIOCENTRIC" and gm == EARTH_GM:
        raise InputError("An orbit about the Sun needs its gm=, 1.32712440041e20.")
    if frame == "PEF" or "time" not in graph.route(frame, "ECEF").needs:
        warn(
            f"Elements in {frame} make the orbit's plane turn with the Earth, which no real orbit "
            "does. For a node given as a longitude, use frame=fk.frame('ECEF_FROZEN', at=epoch)."
        )
    return frame
