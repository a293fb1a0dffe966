"""A plugin's commands and options reach the command line with no edit to the core."""

from typing import Annotated

import pytest
import typer

import framekit as fk
from framekit._graph import graph
from framekit.plugin import AffineEdge, Command, Option, Reader, Transform, hookimpl


def show(frame: str, accuracy: Annotated[int, typer.Option()] = 0, *, transform_options):
    """Show a point."""
    print(*fk.transform([0, 0, 0], "ECEF", frame, **transform_options), accuracy)


def lifted(context):
    if "lift" not in context.options:
        raise fk.InputError("Give lift=2, or sink=True.")
    return Transform.translation(
        [0, 0, context.options["lift"] * (1 - 2 * ("sink" in context.options))]
    )


def read(documents, *, only=None):
    source = fk.source("nominal")
    source.satellites = (source.satellite_id(only),)
    return source


class Mine:
    @hookimpl
    def framekit_frames(self):
        return [fk.Frame("LIFTED", edge=AffineEdge("ECEF", "LIFTED", lifted, name="lift"))]

    @hookimpl
    def framekit_options(self):
        return [Option("lift", "metres"), Option("sink", "go down", metavar=None)]

    @hookimpl
    def framekit_readers(self):
        return [Reader("Mine", "", lambda document: document.text == "mine", read)]

    @hookimpl
    def framekit_commands(self):
        return [Command("show", show, examples="framekit show ECEF"), Command("lost", "absent:run")]


@pytest.fixture(scope="module")
def mine():
    return fk.Graph([Mine])


@pytest.fixture(autouse=True)
def _installed(monkeypatch, mine):
    monkeypatch.setattr(graph, "_default", mine)


def test_a_command_gets_the_flags_of_every_option(cli):
    assert (
        cli("show", "LIFTED", "--lift", "2.5", "--sink", "--accuracy", "7").out
        == "0.0 0.0 -2.5 7\n"
    )
    assert "Give --lift 2, or --sink." in cli("show", "LIFTED").err
    assert "framekit show ECEF" in cli("show", "--help").out


def test_the_built_in_commands_get_a_plugins_flags(cli, tmp_path):
    (tmp_path / "f").write_text("mine")
    given = ("orbit", tmp_path / "f", "--only", "7", "--time", "2024-03-01")
    (plain,), (moved,) = cli(*given).rows, cli(*given, "--to", "LIFTED", "--lift", "2").rows
    assert (moved["sat"], float(moved["z"]) - float(plain["z"])) == ("G07", pytest.approx(2))


def test_a_command_that_cannot_load_spares_the_rest(cli):
    outcome = cli("--help")
    assert "show" in outcome.out
    assert "The command lost of the plugin 'Mine' cannot load" in outcome.err
    assert cli("lost").status == 1


@pytest.mark.parametrize("name", ["out.sp3", "out.sp3.gz"])
def test_orbit_writes_any_format_by_its_suffix(cli, tmp_path, name):
    span = ("--time", "2024-03-01", "--until", "2024-03-01T06:00", "--step", "900")
    assert cli("orbit", "nominal", "--sat", "5", *span, "-o", tmp_path / name).status == 0
    assert fk.load(tmp_path / name).satellites == ("G05",)
    cli("orbit", "nominal", *span, "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == cli("orbit", "nominal", *span).out


def test_a_file_named_by_any_flag_is_never_overwritten(cli, tmp_path):
    (kept := tmp_path / "kept.csv").write_text("kept")
    outcome = cli("orbit", "nominal", "--time", "2024-03-01", "--lift", kept, "-o", kept)
    assert "also an input" in outcome.err
    assert kept.read_text() == "kept"


def test_a_table_changes_format_at_its_own_epochs(cli, tmp_path):
    assert cli("orbit", "samples/precise.sp3", "--sat", "5", "-o", tmp_path / "a.oem").status == 0
    found, given = (fk.load(p).tabulated_times for p in (tmp_path / "a.oem", "samples/precise.sp3"))
    assert (found == given).all()
