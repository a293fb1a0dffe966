"""Keplerian broadcast ephemerides: the user algorithm of IS-GPS-200, for any constellation.

The rates of the semi-major axis and of the mean motion are those of its civil messages, and the
tilted axes are those of the BeiDou interface document. Velocities are the exact derivatives.
"""

from __future__ import annotations

import functools
from collections.abc import Container
from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import Real, floats, stacked
from framekit._base.errors import InputError
from framekit._earth import SPEED_OF_LIGHT
from framekit._engine.kernel import kernel, sincos
from framekit._graph.orbit import Orbit
from framekit._graph.state import State
from framekit._time.instant import Time

_WEEK = 604_800.0
_POSITIVE = attrs.validators.gt(0.0)


@attrs.frozen(kw_only=True)
class Constellation:
    """The constants of a system that broadcasts Keplerian ephemerides.

    `system` is the letter of its satellite ids. `gm` is in m^3/s^2 and `earth_rate` in rad/s.
    Its epochs are in the time `scale`, in which week 0 starts at `week_origin`. A record serves
    up to `validity` seconds either side of its toe. `messages` are the message types, the most
    preferred first. The satellite numbers in `geostationary` have their elements in inertial
    axes that are turned by `tilt` degrees about x.
    """

    name: str
    system: str = attrs.field(validator=attrs.validators.matches_re("[A-Z]"))
    gm: float = attrs.field(validator=_POSITIVE)
    earth_rate: float = attrs.field(validator=_POSITIVE)
    scale: str = "GPS"
    week_origin: str = "1980-01-06"
    validity: float = attrs.field(default=7200.0, validator=_POSITIVE)
    messages: tuple[str, ...] = ("LNAV",)
    geostationary: Container[int] = attrs.field(default=(), repr=False)
    tilt: float = 0.0

    @functools.cached_property
    def _origin(self) -> Time:
        return Time(self.week_origin, self.scale)

    def time(self, week: Real, seconds: Real = 0.0) -> Time:
        """The time at a full week number of this system and seconds into that week."""
        return self._origin + floats(week, "week") * _WEEK + floats(seconds, "seconds")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Ephemeris:
    """One set of broadcast parameters, or 1-D arrays of them, in metres, seconds and radians.

    The methods take times of shape () or (n,). Arrays of parameters pair with the times, unless
    `record` gives the index of the set for each time; an index of -1 gives NaN. Nothing here
    checks a record's age or health.
    """

    MOST_ECCENTRICITY = 0.5
    """The end of the broadcast field's range, up to which E is solved to 1e-13 rad."""

    constellation: Constellation
    toe: Time
    sqrt_a: Real
    e: Real
    i0: Real
    omega0: Real
    omega: Real
    m0: Real
    delta_n: Real = 0.0
    omega_dot: Real = 0.0
    idot: Real = 0.0
    cuc: Real = 0.0
    cus: Real = 0.0
    crc: Real = 0.0
    crs: Real = 0.0
    cic: Real = 0.0
    cis: Real = 0.0
    a_dot: Real = 0.0
    delta_n_dot: Real = 0.0
    toc: Time | None = None
    af0: Real = 0.0
    af1: Real = 0.0
    af2: Real = 0.0
    geostationary: Real = False

    def __attrs_post_init__(self) -> None:
        if np.any((self.e < 0) | (self.e > self.MOST_ECCENTRICITY)):
            raise InputError(
                f"A broadcast eccentricity lies between 0 and {self.MOST_ECCENTRICITY}. "
                "For other orbits, use the source 'keplerian'."
            )
        if np.any(self.sqrt_a <= 0):
            raise InputError("sqrt_a, the root of the semi-major axis in metres, must be positive.")

    def state(self, time: Time, record: Real = None) -> State:
        """The states in ORB, with an orbit whose node is measured in ECEF."""
        tk = self._age(time, record)
        x, y, vx, vy, i, i_rate = _motion(tk, *self._pick("motion", record))
        argp, node, node_rate, tilt, spin_rate = self._pick("axes", record)
        orbit = Orbit(
            frame="ECEF",
            argp_rad=argp,
            inclination_rad=i,
            inclination_rate=i_rate,
            node_rad=node + node_rate * tk,
            node_rate=node_rate,
            tilt_rad=tilt,
            spin_rad=spin_rate * tk if np.any(spin_rate) else 0.0,
            spin_rate=spin_rate,
        )
        z = 0.0 * x
        return State(stacked((x, y, z)), stacked((vx, vy, z)), frame="ORB", time=time, orbit=orbit)

    def clock(self, time: Time, record: Real = None) -> tuple[Real, Real, Real]:
        """The clock's polynomial and relativistic term in seconds, and the rate of their sum."""
        return _clock(self._age(time, record), *self._pick("clock", record))

    def _age(self, time: Time, record: Real) -> Real:
        whole, fraction = self._pick("toe", record)
        age = (time._whole - whole) + (time._fraction - fraction)
        return age if record is None else np.where(record < 0, np.nan, age)[()]

    def _pick(self, group: str, record: Real) -> list[Real]:
        values = self._constants[group]
        if record is None:
            return values
        return [value.take(record, mode="clip") if value.ndim else value for value in values]

    @functools.cached_property
    def _constants(self) -> dict[str, list[Real]]:
        """All that does not depend on time, so that it is worked out for records and not points."""
        system, e = self.constellation, self.e
        a = self.sqrt_a * self.sqrt_a
        anomaly = (self.m0, np.sqrt(system.gm / (a * a * a)) + self.delta_n, self.delta_n_dot, e)
        # Harmonics of twice the argument of latitude become harmonics of twice the true anomaly.
        sin, cos = sincos(2.0 * self.omega)
        harmonics = [
            term
            for s, c in ((self.cus, self.cuc), (self.crs, self.crc), (self.cis, self.cic))
            for term in (s * cos - c * sin, s * sin + c * cos)
        ]
        node = self.omega0 - system.earth_rate * ((self.toe - system._origin) % _WEEK)
        spin_rate = system.earth_rate * self.geostationary
        node_rate = self.omega_dot - (system.earth_rate - spin_rate)
        tilt = np.radians(system.tilt) * self.geostationary
        relativity = -2.0 * np.sqrt(system.gm) / SPEED_OF_LIGHT**2 * e * self.sqrt_a
        lead = self.toe - (self.toc or self.toe)
        groups: dict[str, tuple[Any, ...]] = {
            "toe": (self.toe._whole, self.toe._fraction),
            "motion": (*anomaly, a, self.a_dot, self.i0, self.idot, *harmonics),
            "axes": (self.omega, node, node_rate, tilt, spin_rate),
            "clock": (
                *anomaly,
                relativity,
                0.5 * self.a_dot / a,
                lead,
                self.af0,
                self.af1,
                self.af2,
            ),
        }
        sparse = (self.toe._fraction, self.delta_n_dot, self.a_dot, tilt, spin_rate)
        return {
            name: [_packed(value, any(value is other for other in sparse)) for value in values]
            for name, values in groups.items()
        }

    def __repr__(self) -> str:
        return f"<Ephemeris of {self.constellation.name}: toe {self.toe}>"


