"""The constellation that a satellite's id stands for."""

from __future__ import annotations

import re

SYSTEMS = {
    "G": "GPS",
    "R": "GLONASS",
    "E": "Galileo",
    "C": "BeiDou",
    "J": "QZSS",
    "I": "NavIC",
    "S": "SBAS",
}


def system_of(satellite: str) -> str:
    """The constellation of an id such as G05, or its letter if unknown; "other" for any name."""
    if re.fullmatch(r"[A-Z]\d{2,3}", satellite):
        return SYSTEMS.get(satellite[0], satellite[0])
    return "other"


def system_rank(system: str) -> tuple[int, str]:
    """A key that sorts constellations in the customary order, GPS first."""
    return [*SYSTEMS.values(), system].index(system), system
