import numpy as np
import pymap3d
import pytest

import framekit as fk

ORIGIN = (48.78, 9.18, 300)
POINTS = np.random.default_rng(10).normal(size=(50, 3)) * 1e7
TIMES = fk.Time("2020-06-25") + np.arange(0, 5000, 500.0)


@pytest.mark.parametrize("family", ["ENU", "NED", "AER"])
def test_topocentric_frames_agree_with_pymap3d(family):
    expected = np.transpose(getattr(pymap3d, f"ecef2{family.lower()}")(*POINTS.T, *ORIGIN))
    frame = fk.frame(family, origin=ORIGIN)
    np.testing.assert_allclose(fk.transform(POINTS, "ECEF", frame), expected, rtol=1e-12)
    assert fk.frame(frame.name) == frame


def test_an_origin_may_be_a_state_or_an_array():
    origins = fk.State(POINTS[:4], frame="ECEF")
    local = fk.transform(POINTS[2], "ECEF", fk.frame("ENU", origin=origins))
    distances = np.linalg.norm(POINTS[:4] - POINTS[2], axis=1)
    assert np.linalg.norm(local, axis=1) == pytest.approx(distances, abs=1e-6)


def test_cartesian_coordinates_are_no_origin():
    with pytest.raises(fk.InputError, match="latitude"):
        fk.frame("ENU", origin=(4e6, 7e5, 4.7e6))


def circular(radius, anomaly, times=TIMES):
    orbit = fk.source("keplerian", a=radius, i=55, raan=10, true_anomaly=anomaly, epoch=TIMES[0])
    return orbit.state(times)


def test_a_follower_stands_still_in_rtn():
    relative = circular(7e6, 1).to(fk.frame("RTN", reference=circular(7e6, 0).to("ECEF")))
    expected = 7e6 * np.array([np.cos(np.radians(1)) - 1, np.sin(np.radians(1)), 0])
    assert np.abs(relative.position - expected).max() < 1e-6
    assert np.abs(relative.velocity).max() < 1e-8


def test_rtn_rates_agree_with_finite_differences():
    chief = fk.source("keplerian", a=9e6, e=0.2, i=50, mean_anomaly=0, epoch=TIMES[0])

    def relative(times):
        return circular(7e6, 5, times).to(fk.frame("RTN", reference=chief.state(times)))

    difference = (relative(TIMES + 0.01).position - relative(TIMES - 0.01).position) / 0.02
    assert np.abs(relative(TIMES).velocity - difference).max() < 1e-5
    assert np.abs(relative(TIMES).to("ORB").position - circular(7e6, 5).position).max() < 1e-6


def test_rtn_refuses_points_at_other_times():
    with pytest.raises(fk.InputError, match="time differs"):
        circular(7e6, 1).to(fk.frame("RTN", reference=circular(7e6, 0, TIMES[0])))


def test_rtn_refuses_to_mix_two_earth_orientations():
    eop = fk.EOP(dut1=0.3)
    ecef = circular(7e6, 0).to("ECEF", eop=eop)
    with pytest.raises(fk.InputError, match="Earth orientation"):
        ecef.to(fk.frame("RTN", reference=ecef), eop=eop)
    own = ecef.to(fk.frame("RTN", reference=ecef.to("ECI", eop=eop)), eop=eop)
    assert np.abs(own.position).max() < 1e-6


def test_an_origin_may_be_in_a_datum_that_needs_an_epoch():
    place = (513_223, 5_403_015, 300)
    frame = fk.frame("ENU", origin=place, frame="EPSG:25832", epoch=2024.5)
    assert fk.transform(place, "EPSG:25832", frame, epoch=2024.5) == pytest.approx(0, abs=1e-6)
