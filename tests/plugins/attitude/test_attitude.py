import astropy.units as u
import numpy as np
import pymap3d
import pyproj
import pytest
from scipy.spatial.transform import Rotation, Slerp

import framekit as fk
from framekit.testing import check_frame

T = fk.Time("2024-03-01T10:00:00")
SECONDS = np.arange(0, 3, 0.1)
TURNS = Rotation.from_euler("ZYX", np.c_[350 + 9 * SECONDS**2, np.sin(SECONDS), SECONDS], True)
QUATERNIONS = np.roll(TURNS.as_quat(), 1, axis=-1)
POINT = np.array([3.0, -11.0, 41.0])


def turning(**changes):
    return fk.frame(
        "BODY", **{"base": "ECI", "quaternion": QUATERNIONS, "at": T + SECONDS} | changes
    )


@pytest.mark.parametrize("sequence", ["ZYX", "XYZ", "YXZ", "ZXZ", "XYX"])
def test_angles_are_turns_about_the_moving_axes(sequence):
    angles = np.random.default_rng(1).uniform(-180, 180, (5, 3))
    frame = fk.frame("BODY", base="ECI", angles=np.radians(angles) * u.rad, sequence=sequence)
    expected = Rotation.from_euler(sequence, angles, degrees=True).inv().apply(POINT)
    assert fk.transform(POINT, "ECI", frame) == pytest.approx(expected, abs=1e-12)


def test_the_attitude_between_two_times_is_on_the_shortest_turn():
    seconds, signs = np.array([0, 0.03, 1.05, 1.1, 2.9]), (-1) ** np.arange(30)[:, None]
    expected = Slerp(SECONDS, TURNS)(seconds).inv().apply(POINT)
    wrapped = TURNS.as_euler("ZYX", degrees=True) % 360
    for frame in (
        turning(quaternion=signs * QUATERNIONS),
        turning(quaternion=None, angles=wrapped),
    ):
        assert fk.transform(POINT, "ECI", frame, time=T + seconds) == pytest.approx(expected)
    times = T + seconds
    check_frame(turning(offset=(1, 2, 3)), fk.State(POINT, [1, 0, 2], time=times, frame="ECI"))


def test_a_lever_arm_swings_with_the_body():
    spin = [(0, 0, 0), (90, 0, 0)]
    frame = fk.frame("BODY", base="ECI", angles=spin, at=[T, T + 9], offset=[200, 0, 0] * u.cm)
    noise = np.diag([1.0, 0, 0, 0, 0, 0])
    tip = fk.State([0, 0, 0], [0, 0, 0], covariance=noise, time=T + 9, frame=frame).to("ECI")
    rate = np.radians(10)
    assert [*tip.position, *tip.velocity] == pytest.approx([0, 2, 0, -2 * rate, 0, 0])
    assert np.diag(tip.covariance) == pytest.approx([0, 1, 0, rate**2, 0, 0])


def test_a_drones_sensor_goes_to_a_national_grid_in_one_call():
    track = np.c_[48.78 + 1e-4 * SECONDS, 9.18 + 0 * SECONDS, 400 + SECONDS]
    flight = fk.State(track, [11.1, 0, 1], time=T + SECONDS, frame="GEODETIC")
    sensor = turning(base=fk.frame("NED", origin=flight), offset=(0.3, 0, -1.2))
    found = fk.transform(POINT, sensor, "EPSG:32632", time=T + SECONDS)
    north, east, down = TURNS.apply(POINT + np.array([0.3, 0, -1.2])).T
    latitude, longitude, height = pymap3d.ned2geodetic(north, east, down, *track.T)
    grid = pyproj.Transformer.from_crs(4326, 32632).transform(latitude, longitude)
    assert found == pytest.approx(np.c_[*grid, height], abs=1e-6)


def test_a_time_outside_the_data_is_refused():
    times = T + np.array([1, 2.901, -0.001, np.nan])
    with pytest.raises(fk.CoverageError, match="Point 1: The time lies outside the attitude"):
        fk.transform(POINT, "ECI", turning(), time=times)
    found = fk.transform(POINT, "ECI", turning(), time=times, missing="nan")
    assert np.isnan(found[:, 0]).tolist() == [False, True, True, True]


def test_a_hole_in_the_data_spoils_only_its_own_intervals():
    holed = QUATERNIONS.copy()
    holed[10] = np.nan
    times = T + np.array([0.9, 0.95, 1.05, 1.1])
    found = fk.transform(POINT, "ECI", turning(quaternion=holed), time=times)
    assert np.isnan(found[:, 0]).tolist() == [False, True, True, False]


def test_a_long_gap_gets_a_warning():
    kept = (SECONDS < 0.5) | (SECONDS > 2)
    frame = turning(quaternion=QUATERNIONS[kept], at=T + SECONDS[kept])
    with pytest.warns(fk.FramekitWarning, match="1 of 2 points.*gap in the attitude"):
        fk.transform(POINT, "ECI", frame, time=T + np.array([0.25, 1]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"base": "GEODETIC"}, "Cartesian base"),
        ({"angles": (1, 2, 3)}, "attitude once"),
        ({"quaternion": None}, "attitude once"),
        ({"quaternion": 2 * QUATERNIONS}, "length 1"),
        ({"quaternion": QUATERNIONS[:, :3]}, "shape"),
        ({"sequence": "ZYX"}, "order of angles"),
        ({"quaternion": None, "angles": (1, 2, 3), "sequence": "zyx"}, "fixed axes"),
        ({"quaternion": None, "angles": (1, 2, 3), "sequence": "ZZX"}, "neighbours"),
        ({"at": T + SECONDS[::-1]}, "must rise"),
        ({"at": T}, "two or more"),
    ],
)
def test_mistakes_are_named(change, cause):
    with pytest.raises(fk.InputError, match=cause):
        turning(**change)


def test_a_lever_arm_for_each_time_goes_by_the_time_and_not_by_the_point():
    boom = turning(quaternion=[(1, 0, 0, 0)] * 30, offset=np.outer(SECONDS, [2, 0, 0]))
    seconds = np.linspace(2.9, 0, 30) * 0.97
    tip = fk.State([0, 0, 0], [0, 0, 0], time=T + seconds, frame=boom).to("ECI")
    assert tip.position == pytest.approx(np.outer(seconds, [2, 0, 0]))
    assert tip.velocity == pytest.approx(np.tile([2, 0, 0], (30, 1)))
    swinging = turning(offset=np.outer(SECONDS**2, [2, 1, 0]))
    check_frame(swinging, fk.State(POINT, [1, 0, 2], time=T + 1.234, frame="ECI"))
    with pytest.raises(fk.InputError, match="one for each"):
        turning(offset=np.ones((4, 3)))


def test_an_attitude_between_holes_holds_at_its_own_time():
    holed = QUATERNIONS.copy()
    holed[::2] = np.nan
    found = fk.transform(POINT, "ECI", turning(quaternion=holed), time=T + SECONDS)
    assert found[1::2] == pytest.approx(TURNS[1::2].inv().apply(POINT))
    assert np.isnan(found[::2]).all()


def test_scipys_rotation_is_taken_with_its_own_order():
    found = fk.transform(POINT, turning(quaternion=TURNS), "ECI", time=T + SECONDS)
    assert found == pytest.approx(TURNS.apply(POINT))
