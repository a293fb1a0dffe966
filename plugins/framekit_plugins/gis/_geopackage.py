"""The feature layers of a GeoPackage."""

from __future__ import annotations

import contextlib
import re
import shutil
import sqlite3
from pathlib import Path

import pyogrio

from framekit import FileError
from framekit.plugin import PointFile, PointTable, listing, warn
from framekit_plugins.gis._features import (
    Content,
    Feature,
    check_layer,
    crs_of,
    kind_of,
    with_lines,
)
from framekit_plugins.gis._gdal import content_of, read_layer, workspace, write_layer

_MOST_LAYERS = 1_000


def read(file: PointFile, layer: str | None) -> Content:
    """Every layer that has shapes, or the one that is named."""
    failure = "cannot be read as a GeoPackage ({}). It may have been cut short."
    with workspace(file.name, failure) as folder:
        path = shutil.copyfile(file.path, folder / "layers.gpkg")
        if (log := Path(f"{file.path}-wal")).is_file():  # edits that a GIS has yet to merge
            shutil.copyfile(log, f"{path}-wal")
        _check(file, path)
        kinds = dict(pyogrio.list_layers(path).tolist())
        names = [name for name, kind in kinds.items() if kind]
        if layer is not None:
            check_layer(layer, names)
        elif len(names) < len(kinds):
            tables = listing(name for name in kinds if name not in names)
            warn(f"{file.name}: the tables that have no shapes are left out: {tables}.")
        layers = [read_layer(path, name, layer=name) for name in names if layer in (None, name)]
    return content_of(file, layers)


def _check(file: PointFile, path: Path) -> None:
    """A GeoPackage must be whole, and have no virtual table that could reach another file."""
    with contextlib.closing(sqlite3.connect(path)) as database:
        schema = database.execute("SELECT name, sql FROM sqlite_master").fetchall()
        if file.start[68:70] != b"GP" and "gpkg_contents" not in dict(schema):
            raise file.error("this is an SQLite database, but no GeoPackage. Export one from it.")
        pages, size = (
            database.execute(f"PRAGMA page_{n}").fetchone()[0] for n in ("count", "size")
        )
        if not Path(f"{file.path}-wal").is_file() and path.stat().st_size < pages * size:
            raise file.error("this GeoPackage has been cut short. Copy it again.")
        virtual = "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND rootpage = 0"
        for name, sql in database.execute(virtual):
            if (
                not re.search(r"(?i)\A[^(]*\busing\s+(rtree|fts\d)\s*\(", sql)
                or "virtual" in sql[20:].lower()
            ):
                raise file.error(f"its table {name!r} draws on other data, so it is not opened.")


def write(path: Path, table: PointTable) -> None:
    """A layer for each of the input's. A GPX track gives its line and its points."""
    layers: dict[str, list[Feature]] = {}
    spellings: dict[str, str] = {}
    for feature in with_lines(table, keep_points=True):
        layers.setdefault(spellings.setdefault(feature.layer.lower(), feature.layer), []).append(
            feature
        )
    if len(layers) > _MOST_LAYERS:
        raise FileError(f"There are more than {_MOST_LAYERS:,} layers. Choose one with --layer.")
    crs = crs_of(table)
    with workspace("The GeoPackage", "cannot be written ({}).") as folder:
        for name, features in layers.items():
            names = list(features[0].attributes)
            if len(layers) > 1:  # the other layers' attributes
                names = [n for n in names if any(f.attributes[n] is not None for f in features)]
            kinds = {kind_of(feature.shape) for feature in features if feature.shape is not None}
            taken = {name.lower() for name in names}
            own = {"FID": "fid", "GEOMETRY_NAME": "geom"}
            write_layer(
                folder / "layers.gpkg",
                features,
                names,
                crs,
                driver="GPKG",
                layer=name or (kinds.pop() if len(kinds) == 1 else None) or "features",
                layer_options={key: f"{n}_0" if n in taken else n for key, n in own.items()},
            )
        shutil.copyfile(folder / "layers.gpkg", path)
