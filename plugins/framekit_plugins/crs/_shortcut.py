"""The quick way between two systems, for a few points that all take one chain alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from framekit.plugin import WGS84, Real, Shortcut
from framekit_plugins.crs._area import WORLD, Box, holds_box
from framekit_plugins.crs._stages import Geocentric
from framekit_plugins.crs._system import System, projected, unprojected

_CHECKED = {"operation", "area", "allow_ballpark"}


def prepare_shortcut(
    source: System, target: System, options: Mapping[str, Any], has_height: bool
) -> Shortcut | None:
    """What `convert` does, for the calls in which it treats all points alike."""
    same = source.datum == target.datum
    geocentric = "cartesian" in (source.kind, target.kind)
    shift = None
    # A projection alone is the commonest job, and need not wait for the datum machinery to load.
    if geocentric or not same or source.vertical != target.vertical or options.keys() & _CHECKED:
        from framekit_plugins.crs._quick_shift import QuickShift

        shift = QuickShift.prepare(source, target, options, has_height)
        if shift is None:
            return None
    checked = options.get("area") != "ignore"
    source_zone, target_zone = (
        system.zone if checked and system.projection else WORLD for system in (source, target)
    )
    from_geocentric, to_geographic = source.kind == "cartesian", target.kind == "geographic"
    to_angles = Geocentric(WGS84, inverse=True).as_function() if from_geocentric else None
    as_given = source.projection is None and source.height_unit == 1

    def shortcut(a: Real, b: Real, c: Real) -> Any:
        place: Any
        start = place = (a, b, c) if as_given else unprojected(source, (a, b, c))
        if to_angles and (place := to_angles(a, b, c)) is None:
            return None
        bounds = _bounds(place, source.datum.meridian)
        if bounds is None or not (source_zone is WORLD or holds_box(source_zone, bounds)):
            return None
        moved, warning = shift(start, bounds) if shift else (start, "")
        if moved is None:
            return None
        if target.vertical:
            moved = moved[0], moved[1], start[2]
        if target_zone is not WORLD:
            bounds = bounds if same else _bounds(moved, target.datum.meridian)
            if bounds is None or not holds_box(target_zone, bounds):
                return None
        elif to_geographic and _bounds(moved, 0.0) is None:
            return None
        result = projected(target, moved)
        return (*result, warning) if warning else result

    return shortcut


def _bounds(place: Any, meridian: float) -> Box | None:
    """The box round the points; None if one is not finite, or its longitude must be wrapped."""
    phi, lam, _ = place
    if type(phi) is float:
        south = north = phi
        west = east = lam + meridian
    else:
        south, north = phi.item(phi.argmin()), phi.item(phi.argmax())  # quicker than min and max
        west, east = lam.item(lam.argmin()) + meridian, lam.item(lam.argmax()) + meridian
    plain = west >= -180 and east <= 180 and south >= -90 and north <= 90
    return (west, south, east, north) if plain else None
