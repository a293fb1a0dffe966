"""Which record each satellite uses at a time, why it has none, and when to warn of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framekit import Time
from framekit.plugin import listing, warn
from framekit_plugins.broadcast._choice import Choice, Schedule
from framekit_plugins.broadcast._columns import count
from framekit_plugins.broadcast._records import Table

_STAND_IN = "is flagged unhealthy, and the one in its place may miss a manoeuvre or clock reset"
_BRIEF = 600.0  # s; a record that is valid for no longer can miss little


class Selection:
    """The schedules of a source's satellites, each made when it is first needed."""

    def __init__(self, tables: Mapping[str, Table], choice: Choice) -> None:
        self._tables, self._choice = tables, choice
        self._schedules: dict[str, Schedule] = {}
        self._doubts: dict[str, dict[str, Schedule]] = {}
        self._beyond_doubt: set[str] = set()

    def schedule(self, satellite: str) -> Schedule:
        """The row in use at each time."""
        if satellite not in self._schedules:
            table = self._tables[satellite[0]]
            self._schedules[satellite] = self._admitted(table, table.rows[satellite])
        return self._schedules[satellite]

    def ends(self) -> tuple[float, float] | None:
        """The first and last time at which any record is in use."""
        covers = [self._admitted(t, t.columns["toe"].argsort()) for t in self._tables.values()]
        edges = np.concatenate([[], *(cover.starts[1:] for cover in covers)])
        return (edges.min(), np.nextafter(edges.max(), -np.inf)) if len(edges) else None

    def _admitted(self, table: Table, rows: Any) -> Schedule:
        rows = rows[table.sound[rows] & (self._choice.unhealthy | ~table.flagged[rows])]
        return self._choice.schedule(table.system, table.columns, rows)

    def warn_of_doubts(self, time: Time, satellites: Sequence[str]) -> None:
        """One warning for each reason to doubt a record that this request uses."""
        if self._choice.unhealthy or self._beyond_doubt.issuperset(satellites):
            return
        seconds, found = count(time), dict[str, dict[str, tuple[int, int]]]()
        for satellite in satellites:
            for reason, schedule in self._doubts_of(satellite).items():
                rows = schedule.at(seconds)
                if len(places := np.flatnonzero(rows >= 0)):
                    found.setdefault(reason, {})[satellite] = places[0], rows[places[0]]
        for reason, cases in found.items():
            satellite, (place, row) = next(iter(cases.items()))
            warn(
                f"The orbit and clock of {listing(cases)} may be wrong: at {time[place]}, the "
                f"record {self._tables[satellite[0]].record(row)} {reason}. Leave such times out, "
                "or accept the nearest record as it is with unhealthy=True.",
                cause=f"a broadcast record {reason}",
                about=cases,
            )

    def _doubts_of(self, satellite: str) -> dict[str, Schedule]:
        if satellite not in self._doubts:
            doubts = self._doubts[satellite] = self._find_doubts(satellite)
            if not doubts:
                self._beyond_doubt.add(satellite)
        return self._doubts[satellite]

    def _find_doubts(self, satellite: str) -> dict[str, Schedule]:
        """For each reason, the times at which it holds, with the row of the record in doubt."""
        table, doubts = self._tables[satellite[0]], {}
        rows, used = table.rows[satellite], self.schedule(satellite)
        if table.flagged[rows].any() and table.system.constellation.validity > _BRIEF:
            every = self._choice.schedule(table.system, table.columns, rows[table.sound[rows]])
            starts = np.union1d(used.starts, every.starts)
            nearest = every.at(starts)
            nearest[(used.at(starts) < 0) | ~table.flagged[nearest]] = -1
            doubts[_STAND_IN] = Schedule(starts, nearest)
        reasons = table.doubtful.texts[used.rows]
        for reason in sorted(set(reasons) - {""}):
            doubts[reason] = Schedule(used.starts, np.where(reasons == reason, used.rows, -1))
        return {reason: when for reason, when in doubts.items() if (when.rows >= 0).any()}

    def explain_gap(self, now: float, satellite: str) -> str:
        """Why no record is in use at this time."""
        table, choice = self._tables[satellite[0]], self._choice
        system, columns, rows = table.system, table.columns, table.rows[satellite]
        order, kinds = choice.order(system), np.take(system.types, columns["message"][rows])
        if not (wanted := np.isin(kinds, order)).any():
            held = ", ".join(np.unique(kinds))
            return f"It has no {' or '.join(order)} record, only {held}. Change message=."
        rows, reasons = rows[wanted], []
        sound, flagged = table.sound[rows], table.flagged[rows]
        if (row := choice.schedule(system, columns, rows[sound]).at(now)) >= 0:
            if not table.flagged[row]:
                return f"The record {table.record(row)} gives none."
            reasons.append(
                "Only records flagged unhealthy cover that time, such as "
                f"{table.record(row)} with {table.flag(row)}; unhealthy=True admits them."
            )
        if (row := choice.schedule(system, columns, rows[~sound]).at(now)) >= 0:
            record = table.record(row)
            reasons.append(f"The record {record} was set aside: {record.set_aside}.")
        if reasons:
            return " ".join(reasons)
        nearest = table.record(rows[np.abs(columns["toe"][rows] - now).argmin()])
        first, last = choice.window(system, nearest.message)
        only = " All its records are flagged unhealthy." * bool(flagged.all() > choice.unhealthy)
        return (
            f"The nearest record is {nearest}, and such records are valid from {first / 60:+g} to "
            f"{last / 60:+g} minutes of toe.{only} Load a file for that time, or set max_age=."
        )
