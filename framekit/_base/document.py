"""Document: a file's text, whatever it was packed and encoded in."""

from __future__ import annotations

import functools
import os
from typing import IO

from framekit._base.errors import FileError
from framekit._base.files import AnyPath
from framekit._base.text import (
    decoded,
    is_markup,
    line_error,
    name_of,
    reading,
    refuse_long_lines,
    with_line_feeds,
)
from framekit._base.unpacking import CUT_SHORT, Budget, members

MOST_LINES = 10_000_000


class Document:
    """The text of one file, with "\\n" for every line end and no byte-order mark.

    `lines` keeps empty lines, so `lines[k]` is line k + 1 of the file, and has no trailing blanks.
    `ends_with_newline` is false if the last line may have been cut short.
    """

    CUT_SHORT = CUT_SHORT
    """The sentence that ends a message about a file that stops too soon."""

    text: str
    name: str
    ends_with_newline: bool

    def __init__(self, text: str, name: str = "text") -> None:
        self.text = with_line_feeds(text).rstrip("\x1a")
        self.name = name
        self.ends_with_newline = self.text.endswith("\n")
        self._check_lines()

    @classmethod
    def open(cls, path: AnyPath) -> Document:
        """Read a file: plain, gzip, Unix compress, bzip2, xz or a zip of one file."""
        documents = open_all(path)
        if len(documents) > 1:
            raise FileError(f"{path} holds {len(documents)} files. Unpack the one that you need.")
        return documents[0]

    @functools.cached_property
    def lines(self) -> list[str]:
        """The lines, without their ends or trailing blanks."""
        return list(map(str.rstrip, self.text.removesuffix("\n").split("\n")))

    def _check_lines(self) -> None:
        text = self.text
        if len(text) > MOST_LINES and text.count("\n") > MOST_LINES:
            raise self.error(f"it has more lines than the limit of {MOST_LINES:,}. Split it.")
        if not is_markup(text):
            refuse_long_lines(text, self.name)

    @property
    def head(self) -> str:
        """The first 8,192 characters, which is where a reader should look to recognise a file."""
        return self.text[:8192]

    def error(self, message: str, line: int | None = None) -> FileError:
        """An error that names this file, and a line counted from 1."""
        return line_error(self.name, message, line)

    def __repr__(self) -> str:
        return f"<Document {self.name}>"


def open_all(file: AnyPath | IO[bytes], name: str | None = None) -> list[Document]:
    """The documents in a file: one, or one for each member of a zip archive."""
    if not isinstance(file, str | os.PathLike) and not hasattr(file, "read"):
        raise FileError(f"Give the path of a file, not {file!r}.")
    name = name or name_of(file)
    budget = Budget(name)
    with reading(file, name) as stream:
        files = [
            (inner, b"".join(map(budget.spend, data))) for inner, data in members(stream, name)
        ]
    return [
        Document("".join(text for _, text in decoded(iter([data]), inner)), inner)
        for inner, data in files
    ]
