import pickle

import numpy as np
import pyproj
import pytest

import framekit as fk

AIRY = fk.Ellipsoid(6377563.396, 299.3249646)
SHIFT = fk.Helmert(
    446.448, -125.157, 542.06, rx=0.15, ry=0.247, rz=0.842, scale=-20.489,
    convention="position_vector",
)  # fmt: skip
TURN = fk.Helmert(5e5, 54e5, rz=90 * 3600, convention="position_vector", plane=True)


def old(parent="ECEF", **more):
    return fk.Datum("OLD", parent, to_parent=SHIFT, ellipsoid=AIRY, **more)


@pytest.mark.parametrize("parent", ["ECEF", "GEODETIC", "EPSG:4326", "EPSG:4979", "EPSG:4978"])
def test_agrees_with_the_epsg_operation_whatever_the_kind_of_parent(parent):
    operation = pyproj.Transformer.from_pipeline("EPSG:1314")
    frame = "GEODETIC" if parent in ("ECEF", "GEODETIC") else "EPSG:4326"
    got = fk.transform([52.5, -1.5], old(parent), frame)
    assert got == pytest.approx(operation.transform(52.5, -1.5), abs=1e-10)


def test_the_two_directions_are_inverses():
    point = [4e6, -1e5, 5e6]
    ahead, back = fk.Datum("A", "ECEF", from_parent=SHIFT), fk.Datum("B", "ECEF", to_parent=SHIFT)
    assert fk.transform(point, "ECEF", ahead) == pytest.approx(SHIFT.apply(point), abs=1e-9)
    assert fk.transform(point, back, "ECEF") == pytest.approx(SHIFT.apply(point), abs=1e-9)


def test_equal_definitions_are_one_frame():
    frame = old().as_frame()
    assert pickle.loads(pickle.dumps(old())).as_frame() == frame == old("itrf").as_frame()
    assert old(accuracy=2).as_frame() != frame
    assert fk.Datum("OLD", "ECEF", from_parent=SHIFT, ellipsoid=AIRY).as_frame() != frame


def test_a_datum_hangs_from_one_that_only_its_graph_knows():
    graph = fk.Graph()
    graph.add(old(accuracy=2), fk.Datum("NEW", "OLD", to_parent=fk.Helmert(1, 2, 3), accuracy=0.5))
    route = pickle.loads(pickle.dumps(graph.route("new", "ECEF")))
    assert route([4e6, 0, 5e6]) == pytest.approx(SHIFT.apply([4e6 + 1, 2, 5e6 + 3]), abs=1e-7)
    assert route.accuracy == 2.5


def test_an_unstated_accuracy_meets_no_limit():
    with pytest.raises(fk.AccuracyError, match="unknown"):
        fk.transform([52, 0], old(), "GEODETIC", accuracy=100)


def test_the_cartesian_form():
    got = fk.transform([52, -1, 30], old(), old().cartesian())
    assert got == pytest.approx(AIRY.to_cartesian(52, -1, 30), abs=1e-8)


def test_a_plane_grid_turns_positions_and_leaves_true_directions_and_heights():
    site = fk.Datum("SITE", "EPSG:25832", to_parent=TURN)
    state = fk.State([100, 0, 7], [1, 2, 3], frame=site).to("EPSG:25832")
    assert state.position == pytest.approx([5e5, 54e5 + 100, 7], abs=1e-8)
    assert state.velocity.tolist() == [1, 2, 3]
    assert fk.transform([5e5, 54e5 + 100], "EPSG:25832", site) == pytest.approx([100, 0], abs=1e-8)


@pytest.mark.parametrize(
    ("parent", "direction", "factor", "unit"),
    [
        ("EPSG:25832", "to_parent", 0.3047, "ft"),
        ("EPSG:2263", "from_parent", 0.3047, "m"),
        ("EPSG:25832", "to_parent", 2, "unit"),
    ],
)
def test_a_grid_in_another_unit_says_that_heights_keep_theirs(parent, direction, factor, unit):
    helmert = fk.Helmert(scale=(factor - 1) * 1e6, plane=True)
    site = fk.Datum("SITE", parent, **{direction: helmert})
    assert site.as_frame().units[0] == unit
    fk.transform([1, 2], site, parent)
    with pytest.warns(fk.FramekitWarning, match="heights pass between them unchanged"):
        assert fk.transform([1, 2, 3], site, parent)[2] == 3


def test_any_radius_will_do():
    wide = fk.Datum("D", "ECEF", to_parent=fk.Helmert(1), centre=(0, 0, 0), radius=1e200)
    assert fk.transform([0, 0, 0], wide, "ECEF").tolist() == [1, 0, 0]


def test_points_far_from_the_centre_get_a_warning():
    site = fk.Datum("SITE", "PLANE:map", to_parent=TURN, centre=(5e5, 54e5), radius=500)
    points = [[0, 499], [0, 501]]
    with pytest.warns(fk.FramekitWarning, match=r"1 of 2 points \(the first is 1\).*within 500 m"):
        there = fk.transform(points, site, "PLANE:map")
    with pytest.warns(fk.FramekitWarning, match="within 500 m"):
        fk.transform(there, "PLANE:map", site)
    back = fk.transform(there, "PLANE:map", site, area="ignore")
    assert back == pytest.approx(np.array(points), abs=1e-8)


@pytest.mark.parametrize(
    ("parent", "method", "message"),
    [
        ("EPSG:25832", SHIFT, "Cartesian or geographic"),
        ("GEODETIC", TURN, "a projected frame"),
        ("ECEF", TURN, "a projected frame"),
        ("EPSG:4807", SHIFT, "from Greenwich"),
        ("EPSG:4326+5773", SHIFT, "ellipsoidal heights"),
    ],
)
def test_a_parent_of_the_wrong_kind(parent, method, message):
    with pytest.raises(fk.InputError, match=message):
        fk.Datum("D", parent, to_parent=method).as_frame()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs one Helmert"),
        ({"to_parent": SHIFT, "from_parent": SHIFT}, "needs one Helmert"),
        ({"to_parent": (1, 2, 3)}, "needs one Helmert"),
        ({"to_parent": fk.Molodensky()}, "needs its ellipsoid"),
        ({"to_parent": SHIFT, "ellipsoid": "airy"}, r"fk\.Ellipsoid"),
        ({"to_parent": TURN, "ellipsoid": AIRY}, "no ellipsoid"),
        ({"to_parent": SHIFT, "accuracy": -1}, "negative"),
        ({"to_parent": SHIFT, "radius": 5}, "both a centre"),
    ],
)
def test_impossible_definitions(given, message):
    with pytest.raises(fk.InputError, match=message):
        fk.Datum("D", "ECEF", **given)
