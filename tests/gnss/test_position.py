"""The ranges are simulated in an inertial frame, with pyerfa and none of framekit's geometry."""

import pickle

import erfa
import numpy as np
import pandas as pd
import pytest

import framekit as fk

C, GM = 299_792_458.0, 3.986004415e14
EPOCH = fk.Time("2020-06-25T12:00:00")
EOP = fk.EOP()
SITE = erfa.gd2gc(1, np.radians(9.18), np.radians(48.78), 300.0)
NAMES = [f"{system}{number:02}" for system in "GE" for number in range(1, 25)]


def orbit(name, seconds):
    """The inertial position and velocity on an ellipse, and the clock's relativistic term."""
    k, e = int(name[1:]) + 0.4 * (name[0] == "E"), 0.02
    a = 26_560e3 if name[0] == "G" else 29_600e3
    n = np.sqrt(GM / a**3)
    anomaly = mean = 1.65 * k + n * seconds
    for _ in range(10):
        anomaly = mean + e * np.sin(anomaly)
    axes = erfa.rx(np.radians(55), erfa.rz(np.radians(60 * k), np.eye(3)))[:2]
    cos, sin, flat = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e * e)
    position = a * np.stack([cos - e, flat * sin], -1) @ axes
    velocity = a * n * (np.stack([-sin, flat * cos]) / (1 - e * cos)).T @ axes
    return position, velocity, -4.442807633e-10 * e * np.sqrt(a) * sin


def polynomial(name, seconds):
    return 4e-5 * (int(name[1:]) - 12) + 1e-11 * seconds


class Constellation(fk.Source):
    satellites = NAMES

    def __init__(self, relativity=True, velocity=True, gaps=()):
        self.clock_has_relativity, self.velocity, self.gaps = relativity, velocity, gaps

    def compute_state(self, time, satellite):
        seconds = np.nan * (time - EPOCH) if satellite in self.gaps else time - EPOCH
        position, velocity, _ = orbit(satellite, seconds)
        return fk.State(position, velocity if self.velocity else None, time=time, frame="ECI")

    def compute_clock(self, time, satellite):
        seconds = time - EPOCH
        relativity = self.clock_has_relativity * orbit(satellite, seconds)[2]
        return polynomial(satellite, seconds) + relativity


class Clockless(Constellation):
    compute_clock = fk.Source.compute_clock


def simulate(seconds=0.0, site=SITE, ahead=(0.0, 0.0), clocks=True, mask=10):
    """The pseudoranges that arrive `seconds` after EPOCH, from satellites above the mask."""
    day = seconds / 86400
    receiver = site @ erfa.c2t06a(2459026.0, day + 69.184 / 86400, 2459026.0, day, 0, 0)
    ranges = {}
    for name in NAMES:
        flight = 0.0
        for _ in range(4):
            position, _, relativity = orbit(name, seconds - flight)
            flight = np.linalg.norm(position - receiver) / C
        clock = clocks * (polynomial(name, seconds - flight) + relativity)
        if erfa.sepp(position - receiver, receiver) < np.radians(90 - mask):
            ranges[name] = C * (flight + ahead[name[0] == "E"] - clock)
    return ranges


def solve(ranges, time=EPOCH, source=None, **options):
    return fk.solve_position(source or Constellation(), time, ranges, eop=EOP, **options)


def miss(fix, site=SITE):
    return np.linalg.norm(fix.state.position - site, axis=-1).max()


RANGES = simulate()
GPS = {name: value for name, value in RANGES.items() if name[0] == "G"}
FIRST, *_, LAST = RANGES


