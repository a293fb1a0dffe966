"""What the name of a column says: its role and its unit. Point files and DataFrames share this."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from framekit._graph.frames import Frame


def _by_spelling(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


_ROLES = _by_spelling(
    latitude="latitude lat lati latdd latdeg lattitude latitud latitudine breite breitengrad phi φ "
    "纬度 緯度 широта",
    longitude="longitude lon long lng londd longdd londeg longdeg longtitude longitud longitudine "
    "lange laenge langengrad laengengrad lambda λ 经度 経度 долгота",
    easting="easting eastings east e rechtswert rechts rw ostwert ost øst oost est este",
    northing="northing northings north n hochwert hoch hw nordwert nord noord norte",
    westing="westing west",
    southing="southing south",
    height="height h ht hgt hae altitude alt hohe hoehe hauteur altura cota quota level rl "
    "ellh ellht orthoht hoogte høyde højde hojd korkeus altitud высота 大地高",
    elevation="elevation elev ele el elevacion elevacao 高程 標高",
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
    r"|above|ell|ellip|ellips|ell?ip[st]\w+|geometrica|ortho|orth?ometri\w+|msl|amsl|navd|mean|sea"
    r"|ngvd|odn|ahd|nhn|nap|egm|reduced|value|global|geogr|geographische|ed|site|station|d{3,}"
)
_HEMISPHERES = {"n", "s", "e", "w", "north", "south", "east", "west"}
_US_FOOT = re.compile(
    r"\bu ?s ?(?:survey )?f(?:ee|oo)?t\b|\bf(?:ee|oo)?t us\b|\bsurvey f(ee|oo)?t\b"
)
_INTERNATIONAL_FOOT = re.compile(r"\bint(?:l|ernational)? f(?:ee|oo)?t\b")

_METRES = {
    "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3,
    "foot": 0.3048, "international_foot": 0.3048, "us_foot": 1200 / 3937,
}  # fmt: skip
_HEIGHTS = ("height", "elevation", "z")
_BACKWARDS = {"latitude": {"s", "south"}, "longitude": {"w", "west"}}
_SIDE_NAMES = {"ns", "ew", "we", "sn", "hem", "hemi", "hemisphere", "dir", "direction", "ref"}
_JOINED = re.compile(
    r"([a-z]*?)(latitude|longitude|easting|northing|lat|long|lon|lng)([a-z]*)"
    r"|(utm|ecef|eci|gps|gnss|pos|grid|site)([xyzenh])()|([a-z]+?)(altitude|height|alt)()"
)
# A name with one of these holds something about a coordinate, and not the coordinate.
_OTHER_QUANTITY = re.compile(
    r"d|s|v|a|sd|sig|sigma|std|stdev|rms|var|err|error|acc|accuracy|prec|precision|res|residual"
    r"|delta|diff|offset|shift|vel|velocity|speed|rate|dot|mins?|max|mn|minutes?|secs?|ss|seconds?"
    r"|ref|dir|hem|hemisphere|scale|factor|\u03c3|\u03b4"
)
_AXIS_WORD = "lat(?:itude)?|lon(?:g(?:itude)?)?|lng|breite|lange|laenge"
_ANGLE_PART = re.compile(
    rf"({_AXIS_WORD})?(?:dec(?:imal)?)?"
    r"(?:(d|dd|deg|degs|degrees?|°)|(m|mm|mn|mins?|minut[eo][sn]?)|(s+|se[ck]s?|se[ckg][ou]nd[eo]?[sn]?))"
    rf"({_AXIS_WORD})?\d?"
)


class Name(NamedTuple):
    """`role` is what a column surely holds, and `hints` the roles that its words touch on."""

    role: str | None
    unit: str | None
    hints: frozenset[str]
    words: tuple[str, ...]


@functools.lru_cache(maxsize=1024)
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


def unit_in(text: str) -> str | None:
    """The unit in a cell that holds a unit and nothing else."""
    name = read_name(text)
    return name.unit if len(name.words) == 1 else None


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
    if re.search(r"\b(ell|elips|hae|geometrica|大地高)", words):
        return "ellipsoidal"
    if re.search(r"\b(orth?o\w*|a?msl|sea level|navd|ngvd|odn|ahd|nhn|nap|egm)\b", words):
        return "orthometric"
    return None


def is_levelled(text: str) -> bool:
    """Whether a name is one that surveyors give to a height found by levelling."""
    name = read_name(text)
    return name.role == "elevation" or bool({"level", "rl", "cota", "quota"} & set(name.words))


def is_plain(text: str) -> bool:
    """Whether a name says no more than a role and a unit, and so suits any frame of its kind."""
    return all(
        word in _ROLES or word in _UNITS or word == "point" for word in read_name(text).words
    )


def counts_backwards(text: str, axis: str) -> bool:
    """Whether a name, such as "Longitude (W)", says that an axis may count south or west."""
    return bool(_BACKWARDS.get(axis, set()) & set(read_name(text).words))


def names_a_side(text: str, axis: int | None) -> bool:
    """Whether a name is that of the hemispheres of an axis, or for None may be that of either."""
    name = read_name(text)
    if axis is None:
        return bool(_SIDE_NAMES & set(name.words))
    if "".join(name.words) in (("ns", "sn"), ("ew", "we"))[axis]:
        return True
    return ("latitude", "longitude")[axis] in name.hints and bool(_SIDE_NAMES & set(name.words))


def metres_in(unit: str | None) -> float | None:
    """The length of a unit as `read_name` gives it; None if it is no length."""
    return _METRES.get(unit or "")


def angle_part(text: str) -> tuple[str | None, int] | None:
    """For a name such as LATMN or "sec": its axis, if any, and 0, 1 or 2 for degrees to seconds."""
    marked = re.sub("[\"\u2033]|''", "sec", text).replace("'", "min").replace("\u2032", "min")
    found = _ANGLE_PART.fullmatch("".join(read_name(marked).words))
    if found is None:
        return None
    return _ROLES.get(found[1] or found[5]), next(k for k in range(3) if found[k + 2])


def role_of(text: str) -> str:
    """The role of a name; one that is not known, such as "radial", stands for itself."""
    name, part = read_name(text), angle_part(text)
    if part and part[0] and not part[1]:
        return part[0]
    return name.role or " ".join(name.words[: -1 if name.unit else None])


def hinted_role(text: str) -> tuple[str, str] | None:
    """The one role in a name such as sat_lon or sublon, and the rest of that name."""
    words = [word for word in read_name(text).words if word not in _UNITS]
    if not any(word in _ROLES for word in words):
        splits = (_JOINED.fullmatch(word) or word for word in words)
        words = [w for s in splits for w in ([s] if isinstance(s, str) else s.groups()) if w]
    roles = {_ROLES[word] for word in words if word in _ROLES}
    rest = [word for word in words if word not in _ROLES and not _NEUTRAL.fullmatch(word)]
    role = _one_role(frozenset(roles))
    return (role, " ".join(rest)) if role else None


def has_height(frame: Frame) -> bool:
    """Whether a frame's third axis is a height, which may be left out."""
    return frame.kind in ("geographic", "projected")


