"""MeanElements: the source that TLE and OMM files make."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import Any

import numpy as np

import framekit as fk
from framekit.plugin import listing, warn
from framekit_plugins.tle._elements import ElementSet, catalogue_id
from framekit_plugins.tle._propagator import CAUSES, propagate

_STALE_DAYS = 14


class MeanElements(fk.Source):
    """SGP4 states in TEME, each from the satellite's element set with the nearest epoch.

    Ids are catalogue numbers of five digits or more. `names` has the name for each id, and a call
    may give a satellite's name, its number as an integer, or the number in Alpha-5.
    """

    def __init__(self, sets: Sequence[ElementSet]) -> None:
        # Of two sets for one epoch, the later in the files is the correction.
        latest = {(len(s.satellite), s.satellite, s.midnight, s.fraction): s for s in sets}
        self._sets = [latest[key] for key in sorted(latest)]
        # An epoch's fraction is of 86,400 s, even on a day with a leap second.
        days, fractions = np.transpose([s[4:6] for s in self._sets])
        self._epochs = fk.Time.from_julian_date(days) + fractions * 86_400
        self.epoch: fk.Time = self._epochs[np.argmax(self._epochs - self._epochs[0])]
        self._rows: dict[str, slice] = {}
        self.names: dict[str, str] = {}
        self._named = collections.defaultdict[str, dict[str, None]](dict)
        for k, s in enumerate(self._sets):
            self._rows[s.satellite] = slice(self._rows.get(s.satellite, slice(k, k)).start, k + 1)
            self.names[s.satellite] = s.name or self.names.get(s.satellite, "")
            self._named[s.name.upper()][s.satellite] = None
        self.satellites = tuple(self._rows)

    def satellite_id(self, name: Any) -> str:
        text = str(name).strip()
        for candidate in (text, catalogue_id(text)):
            if candidate in self._rows:
                return candidate
        found = list(self._named.get(text.upper(), ())) if text else []
        found = found or [id_ for id_ in self._rows if id_.startswith(f"{catalogue_id(text)}-")]
        if len(found) == 1:
            return found[0]
        if found:
            raise fk.InputError(
                f"{name!r} is the name of {listing(found)}. Choose one of these ids."
            )
        alike = [id_ for id_, known in self.names.items() if text.upper() in known.upper()]
        have = listing(f"{id_} {self.names[id_]}".strip() for id_ in alike or self.satellites)
        raise fk.NotFoundError(f"There is no satellite {name!r} in this source. It has {have}.")

    def _nearest(self, time: fk.Time, satellite: str) -> tuple[Any, Any]:
        """The index of the set for each time, and the seconds since its epoch."""
        rows = self._rows[satellite]
        first = self._epochs[rows.start]
        epochs = self._epochs[rows] - first
        index = rows.start + ((epochs[1:] + epochs[:-1]) / 2).searchsorted(time - first, "right")
        return index, time - self._epochs[index]

    def compute_state(self, time: fk.Time, satellite: str) -> fk.State:
        index, seconds = self._nearest(time, satellite)
        position, velocity = np.full((2, len(time), 3), np.nan)
        known = np.flatnonzero(~np.isnan(seconds))
        known = known[np.argsort(index[known], kind="stable")]
        for rows in np.split(known, np.flatnonzero(np.diff(index[known])) + 1):
            if len(rows):
                _, position[rows], velocity[rows] = propagate(
                    self._sets[index[rows[0]]], seconds[rows]
                )
        return fk.State(position, velocity, time=time, frame="TEME")

    def prepare(self, time: fk.Time, satellites: Sequence[str]) -> None:
        days = {
            name: np.fmax.reduce(np.abs(self._nearest(time, name)[1]), initial=0.0) / 86_400
            for name in satellites
        }
        stale = [name for name, age in days.items() if age > _STALE_DAYS]
        if stale:
            warn(
                f"The elements of {listing(stale)} are stale: their epoch is up to "
                f"{max(days.values()):,.0f} days from the times asked for. SGP4 is good to about "
                "1 km at the epoch and loses kilometres a day. Load elements of that date.",
                cause="stale elements",
                about=stale,
            )

    def explain_gap(self, time: fk.Time, satellite: str) -> str:
        index, seconds = self._nearest(time, satellite)
        code = propagate(self._sets[index], np.reshape(seconds, 1))[0][0]
        return f"{CAUSES[code]}. The epoch of its elements is {self._epochs[index]}."

    def describe(self) -> dict[str, Any]:
        return {
            "format": listing(dict.fromkeys(s.format for s in self._sets)),
            "records": len(self._sets),
            "names": listing(filter(None, self.names.values())) or "none",
            "first epoch": str(self._epochs[np.argmin(self._epochs - self.epoch)]),
            "last epoch": str(self.epoch),
        }
