import numpy as np
import pytest

import framekit as fk

START = fk.Time("2020-06-25")


class Line(fk.Source):
    """Two satellites in different frames, valid for 100 s."""

    satellites = ("X01", "X02")
    span = (START, START + 100)

    def compute_state(self, time, satellite):
        elapsed = np.where(time <= self.span[1], time - START, np.nan)
        frame = "ECEF" if satellite == "X01" else "ECI"
        return fk.State(7e6 + np.outer(elapsed, [1, 0, 0]), time=time, frame=frame)


def test_shapes_follow_satellites_and_times():
    grid = START + np.arange(6).reshape(2, 3)
    assert Line().state(START, "x1").position.shape == (3,)
    assert Line().state(grid, ["X01"]).position.shape == (1, 2, 3, 3)
    assert Line().state(grid[0, :0], "X01").position.shape == (0, 3)
    assert Line().state(START, "X01").velocity is None


def test_a_gap_raises_unless_nan_is_asked_for():
    times = START + np.array([0, 200])
    with pytest.raises(fk.CoverageError, match=r"X01 at 2020-06-25T00:03:20 UTC .* data run from"):
        Line().state(times, "X01")
    found = Line().state(times, "X01", frame="GEODETIC", missing="nan").position
    assert np.isnan(found).all(axis=1).tolist() == [False, True]


def test_satellites_in_different_frames_need_one_named():
    with pytest.raises(fk.InputError, match="Choose one frame"):
        Line().state(START)
    both = Line().state(START, ["X02", "X01"], frame="ECEF").position
    assert both[0] == pytest.approx(Line().state(START, "X02").to("ECEF").position)
    assert both[1].tolist() == [7e6] * 3


def test_what_is_absent_is_named():
    with pytest.raises(fk.NotFoundError, match="It has X01, X02"):
        Line().state(START, "X03")
    with pytest.raises(fk.CoverageError, match="no satellite clocks"):
        Line().clock(START, "X01")
    with pytest.raises(fk.NotFoundError, match="Did you mean keplerian"):
        fk.source("kepler")
