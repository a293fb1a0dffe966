"""Layers through GDAL.

GDAL picks a driver by a file's content, and reads some names as addresses. So it only ever sees a
copy whose start has been checked, under a plain name in a temporary folder.
"""

from __future__ import annotations

import contextlib
import datetime
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio.raw
import shapely

from framekit import FileError, FramekitError
from framekit.plugin import PointFile, listing, warn
from framekit_plugins.gis._features import Content, Feature, kind_of, stated_frame, text_of

_IDLE = re.compile("'crs' was not provided|invalid winding order")
_DTYPES = {bool: "?", int: "i8", float: "f8", datetime.date: "M8[D]", datetime.datetime: "M8[ms]"}


@contextlib.contextmanager
def workspace(name: str, failure: str) -> Iterator[Path]:
    """A temporary folder. GDAL's errors and warnings meanwhile become ours, about `name`."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield Path(folder)
        except (FramekitError, MemoryError, OSError):
            raise
        except Exception as error:  # pyogrio, shapely and sqlite3 each have their own types
            cause = re.sub(rf"{re.escape(folder)}\W?", "", str(error)).partition(";")[0][:200]
            raise FileError(f"{name} {failure.format(cause)}") from None
    told = [w for w in caught if not issubclass(w.category, DeprecationWarning | ResourceWarning)]
    for text in dict.fromkeys(str(w.message).replace(folder, "") for w in told):
        if not _IDLE.search(text):
            warn(text if text.startswith(name) else f"{name}: {text}")


def read_layer(path: Path, name: str, **options: Any) -> tuple[list[Feature], str | None]:
    """The features of one layer, which get this name, and its CRS."""
    meta, _, shapes, arrays = pyogrio.raw.read(path, datetime_as_string=True, **options)
    columns = list(map(_values, arrays, meta["dtypes"]))
    features = [
        Feature(shape, dict(zip(meta["fields"], values, strict=True)), name)
        for shape, *values in zip(
            shapely.from_wkb(shapes, on_invalid="warn"), *columns, strict=True
        )
    ]
    return features, meta["crs"]


def _values(array: Any, dtype: str) -> list[Any]:
    """Nulls make pyogrio give whole numbers as floats, and times come as text."""
    kind: Any = int if dtype.startswith("int") else bool if dtype == "bool" else None
    if dtype == "float32":
        array = array.astype(str).astype(float)

    def value(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            return item.tolist()
        if item is None or item != item:
            return None
        if isinstance(item, str) and dtype.startswith("datetime"):
            with contextlib.suppress(ValueError):
                parse = datetime.date if dtype.endswith("[D]") else datetime.datetime
                return parse.fromisoformat(item.replace("/", "-"))
        return kind(item) if kind else item

    return list(map(value, array.tolist()))


def write_layer(
    path: Path, features: Sequence[Feature], names: Sequence[str], crs: Any, **options: Any
) -> None:
    """Write features with these attributes, each in the narrowest type that holds its values."""
    shapes = np.array([feature.shape for feature in features], dtype=object)
    present = [shape for shape in shapes if shape is not None]
    types, kinds = {shape.geom_type for shape in present}, set(map(kind_of, present))
    is_gpkg, alike = options["driver"] == "GPKG", len(kinds) == 1 and None not in kinds
    declared = (
        max(types, key=len) + " Z" * bool(shapely.has_z(shapes).any()) if alike else "Unknown"
    )
    arrays, masks, zones = [], [], {}
    for name in names:
        values = [feature.attributes.get(name) for feature in features]
        dtype = _dtype(values, is_gpkg)
        if dtype == "M8[ms]":
            zones[name] = np.array([_zone_flag(value) for value in values])
            values = [value and value.replace(tzinfo=None) for value in values]
        masks.append(np.array([value is None for value in values]))
        if dtype == "O":
            values = [None if value is None else str(text_of(value)) for value in values]
        elif not dtype.startswith("M"):
            values = [value or 0 for value in values]
        arrays.append(np.array(values, dtype))
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(shapes),
        arrays,
        list(names),
        field_mask=masks,
        geometry_type=declared,
        crs=crs and crs.to_wkt(),
        promote_to_multi=alike and len(types) > 1 and options["driver"] != "DXF",
        gdal_tz_offsets=zones,
        **options,
    )


def _dtype(values: Sequence[Any], has_times: bool) -> str:
    types = {type(value) for value in values if value is not None}
    if int in types and any(type(value) is int and abs(value) >= 2**63 for value in values):
        return "O"
    if types == {int, float}:
        return "f8"
    dtype = _DTYPES.get(types.pop(), "O") if len(types) == 1 else "O"
    return "O" if dtype == "M8[ms]" and not has_times else dtype


def _zone_flag(value: datetime.datetime | None) -> int:
    """GDAL counts quarters of an hour from 100, and has 0 for no zone."""
    offset = value.utcoffset() if value else None
    return 0 if offset is None else 100 + int(offset.total_seconds() // 900)


def content_of(file: PointFile, layers: Sequence[tuple[list[Feature], str | None]]) -> Content:
    """Layers that share a CRS. Beside one of two axes, Z is carried along as in any GIS."""
    stated = {crs: found[0].layer for found, crs in layers if found}
    frames = {stated_frame(file, crs): name for crs, name in stated.items()}
    if len(frames) > 1:
        systems = listing(f"{name} ({frame or 'none'})" for frame, name in frames.items())
        raise file.error(f"its layers have different CRSs: {systems}. Choose one with --layer.")
    frame = next(iter(frames), None)
    is_3d = frame is not None and len(frame.crs.axis_info) == 3 and not frame.crs.is_vertical
    return Content([feature for found, _ in layers for feature in found], frame, ellipsoidal=is_3d)
