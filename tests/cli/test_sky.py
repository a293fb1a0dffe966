import json

import numpy as np
import pytest

import framekit as fk
from framekit._cli import options
from tests.orbits.skies import SITE, START, Scripted, arch, still, without

AT_SITE = ("--site", "48.78,9.18,300")
HOUR = ("--time", "2024-03-01", "--until", "2024-03-01T01:00")
DAY = 86400


@pytest.fixture
def sky(cli, monkeypatch):
    """Runs the command on a source that stands for a third party's file."""

    def call(source, *arguments):
        monkeypatch.setattr(options, "open_source", lambda *_, **__: source)
        return cli("sky", "file", *AT_SITE, *arguments)

    return call


def test_a_site_is_all_that_it_needs(cli):
    outcome = cli("sky", "nominal", "--site", "-33.9,-70.7,500")
    rows = outcome.rows
    assert (outcome.status, len(rows)) == (0, 145)
    assert "33.9000 S, 70.7000 W, 500 m, mask 10 deg; 24 satellites from" in outcome.err
    times = fk.Time([row["time_utc"] for row in rows])
    plan = fk.Observer((-33.9, -70.7, 500), mask=10).plan(fk.source("nominal"), times)
    assert [int(row["count"]) for row in rows] == list(plan.count)
    assert [float(row["pdop"]) for row in rows] == pytest.approx(plan.pdop, abs=0.005)


@pytest.mark.parametrize(
    ("span", "given", "expected"),
    [
        ((-7218, 3000), (), "2024-02-29T22:00:00 to 2024-03-01T00:50:00"),
        ((0, 0), (), "2024-03-01T00:00:00 to 2024-03-01T00:00:00"),
        ((-7200, DAY + 7200), (), "2024-03-01T00:00:00 to 2024-03-02T00:00:00"),
        ((-9 * DAY, DAY - 900), (), "2024-03-01T00:00:00 to 2024-03-01T23:45:00"),
        ((0, DAY), ("--time", "2024-03-01T20:00"), "2024-03-01T20:00:00 to 2024-03-02T00:00:00"),
        ((0, DAY), ("--until", "2024-03-01T02:00"), "2024-03-01T00:00:00 to 2024-03-01T02:00:00"),
        (None, (), "2024-03-01T00:00:00 to 2024-03-02T00:00:00"),
    ],
)
def test_the_default_times_follow_the_source(sky, span, given, expected):
    class Dated(Scripted):
        epoch = START + 50_000

    Dated.span = span and (START + span[0], START + span[1])
    source = Dated(G01=without(still(0, 45), -8.9 * DAY, -8000))
    assert f"from {expected} UTC" in sky(source, *given).err


def test_passes_name_what_ends_them(sky):
    outcome = sky(Scripted(X=without(arch, 2200, 2300)), *HOUR, "--mask", 0, "--show", "passes")
    first, second = outcome.rows
    assert ",".join(first.values()) == (
        "X,2024-03-01T00:16:40.0,2024-03-01T00:33:20.0,2024-03-01T00:36:40.0,"
        "30.00,50.00,110.00,horizon,gap"
    )
    assert (second["culmination_utc"], second["start_cause"]) == ("", "gap")
    assert "X 2024-03-01T00:36:40.0 to 2024-03-01T00:38:20.0" in outcome.err


def test_angles_list_the_visible_satellites(sky):
    source = Scripted(G01=still(200, 40), G02=still(0, 9))
    rows = json.loads(sky(source, *HOUR, "--show", "angles", "--format", "json").out)
    assert len(rows) == 7
    assert list(rows[1].values()) == ["2024-03-01T00:10:00", "G01", 200, 40, 2e7, None]


@pytest.mark.parametrize(
    "content",
    [
        b"0,12.5\n180,40\n",
        b"# from the roof\r\nAzimuth (deg), Elevation (deg)\r\n0, 12.5,\r\n\r\n180, 40  # tree",
        "Höhe\n0;12,5\n180;40\n".encode("latin-1"),
        "az\tel\n0\t12,5 \n180\t40\n".encode("utf-16"),
        b'\xef\xbb\xbf"az","el"\n"0","12.5"\n"180","40"\n',
    ],
)
def test_a_horizon_file_may_take_many_forms(sky, tmp_path, content):
    (tmp_path / "skyline").write_bytes(content)
    source = Scripted(A=still(0, 12.4), B=still(0, 12.6), C=still(90, 26.2), D=still(270, 26.3))
    rows = sky(source, *HOUR, "--horizon", tmp_path / "skyline", "--show", "angles").rows
    assert {row["satellite"] for row in rows} == {"B", "D"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,5\n90\n", "line 2"),
        ("0,5,7\n90,5\n", "line 1"),
        ("0,5\nend\n", "line 2"),
        ("elevation,azimuth\n5,10\n", "first column"),
        ("az,el\n", "no line"),
    ],
)
def test_a_bad_horizon_file_is_refused(sky, tmp_path, content, message):
    (tmp_path / "skyline").write_text(content)
    outcome = sky(Scripted(X=arch), "--horizon", tmp_path / "skyline")
    assert (outcome.status, outcome.out) == (1, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--site", "48N,9E"), "--site needs numbers"),
        (("--site", "48,78,9,18"), "--site needs numbers"),
        (("--site", "139,35,0"), "latitude"),
        (("--step", 0), "--step"),
        (("--time", "2024-03-01", "--until", "2074-03-01", "--show", "passes"), "limit"),
        (("--time", "2024-03-02", "--until", "2024-03-01"), "before"),
        (("--plot", "sky.doc"), ".png"),
    ],
)
def test_mistakes_get_one_message(sky, arguments, message):
    outcome = sky(Scripted(X=arch), *arguments)
    assert (outcome.status, outcome.out) == (1, "")
    assert message in outcome.err.splitlines()[-1]


