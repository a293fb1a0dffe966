"""Broadcast: the source that evaluates navigation records."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from framekit import InputError, Source, State, Time
from framekit.plugin import FloatArray, Real, listing, warn
from framekit_plugins.broadcast._choice import Choice, Schedule
from framekit_plugins.broadcast._columns import count, instant
from framekit_plugins.broadcast._records import Record, Records, Table

_Satellites = str | Iterable[str] | None


class Broadcast(Source):
    """Orbits and clocks from broadcast records: in ORB, or in ECEF for GLONASS and SBAS.

    At each time, the healthy record with the nearest toe serves, if it is within its validity.
    """

    def __init__(self, tables: Sequence[Table], choice: Choice, facts: Mapping[str, Any]) -> None:
        self._tables = {table.system.letter: table for table in tables}
        self._choice, self._facts = choice, facts
        self._schedules: dict[str, Schedule] = {}
        self._doubt_schedules: dict[str, Schedule | None] = {}
        self.satellites = [
            f"{letter}{number:02}"
            for letter, table in self._tables.items()
            for number in np.unique(table.columns["number"])
        ]
        covers = [self._admitted(table, table.columns["toe"].argsort()) for table in tables]
        edges = np.concatenate([[], *(cover.starts[1:] for cover in covers)])
        if len(edges):
            self.span = instant(edges.min()), instant(np.nextafter(edges.max(), -np.inf))
        elif tables:  # no record may serve; at this time, the error tells why
            self.epoch = instant(min(table.columns["toe"].min() for table in tables))

    @property
    def records(self) -> Records:
        """Every record that was read, with flagged ones and those set aside."""
        return Records(list(self._tables.values()))

    def record(self, time: object, satellite: str) -> Record:
        """The record that serves one satellite at one instant."""
        time, satellite = Time(time), self.satellite_id(satellite)
        if time.shape or np.isnan(self.age(time, satellite)):
            raise InputError("record() takes one instant. For many, age() tells each record's age.")
        table, row = self._serving(time, satellite)
        return table.record(int(row))

    def age(self, time: object, satellites: _Satellites = None, *, missing: str = "raise") -> Real:
        """Seconds since the toe of the record that serves."""

        def compute(time: Time, satellite: str) -> FloatArray:
            table, rows = self._serving(time, satellite)
            return np.where(rows < 0, np.nan, time - instant(table.columns["toe"][rows]))

        return self.evaluate(compute, "record", time, satellites, missing)

    def clock_drift(
        self, time: object, satellites: _Satellites = None, *, missing: str = "raise"
    ) -> Real:
        """The rate of `clock`, in seconds per second."""
        return self.evaluate(lambda *at: self._clock(*at)[2], "clock", time, satellites, missing)

    def relativity(
        self, time: object, satellites: _Satellites = None, *, missing: str = "raise"
    ) -> Real:
        """The relativistic term that `clock` adds to the broadcast polynomial, in seconds."""
        return self.evaluate(lambda *at: self._clock(*at)[1], "clock", time, satellites, missing)

    def system_time(
        self, satellite_time: object, satellites: _Satellites = None, *, missing: str = "raise"
    ) -> Time:
        """The system time at which a satellite's own clock showed `satellite_time`."""

        def compute(time: Time, satellite: str) -> FloatArray:
            polynomial, relativity, drift = self._clock(time, satellite)
            return np.asarray((polynomial + relativity) / (1.0 + drift))

        time = Time(satellite_time)
        offset: FloatArray = self.evaluate(compute, "clock", time, satellites, missing)
        return time + -offset

    def prepare(self, time: Time, satellites: Sequence[str]) -> None:
        found = {}
        for satellite in satellites:
            if doubts := self._doubts(satellite):
                rows = doubts.at(count(time))
                if len(places := np.flatnonzero(rows >= 0)):
                    found[satellite] = time[places[0]], rows[places[0]]
        if found:
            satellite, (first, row) = next(iter(found.items()))
            table = self._tables[satellite[0]]
            cause = (
                "is flagged unhealthy, and its stand-in may miss a manoeuvre or clock reset"
                if table.flagged[row]
                else "has no accuracy prediction"
            )
            warn(
                f"The orbit and clock of {listing(found)} may be wrong. At {first}, the nearest "
                f"record, {table.record(row)}, {cause}. Leave such times out, or accept the "
                "nearest record as it is with unhealthy=True."
            )

    def _doubts(self, satellite: str) -> Schedule | None:
        """Where a record serves though the nearest is flagged or has no accuracy: that nearest."""
        # One SBAS record often appears both flagged and not, as receivers differ on what to write.
        if self._choice.unhealthy or satellite[0] == "S":
            return None
        if satellite not in self._doubt_schedules:
            table, doubts = self._tables[satellite[0]], None
            rows, doubtful = table.rows(satellite), table.flagged | table.unrated
            if doubtful[rows].any():
                serving = self._schedule(satellite)
                every = self._choice.schedule(table.system, table.columns, rows[table.sound[rows]])
                starts = np.union1d(serving.starts, every.starts)
                nearest = every.at(starts)
                nearest[(serving.at(starts) < 0) | ~doubtful[nearest]] = -1
                doubts = Schedule(starts, nearest) if (nearest >= 0).any() else None
            self._doubt_schedules[satellite] = doubts
        return self._doubt_schedules[satellite]

    def compute_state(self, time: Time, satellite: str) -> State:
        table, rows = self._serving(time, satellite)
        return table.motion.state(time, rows)

    def compute_clock(self, time: Time, satellite: str) -> FloatArray:
        polynomial, relativity, _ = self._clock(time, satellite)
        return np.asarray(polynomial + relativity)

    def _clock(self, time: Time, satellite: str) -> tuple[Real, Real, Real]:
        table, rows = self._serving(time, satellite)
        return table.motion.clock(time, rows)

    def _serving(self, time: Time, satellite: str) -> tuple[Table, Any]:
        return self._tables[satellite[0]], self._schedule(satellite).at(count(time))

    def _schedule(self, satellite: str) -> Schedule:
        if satellite not in self._schedules:
            table = self._tables[satellite[0]]
            self._schedules[satellite] = self._admitted(table, table.rows(satellite))
        return self._schedules[satellite]

    def explain_gap(self, time: Time, satellite: str) -> str:
        table, choice, now = self._tables[satellite[0]], self._choice, count(time)
        system, columns, rows = table.system, table.columns, table.rows(satellite)
        order = choice.order(system)
        wanted = np.isin(columns["message"][rows], order)
        if not wanted.any():
            held = ", ".join(np.unique(columns["message"][rows]))
            return f"It has no {' or '.join(order)} record, only {held}. Change message=."
        rows, reasons = rows[wanted], []
        sound, flagged = table.sound[rows], table.flagged[rows]
        if (row := choice.schedule(system, columns, rows[sound]).at(now)) >= 0:
            reasons.append(
                "Only records flagged unhealthy cover that time, such as "
                f"{table.record(row)} with health {columns['health'][row]:g}; "
                "unhealthy=True admits them."
            )
        if (row := choice.schedule(system, columns, rows[~sound]).at(now)) >= 0:
            reasons.append(f"The record {table.record(row)} was set aside: {table.causes[row]}.")
        if reasons:
            return " ".join(reasons)
        nearest = table.record(rows[np.abs(columns["toe"][rows] - now).argmin()])
        first, last = choice.window(system, nearest.message)
        only = " All its records are flagged unhealthy." * bool(flagged.all() > choice.unhealthy)
        return (
            f"The nearest record is {nearest}, and such records serve from {first / 60:+g} to "
            f"{last / 60:+g} minutes of toe.{only} Load a file for that time, or set max_age=."
        )

    def _admitted(self, table: Table, rows: Any) -> Schedule:
        rows = rows[table.sound[rows] & (self._choice.unhealthy | ~table.flagged[rows])]
        return self._choice.schedule(table.system, table.columns, rows)

    def describe(self) -> dict[str, Any]:
        tables = self._tables.values()
        facts = {**self._facts, "records": sum(map(len, tables))}
        for letter, table in self._tables.items():
            counts = collections.Counter(table.columns["message"].tolist())
            facts |= {f"records {letter}:{name}": counts[name] for name in sorted(counts)}
        facts["flagged unhealthy"] = sum(int(table.flagged.sum()) for table in tables)
        facts["set aside"] = sum(int((~table.sound).sum()) for table in tables)
        return facts
