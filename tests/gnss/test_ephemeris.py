import numpy as np
import pytest
from scipy.optimize import brentq

import framekit as fk
from framekit.plugin import Constellation, Ephemeris

SYSTEM = Constellation(name="Test", system="X", gm=3.986005e14, earth_rate=7.2921151467e-5, tilt=-5)
TOE = SYSTEM.time(2303, 432_000)
ELEMENTS = {"sqrt_a": 5153.6, "e": 0.02, "i0": 0.96, "omega0": 1.0, "omega": 2.0, "m0": 3.0}
CORRECTIONS = {
    "delta_n": 5e-9, "omega_dot": -8e-9, "idot": 3e-10, "a_dot": 0.02, "delta_n_dot": 1e-13,
    "cuc": 2e-6, "cus": 9e-6, "crc": 250.0, "crs": -60.0, "cic": 1e-7, "cis": -2e-7,
    "af0": 1e-4, "af1": 1e-11, "af2": 1e-18,
}  # fmt: skip


def ephemeris(**changes):
    return Ephemeris(**{"constellation": SYSTEM, "toe": TOE, **ELEMENTS, **changes})


def test_weeks_count_from_the_origin_in_the_scale():
    assert fk.Time("2024-03-01", "GPS") == TOE


@pytest.mark.parametrize("e", [0.0, 0.02, 0.16, Ephemeris.MOST_ECCENTRICITY])
def test_keplers_equation_is_solved(e):
    mean = np.linspace(-7, 7, 281)
    exact = [brentq(lambda x, m=m: x - e * np.sin(x) - m, -9, 9, xtol=1e-15) for m in mean]
    x, y, _ = ephemeris(e=e, m0=mean).state(TOE).position.T / 5153.6**2
    miss = np.hypot(x + e - np.cos(exact), y / np.sqrt(1 - e * e) - np.sin(exact))
    assert miss.max() < 1e-13


def test_the_node_turns_with_the_earth_from_the_start_of_the_week():
    place = ephemeris(e=0.0, m0=-2.0).state(TOE).to("GEODETIC").position
    longitude = np.degrees(1.0 - 7.2921151467e-5 * 432_000)
    assert place[:2] == pytest.approx([0, (longitude + 180) % 360 - 180], abs=1e-10)


@pytest.mark.parametrize("geostationary", [False, True])
def test_rates_against_differences(geostationary):
    model = ephemeris(geostationary=geostationary, toc=TOE - 16, **CORRECTIONS)
    times = TOE + np.linspace(-7200, 7200, 9)
    before, now, after = (model.state(times + h).to("ECEF") for h in (-0.1, 0, 0.1))
    rate = (after.position - before.position) / 0.2
    np.testing.assert_allclose(now.velocity, rate, rtol=0, atol=1e-6)
    earlier, later = (sum(model.clock(times + h)[:2]) for h in (-1, 1))
    np.testing.assert_allclose(model.clock(times)[2], (later - earlier) / 2, rtol=0, atol=1e-19)


def test_records_are_picked_by_index():
    m0, toe = np.array([1.0, 2.0]), TOE + np.array([0.0, 7200.5])
    picked = ephemeris(m0=m0, toe=toe).state(TOE + np.zeros(3), np.array([1, -1, 0])).to("ECEF")
    for row, k in ((0, 1), (2, 0)):
        single = ephemeris(m0=m0[k], toe=toe[k]).state(TOE).to("ECEF")
        np.testing.assert_allclose(picked.position[row], single.position, rtol=0, atol=1e-7)
    assert np.isnan(picked.position[1]).all()


@pytest.mark.parametrize("changes", [{"e": 0.6}, {"e": -0.1}, {"sqrt_a": 0.0}])
def test_impossible_elements(changes):
    with pytest.raises(fk.InputError):
        ephemeris(**changes)
