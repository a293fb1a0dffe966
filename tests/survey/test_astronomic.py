import numpy as np
import pymap3d
import pytest

import framekit as fk

DEFLECTION = {"xi": 6.0, "eta": -9.0}


def test_signs_and_sizes_at_latitude_60():
    got = fk.geodetic_to_astronomic([60, 10, 150], xi=3.6, eta=7.2, geoid_height=40)
    assert got == pytest.approx([60.001, 10.004, 110], abs=1e-12)


def test_the_round_trip_closes_across_the_date_line():
    points = np.array([[-88, 179.9999, 5], [0, -179.9999, 0], [45, 3, 900]])
    given = {"xi": [20, -5, 1], "eta": [30, -8, 2], "geoid_height": -30}
    there = fk.geodetic_to_astronomic(points, **given)
    assert np.abs(there[:, 1]).max() <= 180
    assert fk.astronomic_to_geodetic(there, **given) == pytest.approx(points, abs=1e-12)


@pytest.mark.parametrize("latitude", [-50, 0, 35])
@pytest.mark.parametrize("elevation", [0, 25, -10])
def test_laplace_agrees_with_one_direction_seen_in_both_horizons(latitude, elevation):
    geodetic = np.arange(0.5, 360, 30)
    direction = pymap3d.enu2uvw(*pymap3d.aer2enu(geodetic, elevation, 1e3), latitude, 20)
    plumb = fk.geodetic_to_astronomic([latitude, 20], **DEFLECTION)
    astronomic = pymap3d.enu2aer(*pymap3d.ecef2enuv(*direction, *plumb))[0]
    given = {**DEFLECTION, "elevation": elevation}
    got = fk.laplace_azimuth(astronomic, latitude, **given)
    assert got == pytest.approx(geodetic, abs=0.002 / 3600)
    back = fk.laplace_azimuth(got, latitude, **given, inverse=True)
    assert back == pytest.approx(astronomic, abs=1e-12)


def test_an_azimuth_stays_within_the_circle():
    assert fk.laplace_azimuth(0, 45, xi=0, eta=3.6) == pytest.approx(359.999)
    assert fk.laplace_azimuth(0, 45, xi=0, eta=1e-12) == 0


def test_a_bad_point_spoils_only_itself():
    got = fk.astronomic_to_geodetic([[10, 20], [10, 20]], xi=0, eta=[np.inf, 0])
    assert np.isnan(got[0]).all()
    assert got[1].tolist() == [10, 20]


@pytest.mark.parametrize(
    ("points", "message"),
    [([45, 9, 300], "needs geoid_height"), ([90, 0], "break down"), ([1, 2, 3, 4], "shape")],
)
def test_bad_input(points, message):
    with pytest.raises(fk.InputError, match=message):
        fk.astronomic_to_geodetic(points, **DEFLECTION)
