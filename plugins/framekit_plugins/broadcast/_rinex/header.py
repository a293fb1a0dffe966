"""The headers of a file, and the body that follows each."""

from __future__ import annotations

import re
from collections.abc import Iterator

import attrs

from framekit.plugin import Document
from framekit_plugins.broadcast._rinex import LABEL

_END = re.compile("END OF HEADER.*\n?", re.IGNORECASE)
_FIRST = re.compile(r"\s*(\d+(?:\.\d*)?) +([A-Z])")
_RECORD = re.compile(r"^([A-Z]?)[ \d]\d [ \d]\d ", re.MULTILINE)
_MOST_SHORT_LINES = 100_000
_SYSTEM_OF_TYPE = {"N": "G", "G": "R", "H": "S", "L": "E"}
_SYSTEM_OF_WORD = {"GAL": "E", "GLO": "R", "QZS": "J", "BDS": "C", "BEIDOU": "C", "COMPASS": "C"}


@attrs.frozen
class Section:
    """A body, which starts at `first_line`. Its records with no letter belong to `system`."""

    version: float
    system: str
    body: str
    first_line: int

    @property
    def indent(self) -> int:
        """The column of the first field. Some writers of RINEX 2 add a letter, as in RINEX 3."""
        first = _RECORD.search(self.body) if self.version < 3 else None
        return 4 if self.version >= 3 or (first and first[1]) else 3


def sections(document: Document) -> Iterator[Section]:
    """One section, or several if files were joined end to end."""
    text, start, line = document.text, 0, 1
    # Every line costs memory, so a small archive of empty ones must not be able to exhaust it.
    if len(text) > _MOST_SHORT_LINES and text.count("\n") > _MOST_SHORT_LINES + len(text) // 20:
        raise document.error("nearly all its lines are too short for RINEX. Check the file.")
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
        yield Section(version, system, text[end.end() : stop], line)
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
