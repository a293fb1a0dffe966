"""Taking points from one system and epoch to another."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from pyproj.crs import Datum  # type: ignore[attr-defined]

from framekit import InputError, Step, Time
from framekit.plugin import Context, Points, Real, Vector, local_axes
from framekit_plugins.crs._area import WORLD, Area, Mask, Places
from framekit_plugins.crs._block import finite
from framekit_plugins.crs._convert import convert, explain
from framekit_plugins.crs._motion import DATUM
from framekit_plugins.crs._motion._datums import DATUMS, REGIONS, TIME_SPECIFIC
from framekit_plugins.crs._motion._ground import Ground
from framekit_plugins.crs._motion._itinerary import (
    Conversion,
    Ends,
    Itinerary,
    Pins,
    ends_of,
    is_frozen,
    itinerary,
)
from framekit_plugins.crs._motion._move import Move, explain_move, read_motion
from framekit_plugins.crs._motion._plates import on_the_ground
from framekit_plugins.crs._motion._velocity_grids import named_grid
from framekit_plugins.crs._plan import pinned_operations
from framekit_plugins.crs._system import System, unprojected


def published_epoch(system: System) -> float:
    """What to_epoch="datum" stands for."""
    entry = DATUMS.get(system.datum.code)
    if entry and entry.epoch is not None:
        return entry.epoch
    reason = "it is fixed to the ground, or framekit does not know its epoch"
    if entry:
        reason = "its coordinates may be of any date"
    raise InputError(
        f"to_epoch='datum' needs a target that is published at one epoch, and {system.datum.name} "
        f"is not: {reason}. Give to_epoch a decimal year, or leave it out."
    )


def reaches_frozen(source: System, target: System, options: Mapping[str, Any]) -> bool:
    """Whether a call that has an epoch moves its points to or from a frozen datum's, unasked."""
    if source.datum == target.datum:
        return False
    return any(map(is_frozen, ends_of(source.datum, target.datum, _pins(options))))


def explain_travel(source: System, target: System, options: Mapping[str, Any]) -> list[Step]:
    ends = ends_of(source.datum, target.datum, _pins(options))
    way, wanted, epoch = (
        _way(source, target, ends, options),
        options.get("to_epoch"),
        _epoch(options),
    )
    move = _move(source, target, ends, way, epoch, wanted, lasting=True)
    areas = [_area(system) for system in (source, target)]
    area = functools.reduce(Area.overlap, [*areas, source.zone, target.zone])

    def steps(legs: Sequence[Conversion | Step]) -> Iterator[Step]:
        for leg in legs:
            if isinstance(leg, Step):
                yield leg
            elif not leg.changes_no_datum:
                yield from explain(leg.source, leg.target, {**options, "operation": leg.pins})

    return [*steps(way.before), explain_move(move, options, area), *steps(way.after)]


def _pins(options: Mapping[str, Any]) -> Pins:
    """The pinned operations, but for those that only state a frozen datum's epoch."""
    return tuple(pin for pin in pinned_operations(options) if pin.code not in TIME_SPECIFIC)


def _epoch(options: Mapping[str, Any]) -> Real | None:
    """The epoch for an account of a route, which has no points to take it from."""
    epoch = options.get("epoch", options.get("time"))
    if isinstance(epoch, numbers.Real):
        return float(epoch)
    return epoch.decimal_year if isinstance(epoch, Time) and not epoch.shape else None


def travel(
    source: System, target: System, points: Points, context: Context, velocity: Vector | None = None
) -> Points:
    """The points in `target`, at the call's to_epoch or else at a frozen datum's own.

    `velocity` is theirs in `source`, in metres a year.
    """
    options = context.options
    ends = ends_of(source.datum, target.datum, _pins(options))
    frozen = [s for s, end in zip((source, target), ends, strict=True) if is_frozen(end)]
    if not frozen:
        return _travel(source, target, ends, points, context, velocity)
    position, asked = located(source, points.position), "to_epoch" in options
    places, left = Places(position, geocentric=True), finite(position)
    if options.get("area") != "ignore":
        for system in frozen:
            inside = np.asarray(places.inside(_area(system)))
            context.refuse(
                f"The point lies outside the area of {system.datum.name}, which is "
                f"{_area(system)}. Check the coordinates and their CRS, or give area='ignore'.",
                left & ~inside & asked,
            )
            left &= inside
    if not asked:
        left &= on_the_ground(position)
    parts = []
    if (others := finite(points.position) & ~left).any():  # no datum's epoch is theirs
        converted, steps = convert(source, target, _only(points, others), context)
        for step, where in steps.items():
            context.record(step, where)
        parts.append((converted, others))
    for system in frozen:
        if system.datum.code in REGIONS and source.datum != target.datum:
            area, entry = REGIONS[system.datum.code]
            own = ends._replace(source=entry) if system is source else ends._replace(target=entry)
            if (where := left & places.inside(area)).any():
                some = _only(points, where)
                parts.append((_travel(source, target, own, some, context, velocity), where))
                left = left & ~where
    result = _travel(source, target, ends, _only(points, left), context, velocity)
    for part, where in parts:
        result = _with_part(result, part, where)
    return result


def _way(source: System, target: System, ends: Ends, options: Mapping[str, Any]) -> Itinerary:
    grid = read_motion(options.get("motion")).grid
    if grid and not grid.frame and source.datum != target.datum:
        raise InputError(
            f"framekit does not know the frame of the velocities in {grid.name}. Move the points "
            "in a call from that frame to itself, and change the datum in another."
        )
    own = "station_velocity" in options or bool(grid and not grid.frame)
    return itinerary(source, target, ends, _pins(options), own)


