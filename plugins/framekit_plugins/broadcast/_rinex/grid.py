"""A file's body as a grid of numbers, read by column for many lines at once."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framekit.plugin import FloatArray, fixed_width_numbers
from framekit_plugins.broadcast._rinex.header import FieldColumns, Section

_PIECE = 600_000  # characters at a time, which keeps the temporaries in the cache
_MOST_SHORT_LINES = 100_000
_BLANK = ord(" ")  # it and every byte below it count as blank
_COMMENT = np.frombuffer(b"COMMENT", dtype=np.uint8)
_LONGEST = 160  # columns that are ever looked at
_WITHIN = np.tri(_LONGEST + 1, _LONGEST, -1, dtype=np.uint8)  # row k starts with k ones


class Grid:
    """The lines of a body, each with four fields. A line with the label COMMENT counts as empty.

    Attributes:
        values: the fields. A blank one is NaN, and one that is not a number in its columns is
            infinite.
        opens: whether a line starts a record, as it has something in the margin.
        used: whether a line holds anything.
    """

    def __init__(self, section: Section) -> None:
        text, columns, pieces = section.document.text, section.columns, []
        start, lines, last = section.start, 0, False
        while not last:
            end = text.find("\n", start + _PIECE, section.stop)
            last = end < 0
            piece = _Piece(text[start : section.stop if last else end], columns)
            start, lines = end + 1, lines + len(piece.opens)
            # Every line costs memory, so a small archive of empty ones must not exhaust it.
            if lines > _MOST_SHORT_LINES + (section.stop - section.start) // 20:
                message = "nearly all its lines are too short for RINEX. Check the file."
                raise section.document.error(message)
            pieces.append(piece.read())
        self.values, self.opens, dated, self._margins = map(
            np.concatenate, zip(*pieces, strict=True)
        )
        self._dated = np.flatnonzero(dated)
        self.used = self.opens | _any(~np.isnan(self.values))

    def margin_bytes(self, lines: Any) -> Any:
        """The start of these lines up to the end of the epoch, as rows of bytes padded with NUL.

        A line that starts with a number, as most do, gives none.
        """
        places = self._dated.searchsorted(lines).clip(max=len(self._dated) - 1)
        if not len(self._dated):
            return np.zeros((len(lines), self._margins.shape[1]), dtype=np.uint8)
        return self._margins.take(places, axis=0) * (self._dated[places] == lines)[:, None]

    def margins(self, lines: Any) -> list[str]:
        """`margin_bytes` as text."""
        cells = self.margin_bytes(lines)
        return [text.decode() for text in cells.view(f"S{cells.shape[1]}")[:, 0].tolist()]


class _Piece:
    """Some whole lines."""

    def __init__(self, text: str, columns: FieldColumns) -> None:
        data = (text + "\n" + " " * _LONGEST).encode("ascii", "replace")
        self._bytes, self._columns = np.frombuffer(data, dtype=np.uint8), columns
        self._ends = ends = np.flatnonzero(self._bytes == ord("\n"))
        self._starts = starts = np.append(0, ends[:-1] + 1)
        margin = [self._bytes.take(np.minimum(starts + k, ends)) for k in range(columns.indent - 1)]
        self.opens = np.max(margin, axis=0) > _BLANK
        self._marks = margin[0] == ord(">")

    def _cells(self, lines: Any, first: Any, width: int) -> Any:
        starts = self._starts[lines] + first
        cells = sliding_window_view(self._bytes, width)[starts]
        room = self._ends[lines] - starts
        short = np.flatnonzero(room < width)
        cells[short] *= _WITHIN[room[short].clip(0), :width]
        return cells

    def _fields(self, lines: Any, shift: int = 0) -> Any:
        (indent, width, epoch_end), opens = self._columns, self.opens[lines]
        first = np.where(opens, epoch_end - width, indent) + shift
        cells = self._cells(lines, first, 4 * width).reshape(-1, 4, width)
        cells[np.flatnonzero(opens), 0] = 0  # the epoch
        cells[np.flatnonzero(self._marks[lines])] = 0
        return cells

    def read(self) -> tuple[FloatArray, Any, Any, Any]:
        """The values, the lines that open a record, those that may hold a date, and its text."""
        values, shifts = fixed_width_numbers(self._fields(slice(None))), np.zeros_like(self._ends)
        if len(odd := np.flatnonzero(_any(np.isinf(values)))):
            comment = (self._cells(odd, 60, len(_COMMENT)) == _COMMENT).all(axis=1)
            values[odd[comment]], self.opens[odd[comment]] = np.nan, False
            odd = odd[~comment]
        for shift in (-1, 1):  # a line that is one column out, but otherwise perfect
            if len(odd):
                cells = self._fields(odd, shift)
                moved = fixed_width_numbers(cells)
                whole = np.isfinite(moved) & (cells[..., -17] == ord("."))  # with all 12 decimals
                mended = ~_any(~whole & ~np.isnan(moved)) & _any(whole)
                values[odd[mended]], shifts[odd[mended]] = moved[mended], shift
                odd = odd[~mended]
        dated, end = self.opens | np.isinf(values[:, 0]), self._columns.epoch_end
        margins = self._cells(dated, 0, end + 1)
        margins[:, end] *= shifts[dated] > 0
        margins[:, end - 1] *= shifts[dated] >= 0
        return values, self.opens, dated, margins


def _any(flags: Any) -> Any:
    """Whether any of each line's four flags is set. As one integer they are quicker to test."""
    return flags.view(np.uint32)[:, 0] != 0
