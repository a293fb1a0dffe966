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


def test_mixed_kinds_keep_their_steps_and_take_a_frame_for_each_satellite():
    source, time, names = fk.load("samples/mixed.rnx"), fk.Time("2024-03-01T02:00"), ["R01", "G05"]
    delays = np.array([0.07, 0.08])
    both = source.state(time, names, frame=fk.frame("ECEF_FROZEN", at=time + delays))
    for found, name, delay in zip(both.position, names, delays, strict=True):
        alone = source.state(time, name, frame=fk.frame("ECEF_FROZEN", at=time + delay))
        assert found == pytest.approx(alone.position, abs=1e-6)
    assert both.provenance[0].points.tolist() == [False, True]
    with pytest.raises(fk.InputError, match="several kinds"):
        source.state(time, names, frame="ORB")


class Uncertain(fk.Source):
    satellites = ("X01",)

    def compute_state(self, time, satellite):
        position = np.outer(np.where(time > START, np.inf, 7e6), [1e-30, 1, 1e-30])
        return fk.State(position, covariance=np.diag([1.0, 9, 4]), time=time, frame="ECEF")


def test_a_sources_covariance_travels_and_its_infinity_is_a_gap():
    assert np.diag(Uncertain().state(START, frame="LLH").covariance) == pytest.approx([1, 4, 9])
    with pytest.raises(fk.CoverageError):
        Uncertain().state(START + 1)


class Fickle(fk.Source):
    """At rest in ECEF, but given in ECI for later blocks of times."""

    satellites = ("X01",)

    def compute_state(self, time, satellite):
        state = fk.State([7e6, 0, 0], time=time, frame="ECEF")
        return state if time[0] == START else state.to("ECI")


@pytest.mark.parametrize("satellites", ["X01", ["X01"]])
def test_a_satellite_that_changes_its_frame_is_refused(satellites):
    with pytest.raises(fk.PluginError, match="X01 in more than one frame"):
        Fickle().state(START + np.arange(40_000.0), satellites, frame="ECEF")
