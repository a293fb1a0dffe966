"""Epochs, velocities and covariances."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk

XYZ = np.array([4157e3, 665e3, 4775e3])
YEAR = 365.25 * 86_400


def test_a_time_dependent_step_needs_an_epoch():
    assert fk.route("ECEF", "EPSG:25832").needs == ("epoch",)
    with pytest.raises(fk.InputError, match=r"ITRF2020 to ETRF2000.*epoch="):
        fk.transform(XYZ, "ECEF", "EPSG:25832")


@pytest.mark.parametrize("pair", [(9988, 7930), (7930, 9988), (7789, 8401), (9988, 4917)])
def test_each_point_may_have_its_own_epoch(pair):
    epochs = np.array([1995.0, 2024.5, np.nan])
    peer = pyproj.Transformer.from_crs(*pair)
    expected = [peer.transform(*XYZ, epoch)[:3] for epoch in epochs]
    state = fk.State(np.tile(XYZ, (3, 1)), velocity=np.zeros((3, 3)), frame=pair[0])
    for found in (
        fk.transform(XYZ, *pair, epoch=epochs),
        [fk.transform(XYZ, *pair, epoch=epoch) for epoch in epochs],
        state.to(pair[1], epoch=epochs).position,
    ):
        assert_allclose(found, expected, rtol=0, atol=1e-6)


def test_a_station_at_rest_in_itrf_moves_in_etrf():
    state = fk.State(XYZ, velocity=[0, 0, 0], frame="ITRF2020").to("ETRF2000", epoch=2020)
    before, after = fk.transform(XYZ, "ITRF2020", "ETRF2000", epoch=[2019.5, 2020.5])
    assert_allclose(state.velocity * YEAR, after - before, rtol=0, atol=1e-8)
    assert_allclose(state.to("ITRF2020", epoch=2020).velocity * YEAR, 0, atol=1e-12)


@pytest.mark.filterwarnings("ignore:.*is better, but needs the grid")
def test_velocity_and_covariance_are_east_north_up_in_metres():
    """Two operations serve these points, and the target is in feet."""
    xyz = fk.transform([[56, 9.5, 0], [48, 9, 0]], "WGS84", 4978)
    velocity, spread = np.array([[3.0, -4, 5], [1, 2, 3]]), np.diag([1.0, 4, 9])
    state = fk.State(xyz, velocity=velocity, covariance=spread, frame=4978)
    grid = state.to("+proj=utm +zone=32 +units=ft +ellps=intl +towgs84=-87,-98,-121")
    found = state.to("ED50")
    assert len(found.provenance) == 2
    ahead, behind = (fk.transform(xyz + sign * velocity / 2, 4978, "ED50") for sign in (1, -1))
    azimuth, _, length = pyproj.Geod(ellps="intl").inv(*behind.T[1::-1], *ahead.T[1::-1])
    east, north = length * np.sin(np.radians(azimuth)), length * np.cos(np.radians(azimuth))
    assert_allclose(found.velocity, np.c_[east, north, (ahead - behind)[:, 2]], atol=1e-4)
    assert_allclose(grid.velocity, found.velocity, atol=1e-3)
    assert abs(found.covariance[0, 1, 2]) > 1
    assert_allclose(found.to(4978).covariance, [spread, spread], atol=1e-9)


def test_a_satellite_reaches_a_national_grid_at_its_own_time():
    time = fk.Time("2024-01-01T00:00:00")
    above = fk.transform([50, 9, 500e3], "GEODETIC", "ECI", time=time)
    radius = np.linalg.norm(above)
    angles = {"i": 90, "raan": np.degrees(np.arctan2(above[1], above[0])), "argp": 0}
    anomaly = np.degrees(np.arcsin(above[2] / radius))
    orbit = fk.source("keplerian", a=radius, e=0, mean_anomaly=anomaly, epoch=time, **angles)
    found = fk.transform(orbit.state(time), "ORB", "EPSG:25832")
    etrf = pyproj.Transformer.from_crs(9989, 7931).transform(50, 9, 500e3, 2024.0)
    expected = pyproj.Transformer.from_crs(4258, 25832).transform(*etrf[:2])
    assert_allclose(found.position[:2], expected, rtol=0, atol=0.005)
