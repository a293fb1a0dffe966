import copy
import functools
import itertools

import numpy as np
import pytest
from astropy import units

import framekit as fk
from framekit import gnss
from framekit.gnss import _position
from tests.gnss import made_up
from tests.gnss.made_up import MARKER, T0, body, event, line, rinex

SECONDS = 600 + 300.0 * np.arange(10)
AXES = fk.plugin.local_axes(*made_up.SITE[:2])


@functools.cache
def orbits(**settings):
    return fk.load(made_up.navigation(**settings))


@functools.cache
def _simulated(**settings):
    return made_up.simulate(orbits(), T0 + SECONDS, **settings)


def measured(**settings):
    return copy.deepcopy(_simulated(**settings))


def always_high(count):
    """GPS satellites that stay above the mask."""
    names = [k for k, own in _simulated().items() if k[0] == "G" and (own["S1C"] > 39).all()]
    assert len(names) >= count
    return names[:count]


def solve(data, source=None, **options):
    text = data if isinstance(data, str) else rinex(SECONDS, data)
    return gnss.position(gnss.read_observations(text), source or orbits(), **options)


def misses(fix):
    return np.linalg.norm(fix.state.position - MARKER, axis=-1)


@pytest.mark.parametrize("systems", ["G", "E", "C", None])
@pytest.mark.parametrize("ionosphere", ["auto", "klobuchar", "free"])
@pytest.mark.filterwarnings("ignore:.*unchecked")
def test_exact_ranges_give_the_marker(systems, ionosphere):
    fix = solve(measured(), systems=systems, ionosphere=ionosphere)
    assert misses(fix).max() < 0.02
    assert fix.ionosphere == ionosphere
    assert np.abs(fix.state.time - (T0 + SECONDS - 2e-4)).max() < 1e-7
    assert np.abs(fix.clock[systems or "E"] - 2e-4).max() < 1e-7


def test_the_second_band_mends_a_poor_model():
    data = measured(ionosphere=4.0, noise=0.2)
    error = {how: misses(solve(data, ionosphere=how)).mean() for how in ("klobuchar", "auto")}
    assert error["auto"] < 0.5 * error["klobuchar"]


def test_stated_errors_cover_the_true_ones():
    fix = solve(measured(ionosphere=1.3, noise=0.3))
    error = fix.state.position - MARKER
    squares = np.vecdot(error, np.linalg.solve(fix.state.covariance, error[..., None])[..., 0])
    assert 0.2 < squares.mean() < 4


def test_the_antenna_offset_comes_off_and_the_header_position_is_ignored():
    offsets = np.repeat([[0, 0, 1.5], [0.3, -0.4, 2.0]], 5, axis=0)
    data = made_up.simulate(orbits(), T0 + SECONDS, MARKER + offsets @ AXES)
    early, late = (
        {name: {code: v[part] for code, v in own.items()} for name, own in data.items()}
        for part in (slice(5), slice(5, None))
    )
    elsewhere = line(" -3976219.5082  3382372.5671  3652512.9849", "APPROX POSITION XYZ")
    change = event(4, line(f"{2:14.4f}{0.3:14.4f}{-0.4:14.4f}", "ANTENNA: DELTA H/E/N"))
    text = rinex(SECONDS[:5], early, height=1.5, extra=elsewhere) + change + body(SECONDS[5:], late)
    assert misses(solve(text)).max() < 0.02


def test_an_antenna_on_a_vehicle_is_not_taken_for_its_origin():
    data = made_up.simulate(orbits(), T0 + SECONDS, MARKER)
    arm = line(f"{3:14.4f}{0:14.4f}{-4:14.4f}", "ANTENNA: DELTA X/Y/Z")
    with pytest.warns(fk.FramekitWarning, match="5.00 m from the vehicle's origin"):
        assert misses(solve(rinex(SECONDS, data, extra=arm))).max() < 0.02


@pytest.mark.parametrize(
    "site", [(-89.9, 0, 2800), (0, 179.99, -90), (31.5, 35.5, -410), (60, -50, 11e3)]
)
def test_any_place_and_a_clock_far_off(site):
    place = fk.transform(site, "GEODETIC", "ECEF")
    fix = solve(made_up.simulate(orbits(), T0 + SECONDS, place, clock=-0.05))
    assert np.abs(fix.state.position - place).max() < 0.02


def test_a_false_root_near_the_surface_is_passed_over():
    source, seconds = orbits(hours=(2,)), np.array([7980.0, 8010.0, 8040.0])
    text = rinex(seconds, made_up.simulate(source, T0 + seconds, noise=0.3))
    assert misses(solve(text, source)).max() < 3


