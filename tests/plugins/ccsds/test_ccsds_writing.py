import json

import numpy as np
import pytest

import framekit as fk
from framekit.orbits import TabulatedSource

START = fk.Time("2024-03-01")
TIMES = START + np.arange(40) * 60.0
ORBIT = fk.source("keplerian", a=7000e3, e=0.01, i=50, mean_anomaly=10, epoch=START)


def distance(a, b):
    return np.linalg.norm(a.position - b.position, axis=-1).max()


@pytest.mark.parametrize("name", ["a.oem", "a.xml", "a.oem.gz"])
@pytest.mark.parametrize("frame", [None, "ECEF", "TEME", "ITRF97", "ECLIPTIC"])
def test_it_reads_back_within_a_millimetre(tmp_path, name, frame):
    times = TIMES + 1 / 3
    fk.save(tmp_path / name, ORBIT, times, frame=frame)
    source = fk.load(tmp_path / name)
    for at in (times, times[:-1] + 25):
        found, expected = source.state(at), ORBIT.state(at, frame=frame or "ECI")
        assert found.frame == expected.frame
        assert distance(found, expected) < 1e-3


@pytest.mark.parametrize("name", ["a.oem", "a.xml"])
def test_the_oem_package_reads_it(tmp_path, name):
    oem = pytest.importorskip("oem")
    state = ORBIT.state(TIMES, frame="EME2000")
    covariance = np.diag([1.0, 2, 3, 4, 5, 6]) + 0.5
    table = fk.State(
        state.position, state.velocity, time=TIMES, frame="EME2000", covariance=covariance
    )
    fk.save(tmp_path / name, TabulatedSource({"A & B": table}), TIMES.to("TT"))
    message = oem.OrbitEphemerisMessage.open(tmp_path / name)
    found = np.array([one.position for one in message.states]) * 1e3
    np.testing.assert_allclose(found, state.position, rtol=0, atol=1e-5)
    assert abs(fk.Time(message.states[3].epoch) - TIMES[3]) < 1e-6
    np.testing.assert_allclose(message.covariances[7].matrix * 1e6, covariance)
    np.testing.assert_allclose(
        fk.load(tmp_path / name).state(TIMES[7], "A & B").covariance, covariance
    )


@pytest.mark.parametrize("name", ["a.oem", "a.xml", "a.opm", "a.opm.xml"])
def test_a_lunar_constellation(tmp_path, name):
    source = fk.source(
        "keplerian",
        a=6541e3,
        e=0.6,
        i=56,
        raan=[0, 90, 180],
        mean_anomaly=0,
        epoch=START,
        frame="MCI",
    )
    times = TIMES[:1] if "opm" in name else TIMES
    fk.save(tmp_path / name, source, times)
    found = fk.load(tmp_path / name)
    assert found.satellites == tuple(source.satellites)
    assert (found.describe()["centre"], found.describe()["reference frame"]) == ("MOON", "ICRF")
    assert distance(found.state(times), source.state(times, frame="MCI")) < 1e-5


def test_a_frozen_frame_is_written_as_it_was_read(tmp_path):
    fk.save(path := tmp_path / "a.oem", ORBIT, TIMES, frame="TOD")
    source = fk.load(path.read_text().replace("TIME_SYS", "REF_FRAME_EPOCH = 2020-001\nTIME_SYS"))
    fk.save(path, source, TIMES.to("GPS"))
    assert distance(*(s.state(TIMES, frame="ECI") for s in (source, fk.load(path)))) < 1e-5


def test_a_gap_starts_a_new_segment(tmp_path):
    state = ORBIT.state(TIMES, frame="ECI")
    with pytest.warns(fk.FramekitWarning, match="5 of 40 states are absent"):
        fk.save(tmp_path / "a.oem", TabulatedSource({"SAT": [state[:20], state[25:]]}), TIMES)
    with pytest.raises(fk.CoverageError, match="gap between"):
        fk.load(tmp_path / "a.oem").state(TIMES[22])


def test_velocities_that_are_not_quite_the_rate_get_lagrange(tmp_path):
    state = ORBIT.state(TIMES, frame="ECI")
    table = fk.State(state.position, state.velocity + 0.02, time=TIMES, frame="ECI")
    fk.save(tmp_path / "a.oem", TabulatedSource({"SAT": table}), TIMES)
    between = TIMES[:-1] + 20
    assert (
        distance(fk.load(tmp_path / "a.oem").state(between), ORBIT.state(between, frame="ECI"))
        < 1e-3
    )


def test_the_commands(cli, tmp_path):
    span = "--time", "2024-03-01", "--until", "2024-03-01T01:00", "--step", "300"
    path = str(tmp_path / "a.oem")
    assert cli("orbit", "nominal", "--sat", "G05", *span, "--to", "EME2000", "-o", path).status == 0
    facts = json.loads(cli("info", path, "--format", "json").out)
    assert [facts[key] for key in ("reference frame", "states", "ids")] == ["EME2000", 13, ["G05"]]


@pytest.mark.parametrize(
    ("name", "times", "frame", "cause"),
    [
        ("a.oem", TIMES[::-1], None, "must increase"),
        ("a.oem", TIMES[:0], None, "must increase"),
        ("a.opm", TIMES, None, "holds one time"),
        *[
            ("a.oem", TIMES, frame, "no name for the frame")
            for frame in ("GEODETIC", "ORB", "ENU(1,2,3)")
        ],
    ],
)
def test_refusals_leave_no_file(tmp_path, name, times, frame, cause):
    with pytest.raises(fk.InputError, match=cause):
        fk.save(tmp_path / name, ORBIT, times, frame=frame)
    assert not list(tmp_path.iterdir())


def test_a_frame_that_does_not_reach_the_orbit_is_named_as_the_cause(tmp_path):
    with pytest.raises(fk.CoverageError, match=r"no state to write.* outside the area"):
        fk.save(tmp_path / "a.oem", ORBIT, TIMES[:2], frame="ETRF2000")
