"""Esri Shapefiles, also in a zip archive."""

from __future__ import annotations

import contextlib
import shutil
import struct
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

import shapely

from framekit import FileError
from framekit.plugin import PointFile, PointTable, listing, warn
from framekit_plugins.gis import SHAPEFILE, ZIP
from framekit_plugins.gis._archive import unpacked
from framekit_plugins.gis._features import (
    Content,
    Feature,
    check_layer,
    crs_of,
    kind_of,
    with_lines,
)
from framekit_plugins.gis._gdal import content_of, read_layer, workspace, write_layer

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read(file: PointFile, layer: str | None) -> Content:
    """The features of a Shapefile, or a layer for each one in an archive."""
    with contextlib.ExitStack() as stack:
        if file.start.startswith(ZIP):
            members = stack.enter_context(unpacked(file, _PARTS))
        else:
            stem = file.path.stem
            members = {
                p.name: p for p in file.path.parent.iterdir() if p.stem == stem and p.is_file()
            }
            if file.path.suffix.lower() not in _PARTS:
                members[f"{stem}.shp"] = file.path
        sets: dict[str, dict[str, Path]] = {}
        for name, path in members.items():
            member = PurePosixPath(name)
            sets.setdefault(str(member.with_suffix("")), {})[member.suffix.lower()] = path
        sets = {name: parts for name, parts in sets.items() if ".shp" in parts}
        if not sets:
            raise file.error("this is a part of a Shapefile, whose .shp file is missing.")
        if layer is not None:
            check_layer(layer, list(sets))
        return content_of(file, [_layer(file, n, p) for n, p in sets.items() if layer in (None, n)])


def _layer(
    file: PointFile, name: str, parts: Mapping[str, Path]
) -> tuple[list[Feature], str | None]:
    if ".shx" not in parts:
        raise file.error(f"a Shapefile needs {name}.shx beside it. Copy all of its files.")
    if ".dbf" not in parts:
        warn(f"{file.name}: there is no {name}.dbf beside it, so its shapes have no attributes.")
    encoding = file.encoding
    with workspace(file.name, "cannot be read as a Shapefile ({}). It may be damaged.") as folder:
        for suffix in filter(parts.__contains__, _PARTS):
            _check_size(file, suffix, shutil.copyfile(parts[suffix], folder / f"layer{suffix}"))
        if ".dbf" in parts and ".cpg" not in parts and not encoding:
            table = parts[".dbf"].read_bytes()
            with contextlib.suppress(UnicodeError):
                records = table[struct.unpack_from("<H", table, 8)[0] :].decode()
                encoding = None if records.isascii() else "UTF-8"
        features, crs = read_layer(folder / "layer.shp", name, encoding=encoding)
    return features, crs


def _check_size(file: PointFile, suffix: str, path: Path) -> None:
    """Each part states its own length. GDAL would give empty shapes for those past a cut."""
    with path.open("rb") as stream:
        start = stream.read(28).ljust(28, b"\xff")
    if suffix == ".dbf":
        count, header, record = struct.unpack_from("<IHH", start, 4)
        stated = header + count * record
    elif suffix in (".shp", ".shx"):
        if not start.startswith(SHAPEFILE):
            raise file.error(f"the {suffix} part is not that of a Shapefile.")
        stated = 2 * struct.unpack_from(">I", start, 24)[0]
    else:
        return
    if path.stat().st_size < stated:
        raise file.error(f"the {suffix} part of this Shapefile has been cut short. Copy it again.")


def write(path: Path, table: PointTable) -> None:
    """One kind of shape, with its attributes in UTF-8."""
    features = with_lines(table)
    kinds = {kind_of(f.shape) or "collections" for f in features if f.shape is not None}
    if len(kinds) > 1 or "collections" in kinds:
        raise FileError(
            f"A Shapefile holds one kind of shape, but there are {listing(sorted(kinds))}. Write a "
            "GeoPackage (.gpkg), or choose with --only points, lines or polygons, or --layer."
        )
    high = shapely.has_z([f.shape for f in features if f.shape is not None])
    if high.any() and not high.all():
        warn("A Shapefile has heights for all shapes or none, so those without get a height of 0.")
    if table.layer is not None:
        name = table.names[table.layer]
        features = [f._replace(attributes={name: f.layer, **f.attributes}) for f in features]
    crs = crs_of(table)
    with workspace(path.name, "cannot be written ({}).") as folder:
        names = list(features[0].attributes)
        write_layer(
            folder / "layer.shp", features, names, crs, driver="ESRI Shapefile", encoding="UTF-8"
        )
        for made in folder.iterdir():
            shutil.copyfile(made, path if made.suffix == ".shp" else path.with_suffix(made.suffix))
    if crs is not None and not path.with_suffix(".prj").exists():
        warn(f"A Shapefile cannot state {table.frame}. Write a GeoPackage (.gpkg) to keep the CRS.")
