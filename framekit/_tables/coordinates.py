"""Coordinates: the points in a table's columns, checked against the frame that they are in."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError, listing, not_found, warn
from framekit._graph.frames import Frame
from framekit._graph.graph import default_graph
from framekit._tables.angle_columns import angle_parts
from framekit._tables.angles import hemisphere, hemisphere_letter, look_packed
from framekit._tables.columns import find_columns, numbered
from framekit._tables.labels import columns_of
from framekit._tables.names import (
    axis_roles,
    counts_backwards,
    has_height,
    height_roles,
    read_name,
    role_of,
    roles_in,
    unit_fits,
    unit_in,
)
from framekit._tables.numbers import Notation
from framekit._tables.shapes import Shapes, from_gis, has_third, is_shape
from framekit._tables.stated import zones_in
from framekit._tables.table import Block, Table
from framekit._tables.zones import utm_code

_PLAIN_ANGLE = re.compile(r"[-+NSEW ]*\d{1,3}(?:[.,]\d*)?[NSEW ]*")
_WITH_UNIT = re.compile(r"(.*\d) ?(\(?[a-z][a-z ]{0,13}?\)?)(?: above sea level)?\Z", re.IGNORECASE)
# What data collectors and GIS write for a height that was not measured.
_NO_HEIGHT = re.compile(r"|\?|<?null>?", re.IGNORECASE)
_NO_DATA = (-9999, -9999.9, -9999.99, -9999.999, -99999, -99999.9, -99999.99, -99999.999, -999999)
_LARGEST = {"latitude": 90, "longitude": 360}


def hemispheres(frame: Frame) -> list[str | None]:
    """For each axis, the letters that its angles may carry, or None if it is a length."""
    if frame.kind == "geographic":
        return ["NS", "EW", None]
    return ["" if unit == "deg" else None for unit in frame.units]


def _unit_after(cell: str) -> str | None:
    """The unit in a cell such as 1592.4(m), or as ExifTool's "1650.2 m Above Sea Level"."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) < 60 else None
    return unit_in(found[2]) if found else None


class Reading(NamedTuple):
    """The points of a block, and what is wrong with any row. An empty height is NaN, not wrong.

    There is a point for each row, unless the block holds `shapes`.
    """

    points: FloatArray
    problems: dict[int, str]
    shapes: Shapes | None = None


class Coordinates:
    """Reads a frame's axes from a table. `names` names all of its columns.

    `columns` has the column of each axis that is there, and `used` adds those with parts of
    angles. `height` is what the column of heights is called, if there is one, and
    `height_unit` the unit in its name or its cells. `called` is the frame as --from names it.
    """

    notation = Notation()

    def __init__(self, table: Table, frame: Frame, names: list[str], columns: list[int]) -> None:
        self.table, self.frame, self.names, self.columns = table, frame, names, columns
        self.used, self.called = sorted(set(columns)), frame.name
        self.height = names[columns[2]] if columns[2:] and has_height(frame) else None
        self.height_unit = None
        if self.height:
            in_cells = map(_unit_after, table.cells(columns[2:]))
            self.height_unit = read_name(self.height).unit or next(filter(None, in_cells), None)

    def read(self, block: Block) -> Reading:
        """The points of a block."""
        raise NotImplementedError

    def _read_height(self, cells: Sequence[str]) -> tuple[FloatArray, dict[int, str]]:
        values, found = self.notation.column(cells)
        if found and self.height_unit:
            cells = [
                _WITH_UNIT.sub(r"\1", cell) if _unit_after(cell) == self.height_unit else cell
                for cell in cells
            ]
            values, found = self.notation.column(cells)
        return np.where(np.isin(values, _NO_DATA), np.nan, values), {
            row: f"{self.frame.axes[2]}: {text}"
            for row, text in found.items()
            if not _NO_HEIGHT.fullmatch(cells[row])
        }

    def _out_of_range(self, points: FloatArray) -> dict[int, str]:
        return {
            row: f"{name}: '{points[row, axis]:.12g}' is beyond {_LARGEST[name]} degrees. "
            "Check --from, and the order of the columns."
            for axis, name in reversed(list(enumerate(self.frame.axes[:2])))
            if name in _LARGEST
            for row in np.flatnonzero(np.abs(points[:, axis]) > _LARGEST[name]).tolist()
        }

    def __str__(self) -> str:
        axes = zip(self.frame.axes, self.columns, strict=False)
        return ", ".join(f"{axis} from {self._label(axis, index)}" for axis, index in axes)

    def _label(self, axis: str, index: int) -> str:
        return repr(self.names[index])


