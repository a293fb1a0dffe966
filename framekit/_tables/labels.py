"""Columns and titles that say what the coordinates are in: a CRS, a datum, a zone or a unit.

Point files and DataFrames share this.
"""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from framekit._base.errors import FramekitError, muted
from framekit._graph.frames import Frame
from framekit._graph.graph import default_graph
from framekit._tables.names import read_name, role_of, unit_fits, unit_in
from framekit._tables.shapes import is_shape, srid
from framekit._tables.zones import GridZone, zone_of

_CODE = re.compile(r"(?<![a-z])(?:EPSG|SRID)[\s:=_-]*(\d{4,5}(?:\+\d{4,5})?)(?!\d)", re.I)
_WKT_CODE = re.compile(r'(?:AUTHORITY|ID)\["EPSG\W+(\d{4,5})"?\]\]$')
_WGS84_UTM = re.compile(r"\bWGS[ -]?84[ /]*UTM(?: zone)? ?(\d\d?) ?([NS])\b", re.I)
_TITLE = re.compile(r"[A-Za-z][\w ()/+-]{3,100}")
_DATUM_IN_NAME = re.compile(r"\b(nad|gda|mga|ed|osgb|etrs|wgs|navd|ngvd|egm) (\d\d|[12]\d{3})\b")
_KINDS = {
    "crs": r"(epsg|srid|crs|srs|cs|coord(inate)?(reference)?system|projection)(code|id|epsg|name)?",
    "zone": r"(utm|mga|gk|grid|map|spc?s?|stateplane|fips)?(zone|zona|fuso|huso|fuseau)"
    r"(no|nr|number|utm|code)?|spcs?",
    "side": r"(utm|zone|lat|latitude)?band|(utm|zone)letter|(utm)?hemi(sphere)?",
    "datum": r"\w*datum\w*|(ref(erence)?)?frame",
    "unit": r"(coord(inate)?|linear|distance|horizontal|grid|spc|utm|xy)?units?",
    "height unit": r"(ell\w*|ortho\w*)?(height|ht|h|z|elev(ation)?|alt(itude)?|vertical)units?",
}
_SURVEY_UNITS = ("m", "foot", "us_foot", "international_foot")
_TRIED = 5


class Conflict(NamedTuple):
    """What a label says against a frame. It is not `sure` if it may well mean something else."""

    text: str
    sure: bool = True


def kind_of(name: str) -> str | None:
    """What a column's name, or the words before a colon, announce: a key of `_KINDS`."""
    letters = "".join(read_name(name).words)
    return next((kind for kind, form in _KINDS.items() if re.fullmatch(form, letters)), None)


def columns_of(kind: str, names: Sequence[str]) -> list[int]:
    """The columns whose names announce this."""
    return [index for index, name in enumerate(names) if kind_of(name) == kind]


@functools.lru_cache(maxsize=256)
def _frame(text: str) -> Frame | None:
    with contextlib.suppress(FramekitError), muted():
        return default_graph().frame(text)
    return None


def coded_frames(text: str) -> Iterator[Frame]:
    """The frames that any text names beyond doubt, such as by an EPSG code."""
    specs = [f"EPSG:{code}" for code in _CODE.findall(text) + _WKT_CODE.findall(text)]
    specs += [f"EPSG:32{6 + (s in 'Ss')}{int(zone):02}" for zone, s in _WGS84_UTM.findall(text)]
    if text.startswith("+proj="):
        specs.append(text)
    return filter(None, map(_frame, specs))


def _coded(cell: str) -> Frame | None:
    text = f"EPSG:{cell}" if cell.isdecimal() else f"EPSG:{srid(cell)}" if is_shape(cell) else cell
    return next(coded_frames(text), None)


def _by_title(text: str) -> Frame | None:
    frame = _frame(text) if _TITLE.fullmatch(text) else None
    return frame if frame is not None and frame.crs is not None else None


def _heights_in(text: str) -> Any:
    """The vertical CRS for a name such as NAVD88, or None. "Sea level" may stand for any."""
    is_name = text[:1].isalpha() and not re.search("(?i)msl|sea", text)
    frame = _by_title(f"WGS84+{text}") if is_name else None
    return None if frame is None else _parts(frame)[1]


def frame_in(cell: str) -> Frame | None:
    """The CRS in a cell that is meant to hold one, by its code or its title."""
    return _coded(cell) or _by_title(cell)


def _parts(frame: Frame) -> tuple[Any, Any]:
    """A frame's horizontal CRS, and its vertical one or None."""
    crs = frame.crs.source_crs if frame.crs.is_bound else frame.crs
    plan, *vertical = crs.sub_crs_list or [crs]
    plan = plan.source_crs if plan.is_bound else plan
    return plan if plan.is_geocentric else plan.to_2d(), next(iter(vertical), None)


def agree(stated: Frame, given: Frame) -> bool:
    """Whether two frames are one, but for heights that only one of them speaks of."""
    if stated == given:
        return True
    if stated.crs is None or given.crs is None:
        # A body's own latitude and longitude have no CRS, so the ellipsoid must tell.
        own = stated if stated.crs is None else given
        return own.edge is None and bool(own.ellipsoid) and stated.ellipsoid == given.ellipsoid
    (plan, vertical), (other_plan, other_vertical) = _parts(stated), _parts(given)
    if vertical and other_vertical and not vertical.equals(other_vertical):
        return False
    if plan.equals(other_plan, ignore_axis_order=True):
        return True
    return plan.to_authority() is not None and plan.to_authority() == other_plan.to_authority()


