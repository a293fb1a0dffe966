"""Naming a CRS, and the order and units of its coordinates."""

import pickle
import subprocess
import sys

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk

UTM = pyproj.CRS("EPSG:32632")


@pytest.mark.parametrize(
    "spec",
    [
        32632,
        np.int64(32632),
        "32632",
        " epsg: 32632 ",
        "urn:ogc:def:crs:EPSG::32632",
        "+proj=utm +zone=32 +datum=WGS84",
        UTM,
        UTM.to_wkt(),
        UTM.to_wkt(pretty=True),
        UTM.to_wkt("WKT1_GDAL"),
        UTM.to_wkt("WKT1_ESRI"),
        UTM.to_json(),
    ],
    ids=lambda spec: repr(spec)[:24],
)
def test_every_spelling_is_one_frame(spec):
    frame = fk.frame(spec)
    assert frame == fk.frame("EPSG:32632")
    assert (frame.description, frame.kind, frame.crs) == (UTM.name, "projected", UTM)


def test_each_alias_is_the_crs_of_that_name():
    families = [f for f in fk.default_graph().registered("frames") if "EPSG:" in f.description]
    assert {"WGS84", "NAD27", "OSGB36", "ITRF2014", "ETRF2000"} <= {f.name for f in families}
    for family in families:
        frame = fk.frame(family.name.lower())
        assert frame == fk.frame(frame.name) == family.name
        if family.name != "CGCS2000":
            assert frame.crs.name.replace(" ", "") == family.name


@pytest.mark.parametrize(
    ("spec", "error", "words"),
    [
        ("EPSG:99999", fk.NotFoundError, "no coordinate reference system"),
        ("EPSG:1241", fk.NotFoundError, "datum or an operation"),
        ("EPSG:4979+5773", fk.NotFoundError, "2D system"),
        ("EPSG:5773", fk.InputError, "heights alone"),
        ("EPSG:3052", fk.InputError, "does not have the projection"),
        ("+proj=nothing", fk.InputError, "Unknown projection"),
        ("+proj=pipeline +step +proj=cart", fk.InputError, "not a frame"),
        ("+proj=longlat +datum=WGS84 +axis=wnu", fk.InputError, "cannot be a frame"),
        (UTM.to_wkt()[:200], fk.InputError, "Cannot read"),
        ("WGS48", fk.NotFoundError, "WGS84"),
        (True, fk.NotFoundError, "Unknown frame"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_crs_gets_a_message(spec, error, words):
    with pytest.raises(error, match=words):
        fk.frame(spec)


def test_other_frames_do_not_import_pyproj():
    code = (
        "import sys, framekit as fk; fk.transform([1, 2, 3], 'GEODETIC', 'ENU(1, 2, 3)');"
        "sys.exit('pyproj' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


# The worked examples of IOGP Guidance Note 7-2.
@pytest.mark.parametrize(
    ("base", "crs", "place", "grid"),
    [
        (4277, 27700, (50.5, 0.5), (577274.99, 69740.50)),
        (4267, 32040, (28.5, -96), (2963503.91, 254759.80)),
        (4289, 28992, (53, 6), (196105.283, 557057.739)),
        (4258, 3035, (50, 5), (3962799.45, 2999718.85)),  # listed northing first
        (4326, 32661, (73, 44), (3320416.75, 632668.43)),  # both axes point south
        (4156, 5513, (50.209011556, 16.849771889), (568991.00, 1050538.63)),  # southing, westing
        (4148, 2053, (-25.73202833, 28.28263306), (71984.49, 2847342.74)),
    ],
)
def test_projected_coordinates_come_easting_first(base, crs, place, grid):
    assert_allclose(fk.transform(place, base, crs), grid, rtol=0, atol=0.02)
    assert_allclose(fk.transform(grid, crs, base), place, rtol=0, atol=3e-7)


@pytest.mark.parametrize(
    ("crs", "axes", "units"),
    [
        (4807, "latitude longitude height", "deg deg m"),
        (2227, "easting northing height", "ftUS ftUS ftUS"),
        (2921, "easting northing height", "ft ft ft"),
        (2049, "westing southing height", "m m m"),
        (3031, "easting northing height", "m m m"),
        ("EPSG:2227+5703", "easting northing height", "ftUS ftUS m"),
        ("EPSG:4326+EPSG:5715", "latitude longitude depth", "deg deg m"),
        (7416, "easting northing height", "m m m"),  # its vertical datum is an ensemble
        (4978, "x y z", "m m m"),
    ],
)
def test_a_frame_states_its_axes(crs, axes, units):
    assert (fk.frame(crs).axes, fk.frame(crs).units) == (tuple(axes.split()), tuple(units.split()))


def test_longitudes_count_from_the_prime_meridian_in_degrees():
    paris = 2.5969213 * 0.9
    assert_allclose(fk.transform([47, 1], 4807, 4275), [47, 1 + paris], rtol=0, atol=1e-8)


def test_heights_take_the_unit_and_direction_of_the_crs():
    assert fk.transform([37.5, -122, 1200], 4269, 2227)[2] == pytest.approx(3937)
    assert fk.transform([40, -100, 1200], "EPSG:4269+5703", "EPSG:4269+6360")[2] == pytest.approx(
        3937
    )
    assert fk.transform([40, -40, -7], "EPSG:4326+5714", "EPSG:4326+5715")[2] == 7


def test_routes_and_results_pickle():
    bound = "+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121"
    route = fk.route("ECEF", bound)
    state = route(fk.State([4157e3, 665e3, 4775e3], frame="ECEF"))
    copy, again = pickle.loads(pickle.dumps((route, state)))
    assert again.frame == fk.frame(bound)
    assert_allclose(copy([4157e3, 665e3, 4775e3]), state.position, rtol=0, atol=0)
