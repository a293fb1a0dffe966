import csv
import io
import os
from typing import NamedTuple

import pytest

from framekit._cli.main import run
from framekit._graph import graph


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
