"""The short way gives what the edges give, and is left as soon as a point needs more."""

import numpy as np
import pytest

import framekit as fk
from framekit._graph import runner

PLACES = np.random.default_rng(14).uniform([45, -5, 0], [55, 15, 3000], (20_001, 3))
POINTS = fk.transform(PLACES, "GEODETIC", "ECEF")


@pytest.fixture(params=["never", "always"])
def taken(monkeypatch, request):
    monkeypatch.setenv("FRAMEKIT_FAST", request.param)
    outcomes, original = [], runner.run_directly
    monkeypatch.setattr(
        runner, "run_directly", lambda *given: outcomes.append(original(*given)) or outcomes[-1]
    )
    return outcomes


@pytest.mark.parametrize(
    ("source", "target"),
    [("ITRF2020", "ETRF2000"), ("ETRF2000", "ECI"), ("ECEF", "NED(48, 9, 0)"), ("ECEF", "ECEF")],
)
def test_it_equals_the_long_way(taken, source, target):
    short, long = (
        fk.State(points, time="2024-03-01", frame=source).to(target)
        for points in (POINTS, np.asfortranarray(POINTS))
    )
    assert taken == [True]
    np.testing.assert_allclose(short.position, long.position, rtol=0, atol=1e-8)
    assert short.provenance == long.provenance


@pytest.mark.parametrize("index", [0, 20_000])
def test_one_odd_point_gets_its_own_treatment(taken, index):
    points = POINTS.copy()
    points[index, 1] = np.nan
    result = fk.transform(points, "ITRF2020", "ETRF2000", epoch=2024.5)
    assert np.isnan(result[index]).all()
    assert np.isnan(result).sum() == 3
    points[index] = fk.transform([30, 9, 0], "GEODETIC", "ECEF")
    with pytest.raises(fk.CoverageError, match=f"Point {index}: .*outside the area"):
        fk.transform(points, "ITRF2020", "ETRF2000", epoch=2024.5)
    assert taken == [True, False]


def test_it_keeps_the_checks_on_epoch_and_accuracy():
    with pytest.raises(fk.InputError, match="needs the epoch"):
        fk.transform(POINTS, "ITRF2020", "ETRF2000")
    with pytest.raises(fk.AccuracyError):
        fk.transform(POINTS, "ECEF", "ECI", time="2024-03-01", accuracy=0.01)
