"""Local frames that move: at a State with a velocity, or following a source."""

import itertools

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation

import framekit as fk
from framekit.testing import check_frame

T = fk.Time("2024-03-01T02:00:00")
TIMES = T + np.array([0.0, 700, 2500])
ON_ORBIT = ["RTN", "LVLH", "VNC", "TNW", "NTW"]
CHIEF = fk.source("keplerian", a=9e6, e=0.2, i=50, raan=10, mean_anomaly=30, epoch=T)


def beside(source, times=TIMES, satellite=None):
    state = source.state(times, satellite, frame="ECI")
    offset = np.array([4e3, -9e3, 2e3])
    return fk.State(state.position + offset, state.velocity + 3, time=times, frame="ECI")


@pytest.mark.parametrize(
    ("family", "position"),
    [
        *((name, (1, 2, 3)) for name in ("RTN", "RIC", "RSW", "QSW", "NTW")),
        ("LVLH", (2, -3, -1)),
        ("VNC", (2, 3, 1)),
        ("TNW", (2, -1, 3)),
    ],
)
def test_the_axes_on_a_circle(family, position):
    reference = fk.State([7e6, 0, 0], [0, 7.5e3, 0], frame="ECI")
    found = fk.transform([7e6 + 1, 2, 3], "ECI", fk.frame(family, reference=reference))
    assert found == pytest.approx(position)


@pytest.mark.parametrize("rotating", [True, False])
@pytest.mark.parametrize("family", ON_ORBIT)
def test_following_a_conic_equals_standing_at_its_states(family, rotating):
    frames = [
        fk.frame(family, reference=reference, rotating=rotating)
        for reference in (CHIEF, CHIEF.state(TIMES))
    ]
    followed, given = (beside(CHIEF).to(frame) for frame in frames)
    assert followed.position == pytest.approx(given.position, abs=1e-8)
    assert followed.velocity == pytest.approx(given.velocity, abs=1e-8)
    for frame in frames:
        check_frame(frame, beside(CHIEF))


def test_axes_that_follow_a_source_turn_with_every_force():
    source = fk.source("numerical", state=CHIEF.state(T), forces=["j2"])
    check_frame(fk.frame("LVLH", reference=source), beside(source))
    two_body = beside(source).to(fk.frame("LVLH", reference=source.state(TIMES))).velocity
    true = beside(source).to(fk.frame("LVLH", reference=source)).velocity
    assert np.abs(true - two_body).max() > 1e-3


def test_a_frame_follows_a_file_to_its_ends_and_no_further():
    source = fk.load("samples/precise.sp3")
    ends = fk.Time(list(source.span))
    frame = fk.frame("TNW", reference=source, satellite="G05")
    at_states = fk.frame("TNW", reference=source.state(ends, "G05"))
    near = beside(source, ends, "G05")
    assert near.to(frame).velocity == pytest.approx(near.to(at_states).velocity, abs=1e-3)
    with pytest.raises(fk.CoverageError, match="follows G05, which has no state"):
        fk.transform([0, 0, 0], frame, "ECI", time=ends + 3600)
    with pytest.raises(fk.InputError, match="satellite="):
        fk.frame("TNW", reference=source)


def test_a_followed_source_takes_the_calls_earth_orientation():
    source, eop = fk.source("nominal"), fk.EOP(dut1=0.3)
    own = source.state(T, "G05", frame=fk.frame("RTN", reference=source, satellite=5), eop=eop)
    assert np.abs([own.position, own.velocity]).max() < 1e-6


@pytest.mark.parametrize("family", ["ENU", "NED", "AER"])
def test_a_horizon_turns_as_its_origin_moves(family):
    followed, given = (fk.frame(family, origin=origin) for origin in (CHIEF, CHIEF.state(TIMES)))
    near = beside(CHIEF)
    assert near.to(followed).velocity == pytest.approx(near.to(given).velocity, abs=1e-8)
    check_frame(followed, near)
    check_frame(given, near)


def test_a_ship_is_at_rest_in_its_own_frame_and_the_shore_goes_by():
    ship = fk.State([0, 9, 0], [10, 0, 0], time=T, frame="GEODETIC")
    frame = fk.frame("NED", origin=ship.to("ECEF"))
    assert ship.to(frame).velocity == pytest.approx([0, 0, 0], abs=1e-12)
    centre = fk.State([0, 0, 0], [0, 0, 0], time=T, frame="ECEF").to(frame)
    assert centre.velocity == pytest.approx([0, 0, 0], abs=1e-12)  # it stays straight below
    buoy = fk.State([0, 9, 0], [0, 0, 0], time=T, frame="GEODETIC")
    assert buoy.to(frame).velocity == pytest.approx([0, -10, 0])


