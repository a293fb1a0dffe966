"""Context: what an edge knows about a block of points, and how it reports on them."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from framekit._base.arrays import BoolArray, Real, Shape
from framekit._base.errors import CoverageError, FramekitError, InputError, muted
from framekit._engine.blocks import part
from framekit._graph.step import Step
from framekit._time.instant import Time

if TYPE_CHECKING:
    from framekit._graph.bodies import Body
    from framekit._graph.edge import Edge
    from framekit._graph.orbit import Orbit
    from framekit._graph.points import Points


class Call(NamedTuple):
    """What one call gives for all of its points."""

    shape: Shape
    time: Time | None
    epoch: Real | None
    orbit: Orbit | None
    options: Mapping[str, Any]
    has_height: bool
    has_rates: bool
    orbit_body: Body | None


class Report:
    """What the edges have said of one block of a call: its warnings, steps and refused points."""

    def __init__(self, span: slice) -> None:
        self.span = span
        self.edge = 0
        """The place in the route of the edge that is running."""
        self.warnings: dict[str, Real] = {}
        self.records: list[tuple[int, Step, Real]] = []
        self.dropped: BoolArray | None = None
        self.lacking: list[str] = []

    def drop(self, where: Real) -> None:
        """Mark points that are to come out as NaN."""
        if self.dropped is None:
            self.dropped = np.zeros(self.span.stop - self.span.start, dtype=bool)
        self.dropped |= where


class Context:
    """One block of a call. Its values are single, or arrays with one for each of `size` points.

    `options` holds the call's keyword options: one object for all of its blocks. `has_height` is
    false if the caller gave two columns. `needs_rates` is false if there is no velocity or
    covariance, so that an edge may leave its rates out. A `where` argument is a boolean for each
    point, or one for all.
    """

    size: int
    options: Mapping[str, Any]
    has_height: bool
    needs_rates: bool
    orbit: Orbit | None

    def __init__(self, call: Call, report: Report) -> None:
        self._call, self._report, self._span = call, report, report.span
        self.size = report.span.stop - report.span.start
        self.options = call.options
        self.has_height = call.has_height
        self.needs_rates = call.has_rates
        self.orbit = call.orbit and call.orbit._map(self.select)
        self._time: Time | None = None
        self._epoch: Real | None = None

    def changed(
        self, *, epoch: Real | None = None, options: Mapping[str, Any] | None = None
    ) -> Context:
        """This block at another `epoch`, or with other `options`, for an edge that runs others.

        `epoch` is one decimal year, or one for each point of the block.
        """
        other = copy.copy(self)
        vars(other).update(
            _epoch=self._epoch if epoch is None else epoch,
            options=self.options if options is None else options,
        )
        return other

    def run(self, edge: Edge, points: Points, *, plugin: str = "") -> Points:
        """The points after an edge that is part of the running one.

        Its steps are recorded, in the name of `plugin` if that is given.
        """
        before = len(self._report.records)
        points = edge.forward(points, self)
        if len(self._report.records) == before:
            for step in edge.explain(self.options):
                self.record(step)
        records = self._report.records
        for k in range(before, len(records)) if plugin else ():
            index, step, where = records[k]
            records[k] = index, attrs.evolve(step, plugin=step.plugin or plugin), where
        return points

    def select(self, value: Any, trailing: int = 0) -> Any:
        """This block's share of an array or Time that broadcasts against the call's points.

        The last `trailing` axes belong to each point: 1 for vectors, 2 for matrices.
        """
        if isinstance(value, Time):
            return value._map(self.select) if value.shape else value
        return part(value, self._call.shape, self._span, trailing)

    @property
    def time(self) -> Time:
        """The points' time. It is an error if the call has none."""
        if self._time is None:
            if self._call.time is None:
                raise InputError("This route needs a time. Give time=, or a State that has one.")
            self._time = self.select(self._call.time)
        return self._time

    @property
    def orbit_body(self) -> Body | None:
        """On a route through an orbit's own frames, the body that is orbited."""
        return self._call.orbit_body

    @property
    def has_time(self) -> bool:
        """Whether the call has a time."""
        return self._call.time is not None

    @property
    def epoch(self) -> Real | None:
        """The decimal year: the call's `epoch=`, or else that of its time, or else None."""
        if self._epoch is not None:
            return self._epoch
        if self._call.epoch is not None:
            return self.select(self._call.epoch)
        return self.time.decimal_year if self.has_time else None

    def warn(self, message: str, where: Real = True) -> None:
        """Warn about some points. Equal messages from all blocks become one, with a count."""
        if _any(where):
            warnings = self._report.warnings
            warnings[message] = warnings.get(message, False) | where

    def fail(self, message: str, where: Real, error: type[FramekitError] = InputError) -> None:
        """Raise `error` if any point is marked, naming the first."""
        if _any(where):
            first = self._span.start + int(np.argmax(where))
            shape = self._call.shape
            failure = error(f"Point {index_text(first, shape)}: {message}" if shape else message)
            failure.point, failure.cause = first, message
            raise failure

    def refuse(self, message: str, where: Real, error: type[FramekitError] = CoverageError) -> None:
        """Like `fail`, but in a call with `missing="nan"` the marked points come out as NaN."""
        if self.options.get("missing") != "nan":
            self.fail(message, where, error)
        elif _any(where):
            self._report.drop(where)

    def lacks(self, files: Iterable[str], where: Real = True) -> None:
        """Name data files that some points need, or would do better with, before saying so."""
        if _any(where):
            self._report.lacking += files

    def rehearse(self, edge: Edge, points: Points) -> list[str]:
        """The files that an edge `lacks` for these points. Nothing else of that run is kept."""
        trial, report = self.changed(options={**self.options, "missing": "nan"}), Report(self._span)
        vars(trial)["_report"] = report
        with muted(), contextlib.suppress(FramekitError):
            edge.forward(points, trial)
        return list(dict.fromkeys(report.lacking))

    def record(self, step: Step, where: Real = True) -> None:
        """Note a step that served some points.

        An edge that chooses its work point by point records each step that it takes. These then
        stand in place of its `explain` in the result's provenance, and count against `accuracy=`.
        """
        if where is True or _any(where):
            whole = where is True or np.all(where)
            self._report.records.append((self._report.edge, step, True if whole else where))


def _any(where: Real) -> bool:
    return bool(where.any() if getattr(where, "ndim", 0) else where)


def index_text(flat: int, shape: Shape) -> str:
    """A flat index as the caller would write it for an array of `shape`."""
    index = tuple(map(int, np.unravel_index(flat, shape)))
    return str(index[0] if len(index) == 1 else index)
