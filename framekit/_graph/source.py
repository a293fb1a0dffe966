"""Source: turns times and satellites into states."""

from __future__ import annotations

import abc
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray, Real, Shape
from framekit._base.errors import CoverageError, InputError, NotFoundError, listing
from framekit._engine.blocks import run_all, spans
from framekit._graph.frames import FrameLike
from framekit._graph.gather import StateBuffer
from framekit._graph.graph import default_graph
from framekit._graph.route import check_missing
from framekit._graph.state import State
from framekit._time.instant import Time, as_time

if TYPE_CHECKING:
    from framekit._graph.graph import Graph

Satellites = str | Iterable[str] | None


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
        reference_frame: the producer's label for its frame, such as "IGS20".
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

    def compute_clock(self, time: Time, satellite: str) -> FloatArray:
        """The clock offsets of one satellite, in seconds."""
        raise CoverageError(f"This source has no satellite clocks: {self!r}.")

    def explain_gap(self, time: Time, satellite: str) -> str:
        """Why there is no value for one satellite at one instant, as a sentence."""
        span = self.span
        return f"The data run from {span[0]} to {span[1]}." if span else ""

    def prepare(self, time: Time, satellites: Sequence[str]) -> None:  # noqa: B027
        """Called once for each request, in the caller's thread: the place to warn."""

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
        frame: FrameLike = None,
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
        request = self._request(time, satellites)
        target = None if frame is None else self.graph.frame(frame)
        states = StateBuffer(request.names, request.size, self.graph)
        request.each(
            lambda part, name, rows: states.put(name, rows, self.compute_state(part, name))
        )
        if missing == "raise":
            self._refuse_gaps(request, states.position[:, 0], "state")
        return states.result(request.shape, time, target, {"missing": missing, **options})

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
        request = self._request(as_time(time), satellites)
        values = np.empty(request.size)

        def fill(part: Time, name: str, rows: slice) -> None:
            found = compute(part, name)
            values[rows] = np.where(np.isinf(found), np.nan, found)

        request.each(fill)
        if missing == "raise":
            self._refuse_gaps(request, values, what)
        return values.reshape(request.shape)[()]

    def _request(self, time: Time, satellites: Satellites) -> _Request:
        if satellites is None:
            satellites = self.satellites[0] if len(self.satellites) == 1 else self.satellites
        single = isinstance(satellites, str) or not isinstance(satellites, Iterable)
        given: Any = [satellites] if single else satellites
        names = [self.satellite_id(name) for name in given]
        if not names:
            cause = "The list of satellites" if self.satellites else "This source"
            raise InputError(f"{cause} is empty, so there is nothing to compute.")
        flat = time.reshape(-1)
        self.prepare(flat, names)
        return _Request(names, flat, time.shape if single else (len(names), *time.shape))

    def satellite_id(self, name: str) -> str:
        """The id in `satellites` for a name in any letter case, with "G5" for "G05"."""
        if name in self.satellites:
            return str(name)
        wanted = re.sub(r"^([A-Z]) ?(\d)$", r"\g<1>0\2", str(name).strip().upper())
        for known in self.satellites:
            if known.upper() == wanted:
                return known
        related = [known for known in self.satellites if known[:1] == wanted[:1]]
        have = listing(related or self.satellites, 40) or "none"
        raise NotFoundError(f"There is no satellite {name!r} in this source. It has {have}.")

    def _refuse_gaps(self, request: _Request, values: FloatArray, what: str) -> None:
        gaps = np.isnan(values).reshape(len(request.names), len(request.time))
        if gaps.any():
            gaps &= ~np.isnan(request.time._whole)
        if gaps.any():
            row, column = np.unravel_index(gaps.argmax(), gaps.shape)
            name, time = request.names[int(row)], request.time[column]
            others = f" ({gaps.sum()} of {gaps.size} values are missing)" if gaps.size > 1 else ""
            sentences = [
                f"No valid {what} for {name} at {time}{others}.",
                self.explain_gap(time, name),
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
