"""Finding the separator, the header and the first row of points in the start of a file."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from framekit._tables.angles import hemisphere
from framekit._tables.cells import SPACE, Row, filled, is_aside, is_comment
from framekit._tables.names import angle_part, read_name, unit_in
from framekit._tables.numbers import is_reference, is_value
from framekit._tables.shapes import is_shape

_MOST_TITLES = 100
_PHRASE = re.compile(
    r"(?:(?:point|pt|station)\.? (?:id|no|nr|number|name)\b\.?"
    r"|(?:ell|ortho)\w*\.? (?:height|ht)\b|\S+)(?: ?[(\[][^)\]]{0,40}[)\]])?",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    """`start` indexes the first row of points. `titles` are the lines passed over before it."""

    header: Row | None
    start: int
    titles: list[int]


def _values(cells: Sequence[str]) -> frozenset[int]:
    """The cells that could be coordinates. A shape or a grid reference counts twice."""
    found: list[int] = []
    for index, cell in enumerate(cells):
        if is_value(cell):
            found.append(index)
        elif len(cell) > 5 and (is_shape(cell) or is_reference(cell)):
            found += index, -1 - index
    return frozenset(found)


def _named(cells: Sequence[str]) -> set[int]:
    """The cells that speak of a coordinate, and are not one such as N48 or 4830.5N."""
    return {
        index
        for index, cell in enumerate(cells)
        if read_name(cell).hints and not (hemisphere(cell) or re.search(r"\d[.,°]", cell))
    }


def is_point(cells: Sequence[str]) -> bool:
    """Whether a row has enough numbers to be a point."""
    return len(_values(cells)) >= 2


def uncommented(cells: Sequence[str], separator: str | None) -> list[str]:
    """A comment's cells without the mark that opens it."""
    first = cells[0].lstrip("#/% ")
    return [first or cells[0], *cells[1:]] if first or separator != SPACE else list(cells[1:])


def best_separator(splits: Mapping[str, Sequence[Sequence[str]]]) -> str | None:
    """The separator that shows the most numbers, among those that show a header if any do."""
    digits, named = {}, []
    for mark, rows in splits.items():
        # The semicolon in SRID=4326;POINT(9 48) is no separator.
        cut = mark == ";" and re.search(r"SRID=\d+\n", "\n".join(map("\n".join, rows)))
        points = [(row, found) for row in rows if len(found := _values(row)) >= 2 and not cut]
        digits[mark] = sum(len(row[k]) for row, found in points for k in found if k >= 0)
        top = itertools.takewhile(lambda row: not is_point(row), rows)
        widths = {len(row) for row, _ in points}
        if widths and any(len(row) in widths and len(_named(row)) >= 2 for row in top):
            named.append(mark)
    if not named:  # angles such as "48 30" count as no numbers, but a header still shows
        for mark, rows in splits.items():
            sure = sum(read_name(cell).role is not None for cell in rows[0]) if rows[1:] else 0
            if mark != SPACE and sure >= 2 and len(rows[0]) == len(rows[1]):
                return mark
    digits = {mark: digits[mark] for mark in named or digits}
    if not any(digits.values()):
        return None
    # Commas and spaces also occur inside numbers and text, so the other marks are favoured.
    return max(digits, key=lambda mark: digits[mark] * (1 if mark in ", " else 2))


def find_layout(rows: Sequence[Row], separator: str | None) -> Layout | None:
    """Tell titles, header and points apart. None if there are neither names nor points.

    A row that may be a faulty point is counted as a point, so that it is reported.
    """
    rows = rows[: 10 * _MOST_TITLES]
    values = [frozenset() if is_comment(row.cells[0]) else _values(row.cells) for row in rows]
    shapes = Counter(found for found in values if len(found) >= 2)
    usual = shapes.most_common(1)[0][0] if shapes else frozenset()
    first = next((k for k, found in enumerate(values) if len(found & usual) >= 2), len(rows))
    width = filled(rows[first].cells) if shapes else 0

    index = _named_header(rows, values, separator)
    if index is None and not shapes:
        return None
    if index is None:
        # With no known names, the header is a row of words that is as wide as the points.
        while first and _may_be_point(rows[first - 1].cells, values[first - 1], width):
            first -= 1
        above = [k for k in range(first) if not is_aside(rows[k].cells)]
        if above and not values[above[-1]] and filled(rows[above[-1]].cells) >= width:
            index = above[-1] if separator != SPACE or len(rows[above[-1]].cells) == width else None
    header = None
    if index is not None:
        header, first = _with_units(rows, index, separator)
    top = first if index is None else index
    return Layout(header, first, [row.line for row in rows[:top] if not is_aside(row.cells)])


