"""UTM zones and MGRS references."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import framekit as fk
from framekit import survey


@pytest.mark.parametrize(
    ("place", "code"),
    [
        ((48.78, 9.18), 32632), ((-33.9, 151.2), 32756), ((60.4, 5.3), 32632), ((78, 8), 32631),
        ((78, 20), 32633), ((0, 180), 32601), ((10, 350), 32629), ((84, 0), 32661),
        ((-80, 0), 32731), ((-80.1, 0), 32761), ((-1e-12, -1e-15), 32730),
    ],
)  # fmt: skip
def test_the_zone_of_a_point(place, code):
    assert survey.utm(place) == f"EPSG:{code}"


def test_points_in_several_zones_get_that_of_most():
    points = [[50, 11.9], [50, 12.1], [50, 12.2], [np.nan, 0]]
    assert survey.utm_codes(points).tolist() == [32632, 32633, 32633, 0]
    with pytest.warns(fk.FramekitWarning, match="32N, 33N; most lie in 33N"):
        assert survey.utm(points) == "EPSG:32633"
    with pytest.raises(fk.InputError, match="no point"):
        survey.utm([np.nan, 0])


@pytest.mark.parametrize(
    ("place", "digits", "text"),
    [
        ((33.3, 44.4), 2, "38SMB4484"),  # the example of GeographicLib's GeoConvert
        ((48.78, 9.18), 5, "32UNV1322303015"),
        ((48.78, 9.18), 0, "32UNV"),
        ((90, 0), 5, "ZAH0000000000"),
        ((-90, 0), 1, "BAN00"),
        ((0, 3), 3, "31NEA000000"),
        ((-1e-14, 3), 3, "31MEV000999"),
    ],
)
def test_a_reference(place, digits, text):
    assert survey.to_mgrs(place, digits) == text


def test_every_point_lies_in_the_square_that_it_is_given():
    random = np.random.default_rng(1)
    places = random.uniform([-90, -180], [90, 180], (40, 25, 2))
    for digits in (3, 8):
        middles = survey.from_mgrs(survey.to_mgrs(places, digits), centre=True)
        assert survey.inverse(places, middles).distance.max() < 0.72 * 10 ** (5 - digits)


def test_a_corner_belongs_to_its_own_square():
    texts = [f"32UNV{k:05}{3 * k:05}" for k in range(0, 30000, 997)]
    assert survey.to_mgrs(survey.from_mgrs(texts)).tolist() == texts


def test_spellings_and_blanks():
    found = survey.from_mgrs(["04QFJ12346789", " 4q fj 1234 6789 ", "", None, np.nan])
    assert_allclose(found, [found[0]] * 2 + [[np.nan] * 2] * 3)
    assert survey.to_mgrs(found, 4).tolist() == ["04QFJ12346789"] * 2 + [""] * 3
    assert survey.to_mgrs(survey.from_mgrs([])).shape == (0,)


@pytest.mark.parametrize(
    "text",
    ["32UNV132", "32UNV 1322 030159", "61UNV", "32INV", "32UAV", "32UNK", "UNV11", "ZZZ", "N", 5],
)
def test_a_faulty_reference_is_refused(text):
    with pytest.raises(fk.InputError, match=r"Point 1: .* not an MGRS") as caught:
        survey.from_mgrs(["32UNV", text])
    assert caught.value.point == 1
    assert np.isnan(survey.from_mgrs(text, missing="nan")).all()