def _packed(value: Real, often_uniform: bool) -> Real:
    """An array to pick from, or one number if that serves for every record."""
    array = np.asarray(value, dtype=np.float64)
    if often_uniform and array.size > 1 and (array == array[0]).all():
        return array[0]
    return array.copy()[()]


@kernel
def _anomaly(tk: Real, m0: Real, n: Real, n_dot: Real, e: Real) -> tuple[Real, Real, Real, Real]:
    """The sine, cosine and rate of the eccentric anomaly E, and a / r.

    The first guess is within 0.006 rad at e = 0.5, and each of Halley's steps cubes the error.
    """
    change = n_dot * tk
    m = m0 + (n + 0.5 * change) * tk
    sin, cos = sincos(m)
    ahead = e * sin / np.sqrt(1.0 + e * (e - 2.0 * cos))  # E - M
    step = 0.0 * m
    for _ in range(2):
        ahead = ahead + step
        sin, cos = sincos(m + ahead)
        e_sin, slope = e * sin, 1.0 - e * cos
        miss = e_sin - ahead
        step = miss / (slope + 0.5 * miss * e_sin / slope)
    half = 0.5 * step  # the last step is so small that two terms of the series turn by it
    sin, cos = sin + step * (cos - half * sin), cos - step * (sin + half * cos)
    inverse = 1.0 / (1.0 - e * cos)
    return sin, cos, (n + change) * inverse, inverse


@kernel
def _motion(
    tk: Real, m0: Real, n: Real, n_dot: Real, e: Real, a0: Real, a_dot: Real, i0: Real, idot: Real,
    us: Real, uc: Real, rs: Real, rc: Real, is_: Real, ic: Real,
) -> tuple[Real, Real, Real, Real, Real, Real]:  # fmt: skip
    """x, y and their rates in the orbit's plane, and the inclination and its rate."""
    sin_e, cos_e, e_rate, inverse = _anomaly(tk, m0, n, n_dot, e)
    stretch = np.sqrt(1.0 - e * e) * inverse
    sin_v, cos_v, v_rate = stretch * sin_e, (cos_e - e) * inverse, stretch * e_rate
    twice, twice_rate = 2.0 * sin_v, 2.0 * v_rate
    sin2, cos2 = twice * cos_v, 1.0 - twice * sin_v
    sin2_rate, cos2_rate = twice_rate * cos2, -twice_rate * sin2

    a = a0 + a_dot * tk
    r = a / inverse + (rs * sin2 + rc * cos2)
    r_rate = a * e * sin_e * e_rate + a_dot / inverse + (rs * sin2_rate + rc * cos2_rate)
    sin_d, cos_d = sincos(us * sin2 + uc * cos2)
    sin_u, cos_u = sin_v * cos_d + cos_v * sin_d, cos_v * cos_d - sin_v * sin_d
    u_rate = v_rate + (us * sin2_rate + uc * cos2_rate)
    i = i0 + idot * tk + (is_ * sin2 + ic * cos2)
    i_rate = idot + (is_ * sin2_rate + ic * cos2_rate)
    x, y = r * cos_u, r * sin_u
    return x, y, r_rate * cos_u - y * u_rate, r_rate * sin_u + x * u_rate, i, i_rate


@kernel
def _clock(
    tk: Real, m0: Real, n: Real, n_dot: Real, e: Real,
    relativity: Real, growth: Real, lead: Real, af0: Real, af1: Real, af2: Real,
) -> tuple[Real, Real, Real]:  # fmt: skip
    sin_e, cos_e, e_rate, _ = _anomaly(tk, m0, n, n_dot, e)
    t = tk + lead
    amplitude = relativity * (1.0 + growth * tk)  # it follows the root of the semi-major axis
    drift = af1 + 2.0 * af2 * t + amplitude * cos_e * e_rate + relativity * growth * sin_e
    return af0 + (af1 + af2 * t) * t, amplitude * sin_e, drift
