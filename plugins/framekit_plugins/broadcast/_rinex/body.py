"""From the lines of a body to the columns of its records."""

from __future__ import annotations

import collections
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit import Time
from framekit_plugins.broadcast._columns import WEEK, Columns, count, within_half_week
from framekit_plugins.broadcast._rinex.grid import Grid
from framekit_plugins.broadcast._rinex.header import Section
from framekit_plugins.broadcast._rinex.layouts import Layout, layout_of
from framekit_plugins.broadcast._systems import System
from framekit_plugins.broadcast._vectors import VECTOR

_CUT_SHORT = "the file ends inside it, as after a download that was cut short"

_HEAD = re.compile(
    r"^(?:([A-Z]?) ?(\d{1,3}) +(\d{4}|\d\d?)((?: +\d\d?){4} +\d\d?(?:\.\d*)?) *$|.*)",
    re.MULTILINE | re.ASCII,
)
_OTHER_KINDS = ("STO", "EOP", "ION")
_UNKNOWN = 9.99e8  # writers put 0.9999E9 or more in a field whose value they lack


class Body:
    """Reads one section into `parts`, a list of columns for each system's letter.

    `skipped` has the line and the cause for each record that could not be read, and `others`
    counts the records of RINEX 4 that are not ephemerides.
    """

    def __init__(self, section: Section, systems: Mapping[str, System]) -> None:
        self.parts: list[tuple[str, Columns]] = []
        self.skipped: list[tuple[int, str]] = []
        self.others: collections.Counter[str] = collections.Counter()
        self._section, self._grid = section, Grid(section.body, section.indent)
        self._used = np.flatnonzero(self._grid.used)
        # From here on, a record is an index into these.
        self._firsts = np.flatnonzero(self._grid.opens[self._used])
        self._lines = self._used[self._firsts]
        self._lengths = np.diff(self._firsts, append=len(self._used))
        if len(self._used) and not self._grid.opens[self._used[0]]:
            self.skipped.append((section.first_line + int(self._used[0]), "no first line"))

        margins = self._grid.margins(self._lines)
        messages = self._announced(margins) if section.version >= 4 else None
        records = np.arange(len(margins)) if messages is None else np.array(list(messages), int)
        if not len(records):
            return
        letters, heads = _heads([margins[record] for record in records.tolist()], section.system)
        sound = self._skip(records, np.isnan(heads[:, 0]), "unreadable satellite or date")
        kinds = np.array([""] * len(records) if messages is None else list(messages.values()))
        for letter in np.unique(letters[sound]).tolist():
            own = sound & (letters == letter)
            for message in np.unique(kinds[own]).tolist():
                group = own & (kinds == message)
                system = systems.get(letter)
                if system is None:
                    self._skip(records, group, f"unknown system {letter}")
                elif message and message not in system.windows:
                    self._skip(records, group, f"unknown message {letter}:{message}")
                else:
                    self._read(system, message, records[group], heads[group])

    def _skip(self, records: Any, bad: Any, cause: str) -> Any:
        """Note the bad records, and return the mask of the others."""
        for record in records[bad].tolist():
            last = record == len(self._lines) - 1
            cut = last and (cause == "too few lines" or not self._section.body.endswith("\n"))
            line = self._section.first_line + int(self._lines[record])
            self.skipped.append((line, _CUT_SHORT if cut and "unknown" not in cause else cause))
        return ~bad

    def _announced(self, margins: list[str]) -> dict[int, str]:
        """The message type of each ephemeris, from the line before it that starts with ">"."""
        messages, stray = {}, np.zeros(len(margins), dtype=bool)
        for record, margin in enumerate(margins):
            if record in messages:
                continue
            mark, kind, satellite, message, *_ = *margin.split(), "", "", "", ""
            follows = margins[record + 1][:3] if record + 1 < len(margins) else ""
            if mark == ">" and kind in _OTHER_KINDS:
                self.others[kind] += 1
            elif mark == ">" and kind == "EPH" and message and follows == satellite:
                messages[record + 1] = message
            else:
                stray[record] = True
        # A line that announces nothing known, and the record after it, are one fault.
        stray[1:] &= ~(stray[:-1] & (self._lengths[:-1] == 1))
        self._skip(np.arange(len(margins)), stray, "no valid line '> EPH' announces it")
        return messages

    def _values(self, layout: Layout, records: Any) -> tuple[Any, Any]:
        """The fields of each record, and the mask of those that have the right number of lines."""
        size, lengths, lines = layout.lines, self._lengths[records], self._lines[records]
        rows = self._used.take(self._firsts[records, None] + np.arange(size), mode="clip")
        # Empty lines are passed over, unless a record needs them as lines of blank fields.
        room = np.append(self._lines, len(self._grid.used) - 1)[records + 1] - lines
        padded = (lengths < size - layout.optional) & (room == size)
        rows[padded] = lines[padded, None] + np.arange(size)
        lengths = np.where(padded, size, lengths)
        # If the next record has lost its first line, its others seem to belong to this one.
        for own in {size, size - layout.optional}:
            orphans = lengths == 2 * own - 1
            lengths[orphans] = own
            for line in self._used[self._firsts[records[orphans]] + own].tolist():
                self.skipped.append((self._section.first_line + line, "no first line"))
        values = self._grid.values[rows]
        values[np.arange(size) >= lengths[:, None]] = np.nan
        sound = self._skip(records, lengths < size - layout.optional, "too few lines")
        sound &= self._skip(records, lengths > size, "too many lines")
        return values.reshape(len(records), -1), sound

    def _read(self, system: System, message: str, records: Any, heads: Any) -> None:
        layout = layout_of(system.letter, message or next(iter(system.windows)))
        values, sound = self._values(layout, records)
        if not self._section.body.endswith("\n"):
            cut = (records == len(self._lines) - 1) & np.isinf(self._grid.values[-1]).any()
            sound &= self._skip(records, sound & cut, _CUT_SHORT)
        names, values = list(layout.places), values[:, list(layout.places.values())]
        for fault, bad in (
            ("unreadable", np.isinf(values)),
            ("blank", np.isnan(values) & layout.required),
        ):
            for field in np.flatnonzero(bad.any(axis=0)):
                sound &= self._skip(records, sound & bad[:, field], f"{fault} {names[field]}")
        if not sound.any():
            return
        values, heads = values[sound], heads[sound]
        values[(np.abs(values) >= _UNKNOWN) & ~np.array(layout.required)] = np.nan
        columns: Columns = dict(zip(names, values.T, strict=True))
        number = heads[:, 0].astype(int)
        columns |= {
            "satellite": np.array([f"{system.letter}{k:02}" for k in range(100)])[number],
            "number": number,
            "message": np.full(len(number), message)
            if message
            else _implied(system, columns, number),
            "line": self._section.first_line + self._lines[records[sound]],
        }
        self.parts.append((system.letter, _in_si_units(system, columns, heads[:, 1:])))


