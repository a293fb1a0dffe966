"""The walk through a file's lines: headers, events and epochs."""

from __future__ import annotations

import bisect
import datetime as dt
import re
from typing import Any, NamedTuple

import numpy as np

from framekit._base.errors import FileError
from framekit._base.text import Pieces, line_error
from framekit._base.unpacking import CUT_SHORT
from framekit._time.instant import Time
from framekit.gnss._observations import Event, Measured, SystemRecords
from framekit.gnss._rinex.header import FIRST_LABEL, Layout, label_of
from framekit.gnss._rinex.records import FIELD, characters, identities, measurements
from framekit.gnss._rinex.store import ORIGIN, Store, Tags

MOST_HEADER_LINES = 10_000
MOST_EVENTS = 1_000_000
_BATCH = 20_000  # records that are parsed together
_KINDS = ("", "power failure", "moving", "new site", "header", "external", "cycle slips")
_DAY_0 = dt.datetime(2000, 1, 1)
_TIME = r"(?: *(\d{1,4}) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d{0,2}\.\d+))?"
_EPOCH = re.compile(rf">?{_TIME} +([0-6])( *$|  \d| \d\d|\d\d\d)", re.ASCII)
_IDS = slice(32, 68)  # of an epoch line in RINEX 2


class _Epoch(NamedTuple):
    """An epoch line. `size` is the number of satellites, or of an event's lines.

    `minute` is the start of its minute, in the seconds that a clock shows from the year 2000.
    """

    minute: float | None
    second: float
    flag: int
    size: int
    rest: str


