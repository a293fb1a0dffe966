"""The edge that a call takes when it gives to_epoch=, station_velocity= or motion=."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framekit import Frame, FramekitError, Graph, InputError, Route, Step
from framekit.plugin import Context, Edge, Points, Vector
from framekit_plugins.crs._edge import CrsEdge
from framekit_plugins.crs._motion import MOTION_OPTIONS, NO_MOTION
from framekit_plugins.crs._motion._travel import (
    explain_travel,
    published_epoch,
    reaches_frozen,
    travel,
)
from framekit_plugins.crs._system import System

_YEAR = 365.25 * 86_400


class MovingEdge(Edge):
    """A route that also moves its points between epochs.

    Each end is taken to the CRS that it is defined from, or else to ECEF. Between those two the
    datums are known, and so is the way in which the ground moves in them.
    """

    def __init__(self, route: Route, graph: Graph) -> None:
        self._plain = plain = route.as_edge()
        first, last = _base(route.source, graph), _base(route.target, graph)
        between = CrsEdge(_system(first), _system(last))
        self._between = between
        self._inward = _fixed_way(route.source, first, graph)
        self._outward = _fixed_way(last, route.target, graph)
        ways = [way for way in (self._inward, self._outward) if way]
        super().__init__(
            route.source,
            route.target,
            name=f"the move between epochs from {route.source} to {route.target}",
            needs=plain.needs,
            options={
                *(option.name for option in MOTION_OPTIONS),
                *(name for edge in (plain, between, *ways) for name in edge.options),
            },
            shape=plain.shape,
        )

    def _ways(self, options: Mapping[str, Any]) -> tuple[Edge, Edge] | None:
        """The edges before and after the move; None if the call wants no move."""
        if options.get("motion") == NO_MOTION:
            if options.keys() & {"to_epoch", "station_velocity"}:
                raise InputError(
                    "motion='none' keeps the points at their epoch. Leave it out, or leave out "
                    "to_epoch= and station_velocity=."
                )
            return None
        if "station_velocity" in options and "motion" in options:
            raise InputError("station_velocity= and motion= both say how points move. Give one.")
        if self._inward is None or self._outward is None:
            frame = self.source if self._inward is None else self.target
            raise InputError(
                f"Points move between epochs only in frames that are fixed to the Earth, and "
                f"{frame} is not. Move them in ECEF in a call of its own."
            )
        if "to_epoch" not in options and not reaches_frozen(*self._between.systems(), options):
            given = "motion" if "motion" in options else "station_velocity"
            raise InputError(
                f"{given}= has nothing to act on between {self.source} and {self.target}. Give "
                "to_epoch= as well: a decimal year, or 'datum'."
            )
        return self._inward, self._outward

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        ways = self._ways(options)
        if ways is None:
            return self._plain.explain(options)
        inward, outward = (way.explain(_unmoving(options)) for way in ways)
        return [*inward, *explain_travel(*self._between.systems(), options), *outward]

    def forward(self, points: Points, context: Context) -> Points:
        options = context.options
        ways = self._ways(options)
        if ways is None:
            return self._plain.forward(points, context)
        source, target = self._between.systems()
        outer, velocity = context.changed(options=_unmoving(options)), None
        if "station_velocity" in options:
            points, velocity = _with_velocity(ways[0], points, outer)
        else:
            points = ways[0].forward(points, outer)
        points = travel(source, target, points, context, velocity)
        if (wanted := options.get("to_epoch")) is not None:
            epoch = published_epoch(target) if isinstance(wanted, str) else wanted
            outer = outer.changed(epoch=context.select(np.asarray(epoch))[()])
        return ways[1].forward(points, outer)

    def inverse(self, points: Points, context: Context) -> Points:
        raise InputError(
            "A route that moves points between epochs cannot run backwards. Make one from "
            f"{self.target} to {self.source}, with the two epochs exchanged."
        )


def _base(frame: Frame, graph: Graph) -> Frame:
    """The CRS that a frame is defined from, or else ECEF."""
    while frame.edge is not None and not isinstance(frame.edge, CrsEdge):
        frame = graph.frame(frame.edge.source)
    return frame if frame.edge else graph.frame("ECEF")


def _system(frame: Frame) -> System | None:
    return frame.edge.systems()[1] if isinstance(frame.edge, CrsEdge) else None


def _fixed_way(source: Frame, target: Frame, graph: Graph) -> Edge | None:
    """The route between two frames, unless one of them moves against the other."""
    try:
        way = graph.route(source, target).as_edge()
    except FramekitError:
        return None
    return None if {"time", "orbit"} & {*way.needs} else way


def _unmoving(options: Mapping[str, Any]) -> dict[str, Any]:
    return {**options, "motion": NO_MOTION}


def _with_velocity(way: Edge, points: Points, context: Context) -> tuple[Points, Vector]:
    """The points after an edge, and their station velocity there."""
    given = context.select(np.asarray(context.options["station_velocity"], dtype=float), 1)
    u, v, w = np.broadcast_to(given / _YEAR, (context.size, 3)).T
    with_rates = context.changed()
    with_rates.needs_rates = True
    carried = way.forward(points._replace(velocity=(u, v, w)), with_rates)
    if carried.velocity is None:
        raise InputError(f"No velocity passes from {way.source} to {way.target}. Use motion=.")
    u, v, w = (axis * _YEAR for axis in carried.velocity)
    if points.velocity is None:
        return carried._replace(velocity=None), (u, v, w)
    return way.forward(points, context), (u, v, w)
