"""Keplerian broadcast ephemerides: the user algorithm of IS-GPS-200, for any constellation.

The rates of the semi-major axis and of the mean motion are those of its civil messages, and the
tilted axes are those of the BeiDou interface document. Velocities are the exact derivatives.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from framekit._base.arrays import Real, floats
from framekit._base.errors import InputError
from framekit._earth import SPEED_OF_LIGHT
from framekit._engine.kernel import kernel, sincos
from framekit._graph.graph import frame_or_name
from framekit._graph.orbit import Orbit
from framekit._graph.state import State
from framekit._time.instant import Time, as_time
from framekit.gnss._messages import WEEK, Constellation, drop_units


def _time_or_none(time: Any) -> Time | None:
    return None if time is None else as_time(time)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Ephemeris:
    """One set of broadcast parameters, or 1-D arrays of them, in metres, seconds and radians.

    The methods take times of shape () or (n,). Arrays of parameters pair with the times, unless
    `record` gives the index of the set for each time; an index of -1 gives NaN. The times
    broadcast against `record`, whatever its shape. Nothing here checks a record's age or health.
    """

    MOST_ECCENTRICITY = 0.5
    """The end of the broadcast field's range, up to which E is solved to 1e-13 rad."""

    UNITS: ClassVar[Mapping[str, str | None]] = {
        **dict.fromkeys(("i0", "omega0", "omega", "m0", "cuc", "cus", "cic", "cis"), "rad"),
        **dict.fromkeys(("delta_n", "omega_dot", "idot"), "rad/s"),
        "sqrt_a": "m**(1/2)", "e": None, "crc": "m", "crs": "m", "a_dot": "m/s",
        "delta_n_dot": "rad/s**2", "af0": "s", "af1": "s/s", "af2": "s/s**2",
    }  # fmt: skip
    """The unit of each parameter, to which a quantity is converted."""

    constellation: Constellation
    toe: Time = attrs.field(converter=as_time)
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
    toc: Time | None = attrs.field(default=None, converter=_time_or_none)
    af0: Real = 0.0
    af1: Real = 0.0
    af2: Real = 0.0
    geostationary: Real = False

    def __attrs_post_init__(self) -> None:
        drop_units(self, self.UNITS, floats)
        if np.any((self.e < 0) | (self.e > self.MOST_ECCENTRICITY)):
            raise InputError(
                f"A broadcast eccentricity lies between 0 and {self.MOST_ECCENTRICITY}. "
                "For other orbits, use the source 'keplerian'."
            )
        if np.any(self.sqrt_a <= 0):
            raise InputError("sqrt_a, the root of the semi-major axis in metres, must be positive.")

    def state(self, time: Time, record: Real = None) -> State:
        """The states in ORB, with an orbit whose node is measured in ECEF."""
        time = as_time(time)
        whole, fraction, argp, node, node_rate, tilt, spin_rate, *motion = self._pick(
            "state", record
        )
        tk = _age(time, whole, fraction, record)
        x, y, vx, vy, i, i_rate = _motion(tk, *motion)
        orbit = Orbit(
            frame="ECEF",
            argp_rad=argp,
            inclination_rad=i,
            inclination_rate=i_rate,
            node_rad=node + node_rate * tk,
            node_rate=node_rate,
            tilt_rad=tilt,
            spin_rad=spin_rate * tk if spin_rate.ndim or spin_rate else 0.0,
            spin_rate=spin_rate,
        )
        position, velocity = np.empty((2, *np.shape(x), 3))
        position[..., 0], position[..., 1], velocity[..., 0], velocity[..., 1] = x, y, vx, vy
        position[..., 2] = velocity[..., 2] = 0.0 * x
        return State._checked(position, velocity, time, frame_or_name("ORB"), None, orbit, ())

    def clock(self, time: Time, record: Real = None) -> tuple[Real, Real, Real]:
        """The clock's polynomial and relativistic term in seconds, and the rate of their sum."""
        whole, fraction, *terms = self._pick("clock", record)
        return _clock(_age(as_time(time), whole, fraction, record), *terms)

    def _pick(self, group: str, record: Real) -> list[Real]:
        values = self._constants[group]
        if record is None:
            return values
        return [value.take(record, None, None, "clip") if value.ndim else value for value in values]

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
        node = self.omega0 - system.earth_rate * ((self.toe - system.time(0)) % WEEK)
        spin_rate = system.earth_rate * self.geostationary
        node_rate = self.omega_dot - (system.earth_rate - spin_rate)
        tilt = np.radians(system.tilt) * self.geostationary
        relativity = -2.0 * np.sqrt(system.gm) / SPEED_OF_LIGHT**2 * e * self.sqrt_a
        lead = self.toe - (self.toc or self.toe)
        toe = (self.toe._whole, self.toe._fraction)
        axes = (self.omega, node, node_rate, tilt, spin_rate)
        groups: dict[str, tuple[Any, ...]] = {
            "state": (*toe, *axes, *anomaly, a, self.a_dot, self.i0, self.idot, *harmonics),
            "clock": (
                *toe,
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


def _age(time: Time, whole: Real, fraction: Real, record: Real) -> Real:
    age = (time._whole - whole) + (time._fraction - fraction)
    return age if record is None else np.where(record < 0, np.nan, age)[()]


def _packed(value: Real, often_uniform: bool) -> Real:
    """An array to pick from, or one number if every record has the same."""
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
