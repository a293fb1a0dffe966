"""Observer: what a site sees of the satellites of any source."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import BoolArray, FloatArray, Real, floats, number
from framekit._base.errors import CoverageError, InputError, listing, muted, warn
from framekit._graph.bodies import Body
from framekit._graph.frames import FrameLike
from framekit._graph.graph import Graph, default_graph
from framekit._graph.satellites import Satellites, is_one
from framekit._graph.source import Source, satellite_ids
from framekit._graph.state import State
from framekit._time.instant import Time, as_time
from framekit.orbits._horizon import Horizon
from framekit.orbits._lighting import with_lighting
from framekit.orbits._look import Look, Plan, plan_of, satellites_text
from framekit.orbits._passes import Gap, Pass, Passes, gaps_along, passes_along
from framekit.orbits._site import Site
from framekit.orbits._sky_track import STEP, Track, refined
from framekit.orbits._sunlight import data_options, sunlight

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

GAPS = "These satellites lack data some or all of the time"
_CIVIL_TWILIGHT = -6.0
_SUNSET = -0.27  # with no air, the Sun's upper limb on the horizon


class Observer:
    """A site fixed to the Earth or another body, and the part of the sky that it can see.

    `site` is a State, or coordinates in `frame`: by default latitude, longitude and height on
    WGS 84. The site stands on the body of its frame, so `frame="SELENOGRAPHIC"` puts it on the
    Moon. Other options, such as `epoch`, are those of `transform`, and apply to the site. `eop`
    and `kernels` also apply to what it sees.

    A satellite is visible at or above both `mask`, an elevation in degrees, and `horizon`, rows of
    azimuth and elevation joined by straight lines. Two rows at one azimuth make a wall. A
    satellite behind the Moon, or from the Moon behind the Earth, is not visible.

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
        self._site = Site(site, frame, graph or default_graph(), options)

    @property
    def site(self) -> tuple[float, float, float]:
        """Latitude, longitude and height on the body's ellipsoid: WGS 84 for the Earth."""
        return self._site.place

    @property
    def body(self) -> Body:
        """The body that the site stands on."""
        return self._site.body

    def lowest_elevation(self, azimuth: ArrayLike) -> Real:
        """The elevation at which the visible sky begins in each direction, in degrees."""
        return self._horizon.at(floats(azimuth, "azimuth", "deg"))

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
        return self._look(source, time, satellites, {"missing": missing, **options})[0]

    def _look(
        self, source: Source, time: object, satellites: Satellites, options: dict[str, Any]
    ) -> tuple[Look, BoolArray]:
        """The look, and where another body is in the way."""
        names, time = satellite_ids(source, satellites), as_time(time)
        single = len(names) == 1 if satellites is None else is_one(satellites)
        site, options = self._site, self._site.options | options
        graph = site.graph_for(source)
        state = site.sees(source, time, names[0] if single else names, options)
        angles = graph.transform(state.position, state.frame, site.frame("AER", source))
        azimuth, elevation, distance = np.moveaxis(angles, -1, 0)
        # Unlike the rates of the angles, this has a value at the zenith too.
        velocity = state.velocity
        rate = None if velocity is None else np.vecdot(state.position, velocity) / distance
        hidden = site.hidden(state, graph, options)
        visible = (elevation >= self._horizon.at(azimuth)) & ~hidden
        return Look(names, time, azimuth, elevation, distance, rate, visible), hidden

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
        look = self._survey(source, time, satellites, options)[0]
        lacking = np.isnan(look.elevation).reshape(len(look.satellites), -1).any(axis=1)
        _warn_of_gaps(
            np.compress(lacking, look.satellites),
            "Count and DOP leave them out at those times; see no_data.",
        )
        return plan_of(self, look, shared_clock, source.graph)

    def passes(
        self,
        source: Source,
        start: object,
        end: object,
        satellites: Satellites = None,
        *,
        lighting: bool = False,
        dark_below: float | None = None,
        **options: Any,
    ) -> Passes:
        """Every pass from `start` to `end`, with rise, culmination and set to 0.1 s or better.

        Spells with no data are listed in the result's `gaps`, and named in a warning.

        With `lighting`, each pass says when the satellite is sunlit and the site is dark. Dark
        means that the Sun's elevation is under `dark_below`: by default -6 degrees on the Earth,
        and elsewhere that the Sun has set.
        """
        dusk = _CIVIL_TWILIGHT if self._site.on_earth else _SUNSET
        if dark_below is not None:
            lighting, dusk = True, number(dark_below, "dark_below", "deg")
        if abs(dusk) > 90:
            raise InputError(f"dark_below is an elevation from -90 to 90 degrees, not {dusk:g}.")
        start, end = as_time(start), as_time(end)
        if start.shape or end.shape or not end > start:
            raise InputError(f"Give one start and a later end, not {start} and {end}.")
        seconds = np.linspace(0, end - start, math.ceil((end - start) / STEP) + 1)
        look, hidden = self._survey(source, start + seconds, satellites, options)
        elevations = np.where(hidden, -90.0, look.elevation)
        passes: list[Pass] = []
        gaps: list[Gap] = []
        with muted():  # the survey has given the source's and the route's warnings
            for name, *angles in zip(look.satellites, look.azimuth, elevations, strict=True):
                sample = functools.partial(self._track, source, name, start, options)
                track = refined(np.array([seconds, *angles]), sample, self._horizon)
                found = list(passes_along(track, sample, self._horizon, name, start))
                passes += self._lit(found, source, name, dusk, options) if lighting else found
                gaps += gaps_along(track, name, start)
        _warn_of_gaps(
            [gap.satellite for gap in gaps],
            "Their passes may be cut short or absent; see the gaps.",
        )
        passes.sort(key=lambda one: one.start - start)
        return Passes(tuple(passes), tuple(gaps), look.satellites, start, start + (end - start))

    def _survey(
        self, source: Source, time: object, satellites: Satellites, options: dict[str, Any]
    ) -> tuple[Look, BoolArray]:
        """A look with an axis for the satellites, which has gaps at worst and is not all gap."""
        names = tuple(dict.fromkeys(satellite_ids(source, satellites)))
        look, hidden = self._look(source, time, names, {"missing": "nan", **options})
        times = look.time.reshape(-1)
        if not len(times):
            raise InputError("The list of times is empty, so there is nothing to compute.")
        if np.isnan(look.elevation).all():
            raise CoverageError(
                f"The source has no data for {satellites_text(names)} at {look.time}. "
                f"{source.explain_gap(times[0], names[0])}".strip()
            )
        return look, hidden

    def _track(
        self, source: Source, name: str, start: Time, options: dict[str, Any], seconds: FloatArray
    ) -> Track:
        look, hidden = self._look(source, start + seconds, name, {"missing": "nan", **options})
        return np.array([seconds, look.azimuth, np.where(hidden, -90.0, look.elevation)])

    def _lit(
        self, passes: list[Pass], source: Source, name: str, dusk: float, options: dict[str, Any]
    ) -> list[Pass]:
        graph, options = self._site.graph_for(source), self._site.options | options
        sun, data = graph.source("sun"), data_options(options)

        def is_sunlit(time: Time) -> Any:
            local = self._site.sees(source, time, name, {"missing": "nan", **options})
            return sunlight(local, graph=graph, **data) >= 0.5

        def is_dark(time: Time) -> Any:
            return self.look(sun, time, **data).elevation < dusk

        return with_lighting(passes, is_sunlit, is_dark)

    def __str__(self) -> str:
        return f"{self._site}, {self._horizon}"

    def __repr__(self) -> str:
        return f"<Observer at {self}>"


def _warn_of_gaps(satellites: Iterable[str], consequence: str) -> None:
    if names := list(dict.fromkeys(satellites)):
        warn(f"{GAPS}: {listing(names)}. {consequence}", cause=GAPS, about=names)
