"""The times to plan for, where the user gives none or only one end."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from framekit._base.arrays import Real
from framekit._base.errors import muted
from framekit._graph.source import Source
from framekit._time.instant import Time
from framekit._time.scales import DAY

_MOST_STATES = 1_000_000  # in looking at every day of a long span
_MOST_RECORDS = 500
_MOST_DAYS = 12  # that are looked at closely
_STEP = 600.0


def planning_window(
    source: Source, names: Sequence[str], start: Time | None, end: Time | None, scale: str
) -> tuple[Time, Time]:
    """The times given, or else a day of the source's, within the span of its data."""
    if start and end:
        return start, end
    span = source.span
    first = start or (end - DAY if end else _best_day(source, names, scale))
    last = end or first + DAY
    if not span:
        return first, last
    if not (start or end):
        is_long = span[1] - span[0] > DAY
        first, last = _trimmed(source, names, first) if is_long else (first, span[1].to(scale))
    if not start and first < span[0] <= last:
        first = span[0].to(scale)
        minute = Time((first + (60 - 1e-6)).datetime64.astype("datetime64[m]"), scale)
        first = minute if minute < min(span[1], last) else first
    if not end and first <= span[1] < last:
        last = span[1].to(scale)
    if not end and last - first > 60:
        # A day of UTC ends some seconds after a file's day of GPS time, where its records run out.
        before, at_end = _counts(source, names, last - np.array([60.0, 0.0]))
        last = last - 60 if at_end < before else last
    return first, last


def _best_day(source: Source, names: Sequence[str], scale: str) -> Time:
    """The start of a short span, or of the calendar day with most data, the epoch's, or today."""
    if not source.span:
        return _midnight((source.epoch or Time("now")).to(scale) + 60)
    first, last = (end.to(scale) for end in source.span)
    if last - first <= DAY:
        return first - 60
    with muted():  # a stray record may lie past the table of leap seconds
        midnights = _telling_times(source, names, first, last).to(scale).julian_date[0]
        days, counts = np.unique(midnights, return_counts=True)
        likely = np.sort(days[np.argsort(-counts, kind="stable")[:_MOST_DAYS]])
        starts = Time.from_julian_date(likely, scale=scale)
    hourly = _counts(source, names, starts[:, None] + np.arange(900, DAY, 3600))
    return starts[hourly.sum(axis=1).argmax()]


def _telling_times(source: Source, names: Sequence[str], first: Time, last: Time) -> Time:
    """Times that lie thickest where the data do, however far apart the ends of the span are."""
    if source.tabulated_times is not None:
        return source.tabulated_times
    records = getattr(source, "records", None)
    if isinstance(records, Sequence) and len(records) and hasattr(records[0], "toe"):
        wanted = set(names)
        some = records[:: len(records) // _MOST_RECORDS + 1]
        if toes := [record.toe - first for record in some if record.satellite in wanted]:
            return first + np.array(toes)
    count = int(min(4 * (last - first) / DAY + 2, _MOST_STATES / len(names)))
    seconds = np.linspace(0, last - first, count)
    return first + np.append(np.repeat(seconds, _counts(source, names, first + seconds)), 0.0)


def _trimmed(source: Source, names: Sequence[str], midnight: Time) -> tuple[Time, Time]:
    """A day, less any hours at its ends in which there is no satellite."""
    seconds = np.arange(0, DAY + 1, _STEP)
    covered = seconds[_counts(source, names, midnight + seconds) > 0]
    if not len(covered):
        return midnight, midnight + DAY
    first = covered[0] if covered[0] > 3600 else 0.0
    return midnight + first, midnight + (covered[-1] if covered[-1] < DAY - 3600 else DAY)


def _counts(source: Source, names: Sequence[str], times: Time) -> Real:
    """How many of the satellites have a state at each time."""
    with muted():
        rows = [source.state(times, name, missing="nan").position[..., 0] for name in names]
    return np.isfinite(rows).sum(axis=0)


def _midnight(time: Time) -> Time:
    return Time.from_julian_date(time.julian_date[0], scale=time.scale)
