"""Time: one instant or an array of them."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from framekit._base.arrays import Real, Shape, common_shape, floats
from framekit._base.errors import InputError, muted, warn
from framekit._base.units import without_units
from framekit._time import calendar, scales
from framekit._time.calendar import Reading
from framekit._time.foreign import foreign_date, stated_scale
from framekit._time.scales import DAY, normalised

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._time.eop import EOP

_WEEK = 7 * DAY
_GPS_START = -630_720_000.0  # 1980-01-06 as a clock count
_UNIX_START = -946_684_800.0
_MJD_0 = 2_400_000.5
_JD_2000 = 2_451_544.5


class Time:
    """An instant, or an array of instants, and the scale in which it is shown.

    `value` is text, a datetime, a datetime64, a Time (also astropy's or Skyfield's), or a list or
    array of them. Text has the year first: 2024-03-01T02:00:00, 2024/03/01 02:00, 20240301T020000,
    or 2024-061T02:00 with the day of the year. It may also be "now".

    `scale` is UTC (the default), TAI, TT, TDB, UT1, GPS, GAL, BDT or GLO. A text that ends in a
    scale, or a pandas column called like `time_gps`, states its own. UT1 follows the bundled IERS
    tables unless `eop` gives other values.

    Adding seconds gives a Time and subtracting a Time gives seconds; both count leap seconds.
    Comparisons are between instants, whatever their scales, to the nearest nanosecond.
    """

    # TAI seconds from 2000-01-01, in two parts so that precision does not fall with age.
    __slots__ = ("_eop", "_fraction", "_scale", "_whole")
    __array_ufunc__ = None  # makes `array + time` call __radd__

    _whole: Real
    _fraction: Real
    _scale: str
    _eop: EOP | None

    def __init__(self, value: Any, scale: str | None = None, *, eop: EOP | None = None) -> None:
        if isinstance(value, np.ndarray) and value.dtype == object and type(value) is np.ndarray:
            value = value.tolist()
        if date := foreign_date(value):
            value = Time.from_julian_date(*date[:2], scale=date[2])
        elif isinstance(value, str) and value.strip().lower() == "now":
            value = Time._from_reading(calendar.read(value), "UTC")
        if isinstance(value, Time):
            self._set(value._whole, value._fraction, scale or value._scale, eop or value._eop)
        elif isinstance(value, list | tuple) and any(map(_has_own_scale, value)):
            items = [Time(item, scale, eop=eop) for item in value]
            if len({item.shape for item in items}) > 1:
                raise InputError("The times in a list must all have one shape.")
            whole, fraction = np.array([(t._whole, t._fraction) for t in items]).swapaxes(0, 1)
            self._set(whole, fraction, items[0]._scale, items[0]._eop)
        else:
            value, stated = stated_scale(value, scale)
            if stated and scale and scales.scale_name(scale) != stated:
                raise InputError(f"These times say that they are {stated}, and not {scale}.")
            self._set_reading(calendar.read(value), stated or scale or "UTC", eop)

    def _set(self, whole: Real, fraction: Real, scale: str, eop: EOP | None) -> None:
        self._whole, self._fraction = np.asarray(whole)[()], np.asarray(fraction)[()]
        self._scale, self._eop = scales.scale_name(scale), eop

    def _set_reading(self, reading: Reading, scale: str, eop: EOP | None) -> None:
        scale = scales.scale_name(scale)
        if scale != "UTC" and np.any(reading.zoned):
            raise InputError(f"A time with 'Z' or a time zone is UTC, so it cannot be {scale}.")
        if scale != "UT1":
            scales.check_expiry(scale, reading.whole)
            self._set(*scales.to_tai(scale, *reading[:3]), scale, eop)
            return
        if np.any(reading.leap):
            raise InputError("UT1 has no leap seconds, so no minute has a second 60.")
        self._set(reading.whole, reading.fraction, scale, eop)
        for last in (False, False, True):  # UT1 - TAI drifts by parts in 1e8, so this converges
            tai = normalised(reading.whole, reading.fraction - self._ut1_minus_tai(check=last))
            self._set(*tai, scale, eop)

    @classmethod
    def _from_reading(cls, reading: Reading, scale: str) -> Time:
        time = cls.__new__(cls)
        time._set_reading(reading, scale, None)
        return time

    def _with(self, whole: Real, fraction: Real) -> Time:
        time = Time.__new__(Time)
        time._whole, time._fraction = whole, fraction
        time._scale, time._eop = self._scale, self._eop
        return time

    def _map(self, function: Callable[[Real], Real]) -> Time:
        return self._with(function(self._whole), function(self._fraction))

    @classmethod
    def from_calendar(
        cls,
        year: ArrayLike,
        month: ArrayLike,
        day: ArrayLike,
        hour: ArrayLike = 0,
        minute: ArrayLike = 0,
        second: ArrayLike = 0,
        *,
        scale: str = "UTC",
    ) -> Time:
        """The time with these calendar fields. Only `second` may have a fraction."""
        reading = calendar.read_fields(year, month, day, hour, minute, second)
        return cls._from_reading(reading, scale)

    @classmethod
    def from_gps(cls, week: ArrayLike, seconds: ArrayLike = 0.0) -> Time:
        """The time at a full GPS week number (not modulo 1024) and seconds into that week."""
        weeks = floats(week, "week", "week")
        if np.any(np.abs(weeks) > 20_000):
            raise InputError(
                f"{np.nanmax(np.abs(weeks)):,.0f} is no GPS week, but may be seconds. Give the "
                "week first and then its seconds, or from_gps(0, seconds) for seconds since 1980."
            )
        into = floats(seconds, "seconds", "s")
        common_shape(week=weeks.shape, seconds=into.shape)
        if np.any((weeks > 500) & (np.abs(into - weeks * _WEEK) < 2 * _WEEK)):
            raise InputError("These seconds count from 1980, and not from the week. Give week 0.")
        return cls._from_reading(Reading(_GPS_START, 0.0), "GPS") + weeks * _WEEK + into

    @classmethod
    def from_julian_date(
        cls, day: ArrayLike, fraction: ArrayLike = 0.0, *, scale: str = "UTC"
    ) -> Time:
        """The time at Julian date `day + fraction`.

        In UTC a day that ends in a leap second has 86,401 s, as in ERFA.
        """
        first, second = floats(day, "day", "day") - _JD_2000, floats(fraction, "fraction", "day")
        common_shape(day=first.shape, fraction=second.shape)
        days, share = normalised(np.floor(first) + np.floor(second), first % 1 + second % 1)
        if np.any(np.abs(days) > 730_000):
            raise InputError("A Julian date is near 2,450,000. For an MJD, use Time.from_mjd.")
        length = scales.day_length(scales.scale_name(scale), days * DAY)
        whole, part = normalised(0.0, share * length)
        leap = (whole >= DAY) & (length > DAY)
        return cls._from_reading(Reading(days * DAY + whole - leap, part, leap), scale)

    @classmethod
    def from_mjd(cls, mjd: ArrayLike, *, scale: str = "UTC") -> Time:
        """The time at a modified Julian date."""
        days = floats(mjd, "mjd", "day")
        if np.any(np.abs(days) > 700_000):
            raise InputError("An MJD is near 60,000. For a Julian date, use Time.from_julian_date.")
        return cls.from_julian_date(_MJD_0, days, scale=scale)

    @classmethod
    def from_unix(cls, seconds: ArrayLike) -> Time:
        """The time at a count of seconds since 1970 in UTC, which leaves out leap seconds."""
        count = floats(seconds, "seconds", "s")
        if np.any(np.abs(count) > 3e10):
            raise InputError(
                "A Unix time is near 1,700,000,000 s. Divide milliseconds by 1e3, microseconds by "
                "1e6 and nanoseconds by 1e9."
            )
        return cls._from_reading(Reading(*normalised(_UNIX_START, count)), "UTC")

    @classmethod
    def from_decimal_year(cls, year: ArrayLike, *, scale: str = "UTC") -> Time:
        """The time at a decimal year, whose fraction is a share of that calendar year."""
        years = floats(year, "year", "yr")
        if np.any(np.abs(years) > 1e6):
            raise InputError("A decimal year is a number such as 2024.5.")
        start, length = calendar.year_span(np.floor(years))
        with muted():  # a leap second is nothing to a decimal year
            return cls._from_reading(Reading(*normalised(start, years % 1 * length)), scale)

    @property
    def scale(self) -> str:
        """The scale in which this time is shown."""
        return self._scale

    def to(self, scale: str, *, eop: EOP | None = None) -> Time:
        """The same instants, shown in another scale."""
        time = self._with(self._whole, self._fraction)
        time._scale, time._eop = scales.scale_name(scale or self._scale), eop or self._eop
        return time

    def _ut1_minus_tai(self, check: bool) -> Real:
        from framekit._time.eop import EOP

        eop = self._eop or EOP.bundled()
        if check:
            for doubt in eop.doubts(self):
                if doubt.warning:
                    warn(doubt.warning)
        return eop.rotation(self)[0]

    def _reading(self, scale: str | None = None) -> Reading:
        scale = scale or self._scale
        if scale == "UT1":
            return Reading(*normalised(self._whole, self._fraction + self._ut1_minus_tai(True)))
        return Reading(*scales.from_tai(scale, self._whole, self._fraction))

    def _rounded_reading(self) -> Reading:
        """The reading to the nanosecond. Rounding comes first, as it can enter a leap second."""
        reading = (self + 0.5e-9)._reading()
        scales.check_expiry(self._scale, reading.whole)
        return reading._replace(fraction=np.floor(reading.fraction * 1e9) / 1e9)

    @property
    def iso(self) -> Any:
        """ISO 8601 text in this time's scale: a str, or an array of them."""
        texts = calendar.write(self._rounded_reading())
        return texts if self.shape else str(texts)

    @property
    def datetime64(self) -> Any:
        """The clock reading as datetime64[ns], in which a leap second repeats 23:59:59."""
        whole, fraction = self._rounded_reading()[:2]
        if np.any(np.abs(whole - _UNIX_START) > 9.2e9):
            raise InputError("datetime64[ns] holds only the years 1678 to 2261. Use .iso instead.")
        return calendar.as_datetime64(whole) + np.rint(fraction * 1e9).astype("timedelta64[ns]")

    @property
    def julian_date(self) -> tuple[Real, Real]:
        """The Julian date in this time's scale, as its midnight and the fraction of the day.

        In UTC a day that ends in a leap second has 86,401 s, as in ERFA.
        """
        whole, fraction, leap, _ = self._reading()
        days = whole // DAY if isinstance(whole, float) else np.floor(whole / DAY)
        scales.check_expiry(self._scale, whole)
        length = scales.day_length(self._scale, days * DAY)
        return days + _JD_2000, (
            whole - days * DAY + (fraction if leap is False else leap + fraction)
        ) / length

    @property
    def decimal_year(self) -> Real:
        """The year, plus the share of that calendar year that has passed."""
        whole, fraction = self._reading()[:2]
        year = calendar.year_of(whole)
        start, length = calendar.year_span(year)
        return year + (whole - start + fraction) / length

    @property
    def gps_week(self) -> Any:
        """The full GPS week number."""
        week = (self._reading("GPS").whole - _GPS_START) // _WEEK
        if np.isnan(week).any():
            return week
        return week.astype(np.int64) if self.shape else int(week)

    @property
    def gps_seconds(self) -> Real:
        """Seconds into the GPS week."""
        whole, fraction = self._reading("GPS")[:2]
        return (whole - _GPS_START) % _WEEK + fraction

    @property
    def shape(self) -> Shape:
        """The shape of the array; () for one instant."""
        return self._whole.shape  # type: ignore[no-any-return]

    def reshape(self, *shape: Any) -> Time:
        """The same instants in another shape; `reshape(-1)` flattens."""
        return self._map(lambda part: part.reshape(*shape)[()])

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("A single Time has no length.")
        return self.shape[0]

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: Any) -> Time:
        return self._with(self._whole[index], self._fraction[index])

    def __iter__(self) -> Iterator[Time]:
        return (self[index] for index in range(len(self)))

    def __add__(self, seconds: ArrayLike | dt.timedelta) -> Time:
        step = _seconds(seconds)
        common_shape(time=self.shape, seconds=step.shape)
        whole = np.floor(step)
        return self._with(*normalised(self._whole + whole, self._fraction + (step - whole)))

    __radd__ = __add__

    @overload
    def __sub__(self, other: Time) -> Real: ...
    @overload
    def __sub__(self, other: ArrayLike | dt.timedelta) -> Time: ...
    def __sub__(self, other: Any) -> Any:
        if isinstance(other, Time):
            common_shape(first=self.shape, second=other.shape)
            return (self._whole - other._whole) + (self._fraction - other._fraction)
        return self - Time(other) if foreign_date(other) else self + -_seconds(other)

    def _nanoseconds_after(self, other: Any) -> Real:
        if not _has_own_scale(other):
            raise TypeError(f"Cannot compare a Time with {type(other).__name__}.")
        return np.rint((self - other) * 1e9)

    def __eq__(self, other: object) -> Any:
        return self._nanoseconds_after(other) == 0 if _has_own_scale(other) else NotImplemented

    def __hash__(self) -> int:
        if self.shape:
            raise TypeError("An array of times is not hashable.")
        return hash(self.to("TAI").iso)

    def __ne__(self, other: object) -> Any:
        return self._nanoseconds_after(other) != 0 if _has_own_scale(other) else NotImplemented

    def __lt__(self, other: Time) -> Any:
        return self._nanoseconds_after(other) < 0

    def __le__(self, other: Time) -> Any:
        return self._nanoseconds_after(other) <= 0

    def __gt__(self, other: Time) -> Any:
        return self._nanoseconds_after(other) > 0

    def __ge__(self, other: Time) -> Any:
        return self._nanoseconds_after(other) >= 0

    def __str__(self) -> str:
        if not self.shape:
            return f"{self.iso} {self._scale}"
        flat = self.reshape(-1)
        if len(flat) == 1:
            return f"[{flat[0]}]"
        ends = f" from {flat[0].iso} to {flat[-1].iso}" if len(flat) else ""
        return f"{' x '.join(map(str, self.shape))} times{ends} {self._scale}"

    def __repr__(self) -> str:
        return f"<Time: {self}>" if self.shape else f"Time({self.iso!r}, scale={self._scale!r})"


def _has_own_scale(value: Any) -> bool:
    return not isinstance(value, str) and (isinstance(value, Time) or bool(foreign_date(value)))


def _seconds(value: Any) -> Real:
    if isinstance(value, Time):
        raise InputError("Two times cannot be added. Add seconds, or subtract the times.")
    if isinstance(value, dt.timedelta):
        return np.float64(value.total_seconds())
    array = np.asanyarray(without_units(value, "The time added", "s"))
    if array.dtype.kind == "m":
        if np.datetime_data(array.dtype)[0] in ("Y", "M"):
            raise InputError("Months and years have no fixed length. Add days or seconds.")
        return array / np.timedelta64(1, "s")
    seconds = floats(array, "The seconds added to a time")
    if np.isinf(seconds).any():
        raise InputError("The seconds added to a time must be finite.")
    return seconds[()]


def as_time(value: object) -> Time:
    """`value` if it is a Time, or else read as UTC."""
    return value if isinstance(value, Time) else Time(value)
