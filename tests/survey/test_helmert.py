import pickle

import numpy as np
import pyproj
import pytest

import framekit as fk

POINTS = np.random.default_rng(1).normal(size=(20, 3)) * 4e6
SEVEN = {"tx": 100, "ty": -50, "tz": 20, "rx": 1.5, "ry": -2.5, "rz": 4, "scale": -7}
LARGE = {**SEVEN, "rx": 2e5, "ry": -1e5, "rz": 5e5, "exact": True}
RATES = {"dtx": 0.01, "dty": -0.02, "dtz": 0.03, "drx": 0.002, "dry": -0.001, "drz": 0.003}
DRIFT = {**RATES, "dscale": 0.004, "reference_epoch": 2010}
PIVOT = {"pivot": (2e6, -5e6, 1e6)}
FORMS = {
    "shifts": {"tx": 1, "ty": 2, "tz": 3},
    "seven": SEVEN,
    "exact": LARGE,
    "fourteen": SEVEN | DRIFT,
    "fourteen exact": LARGE | DRIFT,
    "badekas": SEVEN | PIVOT,
    "badekas exact": LARGE | PIVOT,
    "plane": {"tx": 5e5, "ty": 5e6, "tz": 3, "rz": 4e5, "scale": -400, "plane": True},
}


@pytest.fixture(params=["position_vector", "coordinate_frame"])
def convention(request):
    return request.param


@pytest.fixture(params=FORMS)
def helmert(request, convention):
    return fk.Helmert(**FORMS[request.param], convention=convention)


def test_agrees_with_proj_running_its_pipeline(helmert):
    epochs = np.linspace(1990, 2030, len(POINTS))
    expected = pyproj.Transformer.from_pipeline(helmert.to_proj()).transform(*POINTS.T, epochs)
    got = helmert.apply(POINTS, epoch=epochs)
    assert got == pytest.approx(np.transpose(expected[:3]), abs=1e-7)


def test_the_inverse_is_exact(helmert):
    there = helmert.apply(POINTS, epoch=2024.5)
    assert helmert.apply(there, epoch=2024.5, inverse=True) == pytest.approx(POINTS, abs=1e-8)


def test_guidance_note_example_in_both_conventions(convention):
    rz = 0.554 if convention == "position_vector" else -0.554
    helmert = fk.Helmert(0, 0, 4.5, rz=rz, scale=0.219, convention=convention)
    got = helmert.apply([3657660.66, 255768.55, 5201382.11])
    assert got == pytest.approx([3657660.78, 255778.43, 5201387.75], abs=0.01)


@pytest.mark.parametrize("form", ["fourteen", "fourteen exact"])
@pytest.mark.parametrize("inverse", [False, True])
def test_rates_agree_with_differences(form, convention, inverse):
    helmert = fk.Helmert(**FORMS[form], convention=convention)
    datum = fk.Datum("D", "ECEF", **{"to_parent" if inverse else "from_parent": helmert})
    velocity = np.array([0.01, -0.02, 0.03])
    late, early = (
        helmert.apply(POINTS + velocity * years, epoch=2020 + years, inverse=inverse)
        for years in (5, -5)
    )
    got = fk.transform_velocity(POINTS, velocity, "ECEF", datum, epoch=2020)
    assert got == pytest.approx((late - early) / 10, abs=1e-8)


def test_edges_compose_in_a_graph():
    first, second = (fk.Helmert(**f, convention="position_vector") for f in (SEVEN, LARGE | DRIFT))
    graph = fk.Graph()
    graph.add(fk.Frame("A"), fk.Frame("B"), first.edge("ECEF", "A"), second.edge("A", "B"))
    epochs = np.linspace(2000, 2020, len(POINTS))
    route = pickle.loads(pickle.dumps(graph.route("ECEF", "B")))
    expected = second.apply(first.apply(POINTS), epoch=epochs)
    assert route(POINTS, epoch=epochs) == pytest.approx(expected, abs=1e-8)
    with pytest.raises(fk.InputError, match="needs an epoch"):
        route(POINTS)


def test_a_bad_point_spoils_only_itself(helmert):
    got = helmert.apply([[np.inf, 0, 0], [1, np.nan, 3], POINTS[0]], epoch=2020)
    assert np.isnan(got[:2]).all()
    assert got[2] == pytest.approx(helmert.apply(POINTS[0], epoch=2020), abs=1e-9)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"rz": 1}, "needs its convention"),
        ({"drz": 1, "reference_epoch": 2000}, "needs its convention"),
        ({"rz": 1, "convention": "bursa"}, "not 'bursa'"),
        ({"rz": 3600, "convention": "position_vector"}, "Set exact"),
        ({"dtx": 1}, "reference_epoch"),
        ({"dtx": 1, "reference_epoch": 20}, "decimal year"),
        ({"dtx": 1, "reference_epoch": 2000, "pivot": (1, 2, 3)}, "no rates"),
        ({"pivot": (1, 2)}, "pivot must be"),
        ({"tx": np.nan}, "tx must be one finite number"),
        ({"scale": -1e6}, "parts per million"),
        ({"exact": "no"}, "true or false"),
        ({"plane": True, "rx": 1, "convention": "position_vector"}, "takes no rx"),
    ],
)
def test_impossible_parameters(given, message):
    with pytest.raises(fk.InputError, match=message):
        fk.Helmert(**given)


def test_rates_need_an_epoch():
    with pytest.raises(fk.InputError, match="Give epoch="):
        fk.Helmert(dtx=1, reference_epoch=2000).apply(POINTS)


def test_repr_shows_what_was_given():
    assert repr(fk.Helmert(1, scale=2)) == "Helmert(tx=1.0, scale=2.0)"


@pytest.mark.parametrize("convention", ["position_vector", "coordinate_frame"])
@pytest.mark.parametrize("inverse", [False, True])
def test_an_epoch_for_each_point_gives_what_one_at_a_time_does(convention, inverse):
    rates = {"dtx": 0.1, "dty": -0.2, "dtz": 0.3, "drx": 1, "dry": 2, "drz": -3, "dscale": 0.5}
    helmert = fk.Helmert(
        1, 2, 3, rx=40, ry=-50, rz=60, scale=7, reference_epoch=2010, convention=convention, **rates
    )
    points, epochs = np.array([[4e6, 1e6, 5e6], [-2e6, 3e6, -5e6]]), [1995.0, 2024.5]
    pairs = zip(points, epochs, strict=True)
    expected = np.array([helmert.apply(p, epoch=year, inverse=inverse) for p, year in pairs])
    ends = (fk.Datum("MOVING", "ECEF", to_parent=helmert), "ECEF")[:: -1 if inverse else 1]
    assert helmert.apply(points, epoch=epochs, inverse=inverse) == pytest.approx(expected, abs=1e-8)
    assert fk.transform(points, *ends, epoch=epochs) == pytest.approx(expected, abs=1e-8)
