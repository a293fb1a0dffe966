"""Splitting lines of text into cells."""

from __future__ import annotations

import re

from framekit.plugin import PointFile, Sheet

SPACE = " "
_MOST_CELL_LINES = 100
_MOST_CELL = 100_000

_QUOTED = r'"((?:[^"]|"")*+)"'
_PART = r"\d{1,2}(?:[.,]\d+)?"
_MINUTE, _SECOND = "['\u2032\u2019]", "(?:[\"\u2033\u201d]|'')"
_MARKED_ANGLE = rf"[-+]?\d{{1,3}}(?:[.,]\d+)?[°º](?: ?{_PART}{_MINUTE}(?: ?{_PART}{_SECOND})?)?"
_BARE_ANGLE = rf"\d{{1,3}} +\d{{1,2}} +{_PART}|\d{{1,3}}[.,]\d+"
# Between spaces, an angle with spaces inside is still one cell.
_WORD = re.compile(
    rf"{_QUOTED}(?!\S)|((?:[NSEW] ?{_MARKED_ANGLE}|{_MARKED_ANGLE}(?: ?[NSEW])?)(?!\S)|\S+)"
)
_LETTERED_WORD = re.compile(rf"{_QUOTED}(?!\S)|((?:{_BARE_ANGLE}) [NSEW](?!\S)|\S+)")
_SPACED = rf"\d{{1,3}} +\d{{1,2}} +{_PART}"
_SPACED_PAIR = re.compile(
    rf"(?<!\S)(?:({_SPACED}(?:[NS]|\([NS]\))) +({_SPACED}(?:[EW]|\([EW]\)))"
    rf"|([NS] ?{_SPACED}) +([EW] ?{_SPACED}))(?!\S)"
)
_MAY_JOIN = re.compile(r'["°º]| [NS]\b|[NS](?:(?<=\d.) |\d+ \d|\))')
_LETTERED_PAIR = re.compile(r"\d [NS] [\d., ]{1,40} [EW](?!\S)|\d [EW] [\d., ]{1,40} [NS](?!\S)")

Row = tuple[int, list[str]]


class Splitter:
    """Splits at one separator; SPACE stands for any run of blanks.

    A quote is special only round a whole cell, so the seconds of an angle need no escaping.
    `pending` holds the lines of a row whose quoted cell is still open.
    """

    def __init__(self, separator: str, file: PointFile) -> None:
        self.separator, self._file = separator, file
        mark = re.escape(separator)
        blanks = rf"[^\S{mark}]*+"
        self._cell = re.compile(rf"(?:{blanks}{_QUOTED}{blanks}|([^{mark}]*+)){mark}")
        self._open_cell = re.compile(r' *+"(?:[^"]|"")*+')
        self.pending: list[str] = []
        self._pending_line = 0

    def split(self, line: str) -> list[str]:
        """The cells of one row, without the blanks round them."""
        if self.separator == SPACE:
            if not _MAY_JOIN.search(line):
                return line.split()
            if '"' not in line and (pair := _SPACED_PAIR.search(line)):
                before, after = line[: pair.start()], line[pair.end() :]
                return [*before.split(), *filter(None, pair.groups()), *after.split()]
            lettered = "°" not in line and _LETTERED_PAIR.search(line)
            found = (_LETTERED_WORD if lettered else _WORD).findall(line)
        elif '"' in line:
            found = self._cell.findall(line + self.separator)
        else:
            return list(map(str.strip, line.split(self.separator)))
        return [(plain or quoted.replace('""', '"')).strip() for quoted, plain in found]

    def rows(self, text: str, first: int) -> list[Row]:
        """The rows of a piece of text that are not empty. A quoted cell may run into the next."""
        rows = []
        for number, line in enumerate(text.removesuffix("\n").split("\n"), first):
            if self.pending:
                size = sum(map(len, self.pending))
                if len(self.pending) == _MOST_CELL_LINES or size > _MOST_CELL:
                    self.finish()
                number, line = self._pending_line, "\n".join([*self.pending, line])
            if '"' in line and self._is_open(line):
                self._pending_line, self.pending = number, line.split("\n")
                continue
            self.pending = []
            cells = self.split(line)
            if any(cells):
                rows.append((number, cells))
        return rows

    def finish(self) -> None:
        """Raise if a quoted cell is still open."""
        if self.pending:
            message = "a quote opens a cell and is not closed. Close it, or remove it."
            raise self._file.error(message, self._pending_line)

    def _is_open(self, line: str) -> bool:
        if self.separator == SPACE or Sheet.is_comment(line):
            return False
        return any(
            cell[2] and self._open_cell.fullmatch(line, cell.start())
            for cell in self._cell.finditer(line + self.separator)
        )
