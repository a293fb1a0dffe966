"""Writing a workbook of one sheet."""

from __future__ import annotations

import datetime
import functools
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from framekit import FileError
from framekit.plugin import PointTable, TypedCell, import_extra
from framekit_plugins.xlsx import _reader

_MOST_CELL = 32_767
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_DATE_STYLES = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}


def write(path: Path, table: PointTable) -> None:
    """Computed columns become numbers. Other cells keep their type, so that text stays text."""
    xlsxwriter = import_extra("xlsxwriter", "excel", "Writing an xlsx workbook")
    # Converting is far quicker than writing, so the rows are all counted first.
    blocks, count = [], 1
    for lines, columns in table.blocks:
        blocks.append(columns)
        if (count := count + len(lines)) > _reader.MOST_ROWS:
            raise FileError(f"An xlsx sheet holds at most {_reader.MOST_ROWS:,} rows. Write CSV.")
    with (
        tempfile.TemporaryDirectory() as folder,
        path.open("wb") as stream,
        xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": folder}) as book,
    ):
        page = book.add_worksheet("points")
        page.freeze_panes(1, 0)
        page.set_column(0, len(table.names) - 1, 20)
        style = functools.cache(lambda text: book.add_format({"num_format": text or "General"}))
        as_text = style("@")
        styles = [places and style(f"0.{'0' * places}") for places in table.decimals]
        for column, name in enumerate(_checked(table.names)):
            page.write_string(0, column, name, as_text)
        line = 0
        while blocks:
            columns = [c if s else _checked(c) for c, s in zip(blocks.pop(0), styles, strict=True)]
            for line, row in enumerate(zip(*columns, strict=True), line + 1):  # noqa: B020
                for column, cell in enumerate(row):
                    if not cell:
                        continue
                    if styles[column]:
                        page.write_number(line, column, float(cell), styles[column])
                    elif not (
                        isinstance(cell, TypedCell) and _typed(page, line, column, cell, style)
                    ):
                        page.write_string(line, column, cell, as_text)


def _typed(page: Any, line: int, column: int, cell: TypedCell, style: Any) -> bool:
    """Write a cell by its type, if a sheet has that type and can hold its value."""
    value = cell.value
    if type(value) in _DATE_STYLES and getattr(value, "tzinfo", None) is None:
        page.write_datetime(line, column, value, style(cell.style or _DATE_STYLES[type(value)]))
    elif type(value) is bool:
        page.write_boolean(line, column, value)
    elif type(value) in (int, float) and abs(value) < (1e15 if type(value) is int else 1e308):
        page.write_number(line, column, value, style(cell.style))
    else:
        return False
    return True


def _checked(cells: Sequence[str]) -> Sequence[str]:
    if _CONTROL.search("".join(cells)) or max(map(len, cells)) > _MOST_CELL:
        bad = next(cell for cell in cells if len(cell) > _MOST_CELL or _CONTROL.search(cell))
        raise FileError(f"A cell of an xlsx workbook cannot hold {bad[:40]!r}. Write CSV.")
    return cells
