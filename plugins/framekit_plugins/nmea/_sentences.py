"""The sentences in a log whose checksums hold, wherever they stand on a line."""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Iterator

from framekit.plugin import PointFile

_SENTENCE = re.compile(
    r"\$(?:[A-OQ-Z][A-Z](GGA|GNS|RMC|GLL|ZDA|DTM)|P(GRMM)),([ -#%-)+-~]*)(?:\*(\w\w))?"
)
_UNFINISHED = re.compile(r"\$[^$*]*(?:\*\w?)?\Z")
_CHUNK = 2**20

Sentence = tuple[int, str, list[str]]
"""Its line, its type such as GGA, and its fields."""


class Sentences:
    """Iterate once. `damaged` then has the lines of the sentences that were left out."""

    def __init__(self, file: PointFile) -> None:
        self._file = file
        self.damaged = Count()

    def _pieces(self) -> Iterator[tuple[int, str]]:
        """The text. A receiver may send binary messages between its sentences."""
        if self._file.head:
            yield from self._file.pieces()
            return
        line = 1
        with self._file.path.open("rb") as stream:
            while chunk := stream.read(_CHUNK) + stream.readline(_CHUNK):
                yield line, chunk.decode("latin-1")
                line += chunk.count(b"\n")

    def __iter__(self) -> Iterator[Sentence]:
        summed = False
        for first, text in self._pieces():
            lines = text.split("\n")
            summed = summed or re.search(r"\$[A-Z]{5},[^$\n]*\*\w\w", text) is not None
            last = _UNFINISHED.search(lines[-1][-200:])
            if last and last[0].isprintable() and (summed or not _is_whole(last[0])):
                raise self._file.error(
                    "the NMEA log stops inside a sentence, so it may have been cut short. If the "
                    "rest is whole, remove this line.",
                    first + len(lines) - 1,
                )
            for line, content in enumerate(lines, first):
                for found in _SENTENCE.finditer(content):
                    if _sum_holds(found[0], found[4]) if found[4] else not summed:
                        yield line, found[1] or found[2], found[3].rstrip().split(",")
                    else:
                        self.damaged.add(line)


def _sum_holds(sentence: str, stated: str) -> bool:
    return f"{functools.reduce(operator.xor, sentence[1:-3].encode()):02X}" == stated.upper()


def _is_whole(sentence: str) -> bool:
    """Whether a sentence with no checksum has all its fields."""
    fields = {"GGA": 14, "GNS": 12, "RMC": 11, "GLL": 6}.get(sentence[3:6], 1)
    return sentence.count(",") >= fields


class Count:
    """How many lines something was true of, and the first."""

    def __init__(self) -> None:
        self.total = self.first = 0

    def add(self, line: int) -> None:
        self.total, self.first = self.total + 1, self.first or line

    def __str__(self) -> str:
        more = f" (and {self.total - 1:,} more)" if self.total > 1 else ""
        return f"line {self.first}{more}"
