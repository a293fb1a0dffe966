"""Records that hold an Earth-fixed state vector: GLONASS FDMA and SBAS."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit.plugin import FloatArray, Real, kernel

# PZ-90, from the GLONASS interface control document, edition 5.1.
_GM = 3.986004418e14
_RADIUS = 6_378_136.0
_J2 = 1.08262575e-3
_RATE = 7.292115e-5

# Orbits were broadcast in the first PZ-90 until 2007-09-20 12:00 UTC, here in seconds of GPS time.
# The step from it to PZ-90.11 is EPSG's operation 7704, whose rotations turn the axes.
_END_OF_PZ90 = 874_324_814.0
_SHIFT = np.array([-1.443, 0.156, 0.222])
_RX, _RY, _RZ = np.radians(np.array([-0.0023, 0.00354, -0.13421]) / 3600)
_TURN = (1 - 0.228e-6) * np.array([[1, _RZ, -_RY], [-_RZ, 1, _RX], [_RY, -_RX, 1]])

VECTOR = ("x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az")


def sbas_orbit(fields: Mapping[str, Any], age: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Constant acceleration, as RTCA DO-229 lays down for message type 9."""
    p, v, a = np.array([fields[name] for name in VECTOR]).reshape(3, 3, -1)
    return (p + (v + 0.5 * a * age) * age).T, (v + a * age).T


def glonass_orbit(
    fields: Mapping[str, Any], age: FloatArray, step: float = 60.0
) -> tuple[FloatArray, FloatArray]:
    """Central force, J2 and the broadcast pull of Sun and Moon, by fourth-order Runge-Kutta.

    Steps of 60 s keep the error of the method near 1 mm.
    """
    steps, start = np.trunc(age / step), np.array([fields[name] for name in VECTOR])
    if most := int(np.abs(steps).max(initial=0)):
        # Times that share a record and a direction share all their whole steps.
        arcs, arc = np.unique(2 * fields["row"] + (steps < 0), return_inverse=True)
        one, needed = np.empty(len(arcs), dtype=int), np.abs(steps)
        one[arc] = np.arange(len(arc))
        vectors, signed = start.take(one, axis=1), np.where(arcs % 2, -step, step)
        for taken in range(1, most + 1):
            vectors[:6] = _advance(signed, *vectors)
            arrived = np.flatnonzero(needed == taken)
            start[:6, arrived] = vectors[:6, arc[arrived]]
    end = np.array(_advance(age - steps * step, *start))
    position, velocity = end[:3].T, end[3:].T
    if (old := fields["toe"] < _END_OF_PZ90).any():
        position[old], velocity[old] = position[old] @ _TURN.T + _SHIFT, velocity[old] @ _TURN.T
    return position, velocity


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


def off_orbit(fields: Mapping[str, Any], radius: float, pull: float) -> dict[str, Any]:
    """The records that are not of a nearly circular orbit of this radius, or pull too hard."""
    x, y, z, vx, vy, vz = (fields[name] for name in VECTOR[:6])
    r = _length(x, y, z)
    speed = _length(vx - _RATE * y, vy + _RATE * x, vz)
    climb = (x * vx + y * vy + z * vz) / r
    miss = np.hypot(speed - np.sqrt(_GM / r), climb)
    return {
        "radius": ~(np.abs(r / radius - 1.0) < 0.03),
        "velocity": ~(miss < 0.05 * np.sqrt(_GM / radius)),
        **{name: np.abs(fields[name]) > pull for name in VECTOR[6:]},
    }


def _length(x: Any, y: Any, z: Any) -> Any:
    return np.sqrt(x * x + y * y + z * z)
