"""How two orbit sources differ: radially, along the track and across it."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import CoverageError, InputError, listing, warn
from framekit._earth import EARTH_RATE
from framekit._graph.satellites import Satellites, split_id
from framekit._graph.source import Source, satellite_ids
from framekit._graph.state import State
from framekit._tables.dataframes import dataframe
from framekit._time.instant import Time, as_time
from framekit._time.scales import DAY
from framekit.orbits._centre import central_body
from framekit.orbits._look import Systems, by_system

STEP = 900.0


@attrs.frozen
class Statistics:
    """A summary of `count` differences, in metres. The last four are of the 3D distance."""

    count: int
    radial_mean: float
    along_mean: float
    cross_mean: float
    radial_rms: float
    along_rms: float
    cross_rms: float
    rms: float
    median: float
    p95: float
    max: float


@attrs.frozen(eq=False, repr=False)
class Comparison:
    """One source minus another, in metres.

    `radial`, `along`, `cross` and `distance` have a row for each of `satellites` and a column for
    each `time`, and are NaN where either source has no state.
    """

    satellites: tuple[str, ...]
    time: Time
    radial: FloatArray
    along: FloatArray
    cross: FloatArray
    distance: FloatArray
    _systems: Systems

    @property
    def by_satellite(self) -> dict[str, Statistics]:
        """The statistics of each satellite."""
        return {name: self._statistics(k) for k, name in enumerate(self.satellites)}

    @property
    def by_constellation(self) -> dict[str, Statistics]:
        """The statistics of each constellation, by its name, such as "GPS"."""
        return {system: self._statistics(rows) for system, rows in self._systems.items()}

    @property
    def overall(self) -> Statistics:
        """The statistics of all satellites together."""
        return self._statistics(slice(None))

    def _statistics(self, rows: Any) -> Statistics:
        *parts, distance = (
            values[rows][~np.isnan(values[rows])]
            for values in (self.radial, self.along, self.cross, self.distance)
        )
        return Statistics(
            distance.size,
            *map(_mean, parts),
            *(_mean(part * part) ** 0.5 for part in (*parts, distance)),
            *np.percentile(distance, [50, 95, 100]).tolist(),
        )

    def _table(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        """Column names, and a row for each satellite, each constellation, and all if several."""
        totals = self.by_constellation
        if len(totals) > 1:
            totals["all"] = self.overall
        of = {self.satellites[row]: name for name, own in self._systems.items() for row in own}
        rows = [(name, of[name], *attrs.astuple(s)) for name, s in self.by_satellite.items()]
        rows += [("all", system, *attrs.astuple(s)) for system, s in totals.items()]
        metres = [f"{field.name}_m" for field in attrs.fields(Statistics)[1:]]
        return ["satellite", "constellation", "count", *metres], rows

    def to_dataframe(self) -> Any:
        """The statistics as a pandas DataFrame, with the rows and columns that the CLI prints."""
        names, rows = self._table()
        return dataframe(dict(zip(names, zip(*rows, strict=True), strict=True)), (len(rows),))

    def __repr__(self) -> str:
        count = len(self.satellites)
        held = self.satellites[0] if count == 1 else f"{count} satellites"
        rms = ", ".join(f"{name} {s.rms:.3f} m" for name, s in self.by_constellation.items())
        return f"<Comparison of {held} at {self.time}: 3D RMS {rms}>"


def compare(
    source: Source,
    reference: Source,
    time: object = None,
    satellites: Satellites = None,
    **options: Any,
) -> Comparison:
    """`source` minus `reference`, wherever both have a state, along the reference's orbit.

    The default satellites are those that both have; two sources of one satellite each are paired
    even if it is named differently. The default times are the epochs of an SP3 source, or else
    every 15 minutes, over the span that both cover. Other options are those of `transform`.

    Radial points away from the centre of the body that the reference orbits, cross-track along the
    inertial angular momentum, and along-track completes them. No antenna offset or datum shift is
    applied.
    """
    for given in (source, reference):
        if not isinstance(given, Source):
            raise InputError(f"compare needs two sources from load() or source(), not {given!r}.")
    names, others = paired(source, reference, satellites)
    time = default_times(source, reference) if time is None else as_time(time).reshape(-1)
    if np.isnan(time - time).all():
        raise CoverageError("There is no time to compare at. Give times that both sources cover.")
    # Most orbits of the Earth are given in ECEF, and comparing them there needs no other data.
    body = central_body(reference, *others[:1])
    frame, spin = ("ECEF", EARTH_RATE) if body.fixed == "ECEF" else (body.inertial, 0.0)
    if frame is None:
        raise InputError(f"compare needs an inertial frame, and the body {body} names none.")
    first = source.state(time, names, frame=frame, missing="nan", **options)
    second = reference.state(time, others, frame=frame, missing="nan", **options)
    difference = first.position - second.position
    distance = np.linalg.norm(difference, axis=-1)

    compared = ~np.isnan(distance).all(axis=1)
    if not compared.all():
        k = int(compared.argmin())
        in_first = np.isnan(first.position[k, 0, 0])
        lacking, name = (source, names[k]) if in_first else (reference, others[k])
        cause = f"{name} has none at {time[0]}. {lacking.explain_gap(time[0], name)}".strip()
        if not compared.any():
            raise CoverageError(f"The two sources never both have a state at these times. {cause}")
        left_out = np.compress(~compared, names).tolist()
        text = "Left out, since the two sources never both have a state"
        warn(f"{text}: {listing(left_out)}. {cause}", cause=text, about=left_out)
    parts = [np.vecdot(difference, axis)[compared] for axis in _orbit_axes(second, first, spin)]
    kept = tuple(names[k] for k in np.flatnonzero(compared))
    systems = by_system(kept, source.graph)
    return Comparison(kept, time, parts[0], parts[1], parts[2], distance[compared], systems)


def paired(
    source: Source, reference: Source, satellites: Satellites
) -> tuple[list[str], list[str]]:
    """The ids, in each source, of the satellites to compare."""
    names = list(dict.fromkeys(satellite_ids(source, satellites)))
    if len(source.satellites) == len(reference.satellites) == 1:
        (one,), (other,) = source.satellites, reference.satellites
        if any((split_id(name) or "L")[0] == "L" for name in (one, other)):  # ids that vary
            return names, [other]
    if satellites is not None:
        return names, [reference.satellite_id(name) for name in names]
    known = set(reference.satellites)
    shared = [name for name in names if name in known]
    if not shared:
        raise CoverageError(
            f"The sources have no satellite in common: one has {listing(names, 5)}, and the other "
            f"{listing(reference.satellites, 5)}."
        )
    return shared, shared


def common_span(source: Source, reference: Source) -> tuple[Time, Time]:
    """The span that both cover, or a day from their epoch if neither has ends."""
    spans = [span for span in (source.span, reference.span) if span]
    if not spans:
        epoch = reference.epoch or source.epoch
        if epoch is None:
            raise InputError("Neither source has a span or an epoch, so give the times to compare.")
        return epoch, epoch + DAY
    start, end = max(span[0] for span in spans), min(span[1] for span in spans)
    if start > end:
        covers = " and ".join(f"{first} to {last}" for first, last in spans)
        raise CoverageError(f"The sources share no time: they cover {covers}.")
    return start, end


def default_times(source: Source, reference: Source) -> Time:
    """Tabulated epochs, which need no interpolation, or else round GPS times."""
    start, end = common_span(source, reference)
    epochs = reference.tabulated_times or source.tabulated_times
    if epochs is not None:
        return epochs[(epochs >= start) & (epochs <= end)]
    if end - start < 4 * STEP:
        return start + np.unique(np.linspace(0.0, end - start, 5))
    first: Time = start.to("GPS") + -start.gps_seconds % STEP
    count = int((end - first) // STEP) + 1
    return first + np.arange(count) * STEP


def _orbit_axes(
    state: State, spare: State, spin: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Radial, along-track and cross-track unit vectors. `spare` fills in a missing velocity."""
    own, other = (np.nan if s.velocity is None else s.velocity for s in (state, spare))
    velocity = np.where(np.isnan(own), other, own) + np.cross([0, 0, spin], state.position)
    with np.errstate(invalid="ignore"):
        radial, cross = (
            vector / np.linalg.norm(vector, axis=-1, keepdims=True)
            for vector in (state.position, np.cross(state.position, velocity))
        )
    return radial, np.cross(cross, radial), cross


def _mean(values: FloatArray) -> float:
    return float(values.mean()) if values.size else np.nan
