"""Angles that are spread over several columns: degrees, minutes, seconds and a hemisphere.

To pass a part through would leave a plausible angle that is wrong by up to a degree, or a world.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from framekit._base.errors import warn
from framekit._tables.angles import hemisphere_letter, is_clock
from framekit._tables.names import angle_part, names_a_side, read_name
from framekit._tables.table import Table

_AXES = ("latitude", "longitude")
_WHOLE = re.compile(r"[NSEW]? ?[-+\u2212]?\d{1,3}(?:[.,]0*)? ?°? ?[NSEW]?")
_SIXTIETHS = re.compile(r"-?0?[0-5]?\d(?:[.,]\d*)? ?['\"\u2032\u2033]* ?[NSEW]?")
_MINUTES = re.compile(r"[0-5]?\d")
_WORD = re.compile(r"\(?[^\W\d]+[.)]?")
_CURE = "List the columns in order, as in --columns id,lat,min,sec,lon,min,sec,height."


def _all(table: Table, index: int, form: re.Pattern[str]) -> bool:
    cells = table.cells([index])
    return bool(cells) and all(map(form.fullmatch, cells))


def _mostly(table: Table, index: int, form: re.Pattern[str]) -> bool:
    """A few faulty rows must not hide what a column is."""
    cells = table.cells([index])
    return 2 * sum(1 for cell in cells if form.fullmatch(cell)) > len(cells)


def split_angles(table: Table) -> int | None:
    """The first of six columns that look like two angles in degrees, minutes and seconds."""
    forms = (_WHOLE, _MINUTES, _SIXTIETHS)
    for first in range(min(table.width - 5, 10)):
        fits = all(_all(table, first + k, forms[k % 3]) for k in range(6))
        if fits and not all(map(str.isdigit, table.cells([first + 2, first + 5]))):
            return first
    return None


def angle_parts(table: Table, labels: Sequence[str], columns: Sequence[int]) -> list[list[int]]:
    """The columns of latitude and of longitude, each with those of its other parts."""
    _refuse_clocks(table, columns[:2])
    parts = [_with_fractions(table, labels, columns, axis, loosely=True) for axis in (0, 1)]
    if len(parts[0]) != len(parts[1]):
        parts = [_with_fractions(table, labels, columns, axis, loosely=False) for axis in (0, 1)]
    used = {*columns, *parts[0], *parts[1]}
    _refuse_leftovers(table, labels, parts, used)
    held = {
        k: set(map(hemisphere_letter, set(table.cells([k]))))
        for k in range(table.width)
        if k not in used
    }
    lettered = [[k for k in held if held[k] and held[k] <= set(pair)] for pair in ("NS", "EW")]
    for axis, (own, found) in enumerate(zip(parts, lettered, strict=True)):
        named = [k for k in held if names_a_side(labels[k], axis) and _mostly(table, k, _WORD)]
        beside = [k for k in held if k in (own[0] - 1, own[-1] + 1)]
        chosen = named or (found if lettered[1 - axis] else [k for k in found if not labels[k]])
        chosen = chosen or [k for k in found if names_a_side(labels[k], None)]
        if len(chosen) > 1:
            chosen = [k for k in chosen if k in beside]
        if len(chosen) == 1:
            own.append(chosen[0])
            continue
        for index in (k for k in found if held[k] & {"S", "W"}):
            message = (
                f"{labels[index] or f'column{index + 1}'!r} may hold hemispheres, but is not read "
                "as such. If it does, call it hemisphere, or put a sign into the angles."
            )
            warn(str(table.error(message)))
    return parts


def _with_fractions(
    table: Table, labels: Sequence[str], columns: Sequence[int], axis: int, *, loosely: bool
) -> list[int]:
    """An angle's degrees, minutes and seconds. `loosely` takes those called M, S or nothing."""
    own = [columns[axis]]
    free = [k for k in range(table.width) if k not in columns]
    for rank in (1, 2):
        after, whole = own[-1] + 1, _mostly(table, own[-1], _WHOLE)
        named = [k for k in free if whole and angle_part(labels[k]) == (_AXES[axis], rank)]
        if after in free and not named:
            words = set(read_name(labels[after]).words)
            spelt = (
                words & ({"min", "mins", "minute", "minutes"}, {"sec", "secs", "seconds"})[rank - 1]
            )
            # Under a merged cell, the header names the degrees alone.
            unnamed = not words or labels[after] == labels[own[0]]
            fits = unnamed or angle_part(labels[after]) == (None, rank)
            if spelt or (loosely and fits and whole and _mostly(table, after, _SIXTIETHS)):
                named = [after]
        if len(named) != 1:
            break
        own += named
    return own


def _refuse_leftovers(
    table: Table, labels: Sequence[str], parts: list[list[int]], used: set[int]
) -> None:
    """Whole degrees with what look like minutes beside them, under names that do not say so."""
    ends = [own[-1] for own in parts if len(own) < 3 and _mostly(table, own[-1], _WHOLE)]
    beside = [k + 1 for k in ends if k + 1 not in used and _mostly(table, k + 1, _SIXTIETHS)]
    named = [
        k
        for k, part in enumerate(map(angle_part, labels))
        if ends and k not in used and part and part[0] and part[1] and _mostly(table, k, _SIXTIETHS)
    ]
    first = split_angles(table) if ends else None
    in_six = first in (parts[0][0], parts[1][0]) and len(parts[0]) + len(parts[1]) < 6
    between = [k for k in beside if k < max(parts[0][0], parts[1][0])]
    if named or in_six or (between and (beside[1:] or len(parts[0]) != len(parts[1]))):
        raise table.error(
            "the angles are whole numbers, and the columns beside them look like their minutes or "
            f"seconds, which would be lost. {_CURE}",
            table.header_line,
        )


def _refuse_clocks(table: Table, columns: Sequence[int]) -> None:
    """12:30:45 is an angle only if the other angle is written with colons too."""
    cells = [table.cells([index]) for index in columns]
    for axis in (0, 1):
        if all(map(is_clock, cells[axis])) and cells[axis] and ":" not in "".join(cells[1 - axis]):
            raise table.error(
                f"column {columns[axis] + 1} holds times of day such as {cells[axis][0]}, so it is "
                f"not the {_AXES[axis]}. Name every column in --columns, also date and time.",
                table.sample[0].line,
            )
