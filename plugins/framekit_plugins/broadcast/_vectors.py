"""Records that hold an Earth-fixed state vector: GLONASS FDMA and SBAS."""

from __future__ import annotations

from typing import Any

import numpy as np

from framekit import State, Time
from framekit.plugin import Real, kernel
from framekit_plugins.broadcast._columns import CLOCK_LIMITS, Columns, Faults, instant, out_of_range

# PZ-90, from the GLONASS interface control document, edition 5.1.
_GM = 3.986004418e14
_RADIUS = 6_378_136.0
_J2 = 1.08262575e-3
_RATE = 7.292115e-5

VECTOR = ("x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az")


class _Vectors:
    def __init__(self, columns: Columns) -> None:
        self._toe = instant(columns["toe"])
        self._vectors = np.array([columns[name] for name in VECTOR])
        self._af0, self._af1 = columns["af0"], columns["af1"]

    def _age(self, time: Time, record: Real) -> Real:
        return np.where(record < 0, np.nan, time - self._toe[record])

    def clock(self, time: Time, record: Real) -> tuple[Real, Real, Real]:
        """The clock's polynomial already holds the relativistic term, so that part is zero."""
        age, af1 = self._age(time, record), self._af1[record]
        return self._af0[record] + af1 * age, 0.0 * age, af1 + 0.0 * age


class Sbas(_Vectors):
    """Constant acceleration, as RTCA DO-229 lays down for message type 9."""

    def state(self, time: Time, record: Real) -> State:
        age = self._age(time, record)
        p, v, a = self._vectors[:, record].reshape(3, 3, -1)
        return State((p + (v + 0.5 * a * age) * age).T, (v + a * age).T, frame="ECEF", time=time)


class Glonass(_Vectors):
    """Central force, J2 and the broadcast pull of Sun and Moon, by fourth-order Runge-Kutta."""

    step = 60.0  # s, which keeps the error of the method near 1 mm

    def state(self, time: Time, record: Real) -> State:
        age = self._age(time, record)
        steps = np.trunc(np.nan_to_num(age) / self.step)
        # Times that share a record and a direction share all their whole steps.
        arcs, arc = np.unique(2 * record + (steps < 0), return_inverse=True)
        vectors, step = self._vectors[:, arcs // 2], np.where(arcs % 2, -self.step, self.step)
        start, needed = vectors[:, arc], np.abs(steps)
        for taken in range(1, int(needed.max(initial=0)) + 1):
            vectors[:6] = _advance(step, *vectors)
            arrived = np.flatnonzero(needed == taken)
            start[:6, arrived] = vectors[:6, arc[arrived]]
        end = np.array(_advance(age - steps * self.step, *start))
        return State(end[:3].T, end[3:].T, frame="ECEF", time=time)


class RoughGlonass(Glonass):
    """Five times as quick, and good to some metres."""

    step = 300.0


@kernel
def _acceleration(
    x: Real, y: Real, z: Real, vx: Real, vy: Real, ax: Real, ay: Real, az: Real
) -> tuple[Real, Real, Real]:
    inverse = 1.0 / (x * x + y * y + z * z)
    central = _GM * inverse * np.sqrt(inverse)
    oblate = (1.5 * _J2 * _RADIUS**2) * central * inverse
    pull = oblate * (5.0 * z * z * inverse - 1.0) - central
    level = pull + _RATE**2
    coriolis = 2.0 * _RATE
    return (
        level * x + coriolis * vy + ax,
        level * y - coriolis * vx + ay,
        (pull - 2.0 * oblate) * z + az,
    )


@kernel
def _advance(
    h: Real, x: Real, y: Real, z: Real, vx: Real, vy: Real, vz: Real, ax: Real, ay: Real, az: Real
) -> tuple[Real, Real, Real, Real, Real, Real]:
    """One classical Runge-Kutta step, with the stages' velocities written out."""
    half, sixth = 0.5 * h, h / 6.0
    x1, y1, z1 = _acceleration(x, y, z, vx, vy, ax, ay, az)
    ux, uy, uz = vx + half * x1, vy + half * y1, vz + half * z1
    x2, y2, z2 = _acceleration(x + half * vx, y + half * vy, z + half * vz, ux, uy, ax, ay, az)
    wx, wy, wz = vx + half * x2, vy + half * y2, vz + half * z2
    x3, y3, z3 = _acceleration(x + half * ux, y + half * uy, z + half * uz, wx, wy, ax, ay, az)
    ux, uy = vx + h * x3, vy + h * y3
    x4, y4, z4 = _acceleration(x + h * wx, y + h * wy, z + h * wz, ux, uy, ax, ay, az)
    x23, y23, z23 = x2 + x3, y2 + y3, z2 + z3
    return (
        x + h * (vx + sixth * (x1 + x23)),
        y + h * (vy + sixth * (y1 + y23)),
        z + h * (vz + sixth * (z1 + z23)),
        vx + sixth * (x1 + 2.0 * x23 + x4),
        vy + sixth * (y1 + 2.0 * y23 + y4),
        vz + sixth * (z1 + 2.0 * z23 + z4),
    )


def glonass_faults(columns: Columns) -> Faults:
    """The records that are not of a nearly circular orbit at the height of GLONASS."""
    yield from _faults(columns, radius=25_510e3, pull=1e-4)


def sbas_faults(columns: Columns) -> Faults:
    """The records that are not of a nearly circular, geosynchronous orbit."""
    yield from _faults(columns, radius=42_164e3, pull=0.05)


def _faults(columns: Columns, radius: float, pull: float) -> Faults:
    x, y, z, vx, vy, vz = (columns[name] for name in VECTOR[:6])
    r = _length(x, y, z)
    yield "impossible radius", ~(np.abs(r / radius - 1.0) < 0.03)
    speed = _length(vx - _RATE * y, vy + _RATE * x, vz)
    climb = (x * vx + y * vy + z * vz) / r
    miss = np.hypot(speed - np.sqrt(_GM / r), climb)
    yield "impossible velocity", ~(miss < 0.05 * np.sqrt(_GM / radius))
    yield from out_of_range(columns, dict.fromkeys(VECTOR[6:], pull) | CLOCK_LIMITS)


def _length(x: Any, y: Any, z: Any) -> Any:
    return np.sqrt(x * x + y * y + z * z)
