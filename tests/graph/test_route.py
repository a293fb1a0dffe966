import numpy as np
import pytest

import framekit as fk
from framekit.plugin import Edge

T = fk.Time("2020-06-25T12:00:00")
XYZ = [7e6, 0, 0]
IN_ECI = fk.State(XYZ, [0, 7500, 0], time=T, frame="ECI")


@pytest.mark.parametrize(
    ("data", "source", "target", "options", "cause"),
    [
        (XYZ, "ECEF", "GEODETC", {}, "Did you mean GEODETIC"),
        (XYZ, "ECI", "ECEF", {}, "needs a time"),
        (XYZ, "ORB", "ECI", {}, "needs an orbit"),
        (XYZ, "ECI", "ORB", {}, "has a velocity"),
        (XYZ, "ECEF", "ENU", {}, "origin"),
        ([1, 2], "ECEF", "GEODETIC", {}, "three columns"),
        (np.zeros((3, 5)), "ECEF", "GEODETIC", {}, "Transpose"),
        (["a", "b", "c"], "ECEF", "GEODETIC", {}, "real numbers"),
        ([1j, 0, 0], "ECEF", "GEODETIC", {}, "real numbers"),
        ([[0, 0], [91, 0]], "GEODETIC", "ECEF", {}, "Point 1: latitude 91"),
        (np.ones((4, 3)), "ECI", "ECEF", {"time": T + np.arange(3)}, "shapes do not match"),
        (IN_ECI, "ECEF", "GEODETIC", {}, "state is in ECI"),
        (IN_ECI, "ECI", "ECEF", {"time": T + 1}, "its own time"),
        (IN_ECI, "ECI", "ECEF", {"epo": 1}, "Did you mean"),
        (IN_ECI, "ECI", "ECEF", {"eop": 0.3}, "must be an EOP"),
        (IN_ECI, "ECI", "ECEF", {"epoch": 24.5}, "decimal year"),
        (IN_ECI, "ECI", "ECEF", {"missing": "skip"}, "'raise' or 'nan'"),
        (IN_ECI, "ECI", "ECEF", {"accuracy": 0.01}, "polar motion"),
        (IN_ECI, "ECI", "ECEF", {"operation": "EPSG:1241"}, "nothing to act on"),
    ],
)
def test_a_mistake_gets_its_cause(data, source, target, options, cause):
    with pytest.raises(fk.FramekitError, match=cause):
        fk.transform(data, source, target, **options)


def test_two_columns_stay_two_unless_the_target_is_cartesian():
    assert fk.transform([48, 9], "GEODETIC", "GEODETIC").tolist() == [48, 9]
    assert fk.transform([0, 0], "GEODETIC", "ECEF").tolist() == [6_378_137, 0, 0]


def test_a_route_for_one_kind_of_orbit_refuses_the_other():
    broadcast = fk.source("nominal").state(T, "G05")
    with pytest.raises(fk.InputError, match=r"orbit=state\.orbit"):
        fk.route("ORB", "ECEF")(broadcast)
    assert fk.route("ORB", "ECEF", orbit=broadcast.orbit).needs == ("orbit",)


class Picky(Edge):
    def forward(self, points, context):
        x = points.position[0]
        context.warn("x is large", x > 10)
        context.refuse("x is negative", x < 0)
        context.record(fk.Step("ECEF", "PICKY", "fine", 0.1), x <= 10)
        context.record(fk.Step("ECEF", "PICKY", "coarse", 5.0), x > 10)
        return points

    inverse = forward


PICKY = fk.Frame("PICKY", edge=Picky("ECEF", "PICKY", name="picky"))


def test_reports_from_many_blocks_are_joined():
    points = np.zeros((200_000, 3))
    points[[70_000, 199_999], 0] = 20
    with pytest.warns(
        fk.FramekitWarning, match=r"2 of 200000 points \(the first is 70000\)"
    ) as seen:
        result = fk.State(points, frame="ECEF").to(PICKY)
    assert (len(seen), seen[0].filename) == (1, __file__)
    coarse = next(step for step in result.provenance if step.name == "coarse")
    assert np.flatnonzero(coarse.points).tolist() == [70_000, 199_999]
    with pytest.raises(fk.AccuracyError, match=r"Point 70000: .*coarse"):
        fk.transform(points, "ECEF", PICKY, accuracy=1)


def test_refused_points_raise_or_become_nan():
    points = [[1, 0, 0], [-1, 0, 0]]
    with pytest.raises(fk.CoverageError) as caught:
        fk.transform(points, "ECEF", PICKY)
    assert (caught.value.point, caught.value.cause) == (1, "x is negative")
    result = fk.transform(points, "ECEF", PICKY, missing="nan")
    assert np.isnan(result).tolist() == [[False] * 3, [True] * 3]
