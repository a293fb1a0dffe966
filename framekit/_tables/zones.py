"""Zones as people write them: 32U, 56 south, 0502 or CO C."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import BoolArray, FloatArray

_NUMBERED = re.compile(r"(?:UTM|MGA)? ?(?:zone)? ?(\d\d?)(?:\.0)? ?([C-X]|north|south)?", re.I)
_STATE_PLANE = re.compile(r"StatePlane_(\w+?)_FIPS_(\d{4})")
_FIPS = re.compile(r"(?:\D*[^\d.])?(\d?\d0\d|\d\d10)(?:\.0)?\)?")
_PART = re.compile(r"(?:north|south|east|west|central|[nsewc]|[nsew]c|\d\d?|[iv]{1,3})")
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "v": "5", "vi": "6", "vii": "7"}
_NEAR = 2  # zones
_BAND_S = (3_540_000, 4_433_000)
"""The northings of the band from 32 to 40 degrees north, which shares its letter with the south."""


def utm_zone(text: str) -> tuple[int, str] | None:
    """A zone's number and side: "N", "S", "" if none is given, or "?" for a lone S."""
    found = _NUMBERED.fullmatch(text)
    if found is None:
        return None
    letter = (found[2] or "").upper()
    if letter in ("", "S"):
        return int(found[1]), letter and "?"
    return int(found[1]), "S" if letter == "SOUTH" or letter < "N" else "N"


def in_band_s(northings: FloatArray) -> BoolArray:
    """Where a lone S may be the band of latitude. Elsewhere it can only be the south."""
    return np.logical_and(northings > _BAND_S[0], northings < _BAND_S[1])


def utm_code(text: str, northings: FloatArray) -> int:
    """The EPSG code of a zone on WGS 84 that holds these points. A ValueError says why not."""
    polar = re.fullmatch("UPS ([NS])", text)
    number, side = (61, polar[1]) if polar else utm_zone(text) or (0, "")
    if not (polar or 1 <= number <= 60):
        raise ValueError(f"{text[:40]!r} is not a UTM zone such as 32N or 56H.")
    if not side or (side == "?" and in_band_s(northings).any()):
        raise ValueError(
            f"zone {text} may be in either hemisphere. Write {number} north or {number} south, or "
            f"give --from EPSG:{32600 + number} (north) or EPSG:{32700 + number} (south)."
        )
    return (32600 if side == "N" else 32700) + number


def _state_and_part(text: str) -> tuple[str, str]:
    """Texas North Central gives "texas" and "nc", and TX-NC gives "tx" and "nc"."""
    words = [word for word in re.findall(r"[a-z]+|\d+", text.lower()) if word != "zone"]
    part = ""
    while words[1:] and _PART.fullmatch(words[-1]):
        word = words.pop()
        part = _ROMAN.get(word, word if len(word) < 3 else word[0]) + part
    return "".join(words), part


class GridZone(NamedTuple):
    """What a grid is known by: a number with its side, or a state plane's title and FIPS code."""

    number: int | None = None
    side: str = ""
    is_utm: bool = False
    title: str = ""
    fips: str = ""

    def is_far_from(self, texts: Sequence[str]) -> bool:
        """Whether all these zones are so far off that they may be the user's own numbers."""
        numbers = [found[0] for text in texts if (found := utm_zone(text))]
        if self.number is None or not numbers:
            return False
        return all(_NEAR < (number - self.number) % 60 < 60 - _NEAR for number in numbers)

    def is_not(self, text: str) -> bool:
        """Whether `text` surely names another zone."""
        if found := utm_zone(text):
            sides = {found[1], self.side}
            return self.number is not None and (found[0] != self.number or sides == {"N", "S"})
        if not self.fips:
            return False
        if code := _FIPS.fullmatch(text):
            # Three digits may be a code that has lost its zero, or a number of the user's own.
            fips = code[1].zfill(4)
            return fips != self.fips and (len(code[1]) == 4 or fips[:2] == self.fips[:2])
        (state, part), (own_state, own_part) = map(_state_and_part, (text, self.title))
        is_short = len(state) == 2 and re.match(f"{state[0]}.*{state[1]}", own_state)
        return bool(part and part != own_part and (state == own_state or is_short))


@functools.lru_cache(maxsize=32)
def zone_of(crs: Any) -> GridZone:
    """The zone of a projected CRS of two axes."""
    from pyproj.exceptions import CRSError

    found = re.fullmatch(r"(\d+)([NS])", crs.utm_zone or "")
    is_utm = bool(found or "MGA" in crs.name)
    found = found or re.search(r"\bzone (\d\d?)([NS]?)\b", crs.name)
    zone = GridZone(int(found[1]), found[2], is_utm) if found else GridZone()
    try:  # EPSG does not list the codes of the state planes, but Esri's names hold them
        plane = _STATE_PLANE.search(crs.to_wkt("WKT1_ESRI") or "")
    except CRSError:
        return zone
    return zone._replace(title=plane[1], fips=plane[2]) if plane else zone
