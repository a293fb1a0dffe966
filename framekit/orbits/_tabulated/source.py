"""TabulatedSource: tables of states in, interpolation with gaps out."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, floats
from framekit._base.errors import InputError, listing, muted, warn
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.pipeline import check_missing
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source, satellite_ids
from framekit._graph.state import State
from framekit._time.instant import Time
from framekit.orbits._tabulated.segment import Segment
from framekit.orbits._tabulated.table import SAME_EPOCH, Table, kind_of
from framekit.orbits._tabulated.timeline import Stretch, Timeline


class TabulatedSource(Source):
    """Orbits from tables of states: `TabulatedSource({"SAT": state})`.

    Each satellite has a State with times, a `Segment`, or a list of them. At an epoch the result is
    the table's own. Between epochs it is interpolated, but never past an end, or across a gap, a
    manoeuvre or the border of two segments. Where segments overlap, the one that starts later is
    used. A satellite's own frame is that of its first segment. Covariances are not interpolated,
    and are NaN between their epochs.

    Args:
        tables: the states of each satellite, by its id.
        warn_error: metres. A larger estimated error of interpolation gives a warning.
        max_error: metres. Where the estimate is larger, there is no value.

    Attributes:
        segments: the segments of each satellite.
        advice: the sentence that tells the user what to do about a large error.
    """

    advice = "Use a table with shorter steps, or one that reaches further."
    _only: Frame | None = None  # in a copy: the frame of the only segments that give states

    def __init__(
        self,
        tables: Mapping[str, State | Segment | Sequence[State | Segment]],
        *,
        warn_error: float = 0.1,
        max_error: float = 10.0,
    ) -> None:
        if not isinstance(tables, Mapping) or not tables:
            raise InputError("Give each satellite's states by its id, as in {'SAT': state}.")
        self._warn_error = _limit(warn_error, "warn_error")
        self._max_error = _limit(max_error, "max_error")
        self.segments = {str(name): _as_segments(given) for name, given in tables.items()}
        self.satellites = tuple(self.segments)
        self._all = [segment for own in self.segments.values() for segment in own]
        self._origin = self._all[0].time[0]

        kinds: dict[Hashable, list[int]] = {}
        for k, segment in enumerate(self._all):
            kinds.setdefault(kind_of(segment), []).append(k)
        self._tables = [Table([self._all[k] for k in own], self._origin) for own in kinds.values()]
        # One more entry, for the segment -1 that stands for none.
        self._table_of, self._slot_of = np.full((2, len(self._all) + 1), -1)
        for k, own in enumerate(kinds.values()):
            self._table_of[own], self._slot_of[own] = k, range(len(own))

        stretches = map(self._stretch, range(len(self._all)))
        self._timelines = {
            name: Timeline([next(stretches) for _ in own]) for name, own in self.segments.items()
        }
        self._frames = {
            name: tuple(dict.fromkeys(segment.state.frame for segment in own))
            for name, own in self.segments.items()
        }
        self._moving: dict[str, bool] = {}
        self._has_clocks = any(segment.clock is not None for segment in self._all)
        self._covariance_size = _covariance_size(self._all)
        self._set_times()

    def _place(self, segment: int) -> tuple[Table, int]:
        return self._tables[self._table_of[segment]], self._slot_of[segment]

    def _seconds_of(self, segment: int) -> FloatArray:
        table, slot = self._place(segment)
        return table.seconds[table.begin[slot] : table.begin[slot + 1]]

    def _stretch(self, k: int) -> Stretch:
        segment, seconds = self._all[k], self._seconds_of(k)
        start = max(seconds[0], segment.start - self._origin) if segment.start else seconds[0]
        stop = min(seconds[-1], segment.stop - self._origin) if segment.stop else seconds[-1]
        if not start <= stop:
            raise InputError(
                f"The start and stop of a segment leave nothing of its {segment.time}."
            )
        return Stretch(float(start), float(stop), k)

    def _set_times(self) -> None:
        stretches = [own for line in self._timelines.values() for own in line.stretches]
        starts, stops, _ = zip(*stretches, strict=True)
        self.span = self._origin + min(starts), self._origin + max(stops)
        usable = [table.epochs for table in self._tables]
        if any(segment.start or segment.stop for segment in self._all):
            usable = [_between(self._seconds_of(k), start, stop) for start, stop, k in stretches]
        epochs = np.unique(np.concatenate(usable))
        self.tabulated_times: Time = (
            self._origin + epochs[np.diff(epochs, prepend=-np.inf) > SAME_EPOCH]
        )

    def _choose(self, time: Time, names: Sequence[str]) -> tuple[Any, FloatArray]:
        """The segment and the seconds for each satellite and time, in one row."""
        seconds = time - self._origin
        segments = np.concatenate([self._timelines[name].segment_at(seconds) for name in names])
        return segments, seconds if len(names) == 1 else np.tile(seconds, len(names))

    def _look_up(
        self, segments: Any, seconds: FloatArray, work: Callable[..., FloatArray], *tail: int
    ) -> FloatArray:
        """What `work(table, slots, seconds)` gives for each time, and NaN outside the segments."""
        tables, slots = self._table_of[segments], self._slot_of[segments]
        if not tables.any():
            return work(self._tables[0], slots, seconds)
        found = np.full((len(seconds), *tail), np.nan)
        for k in np.unique(tables[tables >= 0]):
            here = tables == k
            found[here] = work(self._tables[k], slots[here], seconds[here])
        return found

    def _states(self, time: Time, names: Sequence[str], frame: Frame) -> State:
        """The states from the segments in one frame, by satellite and time."""
        segments, seconds = self._choose(time, names)
        if len(self._tables) > 1:
            wanted = np.array([table.frame == frame for table in self._tables])
            segments = np.where(wanted[self._table_of[segments]], segments, -1)
        motion = self._look_up(
            segments, seconds, lambda table, *at: table.motion(*at, self._max_error), 6
        ).reshape(len(names), len(time), 6)
        velocity = motion[..., 3:] if any(map(self._has_velocity, names)) else None
        covariance = None
        if size := self._covariance_size:
            covariance = self._covariances(segments, seconds).reshape(*motion.shape[:2], size, size)
        return _state(motion[..., :3], velocity, time, frame, covariance)

    def _has_velocity(self, name: str) -> bool:
        if name not in self._moving:
            places = (self._place(own.segment) for own in self._timelines[name].stretches)
            self._moving[name] = any(t.has_velocity(slot, self._max_error) for t, slot in places)
        return self._moving[name]

    def _covariances(self, segments: Any, seconds: FloatArray) -> FloatArray:
        found = np.full((len(seconds), self._covariance_size, self._covariance_size), np.nan)
        for k in np.unique(segments[segments >= 0]):
            given: Any = self._all[k].covariance
            if given is not None:
                here, epochs = np.flatnonzero(segments == k), given.time.reshape(-1) - self._origin
                row = epochs.searchsorted(seconds[here] + SAME_EPOCH) - 1
                same = np.abs(seconds[here] - epochs[row]) <= SAME_EPOCH
                found[here[same]] = given.covariance[row[same]]
        return found

    def compute_state(self, time: Time, satellite: str) -> State:
        own, *others = frames = self._frames[satellite]
        if self._only is not None:
            return self._states(time, [satellite], self._only)[0]
        if not others:
            return self._states(time, [satellite], own)[0]
        parts = [self._states(time, [satellite], frame)[0] for frame in frames]
        return _overlaid([part.to(own, graph=self.graph) for part in _with_values(parts)])

    def compute_states(self, time: Time, satellites: Sequence[str]) -> State | None:
        frames = [self._only] if self._only else self._frames_of(satellites)
        return self._states(time, satellites, frames[0]) if len(frames) == 1 else None

    def _frames_of(self, satellites: Iterable[str]) -> list[Frame]:
        if len(self._tables) == 1:
            return [self._tables[0].frame]
        return list(dict.fromkeys(frame for name in satellites for frame in self._frames[name]))

    def state(
        self,
        time: object,
        satellites: Satellites = None,
        *,
        frame: FrameLike | None = None,
        missing: str = "raise",
        **options: Any,
    ) -> State:
        """The states at `time`, as for any `Source`."""
        if frame is None or len(self._tables) == 1:
            return super().state(time, satellites, frame=frame, missing=missing, **options)
        check_missing(missing)
        if isinstance(satellites, Iterable) and not isinstance(satellites, str):
            satellites = list(satellites)
        # Each segment goes straight to the frame that is wanted, with the caller's options.
        parts: list[State] = []
        for own in self._frames_of(satellite_ids(self, satellites)) or [self._tables[0].frame]:
            view = copy.copy(self)
            vars(view).update(
                vars(self), _only=own, _warn_error=np.inf if parts else self._warn_error
            )
            parts.append(Source.state(view, time, satellites, missing="nan"))
        if missing == "raise" and np.all([np.isnan(p.position) for p in parts], axis=0).any():
            with muted():
                super().state(time, satellites, frame=parts[0].frame)  # raises, with the cause
        settings = {"graph": self.graph, "missing": missing, **options}
        return _overlaid([part.to(frame, **settings) for part in _with_values(parts)])

    def compute_clock(self, time: Time, satellite: str) -> FloatArray:
        if not self._has_clocks:
            return super().compute_clock(time, satellite)
        return self._look_up(*self._choose(time, [satellite]), Table.clock)

    def _errors(self, time: Time, names: Sequence[str]) -> FloatArray:
        found = self._look_up(*self._choose(time, names), Table.error)
        return np.where(np.isinf(found), np.nan, found).reshape(len(names), len(time))

    def interpolation_error(self, time: object, satellites: Satellites = None) -> Real:
        """The estimated error of interpolation in metres: 0 at an epoch, and NaN in a gap.

        It is three times the distance that the position would move with one more epoch in the
        polynomial. It says nothing of how good the table itself is.
        """
        with muted():
            return self.evaluate(
                lambda part, name: self._errors(part, [name])[0], "error", time, satellites, "nan"
            )

    def prepare(self, time: Time, satellites: Sequence[str]) -> None:
        together, worst = max(1, 65_536 // max(1, len(time))), []
        for k in range(0, len(satellites), together):
            error = self._errors(time, satellites[k : k + together])
            worst += error.max(axis=1, where=error <= self._max_error, initial=0.0).tolist()
        rough = [n for n, error in zip(satellites, worst, strict=True) if error > self._warn_error]
        if rough:
            warn(
                f"Interpolated positions of {listing(rough)} may be off by up to "
                f"{_metres(max(worst))}: the epochs are far apart for the orbit, or lie near an "
                f"end, a gap or a jump. {self.advice}",
                cause="interpolation error",
                about=rough,
            )

    def prepare_clock(self, time: Time, satellites: Sequence[str]) -> None:
        """How well the positions interpolate has no bearing on the clocks."""

    def explain_gap(self, time: Time, satellite: str) -> str:
        return self._explain(time, satellite, clock=False)

    def explain_clock_gap(self, time: Time, satellite: str) -> str:
        return self._explain(time, satellite, clock=True)

    def _explain(self, time: Time, satellite: str, clock: bool) -> str:
        (segment,), seconds = self._choose(time.reshape(1), [satellite])
        if segment < 0:
            return self._explain_outside(self._timelines[satellite], seconds[0])
        table, slot = self._place(segment)
        (row,), (tabulated,) = table.locate(slot, seconds)
        if tabulated:
            return "The clock is absent at this epoch." if clock else ""
        ends = self._origin + table.seconds.take([row, row + 1], mode="clip")
        between = f"between {ends[0]} and {ends[1]}"
        if table.gap[row]:
            return f"Its data have a gap {between}, which is never bridged."
        if clock and table.clock_jump[row]:
            return f"The table flags a clock jump {between}."
        if clock:
            return "The clock is absent at a neighbouring epoch."
        if table.manoeuvre[row]:
            return f"The table flags a manoeuvre {between}."
        return (
            f"Interpolation {between} may be off by {_metres(table.error(slot, seconds)[0])}. It "
            f"needs about {self._all[segment].points} epochs in a row that are close together for "
            f"the orbit, with no jump. {self.advice}"
        )

    def _explain_outside(self, timeline: Timeline, seconds: float) -> str:
        before, after = timeline.around(seconds)
        if before is not None and after is not None:
            return (
                f"Its data have a gap between {self._origin + before} and {self._origin + after}, "
                "which is never bridged."
            )
        first, last = timeline.stretches[0].start, max(own.stop for own in timeline.stretches)
        return (
            f"Its data run from {self._origin + first} to {self._origin + last}, and are never "
            "extrapolated. Load the neighbouring file too."
        )


def _as_segments(given: Any) -> tuple[Segment, ...]:
    parts = given if isinstance(given, list | tuple) and given else [given]
    return tuple(part if isinstance(part, Segment) else Segment(part) for part in parts)


def _limit(value: object, what: str) -> float:
    limit = floats(value, what, "m")
    if limit.ndim or not limit >= 0:
        raise InputError(f"{what} must be one distance in metres, not {value!r}.")
    return float(limit)


def _covariance_size(segments: Sequence[Segment]) -> int:
    states: list[Any] = [segment.covariance for segment in segments if segment.covariance]
    sizes = {state.covariance.shape[-1] for state in states}
    if len(sizes) > 1:
        raise InputError("Some covariances are 3x3 and others 6x6. Give them all one size.")
    return sizes.pop() if sizes else 0


def _between(seconds: FloatArray, start: float, stop: float) -> FloatArray:
    return seconds[(seconds >= start - SAME_EPOCH) & (seconds <= stop + SAME_EPOCH)]


def _metres(distance: float) -> str:
    return f"{distance:.2g} m" if distance < 10 else f"{distance:,.0f} m"


def _state(
    position: Real, velocity: Real, time: Any, frame: Frame, covariance: Real, steps: Any = ()
) -> State:
    return State._checked(position, velocity, time, frame, covariance, None, tuple(steps))


def _with_values(parts: Sequence[State]) -> Sequence[State]:
    return [part for part in parts if not np.isnan(part.position).all()] or parts[:1]


def _overlaid(parts: Sequence[State]) -> State:
    """One State from several in one frame, of which at most one has a value at each point."""
    first = parts[0]
    if len(parts) == 1:
        return first
    known = [~np.isnan(part.position[..., 0]) for part in parts]

    def merged(field: str) -> Real:
        arrays = [(getattr(part, field), here) for part, here in zip(parts, known, strict=True)]
        found = None
        for array, here in arrays:
            if array is not None:
                found = np.full_like(array, np.nan) if found is None else found
                found[here] = array[here]
        return found

    steps = [
        attrs.evolve(step, points=here if step.points is None else here & step.points)
        for part, here in zip(parts, known, strict=True)
        for step in part.provenance
    ]
    position, velocity, covariance = map(merged, ("position", "velocity", "covariance"))
    return _state(position, velocity, first.time, first.frame, covariance, steps)
