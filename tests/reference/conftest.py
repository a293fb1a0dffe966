"""These tests read real files, with independent expected values, from FRAMEKIT_TEST_DATA."""

import csv
import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    setting = os.environ.get("FRAMEKIT_TEST_DATA")
    if not setting:
        pytest.skip("the reference tests need the folder of real files in FRAMEKIT_TEST_DATA")
    folder = Path(setting).resolve()
    if not all((folder / name).is_dir() for name in ("gnss/expected", "datum", "survey", "space")):
        pytest.fail(f"FRAMEKIT_TEST_DATA={setting} lacks one of gnss, datum, survey and space")
    return folder


@pytest.fixture(scope="session")
def table(data):
    """Reads a CSV file below the data folder as a list of dicts."""

    def read(name):
        with (data / name).open(newline="", encoding="utf-8") as stream:
            rows = list(csv.DictReader(stream))
        assert rows, f"{name} has no rows"
        return rows

    return read