class AxisColumns(Coordinates):
    """A column for each axis. `angles` is "packed" for DD.MMSS, "decimal" if not, or None."""

    def __init__(
        self,
        table: Table,
        frame: Frame,
        spec: str | None = None,
        decimal: str | None = None,
        angles: str | None = None,
    ) -> None:
        names, columns, labels = find_columns(table, frame, spec)
        super().__init__(table, frame, names, columns)
        self._parts = [[index] for index in columns]
        if frame.kind == "geographic" and columns != list(table.given.coordinates):
            self._parts[:2] = angle_parts(table, labels, columns)
        self.used = [index for parts in self._parts for index in parts]
        self._letters = hemispheres(frame)[: len(columns)]
        lengths = [k for k, way in zip(columns, self._letters, strict=True) if way is None]
        angular = [index for index in self.used if index not in lengths]
        if angles and not angular:
            raise InputError(f"--angles has nothing to act on: {frame} has no angles.")
        shown = table.notation(lengths, angular, decimal)
        self.notation = Notation(shown.decimal, shown.thousands, packed=angles == "packed")
        for axis in range(2 if has_height(frame) else 3):
            self._check_name(axis, angles)
        if angles is None and table.given._sheet and look_packed(table.cells(angular)):
            message = (
                "the angles are read as decimal degrees, but look like DD.MMSS: no minutes or "
                "seconds would reach 60. Give --angles packed or --angles decimal."
            )
            warn(str(table.error(message)))

    def _check_name(self, axis: int, angles: str | None) -> None:
        frame, index = self.frame, self.columns[axis]
        name, own = self.names[index], frame.units[axis]
        stated = read_name(name).unit
        if stated == "dms" and own == "deg":
            plain = any(map(_PLAIN_ANGLE.fullmatch, self.table.cells([index])))
            if angles or self._has_minutes(axis) or not plain:
                return
            cause = "holds plain numbers, which could be DD.MMSS or decimal degrees"
            cure = "Give --angles packed or --angles decimal."
        elif not unit_fits(stated, own):
            cause = f"states another unit than the {own} of the {frame.axes[axis]} in {frame}"
            cure = "Name a frame that matches, or mend the file."
        elif counts_backwards(name, frame.axes[axis]) and not any(
            cell[0] == "-" or cell.isalpha() or hemisphere(cell)
            for cell in self.table.cells(self._parts[axis])
        ):
            cause = "may count towards the south or west, but its values have no sign or letter"
            cure = "Add these, or rename the column if north and east are positive."
        else:
            return
        raise self.table.error(f"the column {name!r} {cause}. {cure}", self.table.header_line)

    def _has_minutes(self, axis: int) -> bool:
        return not all(map(hemisphere_letter, self.table.cells(self._parts[axis][1:2])))

    def read(self, block: Block) -> Reading:
        points = np.empty((len(block.lines), len(self.columns)))
        problems: dict[int, str] = {}
        for axis, (parts, letters) in enumerate(zip(self._parts, self._letters, strict=True)):
            cells = block.columns[parts[0]]
            if parts[1:]:
                cells = list(map(_joined, *(block.columns[index] for index in parts)))
            if axis == 2 and self.height:
                points[:, axis], found = self._read_height(cells)
            else:
                points[:, axis], found = self.notation.column(cells, letters)
                found = {row: f"{self.frame.axes[axis]}: {text}" for row, text in found.items()}
            problems = found | problems
        return Reading(points, self._out_of_range(points) | problems)

    def _label(self, axis: str, index: int) -> str:
        parts = self._parts[self.frame.axes.index(axis)]
        return " + ".join(repr(self.names[k]) for k in parts)


def _joined(degrees: str, *rest: str) -> str:
    """The parts of an angle as one cell. A "?" keeps the next from taking an empty part's place."""
    parts = [hemisphere_letter(cell) or cell.strip("'\u2032\u2033\" ") or "?" for cell in rest]
    # Between 0 and -1 degree, a spreadsheet can put the sign only on the minutes or the seconds.
    signed = [k for k, part in enumerate(parts) if part[0] == "-"]
    if signed and (degrees[:1] == "-" or not "".join((degrees, *parts[: signed[0]])).strip("0.,")):
        degrees, parts = "-" + degrees.lstrip("-"), [part.lstrip("-") for part in parts]
    cells = [degrees.upper().rstrip("° ") or "?", *parts]
    numbers = [k for k, cell in enumerate(cells) if not cell.isalpha()]
    for k in numbers[:-1]:
        cells[k] = re.sub(r"[.,]0*$", "", cells[k])
    return " ".join(cells)


