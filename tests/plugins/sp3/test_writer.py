import gzip

import numpy as np
import pytest

import framekit as fk

START = fk.Time("2024-03-01", "GPS")
TIMES = START + np.arange(24) * 300.0
C = 299_792_458.0


class Fleet(fk.Source):
    """Copies of one eccentric orbit, whose clocks hold the relativistic term and 1 microsecond."""

    def __init__(self, *names, until=TIMES[-1], a=26_560e3):
        self.satellites, self.until = names, until
        self.orbit = fk.source(
            "keplerian", a=a, e=0.02, i=55, raan=0, argp=0, mean_anomaly=40, epoch=START
        )

    def compute_state(self, time, satellite):
        state = self.orbit.state(time, frame="ECI")
        known = np.where(time <= self.until, 1.0, np.nan)[:, None]
        return fk.State(state.position * known, state.velocity, time=time, frame="ECI")

    def compute_clock(self, time, satellite):
        state = self.orbit.state(time, frame="ECI")
        return 1e-6 - 2 * np.vecdot(state.position, state.velocity) / C**2


def test_reads_back_within_a_millimetre(tmp_path):
    source, path = fk.source("nominal"), tmp_path / "out.sp3"
    fk.write_sp3(path, source, TIMES)
    expected, found = source.state(TIMES, frame="ECEF"), fk.load(path).state(TIMES)
    assert np.linalg.norm(found.position - expected.position, axis=-1).max() < 1e-3
    assert np.abs(found.velocity - expected.velocity).max() < 1e-7
    lines = path.read_text().splitlines()
    assert {len(line) for line in lines[:22]} == {60}
    assert lines[1] == "## 2303 432000.00000000   300.00000000 60370 0.0000000000000"
    assert lines[22] == "*  2024  3  1  0  0  0.00000000"


@pytest.mark.parametrize(("count", "version"), [(3, "c"), (85, "c"), (102, "d"), (120, "d")])
def test_georinex_reads_it(tmp_path, count, version):
    georinex = pytest.importorskip("georinex")
    names = [f"{letter}{number:02d}" for letter in "GREC" for number in range(1, 31)][:count]
    source, path, times = Fleet(*names), tmp_path / "out.sp3", TIMES[:4]
    fk.write_sp3(path, source, times.to("UTC"))
    found, expected = georinex.load_sp3(path, None), source.state(times, frame="ECEF")
    assert path.read_text()[1] == version
    assert list(found.sv.values) == names
    np.testing.assert_array_equal(found.time.values, times.datetime64)
    error = found.position.values.swapaxes(0, 1) * 1e3 - expected.position
    assert np.linalg.norm(error, axis=-1).max() < 1e-3
    assert np.abs(found.velocity.values.swapaxes(0, 1) / 10 - expected.velocity).max() < 1e-7


def test_relativity_is_taken_out_once(tmp_path):
    fk.write_sp3(tmp_path / "one", Fleet("G01"), TIMES)
    fk.write_sp3(tmp_path / "two", fk.load(tmp_path / "one"), TIMES)
    for name in ("one", "two"):
        np.testing.assert_allclose(fk.load(tmp_path / name).clock(TIMES), 1e-6, rtol=0, atol=1e-12)


def test_other_names_get_ids_and_no_clock_is_absent(tmp_path):
    ids = fk.write_sp3(tmp_path / "out", Fleet("25544", "L01", "E11"), TIMES)
    assert ids == {"25544": "L02", "L01": "L01", "E11": "E11"}
    assert "/* L02 is 25544" in (tmp_path / "out").read_text()
    fk.write_sp3(tmp_path / "out.gz", Fleet().orbit, TIMES, velocity=False)
    assert b"\nV" not in gzip.decompress((tmp_path / "out.gz").read_bytes())
    assert np.isnan(fk.load(tmp_path / "out.gz").clock(TIMES, missing="nan")).all()


def test_ids_above_99_come_back_from_times_in_any_scale(tmp_path):
    source, times = Fleet("K01", "K10", *(f"K{n}" for n in range(100, 220))), TIMES[:3].to("BDT")
    ids = fk.save(tmp_path / "out.sp3", source, times)
    assert (ids["K10"], ids["K100"], ids["K219"]) == ("K10", "L01", "Z21")
    found = fk.load(tmp_path / "out.sp3")
    assert set(found.satellites) == set(source.satellites)
    assert fk.compare(source, found, times, ["K219"]).overall.max < 1e-3


def test_gaps_are_marked_absent(tmp_path):
    with pytest.warns(fk.FramekitWarning, match="4 of 24 states are absent"):
        fk.write_sp3(tmp_path / "out", Fleet("G01", until=TIMES[19]), TIMES)
    assert fk.load(tmp_path / "out").span[1] == TIMES[19]


def test_times_finer_than_the_format(tmp_path):
    times = TIMES + 59.999999996
    fk.write_sp3(tmp_path / "out", fk.source("nominal"), times, "G07")
    assert "*  2024  3  1  0  1  0.00000000" in (tmp_path / "out").read_text()
    assert fk.compare(fk.source("nominal"), fk.load(tmp_path / "out"), times).overall.count == 24


@pytest.mark.parametrize(
    ("source", "times", "cause"),
    [
        (lambda: Fleet("G01"), TIMES[::-1], "must increase"),
        (lambda: Fleet("G01"), TIMES[:0], "holds 1 to"),
        (lambda: Fleet("G01"), TIMES + np.nan, "holds 1 to"),
        (lambda: Fleet("G01"), TIMES + 86_400, "no state to write"),
        (lambda: Fleet("G01", a=2e9), TIMES, "does not fit"),
        (lambda: Fleet(*map(str, range(100))), START, "Choose fewer"),
    ],
)
def test_refusals_leave_no_file(tmp_path, source, times, cause):
    with pytest.raises(fk.FramekitError, match=cause):
        fk.write_sp3(tmp_path / "out", source(), times)
    assert not list(tmp_path.iterdir())
