"""Columns of velocities: their names, and reading them as the motion of stations."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._geometry.ellipsoid import local_axes
from framekit._graph.frames import Frame
from framekit._graph.graph import default_graph
from framekit._tables.names import has_height, metres_in, read_name
from framekit._tables.table import Block, Table

_RATE = "v|vel|velocity|velo|rate|dot"
_COMPONENT = "x|y|z|e|n|u|h|east|north|up"
_NAME = re.compile(
    rf"(?:(?:{_RATE})({_COMPONENT})|({_COMPONENT})(?:{_RATE}))"
    r"(?:(mm|cm|m|km)(?:per)?(y|yr|year|a|s|sec)?1?)?"
)
_FASTEST = 0.5
"""Metres a year. No plate moves half as fast, so a larger figure with no unit is in millimetres."""


def velocity_columns(names: Sequence[str]) -> dict[str, tuple[int, str | None, bool]]:
    """For each of x, y, z, e, n and u: its column, its unit of length, and if it is per second."""
    found: dict[str, tuple[int, str | None, bool]] = {}
    for index, name in enumerate(names):
        if match := _NAME.fullmatch("".join(read_name(name).words)):
            component = (match[1] or match[2])[0].replace("h", "u")
            found.setdefault(component, (index, match[3], match[4] in ("s", "sec")))
    return found


class Velocities:
    """Reads the columns `letters`, "xyz", "enu" or "en", as metres a year in the frame `source`."""

    def __init__(self, table: Table, names: Sequence[str], source: Frame, letters: str) -> None:
        found = velocity_columns(names)
        self._source, self._local = source, letters != "xyz"
        self.columns = [found[letter][0] for letter in letters]
        self._names = [names[index] for index in self.columns]
        self._units = [found[letter][1] for letter in letters]
        self._notation = table.number_style(self.columns)
        if not self._local and source.kind == "projected":
            raise table.error(
                f"the velocities are X, Y, Z, but {source} is a grid. Give them as v_east, v_north "
                "and v_up."
            )

    @classmethod
    def find(cls, table: Table, names: Sequence[str], source: Frame) -> Velocities | None:
        """The columns of a station's motion, in the source's own axes if there is a choice."""
        yearly = {key for key, found in velocity_columns(names).items() if not found[2]}
        choices = ("enu", "en", "xyz") if has_height(source) else ("xyz", "enu", "en")
        letters = next((choice for choice in choices if set(choice) <= yearly), None)
        if letters is None and len(yearly) > 1:
            raise table.error("velocities need the columns vx, vy and vz, or v_east and v_north.")
        return cls(table, names, source, letters) if letters else None

    def read(self, block: Block) -> tuple[FloatArray, dict[int, str]]:
        """A velocity for each row, NaN where it has none, and what is wrong with any row."""
        values = np.zeros((len(block.lines), 3))
        problems: dict[int, str] = {}
        for axis, (index, name) in enumerate(zip(self.columns, self._names, strict=True)):
            cells, unit = block.columns[index], self._units[axis]
            values[:, axis], found = self._notation.column(cells)
            values[:, axis] *= metres_in(unit) or 1.0
            problems |= {row: f"{name}: {text}" for row, text in found.items() if cells[row]}
            for row in np.flatnonzero((np.abs(values[:, axis]) > _FASTEST) & (not unit)).tolist():
                problems[row] = (
                    f"{name}: {cells[row]} m a year is too fast for a station. Put the unit into "
                    f"the name, as in {name} (mm/yr)."
                )
        empty = np.isnan(values[:, : len(self.columns)])
        if self._local:  # many lists leave the vertical rate out
            values[empty[:, -1] & ~empty[:, :2].any(axis=1), 2] = 0.0
        for row in np.flatnonzero(np.isnan(values).any(axis=1) & ~empty.all(axis=1)).tolist():
            problems.setdefault(row, "a part of the velocity is empty.")
        return values, problems

    def in_frame(self, values: FloatArray, points: FloatArray) -> FloatArray:
        """The velocities of these points, along the axes that the source frame takes them in."""
        if self._local == has_height(self._source):
            return values
        if self._local:
            shape = default_graph().body(self._source).ellipsoid
            assert shape is not None
            axes = local_axes(*shape.to_geodetic(*points.T)[:2]).mT
        else:
            axes = local_axes(points[:, 0], points[:, 1])
        turned: FloatArray = (axes @ values[..., None])[..., 0]
        return turned

    def __str__(self) -> str:
        return f"from {', '.join(map(repr, self._names))}, in {self._units[0] or 'm'} a year"
