"""The quick way between two systems, for a few points that all take one chain without a word."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from framekit.plugin import WGS84, Real, Shortcut
from framekit_plugins.crs._area import WORLD, Area, Box, holds_box
from framekit_plugins.crs._convert import projected, unprojected
from framekit_plugins.crs._grid_watch import GridWatch
from framekit_plugins.crs._plan import plan
from framekit_plugins.crs._stages import Geocentric
from framekit_plugins.crs._system import System


def prepare_shortcut(
    source: System, target: System, options: Mapping[str, Any], has_height: bool
) -> Shortcut | None:
    """What `convert` does, for the calls in which it treats all points alike."""
    if plan(source, target, options).height and (has_height or target.kind == "cartesian"):
        return None
    shift = _DatumShift(source, target, options, has_height)
    checked = options.get("area") != "ignore"
    source_zone, target_zone = (
        system.zone if checked and system.projection else WORLD for system in (source, target)
    )
    from_geocentric, to_geographic = source.kind == "cartesian", target.kind == "geographic"
    same = source.datum == target.datum
    unchanged = (
        same and "cartesian" not in (source.kind, target.kind) and "operation" not in options
    )
    to_angles = Geocentric(WGS84, inverse=True).as_function()

    def shortcut(a: Real, b: Real, c: Real) -> Any:
        place: Any
        start = place = unprojected(source, (a, b, c))
        if from_geocentric and (place := to_angles(a, b, c)) is None:
            return None
        bounds = _bounds(place, source.datum.meridian)
        if bounds is None or not _holds(source_zone, bounds):
            return None
        moved, warning = (start, "") if unchanged else shift(start, bounds)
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


def _holds(zone: Area, bounds: Box) -> bool | None:
    return zone is WORLD or holds_box(zone, bounds)


def _bounds(place: Any, meridian: float) -> Box | None:
    """The box round the points; None if one is not finite, or its longitude must be wrapped."""
    phi, lam, _ = place
    if type(phi) is float:
        south = north = phi
        west = east = lam + meridian
    else:
        least, most = np.minimum.reduce, np.maximum.reduce
        south, north = float(least(phi)), float(most(phi))
        west, east = float(least(lam)) + meridian, float(most(lam)) + meridian
    plain = west >= -180 and east <= 180 and south >= -90 and north <= 90
    return (west, south, east, north) if plain else None


class _DatumShift:
    """Moves points by the one chain that they all take, with the grids that are at hand now."""

    def __init__(
        self, source: System, target: System, options: Mapping[str, Any], has_height: bool
    ) -> None:
        self._call = source, target, options
        self._epoch: float | None = options.get("epoch")
        self._heights_matter = has_height and not (source.vertical or target.vertical)
        self._prepare()

    def _prepare(self) -> None:
        source, target, options = self._call
        watch = GridWatch() if source.datum != target.datum or "operation" in options else None
        choice = plan(source, target, options).position
        functions: dict[object, Callable[..., Any]] = {}
        # One attribute, so that another thread never sees a mixture of old and new.
        self._ready = watch if choice.depends_on_grids else None, choice, functions

    def __call__(self, position: Any, bounds: Box) -> tuple[Any, str]:
        """The moved points or None, and the warning that holds for all of them, if any."""
        watch, choice, functions = self._ready
        if watch and watch.changed():
            self._prepare()
            _, choice, functions = self._ready
        chain, warning = choice.for_all(bounds, self._epoch is not None)
        if chain is None or (self._heights_matter and chain.flat and np.any(position[2])):
            return None, ""
        if chain not in functions:
            functions[chain] = choice.program(chain).as_function(self._epoch)
        return functions[chain](*position), warning
