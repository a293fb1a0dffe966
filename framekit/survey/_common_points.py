"""Reading a file of common points: each point's id, its two positions, and perhaps its weight."""

from __future__ import annotations

import math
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
_ANGLES = {"latitude": "NS", "longitude": "EW"}
_HEIGHT_UNITS = {None: 1.0, "m": 1.0, "foot": 0.3048, "international_foot": 0.3048}
_HEIGHT_UNITS["us_foot"] = 1200 / 3937
_ELLIPSOIDAL = {"ell", "ellh", "ellht", "ellip", "ellipsoid", "ellipsoidal", "hae", "gnss", "gps"}
_CURE = "Name the columns with --columns, such as id,src_x,src_y,src_z,dst_x,dst_y,dst_z,sigma."


class CommonPoints(NamedTuple):
    """`weighting` is for `fit_helmert`. `on_grid` and `in_feet` are what the header says.

    If the points are `geographic`, the source is latitude, longitude and a height in metres.
    """

    ids: list[str]
    source: FloatArray
    target: FloatArray
    weighting: dict[str, Any]
    on_grid: bool
    in_feet: bool
    account: str
    geographic: bool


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
    geographic = any(name.hints & set(_ANGLES) for name in rest.values())
    source, target = (_beside_angles if geographic else _coordinates)(table, rest)
    numeric = [*source, *target, *weighing]
    free = [k for k in range(len(names)) if k not in numeric]
    naming = [k for k in free if _IDS & set(names[k].words)] or [k for k in free if k == 0]

    letters = dict(zip(source, _ANGLES.values(), strict=False)) if geographic else {}
    lengths = [k for k in numeric if k not in letters]
    # Only a plane fit can do without a height, and `fit_helmert` says so for any other.
    optional = {*source[2:], *target[2:]}
    notation = table.notation(lengths, list(letters), decimal=decimal)

    def value(cell: str, k: int) -> float:
        if k in letters:
            return notation.angle(cell, letters[k])
        return math.nan if k in optional and not cell.strip() else notation.number(cell)

    ids, rows = [], []
    for line, cells in table.rows():
        try:
            rows.append([value(cells[k], k) for k in numeric])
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

    if geographic and width == 3:
        start[:, 2] *= _HEIGHT_UNITS[names[source[2]].unit]
    groups = (("source", source), ("target", target), (kind, weighing))
    account = "; ".join(f"{what}: {', '.join(labels[k] for k in ks)}" for what, ks in groups if ks)
    on_grid = any(names[k].hints & _AXES[0].keys() for k in (*source, *target))
    in_feet = any("foot" in (names[k].unit or "") for k in (*source, *target))
    weighting = {kind: weights} if weighing else {}
    return CommonPoints(ids, start, end, weighting, on_grid, in_feet, account, geographic)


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
            raise table.error(
                f"it needs two columns for each axis, but has {len(found)} for "
                f"{('x or easting', 'y or northing', 'z or height')[axis]}. {_CURE}"
            )
        first, second = (set(names[k].words) for k in found)
        numbered = first - second == {"2"} and second - first == {"1"}
        pairs.append(found[::-1] if numbered or first & _SIDES[1] or second & _SIDES[0] else found)
    source, target = ([pair[side] for pair in pairs] for side in (0, 1))
    for side in (source, target):
        _check_unit(table, [names[k] for k in side])
    return source, target


def _check_unit(table: Table, names: Sequence[Name]) -> None:
    units = {name.unit for name in names} - {None}
    if len(units) > 1 or any(not re.fullmatch("m|.*foot", unit or "") for unit in units):
        raise table.error("each set of coordinates must be all in metres, or all in feet.")


def _beside_angles(table: Table, names: dict[int, Name]) -> tuple[list[int], list[int]]:
    """The columns of latitude, longitude and height, and those of the grid."""
    angles = [[k for k, name in names.items() if role in name.hints] for role in _ANGLES]
    others = {k: name for k, name in names.items() if k not in angles[0] + angles[1]}
    east, north, heights = ([k for k in others if _axis(others[k]) == axis] for axis in range(3))
    if any(len(found) != 1 for found in (*angles, east, north)) or len(heights) > 2:
        raise table.error(
            "beside one latitude and one longitude, a fit needs one easting and one northing, and "
            "perhaps a height for each side. Name the columns with --columns, such as "
            "id,lat,lon,ell_height,easting,northing,elevation."
        )
    places, grid = angles[0] + angles[1], east + north
    if any(names[k].unit not in (None, "deg") for k in places):
        raise table.error("latitude and longitude must be degrees, or have signs for their parts.")

    def pull(k: int) -> tuple[bool, bool, int]:
        """How surely a height goes with the angles: by its name, or else by its place."""
        words, distances = set(names[k].words), (places, grid)
        near, far = (min(k - j if k > j else 2 * (j - k) for j in side) for side in distances)
        return bool(words & _ELLIPSOIDAL), "elevation" not in names[k].hints, far - near

    if len(heights) == 2:
        on_grid, on_ellipsoid = sorted(heights, key=pull)
        places, grid = [*places, on_ellipsoid], [*grid, on_grid]
        if names[on_ellipsoid].unit not in _HEIGHT_UNITS:
            raise table.error("heights must be in metres or in feet.")
    _check_unit(table, [names[k] for k in grid])
    return places, grid
