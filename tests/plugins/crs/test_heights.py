"""Heights: through datum shifts, grids and geoid models."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk

EGM96 = "EPSG:4326+5773"


@pytest.mark.usefixtures("geoid")
@pytest.mark.parametrize("source", ["EPSG:4326", "EPSG:4979", "GEODETIC"])
@pytest.mark.parametrize("target", [EGM96, "+proj=longlat +datum=WGS84 +geoidgrids=egm96_15.gtx"])
def test_a_geoid_serves_in_both_directions(source, target):
    assert_allclose(fk.transform([50, 9, 100], source, target), [50, 9, 65], rtol=0, atol=1e-6)
    assert_allclose(fk.transform([50, 9, 65], target, source), [50, 9, 100], rtol=0, atol=1e-6)


def test_a_missing_geoid_is_an_error_unless_it_is_allowed_or_not_needed():
    egm2008 = "EPSG:4326+3855"
    with pytest.raises(fk.AccuracyError, match=r"grids fetch us_nga_egm08_25.*allow_ballpark"):
        fk.transform([50, 9, 100], "WGS84", egm2008)
    assert "Missing: the grid us_nga_egm08_25.tif" in str(fk.route("WGS84", egm2008))
    with pytest.warns(fk.FramekitWarning, match="egm08_25"):
        assert fk.transform([50, 9, 100], "WGS84", egm2008, allow_ballpark=True)[2] == 100
    assert fk.transform([50, 9], "WGS84", egm2008).tolist() == [50, 9]


@pytest.mark.parametrize(
    ("latitude", "longitude", "undulation"),
    [
        (38.628155, 269.779155, -31.628),
        (-14.621217, 305.021114, -2.969),
        (46.874319, 102.448729, -43.575),
    ],
)
def test_egm96_comes_with_framekit(latitude, longitude, undulation):
    """NGA's test points, whose values come from a spline where PROJ is bilinear."""
    found = fk.transform([latitude, longitude, 0], "WGS84", EGM96)
    assert found[2] == pytest.approx(-undulation, abs=0.06)


@pytest.mark.usefixtures("geoid")
def test_the_geoid_does_not_change_the_horizontal_operation():
    plain = fk.transform([50, 9, 100], "GEODETIC", "EPSG:25832", epoch=2024)
    state = fk.State([50, 9, 100], frame="GEODETIC").to("EPSG:25832+5773", epoch=2024)
    assert_allclose(state.position, [*plain[:2], 65], rtol=0, atol=1e-4)  # GRS 1980 or WGS 84
    assert [step.grids for step in state.provenance if step.grids] == [("egm96_15.gtx",)]


@pytest.mark.usefixtures("geoid")
@pytest.mark.parametrize("pins", [1314, [1314, 10084]])
def test_a_geoid_on_another_datum_is_read_there(pins):
    start = [52, -1, 100]
    latitude, _, height = fk.transform(start, "OSGB36", "WGS84", operation=1314)
    found = fk.transform(start, "OSGB36", EGM96, operation=pins)
    assert found[2] == pytest.approx(height - 30 - latitude / 10, abs=1e-6)
    back = fk.transform(found, EGM96, "OSGB36", operation=pins)
    assert (np.abs(back - start) < [1e-7, 1e-7, 1e-5]).all()


@pytest.mark.usefixtures("geoid")
def test_two_columns_on_a_geoid_lie_at_its_height():
    expected = fk.transform([50, 9, 35], "GEODETIC", "ECEF")
    assert_allclose(fk.transform([50, 9], EGM96, "ECEF"), expected, rtol=0, atol=1e-6)


def test_a_height_on_one_vertical_datum_is_kept():
    assert fk.transform([52, -1, 100], "EPSG:4326+5701", "EPSG:7405", operation=1314)[2] == 100


def test_an_offset_joins_two_vertical_datums():
    """The zero of Caspian heights lies 28 m below that of Baltic ones."""
    assert fk.transform([42, 50, 2], "EPSG:4284+5705", "EPSG:4284+5611")[2] == 30


def test_an_offset_listed_in_feet_is_converted_once():
    """Poolbeg heights are in British feet of 1936, from a zero 2.7 m below that of Malin Head."""
    found = fk.transform([53.3, -7, 100], "EPSG:4299+5754", "EPSG:4299+5731")
    assert found[2] == pytest.approx(30.48007491 - 2.7)


def test_a_third_column_is_transformed_between_two_dimensional_systems():
    three = [pyproj.CRS(code).to_3d() for code in (4283, 7844)]
    expected = pyproj.Transformer.from_crs(*three).transform(-30, 140, 500)
    assert abs(expected[2] - 500) > 0.05
    assert_allclose(fk.transform([-30, 140, 500], 4283, 7844), expected, rtol=0, atol=1e-6)


def test_a_horizontal_grid_says_that_it_keeps_the_height(shift_grid):
    shift_grid("conus", -130, 20, -60, 50)
    with pytest.warns(fk.FramekitWarning, match="height passes through it unchanged"):
        assert fk.transform([47, -112, 900], "NAD27", "NAD83")[2] == 900
    assert fk.transform([47, -112, 900], "EPSG:4267+5703", "EPSG:4269+5703")[2] == 900
