import gzip
import pickle
from pathlib import Path

import erfa
import numpy as np
import pytest

import framekit as fk
from framekit.plugin import Body, hookimpl
from framekit.testing import check_frame

START = fk.Time("2024-03-01")
ORBIT = fk.source("keplerian", a=7000e3, e=0.01, i=50, mean_anomaly=10, epoch=START)
OPM = (Path(__file__).parents[3] / "samples" / "leo.opm").read_text()
HEADER = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2024-03-01T00:00:00\nORIGINATOR = TEST\n"
TRIANGLE = "1e-6\n0 4e-6\n0 0 9e-6\n0 0 0 1e-12\n0 0 0 0 1e-12\n0 0 0 0 0 1e-12\n"


def truth(seconds):
    return ORBIT.state(START + np.array(seconds, float), frame="ECI")


def segment(seconds=range(0, 601, 60), shift=0.0, speed=1.0, **keywords):
    state = truth(seconds)
    metadata = {
        "OBJECT_NAME": "SAT [A]", "OBJECT_ID": "2024-999A", "CENTER_NAME": "EARTH",
        "REF_FRAME": "GCRF", "TIME_SYSTEM": "UTC",
        "START_TIME": state.time[0].iso, "STOP_TIME": state.time[-1].iso,
    }  # fmt: skip
    lines = ["META_START", *(f"{k} = {v}" for k, v in (metadata | keywords).items()), "META_STOP"]
    for one in state:
        numbers = np.append(one.position + shift, one.velocity * speed) / 1e3
        lines.append(one.time.iso + "".join(f" {value:.10f}" for value in numbers))
    return "\n".join(lines) + "\n"


def oem(**keywords):
    return HEADER + segment(**keywords)


def covariance(frame, epoch="2024-03-01T00:01:30", rows=TRIANGLE):
    return f"COVARIANCE_START\nEPOCH = {epoch}\nCOV_REF_FRAME = {frame}\n{rows}COVARIANCE_STOP\n"


def test_hermite_is_the_default_and_either_name_works(load):
    source = load(oem())
    assert source.satellites == ("SAT [A]",)
    state = source.state(START + 95, "2024-999a")
    np.testing.assert_allclose(state.position, truth(95).position, rtol=0, atol=1e-5)
    assert source.describe()["interpolation"] == "Hermite 7"


def test_the_declared_interpolation_is_used_and_its_error_is_told(load):
    text = oem(INTERPOLATION="LINEAR")
    with pytest.warns(fk.FramekitWarning, match="may be off by up to"):
        found = fk.load(text, max_error=2e4).state(START + 90).position
    np.testing.assert_allclose(found, truth([60, 120]).position.mean(axis=0), rtol=0, atol=1e-6)
    with pytest.raises(fk.CoverageError, match="larger max_error"):
        load(text).state(START + 90)


def test_the_useable_span(load):
    source = load(oem(USEABLE_START_TIME="2024-061T00:01:10Z"))
    assert source.span[0] == START + 70
    with pytest.raises(fk.CoverageError, match="run from 2024-03-01T00:01:10"):
        source.state(START + 69)


def test_overlapping_segments_that_disagree(load):
    text = oem() + segment(range(300, 901, 60), shift=[50, 0, 0])
    with pytest.warns(fk.FramekitWarning, match="segments 0 and 1 overlap, and are up to 50 m"):
        both = load(text)
    for source, shift in ((both, 50), (fk.load(text, segment=0), 0)):
        miss = source.state(START + 400).position - truth(400).position
        np.testing.assert_allclose(miss, [shift, 0, 0], atol=1e-5)


@pytest.mark.parametrize(
    ("written", "frame"),
    [("ICRF", "ECI"), ("j2000", "EME2000"), ("ITRF-97", "ITRF97"), ("ITRF1993", "ITRF93"),
     ("ITRF2020", "ECEF"), ("TDR", "PEF"), ("TOD_EARTH", "TOD"), ("ITRF14", "ITRF2014"),
     ("ITRS", "ECEF"), ("TrueOfDate", "TOD"), ("MeanOfDate", "MOD"), ("MJ2000Eq", "EME2000")],
)  # fmt: skip
def test_frame_names(load, written, frame):
    assert load(oem(REF_FRAME=written)).state(START).frame == fk.frame(frame)


def test_other_producers_spellings(load):
    lunar = load(oem(CENTER_NAME="Luna", REF_FRAME="MeanEarth", OBJECT_NAME=""))
    assert lunar.state(START, "2024-999A").frame == "MOON_ME"
    assert load(oem(CENTER_NAME="399").replace(":00 ", ":00+00:00 ")).span[0] == START
    for written, behind_tai in (("TDT", -32.184), ("GALILEO", 19), ("BEIDOU", 33)):
        start = load(oem(TIME_SYSTEM=written)).span[0]
        assert start - fk.Time("2024-03-01", "TAI") == pytest.approx(behind_tai, abs=1e-9)


