"""Features: shapes with attributes, between a GIS file and a PointTable."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import shapely

import framekit as fk
from framekit.plugin import PointFile, PointTable, TypedCell, listing, warn

MOST_CELLS = 100_000_000
KINDS = ("points", "lines", "polygons")
JOINED = {"track_points": ("track", "segment"), "route_points": ("route", "segment")}
"""The layers of GPX whose points form lines, and the attributes that tell the lines apart."""


class Feature(NamedTuple):
    shape: Any
    attributes: dict[str, Any]
    layer: str = ""


@attrs.frozen
class Origin:
    """What a writer should know of the GIS file that the features came from.

    `layer` names the only one, `identifier` is the column of GeoJSON's feature ids, and `joined`
    says that the points of tracks and routes stand for lines. In a `drawing`, a point with the
    attribute "text" is that text.
    """

    layer: str = ""
    identifier: str = ""
    joined: bool = False
    drawing: bool = False


@attrs.define
class Content:
    """What a reader found. The attributes mean what those of a PointTable do."""

    features: list[Feature]
    frame: Any = None
    assumed: bool = False
    ellipsoidal: bool | None = None
    origin: Origin = Origin()

    def table(self, file: PointFile, title: str, layer: str | None, only: str | None) -> PointTable:
        """The features of one layer or all, and of one kind or all, with a row for each."""
        numbered = self._chosen(file, title, layer, only)
        features = [feature for _, feature in numbered]
        names = list(dict.fromkeys(name for feature in features for name in feature.attributes))
        if len(names) * len(features) > MOST_CELLS:
            raise file.error(f"it has more than the limit of {MOST_CELLS:,} attribute values.")
        columns = [[_cell(f.attributes.get(name)) for f in features] for name in names]
        layers = [feature.layer for feature in features]
        several = len(set(layers)) > 1
        if several:
            taken = {name.lower() for name in names}
            names, columns = (
                ["source_layer" if "layer" in taken else "layer", *names],
                [layers, *columns],
            )
        shapes = np.array([feature.shape for feature in features], dtype=object)
        texts = [text or "" for text in shapely.to_wkt(shapes, rounding_precision=-1).tolist()]
        return PointTable(
            [*names, "geometry"],
            [([number for number, _ in numbered], [*columns, texts])],
            frame=self.frame,
            assumed=self.assumed,
            shapes=len(names),
            only_points=bool((shapely.get_type_id(shapes) <= 0).all()),
            ellipsoidal=self.ellipsoidal,
            layer=0 if several else None,
            form=title + (f", {len(set(layers))} layers" if several else ""),
            counts="feature",
            layout=attrs.evolve(
                self.origin,
                layer="" if several else layers[0],
                joined=self.origin.joined and not layer,
            ),
        )

    def _chosen(
        self, file: PointFile, title: str, layer: str | None, only: str | None
    ) -> list[tuple[int, Feature]]:
        numbered = list(enumerate(self.features, 1))
        if layer is not None:
            check_layer(layer, list(dict.fromkeys(feature.layer for feature in self.features)))
            numbered = [pair for pair in numbered if pair[1].layer == layer]
        if only is not None:
            if only not in KINDS:
                raise fk.InputError(f"--only takes {listing(KINDS)}, not {only!r}.")
            numbered = [pair for pair in numbered if kind_of(pair[1].shape) == only]
        if not any(feature.shape is not None for _, feature in numbered):
            raise file.error(f"this {title} file holds no {only or 'points, lines or polygons'}.")
        return numbered


def check_layer(layer: str, known: Sequence[str]) -> None:
    """Refuse a name that is none of the file's layers."""
    if layer not in known:
        raise fk.NotFoundError(f"Unknown layer {layer!r}. Known: {listing(known) or 'none'}.")


def _cell(value: Any) -> Any:
    if isinstance(value, dict | list):
        return TypedCell(value, json.dumps(value, ensure_ascii=False, default=str))
    if isinstance(value, bytes):
        return value.hex()
    return TypedCell("") if value == "" else value


def text_of(value: Any) -> str:
    """An attribute for a format that holds only text."""
    cell = _cell(value)
    return cell if isinstance(cell, str) else TypedCell(value)


