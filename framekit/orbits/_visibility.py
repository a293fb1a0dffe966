"""Observer: what a site on the Earth sees of the satellites of any source."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import FloatArray, Real, floats
from framekit._base.errors import CoverageError, InputError, listing, muted, warn
from framekit._graph.frames import FrameLike
from framekit._graph.graph import Graph, default_graph
from framekit._graph.satellites import Satellites, is_one
from framekit._graph.source import Source, satellite_ids
from framekit._graph.state import State
from framekit._time.instant import Time, as_time
from framekit.orbits._horizon import Horizon
from framekit.orbits._look import Look, Plan, plan_of, satellites_text
from framekit.orbits._passes import Gap, Pass, Passes, gaps_along, passes_along
from framekit.orbits._sky_track import STEP, Track, refined

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_DEEPEST = -12_000.0  # metres; below every sea floor and mine
_FASTEST = 0.01  # m/s; far above the drift of any plate or glacier


class Observer:
    """A site fixed to the Earth, and the part of the sky that it can see.

    `site` is a State, or coordinates in `frame`: by default latitude, longitude and height. Other
    options, such as `epoch`, are those of `transform` and serve to bring the site to GEODETIC.

    A satellite is visible at or above both `mask`, an elevation in degrees, and `horizon`, rows of
    azimuth and elevation joined by straight lines. Two rows at one azimuth make a wall.

    Directions are geometric and refer to the ellipsoid's normal. They leave out refraction, the
    signal's travel time and the deflection of the vertical.
    """

    def __init__(
        self,
        site: State | ArrayLike,
        *,
        frame: FrameLike | None = None,
        mask: float = 0.0,
        horizon: ArrayLike | None = None,
        graph: Graph | None = None,
        **options: Any,
    ) -> None:
        self._horizon = Horizon(mask, horizon)
        self._site = _geodetic(site, frame, graph or default_graph(), options)

    @property
    def site(self) -> tuple[float, float, float]:
        """Latitude, longitude and height on WGS 84."""
        return self._site

    def lowest_elevation(self, azimuth: ArrayLike) -> Real:
        """The elevation at which the visible sky begins in each direction, in degrees."""
        return self._horizon.at(floats(azimuth, "azimuth"))

    def look(
        self,
        source: Source,
        time: object,
        satellites: Satellites = None,
        *,
        missing: str = "raise",
        **options: Any,
    ) -> Look:
        """Azimuth, elevation, range and range rate. The arguments are those of `Source.state`."""
        names, time = satellite_ids(source, satellites), as_time(time)
        single = len(names) == 1 if satellites is None else is_one(satellites)
        enu, aer = (source.graph.frame(name, origin=self._site) for name in ("ENU", "AER"))
        state = source.state(
            time, names[0] if single else names, frame=enu, missing=missing, **options
        )
        angles = source.graph.transform(state.position, enu, aer)
        azimuth, elevation, distance = np.moveaxis(angles, -1, 0)
        # Unlike the rates of the angles, this has a value at the zenith too.
        velocity = state.velocity
        rate = None if velocity is None else np.vecdot(state.position, velocity) / distance
        visible = elevation >= self._horizon.at(azimuth)
        return Look(names, time, azimuth, elevation, distance, rate, visible)

    def plan(
        self,
        source: Source,
        time: object,
        satellites: Satellites = None,
        *,
        shared_clock: bool = False,
        **options: Any,
    ) -> Plan:
        """The number of visible satellites, and GDOP, PDOP, HDOP, VDOP and TDOP, at each time.

        The receiver has a clock offset for each constellation, or one for all if `shared_clock`.
        Satellites with no data are counted in `no_data`, and named in a warning.
        """
        look = self._survey(source, time, satellites, options)
        lacking = np.isnan(look.elevation).reshape(len(look.satellites), -1).any(axis=1)
        _warn_of_gaps(
            np.compress(lacking, look.satellites),
            "Count and DOP leave them out at those times; see no_data.",
        )
        return plan_of(self, look, shared_clock)

    def passes(
        self,
        source: Source,
        start: object,
        end: object,
        satellites: Satellites = None,
        **options: Any,
    ) -> Passes:
        """Every pass from `start` to `end`, with rise, culmination and set to 0.1 s or better.

        Spells with no data are listed in the result's `gaps`, and named in a warning.
        """
        start, end = as_time(start), as_time(end)
        if start.shape or end.shape or not end > start:
            raise InputError(f"Give one start and a later end, not {start} and {end}.")
        seconds = np.linspace(0, end - start, math.ceil((end - start) / STEP) + 1)
        look = self._survey(source, start + seconds, satellites, options)
        passes: list[Pass] = []
        gaps: list[Gap] = []
        with muted():  # the survey has given the source's and the route's warnings
            for name, *angles in zip(look.satellites, look.azimuth, look.elevation, strict=True):
                sample = functools.partial(self._track, source, name, start, options)
                track = refined(np.array([seconds, *angles]), sample, self._horizon)
                passes += passes_along(track, sample, self._horizon, name, start)
                gaps += gaps_along(track, name, start)
        _warn_of_gaps(
            [gap.satellite for gap in gaps],
            "Their passes may be cut short or absent; see the gaps.",
        )
        passes.sort(key=lambda one: one.start - start)
        return Passes(tuple(passes), tuple(gaps), look.satellites, start, start + (end - start))

    def _survey(
        self, source: Source, time: object, satellites: Satellites, options: dict[str, Any]
    ) -> Look:
        """A look with an axis for the satellites, which has gaps at worst and is not all gap."""
        names = tuple(dict.fromkeys(satellite_ids(source, satellites)))
        look = self.look(source, time, names, **{"missing": "nan", **options})
        times = look.time.reshape(-1)
        if not len(times):
            raise InputError("The list of times is empty, so there is nothing to compute.")
        if np.isnan(look.elevation).all():
            raise CoverageError(
                f"The source has no data for {satellites_text(names)} at {look.time}. "
                f"{source.explain_gap(times[0], names[0])}".strip()
            )
        return look

    def _track(
        self, source: Source, name: str, start: Time, options: dict[str, Any], seconds: FloatArray
    ) -> Track:
        look = self.look(source, start + seconds, name, **{"missing": "nan", **options})
        return np.array([seconds, look.azimuth, look.elevation])

    def __str__(self) -> str:
        latitude, longitude, height = self._site
        north, east = "NS"[latitude < 0], "EW"[longitude < 0]
        place = f"{abs(latitude):.4f} {north}, {abs(longitude):.4f} {east}, {height:z.0f} m"
        return f"{place}, {self._horizon}"

    def __repr__(self) -> str:
        return f"<Observer at {self}>"


def _geodetic(
    site: Any, frame: FrameLike | None, graph: Graph, options: dict[str, Any]
) -> tuple[float, float, float]:
    """The checked latitude, longitude and height of a site."""
    if not isinstance(site, State):
        site = State(site, frame=graph.frame("GEODETIC" if frame is None else frame))
    found = graph.transform(site, site.frame if frame is None else frame, "GEODETIC", **options)
    if math.prod(found.shape) != 1:
        raise InputError(f"An Observer has one site, not an array of shape {found.shape}.")
    if not np.isfinite(found.position).all():
        raise InputError(f"The site must be finite numbers, not {site.position}.")
    latitude, longitude, height = [*found.position.ravel().tolist(), 0.0][:3]
    if abs(latitude) > 90:
        raise InputError(
            f"The site's latitude is {latitude:g}, which is past 90 degrees. Give latitude, "
            "longitude and height in that order, or name the site's frame."
        )
    if height < _DEEPEST:
        raise InputError(
            f"The site lies {-height / 1e3:,.0f} km below the ellipsoid. Check that its "
            f"coordinates are in {site.frame}, and their unit."
        )
    speed = 0.0 if found.velocity is None else np.linalg.norm(found.velocity)
    if speed > _FASTEST:
        warn(f"The site moves at {speed:.3g} m/s, but an Observer stays fixed to the Earth.")
    return latitude, (longitude + 180) % 360 - 180 if abs(longitude) > 180 else longitude, height


def _warn_of_gaps(satellites: Iterable[str], consequence: str) -> None:
    if names := list(dict.fromkeys(satellites)):
        warn(f"These satellites lack data some or all of the time: {listing(names)}. {consequence}")
