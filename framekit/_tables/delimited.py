"""Writing CSV, a block of columns at a time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import IO

from framekit._tables.bulk import ByteColumn, join_rows


def write_delimited(
    stream: IO[str], names: Sequence[str], blocks: Iterable[Sequence[Sequence[str]]], separator: str
) -> None:
    """Write the header and the rows. Nothing is written if the first block fails."""
    header = [_text([[name] for name in names], separator)]
    for columns in blocks:
        # `print` ends with a write of its own, which fails if an unbuffered one fell short.
        print(*header, _text(columns, separator), sep="\n", file=stream)
        header = []


def _text(columns: Sequence[Sequence[str]], separator: str) -> str:
    quoted = [_quoted(cells, separator + '"\n') for cells in columns]
    in_bytes = [cells for cells in quoted if isinstance(cells, ByteColumn)]
    if len(in_bytes) == len(quoted):
        return join_rows(in_bytes, separator)
    return "\n".join(map(separator.join, zip(*quoted, strict=True)))


def _quoted(cells: Sequence[str], special: str) -> Sequence[str]:
    find = re.compile(f"[{special}]").search
    if not (cells.holds(special) if isinstance(cells, ByteColumn) else find("".join(cells))):
        return cells
    return ['"' + cell.replace('"', '""') + '"' if find(cell) else cell for cell in cells]