def _heads(margins: list[str], usual: str) -> tuple[Any, Any]:
    """The letter of each record, and its number and calendar fields. A bad one has a NaN number."""
    found = _HEAD.findall("\n".join(margins))
    text = " ".join(f"{n} {year}{rest}" if n else "0 0 0 0 0 0 0" for _, n, year, rest in found)
    heads = np.fromstring(text, sep=" ").reshape(-1, 7)
    letters = np.array([head[0] or usual for head in found])
    number, year, month, day, hour, minute, second = heads.T
    year += np.select([year < 80, year < 100], [2000, 1900])
    # Some writers give the PRN of SBAS and QZSS, and some its last two digits in a GPS file.
    letters[(letters == "G") & (number >= 93) & (number <= 99)] = "J"
    number[((letters == "S") | (letters == "J")) & (number > 100)] -= 100
    number[(letters == "J") & (number >= 93)] -= 92
    start = ((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    days = ((start + np.timedelta64(1, "M")).astype("datetime64[D]") - start).astype(int)
    valid = (number >= 1) & (number < 100) & (year >= 1980) & (year < 2200)
    valid &= (month >= 1) & (month <= 12) & (day >= 1) & (day <= days)
    number[~(valid & (hour < 24) & (minute < 60) & (second <= 60))] = np.nan
    return letters, heads


def _implied(system: System, columns: Columns, number: Any) -> Any:
    """The message types before RINEX 4, which does not name them."""
    if system.letter == "E":
        sources = np.clip(np.nan_to_num(columns["data_sources"]), 0, 1023).astype(int)
        inav, fnav, e5a_clock = (sources & bits != 0 for bits in (0b101, 0b10, 1 << 8))
        return np.where(np.where(inav == fnav, e5a_clock, fnav), "FNAV", "INAV")
    if system.letter == "C" and system.constellation:
        tilted = [k in system.constellation.geostationary for k in range(100)]
        return np.where(np.take(tilted, number), "D2", "D1")
    return np.full(len(number), next(iter(system.windows)))


def _in_si_units(system: System, columns: Columns, calendar: Any) -> Columns:
    """The columns with toc and toe added, and with kilometres as metres."""
    year, month, day, hour, minute, second = calendar.T
    if system.letter == "R":  # tb is a whole quarter of an hour, but some are leap seconds out
        off = (60.0 * minute + second + 450.0) % 900.0 - 450.0
        second = second - np.where(np.abs(off) < 60.0, off, 0.0)
    toc = count(Time.from_calendar(year, month, day, hour, minute, scale=system.scale)) + second
    toe = toc
    if "toe_seconds" in columns and system.constellation:
        # The date settles the week: producers differ on what to write in the week's own field.
        of_week = (toc - count(system.constellation.time(0))) % WEEK
        toe = toc + within_half_week(np.clip(columns["toe_seconds"], -WEEK, 2 * WEEK) - of_week)
    metres = {name: 1000.0 * columns[name] for name in VECTOR if name in columns}
    return columns | metres | {"toe": toe, "toc": toc}
