"""The fast way: regular text is split, read and written as arrays of bytes.

Each function that reads gives None for anything out of the ordinary, which is then read by the
cell. So this module decides nothing about what a file means.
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
from framekit._tables.cells import SPACE

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.intp]

_NEWLINE, _BLANK, _QUOTE, _ZERO, _MINUS, _PLUS, _POINT = b'\n "0-+.'
_RARE_BLANK = re.compile(r"[^\S \t\n]")
_MOST_PLACES = 250
_MOST_PADDING = 16
_MOST_DIGITS = 22
_POWERS = np.array([float(10**k) for k in range(_MOST_DIGITS + 1)])
# The first bytes of an empty row, a comment or a rule of dashes. A sign may also start a number.
_ASIDE = np.isin(np.arange(256), list(b"\0#/%=_*|"))


class ByteColumn(Sequence[str]):
    """Cells of text, kept as UTF-8: `places[k]` is byte k of every cell, and zeros are padding."""

    def __init__(self, places: Bytes) -> None:
        self.places = places

    @functools.cached_property
    def _cells(self) -> list[str]:
        return join_rows([self], "\n").split("\n")

    def __len__(self) -> int:
        return int(self.places.shape[1])

    def __getitem__(self, index: Any) -> Any:
        return self._cells[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def holds(self, characters: str) -> bool:
        """Whether any cell has one of these ASCII characters."""
        return any((self.places == code).any() for code in characters.encode())


def split_columns(text: str, separator: str, width: int) -> list[ByteColumn] | None:
    """The columns of text in which every line is a row of `width` plain or simply quoted cells."""
    if not text.endswith("\n") or (not text.isascii() and _RARE_BLANK.search(text)):
        return None
    if separator == SPACE and ("°" in text or "º" in text):
        return None
    data = np.frombuffer(text.encode(errors="replace") + bytes(_MOST_PLACES), np.uint8)
    body = data[:-_MOST_PLACES]
    line_ends = np.flatnonzero(body == _NEWLINE)
    if np.count_nonzero(body < _BLANK) != len(line_ends) + np.count_nonzero(body == ord("\t")):
        return None
    quoted = '"' in text and _opens_a_cell(body, separator)
    starts, ends = _words(body) if separator == SPACE else _fields(body, separator, quoted)
    if (
        len(ends) != len(line_ends) * width
        or (ends[width - 1 :: width] > line_ends).any()
        or (starts[width::width] <= line_ends[:-1]).any()
        or (ends - starts).max() > _MOST_PLACES
    ):
        return None
    if quoted:
        _trim(data, starts, ends)
        wrapped = (data[starts] == _QUOTE) & (data[ends - 1] == _QUOTE) & (ends - starts > 1)
        if 2 * np.count_nonzero(wrapped) != np.count_nonzero(body == _QUOTE):
            return None
        starts, ends = starts + wrapped, ends - wrapped
    if separator != SPACE and (" " in text or (separator != "\t" and "\t" in text)):
        _trim(data, starts, ends)
    lengths = ends - starts
    if sum(lengths[k::width].max() for k in range(width)) * len(line_ends) > _MOST_PADDING * len(
        data
    ):
        return None
    first, second = data[starts[::width]] * (lengths[::width] > 0), data[starts[::width] + 1]
    signed = (first == _MINUS) | (first == _PLUS)
    if _ASIDE[first].any() or (signed & (second - _ZERO > 9)).any():
        return None
    return [_gathered(data, starts[k::width], lengths[k::width]) for k in range(width)]


def _opens_a_cell(body: Bytes, separator: str) -> bool:
    """Whether a quote may begin a cell. One that only marks seconds is plain text."""
    before = body[np.flatnonzero(body == _QUOTE) - 1]
    return separator == SPACE or bool(((before <= _BLANK) | (before == ord(separator))).any())


def _words(body: Bytes) -> tuple[Offsets, Offsets]:
    edges = np.flatnonzero(np.diff(body > _BLANK, prepend=False))
    return edges[0::2], edges[1::2]


def _fields(body: Bytes, separator: str, quoted: bool) -> tuple[Offsets, Offsets]:
    marks = body == ord(separator)
    if quoted:
        marks &= ~np.logical_xor.accumulate(body == _QUOTE)
    ends = np.flatnonzero(marks | (body == _NEWLINE))
    return np.concatenate(([0], ends[:-1] + 1)), ends


def _trim(data: Bytes, starts: Offsets, ends: Offsets) -> None:
    while (blank := (data[starts] <= _BLANK) & (starts < ends)).any():
        starts += blank
    while (blank := (data[ends - 1] <= _BLANK) & (starts < ends)).any():
        ends -= blank


def _gathered(data: Bytes, starts: Offsets, lengths: Offsets) -> ByteColumn:
    size = max(int(lengths.max()), 1)
    windows = np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))
    places = windows[starts].view(np.uint8).reshape(-1, size).T.copy()
    places *= np.arange(size, dtype=np.uint8)[:, None] < lengths.astype(np.uint8)
    return ByteColumn(places)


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
    if size.max() > 10.0 ** (14 - decimals):  # scaling would lose digits
        texts = [f"{v:z.{decimals}f}" if math.isfinite(v) else "" for v in values.tolist()]
        return ByteColumn(np.array(texts, "S").view(np.uint8).reshape(len(values), -1).T)
    rest = np.rint(size * 10.0**decimals).astype(np.int64)
    digits = max(len(str(rest.max())), decimals + 1)
    places = np.zeros((digits + 2, len(values)), np.uint8)
    places[0] = ((values < 0) & (rest > 0)) * _MINUS
    places[-decimals - 1] = _POINT
    for k in range(digits):
        higher = rest // 10
        digit = (rest - higher * 10).astype(np.uint8) + _ZERO
        places[digits + (k < decimals) - k] = digit * (rest > 0) if k > decimals else digit
        rest = higher
    return ByteColumn(places * known)


def join_rows(columns: Sequence[ByteColumn], separator: str) -> str:
    """The rows as lines, with no line end after the last."""
    between = np.full((1, len(columns[0])), ord(separator), np.uint8)
    places = np.concatenate([part for column in columns for part in (column.places, between)])
    places[-1] = _NEWLINE
    places[-1, -1] = 0
    return places.T.tobytes().translate(None, b"\0").decode()
