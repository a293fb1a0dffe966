import numpy as np
import pytest

from framekit._geometry.dop import dilution


def sight(azimuth, elevation):
    az, el = np.broadcast_arrays(np.radians(azimuth), np.radians(elevation))
    return np.stack([np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el)], axis=-1)


def test_one_overhead_and_three_on_the_horizon_give_the_closed_form():
    dop = dilution(sight([0, 0, 120, 240], [90, 0, 0, 0]))
    assert dop == pytest.approx(np.sqrt([3, 8 / 3, 4 / 3, 4 / 3, 1 / 3]))


@pytest.mark.parametrize("clocks", [None, "GGGGGEEEEE"])
def test_a_masked_batch_equals_the_textbook_inverse_at_each_time(clocks):
    rng = np.random.default_rng(1)
    directions = sight(rng.uniform(0, 360, (10, 30)), rng.uniform(5, 90, (10, 30)))
    used = rng.random((10, 30)) > 0.15
    used[:, 0] = np.arange(10) >= 5
    labels = np.array(list(clocks or "G" * 10))
    found = np.array(dilution(directions, used, clocks))
    for k, rows in enumerate(used.T):
        ones = [labels[rows] == label for label in dict.fromkeys(labels[rows])]
        design = np.column_stack([-directions[rows, k], *ones])
        q = np.diag(np.linalg.inv(design.T @ design))
        expected = np.sqrt([q[:4].sum(), q[:3].sum(), q[:2].sum(), q[2], q[3]])
        assert found[:, k] == pytest.approx(expected)


def test_a_nan_direction_is_left_out():
    directions = sight([0, 0, 120, 240, np.nan], [90, 0, 0, 0, 10])
    assert dilution(directions) == pytest.approx(dilution(directions[:4]))


@pytest.mark.parametrize(
    "directions",
    [sight([0, 120, 240], [10, 40, 70]), sight([0, 70, 150, 220, 300], 30), np.empty((0, 3))],
    ids=["three", "cone", "none"],
)
def test_geometry_that_fixes_no_position_gives_nan(directions):
    assert np.isnan(dilution(directions)).all()
