"""Rates: how fast a plate turns, and how fast one frame drifts against another."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pyproj

from framekit.plugin import FloatArray, Real, Vector, kernel
from framekit_plugins.crs._motion._datums import CSRS, NZ_ITRF96

_TO_ITRF2020 = {
    "ITRF88": 10105, "ITRF89": 10104, "ITRF90": 10103, "ITRF91": 10100, "ITRF92": 9999,
    "ITRF93": 9998, "ITRF94": 9997, "ITRF96": 9996, "ITRF97": 9995, "ITRF2000": 9994,
    "ITRF2005": 9993, "ITRF2008": 9992, "ITRF2014": 9991,
}  # fmt: skip
_FROM_AN_ITRF = {
    "ETRF89": ("ITRF89", 7932), "ETRF90": ("ITRF90", 7933), "ETRF91": ("ITRF91", 7934),
    "ETRF92": ("ITRF92", 7935), "ETRF93": ("ITRF93", 7936), "ETRF94": ("ITRF94", 7937),
    "ETRF96": ("ITRF96", 7938), "ETRF97": ("ITRF97", 7939), "ETRF2000": ("ITRF2000", 7940),
    "ETRF2005": ("ITRF2005", 5900), "ETRF2014": ("ITRF2014", 8366), "ETRF2020": ("ITRF2020", 10572),
    "NAD83(2011)": ("ITRF2020", 10334), "NAD83(PA11)": ("ITRF2020", 10336),
    "NAD83(MA11)": ("ITRF2020", 10338), CSRS: ("ITRF2014", 8265), "GDA2020": ("ITRF2014", 8049),
    "KSA-GRF17": ("ITRF2014", 9334), NZ_ITRF96: ("ITRF2014", 9083),
}  # fmt: skip


@functools.cache
def rates_of(helmert: str) -> FloatArray:
    """The yearly shifts (m), rotations (rad) and scale of a Helmert step that PROJ knows."""
    reach, years = 1e7, 100.0
    probes = np.hstack([np.zeros((3, 1)), reach * np.eye(3)])
    step: Any = pyproj.Transformer.from_pipeline(helmert)
    before, after = (
        np.array(step.transform(*probes, np.full(4, epoch))[:3]) for epoch in (2000, 2000 + years)
    )
    velocity = (after - before) / years
    matrix = (velocity[:, 1:] - velocity[:, :1]) / reach
    turn = (matrix - matrix.T)[(2, 0, 1), (1, 2, 0)] / 2
    return np.array([*velocity[:, 0], *turn, np.trace(matrix) / 3])


def drift(start: str, end: str) -> FloatArray:
    """The rates that turn a velocity in the frame `start` into one in the frame `end`."""
    return np.zeros(7) if start == end else _from_itrf2020(end) - _from_itrf2020(start)


def _from_itrf2020(frame: str) -> FloatArray:
    if frame in _FROM_AN_ITRF:
        parent, operation = _FROM_AN_ITRF[frame]
        return _from_itrf2020(parent) + rates_of(f"EPSG:{operation}")
    return np.zeros(7) if frame == "ITRF2020" else -rates_of(f"EPSG:{_TO_ITRF2020[frame]}")


@kernel
def velocity_at(
    x: Real, y: Real, z: Real, tx: Real, ty: Real, tz: Real, rx: Real, ry: Real, rz: Real, s: Real
) -> Vector:
    """The velocity that seven rates give to a point."""
    return tx + s * x + ry * z - rz * y, ty + s * y + rz * x - rx * z, tz + s * z + rx * y - ry * x
