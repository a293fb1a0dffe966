"""Pass and Passes: the spells in which satellites are visible."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, overload

import attrs
import numpy as np

from framekit._base.arrays import BoolArray
from framekit._tables.dataframes import dataframe
from framekit._time.instant import Time
from framekit.orbits._horizon import Horizon
from framekit.orbits._look import satellites_text
from framekit.orbits._sky_track import Sampler, Track, summits

Cause: TypeAlias = Literal["horizon", "window", "gap"]


class Spell(NamedTuple):
    """A stretch of time."""

    start: Time
    end: Time


@attrs.frozen
class Lighting:
    """The spells of one pass in which each condition holds. One that never holds has none.

    Attributes:
        sunlit: the satellite sees at least half of the Sun's disc.
        dark: the Sun is below the chosen elevation at the site.
        observable: both, so that an eye or a telescope can see the satellite.
    """

    sunlit: tuple[Spell, ...]
    dark: tuple[Spell, ...]
    observable: tuple[Spell, ...]

    def _seconds(self) -> dict[str, float]:
        """How long each condition holds, by the name of its column."""
        return {
            f"{name}_s": float(sum(end - start for start, end in getattr(self, name)))
            for name in attrs.fields_dict(Lighting)
        }


@attrs.frozen(repr=False)
class Pass:
    """One unbroken spell in which a satellite is known to be visible, from `start` to `end`.

    `start_cause` and `end_cause` are "horizon" for a true rise or set, "window" at an end of the
    time searched, and "gap" where the data begin or run out. `max_elevation` is the highest within
    the spell, and `culmination` its time: None if it falls on a window or gap, beyond which the
    satellite stands higher. Angles are in degrees. `lighting` is None unless it was asked for.
    """

    satellite: str
    start: Time
    culmination: Time | None
    end: Time
    start_cause: Cause
    end_cause: Cause
    max_elevation: float
    start_azimuth: float
    end_azimuth: float
    lighting: Lighting | None = None

    @property
    def rise(self) -> Time | None:
        """When the satellite rises, or None if it is already up at `start`."""
        return self.start if self.start_cause == "horizon" else None

    @property
    def set(self) -> Time | None:
        """When the satellite sets, or None if it is still up at `end`."""
        return self.end if self.end_cause == "horizon" else None

    @property
    def duration(self) -> float:
        """The seconds from `start` to `end`."""
        return float(self.end - self.start)

    def __repr__(self) -> str:
        start = f"{'rises' if self.rise else 'already up'} {tenths(self.start)}"
        end = f"{'sets' if self.set else 'still up'} {tenths(self.end)} {self.end.scale}"
        return f"<Pass of {self.satellite}: {start}, {end}, highest {self.max_elevation:.2f} deg>"


class Gap(NamedTuple):
    """A spell in which the source has no data for a satellite, which may or may not be up."""

    satellite: str
    start: Time
    end: Time


@attrs.frozen(eq=False, repr=False)
class Passes(Sequence[Pass]):
    """The passes of `satellites` from `start` to `end` in order of time, and the data's `gaps`."""

    _passes: tuple[Pass, ...]
    gaps: tuple[Gap, ...]
    satellites: tuple[str, ...]
    start: Time
    end: Time

    @overload
    def __getitem__(self, index: int) -> Pass: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Pass]: ...
    def __getitem__(self, index: int | slice) -> Pass | Sequence[Pass]:
        return self._passes[index]

    def __len__(self) -> int:
        return len(self._passes)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each pass. Any lighting is given in seconds."""
        columns: dict[str, Any] = {}
        for name in list(attrs.fields_dict(Pass))[:-1]:
            values = [getattr(one, name) for one in self]
            if name in ("start", "culmination", "end"):
                time = self.start + [t - self.start if t else np.nan for t in values]
                name, values = f"{name}_{time.scale.lower()}", time.datetime64
            columns[name] = values
        for one in self:
            for name, seconds in (one.lighting._seconds() if one.lighting else {}).items():
                columns.setdefault(name, []).append(seconds)
        return dataframe(columns, (len(self),))

    def __repr__(self) -> str:
        gaps = f"; gaps in the data: {len(self.gaps)}" if self.gaps else ""
        which = f"{len(self)} of {satellites_text(self.satellites)}"
        return f"<Passes: {which} from {self.start.iso} to {self.end}{gaps}>"


def passes_along(
    track: Track, sample: Sampler, horizon: Horizon, satellite: str, origin: Time
) -> Iterator[Pass]:
    """The passes on a refined track, whose seconds count from `origin`."""
    seconds, azimuth, elevation = track
    runs = spells(elevation >= horizon.at(azimuth))
    if not len(runs):
        return
    first, last = runs.T
    best = np.array([a + elevation[a : b + 1].argmax() for a, b in runs])
    before, after = track[:, np.maximum(best - 1, first)], track[:, np.minimum(best + 1, last)]

    def cause(beyond: int) -> Cause:
        if not 0 <= beyond < len(seconds):
            return "window"
        return "gap" if np.isnan(elevation[beyond]) else "horizon"

    for (a, b), (peak, _, height) in zip(runs, summits(before, after, sample).T, strict=True):
        causes = cause(a - 1), cause(b + 1)
        cut = any(
            why != "horizon" and peak == seconds[k] for why, k in zip(causes, (a, b), strict=True)
        )
        start, top, end = (origin + time for time in (seconds[a], peak, seconds[b]))
        angles = float(height), float(azimuth[a]), float(azimuth[b])
        yield Pass(satellite, start, None if cut else top, end, *causes, *angles)


def gaps_along(track: Track, satellite: str, origin: Time) -> Iterator[Gap]:
    """The gaps on a refined track, whose seconds count from `origin`."""
    for start, end in track[0][spells(np.isnan(track[2]))]:
        yield Gap(satellite, origin + start, origin + end)


def spells(flags: BoolArray) -> Any:
    """The first and last index of each run of true values, as rows."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2) - (0, 1)


def tenths(time: Time) -> str:
    """ISO text to the nearest 0.1 s."""
    whole, _, fraction = (time + 0.05).iso.partition(".")
    return f"{whole}.{fraction[:1] or 0}"
