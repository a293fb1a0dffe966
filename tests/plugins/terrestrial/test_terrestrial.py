import erfa
import numpy as np
import pytest

import framekit as fk


def places(heights):
    rng = np.random.default_rng(5)
    latitude = np.concatenate([[90, -90, 0, 90 - 1e-9, 1e-12], rng.uniform(-90, 90, 995)])
    return np.stack(np.broadcast_arrays(latitude, rng.uniform(-180, 180, 1000), heights), -1)


@pytest.mark.parametrize("height", [-6e6, -9e5, -1e5, 0, 9e3, 4e5, 6e6, 2.02e7, 3.6e7, 4.1e8])
def test_geodetic_agrees_with_erfa_and_closes_within_a_micrometre(height):
    geodetic = places(height)
    xyz = erfa.gd2gc(1, *np.radians(geodetic[:, [1, 0]]).T, geodetic[:, 2])
    found = fk.transform(xyz, "ECEF", "GEODETIC")
    assert np.abs(found[:, 2] - height).max() < 1e-6
    for start in (geodetic, found):
        assert np.linalg.norm(fk.transform(start, "GEODETIC", "ECEF") - xyz, axis=1).max() < 1e-6


def test_the_centre_and_its_surroundings_have_true_coordinates():
    xyz = np.vstack([np.zeros(3), np.random.default_rng(6).normal(size=(200, 3)) * 3e4])
    with pytest.warns(fk.FramekitWarning, match="are kilometres"):
        geodetic = fk.transform(xyz, "ECEF", "GEODETIC")
    assert geodetic[0] == pytest.approx([90, 0, -6_356_752.314245], abs=1e-6)
    np.testing.assert_allclose(fk.transform(geodetic, "GEODETIC", "ECEF"), xyz, rtol=0, atol=1e-6)


def test_velocity_and_covariance_are_east_north_up():
    state = fk.State([0, 6.4e6, 0], [-1, 3, 2], covariance=np.diag([1.0, 9, 4]), frame="ECEF")
    local = state.to("GEODETIC")
    assert local.velocity == pytest.approx([1, 2, 3])
    assert local.covariance == pytest.approx(np.diag([1, 4, 9]))


def test_the_frozen_frame_turns_by_the_travel_time():
    sent = fk.Time("2020-06-25T12:00:00")
    state = fk.State([26e6, 0, 0], time=sent, frame="ECEF")
    frozen = state.to(fk.frame("ECEF_FROZEN", at=sent + 0.07))
    assert frozen.position[1] == pytest.approx(-26e6 * 7.2921151467e-5 * 0.07)
    through_eci = fk.transform(state.to("ECI").position, "ECI", "ECEF", time=sent + 0.07)
    assert frozen.position == pytest.approx(through_eci, abs=1e-3)
    with pytest.warns(fk.FramekitWarning, match="polar motion"):
        state.to(fk.frame("ECEF_FROZEN", at=sent + 3600))