def _is_measured(cells: Sequence[str]) -> bool:
    return any(is_shape(cell) or (is_value(cell) and re.search(r"[.,°]", cell)) for cell in cells)


def _may_be_point(cells: Sequence[str], values: frozenset[int], width: int) -> bool:
    return bool(values) and (filled(cells) == width or _is_measured(cells))


def _names(cells: Sequence[str], separator: str | None) -> list[str]:
    names = uncommented(cells, separator) if is_comment(cells[0]) else list(cells)
    if separator == SPACE and not any(" " in name for name in names):
        return _PHRASE.findall(" ".join(names))
    return names


def _named_header(
    rows: Sequence[Row], values: Sequence[frozenset[int]], separator: str | None
) -> int | None:
    """The last row above the points that names coordinates. A plain row beats a comment."""
    best: int | None = None
    surest = 0
    for index, row in enumerate(rows):
        if best is not None and len(values[index]) >= 2:
            break
        comment = is_comment(row.cells[0])
        if len(values[index]) >= 2 or (comment and is_point(row.cells)):
            continue
        names = _names(row.cells, separator)
        named = _named(names)
        if len(named) < 2:
            continue
        above = [k for k in range(index) if len(values[k] & named) >= 2]
        below = (rows[k].cells for k in range(index, len(rows)) if len(values[k]) >= 2)
        following = next(below, [])
        measured = [k for k in above if _is_measured(rows[k].cells)]
        if _is_measured(following):
            above = measured  # whole numbers, as in a date, belong to a title
        if above[1:] or any(values[k] >= named for k in measured):
            break  # the points have begun, with no header
        if comment:
            width = filled(following)
            fits = len(names) == width if separator == SPACE else len(names) >= width
            if not fits or (best is not None and not is_comment(rows[best].cells[0])):
                continue
        sure = sum(read_name(names[k]).role is not None for k in named)
        if best is None or is_comment(rows[best].cells[0]) or sure >= min(surest, 2):
            best, surest = index, sure
    return best


def _with_parts(names: Sequence[str], below: Sequence[str]) -> list[str] | None:
    """The names under merged cells, from a second row such as Deg, Min, Sec; else None."""
    ranks = [part and part[1] for part in map(angle_part, below)]
    runs = [k for k in range(len(ranks) - 1) if ranks[k : k + 2] == [0, 1]]
    if len(runs) != 2 or any(map(is_value, below)):
        return None
    joined, merged = [], ""
    for k, (name, cell) in enumerate(itertools.zip_longest(names, below, fillvalue="")):
        merged = name or merged
        if k + 1 in runs and name and not "".join(names[k + 1 : k + 2]):
            cell = "hemisphere"
        joined.append(f"{merged} {cell}" if cell else name)
    return joined


def _with_units(rows: Sequence[Row], index: int, separator: str | None) -> tuple[Row, int]:
    """The header, joined with a row of units below it, and the index of the row after them."""
    line, names = rows[index].line, _names(rows[index].cells, separator)
    below = rows[index + 1].cells if index + 1 < len(rows) else []
    if separator != SPACE and (parts := _with_parts(names, below)):
        return Row(line, parts), index + 2
    if not below or not all(unit_in(cell) for cell in below if cell.strip("-[]()")):
        return Row(line, names), index + 1
    if separator == SPACE and len(below) < len(names):
        named = sorted(_named(names))
        if len(named) != len(below):
            return Row(line, names), index + 1
        below = [below[named.index(k)] if k in named else "" for k in range(len(names))]
    for k, unit in enumerate(below[: len(names)]):
        if unit_in(unit):
            names[k] += f" ({unit.strip('[]()')})"
    return Row(line, names), index + 2
