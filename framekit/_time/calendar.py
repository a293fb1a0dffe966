"""Dates as people write them, to and from the clock counts of `scales`."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import Real, common_shape, floats
from framekit._base.errors import InputError
from framekit._time.scales import DAY

_ORIGIN = np.datetime64("2000-01-01T00:00:00", "s")
# A year, then its month and day or else its day of the year; with separators or without.
_WRITTEN = re.compile(
    r"""(?P<year>\d{4})
    (?: [-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?) | (?P<mm>\d\d)(?P<dd>\d\d) | [-/:]?(?P<nth>\d{3}) )
    (?: (?:[T_:]|\ +) (?: (?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?
                       | (?P<hh>\d\d)(?P<mi>\d\d)(?P<ss>\d\d)? )
        (?:[.,](?P<decimals>\d+))? )?
    \ ?(?P<zone>Z|[+-](?:0\d|1[0-4])(?::?[0-5]\d)?)?""",
    re.IGNORECASE | re.ASCII | re.VERBOSE,
)
_SECONDS_OF_DAY = re.compile(r"(\d{4}:\d{3}):(\d{5})", re.ASCII)  # as SINEX has it
# A Julian day; a count after a colon that is not five digits; a date and what may be an hour.
_DOUBTFUL = re.compile(r"24\d{5}$|\d{4}:\d{3}:\d{3}|\d{4}-\d\d-\d\d-\d", re.ASCII)


class Reading(NamedTuple):
    """What a clock shows. `zoned` says that the text named a time zone, which implies UTC."""

    whole: Real
    fraction: Real
    leap: Real = False
    zoned: Real = False


def read(value: Any) -> Reading:
    """The reading of ISO text, a datetime or a datetime64, or of an array of them."""
    if isinstance(value, str | dt.date):
        return _read_one(value)
    array = np.asarray(value)
    if array.dtype.kind == "M":
        return _read_datetime64(array)
    table = np.array([_read_one(item) for item in array.flat], dtype=float)
    whole, fraction, leap, zoned = table.reshape(-1, 4).T.reshape(4, *array.shape)
    return Reading(whole, fraction, leap != 0, zoned != 0)


def _read_one(value: Any) -> Reading:
    if isinstance(value, np.datetime64):
        return _read_datetime64(np.asarray(value))
    text = value.isoformat() if isinstance(value, dt.date) else value
    if not isinstance(text, str):
        raise InputError(
            f"{value} is not a time. Give ISO 8601 text, a datetime or a datetime64; for numbers "
            "use Time.from_gps, from_mjd, from_unix, from_julian_date or from_decimal_year."
        )
    if text == "NaT":
        return Reading(np.nan, np.nan)
    bare = text.strip()
    if bare.lower() == "now":
        return _read_one(dt.datetime.now(dt.UTC))
    if sinex := _SECONDS_OF_DAY.fullmatch(bare):
        midnight, seconds = _read_one(sinex[1]), int(sinex[2])
        if seconds <= DAY:
            return midnight._replace(whole=midnight.whole + seconds)
    match = None if _DOUBTFUL.match(bare) else _WRITTEN.fullmatch(bare)
    # Decimals after the minutes might be of a minute, or seconds after a mistyped colon.
    if not match or (match["decimals"] and not (match["second"] or match["ss"])):
        raise InputError(
            f"Cannot read the time {str(text)[:60]!r}. Write it with the year first, as in "
            "2010-07-01T12:00:00."
        )
    pairs = (("month", "mm"), ("day", "dd"), ("hour", "hh"), ("minute", "mi"), ("second", "ss"))
    month, day, hour, minute, second = (int(match[a] or match[b] or 0) for a, b in pairs)
    year, leap = int(match["year"]), second == 60
    try:
        if match["nth"]:
            date = dt.date(year, 1, 1) + dt.timedelta(days=int(match["nth"]) - 1)
            if date.year != year:
                raise ValueError(f"{year} has no day {match['nth']}")
            month, day = date.month, date.day
        moment = dt.datetime(year, month, day, hour, minute, second - leap)
    except (ValueError, OverflowError) as error:
        raise InputError(f"The time {str(text)!r} does not exist: {error}.") from None
    whole = (moment - dt.datetime(2000, 1, 1)).total_seconds() - _zone_seconds(match["zone"])
    return Reading(whole, float(f"0.{match['decimals'] or 0}"), leap, bool(match["zone"]))


def _zone_seconds(zone: str | None) -> int:
    if not zone or zone in "Zz":
        return 0
    digits = zone[1:].replace(":", "").ljust(4, "0")
    return int(zone[0] + "1") * (int(digits[:2]) * 3600 + int(digits[2:]) * 60)


def _read_datetime64(array: Any) -> Reading:
    seconds, second = array.astype("datetime64[s]"), np.timedelta64(1, "s")
    fine = np.result_type(array.dtype, seconds.dtype)
    return Reading((seconds - _ORIGIN) / second, (array.astype(fine) - seconds) / second)


def read_fields(*fields: object) -> Reading:
    """The reading of year, month, day, hour, minute and second."""
    names = ("year", "month", "day", "hour", "minute", "second")
    units = (None, None, None, "hour", "min", "s")
    arrays = {
        n: floats(field, n, unit) for n, field, unit in zip(names, fields, units, strict=True)
    }
    common_shape(**{name: array.shape for name, array in arrays.items()})
    values = np.broadcast_arrays(*arrays.values())
    year, month, day, hour, minute, second = values
    valid = (second >= 0) & (second < 61)
    for value, low, high in zip(values, (1, 1, 1, 0, 0), (9999, 12, 31, 23, 59), strict=False):
        valid &= (value >= low) & (value <= high) & (value == np.floor(value))
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    start = _month_start(months) + (day - 1) * DAY
    valid &= start < _month_start(months + 1)
    if not valid.all():
        bad = ", ".join(f"{value[~valid][0]:g}" for value in values)
        raise InputError(f"There is no date and time with the fields {bad}.")
    whole, leap = np.floor(second), second >= 60
    return Reading(start + hour * 3600 + minute * 60 + whole - leap, second - whole, leap)


def _month_start(months: Real) -> Real:
    start = np.asarray(months).astype(np.int64).astype("datetime64[M]").astype("datetime64[s]")
    return (start - _ORIGIN).astype(np.float64)


def year_span(year: Real) -> tuple[Real, Real]:
    """The count at which a calendar year starts, and its length in seconds."""
    months = (np.nan_to_num(year) - 1970) * 12
    start = _month_start(months)
    return start, _month_start(months + 12) - start


def as_datetime64(whole: Real) -> Any:
    """A whole count as datetime64[s], with NaT for NaN."""
    return _ORIGIN + np.asarray(whole).astype("timedelta64[s]")


def year_of(whole: Real) -> Real:
    """The calendar year that holds a count."""
    return as_datetime64(np.nan_to_num(whole)).astype("datetime64[Y]").astype(np.int64) + 1970


def write(reading: Reading) -> Any:
    """ISO 8601 text, with 0, 3, 6 or 9 decimals: the fewest that keep every nanosecond."""
    whole, fraction, leap = np.broadcast_arrays(*reading[:3])
    texts = np.datetime_as_string(as_datetime64(whole.ravel())).astype(object)
    for index in np.flatnonzero(leap):
        texts[index] = texts[index][:-2] + "60"
    nanos = np.rint(np.nan_to_num(fraction.ravel()) * 1e9).astype(np.int64)
    digits = next(count for count in (0, 3, 6, 9) if not (nanos % 10 ** (9 - count)).any())
    if digits:
        texts = [
            text if text == "NaT" else text + f".{nano:09d}"[: digits + 1]
            for text, nano in zip(texts, nanos.tolist(), strict=True)
        ]
    return np.array(texts, dtype=str).reshape(whole.shape)
