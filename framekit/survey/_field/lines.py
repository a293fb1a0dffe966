"""The inverse and forward problems, on the ellipsoid (Karney's geodesics) and on a grid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, common_shape, floats
from framekit._base.errors import InputError
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import default_graph
from framekit._graph.state import read_positions
from framekit.survey._field.ground import (
    along,
    bearing,
    geodesics,
    geographic_frame,
    grid_metres,
    solved,
)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@attrs.frozen(eq=False)
class Line:
    """The line between two points, or an array of lines. Lengths are metres in every frame.

    Attributes:
        distance: the length of the shortest line on the ellipsoid. Heights play no part.
        azimuth: its direction at the first point, in degrees clockwise from north, 0 to 360.
        back_azimuth: the direction at the second point back to the first.
        grid_distance: the straight distance on the grid; None unless the frame is projected.
        grid_bearing: the direction of that straight line, clockwise from grid north.
    """

    distance: Real
    azimuth: Real
    back_azimuth: Real
    grid_distance: Real | None = None
    grid_bearing: Real | None = None


def inverse(a: ArrayLike, b: ArrayLike, frame: FrameLike = "WGS84", **options: Any) -> Line:
    """The distance and direction from the points `a` to the points `b`, both in `frame`.

    The two broadcast against each other. The options are those of `transform`.
    """
    given = default_graph().frame(frame)
    geographic = geographic_frame(given)
    first, second = read_positions(a, given), read_positions(b, given)
    common_shape(a=first.shape[:-1], b=second.shape[:-1])
    start, end = (_places(points, given, geographic, options) for points in (first, second))
    ends = (start[..., 1], start[..., 0], end[..., 1], end[..., 0])
    azimuth, back, distance = solved(geodesics(geographic).inv, *ends)
    line = Line(distance, bearing(azimuth), bearing(back))
    if given.kind != "projected":
        return line
    with np.errstate(invalid="ignore"):
        step = (second[..., :2] - first[..., :2]) * grid_metres(given)
    east, north = np.moveaxis(np.where(np.isnan(distance)[..., None], np.nan, step), -1, 0)
    direction = bearing(np.degrees(np.arctan2(east, north)))
    return attrs.evolve(line, grid_distance=np.hypot(east, north), grid_bearing=direction)


def forward(
    a: ArrayLike,
    azimuth: ArrayLike,
    distance: ArrayLike,
    frame: FrameLike = "WGS84",
    *,
    grid: bool = False,
    **options: Any,
) -> FloatArray:
    """The points that lie `distance` metres from the points `a`, at `azimuth` degrees from north.

    The line runs on the ellipsoid. With `grid=True` the two are a grid bearing and a grid distance.
    The result is in `frame`, and keeps the heights of `a`. The options are those of `transform`.
    """
    graph = default_graph()
    given = graph.frame(frame)
    start = read_positions(a, given)
    angle, length = floats(azimuth, "azimuth", "deg"), floats(distance, "distance", "m")
    shape = common_shape(a=start.shape[:-1], azimuth=angle.shape, distance=length.shape)
    if grid:
        far = _on_grid(start, angle, length, given)
    else:
        geographic = geographic_frame(given)
        places = _places(start, given, geographic, options)
        far = along(geodesics(geographic), places, angle, length)
        far = graph.transform(_with_height(far, places, shape), geographic, given, **options)
    if far.shape[-1] == 2:
        far = _with_height(far, start, shape)
    return np.where(np.isfinite(far).all(axis=-1, keepdims=True), far, np.nan)


def _places(points: FloatArray, given: Frame, geographic: Frame, options: Any) -> FloatArray:
    """Latitude and longitude. A height is left out if it can be, so that no geoid is needed."""
    flat = points[..., :2] if given.kind in ("geographic", "projected") else points
    return default_graph().transform(flat, given, geographic, **options)


def _with_height(flat: FloatArray, other: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    """Two coordinates, and the third of `other` if it has one."""
    parts = (np.broadcast_to(part, (*shape, part.shape[-1])) for part in (flat, other[..., 2:]))
    return np.concatenate(list(parts), axis=-1)


def _on_grid(start: FloatArray, angle: FloatArray, length: FloatArray, frame: Frame) -> FloatArray:
    if frame.kind != "projected":
        raise InputError(f"{frame} is not a grid. Name a projected frame, or leave grid=True out.")
    with np.errstate(invalid="ignore"):
        turn = np.radians(angle)
        step = np.stack([length * np.sin(turn), length * np.cos(turn)], axis=-1)
        far: FloatArray = start[..., :2] + step / grid_metres(frame)
    return far
