"""Every datum and operation in PROJ's database is found as what it is."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pyproj
import pytest

import framekit as fk
from framekit_plugins.crs._catalogue import Catalogue, catalogue

DATABASE = Path(pyproj.datadir.get_data_dir(), "proj.db")


@pytest.mark.parametrize("kind", ["geodetic", "vertical"])
def test_no_two_datums_are_taken_for_one(kind):
    query = f"SELECT code, name FROM {kind}_datum WHERE auth_name = 'EPSG' AND NOT deprecated"
    with contextlib.closing(sqlite3.connect(f"{DATABASE.as_uri()}?mode=ro", uri=True)) as db:
        datums = db.execute(query).fetchall()
    assert len(datums) > 100
    assert [n for code, n in datums if catalogue().datum_named(kind, n) != f"EPSG:{code}"] == []


def test_the_two_swiss_datums_are_joined_by_their_grid(shift_grid):
    with pytest.warns(fk.FramekitWarning, match="CHENyx06a"):
        fk.transform([47, 8], "EPSG:4149", "EPSG:4150")
    shift_grid("CHENYX06A.GSB", 5, 45, 11, 48)
    assert fk.transform([47, 8], "EPSG:4149", "EPSG:4150") == pytest.approx([47 + 2 / 3600, 8])


def test_a_pinned_operation_between_projected_systems():
    """The similarity example of IOGP Guidance Note 7-2."""
    old, new = [300_000, 4_500_000], [299_905.060, 4_499_796.515]
    assert fk.transform(old, 23031, 25831, operation="EPSG::5166") == pytest.approx(new, abs=1e-3)
    assert fk.transform(new, 25831, 23031, operation="EPSG:5166") == pytest.approx(old, abs=1e-3)


@pytest.mark.parametrize(
    ("source", "target", "operation", "expected"),
    [
        (5612, 5706, 5440, 72),  # the Caspian datum lies 28 m below the Baltic one
        (5705, 5611, 5440, 128),
        (5705, 5706, 5400, -128),  # withdrawn
        (5612, 5611, 5441, -72),  # withdrawn
        (5790, 5789, 7986, -95.26),  # an offset of -4.74 m, and then the axis is turned over
    ],
)
def test_pinned_offsets_with_depths(source, target, operation, expected):
    ends = f"EPSG:4326+{source}", f"EPSG:4326+{target}"
    moved = fk.transform([40, 50, 100], *ends, operation=operation, area="ignore")
    assert moved[2] == pytest.approx(expected)


def test_a_pinned_operation_on_a_withdrawn_datum():
    withdrawn = fk.transform([-15, -50], "EPSG:4291", "WGS84", operation="EPSG:1212")
    peer = pyproj.Transformer.from_pipeline("urn:ogc:def:coordinateOperation:EPSG::1212")
    assert withdrawn == pytest.approx(peer.transform(-15, -50), abs=1e-9)


def test_a_longitude_that_lacks_its_sign():
    with pytest.raises(fk.CoverageError, match="other sign of longitude"):
        fk.transform([47, 112], "NAD27", "WGS84", operation="EPSG:1175")
    with pytest.warns(fk.FramekitWarning, match="other sign of longitude"):
        fk.transform([47, 112], "NAD83", "EPSG:2256")


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE metadata SET value = '2' WHERE key = 'DATABASE.LAYOUT.VERSION.MAJOR'",
        "DROP TABLE supersession",
    ],
)
def test_a_database_of_another_layout(tmp_path, change):
    copy = Path(shutil.copyfile(DATABASE, tmp_path / "proj.db"))
    with contextlib.closing(sqlite3.connect(copy)) as db:
        db.executescript(change)
    with pytest.raises(fk.FileError, match="upgrade framekit or install an older pyproj"):
        Catalogue(copy)
