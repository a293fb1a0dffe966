import io
import json
import os
import signal
import subprocess
import sys
import time

import attrs
import numpy as np
import pytest

import framekit as fk
from framekit._base import unpacking
from framekit._graph import graph
from framekit.plugin import Edge

TO_ECEF = ("--from", "GEODETIC", "--to", "ECEF")
PROGRAM = (sys.executable, "-m", "framekit", "convert")
# The worked example of geographic to geocentric coordinates in IOGP Guidance Note 7-2.
EXAMPLE = "id,lat,lon,h\n007,53°48'33.820\"N,2°07'46.380\"E,73.0\n"
EXPECTED = [3771793.968, 140253.342, 5124304.349]


@pytest.fixture
def points(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text(EXAMPLE, encoding="utf-8")
    return path


def test_published_point_and_summary(cli, points):
    outcome = cli("convert", points, *TO_ECEF)
    assert [float(outcome.rows[0][axis]) for axis in "xyz"] == pytest.approx(EXPECTED, abs=1e-3)
    for label in ("Operation:", "Grids:", "Epoch:", "Accuracy:", f"framekit {fk.__version__}"):
        assert label in outcome.err


def test_there_and_back_in_dms(cli, points, tmp_path):
    cli("convert", points, *TO_ECEF, "-o", tmp_path / "xyz.tsv")
    assert (tmp_path / "xyz.tsv").read_text().startswith("id\tx\ty\tz\n007\t")
    back = cli("convert", tmp_path / "xyz.tsv", "--from", "ECEF", "--to", "GEODETIC", "--dms")
    latitude = back.rows[0]["latitude"]
    assert (latitude[:6], latitude[-2:]) == ("53°48'", '"N')
    assert float(latitude[6:-2]) == pytest.approx(33.82, abs=3e-6)


def test_json_and_table(cli, points, tmp_path):
    cli("convert", points, *TO_ECEF, "-o", tmp_path / "out.json")
    (record,) = json.loads((tmp_path / "out.json").read_text())
    assert record.pop("id") == "007"
    assert list(record.values()) == pytest.approx(EXPECTED, abs=1e-3)
    table = cli("convert", points, *TO_ECEF, "--format", "table").out
    assert table.split()[:6] == ["id", "x", "y", "z", "007", f"{record['x']:.4f}"]


def test_standard_input(cli, points, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EXAMPLE.encode("utf-16"))))
    assert cli("convert", "-", *TO_ECEF).out == cli("convert", points, *TO_ECEF).out


def test_a_time_for_each_row(cli, points):
    times = ["2020-01-01T00:00:00", "2020-01-01T06:00:00"]
    points.write_text("time_gps,x,y,z\n" + "".join(f"{t},7e6,0,0\n" for t in times))
    outcome = cli("convert", points, "--from", "ECI", "--to", "ECEF")
    expected = fk.transform([7e6, 0, 0], "ECI", "ECEF", time=fk.Time(times, "GPS"))
    assert [float(row["y"]) for row in outcome.rows] == pytest.approx(expected[:, 1], abs=1e-4)
    fixed = cli("convert", points, "--from", "ECI", "--to", "ECEF", "--time", times[0])
    assert fixed.rows[0]["y"] == fixed.rows[1]["y"]
    assert "'time_gps' is not used" in fixed.err
    points.write_text(points.read_text() + "noon,7e6,0,0\n")
    assert "line 4: time_gps" in cli("convert", points, "--from", "ECI", "--to", "ECEF").err


def test_an_epoch_for_each_row(cli, points):
    points.write_text("x,y,z,Epoch\n4157118,671834,4774708,2015\n4157118,671834,4774708,2024.5\n")
    frames = ("EPSG:9988", "EPSG:7930")
    outcome = cli("convert", points, "--from", frames[0], "--to", frames[1])
    expected = fk.transform([4157118, 671834, 4774708], *frames, epoch=[2015, 2024.5])
    assert [float(row["y"]) for row in outcome.rows] == pytest.approx(expected[:, 1], abs=1e-4)
    assert "from the column 'Epoch'" in outcome.err


