"""Source: turns times and satellites into states."""

from __future__ import annotations

import abc
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, Shape
from framekit._base.errors import CoverageError, InputError, PluginError, listing, muted
from framekit._engine.blocks import BLOCK, run_all, spans
from framekit._graph.frames import FrameLike
from framekit._graph.gather import StateBuffer
from framekit._graph.graph import default_graph, transform_in
from framekit._graph.pipeline import check_missing
from framekit._graph.satellites import Satellites, find_satellite, is_one
from framekit._graph.state import State
from framekit._time.instant import Time, as_time

if TYPE_CHECKING:
    from framekit._graph.graph import Graph


class _Request(NamedTuple):
    """Satellites by times, flattened: satellite k has the rows from k times the number of times."""

    names: Sequence[str]
    time: Time
    shape: Shape

    @property
    def size(self) -> int:
        return len(self.names) * len(self.time)

    def each(self, work: Callable[[Time, str, slice], Any]) -> list[Any]:
        count = len(self.time)
        jobs = [
            (self.time[span], name, slice(k * count + span.start, k * count + span.stop))
            for k, name in enumerate(self.names)
            for span in spans(count)
        ]
        return run_all(lambda job: work(*job), jobs, self.size)


class Source(abc.ABC):
    """Gives the states of satellites at any time that its data cover.

    A subclass sets `satellites` and implements `compute_state`. It may implement `compute_clock`,
    `explain_gap`, `prepare` and `describe`. The `compute_` methods get one satellite and a 1-D
    Time, may run in several threads at once, and give NaN where they have nothing valid.

    Attributes:
        satellites: the ids.
        span: the first and last time that the data cover, if they have ends.
        epoch: for data with no ends, such as orbital elements, the time at which they are best.
        tabulated_times: for a table, the times at which its values need no interpolation.
        reference_frame: the producer's label for its frame, such as a realisation's name.
        clock_has_relativity: whether `clock` includes the periodic relativistic term.
    """

    satellites: Sequence[str] = ()
    span: tuple[Time, Time] | None = None
    epoch: Time | None = None
    tabulated_times: Time | None = None
    reference_frame: str = ""
    clock_has_relativity: bool = True
    _graph: Graph | None = None

    @abc.abstractmethod
    def compute_state(self, time: Time, satellite: str) -> State:
        """The states of one satellite, of shape `time.shape`, in the source's own frame."""

    def compute_states(
        self, time: Time, satellites: Sequence[str]
    ) -> State | Sequence[tuple[Sequence[int], State]] | None:
        """Optional, for speed: the states of several satellites at a few times, computed together.

        The shape is (satellites, times), all in one frame. For satellites in several frames,
        give a list with a pair for each frame: the places in `satellites`, and their State. With
        None, each satellite goes to `compute_state`.
        """
        return None

    def compute_clock(self, time: Time, satellite: str) -> FloatArray:
        """The clock offsets of one satellite, in seconds."""
        raise CoverageError(f"This source has no satellite clocks: {self!r}.")

    def explain_gap(self, time: Time, satellite: str) -> str:
        """Why there is no value for one satellite at one instant, as a sentence."""
        span = self.span
        return f"The data run from {span[0]} to {span[1]}." if span else ""

    def prepare(self, time: Time, satellites: Sequence[str]) -> None:  # noqa: B027
        """Called once for each request, in the caller's thread: the place to warn."""

    def prepare_clock(self, time: Time, satellites: Sequence[str]) -> None:
        """`prepare`, for a request that wants clocks alone."""
        self.prepare(time, satellites)

    def explain_clock_gap(self, time: Time, satellite: str) -> str:
        """`explain_gap`, for a request that wants clocks alone."""
        return self.explain_gap(time, satellite)

    def describe(self) -> dict[str, Any]:
        """Facts for `framekit info`, as text and numbers by name."""
        return {}

    @property
    def graph(self) -> Graph:
        """The graph that made this source, which also transforms its states."""
        return self._graph or default_graph()

    def state(
        self,
        time: object,
        satellites: Satellites = None,
        *,
        frame: FrameLike | None = None,
        missing: str = "raise",
        **options: Any,
    ) -> State:
        """The states at `time`, in `frame` or else in the source's own frame.

        One satellite gives the shape of `time`, and a list gives one more axis in front. With no
        satellites named, a source of one gives that one, and any other gives all. Where nothing
        is valid it raises, unless `missing="nan"`. Other options are those of `transform`.
        """
        check_missing(missing)
        if options and frame is None:
            raise InputError(
                f"{listing(options)}: state takes time, satellites, frame= and missing=, and only "
                "with frame= the options of transform."
            )
        time = as_time(time)
        request = self._request(time, satellites, self.prepare)
        target = None if frame is None else self.graph.frame(frame)
        together = None
        if len(request.names) > 1 and 0 < request.size <= BLOCK:
            with np.errstate(all="ignore"):
                together = self.compute_states(request.time, request.names)
        count, settings = len(request.time), {"missing": missing, **options}
        if isinstance(together, State):
            state = _reshaped(together, (len(request.names), count), request.shape, time)
            if missing == "raise":
                self._refuse_gaps(request, state.position[..., 0], "state")
            if target is not None:
                state = transform_in(self.graph, state, state.frame, target, settings)
            return state
        states = StateBuffer(request.names, request.size, self.graph)
        if together is None:
            request.each(
                lambda part, name, rows: states.put([name], rows, self.compute_state(part, name))
            )
        for places, group in together or ():
            rows = (np.asarray(places)[:, None] * count + np.arange(count)).ravel()
            flat = _reshaped(group, (len(places), count), rows.shape, None)
            states.put([request.names[k] for k in places], rows, flat)
        if missing == "raise":
            self._refuse_gaps(request, states.position[:, 0], "state")
        return states.result(request.shape, time, target, settings)

    def clock(self, time: object, satellites: Satellites = None, *, missing: str = "raise") -> Real:
        """Satellite clock minus system time, in seconds, in the shapes that `state` gives."""
        return self.evaluate(self.compute_clock, "clock", time, satellites, missing)

    def evaluate(
        self,
        compute: Callable[[Time, str], FloatArray],
        what: str,
        time: object,
        satellites: Satellites,
        missing: str,
    ) -> Real:
        """For subclasses: one number for each satellite and time, with the rules of `state`."""
        check_missing(missing)
        prepare = self.prepare_clock if what == "clock" else self.prepare
        request = self._request(as_time(time), satellites, prepare)
        values = np.empty(request.size)

        def fill(part: Time, name: str, rows: slice) -> None:
            found = compute(part, name)
            values[rows] = np.where(np.isinf(found), np.nan, found)

        request.each(fill)
        if missing == "raise":
            self._refuse_gaps(request, values, what)
        return values.reshape(request.shape)[()]

    def _request(
        self, time: Time, satellites: Satellites, prepare: Callable[[Time, Sequence[str]], None]
    ) -> _Request:
        names = list(satellite_ids(self, satellites))
        if not names:
            cause = "The list of satellites" if self.satellites else "This source"
            raise InputError(f"{cause} is empty, so there is nothing to compute.")
        single = len(names) == 1 if satellites is None else is_one(satellites)
        flat = time.reshape(-1)
        prepare(flat, names)
        return _Request(names, flat, time.shape if single else (len(names), *time.shape))

    def satellite_id(self, name: Any) -> str:
        """The id in `satellites` for a name in any letter case, with "G5" for "G05".

        A number, such as 5 or "PRN 5", names the one satellite that has it.
        """
        return str(name) if name in self.satellites else find_satellite(name, self.satellites)

    def _refuse_gaps(self, request: _Request, values: FloatArray, what: str) -> None:
        gaps = np.isnan(values).reshape(len(request.names), len(request.time))
        if gaps.any():
            gaps &= ~np.isnan(request.time._whole)
        if gaps.any():
            row, column = np.unravel_index(gaps.argmax(), gaps.shape)
            name, time = request.names[int(row)], request.time[column]
            others = f" ({gaps.sum()} of {gaps.size} values are missing)" if gaps.size > 1 else ""
            with muted():
                sentences = [
                    f"No valid {what} for {name} at {time}{others}.",
                    (self.explain_clock_gap if what == "clock" else self.explain_gap)(time, name),
                    "With missing='nan', such points are NaN.",
                ]
            raise CoverageError(" ".join(filter(None, sentences)))

    def __getstate__(self) -> dict[str, Any]:
        # A graph holds its plugins' modules, so a copy in another process uses that one's default.
        return {name: value for name, value in vars(self).items() if name != "_graph"}

    def __repr__(self) -> str:
        count, span = len(self.satellites), self.span
        held = self.satellites[0] if count == 1 else f"{count} satellites"
        return f"<{type(self).__name__}: {held}{f', {span[0]} to {span[1]}' if span else ''}>"


