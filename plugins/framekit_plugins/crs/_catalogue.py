"""The datums and operations in PROJ's database, which holds the EPSG dataset.

PROJ lists the operations between two given systems, but cannot chain more than it sees fit or say
where each holds. So the tables are read as a whole, and PROJ spells out each operation on demand.
"""

from __future__ import annotations

import contextlib
import functools
import os
import re
import sqlite3
from pathlib import Path
from typing import NamedTuple

import pyproj

from framekit import FileError
from framekit_plugins.crs._area import WORLD, Area

# Each CRS that an operation may join, with the datum that it stands for. A compound one is the
# end of a geoid model, and stands for its vertical datum.
_SYSTEMS = """
SELECT auth_name || ':' || code, name, datum_auth_name || ':' || datum_code, type, NULL
FROM geodetic_crs WHERE datum_code IS NOT NULL
UNION ALL
SELECT p.auth_name || ':' || p.code, p.name, datum_auth_name || ':' || datum_code, 'projected', NULL
FROM projected_crs p
JOIN geodetic_crs g ON (g.auth_name, g.code) = (geodetic_crs_auth_name, geodetic_crs_code)
WHERE (p.auth_name, p.code) IN (
  SELECT source_crs_auth_name, source_crs_code FROM other_transformation
  UNION SELECT target_crs_auth_name, target_crs_code FROM other_transformation)
UNION ALL
SELECT v.auth_name || ':' || v.code, v.name, datum_auth_name || ':' || datum_code, orientation, NULL
FROM vertical_crs v JOIN axis USING (coordinate_system_auth_name, coordinate_system_code)
UNION ALL
SELECT c.auth_name || ':' || c.code, v.name, v.datum_auth_name || ':' || v.datum_code, 'compound',
       g.datum_auth_name || ':' || g.datum_code
FROM compound_crs c
JOIN vertical_crs v ON (v.auth_name, v.code) = (vertical_crs_auth_name, vertical_crs_code)
JOIN geodetic_crs g ON (g.auth_name, g.code) = (horiz_crs_auth_name, horiz_crs_code)
"""
_OPERATIONS = """
SELECT auth_name || ':' || code, name, source_crs_auth_name || ':' || source_crs_code,
       target_crs_auth_name || ':' || target_crs_code, accuracy, deprecated
FROM coordinate_operation_view
"""
_EXTENTS = """
SELECT object_auth_name || ':' || object_code, west_lon, south_lat, east_lon, north_lat,
       description LIKE '%- offshore%' AND description NOT LIKE '%onshore%'
FROM usage JOIN extent e ON (e.auth_name, e.code) = (extent_auth_name, extent_code)
WHERE west_lon IS NOT NULL AND object_table_name IN (
  'helmert_transformation', 'grid_transformation', 'other_transformation', 'concatenated_operation')
"""
_REPLACEMENTS = """
SELECT superseded_auth_name || ':' || superseded_code,
       replacement_auth_name || ':' || replacement_code
FROM supersession WHERE same_source_target_crs
"""
_DATUMS = """
SELECT auth_name || ':' || code, name, ensemble_accuracy FROM {kind}_datum
ORDER BY deprecated DESC, auth_name = 'EPSG'
"""
_GRIDS = "SELECT proj_grid_name, old_proj_grid_name, direct_download FROM grid_alternatives"
_LAYOUT = "SELECT value FROM metadata WHERE key = 'DATABASE.LAYOUT.VERSION.MAJOR'"
_UNKNOWN_ACCURACY = 999


class End(NamedTuple):
    """The CRS at one end of an operation."""

    code: str
    name: str
    datum: str
    kind: str

    @property
    def vertical(self) -> bool:
        return self.kind in ("up", "down", "compound")


class Operation(NamedTuple):
    """A way from one datum to another. One that a CRS defines for itself has a `pipeline`."""

    code: str
    name: str
    source: End
    target: End
    accuracy: float | None
    area: Area = WORLD
    offshore: bool = False
    deprecated: bool = False
    pipeline: str = ""

    @property
    def between_grids(self) -> bool:
        """Whether it acts on easting and northing. Such an operation serves only if pinned."""
        return "projected" in (self.source.kind, self.target.kind)


