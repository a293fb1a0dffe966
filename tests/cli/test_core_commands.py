import json
import shutil

import numpy as np
import pytest

import framekit as fk
from framekit._cli import orbit

G05 = ("orbit", "samples/gps.rnx", "--sat", "G05", "--scale", "GPS", "--time", "2024-03-01T02:00")
COMMANDS = ["orbit", "convert", "route", "frames", "plugins", "info", "fit", "sky", "compare"]


def test_orbit_prints_what_the_library_gives(cli):
    source, time = fk.load("samples/gps.rnx"), fk.Time("2024-03-01T02:01", "GPS")
    state = source.state(time, "G05", frame="ECEF")
    rows = cli(*G05, "--until", "2024-03-01T02:01", "--step", "30", "--clock").rows
    assert [row["time_gps"][-5:] for row in rows] == ["00:00", "00:30", "01:00"]
    found = [float(rows[2][name]) for name in ("x", "y", "z", "vx", "vy", "vz")]
    assert found == pytest.approx([*state.position, *state.velocity], abs=5e-5)
    assert float(rows[2]["clock"]) == pytest.approx(source.clock(time, "G05"), abs=1e-13)


def test_the_three_formats_hold_the_same_numbers(cli):
    row = cli(*G05, "--to", "llh").rows[0]
    record = json.loads(cli(*G05, "--to", "llh", "--format", "json").out)[0]
    table = cli(*G05, "--to", "llh", "--format", "table").out
    assert float(row["latitude"]) == record["latitude"]
    assert f"{record['latitude']:.7f}" in table
    assert "latitude (deg)" in table


def test_a_long_table_streams_in_pieces(cli, monkeypatch):
    line = ("orbit", "nominal", "--time", "2024-03-01", "--until", "2024-03-01T00:10")
    whole = cli(*line)
    monkeypatch.setattr(orbit, "_STATES_AT_ONCE", 50)
    assert cli(*line) == whole
    assert len(whole.rows) == 11 * 24


def test_gaps_stop_a_named_satellite_and_are_skipped_for_a_system(cli):
    span = ("--time", "2024-03-01T02:00", "--until", "2024-03-02T02:00", "--step", "86400")
    named = cli("orbit", "samples/gps.rnx", "--sat", "G05", *span)
    assert (named.status, named.out) == (1, "")
    assert "--missing nan" in named.err
    system = cli("orbit", "samples/gps.rnx", "--sat", "G", *span)
    assert (system.status, len(system.rows)) == (0, 24)
    assert "24 of 48 rows" in system.err
    blank = cli("orbit", "samples/gps.rnx", "--sat", "G05", *span, "--missing", "nan")
    assert [bool(row["x"]) for row in blank.rows] == [True, False]


def test_orbit_writes_sp3_and_a_ground_track(cli, tmp_path):
    files = ("--sp3", tmp_path / "out.sp3", "--plot", tmp_path / "track.png")
    assert cli(*G05, "--until", "2024-03-01T05:00", "--step", "900", *files).status == 0
    time = fk.Time("2024-03-01T03:00", "GPS")
    written, read = (fk.load(path) for path in (tmp_path / "out.sp3", "samples/gps.rnx"))
    difference = written.state(time).position - read.state(time, "G05", frame="ECEF").position
    assert np.abs(difference).max() <= 5e-4
    assert (tmp_path / "track.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("output", ["link", "~/gps.rnx"])
def test_an_input_is_never_overwritten(cli, tmp_path, monkeypatch, output):
    path = shutil.copy("samples/gps.rnx", tmp_path)
    (tmp_path / "link").symlink_to(path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    result = cli("orbit", path, "--time", "2024-03-01T02:00", "--sp3", output)
    assert (result.status, "also an input" in result.err) == (1, True)
    assert len(fk.load(path).satellites) == 24


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (G05[:4], "Give --time"),
        ((*G05, "--to", "ECFE"), "Did you mean ECEF"),
        ((*G05, "--sat", "G77"), "no satellite 'G77'"),
        ((*G05, "--to", "EPSG:27700"), "G05 at 2024-03-01T02:00:00 GPS: The point lies outside"),
        ((*G05, "--step", "30"), "--until"),
        ((*G05, "--until", "2024-02-01"), "lies before"),
        ((*G05, "--until", "2024-03-02", "--step", "0"), "above 0"),
        ((*G05, "--until", "2024-03-02", "--step", "1e-9"), "limit for one command"),
        (("orbit", "samples/gps.rnx", "--time", "2020-01-01"), "No valid state"),
        (("orbit", "absent.rnx", "--time", "2020-01-01"), "No such file"),
        (("info", "README.md"), "no format"),
        (("route", "ECI", "nowhere"), "Unknown frame"),
    ],
)
def test_a_mistake_gives_one_message_and_no_output(cli, arguments, cause):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert cause in err


def test_route_frames_plugins_and_info(cli):
    assert [row["to"] for row in cli("route", "ORB", "ECEF", "--orbit-frame", "ECEF").rows] == [
        "ORBITAL_PLANE",
        "NODE",
        "ECEF",
    ]
    assert {"frame": "ECI", "aliases": "GCRF ICRF GCRS"}.items() < next(
        row for row in cli("frames").rows if row["frame"] == "ECI"
    ).items()
    assert '  PEF ---|"polar motion"| ECEF' in cli("frames", "--graph").out.splitlines()
    assert {row["status"] for row in cli("plugins").rows} == {"ok"}
    assert json.loads(cli("info", "samples/gps.rnx", "--format", "json").out)["satellites"] == 24


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(cli, command):
    assert f"framekit {command}" in cli(command, "--help").out.split("Examples:")[1]


def test_each_commands_summary_fits_its_line(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("--help").out.partition("Commands:")[2].strip().splitlines()
    assert len(lines) > 10
    assert [line for line in lines if line.endswith("...")] == []
