"""Gathering the states of many satellites and blocks of times into one State."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, Shape
from framekit._base.errors import InputError, PluginError, listing
from framekit._graph.frames import Frame
from framekit._graph.graph import Graph, transform_in
from framekit._graph.orbit import OrbitBuffer
from framekit._graph.state import State
from framekit._graph.step import Step, marked
from framekit._time.instant import Time

_Kind = tuple[Frame, Frame | None]
"""A state's own frame, and the one in which its node is measured if it has an orbit."""


class StateBuffer:
    """Takes blocks of rows from several threads. Each satellite may have a frame of its own."""

    def __init__(self, satellites: Sequence[str], size: int, graph: Graph) -> None:
        self._satellites = satellites
        self.position: FloatArray = np.empty((size, 3))
        self._graph, self._orbits = graph, OrbitBuffer(size)
        self._optional: dict[str, FloatArray] = {}
        self._lacking: dict[str, list[slice]] = {"velocity": [], "covariance": []}
        self._kinds: dict[str, _Kind] = {}
        self._steps: dict[Step, list[tuple[slice, Real]]] = {}
        self._lock = threading.Lock()

    def put(self, satellites: Sequence[str], rows: Real, state: State) -> None:
        """Store the states that a source computed for a slice of rows, or an array of them."""
        wanted = (rows.stop - rows.start if isinstance(rows, slice) else len(rows), 3)
        if not isinstance(state, State) or state.position.shape not in (wanted, (3,)):
            raise PluginError(f"compute_state must give a State of shape {wanted}, not {state!r}.")
        position = state.position
        if not np.isfinite(position).all():
            position = np.where(np.isfinite(position).all(axis=-1, keepdims=True), position, np.nan)
        self.position[rows] = position
        for name, tail in (("velocity", 1), ("covariance", 2)):
            value = getattr(state, name)
            if value is None:
                self._lacking[name].append(rows)
                continue
            with self._lock:
                if name not in self._optional:
                    self._optional[name] = np.empty((len(self.position), *value.shape[-tail:]))
            infinite = np.isinf(value)
            self._optional[name][rows] = (
                np.where(infinite, np.nan, value) if infinite.any() else value
            )
        for step in state.provenance:
            self._steps.setdefault(step, []).append(
                (rows, True if step.points is None else step.points)
            )
        if state.orbit:
            self._orbits.put(rows, state.orbit)
        node = self._graph.frame(state.orbit.frame) if state.orbit else None
        kind = self._graph.frame(state.frame), node
        for satellite in satellites:
            if self._kinds.setdefault(satellite, kind) != kind:
                raise PluginError(
                    f"compute_state gives {satellite} in more than one frame. Keep to one."
                )

    def result(
        self, shape: Shape, time: Time, target: Frame | None, options: Mapping[str, Any]
    ) -> State:
        """All rows in `target`, or else in their own frame or the one that their frames share."""
        for name, array in self._optional.items():
            for rows in self._lacking[name]:
                array[rows] = np.nan
        position, velocity, covariance = (
            None if array is None else array.reshape(shape + array.shape[1:])
            for array in (self.position, *map(self._optional.get, ("velocity", "covariance")))
        )
        groups: dict[_Kind, list[int]] = {}
        for row, satellite in enumerate(self._satellites):
            groups.setdefault(self._kinds[satellite], []).append(row)
        orbit = self._orbits.result(shape) if any(node for _, node in groups) else None
        own = next(iter(groups))[0]
        firsts = sorted(self._steps.items(), key=lambda item: min(_first(r) for r, _ in item[1]))
        steps = tuple(marked(step, parts, shape) for step, parts in firsts)
        state = State._checked(position, velocity, time, own, covariance, orbit, steps)
        if len(groups) > 1:
            base, *others = dict.fromkeys(node or own for own, node in groups)
            if target is None and others:
                raise InputError(
                    f"These satellites are in {listing([base, *others])}. Choose one frame=."
                )
            if target is not None and "orbit" in self._graph.route(base, target).needs:
                raise InputError(
                    f"These satellites are of several kinds. Ask for each kind's {target}."
                )
            if target is not None and others:
                return self._in_one_frame(state, groups, target, options)
            # The way to a shared frame is short and exact. The options are for the way on from it.
            state = self._in_one_frame(state, groups, base, {})
        if target is None:
            return state
        moved: State = transform_in(self._graph, state, state.frame, target, options, consume=True)
        return moved

    def _in_one_frame(
        self,
        mixed: State,
        groups: Mapping[_Kind, list[int]],
        common: Frame,
        options: Mapping[str, Any],
    ) -> State:
        steps = list(mixed.provenance)
        for (own, node), satellites in groups.items():
            part = mixed[satellites]
            orbit = attrs.evolve(part.orbit, frame=node) if node and part.orbit else None
            fields = (part.position, part.velocity, mixed.time, own, part.covariance, orbit, ())
            moved = State._checked(*fields).to(common, graph=self._graph, **options)
            for name in ("position", *self._optional):
                getattr(mixed, name)[satellites] = getattr(moved, name)
            for step in moved.provenance:
                served = np.zeros(mixed.shape, dtype=bool)
                served[satellites] = True if step.points is None else step.points
                steps.append(attrs.evolve(step, points=served))
        return State._checked(
            mixed.position, mixed.velocity, mixed.time, common, mixed.covariance, None, tuple(steps)
        )


def _first(rows: Real) -> int:
    return int(rows.start if isinstance(rows, slice) else rows[0])
