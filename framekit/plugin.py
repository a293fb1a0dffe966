"""What a plugin imports, beside the names in `framekit` itself. Built-in plugins use no more."""

from typing import TYPE_CHECKING

from framekit._lazy import lazy_names

if TYPE_CHECKING:
    from framekit._arrays import FloatArray, Real, Vector, floats, number
    from framekit._errors import listing, warn
    from framekit._graph.affine import Transform
    from framekit._graph.context import Context
    from framekit._graph.edge import AffineEdge, Edge
    from framekit._graph.frames import FrameFamily, FrameLike, OrbitFrame
    from framekit._graph.geodetic_edge import GeodeticEdge
    from framekit._graph.hooks import Option, Reader, SourceFactory
    from framekit._graph.points import Points
    from framekit._graph.registry import hookimpl
    from framekit._maths.conic import osculating_orbit
    from framekit._maths.constants import EARTH_GM, EARTH_RADIUS, EARTH_RATE, SPEED_OF_LIGHT
    from framekit._maths.ellipsoid import WGS84, local_axes
    from framekit._maths.ephemeris import Constellation, Ephemeris
    from framekit._maths.kernel import atan2, kernel, sincos, where
    from framekit._orbit import Orbit
    from framekit._sources.document import Document
    from framekit._sources.force import Force, ForceFactory, Surroundings
else:
    __getattr__ = lazy_names(
        globals(),
        {
            "_arrays": "FloatArray Real Vector floats number",
            "_errors": "listing warn",
            "_graph.affine": "Transform",
            "_graph.context": "Context",
            "_graph.edge": "AffineEdge Edge",
            "_graph.frames": "FrameFamily FrameLike OrbitFrame",
            "_graph.geodetic_edge": "GeodeticEdge",
            "_graph.hooks": "Option Reader SourceFactory",
            "_graph.points": "Points",
            "_graph.registry": "hookimpl",
            "_maths.conic": "osculating_orbit",
            "_maths.constants": "EARTH_GM EARTH_RADIUS EARTH_RATE SPEED_OF_LIGHT",
            "_maths.ellipsoid": "WGS84 local_axes",
            "_maths.ephemeris": "Constellation Ephemeris",
            "_maths.kernel": "atan2 kernel sincos where",
            "_orbit": "Orbit",
            "_sources.document": "Document",
            "_sources.force": "Force ForceFactory Surroundings",
        },
    )

__all__ = [
    "EARTH_GM",
    "EARTH_RADIUS",
    "EARTH_RATE",
    "SPEED_OF_LIGHT",
    "WGS84",
    "AffineEdge",
    "Constellation",
    "Context",
    "Document",
    "Edge",
    "Ephemeris",
    "FloatArray",
    "Force",
    "ForceFactory",
    "FrameFamily",
    "FrameLike",
    "GeodeticEdge",
    "Option",
    "Orbit",
    "OrbitFrame",
    "Points",
    "Reader",
    "Real",
    "SourceFactory",
    "Surroundings",
    "Transform",
    "Vector",
    "atan2",
    "floats",
    "hookimpl",
    "kernel",
    "listing",
    "local_axes",
    "number",
    "osculating_orbit",
    "sincos",
    "warn",
    "where",
]
