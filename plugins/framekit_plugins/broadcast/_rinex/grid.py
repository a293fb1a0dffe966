"""A file's body as a grid of numbers, read by column for all lines at once."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framekit.plugin import FloatArray

WIDTH = 19
_BLOCK = 4096  # lines at a time, which keeps the temporaries in the cache
_BLANK = ord(" ")  # it and every byte below it count as blank
_COMMENT = np.frombuffer(b"COMMENT", dtype=np.uint8)
_WITHIN = np.tri(4 * WIDTH + 1, 4 * WIDTH, -1, dtype=np.uint8)  # row k starts with k ones
_DIGITS = [*range(3, 15), 17, 18]
_PLACES = 10.0 ** np.arange(11, -1, -1)
_POWERS = 10.0 ** np.arange(112)
# Fortran drops the letter from an exponent of three digits.
_NUMBER = re.compile(rb" *([+-]?(?:\d+\.?\d*|\.\d+))(?:[DEde]([+-]?\d{2,3})|([+-]\d{3}))?")


class Grid:
    """The lines of a text, each with four fields that start at the column `indent`.

    A blank field reads as NaN, and one that is not a whole number in its columns as infinity.
    A line with the label COMMENT reads as an empty one.
    """

    def __init__(self, text: str, indent: int) -> None:
        self._text, self._indent = text, indent
        data = (text + "\n" + " " * 90).encode("ascii", "replace")
        self._bytes = np.frombuffer(data, dtype=np.uint8)
        self._ends = np.flatnonzero(self._bytes == ord("\n"))
        self._starts = np.append(0, self._ends[:-1] + 1)
        self.values = np.empty((len(self._ends), 4))
        self.opens = np.empty(len(self._ends), dtype=bool)
        """Whether a line starts a record, as it has something in the margin."""
        self.shifts = np.zeros(len(self._ends), dtype=int)
        for first in range(0, len(self._ends), _BLOCK):
            self._read(np.arange(first, min(first + _BLOCK, len(self._ends))))
        self.used = self.opens | ~np.isnan(self.values).all(axis=1)

    def margins(self, lines: Any) -> list[str]:
        """The start of these lines, up to the end of the first field."""
        starts = self._starts[lines]
        ends = np.minimum(starts + self._indent + WIDTH + self.shifts[lines], self._ends[lines])
        return [self._text[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]

    def _cells(self, lines: Any, first: int, width: int) -> Any:
        starts = self._starts[lines] + first
        within = _WITHIN[:, :width].take(self._ends[lines] - starts, axis=0, mode="clip")
        return sliding_window_view(self._bytes, width)[starts] * within

    def _fields(self, lines: Any, shift: int = 0) -> tuple[Any, FloatArray]:
        cells = self._cells(lines, self._indent + shift, 4 * WIDTH).reshape(-1, WIDTH)
        values = _usual_numbers(cells).reshape(-1, 4)
        values[self.opens[lines], 0] = np.nan  # the epoch
        return cells.reshape(-1, 4, WIDTH), values

    def _read(self, lines: Any) -> None:
        self.opens[lines] = (self._cells(lines, 0, self._indent - 1) > _BLANK).any(axis=1)
        cells, values = self._fields(lines)
        for shift in (-1, 1):  # a line that is one column out, but otherwise perfect
            odd = np.flatnonzero(np.isinf(values).any(axis=1))
            if len(odd):
                moved = self._fields(lines[odd], shift)[1]
                mended = ~np.isinf(moved).any(axis=1) & np.isfinite(moved).any(axis=1)
                values[odd[mended]], self.shifts[lines[odd[mended]]] = moved[mended], shift
        odd = np.flatnonzero(np.isinf(values[:, 3]))
        comments = odd[(self._cells(lines[odd], 60, len(_COMMENT)) == _COMMENT).all(axis=1)]
        values[comments], self.opens[lines[comments]] = np.nan, False
        for line, field in np.argwhere(np.isinf(values)).tolist():
            if match := _NUMBER.fullmatch(cells[line, field].tobytes()):
                values[line, field] = float(match[1] + b"E" + (match[2] or match[3] or b"0"))
        self.values[lines] = values


def _usual_numbers(cells: Any) -> FloatArray:
    """The fields of the forms -1.234567890123E+01 and -.234567890123E+01, to the last bit or so."""
    text = np.ascontiguousarray(cells.T)
    digits = text - np.uint8(ord("0"))
    whole, minus, blank = digits[1] < 10, text[:2] == ord("-"), text <= _BLANK
    usual = (digits[_DIGITS] < 10).all(axis=0) & (text[2] == ord("."))
    usual &= text[15] | 0x21 == ord("e")  # D, E, d or e
    usual &= (text[16] == ord("+")) | (text[16] == ord("-"))
    usual &= (blank[0] & (whole | blank[1] | minus[1])) | (minus[0] & whole)
    mantissa = np.einsum("k,kn->n", _PLACES, digits[3:15]) + 1e12 * (digits[1] * whole)
    exponent = digits[17] * np.int16(10) + digits[18]
    exponent = np.where(text[16] == ord("-"), -exponent, exponent) - 12
    power = _POWERS.take(np.abs(exponent), mode="clip")
    size = np.where(exponent < 0, mantissa / power, mantissa * power)
    other = np.where(blank.all(axis=0), np.nan, np.inf)
    return np.where(usual, np.where(minus[0] | minus[1], -size, size), other)
