import pickle
import warnings

import attrs
import numpy as np
import pyproj
import pytest
from scipy.optimize import least_squares

import framekit as fk

CF = {"convention": "coordinate_frame"}
SPATIAL = fk.Helmert(600, 70, 400, rx=-1, ry=0.9, rz=1.1, scale=5.6, exact=True, **CF)
PLANE = fk.Helmert(5e5, 54e5, rz=4e5, scale=-400, plane=True, **CF)
SHIFT = fk.Helmert(600, 70, 400)
MODELS = {3: SHIFT, 4: PLANE, 7: SPATIAL}


def network(helmert, count=8, noise=0.01, seed=0):
    rng = np.random.default_rng(seed)
    source = rng.uniform(-1000, 1000, (count, 2 if helmert.plane else 3))
    source += 2000 if helmert.plane else (4157e3, 665e3, 4775e3)
    return source, helmert.apply(source) + rng.normal(size=source.shape) * noise


def quiet_fit(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=fk.FramekitWarning):
        return fk.fit_helmert(*arguments, **CF, **options)


@pytest.mark.parametrize("convention", ["position_vector", "coordinate_frame"])
@pytest.mark.parametrize("degrees", [(0, 0, 0), (170, -80, -120), (30, 90, 10), (0, 0, 180)])
def test_any_rotation_is_recovered(convention, degrees):
    rx, ry, rz = np.multiply(degrees, 3600)
    truth = attrs.evolve(SPATIAL, rx=rx, ry=ry, rz=rz, scale=2e5, convention=convention)
    source, target = network(truth, noise=0)
    fit = fk.fit_helmert(source, target, convention=convention)
    assert fit.helmert.apply(source + 500) == pytest.approx(truth.apply(source + 500), abs=1e-6)
    assert fit.helmert.scale == pytest.approx(2e5, abs=1e-5)


@pytest.mark.parametrize("convention", ["position_vector", "coordinate_frame"])
@pytest.mark.parametrize("parameters", MODELS)
def test_weighted_values_and_standard_errors_agree_with_a_general_solver(parameters, convention):
    truth = MODELS[parameters]
    if parameters == 7:
        truth = attrs.evolve(truth, rx=1e5, ry=-2e5, rz=3e5)
    truth = attrs.evolve(truth, convention=convention)
    rng = np.random.default_rng(2)
    source = rng.uniform(1000, 3000, (9, 2 if truth.plane else 3))
    sigma = rng.uniform(0.005, 0.05, source.shape)
    target = truth.apply(source) + rng.normal(size=source.shape) * sigma
    fit = fk.fit_helmert(source, target, convention=convention, parameters=parameters, sigma=sigma)
    names = list(fit.standard_errors)
    start = np.array([getattr(truth, name) for name in names])

    def misfit(change):
        trial = attrs.evolve(truth, **dict(zip(names, start + change - 100, strict=True)))
        return ((target - trial.apply(source)) / sigma).ravel()

    best = least_squares(misfit, np.full(parameters, 100.0), jac="3-point", diff_step=1e-2)
    sigma0 = np.sqrt(2 * best.cost / (source.size - parameters))
    errors = sigma0 * np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))
    values = np.array([getattr(fit.helmert, name) for name in names])
    assert (values - (start + best.x - 100)) / errors == pytest.approx(0, abs=1e-3)
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=1e-4)
    assert fit.sigma0 == pytest.approx(sigma0, rel=1e-6)
    assert fit.residuals == pytest.approx(target - fit.helmert.apply(source), abs=1e-8)


def test_a_weight_of_two_counts_a_point_twice_and_zero_not_at_all():
    source, target = network(SPATIAL)
    target[7] += 5
    fit = fk.fit_helmert(source, target, weights=[2, 1, 1, 1, 1, 1, 1, 0], **CF)
    rows = [0, 0, 1, 2, 3, 4, 5, 6]
    same = fk.fit_helmert(source[rows], target[rows], **CF)
    assert fit.residuals[rows] == pytest.approx(same.residuals, abs=1e-8)
    assert fit.residuals[7] == pytest.approx([5, 5, 5], abs=0.05)
    assert list(fit.to_dataframe().status) == ["used"] * 7 + ["check"]