def test_at_another_time_a_moving_origin_is_held_still_with_a_warning():
    track = CHIEF.state(TIMES, frame="GEODETIC")
    with pytest.warns(fk.FramekitWarning, match="2 of 3 points.*held still"):
        found = track.to(fk.frame("ENU", origin=track[0]))
    still = track.to(fk.frame("ENU", origin=track.position[0]))
    assert found.position == pytest.approx(still.position)
    assert found.velocity[1:] == pytest.approx(still.velocity[1:])


def test_an_origin_may_have_units_or_be_an_earth_location():
    plain = fk.transform([4e6, 7e5, 5e6], "ECEF", "ENU(48, 9, 300)")
    location = EarthLocation(lat=48 * u.deg, lon=9 * u.deg, height=300 * u.m)
    for origin in (location, (48 * u.deg, 540 * u.arcmin, 0.3 * u.km)):
        found = fk.transform([4e6, 7e5, 5e6], "ECEF", fk.frame("ENU", origin=origin))
        assert found == pytest.approx(plain, abs=1e-6)
        assert fk.Observer(origin).site == pytest.approx((48, 9, 300))


@pytest.mark.parametrize("count", [1, 10, 40_000])
@pytest.mark.parametrize("frame", ["ENU(48, 9, 0)", "NED(48, 9, 0)", "AER(48, 9, 0)"])
def test_a_point_in_kilometres_gets_a_warning_at_any_size(frame, count):
    points = np.full((count, 3), 4e6)
    points[-1] = 4e3
    with pytest.warns(fk.FramekitWarning, match="kilometres"):
        fk.transform(points.squeeze(), "ECEF", frame)


def test_a_reference_in_kilometres_gets_a_warning():
    with pytest.warns(fk.FramekitWarning, match="kilometres"):
        fk.frame("LVLH", reference=fk.State([7000, 0, 0], [0, 7.5, 0], frame="ECI"))


@pytest.mark.parametrize("rest", [4e6, -4e6, np.nan])
def test_one_point_of_a_long_array_in_kilometres_gets_a_warning(rest):
    points = np.full((120_000, 3), rest)
    points[70_001] = 4e3
    with pytest.warns(fk.FramekitWarning, match="kilometres"):
        fk.transform(points, "ECEF", "ENU(48, 9, 0)")


def test_a_track_with_no_velocities_is_not_paired_with_other_times_in_silence():
    times, places = fk.Time("2024-03-01") + np.arange(3.0), [(48, 9, 0), (48, 9, 5), (48, 9, 10)]
    frame = fk.frame("NED", origin=fk.State(places, time=times, frame="GEODETIC"))
    for time in (None, times, times + 86_400):
        assert fk.transform([0, 0, 0], frame, "GEODETIC", time=time)[:, 2] == pytest.approx(
            [0, 5, 10], abs=1e-6
        )
    with pytest.warns(fk.FramekitWarning, match="2 of 3 points.*TabulatedSource"):
        fk.transform([0, 0, 0], frame, "GEODETIC", time=times + 0.5)


def test_large_calls_agree_with_small_ones_and_see_kilometres_after_other_steps():
    time = fk.Time("2024-03-01")
    state = fk.State([7e6, 0, 0], [0, 6e3, 4e3], time=time, frame="ECI")
    points = np.random.default_rng(0).normal(4e6, 1e5, (3000, 3))
    for frame in ("ENU(48, 9, 0)", fk.frame("VNC", reference=state)):
        for ends in itertools.product(("ECI", "ECEF"), [frame]):
            for source, target in (ends, ends[::-1]):
                large, small = (
                    fk.transform(p, source, target, time=time) for p in (points, points[:5])
                )
                assert large[:5] == pytest.approx(small, abs=1e-6)
            with pytest.warns(fk.FramekitWarning, match="kilometres"):
                fk.transform(points / 1000, *ends, time=time)
    with pytest.raises(fk.InputError, match="time differs"):
        fk.transform(points, fk.frame("RTN", reference=state), "ECI", time=time + 1)
