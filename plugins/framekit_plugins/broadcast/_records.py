"""The records of a source: one system's table inside, and the list of them that users get."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from framekit.gnss import Record, Records
from framekit.plugin import Message, dataframe
from framekit_plugins.broadcast import _kepler
from framekit_plugins.broadcast._columns import (
    CLOCK_LIMITS,
    Columns,
    Faults,
    instant,
    out_of_range,
    stacked,
)
from framekit_plugins.broadcast._models import Model, model_of
from framekit_plugins.broadcast._screening import contradictions
from framekit_plugins.broadcast._systems import System, fields_of

_NOT_FIELDS = ("number", "message", "toe", "toc", "file", "line")


class Reasons:
    """For each record, the first reason that was found against it, or an empty text."""

    def __init__(self, size: int) -> None:
        self.texts = np.full(size, "", dtype=object)
        self.found = np.zeros(size, dtype=bool)

    def add(self, reason: str, rows: Any) -> None:
        rows = rows[~self.found[rows]]
        self.texts[rows], self.found[rows] = reason, True


class Table:
    """The screened records of one system, ordered by satellite and toe.

    Records that come from no file are the caller's own idea, and may be of any orbit.
    """

    def __init__(self, system: System, columns: Columns, files: Sequence[str] = ()) -> None:
        self.system, self.columns, self._files = system, columns, files
        self.unhealthy, self.doubtful, self.set_aside = (Reasons(len(self)) for _ in range(3))
        for cause, found in self._impossible():
            self.set_aside.add(cause, np.flatnonzero(found))
        if files:
            self._check(self.unhealthy, lambda message: message.unhealthy or _health)
            self._check(self.doubtful, lambda message: message.doubtful)
            self._check(self.set_aside, lambda message: message.impossible, "impossible ")
            usable = np.flatnonzero(~self.set_aside.found)
            for verdict in contradictions(system, columns, usable, self.unhealthy.found):
                (self.set_aside if verdict.certain else self.doubtful).add(
                    verdict.cause, verdict.rows
                )
        self.sound, self.flagged = ~self.set_aside.found, self.unhealthy.found
        numbers, firsts = np.unique(columns["number"], return_index=True)
        bounds = itertools.pairwise([*firsts.tolist(), len(self)])
        self.rows = {
            system.satellite(number): np.arange(*ends)
            for number, ends in zip(numbers.tolist(), bounds, strict=True)
        }
        """The rows of each satellite."""

    @functools.cached_property
    def model(self) -> Model:
        with np.errstate(all="ignore"):  # a record that was set aside may overflow
            return model_of(self.system, self.columns)

    def _impossible(self) -> Faults:
        keplerian = np.array([message.orbit is None for message in self.system.messages])
        if (own := keplerian[self.columns["message"]]).any():
            for cause, found in _kepler.faults(self.system.constellation, self.columns):
                yield cause, found & own
        yield from out_of_range(self.columns, CLOCK_LIMITS)

    def _check(self, reasons: Reasons, check_of: Callable[[Message], Any], lead: str = "") -> None:
        for message, rows in self.system.by_message(self.columns):
            if check := check_of(message):
                for reason, found in check(fields_of(message, self.columns, rows)).items():
                    reasons.add(lead + reason, rows[np.asarray(found, dtype=bool)])

    def __len__(self) -> int:
        return len(self.columns["toe"])

    def flag(self, row: int) -> str:
        """What makes a record unhealthy."""
        reason = self.unhealthy.texts[row]
        return f"{reason} {self.columns[reason][row]:g}" if reason in self.columns else str(reason)

    def record(self, row: int) -> Record:
        """One row, for the user."""
        values = {name: column[row].item() for name, column in self.columns.items()}
        scale = self.system.constellation.scale
        return Record(
            satellite=self.system.satellite(values["number"]),
            message=self.system.types[values["message"]],
            toe=instant(values["toe"]).to(scale),
            toc=instant(values["toc"]).to(scale),
            healthy=not self.flagged[row],
            set_aside=self.set_aside.texts[row] or None,
            file=self._files[values["file"]] if self._files else None,
            line=values["line"] or None,
            fields={k: v for k, v in values.items() if k not in _NOT_FIELDS and not math.isnan(v)},
        )

    def flat(self) -> Columns:
        """All rows, with the columns of `Records.to_dataframe`."""
        columns = self.columns
        return {
            "satellite": np.repeat(list(self.rows), [len(rows) for rows in self.rows.values()]),
            "message": np.take(self.system.types, columns["message"]),
            "toe_gps": instant(columns["toe"]).datetime64,
            "toc_gps": instant(columns["toc"]).datetime64,
            "healthy": ~self.flagged,
            "set_aside": np.where(self.sound, np.array(None), self.set_aside.texts),
            "file": np.array(self._files or [""], dtype=object)[columns["file"]],
            "line": columns["line"],
            **{name: column for name, column in columns.items() if name not in _NOT_FIELDS},
        }


def _health(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {"health": np.abs(fields["health"]) > 0} if "health" in fields else {}


class TableRecords(Records):
    """The rows of several tables, one after another."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables = tables
        self._starts = [0, *itertools.accumulate(map(len, tables))]

    def __len__(self) -> int:
        return self._starts[-1]

    def _record(self, index: int) -> Record:
        which = bisect.bisect_right(self._starts, index) - 1
        return self._tables[which].record(index - self._starts[which])

    def to_dataframe(self) -> Any:
        return dataframe(stacked([table.flat() for table in self._tables]), (len(self),))
