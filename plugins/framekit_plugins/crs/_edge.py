"""The edge between two coordinate reference systems."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from framekit import Step
from framekit.plugin import WGS84, Context, Edge, FloatArray, Points, Shortcut, Transform
from framekit_plugins.crs._shortcut import prepare_shortcut
from framekit_plugins.crs._system import System, read_system


@functools.cache
def _ecef(on_wgs84: bool) -> System:
    """ITRF2020. Its GRS 1980 ellipsoid would set GEODETIC and WGS 84 0.1 mm apart for nothing."""
    itrf = read_system("EPSG:9988")
    return attrs.evolve(itrf, name="ECEF", ellipsoid=WGS84 if on_wgs84 else itrf.ellipsoid)


class CrsEdge(Edge):
    """From one system to another, of which None is ECEF.

    Every CRS hangs from ECEF, but the way out to ECEF and the way on from there merge into one
    edge. So two systems are joined by their own operations, and never by a detour.

    What chooses those operations is imported at first use, as a plain projection needs none of it.
    """

    def __init__(self, start: System | None, end: System | None) -> None:
        self._ends = start, end
        names = [system.name if system else "ECEF" for system in self._ends]
        super().__init__(
            *names,
            name=f"EPSG operations from {names[0]} to {names[1]}",
            options=("operation", "area", "allow_ballpark"),
        )

    def systems(self) -> tuple[System, System]:
        """The systems at the two ends."""
        start, end = self._ends
        if start and end:
            return start, end
        ecef = _ecef(any(system and system.ellipsoid == WGS84 for system in self._ends))
        return start or ecef, end or ecef

    def reversed(self) -> Edge:
        return CrsEdge(*self._ends[::-1])

    def merge(self, following: Edge) -> Edge | None:
        if isinstance(following, CrsEdge):
            return CrsEdge(self._ends[0], following._ends[1])
        return None

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        from framekit_plugins.crs._motion import dated

        return dated.explain(*self.systems(), options)

    def forward(self, points: Points, context: Context) -> Points:
        from framekit_plugins.crs._motion import dated

        return dated.convert(*self.systems(), points, context)

    def shortcut(
        self, options: Mapping[str, Any], has_height: bool, inverse: bool = False
    ) -> Shortcut | None:
        source, target = self.systems()[:: -1 if inverse else 1]
        if "epoch" in options:
            from framekit_plugins.crs._motion import dated

            if dated.may_move(source, target):
                return None
        return prepare_shortcut(source, target, options, has_height)

    def transform_for(self, rows: FloatArray, context: Context) -> Transform | None:
        from framekit_plugins.crs._motion import dated
        from framekit_plugins.crs._plan import plan_for_block

        source, target = self.systems()
        if any(
            s.kind != "cartesian" or s.datum.meridian or s.height_unit != 1
            for s in (source, target)
        ):
            return None
        if context.epoch is not None and dated.may_move(source, target):
            return None
        found = plan_for_block(source, target, context).position.one_transform(rows, context)
        if found is None:
            return None
        for step in dated.noted(found[1], target, context.epoch):
            context.record(step)
        return found[0]

    def inverse(self, points: Points, context: Context) -> Points:
        return self.reversed().forward(points, context)
