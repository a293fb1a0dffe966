import numpy as np
import pyproj
import pytest

import framekit as fk

HAYFORD = fk.Ellipsoid(6378388, 297)
SHIFTS = (84.87, 96.49, 116.95)
ANGLES = {"rx": 0.5, "ry": -1.0, "rz": 2.0}


def datum(method):
    return fk.Datum("ED50", "GEODETIC", from_parent=method, ellipsoid=HAYFORD)


def globe(latitude, height=0.0):
    grid = np.meshgrid(np.linspace(-latitude, latitude, 61), np.arange(-180, 180, 5.0), height)
    return np.stack(grid, axis=-1).reshape(-1, 3)


def distance(first, second):
    return np.linalg.norm(
        np.subtract(HAYFORD.to_cartesian(*first.T), HAYFORD.to_cartesian(*second.T)), axis=0
    ).max()


@pytest.mark.parametrize("abridged", [False, True])
def test_agrees_with_proj(abridged):
    points = globe(88, 2000)
    pipeline = (
        f"+proj=molodensky +ellps=WGS84 +da=251 +df={1 / 297 - 1 / 298.257223563} "
        f"+dx=84.87 +dy=96.49 +dz=116.95 {'+abridged' * abridged}"
    )
    lon, lat, height = pyproj.Transformer.from_pipeline(pipeline).transform(*points.T[[1, 0, 2]])
    got = fk.transform(points, "GEODETIC", datum(fk.Molodensky(*SHIFTS, abridged=abridged)))
    assert distance(got, np.transpose([lat, lon, height])) < 1e-6
    assert np.abs(got[:, 1]).max() <= 180


@pytest.mark.parametrize(
    ("form", "errors"),
    [
        ({}, (0.010, 0.010, 0.013, 0.045)),
        ({"abridged": True}, (0.157, 0.253, 0.161, 0.161)),
        ({**ANGLES, "convention": "coordinate_frame"}, (0.012, 0.012, 0.019, 0.071)),
    ],
)
def test_the_documented_errors_against_the_direct_route(form, errors):
    direct = datum(fk.Helmert(*SHIFTS, **{k: v for k, v in form.items() if k != "abridged"}))
    differential = datum(fk.Molodensky(*SHIFTS, **form))
    regions = (globe(60), globe(60, 3000), globe(80), globe(88))
    measured = [
        distance(*(fk.transform(points, "GEODETIC", end) for end in (direct, differential)))
        for points in regions
    ]
    assert measured == pytest.approx(errors, abs=0.0005)


@pytest.mark.parametrize("convention", ["position_vector", "coordinate_frame"])
def test_velocity_turns_as_on_the_direct_route_and_the_round_trip_closes(convention):
    state = fk.State(globe(70, 500), [100, -200, 50], frame="GEODETIC")
    there = state.to(datum(fk.Molodensky(*SHIFTS, **ANGLES, convention=convention)))
    direct = state.to(datum(fk.Helmert(*SHIFTS, **ANGLES, convention=convention)))
    assert there.velocity == pytest.approx(direct.velocity, abs=1e-5)
    back = there.to("GEODETIC")
    assert distance(back.position, state.position) < 1e-7
    assert back.velocity == pytest.approx(state.velocity, abs=1e-9)


def test_the_poles_are_refused():
    target, points = datum(fk.Molodensky(*SHIFTS)), [[90, 0], [50, 0]]
    with pytest.raises(fk.CoverageError, match="break down"):
        fk.transform(points, "GEODETIC", target)
    got = fk.transform(points, target, "GEODETIC", missing="nan")
    assert np.isnan(got).tolist() == [[True, True], [False, False]]


def test_published_differences_are_checked_against_the_direction():
    published = fk.Molodensky(-87, -98, -121, da=-251, df=-0.14192702e-4)
    right = fk.Datum("ED50", "GEODETIC", to_parent=published, ellipsoid=HAYFORD)
    assert right.as_frame().kind == "geographic"
    with pytest.raises(fk.InputError, match=r"da is -251.*it is 251"):
        datum(published).as_frame()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"rx": 1}, "convention"),
        ({"rx": 1, "convention": "position_vector", "abridged": True}, "no rotation"),
        ({"tx": 1e5}, "Use a Helmert"),
    ],
)
def test_impossible_parameters(given, message):
    with pytest.raises(fk.InputError, match=message):
        fk.Molodensky(**given)
