"""The edge between Cartesian and geodetic coordinates on any ellipsoid."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit._base.arrays import Real, Vector
from framekit._geometry.ellipsoid import Ellipsoid, local_axes, quick_conversion
from framekit._graph.context import Context
from framekit._graph.edge import Edge, Shortcut
from framekit._graph.frames import FrameLike
from framekit._graph.points import Points


class GeodeticEdge(Edge):
    """From the Cartesian frame `source` to latitude, longitude and height on `ellipsoid`."""

    def __init__(
        self,
        source: FrameLike,
        target: FrameLike,
        ellipsoid: Ellipsoid,
        *,
        name: str = "geodetic coordinates",
    ) -> None:
        super().__init__(source, target, name=name, accuracy=0.0)
        self.ellipsoid = ellipsoid

    def forward(self, points: Points, context: Context) -> Points:
        geodetic = self.ellipsoid.to_geodetic(*points.position)
        if np.fmin.reduce(geodetic[2]) < -0.9 * self.ellipsoid.a:
            warn_of_kilometres(points.position, self.ellipsoid.a, context)
        return points.moved(geodetic, local_axes(*geodetic[:2]) if points.needs_jacobian else None)

    def inverse(self, points: Points, context: Context) -> Points:
        axes = local_axes(*points.position[:2]).mT if points.needs_jacobian else None
        return points.moved(self.ellipsoid.to_cartesian(*points.position), axes)

    def shortcut(
        self, options: Mapping[str, Any], has_height: bool, inverse: bool = False
    ) -> Shortcut | None:
        if type(self).forward is not GeodeticEdge.forward:
            return None
        if type(self).inverse is not GeodeticEdge.inverse or type(self.ellipsoid) is not Ellipsoid:
            return None
        return quick_conversion(self.ellipsoid, inverse)


def warn_of_kilometres(position: Vector, radius: float, context: Context) -> None:
    """Warn of points near a body's centre that make sense as kilometres.

    Read so, they would lie between its surface and a little past a synchronous orbit.
    """
    x, y, z = position
    distance: Real = np.sqrt(x * x + y * y + z * z) / radius
    context.warn(
        "The point lies close to the centre, thousands of kilometres underground. If its "
        "coordinates are kilometres, multiply them by 1000: framekit takes metres.",
        (distance > 0.98e-3) & (distance < 8.5e-3),
    )
