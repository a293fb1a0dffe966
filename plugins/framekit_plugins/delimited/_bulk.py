"""The fast way: regular text is split as an array of bytes.

It gives None for anything out of the ordinary, which is then split line by line. So this module
decides nothing about what a file means. It stays because a million rows convert about 15 times as
fast with it as without.
"""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from framekit.plugin import ByteColumn
from framekit_plugins.delimited._splitter import SPACE

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.intp]

_NEWLINE, _BLANK, _QUOTE, _ZERO, _MINUS, _PLUS = b'\n "0-+'
_RARE_BLANK = re.compile(r"[^\S \t\n]")
_MOST_PLACES = 250
_MOST_PADDING = 16
# The first bytes of an empty row, a comment or a rule of dashes. A sign may also start a number.
_ASIDE = np.isin(np.arange(256), list(b"\0#/%=_*|"))


def split_columns(text: str, separator: str, width: int) -> list[ByteColumn] | None:
    """The columns of text in which every line is a row of `width` plain or simply quoted cells."""
    if not text.endswith("\n") or (not text.isascii() and _RARE_BLANK.search(text)):
        return None
    if separator == SPACE and ("°" in text or "º" in text):
        return None
    data = np.frombuffer(text.encode(errors="replace") + bytes(_MOST_PLACES), np.uint8)
    body = data[:-_MOST_PLACES]
    line_ends = np.flatnonzero(body == _NEWLINE)
    if np.count_nonzero(body < _BLANK) != len(line_ends) + np.count_nonzero(body == ord("\t")):
        return None
    quoted = '"' in text and _opens_a_cell(body, separator)
    starts, ends = _words(body) if separator == SPACE else _fields(body, separator, quoted)
    if (
        len(ends) != len(line_ends) * width
        or (ends[width - 1 :: width] > line_ends).any()
        or (starts[width::width] <= line_ends[:-1]).any()
        or (ends - starts).max() > _MOST_PLACES
    ):
        return None
    if quoted:
        _trim(data, starts, ends)
        wrapped = (data[starts] == _QUOTE) & (data[ends - 1] == _QUOTE) & (ends - starts > 1)
        if 2 * np.count_nonzero(wrapped) != np.count_nonzero(body == _QUOTE):
            return None
        starts, ends = starts + wrapped, ends - wrapped
    if separator != SPACE and (" " in text or (separator != "\t" and "\t" in text)):
        _trim(data, starts, ends)
    lengths = ends - starts
    if sum(lengths[k::width].max() for k in range(width)) * len(line_ends) > _MOST_PADDING * len(
        data
    ):
        return None
    first, second = data[starts[::width]] * (lengths[::width] > 0), data[starts[::width] + 1]
    signed = (first == _MINUS) | (first == _PLUS)
    if _ASIDE[first].any() or (signed & (second - _ZERO > 9)).any():
        return None
    return [_gathered(data, starts[k::width], lengths[k::width]) for k in range(width)]


def _opens_a_cell(body: Bytes, separator: str) -> bool:
    """Whether a quote may begin a cell. One that only marks seconds is plain text."""
    before = body[np.flatnonzero(body == _QUOTE) - 1]
    return separator == SPACE or bool(((before <= _BLANK) | (before == ord(separator))).any())


def _words(body: Bytes) -> tuple[Offsets, Offsets]:
    edges = np.flatnonzero(np.diff(body > _BLANK, prepend=False))
    return edges[0::2], edges[1::2]


def _fields(body: Bytes, separator: str, quoted: bool) -> tuple[Offsets, Offsets]:
    marks = body == ord(separator)
    if quoted:
        marks &= ~np.logical_xor.accumulate(body == _QUOTE)
    ends = np.flatnonzero(marks | (body == _NEWLINE))
    return np.concatenate(([0], ends[:-1] + 1)), ends


def _trim(data: Bytes, starts: Offsets, ends: Offsets) -> None:
    while (blank := (data[starts] <= _BLANK) & (starts < ends)).any():
        starts += blank
    while (blank := (data[ends - 1] <= _BLANK) & (starts < ends)).any():
        ends -= blank


def _gathered(data: Bytes, starts: Offsets, lengths: Offsets) -> ByteColumn:
    size = max(int(lengths.max()), 1)
    windows = np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))
    places = windows[starts].view(np.uint8).reshape(-1, size).T.copy()
    places *= np.arange(size, dtype=np.uint8)[:, None] < lengths.astype(np.uint8)
    return ByteColumn(places)
