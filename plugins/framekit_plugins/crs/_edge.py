"""The edge between two coordinate reference systems."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framekit import Step
from framekit.plugin import WGS84, Context, Edge, FloatArray, Points, Transform, Vector
from framekit_plugins.crs._area import WORLD, Places
from framekit_plugins.crs._choice import Block, Choice, finite
from framekit_plugins.crs._plan import plan, plan_for_block
from framekit_plugins.crs._stages import Geocentric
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
    """

    def __init__(self, start: System | None, end: System | None) -> None:
        self._ends = start, end
        names = [system.name if system else "ECEF" for system in self._ends]
        super().__init__(
            *names,
            name=f"EPSG operations from {names[0]} to {names[1]}",
            options=("operation", "area", "allow_ballpark"),
        )

    def _systems(self) -> tuple[System, System]:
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
        source, target = self._systems()
        chosen, zone = plan(source, target, options), source.zone.overlap(target.zone)
        zone = zone if zone.boxes else source.zone
        shifts = chosen.position.explain(zone)
        heights = chosen.height.explain(zone) if chosen.height else []
        shifts += [step for step in heights if step.name not in {other.name for other in shifts}]
        return _with_conversions(source, target, shifts)

    def forward(self, points: Points, context: Context) -> Points:
        return _convert(*self._systems(), points, context)

    def transform_for(self, rows: FloatArray, context: Context) -> Transform | None:
        source, target = self._systems()
        if any(
            s.kind != "cartesian" or s.datum.meridian or s.height_unit != 1
            for s in (source, target)
        ):
            return None
        found = plan_for_block(source, target, context).position.one_transform(rows, context)
        if found is None:
            return None
        for step in found[1]:
            context.record(step)
        return found[0]

    def inverse(self, points: Points, context: Context) -> Points:
        return self.reversed().forward(points, context)


def _with_conversions(source: System, target: System, shifts: list[Step]) -> list[Step]:
    """The datum steps between the projections. With none of either, one step says so."""
    steps = list(shifts)
    if source.projection:
        steps.insert(0, Step(source.name, source.datum.name, f"inverse projection {source.title}"))
    if target.projection:
        steps.append(Step(target.datum.name, target.name, f"projection {target.title}"))
    return steps or [Step(source.name, target.name, f"the same datum, {source.datum.name}")]


def _convert(source: System, target: System, points: Points, context: Context) -> Points:
    position, height, rules = plan_for_block(source, target, context)
    block, given = Block(context, finite(points.position), {}), points.position

    def swapped() -> Places:
        return _places(source, _unprojected(source, (given[1], given[0], given[2])))

    points = points.moved(_unprojected(source, given))
    slips = {"swapped": swapped, "as_given": source.kind == "geographic"}
    places = _places(source, points.position, **slips)
    if source.projection:
        _check_projection(source, points.position, places, block, rules.check_area)

    if not (context.has_height or target.kind == "cartesian"):
        height = None
    own_height = not (source.vertical or target.vertical)
    moved = position.serve(points, places, block, keeps_height=own_height)
    if target.vertical:
        found = _height(height, source, points, places, block) if height else points.position[2]
        moved = moved.moved((*moved.position[:2], found))
    elif source.vertical and height:
        moved = _lifted(height, target, moved, points.position[2], places, block)

    result = _projected(target, moved.position)
    if target.projection:
        same = source.datum == target.datum
        arrived = places if same else _places(target, moved.position, **slips)
        _check_projection(target, result, arrived, block, rules.check_area)
    elif target.kind == "geographic":
        result = result[0], _wrapped(result[1]), result[2]
    for step in _with_conversions(source, target, list(block.served)):
        context.record(step, block.served.get(step, block.live))
    if not block.live.all():
        x, y, z = (np.where(block.live, column, np.nan) for column in result)
        result = x, y, z
    return moved.moved(result)


def _places(system: System, position: Vector, **slips: Any) -> Places:
    geocentric, meridian = system.kind == "cartesian", system.datum.meridian
    return Places(position, geocentric=geocentric, meridian=meridian, **slips)


def _unprojected(system: System, position: Vector) -> Vector:
    """Latitude, longitude and height in metres, or else the geocentric coordinates."""
    a, b, c = position
    if system.projection:
        ordered = (b, a, c) if system.northing_first else position
        a, b, _ = system.projection.apply(ordered, inverse=True)
    return a, b, c if system.height_unit == 1 else c * system.height_unit


def _projected(system: System, position: Vector) -> Vector:
    a, b, c = position
    if system.projection:
        a, b = system.projection.apply(position)[:2][:: -1 if system.northing_first else 1]
    return a, b, c if system.height_unit == 1 else c / system.height_unit


def _wrapped(longitude: Any) -> Any:
    beyond = np.abs(longitude) > 180 + 1e-9
    return np.where(beyond, (longitude + 180) % 360 - 180, longitude) if beyond.any() else longitude


def _check_projection(
    system: System, result: Vector, places: Places, block: Block, check_area: bool
) -> None:
    """Refuse the points that the projection could not take, and warn of those outside its zone."""
    failed = block.live & ~finite(result)
    inside = places.inside(system.zone) if check_area else True
    if inside is True and not failed.any():
        return
    name = system.name if system.title == system.name else f"{system.name} ({system.title})"
    slips = places.slips(system.zone) if system.zone != WORLD else ()
    outside = block.live & ~failed & ~np.asarray(inside)
    untold = block.live.copy()
    for hint, fits in (*slips, ("", True)):
        where = untold & fits
        untold &= ~where
        block.context.refuse(
            f"The point is beyond the reach of the projection of {name}.{hint}", failed & where
        )
        block.context.warn(
            f"The point lies outside the zone of {name}, which is {system.zone}.{hint} Check the "
            "coordinates and their CRS, or give area='ignore'.",
            outside & where,
        )
    block.live[failed] = False


def _height(choice: Choice, source: System, points: Points, places: Places, block: Block) -> Any:
    """The heights on the target's vertical datum."""
    start = Points(points.position)
    if source.kind == "cartesian":
        start = Geocentric(source.ellipsoid, inverse=True).apply(start)
    return choice.serve(start, places, block, keeps_height=True).position[2]


def _lifted(
    choice: Choice, target: System, moved: Points, height: Any, places: Places, block: Block
) -> Points:
    """The moved points at the ellipsoidal heights that match `height` on the source's datum."""
    geocentric = target.kind == "cartesian"
    if geocentric:
        moved = Geocentric(target.ellipsoid, inverse=True).apply(moved)
    latitude, longitude, _ = moved.position
    found = choice.serve(Points((latitude, longitude, height)), places, block, keeps_height=True)
    moved = moved.moved((latitude, longitude, found.position[2]))
    return Geocentric(target.ellipsoid).apply(moved) if geocentric else moved
