"""GeoJSON, GPX, KML, Shapefile, GeoPackage and DXF, in and out, with the extra `gis`."""

from __future__ import annotations

import importlib
import re
from typing import TYPE_CHECKING, Any

from framekit.plugin import Option, hookimpl, import_extra

if TYPE_CHECKING:
    from collections.abc import Callable
    from pathlib import Path

    from framekit.plugin import PointFile, PointFormat, PointTable

ZIP = b"PK\x03\x04"
SHAPEFILE = b"\x00\x00\x27\x0a"
SQLITE = b"SQLite format 3\x00"
BINARY_DXF = b"AutoCAD Binary DXF"

_OPTIONS = (
    Option("layer", "the one layer of a GIS file to read", metavar="NAME", convert=str),
    Option("only", "points, lines or polygons: read no other shapes", metavar="KIND", convert=str),
)
_LABEL = Option(
    "label", "the column to write as text beside the points of a DXF", metavar="NAME", convert=str
)


def _in_zip(file: PointFile, suffix: str) -> bool:
    import zipfile

    if not file.start.startswith(ZIP):
        return False
    try:
        with zipfile.ZipFile(file.path) as archive:
            return any(name.lower().endswith(suffix) for name in archive.namelist())
    except Exception:  # a damaged archive, of which the reader will say more
        return suffix.encode() in file.start[:300].lower()


def _is_xml(file: PointFile, root: str) -> bool:
    return file.head.lstrip().startswith("<") and bool(re.search(rf"<(\w+:)?{root}\b", file.head))


def _is_geojson(file: PointFile) -> bool:
    marks = r'"type"\s*:\s*"(Feature|GeometryCollection|(Multi)?(Point|LineString|Polygon))'
    return file.head.lstrip("\x1e \t\n").startswith("{") and bool(
        re.search(rf'{marks}|"(features|coordinates)"\s*:', file.head) or file.name.endswith("json")
    )


def _is_shapefile(file: PointFile) -> bool:
    beside = not file.head and file.name.lower().endswith(".dbf")
    return file.start.startswith(SHAPEFILE) or beside or _in_zip(file, ".shp")


def _is_dxf(file: PointFile) -> bool:
    text = re.match(r"\s*(999 *\n.*\n\s*)*0 *\nSECTION", file.head)
    return bool(text) or file.start.startswith(BINARY_DXF)


def _format(
    title: str, suffixes: str, recognises: Callable[[PointFile], bool], about: str, **more: Any
) -> PointFormat:
    from framekit.plugin import PointFormat

    name = title.lower()

    def module(job: str) -> Any:
        uses_gdal = name in ("shapefile", "geopackage", "dxf")
        for package in ("pyogrio", "shapely") if uses_gdal else ("shapely",):
            import_extra(package, "gis", f"{job} {title}")
        return importlib.import_module(f"{__name__}._{name}")

    def read(file: PointFile, layer: str | None = None, only: str | None = None) -> PointTable:
        table: PointTable = module("Reading").read(file, layer).table(file, title, layer, only)
        return table

    def write(path: Path, table: PointTable) -> None:
        module("Writing").write(path, table)

    def write_with_labels(path: Path, table: PointTable, label: str | None = None) -> None:
        module("Writing").write(path, table, label)

    writer = write_with_labels if name == "dxf" else write
    options = (*_OPTIONS, _LABEL) if name == "dxf" else _OPTIONS
    return PointFormat(
        name,
        about,
        suffixes.split(),
        recognises,
        read,
        writer,
        options=options,
        shapes=True,
        **more,
    )


@hookimpl
def framekit_point_formats() -> list[PointFormat]:
    beside = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")
    return [
        _format("GeoJSON", ".geojson", _is_geojson, "features in JSON, on WGS 84"),
        _format("GPX", ".gpx", lambda file: _is_xml(file, "gpx"), "waypoints, routes and tracks"),
        _format(
            "KML",
            ".kml .kmz",
            lambda file: _is_xml(file, "kml") or _in_zip(file, ".kml"),
            "placemarks for Google Earth",
        ),
        _format("Shapefile", ".shp", _is_shapefile, "an Esri Shapefile", companions=beside),
        _format("GeoPackage", ".gpkg", lambda f: f.start.startswith(SQLITE), "layers in SQLite"),
        _format(
            "DXF", ".dxf", _is_dxf, "a CAD drawing, with a .prj for its CRS", companions=".prj"
        ),
    ]
