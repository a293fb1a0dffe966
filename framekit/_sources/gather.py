"""Gathering the states of many satellites and blocks of times into one State."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._arrays import FloatArray, Shape
from framekit._errors import InputError, PluginError, listing
from framekit._graph.frames import Frame
from framekit._orbit import OrbitBuffer
from framekit._state import State
from framekit._time.instant import Time

if TYPE_CHECKING:
    from framekit._graph.graph import Graph

_Kind = tuple[Frame, Frame | None]
"""A state's own frame, and the one in which its node is measured if it has an orbit."""


class StateBuffer:
    """Takes blocks of rows from several threads. Each satellite may have a frame of its own."""

    def __init__(self, size: int, graph: Graph) -> None:
        self.position: FloatArray = np.empty((size, 3))
        self._graph, self._orbits = graph, OrbitBuffer(size)
        self._optional: dict[str, FloatArray] = {}
        self._lacking: dict[str, list[slice]] = {"velocity": [], "covariance": []}
        self._kinds: dict[_Kind, list[slice]] = {}
        self._lock = threading.Lock()

    def put(self, rows: slice, state: State) -> None:
        """Store the states that a source computed for these rows."""
        wanted = (rows.stop - rows.start, 3)
        if not isinstance(state, State) or state.position.shape not in (wanted, (3,)):
            raise PluginError(f"compute_state must give a State of shape {wanted}, not {state!r}.")
        block = self.position[rows]
        block[:] = state.position
        if not np.isfinite(block).all():
            block[~np.isfinite(block).all(axis=1)] = np.nan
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
        if state.orbit:
            self._orbits.put(rows, state.orbit)
        node = self._graph.frame(state.orbit.frame) if state.orbit else None
        self._kinds.setdefault((self._graph.frame(state.frame), node), []).append(rows)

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
        orbit = self._orbits.result(shape) if any(node for _, node in self._kinds) else None
        own = next(iter(self._kinds))[0]
        state = State._checked(position, velocity, time, own, covariance, orbit, ())
        if len(self._kinds) > 1:
            state = self._in_one_frame(state, target, options)
            if state.frame == target and len({node or own for own, node in self._kinds}) > 1:
                return state
        if target is None:
            return state
        route = self._graph.route(state.frame, target, orbit=state.orbit)
        moved: State = route._run(state, options, consume=True)
        return moved

    def _in_one_frame(
        self, mixed: State, target: Frame | None, options: Mapping[str, Any]
    ) -> State:
        bases = {node or own for own, node in self._kinds}
        common = next(iter(bases)) if len(bases) == 1 else target
        if common is None:
            raise InputError(f"These satellites are in {listing(bases)}. Choose one frame=.")
        if target is not None and "orbit" in self._graph.route(next(iter(bases)), target).needs:
            raise InputError(
                f"These satellites are of several kinds. Ask for each kind's {target}."
            )
        # The way to a shared frame is short and exact. The options are for the way on from there.
        each, settings = max(1, len(self.position) // len(mixed)), options if len(bases) > 1 else {}
        steps = []
        for (own, node), blocks in self._kinds.items():
            satellites = sorted({rows.start // each for rows in blocks})
            part = mixed[satellites]
            orbit = attrs.evolve(part.orbit, frame=node) if node and part.orbit else None
            fields = (part.position, part.velocity, mixed.time, own, part.covariance, orbit, ())
            moved = State._checked(*fields).to(common, graph=self._graph, **settings)
            for name in ("position", *self._optional):
                getattr(mixed, name)[satellites] = getattr(moved, name)
            for step in moved.provenance:
                served = np.zeros(mixed.shape, dtype=bool)
                served[satellites] = True if step.points is None else step.points
                steps.append(attrs.evolve(step, points=served))
        return State._checked(
            mixed.position, mixed.velocity, mixed.time, common, mixed.covariance, None, tuple(steps)
        )
