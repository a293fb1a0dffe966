"""The headers of a file, and the body that follows each."""

from __future__ import annotations

import collections
import re
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from framekit.plugin import Document
from framekit_plugins.broadcast._rinex import LABEL

_END = re.compile("END OF HEADER.*\n?", re.IGNORECASE)
_FIRST = re.compile(r"\s*(\d+(?:\.\d*)?) +([A-Z])")
_RECORD = re.compile(r"^([A-Z]?)[ \d]\d [ \d]\d ", re.MULTILINE)
_EXPONENT = re.compile(r"\d[DEde][+-]\d{2,3}(?![\d.])")
_WIDTH = 19
_SYSTEM_OF_TYPE = {"N": "G", "G": "R", "H": "S", "L": "E"}
_SYSTEM_OF_WORD = {"GAL": "E", "GLO": "R", "QZS": "J", "BDS": "C", "BEIDOU": "C", "COMPASS": "C"}


class FieldColumns(NamedTuple):
    """Where a line's first field starts, how wide fields are, and where a record's epoch ends."""

    indent: int
    width: int
    epoch_end: int


@attrs.frozen
class Section:
    """A header, and a body that is the document's text from `start` to `stop`.

    The body starts at `first_line`. Its records with no letter belong to `system`.
    """

    version: float
    system: str
    header: str
    document: Document
    start: int
    stop: int
    first_line: int

    @property
    def ends_with_newline(self) -> bool:
        return self.document.text.endswith("\n", self.start, self.stop)

    @property
    def columns(self) -> FieldColumns:
        """Those of RINEX, unless the first lines show that the writer made its fields wider."""
        sample = self.document.text[self.start : min(self.start + 8192, self.stop)]
        # Some writers of RINEX 2 add a letter, as in RINEX 3.
        first = _RECORD.search(sample) if self.version < 3 else None
        indent = 4 if self.version >= 3 or (first and first[1]) else 3
        heads, others = (
            collections.Counter[tuple[int, int]](),
            collections.Counter[tuple[int, int]](),
        )
        for line in sample.split("\n"):
            ends, opens = [match.end() for match in _EXPONENT.finditer(line)], line[:2].strip()
            if len(ends) == (3 if opens else 4):
                width = ends[1] - ends[0]
                (heads if opens else others)[ends[0] - width, width] += 1
        if heads and others:
            (epoch_end, _), (start, width) = (
                max(heads, key=heads.__getitem__),
                max(others, key=others.__getitem__),
            )
            if _WIDTH < width <= min(30, epoch_end) and 2 <= start <= 8 and epoch_end < 40:
                return FieldColumns(start, width, epoch_end)
        return FieldColumns(indent, _WIDTH, indent + _WIDTH)


def sections(document: Document) -> Iterator[Section]:
    """One section, or several if files were joined end to end."""
    text, start, line = document.text, 0, 1
    while start < len(text):
        end = _END.search(text, start)
        if not end:
            raise document.error(
                "the header has no END OF HEADER. It may be a download that was cut short; "
                "fetch it again.",
                line,
            )
        label = text.find(LABEL, end.end())
        stop = len(text) if label < 0 else max(text.rfind("\n", 0, label) + 1, label - 60)
        first = text[start : end.start()].lstrip("\n\t \ufeff").partition("\n")[0].upper()
        version, system = _identify(first, document, line)
        line += text.count("\n", start, end.end())
        yield Section(version, system, text[start : end.start()], document, end.end(), stop, line)
        start, line = stop, line + (text.count("\n", end.end(), stop) if label >= 0 else 0)


def _identify(first: str, document: Document, line: int) -> tuple[float, str]:
    match = _FIRST.match(first)
    if not match or not 2 <= float(match[1]) < 5:
        what = f"RINEX version {match[1]}" if match else "the version in this header"
        raise document.error(f"{what} is not known. Convert the file to version 2, 3 or 4.", line)
    # Writers of RINEX 2 show the system in words, by a letter in column 41, or by the type.
    description = first[match.start(2) :][:40]
    words = (letter for word, letter in _SYSTEM_OF_WORD.items() if word in description)
    letter = re.match(r"N.{19}([A-LN-Z])\b", description)
    by_letter = letter[1] if letter else _SYSTEM_OF_TYPE.get(match[2], match[2])
    return float(match[1]), next(words, by_letter)
