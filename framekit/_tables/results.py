"""The output table of a conversion: its new columns as text, among those that pass through."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError
from framekit._graph.frames import Frame
from framekit._tables.angles import format_dms
from framekit._tables.arrangement import Arrangement, as_input
from framekit._tables.bulk import as_cells, format_fixed
from framekit._tables.conversion import Conversion, Converted
from framekit._tables.coordinates import AxisColumns, ShapeColumn, hemispheres
from framekit._tables.formats import PointTable
from framekit._tables.heights import frame_height_kind
from framekit._tables.names import has_height, read_name
from framekit._tables.shapes import is_single_point, point_texts, to_gis

# Enough for 0.1 mm. The last is for any other unit, which may be as long as a kilometre.
_DECIMALS = {"deg": 10, "m": 4, "foot": 4, "us_foot": 4, "international_foot": 4, None: 7}


@attrs.define
class Finish:
    """What is done to the points after the route. This plain one does nothing.

    Attributes:
        frame: that of the result, or one with the same axes if the rows are in several.
        added: the names of further columns, with their decimals if they hold numbers.
        coded: says that the added columns stand in place of the first two axes.
        uniform: says that all rows are in `frame`, which is final once a block is finished.
    """

    frame: Frame
    added: dict[str, int | None] = attrs.Factory(dict)
    coded: bool = False
    uniform: bool = True

    def __call__(self, done: Converted) -> tuple[FloatArray, list[Any]]:
        """The points, and the values of the added columns."""
        return done.points, []

    def close(self) -> None:
        """Warn of what shows only once all blocks are finished."""

    def title(self) -> tuple[str, str] | None:
        """The result's name and units for the summary, if they are not the route's."""
        return None


@attrs.frozen(kw_only=True)
class Style:
    """How the result is written. `shapes` asks for WKT, and `vertices` for a row a vertex."""

    dms: bool = False
    shapes: bool = False
    vertices: bool = False
    keep_layout: bool = False


class Results:
    """Makes the table that a format writes."""

    def __init__(self, conversion: Conversion, finish: Finish, style: Style) -> None:
        self._conversion, self._finish, self._style = conversion, finish, style
        coordinates, target = conversion.coordinates, finish.frame
        self._given = coordinates.table.given
        if style.dms and (target.kind != "geographic" or finish.coded):
            name = (finish.title() or [target.name])[0]
            raise InputError(f"--dms is for latitude and longitude, which {name} does not have.")
        if style.shapes and (style.dms or finish.coded):
            raise InputError("This format holds plain coordinates. Write DMS or MGRS to CSV.")
        self._count = len(coordinates.columns) if has_height(target) else 3
        self._dms = hemispheres(target) if style.dms else [None] * 3
        self._places = [_DECIMALS.get(read_name(u).unit, _DECIMALS[None]) for u in target.units]
        self._whole_shapes = isinstance(coordinates, ShapeColumn) and not self._by_vertex()
        self._numbered = isinstance(coordinates, ShapeColumn) and style.vertices
        self._as_shapes = style.shapes or self._whole_shapes

        made: dict[str, int | None] = dict.fromkeys(("shape", "part", "vertex") * self._numbered)
        self._first_axis, places = len(made), None
        self._axes = range(2 * finish.coded, self._count)
        names = list(target.axes)
        if self._as_shapes:
            own = self._whole_shapes and self._given.shapes is None
            made[coordinates.names[coordinates.columns[0]] if own else "geometry"] = None
        elif style.keep_layout and isinstance(coordinates, AxisColumns) and not finish.coded:
            names, places = as_input(coordinates, target, self._count)
            places += [len(coordinates.names)] * len(finish.added)
            if read_name(coordinates.height or "").unit not in (
                None,
                read_name(target.units[2]).unit,
            ):
                names[2] = target.axes[2]
        if finish.coded:
            made |= finish.added
        if not self._as_shapes:
            made |= {names[k]: None if self._dms[k] else self._places[k] for k in self._axes}
        made |= finish.added
        self._made = made
        self._arrangement = Arrangement(coordinates, list(made), conversion.outdated, places)
        self._shapes_before = 0

    def _by_vertex(self) -> bool:
        """Whether shapes give a row for each vertex. Points from a GIS file do so in a table."""
        style, coordinates = self._style, self._conversion.coordinates
        if style.vertices or (self._given.only_points and not style.shapes):
            return True
        if not (style.dms or self._finish.added):
            return False
        if all(
            map(
                is_single_point,
                filter(None, coordinates.table.cells_at_hand(coordinates.columns[0])),
            )
        ):
            return True
        raise InputError(
            "Factors, MGRS and DMS belong to single points, but the file has lines or polygons. "
            "Give --vertices to write a row for each vertex."
        )

    def table(self) -> PointTable:
        """The result. Its first block is converted now, so nothing is written if that fails."""
        rest = map(self._cells, self._conversion.blocks())
        first = next(rest)

        def blocks() -> Iterator[tuple[Sequence[int], Sequence[Sequence[str]]]]:
            yield first
            yield from rest
            self._finish.close()

        arrangement, heights, finish = self._arrangement, self._conversion.heights, self._finish
        axes = range(self._first_axis, self._first_axis + self._count)
        plain = not (self._as_shapes or finish.coded)
        passed: list[int | None] = [None] * len(self._conversion.coordinates.names)
        return PointTable(
            arrangement.names,
            blocks(),
            frame=finish.frame if finish.uniform else None,
            coordinates=[arrangement.place_of_made(k) for k in axes if plain],
            shapes=arrangement.place_of_made(self._first_axis) if self._as_shapes else None,
            ellipsoidal=heights.ellipsoidal
            if heights
            else frame_height_kind(finish.frame) != "orthometric",
            time=arrangement.place_of(self._given.time),
            layer=arrangement.place_of(self._given.layer),
            decimals=arrangement.merged(passed, list(self._made.values())),
            counts=self._given.counts,
            layout=self._given.layout if self._style.keep_layout or self._style.shapes else None,
        )

    def _cells(self, done: Converted) -> tuple[Sequence[int], Sequence[Sequence[str]]]:
        finish, shapes = self._finish, done.reading.shapes
        points, values = finish(done)
        added = [
            column if places is None else format_fixed(column, places)
            for column, places in zip(values, finish.added.values(), strict=True)
        ]
        lines, passed = done.block.lines, done.block.columns
        made: list[Sequence[str]] = []
        if shapes and not self._whole_shapes:
            self._refuse_late_heights(done)
            if len(shapes.rows) != len(lines):
                rows = shapes.rows.tolist()
                lines, passed = done.lines.tolist(), [[cells[k] for k in rows] for cells in passed]
            if self._numbered:
                numbers = (shapes.rows + self._shapes_before + 1).tolist()
                made += map(as_cells, (numbers, *shapes.parts()))
                self._shapes_before += len(done.block.lines)
        if self._as_shapes:
            write = shapes.texts if shapes and self._whole_shapes else point_texts
            made.append(write(to_gis(points, finish.frame), self._places))
        else:
            made += added * finish.coded
            for axis in self._axes:
                letters, column = self._dms[axis], points[:, axis]
                made.append(
                    format_dms(column, letters)
                    if letters
                    else format_fixed(column, self._places[axis])
                )
        return lines, self._arrangement.merged(passed, made + added * (not finish.coded))

    def _refuse_late_heights(self, done: Converted) -> None:
        high = np.flatnonzero(~np.isnan(done.points[:, 2]))
        if self._count == 2 and len(high):
            raise self._conversion.coordinates.table.error(
                "this shape has heights, but the first ones have none, so there is no column for "
                "them. Move it to the top of the file.",
                int(done.lines[high[0]]),
            )
