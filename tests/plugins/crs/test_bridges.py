"""Which datums a route may pass through, and what is said when routes disagree."""

import warnings

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk

pytestmark = pytest.mark.filterwarnings("ignore:.*is better, but needs the grid")
PRISTINA, TORONTO, KANSAS = [42.66, 21.16], [43.65, -79.38], [39.0, -98.0]


def metres(a, b):
    return pyproj.Geod(ellps="GRS80").inv(a[1], a[0], b[1], b[0])[2]


def datums_on_the_way(place, source, target, **options):
    steps = fk.State([*place, 0], frame=source).to(target, **options).provenance
    return " > ".join(step.target for step in steps)


@pytest.mark.parametrize("source", ["GEODETIC", "ETRS89"])
def test_modern_datums_are_not_joined_through_a_classical_one(source):
    assert metres(fk.transform(PRISTINA, source, 9140, epoch=2020), PRISTINA) < 1
    assert "MGI" not in datums_on_the_way(PRISTINA, source, 9140, epoch=2020)


def test_a_bridge_does_not_pass_through_another_countrys_datum():
    assert "NAD83(2011)" not in datums_on_the_way(TORONTO, "GEODETIC", 4617, epoch=2024)
    assert "ETR" not in datums_on_the_way([36.0, 10.0], "GEODETIC", 4223, epoch=2024)  # Tunisia


def test_the_offset_of_nad83_counts_once_from_the_itrf():
    helmert = pyproj.Transformer.from_crs("EPSG:9989", "EPSG:10413")  # to NAD83(CSRS)v8
    expected = helmert.transform(*TORONTO, 100, 2024.0)[:3]
    found = fk.transform([*TORONTO, 100], 9989, 4617, epoch=2024.0)
    assert_allclose(found, expected, rtol=0, atol=1e-6)
    assert metres(found, TORONTO) > 0.9


def test_with_no_epoch_a_coarser_way_is_taken_and_the_better_one_named():
    with pytest.warns(fk.FramekitWarning, match=r"0\.2 m\] is better, but needs the epoch"):
        found = fk.transform(TORONTO, "GEODETIC", 4617)
    assert metres(found, fk.transform(TORONTO, 9990, 4617, epoch=1997.0)) < 0.1


@pytest.mark.parametrize(
    ("place", "source", "target", "most"),
    [
        (TORONTO, 8255, 4617, 0.2),  # NAD83(CSRS)v7 and NAD83(CSRS)
        (TORONTO, 4269, 4617, 2),
        (KANSAS, 4759, 6318, 0.2),  # NAD83(NSRS2007) and NAD83(2011)
        (KANSAS, 4152, 6318, 1),
        (KANSAS, 4269, 4152, 2),
    ],
)
def test_realisations_of_one_datum_join_directly(place, source, target, most):
    for ends in ((source, target), (target, source)):
        assert_allclose(fk.transform(place, *ends, accuracy=most), place, rtol=0, atol=1e-12)


def test_a_grid_to_nad83_is_not_taken_for_one_to_wgs84(shift_grid):
    """EPSG lists Canada's grid twice, and NAD83(CSRS) lies 1.3 m from WGS 84."""
    shift_grid("NTv2_0.gsb", -142, 40, -44, 84)
    found = fk.transform([55, -98], "NAD27", 4617)
    assert metres(found, [55 + 2 / 3600, -98]) < 0.001


@pytest.mark.parametrize(("place", "code"), [([39.9, 116.4], 4490), ([-33.4, -70.7], 9153)])
def test_a_realisation_of_the_itrs_is_within_metres_of_wgs84(place, code):
    assert_allclose(fk.transform(place, "WGS84", code, accuracy=2), place, rtol=0, atol=1e-12)


def test_an_accuracy_that_needs_the_deformation_model_says_how_to_get_it():
    with pytest.raises(fk.AccuracyError, match=r"accuracy=0\.05 m.*framekit grids fetch nz_linz"):
        fk.transform([-41.3, 174.8], "GEODETIC", "NZGD2000", epoch=2025, accuracy=0.05)


def test_a_rough_geoid_does_not_ask_for_a_horizontal_grid(geoid):
    with warnings.catch_warnings(action="error"):
        found = fk.transform([35.8, -78.6, 100], 6318, "EPSG:6318+5773")
    assert found[2] == pytest.approx(100 - 33.58)


def test_land_uplift_is_told_of_without_its_grid():
    with pytest.warns(fk.FramekitWarning, match=r"published at epoch 1999\.5"):
        fk.transform([63.8, 20.2, 20], 7912, 3006, epoch=2024.5)


def test_the_cure_for_a_horizontal_grid_works(shift_grid, geoid):
    shift_grid("OSTN15_NTv2_OSGBtoETRS.gsb", -9, 49, 3, 61)
    with pytest.warns(fk.FramekitWarning, match=r"as in EPSG:27700\+EGM96"):
        fk.transform([52, -1, 100], "WGS84", 27700)
    assert fk.transform([52, -1, 100], "WGS84", "EPSG:27700+EGM96")[2] == pytest.approx(64.8)


def test_rivals_that_disagree_are_both_named():
    with pytest.warns(fk.FramekitWarning, match=r"EPSG:1812.*but .*EPSG:1304.*about 1\d\d m"):
        chosen = fk.transform([15, 101], "WGS84", 4240)
    assert metres(chosen, fk.transform([15, 101], "WGS84", 4240, operation=1304)) > 100
    assert_allclose(fk.transform([15, 101], "WGS84", 4240, operation=1812), chosen, rtol=0)


def test_a_coarser_rival_that_is_a_little_too_far_off_is_only_noted():
    (step,) = fk.State([38.7, -9.1, 0], frame="WGS84").to("ED50").provenance
    assert step.name.endswith("EPSG:1989")
    assert any("differs from it by more than their accuracies" in note for note in step.notes)


@pytest.mark.parametrize("source", [4326, 2264])
def test_the_current_geoid_model_is_asked_for(source):
    point = np.r_[fk.transform([35.8, -78.6], 4269, source, area="ignore"), 10]
    with pytest.raises(fk.AccuracyError, match=r"framekit grids fetch us_noaa_g2018u0\.tif'"):
        fk.transform(point, source, "EPSG:4269+5703")
