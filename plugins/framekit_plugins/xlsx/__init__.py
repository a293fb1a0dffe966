"""Point files as xlsx workbooks, with the extra `excel`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from framekit.plugin import Option, hookimpl

if TYPE_CHECKING:
    from pathlib import Path

    from framekit.plugin import PointFile, PointFormat, PointTable

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@hookimpl
def framekit_point_formats() -> list[PointFormat]:
    from framekit.plugin import PointFormat

    sheet = Option("sheet", "the sheet of an xlsx workbook", metavar="NAME", convert=str)
    return [
        PointFormat(
            "xlsx", "an Excel workbook", ".xlsx", _recognises, _read, _write, options=[sheet]
        )
    ]


def _recognises(file: PointFile) -> bool:
    if not file.start.startswith(b"PK\x03\x04"):
        return file.start.startswith(OLD_WORKBOOK)
    parts = (b"[Content_Types].xml", b"docProps/", b"_rels/", b"xl/", b"opendocument.spreadsheet")
    return any(part in file.start[:200] for part in parts) or file.name.lower().endswith(".xlsx")


def _read(file: PointFile, sheet: str | None = None) -> PointTable:
    if file.start.startswith(OLD_WORKBOOK):
        raise file.error("this is an old xls workbook, or has a password. Save it as xlsx.")
    from framekit_plugins.xlsx._reader import read

    return read(file, sheet)


def _write(path: Path, table: PointTable) -> None:
    from framekit_plugins.xlsx._writer import write

    write(path, table)
