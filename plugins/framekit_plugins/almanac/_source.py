"""Almanac: coarse orbits that hold for weeks."""

from __future__ import annotations

import collections
import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import framekit as fk
from framekit.plugin import Constellation, Ephemeris, FloatArray, listing, warn
from framekit_plugins.almanac._parsers import Entry

_DAY, _WEEK, _ERA_WEEKS = 86_400.0, 604_800.0, 1024
_ERAS = 8  # from 1980 to 2137
_STALE_DAYS = 14


class _Series:
    """One satellite's entries in order of time, each repeated for every era that it may be in."""

    def __init__(self, entries: Sequence[Entry], system: Constellation, near: fk.Time | None):
        dated = {(week, entry.toa): entry for entry in entries for week in _full_weeks(entry, near)}
        self.dates = keys = tuple(sorted(dated))
        self.toa = fk.Time.from_gps(*np.transpose(keys))
        columns = dict(zip(Entry._fields, np.transpose([dated[key] for key in keys]), strict=True))
        self.health = columns["health"]
        self.healthy = self.health == 0
        if system.system == "J":
            # IS-QZSS-PNT, 4.1.2.3: a satellite sends either L1C/A or L1C/B, and always sets the
            # health bit of the other. Before L1C/B was defined, both bits meant a fault.
            recent = self.toa >= fk.Time("2021-01-01", "GPS")
            self.healthy |= recent & np.isin(self.health, (1, 16))
        parameters = {name: columns[name] for name in Entry._fields[4:]}
        self.ephemeris = Ephemeris(constellation=system, toe=self.toa, **parameters)
        seconds = self.toa - self.toa[0]
        self._changes = (seconds[1:] + seconds[:-1]) / 2

    def nearest(self, time: fk.Time) -> Any:
        return self._changes.searchsorted(time - self.toa[0], side="right")


def _full_weeks(entry: Entry, near: fk.Time | None) -> list[float]:
    if entry.week >= _ERA_WEEKS:
        return [entry.week]
    if near is None:
        return [entry.week + _ERA_WEEKS * era for era in range(_ERAS)]
    weeks_on = (near - fk.Time.from_gps(entry.week, entry.toa)) / _WEEK
    return [entry.week + _ERA_WEEKS * max(0, round(weeks_on / _ERA_WEEKS))]


class Almanac(fk.Source):
    """Each time uses the satellite's entry with the nearest time of applicability.

    A 10-bit week is taken in the era nearest `near`, or else nearest each time that is asked for.
    """

    clock_has_relativity = False

    def __init__(
        self,
        kind: str,
        entries: Sequence[Entry],
        systems: Mapping[str, Constellation],
        near: fk.Time | None,
        unhealthy: bool,
    ) -> None:
        if near is not None and (near.shape or near != near):
            raise fk.InputError("near= must be one date, such as '2024-03-01'.")
        self._kind, self._entries, self._unhealthy = kind, entries, unhealthy
        self._era_is_open = near is None and any(entry.week < _ERA_WEEKS for entry in entries)
        grouped = collections.defaultdict(list)
        for entry in entries:
            grouped[entry.satellite].append(entry)
        self._series = {
            name: _Series(grouped[name], systems[name[0]], near) for name in sorted(grouped)
        }
        self.satellites = tuple(self._series)
        # With the era open, the best guess is the last one that is not yet to come.
        toa = self._series[self.satellites[0]].toa
        issued = toa[toa - fk.Time(dt.datetime.now(dt.UTC).replace(tzinfo=None), "GPS") < 2 * _WEEK]
        self.epoch: fk.Time = issued[-1] if len(issued) else toa[0]

    def _records(self, time: fk.Time, satellite: str) -> Any:
        series = self._series[satellite]
        index = series.nearest(time)
        return index if self._unhealthy else np.where(series.healthy[index], index, -1)

    def compute_state(self, time: fk.Time, satellite: str) -> fk.State:
        return self._series[satellite].ephemeris.state(time, self._records(time, satellite))

    def compute_clock(self, time: fk.Time, satellite: str) -> FloatArray:
        ephemeris = self._series[satellite].ephemeris
        polynomial: FloatArray = ephemeris.clock(time, self._records(time, satellite))[0]
        return polynomial

    def prepare(self, time: fk.Time, satellites: Sequence[str]) -> None:
        days, toa = float(_STALE_DAYS), None
        # Satellites nearly always share their dates, and one of each kind is enough to look at.
        kinds = {self._series[name].dates: self._series[name] for name in satellites}
        for series in kinds.values():
            used = series.toa[series.nearest(time)]
            ages = np.nan_to_num(np.abs(time - used)) / _DAY
            if ages.max(initial=0) > days:
                days, toa = ages.max(), used[ages.argmax()]
        if toa is not None:
            era = " in the nearest era of its 10-bit week" if self._era_is_open else ""
            warn(
                f"The almanac is stale: it is for {toa.iso[:10]}{era}, up to {days:,.0f} days from "
                f"the times asked for. Beyond {_STALE_DAYS} days its error grows from kilometres "
                "to hundreds of kilometres and more. Load an almanac of that date.",
                cause=f"stale almanac of {toa.iso[:10]}",
            )

    def explain_gap(self, time: fk.Time, satellite: str) -> str:
        series = self._series[satellite]
        health = series.health[series.nearest(time)]
        return f"The almanac flags it as unhealthy (health {health:g}); unhealthy=True admits it."

    def describe(self) -> dict[str, Any]:
        ours = self._series.items()
        flagged = [name for name, series in ours if not series.healthy[series.nearest(self.epoch)]]
        guess = ", or a multiple of 1024 weeks from then (see near=)" if self._era_is_open else ""
        return {
            "format": self._kind,
            "records": len(self._entries),
            "week": listing(dict.fromkeys(f"{entry.week:g}" for entry in self._entries)),
            "time of applicability": f"{self.epoch}{guess}",
            "unhealthy": listing(flagged, 64) or "none",
        }
