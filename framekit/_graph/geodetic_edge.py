"""The edge between Cartesian and geodetic coordinates on any ellipsoid."""

from __future__ import annotations

from framekit._geometry.ellipsoid import Ellipsoid, local_axes
from framekit._graph.context import Context
from framekit._graph.edge import Edge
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
        return points.moved(geodetic, local_axes(*geodetic[:2]) if points.needs_jacobian else None)

    def inverse(self, points: Points, context: Context) -> Points:
        axes = local_axes(*points.position[:2]).mT if points.needs_jacobian else None
        return points.moved(self.ellipsoid.to_cartesian(*points.position), axes)
