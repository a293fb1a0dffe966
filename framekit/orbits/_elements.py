"""Osculating elements of a state, and what follows from them."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import Real, columns
from framekit._base.errors import InputError
from framekit._earth import EARTH_RATE
from framekit._geometry.anomaly import convert_anomaly, mean_from_eccentric
from framekit._geometry.conic import Conic, conic_through, mean_motion
from framekit._graph.bodies import Body
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import Graph, default_graph
from framekit._graph.state import State
from framekit._tables.dataframes import dataframe
from framekit._time.instant import Time
from framekit.orbits._centre import body_with_gm, central_body, is_inertial, warn_of_small_orbit

__all__ = ["Elements", "convert_anomaly", "elements"]

_PARABOLIC = 1e-13
_EARTHS_SPHERE = 9.25e8  # of influence, in metres


@attrs.frozen(eq=False, repr=False)
class Elements:
    """Osculating elements in `frame`: floats for one state, arrays for many.

    Lengths are in metres, angles in degrees and times in seconds. `energy` and `angular_momentum`
    are for a unit mass, and `p` is the semi-latus rectum. A hyperbola has a negative `a`. What an
    open orbit lacks (period, apogee, a parabola's `a`) is NaN. Angles lie in [0, 360), but from
    e = 0.999 the anomalies have a sign, since 360 less a tiny mean anomaly would lose its digits.
    `body` is the one orbited, with the GM that was used.
    """

    a: Real
    e: Real
    i: Real
    raan: Real
    argp: Real
    true_anomaly: Real
    eccentric_anomaly: Real
    mean_anomaly: Real
    p: Real
    period: Real
    mean_motion: Real
    energy: Real
    angular_momentum: Real
    perigee_radius: Real
    apogee_radius: Real
    frame: Frame
    time: Time | None
    body: Body

    @property
    def _radius(self) -> float:
        return self.body.ellipsoid.a if self.body.ellipsoid else math.nan

    @property
    def perigee_height(self) -> Real:
        """The perigee's height above the body's equatorial radius; NaN if it has no shape."""
        return self.perigee_radius - self._radius

    @property
    def apogee_height(self) -> Real:
        """The apogee's height above the body's equatorial radius; NaN if it has no shape."""
        return self.apogee_radius - self._radius

    @property
    def polar(self) -> Any:
        """Whether the inclination is within 10 degrees of 90, whatever the orbit's class."""
        return np.abs(self.i - 90) <= 10

    @property
    def orbit_class(self) -> Any:
        """The class of an Earth orbit. The first of these rules that fits decides.

        "escape": e from 1. "HEO": e from 0.25. "GEO": a period within 2% of the sidereal day and i
        below 15 degrees. "IGSO": that period at any other i. "polar": an apogee below 2,000 km and
        i within 10 degrees of 90. "LEO": any other apogee below 2,000 km. "MEO": a period shorter
        than the sidereal day. "high": a longer one.

        These classes hold only at the Earth. A closed orbit about another body is called after
        it, as in "Moon orbit".
        """
        days = self.period * EARTH_RATE / math.tau
        synchronous, low = np.abs(days - 1) <= 0.02, self.apogee_height < 2e6
        rules = {
            "escape": self.e >= 1,
            "HEO": self.e >= 0.25,
            "GEO": synchronous & (self.i < 15),
            "IGSO": synchronous,
            "polar": low & self.polar,
            "LEO": low,
            "MEO": days < 1,
            "high": days > 1,
        }
        if self.body.inertial != "ECI":
            rules = {"escape": self.e >= 1, f"{self.body.name or 'closed'} orbit": self.e < 1}
        names = np.select(list(rules.values()), list(rules), "")
        return names if names.ndim else str(names)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each state."""
        names = [field.name for field in attrs.fields(Elements)[:-3]] + ["orbit_class"]
        return dataframe({name: getattr(self, name) for name in names}, np.shape(self.e), self.time)

    def __repr__(self) -> str:
        if np.ndim(self.e):
            return f"<Elements in {self.frame}, shape {self.e.shape}>"
        return (
            f"<Elements in {self.frame}, {self.orbit_class}: a {self.a:.3f} m, e {self.e:.9f}, "
            f"i {self.i:.6f}, raan {self.raan:.6f}, argp {self.argp:.6f}, "
            f"true anomaly {self.true_anomaly:.6f} deg>"
        )


def elements(
    state: State,
    *,
    frame: FrameLike | None = None,
    gm: float | None = None,
    graph: Graph | None = None,
    **options: Any,
) -> Elements:
    """The osculating elements of a state in any frame, measured in the inertial frame `frame`.

    By default that is the inertial frame of the state's body: ECI for the Earth, and MCI for the
    Moon. `gm` is by default that of the body of `frame`.

    An equatorial orbit has raan 0, and a circular one argp 0, so that the remaining angles count
    from the x axis or the node. They run in the direction of motion, also on a retrograde orbit.
    Other options are those of `transform`.
    """
    if not isinstance(state, State) or state.velocity is None:
        raise InputError("Orbital elements need a State that has a velocity.")
    graph = graph or default_graph()
    own = central_body(state, graph=graph)
    frame = own.inertial if frame is None else frame
    if frame is None:
        raise InputError(f"The body {own} names no inertial frame. Give one as frame=.")
    inertial = state.to(frame, graph=graph, **options)
    if not is_inertial(inertial.frame, inertial.time, graph):
        example = graph.body(frame).inertial or "ECI"
        raise InputError(
            f"Elements need an inertial frame such as {example}, and {frame} is not one."
        )
    body = body_with_gm(inertial.frame, gm, inertial.time, graph)
    if gm is None and own.inertial == "ECI" and body.inertial == "HELIOCENTRIC":
        distance = np.linalg.norm(state.to("ECI", graph=graph, **options).position, axis=-1)
        if (distance < _EARTHS_SPHERE).any():
            raise InputError(
                "This state is so near the Earth that it orbits the Earth and not the Sun. To take "
                f"elements about the Sun even so, give its gm={body.gm:.12g}."
            )
    gm = float(body.gm or 0.0)
    position, velocity = inertial.position, np.asarray(inertial.velocity)
    with np.errstate(invalid="ignore", divide="ignore"):
        conic = conic_through(columns(position), columns(velocity), gm)
        values = _derived(conic, np.linalg.norm(position, axis=-1), gm)
    warn_of_small_orbit(inertial, body)
    plain = {name: np.asarray(value)[()] for name, value in values.items()}
    return Elements(**plain, frame=inertial.frame, time=inertial.time, body=body)


def _derived(conic: Conic, radius: Real, gm: float) -> dict[str, Real]:
    p, true = conic.p, _denoised(conic.true_anomaly)
    e = np.where(np.abs(conic.e - 1) <= _PARABOLIC, 1.0, conic.e)
    closed, perigee = e < 1, p / (1 + e)
    motion = mean_motion(perigee, e, gm)
    eccentric = _eccentric(true, e, radius / p)

    def anomaly(angle: Real) -> Real:
        return np.where(e < 0.999, _in_one_turn(angle), np.degrees(angle))

    return {
        "a": np.where(e == 1, np.nan, perigee / (1 - e)),
        "e": e,
        "i": np.degrees(conic.inclination),
        "raan": _in_one_turn(_denoised(conic.node)),
        "argp": _in_one_turn(_denoised(conic.argp)),
        "true_anomaly": anomaly(true),
        "eccentric_anomaly": anomaly(eccentric),
        "mean_anomaly": anomaly(mean_from_eccentric(eccentric, e)),
        "p": p,
        "period": np.where(closed, math.tau / motion, np.nan),
        "mean_motion": np.degrees(motion),
        "energy": gm * (e - 1) / (2 * perigee),
        "angular_momentum": np.sqrt(gm * p),
        "perigee_radius": perigee,
        "apogee_radius": np.where(closed, p / (1 - e), np.nan),
    }


def _eccentric(true: Real, e: Real, radius_over_p: Real) -> Real:
    """From the radius as well as the true anomaly, which alone is too coarse near an asymptote."""
    y = radius_over_p * np.sin(true)
    sine = np.sqrt(np.abs((1 - e) * (1 + e))) * y
    ellipse = np.arctan2(sine, e + (1 - e) * (1 + e) * radius_over_p * np.cos(true))
    return np.where(e < 1, ellipse, np.where(e == 1, y, np.arcsinh(sine)))


def _in_one_turn(angle: Real) -> Real:
    degrees = np.degrees(angle) % 360
    return np.where(degrees == 360, 0.0, degrees)


def _denoised(angle: Real) -> Real:
    """Rounding noise about 0 taken as 0, so that it does not show as 359.999..."""
    return np.where(np.abs(np.sin(angle / 2)) < 1e-13, 0.0, angle)
