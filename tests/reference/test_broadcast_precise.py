"""Broadcast orbits against precise ones."""

import functools

import numpy as np
import pytest

import framekit as fk

FRESH = {"G": 3600, "R": 900, "C": 1800, "J": 1800, "E": (0, 1800)}


def misses(nav, precise, system, leave_out=()):
    names = [name for name in nav.satellites if name[0] == system and name not in leave_out]
    names = [name for name in names if name in precise.satellites]
    start, end = precise.span
    times = start + np.arange(0, end - start + 1, 900)
    a, b = (s.state(times, names, frame="ECEF", missing="nan").position for s in (nav, precise))
    distance = np.linalg.norm(a - b, axis=-1)
    return distance[np.isfinite(distance)]


@pytest.mark.filterwarnings("ignore:Set aside", "ignore:.*is flagged unhealthy")
def test_pairs(data, table):
    precise = functools.cache(lambda name: fk.load(data / "gnss" / name))
    fresh = functools.cache(
        lambda name: fk.load(data / "gnss" / name, message="INAV", max_age=FRESH)
    )
    usual = functools.cache(lambda name: fk.load(data / "gnss" / name))
    for row in table("gnss/expected/pairs.csv"):
        against = precise(row["sp3_file"]), row["constellation"]
        found = misses(fresh(row["nav_file"]), *against, row["excluded_sats"].split())
        assert len(found) == pytest.approx(int(row["count_fresh"]), rel=0.01), row
        assert np.sqrt(np.mean(found**2)) == pytest.approx(float(row["rms_fresh_m"]), rel=0.05), row
        # With the defaults and no satellite left out, screening alone keeps the bad records away.
        assert misses(usual(row["nav_file"]), *against).max() < 50, row


def test_the_file_in_semicircles_is_right_once_that_is_said(data):
    nav = fk.load(data / "gnss/odd/OPEC00NOR_S_20220010000_01D_CN.rnx.gz", angles="semicircles")
    assert misses(nav, fk.load(data / "gnss/sp3/gfz_20220101.SP3.gz"), "C").max() < 30
