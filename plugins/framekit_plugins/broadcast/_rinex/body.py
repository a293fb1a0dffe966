"""From the lines of a body to the columns of its records."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit import Time
from framekit.plugin import Message
from framekit_plugins.broadcast._columns import WEEK, Columns, count, within_half_week
from framekit_plugins.broadcast._kepler import in_radians
from framekit_plugins.broadcast._rinex import ionosphere
from framekit_plugins.broadcast._rinex.epochs import read_epochs
from framekit_plugins.broadcast._rinex.grid import Grid
from framekit_plugins.broadcast._rinex.header import Section
from framekit_plugins.broadcast._systems import System, fields_of, places_of

_CUT_SHORT = "the file ends inside it, as after a download that was cut short"
_OTHER_KINDS = ("STO", "EOP", "ION")
_UNKNOWN = 9.99e8  # writers put 0.9999E9 or more in a field whose value they lack


class Body:
    """Reads one section into `parts`, a list of columns for each system's letter.

    `skipped` has the line and the cause for each record that could not be read, and `others`
    counts the records of RINEX 4 that are not ephemerides.
    """

    def __init__(self, section: Section, systems: Mapping[str, System], angles: str) -> None:
        self.parts: list[tuple[str, Columns]] = []
        self.skipped: list[tuple[int, str]] = []
        self.others: collections.Counter[str] = collections.Counter()
        self.klobuchar: list[ionosphere.Klobuchar] = []
        self._section, self._grid = section, Grid(section)
        self._angles = angles
        self._used = np.flatnonzero(self._grid.used)
        # From here on, a record is an index into these.
        self._firsts = np.flatnonzero(self._grid.opens[self._used])
        self._lines = self._used[self._firsts]
        self._lengths = np.diff(self._firsts, append=len(self._used))
        if len(self._used) and not self._grid.opens[self._used[0]]:
            self.skipped.append((section.first_line + int(self._used[0]), "no first line"))

        if section.version >= 4:
            records, kinds, names = self._announced()
        else:
            records, kinds, names = (
                np.arange(len(self._lines)),
                np.zeros(len(self._lines), int),
                [""],
            )
        letters, heads = read_epochs(self._grid, self._lines[records], section.system)
        sound = self._skip(records, np.isnan(heads[:, 0]), "unreadable satellite or date")
        keys = 256 * kinds + letters
        for key in np.unique(keys[sound]).tolist():
            letter, kind, group = chr(key % 256), names[key // 256], sound & (keys == key)
            system = systems.get(letter)
            if system is None:
                self._skip(records, group, f"unknown system {letter}")
            elif kind and kind not in system.types:
                self._skip(records, group, f"unknown message {letter}:{kind}")
            else:
                self._read(system, kind, records[group], heads[group])
        toes = np.concatenate([columns["toe"] for _, columns in self.parts] or [[0.0]])
        self.klobuchar += ionosphere.from_header(section, np.sort(toes)[len(toes) // 2])

    def _skip(self, records: Any, bad: Any, cause: str) -> Any:
        """Note the bad records, and return the mask of the others."""
        for record in records[bad].tolist():
            last = record == len(self._lines) - 1
            cut = last and (cause == "too few lines" or not self._section.ends_with_newline)
            line = self._section.first_line + int(self._lines[record])
            self.skipped.append((line, _CUT_SHORT if cut and "unknown" not in cause else cause))
        return ~bad

    def _announced(self) -> tuple[Any, Any, list[str]]:
        """The ephemerides that a line "> EPH" announces, and their places in a list of types."""
        cells = self._grid.margin_bytes(self._lines)
        marks = np.flatnonzero(cells[:, 0] == ord(">"))
        texts, which = np.unique(cells[marks].view(f"S{cells.shape[1]}")[:, 0], return_inverse=True)
        words = [[*text.decode().split(), "", "", ""] for text in texts.tolist()]
        kinds = np.array([line[1] if line[0] == ">" else "" for line in words], dtype="U4")[which]
        names, types = np.unique([line[3] for line in words], return_inverse=True)
        satellites = np.array([line[2].encode() if line[3] else b"?" for line in words], dtype="S5")
        # An id has three columns, or four if its number is above 99.
        ids = np.vstack([cells[:, :4], np.zeros((1, 4), np.uint8)])[marks + 1]
        ids[:, 3] *= ids[:, 3] > ord(" ")
        valid = (kinds == "EPH") & (ids.view("S4")[:, 0] == satellites[which])
        other = np.isin(kinds, _OTHER_KINDS)
        self.others.update(kinds[other].tolist())
        self._read_ionosphere(marks[kinds == "ION"])
        stray = np.ones(len(cells), dtype=bool)
        stray[marks[valid | other]] = stray[marks[valid] + 1] = False
        # A line that announces nothing known, and the record after it, are one fault.
        stray[1:] &= ~(stray[:-1] & (self._lengths[:-1] == 1))
        self._skip(np.arange(len(cells)), stray, "no valid line '> EPH' announces it")
        return marks[valid] + 1, types[which[valid]], names.tolist()

    def _read_ionosphere(self, records: Any) -> None:
        records = records[self._lengths[records] == 4]
        lines = self._used[self._firsts[records, None] + np.arange(4)]
        marks, epochs = self._grid.margins(lines[:, 0]), self._grid.margins(lines[:, 1])
        for mark, epoch, values in zip(marks, epochs, self._grid.values[lines[:, 1:]], strict=True):
            self.klobuchar += ionosphere.from_record(mark.split(), epoch, values)

    def _values(self, message: Message, records: Any) -> tuple[Any, Any]:
        """The fields of each record, and the mask of those that have the right number of lines."""
        size, fewest = len(message.lines), len(message.lines) - message.optional_lines
        lengths, lines = self._lengths[records], self._lines[records]
        rows = self._used.take(self._firsts[records, None] + np.arange(size), mode="clip")
        # Empty lines are passed over, unless a record needs them as lines of blank fields.
        room = np.append(self._lines, len(self._grid.used) - 1)[records + 1] - lines
        padded = (lengths < fewest) & (room == size)
        rows[padded] = lines[padded, None] + np.arange(size)
        lengths = np.where(padded, size, lengths)
        # If the next record has lost its first line, its others seem to belong to this one.
        for own in {size, fewest} - {1}:
            orphans = lengths == 2 * own - 1
            lengths[orphans] = own
            for line in self._used[self._firsts[records[orphans]] + own].tolist():
                self.skipped.append((self._section.first_line + line, "no first line"))
        values = self._grid.values.take(rows, axis=0)
        values[np.arange(size) >= lengths[:, None]] = np.nan
        sound = self._skip(records, lengths < fewest, "too few lines")
        sound &= self._skip(records, lengths > size, "too many lines")
        return values.reshape(len(records), -1), sound

    def _read(self, system: System, kind: str, records: Any, heads: Any) -> None:
        """Read records of one type. With none named, they have the layout of the first."""
        message = system.message(kind) if kind else system.messages[0]
        values, sound = self._values(message, records)
        if not self._section.ends_with_newline:
            cut = (records == len(self._lines) - 1) & np.isinf(self._grid.values[-1]).any()
            sound &= self._skip(records, sound & cut, _CUT_SHORT)
        places = places_of(message)
        names, values = list(places), values.T[list(places.values())]
        optional = np.array([message.lines[k // 4][k % 4].endswith("?") for k in places.values()])
        for fault, bad in (
            ("unreadable", np.isinf(values)),
            ("blank", np.isnan(values) & ~optional[:, None]),
        ):
            for field in np.flatnonzero(bad.any(axis=1)):
                sound &= self._skip(records, sound & bad[field], f"{fault} {names[field]}")
        if not sound.any():
            return
        if not sound.all():
            values, heads, records = values[:, sound], heads[sound], records[sound]
        for field in np.flatnonzero(optional):
            values[field, np.abs(values[field]) >= _UNKNOWN] = np.nan
        columns: Columns = dict(zip(names, values, strict=True))
        columns |= {name: factor * columns[name] for name, factor in message.scales.items()}
        columns = in_radians(columns, self._angles) | _epochs(system, columns, heads[:, 1:])
        columns["number"] = heads[:, 0].astype(int)
        columns["line"] = self._section.first_line + self._lines[records]
        columns["message"] = np.full(len(records), system.types.index(message.type))
        for index, other in enumerate(() if kind else system.messages):
            if other.recognises and places_of(other) == places:
                own = other.recognises(fields_of(other, columns, np.arange(len(records))))
                columns["message"][np.asarray(own, dtype=bool)] = index
        self.parts.append((system.letter, columns))


def _epochs(system: System, columns: Columns, calendar: Any) -> Columns:
    """The columns toe and toc."""
    constellation = system.constellation
    year, month, day, hour, minute, second = calendar.T
    if "frame_time" in columns and constellation.scale == "UTC":
        # The epoch of GLONASS is a whole quarter of an hour, but some are leap seconds out.
        off = (60.0 * minute + second + 450.0) % 900.0 - 450.0
        second = second - np.where(np.abs(off) < 60.0, off, 0.0)
    _, one, which = np.unique(512 * year + 32 * month + day, return_index=True, return_inverse=True)
    days = Time.from_calendar(year[one], month[one], day[one], scale=constellation.scale)
    toe = toc = (count(days) - constellation.scale_offset)[which] + (
        3600.0 * hour + 60.0 * minute + second
    )
    if "toe_seconds" in columns:
        # The date settles the week: producers differ on what to write in the week's own field.
        of_week = (toc - count(constellation.time(0))) % WEEK
        toe = toc + within_half_week(np.clip(columns["toe_seconds"], -WEEK, 2 * WEEK) - of_week)
    return {"toe": toe, "toc": toc}
