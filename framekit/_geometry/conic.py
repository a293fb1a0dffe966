"""Two-body motion: the place on a conic, and the conic through a state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from framekit._base.arrays import Real, Vector
from framekit._base.errors import InputError

# Below these, perigee or the node is rounding noise. Ignoring it moves a point by under 0.1 mm.
CIRCULAR = 1e-13
EQUATORIAL = 1e-13


class Conic(NamedTuple):
    """The semi-latus rectum, the eccentricity, and angles in radians."""

    p: Real
    e: Real
    inclination: Real
    node: Real
    argp: Real
    true_anomaly: Real


def conic_through(position: Vector, velocity: Vector, gm: float) -> Conic:
    """The osculating conic.

    An equatorial orbit has its node on the x axis, and a circular one its perigee at the node.
    Angles in the plane run in the direction of motion, also on a retrograde orbit.
    """
    (x, y, z), (u, v, w) = position, velocity
    hx, hy, hz = y * w - z * v, z * u - x * w, x * v - y * u
    across = np.hypot(hx, hy)
    h, r = np.hypot(across, hz), np.sqrt(x * x + y * y + z * z)
    if np.any(h <= 1e-15 * r * np.sqrt(u * u + v * v + w * w)):
        raise InputError(
            "A state that is at rest, or moves straight along its radius, has no orbital plane."
        )
    flat = across <= EQUATORIAL * h
    inclination = np.arctan2(np.where(flat, 0.0, across), hz)
    node = np.where(flat, 0.0, np.arctan2(hx, -hy))
    sin_node, cos_node = np.sin(node), np.cos(node)
    ahead = (y * cos_node - x * sin_node) * np.cos(inclination) + z * np.sin(inclination)
    latitude = np.arctan2(ahead, x * cos_node + y * sin_node)

    p = h * h / gm
    e_cos, e_sin = p / r - 1, h * (x * u + y * v + z * w) / (gm * r)
    e = np.hypot(e_cos, e_sin)
    anomaly = np.where(e <= CIRCULAR, latitude, np.arctan2(e_sin, e_cos))
    return Conic(p, np.where(e <= CIRCULAR, 0.0, e), inclination, node, latitude - anomaly, anomaly)


def mean_motion(perigee_radius: Real, e: Real, gm: float) -> Real:
    """The rate of the mean anomaly in radians per second, on any conic."""
    return np.sqrt(gm / perigee_radius**3 * np.where(e == 1, 0.5, np.abs(1 - e) ** 3))
