"""Scale factors and convergence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import framekit as fk
from framekit import survey


def test_flinders_peak_as_in_the_gda_technical_manual():
    found = survey.factors([273741.297, 5796489.777], "EPSG:28355")
    assert found.scale == pytest.approx(1.00023056, abs=1e-8)
    assert found.convergence == pytest.approx(1 + 35 / 60 + 3.65 / 3600, abs=0.01 / 3600)
    assert np.isnan([found.elevation, found.combined]).all()


def test_the_combined_factor_takes_a_ground_distance_to_the_grid():
    ends = np.array([[3.1e6, 1.7e6, 5400], [3.1e6 + 30, 1.7e6 + 30, 5400]])  # feet, near Denver
    xyz = fk.transform(ends, "EPSG:6428", "EPSG:6317")
    grid = survey.inverse(*ends, "EPSG:6428").grid_distance
    combined = survey.factors(ends.mean(axis=0), "EPSG:6428").combined
    assert combined == pytest.approx(grid / np.linalg.norm(xyz[1] - xyz[0]), abs=3e-8)


@pytest.mark.parametrize("code", [32661, 32761, 5041])
def test_the_scale_at_a_pole(code):
    assert survey.factors([2e6, 2e6], code).scale == pytest.approx(0.994, abs=1e-9)


def test_the_edge_of_the_map():
    edge = fk.transform([[0, 179.9999], [0, -179.9999]], "WGS84", "EPSG:3395")
    assert_allclose(survey.factors(edge, "EPSG:3395").scale, 1, atol=1e-9)


def test_a_scale_that_depends_on_direction_is_reported():
    with pytest.warns(fk.FramekitWarning, match="not conformal.*3,370 ppm"):
        found = survey.factors([0, 0], "EPSG:3857")
    assert found.scale == pytest.approx((1 + 1 / (1 - 0.00669438)) / 2)


def test_nan_stays_with_its_point():
    found = survey.factors([[5e5, 5e6, 0], [np.nan, 5e6, 0]], "EPSG:32632")
    assert_allclose([found.scale, found.combined], [[0.9996, np.nan]] * 2, atol=1e-10)


def test_latitude_and_longitude_have_no_factors():
    with pytest.raises(fk.InputError, match="not a grid"):
        survey.factors([48, 9], "WGS84")
