"""The datums and operations in PROJ's database, which holds the EPSG dataset.

PROJ lists the operations between two given systems, but cannot chain more than it sees fit or say
where each holds. So the tables are read as a whole, and PROJ spells out each operation on demand.
"""

from __future__ import annotations

import contextlib
import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pyproj

from framekit import FileError
from framekit_plugins.crs._area import WORLD, Area
from framekit_plugins.crs._ties import Tie, assumed_ties, national_ties

if TYPE_CHECKING:
    import sqlite3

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
SELECT auth_name || ':' || code, name, description, west_lon, south_lat, east_lon, north_lat
FROM extent WHERE west_lon IS NOT NULL
"""
_USAGES = """
SELECT object_auth_name || ':' || object_code, extent_auth_name || ':' || extent_code
FROM usage WHERE object_table_name IN ({tables})
"""
_OPERATION_TABLES = """
'helmert_transformation', 'grid_transformation', 'other_transformation', 'concatenated_operation'
"""
# A modern datum is geocentric. Some classical ones have the same ellipsoid, but off the centre.
_MODERN = """
SELECT d.auth_name || ':' || d.code, publication_date FROM geodetic_datum d
JOIN ellipsoid e ON (e.auth_name, e.code) = (ellipsoid_auth_name, ellipsoid_code)
WHERE abs(semi_major_axis - 6378137) < 1.5 AND (d.auth_name, d.code) NOT IN (
  SELECT datum_auth_name, datum_code FROM helmert_transformation_table
  JOIN geodetic_crs g ON (g.auth_name, g.code) = (source_crs_auth_name, source_crs_code)
  WHERE (target_crs_auth_name, target_crs_code, translation_uom_code) = ('EPSG', 4326, 9001)
  AND abs(tx) + abs(ty) + abs(tz) > 30 AND NOT helmert_transformation_table.deprecated)
"""
_REPLACEMENTS = """
SELECT superseded_auth_name || ':' || superseded_code,
       replacement_auth_name || ':' || replacement_code
