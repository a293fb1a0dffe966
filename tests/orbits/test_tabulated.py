import pickle
import warnings

import numpy as np
import pytest

import framekit as fk
from framekit.orbits import Segment, TabulatedSource
from framekit.testing import check_source

START = fk.Time("2024-03-01")
ORBIT = fk.source("keplerian", a=7000e3, e=0.01, i=50, mean_anomaly=10, epoch=START)


def table(first=0, last=3600, step=60, frame="ECI", shift=0.0, velocity=True):
    state = ORBIT.state(START + np.arange(first, last + 1.0, step), frame=frame)
    moving = state.velocity if velocity else None
    return fk.State(state.position + shift, moving, time=state.time, frame=frame)


def miss(source, seconds, frame="ECI"):
    time = START + np.array(seconds, float)
    found = source.state(time, frame=frame, missing="nan").position
    return np.linalg.norm(found - ORBIT.state(time, frame=frame).position, axis=-1)


@pytest.mark.parametrize(
    "given",
    [
        table(),
        table(velocity=False),
        Segment(table(), method="lagrange"),
        Segment(table(frame="ECEF"), spin=360 / 86_164.1),
        Segment(table(frame="ECEF"), spin=360 / 86_164.1, method="lagrange"),
    ],
    ids=range(5),
)
def test_it_follows_the_orbit(given):
    source, time = TabulatedSource({"SAT": given}), START + np.linspace(0, 3600, 77)
    found, expected = source.state(time, frame="ECI"), ORBIT.state(time, frame="ECI")
    np.testing.assert_allclose(found.position, expected.position, rtol=0, atol=1e-4)
    np.testing.assert_allclose(found.velocity, expected.velocity, rtol=0, atol=1e-5)
    check_source(source, time[5:10])


def test_satellites_together_equal_each_alone():
    tables = {"A": table(), "B": table(600, 2400, 30, shift=5.0), "C": table(velocity=False)}
    source = pickle.loads(pickle.dumps(TabulatedSource(tables)))
    time = START + np.array([-1, 0, 599, 600, 1000.5, 2400, 2401, np.nan, 3600])
    together = source.state(time, missing="nan")
    for k, name in enumerate(tables):
        alone = TabulatedSource({name: tables[name]}).state(time, missing="nan")
        np.testing.assert_allclose(together.position[k], alone.position, rtol=0, atol=1e-7)
        np.testing.assert_allclose(together.velocity[k], alone.velocity, rtol=0, atol=1e-9)
    assert list(np.isnan(together.position[1, :, 0])) == [1, 1, 1, 0, 0, 0, 1, 1, 1]


def test_gaps_between_segments_and_at_absent_positions():
    holed = table(2400)
    holed.position[5] = np.nan
    source = TabulatedSource({"SAT": [table(0, 1200), holed]})
    gaps = np.isnan(miss(source, [1200, 1201, 2399, 2400, 2640, 2641, 2759, 2760]))
    assert list(gaps) == [0, 1, 1, 0, 0, 1, 1, 0]
    for seconds, ends in ((1500, "00:20:00 UTC and .*00:40:00"), (2700, "00:44:00 UTC and")):
        with pytest.raises(fk.CoverageError, match=f"gap between .*{ends}"):
            source.state(START + seconds)


def test_the_later_of_overlapping_segments_is_used_within_its_start_and_stop():
    later = Segment(table(600, 3000, shift=[9, 0, 0]), start=START + 1000, stop=START + 2000)
    source = TabulatedSource({"SAT": [later, table()]})
    np.testing.assert_allclose(miss(source, [999, 1000, 2000, 2001]), [0, 9, 9, 0], atol=1e-4)
    assert list(TabulatedSource({"SAT": later}).tabulated_times[[0, -1]] - START) == [1020, 1980]


def test_a_time_given_twice_is_a_manoeuvre():
    before, after = table(0, 1200), table(1200, 2400, shift=[0, 3, 0])
    both = fk.State(
        np.vstack([before.position, after.position]),
        np.vstack([before.velocity, after.velocity]),
        time=[*before.time, *after.time],
        frame="ECI",
    )
    np.testing.assert_allclose(miss(TabulatedSource({"S": both}), [1190, 1210]), [0, 3], atol=1e-4)


