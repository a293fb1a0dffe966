import json
import shutil

import numpy as np
import pyproj
import pytest

import framekit as fk
from framekit import gnss, plot
from tests.gnss import made_up

FILES = ("samples/site.crx.gz", "samples/site_nav.rnx")


def numbers(rows, *names):
    return np.array([[float(row[name] or "nan") for name in names] for row in rows])


def test_each_epoch(cli):
    result = cli("fix", *FILES, "--to", "ECEF")
    assert (result.status, len(result.rows)) == (0, 120)
    assert result.rows[1]["time_gps"].startswith("2024-03-01T03:30:30")
    misses = np.linalg.norm(numbers(result.rows, "x", "y", "z") - made_up.MARKER, axis=1)
    assert misses.max() < 10
    for words in ("metre or two", "1.500 m", "G07 (6)", "epoch 2024.16"):
        assert words in result.err
    assert "arning" not in result.err


def test_the_mean_in_a_datum_has_the_epoch_of_the_observations(cli):
    (fixed,) = numbers(cli("fix", *FILES, "--mean", "--to", "ECEF").rows, "x", "y", "z")
    assert np.linalg.norm(fixed - made_up.MARKER) < 2
    result = cli("fix", *FILES, "--mean", "--to", "EPSG:25832", "--format", "json")
    (row,) = json.loads(result.out)
    shifted = pyproj.Transformer.from_crs(9988, 7930).transform(*fixed, 2024.164)[:3]
    expected = pyproj.Transformer.from_crs(4936, 25832).transform(*shifted)
    assert [row["easting"], row["northing"], row["height"]] == pytest.approx(expected, abs=0.005)
    assert row["epochs"] == 120
    assert 0.1 < row["scatter_east"] < 2
    assert "ITRF2020 -> ETRF2000" in result.err
    assert "0.1 m" in result.err


def test_moving_the_result_to_another_epoch(cli):
    velocity = ("--station-velocity", "-0.01,0.02,0.01")
    now = cli("fix", *FILES, "--mean", "--to", "ITRF2020")
    then = cli("fix", *FILES, "--mean", "--to", "ITRF2020", "--to-epoch", 2004.164, *velocity)
    shift = numbers(then.rows, "x", "y", "z") - numbers(now.rows, "x", "y", "z")
    assert shift[0] == pytest.approx([0.2, -0.4, -0.2], abs=0.002)
    assert "moved from epoch 2024.16 to 2004.16" in then.err


def test_its_own_utm_zone(cli):
    own, named = (cli("fix", *FILES, "--mean", "--to", to).out for to in ("UTM", "EPSG:32632"))
    assert own == named != ""


def test_choosing_epochs_and_signals(cli):
    span = ("--time", "2024-03-01T04:00", "--until", "2024-03-01T04:10", "--scale", "GPS")
    result = cli("fix", *reversed(FILES), *span, "--interval", 300, "--codes", "C1C")
    assert [row["time_gps"][11:16] for row in result.rows] == ["04:00", "04:05", "04:10"]
    assert "G C1C. Ionosphere: Klobuchar." in result.err


def test_precise_orbits_beside_a_navigation_file(cli):
    result = cli("fix", *FILES, "samples/precise.sp3", "--mean", "--max-age", 7200)
    assert result.status == 0
    assert "centres of mass" in result.err
    assert "Klobuchar" in result.err


@pytest.mark.parametrize("frame", ["EPSG:25832", "ECI"])
def test_an_epoch_with_no_fix_is_blank(cli, frame):
    result = cli("fix", *FILES, "--mask", 25, "--to", frame)
    blank = [row for row in result.rows if not row["sigma_up"]]
    assert 0 < len(blank) < 120
    assert {row["status"] for row in blank} <= {
        "too few satellites",
        "poor geometry",
        "inconsistent",
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*FILES, "--mask", 80), "No epoch has a fix"),
        ((FILES[0], FILES[0]), "also needs orbits"),
        ((FILES[1], "samples/gps.rnx"), "holds no observations"),
        ((FILES[0], "samples/leo.tle"), "no fix"),
        ((FILES[0], "nowhere.rnx"), "Cannot read"),
        ((*FILES, "--to", "NOWHERE"), "Unknown frame"),
    ],
)
def test_refusals(cli, arguments, words):
    result = cli("fix", *arguments)
    assert (result.status, result.out) == (1, "")
    assert words in result.err


def test_antenna_offsets_end_the_warning(cli):
    result = cli("fix", *FILES, "samples/precise.sp3", "--antennas", "samples/antennas.atx")
    assert result.status == 0
    assert "centres of mass" not in result.err


def test_the_picture(cli, tmp_path):
    assert cli("fix", *FILES, "--plot", tmp_path / "fix.svg").status == 0
    assert "Residual (m)" in (tmp_path / "fix.svg").read_text()
    named_so = shutil.copy(FILES[1], tmp_path / "orbits.svg")
    assert "never overwritten" in cli("fix", FILES[0], named_so, "--plot", named_so).err


def test_the_picture_shows_the_fixes():
    fix = gnss.position(gnss.read_observations(FILES[0]), fk.load(FILES[1]))
    panels = {axes.get_label(): axes for axes in plot.fix(fix).axes}
    np.testing.assert_allclose(panels["scatter"].lines[0].get_xydata(), fix.mean().offsets[:, :2])
    assert len(panels["residuals"].lines[0].get_xdata()) == fix.count.sum()
