"""The entities of a DXF drawing. Its CRS is in a .prj file beside it, as in Esri's programs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import shapely

from framekit import NotFoundError
from framekit.plugin import PointFile, PointTable, listing, read_text, warn
from framekit_plugins.gis import BINARY_DXF
from framekit_plugins.gis._features import (
    Content,
    Feature,
    Origin,
    crs_of,
    origin_of,
    parts_of,
    text_of,
    with_lines,
)
from framekit_plugins.gis._gdal import content_of, read_layer, workspace, write_layer

# GDAL's other drivers look at a file's first 1,024 bytes, and must find nothing of theirs there.
_PADDING = b"999\nframekit\n" * 200
# GDAL does not encode a layer's name, and takes the backslash out of an escape in it.
_SPOILT = re.compile(rb"_U\+([0-9A-F]{4})")
_NOT_IN_LAYERS = re.compile(r'[<>/\\":;?*|=\'\x00-\x1f]')


def read(file: PointFile, layer: str | None) -> Content:
    """The model's entities. Arcs become short lines, and blocks their parts."""
    if file.start.startswith(BINARY_DXF):
        raise file.error("this DXF is binary. Save it as an ASCII DXF.")
    page = re.search(r"\$DWGCODEPAGE\s+3\s+ANSI_(\d+)", file.head, re.IGNORECASE)
    version = re.search(r"\$ACADVER\s+1\s+AC(\d+)", file.head)
    # Since AutoCAD 2007 the text is UTF-8, whatever the header says.
    is_old = page and not (version and int(version[1]) >= 1021)
    text = file.text(f"cp{page[1]}" if page and is_old else None)
    text = "\n".join(map(str.rstrip, text.strip().split("\n")))
    if not re.search(r"\n\s*0\s*\nEOF\Z", text[-100:]):
        raise file.error("this DXF does not end in EOF, so it may have been cut short.")
    with workspace(file.name, "cannot be read as a DXF ({}). It may be damaged.") as folder:
        (path := folder / "drawing.dxf").write_bytes(_PADDING + _in_ascii(text) + b"\n")
        found, _ = read_layer(path, "")
    features = [
        Feature(
            shape,
            {"text": _own_text(shape, about)} if _own_text(shape, about) else {},
            _unescaped(about["Layer"] or "0"),
        )
        for shape, about, _ in found
        if not about.get("PaperSpace")
    ]
    if len(features) < len(found):
        warn(
            f"{file.name}: what is drawn in paper space is left out: it has no place on the ground."
        )
    beside = [path for s in (".prj", ".PRJ") if (path := file.path.with_suffix(s)).is_file()]
    crs = "".join(text for _, text in read_text(beside[0])) if beside else None
    return attrs.evolve(content_of(file, [(features, crs)]), origin=Origin(drawing=True))


def _in_ascii(text: str) -> bytes:
    """With DXF's own escapes for other letters, GDAL need not know the encoding."""
    return re.sub(
        "[^\x00-\x7f]", lambda found: f"\\U+{min(ord(found[0]), 0xFFFD):04X}", text
    ).encode()


def _unescaped(text: str) -> str:
    return re.sub(r"\\U\+([0-9A-CEF][0-9A-F]{3})", lambda found: chr(int(found[1], 16)), text)


def _own_text(shape: Any, attributes: dict[str, Any]) -> str | None:
    """The words of a text entity. For a hatch, GDAL gives the pattern's name in their place."""
    is_point = shape is not None and shape.geom_type == "Point"
    return _unescaped(attributes["Text"] or "") if is_point else None


def write(path: Path, table: PointTable, label: str | None) -> None:
    """Shapes on their layers. `label` names an attribute to write beside each point."""
    features = with_lines(table)
    names = list(features[0].attributes)
    if label is not None and label not in names:
        raise NotFoundError(f"Unknown column {label!r} for --label. Known: {listing(names)}.")
    layer = next((name for name in names if name.lower() == "layer"), "")
    drawn = "text" if origin_of(table).drawing else ""
    if lost := [name for name in names if name not in (label, layer, drawn)]:
        cure = " --label NAME writes one as text beside the points." * (label is None)
        warn(f"A DXF has no attributes, so these are left out: {listing(lost)}.{cure}")
    entities = []
    for shape, attributes, own_layer in features:
        name = _NOT_IN_LAYERS.sub("_", text_of(attributes.get(layer) or own_layer or "0"))
        for part in _drawable(shape):
            is_point = part.geom_type == "Point"
            entities.append(_entity(part, name, attributes.get(drawn) if is_point else None))
            if is_point and label and attributes[label] is not None:
                entities.append(_entity(part, "labels", attributes[label]))
    crs = crs_of(table)
    with workspace(path.name, "cannot be written ({}).") as folder:
        write_layer(folder / "drawing.dxf", entities, ["Layer", "OGR_STYLE"], crs, driver="DXF")
        path.write_bytes(_SPOILT.sub(_mended, (folder / "drawing.dxf").read_bytes()))
    if crs is not None:
        path.with_suffix(".prj").write_text(_definition(crs), encoding="utf-8")


def _mended(escape: re.Match[bytes]) -> bytes:
    code = int(escape[1], 16)
    return bytes([code]) if 0xA0 <= code <= 0xFF else b"\\U+" + escape[1]


def _definition(crs: Any) -> str:
    """Esri's form, which CAD programs read, unless that would say something else."""
    import pyproj

    try:
        text = crs.to_wkt("WKT1_ESRI")
        if pyproj.CRS(text).equals(crs, ignore_axis_order=True):
            return str(text)
    except pyproj.exceptions.CRSError:
        pass
    return str(crs.to_wkt())


def _drawable(shape: Any) -> Iterator[Any]:
    """A polygon becomes a hatch, which is level. One that is not keeps its heights as outlines."""
    for part in parts_of(shape):
        if (
            part.geom_type == "Polygon"
            and part.has_z
            and np.ptp(shapely.get_coordinates(part, include_z=True)[:, 2])
        ):
            yield from (
                shapely.LineString(ring.coords) for ring in (part.exterior, *part.interiors)
            )
        else:
            yield part


def _entity(shape: Any, layer: str, words: Any) -> Feature:
    style = None
    if words is not None:
        quoted = text_of(words).replace("\\", "\\\\").replace('"', '\\"')
        style = f'LABEL(t:"{quoted}",s:1g,p:1)'
    return Feature(shape, {"Layer": _in_ascii(layer).decode(), "OGR_STYLE": style})