@pytest.mark.parametrize("true_time", [False, True])
@pytest.mark.parametrize("ahead", [0.0, 1e-3, -2.0])
@pytest.mark.parametrize(
    "place", [(48.78, 9.18, 300), (-90, 0, 2800), (0, 180, -50), (20, -70, 800e3)], ids=str
)
def test_noise_free_ranges_give_the_site_and_both_clocks(place, ahead, true_time):
    site = erfa.gd2gc(1, *np.radians(place[1::-1]), place[2])
    ranges = simulate(site=site, ahead=(ahead, ahead + 1e-7))
    fix = solve(ranges, EPOCH if true_time else EPOCH + ahead, true_time=true_time)
    assert miss(fix, site) < 1e-3
    assert fix.clock == pytest.approx({"G": ahead, "E": ahead + 1e-7}, abs=1e-11)
    assert abs(fix.state.time - EPOCH) < 1e-9
    assert np.abs(list(fix.residuals.values())).max() < 1e-3


@pytest.mark.parametrize("velocity", [True, False])
def test_relativity_is_added_to_clocks_that_lack_it(velocity):
    assert miss(solve(RANGES, source=Constellation(relativity=False, velocity=velocity))) < 1e-3


def test_a_source_without_clocks_warns_unless_the_ranges_are_free_of_them():
    ranges = simulate(clocks=False)
    with pytest.warns(fk.FramekitWarning, match="no clocks"):
        assert miss(solve(ranges, source=Clockless())) < 1e-3
    for source in (Clockless(), Constellation()):
        assert miss(solve(ranges, source=source, satellite_clocks=False)) < 1e-3


def test_every_four_satellites_of_fair_geometry_give_the_site():
    rng = np.random.default_rng(3)
    chosen = rng.permuted(np.tile(np.arange(len(RANGES)) < 4, (300, 1)), axis=1)
    ranges = dict(zip(RANGES, np.where(chosen, list(RANGES.values()), np.nan).T, strict=True))
    fix = solve(ranges, constellations=dict.fromkeys(RANGES, "G"), missing="nan")
    solved = np.isfinite(fix.dop.gdop)
    assert 250 < solved.sum() < 300
    assert np.linalg.norm(fix.state.position[solved] - SITE, axis=-1).max() < 0.01


def test_two_roots_in_space_give_a_warning_that_a_fifth_satellite_ends():
    site = np.array([42_164e3, 0, 0])
    ranges = simulate(site=site, mask=-90)
    four = {name: ranges[name] for name in ("G01", "G02", "G03", "G08")}
    with pytest.warns(fk.FramekitWarning, match="Two positions fit.* 35,785.9 km"):
        solve(four)
    assert miss(solve({**four, "G10": ranges["G10"]}), site) < 0.01


def test_the_covariance_is_that_of_the_scatter_under_unequal_noise():
    rng = np.random.default_rng(1)
    sigma = dict(zip(RANGES, rng.uniform(0.5, 8, len(RANGES)), strict=True))
    noisy = {name: rng.normal(value, sigma[name], 2000) for name, value in RANGES.items()}
    state = solve(noisy, sigma=sigma).state
    white = np.linalg.solve(np.linalg.cholesky(state.covariance[0]), (state.position - SITE).T)
    assert white @ white.T / 2000 == pytest.approx(np.eye(3), abs=0.1)


def test_dop_and_directions_agree_with_the_graph():
    fix = solve(GPS, sigma=2)
    east, north, up = np.diag(fix.state.to("GEODETIC").covariance) / 4
    assert (fix.dop.hdop, fix.dop.vdop) == pytest.approx(np.sqrt([east + north, up]))
    sky = fk.frame("AER", origin=(48.78, 9.18, 300))
    azimuth, elevation, _ = Constellation().state(EPOCH, GPS, frame=sky, eop=EOP).position.T
    assert list(fix.azimuth.values()) == pytest.approx(azimuth, abs=0.01)
    assert list(fix.elevation.values()) == pytest.approx(elevation, abs=0.01)


def test_corrections_are_subtracted():
    delays = dict(zip(RANGES, np.linspace(2, 40, len(RANGES)), strict=True))
    delayed = {name.lower(): value + delays[name] for name, value in RANGES.items()}
    assert miss(solve(delayed, corrections=delays)) < 1e-3


