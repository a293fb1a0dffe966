"""The placemarks of KML and KMZ, with a layer for each folder."""

from __future__ import annotations

import itertools
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import shapely

from framekit import FileError
from framekit.plugin import PointFile, PointTable, listing, read_text, warn
from framekit_plugins.gis import ZIP, _markup
from framekit_plugins.gis._archive import unpacked
from framekit_plugins.gis._features import Content, Feature, require_wgs84, with_lines
from framekit_plugins.gis._markup import Element, elements, escaped

_COLLECTIONS = {
    "Point": shapely.MultiPoint,
    "LineString": shapely.MultiLineString,
    "Polygon": shapely.MultiPolygon,
}
_NOT_READ = ("NetworkLink", "GroundOverlay", "PhotoOverlay")
_START = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'


def _text(file: PointFile) -> str:
    if not file.start.startswith(ZIP):
        return file.text(_markup.declared_encoding(file.head))
    with unpacked(file, (".kml",)) as members:
        name, path = next(iter(members.items()))
        if len(members) > 1:
            warn(f"{file.name}: only {name} is read. Unpack the archive for its other documents.")
        encoding = _markup.declared_encoding(next(read_text(path, file.name))[1])
        return "".join(text for _, text in read_text(path, file.name, encoding=encoding))


def read(file: PointFile, layer: str | None) -> Content:
    """The placemarks in the file's order. Only absolute altitudes are above sea level."""
    root = _markup.parsed(file, _text(file), "KML")
    if others := [tag for tag in _NOT_READ if root.find(f".//{tag}") is not None]:
        warn(f"{file.name}: only its placemarks are read, and not its {listing(others)}.")
    features: list[Feature] = []
    try:
        for name, placemark in _placemarks(root, ""):
            features.append(Feature(_shape(placemark), _attributes(placemark), name))
    except (ValueError, TypeError, RecursionError, shapely.errors.ShapelyError) as error:
        place = f"placemark {len(features) + 1} of this KML"
        raise file.error(f"{place} has no valid shape ({str(error)[:100]}).") from None
    absolute = all(feature.attributes.get("altitudeMode") == "absolute" for feature in features)
    frame = "EPSG:4326+5773" if absolute else "EPSG:4326"
    return Content(features, frame, assumed=True, ellipsoidal=False)


def _placemarks(element: Element, layer: str) -> Iterator[tuple[str, Element]]:
    for child in element:
        if child.tag == "Placemark":
            yield layer, child
        elif child.tag in ("Document", "Folder"):
            yield from _placemarks(child, (child.findtext("name") or "").strip() or layer)


def _attributes(placemark: Element) -> dict[str, Any]:
    found = {tag: placemark.findtext(tag) for tag in ("name", "description")}
    found |= {"time": placemark.findtext("TimeStamp/when")}
    found |= {"altitudeMode": placemark.findtext(".//*[coordinates]/altitudeMode")}
    for tag in ("Polygon", "Track", "MultiTrack", "Model"):
        found["altitudeMode"] = found["altitudeMode"] or placemark.findtext(
            f".//{tag}/altitudeMode"
        )
    found |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    found |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    return {name: text.strip() for name, text in found.items() if text and text.strip()}


def _shape(placemark: Element) -> Any:
    parts = list(_parts(placemark))
    if shapely.has_z(parts).any():
        parts = shapely.force_3d(parts).tolist()
    if len(parts) < 2 and (not parts or placemark.find("MultiGeometry") is None):
        return parts[0] if parts else None
    kinds = {part.geom_type for part in parts}
    return (shapely.GeometryCollection if len(kinds) > 1 else _COLLECTIONS[kinds.pop()])(parts)


