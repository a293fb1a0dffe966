import numpy as np
import pytest

from framekit._tables.angles import format_dms, look_packed, read_angle
from framekit._tables.numbers import Notation


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1234,567", 1234.567),
        ("0,123", 0.123),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("5.400.000", 5400000),
        ("2'600'000.25", 2600000.25),
        ("5\u00a0400\u00a0000,5", 5400000.5),
        ("\u221212.5", -12.5),
        ("+1.5E+06", 1.5e6),
        (".5", 0.5),
    ],
)
def test_a_cell_with_one_reading_needs_no_notation(cell, value):
    assert Notation().number(cell) == value


@pytest.mark.parametrize(
    "cell", ["", "nan", "inf", "1e999", "1_000", "12,34,56", "1.2.3", "0x10", "\u0661", "1;2", "-"]
)
def test_not_a_number(cell):
    values, problems = Notation(".").column(["1.5", cell])
    assert values[0] == 1.5
    assert np.isnan(values[1])
    assert list(problems) == [1]


@pytest.mark.parametrize(
    ("others", "value"), [(["12,5"], 1.234), (["5,400,000"], 1234), (["1,000.5"], 1234)]
)
def test_other_cells_settle_a_doubtful_one(others, value):
    assert Notation.shown_by(others, [], ".").column(["1,234"])[0] == [value]


@pytest.mark.parametrize("others", [[], ["12.5"], ["2,345"], ["1,5", "1.5"]])
def test_doubt_that_remains_is_refused(others):
    with pytest.raises(ValueError, match="--decimal"):
        Notation.shown_by(others, [], ".").number("1,234")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("48°60'00\"N", "below 60"),
        ("48°10'60\"N", "below 60"),
        ("-48°10'S", "both a minus"),
        ("48°10'E", "swapped"),
        ("48.5°10'", "last part"),
        ("48 10 20s", "seconds or south"),
        ("N48.5S", "not an angle"),
        ('48°20"', "not an angle"),
    ],
)
def test_bad_angles(cell, cause):
    with pytest.raises(ValueError, match=cause):
        read_angle(cell, "NS")


@pytest.mark.parametrize(
    ("cell", "value"), [("48.3045", 48.5125), ("-0.3", -0.5), ("33,52318S", -33.8755), ("9", 9)]
)
def test_packed_angles(cell, value):
    assert Notation(packed=True).column([cell], "NS")[0] == pytest.approx([value], abs=1e-12)


def test_packed_angles_are_told_from_decimal_ones():
    random = np.random.default_rng(1)
    assert look_packed(f"48.{m:02}{s:02}12" for m, s in random.integers(0, 60, (30, 2)))
    for size in (3, 10, 30):
        for spread in (0.001, 0.01, 1):
            sites = random.uniform(0, 80, (50, 1)) + random.uniform(0, spread, (50, size))
            assert not any(look_packed(f"{value:.8f}" for value in site) for site in sites)


def test_dms_never_shows_60_and_keeps_a_tenth_of_a_millimetre():
    edge = np.array([9.99999999999, -0.016666666666, -1e-12, np.nan])
    assert format_dms(edge, "EW") == [
        "10°00'00.000000\"E",
        "0°01'00.000000\"W",
        "0°00'00.000000\"E",
        "",
    ]
    values = np.random.default_rng(2).uniform(-180, 180, 500)
    back = [read_angle(cell, "EW") for cell in format_dms(values, "EW")]
    assert np.abs(back - values).max() * 111_700 < 2e-5


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["48°30'36,0\"N", "0°30'00\"S"], [48.51, -0.5]),
        (["48:30:36", "-0:30:00.0"], [48.51, -0.5]),
        (["S 48 30 36", "N0 30 00"], [-48.51, 0.5]),
        (["48 30 36", "48 30 60", "-1 00 00S", "1 00 00E"], [48.51, np.nan, np.nan, np.nan]),
    ],
)
def test_a_column_of_angles(cells, expected):
    assert Notation().column(cells, "NS")[0] == pytest.approx(expected, nan_ok=True)
