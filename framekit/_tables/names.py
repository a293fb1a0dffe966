"""What the name of a column says: its role and its unit."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from framekit._graph.frames import Frame


def _by_spelling(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


_ROLES = _by_spelling(
    latitude="latitude lat lati latdd latdeg lattitude latitud latitudine breite breitengrad phi φ",
    longitude="longitude lon long lng londd longdd londeg longdeg longtitude longitud longitudine "
    "lange laenge langengrad laengengrad lambda λ",
    easting="easting eastings east e rechtswert rechts rw ostwert ost est este",
    northing="northing northings north n hochwert hoch hw nordwert nord norte",
    westing="westing west",
    southing="southing south",
    height="height h ht hgt hae altitude alt hohe hoehe hauteur altura cota quota level rl "
    "ellh ellht orthoht",
    elevation="elevation elev el",
    depth="depth",
    up="up u",
    down="down",
    azimuth="azimuth az",
    range="range",
    x="x xcoord",
    y="y ycoord",
    z="z zcoord",
)
_UNITS = _by_spelling(
    m="m metre metres meter meters",
    km="km kilometre kilometres kilometer kilometers",
    cm="cm",
    mm="mm",
    foot="ft foot feet",
    us_foot="usft ftus sft usfeet usfoot",
    international_foot="ift intlft",
    deg="deg degs degree degrees dd °",
    dms="dms ddmmss dddmmss mmss ddmm",
    rad="rad radian radians",
    gon="gon grad grads",
)
# Words that leave a role as it is. Any other makes it something else, such as "antenna height".
_NEUTRAL = re.compile(
    r"\d+|coord(inate)?s?|koordinate|point|pos(ition)?|decimal|dec|in|grid|local|utm|gk|gps|gnss"
    r"|geodetic|geographic|ecef|eci|wgs|nad|etrs|etrf|itrf|osgb|gda|mga|sp|spc|spcs|state|plane"
    r"|above|ell|ellip|ellips|ellipsoid|ellipsoidal|ellipsoidische|ortho|orthometric|msl|amsl|navd"
    r"|ngvd|odn|ahd|nhn|egm|reduced|value|global|geogr|geographische|ed|site|station|d{3,}"
)
_HEMISPHERES = {"n", "s", "e", "w", "north", "south", "east", "west"}
_US_FOOT = re.compile(
    r"\bu ?s (?:survey )?f(?:ee|oo)?t\b|\bf(?:ee|oo)?t us\b|\bsurvey f(ee|oo)?t\b"
)
_INTERNATIONAL_FOOT = re.compile(r"\bint(?:l|ernational)? f(?:ee|oo)?t\b")


class Name(NamedTuple):
    """`role` is what a column surely holds, and `hints` the roles that its words touch on."""

    role: str | None
    unit: str | None
    hints: frozenset[str]
    words: tuple[str, ...]


def read_name(text: str) -> Name:
    """The meaning of a header cell such as "Lat", "POINT_X" or "Ellipsoidal height [ft]"."""
    text = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text[:200]
    ).replace("º", "°")
    text = unicodedata.normalize("NFKD", text).casefold()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = " ".join(re.findall(r"[^\W\d_]+|\d+|°", text))
    words = _INTERNATIONAL_FOOT.sub("ift", _US_FOOT.sub("usft", text)).split()
    units = [_UNITS[word] for word in words if word in _UNITS]
    telling = [word for word in words if word not in _UNITS and not _NEUTRAL.fullmatch(word)]
    if {"latitude", "longitude"} & {_ROLES.get(word) for word in telling}:
        telling = [word for word in telling if word not in _HEMISPHERES]
    hints = frozenset(_ROLES[word] for word in telling if word in _ROLES)
    role = _one_role(hints) if all(word in _ROLES for word in telling) else None
    unit = "dms" if "dms" in units else next(iter(units), None)
    return Name(role, unit, hints, tuple(words))


def _one_role(hints: frozenset[str]) -> str | None:
    """The role in a name that may give it twice, as "Easting (X)" does."""
    for lesser in ((), ("x", "y", "z")):
        if len(rest := hints.difference(lesser)) == 1:
            return next(iter(rest))
    return "height" if hints == {"height", "elevation"} else None


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    name = read_name(text)
    return name.unit is not None and len(name.words) == 1


def unit_fits(stated: str | None, own: str) -> bool:
    """Whether the unit in a column's name, if any, may be a frame's `own` unit."""
    unit = read_name(own).unit
    feet = {("foot", "us_foot"), ("foot", "international_foot"), ("international_foot", "foot")}
    return stated in (None, unit) or (stated, unit) in feet


def x_is_easting(frame: Frame) -> bool:
    """Whether a frame is a grid in which x can only mean the easting."""
    axes = frame.crs.axis_info[:2] if frame.crs else []
    contrary = any(axis.abbrev.upper() == "X" and axis.direction != "east" for axis in axes)
    return frame.axes[:2] == ("easting", "northing") and not contrary


def height_kind(text: str) -> str | None:
    """Whether a name says that its heights are "ellipsoidal" or "orthometric"."""
    words = " ".join(read_name(text).words)
    if re.search(r"\b(ell|hae)", words):
        return "ellipsoidal"
    if re.search(r"\b(ortho\w*|a?msl|navd|ngvd|odn|ahd|nhn|egm)\b", words):
        return "orthometric"
    return None
