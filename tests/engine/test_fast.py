import numpy as np
import pytest

import framekit as fk
from framekit._engine import compiled, fast

POINTS = np.tile([4e6, 1e6, 4.8e6], (500_000, 1))


@pytest.fixture
def calls(monkeypatch):
    """Stands a Numba that always fails in the place of the real one, and counts its uses."""
    made = []

    def fail(*arguments):
        made.append(arguments)
        raise EOFError("an empty cache file")

    for name in ("run_compiled", "split", "join"):
        monkeypatch.setattr(compiled, name, fail)
    monkeypatch.setattr(fast, "_failed", set())
    monkeypatch.setattr(fast, "_done", 0)
    monkeypatch.setenv("FRAMEKIT_FAST", "auto")
    return made


def test_numba_waits_until_it_pays_and_numpy_takes_over_where_it_fails(calls, monkeypatch):
    monkeypatch.setattr(fast, "_REPAID_BY", 2 * len(POINTS))
    first = fk.transform(POINTS, "ECEF", "GEODETIC")
    assert not calls
    assert (fk.transform(POINTS, "ECEF", "GEODETIC") == first).all()
    assert calls


def test_one_who_asked_for_numba_is_told_that_it_failed(calls, monkeypatch):
    monkeypatch.setenv("FRAMEKIT_FAST", "always")
    with pytest.warns(fk.FramekitWarning, match="runs on NumPy"):
        fk.transform(POINTS[:40_000], "ECEF", "GEODETIC")
