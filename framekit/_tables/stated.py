"""What a file says of its own CRS: by its format, in its titles and names, or in a column."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from framekit._base.arrays import FloatArray
from framekit._base.errors import warn
from framekit._graph.frames import Frame
from framekit._graph.graph import default_graph
from framekit._tables.cells import SPACE
from framekit._tables.labels import (
    Conflict,
    Labels,
    agree,
    coded_frames,
    columns_of,
    conflict,
    frame_in,
    grid_zone,
    kind_of,
    name_conflict,
    titled,
)
from framekit._tables.names import read_name, unit_in
from framekit._tables.shapes import srid
from framekit._tables.table import Block, Table
from framekit._tables.zones import in_band_s, utm_zone

_ZONE_IN_TEXT = re.compile(
    r"(?<![a-z])(?:UTM|MGA)[ _-]*(?:zone[ _:]*|z)?(\d\d?[NS]?)(?![\da-z])", re.I
)
_CURE = "Correct --from, or give --ignore-file-crs if the file is wrong or means something else."


class Statement(NamedTuple):
    """A frame that a file names, and the line on which it does."""

    frame: Frame
    line: int | None = None


def _srid_columns(table: Table) -> list[int]:
    first = table.sample[0].cells if table.sample else []
    return [index for index, cell in enumerate(first) if srid(cell)]


def _texts(table: Table, columns: Sequence[int] | None) -> Iterator[tuple[int | None, str]]:
    """The rows above the points, and the names of the coordinates."""
    if table.given._sheet:
        yield from ((line, " ".join(cells).lstrip("#%/ ")) for line, cells in table.preamble)
        for index, name in enumerate(table.header or ()):
            if read_name(name).hints if columns is None else index in columns:
                yield table.header_line, name


def _titles(table: Table) -> Iterator[tuple[int, str, str]]:
    """The line, kind and value of each row above the points such as "Datum: NAD27"."""
    for line, cells in table.preamble:
        label, *value = re.split("[:=]", " ".join(cells), maxsplit=1)
        if not value and table.separator != SPACE:
            label, *value = cells
        if value and (kind := kind_of(label)):
            yield line, kind, " ".join(value).strip()


def stated_frames(table: Table) -> list[Statement]:
    """The different frames that a file names near its start."""
    if table.given.frame is not None:
        return [Statement(default_graph().frame(table.given.frame))]
    found = [Statement(f, line) for line, text in _texts(table, None) for f in coded_frames(text)]
    values = [(line, text) for line, kind, text in _titles(table) if kind == "crs" and not found]
    for index in columns_of("crs", table.header or ()) + _srid_columns(table):
        values += [(table.sample[0].line, cell) for cell in table.cells([index])[:1]]
    found += [Statement(frame, line) for line, text in values if (frame := frame_in(text))]
    return list({statement.frame: statement for statement in reversed(found)}.values())[::-1]


def stated_height_unit(table: Table, sure: bool) -> str | None:
    """The unit that a title or a column gives to the heights, or if not `sure` to any lengths."""
    kind = "height unit" if sure else "unit"
    texts = [text for _, own, text in _titles(table) if own == kind]
    for index in columns_of(kind, table.header or ())[:1]:
        texts += table.cells([index])
    return next(filter(None, map(unit_in, texts)), None)


def zones_in(block: Block, zone: int, sides: Sequence[int]) -> Sequence[str]:
    """The cells of a column of zones, each with the band or hemisphere from a column of its own."""
    if not sides:
        return block.columns[zone]
    pairs = zip(block.columns[zone], block.columns[sides[0]], strict=True)
    return [f"{a} {b}" if a.isdecimal() and utm_zone(f"{a} {b}") else a for a, b in pairs]


class CrsCheck:
    """Refuses a file that contradicts the frame `source`, whose axes are in the `columns`."""

    def __init__(self, table: Table, source: Frame, columns: Sequence[int]) -> None:
        self._table, self._source = table, source
        # Where the format states the CRS, a column called zone or datum is just an attribute.
        names = table.header or () if table.given.frame is None else ()
        self._labels = Labels(names, lambda index: table.cells([index]), source)
        self._labels.kinds |= dict.fromkeys(_srid_columns(table), "crs")
        self._sides = columns_of("side", names)
        self._doubted: set[str] = set()
        for doubt in self._labels.doubts.values():
            self._refuse(doubt, table.header_line)
        texts = list(_texts(table, columns))
        found = [Statement(frame, line) for line, text in texts for frame in coded_frames(text)]
        found = [statement for statement in found if statement.frame.kind == source.kind]
        if table.given.frame is not None:
            found = [] if table.given.assumed else stated_frames(table)
        if found and not any(agree(statement.frame, source) for statement in found):
            raise table.error(self._against(titled(found[0].frame)), found[0].line)
        zones = [(line, zone) for line, text in texts for zone in _ZONE_IN_TEXT.findall(text)]
        zones = [(line, zone) for line, zone in zones if int(zone.rstrip("NSns")) <= 60]
        if zones and all(grid_zone(source).is_not(zone) for _, zone in zones):
            raise table.error(self._against(f"zone {zones[0][1]}"), zones[0][0])
        for line, kind, text in () if found else _titles(table):
            self._refuse(conflict(kind, text, source), line)
        for index in columns if names else ():
            self._refuse(name_conflict(names[index], source), table.header_line)

    def _refuse(self, found: Conflict | None, line: int | None) -> None:
        if fault := self._fault(found, line):
            raise self._table.error(fault, line)

    def _against(self, stated: str) -> str:
        source = self._source
        unit = f" in {source.units[0]}" * stated.startswith("the unit")
        return f"the file says {stated}, but the points are read as {titled(source)}{unit}. {_CURE}"

    def _fault(self, found: Conflict | None, line: int | None) -> str | None:
        """The message for a sure conflict. Any other gets a warning."""
        if found and not found.sure and found.text not in self._doubted:
            self._doubted.add(found.text)
            warn(str(self._table.error(self._against(found.text), line)))
        return self._against(found.text) if found and found.sure else None

    def problems(self, block: Block, northings: FloatArray | None) -> dict[int, str]:
        """The rows whose own zone, datum or code is another."""
        found: dict[int, str] = {}
        for index, kind in self._labels.kinds.items():
            cells = zones_in(block, index, self._sides) if kind == "zone" else block.columns[index]
            if kind == "crs":
                cells = [cell.partition(";")[0] for cell in cells]
            rows = dict(zip(reversed(cells := list(cells)), reversed(block.lines), strict=True))
            wrong = {
                cell: fault
                for cell, line in rows.items()
                if (fault := self._fault(conflict(kind, cell, self._source), line))
            }
            if kind == "zone" and northings is not None and grid_zone(self._source).side == "N":
                found |= self._southern(cells, northings)
            if wrong:
                found |= {row: wrong[cell] for row, cell in enumerate(cells) if cell in wrong}
        return found

    def _southern(self, cells: Sequence[str], northings: FloatArray) -> dict[int, str]:
        """The rows with a lone S that cannot be the band."""
        lone = {cell for cell in set(cells) if (utm_zone(cell) or "  ")[1] == "?"}
        rows = (~in_band_s(northings)).nonzero()[0].tolist() if lone else []
        return {row: self._against(f"zone {cells[row]}") for row in rows if cells[row] in lone}

    def outdated(self, target: Frame) -> list[int]:
        """The columns that would be untrue of points in `target`."""
        if target == self._source:
            return []
        untrue, own = self._labels.untrue_of(target), self._labels.untrue_of(self._source)
        return [
            index
            for index, kind in self._labels.kinds.items()
            if (index in untrue and index not in own)
            or (kind == "crs" and self._table.cells([index]))
            or (kind == "zone" and self._leaves_zone(target))
        ]

    def _leaves_zone(self, target: Frame) -> bool:
        zone = grid_zone(self._source)
        return target.kind == "projected" and any(zone) and zone != grid_zone(target)
