"""Reading a sheet. python-calamine gives the values, and `_extras` what it leaves out."""

from __future__ import annotations

import contextlib
import datetime
import itertools
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from framekit import FileError, FramekitError, NotFoundError
from framekit.plugin import PointFile, PointTable, Sheet, TypedCell, import_extra, listing, warn
from framekit_plugins.xlsx._extras import Extras, Package

MOST_BYTES = 512 * 2**20
MOST_ROWS = 1_048_576
MOST_CELLS = 50_000_000
_MOST_COLUMNS = 16_384
_BLOCK_ROWS = 10_000

Styles = dict[tuple[int, int], str]
Block = tuple[Sequence[int], Sequence[Any]]
Rows = Iterator[tuple[int, list[str]]]


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (FramekitError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library has its own types, and Rust's is no Exception
        raise FileError(
            f"{name} cannot be read as an xlsx workbook ({error}). It may have been cut short."
        ) from None


def read(file: PointFile, title: str | None) -> PointTable:
    """The table in the sheet named, or else in the first one that holds points."""
    calamine = import_extra("python_calamine", "excel", "Reading an xlsx workbook")
    with _reading(file.name), zipfile.ZipFile(file.path) as archive, file.path.open("rb") as stream:
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise FileError(
                f"{file.name} is a zip archive, not xlsx. Unpack it, or save it as xlsx."
            )
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise file.error(
                f"it is larger than the limit of {MOST_BYTES >> 20} MiB unpacked. Save it as CSV, "
                "which may have any size."
            )
        package, book = Package(archive), calamine.CalamineWorkbook.from_filelike(stream)
        if title is not None and title not in package.sheets:
            raise NotFoundError(f"Unknown sheet {title!r}. Known: {listing(package.sheets)}.")
        likely: dict[str, tuple[list[list[Any]], Extras] | None] = {}
        for name in [title] if title else package.visible or package.sheets:
            extras = package.extras(name)
            _check_size(file, *extras.size() or (0, 0))
            page = book.get_sheet_by_name(name)
            values = page.to_python(skip_empty_area=False) if page.start else []
            _check_size(file, len(values), 1)
            head = itertools.islice(_rows(values, 1, extras, {}), 200)
            if title or any(Sheet.is_point(cells) for _, cells in head):
                likely[name] = None if likely else (values, extras)
    title, found = next(iter(likely.items()), ("", None))
    if found is None:
        raise file.error("found no points: no sheet has a row with two or more numbers.")
    if len(likely) > 1:
        warn(
            f"{file.name}: only the sheet {title!r} was read, and not {listing(list(likely)[1:])}. "
            "Choose one with --sheet."
        )
    values, extras = found
    values += [[] for _ in range(min(max(extras.texts, default=0), MOST_ROWS) - len(values))]
    sheet = Sheet(file, _rows(values, 1, extras, {}))
    return sheet.table(_blocks(sheet, values, extras), form=f"sheet {title!r}")


def _check_size(file: PointFile, height: int, width: int) -> None:
    """python-calamine holds every cell of the rectangle that is in use."""
    if height > MOST_ROWS:
        raise FileError(f"{file.name} has more than the {MOST_ROWS:,} rows that xlsx allows.")
    if height * width > MOST_CELLS or width > _MOST_COLUMNS:
        raise file.error(
            f"a sheet spans {height:,} rows and {width:,} columns, more than the limit of "
            f"{MOST_CELLS:,} cells. Clear any stray cell far from the table, or save it as CSV."
        )


def _blocks(sheet: Sheet, values: list[list[Any]], extras: Extras) -> Iterator[Block]:
    styles = extras.styles(but=[sheet.margin + index for index in sheet.numeric])
    for first in range(sheet.start, len(values) + 1, _BLOCK_ROWS):
        rows = values[first - 1 : first - 1 + _BLOCK_ROWS]
        lines = range(first, first + len(rows))
        if extras.texts.keys().isdisjoint(lines) and (
            found := _columns(sheet, rows, first, styles)
        ):
            yield lines, found
        else:
            yield from sheet.blocks(_rows(rows, first, extras, styles))


def _columns(sheet: Sheet, rows: list[list[Any]], first: int, styles: Styles) -> list[Any] | None:
    """The fast way, for rows that are all points, with plain numbers as their coordinates."""
    columns = list(zip(*rows, strict=False))
    own = columns[sheet.margin : sheet.margin + sheet.width]
    outside = columns[: sheet.margin] + columns[sheet.margin + sheet.width :]
    if len(own) < sheet.width or not sheet.numeric or any(set(cells) != {""} for cells in outside):
        return None
    if any(set(map(type, own[index])) != {float} for index in sheet.numeric):
        return None
    found: list[Any] = []
    for index, cells in enumerate(own):
        if index in sheet.numeric:
            found.append(np.array(cells))
            continue
        column = sheet.margin + index
        found.append([
            value.strip() if type(value) is str else _typed(value, styles.get((line, column), ""))
            for line, value in enumerate(cells, first)
        ])  # fmt: skip
    starts = () if 0 in sheet.numeric else {cell[:2] for cell in found[0]}
    return None if any(map(Sheet.is_comment, starts)) else found


def _rows(values: list[list[Any]], first: int, extras: Extras, styles: Styles) -> Rows:
    for line, row in enumerate(values, first):
        cells = [
            value.strip() if type(value) is str else _typed(value, styles.get((line, index), ""))
            for index, value in enumerate(row)
        ]
        for index, text in extras.texts[line].items() if line in extras.texts else ():
            cells += [""] * (min(index, _MOST_COLUMNS) + 1 - len(cells))
            cells[min(index, _MOST_COLUMNS)] = text
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _typed(value: Any, style: str) -> str:
    if type(value) is float:
        if not value.is_integer() or abs(value) >= 1e15:
            return TypedCell(value, repr(value), style)
        # The number 7 in the format 000 is the id that the user knows as 007.
        digits = 0 if style.strip("0") else len(style)
        return TypedCell(int(value), str(int(value)).zfill(digits), style)
    if type(value) is datetime.date and re.search("[hHsS]", style):
        value = datetime.datetime.combine(value, datetime.time())
    return TypedCell(value, None, style)
