"""Writing delimited text."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from framekit import FileError
from framekit.plugin import PointTable, delimited_text
from framekit_plugins.delimited._reader import Layout
from framekit_plugins.delimited._splitter import SPACE


def write(path: Path, table: PointTable) -> None:
    """Write CSV in UTF-8, or tabs for .tsv, unless the table brings the layout of a text file."""
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    encoding, line_end, decimal, header = "utf-8", "\n", ".", True
    if isinstance(layout := table.layout, Layout):
        encoding, line_end = layout.encoding, layout.line_end
        separator = layout.sheet.separator or separator
        decimal, header = layout.sheet.decimal, layout.sheet.header is not None
    try:
        with path.open("w", encoding=encoding, newline=line_end) as stream:
            if header:
                print(delimited_text([[name] for name in table.names], separator), file=stream)
            for _, columns in table.blocks:
                if decimal != ".":
                    columns = [
                        cells if places is None else [cell.replace(".", decimal) for cell in cells]
                        for cells, places in zip(columns, table.decimals, strict=True)
                    ]
                spaced = separator == SPACE and len(columns) > 1
                print(
                    _spaced(columns) if spaced else delimited_text(columns, separator), file=stream
                )
    except UnicodeEncodeError as error:
        raise FileError(
            f"The input's encoding, {encoding}, cannot hold {error.object[error.start]!r}. "
            "Leave --keep-layout out to write UTF-8."
        ) from None


def _spaced(columns: Sequence[Sequence[str]]) -> str:
    """Between spaces an empty cell needs quotes, but a description at the end of the row none."""
    quoted = [
        ['"' + c.replace('"', '""') + '"' if not c or SPACE in c else c for c in cells]
        for cells in columns[:-1]
    ]
    return "\n".join(SPACE.join(row).rstrip() for row in zip(*quoted, columns[-1], strict=True))
