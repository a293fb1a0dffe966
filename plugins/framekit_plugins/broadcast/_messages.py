"""The navigation messages of the built-in constellations, and what their flags mean."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from framekit.plugin import Message
from framekit_plugins.broadcast import _layouts, _vectors

_Fields: TypeAlias = Mapping[str, Any]
_Masks: TypeAlias = dict[str, Any]

_LONG_FITS = (6, 8, 14, 26, 50, 74, 98, 122, 146)  # hours, from IS-GPS-200
_YEAR_2021 = 1_293_494_418.0  # in seconds of GPS time

# Kinds of orbit: the range of the semi-major axis in km, and of the inclination in degrees. They
# are wide enough for drift and disposal orbits, the first GPS satellites, and E14 and E18.
_GEOSYNCHRONOUS = (40_000, 44_000)
_ORBITS = {
    "G": [((25_000, 28_500), (45, 70))],
    "E": [((25_500, 31_000), (45, 65))],
    "C": [((26_500, 29_500), (45, 65)), (_GEOSYNCHRONOUS, (-20, 70))],
    "J": [(_GEOSYNCHRONOUS, (-20, 55))],
    "I": [(_GEOSYNCHRONOUS, (-20, 45))],
}


def _whole(values: Any) -> Any:
    """A field of flags as integers. A blank has no bit set."""
    return np.where((values > 0) & (values < 2**31), values, 0).astype(int)


def _foreign_orbit(system: str, fields: _Fields) -> _Masks:
    size, inclination = fields["sqrt_a"] ** 2 / 1000.0, np.degrees(fields["i0"])
    sized = placed = np.zeros(len(size), dtype=bool)
    for (least, most), (low, high) in _ORBITS[system]:
        within = (size > least) & (size < most)
        sized, placed = sized | within, placed | within & (inclination > low) & (inclination < high)
    return {"sqrt_a for its system": ~sized, "i0 for its system": ~placed}


def _no_accuracy(fields: _Fields) -> _Masks:
    """Galileo writes -1, the index past 6,144 m is 15, and a signed index also uses -16."""
    if "accuracy" in fields:
        lacking = (fields["accuracy"] < 0) | (fields["accuracy"] > 6144)
    else:
        indices = [fields[name] for name in ("urai", "urai_ed", "urai_ned0") if name in fields]
        lacking = np.isin(indices, (15, -16)).any(axis=0)
    return {"has no accuracy prediction": lacking}


def _long_fit(fields: _Fields) -> Any:
    hours = fields["fit_interval"]
    return np.where(np.isin(hours, _LONG_FITS), 1800.0 * hours, 0.0)


def _cnav_flags(fields: _Fields) -> _Masks:
    return {"health": fields["health"] != 0, "the alert flag": _whole(fields["flags"]) & 4 != 0}


def _qzss_flags(fields: _Fields) -> _Masks:
    """IS-QZSS-PNT-006, 4.1.2.3: the lowest bit is L1C/B, and the bit of 16 is L1C/A.

    A satellite sends only one of the two, and sets the bit of the other for good. Before L1C/B was
    defined, the lowest bit was the health of a signal in use.
    """
    health = fields["health"]
    return {"health": (health != 0) & ~((fields["toe"] >= _YEAR_2021) & np.isin(health, (1, 16)))}


def _beidou_flags(fields: _Fields) -> _Masks:
    """Each signal has three bits: AIF, SIF and DIF. AIF only says that SISMAI is not valid."""
    integrity = _whole(fields["integrity"])
    return {
        "health": fields["health"] != 0,
        "the signal integrity flag (SIF)": integrity & 0b010_010 != 0,
        "the data integrity flag (DIF)": integrity & 0b100_100 != 0,
    }


def _glonass_flags(fields: _Fields) -> _Masks:
    """The almanac's Cn is bit 0, where 0 means unusable, if bit 1 says that it is given."""
    flags = _whole(fields["health_flags"])
    return {
        "health": fields["health"] != 0,
        "the malfunction flag (ln)": flags & 0b100 != 0,
        "the almanac's flag (Cn)": flags & 0b11 == 0b10,
    }


def _sbas_flags(fields: _Fields) -> _Masks:
    """Bit 4 says that the writer had no message type 17, and that bits 0 to 3 are filler.

    Bit 5 says "do not use for ranging". Merged files hold some messages twice, seconds apart, as
    one receiver writes that bit and another only the URA index that it stands for.
    """
    health = fields["health"]
    same = (np.diff(fields["number"]) == 0) & (np.diff(fields["toe"]) <= 30)
    barred = _whole(health) & 32 != 0
    twin = np.append(False, same & barred[:-1]) | np.append(same & barred[1:], False)
    return {
        "health": (health != 0) & ~((health >= 16) & (health < 32)),
        "a copy that says 'do not use for ranging'": twin & _sbas_unrated(fields),
    }


