"""Areas of use."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import framekit as fk


def test_outside_an_operation_is_an_error_or_nan():
    points = [[52, -1], [52, 2.5]]
    with pytest.raises(fk.CoverageError, match=r"Point 1: .*outside the area.*area='ignore'") as e:
        fk.transform(points, "WGS84", "OSGB36", operation=1314)
    assert "swapped" not in str(e.value)
    found = fk.transform(points, "WGS84", "OSGB36", operation=1314, missing="nan")
    assert np.isnan(found).tolist() == [[False, False], [True, True]]


def test_ignoring_the_area_extends_the_nearest_operation():
    beyond = fk.State([25.2, 27, 0], frame="ED50").to("WGS84", area="ignore")
    assert beyond.provenance == fk.State([27, 27, 0], frame="ED50").to("WGS84").provenance


def test_an_error_says_if_swapped_axes_would_fit():
    with pytest.raises(fk.CoverageError, match="swapped"):
        fk.transform([-1, 52], "WGS84", "EPSG:27700")
    with pytest.raises(fk.CoverageError, match="swapped"):
        fk.transform([5_760_000, 640_000], "EPSG:32630", "OSGB36")


@pytest.mark.parametrize("crs", ["EPSG:32631", "+proj=utm +zone=31 +datum=WGS84 +units=ft"])
def test_outside_a_zone_is_a_warning(crs):
    with pytest.warns(fk.FramekitWarning) as said:
        found = fk.transform([[52, 5], [52, 21], [5, 52]], "WGS84", crs)
    swapped, plain = (str(warning.message) for warning in said)
    assert "first is 2" in swapped
    assert "swapped" in swapped
    assert "first is 1" in plain
    assert "swapped" not in plain
    assert_array_equal(found[1], fk.transform([52, 21], "WGS84", crs, area="ignore"))


def test_a_point_that_cannot_be_projected_is_refused():
    view = "+proj=ortho +lon_0=0 +datum=WGS84"
    with pytest.raises(fk.CoverageError, match=r"beyond the reach of .*\)\.$"):
        fk.transform([0, 170], "WGS84", view, area="ignore")
    assert np.isnan(fk.transform([0, 170], "WGS84", view, missing="nan")).all()


def test_an_easting_with_its_zone_number_gets_a_cure_that_works():
    with pytest.raises(fk.CoverageError, match=r"zone's number.*EPSG:4647"):
        fk.transform([32_500_000, 5_400_000], "EPSG:25832", "ETRS89")
    assert fk.transform([32_500_000, 5_400_000], "EPSG:4647", "ETRS89")[1] == pytest.approx(9)


def test_an_area_may_cross_the_antimeridian():
    fiji = [[-17, 179.9], [-17, -179.9], [-17, 180.1], [-17, 540.1]]
    grid = fk.transform(fiji, "WGS84", "EPSG:3460")
    assert_allclose(grid[2:], grid[[1, 1]], rtol=0, atol=1e-6)
    with pytest.raises(fk.CoverageError):
        fk.transform([-17, 0], "WGS84", "EPSG:3460")


@pytest.mark.parametrize(
    ("target", "operation", "west", "south", "east", "north"),
    [
        ("ETRF2000", None, -16.1, 33.26, 38.01, 84.73),
        ("EPSG:7842", None, 93.41, -60.55, 173.34, -8.47),
        ("EPSG:6317", 10334, 167.65, 14.92, 296.12, 74.71),
    ],
)
def test_geocentric_points_are_placed_exactly(target, operation, west, south, east, north):
    """The bounds are those of the EPSG dataset. Heights reach from the ground to GPS orbits."""
    rng = np.random.default_rng(2)
    corners = np.array([[lat, lon] for lat in (south, north) for lon in (west, east)])
    places = np.repeat(corners, 25, axis=0) + rng.uniform(-0.3, 0.3, (100, 2))
    inside = ((places > [south, west]) & (places < [north, east])).all(axis=1)
    xyz = fk.transform(np.c_[places, rng.choice([-100, 2e7], 100)], "GEODETIC", "ECEF")
    route = fk.route("ECEF", target, epoch=2020, operation=operation, missing="nan")
    assert_array_equal(np.isfinite(route(xyz)[:, 0]), inside)
    assert_array_equal([np.isfinite(route(point)[0]) for point in xyz], inside)
