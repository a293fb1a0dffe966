"""What a file says of its own CRS: by its format, in its titles and names, or in a column."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from framekit._base.errors import FramekitError, muted
from framekit._graph.frames import Frame
from framekit._graph.graph import default_graph
from framekit._tables.names import read_name
from framekit._tables.shapes import is_shape, srid
from framekit._tables.table import Block, Table

_CODE = re.compile(r"(?<![a-z])(?:EPSG|SRID)[\s:=_-]*(\d{4,5}(?:\+\d{4,5})?)(?!\d)", re.I)
_WGS84_UTM = re.compile(r"\bWGS[ -]?84[ /]*UTM(?: zone)? ?(\d\d?) ?([NS])\b", re.I)
_ZONE_IN_TEXT = re.compile(
    r"(?<![a-z])(?:UTM|MGA)[ _-]*(?:zone[ _:]*|z)?(\d\d?[NS]?)(?![\da-z])", re.I
)
_ZONE = re.compile(r"(?:UTM|MGA)? ?(?:zone)? ?(\d\d?)(?:\.0)? ?([C-X]|north|south)?", re.I)
_ZONE_NAME = re.compile(r"(utm|mga|gk|grid|map)?(zone|zona|fuso|huso|fuseau)(no|nr|number|utm)?")
_CRS_NAME = re.compile(r"(epsg|srid|crs|srs)(code|id|epsg)?")
_CURE = "Correct --from, or give --ignore-file-crs if the file is wrong or means something else."


class Statement(NamedTuple):
    """A frame that a file names, and the line on which it does."""

    frame: Frame
    line: int | None = None


@functools.lru_cache(maxsize=256)
def _frame(text: str) -> Frame | None:
    with contextlib.suppress(FramekitError), muted():
        return default_graph().frame(text)
    return None


def _frames_in(text: str) -> Iterator[Frame]:
    specs = [f"EPSG:{code}" for code in _CODE.findall(text)]
    specs += [f"EPSG:32{6 + (s in 'Ss')}{int(zone):02}" for zone, s in _WGS84_UTM.findall(text)]
    if text.startswith("+proj="):
        specs.append(text)
    return filter(None, map(_frame, specs))


def _frame_in_cell(cell: str) -> Frame | None:
    text = f"EPSG:{cell}" if cell.isdecimal() else f"EPSG:{srid(cell)}" if is_shape(cell) else cell
    return next(_frames_in(text), None)


def _columns_named(table: Table, form: re.Pattern[str]) -> list[int]:
    words = ("".join(read_name(name).words) for name in table.header or ())
    return [index for index, name in enumerate(words) if form.fullmatch(name)]


def _code_columns(table: Table) -> list[int]:
    first = table.sample[0].cells if table.sample else []
    return _columns_named(table, _CRS_NAME) + [k for k, cell in enumerate(first) if srid(cell)]


def _texts(table: Table, columns: Sequence[int] | None) -> Iterator[tuple[int | None, str]]:
    """The rows above the points, and the names of the coordinates."""
    if table.given._sheet:
        yield from ((line, " ".join(cells).lstrip("#%/ ")) for line, cells in table.preamble)
        for index, name in enumerate(table.header or ()):
            if read_name(name).hints if columns is None else index in columns:
                yield table.header_line, name


def stated_frames(table: Table) -> list[Statement]:
    """The different frames that a file names near its start."""
    if table.given.frame is not None:
        return [Statement(default_graph().frame(table.given.frame))]
    found = [Statement(f, line) for line, text in _texts(table, None) for f in _frames_in(text)]
    for index in _code_columns(table):
        frames = filter(None, map(_frame_in_cell, table.cells([index])[:1]))
        found += [Statement(frame, table.sample[0].line) for frame in frames]
    return list({statement.frame: statement for statement in reversed(found)}.values())[::-1]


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


def _titled(frame: Frame) -> str:
    return (
        f"{frame} ({frame.description})"
        if frame.description not in ("", frame.name)
        else frame.name
    )


def _zone_of(frame: Frame) -> tuple[int, str] | None:
    """The number of a grid's zone, and N or S if it is one of UTM."""
    if frame.kind != "projected" or frame.crs is None:
        return None
    plan = _parts(frame)[0]
    found = re.fullmatch(r"(\d+)([NS])", plan.utm_zone or "")
    found = found or re.search(r"\bzone (\d\d?)([NS]?)\b", plan.name)
    return (int(found[1]), found[2]) if found else None


def _is_other_zone(text: str, zone: tuple[int, str]) -> bool:
    found = _ZONE.fullmatch(text)
    if found is None:
        return False
    # A lone S is the south, or a band of latitude in the north.
    letter = (found[2] or "S").upper()
    side = "" if letter == "S" else "S" if letter == "SOUTH" or letter < "N" else "N"
    return int(found[1]) != zone[0] or bool(side and zone[1] and side != zone[1])


class CrsCheck:
    """Refuses a file that contradicts the frame `source`, whose axes are in the `columns`."""

    def __init__(self, table: Table, source: Frame, columns: Sequence[int]) -> None:
        self._table, self._source = table, source
        self._codes = _code_columns(table)
        self._zones = _columns_named(table, _ZONE_NAME) if source.kind == "projected" else []
        texts = list(_texts(table, columns))
        found = [Statement(frame, line) for line, text in texts for frame in _frames_in(text)]
        found = [statement for statement in found if statement.frame.kind == source.kind]
        if table.given.frame is not None:
            found = [] if table.given.assumed else stated_frames(table)
        if found and not any(agree(statement.frame, source) for statement in found):
            raise table.error(self._against(_titled(found[0].frame)), found[0].line)
        zones = [(line, zone) for line, text in texts for zone in _ZONE_IN_TEXT.findall(text)]
        zones = [(line, zone) for line, zone in zones if int(zone.rstrip("NSns")) <= 60]
        self._zone = _zone_of(source) if zones or self._zones else None
        if self._zone and zones and all(_is_other_zone(zone, self._zone) for _, zone in zones):
            raise table.error(self._against(f"zone {zones[0][1]}"), zones[0][0])

    def _against(self, stated: str) -> str:
        return (
            f"the file says {stated}, but the points are read as {_titled(self._source)}. {_CURE}"
        )

    def problems(self, block: Block) -> dict[int, str]:
        """The rows whose own zone or code is another."""
        found: dict[int, str] = {}
        for index in (*self._codes, *self._zones):
            cells = block.columns[index]
            if index in self._codes:
                cells = [cell.partition(";")[0] for cell in cells]
            wrong = {cell: text for cell in set(cells) if (text := self._fault(index, cell))}
            if wrong:
                found |= {row: wrong[cell] for row, cell in enumerate(cells) if cell in wrong}
        return found

    def _fault(self, index: int, cell: str) -> str | None:
        if index in self._zones:
            other = self._zone is not None and _is_other_zone(cell, self._zone)
            return self._against(f"zone {cell}") if other else None
        frame = _frame_in_cell(cell)
        if frame is None or frame.kind != self._source.kind or agree(frame, self._source):
            return None
        return self._against(_titled(frame))

    def outdated(self, target: Frame) -> list[int]:
        """The columns that would be untrue of points in `target`."""
        if target == self._source:
            return []
        zoned = target.kind == "projected" and self._zone not in (None, _zone_of(target))
        codes = [k for k in self._codes if any(map(_frame_in_cell, self._table.cells([k])[:1]))]
        return codes + self._zones * zoned
