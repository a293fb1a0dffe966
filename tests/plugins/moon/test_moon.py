import pickle
import struct

import numpy as np
import pytest

import framekit as fk
from framekit import orbits, plot
from framekit.testing import check_frame, check_source

T = fk.Time("2024-03-01T00:00:00", "TDB")
SECONDS = T - fk.Time("2000-01-01T12:00:00", "TDB")
GM, RADIUS = 4.902800066e12, 1_737_400.0
POLE = (-89.5, 130.0, 0.0)


@pytest.fixture(autouse=True)
def _no_kernels(monkeypatch):
    monkeypatch.delenv("FRAMEKIT_KERNELS", raising=False)


def constellation():
    planes = {"raan": [[0], [120], [240]], "mean_anomaly": [[0, 90, 180, 270]]}
    return fk.source("keplerian", a=6541e3, e=0.6, i=56, argp=90, epoch=T, frame="MCI", **planes)


def kernel(path, *segments):
    """A kernel whose segments each have one straight line, over two days about T."""
    count = len(segments[0][0]) + 4
    head = b"DAF/SPK " if count == 6 else b"DAF/PCK "
    head += struct.pack("<II60sIII8s", 2, count, b"", 2, 2, 385 + 12 * len(segments), b"LTL-IEEE")
    head = head.ljust(699, b"\0") + b"FTPSTR:\r:\n:\r\n:\r\x00:\x81:\x10\xce:ENDFTP"
    summaries, numbers, middle = struct.pack("<3d", 0, 0, len(segments)), [], round(SECONDS)
    for subject, values, rates in segments:
        first = 385 + len(numbers)
        span = (middle - 86400, middle + 86400)
        summaries += struct.pack(f"<2d{count}i", *span, *subject, 1, 2, first, first + 11).ljust(40)
        series = np.column_stack([values, np.multiply(rates, 86400)]).ravel()
        numbers += [middle, 86400, *series, span[0], 2 * 86400, 8, 1]
    records = head.ljust(1024, b"\0") + summaries.ljust(2048)
    path.write_bytes(records + np.array(numbers, "<f8").tobytes())
    return path


@pytest.fixture
def place(tmp_path):
    moon, earth = ((301, 3), (4e5, 0, 0), (0, 1, 0)), ((399, 3), (-5e3, 0, 0), (0, 0, 0))
    return kernel(tmp_path / "place.bsp", moon, earth)


@pytest.fixture
def turning(tmp_path):
    return kernel(tmp_path / "turning.bpc", ((31008,), (0, 0, 2000.5 * np.pi), (0, 0, 1e-6)))


def test_the_moon_is_where_meeus_has_it():
    """Astronomical Algorithms, examples 47.a and 53.a: the distance and the total libration."""
    earth = fk.transform([0, 0, 0], "ECI", "SELENOGRAPHIC", time=fk.Time("1992-04-12", "TT"))
    assert earth[:2] == pytest.approx([4.20, -1.23], abs=0.03)
    assert earth[2] + RADIUS == pytest.approx(368_409.7e3, abs=100)


def test_kernels_give_the_place_and_the_axes(place, turning):
    centre = fk.source("moon", kernels=place).state(T + 100)
    assert centre.position == pytest.approx([405e6, 1e5, 0], abs=5)
    assert centre.velocity == pytest.approx([0, 1e3, 0])
    spot = fk.State([1e6, 0, 0], [0, 0, 0], time=T, frame="MOON_PA").to("MCI", kernels=turning)
    assert spot.position == pytest.approx([0, 1e6, 0], abs=0.01)
    assert spot.velocity == pytest.approx([-1, 0, 0], abs=1e-8)
    route = fk.route("ECI", "MOON_PA", kernels=f"{place},{turning}")
    assert route.accuracy == 0
    assert all(word in str(route) for word in ("place.bsp", "turning.bpc", "DE440"))
    assert pickle.loads(pickle.dumps(route))(spot.to("ECI", kernels=place)).position[0] > 999_999


