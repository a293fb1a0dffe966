"""ElementSet: what the TLE and OMM formats both hold."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from framekit.plugin import Document, listing, warn

_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_JD_1972, _JD_2200 = 2_441_317.5, 2_524_593.5
_JD_OF_ORDINAL_0 = 1_721_424.5


class ElementSet(NamedTuple):
    """SGP4's mean elements, in degrees, revolutions a day and inverse Earth radii."""

    satellite: str
    name: str
    format: str
    ephemeris_type: str
    midnight: float  # the epoch in UTC: a Julian date, and the fraction of that day
    fraction: float
    mean_motion: float
    e: float
    i: float
    raan: float
    argp: float
    mean_anomaly: float
    bstar: float
    designator: str  # the international one, such as 98067A, or ""


Found = tuple[str, ElementSet | str]
"""A place in a file, and the set that is there or the reason why there is none."""


def whole_number(text: str) -> str:
    """`text` without the ".0" that spreadsheets and pandas put after a whole number."""
    return re.sub(r"^(\d+)\.0*$", r"\1", text)


def catalogue_id(text: str) -> str | None:
    """The id for a catalogue number in digits or in Alpha-5: the number, in five digits or more."""
    text = whole_number(text.strip().upper())
    if len(text) == 5 and text[0] in _ALPHA_5:
        text = f"{10 + _ALPHA_5.index(text[0])}{text[1:]}"
    return text.lstrip("0").zfill(5) if text.isascii() and text.isdigit() else None


def collect(document: Document, found: Iterable[Found]) -> list[ElementSet]:
    """The sound sets of a file, with one warning for the rest."""
    sets, faults = [], []
    for place, item in found:
        if fault := item if isinstance(item, str) else _fault(item):
            faults.append(f"{place} ({fault})")
        elif isinstance(item, ElementSet):
            sets.append(item)
    if not sets:
        causes = f": {listing(faults, 5)}." if faults else f". {Document.CUT_SHORT}"
        raise document.error(f"there is no usable element set{causes}")
    if faults:
        warn(f"{document.name}: skipped {len(faults)} element sets: {listing(faults, 5)}.")
    return sets


def _fault(s: ElementSet) -> str:
    if s.ephemeris_type not in ("", "0", "1", "2"):
        needs = {"3": ", but PPT3", "4": ", but SGP4-XP"}.get(s.ephemeris_type, "")
        return f"ephemeris type {s.ephemeris_type[:10]} is not SGP4{needs}"
    if not _JD_1972 <= s.midnight < _JD_2200:
        return "the epoch is not between 1972, when UTC took its present form, and 2200"
    angles = all(abs(angle) <= 360 for angle in (s.raan, s.argp, s.mean_anomaly))
    if not (1e-8 <= s.mean_motion < 20 and 0 <= s.e < 1 and 0 <= s.i <= 180 and angles):
        return "impossible elements"
    return "" if math.isfinite(s.bstar) else "impossible drag term"


def julian_date(ordinal: int) -> float:
    """The Julian date of the midnight that starts a day, given as `date.toordinal()`."""
    return ordinal + _JD_OF_ORDINAL_0
