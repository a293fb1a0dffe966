"""The text of a point file, in which letters matter and zero bytes are damage."""

from __future__ import annotations

import re
from typing import IO

from framekit._base.errors import warn
from framekit._base.text import Pieces, line_error, read_text, refuse_long_lines
from framekit._tables.cells import is_comment

_STRAY_LETTER = re.compile("[\udc80-\udc90\udc95-\udc9f\udca1-\udcaf\udcb1-\udcb9\udcbb-\udcff]")


def text_pieces(stream: IO[bytes], name: str, encoding: str | None) -> Pieces:
    """The text, with one warning if letters had to be read as Windows-1252."""
    warned = False

    def check(text: str, line: int) -> None:
        nonlocal warned
        warned = warned or _warn_of_code_page(text, name, line)

    for line, text in read_text(stream, name, encoding=encoding, on_code_page=check):
        refuse_long_lines(text, name, line)
        if (zero := text.find("\0")) >= 0:
            message = "the line holds zero bytes. The file may be damaged or cut short."
            raise line_error(name, message, line + text.count("\n", 0, zero))
        yield line, text


def _warn_of_code_page(text: str, name: str, line: int) -> bool:
    """Degree signs and quotes are alike in the Windows code pages, but letters are not."""
    if _STRAY_LETTER.search(text):
        for number, content in enumerate(text.split("\n"), line):
            if _STRAY_LETTER.search(content) and not is_comment(content):
                warn(
                    f"{name}, line {number}: the text is not UTF-8, and was read as Windows-1252. "
                    "If letters come out wrong, name the code page, as in --encoding cp1250."
                )
                return True
    return False