class Catalogue:
    """What one database holds. Datums and operations go by codes such as "EPSG:6326"."""

    def __init__(self, path: Path) -> None:
        try:
            with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
                self._read(db)
        except sqlite3.Error as error:
            raise FileError(
                f"Cannot read PROJ's database {path}: {error}. If it is newer than this framekit, "
                "upgrade framekit or install an older pyproj; otherwise reinstall pyproj."
            ) from error

    def _read(self, db: sqlite3.Connection) -> None:
        if db.execute(_LAYOUT).fetchall() != [("1",)]:
            raise sqlite3.DatabaseError("its tables do not have layout 1, the only one known")
        self._datums: dict[tuple[str, str], str] = {}
        self.ensembles: dict[str, float] = {}
        names = {}
        for kind in ("geodetic", "vertical"):
            for code, name, spread in db.execute(_DATUMS.format(kind=kind)):
                names[code] = kind, _plain(name)
                self._datums[names[code]] = code
                if spread:
                    self.ensembles[code] = spread

        # A CRS finds its datum by name, so one that EPSG withdrew goes by its successor's code.
        current = {code: self._datums[key] for code, key in names.items() if "EPSG:" in code}
        self.operations = {operation.code: operation for operation in _operations(db, current)}
        self.touching: dict[str, list[Operation]] = {}
        for operation in (*self.operations.values(), *self._national_ties()):
            if not (operation.deprecated or operation.between_grids):
                self.touching.setdefault(operation.source.datum, []).append(operation)
                self.touching.setdefault(operation.target.datum, []).append(operation)
        self.replacements: dict[str, list[Operation]] = {}
        for old, new in db.execute(_REPLACEMENTS):
            if new in self.operations:
                self.replacements.setdefault(old, []).append(self.operations[new])

        grids = db.execute(_GRIDS).fetchall()
        self.old_grid_names: dict[str, str] = {new: old for new, old, _ in grids if old}
        self.new_grid_names: dict[str, str] = {old: new for new, old, _ in grids if old}
        self.downloadable: set[str] = {new for new, _, served in grids if served}

    def _national_ties(self) -> list[Operation]:
        """From version 12, EPSG splits datums such as ETRS89-NOR off ETRS89 with no way back.

        Like PROJ, this joins them by a null shift, which is as good as the ensemble.
        """
        whole = End("EPSG:4258", "ETRS89", "EPSG:6258", "geographic 2D")
        ends = (end for op in self.operations.values() for end in (op.source, op.target))
        national = {end.datum: end for end in ends if re.match(r"ETRS89-[A-Z]{3}\b", end.name)}
        return [
            Operation(
                "",
                f"{end.name} as a realisation of ETRS89",
                whole,
                end,
                self.ensembles.get(whole.datum),
                pipeline="+proj=noop",
            )
            for end in national.values()
            if not end.vertical and end.datum != whole.datum
        ]

    def datum_named(self, kind: str, name: str) -> str | None:
        """The code of the "geodetic" or "vertical" datum of this name, however it is spelt."""
        return self._datums.get((kind, _plain(name)))


def _plain(name: str) -> str:
    """A name without its punctuation, but for the plus that tells CH1903+ from CH1903."""
    return re.sub(r"^d_| ensemble$|[^\w+]|_", "", name.lower())


def _operations(db: sqlite3.Connection, current: dict[str, str]) -> list[Operation]:
    systems = {
        code: (End(code, name, current.get(datum, datum), kind), current.get(base, base))
        for code, name, datum, kind, base in db.execute(_SYSTEMS)
    }
    extents = {code: (Area.of(*box), bool(sea)) for code, *box, sea in db.execute(_EXTENTS)}
    found = []
    for code, name, start, end, accuracy, deprecated in db.execute(_OPERATIONS):
        if start not in systems or end not in systems:
            continue
        (source, _), (target, base) = systems[start], systems[end]
        if source.datum == target.datum or source.kind == "compound":
            continue
        if base in (None, source.datum):
            known = None if accuracy is None or accuracy >= _UNKNOWN_ACCURACY else accuracy
            area, offshore = extents.get(code, (WORLD, False))
            found.append(
                Operation(code, name, source, target, known, area, offshore, bool(deprecated))
            )
    return found


@functools.cache
def catalogue() -> Catalogue:
    """The database that pyproj uses."""
    folder = pyproj.datadir.get_data_dir().split(os.pathsep)[0]
    return Catalogue(Path(folder, "proj.db").absolute())
