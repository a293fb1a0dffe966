import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import framekit as fk
from framekit.plugin import Orbit
from framekit.testing import check_frame


def test_the_chain_is_the_3_1_3_rotation():
    orbit = Orbit(frame="ECI", node_rad=0.7, inclination_rad=0.96, argp_rad=0.5)
    state = fk.State([7e6, 1e6, 0], frame="ORB", orbit=orbit)
    for frame, angles in {
        "OP": [0, 0, 0.5],
        "NODE": [0, 0.96, 0.5],
        "ECI": [0.7, 0.96, 0.5],
    }.items():
        expected = Rotation.from_euler("ZXZ", angles).apply(state.position)
        assert state.to(frame).position == pytest.approx(expected, abs=1e-8)


def test_every_rate_of_an_orbit_counts():
    angles = dict.fromkeys(["node_rad", "inclination_rad", "argp_rad", "tilt_rad", "spin_rad"], 0.4)
    rates = dict.fromkeys(["node_rate", "inclination_rate", "argp_rate", "spin_rate"], 1e-4)
    orbit = Orbit(frame="ECEF", **angles, **rates)
    check_frame("ECEF", fk.State([7e6, 1e6, 0], [0, 7e3, 0], frame="ORB", orbit=orbit))


def test_a_bare_state_enters_through_its_osculating_orbit():
    time = fk.Time("2020-06-25") + np.array([0, 2000])
    source = fk.source("keplerian", a=9e6, e=0.2, i=120, raan=40, argp=30, time_of_perigee=time[0])
    ecef = source.state(time, frame="ECEF")
    entered = fk.State(ecef.position, ecef.velocity, time=time, frame="ECEF").to("ORB")
    assert np.abs(entered.position - source.state(time).position).max() < 1e-5
    assert np.abs(entered.to("ECEF").position - ecef.position).max() < 1e-6
