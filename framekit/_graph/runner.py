"""Taking a call's points through a route's edges, block by block."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from framekit._base.arrays import FloatArray, Real, Vector, is_single
from framekit._base.errors import AccuracyError, FramekitWarning, warn
from framekit._engine.blocks import run_all, spans
from framekit._engine.layout import join, split
from framekit._geometry.transform import Transform
from framekit._graph.context import Call, Context, Report, index_text
from framekit._graph.direct import run_directly
from framekit._graph.edge import affine_transform
from framekit._graph.frames import Frame
from framekit._graph.orbit import Orbit, OrbitBuffer
from framekit._graph.points import Points
from framekit._graph.step import Step, accuracy_text, marked

if TYPE_CHECKING:
    from framekit._graph.pipeline import Pipeline


class Run:
    """One call on one route. Making it does the work; its attributes are the results.

    With `consume`, the results may overwrite the given arrays, since each block is read first.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        call: Call,
        position: FloatArray,
        velocity: FloatArray | None,
        covariance: FloatArray | None,
        consume: bool = False,
    ) -> None:
        self._pipeline, self._call, self._given = pipeline, call, (position, velocity, covariance)
        shape = call.shape
        self._size = size = math.prod(shape)
        flat_target = pipeline.target.kind in ("geographic", "projected")
        width = 2 if flat_target and not call.has_height else 3

        def space(given: FloatArray, width: int) -> FloatArray:
            spare = consume and given.shape == (*shape, width) and given.flags.c_contiguous
            return given.reshape(size, width) if spare else np.empty((size, width))

        self._position = space(position, width)
        self._velocity = None if velocity is None else space(velocity, 3)
        self._covariance = None if covariance is None else np.empty((size, *covariance.shape[-2:]))
        self._orbits: OrbitBuffer | None = None
        if call.orbit is None and pipeline.orbit_frame is not None:
            self._orbits = OrbitBuffer(size)

        light = not (call.has_rates or call.orbit or (call.time and call.time.shape))
        self._reports = self._directly() if light and size >= 2048 and not consume else []
        if size and not self._reports:
            self._reports = run_all(self._block, spans(size, light), size)
        self._warn()

        self.position = self._position.reshape(*shape, width)
        self.velocity = _shaped(self._velocity, call)
        self.covariance = _shaped(self._covariance, call)
        self.orbit: Orbit | None = self._orbits.result(shape) if self._orbits else call.orbit

    def _directly(self) -> list[Report]:
        """The one report of a call that took the direct way; none if it could not."""
        position, pipeline, call = self._given[0], self._pipeline, self._call
        whole = position.shape[:-1] == call.shape and position.flags.c_contiguous
        uniform = not (pipeline.shape or pipeline.per_point(call.options)) and is_single(call.epoch)
        if not (whole and uniform and pipeline.source.kind == pipeline.target.kind == "cartesian"):
            return []
        report = Report(slice(0, self._size))
        context, rows = Context(call, report), position.reshape(-1, 3)
        if not run_directly(pipeline.edges, rows, self._position, context, report):
            return []
        self._check_accuracy(context, report)
        return [report]

    def _block(self, span: slice) -> Report:
        report = Report(span)
        context = Context(self._call, report)
        points = self._read(context, report)
        pending: Transform | None = None
        for report.edge, edge in enumerate(self._pipeline.edges):
            transform = affine_transform(edge, context)
            if transform is not None:
                pending = transform if pending is None else pending.then(transform)
                continue
            if pending is not None:
                points, pending = points.transformed(pending), None
            points = edge.forward(points, context)
        if pending is not None:
            points = points.transformed(pending)
        self._write(points, report)
        self._check_accuracy(context, report)
        if self._orbits and context.orbit:
            self._orbits.put(span, context.orbit)
        report.dropped = None  # the report outlives its block, and this array need not
        return report

    def _read(self, context: Context, report: Report) -> Points:
        position, velocity, covariance = self._given
        xyz, finite = split(context.select(position, 1), context.size)
        if not finite:
            bad = ~np.isfinite(xyz).all(axis=0)
            for component in xyz:
                component[bad] = np.nan
            report.drop(bad)
        source = self._pipeline.source
        if source.kind in ("geographic", "spherical"):
            _check_latitude(xyz, source, context)
        return Points(
            xyz,
            None if velocity is None else split(context.select(velocity, 1), context.size)[0],
            None if covariance is None else context.select(covariance, 2),
        )

    def _write(self, points: Points, report: Report) -> None:
        """Store a block. A position that is not finite spoils all of its point."""
        position = self._position[report.span]
        if not join(points.position, position):
            report.drop(_not_finite(position))
        written = [position]
        if self._velocity is not None:
            written.append(velocity := self._velocity[report.span])
            if points.velocity is None:
                velocity[:] = np.nan
            elif not join(points.velocity, velocity):
                velocity[_not_finite(velocity)] = np.nan
        if self._covariance is not None:
            written.append(covariance := self._covariance[report.span])
            covariance[:] = np.nan if points.covariance is None else points.covariance
            covariance[_not_finite(covariance)] = np.nan
        if report.dropped is not None:
            for block in written:
                block[report.dropped] = np.nan

    def _check_accuracy(self, context: Context, report: Report) -> None:
        limit = self._call.options.get("accuracy")
        if limit is None:
            return
        served = [(step, where) for _, step, where in report.records]
        recording = {index for index, _, _ in report.records}
        for index in range(len(self._pipeline.edges)):
            if index not in recording:
                served += [
                    (step, True) for step in self._pipeline.explain(index, self._call.options)
                ]
        total: Real = np.zeros(1)
        for step, where in served:
            total = total + np.where(where, np.inf if step.accuracy is None else step.accuracy, 0.0)
        worse = total > limit * (1 + 1e-9)
        if report.dropped is not None:
            worse = worse & ~report.dropped
        if worse.any():
            first = int(worse.argmax())
            causes = "; ".join(
                f"{step.name}, {accuracy_text(step.accuracy)}"
                for step, where in served
                if step.accuracy != 0 and (where is True or where[first])
            )
            worst = total[min(first, len(total) - 1)]
            reached = accuracy_text(None if np.isinf(worst) else worst)
            context.fail(
                f"accuracy={limit:g} m cannot be met: the route has {reached} ({causes}). "
                "Allow more, or use better data or another operation.",
                worse,
                AccuracyError,
            )

    def _warn(self) -> None:
        found: dict[str, list[int]] = {}
        for report in self._reports:
            for cause, where in report.warnings.items():
                rows = np.flatnonzero(np.broadcast_to(where, report.span.stop - report.span.start))
                found.setdefault(cause, [0, report.span.start + int(rows[0])])[0] += len(rows)
        for cause, (count, first) in found.items():
            message = cause
            if count < self._size:
                place = index_text(first, self._call.shape)
                message = f"{count} of {self._size} points (the first is {place}): {cause}"
            warn(FramekitWarning(message, cause, first, count), cause=cause)

    def provenance(self) -> tuple[Step, ...]:
        """The steps that were taken, each marked with the points that it served."""
        if len(self._reports) == 1 and all(
            where is True for _, _, where in self._reports[0].records
        ):
            return self._plain_provenance(self._reports[0])
        recorded: dict[int, dict[Step, list[tuple[slice, Real]]]] = {}
        for report in self._reports:
            for index, step, where in report.records:
                recorded.setdefault(index, {}).setdefault(step, []).append((report.span, where))
        steps: list[Step] = []
        for index in range(len(self._pipeline.edges)):
            if index not in recorded:
                steps += self._pipeline.explain(index, self._call.options)
                continue
            for step, parts in recorded[index].items():
                credited = self._pipeline.credited(index, step)
                steps.append(marked(credited, parts, self._call.shape))
        return tuple(steps)

    def _plain_provenance(self, report: Report) -> tuple[Step, ...]:
        """The same, where one block took every step for all of its points."""
        pipeline = self._pipeline
        steps: list[Step] = []
        for index in range(len(pipeline.edges)):
            own = dict.fromkeys([step for edge, step, _ in report.records if edge == index])
            steps += [pipeline.credited(index, step) for step in own] or pipeline.explain(
                index, self._call.options
            )
        return tuple(steps)


def _check_latitude(position: Vector, frame: Frame, context: Context) -> None:
    axis = 0 if frame.kind == "geographic" else 1
    angle = position[axis]
    if np.fmax.reduce(angle) > 90 or np.fmin.reduce(angle) < -90:
        outside = np.abs(angle) > 90
        context.fail(
            f"{frame.axes[axis]} {angle[outside][0]:.10g} is beyond 90 degrees. "
            f"The order in {frame} is {', '.join(frame.axes)}.",
            outside,
        )


def _not_finite(block: FloatArray) -> Real:
    return ~np.isfinite(block).reshape(len(block), -1).all(axis=1)


def _shaped(array: FloatArray | None, call: Call) -> FloatArray | None:
    return None if array is None else array.reshape(call.shape + array.shape[1:])