def test_a_later_kernel_goes_first_and_a_folder_stands_for_its_files(place, tmp_path, monkeypatch):
    kernel(tmp_path / "z.bsp", ((301, 3), (3e5, 0, 0), (0, 0, 0)))
    monkeypatch.setenv("FRAMEKIT_KERNELS", str(tmp_path))
    assert fk.source("moon").state(T).position[0] == pytest.approx(305e6)
    assert fk.route("ECI", "MCI", kernels=[]).accuracy == 32_000


def test_a_time_outside_the_kernels_is_refused(place):
    times = T + np.array([0, 2e5])
    with pytest.raises(fk.CoverageError, match=r"place\.bsp covers 2024-02-2. to 2024-03-0"):
        fk.transform([0, 0, 0], "ECI", "MCI", time=times, kernels=place)
    found = fk.transform([0, 0, 0], "ECI", "MCI", time=times, kernels=place, missing="nan")
    assert np.isnan(found[:, 0]).tolist() == [False, True]


def test_half_of_the_kernels_get_a_warning(place, turning):
    for given, lack in ((place, "orientation"), (turning, "place")):
        with pytest.warns(fk.FramekitWarning, match=f"do not hold the Moon's {lack}"):
            fk.transform([0, 0, 0], "ECI", "MOON_ME", time=T, kernels=given)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data[:-40], "cut short"),
        (lambda data: data[:1030], "cut short"),
        (lambda data: data[:10], "cut short"),
        (lambda data: data[:8] + b"\x7f" * 4 + data[12:], "damaged"),
        (lambda data: data[:1024] + struct.pack("<d", 2) + data[1032:], "has no end"),
        (lambda data: b"<html>", "not a JPL kernel"),
    ],
)
def test_a_damaged_kernel_is_refused(place, change, cause):
    place.write_bytes(change(place.read_bytes()))
    with pytest.raises(fk.FileError, match=cause):
        fk.route("ECI", "MCI", kernels=place)


def test_the_stated_error_of_the_series_grows_with_the_distance():
    near_and_far = fk.State([[RADIUS, 0, 0], [4e8, 0, 0]], time=T, frame="MCI")
    near, far = near_and_far.to("MOON_ME").provenance
    assert (near.points.tolist(), far.accuracy / near.accuracy) == ([True, False], 256)
    with pytest.raises(fk.AccuracyError, match="Point 1"):
        near_and_far.to("MOON_ME", accuracy=200)


def test_a_lunar_orbit_has_the_moons_gm_and_radius():
    source = constellation()
    for frame in (None, "MCI", "MOON_ME", "SELENOGRAPHIC"):
        found = fk.elements(source.state(T + 5000, "SAT5", frame=frame))
        assert (found.a, found.e, found.i, found.raan) == pytest.approx((6541e3, 0.6, 56, 120))
    assert found.period == pytest.approx(2 * np.pi * (6541e3**3 / GM) ** 0.5)
    assert found.perigee_height == pytest.approx(0.4 * 6541e3 - RADIUS)
    assert (found.orbit_class, found.body.name, found.frame) == ("Moon orbit", "Moon", "MCI")
    state = source.state(T + 5000, "SAT5", frame="MOON_ME")
    bare = fk.State(state.position, state.velocity, time=state.time, frame="MOON_ME")
    assert bare.to("ORB").position == pytest.approx(state.to("ORB").position, abs=1e-5)
    check_source(source, T + np.array([0, 9000]), ["SAT1", "SAT7"])
    check_frame(fk.frame("VNC", reference=source, satellite="SAT1"), bare)


