"""Near a border, a point gets the operation of its own country."""

import numpy as np
import pytest

import framekit as fk
from framekit.plugin import CountryMap

pytestmark = pytest.mark.filterwarnings("ignore:.*m\\]\\. .*is better, but needs the grid")
TOWNS = {
    "Spain": [(38.88, -6.97), (42.23, -8.72), (37.26, -6.95)],  # Badajoz, Vigo, Huelva
    "Portugal": [(38.88, -7.16), (41.81, -6.76), (37.02, -7.93)],  # Elvas, Bragança, Faro
    "Canada": [(43.65, -79.38), (49.10, -97.55), (48.43, -123.37)],
    "the United States": [(48.75, -122.48), (48.90, -102.0), (32.72, -117.16), (51.88, -176.65)],
    "Lesotho": [(-29.5, 28.2)],
    "Russia": [(54.71, 20.51), (64.73, 177.51), (66.0, -175.0)],
}


def operation(place, source="WGS84", target="ED50"):
    return fk.State([*place, 0], frame=source).to(target).provenance[0]


@pytest.mark.parametrize("country", TOWNS)
def test_towns_lie_in_their_countries(country):
    for latitude, longitude in TOWNS[country]:
        chart = CountryMap((longitude, latitude, longitude, latitude))
        own, across = chart.locate(np.array([latitude]), np.array([longitude]))
        assert (CountryMap.name(own[0]), across[0]) == (country, 0)


def test_the_country_does_not_depend_on_the_map():
    phi, lam = np.random.default_rng(3).uniform([45, 5], [48, 11], (5000, 2)).T
    small, large = CountryMap((5, 45, 11, 48)), CountryMap((-10, 35, 30, 60))
    assert np.array_equal(small.locate(phi, lam), large.locate(phi, lam))
    assert large.locate(np.array([45.0, np.nan]), np.array([-8.0, np.nan]))[0][0] == 0  # at sea


@pytest.mark.parametrize(
    ("description", "countries"),
    [
        ("Portugal; Spain - mainland.", {"Portugal", "Spain"}),
        ("United States (USA) - Georgia; New Mexico.", {"the United States"}),
        ("Papua New Guinea - onshore.", {"Papua New Guinea"}),
        ("United Kingdom (UK) - Northern Ireland (Ulster).", {"the United Kingdom"}),
        ("Latin America - Central America and South America. Brazil - onshore.", None),
        ("World.", None),
    ],
)
def test_the_countries_that_an_area_names(description, countries):
    found = CountryMap.named_in(description)
    assert (found and set(map(CountryMap.name, found))) == countries


@pytest.mark.parametrize("country", ["Spain", "Portugal"])
def test_each_side_gets_its_own_operation_and_says_whose_it_is(country):
    for place in TOWNS[country]:
        assert operation(place).notes[0].startswith(f"area of use: {country} - mainland")
        assert operation(place, "ED50", "WGS84").notes == operation(place).notes


def test_on_the_border_both_operations_are_named_until_one_is_pinned():
    with pytest.warns(fk.FramekitWarning, match="of a border.*(Spain.*Portugal|Portugal.*Spain)"):
        fk.transform([38.88, -7.035], "WGS84", "ED50")
    fk.transform([38.88, -7.035], "WGS84", "ED50", operation=1989)


def test_the_neighbours_grid_is_not_asked_for():
    with pytest.warns(fk.FramekitWarning) as said:
        fk.transform([TOWNS["Portugal"][0], TOWNS["Spain"][0]], "WGS84", "ED50")
    assert [(w.message.point, w.message.count) for w in said if "es_ign" in str(w.message)] == [
        (1, 1)
    ]


def test_the_neighbours_grid_stands_in_with_a_warning(shift_grid):
    shift_grid("conus", -130, 20, -60, 50)
    with pytest.warns(fk.FramekitWarning, match="for USA.*on a point in Canada.*ca_nrc"):
        fk.transform(TOWNS["Canada"][0], "NAD27", "NAD83")