FROM supersession WHERE same_source_target_crs
"""
_CURRENT_DATUM = """
SELECT code FROM {kind}_datum WHERE auth_name = 'EPSG' AND name = ? AND NOT deprecated
"""
_REMARKS = """
SELECT code, description FROM helmert_transformation_table WHERE auth_name = 'EPSG'
AND (description LIKE '%replace%' OR description LIKE '%in preference%')
"""
_DATUMS = """
SELECT auth_name || ':' || code, name, ensemble_accuracy FROM {kind}_datum
ORDER BY deprecated DESC, auth_name = 'EPSG', length(code) DESC
"""
# Each IGS frame is an ITRF at every epoch. EPSG says so by a method that PROJ cannot run.
_SAME_AT_ALL_TIMES = """
SELECT auth_name || ':' || code FROM helmert_transformation_table
WHERE method_code IN (1065, 1066)
AND (name GLOB 'ITRF* to IG[Sb]*' OR name GLOB 'IG[Sb]* to IG[Sb]*')
AND max(abs(tx), abs(ty), abs(tz), abs(rx), abs(ry), abs(rz), abs(scale_difference)) = 0
"""
_GRIDS = "SELECT proj_grid_name, old_proj_grid_name, direct_download FROM grid_alternatives"
_LAYOUT = "SELECT value FROM metadata WHERE key = 'DATABASE.LAYOUT.VERSION.MAJOR'"
_UNKNOWN_ACCURACY = 999
WGS84_ENSEMBLE = "EPSG:6326"
_NOOP = "+proj=noop"


class End(NamedTuple):
    """The CRS at one end of an operation."""

    code: str
    name: str
    datum: str
    kind: str

    @property
    def vertical(self) -> bool:
        return self.kind in ("up", "down", "compound")


_CGCS2000 = End("EPSG:4490", "CGCS2000", "EPSG:1043", "geographic 2D")  # which no operation has


class Extent(NamedTuple):
    """An area of use: its short name, the description that lists its countries, and its boxes."""

    name: str = ""
    description: str = ""
    area: Area = WORLD

    @property
    def offshore(self) -> bool:
        return "- offshore" in self.description and "onshore" not in self.description


class Operation(NamedTuple):
    """A way from one datum to another. One that a CRS defines for itself has a `pipeline`.

    An `assumed` one is framekit's own tie. One that starts from a compound CRS moves the heights,
    and perhaps also the positions, which are on the datum `base`.
    """

    code: str
    name: str
    source: End
    target: End
    accuracy: float | None
    extent: Extent = Extent()
    deprecated: bool = False
    pipeline: str = ""
    assumed: bool = False
    base: str = ""

    @property
    def area(self) -> Area:
        return self.extent.area

    @property
    def datums(self) -> set[str]:
        """The codes of the two datums that it joins."""
        return {self.source.datum, self.target.datum}

    @property
    def for_heights(self) -> bool:
        """Whether it leads to or from a vertical datum."""
        return self.source.vertical or self.target.vertical

    @property
    def between_grids(self) -> bool:
        """Whether it acts on easting and northing. Such an operation is used only if pinned."""
        return "projected" in (self.source.kind, self.target.kind)


class Catalogue:
    """What one database holds. Datums and operations go by codes such as "EPSG:6326"."""

    def __init__(self, path: Path) -> None:
        with _opened(path) as db:
            self._read(db)

    def _read(self, db: sqlite3.Connection) -> None:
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
        self._extents = {code: rest for code, *rest in db.execute(_EXTENTS)}
        self._datum_usages = dict(db.execute(_USAGES.format(tables="'geodetic_datum'")))
        self.modern: dict[str, str | None] = dict(db.execute(_MODERN))
        """The geocentric datums, each with the date of its publication."""
        self.operations = {op.code: op for op in self._operations(db, current)}
        self.ends: dict[str, End] = {}
        """A CRS on each datum, of EPSG's if there is one."""
        for operation in sorted(self.operations.values(), key=lambda op: op.deprecated):
            for end in (operation.source, operation.target):
                if end.code.startswith("EPSG:") and end.kind != "projected":
                    self.ends.setdefault(end.datum, end)
        self.ends.setdefault(_CGCS2000.datum, _CGCS2000)
        self.touching: dict[str, list[Operation]] = {}
        for operation in (*self.operations.values(), *self._ties()):
            if not (operation.deprecated or operation.between_grids):
                self.touching.setdefault(operation.source.datum, []).append(operation)
                self.touching.setdefault(operation.target.datum, []).append(operation)
        self.replacements: dict[str, list[Operation]] = {}
        for old, new in db.execute(_REPLACEMENTS):
            if new in self.operations:
                self.replacements.setdefault(old, []).append(self.operations[new])

        self._remarks: list[tuple[int, str]] = db.execute(_REMARKS).fetchall()

        grids = db.execute(_GRIDS).fetchall()
        self.old_grid_names: dict[str, str] = {new: old for new, old, _ in grids if old}
        self.new_grid_names: dict[str, str] = {old: new for new, old, _ in grids if old}
        self.downloadable: set[str] = {new for new, _, direct in grids if direct}

    def _operations(self, db: sqlite3.Connection, current: dict[str, str]) -> Iterator[Operation]:
        systems = {
            code: (End(code, name, current.get(datum, datum), kind), current.get(base, base))
            for code, name, datum, kind, base in db.execute(_SYSTEMS)
        }
        usages = dict(db.execute(_USAGES.format(tables=_OPERATION_TABLES)))
        extent = functools.cache(self._extent)
        null = {code for (code,) in db.execute(_SAME_AT_ALL_TIMES)}
        for code, name, start, end, accuracy, deprecated in db.execute(_OPERATIONS):
            if start not in systems or end not in systems:
                continue
            (source, base), (target, target_base) = systems[start], systems[end]
            if source.datum != target.datum and target_base in (None, base or source.datum):
                known = None if accuracy is None or accuracy >= _UNKNOWN_ACCURACY else accuracy
                where = extent(usages.get(code))
                found = Operation(
                    code, name, source, target, known, where, bool(deprecated), base=base or ""
                )
                yield found._replace(accuracy=0.0, pipeline=_NOOP) if code in null else found

    def _extent(self, code: str | None) -> Extent:
        if code not in self._extents:
            return Extent()
        name, description, *box = self._extents[code]
        return Extent(name, description, Area.of(*box))

    def datum_extent(self, datum: str) -> Extent:
        """Where a geodetic datum is in use."""
        return self._extent(self._datum_usages.get(datum))

    def _ties(self) -> Iterator[Operation]:
        def operation(tie: Tie, assumed: bool) -> Operation:
            first, second = self.ends[tie.first], self.ends[tie.second]
            name = f"{first.name} and {second.name} {tie.reason}"
            extent = Extent(tie.region, tie.region, tie.area)
            return Operation("", name, first, second, tie.accuracy, extent, False, _NOOP, assumed)

        names = {datum: end.name for datum, end in self.ends.items() if not end.vertical}
        for tie in national_ties(names, self.ensembles.get("EPSG:6258", 0.1)):
            yield operation(tie, False)
        for tie in assumed_ties():
            if tie.first in self.ends and tie.second in self.ends:
                yield operation(tie, True)

    @functools.cached_property
    def outdated(self) -> set[str]:
        """The operations that EPSG's remarks say have been replaced, or should not be preferred."""
        found = set()
        for code, remark in self._remarks:
            if "Replaced by" in remark:
                found.add(f"EPSG:{code}")
            older = re.findall(r"(?:Replaces|in preference to) [^.]*?code (\d+)", remark)
            found |= {f"EPSG:{code}" for code in older}
        return found

    def datum_named(self, kind: str, name: str) -> str | None:
        """The code of the "geodetic" or "vertical" datum of this name, however it is spelt."""
        return self._datums.get((kind, _plain(name)))


def _plain(name: str) -> str:
    """A name without its punctuation, but for the plus that tells CH1903+ from CH1903."""
    return re.sub(r"^d_| ensemble$|[^\w+]|_", "", name.lower())


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    import sqlite3

    try:
        with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
            if db.execute(_LAYOUT).fetchall() != [("1",)]:
                raise sqlite3.DatabaseError("its tables do not have layout 1, the only one known")
            yield db
    except sqlite3.Error as error:
        raise FileError(
            f"Cannot read PROJ's database {path}: {error}. If it is newer than this framekit, "
            "upgrade framekit or install an older pyproj; otherwise reinstall pyproj."
        ) from error


def _database() -> Path:
    folders = pyproj.datadir.get_data_dir().split(os.pathsep)
    paths = [Path(folder, "proj.db").absolute() for folder in folders]
    return next(filter(Path.is_file, paths), paths[0])


@functools.cache
def catalogue() -> Catalogue:
    """The database that pyproj uses."""
    return Catalogue(_database())


@functools.cache
def datum_named(kind: str, name: str) -> str | None:
    """As `Catalogue.datum_named`, but it finds one of EPSG's own names without reading the rest."""
    if (kind, name) == ("geodetic", "World Geodetic System 1984 ensemble"):
        return WGS84_ENSEMBLE
    with _opened(_database()) as db:
        found = db.execute(_CURRENT_DATUM.format(kind=kind), [name]).fetchall()
    return f"EPSG:{found[0][0]}" if len(found) == 1 else catalogue().datum_named(kind, name)
