"""The ellipsoid under a frame, on which lines and scale factors are reckoned."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pyproj

from framekit._base.arrays import FloatArray, Real
from framekit._base.errors import InputError
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import default_graph
from framekit.survey._field.database import query

_GEOGRAPHIC = """
SELECT auth_name || ':' || code FROM geodetic_crs
WHERE datum_auth_name = :authority AND datum_code = :code AND NOT deprecated
  AND coordinate_system_auth_name = 'EPSG' AND coordinate_system_code IN (6422, 6423)
ORDER BY auth_name != 'EPSG', coordinate_system_code DESC, code
"""


def geographic_frame(frame: FrameLike) -> Frame:
    """The frame of latitude, longitude and ellipsoidal height on the same datum as `frame`.

    ITRF2020 gives EPSG:9989, the British National Grid gives OSGB36, and ECEF gives GEODETIC.
    """
    graph = default_graph()
    found = graph.frame(frame)
    if found.kind == "geographic" and found.ellipsoid is not None:
        return found
    if found.crs is not None:
        return graph.frame(_geographic_definition(found.crs.srs))
    if found.kind == "projected" and found.edge is not None:
        return geographic_frame(found.edge.source)
    name = graph.body(found).geographic
    if not name:
        raise InputError(f"{found} has no latitude and longitude. Name a frame on an ellipsoid.")
    return graph.frame(name)


@functools.lru_cache(maxsize=256)
def _geographic_definition(definition: str) -> str:
    crs: Any = pyproj.CRS(definition)
    bound = None
    while crs.is_bound or crs.is_compound:
        bound, crs = (crs, crs.source_crs) if crs.is_bound else (bound, crs.sub_crs_list[0])
    base = crs.geodetic_crs
    parts = base.to_json_dict()
    if base.is_geocentric:
        # The datum of a system that has a code is listed without its own.
        listed = "id" in parts and query(
            "SELECT datum_auth_name, datum_code FROM geodetic_crs "
            "WHERE auth_name = :authority AND code = :code",
            **parts.pop("id"),
        )
        twins = listed and query(_GEOGRAPHIC, authority=listed[0][0], code=listed[0][1])
        if twins and not bound:
            return str(twins[0][0])
        axes = pyproj.CRS("EPSG:4979").to_json_dict()["coordinate_system"]
        base = pyproj.CRS(parts | {"type": "GeographicCRS", "coordinate_system": axes})
    if bound:
        return str(pyproj.CRS(bound.to_json_dict() | {"source_crs": base.to_json_dict()}).to_wkt())
    return "{authority}:{code}".format(**parts["id"]) if "id" in parts else str(base.to_wkt())


def geodesics(geographic: Frame) -> pyproj.Geod:
    """The solver of geodesics on a geographic frame's ellipsoid."""
    if geographic.ellipsoid is not None:
        return pyproj.Geod(a=geographic.ellipsoid.a, f=geographic.ellipsoid.f)
    if geographic.crs is None:
        raise InputError(f"{geographic} states no ellipsoid. Give its Frame an ellipsoid=.")
    shape = geographic.crs.ellipsoid
    return pyproj.Geod(a=shape.semi_major_metre, b=shape.semi_minor_metre)


def solved(method: Callable[..., Any], *given: Real) -> list[Real]:
    """The results of a pyproj method, for arguments of any shapes that broadcast."""
    arrays = np.broadcast_arrays(*given)
    results = method(*(array.item() if array.size == 1 else array.ravel() for array in arrays))
    return [np.reshape(result, arrays[0].shape)[()] for result in results]


def along(geod: pyproj.Geod, start: FloatArray, azimuth: Real, distance: Real) -> FloatArray:
    """The latitude and longitude at the end of each geodesic."""
    longitude, latitude, _ = solved(geod.fwd, start[..., 1], start[..., 0], azimuth, distance)
    ends = np.stack([latitude, longitude], axis=-1)
    return np.where(np.isnan(ends).any(axis=-1, keepdims=True), np.nan, ends)


def grid_metres(frame: Frame) -> FloatArray:
    """The metres to grid east and to grid north in one unit of a projected frame's two axes."""
    signs: FloatArray = np.array(
        [-1.0 if axis in ("westing", "southing") else 1.0 for axis in frame.axes[:2]]
    )
    if frame.crs is not None:
        return signs * float(frame.crs.axis_info[0].unit_conversion_factor)
    if frame.units[0] != "m":
        raise InputError(
            f"The unit of {frame}, {frame.units[0]}, is unknown. Use a grid in metres."
        )
    return signs


def bearing(degrees: Real) -> Real:
    """An angle from 0 up to 360."""
    return np.mod(np.mod(degrees, 360.0), 360.0)  # twice, as a tiny negative angle rounds to 360
