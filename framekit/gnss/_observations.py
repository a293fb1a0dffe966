"""What a receiver's file holds: its header, its events and its measurements."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import listing, not_found
from framekit._graph.satellites import Satellites, find_satellite, is_one
from framekit._tables.dataframes import dataframe
from framekit._time.instant import Time


@attrs.frozen(kw_only=True)
class ObservationHeader:
    """What the header of an observation file says. Text that it leaves out is "".

    Attributes:
        version: the RINEX version, such as 3.05.
        marker: the marker's name.
        marker_number: its number, such as a DOMES number.
        marker_type: such as "GEODETIC" or "AIRBORNE".
        receiver: the receiver's type.
        antenna: the antenna's type and radome.
        antenna_offset: from the marker to the antenna reference point: east, north, up in metres.
        antenna_on_vehicle: the antenna reference point along a vehicle's own axes, in metres.
        approximate_position: Earth-fixed x, y, z in metres, or None. It may be far off.
        time_scale: the scale of the time tags. RINEX's "GLO" is UTC.
        interval: the seconds between epochs, or None.
        glonass_channels: the frequency channel of each GLONASS satellite.
        comments: the comment lines.
    """

    version: float
    marker: str = ""
    marker_number: str = ""
    marker_type: str = ""
    receiver: str = ""
    antenna: str = ""
    antenna_offset: tuple[float, float, float] = (0.0, 0.0, 0.0)
    antenna_on_vehicle: tuple[float, float, float] = (0.0, 0.0, 0.0)
    approximate_position: tuple[float, float, float] | None = None
    time_scale: str = "GPS"
    interval: float | None = None
    glonass_channels: Mapping[str, int] = attrs.field(factory=dict, repr=False)
    comments: tuple[str, ...] = attrs.field(default=(), repr=False)

    @property
    def antenna_height(self) -> float:
        """The height of the antenna reference point above the marker, in metres."""
        return self.antenna_offset[2]


@attrs.frozen(eq=False)
class Event:
    """Something that an observation file notes between its epochs.

    Attributes:
        kind: "power failure", "moving", "new site", "header", "external" or "cycle slips" for the
            RINEX flags 1 to 6, or "new file" where another file begins.
        time: when it happened, or None if the file does not say.
        index: the place in `Observations.time` of the first epoch that it bears on.
        lines: the lines that came with it.
        header: the header that holds from then on.
    """

    kind: str
    time: Time | None
    index: int
    lines: tuple[str, ...] = attrs.field(repr=False)
    header: ObservationHeader = attrs.field(repr=False)


class Measured(NamedTuple):
    """One code's fields, with an entry for each record of its system."""

    value: FloatArray
    loss_of_lock: Any
    strength: Any


class SystemRecords(NamedTuple):
    """One system's records, each of one satellite at one epoch, in order of epoch."""

    epoch: Any
    number: Any
    codes: dict[str, Measured]


@attrs.frozen(eq=False, repr=False)
class Observations:
    """A receiver's measurements, as `read_observations` gives them.

    Codes are as the file writes them: "C1C" in RINEX 3 and 4, "C1" in RINEX 2. Ranges are in
    metres, phases in cycles and Doppler shifts in hertz.

    Attributes:
        time: the epochs, as the receiver's clock read them.
        header: the header at the first epoch. Later changes come with `events`.
        events: header changes, power failures and the like, in the file's order.
        clock_offset: the receiver's own figure for its clock error in seconds, or NaN.
        satellites: the ids of all that were observed.
    """

    time: Time
    header: ObservationHeader
    events: tuple[Event, ...]
    clock_offset: FloatArray
    _systems: dict[str, SystemRecords]
    satellites: tuple[str, ...] = attrs.field(init=False)

    @satellites.default
    def _observed(self) -> tuple[str, ...]:
        return tuple(
            f"{letter}{number:02}"
            for letter, records in self._systems.items()
            for number in np.flatnonzero(np.bincount(records.number))
        )

    @property
    def codes(self) -> dict[str, tuple[str, ...]]:
        """The observation codes of each system, by its letter."""
        return {letter: tuple(records.codes) for letter, records in self._systems.items()}

    def values(self, code: str, satellites: Satellites = None) -> FloatArray:
        """One code's measurements, with NaN where there is none.

        One satellite gives the shape of `time`. A list, or by default all of `satellites`, gives
        one more axis in front.
        """
        return self._spread("value", np.nan, code, satellites)

    def loss_of_lock(self, code: str, satellites: Satellites = None) -> Any:
        """The loss-of-lock digits beside `values`; 0 where blank. An odd one marks lost lock."""
        return self._spread("loss_of_lock", np.uint8(0), code, satellites)

    def strength(self, code: str, satellites: Satellites = None) -> Any:
        """The signal-strength digits beside `values`, from 1 to 9; 0 where blank."""
        return self._spread("strength", np.uint8(0), code, satellites)

    def _spread(self, part: str, blank: Any, code: str, satellites: Satellites) -> FloatArray:
        code = str(code).strip().upper()
        if code not in (known := self._all_codes()):
            raise not_found("observation code", code, known)
        one = satellites is not None and is_one(satellites)
        given: Any = self.satellites if satellites is None else [satellites] if one else satellites
        names = [n if n in self.satellites else find_satellite(n, self.satellites) for n in given]
        table = np.full((len(names), len(self.time)), blank)
        for row, name in zip(table, names, strict=True):
            records = self._systems[name[0]]
            if code in records.codes:
                own = records.number == int(name[1:])
                row[records.epoch[own]] = getattr(records.codes[code], part)[own]
        return table[0] if one else table

    def _all_codes(self) -> list[str]:
        return list(dict.fromkeys(code for codes in self.codes.values() for code in codes))

    def to_dataframe(self, *, flags: bool = False) -> Any:
        """A pandas DataFrame with a row for each epoch and satellite, and a column for each code.

        With `flags`, each code also has its digits, in columns such as `L1C_lli` and `L1C_ssi`.
        """
        systems = self._systems.values()
        epoch = np.concatenate([records.epoch for records in systems])
        order = np.argsort(epoch, kind="stable")
        names = [
            np.array([f"{letter}{number:02}" for number in range(100)], object)[records.number]
            for letter, records in self._systems.items()
        ]
        columns = {"satellite": np.concatenate(names)[order]}
        kinds = [("", np.nan), ("_lli", np.uint8(0)), ("_ssi", np.uint8(0))][: 3 if flags else 1]
        for code in self._all_codes():
            for part, (suffix, blank) in enumerate(kinds):
                pieces = [
                    own.codes[code][part] if code in own.codes else np.full(len(own.epoch), blank)
                    for own in systems
                ]
                columns[code + suffix] = np.concatenate(pieces)[order]
        return dataframe(columns, epoch.shape, self.time[epoch[order]])

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        place = f" at {self.header.marker}" if self.header.marker else ""
        return (
            f"<Observations{place}: {len(self):,} epochs, {self.time[0]} to {self.time[-1]}, "
            f"{len(self.satellites)} satellites ({listing(self._systems)})>"
        )


def records_of(observations: Observations) -> dict[str, SystemRecords]:
    """The records as they are stored, by system, for the rest of this package."""
    return observations._systems
