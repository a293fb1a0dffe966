import json
from pathlib import Path

import pytest

import framekit as fk

SAMPLES = Path(__file__).parents[2] / "samples"
NAV, SP3, ALMANAC, TLE = (
    SAMPLES / name for name in ("gps.rnx", "precise.sp3", "almanac.alm", "leo.tle")
)


def test_rows_are_those_of_the_library(cli):
    outcome = cli("compare", NAV, SP3)
    expected = fk.compare(fk.load(NAV), fk.load(SP3)).overall
    assert (outcome.status, outcome.err, len(outcome.rows)) == (0, "", 25)
    total = outcome.rows[-1]
    assert (total["satellite"], total["constellation"], total["count"]) == ("all", "GPS", "792")
    assert float(total["rms_m"]) == pytest.approx(expected.rms, abs=5e-4)
    assert float(total["along_rms_m"]) == pytest.approx(expected.along_rms, abs=5e-4)


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        ("--sat G5,G07", 66),
        ("--sat G --step 3600", 24 * 9),
        ("--sat G01 --time 2024-03-01T03:00", 1),
        ("--sat G01 --time 2024-03-01T03:00 --step 3600 --scale GPS", 6),
        ("--sat G01 --until 2024-03-01T01:00", 5),
        ("--sat G01 --max-age 900 --message LNAV --unhealthy", 11),
    ],
)
def test_selection(cli, flags, count):
    outcome = cli("compare", NAV, SP3, *flags.split(), "--format", "json")
    assert json.loads(outcome.out)[-1]["count"] == count


def test_each_option_reaches_the_file_that_has_it(cli):
    outcome = cli("compare", ALMANAC, NAV, "--near", "2024-01-01", "--message", "LNAV")
    assert 50 < float(outcome.rows[-1]["rms_m"]) < 2000


def test_sources_with_no_ends(cli):
    assert cli("compare", TLE, TLE).rows[0]["max_m"] == "0.000"
    assert cli("compare", "nominal", ALMANAC).rows[0]["count"] == "96"


def test_plot(cli, tmp_path):
    pytest.importorskip("matplotlib")
    assert cli("compare", NAV, SP3, "--sat", "G01", "--plot", tmp_path / "out.svg").status == 0
    assert "<svg" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((NAV, SP3, "--near", "2024-01-01"), "--near applies to neither"),
        ((NAV, TLE), "no satellite in common"),
        ((NAV, "nowhere.sp3", "--unhealthy"), "Cannot read nowhere.sp3"),
        ((NAV, SP3, "--time", "2025-01-01"), "never both"),
        ((NAV, SP3, "--step", "0.001"), "limit"),
        ((NAV, SP3, "--plot", SP3), "never overwritten"),
    ],
)
def test_mistakes(cli, arguments, cause):
    outcome = cli("compare", *arguments)
    assert (outcome.status, outcome.out) == (1, "")
    assert cause in outcome.err
