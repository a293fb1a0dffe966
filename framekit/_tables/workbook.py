"""Reading and writing xlsx workbooks."""

from __future__ import annotations

import contextlib
import functools
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from framekit._base.errors import FileError, FramekitError, import_extra, listing, not_found, warn
from framekit._base.unpacking import MOST_BYTES, too_large
from framekit._tables.cells import Row, Typed, filled
from framekit._tables.layout import is_point

MOST_ROWS = 1_048_576
_MOST_CELL = 32_767


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it leaves out
            yield
    except (FramekitError, MemoryError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each have many types
        raise FileError(
            f"{name} cannot be read as an xlsx workbook ({error}). It may have been cut short."
        ) from None


def sheet_rows(stream: IO[bytes], name: str, sheet: str | None) -> tuple[str, Iterator[Row]]:
    """The title and the rows of the sheet named, or else of the first one that holds points."""
    with _reading(name):
        members = zipfile.ZipFile(stream).infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise FileError(f"{name} is a zip archive, not xlsx. Unpack it, or save it as xlsx.")
        if sum(member.file_size for member in members) > MOST_BYTES:
            raise too_large(name, "Save it as CSV, which may have any size.")
        load = import_extra("openpyxl", "excel").load_workbook
        book = functools.cache(functools.partial(load, stream, read_only=True, keep_links=False))
        sheets = {page.title: page for page in book(data_only=False).worksheets}
        if sheet is None:
            likely = [
                title
                for title, page in sheets.items()
                if page.sheet_state == "visible"
                and any(
                    is_point(row.cells) for row in itertools.islice(_rows(book, title, name), 200)
                )
            ]
            sheet = (likely or list(sheets))[0]
            if likely[1:]:
                warn(
                    f"{name}: only the sheet {sheet!r} was read, and not {listing(likely[1:])}. "
                    "Choose one with --sheet."
                )
    if sheet not in sheets:
        raise not_found("sheet", sheet, sheets)
    return sheet, _rows(book, sheet, name)


def _cells(book: Callable[..., Any], title: str) -> Iterator[tuple[int, Sequence[Any]]]:
    """Numbered rows. A formula gives its saved result, or its own text if there is none."""

    def numbered(data_only: bool) -> Iterator[tuple[int, Sequence[Any]]]:
        page = book(data_only=data_only)[title]
        page.reset_dimensions()  # some programs state them wrongly, which would cut rows off
        yield from enumerate(page.iter_rows(), 1)

    results = numbered(data_only=True)
    for line, row in numbered(data_only=False):
        if any(cell.data_type == "f" for cell in row):
            saved = next(cells for number, cells in results if number == line)
            row = [
                formula if result.value is None and result.data_type == "n" else result
                for formula, result in zip(row, saved, strict=True)
            ]
        yield line, row


def _rows(book: Callable[..., Any], title: str, name: str) -> Iterator[Row]:
    numbered = _cells(book, title)
    while True:
        with _reading(name):
            batch = [
                Row(line, list(map(_text, row))) for line, row in itertools.islice(numbered, 100)
            ]
        if not batch:
            return
        if batch[-1].line > MOST_ROWS:
            raise FileError(f"{name} has more than the {MOST_ROWS:,} rows that xlsx allows.")
        yield from (Row(line, cells[: filled(cells)]) for line, cells in batch if any(cells))


def _text(cell: Any) -> str:
    value = getattr(cell.value, "text", cell.value)  # an array formula is an object
    if value is None or isinstance(value, str):
        return (value or "").strip()
    style = cell.number_format
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = value.isoformat() if hasattr(value, "isoformat") else str(value)
    if not re.search("[hHsS]", style):
        text = text.removesuffix("T00:00:00")
    # The number 7 in the format 000 is the id that the user knows as 007.
    typed = Typed(text.zfill(len(style)) if set(style) == {"0"} else text)
    typed.value, typed.style = value, style
    return typed


def write_workbook(
    path: Path, names: Sequence[str], decimals: Sequence[int | None], rows: Iterable[Sequence[str]]
) -> None:
    """Write one sheet. Columns that have `decimals` become numbers; text stays text."""
    openpyxl = import_extra("openpyxl", "excel")
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("points")
    page.freeze_panes = "A2"
    for index in range(len(names)):
        page.column_dimensions[openpyxl.utils.get_column_letter(index + 1)].width = 20

    def cell(text: str, places: int | None) -> Any:
        if not text:
            return None
        made = openpyxl.cell.WriteOnlyCell(page)
        if places is not None:
            made.value, made.number_format = float(text), f"0.{'0' * places}"
        elif isinstance(text, Typed):
            made.value, made.number_format = text.value, text.style
        elif len(text) > _MOST_CELL or openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.search(text):
            raise FileError(f"A cell of an xlsx workbook cannot hold {text[:40]!r}. Write CSV.")
        else:
            made.value, made.number_format = text, "@"
            made.data_type = "s"  # or a leading "=" would make it a formula
        return made

    try:
        page.append([cell(name, None) for name in names])
        for count, row in enumerate(rows, 2):
            if count > MOST_ROWS:
                raise FileError(f"An xlsx sheet holds at most {MOST_ROWS:,} rows. Write CSV.")
            page.append(list(map(cell, row, decimals)))
    except BaseException:
        page.close()
        raise
    book.save(path)
