"""GeoJSON (RFC 7946), and the older kind that names its CRS.

It is read with `json`, which keeps every property as it is and follows no link.
"""

from __future__ import annotations

import json
import math
import re
from pathlib import Path
from typing import Any

import shapely.geometry

from framekit.plugin import PointFile, PointTable, warn
from framekit_plugins.gis._features import (
    Content,
    Feature,
    Origin,
    has_heights,
    origin_of,
    require_wgs84,
    stated_frame,
    text_of,
    with_lines,
)

_GAP = re.compile(r"[\s\x1e]*")


def _objects(file: PointFile) -> list[Any]:
    """The one object in the file, or one on each line."""
    text, decoder, found, place = file.text(), json.JSONDecoder(), [], 0
    while (gap := _GAP.match(text, place)) and gap.end() < len(text):
        try:
            item, place = decoder.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            cause, line = (
                getattr(error, "msg", "it is nested too deeply"),
                getattr(error, "lineno", None),
            )
            raise file.error(
                f"this is not whole GeoJSON ({cause}). It may have been cut short.", line
            ) from None
        found.append(item)
    return found


def read(file: PointFile, layer: str | None) -> Content:
    """The features of a collection, or a single feature or geometry."""
    objects = _objects(file)
    top = objects[0] if isinstance(objects[0], dict) else {}
    name, items = str(top.get("name") or ""), []
    for item in objects:
        inner = item.get("features") if isinstance(item, dict) else None
        items += inner if isinstance(inner, list) else [item]
    features, ids = [], []
    for number, item in enumerate(items, 1):
        try:
            is_feature = item["type"] == "Feature"
            geometry = item["geometry"] if is_feature else item
            properties = dict((item.get("properties") if is_feature else None) or {})
            features.append(Feature(geometry and _shape(geometry), properties, name))
        except Exception as error:  # shapely has many types for coordinates that are amiss
            raise file.error(f"feature {number} is not valid GeoJSON ({error!r:.100}).") from None
        ids.append(item.get("id"))
    identifier = ""
    if any(value is not None for value in ids):
        identifier = "feature_id" if any("id" in f.attributes for f in features) else "id"
        features = [
            feature._replace(attributes={identifier: value, **feature.attributes})
            for feature, value in zip(features, ids, strict=True)
        ]
    origin = Origin(identifier=identifier)
    if not top.get("crs"):
        return Content(features, "EPSG:4326", assumed=True, origin=origin)
    stated = json.dumps(top["crs"])
    code = re.search(r'EPSG(?::[\d.]*:|:|/0/|".*?"code": "?)(\d+)', stated)
    if "CRS84" in stated or (code and code[1] == "4326"):
        return Content(features, "EPSG:4326", origin=origin)
    frame = stated_frame(file, f"EPSG:{code[1]}") if code else None
    return Content(features, frame, origin=origin)


def _shape(geometry: dict[str, Any]) -> Any:
    if geometry["type"] == "GeometryCollection":
        return shapely.GeometryCollection(list(map(_shape, geometry["geometries"])))
    return shapely.geometry.shape(geometry | {"coordinates": _trimmed(geometry["coordinates"])})


def _trimmed(nested: list[Any]) -> list[Any]:
    """Positions without anything after the height, such as a time."""
    if nested and isinstance(nested[0], list):
        return list(map(_trimmed, nested))
    if not all(map(math.isfinite, nested[:3])):
        raise ValueError("a coordinate is not a number")
    return nested[:3]


def write(path: Path, table: PointTable) -> None:
    """A collection with a feature on each line."""
    require_wgs84(table, "GeoJSON")
    features, origin = with_lines(table), origin_of(table)
    if table.ellipsoidal is False and has_heights(features):
        warn("The heights are written as they are, though GeoJSON means them to be ellipsoidal.")
    name = f'"name": {json.dumps(origin.layer)}, ' * bool(origin.layer)
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream:
        stream.write(f'{{"type": "FeatureCollection", {name}"features": [')
        for number, (shape, attributes, layer) in enumerate(features):
            item: dict[str, Any] = {"type": "Feature"}
            if (identifier := attributes.pop(origin.identifier, None)) is not None:
                item["id"] = identifier
            if table.layer is not None:
                attributes = {table.names[table.layer]: layer, **attributes}
            item["properties"] = {key: _finite(value) for key, value in attributes.items()}
            item["geometry"] = None if shape is None else shape.__geo_interface__
            stream.write(
                "," * bool(number) + "\n" + json.dumps(item, ensure_ascii=False, default=text_of)
            )
        stream.write("\n]}\n")


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
