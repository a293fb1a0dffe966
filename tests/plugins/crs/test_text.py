"""The text of a CRS means what PROJ reads in it."""

import os
import subprocess
import sys

import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk

pytestmark = pytest.mark.filterwarnings("ignore:.*is better, but needs the grid")
PARIS = 2.33722917
NTF = '"D_NTF",SPHEROID["Clarke_1880_IGN",6378249.2,293.4660212936265]'
WGS84 = '"WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]'


def geographic(datum, meridian):
    unit = 'UNIT["Degree",0.0174532925199433]'
    return f'GEOGCS["mine",DATUM[{datum}],PRIMEM["meridian",{meridian}],{unit}]'


def with_zeros(code):
    base = pyproj.CRS(code)
    zeros = pyproj.crs.coordinate_operation.ToWGS84Transformation(base.geodetic_crs, 0, 0, 0)
    return pyproj.crs.BoundCRS(base, "EPSG:4326", zeros).to_wkt("WKT1_GDAL")


@pytest.mark.parametrize(
    ("datum", "code", "options"),
    [(NTF, 4275, {}), (NTF, 4275, {"operation": 1193}), (WGS84, 4326, {})],
)
def test_a_known_datum_keeps_the_texts_prime_meridian(datum, code, options):
    expected = fk.transform([47, 3], "WGS84", code, **options) - [0, PARIS]
    found = fk.transform([47, 3], "WGS84", geographic(datum, PARIS), **options)
    assert_allclose(found, expected, rtol=0, atol=1e-8)
    back = fk.transform(found, geographic(datum, PARIS), "WGS84", **options)
    assert_allclose(back, [47, 3], rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    "link",
    ["+nadgrids=mine.ct2", "+towgs84=-168,-60,320", "+towgs84=1,2,3 +geoidgrids=egm96_15.gtx"],
)
def test_a_bound_crs_keeps_its_prime_meridian(link, shift_grid, geoid):
    shift_grid("mine.ct2", -5, 40, 10, 52)
    text = f"+proj=longlat +ellps=clrk80ign {link}"
    expected = fk.transform([47, 3], "WGS84", text) - [0, PARIS]
    assert_allclose(fk.transform([47, 3], "WGS84", f"{text} +pm=paris"), expected, 0, 1e-8)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("+proj=tmerc +approx +lon_0=-20", [0, 0]),
        ("+proj=utm +zone=28 +approx", [5, 5]),
        ("+proj=tmerc +algo=evenden_snyder +lon_0=-20", [0, 0]),
        ("+proj=merc +over +lon_0=170", [10, -170]),
        ("+proj=tmerc +lon_0=21 +axis=wsu", [-30, 22]),
    ],
)
def test_a_projection_keeps_what_only_a_proj_string_can_say(text, place):
    text += " +datum=WGS84"
    expected = pyproj.Transformer.from_crs(4326, text).transform(*place)
    assert_allclose(fk.transform(place, "WGS84", text, area="ignore"), expected, 0, 1e-6)


@pytest.mark.parametrize(("code", "place"), [(32761, [-80, 10]), (32661, [80, 10])])
def test_a_bound_polar_grid_gives_the_easting_first(code, place):
    northing, easting = pyproj.Transformer.from_crs(4326, code).transform(*place)
    assert_allclose(fk.transform(place, 4326, with_zeros(code)), [easting, northing], 0, 1e-6)


def test_the_approximate_and_the_exact_projection_are_two_frames():
    text = "+proj=tmerc +lon_0=-20 +datum=WGS84"
    assert abs(fk.transform([2.2e6, 0], text, f"{text} +approx")[0] - 2.2e6) > 0.1


@pytest.mark.parametrize("code", ["OGC:CRS84h", "ogc:crs84H"])
def test_a_code_is_found_in_any_letter_case(code):
    assert fk.frame(code).name == "OGC:CRS84h"


@pytest.mark.parametrize("name", ["D_unknown", "unknown", "Unknown_based_on_intl_ellipsoid"])
def test_an_unknown_datum_is_not_guessed(name):
    text = pyproj.CRS("+proj=utm +zone=32 +ellps=intl").to_wkt("WKT1_GDAL")
    head, rest = text.split('DATUM["')
    text = f'{head}DATUM["{name}{rest[rest.index(chr(34)) :]}'
    with pytest.raises(fk.AccuracyError, match="No known operation"):
        fk.transform([48, 9], "WGS84", text)


def test_zeros_do_not_hide_a_modern_datums_operation():
    expected = pyproj.Transformer.from_crs(28355, 7855).transform(320_000, 5_810_000)
    assert_allclose(fk.transform([320_000, 5_810_000], with_zeros(28355), 7855), expected, 0, 1e-3)
    assert_allclose(fk.transform([-37, 145], with_zeros(4283), "WGS84"), [-37, 145], 0, 1e-12)


def test_zeros_on_a_classical_datum_are_followed_with_a_warning():
    with pytest.warns(fk.FramekitWarning, match=r"the CRS's own.*but ED50 to WGS 84.*1\d\d m"):
        found = fk.transform([40, -4], with_zeros(4230), "WGS84")
    expected = pyproj.Transformer.from_crs(with_zeros(4230), 4326, always_xy=True).transform(-4, 40)
    assert_allclose(found, expected[::-1], rtol=0, atol=1e-9)


@pytest.mark.parametrize("operation", [None, "EPSG:15658"])
def test_an_operation_from_a_compound_crs_moves_position_and_height(operation):
    expected = pyproj.Transformer.from_pipeline("EPSG:15658").transform(35.7, 139.7, 50)
    found = fk.transform([35.7, 139.7, 50], 7414, 4979, operation=operation, accuracy=1)
    assert_allclose(found, expected, rtol=0, atol=1e-9)
    assert_allclose(
        fk.transform(found, 4979, 7414, operation=operation), [35.7, 139.7, 50], 0, 1e-9
    )


@pytest.mark.parametrize(
    ("code", "place"),
    [
        ("IGNF:RGNCUTM58S", [-21.5, 165.5]),
        ("IGNF:GUADFM49GEO", [18.07, -63.05]),
        ("ESRI:4305", [34, 3]),
    ],
)
def test_the_operations_of_a_crss_own_authority_are_used(code, place):
    peer = pyproj.Transformer.from_crs(4326, code, allow_ballpark=False).transform(*place)
    scale = 0.9 if code == "ESRI:4305" else 1  # which is in grads
    assert_allclose(
        fk.transform(place, "WGS84", code) / scale,
        peer[::-1] if code.endswith("GEO") else peer,
        rtol=1e-8,
    )


def test_the_database_need_not_be_in_projs_first_folder(tmp_path):
    folders = os.pathsep.join([str(tmp_path), pyproj.datadir.get_data_dir()])
    program = (
        f"import pyproj, framekit as fk; pyproj.datadir.set_data_dir({folders!r}); "
        "print(fk.transform([0, 9], 4258, 25832, area='ignore')[0])"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert float(done.stdout) == pytest.approx(500_000)