def test_each_segment_goes_to_the_wanted_frame_with_the_callers_options():
    fixed = table(1800, frame="ECEF")
    source = TabulatedSource({"SAT": [table(0, 1800), fixed]})
    assert source.state(START + 2000).frame == "ECI"
    assert miss(source, [100, 2000], "TOD").max() < 1e-4
    eop = fk.EOP(dut1=0.5)
    state = source.state(START + np.array([600, 2400]), frame="ECEF", eop=eop)
    np.testing.assert_array_equal(state.position[1], fixed.position[10])
    expected = ORBIT.state(START + 600, frame="ECEF", eop=eop).position
    np.testing.assert_allclose(state.position[0], expected, rtol=0, atol=1e-6)
    assert list(state.provenance[0].points) == [True, False]
    with pytest.raises(fk.CoverageError, match="never extrapolated"):
        source.state(START - 1, frame="ECEF")


def test_a_large_error_warns_once_and_a_larger_one_gives_no_value():
    source = TabulatedSource({"SAT": table(0, 12_000, 600)})
    assert miss_of(source, 3300) < source.interpolation_error(START + 3300) < 10
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("default")
        for seconds in (300, 3300, 11_700):
            source.state(START + seconds, missing="nan")
    assert ["SAT may be off by up to" in str(one.message) for one in heard] == [True]
    with pytest.raises(fk.CoverageError, match="may be off by"):
        TabulatedSource({"SAT": table(0, 12_000, 1500)}).state(START + 3700)


def miss_of(source, seconds):
    with pytest.warns(fk.FramekitWarning):
        return miss(source, seconds)


def test_clocks_and_covariances():
    state = table(0, 240)
    known = fk.State([1, 2, 3], time=START + 70, frame="ECI", covariance=4 * np.eye(3))
    segment = Segment(state, clock=[0, 1, 2, 9, 9], clock_jumps=[0, 0, 0, 1, 0], covariance=known)
    source, time = TabulatedSource({"SAT": segment}), START + np.array([30, 70, 150])
    np.testing.assert_allclose(source.clock(time, missing="nan"), [0.5, 7 / 6, np.nan])
    np.testing.assert_array_equal(source.state(time).covariance[:, 0, 0], [np.nan, 4, np.nan])
    with pytest.raises(fk.CoverageError, match="no satellite clocks"):
        TabulatedSource({"SAT": state}).clock(START)


def test_quantities_are_converted():
    units = pytest.importorskip("astropy.units")
    source = TabulatedSource(
        {"SAT": Segment(table(), max_step=2 * units.min)}, max_error=1 * units.km
    )
    assert miss(source, 30) < 1e-4


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: TabulatedSource(table()), "by its id"),
        (lambda: TabulatedSource({"SAT": []}), "a State with times"),
        (lambda: TabulatedSource({"SAT": table()}, max_error=-1), "one distance"),
        (lambda: TabulatedSource({"SAT": Segment(table(), start=START + 4000)}), "leave nothing"),
        (lambda: Segment(table()[::-1]), "in order"),
        (lambda: Segment(table(frame="GEODETIC")), "Convert it"),
        (lambda: Segment(table(shift=np.nan)), "at least one"),
        (lambda: Segment(table(velocity=False), method="hermite"), "every velocity"),
        (lambda: Segment(table(), method="spline"), "'hermite' or"),
        (lambda: Segment(table(), degree=2.5), "from 1 to 31"),
        (lambda: Segment(table(), clock=[1, 2]), "one for each"),
    ],
)
def test_refusals(build, cause):
    with pytest.raises(fk.InputError, match=cause):
        build()


@pytest.mark.parametrize("method", ["hermite", "lagrange"])
@pytest.mark.parametrize("burn", [1806, 1830, 1848])
def test_the_estimate_sees_an_unflagged_burn(method, burn):
    at = ORBIT.state(START + burn, frame="ECI")
    kicked = fk.State(at.position, at.velocity * 1.001, time=at.time, frame="ECI")
    after = fk.source("keplerian", state=kicked)

    def flown(seconds):
        one, other = (orbit.state(START + seconds, frame="ECI") for orbit in (ORBIT, after))
        late = (seconds > burn)[:, None]
        return np.where(late, [other.position, other.velocity], [one.position, one.velocity])

    epochs, seconds = np.arange(0, 3600, 60.0), np.arange(1800, 1860, 2.0)
    state = fk.State(*flown(epochs), time=START + epochs, frame="ECI")
    source = TabulatedSource({"SAT": Segment(state, method=method)}, max_error=1e3)
    with pytest.warns(fk.FramekitWarning, match="may be off"):
        found = source.state(START + seconds).position
    worst = np.linalg.norm(found - flown(seconds)[0], axis=1).max()
    assert 0.5 < source.interpolation_error(START + 1830) / worst < 4
