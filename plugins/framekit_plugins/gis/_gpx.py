"""GPX 1.0 and 1.1 in, and 1.1 out. Every point is a feature, so that each keeps its own time."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import shapely

import framekit as fk
from framekit.plugin import PointFile, PointTable, warn
from framekit_plugins.gis import _markup
from framekit_plugins.gis._features import (
    JOINED,
    Content,
    Feature,
    Origin,
    features_of,
    has_heights,
    line_key,
    parts_of,
    require_wgs84,
    text_of,
)

# In the order of the schema. Any other attribute is written as an extension.
_TAGS = ("time", "magvar", "geoidheight", "name", "cmt", "desc", "src", "sym", "type", "fix", "sat",
         "hdop", "vdop", "pdop", "ageofdgpsdata", "dgpsid")  # fmt: skip
_UTC = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)?")
_START = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<gpx version="1.1" creator="framekit" '
    'xmlns="http://www.topografix.com/GPX/1/1" xmlns:ogr="http://osgeo.org/gdal">\n'
)


def read(file: PointFile, layer: str | None) -> Content:
    """The waypoints, and the points of the routes and tracks. Elevations are above sea level."""
    root = _markup.parsed(file, file.text(_markup.declared_encoding(file.head)), "GPX")
    runs: list[tuple[str, dict[str, Any], list[_markup.Element]]] = [
        ("waypoints", {}, root.findall("wpt"))
    ]
    for tag, name, point in (("rte", "route_points", "rtept"), ("trk", "track_points", "trkpt")):
        for count, line in enumerate(root.findall(tag), 1):
            title = (line.findtext("name") or "").strip() or f"{JOINED[name][0]} {count}"
            for segment in line.findall("trkseg") if tag == "trk" else [line]:
                keys = dict(zip(JOINED[name], (title, len(runs)), strict=True))
                runs.append((name, keys, segment.findall(point)))
    features = []
    for name, keys, points in runs:
        for element in points:
            try:
                features.append(_point(element, name, keys))
            except ValueError as error:
                place = f"point {len(features) + 1} of this GPX"
                raise file.error(f"{place} has no valid lat, lon or ele ({error}).") from None
    frame = "EPSG:4326+5773" if has_heights(features) else "EPSG:4326"
    return Content(features, frame, assumed=True, ellipsoidal=False, origin=Origin(joined=True))


def _point(element: _markup.Element, layer: str, keys: dict[str, Any]) -> Feature:
    leaves = {
        e.tag: e.text.strip() for e in element.iter() if not len(e) and e.text and e.text.strip()
    }
    place = [
        element.get("lon"),
        element.get("lat"),
        *([leaves.pop("ele")] if "ele" in leaves else []),
    ]
    return Feature(shapely.Point(*map(_markup.number, place)), leaves | keys, layer)


def write(path: Path, table: PointTable) -> None:
    """Points become waypoints, and lines tracks. A receiver's log becomes a track."""
    require_wgs84(table, "GPX")
    features = [feature for feature in features_of(table) if feature.shape is not None]
    if table.ellipsoidal and has_heights(features):
        warn(
            "The elevations of GPX are above sea level, but these heights are ellipsoidal. "
            "Give --to WGS84+EGM96 to convert them."
        )
    if table.time is not None:
        features = _as_track(features, table.names[table.time])
    parts: dict[str, list[str]] = {"wpt": [], "rte": [], "trk": []}
    for key, run in itertools.groupby(features, line_key):
        if key[0] not in JOINED:
            for feature in run:
                _add_shape(feature, parts)
            continue
        tag = "trk" if key[0] == "track_points" else "rte"
        points = "".join(
            _point_text(f"{tag}pt", part.coords[0], feature.attributes, JOINED[key[0]])
            for feature in run
            for part in parts_of(feature.shape)
        )
        start, end = f"<{tag}>{_markup.elements([('name', key[1])])}\n", f"</{tag}>\n"
        if tag == "trk":
            points = f"<trkseg>\n{points}</trkseg>\n"
        if tag == "trk" and parts[tag][-3:-2] == [start]:
            parts[tag][-2] += points
        else:
            parts[tag] += start, points, end
    text = "".join([_START, *parts["wpt"], *parts["rte"], *parts["trk"], "</gpx>\n"])
    path.write_bytes(text.encode())


def _as_track(features: Sequence[Feature], column: str) -> list[Feature]:
    given = [feature.attributes.pop(column) for feature in features]
    known = [text for text in given if text]
    times = fk.Time(known, "GPS" if "gps" in column.lower() else None).to("UTC").datetime64
    texts = iter(times.astype("M8[ms]").astype(str).tolist() if known else ())
    return [
        Feature(f.shape, f.attributes | {"time": text and f"{next(texts)}Z"}, "track_points")
        for f, text in zip(features, given, strict=True)
    ]


def _add_shape(feature: Feature, parts: dict[str, list[str]]) -> None:
    lines = []
    for part in parts_of(feature.shape):
        if part.geom_type == "Point":
            parts["wpt"].append(_point_text("wpt", part.coords[0], feature.attributes))
        elif part.geom_type == "Polygon":
            warn("GPX has no polygons, so their outlines are written as tracks.")
            lines += [part.exterior, *part.interiors]
        else:
            lines.append(part)
    if lines:
        segments = ("".join(_point_text("trkpt", xyz, {}) for xyz in line.coords) for line in lines)
        inner = "".join(f"<trkseg>\n{points}</trkseg>\n" for points in segments)
        about = "".join(_children(feature.attributes, ("name", "cmt", "desc", "src", "type"), ()))
        parts["trk"] += f"<trk>{about}\n", inner, "</trk>\n"


def _point_text(
    tag: str, xyz: Sequence[float], attributes: dict[str, Any], skipped: Sequence[str] = ()
) -> str:
    inner = "".join(
        [*(f"<ele>{z:.4f}</ele>" for z in xyz[2:]), *_children(attributes, _TAGS, skipped)]
    )
    longitude = -180.0 if xyz[0] == 180 else xyz[0]
    return f'<{tag} lat="{xyz[1]:.10f}" lon="{longitude:.10f}">{inner}</{tag}>\n'


def _children(
    attributes: dict[str, Any], tags: Sequence[str], skipped: Sequence[str]
) -> Iterator[str]:
    rest = {k: v for k, v in attributes.items() if v is not None and k not in skipped}
    own = {tag: rest.pop(tag) for tag in tags if tag in rest and _suits(tag, rest[tag])}
    if "name" not in own and (column := _markup.naming_column(rest)):
        own["name"] = rest[column]
    if "desc" not in own and "description" in rest:
        own["desc"] = rest.pop("description")
    yield _markup.elements((tag, own.get(tag)) for tag in tags)
    if rest:
        more = ((f"ogr:{_tag(name)}", value) for name, value in rest.items())
        yield f"<extensions>{_markup.elements(more)}</extensions>"


def _suits(tag: str, value: Any) -> bool:
    return tag != "time" or _UTC.fullmatch(text_of(value)) is not None


def _tag(name: str) -> str:
    """A name that XML allows, and that is not read back as the point's height."""
    letters = "".join(
        c if c.isalpha() and c >= "\xc0" else re.sub(r"\W", "_", c, flags=re.A) for c in name
    )
    return letters if letters[:1].isalpha() and letters != "ele" else f"_{letters}"
