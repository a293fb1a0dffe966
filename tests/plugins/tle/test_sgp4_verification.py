"""The verification cases of Vallado et al. (2006), as the sgp4 package ships them."""

from importlib.resources import files

import numpy as np
import pytest

import framekit as fk

pytestmark = pytest.mark.filterwarnings("ignore:The elements of .* are stale")


def cases():
    for line in (files("sgp4") / "tcppver.out").read_text().splitlines():
        if "xx" in line:
            yield line.split()[0], (rows := [])
        else:
            rows.append([float(word) for word in line.split()[:7]])


@pytest.fixture(scope="module")
def source():
    # Three of the cases were edited to provoke errors, with no new checksums.
    with pytest.warns(fk.FramekitWarning, match="checksum is wrong on line 100, 101, 103"):
        return fk.load(str(files("sgp4") / "SGP4-VER.TLE"))


def epoch_of(number):
    lines = (files("sgp4") / "SGP4-VER.TLE").read_text().splitlines()
    line = next(line for line in lines if line.startswith(f"1 {int(number):05d}"))
    year = int(line[18:20]) + (2000 if line[18] < "5" else 1900)
    days = np.datetime64(f"{year}-01-01") + np.timedelta64(int(line[20:23]) - 1, "D")
    return fk.Time(days) + float(line[23:32]) * 86_400


def test_positions_and_velocities(source):
    checked = 0
    for number, rows in list(cases()):
        if number == "33334":  # it fails at its epoch, and the file repeats the case before
            continue
        rows = np.array(rows)
        state = source.state(epoch_of(number) + rows[:, 0] * 60, number)
        assert state.frame.name == "TEME"
        np.testing.assert_allclose(state.position, rows[:, 1:4] * 1e3, rtol=0, atol=1e-3)
        np.testing.assert_allclose(state.velocity, rows[:, 4:] * 1e3, rtol=0, atol=1e-5)
        checked += len(rows)
    assert checked == 666


@pytest.mark.parametrize(
    ("number", "minutes", "code"),
    [
        (22312, 494.2028672, 1),
        (28350, 1560, 1),
        (28872, 55, 6),
        (29141, 440, 6),
        (33333, 25, 4),
        (33334, 0, 3),
        (20413, 1844345, 6),
    ],
)
def test_errors_are_reported(source, number, minutes, code):
    time = epoch_of(number) + minutes * 60
    with pytest.raises(fk.CoverageError, match=f"SGP4 reports error {code}"):
        source.state(time, number)
    assert np.isnan(source.state(time, number, missing="nan").position).all()


def test_a_decayed_satellite_never_returns(source):
    times = epoch_of(29141) + np.arange(500.0, 20_000.0, 7.0) * 60
    assert np.isnan(source.state(times, 29141, missing="nan").position).all()
    with pytest.raises(fk.CoverageError, match="decay between its epoch and this time"):
        source.state(epoch_of(29141) + 3 * 86_400, 29141)
