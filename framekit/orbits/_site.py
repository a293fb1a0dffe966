"""Site: a place fixed to a body, and the satellites' positions as seen from it."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit._base.arrays import BoolArray, columns
from framekit._base.errors import InputError, muted, warn
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import Graph, default_graph
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source
from framekit._graph.state import State
from framekit._time.instant import Time
from framekit.orbits._centre import central_body, in_words
from framekit.orbits._sunlight import data_options, other_bodies

_DEEPEST = 12_000.0  # metres; below every sea floor and mine of the Earth
_HIGHEST = 1e6  # metres; a site above this that was given in a moving frame is on another body
_FASTEST = 0.01  # m/s; far above the drift of any plate or glacier
_NEAREST_BODY = 1e8  # metres; nothing nearer than this can be behind another body


class Site:
    """`place` is latitude, longitude and height on `body`, which is that of the site's frame."""

    def __init__(
        self, site: Any, frame: FrameLike | None, graph: Graph, options: Mapping[str, Any]
    ) -> None:
        if not isinstance(site, State):
            site = State(site, frame=graph.frame("GEODETIC" if frame is None else frame))
        body = central_body(site, graph=graph)
        if body.inertial == "HELIOCENTRIC":  # no one stands on the Sun
            body = graph.body("ECEF")
        if body.fixed is None or body.ellipsoid is None:
            raise InputError(f"A site needs a shape and a fixed frame, and {body} lacks them.")
        home = body.geographic or body.fixed
        found = graph.transform(site, site.frame if frame is None else frame, home, **options)
        if math.prod(found.shape) != 1:
            raise InputError(f"An Observer has one site, not an array of shape {found.shape}.")
        if not np.isfinite(found.position).all():
            raise InputError(f"The site must be finite numbers, not {site.position}.")
        numbers = [*found.position.ravel().tolist(), 0.0][:3]
        if body.geographic is None:
            self._origin = tuple(numbers), home
            numbers = list(map(float, body.ellipsoid.to_geodetic(*np.array(numbers))))
        latitude, longitude, height = numbers
        longitude = (longitude + 180) % 360 - 180 if abs(longitude) > 180 else longitude
        self.body, self.place = body, (latitude, longitude, height)
        if body.geographic is not None:
            self._origin = self.place, home
        self.on_earth = body.fixed == "ECEF"
        self.options = data_options(options)
        self._graph = None if self.on_earth or graph is default_graph() else graph
        self._check(site, found, body.ellipsoid.a, graph)

    def _check(self, given: State, found: State, radius: float, graph: Graph) -> None:
        latitude, _, height = self.place
        if abs(latitude) > 90:
            raise InputError(
                f"The site's latitude is {latitude:g}, which is past 90 degrees. Give latitude, "
                "longitude and height in that order, or name the site's frame."
            )
        if -height > (_DEEPEST if self.on_earth else radius / 2):
            raise InputError(
                f"The site lies {-height / 1e3:,.0f} km below the ellipsoid. Check that its "
                f"coordinates are in {given.frame}, and their unit."
            )
        speed = 0.0 if found.velocity is None else np.linalg.norm(found.velocity)
        if speed > _FASTEST:
            warn(
                f"The site moves at {speed:.3g} m/s, but an Observer stays fixed to "
                f"{in_words(self.body)}. For a moving one, use fk.frame('AER', origin=...).",
                cause="a moving site",
            )
        elif height > _HIGHEST and any("time" in step.needs for step in found.provenance):
            warn(
                f"The site lies {height / 1e3:,.0f} km above {in_words(self.body)}, and is held "
                "fixed to that. For a site on another body, give it in that body's frames.",
                cause="a site far above its body",
            )

    def graph_for(self, source: Source) -> Graph:
        """The graph that knows both the site's body and the source."""
        return self._graph or source.graph

    def frame(self, family: str, source: Source) -> Frame:
        """ENU or AER at the site."""
        return _local_frame(self.graph_for(source), family, *self._origin)

    def sees(
        self, source: Source, time: Time, satellites: Satellites, options: Mapping[str, Any]
    ) -> State:
        """The satellites' states in ENU."""
        graph, enu = self.graph_for(source), self.frame("ENU", source)
        if graph is source.graph:
            return source.state(time, satellites, frame=enu, **options)
        return source.state(time, satellites, frame="ECI", **options).to(
            enu, graph=graph, **options
        )

    def hidden(self, seen: State, graph: Graph, options: Mapping[str, Any]) -> BoolArray:
        """Whether the Earth or the Moon, unless the site is on it, stands before points in ENU."""
        hidden = np.zeros(seen.shape, dtype=bool)
        x, y, z = columns(seen.position)
        distance = np.sqrt(x * x + y * y + z * z)
        if not (distance > _NEAREST_BODY).any():
            return hidden
        settings = {**data_options(options), "time": seen.time, "missing": "nan"}
        for frame, radius in other_bodies(self.body, graph):
            with muted():
                centre = graph.transform(np.zeros(3), frame, seen.frame, **settings)
            along = np.vecdot(centre, seen.position) / distance
            behind = (along > _NEAREST_BODY) & (along < distance - radius / 2)
            hidden |= behind & (np.vecdot(centre, centre) - along**2 < radius**2)
        return hidden

    def __str__(self) -> str:
        latitude, longitude, height = self.place
        north, east = "NS"[latitude < 0], "EW"[longitude < 0]
        place = f"{abs(latitude):.4f} {north}, {abs(longitude):.4f} {east}, {height:z.0f} m"
        return place if self.on_earth else f"{place} on {in_words(self.body)}"


@functools.lru_cache(maxsize=16)
def _local_frame(graph: Graph, family: str, origin: tuple[float, ...], frame: str) -> Frame:
    """Kept, since a search for passes looks many times."""
    return graph.frame(family, origin=origin, frame=frame)
