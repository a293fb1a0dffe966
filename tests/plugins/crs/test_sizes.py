"""One point, a small batch and a large one give the same numbers, warnings and errors."""

import multiprocessing
import os
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import framekit as fk
from framekit_plugins.crs import _convert

KILOMETRES = [4157.2, 664.8, 4774.9]
# The two frames, the options, and a box of latitudes and longitudes that reaches past the areas.
JOBS = [
    (4326, 32632, {}, (47, 4), (62, 13)),
    (32632, 4326, {}, (47, 4), (50, 13)),
    (4326, 31467, {}, (46, 7), (55, 12)),
    (31467, 25832, {"missing": "nan"}, (46, 7), (55, 11)),
    (4326, 23029, {}, (38, -7.5), (39.5, -6.8)),
    (4326, 4240, {}, (5, 97), (20, 106)),
    (4326, 3460, {}, (-20, 178), (-15, 182)),
    (4807, 27572, {}, (44, 0), (53, 5)),
    (4326, 27700, {"operation": 1314, "area": "ignore"}, (48, -3), (53, 4)),
    ("ECEF", 25832, {"epoch": 2024.5}, (47, 5), (55, 13)),
    ("ITRF2014", "ETRF2000", {"epoch": 2020.0}, (30, 0), (40, 10)),
    ("EPSG:4326+5701", "EPSG:27700+5701", {}, (50, -3), (53, 3)),
    (4326, 2227, {}, (36, -123), (39, -120)),
]


def outcome(points, source, target, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = fk.transform(points, source, target, **options)
        except fk.FramekitError as error:
            return None, (type(error), error.cause)
    return np.reshape(getattr(found, "position", found), (-1, 3))[0], [
        warning.message.cause for warning in caught
    ]


@pytest.mark.parametrize(("source", "target", "options", "low", "high"), JOBS)
def test_the_size_of_a_call_changes_nothing(source, target, options, low, high):
    places = np.random.default_rng(5).uniform([*low, 0], [*high, 500], (12, 3))
    frame = fk.frame(source)
    base = "GEODETIC" if frame.kind == "cartesian" else frame.crs.geodetic_crs
    if frame.kind != "geographic":
        places = fk.transform(places, base, source, area="ignore", epoch=2020)
    for index, point in enumerate(places):
        expected, said = outcome(fk.State(point, frame=source), source, target, options)
        calls = [point.tolist(), point[None], np.tile(point, (7, 1))]
        for points in calls + [np.tile(point, (17_000, 1))] * (index < 2):
            found, told = outcome(points, source, target, options)
            assert told == said
            if expected is not None:
                assert_allclose(found, expected, rtol=1e-13, atol=1e-8)


def test_a_mixed_batch_equals_its_points():
    points = np.random.default_rng(6).uniform([38, -7.5], [39.5, -6.5], (40, 2))
    with warnings.catch_warnings(action="ignore"):
        singles = [fk.transform(point, 4326, 23029) for point in points]
        assert_allclose(fk.transform(points, 4326, 23029), singles, rtol=0, atol=1e-8)


@pytest.mark.filterwarnings("ignore:.*is better, but needs the grid")
@pytest.mark.parametrize("target", [32632, 31467])
def test_a_plain_point_takes_the_quick_way(target, monkeypatch):
    expected = fk.State([48.8, 9.2, 0], frame=4326).to(target).position[:2]
    monkeypatch.setattr(_convert, "convert", None)
    assert_allclose(fk.transform([48.8, 9.2], 4326, target), expected, rtol=0, atol=1e-8)


def test_a_kept_route_notices_when_the_grids_change(shelf, shift_grid, monkeypatch, tmp_path):
    route, place = fk.route(4314, 4258), [53.0, 9.0]

    def lacks_the_grid():
        with pytest.warns(fk.FramekitWarning, match="BETA2007"):
            route(place)

    lacks_the_grid()
    shift_grid("BETA2007.gsb", 5, 47, 16, 56)
    assert_allclose(route(place) - place, [2 / 3600, 0], atol=1e-9)
    monkeypatch.setenv("FRAMEKIT_GRIDS", str(tmp_path / "later"))
    lacks_the_grid()
    shelf.rename(tmp_path / "later")
    assert_allclose(route(place) - place, [2 / 3600, 0], atol=1e-9)
    (tmp_path / "later" / "BETA2007.gsb").unlink()
    lacks_the_grid()


@pytest.mark.parametrize("size", [1, 70_000])
@pytest.mark.parametrize("target", ["WGS84", "EPSG:3857", "ITRF2014"])
@pytest.mark.filterwarnings("ignore:.*outside the zone")
def test_kilometres_are_named_on_the_way_into_a_crs(target, size):
    with pytest.warns(fk.FramekitWarning, match="kilometres"):
        fk.transform(np.tile(KILOMETRES, (size, 1)), "ECEF", target, epoch=2020)


@pytest.mark.parametrize("target", ["ETRF2000", "EPSG:25832"])
def test_a_point_deep_inside_does_not_depend_on_its_neighbours(target):
    sound = np.multiply(KILOMETRES, 1000)
    with warnings.catch_warnings(action="ignore"):
        found = [
            fk.transform([KILOMETRES, *others], "ITRF2020", target, epoch=2020, missing="nan")[0]
            for others in ([], [sound], [sound, -sound])
        ]
    assert_array_equal(found[1:], found[:2])


@pytest.mark.parametrize("size", [1, 70_000])
@pytest.mark.parametrize("target", ["EPSG:31467", "ETRF2000"])
def test_kilometres_are_named_when_the_point_is_refused(target, size):
    with pytest.raises(fk.CoverageError, match="kilometres"):
        fk.transform(np.tile(KILOMETRES, (size, 1)), "ECEF", target, epoch=2020)


def _open_grids(_):
    links = (os.path.realpath(f"/proc/self/fd/{name}") for name in os.listdir("/proc/self/fd"))
    return [link for link in links if link.endswith(".gtx")]


def _heights(seed):
    points = np.random.default_rng(seed).uniform([-80, -179, 0], [80, 179, 0], (500, 3))
    return fk.transform(points, "EPSG:4979", "EPSG:4326+5773")


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs a list of the open files")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_share_no_open_grid(geoid):
    serial = list(map(_heights, range(2)))
    assert _open_grids(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map(_open_grids, [0]) == [[]]
        assert_array_equal(pool.map(_heights, range(2)), serial)