def test_tags_in_another_time_system():
    assert misses(solve(rinex(SECONDS - 14, measured(), scale="BDT"))).max() < 0.02
    with pytest.warns(fk.FramekitWarning, match="10 inconsistent.*time system"):
        assert np.isnan(misses(solve(rinex(SECONDS - 14, measured())))).all()


def test_an_epoch_does_not_depend_on_the_others(monkeypatch):
    data = measured(noise=0.3)
    whole, shares = solve(data), []
    monkeypatch.setattr(_position, "_SPAN", 4)
    monkeypatch.setattr(_position, "_BLOCK", 1)
    parts = solve(data, progress=shares.append)
    np.testing.assert_allclose(parts.state.position, whole.state.position, atol=1e-4, rtol=0)
    assert shares == [k / 10 for k in range(1, 11)]


def test_the_mask():
    fix = solve(measured(), mask=np.radians(25) * units.rad)
    assert 25 <= np.nanmin(list(fix.elevation.values())) < 27
    assert (fix.count == np.isfinite(list(fix.residuals.values())).sum(axis=0)).all()


@pytest.mark.parametrize("size", [25.0, -400.0, 299_792.458, 6e6, 3e8])
@pytest.mark.parametrize("ionosphere", ["auto", "free"])
def test_faulty_ranges_are_left_out(size, ionosphere):
    data, names = measured(), always_high(2)
    data[names[0]]["C1C"][3:] += size
    data[names[1]]["C1C"][6:] -= min(size, 1e4)
    fix = solve(data, ionosphere=ionosphere)
    assert misses(fix).max() < 0.02
    assert [fix.rejected.pop(name).sum() for name in names] == [7, 4]
    # Thousands of kilometres throw the first trial so far that others may share the blame.
    assert size == 6e6 or not np.any(list(fix.rejected.values()))


@pytest.mark.parametrize("size", [30.0, 250.0, 1e5])
def test_a_fault_on_the_second_band_does_no_harm(size):
    data = measured()
    data[always_high(1)[0]]["C2W"] += size
    assert misses(solve(data)).max() < 0.2


@pytest.mark.filterwarnings("ignore::framekit.FramekitWarning")
@pytest.mark.parametrize("count", [4, 5, 6, 7])
def test_few_satellites_never_pass_a_fault_as_ok(count):
    data = {k: own for k, own in measured(noise=0.3).items() if k[0] == "G"}
    order = np.argsort([-np.nan_to_num(own["S1C"]) for own in data.values()], axis=0).argsort(0)
    for own, rank in zip(data.values(), order, strict=True):
        own["C1C"][rank >= count] = np.nan
    for faulty in range(count):
        spoilt = copy.deepcopy(data)
        for own, rank in zip(spoilt.values(), order, strict=True):
            own["C1C"][rank == faulty] += 500.0
        fix = solve(spoilt, ionosphere="klobuchar", mask=5)
        assert (misses(fix)[np.isin(fix.status, ["ok", "noisy"])] < 30).all()
        assert count > 5 or "ok" not in fix.status


def test_four_satellites_are_unchecked_and_with_weak_signals_give_nothing():
    data = {name: measured()[name] for name in always_high(4)}
    with pytest.warns(fk.FramekitWarning) as told:
        fix = solve(data)
    assert any("cannot be checked" in str(one.message) for one in told)
    assert set(fix.status) <= {"unchecked", "poor geometry"}
    assert np.nanmax(misses(fix)) < 0.1
    data[always_high(1)[0]]["S1C"][:] = 18.0
    with pytest.warns(fk.FramekitWarning, match="10 weak signals"):
        fix = solve(data)
    assert np.isnan(fix.state.position).all()
    with pytest.raises(fk.AccuracyError, match="No epoch"):
        fix.mean()


def test_an_unchecked_fix_in_space_is_not_believed():
    data = {name: measured()[name] for name in always_high(4)}
    data[max(data, key=lambda name: data[name]["S1C"].min())]["C1C"] -= 3e5
    with pytest.warns(fk.FramekitWarning, match="10 of 10 epochs.*no fix"):
        solve(data, mask=0)


def test_three_satellites():
    with pytest.warns(fk.FramekitWarning, match="10 too few satellites"):
        assert not solve({name: measured()[name] for name in always_high(3)}).count.any()


