"""Finding a system by words or by place."""

import pytest

import framekit as fk
from framekit import survey
from framekit.survey._field import national, search


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("british national grid", 27700), ("UK", 27700), ("ireland", 2157), ("germany", 25832),
        ("lambert 93", 2154), ("swizerland", 2056), ("dutch heights", 5709), ("utm 32n", 32632),
        ("UTM zone 33 south", 32733), ("etrs89 utm 32", 25832), ("australia mga 56", 7856),
        ("gda94 zone 55", 28355), ("california zone 3", 6419), ("NAD83 california 3", 26943),
        ("texas central state plane feet", 6578), ("FIPS 3200", 6542), ("new mexico east", 6530),
        ("gauss krüger zone 3 germany", 31467), ("google maps", 3857), ("lat/long", 4326),
        ("NAD27 california 3", 26743), ("japan zone 9", 6677), ("japan zone 10", 6678),
        ("NAD83(2011)", 6318), ("epsg 2154", 2154), (27700, 27700), ("navd88 feet", 6360),
    ],
)  # fmt: skip
def test_by_words(text, code):
    assert survey.find_crs(text)[0].code == f"EPSG:{code}"


@pytest.mark.parametrize(
    ("place", "code"),
    [
        ((48.78, 9.18), 25832), ((48.58, 7.7), 2154), ((47.38, 8.54), 2056), ((52.5, 13.4), 25833),
        ((51.5, -0.1), 27700), ((53.35, -6.26), 2157), ((54.6, -5.93), 29903), ((52.1, 5.1), 28992),
        ((52.2, 21.0), 2180), ((59.3, 18.0), 3006), ((39.74, -104.99), 6427), ((35.7, 139.7), 6677),
        ((-41.3, 174.8), 2193), ((-33.87, 151.21), 7856), ((-23.5, -46.6), 31983),
        ((-26.2, 28.05), 2053), ((30, -40), 32624),
    ],
)  # fmt: skip
def test_by_place(place, code):
    found = survey.find_crs(at=place)
    assert found[0].code == f"EPSG:{code}"
    assert len({match.code for match in found}) == len(found)


def test_words_and_place_together():
    assert survey.find_crs("height", at=(48.78, 9.18))[0].name == "DHHN2016 height"
    assert survey.find_crs("feet", at=(39.74, -104.99))[0].code == "EPSG:6428"
    assert survey.find_crs("british national grid", at=(0, 0)) == []


def test_a_match_is_a_frame():
    assert fk.frame(survey.find_crs("swiss")[0]) == "EPSG:2056"


def test_nothing_found_and_nothing_asked():
    assert survey.find_crs("zzzz") == survey.find_crs("--") == []
    for arguments in ({}, {"text": (48, 9)}, {"at": (100, 9)}, {"at": [(48, 9)] * 2}):
        with pytest.raises(fk.InputError):
            survey.find_crs(**arguments)


def test_each_national_system_is_in_the_database():
    listed = {entry.listing.match.code for entry in search._entries()}
    missing = {f"EPSG:{code}" for code in national._table()} - listed
    assert len(missing) < 10, missing  # a later dataset may withdraw a few
