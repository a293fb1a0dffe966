"""Reading delimited text as a stream."""

from __future__ import annotations

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import attrs

from framekit import NotFoundError
from framekit.plugin import PointFile, PointTable, Sheet, listing, warn
from framekit_plugins.delimited._bulk import split_columns
from framekit_plugins.delimited._splitter import SPACE, Splitter

_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", SPACE: "space"}
_HEAD_LINES = 3_000
_TRIED_LINES = 200
_NO_POINT = re.compile(r"(\n(?:(?:[#%]|//).*| *))(?=\n)")
_STRAY_LETTER = re.compile("[\udc80-\udc90\udc95-\udc9f\udca1-\udcaf\udcb1-\udcb9\udcbb-\udcff]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

Block = tuple[Sequence[int], Sequence[Sequence[str]]]


@attrs.define
class Layout:
    """How a text file was written."""

    sheet: Sheet = attrs.field(init=False)
    encoding: str
    line_end: str


def read(file: PointFile, separator: str | None) -> PointTable:
    """The table in a text file."""
    marked = [name for mark, name in _MARKS.items() if file.start.startswith(mark)]
    line_end = "\r\n" if b"\r\n" in file.start.replace(b"\0", b"") else "\n"
    layout = Layout(next(iter(marked), file.encoding or "utf-8"), line_end)
    pieces = _pieces(file, layout)
    first = next(pieces, (1, ""))
    text = "\n".join(first[1].split("\n", _HEAD_LINES)[:_HEAD_LINES])
    mark = _found_separator(file, text) if separator is None else _named_separator(separator)
    splitter = Splitter(mark, file)
    head = splitter.rows(text, 1)
    if len(head) < 2:
        splitter.finish()
    layout.sheet = sheet = Sheet(file, head, mark)
    blocks = _blocks(sheet, itertools.chain([first], pieces), Splitter(mark, file))
    return sheet.table(blocks, form=f"{_SEPARATORS[mark]} separated", layout=layout)


def _named_separator(given: str) -> str:
    for mark, name in _SEPARATORS.items():
        if given.lower() in (mark, name):
            return mark
    raise NotFoundError(f"Unknown --separator {given!r}. Known: {listing(_SEPARATORS.values())}.")


def _found_separator(file: PointFile, text: str) -> str:
    lines = [line for line in text.split("\n") if line.strip() and not Sheet.is_comment(line)]
    splits = {m: list(map(Splitter(m, file).split, lines[:_TRIED_LINES])) for m in _SEPARATORS}
    if best := Sheet.best_separator(splits):
        return best
    return max("\t;,", key=text.count) if re.search("[\t;,]", text) else SPACE


def _pieces(file: PointFile, layout: Layout) -> Iterator[tuple[int, str]]:
    """The text, with one warning if letters had to be read as Windows-1252."""
    warned = False

    def check(text: str, line: int) -> None:
        nonlocal warned
        layout.encoding = "cp1252"
        warned = warned or _warn_of_code_page(text, file.name, line)

    for line, text in file.pieces(check):
        if (zero := text.find("\0")) >= 0:
            message = "the line holds zero bytes. The file may be damaged or cut short."
            raise file.error(message, line + text.count("\n", 0, zero))
        yield line, text


def _warn_of_code_page(text: str, name: str, line: int) -> bool:
    """Degree signs and quotes are alike in the Windows code pages, but letters are not."""
    if _STRAY_LETTER.search(text):
        for number, content in enumerate(text.split("\n"), line):
            if _STRAY_LETTER.search(content) and not Sheet.is_comment(content):
                warn(
                    f"{name}, line {number}: the text is not UTF-8, and was read as Windows-1252. "
                    "If letters come out wrong, name the code page, as in --encoding cp1250."
                )
                return True
    return False


def _blocks(sheet: Sheet, pieces: Iterable[tuple[int, str]], splitter: Splitter) -> Iterator[Block]:
    for line, text in pieces:
        if (above := sheet.start - line) > 0:
            text, line = "".join(text.split("\n", above)[above:]), sheet.start
        if not (sheet.margin or splitter.pending) and (block := _bulk(sheet, text, line, splitter)):
            yield block
            continue
        rows = splitter.rows(text, line)
        if rows and not text.endswith("\n"):
            sheet.check_end(*rows[-1])
        yield from sheet.blocks(rows, dict(enumerate(text.split("\n"), line)))
    splitter.finish()


def _bulk(sheet: Sheet, text: str, first: int, splitter: Splitter) -> Block | None:
    """A piece read the fast way, if it is regular but for empty lines and comments."""
    if columns := split_columns(text, splitter.separator, sheet.width):
        return range(first, first + len(columns[0])), columns
    pieces = _NO_POINT.split("\n" + text)
    if len(pieces) == 1:
        return None
    if not (columns := split_columns("".join(pieces[::2])[1:], splitter.separator, sheet.width)):
        return None
    lines: list[int] = []
    for points, aside in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
        count = points.count("\n")
        lines += range(first, first + count)
        if Sheet.is_comment(aside):
            sheet.note_comments(splitter.rows(aside[1:], first + count))
        first += count + 1
    return lines[:-1], columns