def test_the_site_may_be_in_another_frame(sky):
    site = ",".join(map(str, fk.transform(np.array(SITE), "GEODETIC", "ECEF")))
    outcome = sky(Scripted(X=arch), *HOUR, "--site", site, "--from", "ECEF")
    assert "48.7800 N, 9.1800 E, 300 m" in outcome.err


def test_a_picture_is_written_but_never_over_an_input(sky, tmp_path):
    path = tmp_path / "sky.svg"
    assert sky(Scripted(X=arch), *HOUR, "--plot", path).status == 0
    assert all(word in path.read_text() for word in ("Azimuth", "Number visible", "DOP"))
    path.write_text("0,5\n")
    assert "never overwritten" in sky(Scripted(X=arch), "--horizon", path, "--plot", path).err
    assert path.read_text() == "0,5\n"


@pytest.mark.parametrize("stray", [-9000 * DAY, 6000 * DAY])
def test_stray_data_do_not_change_the_default_day(sky, stray):
    def path(seconds):
        known = (np.abs(seconds - DAY / 2) < 4 * 3600) | (np.abs(seconds - stray) < 3600)
        return 0, np.where(known, 45, np.nan)

    source = Scripted(G01=path)
    source.span = (START + min(stray - 3600, 8 * 3600), START + max(stray + 3600, 16 * 3600))
    assert "from 2024-03-01T08:10:00 to 2024-03-01T15:50:00 UTC" in sky(source).err


def test_a_day_of_gps_time_gives_no_warning(sky):
    source = Scripted(
        G01=without(still(0, 45), DAY - 17, np.inf),
        G02=without(still(0, 45), -np.inf, np.inf),
        G03=still(0, 45),
    )
    source.span = (START - 7200, START + DAY + 7200)
    outcome = sky(source)
    assert "warning" not in outcome.err.lower()
    assert "No usable orbit at any of these times: G02." in outcome.err
    assert {row["no_data"] for row in outcome.rows} == {"1"}
    assert "warning: The data run only" in sky(source, *HOUR[:3], "2024-03-03").err


def test_passes_can_tell_of_the_light(cli):
    days = ("--time", "2024-03-01", "--until", "2024-03-05")
    rows = cli("sky", "samples/leo.tle", *AT_SITE, *days, "--lighting").rows
    assert {row["site_dark"] for row in rows} >= {"yes", "no"}
    for row in rows:
        seen = "no" not in (row["sunlit"], row["site_dark"])
        assert bool(row["observable_from_utc"]) == seen


def test_a_site_may_be_on_the_moon(sky):
    over_the_pole = {"a": 3e6, "i": 90, "raan": 0, "mean_anomaly": 293.5, "epoch": START}
    source = fk.source("keplerian", frame="MCI", **over_the_pole)
    outcome = sky(source, *HOUR, "--site", "-90,0,0", "--from", "SELENOGRAPHIC", "--show", "angles")
    place = source.state(START, frame="MOON_ME").position
    right = np.linalg.norm(place - (0, 0, -1_737_400))
    assert float(outcome.rows[0]["range_m"]) == pytest.approx(right, abs=1e-3)
    assert "--from SELENOGRAPHIC" in sky(source, *HOUR).err


def test_only_the_weak_spots_of_a_files_own_day_become_notes(sky):
    class Doubtful(Scripted):
        span = (START, START + 3600)

        def prepare(self, time, satellites):
            fk.plugin.warn("The orbit of G02 may be wrong: it is flagged. Give unhealthy=True.")
            fk.plugin.warn("The kernels lack a file. Add it.")

    source = Doubtful(G01=still(0, 45), G02=still(90, 45))
    told = sky(source).err
    assert "Note: The orbit of G02 may be wrong. With --time" in told
    assert "warning: The kernels lack a file" in told
    assert "it is flagged. Give --unhealthy." in sky(source, *HOUR).err
