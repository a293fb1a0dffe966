"""The inverse and forward problems."""

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose

import framekit as fk
from framekit import survey


def degrees(d, m, s):
    return d + m / 60 + s / 3600


# The worked example of the GDA technical manual, on GRS 1980 and in MGA zone 55.
FLINDERS = -degrees(37, 57, 3.72030), degrees(144, 25, 29.52440)
BUNINYONG = -degrees(37, 39, 10.15610), degrees(143, 55, 35.38390)
ON_THE_GRID = (273741.297, 5796489.777), (228854.052, 5828259.038)


def test_the_line_from_flinders_peak_to_buninyong():
    line = survey.inverse(FLINDERS, BUNINYONG, "GDA94")
    assert line.distance == pytest.approx(54972.271, abs=1e-3)
    assert line.azimuth == pytest.approx(degrees(306, 52, 5.37), abs=0.01 / 3600)
    assert line.back_azimuth == pytest.approx(degrees(127, 10, 25.07), abs=0.01 / 3600)
    assert line.grid_distance is None
    assert isinstance(line.distance, float)


def test_the_same_line_on_the_grid():
    line = survey.inverse(*ON_THE_GRID, "EPSG:28355", area="ignore")
    assert line.distance == pytest.approx(54972.271, abs=2e-3)
    assert line.grid_distance == pytest.approx(54992.279, abs=1e-3)
    assert line.grid_bearing == pytest.approx(270 + np.degrees(np.arctan(31769.261 / 44887.245)))


@pytest.mark.parametrize(
    ("frame", "a", "b"),
    [
        ("EPSG:2227", [6.0e6, 2.1e6, 30], [6.01e6, 2.09e6, 30]),  # feet
        ("EPSG:2053", [1e4, 2.9e6], [2e4, 2.91e6]),  # westing and southing
        ("EPSG:27572", [6e5, 2.4e6], [6.1e5, 2.39e6]),  # grads from Paris
        ("EPSG:31467", [3.5e6, 5.4e6], [3.49e6, 5.41e6]),  # listed with northing first
        ("EPSG:25832+7837", [5e5, 5.4e6, 300], [5.1e5, 5.4e6, 300]),  # needs no geoid
        ("+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121", [5e5, 5.4e6], [5e5, 5.41e6]),
    ],
)
def test_forward_undoes_inverse_on_any_grid(frame, a, b):
    line = survey.inverse(a, b, frame)
    assert line.grid_distance == pytest.approx(line.distance, rel=6e-4)
    convergence = survey.factors(a[:2], frame).convergence
    assert (line.azimuth - convergence - line.grid_bearing + 1) % 360 == pytest.approx(1, abs=0.01)
    assert_allclose(survey.forward(a, line.azimuth, line.distance, frame), b, rtol=0, atol=1e-5)
    far = survey.forward(a, line.grid_bearing, line.grid_distance, frame, grid=True)
    assert_allclose(far, b, rtol=0, atol=1e-6)


@pytest.mark.parametrize("frame", ["ECEF", "ITRF2020", "+proj=geocent +ellps=GRS80"])
def test_geocentric_points_are_taken_to_the_ellipsoid(frame):
    a, b = fk.transform([[*FLINDERS, 350], [*BUNINYONG, 350]], "GEODETIC", "ECEF")
    line = survey.inverse(a, b, frame)
    assert line.distance == pytest.approx(54972.271, abs=1e-3)
    assert_allclose(survey.forward(a, line.azimuth, line.distance, frame), b, rtol=0, atol=1e-4)


def test_arrays_broadcast_and_nan_stays_with_its_point():
    far = survey.forward([*FLINDERS, 7], [[0], [90]], [10, np.nan, 30, np.inf])
    assert far.shape == (2, 4, 3)
    assert np.isnan(far[:, 1::2]).all()
    line = survey.inverse(FLINDERS, far)
    assert_allclose(line.distance, [[10, np.nan, 30, np.nan]] * 2, atol=1e-8)
    assert_allclose(line.azimuth[:, 2], [0, 90], atol=1e-7)
    assert survey.inverse(np.empty((0, 2)), FLINDERS).distance.shape == (0,)


def test_quantities_are_converted():
    far = survey.forward(FLINDERS, np.pi / 2 * u.rad, 2 * u.km)
    assert_allclose(far, survey.forward(FLINDERS, 90, 2000), rtol=0, atol=1e-12)


def test_mistakes_are_named():
    with pytest.raises(fk.InputError, match="beyond 90"):
        survey.inverse(FLINDERS[::-1], BUNINYONG)
    with pytest.raises(fk.InputError, match="shapes do not match"):
        survey.inverse([FLINDERS] * 2, [BUNINYONG] * 3)
    with pytest.raises(fk.InputError, match="not a grid"):
        survey.forward(FLINDERS, 0, 1, grid=True)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [("ITRF2020", "EPSG:9989"), (27700, "OSGB36"), ("ECEF", "GEODETIC"), ("EPSG:9707", "WGS84")],
)
def test_the_geographic_form_of_a_frame(frame, expected):
    assert survey.geographic_frame(frame) == expected
