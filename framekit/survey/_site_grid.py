"""The projection between latitude and longitude and a site's grid, before its plane Helmert."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from framekit._base.arrays import Real
from framekit._base.errors import InputError
from framekit._geometry.ellipsoid import Ellipsoid
from framekit._graph.context import Context
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame
from framekit._graph.points import Points


def projected(parent: Frame, origin: tuple[float, ...]) -> Frame:
    """The transverse Mercator grid in metres that has scale 1 and its zero at `origin`."""
    if parent.kind != "geographic":
        raise InputError(f"An origin needs a geographic parent, but {parent} is {parent.kind}.")
    name = f"{parent}_GRID"
    edge = _Projection(parent, name, origin)
    units = ("m", "m", parent.units[2])
    return Frame(name, kind="projected", units=units, edge=edge, key=f"{parent.key}#GRID{origin}")


def proj_step(parent: Frame, origin: tuple[float, ...]) -> str:
    """The projection as PROJ writes it."""
    shape = _ellipsoid(parent)
    place = f"+lat_0={origin[0]!r} +lon_0={origin[1]!r}"
    return f"+proj=tmerc {place} +a={shape.a!r} +f={shape.f!r}"


def _ellipsoid(frame: Frame) -> Ellipsoid:
    if frame.ellipsoid is not None:
        return frame.ellipsoid
    shape = getattr(frame.crs, "ellipsoid", None)
    if shape is None:
        raise InputError(f"{frame} has no ellipsoid to project. Name a frame such as GEODETIC.")
    return Ellipsoid(shape.semi_major_metre, shape.inverse_flattening or np.inf)


@functools.lru_cache(maxsize=32)
def _transformer(step: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_pipeline(step)


class _Projection(Edge):
    def __init__(self, parent: Frame, name: str, origin: tuple[float, ...]) -> None:
        text = f"transverse Mercator about {origin[0]:g}, {origin[1]:g}"
        super().__init__(parent, name, name=text, accuracy=0.0)
        self._step = proj_step(parent, origin)

    def forward(self, points: Points, context: Context) -> Points:
        latitude, longitude, height = points.position
        east, north = self._run(longitude, latitude, "FORWARD", context)
        return points.moved((east, north, height))

    def inverse(self, points: Points, context: Context) -> Points:
        east, north, height = points.position
        longitude, latitude = self._run(east, north, "INVERSE", context)
        return points.moved((latitude, longitude, height))

    def _run(self, x: Real, y: Real, direction: str, context: Context) -> tuple[Real, Real]:
        # pyproj takes an array of one element for a number, and NumPy warns of that.
        given = (x.tolist(), y.tolist()) if len(x) == 1 else (x, y)
        u, v = map(np.asarray, _transformer(self._step).transform(*given, direction=direction))
        context.refuse(
            "The point is too far from the site for its grid. Check the frame and the order of "
            "the axes.",
            np.isinf(u) & np.isfinite(x + y),
        )
        return u, v
