"""Sheet: finding the table among rows that people have laid out."""

from __future__ import annotations

import itertools
import statistics
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from framekit._base.errors import warn
from framekit._tables import layout
from framekit._tables.cells import SPACE, Row, filled, is_aside, is_comment
from framekit._tables.files import PointFile
from framekit._tables.formats import PointTable
from framekit._tables.numbers import cut_short, is_value

MOST_COLUMNS = 1_000
SAMPLE = 1_000
_BLOCK_CELLS = 200_000

Rows = Iterable[tuple[int, list[str]]]
Blocks = Iterator[tuple[Sequence[int], Sequence[Sequence[str]]]]


class Sheet:
    """For a format whose rows may hold titles, a header, units and comments beside the points.

    It finds the table in `head`, the first thousand rows that are not empty, as pairs (line,
    cells). `separator` is the mark between the cells of a text file, " " for any run of blanks.
    A reader ends with `return sheet.table(sheet.blocks(all_rows))`.

    Attributes:
        header: the names of the columns, or None.
        start: the line on which the points begin.
        margin: the number of empty columns on the left.
        width: the number of columns. --columns may change it before the first block is read.
        numeric: the columns that are read as numbers, which a block may give as arrays of floats.
            They are known once the first block is asked for, and so is `decimal`.
        decimal: the decimal mark.
    """

    header: list[str] | None
    start: int
    margin: int
    width: int
    numeric: list[int]
    decimal: str = "."

    def __init__(self, file: PointFile, head: Rows, separator: str | None = None) -> None:
        self._file, self.separator = file, separator
        self.numeric = []
        self._commented, self._first_commented = 0, 0
        rows = [Row(*row) for row in itertools.islice(head, SAMPLE)]
        found = layout.find_layout(rows, separator)
        if found is None:
            raise file.error("found no points: no row near its start has two or more numbers.")
        above, below = rows[: found.start], rows[found.start :]
        self.start = below[0].line if below else sys.maxsize
        self._measure(found.header, [row for row in below if not is_aside(row.cells)])
        self._titles = found.titles
        self._preamble = [row for row in above if row.line != self._header_line]
        self.note_comments(above)

    @staticmethod
    def is_point(cells: Sequence[str]) -> bool:
        """Whether a row has enough numbers to be a point."""
        return layout.is_point(cells)

    @staticmethod
    def is_comment(text: str) -> bool:
        """Whether a line, or its first cell, opens a comment."""
        return is_comment(text)

    @staticmethod
    def best_separator(splits: Mapping[str, Sequence[Sequence[str]]]) -> str | None:
        """Given the first rows as each separator splits them, the one that shows a table best."""
        return layout.best_separator(splits)

    def table(
        self, blocks: Iterable[tuple[Sequence[int], Sequence[Sequence[str]]]], **facts: Any
    ) -> PointTable:
        """The PointTable of these blocks of text cells. `facts` are its other attributes."""

        def all_blocks() -> Blocks:
            yield from blocks
            if self._commented:
                more = f" (and {self._commented - 1:,} more)" if self._commented > 1 else ""
                warn(
                    f"{self._file.name}, line {self._first_commented}{more}: left out as a "
                    "comment, though it looks like a point. If it is one, remove the mark at its "
                    "start."
                )

        table = PointTable(self.header or [""] * self.width, all_blocks(), **facts)
        table._sheet = self
        return table

    def _measure(self, header: Row | None, rows: list[Row]) -> None:
        """Settle the empty columns on the left, the width and the header."""
        everything = [*rows, header] if header else rows
        self.margin = min(next(k for k, cell in enumerate(r.cells) if cell) for r in everything)
        self._sample = [Row(line, cells[self.margin : filled(cells)]) for line, cells in rows]
        widths = [len(row.cells) for row in self._sample]
        self.header = None
        self._header_line = header.line if header else None
        if header is None:
            self.width = statistics.mode(widths) if self.separator else max(widths)
            if self.separator != SPACE:  # an empty cell at the end of a row is still a cell
                usual = statistics.mode(len(row.cells) for row in rows) - self.margin
                self.width = max(self.width, min(usual, max(widths)))
        else:
            names = header.cells[self.margin :]
            room = len(names) if self.separator else MOST_COLUMNS + 1
            self.width = max(filled(names), min(room, max(widths, default=0)))
            self.header = (names + [""] * self.width)[: self.width]
        if self.width > MOST_COLUMNS:
            raise self._file.error(
                f"the table has more than the limit of {MOST_COLUMNS:,} columns."
            )

    def blocks(self, rows: Rows, texts: Mapping[int, str] | None = None) -> Blocks:
        """The points among these rows, as blocks. `texts` are the lines before splitting."""
        rows = (row for row in rows if row[0] >= self.start)
        while batch := list(itertools.islice(rows, _BLOCK_CELLS // self.width)):
            self.note_comments(batch)
            if points := [row for row in batch if not is_aside(row[1])]:
                fitted = [self._fitted(*row, texts or {}) for row in points]
                yield [line for line, _ in points], list(zip(*fitted, strict=True))

    def note_comments(self, rows: Rows) -> None:
        """Count the comments that look like points, among rows that `blocks` does not see."""
        for line, cells in rows:
            if is_comment(cells[0]):
                cells = layout.uncommented(cells, self.separator)[self.margin :]
                like = self._sample[0].cells if self._sample else cells
                places = [k for k, cell in enumerate(like) if k and is_value(cell)]
                if places and all(k < len(cells) and is_value(cells[k]) for k in places[:2]):
                    self._commented += 1
                    self._first_commented = self._first_commented or line

    def _fitted(self, line: int, cells: list[str], texts: Mapping[int, str]) -> list[str]:
        """A row's cells, `width` of them. Too many or too few may mean that they have slipped."""
        width, mark = self.width, self.separator
        if self.margin:
            if any(cells[: self.margin]):
                raise self._file.error("there is a cell to the left of the table.", line)
            cells = cells[self.margin :]
        if mark and "\n" in "".join(cells):
            inner = "\n".join(cells).split("\n")
            if any(layout.is_point(text.split(mark)) for text in inner if mark in text):
                raise self._file.error("a quote opens a cell that swallows the next rows.", line)
        if len(cells) <= width:
            if not mark or len(cells) > max(self.numeric, default=0):
                return cells + [""] * (width - len(cells))
            cure = "A value may be missing, or the file cut short."
        elif not any(cells[width:]) or is_comment(cells[width]):
            return cells[:width]
        elif mark and self._ends_in_text(cells):
            words = cells[width - 1 :]
            typed = texts.get(line, "").split(mark)[-len(words) :]  # with the blanks between them
            same = list(map(str.strip, typed)) == words
            return [*cells[: width - 1], mark.join(typed if same else words).strip()]
        else:
            cure = "Put quotes round a cell that holds the separator, or name every column."
        count = f"{len(cells)} cell{'s' * (len(cells) > 1)}"
        raise self._file.error(f"the row has {count}, where {width} are expected. {cure}", line)

    def _ends_in_text(self, cells: Sequence[str]) -> bool:
        """Whether the surplus cells of a row are words of a description in its last column."""
        last = self.width - 1
        if last <= max(self.numeric, default=0) or (self.header and self.separator != SPACE):
            return False
        if cells[last].isalpha():
            return True
        counted = cells[last].isdigit() and not cells[last - 1].isdigit()  # as in "12 inch oak"
        return not is_value(cells[last]) or (counted and not is_value(cells[last + 1]))

    def check_end(self, line: int, cells: list[str]) -> None:
        """Look at the last row of a file that has no final line end, and may be cut short."""
        row = Row(line, cells)
        column, cell = len(row.cells) - 1 - self.margin, row.cells[-1]
        if column not in self.numeric or not cell or is_comment(row.cells[0]):
            return
        others = (cells[column:] for line, cells in self._sample if line != row.line)
        verdict = cut_short(cell, [cells[0] for cells in others if cells and cells[0]])
        if not verdict and not self._sample[1:] and (column + 1 < self.width or cell[-1] in ".,"):
            verdict = "possible"
        message = (
            f"the file stops at {cell[:40]!r}, which looks unfinished, so it may have been cut "
            "short. If the number is whole, add a line end after it."
        )
        if verdict == "likely":
            raise self._file.error(message, row.line)
        if verdict == "possible":
            warn(str(self._file.error(message, row.line)))