def _move(
    source: System,
    target: System,
    ends: Ends,
    way: Itinerary,
    epoch: Real | None,
    wanted: Any,
    *,
    lasting: bool,
) -> Move:
    """The move from the call's `epoch` to the one that is `wanted`, or those of frozen datums."""
    first, last = (end.epoch if end and is_frozen(end) else None for end in ends)
    start: Any = (
        epoch if first is None or (source.datum == target.datum and epoch is not None) else first
    )
    end = wanted
    if wanted is None:
        end = epoch if last is None else last
    elif isinstance(wanted, str) and wanted == DATUM:
        end = published_epoch(target) if last is None else last
    from_datum = first is not None and not np.ndim(start) and start == first
    to_datum = last is not None and not np.ndim(end) and end == last
    name = way.hub.datum.name
    return Move(name, way.frame, start, end, from_datum, to_datum, wanted is not None, lasting)


def _travel(
    source: System,
    target: System,
    ends: Ends,
    points: Points,
    context: Context,
    velocity: Vector | None,
) -> Points:
    options = context.options
    way = _way(source, target, ends, options)
    wanted: Any = options.get("to_epoch")
    # A frozen datum implies its epoch, so a State's time still holds for the way back.
    lasting = wanted is not None or "epoch" in options
    wanted = context.select(wanted) if np.ndim(wanted) else wanted
    move = _move(source, target, ends, way, context.epoch, wanted, lasting=lasting)
    if move.start is None or move.end is None:
        entry = ends.source
        usual = (
            f" Published {source.datum.name} is at {entry.epoch}." if entry and entry.epoch else ""
        )
        raise InputError(
            "Moving points between epochs needs the epoch that they are at. Give epoch= as a "
            f"decimal year, or a State that has a time.{usual}"
        )
    points = _converted(way.before, points, context.changed(epoch=move.start))
    hub, place = way.hub, points.position
    position = located(hub, place)
    ground = Ground(position, finite(position), move, context)
    if velocity is None:
        moved = ground.moved()
    else:
        moved = ground.moved_by(velocity if hub.kind == "cartesian" else _turned(velocity, place))
    for step, where in ground.steps:
        context.record(step, where)
    points = points.moved(moved if hub.kind == "cartesian" else hub.ellipsoid.to_geodetic(*moved))
    after = way.after
    if is_frozen(ends.target) and not move.to_datum:
        note = "the result is at to_epoch instead, so it will not match published coordinates"
        after = tuple(
            attrs.evolve(leg, notes=(note,)) if isinstance(leg, Step) else leg for leg in after
        )
    return _converted(after, points, context.changed(epoch=move.end))


def _converted(legs: Sequence[Conversion | Step], points: Points, context: Context) -> Points:
    for leg in legs:
        if isinstance(leg, Step):
            context.record(leg, finite(points.position))
            continue
        a, b = leg.source, leg.target
        alike = a.kind == b.kind and a.ellipsoid == b.ellipsoid and a.height_unit == b.height_unit
        if alike and leg.changes_no_datum:
            continue
        if leg.pins or "operation" in context.options:
            context = context.changed(options={**context.options, "operation": leg.pins})
        points, steps = convert(a, b, points, context)
        for step, where in {} if leg.changes_no_datum else steps.items():
            if "epoch" not in step.needs and any(named_grid(name).frame for name in step.grids):
                context.fail(
                    f"{step.name} moves points between epochs itself, so they would move twice. "
                    "Leave out to_epoch=, or pin another operation.",
                    where,
                )
            context.record(step, where)
    return points


def located(system: System, position: Vector) -> Vector:
    """Geocentric coordinates on a system's own datum. Any height counts as ellipsoidal."""
    if system.kind == "cartesian":
        return position
    with np.errstate(invalid="ignore"):
        return system.ellipsoid.to_cartesian(*unprojected(system, position))


def _turned(velocity: Vector, place: Vector) -> Vector:
    """East, north and up as X, Y and Z."""
    x, y, z = np.einsum("in,nij->jn", np.array(velocity), local_axes(*place[:2]))
    return x, y, z


def _area(system: System) -> Area:
    """The area of use of a datum that is not worldwide."""
    entry = DATUMS.get(system.datum.code)
    return _datum_area(system.datum.code) if entry and entry.kind != "worldwide" else WORLD


@functools.cache
def _datum_area(code: str) -> Area:
    box = Datum.from_string(f"urn:ogc:def:datum:{code.replace(':', '::')}")
    bounds = box.to_json_dict().get("bbox")
    sides = ("west_longitude", "south_latitude", "east_longitude", "north_latitude")
    return Area.of(*(bounds[side] for side in sides)) if bounds else WORLD


def _only(points: Points, where: Mask) -> Points:
    """The points, with NaN for all but those marked. No edge has anything to say of a NaN."""
    if where.all():
        return points
    x, y, z = (np.where(where, axis, np.nan) for axis in points.position)
    return points._replace(position=(x, y, z))


def _with_part(points: Points, part: Points, where: Mask) -> Points:
    def merged(whole: Vector, new: Vector) -> Vector:
        x, y, z = (np.where(where, b, a) for a, b in zip(whole, new, strict=True))
        return x, y, z

    velocity = points.velocity and part.velocity and merged(points.velocity, part.velocity)
    spread = points.covariance
    if spread is not None and part.covariance is not None:
        spread = np.where(where[:, None, None], part.covariance, spread)
    return Points(merged(points.position, part.position), velocity, spread)
