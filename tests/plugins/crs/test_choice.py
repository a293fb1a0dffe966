"""Which operation serves which point, and what is said when a better one cannot."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk

SPAIN, DENMARK, EGYPT = [40.0, -4.0], [56.0, 9.5], [27.0, 27.0]
MONTANA, ALBERTA = [47.0, -112.0], [51.0, -112.0]
NORTH = [2 / 3600, 0]
no_grid_warning = pytest.mark.filterwarnings("ignore:.*is better, but needs the grid")


def codes(steps):
    return [step.name.rpartition(", ")[2] for step in steps if ":" in step.name]


@no_grid_warning
def test_each_point_gets_the_operation_of_its_area():
    points = np.array([[*SPAIN, 0], [np.nan] * 3, [*DENMARK, 0], [*EGYPT, 0]])
    state = fk.State(points, frame="ED50").to("WGS84")
    assert len(state.provenance) == 3
    for step in state.provenance:
        (latitude, longitude, _), (code,) = points[step.points][0], codes([step])
        area = pyproj.crs.CoordinateOperation.from_authority(*code.split(":")).area_of_use
        assert area.west < longitude < area.east
        assert area.south < latitude < area.north
        expected = pyproj.Transformer.from_pipeline(code).transform(latitude, longitude)
        assert_allclose(state.position[step.points][0, :2], expected, rtol=0, atol=1e-11)
    assert np.isnan(state.position[1]).all()


@no_grid_warning
@pytest.mark.filterwarnings("ignore:.*(of a border|accuracies allow|on a point in)")
def test_the_choice_does_not_depend_on_the_batch_or_the_thread():
    points = np.random.default_rng(1).uniform([38, -8], [57, 12], (70_000, 2))
    whole = fk.transform(points, "ED50", "WGS84")
    with ThreadPoolExecutor(3) as pool:
        singles = list(pool.map(lambda p: fk.transform(p, "ED50", "WGS84"), points[::701]))
    assert_allclose(whole[::701], singles, rtol=0, atol=1e-12)


def test_a_grid_serves_as_soon_as_it_is_installed(shift_grid):
    with pytest.warns(
        fk.FramekitWarning, match=r"11 m.*0\.15 m.*framekit grids fetch.*FRAMEKIT_GRIDS.*conus"
    ):
        fk.transform(MONTANA, "NAD27", "NAD83")
    shift_grid("conus", -130, 20, -60, 50)
    assert_allclose(fk.transform(MONTANA, "NAD27", "NAD83") - MONTANA, NORTH, atol=1e-9)
    (step,) = fk.route("NAD27", "NAD83").steps
    assert (step.grids, step.accuracy, step.needs) == (("conus",), 0.15, ("grid",))
    with pytest.raises(fk.AccuracyError, match="ntv2_0"):
        fk.transform(ALBERTA, "NAD27", "NAD83")


def test_a_missing_grid_is_reported_only_for_its_points():
    with pytest.warns(
        fk.FramekitWarning, match=r"1 of 2 points \(the first is 1\).*es_ign"
    ) as said:
        fk.transform([DENMARK, SPAIN], "ED50", "ETRS89")
    assert len(said) == 1


def test_a_point_off_a_grid_falls_back_with_a_warning_unless_it_is_pinned(shift_grid):
    shift_grid("BETA2007.gsb", 5, 53, 15, 56)
    points = [[54.0, 9.0], [52.5, 9.0]]
    with pytest.warns(fk.FramekitWarning, match="1 of 2 points.*off the grid BETA2007.gsb"):
        assert np.isfinite(fk.transform(points, 4314, 4258)).all()
    with pytest.raises(fk.CoverageError, match=r"Point 1: .*off the grid"):
        fk.transform(points, 4314, 4258, operation="EPSG:15948", area="ignore")
    found = fk.transform(points, 4314, 4258, operation="EPSG:15948", missing="nan")
    assert_allclose(found - points, [NORTH, [np.nan] * 2], atol=1e-9)


def test_a_triangulation_in_degrees(shelf):
    corners = [[0, 50], [40, 50], [0, 90]]
    model = {
        "file_type": "triangulation_file",
        "format_version": "1.0",
        "transformed_components": ["horizontal"],
        "vertices_columns": ["source_x", "source_y", "target_x", "target_y"],
        "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
        "vertices": [[x, y, x, y + 0.001] for x, y in corners],
        "triangles": [[0, 1, 2]],
    }
    (shelf / "no_kv_ETRS89NO_NGO48_TIN.json").write_text(json.dumps(model))
    assert_allclose(fk.transform([60, 10], "ETRS89", 4273), [60.001, 10], rtol=0, atol=1e-10)


def test_a_national_realisation_is_as_close_to_etrs89_as_the_ensemble():
    assert fk.route("ETRS89", "EPSG:5110").accuracy <= 0.1  # on ETRS89-NOR from EPSG version 12


def test_a_damaged_grid_is_an_error(shelf):
    (shelf / "conus").write_text("<html>Please log in</html>")
    with pytest.raises(fk.FileError, match=r"conus.*damaged"):
        fk.transform(MONTANA, "NAD27", "NAD83")


@pytest.mark.parametrize(
    "operation",
    ["EPSG:1314", 1314, "urn:ogc:def:coordinateOperation:EPSG::1314", "OSGB36 to WGS 84 (6)"],
)
def test_a_pin_serves_in_both_directions_between_any_systems_on_its_datums(operation):
    xyz = fk.transform([450e3, 250e3, 80], 27700, 4978, operation=operation)
    place = fk.transform([450e3, 250e3, 80], 27700, 4277)
    expected = pyproj.Transformer.from_crs(pyproj.CRS(4277).to_3d(), 4978).transform(*place)
    assert_allclose(xyz, expected, rtol=0, atol=1e-6)
    for start in (4978, "ECEF"):
        back = fk.transform(xyz, start, 27700, operation=operation)
        assert_allclose(back, [450e3, 250e3, 80], rtol=0, atol=1e-6)


def test_from_ecef_a_pin_may_be_part_of_a_bridge(shift_grid):
    shift_grid("OSTN15_NTv2_OSGBtoETRS.gsb", -9, 49, 3, 61)
    found = fk.transform([52, -1], "GEODETIC", "OSGB36", epoch=2024, operation="EPSG:7709")
    etrs89 = pyproj.Transformer.from_crs(9989, 7931).transform(52, -1, 0, 2024)[:2]
    assert_allclose(found + NORTH, etrs89, rtol=0, atol=2e-9)


@pytest.mark.parametrize(
    ("source", "target", "options", "error", "words"),
    [
        (4258, 4277, {"operation": 1314}, fk.InputError, "joins OSGB36 and WGS 84"),
        (4326, 32630, {"operation": 1314}, fk.InputError, "joins OSGB36 and WGS 84"),
        (4326, 4277, {"operation": 10084}, fk.InputError, "joins WGS 84 and EGM96"),
        (4326, 4277, {"operation": [1314, 1195]}, fk.InputError, "one datum operation"),
        (4326, 4277, {"operation": "EPSG:4326"}, fk.NotFoundError, "Unknown operation"),
        (4326, 4277, {"operation": 1.5}, fk.InputError, "must be a code"),
        (4326, 4277, {"operation": 7710, "missing": "nan"}, fk.AccuracyError, "OSTN15"),
        (4326, 4277, {"accuracy": 1.5}, fk.AccuracyError, "OSTN15"),
        (4326, 4258, {"accuracy": 0.5}, fk.AccuracyError, "1 m"),
        (4326, 4277, {"area": "off"}, fk.InputError, "'check' or 'ignore'"),
        (4326, 4277, {"allow_ballpark": "no"}, fk.InputError, "True or False"),
    ],
)
def test_options_that_cannot_be_met(source, target, options, error, words):
    with pytest.raises(error, match=words):
        fk.transform([52, -1], source, target, **options)


def test_a_ballpark_step_has_to_be_allowed():
    no_datum = "+proj=longlat +ellps=intl +pm=paris"
    with pytest.raises(fk.AccuracyError, match=r"No known operation.*allow_ballpark"):
        fk.transform([47, 0], no_datum, "WGS84", missing="nan")
    assert "refused" in str(fk.route(no_datum, "WGS84"))
    found = fk.transform([47, 0], no_datum, "WGS84", allow_ballpark=True)
    assert_allclose(found, [47, 2.33722917], rtol=0, atol=1e-8)
    assert fk.route(no_datum, "WGS84", allow_ballpark=True).accuracy is None


def test_one_unnamed_datum_needs_no_operation():
    found = fk.transform([0, 9], "+proj=longlat +ellps=intl", "+proj=utm +zone=32 +ellps=intl")
    assert_allclose(found, [500e3, 0], atol=1e-6)


def test_a_known_name_on_another_ellipsoid_is_not_that_datum():
    wkt = pyproj.CRS(4326).to_wkt("WKT1_ESRI").replace("6378137.0", "6378388.0")
    with pytest.raises(fk.AccuracyError, match="No known operation"):
        fk.transform([47, 0], wkt, "WGS84")


def test_a_bound_crs_uses_its_own_parameters(shift_grid):
    bound = "+proj=longlat +ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"
    expected = pyproj.Transformer.from_crs(pyproj.CRS(bound).to_3d(), 4979).transform(9, 50, 10)
    assert_allclose(fk.transform([50, 9, 10], bound, "WGS84"), expected, rtol=0, atol=1e-6)
    shift_grid("mine.ct2", 0, 45, 15, 55)
    gridded = "+proj=longlat +ellps=bessel +nadgrids=@absent.gsb,mine.ct2"
    assert_allclose(fk.transform([50, 9], gridded, "WGS84") - [50, 9], NORTH, atol=1e-9)


def test_itrf_reaches_the_british_grid_through_etrs89():
    state = fk.State([52, -1, 100], frame="GEODETIC", time=fk.Time("2024-01-01"))
    with pytest.warns(fk.FramekitWarning, match="OSTN15"):
        found = state.to("EPSG:27700")
    assert [step.target for step in found.provenance[1:3]] == ["ETRF2000", "ETRS89"]
    etrf = pyproj.Transformer.from_crs(9989, 7931).transform(52, -1, 100, 2024.0)[:3]
    grid = pyproj.Transformer.from_crs(4979, pyproj.CRS(27700).to_3d()).transform(*etrf)
    assert_allclose(found.position, grid, rtol=0, atol=1e-3)


@pytest.mark.parametrize("place", [SPAIN, MONTANA, [-25.0, 135.0]])
def test_ecef_to_wgs84_is_a_null_shift_everywhere(place):
    assert_allclose(fk.transform(place, "GEODETIC", "WGS84"), place, rtol=0, atol=1e-12)
    assert fk.route("ECEF", "WGS84").accuracy == pytest.approx(2.01)


def test_two_systems_are_joined_directly():
    assert codes(fk.route("GDA94", "GDA2020").steps) == ["EPSG:8048"]
    assert fk.route("WGS84", "EPSG:32632").accuracy == fk.route("ECEF", "ITRF2020").accuracy == 0