@pytest.mark.parametrize(("parameters", "count"), [(3, 3), (4, 4), (7, 4), (7, 7), (7, 200)])
@pytest.mark.parametrize("size", [1, 1e5])
@pytest.mark.parametrize("side", [0, 1])
def test_one_blunder_is_named(parameters, count, size, side):
    points = network(MODELS[parameters], count, noise=0.005)
    points[side][2, 1] += size
    ids = [f"P{k}" for k in range(count)]
    with pytest.warns(fk.FramekitWarning, match="blunder in common point P2:"):
        fit = fk.fit_helmert(*points, parameters=parameters, ids=ids, **CF)
    assert fit.blunders == ("P2",)


@pytest.mark.parametrize("parameters", MODELS)
def test_two_swapped_points_do_not_hide_each_other(parameters):
    source, target = network(MODELS[parameters], 6)
    target[[1, 4]] = target[[4, 1]]
    assert quiet_fit(source, target, parameters=parameters).blunders == (1, 4)


def test_a_group_of_like_blunders_does_not_hide_itself():
    source, target = network(SPATIAL, 40)
    target[:8] += 0.3
    assert quiet_fit(source, target).blunders == tuple(range(8))


def test_points_that_cannot_be_told_apart_are_named_together():
    # In a level square, a wrong height at any corner twists it alike.
    source = np.array([[0, 0, 0], [100, 0, 0], [100, 100, 0], [0, 100, 0.0]])
    target = source.copy()
    target[2, 2] += 0.2
    with pytest.warns(fk.FramekitWarning, match="one or more of the common points 0, 1, 2, 3"):
        fk.fit_helmert(source, target, sigma=0.005, **CF)


def test_a_known_sigma_finds_a_smaller_blunder():
    source, target = network(PLANE, 4)
    target[0, 0] += 0.1
    assert quiet_fit(source, target).blunders == ()
    assert 0 in quiet_fit(source, target, sigma=0.01).blunders


def test_sound_points_are_seldom_suspected():
    # A limit of 2 sigma0 on the residuals would suspect a point in most of these.
    fits = [quiet_fit(*network(PLANE, 5, seed=seed)) for seed in range(150)]
    assert sum(bool(fit.blunders) for fit in fits) <= 5


def test_rounding_is_no_blunder():
    source, target = network(SPATIAL, noise=0)
    target[3] = target[3].round(4)
    assert fk.fit_helmert(source, target, **CF).blunders == ()


def test_doubtful_fits_get_a_warning():
    source, target = network(PLANE)
    line = np.outer(range(5), [100, 200, 300]) + np.eye(5, 3) * 5
    heights = np.ones((8, 1))
    for message, arguments, options in (
        ("just enough", (source[:2], target[:2]), {}),
        ("times what sigma allows", (source, target), {"sigma": 0.001}),
        ("paired rightly", (source, target * [1, 1.5]), {}),
        ("close to one line", (line, line + 1), {}),
        (
            "differ by 2.000",
            (np.c_[source, heights], np.c_[target, heights + 2]),
            {"parameters": 4, "heights": "none"},
        ),
    ):
        with pytest.warns(fk.FramekitWarning, match=message):
            fk.fit_helmert(*arguments, **options, **CF)


def test_impossible_fits():
    source, target = network(SPATIAL)
    line = (source[0] + np.outer(range(5), [3.33333, 7.77777, 1.11111])).round(3)
    grid, turned = network(PLANE)
    for message, arguments, options in (
        ("Too few", (source[:2], target[:2]), {}),
        ("Too few", (source[:0], target[:0]), {"parameters": 3}),
        ("Too few", (source, target), {"weights": [1, 1, 0, 0, 0, 0, 0, 0]}),
        ("collinear", (line, line + 100), {}),
        ("collinear", (source[[0, 0, 1]], target[[0, 0, 1]]), {}),
        ("in one place", (grid[[0, 0]], turned[:2]), {}),
        ("mirror image", (grid[:, ::-1], turned), {}),
        ("mirror image", (source, target[:, [1, 0, 2]]), {}),
        ("same points", (source, target[:5]), {}),
        ("not 7 to 2 columns", (grid, turned), {"parameters": 7}),
        ("usable coordinate.*: 0", (np.where(np.eye(8, 3)[:, :1], np.nan, source), target), {}),
        ("not negative", (source, target), {"weights": -1}),
        ("above 0", (source, target), {"sigma": 0}),
        ("not both", (source, target), {"sigma": 1, "weights": 1}),
        ("must be one value", (source, target), {"sigma": [1, 2]}),
        ("only some", (source, target), {"weights": [[1, 1, 0]]}),
        ("repeated: a", (source, target), {"ids": "aabcdefg"}),
        ("one side only", (source, target), {"source_frame": "ECEF", "target_frame": "ECEF"}),
        ("needs its convention", (source, target), {"convention": None}),
    ):
        with pytest.raises(fk.InputError, match=message):
            fk.fit_helmert(*arguments, **(CF | options))


