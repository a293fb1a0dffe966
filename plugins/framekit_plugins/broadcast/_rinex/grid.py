"""A file's body as a grid of numbers, read by column for all lines at once."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framekit.plugin import fixed_width_numbers
from framekit_plugins.broadcast._rinex.header import FieldColumns

_BLOCK = 8192  # lines at a time, which keeps the temporaries in the cache
_BLANK = ord(" ")  # it and every byte below it count as blank
_COMMENT = np.frombuffer(b"COMMENT", dtype=np.uint8)
_LONGEST = 160  # columns that are ever looked at
_WITHIN = np.tri(_LONGEST + 1, _LONGEST, -1, dtype=np.uint8)  # row k starts with k ones


class Grid:
    """The lines of a text, each with four fields.

    A blank field reads as NaN, and one that is not a whole number in its columns as infinity.
    A line with the label COMMENT reads as an empty one.
    """

    def __init__(self, text: str, columns: FieldColumns) -> None:
        self._text, self._columns = text, columns
        data = (text + "\n" + " " * _LONGEST).encode("ascii", "replace")
        self._bytes = np.frombuffer(data, dtype=np.uint8)
        self._ends = np.flatnonzero(self._bytes == ord("\n"))
        self._starts = np.append(0, self._ends[:-1] + 1)
        self.values = np.empty((len(self._ends), 4))
        self.opens = np.empty(len(self._ends), dtype=bool)
        """Whether a line starts a record, as it has something in the margin."""
        self._shifts = np.zeros(len(self._ends), dtype=int)
        for first in range(0, len(self._ends), _BLOCK):
            self._read(np.arange(first, min(first + _BLOCK, len(self._ends))))
        self.used = self.opens | _any(~np.isnan(self.values))

    def margins(self, lines: Any) -> list[str]:
        """The start of these lines, up to the end of the first field."""
        starts = self._starts[lines]
        ends = np.minimum(starts + self._columns.epoch_end + self._shifts[lines], self._ends[lines])
        return [self._text[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]

    def margin_bytes(self, lines: Any) -> Any:
        """`margins` as rows of bytes, with room for a line that is one column too long."""
        end = self._columns.epoch_end
        cells = self._cells(lines, 0, end + 1)
        cells[:, end] *= self._shifts[lines] > 0
        cells[:, end - 1] *= self._shifts[lines] >= 0
        return cells

    def _cells(self, lines: Any, first: Any, width: int) -> Any:
        starts = self._starts[lines] + first
        cells = sliding_window_view(self._bytes, width)[starts]
        cells *= _WITHIN[:, :width].take(self._ends[lines] - starts, axis=0, mode="clip")
        return cells

    def _fields(self, lines: Any, shift: int = 0) -> Any:
        (indent, width, epoch_end), opens = self._columns, self.opens[lines]
        first = np.where(opens, epoch_end - width, indent) + shift
        cells = self._cells(lines, first, 4 * width).reshape(-1, 4, width)
        cells[opens, 0] = 0  # the epoch
        cells[self._bytes[self._starts[lines]] == ord(">")] = 0
        return cells

    def _read(self, lines: Any) -> None:
        starts, ends = self._starts[lines], self._ends[lines]
        margin = [
            self._bytes[np.minimum(starts + k, ends)] for k in range(self._columns.indent - 1)
        ]
        self.opens[lines] = np.max(margin, axis=0) > _BLANK
        values = fixed_width_numbers(self._fields(lines))
        odd = np.flatnonzero(_any(np.isinf(values)))
        comment = (self._cells(lines[odd], 60, len(_COMMENT)) == _COMMENT).all(axis=1)
        values[odd[comment]], self.opens[lines[odd[comment]]] = np.nan, False
        odd = odd[~comment]
        for shift in (-1, 1):  # a line that is one column out, but otherwise perfect
            if len(odd):
                cells = self._fields(lines[odd], shift)
                moved = fixed_width_numbers(cells)
                whole = np.isfinite(moved) & (cells[..., -17] == ord("."))  # with all 12 decimals
                mended = ~_any(~whole & ~np.isnan(moved)) & _any(whole)
                values[odd[mended]], self._shifts[lines[odd[mended]]] = moved[mended], shift
                odd = odd[~mended]
        self.values[lines[0] : lines[-1] + 1] = values


def _any(flags: Any) -> Any:
    """Whether any of each line's four flags is set. As one integer they are quicker to test."""
    return flags.view(np.uint32)[:, 0] != 0
