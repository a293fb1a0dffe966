import itertools

import pytest

import framekit as fk
from tests.plugins.broadcast.made_up import header


@pytest.fixture
def write(tmp_path):
    """Writes records under a header to a new file, and gives its path."""
    numbers = itertools.count()

    def call(*records, head=None):
        path = tmp_path / f"nav{next(numbers)}"
        path.write_bytes(((header() if head is None else head) + "".join(records)).encode())
        return path

    return call


@pytest.fixture
def load(write):
    return lambda *records, head=None, **options: fk.load(write(*records, head=head), **options)