@pytest.mark.parametrize("parameters", MODELS)
def test_the_result_as_a_frame_a_file_and_a_pipeline(parameters, tmp_path):
    source, target = network(MODELS[parameters])
    known, path = "EPSG:25832" if parameters == 4 else "ECEF", tmp_path / "site.toml"
    fit = fk.fit_helmert(source, target, parameters=parameters, target_frame=known, **CF)
    fitted = pytest.approx(target - fit.residuals, abs=1e-7)
    fit.save(path)
    for frame in (fit, path, pickle.loads(pickle.dumps(fit))):
        assert fk.transform(source, frame, known) == fitted
    assert (
        np.transpose(pyproj.Transformer.from_pipeline(fit.to_proj()).transform(*source.T)) == fitted
    )
    assert fk.route(fit, known).accuracy == pytest.approx(0.01 * source.shape[1] ** 0.5, rel=0.5)
    with pytest.warns(fk.FramekitWarning, match="SITE holds within"):
        fk.transform(source + 5000, fit, known)
    back = fk.fit_helmert(target, source, parameters=parameters, source_frame=known, **CF)
    assert fk.transform(source, back, known) == pytest.approx(target - fit.residuals, abs=1e-5)


def test_accuracy_is_in_metres_on_a_grid_in_feet():
    source, target = network(PLANE)
    metres = fk.fit_helmert(source, target, target_frame="EPSG:25832", **CF).as_datum()
    for options in ({"target_frame": "EPSG:2263"}, {"source_frame": "EPSG:2263"}):
        sides = (source, target / 0.3048)[:: 1 if "target_frame" in options else -1]
        feet = fk.fit_helmert(*sides, **options, **CF).as_datum()
        assert feet.accuracy == pytest.approx(metres.accuracy, abs=1e-4)


@pytest.mark.parametrize(
    ("frame", "message"), [(None, "which side"), ("GEODETIC", "is geographic")]
)
def test_a_fit_is_a_frame_only_beside_a_suitable_known_one(frame, message):
    fit = fk.fit_helmert(*network(SPATIAL), target_frame=frame, **CF)
    with pytest.raises(fk.InputError, match=message):
        fk.frame(fit)


def test_the_report_names_the_convention_and_each_parameter():
    lines = str(fk.fit_helmert(*network(SPATIAL), **CF)).splitlines()
    assert "coordinate frame, exact rotation" in lines[0]
    assert [line.split()[0] for line in lines[2:]] == ["tx", "ty", "tz", "rx", "ry", "rz", "scale"]


@pytest.mark.parametrize(
    ("parameters", "count", "rates"),
    [
        (4, 4, [6, 6, 96, 59]),
        (4, 6, [90, 90, 99, 98]),
        (7, 4, [1, 1, 93, 41]),
        (7, 6, [80, 80, 99, 95]),
    ],
)
def test_the_detection_rates_in_the_manual(parameters, count, rates):
    found, alarms = [], []
    for sigma in (None, 0.01):
        sound = [network(MODELS[parameters], count, seed=seed) for seed in range(100)]
        alarms += [bool(quiet_fit(*pair, sigma=sigma).blunders) for pair in sound]
        for _, target in sound:
            target[0, 0] += 0.1
        named = [quiet_fit(*pair, sigma=sigma).blunders for pair in sound]
        found += [sum(0 in suspects for suspects in named), named.count((0,))]
    assert found == rates
    assert np.mean(alarms) <= 0.02
