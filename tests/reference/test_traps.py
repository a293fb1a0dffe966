"""Each input of datum/traps.md gives the right value, a warning or an error.

Published inputs and results are looked up in crs_cases.csv. The figures here are round inputs, and
the sizes of pyproj's errors.
"""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk


@pytest.fixture(autouse=True)
def no_grids(data, monkeypatch):
    monkeypatch.setenv("FRAMEKIT_GRIDS", "")
    monkeypatch.delenv("PROJ_DATA", raising=False)
    monkeypatch.setattr("pyproj.datadir.get_user_data_dir", lambda: "")


@pytest.fixture
def install_grids(data, monkeypatch):
    return lambda: monkeypatch.setenv("FRAMEKIT_GRIDS", str(data / "datum" / "grids"))


@pytest.fixture(scope="module")
def case(table):
    """The input and result of the first row between two systems that has the given fields."""
    rows = table("datum/crs_cases.csv")

    def find(source, target, **fields):
        wanted = {"source_crs": f"EPSG:{source}", "target_crs": f"EPSG:{target}"}
        row = next(
            row
            for row in rows
            if wanted.items() <= row.items()
            and all(float(row[name]) == value for name, value in fields.items())
        )
        return [[float(row[side + n]) for n in "123" if row[side + n]] for side in ("in", "out")]

    return find


def apart(a, b):
    return pyproj.Geod(ellps="WGS84").inv(a[1], a[0], b[1], b[0])[2]


@pytest.mark.parametrize(
    ("source", "target", "row", "grid", "accuracies", "tolerance"),
    [
        (4314, 4258, {"in1": 53.5}, "BETA2007.gsb", r"1 m.*0\.9 m", 0.001),
        (4275, 4171, {}, "ntf_r93.gsb", r"2\.1 m.*1 m", 0.005),
        (4267, 4269, {"in1": 47, "in2": -112}, "conus", r"11 m.*0\.15 m", 0.03),
    ],
)
def test_1_missing_horizontal_grid(
    case, install_grids, source, target, row, grid, accuracies, tolerance
):
    given, expected = case(source, target, **row)
    with pytest.warns(fk.FramekitWarning, match=f"{accuracies}.*{grid}") as said:
        fk.transform(given, source, target)
    assert "framekit grids fetch" in str(said[0].message)
    assert "ca_nrc" not in str(said[0].message)
    with pytest.raises(fk.AccuracyError):
        fk.transform(given, source, target, accuracy=0.95)
    install_grids()
    assert apart(fk.transform(given, source, target), expected) < tolerance


def test_2_missing_geoid(case, install_grids):
    given, expected = case(4979, "4326+5773")
    with pytest.raises(fk.AccuracyError, match="egm08_25"):
        fk.transform(given, 4979, "EPSG:4326+3855")
    install_grids()
    assert_allclose(fk.transform(given, 4979, "EPSG:4326+5773"), expected, rtol=0, atol=0.06)


@pytest.mark.parametrize(
    ("source", "target", "epoch", "operation"),
    [
        (9988, 7930, 2020, None),
        (7789, 8401, 2020, None),
        (7789, 8401, 2020, "EPSG:8366"),
        (7789, 7842, 2018, None),
        (9988, 6317, 2020, None),
    ],
)
def test_3_no_epoch(case, source, target, epoch, operation):
    given, expected = case(source, target, epoch=epoch)
    route = fk.route(source, target, operation=operation)
    for wrong in (None, 0, np.inf):
        with pytest.raises(fk.InputError, match="epoch"):
            route(given, epoch=wrong)
    assert np.isnan(route(given, epoch=np.nan)).all()
    assert_allclose(route(given, epoch=epoch), expected, rtol=0, atol=0.002)


def test_4_swapped_axes():
    with pytest.warns(fk.FramekitWarning, match="swapped"):
        fk.transform([5, 52], 4326, 32631)


