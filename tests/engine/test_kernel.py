import subprocess
import sys

import numpy as np
import pytest

import framekit as fk
from framekit._engine import compiled, in_place
from framekit.plugin import atan2, kernel, sincos, where


@kernel
def trigonometry(angle, y, x):
    s, c = sincos(angle)
    return s, c, atan2(y, x)


@pytest.mark.parametrize("run", [trigonometry, None], ids=["numpy", "numba"])
def test_the_quick_trigonometry_is_as_good_as_the_c_library(run):
    rng = np.random.default_rng(4)
    special = [0.0, -0.0, np.pi, -np.pi, np.pi / 2, 1.0, -1.0, np.nan]
    angle = np.concatenate([rng.normal(size=9936) * 10 ** rng.uniform(-9, 7, 9936), special * 8])
    y, x = rng.permutation(angle), rng.permutation(angle)
    y[:64], x[:64] = np.repeat(special, 8), np.tile(special, 8)
    found = (
        run(angle, y, x)
        if run
        else compiled.run_compiled(trigonometry.formula, (angle, y, x), 10_000)
    )
    expected = np.sin(angle), np.cos(angle), np.arctan2(y, x)
    np.testing.assert_allclose(found, expected, rtol=0, atol=5e-16)


@pytest.mark.parametrize("target", ["GEODETIC", "ECI", "AER(48, 9, 300)"])
def test_both_paths_agree(target, monkeypatch):
    calls = []
    original = compiled.run_compiled
    monkeypatch.setattr(compiled, "run_compiled", lambda *a: calls.append(1) or original(*a))
    source, times = fk.load("samples/gps.rnx"), fk.Time("2024-03-01T01:00") + np.arange(4000.0)

    def there_and_back(fast):
        monkeypatch.setenv("FRAMEKIT_FAST", fast)
        return source.state(times, frame=target).to("ECEF")

    plain = there_and_back("never")
    assert not calls
    fast = there_and_back("always")
    assert calls
    np.testing.assert_allclose(fast.position, plain.position, rtol=0, atol=1e-6)
    np.testing.assert_allclose(fast.velocity, plain.velocity, rtol=0, atol=1e-9)


def test_a_small_job_imports_no_heavy_library():
    program = (
        "import sys, numpy, framekit\n"
        "framekit.transform(numpy.full((100_000, 3), 4e6), 'ECEF', 'GEODETIC')\n"
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert "pluggy" in loaded.split()
    heavy = {"numba", "scipy", "pyproj", "erfa", "sgp4", "matplotlib", "dask", "pandas", "typer"}
    assert not heavy & set(loaded.split())


@kernel
def mixed(x, y, scale):
    square = x * x
    chosen = where(square > y, square, y * (scale + 1.0))
    return chosen + square * square, x, square, square, scale * 2.0


def test_running_in_place_changes_no_bit_and_no_input():
    x, y = np.random.default_rng(5).normal(size=(2, 5000))
    x.flags.writeable = y.flags.writeable = False
    first = mixed(x, y, 3.0)
    mixed(y, x, 1.0)  # reuses the scratch space
    for found, expected in zip(first, mixed.formula(x, y, 3.0), strict=True):
        np.testing.assert_array_equal(found, expected)
    assert in_place._program(mixed.formula, (True, True, False)) is not None


FACTOR = 2.0


def test_the_key_of_a_compiled_kernel_follows_its_constants(monkeypatch):
    def scaled(x):
        return (FACTOR * x,)

    before = list(compiled._register_callees(scaled))
    monkeypatch.setitem(globals(), "FACTOR", 3.0)
    assert list(compiled._register_callees(scaled)) != before


@kernel
def sign(x):
    return (where(~(x > 0), -1.0, 1.0),)


@pytest.mark.parametrize("size", [1, 2])
def test_a_negated_mask_is_the_same_for_one_point(size):
    assert sign(np.full(size, 2.0))[0].tolist() == [1.0] * size