def test_a_stop_time_within_the_next_step_is_no_sign_of_a_cut(load):
    assert load(oem(STOP_TIME="2024-03-01T00:10:45")).span[1] == START + 600


@pytest.mark.parametrize("method", ["", "HERMITE", "LAGRANGE"])
def test_zeros_for_velocities(load, method):
    with pytest.warns(fk.FramekitWarning, match="derived from the positions"):
        source = load(oem(speed=0.0, INTERPOLATION=method))
    found, right = source.state(START + np.array([300, 330])), truth([300, 330])
    np.testing.assert_allclose(found.position, right.position, rtol=0, atol=1e-4)
    np.testing.assert_allclose(found.velocity, right.velocity, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    "fault",
    [{"speed": 1e-3}, {"speed": 1.05}, {"speed": -1}, {"seconds": range(0, 60_000, 5830)}],
    ids=["units", "a little", "reversed", "one state an orbit"],
)
def test_velocities_that_contradict_the_positions(load, fault):
    with pytest.warns(fk.FramekitWarning, match="velocities do not fit the positions"):
        load(oem(INTERPOLATION="LAGRANGE", **fault))


@pytest.mark.parametrize("step", [0.001, 1, 600, 2000])
def test_true_velocities_give_no_warning_at_any_step(load, step):
    assert load(oem(seconds=step * np.arange(9))).describe()["states"] == 9


@pytest.mark.parametrize(
    ("centre", "frame"), [("EARTH", "ITRF"), ("EARTH", "TDR"), ("MOON", "MOON_PA")]
)
def test_freezing_axes_that_turn_with_a_body_warns(load, centre, frame):
    with pytest.warns(fk.FramekitWarning) as caught:
        load(oem(CENTER_NAME=centre, REF_FRAME=frame, REF_FRAME_EPOCH="2024-01-01T00:00:00"))
    assert any("held still" in str(warning.message) for warning in caught)


def test_a_frame_frozen_at_an_epoch(load):
    source = load(oem(REF_FRAME="MOD", REF_FRAME_EPOCH="2010-01-01T00:00:00"))
    state = pickle.loads(pickle.dumps(source)).state(START + 60, frame="ECI")
    matrix = erfa.pmat06(*fk.Time("2010-01-01").to("TT").julian_date)
    np.testing.assert_allclose(state.position, truth(60).position @ matrix, rtol=0, atol=1e-4)
    np.testing.assert_allclose(state.velocity, truth(60).velocity @ matrix, rtol=0, atol=1e-6)
    check_frame(source.state(START).frame, truth([0, 60]))


def test_a_moon_centred_file_keeps_the_frame_bias(load):
    assert load(oem(CENTER_NAME="Moon", REF_FRAME="ICRF")).state(START).frame == "MCI"
    assert load(oem(CENTER_NAME="MOON", REF_FRAME="MOON_ME")).state(START).frame == "MOON_ME"
    found = load(oem(CENTER_NAME="MOON", REF_FRAME="EME2000")).state(START, frame="MCI").position
    expected = truth(0).position @ erfa.bp00(2451545.0, 0.0)[0]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-4)


def test_the_suns_inertial_frame_has_other_axes(load):
    found = load(oem(CENTER_NAME="SUN", REF_FRAME="ICRF")).state(START, frame="HELIOCENTRIC")
    np.testing.assert_allclose(found.position, truth(0).to("ECLIPTIC").position, rtol=0, atol=1e-5)


def test_a_plugins_body_is_a_centre():
    class Vesta:
        @hookimpl
        def framekit_frames(self):
            return [fk.Frame("VCI")]

        @hookimpl
        def framekit_bodies(self):
            return [Body("Vesta", gm=1.7288e10, inertial="VCI")]

    source = fk.Graph([Vesta()]).load(oem(CENTER_NAME="VESTA", REF_FRAME="ICRF"))
    assert source.state(START).frame == "VCI"


@pytest.mark.parametrize("centre", ["EARTH", "MOON"])
@pytest.mark.parametrize("frame", ["RTN", "UVW", "RSW_INERTIAL", "TNW"])
def test_a_covariance_in_local_axes_between_two_states(load, frame, centre):
    text = oem(CENTER_NAME=centre, REF_FRAME="EME2000") + covariance(frame)
    state = load(text).state(START + np.array([90, 120]))
    r, v = state.position[0], state.velocity[0]
    x, z = (a / np.linalg.norm(a) for a in (v if frame == "TNW" else r, np.cross(r, v)))
    axes = np.kron(np.eye(2), [x, np.cross(z, x), z])
    expected = np.diag([1, 4, 9, 1e-6, 1e-6, 1e-6])
    np.testing.assert_allclose(axes @ state.covariance[0] @ axes.T, expected, atol=1e-12)
    assert np.isnan(state.covariance[1]).all()


