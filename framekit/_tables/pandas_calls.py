"""Transforming a DataFrame by what its names say, and a GeoDataFrame by its geometry."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import FramekitError, InputError, warn
from framekit._graph.frames import Frame
from framekit._graph.graph import default_graph
from framekit._graph.route import Route
from framekit._tables.dataframes import (
    coordinate_columns,
    has_geometry,
    label,
    positions_from_pandas,
    stacked_columns,
)
from framekit._tables.heights import Heights, is_flat
from framekit._tables.labels import agree
from framekit._tables.names import has_height
from framekit._tables.shapes import from_gis, to_gis
from framekit._tables.times import find_time_column
from framekit._time.instant import Time

_PLAIN_FRAMES = {"GEODETIC": "EPSG:4979", "ECEF": "EPSG:4978"}
_CURES = ("call the column elevation", "call the column ellipsoidal_height")


def transform_pandas(data: Any, route: Route, options: Mapping[str, Any]) -> Any:
    """An array for a DataFrame or a row of one; a copy for a GeoDataFrame or a GeoSeries."""
    if data.ndim == 2:
        options = {**options, **_time_option(data, route, options)}
    if has_geometry(data):
        return _transform_geometry(data, route, options)
    if data.ndim == 1:
        return route(positions_from_pandas(data, route.source), **options)
    columns = coordinate_columns(data, route.source)
    points = stacked_columns(columns, route.source, route.target)
    if not (has_height(route.source) and columns[2:]):
        return route(points, **options)
    heights = Heights(label(columns[2]), route.source, route.target, cures=_CURES, unnamed=False)
    if heights.doubt:
        warn(heights.doubt)
    result: FloatArray = route(points, **options)
    if told := heights.settle(points[:, 2], result[..., 2]):
        warn(told[0])
    return result


def _time_option(data: Any, route: Route, options: Mapping[str, Any]) -> dict[str, Any]:
    if {"time", "epoch"} & options.keys():
        return {}

    def first(index: int) -> list[str]:
        column = data.iloc[:, index]
        return [*map(str, column.dropna().iloc[:1]), *[""] * bool(column.isna().any())]

    found = find_time_column(list(map(str, data.columns)), first, route, options)
    if found is None:
        return {}
    columns = [data.iloc[:, index] for index in found.columns]
    if found.option == "epoch":
        return {"epoch": columns[0].to_numpy(float, na_value=np.nan)}
    if columns[1:]:
        return {"time": found.values(*(column.astype(str).tolist() for column in columns))}
    return {"time": Time(columns[0].rename(None), found.scale)}


def _check_crs(data: Any, frame: Frame) -> None:
    if data.crs is not None and not agree(own := default_graph().frame(data.crs), frame):
        raise InputError(
            f"The geometry is in {own}, but the call says that it is in {frame}. Give its own crs "
            "as the source, or correct that with set_crs(..., allow_override=True)."
        )


def positions_of_geometry(data: Any, frame: Frame) -> FloatArray:
    """The coordinates of a GeoDataFrame of points."""
    _check_crs(data, frame)
    shapes = data.geometry
    if not (shapes.geom_type.dropna() == "Point").all():
        raise InputError("Only points are coordinates. fk.transform takes lines and polygons too.")
    axes = [shapes.x, shapes.y, *([shapes.z] if shapes.has_z.any() else [])]
    return from_gis(np.column_stack(axes), frame)


def _transform_geometry(data: Any, route: Route, options: Mapping[str, Any]) -> Any:
    shapely = importlib.import_module("shapely")
    source, target = route.source, route.target
    _check_crs(data, source)
    shapes = np.array(data.geometry.array, dtype=object)
    high = shapely.has_z(shapes)
    if (
        getattr(shapely, "has_m", None)
        and shapely.geos_version >= (3, 12)
        and shapely.has_m(shapes).any()
    ):
        warn("The measures (M) of the shapes are dropped. 'framekit convert' keeps those of WKT.")
    for rows, width in ((np.flatnonzero(high), 3), (np.flatnonzero(~high), 2)):
        xyz, owners = shapely.get_coordinates(shapes[rows], include_z=width == 3, return_index=True)
        if not len(xyz):
            continue
        owners = rows[owners]
        own = {name: _for_vertices(name, value, owners) for name, value in options.items()}
        try:
            result = route(points := from_gis(xyz, source), **own)
        except FramekitError as error:
            if error.point is None:
                raise
            row = int(owners[error.point])
            named = type(error)(f"Row {data.index[row]}: {error.cause}")
            named.point, named.cause = row, error.cause
            raise named from None
        if width == 3 and has_height(source):
            # In a CRS of two axes, Z is carried along, as in any GIS.
            heights = Heights("Z", source, target, False if is_flat(source) else None, cures=_CURES)
            if heights.kept:
                heights.settle(points[:, 2], result[:, 2])
            elif heights.doubt:
                warn(
                    f"Z is taken as height above the ellipsoid, as {source} does not say what it "
                    f"is. If it is above sea level, give the source as {source}+EGM96."
                )
        lost = np.isnan(result[:, 0])
        if result.shape[1] > width:
            shapes[rows] = shapely.force_3d(shapes[rows])
        shapes[rows] = shapely.set_coordinates(shapes[rows], np.nan_to_num(to_gis(result, target)))
        shapes[owners[lost]] = None
    series = importlib.import_module("geopandas").GeoSeries(
        shapes,
        index=data.index,
        crs=target.crs or _PLAIN_FRAMES.get(target.name),
        name=data.geometry.name,
    )
    return series if data.ndim == 1 else data.set_geometry(series)


def _for_vertices(name: str, value: Any, owners: Any) -> Any:
    """An option that has a value for each row, with one for each vertex."""
    known = {o.name: o.per_point for o in default_graph().registered("options")}
    axes = 0 if name in ("time", "epoch") else known.get(name)
    if axes is None or isinstance(value, str):
        return value
    values = (
        Time(value) if name == "time" else value if isinstance(value, Time) else np.asarray(value)
    )
    return values[owners] if len(values.shape) > axes else value
