"""The satellite and the date on the first line of a record."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from framekit_plugins.broadcast._rinex.grid import Grid

_HEAD = re.compile(
    r"^(?:([A-Z]?) ?(\d{1,3}) +(\d{4}|\d\d?)((?: +\d\d?){4} +\d\d?(?:\.\d*)?) *$|.*)",
    re.MULTILINE | re.ASCII,
)
_DAYS = np.array([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_USUAL = np.frombuffer(b"00 0000 00 00 00 00 00\0", dtype=np.uint8)  # what follows the letter


def read_epochs(grid: Grid, lines: Any, usual_letter: str) -> tuple[Any, Any]:
    """The letter of each record as a byte, and a row of its number and six calendar fields.

    The number is NaN if any of these is unreadable or impossible.
    """
    cells, heads = grid.margin_bytes(lines), np.empty((len(lines), 7))
    letters, odd = cells[:, 0].copy(), np.arange(len(lines))
    if cells.shape[1] == 1 + len(_USUAL):
        digits = np.ascontiguousarray(cells.T[1:]) - _USUAL[:, None]
        plain = (digits <= 9 * (_USUAL[:, None] == ord("0"))).all(axis=0)
        odd = np.flatnonzero(~plain | (letters < ord("A")) | (letters > ord("Z")))
        pairs = 10.0 * digits[:-1] + digits[1:]
        heads[:] = pairs[[0, 5, 8, 11, 14, 17, 20]].T
        heads[:, 1] += 100 * pairs[3]
    if len(odd):
        found = _HEAD.findall("\n".join(grid.margins(lines[odd])))
        text = " ".join(f"{n} {year}{rest}" if n else "0 0 0 0 0 0 0" for _, n, year, rest in found)
        heads[odd] = np.fromstring(text, sep=" ").reshape(-1, 7)
        letters[odd] = [ord(head[0] or usual_letter) for head in found]
    number, year, month, day, hour, minute, second = heads.T
    year += np.select([year < 80, year < 100], [2000, 1900])
    # Some writers give the PRN of SBAS and QZSS, and some its last two digits in a GPS file.
    letters[(letters == ord("G")) & (number >= 93) & (number <= 99)] = ord("J")
    number[((letters == ord("S")) | (letters == ord("J"))) & (number > 100)] -= 100
    number[(letters == ord("J")) & (number >= 93)] -= 92
    leap_day = (month == 2) & (year.astype(int) & 3 == 0) & (year != 2100)
    days = _DAYS.take(month.astype(int), mode="clip") + leap_day
    valid = (number >= 1) & (year >= 1980) & (year < 2200)
    valid &= (month >= 1) & (month <= 12) & (day >= 1) & (day <= days)
    number[~(valid & (hour < 24) & (minute < 60) & (second <= 60))] = np.nan
    return letters, heads
