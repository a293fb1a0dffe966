"""The coordinate reference systems in PROJ's database, and finding one by its exact title."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import Any

import attrs

from framekit.survey._field.database import query

_SYSTEMS = """
SELECT c.auth_name || ':' || c.code, c.name, c.type, c.deprecated, unit.name,
       e.name, e.description, e.west_lon, e.south_lat, e.east_lon, e.north_lat,
       base.code, conversion.name, datum.publication_date
FROM crs_view c
LEFT JOIN projected_crs p ON (p.auth_name, p.code) = (c.auth_name, c.code)
LEFT JOIN vertical_crs v ON (v.auth_name, v.code) = (c.auth_name, c.code)
LEFT JOIN geodetic_crs base ON base.auth_name = coalesce(p.geodetic_crs_auth_name, c.auth_name)
  AND base.code = coalesce(p.geodetic_crs_code, c.code)
LEFT JOIN geodetic_datum datum
  ON (datum.auth_name, datum.code) = (base.datum_auth_name, base.datum_code)
LEFT JOIN conversion_table conversion
  ON (conversion.auth_name, conversion.code) = (p.conversion_auth_name, p.conversion_code)
LEFT JOIN axis ON coordinate_system_order = 1 AND axis.coordinate_system_auth_name = coalesce(
    p.coordinate_system_auth_name, v.coordinate_system_auth_name, base.coordinate_system_auth_name)
  AND axis.coordinate_system_code = coalesce(
    p.coordinate_system_code, v.coordinate_system_code, base.coordinate_system_code)
LEFT JOIN unit_of_measure unit ON (unit.auth_name, unit.code) = (axis.uom_auth_name, axis.uom_code)
LEFT JOIN usage u
  ON (u.object_table_name, u.object_auth_name, u.object_code) = (c.table_name, c.auth_name, c.code)
LEFT JOIN extent e ON (e.auth_name, e.code) = (u.extent_auth_name, u.extent_code)
WHERE c.auth_name != 'IAU_2015' AND {condition}
"""
_NAMES = """
SELECT auth_name, code, name, 0 FROM crs_view WHERE name LIKE :pattern AND auth_name != 'IAU_2015'
UNION ALL
SELECT auth_name, code, alt_name, 1 FROM alias_name
WHERE alt_name LIKE :pattern AND table_name LIKE '%crs'
"""
_KINDS = ("projected", "geographic 2D", "geographic 3D", "geocentric", "compound", "vertical")
_LONGEST_TITLE = 200


@attrs.frozen
class CrsMatch:
    """A coordinate reference system that `find_crs` found. It can stand wherever a frame does.

    Attributes:
        code: such as "EPSG:27700".
        name: its official title.
        kind: "projected", "geographic 2D", "geographic 3D", "geocentric", "compound" or "vertical".
        unit: that of its first axis, such as "metre"; "" for a compound system.
        area: where it is used, in words.
        bounds: the west, south, east and north of that area in degrees, if they are stated.
        withdrawn: whether its authority has deprecated it.
    """

    code: str
    name: str
    kind: str
    unit: str = attrs.field(repr=False)
    area: str = attrs.field(repr=False)
    bounds: tuple[float, float, float, float] | None = attrs.field(repr=False)
    withdrawn: bool = attrs.field(repr=False)

    def as_frame(self) -> str:
        """The code, which names the frame."""
        return self.code


@attrs.frozen
class Listing:
    """A system with one of its areas of use, and what else ranks it in a search."""

    match: CrsMatch
    area_text: str
    base: str
    conversion: str
    year: int


def listings(condition: str, **values: object) -> list[Listing]:
    """The systems `c` that meet an SQL condition, once for each of their areas."""
    return [_listing(*row) for row in query(_SYSTEMS.format(condition=condition), **values)]


def _listing(
    code: str, name: str, kind: str, withdrawn: int, unit: str | None, *rest: Any
) -> Listing:
    area, area_text, *box, base, conversion, date = rest
    bounds = None if None in box else tuple(box)
    unit = (unit or "").partition(" (")[0]
    match = CrsMatch(code, name, kind, unit, area or "", bounds, bool(withdrawn))
    year = re.search(r"\d{4}", str(date))  # some dates are in words
    return Listing(match, area_text or "", str(base), conversion or "", int(year[0]) if year else 0)


def by_code(code: str) -> list[CrsMatch]:
    """The system with a code such as "EPSG:27700", if there is one."""
    authority, _, number = code.partition(":")
    found = listings("c.auth_name = :a AND c.code = :n", a=authority, n=number)
    return [listing.match for listing in found[:1]]


def kind_rank(kind: str) -> int:
    """Grids come first, and heights last."""
    return _KINDS.index(kind) if kind in _KINDS else len(_KINDS)


def plain(text: str) -> str:
    """`text` in small letters, with no accents."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return text.lower()


def _key(title: str) -> str:
    """What counts in a title. The plus tells CH1903+ from CH1903."""
    words = re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?|\+", plain(title))
    return "".join(word for word in words if word not in ("zone", "height"))


@functools.lru_cache(maxsize=256)
def titled(text: str) -> tuple[CrsMatch, ...]:
    """The systems that `text` is the title of, or else another name of.

    The forms of one datum that share a title count as one: that of latitude and longitude.
    """
    key = _key(text) if len(text) <= _LONGEST_TITLE else ""
    if len(key) < 3 or key.isdecimal():
        return ()
    ranks: dict[str, int] = {}
    for authority, number, name, is_alias in query(_NAMES, pattern="%".join(["", *key, ""])):
        grid = "" if is_alias else name.partition(" / ")[2]
        if _key(name) == key:
            rank = 2 if is_alias else int(name.lower() != text.lower())
        elif not grid.isalpha() and _key(grid) == key:
            rank = 2
        else:
            continue
        code = f"{authority}:{number}"
        ranks[code] = min(rank, ranks.get(code, rank))
    found = listings(f"(c.auth_name, c.code) IN ({_values(ranks)})") if ranks else []

    def standing(match: CrsMatch) -> tuple[bool, bool, int]:
        return match.withdrawn, not match.code.startswith("EPSG:"), ranks[match.code]

    matches = list({listing.match.code: listing.match for listing in found}.values())
    best = min(map(standing, matches), default=None)
    matches = [match for match in matches if standing(match) == best]
    forms: dict[str, CrsMatch] = {}
    for match in sorted(matches, key=lambda match: kind_rank(match.kind)):
        first = forms.setdefault(match.name, match)
        if first.kind == match.kind or not match.kind.startswith("geo"):
            forms[match.code] = match
    return tuple(dict.fromkeys(forms.values()))


def _values(codes: Any) -> str:
    pairs = (code.replace("'", "''").split(":", 1) for code in codes)
    return "VALUES " + ", ".join(f"('{authority}', '{number}')" for authority, number in pairs)
