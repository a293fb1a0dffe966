"""Reading a sheet. python-calamine gives the values, and `_extras` what it leaves out."""

from __future__ import annotations

import contextlib
import datetime
import itertools
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from framekit import FileError, FramekitError, NotFoundError
from framekit.plugin import PointFile, PointTable, Sheet, TypedCell, import_extra, listing, warn
from framekit_plugins.xlsx._extras import Extras, Package

MOST_BYTES = 512 * 2**20
MOST_ROWS = 1_048_576
MOST_CELLS = 50_000_000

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
        likely: dict[str, tuple[list[tuple[int, list[str]]], Rows]] = {}
        for name in [title] if title else package.visible or package.sheets:
            extras = package.extras(name)
            _check_size(file, extras)
            rows = _rows(book.get_sheet_by_name(name), extras)
            head = list(itertools.islice(rows, 1000))
            if title or any(Sheet.is_point(cells) for _, cells in head[:200]):
                likely[name] = (head, rows) if not likely else ([], iter(()))
    title, (head, rows) = next(iter(likely.items()), ("", ([], iter(()))))
    if len(likely) > 1:
        warn(
            f"{file.name}: only the sheet {title!r} was read, and not {listing(list(likely)[1:])}. "
            "Choose one with --sheet."
        )
    sheet = Sheet(file, head)
    return sheet.table(sheet.blocks(itertools.chain(head, rows)), form=f"sheet {title!r}")


def _check_size(file: PointFile, extras: Extras) -> None:
    """python-calamine holds every cell of the rectangle that is in use."""
    if extras.height > MOST_ROWS:
        raise FileError(f"{file.name} has more than the {MOST_ROWS:,} rows that xlsx allows.")
    if extras.height * extras.width > MOST_CELLS:
        raise file.error(
            f"a sheet spans {extras.height:,} rows and {extras.width:,} columns, more than the "
            f"limit of {MOST_CELLS:,} cells. Clear any stray cell far from the table, or save CSV."
        )


def _rows(page: Any, extras: Extras) -> Rows:
    values = page.to_python(skip_empty_area=False) if page.start else []
    values += [[] for _ in range(max(extras.texts, default=0) - len(values))]
    for line, row in enumerate(values, 1):
        styles = extras.styles.get(line) or {}
        cells = [
            value.strip() if type(value) is str else _typed(value, styles.get(index, ""))
            for index, value in enumerate(row)
        ]
        for index, text in extras.texts[line].items() if line in extras.texts else ():
            cells += [""] * (index + 1 - len(cells))
            cells[index] = text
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
