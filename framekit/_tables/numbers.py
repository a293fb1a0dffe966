"""Numbers as a file writes them."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from typing import Literal

import attrs
import numpy as np

from framekit._base.arrays import FloatArray
from framekit._tables.angles import is_angle, read_angle, read_angles, unpacked
from framekit._tables.bulk import ByteColumn, NumberColumn, read_numbers
from framekit._tables.cells import TypedCell

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+\u2212]?(?:\d++([.,])?\d*+|([.,])\d++)(?:[eE][-+]?\d++)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+\u2212]?[1-9]\d{0,2}([., '\u2019\u00a0\u202f\u2009])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?",
    re.ASCII,
)
_REFERENCE = re.compile(
    r"(?:\d\d? ?[C-X] ?[A-Z]{2}|[ABYZ][A-Z]{2}(?= ?\d{5} ?\d{5}))"
    r" ?(?:\d{1,8} \d{1,8}|(?:\d\d){1,8})",
    re.IGNORECASE,
)
_MAY_BE_VALUE = re.compile(r"\(?(?:[NSEWOLZnsewolz][^\W\d]*)?\W{0,3}\d")
_EITHER = re.compile(r"[-+\u2212]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


def is_value(cell: str) -> bool:
    """Whether a cell could be a coordinate."""
    if _PLAIN.fullmatch(cell):
        return True
    return bool(_MAY_BE_VALUE.match(cell) and (_GROUPED.fullmatch(cell) or is_angle(cell)))


def is_reference(cell: str) -> bool:
    """Whether a cell has the form of an MGRS reference."""
    return _REFERENCE.fullmatch(cell) is not None


def mark_in_doubt(cell: str) -> str | None:
    """The mark in a cell such as 1,234, which may set off decimals or thousands."""
    found = None if isinstance(cell, TypedCell) else _EITHER.fullmatch(cell)
    return found[1] if found else None


def cut_short(cell: str, above: Sequence[str]) -> Literal["likely", "possible"] | None:
    """Whether the last cell of a file has lost its end, to judge by the cells above it."""
    if not above or cell[-1].isalpha():
        return None
    lettered = all(text[-1].isalpha() for text in above)
    if lettered or (cell[-1].isdigit() and not any(text[-1].isdigit() for text in above)):
        return "likely" if above[1:] else "possible"
    lengths = set(map(_decimals, above))
    if lengths == {0}:
        return "possible" if len(cell) < min(map(len, above)) else None
    if _decimals(cell) >= min(lengths):
        return None
    # A trailing zero, or many rows of one length, show that the decimals are fixed.
    fixed = len(lengths) == 1 and (len(above) >= 10 or any(text[-1] == "0" for text in above))
    return "likely" if fixed else "possible"


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)\D*$", cell[-40:])
    return len(found[1]) if found else 0


@attrs.frozen
class Notation:
    """How a file writes numbers.

    Most cells can be read in one way only. `decimal` and `thousands` are the marks known to have
    those meanings, which settles a cell such as 1,234. `packed` angles are DD.MMSS.
    """

    decimal: str | None = None
    thousands: str | None = None
    packed: bool = False

    @classmethod
    def stated(cls, decimal: str) -> Notation:
        """The notation with this decimal mark, in which the other mark sets off thousands."""
        return cls(decimal, _OTHER[decimal])

    @classmethod
    def shown_by(cls, lengths: Iterable[str], angles: Iterable[str], usual: str | None) -> Notation:
        """The notation that these cells prove. If they prove none, the decimal mark is `usual`."""
        decimals = {
            m for cell in angles if not isinstance(cell, TypedCell) for m in ".," if m in cell
        }
        thousands = set()
        for cell in lengths:
            if isinstance(cell, TypedCell) or mark_in_doubt(cell):
                continue
            if found := _PLAIN.fullmatch(cell):
                decimals |= set(found.groups()) & set(_OTHER)
            elif found := _GROUPED.fullmatch(cell):
                thousands |= {found[1]} & set(_OTHER)
                decimals |= {found[2] or _OTHER.get(found[1], "")} & set(_OTHER)
        if len(decimals) > 1:
            return cls(None if thousands else usual)
        return cls(next(iter(decimals), usual), next(iter(thousands), None))

    def number(self, cell: str) -> float:
        """The value of a cell. A ValueError says why it has none."""
        mark = mark_in_doubt(cell)
        if mark and mark not in (self.decimal, self.thousands):
            raise ValueError(
                f"{cell!r} could be {cell.replace(mark, '')} or have three decimals. "
                "Give --decimal comma or --decimal point."
            )
        if _PLAIN.fullmatch(cell) and not (mark and mark == self.thousands):
            return _finite(cell, cell)
        if found := _GROUPED.fullmatch(cell):
            return _finite(cell.replace(found[1], ""), cell)
        raise ValueError(f"{cell[:40]!r} is not a number." if cell else "the cell is empty.")

    def angle(self, cell: str, letters: str) -> float:
        """The degrees in a cell, which may name the hemispheres `letters`, such as "NS"."""
        if not cell:
            raise ValueError("the cell is empty.")
        if self.packed:
            return read_angle(unpacked(cell), letters)
        return _finite(cell, cell) if _PLAIN.fullmatch(cell) else read_angle(cell, letters)

    def column(
        self, cells: Sequence[str], letters: str | None = None
    ) -> tuple[FloatArray, dict[int, str]]:
        """A column of numbers, or of angles if `letters` is given, and why any cell is NaN."""
        values = None if self.packed and letters is not None else self._plain_column(cells)
        if values is None and letters is not None:
            values = read_angles(cells, letters)
        if values is not None:
            return values, {}
        values, problems = np.full(len(cells), np.nan), {}
        for index, cell in enumerate(cells):
            try:
                values[index] = self.number(cell) if letters is None else self.angle(cell, letters)
            except ValueError as problem:
                problems[index] = str(problem)
        return values, problems

    def _plain_column(self, cells: Sequence[str]) -> FloatArray | None:
        """A whole column at once, if it has nothing but digits, signs and the decimal mark."""
        if isinstance(cells, NumberColumn) and np.isfinite(cells.values).all():
            return cells.values
        values = read_numbers(cells, self.decimal) if isinstance(cells, ByteColumn) else None
        if values is not None:
            return values
        text = ";".join(cells)
        if text.encode().translate(None, f"0123456789+-eE;{self.decimal or ''}".encode()):
            return None
        numbers = text.replace(",", ".").split(";") if self.decimal == "," else cells
        with contextlib.suppress(ValueError):
            values = np.fromiter(map(float, numbers), float, len(numbers))
            if len(values) == len(cells) and np.isfinite(values).all():
                return values
        return None


def _finite(digits: str, cell: str) -> float:
    value = float(digits.replace(",", ".").replace("\u2212", "-"))
    if not math.isfinite(value):
        raise ValueError(f"{cell[:40]!r} is too large.")
    return value
