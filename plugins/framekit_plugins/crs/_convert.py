"""Taking points from one system to another: out of a projection, between datums, and in again."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit import Step
from framekit.plugin import WGS84, Context, Points, Vector, warn_of_kilometres
from framekit_plugins.crs._area import NEAR_THE_CENTRE, WORLD, Mask, Places
from framekit_plugins.crs._block import Block, finite
from framekit_plugins.crs._choice import Choice
from framekit_plugins.crs._plan import plan, plan_for_block
from framekit_plugins.crs._stages import Geocentric
from framekit_plugins.crs._system import System, projected, unprojected

_GRID_CURE = (
    " Check the coordinates and their CRS. If the zone's number stands before the easting, name "
    "the CRS that has it, such as EPSG:4647 in place of EPSG:25832."
)


def explain(source: System, target: System, options: Mapping[str, Any]) -> list[Step]:
    """The steps for most of the area that the two systems share."""
    chosen, zone = plan(source, target, options), source.zone.overlap(target.zone)
    zone = zone if zone.boxes else source.zone
    dated = bool(options.keys() & {"epoch", "time"})
    shifts = chosen.position.explain(zone, dated)
    heights = chosen.height.explain(zone, dated) if chosen.height else []
    shifts += [step for step in heights if step.name not in {other.name for other in shifts}]
    return _with_conversions(source, target, shifts)


def _with_conversions(source: System, target: System, shifts: list[Step]) -> list[Step]:
    """The datum steps between the projections. With none of either, one step says so."""
    steps = list(shifts)
    if source.projection:
        steps.insert(0, Step(source.name, source.datum.name, f"inverse projection {source.title}"))
    if target.projection:
        steps.append(Step(target.datum.name, target.name, f"projection {target.title}"))
    return steps or [Step(source.name, target.name, f"the same datum, {source.datum.name}")]


def convert(
    source: System, target: System, points: Points, context: Context
) -> tuple[Points, dict[Step, Mask]]:
    """The points in `target`, and the steps in their order with the points that each one took."""
    position, height, rules = plan_for_block(source, target, context)
    block, given = Block(context, finite(points.position), {}, target.name), points.position

    def swapped() -> Places:
        return _places(source, unprojected(source, (given[1], given[0], given[2])))

    if source.kind == "cartesian" and (target.kind != "cartesian" or source.datum != target.datum):
        _check_for_kilometres(given, context)
    points = points.moved(unprojected(source, given))
    slips = {"swapped": swapped, "as_given": source.kind == "geographic"}
    places = _places(source, points.position, **slips)
    if source.projection:
        _check_projection(source, points.position, places, block, rules.check_area, _GRID_CURE)

    if not (context.has_height or target.kind == "cartesian"):
        height = None
    own_height = not (source.vertical or target.vertical)
    moved = position.apply(points, places, block, keeps_height=own_height)
    if target.vertical:
        found = _height(height, source, points, places, block) if height else points.position[2]
        moved = moved.moved((*moved.position[:2], found))
    elif source.vertical and height:
        moved = _lifted(height, target, moved, points.position[2], places, block)

    result = projected(target, moved.position)
    if target.projection:
        same = source.datum == target.datum
        arrived = places if same else _places(target, moved.position, **slips)
        _check_projection(target, result, arrived, block, rules.check_area)
    elif target.kind == "geographic":
        result = result[0], _wrapped(result[1]), result[2]
    steps = _with_conversions(source, target, list(block.taken))
    if not block.live.all():
        x, y, z = (np.where(block.live, column, np.nan) for column in result)
        result = x, y, z
    return moved.moved(result), {step: block.taken.get(step, block.live) for step in steps}


def _check_for_kilometres(position: Vector, context: Context) -> None:
    """Warn of X, Y, Z that can only be kilometres. One column shows that most points are not."""
    if any(np.fmin.reduce(np.abs(column)) > NEAR_THE_CENTRE for column in position):
        return
    warn_of_kilometres(position, WGS84.a, context)


def _places(system: System, position: Vector, **slips: Any) -> Places:
    geocentric, meridian = system.kind == "cartesian", system.datum.meridian
    return Places(position, geocentric=geocentric, meridian=meridian, **slips)


def _wrapped(longitude: Any) -> Any:
    beyond = np.abs(longitude) > 180 + 1e-9
    return np.where(beyond, (longitude + 180) % 360 - 180, longitude) if beyond.any() else longitude


def _check_projection(
    system: System, result: Vector, places: Places, block: Block, check_area: bool, cure: str = ""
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
            f"The point is beyond the reach of the projection of {name}.{hint or cure}",
            failed & where,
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
    return choice.apply(start, places, block, keeps_height=True).position[2]


def _lifted(
    choice: Choice, target: System, moved: Points, height: Any, places: Places, block: Block
) -> Points:
    """The moved points at the ellipsoidal heights that match `height` on the source's datum."""
    geocentric = target.kind == "cartesian"
    if geocentric:
        moved = Geocentric(target.ellipsoid, inverse=True).apply(moved)
    latitude, longitude, _ = moved.position
    found = choice.apply(Points((latitude, longitude, height)), places, block, keeps_height=True)
    moved = moved.moved((latitude, longitude, found.position[2]))
    return Geocentric(target.ellipsoid).apply(moved) if geocentric else moved