def test_an_opm_starts_an_orbit_and_names_its_manoeuvres(load):
    burn = "MAN_EPOCH_IGNITION = 2024-03-01T01:00:00\nMAN_DURATION = 2 [min]\nMAN_DELTA_MASS = -1\n"
    burn += "MAN_REF_FRAME = RTN\nMAN_DV_1 = 0\nMAN_DV_2 = 0.002\nMAN_DV_3 = 0.5 [m/s]\n"
    with pytest.warns(fk.FramekitWarning, match="2 manoeuvres .* at 2024-03-01T01:00:00 UTC"):
        opm = load(OPM + burn * 2)
    assert opm.manoeuvres[0]["duration"] == 120
    assert list(opm.manoeuvres[1]["delta_v"]) == [0, 2, 0.5]
    assert opm.spacecraft["DEMOSAT"]["mass"] == 120
    state = opm.state(opm.epoch)
    orbit = fk.source("keplerian", state=state).state(opm.epoch, frame=state.frame)
    np.testing.assert_allclose(orbit.position, [6878137, 0, 0], rtol=0, atol=1e-5)
    with pytest.raises(fk.CoverageError, match="at its epoch alone"):
        opm.state(opm.epoch + 1)


def test_an_opm_in_other_units_and_with_elements_is_no_omm(load):
    text = OPM.replace("6878.137 [km]", "6878137 [m]") + "RA_OF_ASC_NODE = 0 [deg]\n"
    assert load(text).state(START).position[0] == 6878137


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", " \r\n\r\n"), "utf-8-sig"),
        (lambda text: "\n" + text.rstrip().replace(" ", "\t"), "utf-16"),
        (lambda text: text.replace("TEST", "Zürich").replace(" = ", "="), "latin-1"),
        (lambda text: text + HEADER + segment(range(600, 901, 60)), "ascii"),
    ],
)
def test_files_as_they_arrive(load, change, encoding):
    expected = fk.load(gzip.compress(oem().encode())).state(START + 590).position
    found = load(change(oem()), encoding=encoding).state(START + 590).position
    np.testing.assert_array_equal(found, expected)


def test_a_cut_anywhere_after_the_header_is_reported():
    text = oem(seconds=[0, 60, 120])
    for end in range(len(HEADER) + 10, len(text) - 1, 3):
        with pytest.raises((fk.FileError, fk.FramekitWarning), match="cut short"):
            fk.load(text[:end].encode())


@pytest.mark.parametrize("kind", ["inner", "outer"])
def test_xml_entities_are_not_expanded(load, tmp_path, kind):
    (scratch := tmp_path / "scratch.txt").write_text("PRIVATE")
    fk.save(tmp_path / "a.xml", ORBIT, START + np.arange(3.0))
    value = '"PRIVATE"' if kind == "inner" else f'SYSTEM "{scratch.as_uri()}"'
    text = (tmp_path / "a.xml").read_text().replace(">SAT<", ">&name;<")
    with pytest.raises(fk.FileError, match="never expanded") as caught:
        load(text.replace("<oem", f"<!DOCTYPE oem [<!ENTITY name {value}>]><oem"))
    assert "PRIVATE" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER, "OEM has a header and no segment"),
        (HEADER.replace("OEM", "CDM"), r"conjunction data message \(CDM\)"),
        ('<?xml version="1.0"?>\n<ndm><aem version="1.0"/></ndm>', "attitude ephemeris"),
        (oem(CENTER_NAME="MARS"), "centre 'MARS'"),
        (oem(REF_FRAME="MCI"), "frame MCI is not supported at the centre EARTH"),
        (oem(REF_FRAME="TOD", CENTER_NAME="MOON"), "not supported at the centre MOON"),
        *[(oem(REF_FRAME=name), f"frame '{name}'") for name in ("ORB", "RTN", "GEODETIC", "X")],
        (oem(REF_FRAME="TEMEOFEPOCH"), "no REF_FRAME_EPOCH"),
        (oem(TIME_SYSTEM="MET"), "time system 'MET'"),
        (oem(INTERPOLATION_DEGREE=99), "degree must be"),
        (oem(USEABLE_START_TIME="2025-01-01T00:00:00"), "no state between"),
        (oem().replace("T00:02:00 ", "T00:00:30 "), "line 15: .* is earlier"),
        (oem().replace("T00:02:00 ", "T25:02:00 "), "line 15: .* does not exist"),
        (oem(shift=np.nan), "'nan' is not a usable number"),
        (oem() + covariance("RTN", rows=TRIANGLE[:-9] + "\n"), "row 6 of a covariance"),
        (oem() + covariance("RTN", rows="-" + TRIANGLE), "negative variance"),
        (OPM.replace("[km/s]", "[km]"), "X_DOT is in 'km'"),
        (OPM + "X = 1\n", "X is given twice"),
        (OPM + oem(), "an OEM follows an OPM"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_refusals(load, text, cause):
    with pytest.raises(fk.FileError, match=cause):
        load(text)
