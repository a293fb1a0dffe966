import pickle

import numpy as np
import pytest

import framekit as fk
from framekit.testing import check_source


@pytest.mark.parametrize("date", ["1975-01-01", "2024-03-01T07:00:00", "2090-06-30 TT"])
def test_six_planes_of_four(date):
    source = pickle.loads(pickle.dumps(fk.source("nominal")))
    state = source.state(date, frame="ECEF")
    assert source.satellites == tuple(f"G{number:02d}" for number in range(1, 25))
    np.testing.assert_allclose(np.linalg.norm(state.position, axis=1), 26_561_765, atol=5)
    inertial = state.velocity + np.cross([0, 0, 7.2921151467e-5], state.position)
    x, y, z = np.cross(state.position, inertial).T
    np.testing.assert_allclose(np.degrees(np.arctan2(np.hypot(x, y), z)), 55)
    steps = np.diff(np.degrees(np.arctan2(x, -y)).reshape(6, 4), axis=0) % 360
    np.testing.assert_allclose(steps, 60)
    assert not source.clock(date).any()


def test_right_ascensions_at_the_epoch_of_the_standard():
    state = fk.source("nominal").state("1993-07-01", "G01", frame="TOD")
    x, y, _ = np.cross(state.position, state.velocity)
    assert np.degrees(np.arctan2(x, -y)) % 360 == pytest.approx(272.847, abs=0.02)


def test_ground_tracks_repeat_each_sidereal_day():
    times = fk.Time("2024-03-01", "GPS") + np.array([0, 5]) * 86_164.0905  # across a week's end
    position = fk.source("nominal").state(times, frame="ECEF").position
    assert np.abs(position[:, 0] - position[:, 1]).max() < 200


def test_the_ready_checks():
    check_source(
        fk.source("nominal"), fk.Time(["2024-03-01", "2031-07-04T05:06:07"], "GPS"), ["G01", "G24"]
    )


def test_four_satellites_are_always_in_view():
    times = fk.Time("2024-03-01") + np.arange(0, 86_400, 600.0)
    for site in ((0, 0, 0), (48.78, 9.18, 300), (-89, 100, 0)):
        look = fk.source("nominal").state(times, frame=fk.frame("AER", origin=site))
        assert (look.position[..., 1] > 5).sum(axis=0).min() >= 4
