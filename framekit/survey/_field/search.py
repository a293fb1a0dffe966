"""Finding a coordinate reference system by words or by place."""

from __future__ import annotations

import difflib
import functools
import itertools
import math
import numbers
import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from framekit._base.errors import InputError
from framekit.survey._countries import CountryMap
from framekit.survey._field.database import query
from framekit.survey._field.national import Use, uses_of
from framekit.survey._field.systems import (
    CrsMatch,
    Listing,
    by_code,
    kind_rank,
    listings,
    plain,
    titled,
)
from framekit.survey._field.zones import read_places, utm_codes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Place = tuple[float, float]

_ALIASES = "SELECT auth_name || ':' || code, alt_name FROM alias_name WHERE table_name LIKE '%crs'"
_CODE = re.compile(r"(?:([A-Z]+)\s*[:\s]\s*)?(\d{4,6})|([A-Z]+):(\w+)", re.ASCII)
_WORD = re.compile(r"[^\W\d_]+|[1-9][0-9]*")
# Everyday words, and what the database has for them.
_SPELLINGS = {
    r"state ?planes?|spcs ?(83)?|spc": "stateplane",
    r"(us )?survey f(ee|oo)?t|us ?f(ee|oo)?t|ft ?us": "ftus",
    r"f(ee|oo)t": "ft",
    r"met(er|re)s?|metric": "metre",
    r"lat(itude)?( and |\W*)lon(g|gitude)?|lon(g|gitude)?\W*lat(itude)?|degrees": "geographic",
    r"heights|elevations?|altitudes?|vertical|levelling|geoid|orthometric": "height",
    r"ecef|xyz|cartesian": "geocentric",
    r"krueger": "kruger",
    r"gk": "gauss kruger",
    r"google( maps)?|openstreetmap|osm": "web mercator",
    r"universal transverse mercator": "utm",
}
# Words that count in a title, but that a system need not have.
_OPTIONAL = {
    "a", "and", "code", "coordinate", "coordinates", "crs", "current", "datum", "epsg", "for",
    "grid", "in", "map", "national", "of", "official", "projection", "reference", "system", "the",
    "zone",
}  # fmt: skip
_WORLD = (-180, -90, 180, 90)  # whose description may list every country
_ROMAN = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_KIND_WORDS = {"vertical": "height", "compound": "compound height"}
_UNIT_WORDS = {"US survey foot": "ftus ft", "foot": "ft international"}


class _Entry(NamedTuple):
    """A system with its words, each between spaces."""

    listing: Listing
    uses: list[Use]
    title: str
    datum: list[str]
    aliases: str
    countries: list[str]
    area: str
    remarks: str

    def everything(self) -> str:
        return "".join((self.title, self.aliases, self.area, self.remarks, *self.countries))


def find_crs(
    text: str | int | None = None, *, at: ArrayLike | None = None, exact: bool = False
) -> list[CrsMatch]:
    """The coordinate reference systems that fit some words, a place, or both; the best first.

    `text` is a code, or words from a system's title, country, region or unit. `at` is a latitude
    and longitude. A country's current systems come before its older ones. With `exact=True`, the
    text must be a whole title or a registered other name, but for letter case and punctuation.
    """
    if isinstance(text, bool) or not isinstance(text, str | numbers.Integral | None):
        raise InputError(f"find_crs takes words, not {text!r}. Give a place as at=(48.78, 9.18).")
    text = "" if text is None else str(text).strip()
    if not text and (at is None or exact):
        raise InputError("There is nothing to search for. Give some words, or a place.")
    place = None if at is None else _read_place(at)
    named = list(titled(text))
    code = None if exact else _CODE.fullmatch(text.upper())
    first = by_code(f"{code[1] or code[3] or 'EPSG'}:{code[2] or code[4]}") if code else []
    if place:
        first, named = ([m for m in matches if _holds(m, place)] for matches in (first, named))
    if first or (exact and len(named) < 2):
        return first or named
    codes = {match.code for match in named}
    found = _ranked(text, place, codes)
    found = {match.code: match for match in named if match.withdrawn} | found
    found |= {match.code: match for match in named if match.code not in found}
    return [match for match in found.values() if not exact or match.code in codes]


