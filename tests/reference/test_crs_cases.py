"""Published coordinates in pairs of coordinate reference systems."""

import warnings

import numpy as np
import pyproj
import pytest

import framekit as fk

SPHERE = pyproj.Geod(ellps="WGS84")


@pytest.fixture(autouse=True)
def grids(data, monkeypatch):
    monkeypatch.setenv("FRAMEKIT_GRIDS", str(data / "datum" / "grids"))


def values(row, prefix):
    return [float(row[prefix + digit]) for digit in "123" if row.get(prefix + digit)]


def miss(row, **options):
    """How far the result lies from the published one, as a share of the tolerance."""
    epoch = float(row["epoch"]) if row["epoch"] else None
    target, expected = fk.frame(row["target_crs"]), values(row, "out")
    found = fk.transform(values(row, "in"), row["source_crs"], target, epoch=epoch, **options)
    gap = found[: len(expected)] - expected
    if target.kind == "geographic":
        gap[:2] = SPHERE.inv(found[1], found[0], expected[1], expected[0])[2], 0
    else:
        gap[:2] *= target.crs.axis_info[0].unit_conversion_factor
    return np.linalg.norm(gap) / float(row["tolerance_m"])


def test_every_row_with_its_operation(table):
    rows = table("datum/crs_cases.csv")
    misses = {
        row["id"]: miss(
            row,
            operation=row["operation"] or None,
            area=None if row["in_area_of_use"] == "yes" else "ignore",
        )
        for row in rows
    }
    assert {name: share for name, share in misses.items() if not share <= 1} == {}


def test_the_default_choice_is_right_wherever_that_of_pyproj_is(table):
    rows = table("datum/crs_cases.csv")
    rows = [row for row in rows if row["pyproj_default_ok"] == row["in_area_of_use"] == "yes"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is better, but needs the grid", fk.FramekitWarning)
        misses = {row["id"]: miss(row) for row in rows}
    assert len(misses) > 300
    assert {name: share for name, share in misses.items() if not share <= 1} == {}


def test_a_pinned_operation_refuses_rows_outside_its_area(table):
    rows = [row for row in table("datum/crs_cases.csv") if row["operation"] == "EPSG:1314"]
    assert rows
    for row in rows:
        with pytest.raises(fk.CoverageError, match="outside the area"):
            miss(row, operation=row["operation"])


@pytest.mark.parametrize("operation", [None, "EPSG:1241", "EPSG:1243"])
@pytest.mark.parametrize("area", [None, "ignore"])
def test_points_off_the_grids_are_refused(table, operation, area):
    for row in table("datum/outside_grid_cases.csv"):
        call = values(row, "in"), row["source_crs"], row["target_crs"]
        with pytest.raises(fk.FramekitError, match=r"grid|outside the area"):
            fk.transform(*call, operation=operation, area=area)
        assert np.isnan(fk.transform(*call, operation=operation, area=area, missing="nan")).all()
