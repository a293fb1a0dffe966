"""Frames by title, and a title or code joined to a kind of height: "ETRS89 + EGM96"."""

from __future__ import annotations

import contextlib
import re
from typing import Any

import attrs
import pyproj

from framekit import Frame, FramekitError, Graph, InputError, NotFoundError, survey
from framekit.survey import CrsMatch

# Heights that hold for the whole world, and so need no horizontal system to be named.
_GLOBAL_HEIGHTS = {"egm96": 5773, "msl": 5773, "sealevel": 5773, "egm2008": 3855, "egm08": 3855}
_GEODETIC = "EPSG:9990"
_MOST_SHOWN = 5


def frame_titled(text: str, graph: Graph) -> Frame | None:
    """The frame that people mean by `text`; None if it is no title.

    The text becomes an alias, so that a State keeps it for a graph in which it means another frame.
    """
    frame = _frame(text, graph)
    if frame is None or frame == text:
        return frame
    return attrs.evolve(frame, aliases=(*frame.aliases, text))


def _frame(text: str, graph: Graph) -> Frame | None:
    if _letters(text) in _GLOBAL_HEIGHTS:
        return _joined(graph.frame("EPSG:4326"), text, graph)
    if matches := survey.find_crs(text, exact=True) if text.strip() else []:
        return _whole(text, matches, graph)
    position, plus, heights = (part.strip() for part in text.rpartition("+"))
    if not (position and plus and heights):
        return None
    if _vertical(heights) is not None:
        return _joined(graph.frame(position), heights, graph)
    try:
        graph.frame(position)
    except NotFoundError:
        return None
    raise NotFoundError(
        f"Unknown heights {heights!r} in {text!r}. Name a vertical datum such as EGM96 or NAVD88; "
        "'framekit crs COUNTRY height' lists them."
    )


def _letters(text: str) -> str:
    return re.sub(r"[\s_-]", "", text.lower())


def _whole(text: str, matches: list[CrsMatch], graph: Graph) -> Frame:
    placed = [match for match in matches if match.kind != "vertical"]
    if not placed:
        raise NotFoundError(
            f"{text!r} names heights alone ({matches[0].name}). Put the horizontal system before "
            f"it, as in 'WGS84+{text}' or with the code of your grid."
        )
    match = _only(text, placed)
    # "ITRF 2020" is to be what ITRF2020 is, which is not the form of latitude and longitude.
    short = _letters(match.name)
    if any(frame.name.lower() == short for frame in graph.registered("frames")):
        with contextlib.suppress(FramekitError):
            if getattr((known := graph.frame(short)).crs, "name", "") == match.name:
                return known
    return graph.frame(match.code)


def _only(text: str, matches: list[CrsMatch]) -> CrsMatch:
    if len(matches) == 1:
        return matches[0]
    shown = "; ".join(f"{match.code} ({match.name})" for match in matches[:_MOST_SHOWN])
    more = len(matches) - _MOST_SHOWN
    rest = f"; and {more} more, which 'framekit crs' lists" if more > 0 else ""
    raise NotFoundError(f"{text!r} could mean several systems: {shown}{rest}. Give one's code.")


def _vertical(text: str) -> str | None:
    """The code of the heights that a name or a code stands for."""
    if code := _GLOBAL_HEIGHTS.get(_letters(text)):
        return f"EPSG:{code}"
    coded = re.fullmatch(r"(?:[A-Za-z]+:)?\d+", text)
    found = survey.find_crs(text)[:1] if coded else survey.find_crs(text, exact=True)
    found = [m for m in found if m.kind == "vertical" and (not coded or text.upper() in m.code)]
    return _only(text, found).code if found else None


def _joined(position: Frame, heights: str, graph: Graph) -> Frame:
    """Heights that go by their datum alone are in the grid's unit, as its other heights are."""
    if position.kind == "cartesian" and (position.crs or position == "ECEF"):
        position = survey.geographic_frame(position)
    if position == "GEODETIC":
        position = graph.frame(_GEODETIC)
    if position.crs is None or position.crs.is_compound:
        reason = "already names its heights" if position.crs else "is no EPSG or WKT system"
        raise InputError(f"{position} {reason}, so {heights} cannot be added. Name another.")
    flat: Any = position.crs.to_2d() if len(position.crs.axis_info) > 2 else position.crs
    up: Any = pyproj.CRS(_vertical(heights))
    if flat.is_projected and not re.search(r"height|depth|\(|^(\w+:)?\d+$", heights, re.IGNORECASE):
        up = _in_unit_of(flat, up)
    codes = [crs.to_json_dict().get("id") for crs in (flat, up)]
    if all(code and code["authority"] == "EPSG" for code in codes):
        return graph.frame(f"EPSG:{codes[0]['code']}+{codes[1]['code']}")
    return graph.frame(pyproj.crs.CompoundCRS(f"{flat.name} + {up.name}", [flat, up]).to_wkt())


def _in_unit_of(grid: Any, vertical: Any) -> Any:
    axis = grid.axis_info[0]
    if axis.unit_conversion_factor == vertical.axis_info[0].unit_conversion_factor:
        return vertical
    short = {"US survey foot": "ftUS", "foot": "ft"}.get(axis.unit_name, axis.unit_name)
    name = f"{vertical.name} ({short})"
    for listed in survey.find_crs(name, exact=True):
        return pyproj.CRS(listed.code)
    parts = vertical.to_json_dict() | {"name": name}
    del parts["id"]
    parts["coordinate_system"].pop("id", None)
    parts["coordinate_system"]["axis"][0]["unit"] = {
        "type": "LinearUnit",
        "name": axis.unit_name,
        "conversion_factor": axis.unit_conversion_factor,
    }
    return pyproj.CRS(parts)