def height_roles(frame: Frame) -> tuple[str, ...]:
    """The roles that may be the third axis of a frame that has a height. That is not a depth."""
    return _HEIGHTS if frame.axes[2] == "height" else (role_of(frame.axes[2]),)


def axis_roles(frame: Frame) -> list[list[str]]:
    """The sets of roles that can stand for a frame's axes, but for a height. The best is first."""
    own = [role_of(axis) for axis in frame.axes[: 2 if has_height(frame) else 3]]
    if frame.kind == "geographic":
        return [own, ["northing", "easting"], ["b", "l"]]
    if frame.kind == "cartesian" or (frame.kind == "projected" and x_is_easting(frame)):
        return [own, ["x", "y", "z"][: len(own)]]
    return [own]


def roles_in(names: Sequence[str], frame: Frame) -> list[str]:
    """The role of each column.

    Where no plain names give the frame's axes, one set with a common qualifier does: sat_lat and
    sat_lon. The minutes and seconds beside a column of degrees have no role.
    """
    roles = list(map(role_of, names))
    for index, part in enumerate(map(angle_part, names)):
        if part and part[1] and part[0] == roles[index] and part[0] in roles[:index]:
            roles[index] = ""
    choices = axis_roles(frame)
    if any(set(choice) <= set(roles) for choice in choices):
        return roles
    groups: dict[str, dict[int, str]] = {}
    for index, hint in enumerate(map(hinted_role, names)):
        if hint and not any(map(_OTHER_QUANTITY.fullmatch, hint[1].split())):
            groups.setdefault(hint[1], {})[index] = hint[0]
    whole = [g for g in groups.values() if any(set(c) <= set(g.values()) for c in choices)]
    return [whole[0].get(k, role) for k, role in enumerate(roles)] if len(whole) == 1 else roles