def test_4_axis_order_and_units():
    assert fk.transform([-35, -60], 4190, 22175)[0] == pytest.approx(5_500_000)  # its meridian
    assert fk.frame(2049).axes[:2] == fk.frame(5513).axes[:2] == ("westing", "southing")
    assert_allclose(fk.transform([46.8, 0], 4807, 27572), [600e3, 2200e3], rtol=0, atol=1e-6)
    feet, survey_feet = (fk.transform([41, -112], 4152, crs) for crs in (2921, 3568))
    assert_allclose(feet * 0.3048, survey_feet * 1200 / 3937, rtol=0, atol=1e-3)
    assert (fk.frame(2921).units[0], fk.frame(3568).units[0]) == ("ft", "ftUS")


@pytest.mark.parametrize(
    ("point", "source", "target"),
    [([52, 2.5], 4326, 4277), ([40, 7.5], 4314, 4258), ([51, -112], 4267, 4269)],
)
def test_5_outside_an_operation(install_grids, point, source, target):
    install_grids()
    for options in ({}, {"allow_ballpark": True}):
        with pytest.raises(fk.FramekitError, match=r"outside the area|needs the grid"):
            fk.transform(point, source, target, **options)


def test_5_outside_a_zone_or_on_request():
    with pytest.warns(fk.FramekitWarning, match="outside the zone"):
        fk.transform([52, 21], 4326, 32631)
    extended = fk.transform([52, 2.5], 4326, 4277, area="ignore")
    assert apart(extended, [52, 2.5]) == pytest.approx(144, abs=1)


def test_6_inf_and_nan(install_grids):
    install_grids()
    with pytest.raises(fk.InputError, match="beyond 90"):
        fk.transform([95, 5], 4326, 32631)
    route = fk.route(4314, 4258, operation="EPSG:15948", area="ignore")
    with pytest.raises(fk.CoverageError, match=r"Point 1: .*off the grid"):
        route([[53.5, 7.5], [40, 7.5]])
    found = route([[53.5, 7.5], [40, 7.5], [np.nan, 7.5]], missing="nan")
    assert np.isfinite(found[0]).all()
    assert np.isnan(found[1:]).all()


def test_7_null_shifts_count_in_the_accuracy(case):
    twice = fk.State(case(4939, 7843)[0], frame=4283).to(4326).to(7844)
    assert sum(step.accuracy for step in twice.provenance) > 1.74
    for given, source, target, error in (
        (case(7912, 6319)[0], 4979, 6319, 1.53),
        (case(9988, 7930, epoch=2020)[0], 4978, 4936, 0.77),
    ):
        assert fk.route(source, target).accuracy > error
        assert "null shift" in str(fk.route(source, target))
        with pytest.raises(fk.AccuracyError):
            fk.transform(given, source, target, epoch=2020, accuracy=0.5)


def test_8_heights_in_two_dimensional_systems(case, install_grids):
    given, expected = case(4939, 7843)
    assert fk.transform(given, 4283, 7844)[2] == pytest.approx(expected[2], abs=0.002)
    with pytest.warns(fk.FramekitWarning, match="OSTN15"):
        assert fk.transform([52, -1, 100], 4277, 4326)[2] == pytest.approx(147.781, abs=0.001)
    assert_allclose(fk.transform([0, 0], 4979, 4978), [6_378_137, 0, 0], atol=1e-9)
    install_grids()
    given, expected = case(4979, "4326+5773")
    assert_allclose(fk.transform(given, 4326, "EPSG:4326+5773"), expected, rtol=0, atol=0.06)
    assert_allclose(fk.transform(expected, "EPSG:4326+5773", 4326), given, rtol=0, atol=0.06)


@pytest.mark.parametrize("height", [10e3, 400e3, 20_200e3, 35_786e3])
def test_9_orbit_heights(height):
    xyz = fk.transform([45, 10, height], 4979, 4978)
    expected = pyproj.Transformer.from_crs(4979, 4978).transform(45, 10, height)
    assert_allclose(xyz, expected, rtol=0, atol=1e-6)
    assert (np.abs(fk.transform(xyz, 4978, 4979) - [45, 10, height]) < [1e-12, 1e-12, 1e-6]).all()


def test_which_operation_served_which_point(install_grids):
    install_grids()
    points = [[53.5, 7.5, 0], [40, 7.5, 0]]
    grid, helmert = fk.State(points, frame=4314).to(4258, area="ignore").provenance
    assert (grid.grids, grid.points.tolist()) == (("BETA2007.gsb",), [True, False])
    assert (helmert.grids, helmert.points.tolist()) == ((), [False, True])
