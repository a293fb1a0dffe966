"""Reading a file of common points: each point's id, its two positions, and perhaps its weight."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._tables.names import Name, read_name
from framekit._tables.table import Table

MOST_POINTS = 1_000_000

_AXES = (
    {"easting": 0, "westing": 0, "northing": 1, "southing": 1},
    {"x": 0, "y": 1, "z": 2, "height": 2, "elevation": 2, "up": 2},
)
_SIDES = (
    {"src", "source", "from", "old"},
    {"dst", "dest", "destination", "tgt", "target", "to", "new"},
)
_SIDE_WORD = "|".join(sorted(_SIDES[0] | _SIDES[1]))
_IDS = {"id", "point", "pt", "pnt", "name", "station", "no", "nr", "number", "punkt", "p"}
_SIGMAS = {"sigma", "sig", "sd", "std", "stdev", "stddev", "deviation", "\u03c3"}
_WEIGHTS = {"weight", "weights", "w", "wt", "gewicht"}
_OTHERS = {"res", "residual", "delta", "diff", "difference", "d", "v", "vel", "velocity", "antenna"}
_METRES = {"mm": 1e-3, "cm": 1e-2}
_CURE = "Name the columns with --columns, such as id,src_x,src_y,src_z,dst_x,dst_y,dst_z,sigma."


class CommonPoints(NamedTuple):
    """`weighting` is for `fit_helmert`. `on_grid` and `in_feet` are what the header says."""

    ids: list[str]
    source: FloatArray
    target: FloatArray
    weighting: dict[str, Any]
    on_grid: bool
    in_feet: bool
    account: str


def read_common_points(
    table: Table, columns: Sequence[str] | None = None, decimal: str | None = None
) -> CommonPoints:
    """The common points in a table. `columns` stands in place of its header."""
    if columns and len(columns) > table.width:
        raise table.error(f"--columns names {len(columns)} columns, but there are {table.width}.")
    labels = list(columns or table.header or _usual_labels(table))
    names = [read_name(_spelt_out(text)) for text in labels]
    kind, weighing = _weighing(table, names)
    rest = {k: n for k, n in enumerate(names) if k not in weighing and not _OTHERS & set(n.words)}
    source, target = _coordinates(table, rest)
    numeric = [*source, *target, *weighing]
    free = [k for k in range(len(names)) if k not in numeric]
    naming = [k for k in free if _IDS & set(names[k].words)] or [k for k in free if k == 0]

    notation = table.notation(numeric, decimal=decimal)
    ids, rows = [], []
    for line, cells in table.rows():
        try:
            rows.append([notation.number(cells[k]) for k in numeric])
        except ValueError as problem:
            raise table.error(str(problem), line) from None
        ids.append((cells[naming[0]] if naming else "") or str(len(rows)))
        if len(rows) > MOST_POINTS:
            raise table.error(f"there are more than the limit of {MOST_POINTS:,} common points.")
    width = len(source)
    start, end, weights = np.split(np.reshape(rows, (-1, len(numeric))), [width, 2 * width], axis=1)
    if len(weighing) not in (0, 1, width):
        raise table.error(f"give one {kind} column, or one for each of the {width} axes. {_CURE}")
    weights = weights * [_METRES.get(names[k].unit or "", 1.0) for k in weighing]

    groups = (("source", source), ("target", target), (kind, weighing))
    account = "; ".join(f"{what}: {', '.join(labels[k] for k in ks)}" for what, ks in groups if ks)
    on_grid = any(names[k].hints & _AXES[0].keys() for k in (*source, *target))
    in_feet = any("foot" in (names[k].unit or "") for k in (*source, *target))
    weighting = {kind: weights} if weighing else {}
    return CommonPoints(ids, start, end, weighting, on_grid, in_feet, account)


def _spelt_out(label: str) -> str:
    """Short names, such as sX, Xs and Xold, in words."""
    for pattern, words in (
        ("(?:s|sd|sig)([xyzenh])", r"sigma \1"),
        ("([xyzenh])[_ ]?s", r"source \1"),
        ("([xyzenh])[_ ]?[td]", r"target \1"),
        (f"([xyzenh])([ab]|{_SIDE_WORD})", r"\1 \2"),
        (f"({_SIDE_WORD})([xyzenh])", r"\1 \2"),
    ):
        if found := re.fullmatch(pattern, label.strip(), re.IGNORECASE):
            return found.expand(words)
    return label


def _usual_labels(table: Table) -> list[str]:
    if table.width not in (4, 5, 6, 7):
        raise table.error(f"there is no header to tell its {table.width} columns apart. {_CURE}")
    axes = "xyz"[: table.width // 2]
    return ["id"] * (table.width % 2) + [f"{side}_{a}" for side in ("src", "dst") for a in axes]


def _axis(name: Name) -> int | None:
    for axes in _AXES:
        if found := {axes[hint] for hint in name.hints if hint in axes}:
            return found.pop() if len(found) == 1 else None
    return None


def _weighing(table: Table, names: Sequence[Name]) -> tuple[str, list[int]]:
    """The argument that the weight columns give, and those columns in the order of the axes."""
    sigmas, weights = (
        [k for k, name in enumerate(names) if words & set(name.words)]
        for words in (_SIGMAS, _WEIGHTS)
    )
    if sigmas and weights:
        raise table.error(f"there are both weights and standard deviations. {_CURE}")
    found = sorted(sigmas or weights, key=lambda k: _axis(names[k]) or 0)
    axes = [_axis(names[k]) for k in found]
    if found and axes not in ([None], [0, 1], [0, 1, 2]):
        raise table.error(f"give one weight or sigma column, or one for each axis. {_CURE}")
    return "sigma" if sigmas else "weights", found


def _coordinates(table: Table, names: dict[int, Name]) -> tuple[list[int], list[int]]:
    """The columns of the source and the target. Unless their names tell, the source is first."""
    pairs = []
    for axis in range(3):
        found = [k for k, name in names.items() if _axis(name) == axis]
        if axis == 2 and len(found) < 2:
            break
        if len(found) != 2:
            if any(name.hints & {"latitude", "longitude"} for name in names.values()):
                raise table.error(
                    "a fit needs lengths, not latitude and longitude. First take those points to "
                    "ECEF or to a projected frame, with 'framekit convert'."
                )
            raise table.error(
                f"it needs two columns for each axis, but has {len(found)} for "
                f"{('x or easting', 'y or northing', 'z or height')[axis]}. {_CURE}"
            )
        first, second = (set(names[k].words) for k in found)
        numbered = first - second == {"2"} and second - first == {"1"}
        pairs.append(found[::-1] if numbered or first & _SIDES[1] or second & _SIDES[0] else found)
    source, target = ([pair[side] for pair in pairs] for side in (0, 1))
    for side in (source, target):
        units = {names[k].unit for k in side} - {None}
        if len(units) > 1 or any(not re.fullmatch("m|.*foot", unit or "") for unit in units):
            raise table.error("each set of coordinates must be all in metres, or all in feet.")
    return source, target