def _sbas_unrated(fields: _Fields) -> Any:
    """Some writers give the URA index in place of metres, and no index stands for 15 m."""
    return (fields["accuracy"] == 15) | (fields["accuracy"] > 16_384)


def _sbas_doubts(fields: _Fields) -> _Masks:
    still = np.all([fields[name] == 0 for name in ("z", "vx", "vy", "vz")], axis=0)
    return {
        "is a placeholder for the satellite's slot, which can be thousands of km from it": still,
        "has no accuracy prediction": _sbas_unrated(fields),
    }


def _is_fnav(fields: _Fields) -> Any:
    sources = _whole(fields["data_sources"])
    inav, fnav, e5a_clock = (sources & bits != 0 for bits in (0b101, 0b10, 1 << 8))
    return np.where(inav == fnav, e5a_clock, fnav)


def _is_geostationary(fields: _Fields) -> Any:
    """BeiDou has moved its satellite numbers between orbits, and real files mislabel `orbit_type`.

    The elements leave no doubt: even in the tilted axes, the inclination is far below an IGSO's.
    """
    return (fields["sqrt_a"] ** 2 > 1000.0 * _GEOSYNCHRONOUS[0]) & (np.abs(fields["i0"]) < 0.25)


def _keplerian(system: str, kind: str, layout: str, **more: Any) -> Message:
    usual: dict[str, Any] = {
        "doubtful": _no_accuracy,
        "impossible": functools.partial(_foreign_orbit, system),
    }
    return Message(system=system, type=kind, layout=layout, **usual | more)


def like_gps(system: str, kind: str) -> Message:
    """The message of a constellation whose plugin describes none."""
    layout = {"CNAV": _layouts.CNAV, "CNV2": _layouts.CNV2}.get(kind, _layouts.LNAV)
    return Message(system=system, type=kind, layout=layout, doubtful=_no_accuracy)


_GALILEO = {"validity": (-3600, 14_400), "forward": True}
_BEIDOU_CIVIL = {"tilted": _is_geostationary, "unhealthy": _beidou_flags, "doubtful": None}
_KILOMETRES = dict.fromkeys(_vectors.VECTOR, 1000.0)

MESSAGES = (
    _keplerian("G", "LNAV", _layouts.LNAV, long_validity=_long_fit),
    _keplerian("G", "CNAV", _layouts.CNAV, validity=5400, unhealthy=_cnav_flags),
    _keplerian("G", "CNV2", _layouts.CNV2, validity=5400),
    Message(
        system="R",
        type="FDMA",
        layout=_layouts.GLONASS,
        optional_lines=1,
        scales=_KILOMETRES,
        orbit=_vectors.glonass_orbit,
        rough_orbit=functools.partial(_vectors.glonass_orbit, step=600.0),
        unhealthy=_glonass_flags,
        impossible=functools.partial(_vectors.off_orbit, radius=25_510e3, pull=1e-4),
    ),
    _keplerian("E", "INAV", _layouts.GALILEO, **_GALILEO),
    _keplerian("E", "FNAV", _layouts.GALILEO, **_GALILEO, recognises=_is_fnav),
    _keplerian("C", "D1", _layouts.BEIDOU, tilted=_is_geostationary),
    _keplerian("C", "D2", _layouts.BEIDOU, tilted=_is_geostationary, recognises=_is_geostationary),
    _keplerian("C", "CNV1", _layouts.BEIDOU_CNV1, **_BEIDOU_CIVIL),
    _keplerian("C", "CNV2", _layouts.BEIDOU_CNV1, **_BEIDOU_CIVIL),
    _keplerian("C", "CNV3", _layouts.BEIDOU_CNV3, **_BEIDOU_CIVIL),
    _keplerian("J", "LNAV", _layouts.LNAV, unhealthy=_qzss_flags),
    _keplerian("J", "CNAV", _layouts.CNAV, unhealthy=_cnav_flags),
    _keplerian("J", "CNV2", _layouts.CNV2),
    _keplerian("I", "LNAV", _layouts.NAVIC),
    _keplerian("I", "L1NV", _layouts.L1NV),
    Message(
        system="S",
        type="SBAS",
        layout=_layouts.SBAS,
        scales=_KILOMETRES,
        orbit=_vectors.sbas_orbit,
        unhealthy=_sbas_flags,
        doubtful=_sbas_doubts,
        impossible=functools.partial(_vectors.off_orbit, radius=42_164e3, pull=0.05),
        tolerance=5000.0,
    ),
)