def test_noisy_ranges_are_marked_and_their_errors_widened():
    with pytest.warns(fk.FramekitWarning, match="noisy"):
        fix = solve(measured(noise=2.0), ionosphere="klobuchar")
    sigma = np.sqrt(np.trace(fix.state.covariance, axis1=1, axis2=2))
    assert (misses(fix) < 3 * sigma).all()


def test_orbits_of_another_day():
    with pytest.raises(fk.CoverageError, match=r"another time.*2024-03-03.*run from 2024-03-01"):
        solve(measured(), orbits(hours=(60,)))


def test_orbits_for_part_of_the_time():
    with pytest.warns(fk.FramekitWarning, match="do not cover 4 of 10 epochs"):
        fix = solve(measured(), fk.load(made_up.navigation(hours=(0,)), max_age=2200))
    assert fix.status.tolist() == ["ok"] * 6 + ["no orbits"] * 4


def test_no_ionosphere_coefficients():
    bare = orbits(ionosphere=False)
    with pytest.warns(fk.FramekitWarning, match="no ionosphere coefficients.*ionosphere-free"):
        assert misses(solve(measured(), bare)).max() < 0.02
    with pytest.warns(fk.FramekitWarning, match="no ionosphere coefficients.*not corrected"):
        assert solve(measured(), bare, ionosphere="klobuchar").ionosphere == "none"
    assert misses(solve(measured(), bare, ionosphere="none")).min() > 1


@pytest.fixture(scope="module")
def precise(tmp_path_factory):
    path = tmp_path_factory.mktemp("precise") / "gps.sp3"
    fk.save(path, orbits(systems="G"), T0 + np.arange(-3600, 7201, 300))
    return fk.load(path)


@pytest.mark.filterwarnings("ignore:.*unchecked")
def test_precise_orbits_alone_or_beside_a_navigation_file(precise):
    for options in (
        {},
        {"navigation": orbits()},
        {"navigation": orbits(), "ionosphere": "klobuchar"},
    ):
        with pytest.warns(fk.FramekitWarning, match="centres of mass") as told:
            fix = solve(measured(), precise, **options)
        assert misses(fix).max() < 0.1
        assert not [one for one in told if "delay" in str(one.message)]
    with pytest.warns(fk.FramekitWarning) as told:
        solve(measured(), precise, ionosphere="klobuchar")
    assert all(words in str([*map(str, told)]) for words in ("group delays", "not corrected"))


def test_a_source_warns_once_for_all_its_satellites(monkeypatch):
    def prepare(self, time, satellites):
        fk.plugin.warn(f"About {len(satellites)} satellites.")

    data = measured()
    monkeypatch.setattr(type(orbits()), "prepare", prepare)
    with pytest.warns(fk.FramekitWarning, match=f"About {len(data)} satellites") as told:
        solve(data)
    assert len(told) == 1


def test_the_mean():
    fix = solve(measured(noise=0.3))
    mean = fix.mean()
    local = (fix.state.position - MARKER) @ AXES.T
    assert np.linalg.norm(mean.state.position - MARKER - local.mean(axis=0) @ AXES) < 0.1
    np.testing.assert_allclose(mean.scatter, local.std(axis=0, ddof=1), rtol=0.05)
    assert (mean.count, round(mean.state.time - T0)) == (10, 1950)


def test_a_moving_receiver_has_no_mean():
    track = MARKER + np.arange(10)[:, None] * 20 * AXES[0]
    fix = solve(made_up.simulate(orbits(), T0 + SECONDS, track))
    with pytest.warns(fk.FramekitWarning, match="seems to have moved"):
        fix.mean()
    text, again = rinex(SECONDS, measured()), body(SECONDS, measured())
    with pytest.raises(fk.InputError, match="antenna moved"):
        solve(text + event(2) + again).mean()
    with pytest.raises(fk.InputError, match="SITE, OTHER"):
        solve(text + event(3, line("OTHER", "MARKER NAME")) + again).mean()


def test_a_system_that_is_asked_for_but_absent():
    with pytest.warns(fk.FramekitWarning, match="without GLONASS"):
        assert solve(measured(), systems="GRE").signals == {
            "G": ("C1C", "C2W"),
            "E": ("C1C", "C5Q"),
        }
    with pytest.raises(fk.CoverageError, match="no fix with GLONASS"):
        solve(measured(), systems="R")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ionosphere": "map"}, "klobuchar"),
        ({"mask": 90}, "mask"),
        ({"systems": "S"}, "cannot use SBAS"),
        ({"navigation": "brdc.rnx"}, "fk.load"),
        ({"ionosphere": "free"}, "two bands"),
        ({"elevation_mask": 5}, "elevation_mask"),
    ],
)
def test_refusals(options, words):
    single = gnss.read_observations(rinex(SECONDS, measured()), codes="C1C")
    with pytest.raises(fk.InputError, match=words):
        gnss.position(single, orbits(), **options)


