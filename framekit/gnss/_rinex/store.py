"""What the caller wants kept, and the arrays that hold it."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, number
from framekit._base.errors import FileError, InputError
from framekit._time.instant import Time
from framekit.gnss._codes import system_letters
from framekit.gnss._observations import (
    Event,
    Measured,
    ObservationHeader,
    Observations,
    SystemRecords,
)

MOST_VALUES = 300_000_000
ORIGIN = Time("2000-01-01", "GPS")
_TAG_DRIFT = 0.009  # seconds by which a receiver's tags may miss the round time


@attrs.frozen
class Selection:
    """The arguments of `read_observations` that say what to keep. None keeps all."""

    systems: str | None
    patterns: tuple[str, ...] | None
    start: float
    end: float
    interval: float | None

    @classmethod
    def of(cls, systems: Any, codes: Any, start: object, end: object, interval: Any) -> Selection:
        """The selection that the caller's values stand for."""
        if isinstance(codes, str):
            codes = re.split(r"[,\s]+", codes.strip())
        if codes is not None and not isinstance(codes, Iterable):
            raise InputError(f"codes must be text such as 'C1C,L1C', or a list, not {codes!r}.")
        if interval is not None and (interval := number(interval, "interval", "s")) <= 0:
            raise InputError(f"interval must be a number of seconds above 0, not {interval:g}.")
        return cls(
            None if systems is None else system_letters(systems),
            None if codes is None else tuple(f"{str(code).upper()}*" for code in codes),
            -np.inf if start is None else number(Time(start) - ORIGIN, "start") - _TAG_DRIFT,
            np.inf if end is None else number(Time(end) - ORIGIN, "end") + _TAG_DRIFT,
            interval,
        )

    def wants(self, code: str) -> bool:
        """Whether a code is to be kept."""
        return self.patterns is None or any(fnmatch.fnmatchcase(code, p) for p in self.patterns)


class Tags(NamedTuple):
    """Time tags in two parts: the minute's start in seconds from ORIGIN, and the seconds."""

    minute: FloatArray
    second: FloatArray
    clock_offset: FloatArray


class Store:
    """Gathers what is kept of one file or several."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self.header: ObservationHeader | None = None
        self.events: list[Event] = []
        self.count = 0
        self.first, self.last = np.inf, -np.inf  # of all epochs, kept or not
        self.codes_seen: dict[str, None] = {}
        self._tags: list[Tags] = []
        self._batches: dict[str, list[SystemRecords]] = {}
        self._period, self._values = np.nan, 0

    def add_epochs(self, tags: Tags, clock_reading: FloatArray, header: ObservationHeader) -> Any:
        """Keep the epochs that are wanted. Gives each one's index, or -1."""
        selection, seconds = self.selection, tags.minute + tags.second
        self.first, self.last = min(self.first, seconds.min()), max(self.last, seconds.max())
        kept = np.flatnonzero((seconds >= selection.start) & (seconds <= selection.end))
        if selection.interval and len(kept):
            periods = (clock_reading[kept] + _TAG_DRIFT) // selection.interval
            kept, self._period = kept[np.diff(periods, prepend=self._period) != 0], periods[-1]
        index = np.full(len(seconds), -1, np.int32)
        if len(kept):
            index[kept] = self.count + np.arange(len(kept))
            self._tags.append(Tags(*(part[kept] for part in tags)))
            self.count, self.header = self.count + len(kept), self.header or header
        return index

    def add_records(self, system: str, records: SystemRecords, name: str) -> None:
        """Keep records, which follow those that were added before."""
        batches = self._batches.setdefault(system, [])
        batches.append(records)
        self._count(len(records.epoch) * len(records.codes), name)

    def _count(self, values: int, name: str) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            raise FileError(
                f"{name} holds more than the limit of {MOST_VALUES:,} values. Keep fewer: choose "
                "systems, codes, a span or an interval."
            )

    def observations(self, name: str) -> Observations | None:
        """All that was kept; None if that is nothing."""
        if not (self.header and self._batches):
            return None
        minute, second, clock_offset = map(np.concatenate, zip(*self._tags, strict=True))
        time = (ORIGIN + minute + second).to(self.header.time_scale)
        self._values = 0
        systems = {key: self._joined(self._batches[key], name) for key in sorted(self._batches)}
        return Observations(time, self.header, tuple(self.events), clock_offset, systems)

    def _joined(self, batches: list[SystemRecords], name: str) -> SystemRecords:
        """One code at a time, which frees the batches as it goes."""
        epoch = np.concatenate([batch.epoch for batch in batches])
        codes = list(dict.fromkeys(code for batch in batches for code in batch.codes))
        self._count(len(epoch) * len(codes), name)
        joined = {}
        for code in codes:
            parts = [
                b.codes.pop(code) if code in b.codes else _blank(len(b.epoch)) for b in batches
            ]
            joined[code] = Measured(*map(np.concatenate, zip(*parts, strict=True)))
        return SystemRecords(epoch, np.concatenate([batch.number for batch in batches]), joined)


def _blank(count: int) -> Measured:
    return Measured(np.full(count, np.nan), *np.zeros((2, count), np.uint8))