def kind_of(shape: Any) -> str | None:
    """Which of KINDS a shape is; None if there is none, or for a collection."""
    return (
        None
        if shape is None or shape.geom_type == "GeometryCollection"
        else KINDS[shapely.get_dimensions(shape)]
    )


def parts_of(shape: Any) -> Iterator[Any]:
    """The single points, lines and polygons in a shape."""
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from parts_of(part)
    elif shape is not None and not shape.is_empty:
        yield shape


def origin_of(table: PointTable) -> Origin:
    """What the table knows of the GIS file that it came from."""
    return table.layout if isinstance(table.layout, Origin) else Origin()


def features_of(table: PointTable) -> list[Feature]:
    """The rows of a table. Their names are made to differ in any letter case."""
    assert table.shapes is not None
    columns: dict[str, int] = {}
    for index, name in enumerate(table.names):
        if index not in (table.shapes, table.layer):
            columns[f"{name}_{index + 1}" if name.lower() in map(str.lower, columns) else name] = (
                index
            )
    rows = list(table.values())
    try:
        shapes = shapely.from_wkt([row[table.shapes] for row in rows])
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise fk.FileError(
            f"A shape cannot be written to a GIS file ({error}). Write CSV."
        ) from None
    layer = origin_of(table).layer
    return [
        Feature(
            shape,
            {name: row[index] for name, index in columns.items()},
            layer if table.layer is None else row[table.layer] or "",
        )
        for shape, row in zip(shapes, rows, strict=True)
    ]


def line_key(feature: Feature) -> tuple[Any, ...]:
    """What the points of one track segment or route have in common."""
    return feature.layer, *map(feature.attributes.get, JOINED.get(feature.layer, ()))


def with_lines(table: PointTable, keep_points: bool = False) -> list[Feature]:
    """The table's features, with a line for each track segment or route of a GPX file."""
    features = features_of(table)
    if not origin_of(table).joined:
        return features
    joined = []
    for key, run in itertools.groupby(features, line_key):
        points = list(run)
        shapes = [point.shape for point in points if point.shape is not None]
        is_line = key[0] in JOINED and len(shapes) > 1
        if keep_points or not is_line:
            joined += points
        if is_line:
            vertices = shapely.get_coordinates(shapes, include_z=bool(shapely.has_z(shapes).all()))
            attributes = dict.fromkeys(points[0].attributes) | {"name": key[1], "segment": key[2]}
            joined.append(
                Feature(shapely.LineString(vertices), attributes, key[0].replace("_point", ""))
            )
    return joined


def has_heights(features: Sequence[Feature]) -> bool:
    """Whether any shape has a third coordinate."""
    return bool(shapely.has_z([feature.shape for feature in features]).any())


def require_wgs84(table: PointTable, title: str) -> None:
    """Refuse to write another system into a format that is in WGS 84 by definition."""
    frame = table.frame
    if frame == "GEODETIC":
        return
    crs = frame.crs.geodetic_crs if frame.kind == "geographic" and frame.crs is not None else None
    if (
        crs is None
        or crs.prime_meridian.longitude
        or "World Geodetic System 1984" not in crs.datum.name
    ):
        raise fk.InputError(
            f"{title} is in WGS 84 latitude and longitude by definition, so it cannot hold "
            f"{frame}. Give --to WGS84, or write a GeoPackage (.gpkg), a Shapefile or a DXF."
        )


def crs_of(table: PointTable) -> Any:
    """The pyproj CRS to save with the table; None, with a warning, if its frame has none."""
    frame = table.frame
    crs = fk.frame({"GEODETIC": 4979, "ECEF": 4978}.get(frame.name, frame)).crs
    if crs is None:
        warn(f"{frame} is not a CRS that a GIS knows, so the file states none. Keep a note of it.")
    return crs


def stated_frame(file: PointFile, definition: str | None) -> Any:
    """The frame for the code or WKT in a file; None if it has none, or one that is of no use."""
    if not definition or "Undefined" in definition[:60]:
        return None
    import pyproj

    try:
        return fk.frame(pyproj.CRS(definition))
    except (pyproj.exceptions.CRSError, fk.FramekitError) as error:
        warn(f"{file.name}: its CRS cannot be used, so --from must name one. {str(error)[:200]}")
    return None
