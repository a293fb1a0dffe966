"""Results on standard output: a table on a terminal, CSV in a pipe, or JSON on request."""

from __future__ import annotations

import contextlib
import enum
import itertools
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from framekit._base.errors import printable
from framekit._base.files import whole_file
from framekit._tables.bulk import delimited_text

_MOST_STYLED_ROWS = 200
_BATCH = 1_000


class Format(enum.StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[
    Format | None,
    typer.Option("--format", help="Default: a table on a terminal, CSV in a pipe."),
]


class Column(NamedTuple):
    """A column of results. One that has `decimals` holds numbers."""

    name: str
    decimals: int | None = None


def chosen(format: Format | None) -> Format:
    """The format asked for, or else the one that suits standard output."""
    return format or (Format.table if sys.stdout.isatty() else Format.csv)


TABLE_SUFFIXES = {".csv": Format.csv, ".json": Format.json, ".txt": Format.table}


@contextlib.contextmanager
def printing_to(path: Path | None, format: Format | None) -> Iterator[Format]:
    """Send what is printed to a file, if one is given, and give the format that suits it."""
    if path is None:
        yield chosen(format)
        return
    with (
        whole_file(path) as draft,
        draft.open("w", encoding="utf-8", newline="") as stream,
        contextlib.redirect_stdout(stream),
    ):
        yield format or TABLE_SUFFIXES.get(path.suffix.lower(), Format.csv)


def emit(
    columns: Sequence[Column],
    rows: Iterable[Sequence[Any]],
    format: Format | None,
    title: str | None = None,
) -> None:
    """Print rows as they come. None and NaN are blank, or null in JSON. `title` heads a table."""
    format = chosen(format)
    if format is Format.json:
        _emit_json(columns, rows)
        return
    cells = (
        [_text(value, column) for value, column in zip(row, columns, strict=True)] for row in rows
    )
    if format is Format.table:
        _emit_table(columns, list(cells), title)
        return
    print(delimited_text([[column.name] for column in columns]))
    while batch := list(itertools.islice(cells, _BATCH)):
        print(delimited_text(list(zip(*batch, strict=True))))


def emit_blocks(
    columns: Sequence[Column], blocks: Iterable[Sequence[Sequence[str]]], format: Format
) -> None:
    """Print blocks of cells that are text already, each given column by column."""
    if format is Format.csv:
        header = [delimited_text([[column.name] for column in columns])]
        for block in blocks:
            # `print` ends with a write of its own, which fails if an unbuffered one fell short.
            print(*header, delimited_text(block), sep="\n")
            header = []
        return

    def value(cell: str, column: Column) -> str | float | None:
        return cell if column.decimals is None else float(cell) if cell else None

    # A JSON object would keep only one of two equal names.
    names = [column.name for column in columns]
    columns = [
        column._replace(name=f"{column.name}_{k + 1}") if column.name in names[:k] else column
        for k, column in enumerate(columns)
    ]
    # A table is laid out in memory, so a long one is printed in parts.
    for part in [blocks] if format is Format.json else ([block] for block in blocks):
        rows = (row for block in part for row in zip(*block, strict=True))
        emit(columns, (list(map(value, row, columns)) for row in rows), format)


def say(message: str) -> None:
    """Print a remark on standard error."""
    print(printable(message), file=sys.stderr)


@contextlib.contextmanager
def progress(description: str, *, shown: bool = True) -> Iterator[Callable[..., None]]:
    """A progress bar on standard error, if that is a terminal. It appears at the first update.

    It gives a function to call with the share that is done, or None if that is unknown, and perhaps
    a new description.
    """
    if not (shown and sys.stderr.isatty()):
        yield lambda share, text=None: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)

    def update(share: float | None, text: str | None = None) -> None:
        bar.start()
        label = escape(printable(text or description))
        bar.update(task, description=label, completed=share, total=None if share is None else 1)

    try:
        yield update
    finally:
        bar.stop()


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def _text(value: Any, column: Column) -> str:
    if _is_blank(value):
        return ""
    return str(value) if column.decimals is None else f"{value:z.{column.decimals}f}"


def _emit_json(columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> None:
    def plain(value: Any, column: Column) -> Any:
        if _is_blank(value):
            return None
        if column.decimals is None:
            return value.item() if hasattr(value, "item") else value
        return round(float(value), column.decimals or None)

    opening = "["
    for row in rows:
        record = {c.name: plain(value, c) for value, c in zip(row, columns, strict=True)}
        sys.stdout.write(f"{opening}\n  {json.dumps(record, default=str)}")
        opening = ","
    sys.stdout.write("[]\n" if opening == "[" else "\n]\n")


def _emit_table(columns: Sequence[Column], rows: list[list[str]], title: str | None) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False)
    columns = [column._replace(name=printable(column.name)) for column in columns]
    rows = [list(map(printable, row)) for row in rows]
    if title:
        console.print(Text(printable(title), style="bold"))
    if len(rows) <= _MOST_STYLED_ROWS and all(column.decimals is None for column in columns):
        table = Table(box=None, pad_edge=False)
        for index, column in enumerate(columns):
            table.add_column(column.name, overflow="fold", no_wrap=index == 0)
        for row in rows:
            table.add_row(*map(Text, row))
        console.print(table)
        return
    # Numbers are padded by hand: a narrow terminal must wrap the line, never shorten a number.
    names = [column.name for column in columns]
    widths = [max(map(len, cells)) for cells in zip(names, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        return "  ".join(
            cell.ljust(width) if column.decimals is None else cell.rjust(width)
            for cell, width, column in zip(cells, widths, columns, strict=True)
        ).rstrip()

    console.print(Text(line(names), style="bold"), soft_wrap=True)
    sys.stdout.writelines(line(row) + "\n" for row in rows)