def _read_place(at: ArrayLike) -> Place:
    place = read_places(at)
    if place.shape != (2,) or np.isnan(place).any():
        raise InputError("The place must be one latitude and longitude, such as 48.78, 9.18.")
    return float(place[0]), float(place[1])


def _country_at(place: Place) -> int:
    """The country's number; 0 at sea."""
    latitude, longitude = place[0], (place[1] + 180) % 360 - 180
    outlines = CountryMap((longitude, latitude, longitude, latitude))
    return int(outlines.locate(np.array([latitude]), np.array([longitude]))[0][0])


def _holds(match: CrsMatch, place: Place) -> bool:
    if match.bounds is None:
        return False
    west, south, east, north = match.bounds
    return south <= place[0] <= north and (place[1] - west) % 360 <= ((east - west) % 360 or 360)


def _ranked(text: str, place: Place | None, named: set[str]) -> dict[str, CrsMatch]:
    """The systems that fit, by code. `named` are those that `text` is a whole name of."""
    words = [_corrected(word) for word in _words(_respelt(text)).split()]
    if text and not words:
        return {}
    required = set(words) - _OPTIONAL or set(words)
    here = _country_at(place) if place else 0
    zone = f"EPSG:{utm_codes(place)}" if place else ""
    title, longest = _words(text), max(required, key=len, default="")
    scored: list[tuple[float, int, CrsMatch]] = []
    for entry in _entries():
        match = entry.listing.match
        if not (longest in entry.everything() or match.code in named):
            continue
        if place and not _holds(match, place):
            continue
        score = 3.0 * len(words) if match.code in named else None
        score = max(filter(None, (score, _fit(entry, words, required))), default=None)
        if score is None:
            continue
        if match.code in named:
            score += 30 if entry.title == title else 3
        score += _standing(entry, words, here) + 2 * (match.code == zone)
        scored.append((-score - _closeness(entry, place), len(scored), match))
    found: dict[str, CrsMatch] = {}
    for _, _, match in sorted(scored):
        found.setdefault(match.code, match)
    return found


def _fit(entry: _Entry, words: list[str], required: set[str]) -> float | None:
    """How well a system's words match; None if one that is required is not among them."""
    fields = (
        (entry.title, 3.0),
        *((country, 3.0) for country in entry.countries),
        (entry.aliases, 2.5),
        (entry.area, 2.0),
        (entry.remarks, 1.0),
    )
    score = 0.0
    for word in words:
        whole = f" {word} "
        # Numbers and letters in the description of an area are its bounds, and mean nothing here.
        usable = fields if word.isalpha() and len(word) > 1 else fields[:-2]
        weight = next((weight for field, weight in usable if whole in field), 0.0)
        if not weight and len(word) > 3 and word.isalpha():
            weight = next((weight / 3 for field, weight in fields if whole[:-1] in field), 0.0)
        if not weight and word in required:
            return None
        score += weight if word in required else weight / 6
    if not words:
        return 1.0
    phrase = f" {' '.join(words)} "
    # Who names a datum in full wants that one, and not a later realisation of it.
    score += 7 * bool(entry.datum and set(entry.datum) <= {*words})
    score += 1.5 * sum(f" {a} {b} " in entry.title for a, b in itertools.pairwise(words))
    score += 1.0 * (len(words) > 1 and phrase in entry.aliases + entry.area)
    grid_words = set(entry.title.split()) - {*entry.datum} - _OPTIONAL
    return score - 0.15 * len(grid_words - {*words})


def _standing(entry: _Entry, words: list[str], here: int) -> float:
    """How likely a system is to be the one that people want, in the country `here` if any."""
    listing, match = entry.listing, entry.listing.match
    worths = [_worth(use, entry, words, here) for use in entry.uses]
    # Where the table is silent, a newer datum speaks for a system.
    score = max([*worths, 2 * min(max(listing.year - 1950, 0), 50) / 50])
    if here:
        is_current = any(_names_only(use.country, here) for use in entry.uses)
        score += 3 * (here in (CountryMap.named_in(listing.area_text) or ()))
        score += 2.5 * (is_current or _names_only(match.area, here))
    score -= 0.2 * (match.unit not in ("metre", "degree"))
    score -= 4 * (not match.code.startswith("EPSG:"))
    return score - (0, 1.5, 2.5, 2.5, 3, 2, 4)[kind_rank(match.kind)]


