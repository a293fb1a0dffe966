"""Writing CSV, a block of columns at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import IO


def write_delimited(
    stream: IO[str], names: Sequence[str], blocks: Iterable[Sequence[Sequence[str]]], separator: str
) -> None:
    """Write the header and the rows. Nothing is written if the first block fails."""
    header = _text([[name] for name in names], separator)
    for columns in blocks:
        stream.write(header + _text(columns, separator))
        header = ""


def _text(columns: Sequence[Sequence[str]], separator: str) -> str:
    quoted = (_quoted(cells, separator) for cells in columns)
    return "\n".join(map(separator.join, zip(*quoted, strict=True))) + "\n"


def _quoted(cells: Sequence[str], separator: str) -> Sequence[str]:
    def special(text: str) -> bool:
        return separator in text or '"' in text or "\n" in text or "\r" in text

    if not special("".join(cells)):
        return cells
    return ['"' + cell.replace('"', '""') + '"' if special(cell) else cell for cell in cells]