class Zones(Edge):
    """Serves x below 50 and from 50 on with different steps, and nothing beyond 1000."""

    def forward(self, points, context):
        x = points.position[0]
        west = fk.Step("ECEF", "ZONED", "west shift", accuracy=0.1, grids=("west.gsb",))
        context.record(west, x < 50)
        context.record(attrs.evolve(west, name="east shift", accuracy=2.0, grids=()), x >= 50)
        context.warn("near the edge.", x >= 90)
        context.refuse("off the grid.", x > 1000)
        return points

    inverse = forward


@pytest.fixture
def zoned(cli, points, monkeypatch):
    """Converts 100 points, read in several blocks, and then any more lines."""
    monkeypatch.setattr(graph, "_default", fk.Graph())
    monkeypatch.setattr(unpacking, "PIECE", 128)
    fk.default_graph().add(fk.Frame("ZONED"), Zones("ECEF", "ZONED", name="zones", accuracy=None))

    def call(more, *arguments):
        points.write_text("x,y,z\n" + "".join(f"{x},0,0\n" for x in np.arange(100.0)) + more)
        return cli("convert", points, "--from", "ECEF", "--to", "ZONED", *arguments)

    return call


def test_report_gathers_all_blocks(zoned, tmp_path):
    outcome = zoned("", "--report", tmp_path / "report.txt")
    report = (tmp_path / "report.txt").read_text()
    assert "west shift [accuracy 0.1 m] for 50 points, lines 2-51" in report
    assert "east shift [accuracy 2 m] for 50 points, lines 52-101" in report
    assert "Grids:     west.gsb" in report
    assert "Accuracy:  2 m" in report
    (warning,) = outcome.err.splitlines()
    assert warning.endswith("line 92 (the first of 10 points): near the edge.")
    assert warning.removeprefix("warning: ") in report


def test_a_late_failure_names_its_line_and_leaves_the_old_files(zoned, tmp_path):
    out = tmp_path / "out.csv"
    out.write_text("old")
    outcome = zoned("\n2000,0,0\n", "-o", out, "--report", tmp_path / "report.txt")
    assert outcome.status == 1
    assert "line 103: off the grid." in outcome.err
    assert out.read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["out.csv", "points.csv"]
    assert zoned("2000,0,0\n", "--missing", "nan").out.endswith("\n,,\n")


@pytest.mark.parametrize("flag", ["-o", "--report"])
def test_the_input_is_never_overwritten(cli, points, tmp_path, flag):
    (tmp_path / "link.csv").symlink_to(points)
    for name in (points, tmp_path / "link.csv"):
        assert "never overwritten" in cli("convert", points, *TO_ECEF, flag, name).err
    assert points.read_text(encoding="utf-8") == EXAMPLE


def test_outputs_that_cannot_be_written(cli, points, tmp_path):
    out = tmp_path / "out.csv"
    for arguments in (
        ("-o", tmp_path / "none" / "out.csv"),
        ("-o", tmp_path),
        ("-o", tmp_path / "out.xls"),
        ("-o", out, "--report", out),
        ("-o", out, "--report", tmp_path / "none" / "report.txt"),
    ):
        outcome = cli("convert", points, *TO_ECEF, *arguments)
        assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert os.listdir(tmp_path) == ["points.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")
class TestAsAProcess:
    def test_closed_pipe(self, points):
        points.write_text("lat,lon\n" + "1.5,2.5\n" * 50_000)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([*PROGRAM, points, *TO_ECEF], **pipes) as process:
            assert process.stdout.readline() == b"x,y,z\n"
            process.stdout.close()
            assert process.stderr.read() == b""

    def test_interrupt_leaves_no_file(self, tmp_path):
        with subprocess.Popen(
            [*PROGRAM, "-", *TO_ECEF, "-o", tmp_path / "out.csv"],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            process.stdin.write(
                b"lat,lon\n" + b"1.500000000,2.500000000\n" * (unpacking.PIECE // 8)
            )
            while process.poll() is None and not any(f.stat().st_size for f in tmp_path.iterdir()):
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
            assert b"Traceback" not in process.communicate()[1]
        assert process.returncode == 130
        assert os.listdir(tmp_path) == []

    def test_appending_to_the_input_is_refused(self, points):
        with points.open("ab") as stream:
            done = subprocess.run([*PROGRAM, points, *TO_ECEF], stdout=stream, check=False)
        assert done.returncode == 1
        assert points.read_text(encoding="utf-8") == EXAMPLE
