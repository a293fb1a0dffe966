"""Points, lines and polygons as well-known text (WKT), taken apart and put together again."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from framekit._base.arrays import FloatArray
from framekit._graph.frames import Frame
from framekit._tables.bulk import delimited_text, format_fixed

_KINDS = (
    "(?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)|GEOMETRYCOLLECTION|LINEARRING"
    "|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|POLYHEDRALSURFACE|TRIANGLE|TIN"
)
_START = re.compile(
    rf"(?:SRID=(\d+); *)?(?:{_KINDS}) *(?:ZM|Z|M)? *(?:\((?=[-+\d.( A-Z])|EMPTY)", re.I
)
_KIND = re.compile(rf"({_KINDS})\s*(ZM|Z|M)?\s*")
_RUN = re.compile(r"\(\s*([-+.\d][^()]*)\)")
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_VERTEX = {n: rf"{_NUMBER}(?:\s++(?:{_NUMBER}|(?i:nan))){{{n - 1}}}\s*+" for n in (2, 3, 4)}
_VERTICES = {n: re.compile(rf"{one}(?:,\s*+{one})*+", re.ASCII) for n, one in _VERTEX.items()}
_EXAMPLE = "POINT Z (9.18 48.78 300)"
_TAGS = {2: ("",), 3: ("", "Z", "M"), 4: ("", "ZM")}


def is_shape(cell: str) -> bool:
    """Whether a cell looks like WKT."""
    return cell.endswith((")", "Y")) and _START.match(cell) is not None


def is_single_point(cell: str) -> bool:
    """Whether a shape is one point."""
    return re.match(r"(?:SRID=\d+; *)?POINT", cell, re.I) is not None


def has_third(cells: Sequence[str]) -> bool:
    """Whether any of these shapes has heights."""
    untagged = rf"(?<![Mm] )(?<![Mm(])\(++\s*{_NUMBER}\s+{_NUMBER}\s+{_NUMBER}"
    return re.search(rf"[Zz][Mm]? *\(|{untagged}", "\n".join(cells)) is not None


def srid(cell: str) -> str | None:
    """The EPSG code that a shape starts with, as in SRID=4326;POINT(9 48)."""
    found = _START.match(cell)
    return found[1] if found and found[1] != "0" else None


def _gis_axes(frame: Frame) -> tuple[list[int], float]:
    """The frame's axes in the order of x, y and z in GIS, and its unit's share of theirs."""
    first = frame.crs.axis_info[0] if frame.crs is not None else None
    if frame.kind == "geographic":
        degrees = math.degrees(first.unit_conversion_factor) if first else 1.0
        return [1, 0, 2], 1.0 if math.isclose(degrees, 1) else degrees
    southing_first = frame.axes[1] == "southing" and first and first.direction == "south"
    return [1, 0, 2] if southing_first else [0, 1, 2], 1.0


def from_gis(xyz: FloatArray, frame: Frame) -> FloatArray:
    """Coordinates as the frame has them, from two or three as GIS files do."""
    order, scale = _gis_axes(frame)
    return (xyz * [scale, scale, 1][: xyz.shape[1]])[:, order[: xyz.shape[1]]]


def to_gis(points: FloatArray, frame: Frame) -> FloatArray:
    """The reverse of `from_gis`."""
    order, scale = _gis_axes(frame)
    return points[:, order[: points.shape[1]]] / [scale, scale, 1][: points.shape[1]]


@functools.lru_cache(maxsize=1024)
def _outline(text: str) -> tuple[str, str] | None:
    """A shape with "@" for each run of vertices, tidied and without its tag, and that tag."""
    text = re.sub(r"^SRID=\d+;", "", text.upper()).strip()
    tags = {found[2] or "" for found in _KIND.finditer(text)}
    rest = "".join(_KIND.sub("K", text).split()).replace("EMPTY", "@")
    for _ in range(20):  # deeper than any real collection
        rest = re.sub(r"\(K?@(?:,K?@)*+\)", "@", rest)
    if rest != "K@":
        return None
    tidy = "".join(_KIND.sub(r"\1#", text).split()).replace(",", ", ")
    return tidy.replace("@", "({})"), max(tags, key=len)


class Shapes:
    """The vertices of a column of shapes. A row with none has one vertex that is all NaN.

    `xyz` has NaN for a missing height, `rows` the row of each vertex, and `problems` the faults.
    """

    def __init__(self, cells: Sequence[str]) -> None:
        self.problems: dict[int, str] = {}
        self._outlines: list[str] = []
        self._runs: list[int] = []
        runs: list[str] = []
        forms: list[tuple[int, int, int, bool]] = []
        for row, cell in enumerate(cells):
            pieces = _RUN.split(cell)
            own, outline = (
                pieces[1::2],
                _outline("@".join(pieces[::2])) if "@" not in cell else None,
            )
            size = len(own[0].partition(",")[0].split()) if own else 2
            fits = outline and (not own or outline[1] in _TAGS.get(size, ()))
            if not (outline and fits and all(map(_VERTICES[size].fullmatch, own))):
                if cell:
                    self.problems[row] = f"{cell[:40]!r} is not a whole shape such as {_EXAMPLE}."
                own, outline, size = [], ("", ""), 2
            self._outlines.append(outline[0])
            self._runs.append(len(own))
            for run in own or ["nan nan"]:
                runs.append(run)
                forms.append((row, run.count(",") + 1, size, outline[1] == "M"))
        rows, self._counts, sizes, measured = np.array(forms, np.intp).reshape(-1, 4).T
        numbers = np.array([*" ".join(runs).replace(",", " ").split(), "nan", "nan"], float)
        self.rows: NDArray[np.intp] = np.repeat(rows, self._counts)
        sizes, measured = np.repeat(sizes, self._counts), np.repeat(measured == 1, self._counts)
        x, y, third, fourth = (numbers[np.cumsum(sizes) - sizes + k] for k in range(4))
        self.xyz = np.column_stack((x, y, np.where((sizes > 2) & ~measured, third, np.nan)))
        self._measures = np.where(sizes == 4, fourth, third)
        self._measured = measured | (sizes == 4)

    def parts(self) -> tuple[list[int], list[int]]:
        """For each vertex, the number of its line or ring within the shape and its own in that."""
        runs = np.repeat(np.arange(len(self._counts)), self._counts)
        parts = runs - runs[np.searchsorted(self.rows, self.rows)] + 1
        return parts.tolist(), (np.arange(len(runs)) - np.searchsorted(runs, runs) + 1).tolist()

    def texts(self, xyz: FloatArray, decimals: Sequence[int]) -> list[str]:
        """The shapes with new vertices. One that has lost a vertex is left empty."""
        starts = np.searchsorted(self.rows, np.arange(len(self._outlines)))
        lost = np.logical_or.reduceat(np.isnan(xyz[:, 0]), starts).tolist()
        high = np.logical_and.reduceat(~np.isnan(xyz[:, 2]), starts)
        xyz = np.where(high[self.rows, None] | [True, True, False], xyz, np.nan)
        vertices = _vertex_texts(xyz, decimals)
        for k in np.flatnonzero(self._measured).tolist():
            vertices[k] += f" {self._measures[k]}"
        ends = np.cumsum(self._counts).tolist()
        runs = iter([", ".join(vertices[a:b]) for a, b in zip([0, *ends], ends, strict=False)])
        tags = np.array([" ", " Z ", " M ", " ZM "])[high + 2 * self._measured[starts]].tolist()
        texts = []
        for outline, count, tag, gone in zip(self._outlines, self._runs, tags, lost, strict=True):
            own = [next(runs) for _ in range(count or 1)]
            texts.append("" if gone and count else outline.replace("#", tag).format(*own))
        return texts


def point_texts(xyz: FloatArray, decimals: Sequence[int]) -> list[str]:
    """Each point as a shape."""
    return [
        text and f"POINT{' Z' * (text.count(' ') == 2)} ({text})"
        for text in _vertex_texts(xyz, decimals)
    ]


def _vertex_texts(xyz: FloatArray, decimals: Sequence[int]) -> list[str]:
    columns = list(map(format_fixed, xyz.T, decimals))
    return list(map(str.rstrip, delimited_text(columns, " ").split("\n")))