if TYPE_CHECKING:

    class AnySource(Source):
        """What `load` and `source` give: a Source with members that depend on the data."""

        def __getattr__(self, name: str) -> Any: ...

else:
    AnySource = Source


def satellite_ids(source: Source, satellites: Satellites) -> tuple[str, ...]:
    """A source's ids for one satellite, for several, or by default for all."""
    if not isinstance(source, Source):
        raise InputError(f"Give a source from fk.load or fk.source, not {source!r}.")
    if satellites is None:
        return tuple(source.satellites)
    given: Any = [satellites] if is_one(satellites) else satellites
    return tuple(map(source.satellite_id, given))


def _reshaped(state: State, wanted: Shape, shape: Shape, time: Time | None) -> State:
    """The result of `compute_states` in another shape."""
    if state.shape != wanted:
        raise PluginError(f"compute_states must give a State of shape {wanted}, not {state!r}.")

    def shaped(array: Real, trailing: int = 0) -> Real:
        if array is None:
            return None
        tail = array.shape[array.ndim - trailing :]
        full = array if array.shape == wanted + tail else np.broadcast_to(array, wanted + tail)
        return full.reshape(shape + tail)

    steps = tuple(attrs.evolve(step, points=shaped(step.points)) for step in state.provenance)
    position, velocity = shaped(state.position, 1), shaped(state.velocity, 1)
    covariance, orbit = shaped(state.covariance, 2), state.orbit and state.orbit._map(shaped)
    return State._checked(position, velocity, time, state.frame, covariance, orbit, steps)