def _parts(element: Element) -> Iterator[Any]:
    for child in element:
        if child.tag in ("MultiGeometry", "MultiTrack"):
            yield from _parts(child)
        elif child.tag == "Polygon":
            outer, inner = (
                child.findall(f"{side}BoundaryIs/LinearRing") for side in ("outer", "inner")
            )
            if rings := list(filter(None, map(_vertices, outer + inner))):
                width = max(len(ring[0]) for ring in rings)
                rings = [_padded(ring, width) for ring in rings]
                yield shapely.Polygon(rings[0], rings[1:])
        elif child.tag == "Model" and child.find("Location") is not None:
            axes = (
                child.findtext(f"Location/{a}", "0") for a in ("longitude", "latitude", "altitude")
            )
            yield shapely.Point(*map(_markup.number, axes))
        elif child.tag in ("Point", "LineString", "LinearRing", "Track") and (
            found := _vertices(child)
        ):
            yield shapely.LineString(found) if found[1:] else shapely.Point(found[0])


def _vertices(element: Element) -> list[list[float]]:
    tuples = re.sub(
        r"\s*+,\s*+", ",", " ".join((element.findtext("coordinates") or "").split())
    ).split()
    tuples += [",".join(coord.text.split()) for coord in element.findall("coord") if coord.text]
    found = [list(map(_markup.number, text.rstrip(",").split(","))) for text in tuples]
    if not all(len(vertex) in (2, 3) for vertex in found):
        raise ValueError("a position needs longitude, latitude and perhaps altitude")
    return _padded(found, max(map(len, found), default=2))


def _padded(vertices: list[list[float]], width: int) -> list[list[float]]:
    return [[*vertex, 0.0][:width] for vertex in vertices]


def write(path: Path, table: PointTable) -> None:
    """Heights above sea level are absolute. Any others are saved, but drawn on the ground."""
    require_wgs84(table, "KML")
    crs = table.frame.crs
    absolute = crs is not None and crs.is_vertical
    if absolute and (crs.axis_info[-1].unit_conversion_factor, table.frame.axes[2]) != (
        1,
        "height",
    ):
        raise FileError("The altitudes of KML are heights in metres. Give --to WGS84+EGM96.")
    parts = [_START, "<Document>\n"]
    for layer, run in itertools.groupby(with_lines(table), lambda feature: feature.layer):
        placemarks = "".join(_placemark(feature, absolute) for feature in run)
        parts.append(
            f"<Folder>{elements([('name', layer)])}\n{placemarks}</Folder>\n"
            if layer
            else placemarks
        )
    content = "".join([*parts, "</Document>\n</kml>\n"]).encode()
    if path.suffix.lower() != ".kmz":
        path.write_bytes(content)
        return
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", content)


def _placemark(feature: Feature, absolute: bool) -> str:
    rest = {name: value for name, value in feature.attributes.items() if value is not None}
    mode = rest.pop("altitudeMode", "absolute" if absolute else None)
    name = rest.pop("name", None) or rest.get(_markup.naming_column(rest) or "")
    head = elements([("name", name), ("description", rest.pop("description", None))])
    data = "".join(
        f'<Data name="{escaped(key)}"><value>{escaped(value)}</value></Data>'
        for key, value in rest.items()
    )
    shape = _geometry(feature.shape, elements([("altitudeMode", mode)]))
    return (
        f"<Placemark>{head}{data and f'<ExtendedData>{data}</ExtendedData>'}{shape}</Placemark>\n"
    )


def _geometry(shape: Any, mode: str) -> str:
    if shape is None or shape.is_empty:
        return ""
    if hasattr(shape, "geoms"):
        parts = "".join(_geometry(part, mode) for part in shape.geoms)
        return f"<MultiGeometry>{parts}</MultiGeometry>"
    tag, mode = shape.geom_type, mode * shape.has_z
    if tag != "Polygon":
        return f"<{tag}>{mode}{_coordinates(shape.coords)}</{tag}>"
    rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
    inner = "".join(
        f"<{side}BoundaryIs><LinearRing>{_coordinates(ring.coords)}</LinearRing></{side}BoundaryIs>"
        for side, ring in rings
    )
    return f"<Polygon>{mode}{inner}</Polygon>"


def _coordinates(vertices: Sequence[Sequence[float]]) -> str:
    tuples = (
        ",".join([f"{v[0]:.10f},{v[1]:.10f}", *(f"{z:.4f}" for z in v[2:])]) for v in vertices
    )
    return "<coordinates>" + "\n".join(tuples) + "</coordinates>"
