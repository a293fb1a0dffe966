"""A point format from outside, through the hook alone."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest

import framekit as fk
from framekit._graph import graph
from framekit.plugin import Option, PointFormat, PointTable, hookimpl


def read(file, shift="0"):
    rows = ((line, text.split("/")) for line, text in file.lines() if line > 1)
    return PointTable.from_rows(["id", "lat", "lon"], rows, frame="GEODETIC", form=f"shift {shift}")


def write(path, table, shift="0"):
    path.write_text(f"{table.frame} {shift} {list(table.values())}")


@pytest.fixture
def convert(cli, tmp_path, monkeypatch):
    def call(content, *arguments, formats=None):
        class Plugin:
            @hookimpl
            def framekit_point_formats(self):
                starts = lambda file: file.head.startswith("SLASH")  # noqa: E731
                options = [Option("shift", "a test", convert=str)]
                return formats or [
                    PointFormat("slash", "", (".sl", ".csv"), starts, read, write, options=options)
                ]

        monkeypatch.setattr(graph, "_default", fk.Graph([Plugin()]))
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content.encode())))
        return cli("convert", "-", "--to", "ECEF", *arguments)

    return call


def test_an_outside_format_goes_first_and_its_options_are_flags(convert, tmp_path):
    outcome = convert("SLASH $GPGGA,\nA/0/0\n", "--shift", "7", "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "ECEF 7 [['A', 6378137.0, 0.0, 0.0]]"
    assert "(shift 7)" in outcome.err


def test_an_option_that_nothing_takes(convert):
    assert "--shift does not apply" in convert("lat,lon\n1,2\n", "--shift", "7").err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("SLASH\nA/0/0\nB/0\n", "line 3: the row has 2 cells"),
        ("SLASH\nA/0/x\n", "line 2: longitude"),
        ("SLASH\n", "no points"),
    ],
)
def test_faults_are_reported_for_it(convert, content, message):
    assert message in convert(content).err


def test_columns_may_be_arrays(convert):
    def arrays(file):
        return PointTable(
            ["n", "a", "b"], [([1], [np.array([7]), *np.zeros((2, 1))])], coordinates=[1, 2]
        )

    formats = [PointFormat("arrays", "", (), lambda file: True, arrays)]
    assert convert("x", "--from", "GEODETIC", formats=formats).out.endswith(
        "7,6378137.0000,0.0000,0.0000\n"
    )


def test_a_reader_that_fails_is_named(convert):
    formats = [PointFormat("broken", "", (), lambda file: True, lambda file: 1 / 0)]
    assert "The point format broken failed" in convert("x", formats=formats).err


def test_the_format_in_the_manual(convert, tmp_path):
    page = Path("docs/topics/point-files.md").read_text(encoding="utf-8")
    names = {}
    exec(page.partition("slashes.py -->\n```python\n")[2].partition("```")[0], names)
    formats, out = names["framekit_point_formats"](), tmp_path / "moved.sl"
    content = "SLASHES EPSG:32632\nA/500000/0\n"
    convert(content, "--to", "EPSG:32732", "-o", out, formats=formats)
    assert out.read_text() == "SLASHES EPSG:32732\nA/500000.0000/10000000.0000\n"


def test_a_row_may_take_several_lines(convert):
    def paired(file):
        columns = [["A", "B", "C"], ["0", "0", "91"], ["0", "90", "0"]]
        return PointTable(["id", "lat", "lon"], [(range(1, 7, 2), columns)], frame="GEODETIC")

    formats = [PointFormat("paired", "", (), lambda file: True, paired)]
    assert "line 5" in convert("x", formats=formats).err