class ShapeColumn(Coordinates):
    """The vertices in a column of WKT."""

    def __init__(self, table: Table, frame: Frame, index: int) -> None:
        high = not has_height(frame) or has_third(table.cells_at_hand(index))
        names = numbered(table.header or [""] * table.width)
        super().__init__(table, frame, names, [index] * (2 + high))
        self.height, self.height_unit = "z" if has_height(frame) else None, None

    def read(self, block: Block) -> Reading:
        shapes = Shapes(block.columns[self.columns[0]])
        points = from_gis(shapes.xyz, self.frame)
        faults = self._out_of_range(points)
        if not has_height(self.frame):
            flat = np.flatnonzero(np.isnan(points[:, 2]) & ~np.isnan(points[:, 0])).tolist()
            faults = dict.fromkeys(flat, f"a shape in {self.frame} needs three coordinates.")
        problems = {int(shapes.rows[k]): text for k, text in reversed(faults.items())}
        return Reading(points, problems | shapes.problems, shapes)

    def __str__(self) -> str:
        return f"vertices from {self.names[self.columns[0]]!r}"


Decoder = Callable[[Sequence[str]], tuple[FloatArray, dict[int, str]]]


class CodedColumn(Coordinates):
    """A column of grid references that `decode` turns into two axes, and perhaps one of heights."""

    def __init__(self, table: Table, frame: Frame, index: int, decode: Decoder) -> None:
        names = numbered(table.header or [""] * table.width)
        heights = [k for k, name in enumerate(names) if role_of(name) in height_roles(frame)]
        if heights[1:]:
            raise table.error(f"{listing(names[k] for k in heights)} could each be the height.")
        super().__init__(table, frame, names, [index, index, *heights])
        self.notation, self._decode = table.notation(heights), decode

    def read(self, block: Block) -> Reading:
        points, problems = self._decode(block.columns[self.columns[0]])
        if self.height:
            heights, found = self._read_height(block.columns[self.columns[2]])
            points, problems = np.column_stack((points, heights)), found | problems
        return Reading(points, problems)


class ZonedColumns(Coordinates):
    """UTM coordinates with a zone for each row, read as latitude and longitude in `frame`.

    `grid` has found the columns as those of any one zone.
    """

    def __init__(self, grid: Coordinates, frame: Frame, zone: int) -> None:
        super().__init__(grid.table, frame, grid.names, grid.columns)
        self._grid, self._zone, self.notation = grid, zone, grid.notation
        self.called = "UTM"
        self._sides = columns_of("side", grid.names)[:1]
        self.used = sorted({*self.used, zone, *self._sides})

    def read(self, block: Block) -> Reading:
        points, problems, _ = self._grid.read(block)
        cells = np.array(list(zones_in(block, self._zone, self._sides)))
        for cell in np.unique(cells).tolist():
            rows = np.flatnonzero(cells == cell)
            try:
                code = utm_code(cell, points[rows, 1])
            except ValueError as problem:
                problems |= dict.fromkeys(rows.tolist(), str(problem))
                continue
            grid = points[rows, :2]
            places = default_graph().transform(grid, code, 4326, missing="nan", area="ignore")
            astray = (np.abs(grid[:, 0] - 500_000) > 500_000) & ("UPS" not in cell)
            lost = rows[astray | np.isnan(places[:, 0])].tolist()
            cause = (
                f"the point is not in zone {cell}. Check the unit, and the order of the columns."
            )
            problems = dict.fromkeys(lost, cause) | problems
            points[rows, :2] = places
        return Reading(points, problems)

    def __str__(self) -> str:
        return f"{self._grid}, UTM zone from {self.names[self._zone]!r}"


def named_column(table: Table, spec: str | None, *keys: str) -> int | None:
    """The column that --columns gives to one of these keys, as in geometry=WKT."""
    key, _, name = map(str.strip, (spec or "").partition("="))
    if key.lower() not in keys or not name:
        return None
    header = [text.lower() for text in table.header or ()]
    if name.lower() not in header:
        raise not_found("column", name, table.header or ())
    return header.index(name.lower())


def find_coordinates(
    table: Table, frame: Frame, spec: str | None, decimal: str | None, angles: str | None
) -> Coordinates:
    """The columns of a frame's axes, or else the column of shapes."""
    index = named_column(table, spec, "geometry", "wkt")
    if index is None and spec is None:
        index = table.given.shapes
    if index is not None:
        return ShapeColumn(table, frame, index)
    firsts = (table.cells([k])[:1] for k in range(table.width))
    shaped = [k for k, cells in enumerate(firsts) if any(map(is_shape, cells))]
    roles = set(roles_in(table.header or (), frame))
    if shaped and spec is None and not any(set(axes) <= roles for axes in axis_roles(frame)):
        if shaped[1:]:
            raise table.error("several columns hold WKT. Choose one with --columns geometry=NAME.")
        return ShapeColumn(table, frame, shaped[0])
    found = AxisColumns(table, frame, spec, decimal, angles)
    for name in (found.names[k] for k in shaped):
        warn(
            f"The WKT in {name!r} passes through unchanged, so it is still in {frame}. To convert "
            f'it in place of the coordinates, give --columns "geometry={name}".'
        )
    return found
