import pickle
import warnings

import numpy as np
import pytest

import framekit as fk
from framekit.plugin import warn
from tests.orbits.skies import SITE, START, Scripted, arch, still, without


def passes_of(path, first=0, last=4000, **site):
    return fk.Observer(SITE, **site).passes(Scripted(X=path), START + first, START + last)


def seconds(*times):
    return pytest.approx([time - START for time in times], abs=0.002)


def test_rise_culmination_and_set():
    (one,) = passes_of(arch, 7, mask=22.5)
    assert seconds(one.rise, one.culmination, one.set) == [1500, 2000, 2500]
    found = one.max_elevation, one.start_azimuth, one.end_azimuth
    assert found == pytest.approx((30, 75, 125), abs=1e-4)
    assert one.duration == pytest.approx(1000, abs=0.002)


@pytest.mark.parametrize("first", [0, 1999, 1913.7])
@pytest.mark.parametrize("last", [2001, 4000])
def test_a_pass_of_one_second_is_found_wherever_the_samples_fall(first, last):
    (one,) = passes_of(arch, first, last, mask=30 * (1 - 0.0005**2))
    assert seconds(one.rise, one.set) == [1999.5, 2000.5]


def test_a_short_dip_below_the_mask_splits_a_pass():
    def valley(t):
        return 10, 10 + 1e-5 * ((t - 777) ** 2 - 4)

    before, after = passes_of(valley, last=1500, mask=10)
    assert seconds(before.set, after.rise) == [775, 779]


def test_a_thin_mast_splits_a_pass_and_a_thin_slit_makes_one():
    mast = [(90, 0), (90, 80), (90.01, 80), (90.01, 0)]
    before, after = passes_of(arch, horizon=mast)
    assert seconds(before.rise, before.set, after.rise, after.set) == [1000, 1800, 1800.2, 3000]
    assert seconds(before.culmination, after.culmination) == [1800, 2000]
    (glimpse,) = passes_of(arch, horizon=[(azimuth, 80 - top) for azimuth, top in mast])
    assert seconds(glimpse.rise, glimpse.set) == [1800, 1800.2]


def test_the_ends_of_the_window_are_no_rise_or_set():
    (falling,) = passes_of(arch, 2010)
    assert (falling.rise, falling.culmination, falling.start_cause) == (None, None, "window")
    assert seconds(falling.start, falling.set) == [2010, 3000]
    (top,) = passes_of(arch, 1990, 2005)
    assert (top.rise, top.set) == (None, None)
    assert seconds(top.culmination) == [2000]
    (always,) = passes_of(still(180, 33))
    assert (always.rise, always.set, always.duration) == (None, None, 4000)
    assert "already up" in repr(always)
    never = passes_of(still(180, -3))
    assert (len(never), len(never.to_dataframe())) == (0, 0)


def test_the_edges_of_a_gap_are_no_rise_or_set():
    source = Scripted(A=without(arch, 1700, 2100), B=without(arch, 0, 9999), C=arch)
    with pytest.warns(fk.FramekitWarning, match="time: A, B\\."):
        passes = fk.Observer(SITE).passes(source, START, START + 4000)
    before, after = (one for one in passes if one.satellite == "A")
    assert (before.set, before.culmination, after.rise, after.culmination) == (None,) * 4
    assert (before.end_cause, after.start_cause) == ("gap", "gap")
    assert seconds(before.rise, before.end, after.start, after.set) == [1000, 1700, 2100, 3000]
    a, b = pickle.loads(pickle.dumps(passes)).gaps
    assert (a.satellite, b.satellite) == ("A", "B")
    assert seconds(a.start, a.end, b.start, b.end) == [1700, 2100, 0, 4000]
    table = passes.to_dataframe()
    assert list(table.satellite) == ["A", "C", "A"]
    assert list(table.culmination_utc.isna()) == [True, False, True]


def test_a_source_warns_once():
    class Stale(Scripted):
        def prepare(self, time, satellites):
            warn(f"{len(time)} times are stale.")

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fk.Observer(SITE).passes(Stale(X=arch), START, START + 4000)
    assert len(caught) == 1


@pytest.mark.parametrize("end", [START, START - 1, START + np.array([1, 2])])
def test_a_bad_window_is_refused(end):
    with pytest.raises(fk.InputError, match="later end"):
        fk.Observer(SITE).passes(Scripted(X=arch), START, end)


@pytest.mark.parametrize("seed", range(4))
def test_low_orbits_over_a_rough_skyline_match_a_dense_search(seed):
    random = np.random.default_rng(seed)
    orbit = fk.source(
        "keplerian", a=6600e3, e=0.005, i=50 + 9 * seed, raan=0, argp=0, mean_anomaly=0, epoch=START
    )
    latitude, longitude, _ = orbit.state(START + 930, frame="GEODETIC").position
    skyline = random.uniform((0, 0), (360, 89.5), (200, 2))
    observer = fk.Observer((latitude + random.normal(0, 0.5), longitude), horizon=skyline)
    passes = observer.passes(orbit, START, START + 1800)
    dense = np.arange(600, 1260, 0.01)
    edges = [time - START for one in passes for time in (one.rise, one.set)]
    differs = np.searchsorted(edges, dense) % 2 != observer.look(orbit, START + dense).visible
    assert len(passes) > 5
    assert (np.abs(dense[differs, None] - edges).min(axis=1) < 0.001).all()