class Walk:
    """Reads one file into a store.

    Attributes:
        cut: whether the file stops within an epoch.
        damaged: the number of epochs or records that were left out, and `first_damaged` the line.
    """

    def __init__(self, name: str, store: Store) -> None:
        self._name, self._store = name, store
        self.layout: Layout | None = None
        self.cut, self.damaged, self.first_damaged = False, 0, 0
        self._lines: list[str] = []
        self._first_line = 1
        self._marks: list[int] = []
        self._epochs: list[_Epoch] = []
        self._rows: list[int] = []
        self._ids: list[str] = []

    def read(self, pieces: Pieces) -> None:
        """Take in all the text."""
        unfinished = ""
        for _, text in pieces:
            *lines, unfinished = (unfinished + text.replace("\0", "?")).split("\n")
            self._lines += lines
            self._advance(final=False)
        if unfinished.strip():
            if self._looks_whole(unfinished):
                self._lines.append(unfinished)
            else:
                self.cut = True
        self._advance(final=True)
        if self.layout is None:
            raise line_error(self._name, f"the header has no END OF HEADER. {CUT_SHORT}")

    def _looks_whole(self, line: str) -> bool:
        """Whether a last line with no line end is as long as the like line before it."""
        if self.layout is None or label_of(line):
            return True
        if self.layout.is_version_2:
            like = self._lines[-self.layout.lines_per_record :][:1]
        else:
            like = [other for other in self._lines if other[:3] == line[:3]][-1:]
            like = like or ["." * (1 + FIELD * (len(self.layout.codes(line[0])) or 2))]
        return bool(like) and len(line) >= len(like[0].rstrip())

    def _advance(self, final: bool) -> None:
        """Read all that is whole. The last two epochs wait, as what follows may show damage."""
        lines, at = self._lines, 0
        self._find_marks()
        stop = len(lines) if final or len(self._marks) < 2 else self._marks[-2]
        while at < stop:
            if not lines[at].strip():
                after: int | None = at + 1
            elif self.layout is None or label_of(lines[at]) == FIRST_LABEL:
                after = self._header(at, final)
            elif epoch := self._epoch_line(lines[at]):
                after = self._block(epoch, at, final)
            else:
                after = self._skip(at)
            if after is None:
                self.cut |= final
                break
            at = after
        self._flush()
        self._lines, self._first_line = lines[at:], self._first_line + at

    def _find_marks(self) -> None:
        """The lines that look like the start of an epoch, as no record does."""
        lines = enumerate(self._lines)
        if self.layout and self.layout.is_version_2:
            self._marks = [k for k, line in lines if line[26:28] == "  " and line[28:29].isdigit()]
        else:
            self._marks = [k for k, line in lines if line[:1] == ">"]

    def _next_mark(self, at: int) -> int:
        place = bisect.bisect_right(self._marks, at)
        return self._marks[place] if place < len(self._marks) else len(self._lines)

    def _skip(self, at: int) -> int:
        """Pass over damage, up to the next epoch or header."""
        self._note_damage(1, at)
        end = self._next_mark(at)
        return next((k for k in range(at + 1, end) if FIRST_LABEL in self._lines[k]), end)

    def _note_damage(self, count: int, at: int) -> None:
        line = self._first_line + at
        self.first_damaged = min(self.first_damaged or line, line)
        self.damaged += count

    def _header(self, at: int, final: bool) -> int | None:
        lines, number = self._lines, self._first_line + at
        layout = Layout(lines[at], self._name, number)
        span = range(at, min(at + MOST_HEADER_LINES, len(lines)))
        end = next((k for k in span if label_of(lines[k]) == "END OF HEADER"), None)
        if end is None:
            if len(span) == MOST_HEADER_LINES:
                message = f"the header has no END OF HEADER within {MOST_HEADER_LINES:,} lines."
                raise line_error(self._name, message, number)
            return None
        self._flush()
        layout.update(lines[at:end], number)
        before, self.layout = self.layout, layout
        if not before or before.is_version_2 != layout.is_version_2:
            self._find_marks()
        if self._store.first < np.inf:
            self._event("new file", None, [])
        return end + 1

    def _epoch_line(self, line: str) -> _Epoch | None:
        assert self.layout
        found = _EPOCH.match(line)
        if not found or (line[0] == ">") == self.layout.is_version_2:
            return None
        flag, count, rest = int(found[7]), int(found[8].strip() or 0), line[found.end() :]
        if found[1] is None:
            return _Epoch(None, 0.0, flag, count, rest) if 2 <= flag <= 5 else None
        year, month, day, hour, minute = map(int, found.groups()[:5])
        year += 0 if year > 99 else 1900 if year >= 80 else 2000
        try:
            start = (dt.datetime(year, month, day, hour, minute) - _DAY_0).total_seconds()
        except ValueError:
            return None
        good = 1980 <= year < 2200 and float(found[6]) < 61
        return _Epoch(start, float(found[6]), flag, count, rest) if good else None

    def _block(self, epoch: _Epoch, at: int, final: bool) -> int | None:
        """Read an epoch or event. Gives the line after it, or None if more lines are needed."""
        assert self.layout
        lines, layout, first = self._lines, self.layout, at + 1
        if 2 <= epoch.flag <= 5:
            return self._special(epoch, first)
        if layout.is_version_2:
            first += max(epoch.size - 1, 0) // 12
        end, mark = first + epoch.size * layout.lines_per_record, self._next_mark(at)
        rows: Any = range(first, end, layout.lines_per_record)
        if end != mark:
            stop = next((k for k in range(first, mark) if FIRST_LABEL in lines[k]), mark)
            filled = [k for k in range(first, stop) if lines[k].strip()]
            if layout.is_version_2:
                lacking, surplus = end > stop, bool(filled) and filled[-1] >= end
            else:
                rows, lacking, surplus = (
                    filled,
                    len(filled) < epoch.size,
                    len(filled) > epoch.size,
                )
            if lacking and stop == len(lines) and (final or stop - at < MOST_HEADER_LINES * 5):
                return None
            if lacking or surplus:
                return self._skip(at)
            end = stop
        if epoch.flag:
            self._event(_KINDS[epoch.flag], epoch, lines[first:end] if epoch.flag == 6 else [])
        if epoch.flag != 6:
            self._epochs.append(epoch)
            self._rows += rows
            if layout.is_version_2:
                ids = "".join([line[_IDS].ljust(36) for line in lines[at:first]])
                self._ids += [ids[k : k + 3] for k in range(0, 3 * epoch.size, 3)]
            if len(self._rows) > _BATCH:
                self._flush()
        return end

    def _special(self, epoch: _Epoch, first: int) -> int | None:
        assert self.layout
        lines = self._lines[first : first + epoch.size]
        # Editors add and remove comments without mending the count.
        is_epoch = (not line[60:61].isalpha() and self._epoch_line(line) for line in lines)
        count = next((k for k, found in enumerate(is_epoch) if found), epoch.size)
        if len(lines) < count:
            return None
        end, mark = first + count, self._next_mark(first + count - 1)
        while end < mark and label_of(self._lines[end]) not in ("", FIRST_LABEL):
            end += 1
        self._flush()
        self.layout.update(self._lines[first:end], self._first_line + first)
        self._event(_KINDS[epoch.flag], epoch, self._lines[first:end])
        return end

    def _event(self, kind: str, epoch: _Epoch | None, lines: list[str]) -> None:
        assert self.layout
        self._flush()
        store, header = self._store, self.layout.header
        if len(store.events) == MOST_EVENTS:
            raise FileError(f"{self._name} has more than the limit of {MOST_EVENTS:,} events.")
        time = None
        if epoch and epoch.minute is not None:
            time = _instant(np.array(epoch.minute), header.time_scale) + epoch.second
        store.events.append(Event(kind, time, store.count, tuple(map(str.rstrip, lines)), header))

    def _flush(self) -> None:
        """Parse the epochs that have been gathered, which share one layout."""
        epochs, rows, ids = self._epochs, np.array(self._rows, int), self._ids
        self._epochs, self._rows, self._ids = [], [], []
        if not epochs:
            return
        assert self.layout
        layout, store = self.layout, self._store
        minute, second, _, count = np.array([epoch[:4] for epoch in epochs]).T
        offsets = [_clock_offset(e.rest[36:] if layout.is_version_2 else e.rest) for e in epochs]
        start = _instant(minute, layout.header.time_scale) - ORIGIN
        tags = Tags(start, second, np.array(offsets))
        index = store.add_epochs(tags, minute + second, layout.header).repeat(count.astype(int))
        kept = np.flatnonzero(index >= 0)
        rows, index = rows[kept], index[kept]
        if layout.is_version_2:
            ids = [ids[k] for k in kept.tolist()]
        else:
            ids = [self._lines[k][:3] for k in rows.tolist()]
        letter, number = identities(ids, "G" if layout.system == "M" else layout.system)
        sound = np.zeros(len(rows), bool)
        sound[np.unique(index * np.int64(2**16) + letter * np.int64(256) + number, True)[1]] = True
        sound &= number > 0
        for byte in np.unique(letter[sound]):
            if store.selection.systems is None or chr(byte) in store.selection.systems:
                own = np.flatnonzero(sound & (letter == byte))
                sound[own] = self._records(chr(byte), rows[own], index[own], number[own])
        if not sound.all():
            self._note_damage(int((~sound).sum()), int(rows[sound.argmin()]))

    def _records(self, system: str, rows: Any, index: Any, number: Any) -> Any:
        """Store one system's records. Gives which of them are sound."""
        assert self.layout
        layout, store, codes = self.layout, self._store, self.layout.codes(system)
        store.codes_seen |= dict.fromkeys(codes)
        wanted = [k for k, code in enumerate(codes) if store.selection.wants(code)]
        if not wanted:
            return bool(codes)
        every = (rows[:, None] + np.arange(layout.lines_per_record)).ravel().tolist()
        indent, width = (0, 5 * FIELD) if layout.is_version_2 else (3, 3 + FIELD * len(codes))
        table, overlong = characters([self._lines[k] for k in every], width)
        fields = table[:, indent:].reshape(len(rows), -1, FIELD)
        measured, damaged = measurements(fields[:, wanted])
        damaged |= overlong.reshape(len(rows), -1).any(axis=1)
        damaged |= (fields[:, len(codes) :] > ord(" ")).any(axis=(1, 2))
        sound = np.flatnonzero(~damaged)
        columns = {}
        for column, k in enumerate(wanted):
            value, *digits = (part[sound, column] for part in measured)
            columns[codes[k]] = Measured(value / layout.factor(system, codes[k]), *digits)
        if len(sound):
            records = SystemRecords(index[sound], number[sound], columns)
            store.add_records(system, records, self._name)
        return ~damaged


def _instant(seconds: Any, scale: str) -> Time:
    return Time(np.datetime64(_DAY_0, "s") + seconds.astype("timedelta64[s]"), scale)


def _clock_offset(text: str) -> float:
    found = re.match(r" *-?\d*\.\d+", text, re.ASCII)
    return float(found[0]) if found else np.nan