def test_what_cannot_work_at_the_moon_says_so():
    state = constellation().state(T, "SAT1")
    with pytest.raises(fk.InputError, match="about the Moon"):
        fk.source("numerical", state=state)
    with pytest.warns(fk.FramekitWarning, match="near the Moon"):
        fk.source("numerical", state=state.to("ECI"), forces=["moon"])
    with pytest.raises(fk.InputError, match="such as MCI"):
        fk.elements(state, frame="MOON_PA")
    with pytest.warns(fk.FramekitWarning, match="inside the Moon"):
        fk.source("keplerian", a=100e3, time_of_perigee=T, frame="MCI")


def test_an_observer_at_the_south_pole():
    source, times = constellation(), T + np.arange(0, 40_000, 2000.0)
    observer = fk.Observer(POLE, frame="SELENOGRAPHIC", mask=5)
    site = fk.transform(POLE, "SELENOGRAPHIC", "MOON_ME")
    sight = source.state(times, frame="MOON_ME").position - site
    distance = np.linalg.norm(sight, axis=-1)
    elevation = np.degrees(np.arcsin(sight @ site / RADIUS / distance))
    plan = observer.plan(source, times)
    assert plan.look.range == pytest.approx(distance, abs=1e-6)
    assert plan.look.elevation == pytest.approx(elevation, abs=1e-9)
    design = np.c_[sight[:, 3] / distance[:, 3, None], np.ones(12)][elevation[:, 3] >= 5]
    assert plan.gdop[3] == pytest.approx(np.trace(np.linalg.inv(design.T @ design)) ** 0.5)
    rise = observer.passes(source, T, T + 40_000, "SAT1")[0].rise
    assert observer.look(source, rise, "SAT1").elevation == pytest.approx(5, abs=1e-3)
    assert "on the Moon" in str(observer)
    local = source.state(times, frame=fk.frame("AER", origin=POLE, frame="SELENOGRAPHIC"))
    assert local.position[..., 1] == pytest.approx(elevation, abs=1e-9)


def test_the_moon_hides_its_satellite_from_the_earth():
    low = fk.source("keplerian", a=1.9e6, i=20, time_of_perigee=T, frame="MCI")
    observer = fk.Observer((0, 45, 0))
    first, second = observer.passes(low, T, T + 10_000)[:2]
    assert second.rise - first.set == pytest.approx(2700, abs=150)  # a chord of the Moon's disc
    look = observer.look(low, first.set + 60)
    assert look.elevation > 0
    assert not look.visible


def test_compare_and_the_ground_track_are_about_the_moon():
    low, high = (
        fk.source("keplerian", a=a, i=80, time_of_perigee=T, frame="MCI") for a in (2e6, 2e6 + 1)
    )
    difference = fk.compare(high, low, T)
    assert (difference.radial, difference.along) == pytest.approx((1, 0), abs=1e-6)
    figure = plot.ground_track(low, T + np.arange(0, 8000, 60.0))
    below = low.state(T, frame="SELENOGRAPHIC").position
    assert figure.axes[0].lines[0].get_xydata()[0] == pytest.approx(below[1::-1])
    assert not figure.axes[0].patches


def test_the_moon_casts_its_own_shadow():
    sun = fk.source("sun").state(T, frame="MCI").position
    both_sides = np.outer([2e6, -2e6], sun / np.linalg.norm(sun))
    assert orbits.sunlight(fk.State(both_sides, time=T, frame="MCI")).tolist() == [1, 0]


def test_a_local_frame_refuses_to_mix_two_ephemerides(place, turning):
    lander = fk.State(POLE, time=T, frame="SELENOGRAPHIC").to("MCI")
    with pytest.raises(fk.InputError, match=r"state.to\('MOON_ME', kernels=...\)"):
        lander.to(fk.frame("ENU", origin=lander), kernels=[place, turning])


def test_the_route_says_that_the_rotations_accuracy_is_for_the_ground():
    route = fk.route("MCI", "MOON_ME", kernels=[])
    assert route.accuracy == 170
    assert "only on the Moon's ground" in str(route)
