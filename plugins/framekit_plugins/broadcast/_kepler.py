"""Keplerian records: their way into the shared propagator, and what they cannot be."""

from __future__ import annotations

from typing import Any

import numpy as np

from framekit import InputError
from framekit.plugin import EARTH_RADIUS, Constellation, Ephemeris
from framekit_plugins.broadcast._columns import (
    CLOCK_LIMITS,
    WEEK,
    Columns,
    Faults,
    count,
    instant,
    out_of_range,
)

_SEMICIRCLES = "the angles are in semicircles, which needs angles='semicircles'"

_PI = 3.1415926535898  # as the interface documents define it
_J2 = 1.08263e-3
_PHASES = ("m0", "omega0", "omega")
ANGLES = (*_PHASES, "i0", "delta_n", "omega_dot", "idot", "delta_n_dot")
_LIMITS = {
    **dict.fromkeys(("m0", "omega"), 6.3),
    **dict.fromkeys(("cuc", "cus", "cic", "cis"), 1e-3),
    **dict.fromkeys(("crc", "crs"), 32_768.0),
    **dict.fromkeys(("delta_n", "omega_dot"), 1e-5),
    "omega0": 1e6,  # some simulators leave years of the Earth's turns in it
    "i0": 3.2,
    "idot": 1e-7,
    "a_dot": 10.0,
    "delta_n_dot": 1e-9,
    **CLOCK_LIMITS,
}
"""Beyond the range of these fields in the message of any system."""


def in_radians(columns: Columns, angles: str) -> Columns:
    """The same records, whose angles and angular rates were in the unit `angles`."""
    if angles not in ("radians", "semicircles"):
        raise InputError(f"angles must be 'radians' or 'semicircles', not {angles!r}.")
    if angles == "radians":
        return columns
    return {name: value * _PI if name in ANGLES else value for name, value in columns.items()}


def ephemeris(constellation: Constellation, columns: Columns, tilted: Any) -> Ephemeris:
    """The propagator. A record whose size or shape is impossible gives NaN."""
    fields = {name: columns[name] for name in _LIMITS if name in columns}
    for name in fields.keys() - {*_PHASES, "i0", "af0"}:  # a message need not have the others
        fields[name] = np.where(np.isnan(fields[name]), 0.0, fields[name])
    sound = ~(_bad_size(columns) | _bad_shape(columns))
    return Ephemeris(
        constellation=constellation,
        toe=instant(columns["toe"]),
        toc=instant(columns["toc"]),
        sqrt_a=np.where(sound, columns["sqrt_a"], np.nan),
        e=np.where(sound, columns["e"], np.nan),
        geostationary=tilted,
        **{"af0": np.nan} | fields,
    )


def faults(constellation: Constellation, columns: Columns) -> Faults:
    """The records that no satellite of any system can have sent."""
    yield "impossible e", _bad_shape(columns)
    yield "impossible sqrt_a", _bad_size(columns)
    yield from out_of_range(columns, _LIMITS | {"toe_seconds": WEEK})
    if "week" in columns:
        # Producers count weeks from either origin, some modulo 1024, some of transmission.
        origins = np.array([[0.0], [count(constellation.time(0))]])
        off = (columns["week"] - (columns["toe"] - origins) // WEEK + 1) % 1024
        yield "the week contradicts the date", (off > 2).all(axis=0) & (columns["week"] > 0)
    yield _SEMICIRCLES, _in_semicircles(columns, constellation.gm)


def _in_semicircles(columns: Columns, gm: float) -> Any:
    """Small angles prove nothing, but it is proof if pi times them obeys physics and they
    do not. That condemns the rest of the file too, if nearly all its angles are small.
    """
    phases = np.array([columns[name] for name in _PHASES])
    small = (np.abs(phases - 0.5) <= 1.5).all(axis=0) & (np.abs(columns["i0"]) <= 0.6)
    if not small.any():
        return small
    scaled, motion = in_radians(columns, "semicircles"), np.sqrt(gm) / columns["sqrt_a"] ** 3
    node_proof = (_node_misfit(scaled, motion) < 0.2) & (_node_misfit(columns, motion) > 0.6)
    phase_proof = (_phase_misfit(scaled, motion) < 1e-3) & (_phase_misfit(columns, motion) > 0.05)
    node_proof &= columns["sqrt_a"] < 6000.0
    file = columns["file"]
    proved = np.bincount(file, small & (node_proof | phase_proof)) > 0
    proved &= np.bincount(file, small) > 0.9 * np.bincount(file)
    return small & (node_proof | proved[file])


def _node_misfit(columns: Columns, mean_motion: Any) -> Any:
    """The node's rate against that from the Earth's flattening, which rules in MEO."""
    p = columns["sqrt_a"] ** 2 * (1.0 - columns["e"] ** 2)
    rate = -1.5 * _J2 * (EARTH_RADIUS / p) ** 2 * mean_motion
    return np.abs(columns.get("omega_dot", np.nan) / (rate * np.cos(columns["i0"])) - 1.0)


def _phase_misfit(columns: Columns, mean_motion: Any) -> Any:
    """How far the step along the orbit from the record before is from the mean motion's."""
    elapsed = np.diff(columns["toe"], prepend=np.nan)
    elapsed[np.diff(columns["number"], prepend=0) != 0] = np.nan
    step = np.diff(columns["m0"] + columns["omega"], prepend=np.nan)
    return np.abs((step - mean_motion * elapsed + np.pi) % (2 * np.pi) - np.pi)


def _bad_shape(columns: Columns) -> Any:
    return (columns["e"] < 0) | (columns["e"] > Ephemeris.MOST_ECCENTRICITY)


def _bad_size(columns: Columns) -> Any:
    """A perigee below the ground, or a value past the end of the field's range."""
    root = np.clip(columns["sqrt_a"], 0.0, 8192.0)
    return (root == 8192.0) | (root * root * (1.0 - columns["e"]) < EARTH_RADIUS)
