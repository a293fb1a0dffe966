"""What a source of broadcast orbits offers beyond any other source: its records and their data."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from typing import Any, overload

import attrs

from framekit._base.arrays import FloatArray, Real
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source
from framekit._time.instant import Time


@attrs.frozen(eq=False, repr=False)
class Record:
    """One broadcast record, and where it came from.

    Attributes:
        satellite: the id, such as "G05".
        message: the message type, such as "LNAV".
        toe: the reference time of the orbit.
        toc: the reference time of the clock.
        healthy: false if the record says that it should not be used.
        set_aside: why the record cannot be right, or None for a good one.
        file: the file that it was read from.
        line: its first line in that file.
        fields: its numbers by name, in metres, seconds and radians. A blank one is absent.
    """

    satellite: str
    message: str
    toe: Time
    toc: Time
    healthy: bool
    set_aside: str | None
    file: str | None
    line: int | None
    fields: dict[str, float]

    def __str__(self) -> str:
        place = f" ({self.file}, line {self.line})" if self.file else ""
        return f"{self.satellite} {self.message}, toe {self.toe}{place}"

    def __repr__(self) -> str:
        status = f": {self.set_aside}" if self.set_aside else "" if self.healthy else ": unhealthy"
        return f"<Record {self}{status}>"


class Records(Sequence[Record]):
    """Every record that was read, usable or not, in order of satellite and toe."""

    @overload
    def __getitem__(self, index: int) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> list[Record]: ...
    def __getitem__(self, index: int | slice) -> Record | list[Record]:
        place = range(len(self))[index]
        return [self._record(k) for k in place] if isinstance(place, range) else self._record(place)

    @abc.abstractmethod
    def _record(self, index: int) -> Record: ...

    @abc.abstractmethod
    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each record. Its times are GPS time."""

    def __repr__(self) -> str:
        return f"<Records: {len(self)}>"


class BroadcastSource(Source):
    """Orbits and clocks from broadcast records, as `fk.load` gives for RINEX navigation files.

    The calls that take `time` and `satellites` give the shapes that `clock` gives, and tell of the
    record that `state` uses at each time. Where there is none they raise, unless `missing="nan"`.
    """

    @property
    @abc.abstractmethod
    def records(self) -> Records:
        """Every record that was read, with the unhealthy ones and those set aside."""

    @abc.abstractmethod
    def record(self, time: object, satellite: str | int) -> Record:
        """The record in use for one satellite at one instant."""

    @abc.abstractmethod
    def age(self, time: object, satellites: Satellites = None, *, missing: str = "raise") -> Real:
        """Seconds since the toe of the record in use."""

    @abc.abstractmethod
    def field(
        self, name: str, time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Real:
        """One of the `fields` of the record in use, such as "tgd", "accuracy" or "channel".

        It is NaN where that record has no such field, or left it blank.
        """

    @abc.abstractmethod
    def message(
        self, time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Any:
        """The message type of the record in use, such as "INAV"; "" where there is no record."""

    @abc.abstractmethod
    def clock_drift(
        self, time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Real:
        """The rate of `clock`, in seconds per second."""

    @abc.abstractmethod
    def relativity(
        self, time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Real:
        """The relativistic term that `clock` adds to the broadcast polynomial, in seconds."""

    @abc.abstractmethod
    def system_time(
        self, satellite_time: object, satellites: Satellites = None, *, missing: str = "raise"
    ) -> Time:
        """The system time at which a satellite's own clock showed `satellite_time`."""

    @abc.abstractmethod
    def klobuchar(self, time: object, system: str = "G") -> FloatArray | None:
        """The Klobuchar ionosphere coefficients that a system broadcast; None if none were read.

        The shape is `time.shape + (8,)`: alpha 0 to 3, then beta 0 to 3, in seconds and semicircles
        as broadcast. Each time gets the last set sent before it, or else the first. A set in a
        file's header counts from the start of the day that the file covers.
        """
