import numpy as np
import pytest
from scipy.integrate import solve_ivp

import framekit as fk
from framekit.testing import check_source

EPOCH = fk.Time("2020-06-25T12:00:00")
GM = 3.986004415e14


def conic(e, **placed):
    placed = placed or {"time_of_perigee": EPOCH}
    return fk.source("keplerian", perigee_radius=7e6, e=e, i=63, raan=40, argp=250, **placed)


@pytest.mark.parametrize("e", [0, 0.01, 0.74, 1 - 1e-12, 1, 1 + 1e-12, 1.5])
def test_motion_follows_newtons_law(e):
    source, seconds = conic(e), np.linspace(-3000, 9000, 7)
    states = source.state(EPOCH + seconds, frame="ECI")

    def motion(_, y):
        return [*y[3:], *(-GM * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    start = [*states.position[0], *states.velocity[0]]
    path = solve_ivp(motion, (-3000, 9000), start, "DOP853", seconds, rtol=1e-13, atol=1e-9).y.T
    assert np.abs(states.position - path[:, :3]).max() < 1e-4
    check_source(source, EPOCH + seconds)
    ahead, behind = (source.state(EPOCH + seconds + h, frame="ECI").velocity for h in (0.01, -0.01))
    found = source.acceleration(EPOCH + seconds, frame="ECI")
    assert np.abs(found - (ahead - behind) / 0.02).max() < 1e-8


@pytest.mark.parametrize("e", [0.3, 1, 2])
def test_the_three_ways_to_place_a_satellite_agree(e):
    later = EPOCH + 1000
    state = conic(e).state(later)
    elements = fk.elements(state)
    for name in ("mean_anomaly", "true_anomaly"):
        other = conic(e, epoch=later, **{name: getattr(elements, name)})
        assert other.state(EPOCH).position == pytest.approx([7e6, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"e": -0.1}, "e from 0"),
        ({"i": 190}, "180"),
        ({"e": 1}, "perigee_radius"),
        ({"e": 1.5}, "hyperbola"),
        ({"a": np.nan}, "finite"),
        ({"a": None}, "size"),
        ({"true_anomaly": 0}, "Place the satellite once"),
        ({"epoch": None}, "needs epoch"),
        ({"frame": "GEODETIC"}, "cannot be measured"),
        ({"inclination": 5}, "It takes a="),
    ],
)
def test_impossible_elements_are_refused(change, cause):
    with pytest.raises(fk.InputError, match=cause):
        fk.source("keplerian", **{"a": 7e6, "mean_anomaly": 0, "epoch": EPOCH, **change})


def test_kilometres_get_a_warning():
    with pytest.warns(fk.FramekitWarning, match="inside the Earth"):
        fk.source("keplerian", a=26_560, time_of_perigee=EPOCH)


def test_the_node_may_be_measured_in_another_frame():
    source = fk.source("keplerian", a=7e6, raan=90, time_of_perigee=EPOCH, frame="TOD")
    assert source.state(EPOCH, frame="TOD").position == pytest.approx([0, 7e6, 0], abs=1e-6)