def titled(frame: Frame) -> str:
    """A frame's name, with its description if that says more."""
    plain = frame.description in ("", frame.name)
    return frame.name if plain else f"{frame} ({frame.description})"


@functools.lru_cache(maxsize=32)
def grid_zone(frame: Frame) -> GridZone:
    """The zone of a frame, which is empty if it has none."""
    return zone_of(_parts(frame)[0]) if frame.kind == "projected" and frame.crs else GridZone()


def conflict(kind: str, text: str, frame: Frame) -> Conflict | None:
    """What the value of a label of this kind says against a frame, if anything."""
    if kind == "zone":
        return Conflict(f"zone {text}") if grid_zone(frame).is_not(text) else None
    if kind == "unit":
        unit = unit_in(text)
        other = unit in _SURVEY_UNITS and not unit_fits(unit, frame.units[0])
        # It may be the unit of a depth or of some other measurement.
        return Conflict(f"the unit {text}", False) if other and frame.kind == "projected" else None
    if kind == "crs" and (stated := _coded(text)):
        other = stated.kind == frame.kind and not agree(stated, frame)
        return Conflict(titled(stated)) if other else None
    if kind not in ("crs", "datum", "vertical datum") or frame.crs is None:
        return None
    if stated := frame_in(text):
        return _title_conflict(stated, frame, text)
    own = _parts(frame)[1]
    heights = own and _heights_in(text)
    return Conflict(text) if heights and heights.datum != own.datum else None


def name_conflict(name: str, frame: Frame) -> Conflict | None:
    """What the datum in a coordinate's name, such as Lat_NAD27, says against a frame."""
    found = _DATUM_IN_NAME.search(" ".join(read_name(name).words))
    if found is None or (found[1] == "mga" and found[2] not in ("94", "2020")):
        return None
    return conflict("datum", found[1].upper().replace("MGA", "GDA") + found[2], frame)


def _title_conflict(stated: Frame, frame: Frame, text: str) -> Conflict | None:
    """Titles are used loosely: NAD83 for any of its adjustments, and WGS 84 for any GNSS frame."""
    plan, own = _parts(stated)[0], _parts(frame)[0]
    if plan.geodetic_crs is None or own.geodetic_crs is None:
        return None
    if plan.is_projected and own.is_projected and _projection(plan) != _projection(own):
        return Conflict(text)
    if abs(plan.ellipsoid.semi_major_metre - own.ellipsoid.semi_major_metre) > 1:
        return Conflict(text)
    stems = {re.split(r" ?[(/]", crs.geodetic_crs.name)[0] for crs in (plan, own)}
    return None if len(stems) == 1 or "WGS 84" in stems else Conflict(text, False)


def _projection(grid: Any) -> list[float]:
    """Figures that differ between any two grids, but not between two datums of one."""
    values = (p.value * p.unit_conversion_factor for p in grid.coordinate_operation.params)
    unit = grid.axis_info[0].unit_conversion_factor
    return [round(unit, 9), *sorted(round(value, 7 if abs(value) < 7 else 1) for value in values)]


class Labels:
    """The columns of a table that describe its coordinates, which are read as `frame`.

    `sample` gives a column's first cells that are not empty. `kinds` has the kind of each column.
    `doubts` has the columns that conflict with the frame, but may well mean something else.
    """

    def __init__(
        self, names: Sequence[str], sample: Callable[[int], Sequence[str]], frame: Frame
    ) -> None:
        self.kinds: dict[int, str] = {}
        self.doubts: dict[int, Conflict] = {}
        self._first: dict[int, str] = {}
        wanted = {"crs", "datum"}
        if frame.kind == "projected":
            wanted |= {"zone", "unit"}
            if "latitude" in map(role_of, names):
                wanted.remove("datum")  # it is that of the latitudes
        for index, name in enumerate(names):
            if (kind := kind_of(name)) is None or kind not in wanted:
                continue
            cells = list(dict.fromkeys(sample(index)))[:_TRIED]
            if kind in ("crs", "datum") and cells and not any(map(frame_in, cells)):
                if not (frame.crs and frame.crs.is_compound and any(map(_heights_in, cells))):
                    continue  # such as a date, or the frame of a film
                kind = "vertical datum"
            if kind == "zone" and re.search("(?i)utm|mga", name):
                if grid_zone(frame).fips:
                    continue  # it belongs to other columns
            elif kind == "zone" and grid_zone(frame).is_far_from(cells):
                self.doubts[index] = Conflict(f"zone {cells[0]}", False)
                continue
            self.kinds[index], self._first[index] = kind, next(iter(cells), "")
        # Of two columns of a kind, as in a table from before and after, one is for other points.
        against = self.untrue_of(frame)
        agreeing = {kind for k, kind in self.kinds.items() if self._first[k] and k not in against}
        for index in against:
            if self.kinds[index] in agreeing - {"zone"}:
                del self.kinds[index], self._first[index]

    def untrue_of(self, frame: Frame) -> list[int]:
        """The columns whose first value conflicts with a frame."""
        return [k for k, text in self._first.items() if conflict(self.kinds[k], text, frame)]
