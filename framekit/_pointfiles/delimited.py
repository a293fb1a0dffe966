"""Writing CSV, a block of columns at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import IO


class Joined(list[str]):
    """Several columns of numbers that already have separators between them."""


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
    quoted = (_quoted(cells, separator) for cells in columns)
    return "\n".join(map(separator.join, zip(*quoted, strict=True)))


def _quoted(cells: Sequence[str], separator: str) -> Sequence[str]:
    def special(text: str) -> bool:
        return separator in text or '"' in text or "\n" in text or "\r" in text

    if isinstance(cells, Joined) or not special("".join(cells)):
        return cells
    return ['"' + cell.replace('"', '""') + '"' if special(cell) else cell for cell in cells]
