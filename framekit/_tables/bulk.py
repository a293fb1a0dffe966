"""Columns of cells that are kept as arrays, and delimited text made from columns.

`read_numbers` gives None for anything out of the ordinary, which is then read by the cell. The
byte arrays stay because a million rows convert about 15 times as fast with them as without.
"""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framekit._base.arrays import FloatArray
from framekit._tables.cells import TypedCell

_NEWLINE, _ZERO, _MINUS, _PLUS, _POINT = b"\n0-+."
_MOST_DIGITS = 22
_POWERS = np.array([float(10**k) for k in range(_MOST_DIGITS + 1)])


class _LazyCells(Sequence[str]):
    """Cells whose text is made when it is first asked for."""

    @functools.cached_property
    def _cells(self) -> list[str]:
        return self._texts()

    def _texts(self) -> list[str]:
        raise NotImplementedError

    def __getitem__(self, index: Any) -> Any:
        return self._cells[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)


class ByteColumn(_LazyCells):
    """A column of text cells as one array, which framekit reads and writes fastest.

    `places[k]` is byte k of every cell in UTF-8, and zeros are padding.
    """

    def __init__(self, places: NDArray[np.uint8]) -> None:
        self.places = places

    def _texts(self) -> list[str]:
        return _joined([self], "\n").split("\n")

    def __len__(self) -> int:
        return int(self.places.shape[1])


class NumberColumn(_LazyCells):
    """The cells of a column that a reader gave as an array of floats. NaN is an empty cell."""

    def __init__(self, values: FloatArray) -> None:
        self.values = values

    def _texts(self) -> list[str]:
        return list(map(_cell, self.values.tolist()))

    def __len__(self) -> int:
        return len(self.values)


def as_cells(column: Sequence[Any]) -> Sequence[str]:
    """A reader's column as text. Numbers and dates keep their values."""
    if isinstance(column, np.ndarray):
        if column.dtype == np.float64:
            return NumberColumn(column)
        column = column.tolist()
    if isinstance(column, _LazyCells) or set(map(type, column)) <= {str, TypedCell}:
        return column
    return list(map(_cell, column))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    value = value.item() if isinstance(value, np.generic) else value
    return "" if value is None or value != value else TypedCell(value)


def read_numbers(column: ByteColumn, decimal: str | None) -> FloatArray | None:
    """A column of nothing but a sign, digits and the decimal mark. Exact to 15 digits."""
    places = column.places
    if len(places) > _MOST_DIGITS:
        return None
    digits = places - _ZERO
    is_digit, is_mark = digits < 10, places == ord(decimal or "\n")
    known = is_digit | is_mark | (places == 0)
    known[0] |= (places[0] == _MINUS) | (places[0] == _PLUS)
    if not (known.all() and is_digit.any(0).all() and is_mark.sum(0, np.uint8).max() <= 1):
        return None
    digits *= is_digit
    factors = is_digit * np.uint8(9) + np.uint8(1)
    values, decimals = np.zeros(len(column)), np.zeros(len(column), np.uint8)
    past_mark = np.zeros(len(column), bool)
    for place in range(len(places)):
        values *= factors[place]
        values += digits[place]
        decimals += past_mark & is_digit[place]
        past_mark |= is_mark[place]
    values /= _POWERS[decimals]
    return np.where(places[0] == _MINUS, -values, values)


def format_fixed(values: FloatArray, decimals: int) -> ByteColumn:
    """Numbers with so many decimals, and empty cells for NaN."""
    known = ~np.isnan(values)
    size = np.abs(np.where(known, values, 0.0))
    if size.max(initial=0.0) > 10.0 ** (14 - decimals):  # scaling would lose digits
        texts = [f"{v:z.{decimals}f}" if math.isfinite(v) else "" for v in values.tolist()]
        return ByteColumn(np.array(texts, "S").view(np.uint8).reshape(len(values), -1).T)
    rest: Any = np.rint(size * 10.0**decimals).astype(np.int64)
    digits = max(len(str(rest.max(initial=0))), decimals + 1)
    places = np.zeros((digits + 2, len(values)), np.uint8)
    places[0] = ((values < 0) & (rest > 0)) * _MINUS
    places[-decimals - 1] = _POINT
    for k in range(digits):
        if k == max(digits - 9, 0):  # the rest fits 32 bits, which divide faster
            rest = rest.astype(np.uint32)
        higher = rest // 10
        digit = (rest - higher * 10).astype(np.uint8) + _ZERO
        places[digits + (k < decimals) - k] = digit * (rest > 0) if k > decimals else digit
        rest = higher
    return ByteColumn(places * known)


def delimited_text(columns: Sequence[Sequence[str]], separator: str = ",") -> str:
    """The rows of these columns as lines, quoted where needed, with no line end after the last."""
    quoted = [_quoted(cells, separator + '"\n\r') for cells in columns]
    in_bytes = [cells for cells in quoted if isinstance(cells, ByteColumn)]
    if len(in_bytes) == len(quoted):
        return _joined(in_bytes, separator)
    return "\n".join(map(separator.join, zip(*quoted, strict=True)))


def _quoted(cells: Sequence[str], special: str) -> Sequence[str]:
    find = re.compile(f"[{re.escape(special)}]").search
    if isinstance(cells, ByteColumn):
        if not any((cells.places == code).any() for code in special.encode()):
            return cells
    elif not find("".join(cells)):
        return cells
    return ['"' + cell.replace('"', '""') + '"' if find(cell) else cell for cell in cells]


def _joined(columns: Sequence[ByteColumn], separator: str) -> str:
    between = np.full((1, len(columns[0])), ord(separator), np.uint8)
    places = np.concatenate([part for column in columns for part in (column.places, between)])
    places[-1] = _NEWLINE
    places[-1, -1] = 0
    return places.T.tobytes().translate(None, b"\0").decode()
