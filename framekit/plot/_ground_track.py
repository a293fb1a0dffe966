"""The paths of satellites over a map."""

from __future__ import annotations

from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import CoverageError, InputError
from framekit._base.files import AnyPath
from framekit._graph.frames import FrameLike
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source, satellite_ids
from framekit._time.instant import as_time
from framekit.orbits._centre import central_body, in_words
from framekit.orbits._look import by_system, near, satellites_text
from framekit.plot import _canvas as canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def ground_track(
    source: Source,
    time: object,
    satellites: Satellites = None,
    *,
    frame: FrameLike | None = None,
    path: AnyPath | None = None,
    **options: Any,
) -> Figure:
    """The points below the satellites on a map. The arguments are those of `Source.state`.

    The map is of the body that they orbit, or else of the body of `frame`. Only the Earth's has
    land on it. A track breaks where its data do, and the title names such satellites.
    """
    names, times = satellite_ids(source, satellites), as_time(time).reshape(-1)
    times = times[canvas.in_order(times)]
    body = central_body(source, *names[:1]) if frame is None else source.graph.body(frame)
    if body.fixed is None or body.ellipsoid is None:
        raise InputError(
            f"A ground track needs a shape and a fixed frame, and {in_words(body)} lacks them. "
            "Give frame= a frame of another body, such as ECEF."
        )
    state = source.state(times, names, frame=body.fixed, **{"missing": "nan", **options})
    with np.errstate(invalid="ignore"):
        latitude, longitude, _ = body.ellipsoid.to_geodetic(*np.moveaxis(state.position, -1, 0))
    on_earth = body.fixed == "ECEF"
    known = ~np.isnan(latitude)
    if not known.any():
        raise CoverageError(f"The source has no data for {satellites_text(names)} at {times}.")
    where = "" if on_earth else f" on {in_words(body)}"
    title = f"Ground track of {satellites_text(names)}{where}, {canvas.period(times)}"
    figure = canvas.new_figure(11, 6.4, title + canvas.gaps_note(names, latitude))
    axes = figure.subplots()
    if on_earth:
        _draw_land(axes)
    axes.set(xlim=(-180, 180), ylim=(-90, 90), aspect="equal")
    axes.set(xticks=range(-180, 181, 30), yticks=range(-90, 91, 30))
    canvas.style(axes, "Longitude (degrees east)", "Latitude (degrees north)")
    colours, keys = canvas.colours_and_keys(names, by_system(names, source.graph))
    starts = []
    for row, colour in enumerate(colours):
        x, y = longitude[row], latitude[row]
        canvas.draw_path(axes, *_across_date_line(x, y), colour, len(names))
        for k in np.flatnonzero(known[row])[:1]:
            axes.plot(x[k], y[k], "o", color=colour, markersize=4.5, zorder=4)
            starts.append((names[row], x[k], y[k], colour))
    canvas.legend(figure, [*keys, canvas.key("first position", canvas.INK, "o", markersize=4.5)])
    canvas.name_points(axes, starts)
    return canvas.saved(figure, path)


def _across_date_line(x: FloatArray, y: FloatArray) -> tuple[Any, Any, Any]:
    """The path with each step over 180 degrees drawn off both edges, and which steps to join."""
    at = np.flatnonzero(np.abs(np.diff(x)) > 180)
    turn = 360 * np.sign(x[at])
    places = np.repeat(at + 1, 2)
    x = np.insert(x, places, np.column_stack([x[at + 1] + turn, x[at] - turn]).ravel())
    y = np.insert(y, places, np.column_stack([y[at + 1], y[at]]).ravel())
    return x, y, near(x, y, 30) & (np.abs(np.diff(x)) <= 180)


def _draw_land(axes: Any) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    lines = (resources.files("framekit.plot") / "_land.txt").read_text("ascii").splitlines()
    rings = [
        Path(np.array(line.split(), dtype=float).reshape(-1, 2) / 10, closed=True)
        for line in lines
        if not line.startswith("#")
    ]
    land = Path.make_compound_path(*rings)
    axes.add_patch(PathPatch(land, facecolor="#ecebe4", edgecolor="#c4c2b8", lw=0.5, zorder=0))
