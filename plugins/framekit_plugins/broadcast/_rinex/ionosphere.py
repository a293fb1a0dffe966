"""Klobuchar coefficients, from the headers of RINEX 2 and 3 and the ION records of RINEX 4."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from framekit.plugin import FloatArray, fixed_width_numbers
from framekit_plugins.broadcast._rinex.header import Section

_LINE = re.compile(r"^(.{60})(ION ALPHA|ION BETA|IONOSPHERIC CORR)", re.MULTILINE | re.ASCII)
_LETTERS = {"GPS": "G", "QZS": "J", "BDS": "C", "IRN": "I"}
_RECORDS = {"G LNAV", "G CNVX", "J LNAV", "J CNVX", "C D1D2", "I LNAV"}
_LARGEST = 129.0 * 2.0 ** np.array([-30, -27, -24, -24, 11, 14, 16, 16])  # eight bits each
_DAY = 86_400.0


class Klobuchar(NamedTuple):
    """One set of coefficients, and when it was sent in seconds from the start of GPS time."""

    system: str
    sent: float
    coefficients: Sequence[float]


def from_header(section: Section, typical_toe: float) -> Iterator[Klobuchar]:
    """The header's sets. A letter from A to X may give the hour of the day."""
    alphas = {}
    lines = [
        (_LETTERS.get(text[:3]), text[3], text[53:], text[5:53])
        if label == "IONOSPHERIC CORR"
        else (section.system, label[4], "", text[2:50])
        for text, label in _LINE.findall(section.header)
    ]
    fields = np.frombuffer("".join(line[3] for line in lines).encode("ascii", "replace"), "S12")
    numbers = fixed_width_numbers(fields).reshape(-1, 4).tolist()
    for (letter, half, mark, _), values in zip(lines, numbers, strict=True):
        key = letter, mark
        if half == "A":
            alphas[key] = values
        elif letter and key in alphas:
            hour = ord(mark[1]) - ord("A") if "A" <= mark[1:2] <= "X" else 0
            yield Klobuchar(letter, typical_toe // _DAY * _DAY + 3600 * hour, alphas[key] + values)


def from_record(words: Sequence[str], epoch: str, values: FloatArray) -> Iterator[Klobuchar]:
    """The set in a record that these words announce. QZSS also has one for Japan alone."""
    _, _, satellite, message, region, *_ = *words, "", "", ""
    if f"{satellite[:1]} {message}" in _RECORDS and region != "JAPN":
        try:
            year, month, day, hour, minute, second = map(int, epoch.split())
            sent = dt.datetime(year, month, day, hour, minute, second) - dt.datetime(1980, 1, 6)
        except (ValueError, OverflowError):
            return
        yield Klobuchar(satellite[0], sent.total_seconds(), values.ravel()[1:9].tolist())


def by_system(sets: Iterable[Klobuchar]) -> dict[str, FloatArray]:
    """Rows of a time and eight coefficients, in order of time. Writers put zeros for none."""
    rows: dict[str, list[list[float]]] = {}
    for system, sent, coefficients in sets:
        rows.setdefault(system, []).append([sent, *coefficients])
    tables = {}
    for system in sorted(rows):
        table = np.array(rows[system])
        table = table[(np.abs(table[:, 1:]) <= _LARGEST).all(axis=1) & table[:, 1:5].any(axis=1)]
        if len(table):
            tables[system] = table[np.argsort(table[:, 0], kind="stable")]
    return tables
