"""Point files as delimited text in any common encoding, separator and decimal mark."""

from __future__ import annotations

from typing import TYPE_CHECKING

from framekit.plugin import Option, hookimpl

if TYPE_CHECKING:
    from pathlib import Path

    from framekit.plugin import PointFile, PointFormat, PointTable


@hookimpl
def framekit_point_formats() -> list[PointFormat]:
    from framekit.plugin import PointFormat

    separator = Option(
        "separator", "comma, semicolon, tab, space or bar", metavar="NAME", convert=str
    )
    return [
        PointFormat(
            "text",
            "rows of text, with commas, semicolons, tabs, bars or spaces between the cells",
            (".csv", ".tsv", ".txt"),
            read=_read,
            write=_write,
            options=[separator],
            fallback=True,
        ),
    ]


def _read(file: PointFile, separator: str | None = None) -> PointTable:
    from framekit_plugins.delimited._reader import read

    return read(file, separator)


def _write(path: Path, table: PointTable) -> None:
    from framekit_plugins.delimited._writer import write

    write(path, table)