def test_a_faulty_range_is_named():
    with pytest.warns(fk.FramekitWarning, match=rf"disagree.* {LAST} fits worst, by \+"):
        solve({**RANGES, LAST: RANGES[LAST] + 60})


def test_a_time_in_the_wrong_scale_is_noticed():
    with pytest.warns(fk.FramekitWarning, match="scale"):
        solve(RANGES, EPOCH + 18)


def test_a_satellite_with_no_orbit_is_an_error_or_is_left_out():
    source = Constellation(gaps=[FIRST])
    with pytest.raises(fk.CoverageError, match=f"No valid state for {FIRST}"):
        solve(RANGES, source=source)
    with pytest.raises(fk.NotFoundError, match="R07"):
        solve({**RANGES, "R07": 2e7})
    fix = solve({**RANGES, "R07": 2e7}, source=source, missing="nan")
    assert miss(fix) < 1e-3
    assert [name for name, value in fix.residuals.items() if np.isnan(value)] == [FIRST, "R07"]
    assert np.isnan(fix.clock["R"])


def test_a_table_of_many_times_equals_its_rows():
    seconds = np.array([0.0, 3600, 7200, 9000])
    rows = [simulate(s) for s in seconds]
    rows[2] = {FIRST: 2e7}
    with pytest.raises(fk.InputError, match=r"1 of 4 times \(the first is 2\): Too few"):
        solve(pd.DataFrame(rows), EPOCH + seconds)
    fix = pickle.loads(pickle.dumps(solve(pd.DataFrame(rows), EPOCH + seconds, missing="nan")))
    assert repr(fix) == "<Fix: 3 of 4 times solved>"
    assert np.isnan(fix.state.position[2]).all()
    for k in (0, 1, 3):
        single = solve(pd.Series(rows[k]), EPOCH + seconds[k])
        assert miss(single, fix.state.position[k]) < 1e-6
        table = fix.to_dataframe().loc[k].dropna().set_index("satellite")
        assert table["elevation"].to_dict() == pytest.approx(single.elevation)
    assert f"{len(rows[3])} satellites" in repr(single)


def test_satellites_in_one_plane_with_the_receiver_are_bad_geometry():
    class Ring(fk.Source):
        satellites = ("-40", "-15", "5", "30", "50")

        def compute_state(self, time, satellite):
            return fk.State(erfa.s2p(np.radians(int(satellite)), 0, 42e6), time=time, frame="ECEF")

    distances = np.linalg.norm(Ring().state(EPOCH).position - [6.378e6, 0, 0], axis=-1)
    ranges = dict(zip(Ring.satellites, distances, strict=True))
    with pytest.raises(fk.AccuracyError, match="Bad geometry"):
        fk.solve_position(Ring(), EPOCH, ranges, satellite_clocks=False)


@pytest.mark.parametrize(
    ("ranges", "options", "words"),
    [
        ({}, {}, "empty"),
        (list(RANGES.values()), {}, "by satellite"),
        (dict(list(GPS.items())[:3]), {}, "needs 4"),
        ({**dict(list(GPS.items())[:3]), LAST: RANGES[LAST]}, {}, "needs 5"),
        ({**RANGES, FIRST.lower(): 2e7}, {}, "twice"),
        ({**RANGES, FIRST: np.inf}, {}, "infinite"),
        ({name: value / 1000 for name, value in GPS.items()}, {}, "underground.*metres"),
        ({name: value * 100 for name, value in GPS.items()}, {}, "does not converge"),
        (RANGES, {"max_gdop": 1}, "above max_gdop=1"),
        (RANGES, {"constellations": ["G"]}, "by satellite"),
        (RANGES, {"sigma": 0}, "above 0"),
        (RANGES, {"sigma": [1.0] * len(RANGES)}, "by satellite"),
        (RANGES, {"corrections": {FIRST: 2.0}}, "no value for"),
    ],
)
def test_mistakes_are_named(ranges, options, words):
    with pytest.raises(fk.FramekitError, match=words):
        solve(ranges, **options)
