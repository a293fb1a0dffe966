"""Cells and rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

SPACE = " "
_COMMENT_MARKS = ("#", "//", "%")


class Row(NamedTuple):
    """The cells of one row, and the line of the file on which it starts."""

    line: int
    cells: list[str]


class TypedCell(str):
    """The text of a cell that holds a number, a date or the like, for formats that keep types.

    Attributes:
        value: what the cell holds.
        style: its number format in a spreadsheet, or "".
    """

    value: Any
    style: str

    def __new__(cls, value: Any, text: str | None = None, style: str = "") -> TypedCell:
        if text is None:
            text = value.isoformat() if hasattr(value, "isoformat") else str(value)
        cell = super().__new__(cls, text)
        cell.value, cell.style = value, style
        return cell


def is_comment(text: str) -> bool:
    """Whether a line, or its first cell, opens a comment."""
    return text.lstrip().startswith(_COMMENT_MARKS)


def is_aside(cells: Sequence[str]) -> bool:
    """Whether a row is a comment, or only a rule of dashes or the like."""
    return is_comment(cells[0]) or not "".join(cells).strip("-=_*+| ")


def filled(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count
