"""Table: the header and the rows of a point file in any format, read as a stream."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from framekit._base.errors import FileError, FramekitError, InputError, PluginError
from framekit._base.files import AnyPath
from framekit._tables.bulk import as_cells
from framekit._tables.cells import Row
from framekit._tables.files import PointFile
from framekit._tables.formats import PointFormat, PointTable, options_for, reader_for
from framekit._tables.numbers import Notation
from framekit._tables.sheet import SAMPLE


class Block(NamedTuple):
    """Some rows, column by column, and the line on which each row starts."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


@contextlib.contextmanager
def open_table(
    path: AnyPath,
    *,
    encoding: str | None = None,
    format: str | None = None,
    for_writer: Iterable[str] = (),
    **options: Any,
) -> Iterator[Table]:
    """The table in a file, or on standard input for "-".

    `options` go to the format's reader. One that it lacks is an error, unless it is `for_writer`.
    """
    given = {name: value for name, value in options.items() if value is not None}
    with contextlib.ExitStack() as stack:
        file = PointFile(path, stack, encoding)
        found = reader_for(file, format)
        own = options_for(found.read, given)
        for name in sorted(given.keys() - own.keys() - set(for_writer)):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} does not apply to {file.name} ({found.name}). Leave it out.")
        assert found.read is not None
        with _reading(file, found):
            table = Table(file, found, found.read(file, **own))
        yield table


@contextlib.contextmanager
def _reading(file: PointFile, format: PointFormat) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        if error.point is None:
            raise
        raise file.error(error.cause, error.point) from None
    except (FramekitError, MemoryError):
        raise
    except OSError as error:
        raise FileError(f"Cannot read {file.name}: {error.strerror or error}.") from None
    except Exception as error:
        raise PluginError(
            f"The point format {format.name} failed on {file.name}: {error!r}. The file may be "
            "damaged, or of another kind."
        ) from error


class Table:
    """A point file whose start has been looked at. Its rows can be read once.

    `given` is what the format said of it. `sample` holds the first rows of points, `preamble` the
    rows above them but for the header, and `titles` the lines of those that are not comments.
    `separator` is None unless the file is delimited text. `width` may be set before reading.
    """

    def __init__(self, file: PointFile, format: PointFormat, given: PointTable) -> None:
        self.name, self._file, self.format, self.given = file.name, file, format, given
        self.header: list[str] | None = list(given.names)
        self.width = len(given.names)
        self.separator: str | None = None
        self.header_line: int | None = None
        self.titles: list[int] = []
        self.preamble: list[Row] = []
        self._sampled: dict[int, list[str]] = {}
        self._first: list[Block] = []
        self._rest: Iterator[Block]
        if sheet := given._sheet:
            self.header, self.header_line = sheet.header, sheet._header_line
            self.separator, self.sample = sheet.separator, sheet._sample
            self.titles, self.preamble = sheet._titles, sheet._preamble
            self._rest = (
                Block(lines, [as_cells(c) if isinstance(c, np.ndarray) else c for c in columns])
                for lines, columns in given.blocks
            )
            return
        self._rest = (self._as_text(Block(*block)) for block in given.blocks if len(block[0]))
        self._first = list(itertools.islice(self._rest, 1))
        if not self._first:
            raise self.error("it holds no points. It may have been cut short.")
        self.sample = list(itertools.islice(_rows(self._first), SAMPLE))

    def _as_text(self, block: Block) -> Block:
        if [len(column) for column in block.columns] != [len(block.lines)] * self.width:
            raise ValueError("a block needs a column for each name, with a cell for each line")
        return Block(block.lines, list(map(as_cells, block.columns)))

    def error(self, message: str, line: int | None = None) -> FileError:
        """An error that names this file, and a line counted from 1."""
        place = "" if line is None else f", {self.given.counts} {line}"
        return FileError(f"{self.name}{place}: {message}")

    def progress(self) -> float | None:
        """The share of the file that has been read, if that can be known."""
        return self._file._progress()

    def cells(self, columns: Iterable[int]) -> list[str]:
        """The sample's cells in these columns, but for the empty ones."""
        for k in (columns := list(columns)):
            if k not in self._sampled:
                self._sampled[k] = [c[k] for _, c in self.sample if k < len(c) and c[k]]
        return list(itertools.chain.from_iterable(map(self._sampled.__getitem__, columns)))

    def cells_at_hand(self, column: int) -> Sequence[str]:
        """All of a column's cells that have been read so far, which may be more than the sample."""
        return self._first[0].columns[column] if self._first else self.cells([column])

    def notation(
        self, lengths: Sequence[int], angles: Sequence[int] = (), decimal: str | None = None
    ) -> Notation:
        """How these columns write numbers. From now on, every row must reach them."""
        if decimal:
            notation = Notation.stated(decimal)
        else:
            usual = None if self.separator == ";" else "."
            notation = Notation.shown_by(self.cells(lengths), self.cells(angles), usual)
        if sheet := self.given._sheet:
            sheet.numeric, sheet.decimal = [*lengths, *angles], notation.decimal or "."
        return notation

    def number_style(self, columns: Sequence[int]) -> Notation:
        """How these columns write numbers that are too small to have thousands."""
        return Notation.shown_by((), self.cells(columns), ".")

    def rows(self) -> Iterator[Row]:
        """The rows of points, each with `width` cells."""
        return _rows(self.blocks())

    def blocks(self) -> Iterator[Block]:
        """The rows of points, some thousands at a time."""
        if sheet := self.given._sheet:
            sheet.width, sheet.header = self.width, self.header
        with _reading(self._file, self.format):
            yield from itertools.chain(self._first, self._rest)


def _rows(blocks: Iterable[Block]) -> Iterator[Row]:
    for lines, columns in blocks:
        yield from map(Row, lines, map(list, zip(*columns, strict=True)))
