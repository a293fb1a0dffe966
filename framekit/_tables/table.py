"""Table: the header and the rows of a point file, read as a stream."""

from __future__ import annotations

import contextlib
import io
import itertools
import os
import re
import statistics
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from framekit._base.errors import FileError, InputError, warn
from framekit._base.files import AnyPath
from framekit._base.text import line_error
from framekit._base.unpacking import MOST_BYTES
from framekit._tables import layout
from framekit._tables.bulk import split_columns
from framekit._tables.cells import SPACE, Row, Splitter, filled, is_aside, is_comment
from framekit._tables.numbers import Notation, cut_short, is_value
from framekit._tables.text import text_pieces
from framekit._tables.workbook import sheet_rows

MOST_COLUMNS = 1_000
_NO_POINT = re.compile(r"(\n(?:(?:[#%]|//).*| *))(?=\n)")
_SAMPLE = 1_000
_BLOCK_CELLS = 200_000


class Block(NamedTuple):
    """Some rows, column by column, and the line on which each row starts."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


@contextlib.contextmanager
def open_table(
    path: AnyPath,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
) -> Iterator[Table]:
    """The table in a file, or on standard input for "-". The options replace what is detected."""
    name = "standard input" if path == "-" else os.fspath(path)
    with contextlib.ExitStack() as stack:
        with _reading(name):
            stream: IO[bytes] = (
                sys.stdin.buffer if path == "-" else Path(path).expanduser().open("rb")
            )
            if path != "-":
                stack.enter_context(stream)
            table = Table(stream, name, encoding, separator, sheet)
        yield table


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"Cannot read {name}: {error.strerror or error}.") from None


class Table:
    """A point file whose start has been looked at. Its rows can be read once.

    `sample` holds the first rows of points, and `titles` the lines above that were passed over.
    `separator` is None for a workbook, whose sheet is `sheet`. `width` may be set before reading.
    """

    def __init__(
        self,
        stream: IO[bytes],
        name: str,
        encoding: str | None,
        separator: str | None,
        sheet: str | None,
    ) -> None:
        self.name, self._stream = name, stream
        self.separator: str | None = None
        self.sheet: str | None = None
        self._numeric: list[int] = []
        self._commented, self._first_commented = 0, 0
        if _peek(stream).startswith(b"\xd0\xcf\x11\xe0"):
            raise self.error("this is an old xls workbook, or has a password. Save it as xlsx.")
        if _peek(stream).startswith(b"PK\x03\x04"):
            head = self._open_workbook(sheet)
        elif sheet is not None:
            raise InputError(f"--sheet is for xlsx workbooks, and {name} is text.")
        else:
            head = self._open_text(encoding, separator)
        found = layout.find_layout(head, self.separator)
        if found is None:
            raise self.error("found no points: no row near its start has two or more numbers.")
        self.titles = found.titles
        self._start = head[found.start].line if head[found.start :] else sys.maxsize
        self._measure(found.header, [row for row in head[found.start :] if not is_aside(row.cells)])
        self._note_comments(head[: found.start])

    def _open_workbook(self, sheet: str | None) -> list[Row]:
        if not self._stream.seekable():
            self._stream = io.BytesIO(self._stream.read(MOST_BYTES))
        self.sheet, rows = sheet_rows(self._stream, self.name, sheet)
        head = list(itertools.islice(rows, _SAMPLE))
        self._sheet_rows = itertools.chain(head, rows)
        return head

    def _open_text(self, encoding: str | None, separator: str | None) -> list[Row]:
        pieces = text_pieces(self._stream, self.name, encoding)
        first = next(pieces, (1, ""))
        self._pieces = itertools.chain([first], pieces)
        lines = first[1].split("\n", 3 * _SAMPLE)
        text = "\n".join(lines[: 3 * _SAMPLE])
        self.separator = separator or layout.find_separator(text)
        splitter = Splitter(self.separator, self.name)
        head = splitter.rows(text, 1)
        if len(head) < 2:
            splitter.finish()
        return head[:_SAMPLE]

    def _measure(self, header: Row | None, rows: list[Row]) -> None:
        """Settle the empty columns on the left, the width and the header."""
        everything = [*rows, header] if header else rows
        self._margin = min(next(k for k, cell in enumerate(r.cells) if cell) for r in everything)
        self.sample = [Row(line, cells[self._margin : filled(cells)]) for line, cells in rows]
        widths = [len(row.cells) for row in self.sample]
        self.header: list[str] | None = None
        self.header_line = header.line if header else None
        if header is None:
            self.width = statistics.mode(widths) if self.separator else max(widths)
            if self.separator != SPACE:  # an empty cell at the end of a row is still a cell
                usual = statistics.mode(len(row.cells) for row in rows) - self._margin
                self.width = max(self.width, min(usual, max(widths)))
        else:
            names = header.cells[self._margin :]
            room = len(names) if self.separator else MOST_COLUMNS + 1
            self.width = max(filled(names), min(room, max(widths, default=0)))
            self.header = (names + [""] * self.width)[: self.width]
        if self.width > MOST_COLUMNS:
            raise self.error(f"the table has more than the limit of {MOST_COLUMNS:,} columns.")

    def error(self, message: str, line: int | None = None) -> FileError:
        """An error that names this file, and a line counted from 1."""
        return line_error(self.name, message, line)

    def progress(self) -> float | None:
        """The share of the file that has been read, if that can be known."""
        with contextlib.suppress(OSError, ZeroDivisionError):
            return self._stream.tell() / os.fstat(self._stream.fileno()).st_size
        return None

    def cells(self, columns: Iterable[int]) -> list[str]:
        """The sample's cells in these columns, but for the empty ones."""
        return [c[k] for k in columns for _, c in self.sample if k < len(c) and c[k]]

    def notation(
        self, lengths: Sequence[int], angles: Sequence[int] = (), decimal: str | None = None
    ) -> Notation:
        """How these columns write numbers. From now on, every row must reach them."""
        self._numeric = [*lengths, *angles]
        if decimal:
            return Notation.stated(decimal)
        usual = None if self.separator == ";" else "."
        return Notation.shown_by(self.cells(lengths), self.cells(angles), usual)

    def rows(self) -> Iterator[Row]:
        """The rows of points, each with `width` cells."""
        for lines, columns in self.blocks():
            yield from map(Row, lines, map(list, zip(*columns, strict=True)))

    def blocks(self) -> Iterator[Block]:
        """The rows of points, some thousands at a time."""
        with _reading(self.name):
            if self.separator is None:
                yield from self._gathered(
                    (r for r in self._sheet_rows if r.line >= self._start), {}
                )
            else:
                yield from self._text_blocks(Splitter(self.separator, self.name))
        if self._commented:
            more = f" (and {self._commented - 1:,} more)" if self._commented > 1 else ""
            warn(
                f"{self.name}, line {self._first_commented}{more}: left out as a comment, though "
                "it looks like a point. If it is one, remove the mark at its start."
            )

    def _text_blocks(self, splitter: Splitter) -> Iterator[Block]:
        for line, text in self._pieces:
            if line < self._start:
                text, line = (
                    "".join(text.split("\n", self._start - line)[self._start - line :]),
                    self._start,
                )
            if not (self._margin or splitter.pending) and (
                block := self._bulk(text, line, splitter)
            ):
                yield block
                continue
            rows = splitter.rows(text, line)
            if rows and not text.endswith("\n"):
                self._check_end(rows[-1])
            yield from self._gathered(rows, dict(enumerate(text.split("\n"), line)))
        splitter.finish()

    def _bulk(self, text: str, first: int, splitter: Splitter) -> Block | None:
        """A piece read the fast way, if it is regular but for empty lines and comments."""
        if columns := split_columns(text, splitter.separator, self.width):
            return Block(range(first, first + len(columns[0])), columns)
        pieces = _NO_POINT.split("\n" + text)
        if len(pieces) == 1:
            return None
        kept = "".join(pieces[::2])[1:]
        if not (columns := split_columns(kept, splitter.separator, self.width)):
            return None
        lines: list[int] = []
        for points, aside in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
            count = points.count("\n")
            lines += range(first, first + count)
            if is_comment(aside):
                self._note_comments(splitter.rows(aside[1:], first + count))
            first += count + 1
        return Block(lines[:-1], columns)

    def _gathered(self, rows: Iterable[Row], texts: Mapping[int, str]) -> Iterator[Block]:
        rows = iter(rows)
        while batch := list(itertools.islice(rows, _BLOCK_CELLS // self.width)):
            self._note_comments(batch)
            if points := [row for row in batch if not is_aside(row.cells)]:
                columns = list(zip(*(self._fitted(row, texts) for row in points), strict=True))
                yield Block([row.line for row in points], columns)

    def _note_comments(self, rows: Iterable[Row]) -> None:
        for line, cells in rows:
            if is_comment(cells[0]):
                cells = layout.uncommented(cells, self.separator)[self._margin :]
                like = self.sample[0].cells if self.sample else cells
                places = [k for k, cell in enumerate(like) if k and is_value(cell)]
                if places and all(k < len(cells) and is_value(cells[k]) for k in places[:2]):
                    self._commented += 1
                    self._first_commented = self._first_commented or line

    def _fitted(self, row: Row, texts: Mapping[int, str]) -> list[str]:
        """A row's cells, `width` of them. Too many or too few may mean that they have slipped."""
        line, cells = row
        width, mark = self.width, self.separator
        if self._margin:
            if any(cells[: self._margin]):
                raise self.error("there is a cell to the left of the table.", line)
            cells = cells[self._margin :]
        if mark and "\n" in "".join(cells):
            inner = "\n".join(cells).split("\n")
            if any(layout.is_point(text.split(mark)) for text in inner if mark in text):
                raise self.error("a quote opens a cell that swallows the next rows.", line)
        if len(cells) <= width:
            if not mark or len(cells) > max(self._numeric, default=0):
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
        raise self.error(f"the row has {count}, where {width} are expected. {cure}", line)

    def _ends_in_text(self, cells: Sequence[str]) -> bool:
        """Whether the surplus cells of a row are words of a description in its last column."""
        last = self.width - 1
        if last <= max(self._numeric, default=0) or (self.header and self.separator != SPACE):
            return False
        if cells[last].isalpha():
            return True
        counted = cells[last].isdigit() and not cells[last - 1].isdigit()  # as in "12 inch oak"
        return not is_value(cells[last]) or (counted and not is_value(cells[last + 1]))

    def _check_end(self, row: Row) -> None:
        """Look at the last row of a file that has no final line end."""
        column, cell = len(row.cells) - 1 - self._margin, row.cells[-1]
        if column not in self._numeric or not cell or is_comment(row.cells[0]):
            return
        others = (cells[column:] for line, cells in self.sample if line != row.line)
        verdict = cut_short(cell, [cells[0] for cells in others if cells and cells[0]])
        if not verdict and not self.sample[1:] and (column + 1 < self.width or cell[-1] in ".,"):
            verdict = "possible"
        message = (
            f"the file stops at {cell[:40]!r}, which looks unfinished, so it may have been cut "
            "short. If the number is whole, add a line end after it."
        )
        if verdict == "likely":
            raise self.error(message, row.line)
        if verdict == "possible":
            warn(str(self.error(message, row.line)))


def _peek(stream: IO[bytes]) -> bytes:
    if isinstance(stream, io.BufferedReader):
        return stream.peek(4)
    start = stream.read(4)
    stream.seek(-len(start), os.SEEK_CUR)
    return start
