import pickle

import numpy as np
import pytest

import framekit as fk

START = fk.Time("2024-03-01", "GPS")
TIMES = START + np.arange(48) * 300.0


def antenna(
    satellite, block="BLOCK IIF", one=(400, 0, 1500), two=None, since="2020 1 1", until=None
):
    lines = [("", "START OF ANTENNA"), (f"{block:20}{satellite:20}X001", "TYPE / SERIAL NO")]
    lines += [(f"{since} 0 0 0.0", "VALID FROM")] + [(f"{until} 0 0.0", "VALID UNTIL")] * bool(
        until
    )
    for number, offset in ((1, one), (2, two or one)):
        name = f"   {satellite[0]}0{number}"
        numbers = "".join(f"{value:10.2f}" for value in offset)
        lines += [(name, "START OF FREQUENCY"), (numbers, "NORTH / EAST / UP")]
        lines += [(name, "END OF FREQUENCY"), (name, "START OF FREQ RMS")]
        lines += [("      9.00" * 3, "NORTH / EAST / UP"), (name, "END OF FREQ RMS")]
    return "".join(f"{text:60}{label}\n" for text, label in [*lines, ("", "END OF ANTENNA")])


HEADER = f"{'     1.4            M':60}ANTEX VERSION / SYST\n{'':60}END OF HEADER\n"


@pytest.fixture(scope="module")
def orbits(tmp_path_factory):
    path = tmp_path_factory.mktemp("antennas") / "orbits.sp3"
    fk.save(path, fk.source("nominal"), TIMES, velocity=False)
    return path


@pytest.fixture
def load(orbits, tmp_path):
    def read(*antennas, header=HEADER):
        (tmp_path / "a.atx").write_text(header + "".join(antennas))
        return fk.load(orbits, antennas=tmp_path / "a.atx")

    return read


def test_z_is_to_the_earth_and_x_to_the_suns_side(load, orbits):
    source, time = load(antenna("G01", one=(400, 100, 1500), two=(400, 100, 1400))), TIMES[9] + 7
    centre = fk.load(orbits).state(time, "G01").position
    down = -centre / np.linalg.norm(centre)
    sun = fk.source("sun").state(time, frame="ECEF").position
    x = sun - down * (sun @ down)
    x /= np.linalg.norm(x)
    z = 1.5 + 0.1 * 60**2 / (77**2 - 60**2)
    offset = source.state(time, "G01").position - centre
    np.testing.assert_allclose(offset, 0.4 * x + 0.1 * np.cross(down, x) + z * down, atol=1e-5)
    assert source.phase_centres
    assert not fk.load(orbits).phase_centres


def test_the_velocity_follows(load, orbits):
    source, centres = load(antenna("G01", one=(4000, 1000, 1500))), fk.load(orbits)
    time = TIMES[5:40] + 100

    def offset(at, field):
        return getattr(source.state(at, "G01"), field) - getattr(centres.state(at, "G01"), field)

    rate = (offset(time + 1, "position") - offset(time - 1, "position")) / 2
    np.testing.assert_allclose(offset(time, "velocity"), rate, rtol=0, atol=2e-8)


def test_the_accuracy_says_where_nominal_yaw_is_not_flown(load):
    names = ["G01", "G05", "G09", "G13", "G17", "G21"]
    source = pickle.loads(pickle.dumps(load(*map(antenna, names))))
    state = source.state(TIMES[3], names, frame="ECI")
    normal, sun = (
        np.cross(state.position, state.velocity),
        fk.source("sun").state(TIMES[3], frame="ECI").position,
    )
    beta = np.degrees(
        np.arcsin(normal @ sun / np.linalg.norm(normal, axis=1) / np.linalg.norm(sun))
    )
    nominal, doubtful = state.provenance[:2]
    assert (nominal.accuracy, doubtful.accuracy) == (0.01, 0.8)
    assert list(doubtful.points) == list(np.abs(beta) < 14)
    name = names[np.abs(beta).argmax()]
    (step,) = load(antenna(name, "BEIDOU-3G-CAST")).state(TIMES[3], name).provenance
    assert step.accuracy == 0.8


def test_an_id_passes_from_one_spacecraft_to_another(load, orbits):
    old = antenna("G01", one=(0, 0, 1000), until="2024 3 1 1")
    source = load(
        old, antenna("G01", one=(0, 0, 2000), since="2024 3 1").replace("0 0 0.0", "2 0 0.0")
    )
    time = START + np.array([0.5, 1.5, 2.5]) * 3600
    with pytest.warns(fk.FramekitWarning, match="no antenna offset for G01"):
        found = source.state(time, "G01", missing="nan").position
    offset = np.linalg.norm(found - fk.load(orbits).state(time, "G01").position, axis=1)
    np.testing.assert_allclose(offset, [1, np.nan, 2], atol=1e-6)


def test_a_satellite_that_the_file_lacks(load):
    source = load(antenna("G01"))
    with pytest.raises(fk.CoverageError, match="no antenna offset for G02"):
        source.state(START, "G02")
    with pytest.raises(fk.CoverageError, match="never extrapolated"):
        source.state(START - 1, "G01")


def test_saved_phase_centres_are_not_moved_twice(load, tmp_path):
    fk.save(tmp_path / "moved.sp3", load(antenna("G01")), TIMES, "G01")
    assert fk.load(tmp_path / "moved.sp3").phase_centres
    with pytest.raises(fk.InputError, match="Leave out antennas="):
        fk.load(tmp_path / "moved.sp3", antennas=tmp_path / "a.atx")


@pytest.mark.parametrize(
    ("header", "body", "cause"),
    [
        ("orbits\n", "", "not an ANTEX file"),
        (HEADER.replace("1.4", "2.0"), antenna("G01"), "version 2.0"),
        (HEADER, antenna("G01")[:-200], "cut short"),
        (HEADER, antenna("G01").replace("1500.00", "15x0.00"), "line 7"),
        (HEADER, antenna("R01"), "no antenna for G01"),
    ],
    ids=range(5),
)
def test_refusals(load, header, body, cause):
    with pytest.raises(fk.FileError, match=cause):
        load(body, header=header)


def test_antex_text_in_memory(load, orbits):
    found = fk.load(orbits, antennas=HEADER + antenna("G01")).state(START, "G01")
    assert (found.position == load(antenna("G01")).state(START, "G01").position).all()
