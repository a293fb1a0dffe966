"""Moves between epochs against published marks, station velocities and national grids."""

import warnings

import numpy as np
import pyproj
import pytest

import framekit as fk
from framekit.plugin import WGS84, local_axes

YEARS = 15
GEOD = pyproj.Geod(ellps="GRS80")


def values(row, *names):
    return np.array([float(row[name]) for name in names if row[name]])


def ends(row):
    return values(row, "in1", "in2", "in3"), values(row, "out1", "out2", "out3")


def horizontal(gap, xyz):
    return np.hypot(*(local_axes(*WGS84.to_geodetic(*xyz)[:2]) @ gap)[:2])


def epochs(row):
    return {"epoch": float(row["epoch_in"]), "to_epoch": float(row["epoch_out"])}


@pytest.fixture(autouse=True)
def no_grids(monkeypatch):
    monkeypatch.delenv("FRAMEKIT_GRIDS", raising=False)
    monkeypatch.setattr("pyproj.datadir.get_user_data_dir", lambda: "")


@pytest.fixture
def grids(data, monkeypatch):
    monkeypatch.setenv("FRAMEKIT_GRIDS", str(data / "survey/grids"))


@pytest.fixture(params=["plates", "grids"])
def with_and_without_grids(request):
    if request.param == "grids":
        request.getfixturevalue("grids")


def test_named_plates(table):
    for row in table("survey/plate_model_cases.csv"):
        given, expected = ends(row)
        model, motion = row["model"], f"{row['model']}:{row['plate']}"
        found = fk.transform(given, model, model, motion=motion, **epochs(row))
        assert np.linalg.norm(found - expected) < float(row["tolerance_m"]), row["id"]


def test_marks_with_a_published_velocity(table):
    rows = [row for row in table("survey/epoch_cases.csv") if row["vin_x"]]
    assert rows
    for row in rows:
        (given, expected), velocity = ends(row), values(row, "vin_x", "vin_y", "vin_z")
        frames = row["source_crs"], row["target_crs"]
        found = fk.transform(given, *frames, station_velocity=velocity, **epochs(row))
        assert np.linalg.norm(found - expected) < 0.001, row["id"]


@pytest.mark.usefixtures("with_and_without_grids")
@pytest.mark.filterwarnings("ignore:The ground deforms")
def test_marks_on_stable_ground(table):
    rows = table("survey/epoch_cases.csv")
    rows = [row for row in rows if row["zone"] == "stable" and row["rigid_ok"] == "1"]
    assert rows
    for row in rows:
        given, expected = ends(row)
        found = fk.transform(given, row["source_crs"], row["target_crs"], **epochs(row))
        assert horizontal(found - expected, expected) < float(row["tolerance_m"]), row["id"]


def outcome(row):
    """What a move of 15 years makes of a station: "told", "within" its accuracy, or "wrong"."""
    xyz, velocity = values(row, "x", "y", "z"), values(row, "vx", "vy", "vz")
    state = fk.State(xyz, frame=row["frame"])
    with warnings.catch_warnings():
        warnings.simplefilter("error", fk.FramekitWarning)
        try:
            moved = state.to(row["frame"], epoch=2010, to_epoch=2010 + YEARS)
        except (fk.FramekitWarning, fk.CoverageError):
            return "told"
    stated = sum(step.accuracy for step in moved.provenance)
    missed = horizontal(moved.position - xyz - YEARS * velocity, xyz)
    return "within" if missed <= stated else "wrong"


@pytest.mark.usefixtures("with_and_without_grids")
def test_stations_move_within_the_stated_accuracy_or_are_told_of(table):
    rows = table("survey/station_velocities.csv")
    stable = [outcome(row) == "within" for row in rows if row["zone"] == "stable"]
    others = [outcome(row) != "wrong" for row in rows if row["zone"] != "stable"]
    assert np.mean(stable) >= 0.9
    assert np.mean(others) >= 0.97


@pytest.mark.usefixtures("grids")
@pytest.mark.parametrize(
    ("kind", "pinned"),
    [
        *((kind, True) for kind in ("ostn15", "nzitrf", "nkg", "csrs")),
        *((kind, False) for kind in ("ostn15", "nz", "nzitrf", "csrs", "egm96")),
    ],
)
def test_national_grids(table, kind, pinned):
    rows = [row for row in table("survey/grid_cases.csv") if row["id"].split("-")[0] == kind]
    assert rows
    for row in rows:
        (given, expected), target = ends(row), fk.frame(row["target_crs"])
        options = {"operation": row["operation"]} if pinned else {}
        if row["epoch_in"]:
            options["epoch"] = float(row["epoch_in"])
        if kind == "csrs":
            options |= epochs(row) | ({"motion": row["grids"]} if pinned else {})
        found = fk.transform(given, row["source_crs"], target, **options)
        gap = found - expected
        if target.kind == "geographic":
            gap[:2] = GEOD.inv(found[1], found[0], expected[1], expected[0])[2], 0
        assert np.linalg.norm(gap) < float(row["tolerance_m"]), row["id"]


@pytest.mark.usefixtures("grids")
def test_a_new_zealand_round_trip_closes_and_earthquakes_count(table):
    row = next(row for row in table("survey/grid_cases.csv") if row["id"].startswith("nz-"))
    given, epoch = ends(row)[0], float(row["epoch_in"])
    there = fk.transform(given, "NZGD2000", "ECEF", epoch=epoch)
    assert fk.transform(there, "ECEF", "NZGD2000", epoch=epoch) == pytest.approx(given, abs=1e-6)
    # LINZ reports several metres at Cape Campbell for the earthquake of November 2016.
    cape = fk.transform([-41.75, 174.2, 0], "GEODETIC", "ECEF")
    after = fk.transform(cape, "ECEF", "ECEF", epoch=2016.8, to_epoch=2017.0)
    assert 1 < np.linalg.norm(after - cape) < 8


def test_the_nordic_grid_gives_the_land_uplift(table, grids):
    rows = table("survey/station_velocities.csv")
    rows = [row for row in rows if 55 < float(row["lat"]) < 70 and 5 < float(row["lon"]) < 32]
    xyz, velocity = (np.array([values(r, *n) for r in rows]) for n in ("xyz", ("vx", "vy", "vz")))
    moved = fk.transform(xyz, "ITRF2014", "ITRF2014", epoch=2010, to_epoch=2011)
    assert np.median(np.linalg.norm(moved - xyz - velocity, axis=1)) < 0.0005
