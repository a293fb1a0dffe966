"""Time scales: from what a clock shows to TAI and back.

Both sides count seconds from 2000-01-01T00:00:00, as a whole part and a fraction. A clock's count
gives every day 86,400 seconds, so a leap second is the count of 23:59:59 with a flag.
"""

from __future__ import annotations

import datetime as dt
import functools
import re
from pathlib import Path

import numpy as np

from framekit._base.arrays import FloatArray, Real
from framekit._base.errors import InputError, not_found, warn

DAY = 86_400.0
MJD_2000 = 51_544.0

# Clock minus TAI, in whole seconds and a fraction.
_STEADY = {"TAI": (0, 0.0), "TT": (32, 0.184), "GPS": (-19, 0.0), "GAL": (-19, 0.0)}
_STEADY["BDT"] = (-33, 0.0)
# Clock minus UTC, for the scales that have leap seconds.
_LEAPING = {"UTC": 0.0, "GLO": 10_800.0}
SCALES = ("UTC", "TAI", "TT", "TDB", "UT1", "GPS", "GAL", "BDT", "GLO")
ALIASES = {"GPST": "GPS", "GST": "GAL", "BDS": "BDT", "TDT": "TT", "GMT": "UTC", "GLONASST": "GLO"}
ALIASES |= {"GALILEO": "GAL", "BEIDOU": "BDT", "BDST": "BDT", "GLONASS": "GLO", "QZSST": "GPS"}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"


def scale_name(scale: str) -> str:
    """The scale's name in its usual spelling."""
    if scale in SCALES:
        return scale
    name = str(scale).upper()
    name = ALIASES.get(name, name)
    if name not in SCALES:
        raise InputError(str(not_found("time scale", scale, SCALES, f"Use {', '.join(SCALES)}.")))
    return name


@functools.cache
def _leap_file() -> str:
    from astropy_iers_data import IERS_LEAP_SECOND_FILE

    return Path(IERS_LEAP_SECOND_FILE).read_text(encoding="ascii")


@functools.cache
def _expiry() -> tuple[float, str]:
    """The count and the date up to which the table is sure to hold every leap second."""
    found = re.search(r"expires on\s+(\d+)\s+(\w{3})\w*\s+(\d{4})", _leap_file())
    if found is None:
        return np.inf, ""
    date = dt.date(int(found[3]), _MONTHS.split().index(found[2].lower()) + 1, int(found[1]))
    return ((date - dt.date(2000, 1, 1)).days + 1) * DAY, date.isoformat()


def check_expiry(scale: str, whole: Real) -> None:
    """Warn of clock readings that a leap second not yet announced would change."""
    if scale in _LEAPING:
        end, date = _expiry()
        late = whole > end
        if late.any() if getattr(late, "ndim", 0) else late:
            warn(
                f"The table of leap seconds ends on {date}, so later times in {scale} may be a "
                "second or more off. Run 'pip install --upgrade astropy-iers-data', or use a scale "
                "with no leap seconds, such as GPS or TT."
            )


def day_length(scale: str, midnight: Real) -> Real:
    """The seconds in the day that starts at a count: one more if it is UTC and ends in a leap."""
    if scale != "UTC":
        return DAY
    starts = _leap_table()[0]
    return DAY + (_leap_offset(starts, midnight + DAY) - _leap_offset(starts, midnight))


def _tdb_minus_tt(whole: Real, fraction: Real) -> Real:
    """At the geocentre, by the series of Fairhead and Bretagnon (1990), which is good to 3 ns."""
    import erfa

    with np.errstate(invalid="ignore"):
        return erfa.dtdb(2_451_544.5, (whole + fraction) / DAY, 0.0, 0.0, 0.0, 0.0)


@functools.cache
def _leap_table() -> tuple[FloatArray, FloatArray, FloatArray]:
    """When each value of TAI - UTC began, counted in UTC and in TAI, and those values."""
    lines = _leap_file().splitlines()
    rows = np.array([line.split() for line in lines if line.strip()[:1].isdigit()], dtype=float)
    start, offset = (rows[:, 0] - MJD_2000) * DAY, rows[:, 4].copy()
    return start, start + offset, offset


def _leap_offset(starts: FloatArray, whole: Real) -> Real:
    index = starts.searchsorted(whole, side="right") - 1
    if (index < 0).any() if index.ndim else index < 0:
        raise InputError(
            "UTC is defined here from 1972, when it began to step by whole leap seconds. "
            "Give earlier times in TAI or TT."
        )
    return _leap_table()[2][index]


def tai_minus_utc(tai: Real) -> Real:
    """TAI - UTC in seconds. It keeps its old value until a leap second has ended."""
    return _leap_offset(_leap_table()[1], tai)


def normalised(whole: Real, fraction: Real) -> tuple[Real, Real]:
    """The same count with its fraction in [0, 1)."""
    if isinstance(fraction, float) and 0.0 <= fraction < 1.0:
        return whole + 0.0, fraction
    carry = np.floor(fraction)
    fraction = fraction - carry
    # A tiny negative fraction rounds up to exactly 1.
    full = fraction == 1.0
    return whole + carry + full, fraction - full


def to_tai(scale: str, whole: Real, fraction: Real, leap: Real = False) -> tuple[Real, Real]:
    """The TAI count of a clock reading, for any scale but UT1."""
    if scale == "TDB":
        return to_tai("TT", whole, fraction - _tdb_minus_tt(whole, fraction), leap)
    if scale in _STEADY:
        if np.any(leap):
            raise InputError(f"{scale} time has no leap seconds, so no minute has a second 60.")
        seconds, part = _STEADY[scale]
        return normalised(whole - seconds, fraction - part)
    utc, starts = whole - _LEAPING[scale], _leap_table()[0]
    offset = _leap_offset(starts, utc)
    if np.any(leap) and np.any(leap & (_leap_offset(starts, utc + 1) == offset)):
        raise InputError(f"Second 60 is valid only in a leap second, and {scale} had none then.")
    return normalised(utc + offset + leap, fraction)


def from_tai(scale: str, whole: Real, fraction: Real) -> tuple[Real, Real, Real]:
    """The clock reading and its leap flag at a TAI count, for any scale but UT1."""
    if scale == "TDB":
        whole, fraction, _ = from_tai("TT", whole, fraction)
        return *normalised(whole, fraction + _tdb_minus_tt(whole, fraction)), False
    if scale in _STEADY:
        seconds, part = _STEADY[scale]
        return *normalised(whole + seconds, fraction + part), False
    offset, next_offset = tai_minus_utc(whole), tai_minus_utc(whole + 1)
    return whole - next_offset + _LEAPING[scale], fraction, next_offset != offset
