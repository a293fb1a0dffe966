import csv
import io
import os
from collections import Counter
from typing import NamedTuple

import pytest
from astropy.utils import iers

from framekit._cli.main import run
from framekit._graph import graph
from framekit._time import scales

# The peers use their bundled tables too.
iers.conf.auto_download = False
iers.conf.auto_max_age = None


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process, and undoes what --datum and --grids change."""

    def call(*arguments):
        with monkeypatch.context() as patch:
            if "--datum" in arguments:
                patch.setattr(graph, "_default", None)
            patch.setenv("FRAMEKIT_GRIDS", os.environ.get("FRAMEKIT_GRIDS", ""))
            status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture(autouse=True)
def _in_the_checkout(monkeypatch, request):
    """Lets tests name the samples as users do."""
    monkeypatch.chdir(request.config.rootpath)


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of packing, and parallel workers must agree on every test's id."""
    return argname if isinstance(val, bytes) else None


def pytest_terminal_summary(terminalreporter):
    """One line for each reason to skip, in place of one for each test."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    for reason, count in reasons.items():
        terminalreporter.write_line(f"{count} skipped: {reason}")


@pytest.fixture(autouse=True, scope="session")
def _no_downloads(tmp_path_factory):
    """No test sees the user's grids, or can reach a server but one of its own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PROJ_NETWORK_ENDPOINT", "http://127.0.0.1:1")
        patch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(tmp_path_factory.mktemp("proj")))
        yield


@pytest.fixture(autouse=True, scope="session")
def _a_lasting_leap_table():
    """No test depends on today's date, or on how soon the installed table expires."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scales, "_expiry", lambda: (float("inf"), ""))
        yield
