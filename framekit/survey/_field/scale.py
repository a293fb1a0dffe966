"""Scale factors and convergence, measured on the projection itself.

PROJ's own factors take some projections, such as Web Mercator, on a sphere. Projecting a small
cross of geodesics gives the true ones for every grid, to about 1e-10.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real
from framekit._base.errors import InputError, muted, warn
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import default_graph
from framekit._graph.state import read_positions
from framekit.survey._field.ground import along, geodesics, geographic_frame, grid_metres

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_ARM = 100.0
"""Metres from a point to each end of its cross: rounding and curvature are both below 1e-10."""
_CONFORMAL = 1e-6


@attrs.frozen(eq=False)
class Factors:
    """How the grid differs from the ground at a point, or at each of an array of points.

    Attributes:
        scale: a short distance on the grid, divided by the same on the ellipsoid.
        convergence: the azimuth of grid north in degrees: grid bearing = azimuth - convergence.
        elevation: a distance on the ellipsoid, divided by the same at the point's height. It is
            R / (R + h), with the ellipsoidal height and Gauss's mean radius; NaN with no height.
        combined: scale times elevation, so that grid distance = ground distance * combined.
    """

    scale: Real
    convergence: Real
    elevation: Real
    combined: Real


def factors(points: ArrayLike, frame: FrameLike, **options: Any) -> Factors:
    """The scale, convergence, elevation and combined factors at `points` of the grid `frame`.

    Heights are the frame's own: in its unit, and above the ellipsoid unless it names a vertical
    datum. The options are those of `transform`.
    """
    graph = default_graph()
    grid = graph.frame(frame)
    if grid.kind != "projected":
        raise InputError(
            f"{grid} is not a grid, so it has no scale factor. Name a projected system, and give "
            "the points in it."
        )
    geographic = geographic_frame(grid)
    places = graph.transform(read_positions(points, grid), grid, geographic, **options)
    east, north = _slopes(places, geographic, grid, options)

    # The parts of the map that turn and that stretch. A conformal one only turns.
    turning = np.hypot(east[..., 0] + north[..., 1], east[..., 1] - north[..., 0]) / 2
    stretching = np.hypot(east[..., 0] - north[..., 1], east[..., 1] + north[..., 0]) / 2
    scale, spread = np.maximum(turning, stretching), np.minimum(turning, stretching)
    if np.any(spread > _CONFORMAL):
        warn(
            f"{grid} is not conformal: its scale changes with direction, by up to "
            f"{np.nanmax(spread) * 1e6:,.0f} ppm either side of the mean that is given. For one "
            "line, compare its grid and ellipsoidal distances from survey.inverse.",
            cause="not conformal",
            about=[grid.name],
        )
    convergence = -np.degrees(np.arctan2(north[..., 0], north[..., 1])) + 0.0

    shape = geodesics(geographic)
    radius = shape.b / (1 - shape.es * np.sin(np.radians(places[..., 0])) ** 2)
    elevation = radius / (radius + (places[..., 2] if places.shape[-1] == 3 else np.nan))
    return Factors(scale, convergence, elevation, scale * elevation)


def _slopes(places: FloatArray, geographic: Frame, grid: Frame, options: Any) -> list[FloatArray]:
    """The metres moved to grid east and grid north, for a metre east and for a metre north."""
    geod, metres = geodesics(geographic), grid_metres(grid)

    def projected(flat: FloatArray) -> FloatArray:
        with muted():
            lenient = {**options, "missing": "nan"}
            return default_graph().transform(flat, geographic, grid, **lenient) * metres

    slopes, middle = [], projected(places[..., :2])
    for azimuth in (90.0, 0.0):
        ahead, behind = (
            (projected(along(geod, places, azimuth, arm)) - middle) / arm for arm in (_ARM, -_ARM)
        )
        # Where the edge of the map cuts the cross, one arm ends on the far side of the world.
        long, short = (np.linalg.norm(arm, axis=-1, keepdims=True) for arm in (ahead, behind))
        mean = np.where(short > 2 * long, ahead, (ahead + behind) / 2)
        slopes.append(np.where(long > 2 * short, behind, mean))
    return slopes
