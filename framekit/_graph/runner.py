"""Taking a call's points through a route's edges, block by block."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from framekit._arrays import FloatArray, Real, Vector
from framekit._errors import AccuracyError, FramekitWarning, warn
from framekit._graph.affine import Transform
from framekit._graph.context import Call, Context, index_text
from framekit._graph.edge import affine_transform
from framekit._graph.points import Points
from framekit._graph.step import Step, accuracy_text
from framekit._maths.blocks import run_all, spans
from framekit._orbit import Orbit, OrbitBuffer

if TYPE_CHECKING:
    from framekit._graph.route import Route


class Run:
    """One call on one route. Making it does the work; its attributes are the results."""

    def __init__(
        self,
        route: Route,
        call: Call,
        position: FloatArray,
        velocity: FloatArray | None,
        covariance: FloatArray | None,
    ) -> None:
        self._route, self._call, self._given = route, call, (position, velocity, covariance)
        shape = call.shape
        self._size = size = math.prod(shape)
        flat_target = route.target.kind in ("geographic", "projected")
        width = 2 if flat_target and not call.has_height else 3
        self._position = np.empty((size, width))
        self._velocity = None if velocity is None else np.empty((size, 3))
        self._covariance = None if covariance is None else np.empty((size, *covariance.shape[-2:]))
        self._orbits: OrbitBuffer | None = None
        if call.orbit is None and route._joins_orbit:
            self._orbits = OrbitBuffer(size)

        self._contexts = run_all(self._block, spans(size), size) if size else []
        self._warn()

        self.position = self._position.reshape(*shape, width)
        self.velocity = _shaped(self._velocity, call)
        self.covariance = _shaped(self._covariance, call)
        self.orbit: Orbit | None = self._orbits.result(shape) if self._orbits else call.orbit

    def _block(self, span: slice) -> Context:
        context = Context(self._call, span)
        points = self._read(context)
        pending: Transform | None = None
        for context._edge, edge in enumerate(self._route._edges):
            transform = affine_transform(edge, context)
            if transform is not None:
                pending = transform if pending is None else pending.then(transform)
                continue
            if pending is not None:
                points, pending = points.transformed(pending), None
            points = edge.forward(points, context)
        if pending is not None:
            points = points.transformed(pending)
        if self._call.options.get("accuracy") is not None:
            self._check_accuracy(context)
        self._write(points, context)
        if self._orbits and context.orbit:
            self._orbits.put(span, context.orbit)
        # The context outlives its block for what it recorded; its arrays need not.
        context.orbit = context._time = context._dropped = None
        return context

    def _read(self, context: Context) -> Points:
        position, velocity, covariance = self._given
        xyz = _components(context.select(position, 1), context.size)
        if not _all_finite(xyz):
            bad = ~np.isfinite(xyz).all(axis=0)
            xyz[:, bad] = np.nan
            context._drop(bad)
        source = self._route.source
        if source.kind in ("geographic", "spherical"):
            axis = 0 if source.kind == "geographic" else 1
            outside = np.abs(xyz[axis]) > 90
            if outside.any():
                context.fail(
                    f"{source.axes[axis]} {xyz[axis][outside][0]:.10g} is beyond 90 degrees. "
                    f"The order in {source} is {', '.join(source.axes)}.",
                    outside,
                )
        moving = None
        if velocity is not None:
            u, v, w = _components(context.select(velocity, 1), context.size)
            moving = (u, v, w)
        spread = None if covariance is None else context.select(covariance, 2)
        return Points((xyz[0], xyz[1], xyz[2]), moving, spread)

    def _write(self, points: Points, context: Context) -> None:
        span = context._span
        position = _interleave(points.position, self._position[span])
        if not _all_finite(position):
            context._drop(~np.isfinite(position).all(axis=1))
        others = []
        if self._velocity is not None and points.velocity is not None:
            others.append(_interleave(points.velocity, self._velocity[span]))
        elif self._velocity is not None:
            self._velocity[span] = np.nan
        if self._covariance is not None:
            self._covariance[span] = np.nan if points.covariance is None else points.covariance
            others.append(self._covariance[span])
        for block in others:
            if not _all_finite(block):
                block[~np.isfinite(block).reshape(len(block), -1).all(axis=1)] = np.nan
        if context._dropped is not None:
            for block in (position, *others):
                block[context._dropped] = np.nan

    def _check_accuracy(self, context: Context) -> None:
        limit = self._call.options["accuracy"]
        served = [(step, where) for _, step, where in context._records]
        recording = {index for index, _, _ in context._records}
        for index in range(len(self._route._edges)):
            if index not in recording:
                served += [(step, True) for step in self._route._explain(index, self._call.options)]
        total = np.zeros(context.size)
        for step, where in served:
            total += np.where(where, np.inf if step.accuracy is None else step.accuracy, 0.0)
        worse = total > limit * (1 + 1e-9)
        if context._dropped is not None:
            worse &= ~context._dropped
        if worse.any():
            first = int(worse.argmax())
            causes = "; ".join(
                f"{step.name}, {accuracy_text(step.accuracy)}"
                for step, where in served
                if step.accuracy != 0 and (where is True or where[first])
            )
            reached = accuracy_text(None if np.isinf(total[first]) else total[first])
            context.fail(
                f"accuracy={limit:g} m cannot be met: the route has {reached} ({causes}). "
                "Allow more, or use better data or another operation.",
                worse,
                AccuracyError,
            )

    def _warn(self) -> None:
        found: dict[str, list[int]] = {}
        for context in self._contexts:
            for cause, where in context._warnings.items():
                marked = np.flatnonzero(np.broadcast_to(where, context.size))
                found.setdefault(cause, [0, context._span.start + int(marked[0])])[0] += len(marked)
        for cause, (count, first) in found.items():
            message = cause
            if count < self._size:
                place = index_text(first, self._call.shape)
                message = f"{count} of {self._size} points (the first is {place}): {cause}"
            warn(FramekitWarning(message, cause, first, count))

    def provenance(self) -> tuple[Step, ...]:
        """The steps that were taken, each marked with the points that it served."""
        recorded: dict[int, dict[Step, list[tuple[slice, Real]]]] = {}
        for context in self._contexts:
            for index, step, where in context._records:
                recorded.setdefault(index, {}).setdefault(step, []).append((context._span, where))
        steps: list[Step] = []
        for index in range(len(self._route._edges)):
            if index not in recorded:
                steps += self._route._explain(index, self._call.options)
                continue
            for step, parts in recorded[index].items():
                mask = np.zeros(self._size, dtype=bool)
                for span, where in parts:
                    mask[span] |= where
                points = None if mask.all() else mask.reshape(self._call.shape)
                steps.append(attrs.evolve(self._route._credited(index, step), points=points))
        return tuple(steps)


def _components(block: FloatArray, size: int) -> FloatArray:
    """A fresh array of shape (3, size), whose rows are contiguous. A missing height is 0."""
    rows = np.empty((3, size))
    width = block.shape[-1]
    rows[:width] = block.reshape(-1, width).T
    if width == 2:
        rows[2] = 0.0
    return rows


def _interleave(vector: Vector | Sequence[Real], out: FloatArray) -> FloatArray:
    for axis in range(out.shape[1]):
        out[:, axis] = vector[axis]
    return out


def _all_finite(block: FloatArray) -> bool:
    return bool(np.isfinite(block).all())


def _shaped(array: FloatArray | None, call: Call) -> FloatArray | None:
    return None if array is None else array.reshape(call.shape + array.shape[1:])
