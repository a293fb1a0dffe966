"""Coordinates: the numbers in a table's columns, checked against the frame that they are in."""

from __future__ import annotations

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError, warn
from framekit._graph.frames import Frame
from framekit._tables.angles import hemisphere, look_packed
from framekit._tables.columns import angle_parts, find_columns, frame_height_kind, has_height
from framekit._tables.names import height_kind, read_name, unit_fits
from framekit._tables.numbers import Notation
from framekit._tables.table import Block, Table

_LARGEST = {"latitude": 90, "longitude": 360}
_BACKWARDS = {"latitude": {"s", "south"}, "longitude": {"w", "west"}}


def hemispheres(frame: Frame) -> list[str | None]:
    """For each axis, the letters that its angles may carry, or None if it is a length."""
    if frame.kind == "geographic":
        return ["NS", "EW", None]
    return ["" if unit == "deg" else None for unit in frame.units]


class Coordinates:
    """Reads a frame's axes from the `columns` of a table. `names` names all of its columns.

    `used` adds to `columns` those that hold parts of angles.

    `angles` is "packed" for DD.MMSS, "decimal" to say that they are not, or None.
    """

    def __init__(
        self,
        table: Table,
        frame: Frame,
        spec: str | None = None,
        decimal: str | None = None,
        angles: str | None = None,
    ) -> None:
        self.table, self.frame = table, frame
        self.names, self.columns = find_columns(table, frame, spec)
        self._parts = [[index] for index in self.columns]
        if frame.kind == "geographic":
            self._parts[:2] = angle_parts(table, self.names, self.columns)
        self.used = [index for parts in self._parts for index in parts]
        self._letters = hemispheres(frame)[: len(self.columns)]
        lengths = [k for k, way in zip(self.columns, self._letters, strict=True) if way is None]
        angular = [index for index in self.used if index not in lengths]
        if angles and not angular:
            raise InputError(f"--angles has nothing to act on: {frame} has no angles.")
        shown = table.notation(lengths, angular, decimal)
        self.notation = Notation(shown.decimal, shown.thousands, packed=angles == "packed")
        for axis in range(len(self.columns)):
            self._check_name(axis, angles)
        if angles is None and look_packed(table.cells(angular)):
            message = (
                "the angles are read as decimal degrees, but look like DD.MMSS: no minutes or "
                "seconds would reach 60. Give --angles packed or --angles decimal."
            )
            warn(str(table.error(message)))

    def _check_name(self, axis: int, angles: str | None) -> None:
        frame, index = self.frame, self.columns[axis]
        name, own = self.names[index], frame.units[axis]
        stated = read_name(name).unit
        is_height = axis == 2 and has_height(frame)
        cure = "Name a frame that matches, or mend the file."
        if is_height:
            cure += " With --columns height=none, the column passes through unchanged."
        counts_back = _BACKWARDS.get(frame.axes[axis], set()) & set(read_name(name).words)
        kind, wanted = height_kind(name), frame_height_kind(frame)
        if stated == "dms" and own == "deg":
            plain = (cell.lstrip("+-").strip("NSEW ") for cell in self.table.cells([index]))
            if angles or not any(c.replace(",", "").replace(".", "").isdigit() for c in plain):
                return
            cause = "holds plain numbers, which could be DD.MMSS or decimal degrees"
            cure = "Give --angles packed or --angles decimal."
        elif not unit_fits(stated, own):
            cause = f"states another unit than the {own} of the {frame.axes[axis]} in {frame}"
        elif counts_back and not any(
            cell[0] == "-" or cell.isalpha() or hemisphere(cell)
            for cell in self.table.cells(self._parts[axis])
        ):
            cause = "may count towards the south or west, but its values have no sign or letter"
            cure = "Add these, or rename the column if north and east are positive."
        elif is_height and kind and wanted and kind != wanted:
            cause = f"holds {kind} heights, but those of {frame} are {wanted}"
            cure = f"A CRS with a vertical datum, as in EPSG:4326+5773, is orthometric. {cure}"
        else:
            return
        raise self.table.error(f"the column {name!r} {cause}. {cure}", self.table.header_line)

    def read(self, block: Block) -> tuple[FloatArray, dict[int, str]]:
        """The points of a block, and what is wrong with each bad row, which is all NaN.

        An empty height is NaN too, but is not wrong.
        """
        points = np.empty((len(block.lines), len(self.columns)))
        problems: dict[int, str] = {}
        for axis, (parts, letters) in enumerate(zip(self._parts, self._letters, strict=True)):
            cells, name = block.columns[parts[0]], self.frame.axes[axis]
            if parts[1:]:  # "?" keeps an empty part from letting the next take its place
                rows = zip(*(block.columns[index] for index in parts), strict=True)
                cells = [" ".join(cell.upper() or "?" for cell in row) for row in rows]
            points[:, axis], found = self.notation.column(cells, letters)
            if axis == 2 and has_height(self.frame):
                found = {row: problem for row, problem in found.items() if cells[row]}
            if name in _LARGEST:
                for row in np.flatnonzero(np.abs(points[:, axis]) > _LARGEST[name]).tolist():
                    found[row] = (
                        f"{cells[row][:40]!r} is beyond {_LARGEST[name]} degrees. "
                        "Check --from, and the order of the columns."
                    )
            problems = {row: f"{name}: {problem}" for row, problem in found.items()} | problems
        points[list(problems)] = np.nan
        return points, problems
