"""The fast way gives what the plain way gives, or declines."""

import random

import numpy as np
import pytest

from framekit._tables.bulk import format_fixed, read_numbers
from framekit._tables.cells import is_aside
from framekit_plugins.delimited._bulk import split_columns
from framekit_plugins.delimited._splitter import Splitter

CELLS = ["1.5", "-2", "ab", "é", "7", "x", '"q"', '"a,b"', '" c "', '""', "", " d", "e\t", "f g"]
ODD = ["#", "--", '"', '"a""b"', 'a"', "\u00a0", "\x0c", "\n", ",", ";", '"x\ny"', "1° 2'"]


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_splitting_agrees_with_the_splitter(separator):
    choose, taken = random.Random(4), 0
    for _ in range(1500):
        rows = [choose.choices(CELLS * 6 + ODD, k=3) for _ in range(2)]
        text = "".join(separator.join(row) + "\n" for row in rows)
        if columns := split_columns(text, separator, 3):
            plain = [cells for _, cells in Splitter(separator, None).rows(text, 1)]
            assert list(map(list, zip(*columns, strict=True))) == plain, text
            assert not any(map(is_aside, plain))
            taken += 1
    assert taken > 100


def test_numbers_agree_with_python():
    choose = random.Random(5)
    cells = [f"{choose.uniform(-1e6, 1e6):.{choose.randrange(10)}f}" for _ in range(2000)]
    cells += ["+1.", ".5", "-0", "007"]
    _, column = split_columns("".join(f"P,{cell}\n" for cell in cells), ",", 2)
    assert read_numbers(column, ".").tolist() == list(map(float, cells))


@pytest.mark.parametrize("cell", ["", "-", ".", "1.2.3", "1-2", "1,5", "1 2", "1e3", "9" * 30])
def test_anything_else_is_declined(cell):
    assert read_numbers(split_columns(f"P;{cell}\n", ";", 2)[1], ".") is None


@pytest.mark.parametrize("size", [1e-5, 1, 1e3, 1e7, 1e12, 1e300])
@pytest.mark.parametrize("decimals", [4, 10])
def test_formatting_agrees_with_python(size, decimals):
    values = np.random.default_rng(3).normal(size=300) * size
    values[5] = np.nan
    expected = [f"{value:z.{decimals}f}".replace("nan", "") for value in values]
    assert list(format_fixed(values, decimals)) == expected