def test_the_atmosphere_models_take_units_and_arrays():
    # At night the model is a constant 5 ns, which the obliquity factor of IS-GPS-200 scales.
    night = gnss.ionosphere_delay(
        made_up.KLOBUCHAR, T0, 48, 9, 0, [90, -1] * units.deg, frequency=1227.6 * units.MHz
    )
    expected = 5e-9 * made_up.C * (1 + 16 * 0.03**3) * (77 / 60) ** 2
    np.testing.assert_allclose(night, [expected, np.nan])
    delays = gnss.troposphere_delay(45, [0, 0, 100] * units.km, [90, 30, 90])
    np.testing.assert_allclose(delays, [2.427, 4.855, 0], atol=1e-3)
    with pytest.raises(fk.InputError, match="hertz"):
        gnss.ionosphere_delay(made_up.KLOBUCHAR, T0, 48, 9, 0, 90, frequency=1227.6)


def test_solve_position_takes_quantities():
    ranges = {name: measured()[name]["C1C"][0] for name in always_high(5)}
    plain = gnss.solve_position(orbits(), T0 + 600, ranges, sigma=10, corrections=2)
    in_km = {name: value / 1000 * units.km for name, value in ranges.items()}
    given = fk.solve_position(
        orbits(), T0 + 600, in_km, sigma=0.01 * units.km, corrections=2 * units.m
    )
    np.testing.assert_allclose(given.state.position, plain.state.position, atol=1e-5, rtol=0)
    np.testing.assert_allclose(given.state.covariance, plain.state.covariance)


@pytest.mark.filterwarnings("ignore::framekit.FramekitWarning")
def test_stated_errors_allow_for_a_fault_that_few_satellites_hide():
    data = {k: own for k, own in measured(noise=0.3).items() if k[0] == "G"}
    order = np.argsort([-np.nan_to_num(own["S1C"]) for own in data.values()], axis=0).argsort(0)
    worst = 0.0
    for faulty, size in itertools.product(range(6), (8.0, 40.0)):
        spoilt = copy.deepcopy(data)
        for own, rank in zip(spoilt.values(), order, strict=True):
            own["C1C"] += np.select([rank >= 6, rank == faulty], [np.nan, size])
        fix = solve(spoilt, ionosphere="klobuchar", mask=5)
        sigma = np.sqrt(np.trace(fix.state.covariance, axis1=1, axis2=2))
        assert not (misses(fix) > fix.protection).any()
        assert (fix.protection[fix.status == "ok"] <= 100).all()
        assert not (misses(fix) > 3 * sigma)[fix.status == "noisy"].any()
        worst = np.fmax.reduce([worst, *misses(fix)])
    assert worst > 30


@pytest.mark.filterwarnings("ignore::framekit.FramekitWarning")
def test_the_protection_is_infinite_only_if_an_unchecked_range_moves_the_fix():
    data = measured()
    assert np.isinf(solve({name: data[name] for name in always_high(4)}).protection).any()
    lone = next(k for k, own in data.items() if k[0] == "E" and (own["S1C"] > 39).all())
    gps = {k: own for k, own in data.items() if k[0] == "G"}
    alone, beside = (solve(d, ionosphere="klobuchar") for d in (gps, gps | {lone: data[lone]}))
    np.testing.assert_allclose(beside.protection, alone.protection, rtol=1e-3)


def test_a_quiet_epoch_of_a_noisy_receiver_is_not_trusted():
    data, exact = measured(noise=2.0), measured()
    for name, own in data.items():
        for code, values in own.items():
            values[0] = exact[name][code][0]
    with pytest.warns(fk.FramekitWarning, match="10 of 10 epochs.*noisy"):
        fix = solve(data, ionosphere="klobuchar")
    assert fix.protection[0] > 3 * solve(exact, ionosphere="klobuchar").protection[0]


@pytest.mark.filterwarnings("ignore:.*(unchecked|centres of mass)")
def test_precise_orbits_give_a_fix_at_their_own_first_epoch(tmp_path):
    fk.save(tmp_path / "gps.sp3", orbits(systems="G"), T0 + np.arange(600, 7201, 300))
    assert misses(solve(measured(), fk.load(tmp_path / "gps.sp3"))).max() < 0.1


def test_the_mean_is_at_the_middle_of_the_time_tags():
    assert solve(measured()).mean().state.time == T0 + 1950
