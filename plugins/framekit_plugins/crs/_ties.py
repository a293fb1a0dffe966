"""Null shifts between datums that are one and the same, but that EPSG does not join."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from framekit_plugins.crs._area import WORLD, Area


class Tie(NamedTuple):
    """Two datums, by code, that differ by at most `accuracy` metres in a region."""

    first: str
    second: str
    reason: str
    accuracy: float
    region: str = ""
    area: Area = WORLD


# Each realisation of NAD83, with how far its coordinates can lie from those of the newest one. They
# differ by their adjustments and by the ground's motion between their epochs, which reaches 5 cm a
# year in California. The first adjustment, of 1986, had no GPS in it.
_IN_THE_USA = {"6269": 2.0, "6152": 1.0, "1211": 1.0, "1133": 0.5, "6759": 0.2, "1116": 0.0}
_CSRS_VERSIONS = ("1192", "1193", "1194", "1195", "1196", "1197", "1198", "1365")
_ORIGINAL, _CSRS = "6269", "6140"
_CONUS = "United States (USA) - CONUS", Area.of(-124.79, 24.41, -66.91, 49.38)
_CANADA = "Canada", Area.of(-141.01, 38.21, -40.73, 86.46)
_CHINA = "China", Area.of(73.62, 16.7, 134.77, 53.56)
_CHILE = "Chile", Area.of(-113.21, -59.87, -65.72, -17.5)
# Each is an ITRF at one epoch. The earthquakes of 2010 and 2015 moved the coast by metres.
_SIRGAS_CHILE = {"1064": 5.0, "1243": 3.0, "1252": 3.0, "1253": 2.0, "1327": 2.0}
_ETRS89 = "EPSG:6258"


def assumed_ties() -> Iterator[Tie]:
    """Ties that count as bridges, so that any better way goes before them."""
    reason = "as realisations of NAD83"
    for (a, first), (b, second) in itertools.combinations(_IN_THE_USA.items(), 2):
        yield Tie(f"EPSG:{a}", f"EPSG:{b}", reason, max(first, second), *_CONUS)
    for version in (_CSRS, *_CSRS_VERSIONS):
        yield Tie(f"EPSG:{_ORIGINAL}", f"EPSG:{version}", reason, 2.0, *_CANADA)
    for version in _CSRS_VERSIONS:
        yield Tie(f"EPSG:{_CSRS}", f"EPSG:{version}", reason, 0.2, *_CANADA)
    # CGCS2000 is ITRF97 at 2000.0, and China has moved by 3 to 5 cm a year since then.
    yield Tie("EPSG:1043", "EPSG:6326", "as realisations of the ITRS", 2.0, *_CHINA)
    for datum, accuracy in _SIRGAS_CHILE.items():
        yield Tie(f"EPSG:{datum}", "EPSG:6326", "as realisations of the ITRS", accuracy, *_CHILE)


def national_ties(names: Mapping[str, str], accuracy: float) -> Iterator[Tie]:
    """From version 12, EPSG splits datums such as ETRS89-NOR off ETRS89 with no way back.

    Like PROJ, this joins them by a null shift, which is as good as the ensemble.
    """
    for datum, name in names.items():
        if re.match(r"ETRS89-[A-Z]{3}\b", name) and datum != _ETRS89:
            yield Tie(_ETRS89, datum, "as one of its realisations", accuracy)
