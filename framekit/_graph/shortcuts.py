"""The quick way for a small array of plain points, which a route treats all alike.

Most of a small call's time would go on work that does not depend on the points. Here the edges do
that work once for each set of options. Whatever is unusual goes the general way, which gives the
warning or error, so the two ways cannot disagree on one.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import FloatArray, Vector
from framekit._base.errors import FramekitError, FramekitWarning, warn
from framekit._graph.edge import Shortcut

if TYPE_CHECKING:
    from framekit._graph.pipeline import Pipeline

MOST_POINTS = 16_384
_MOST_KEPT = 64
_NUMBERS = frozenset((float, int, np.float64))
_SIMPLE = _NUMBERS | {str, bool, type(None)}
_FLOAT = np.dtype(np.float64)


class Shortcuts:
    """The shortcuts of one pipeline's edges, for each set of options that it has met."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._kept: dict[Any, list[Shortcut] | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Shortcuts, (self._pipeline,)

    def run(self, data: Any, options: Mapping[str, Any]) -> FloatArray | None:
        """The transformed points, or None if they must go the general way."""
        kind = type(data)
        if kind is np.ndarray:
            if data.dtype != _FLOAT:
                return None
            if data.ndim != 1:
                return self._rows(data, options) if data.ndim == 2 else None
            data = data.tolist()
        elif not ((kind is list or kind is tuple) and len(data) < 4):
            return None
        elif _NUMBERS.issuperset(map(type, data)):
            try:
                data = list(map(float, data))
            except OverflowError:
                return None
        else:
            return None
        width = len(data)
        steps = self._steps(options, width)
        if steps is None or not math.isfinite(sum(data)):
            return None
        point: Any = data if width == 3 else (*data, 0.0)
        causes: tuple[str, ...] = ()
        try:
            for step in steps:
                if (point := step(*point)) is None:
                    return None
                if len(point) > 3:
                    point, causes = point[:3], causes + point[3:]
        except (ArithmeticError, ValueError):  # where NumPy gives NaN
            return None
        if not math.isfinite(sum(point)):
            return None
        if causes:
            _warn(causes, 1)
        return np.array(point if width == 3 else point[: self._width()])

    def _rows(self, rows: FloatArray, options: Mapping[str, Any]) -> FloatArray | None:
        size, width = rows.shape
        steps = self._steps(options, width) if 0 < size <= MOST_POINTS else None
        if steps is None:
            return None
        with np.errstate(all="ignore"):
            columns = rows.T.copy()
            if not _all_finite(columns):
                return None
            causes: tuple[str, ...] = ()
            points: Any = columns[0], columns[1], columns[2] if width == 3 else np.zeros(size)
            for step in steps:
                if (moved := step(*points)) is None:
                    return None
                points, causes = moved[:3], causes + moved[3:]
            out = np.empty((size, 3 if width == 3 else self._width()))
            for axis in range(out.shape[1]):
                out[:, axis] = points[axis]
            if not _all_finite(out):
                return None
        _warn(causes, size)
        return out

    def _width(self) -> int:
        """The columns of the result, for points that have no height."""
        return 2 if self._pipeline.target.kind in ("geographic", "projected") else 3

    def _steps(self, options: Mapping[str, Any], width: int) -> list[Shortcut] | None:
        key: Any = width
        if options:
            types = tuple(map(type, options.values()))
            if not _SIMPLE.issuperset(types):
                return None
            key = (width, types, *options.items())
        try:
            return self._kept[key]
        except KeyError:
            if len(self._kept) >= _MOST_KEPT:
                self._kept = {}
        try:
            steps = self._kept[key] = self._prepared(options, width)
        except FramekitError:
            return None
        return steps

    def _prepared(self, options: Mapping[str, Any], width: int) -> list[Shortcut] | None:
        from framekit._graph.pipeline import read_epoch

        pipeline, options = self._pipeline.prepared(options)
        kind = pipeline.source.kind
        flat = width == 2 and kind in ("geographic", "projected")
        if not (width == 3 or flat) or pipeline.shape or options.keys() & {"time", "accuracy"}:
            return None
        if kind == "spherical" or pipeline.per_point(options):
            return None
        have = {"grid"}
        if "epoch" in options:
            options["epoch"] = float(read_epoch(options["epoch"]))
            have.add("epoch")
        steps: list[Shortcut] = [_on_the_globe] if kind == "geographic" else []
        for edge in pipeline.edges:
            step = edge.shortcut(options, not flat) if have.issuperset(edge.needs) else None
            if step is None:
                return None
            steps.append(step)
        return steps


def _warn(causes: tuple[str, ...], size: int) -> None:
    for cause in causes if len(causes) < 2 else dict.fromkeys(causes):
        warn(FramekitWarning(cause, cause, 0, size), cause=cause)


def _on_the_globe(latitude: Any, longitude: Any, height: Any) -> Vector | None:
    farthest = abs(latitude) if type(latitude) is float else np.abs(latitude).max()
    return (latitude, longitude, height) if farthest <= 90 else None


def _all_finite(array: FloatArray) -> bool:
    """A sum is quicker than a test of each. If it overflows, the general way decides."""
    return math.isfinite(np.add.reduce(array, None))
