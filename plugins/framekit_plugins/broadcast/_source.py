"""Broadcast: the source that evaluates navigation records."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framekit import InputError, State, Time
from framekit.gnss import BroadcastSource, Record, Records
from framekit.plugin import FloatArray, Real, Satellites, listing
from framekit_plugins.broadcast._choice import Choice, Timetable
from framekit_plugins.broadcast._columns import count, instant
from framekit_plugins.broadcast._messages import MESSAGES
from framekit_plugins.broadcast._records import Table, TableRecords
from framekit_plugins.broadcast._selection import Selection
from framekit_plugins.broadcast._systems import places_of


class Broadcast(BroadcastSource):
    """Orbits and clocks from broadcast records: in ORB, or in ECEF for GLONASS and SBAS.

    At each time, it uses the healthy record with the nearest toe, if that is still valid.
    `ionosphere` has, for each system, rows of a time and eight Klobuchar coefficients.
    """

    def __init__(
        self,
        tables: Sequence[Table],
        choice: Choice,
        facts: Mapping[str, Any],
        ionosphere: Mapping[str, FloatArray],
    ) -> None:
        self._tables = {table.system.letter: table for table in tables}
        self._facts, self._ionosphere = facts, ionosphere
        self._selection = Selection(self._tables, choice)
        self._timetables: dict[str, Timetable] = {}
        self.satellites = [satellite for table in tables for satellite in table.rows]
        if ends := self._selection.ends():
            self.span = instant(ends[0]), instant(ends[1])
        elif tables:  # no record may be used; at this time, the error tells why
            self.epoch = instant(min(table.columns["toe"].min() for table in tables))

    @property
    def records(self) -> Records:
        return TableRecords(list(self._tables.values()))

    def record(self, time: object, satellite: str | int) -> Record:
        time, satellite = Time(time), self.satellite_id(satellite)
        if time.shape or np.isnan(self.age(time, satellite)):
            raise InputError("record() takes one instant. For many, use age() and field().")
        table, row = self._in_use(time, satellite)
        return table.record(int(row))

    def age(self, time: object, satellites: Satellites = None, *, missing: str = "raise") -> Real:
        def compute(time: Time, satellite: str) -> FloatArray:
            table, rows = self._in_use(time, satellite)
            return np.where(rows < 0, np.nan, time - instant(table.columns["toe"][rows]))

        return self.evaluate(compute, "record", time, satellites, missing)

    def field(
        self, name: str, time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Real:
        if name not in self._field_names:
            raise InputError(
                f"No message has a field {name!r}. Use {listing(sorted(self._field_names), 99)}."
            )
        tables = self._tables.values()
        values = [table.columns.get(name, np.full(len(table), np.nan)) for table in tables]
        return np.concatenate([*values, [np.nan]])[self._places(time, satellites, missing)]

    def message(
        self, time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Any:
        return self._message_types[self._places(time, satellites, missing)]

    @functools.cached_property
    def _field_names(self) -> set[str]:
        """With the built-in messages' fields, so that a name is good whatever the file holds."""
        messages = [m for table in self._tables.values() for m in table.system.messages]
        return {name for message in (*MESSAGES, *messages) for name in places_of(message)}

    @functools.cached_property
    def _message_types(self) -> Any:
        types = [np.take(t.system.types, t.columns["message"]) for t in self._tables.values()]
        return np.concatenate([*types, [""]])

    def _places(self, time: object, satellites: Satellites, missing: str) -> Any:
        """The index in `records` of each record in use, or -1."""
        sizes = [len(table) for table in self._tables.values()]
        starts = dict(zip(self._tables, np.cumsum([0.0, *sizes]), strict=False))

        def compute(time: Time, satellite: str) -> FloatArray:
            rows = self._in_use(time, satellite)[1]
            return np.where(rows < 0, np.nan, rows + starts[satellite[0]])

        places = self.evaluate(compute, "record", time, satellites, missing)
        return np.where(np.isnan(places), -1, places).astype(int)

    def clock_drift(
        self, time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Real:
        return self.evaluate(lambda *at: self._clock(*at)[2], "clock", time, satellites, missing)

    def relativity(
        self, time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Real:
        return self.evaluate(lambda *at: self._clock(*at)[1], "clock", time, satellites, missing)

    def system_time(
        self, satellite_time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Time:
        def compute(time: Time, satellite: str) -> FloatArray:
            polynomial, relativity, drift = self._clock(time, satellite)
            return np.asarray((polynomial + relativity) / (1.0 + drift))

        time = Time(satellite_time)
        offset: FloatArray = self.evaluate(compute, "clock", time, satellites, missing)
        return time + -offset

    def klobuchar(self, time: object, system: str = "G") -> FloatArray | None:
        letter = str(system).upper()
        if len(letter) != 1:
            raise InputError(
                f"system must be a constellation's letter such as 'G', not {system!r}."
            )
        if (sets := self._ionosphere.get(letter)) is None:
            return None
        seconds = np.asarray(count(Time(time)))
        latest = np.maximum(sets[:, 0].searchsorted(seconds, "right") - 1, 0)
        return np.where(np.isnan(seconds)[..., None], np.nan, sets[latest, 1:])

    def prepare(self, time: Time, satellites: Sequence[str]) -> None:
        self._selection.warn_of_doubts(time, satellites)

    def explain_gap(self, time: Time, satellite: str) -> str:
        return self._selection.explain_gap(count(time), satellite)

    def compute_state(self, time: Time, satellite: str) -> State:
        table, rows = self._in_use(time, satellite)
        return table.model.state(time, rows)

    def compute_states(
        self, time: Time, satellites: Sequence[str]
    ) -> State | list[tuple[Sequence[int], State]]:
        letters, seconds = [satellite[0] for satellite in satellites], count(time)
        systems = dict.fromkeys(letters)
        if len(systems) == 1:
            return self._states(time, seconds, satellites)
        groups = [[k for k, own in enumerate(letters) if own == letter] for letter in systems]
        return [(at, self._states(time, seconds, [satellites[k] for k in at])) for at in groups]

    def _states(self, time: Time, seconds: FloatArray, satellites: Sequence[str]) -> State:
        """The states of satellites of one system."""
        letter = satellites[0][0]
        table = self._tables[letter]
        if letter not in self._timetables:
            schedules = {name: self._selection.schedule(name) for name in table.rows}
            self._timetables[letter] = Timetable(schedules)
        return table.model.state(time, self._timetables[letter].at(satellites, seconds))

    def compute_clock(self, time: Time, satellite: str) -> FloatArray:
        polynomial, relativity, _ = self._clock(time, satellite)
        return np.asarray(polynomial + relativity)

    def _clock(self, time: Time, satellite: str) -> tuple[Real, Real, Real]:
        table, rows = self._in_use(time, satellite)
        return table.model.clock(time, rows)

    def _in_use(self, time: Time, satellite: str) -> tuple[Table, Any]:
        return self._tables[satellite[0]], self._selection.schedule(satellite).at(count(time))

    def describe(self) -> dict[str, Any]:
        tables = self._tables.values()
        facts = {**self._facts, "records": sum(map(len, tables))}
        for letter, table in self._tables.items():
            counts = {m.type: len(rows) for m, rows in table.system.by_message(table.columns)}
            facts |= {f"records {letter}:{name}": counts[name] for name in sorted(counts)}
        facts["flagged unhealthy"] = sum(int(table.flagged.sum()) for table in tables)
        facts["set aside"] = sum(int((~table.sound).sum()) for table in tables)
        if self._ionosphere:
            facts["Klobuchar coefficients"] = ", ".join(self._ionosphere)
        return facts
