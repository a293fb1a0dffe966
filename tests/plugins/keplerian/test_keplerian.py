import astropy.units as u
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


def test_arrays_of_elements_make_a_constellation():
    e, times = np.array([0, 0.7, 1, 1.5]), EPOCH + np.array([-900.0, 4000])
    source = conic(e, time_of_perigee=EPOCH + 100 * e, name=list("ABCD"))
    assert isinstance(source, fk.orbits.KeplerianSource)
    together = source.state(times, frame="ECI")
    for row, own in enumerate(e):
        alone = conic(own, time_of_perigee=EPOCH + 100 * own).state(times, frame="ECI")
        assert together.position[row] == pytest.approx(alone.position, abs=1e-7)
    check_source(source, times)


def test_a_state_starts_an_orbit():
    source = conic([0.0, 0.3, 1.5])
    copy = fk.source("keplerian", state=source.state(EPOCH + 500, frame="ECEF"))
    found, right = (one.state(EPOCH + 9000, frame="ECI").position for one in (copy, source))
    assert found == pytest.approx(right, abs=1e-5)
    with pytest.raises(fk.InputError, match="leave out e"):
        fk.source("keplerian", state=source.state(EPOCH), e=0.1)


def test_elements_may_have_units():
    given = {"e": 0.1, "epoch": EPOCH}
    angles = {"i": 50, "raan": 20, "argp": 30, "true_anomaly": 40}
    plain = fk.source("keplerian", a=8e6, gm=4e14, **angles, **given)
    radians = {name: np.radians(value) * u.rad for name, value in angles.items()}
    other = fk.source("keplerian", a=8e3 * u.km, gm=4e5 * u.km**3 / u.s**2, **radians, **given)
    found, right = (one.state(EPOCH + 900, frame="ECI").position for one in (other, plain))
    assert found == pytest.approx(right)


def test_a_gm_in_kilometres_gets_a_warning():
    with pytest.warns(fk.FramekitWarning, match=r"Earth in km\^3"):
        fk.source("keplerian", a=7e6, gm=398_600.4418, time_of_perigee=EPOCH)


def test_an_orbit_about_the_sun_has_its_gm():
    source = fk.source("keplerian", a=149_597_870_700, time_of_perigee=EPOCH, frame="HELIOCENTRIC")
    assert fk.elements(source.state(EPOCH)).period / 86400 == pytest.approx(365.2568983)  # Gauss