def _names_only(text: str, country: int) -> bool:
    return CountryMap.named_in(text) == frozenset([country])


def _worth(use: Use, entry: _Entry, words: list[str], here: int) -> float:
    """What a country's use of a system counts for in this search."""
    lag = 0.6 * min(use.place, 5)
    if use.country == "World":
        own = f"{entry.title}{entry.aliases}{_words(use.other_words)}"
        asked = words and all(f" {word} " in own or word in _OPTIONAL for word in words)
        return 5.5 - lag / 6 if asked else 2.0
    if here:
        return 10.0 - lag if _names_only(use.country, here) else 0.0
    named = {*_words(use.country).split()} <= {*words} or {*use.other_words.split()} & {*words}
    return 8.0 - lag if named else 4.5 - lag / 3


def _closeness(entry: _Entry, place: Place | None) -> float:
    """Of equals, the more local one comes first, and that which has the place well inside it."""
    if entry.listing.match.bounds is None or (entry.uses and not place):
        return 0.0
    west, south, east, north = entry.listing.match.bounds
    width, height = (east - west) % 360 or 360, north - south
    score = -0.2 * math.log10(1 + width * height)
    if place:
        shares = ((place[1] - west) % 360 / width, (place[0] - south) / (height or 1))
        score -= 0.5 * max(abs(share - 0.5) for share in shares)
    return score


def _respelt(text: str) -> str:
    text = plain(text)
    for pattern, word in _SPELLINGS.items():
        text = re.sub(rf"(?<![a-z])(?:{pattern})(?![a-z])", f" {word} ", text)
    text = re.sub(r"(?<![a-z])utm(\D*\d\d?) *(?:(n)orth|(s)outh)", r"utm\1\2\3", text)
    return text


def _words(text: str) -> str:
    return " ".join(["", *_WORD.findall(plain(text)), ""])


def _corrected(word: str) -> str:
    """The word, or the nearest one if the database has none that starts so."""
    if len(word) < 5 or not word.isalpha() or word in _OPTIONAL:
        return word
    known = _vocabulary()
    if word in known or any(other.startswith(word) for other in known):
        return word
    return next(iter(difflib.get_close_matches(word, known, n=1, cutoff=0.82)), word)


@functools.cache
def _vocabulary() -> frozenset[str]:
    return frozenset(word for entry in _entries() for word in entry.everything().split())


@functools.cache
def _entries() -> list[_Entry]:
    aliases: dict[str, str] = {}
    for code, alias in query(_ALIASES):
        if not alias.isdecimal():
            aliases[code] = f"{aliases.get(code, '')} {alias}"
    words = functools.cache(_words)
    entries = []
    for listing in listings("NOT c.deprecated"):
        match, uses = listing.match, uses_of(listing)
        traits = _KIND_WORDS.get(match.kind, match.kind.split()[0])
        traits += f" {_UNIT_WORDS.get(match.unit, match.unit)}"
        traits += " stateplane" * listing.conversion.startswith("SPCS")
        if roman := re.search(r"\b(X?)(IX|IV|V?I{0,3})(?<=[IVX])\b", match.name):
            traits += f" {10 * len(roman[1]) + _ROMAN.index(roman[2])}"
        datum, slash, _ = match.name.partition(" / ")
        entries.append(
            _Entry(
                listing,
                uses,
                _words(match.name),
                words(datum).split() if slash or match.kind.startswith("geo") else [],
                _words(f"{aliases.get(match.code, '')} {traits}"),
                [words(f"{use.country} {use.other_words}") for use in uses],
                words(match.area),
                "" if match.bounds == _WORLD else words(listing.area_text),
            )
        )
    return entries
