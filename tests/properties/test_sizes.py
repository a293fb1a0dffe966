"""One point, a small batch and a large one give the same numbers, warnings and errors."""

import functools
import warnings
from typing import Any, NamedTuple

import numpy as np
import pytest

import framekit as fk
from framekit._engine.blocks import BLOCK, spans
from framekit._graph.shortcuts import MOST_POINTS
from framekit.plugin import GeodeticEdge, kernel, where

LARGE = max(MOST_POINTS, 2 * BLOCK) + 77
T = fk.Time("2024-03-01T02:00:00")
GERMANY, KANSAS, BRITAIN = (48.5, 9.2), (38.5, -98.0), (52.5, -1.5)
OLD = fk.Datum(
    "OLD", "ECEF", to_parent=fk.Helmert(570, 90, 460), ellipsoid=fk.Ellipsoid(6377397.155, 299.15)
)
SITE = fk.Datum(
    "SITE",
    "EPSG:25832",
    to_parent=fk.Helmert(5e5, 5.4e6, rz=9000, plane=True, convention="position_vector"),
    centre=(515e3, 5372e3),
    radius=2e5,
)
MOVE = {"epoch": 2024.5, "to_epoch": 2010.0}

ROUTES = [
    ("ECEF", "GEODETIC", GERMANY, {}),
    ("GEODETIC", "ECEF", GERMANY, {}),
    ("ECEF", "GEODETIC", (89.4, 179.8), {}),
    ("GEODETIC", "ENU(48, 9, 300)", GERMANY, {}),
    ("ECEF", "NED(48, 9, 300)", GERMANY, {}),
    ("ECEF", "AER(48, 9, 300)", GERMANY, {}),
    ("AER(48, 9, 300)", "GEODETIC", GERMANY, {}),
    ("ECEF", "ECI", GERMANY, {"time": T}),
    ("TEME", "GEODETIC", GERMANY, {"time": T}),
    ("ECEF", "ECI", GERMANY, {}),
    ("WGS84", "EPSG:32632", GERMANY, {}),
    ("EPSG:32632", "WGS84", GERMANY, {}),
    ("ECEF", "EPSG:25832", GERMANY, {}),
    ("WGS84", "EPSG:3857", GERMANY, {}),
    ("WGS84", "EPSG:3031", (-80.0, 179.8), {}),
    ("EPSG:4326", "EPSG:31467", GERMANY, {}),
    ("EPSG:4326", "EPSG:31467", (50.3, 9.9), {}),  # where two operations meet
    ("EPSG:4326", "EPSG:31467", GERMANY, {"area": "ignore"}),
    ("EPSG:4326", "EPSG:31467", GERMANY, {"accuracy": 0.01}),
    ("EPSG:31467", "EPSG:25832", GERMANY, {}),
    ("ETRS89", "EPSG:27700", BRITAIN, {}),
    ("ED50", "WGS84", (42.8, 0.5), {}),
    ("NAD83", "EPSG:3420", KANSAS, {}),
    ("WGS84", "EPSG:4326+5773", GERMANY, {"allow_ballpark": True}),
    (OLD, "GEODETIC", GERMANY, {}),
    ("ETRS89", SITE, GERMANY, {}),
    ("ITRF2020", "ITRF93", GERMANY, {"epoch": 2020.0}),
    ("ITRF2020", "ETRF2000", GERMANY, {"epoch": 2020.0}),
    ("ITRF2020", "EPSG:25832", GERMANY, {"epoch": 2020.0}),
    ("ITRF2020", "ITRF93", GERMANY, {}),
    ("ITRF2020", "ITRF2020", GERMANY, MOVE),
    ("ITRF2014", "ITRF2014", GERMANY, MOVE | {"station_velocity": (-0.01, 0.02, 0.01)}),
    ("ITRF2020", "EPSG:6317", KANSAS, MOVE),
    ("ITRF2020", "SIRGAS2000", (-15.0, -48.0), {"epoch": 2024.5}),
]


class Outcome(NamedTuple):
    """`causes` gives the number of points that each warning is about, if it says."""

    values: Any
    causes: dict[str, int | None]
    error: fk.FramekitError | None


def outcome(call, *arguments, **options):
    values = error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fk.FramekitWarning)
        try:
            values = call(*arguments, **options)
        except fk.FramekitError as raised:
            error = raised
    causes = {w.message.cause: w.message.count for w in caught if w.category is fk.FramekitWarning}
    return Outcome(values, causes, error)


def points_in(frame, places):
    options = {"time": T, "area": "ignore", "allow_ballpark": True, "missing": "nan"}
    return outcome(fk.transform, np.array(places), "GEODETIC", frame, **options).values


def good_and_bad_points(frame, centre, seed):
    rng = np.random.default_rng(seed)
    good = points_in(frame, np.add([*centre, 400], rng.uniform(-1, 1, (4, 3)) * [0.5, 0.5, 400]))
    elsewhere = points_in(frame, [[*np.add(centre, [-4 * np.sign(centre[0]), 6]), 0], [-33, 21, 9]])
    first = good[0]
    spoilt = [first * [1, np.nan, 1], first * [1, 1, np.inf], first / 1000, first[[1, 0, 2]]]
    return good, np.array([*elsewhere, *spoilt, [95, 95, 0], [0, 0, 0]])


def assert_close(found, expected, frame):
    """To a micrometre."""
    tolerance = [1e-11 if unit == "deg" else 1e-6 for unit in frame.units][: np.shape(expected)[-1]]
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(expected))
    assert not (np.abs(found - expected) > tolerance + 1e-15 * np.abs(expected)).any()


def described(error):
    return error and (type(error), error.cause)


def test_the_large_batch_has_several_blocks():
    assert len(spans(LARGE)) > 1


@pytest.mark.parametrize("seed", range(len(ROUTES)), ids=[f"{r[0]} {r[1]}" for r in ROUTES])
def test_a_route_treats_all_sizes_alike(seed):
    source, target, centre, settings = ROUTES[seed]
    source, target = fk.frame(source), fk.frame(target)
    good, bad = good_and_bad_points(source, centre, seed)
    flat = source.kind in ("geographic", "projected")
    for width, missing in [(3, "raise"), (3, "nan"), *[(2, "raise")] * flat]:
        options = settings | {"missing": missing}
        run = functools.partial(outcome, fk.transform, source=source, target=target, **options)
        points = np.concatenate([good, bad])[:, :width]
        alone = [one_point(run, point, source, target) for point in points]
        accepted = [k for k, found in enumerate(alone) if not found.error]
        batches = [np.arange(len(good)), np.resize(accepted, 50)] if accepted else [np.arange(4)]
        batches += [np.array([0, 1, k, 2]) for k in range(len(good), len(points))]
        if width == 3:
            # The bad points come last, so that the first block has none.
            last = accepted if missing == "nan" else [0, len(good) + 1]
            batches.append(np.r_[np.resize(np.arange(len(good)), LARGE), last].astype(int))
        for picks in batches:
            assert_is_its_points(run(points[picks]), alone, picks, target)


def one_point(run, point, source, target):
    """The outcome for a State, which every other form of one point must match."""
    state = run(fk.State(point, frame=source))
    expected = state._replace(values=state.values and state.values.position)
    for form in (point.tolist(), tuple(point), point):
        found = run(form)
        assert (found.causes, described(found.error)) == (state.causes, described(state.error))
        if not found.error:
            assert_close(found.values, expected.values, target)
    return expected


def assert_is_its_points(batch, alone, picks, target):
    used, places, counts = np.unique(picks, return_inverse=True, return_counts=True)
    singles = [alone[k] for k in used]
    if refusals := [described(single.error) for single in singles if single.error]:
        assert described(batch.error) in refusals
        if batch.error.point is not None:
            assert described(alone[picks[batch.error.point]].error) == described(batch.error)
        return
    assert batch.error is None
    assert_close(batch.values, np.array([single.values for single in singles])[places], target)
    assert set(batch.causes) == {cause for single in singles for cause in single.causes}
    for cause, count in batch.causes.items():
        assert count in (None, counts[[cause in single.causes for single in singles]].sum())


@kernel
def negated_mask(x):
    return (where(~(x > 0), -1.0, x),)


@pytest.mark.parametrize("size", [1, 2, 5000])
def test_a_kernel_may_negate_a_mask(size):
    assert negated_mask(2.0) == (2.0,)
    assert (negated_mask(np.full(size, 2.0))[0] == 2.0).all()


class Raised(fk.Ellipsoid):
    def to_geodetic(self, x, y, z):
        latitude, longitude, height = super().to_geodetic(x, y, z)
        return latitude, longitude, height - 100


@pytest.mark.parametrize("shape", [(3,), (2, 3), (LARGE, 3)])
def test_no_size_passes_over_a_subclass(shape):
    edge = GeodeticEdge("ECEF", "RAISED", Raised(6378137.0, 298.257))
    raised = fk.Frame("RAISED", kind="geographic", edge=edge)
    found = fk.transform(np.resize([6378137.0, 0, 0], shape), "ECEF", raised)
    np.testing.assert_allclose(found[..., 2], -100, atol=1e-6)


LEO = fk.State([6.9e6, 1e5, 2e5], [-100, 5000, 5600], time=T, frame="ECI")
SOURCES = {
    **{
        name: functools.partial(fk.load, f"samples/{name}")
        for name in ("mixed.rnx", "precise.sp3", "almanac.alm", "leo.tle", "leo.oem")
    },
    "keplerian": functools.partial(fk.source, "keplerian", state=LEO),
    "numerical": functools.partial(fk.source, "numerical", state=LEO, forces=["j2"], max_days=0.1),
    "nominal": functools.partial(fk.source, "nominal"),
}


@pytest.mark.parametrize("name", SOURCES)
def test_a_source_treats_all_sizes_alike(name):
    source, rng = SOURCES[name](), np.random.default_rng(16)
    names = list(source.satellites)[:: -(-len(source.satellites) // 8)]
    seconds = np.r_[rng.uniform(-7000, -1600, 3), np.nan, 9 * 86400]
    times = T + seconds

    def states(time, satellites, missing):
        state = source.state(time, satellites, frame="ECEF", missing=missing)
        return np.concatenate([state.position, state.velocity], axis=-1)

    for missing in ("nan", "raise"):
        alone = [[outcome(states, time, one, missing) for time in times] for one in names]
        requests = [(len(names), [k]) for k in range(len(times))]
        requests += [(len(names), [0, 1, 2]), (len(names), [0, 1, 2, 3, 4])]
        if missing == "nan":
            requests.append((2, np.r_[np.resize([0, 1, 2], BLOCK + 5), 3, 4]))
        for count, picks in requests:
            batch = outcome(states, times[picks], names[:count], missing)
            singles = [row[k] for row in alone[:count] for k in np.unique(picks)]
            errors = [single.error for single in singles if single.error]
            assert type(batch.error) is type(errors[0] if errors else None)
            if errors:
                assert str(batch.error).split(" UTC")[0] == str(errors[0]).split(" UTC")[0]
                continue
            assert bool(batch.causes) == any(single.causes for single in singles)
            values = np.reshape([single.values for single in singles], (len(alone[:count]), -1, 6))
            expected = values[:, np.unique(picks, return_inverse=True)[1]]
            np.testing.assert_allclose(batch.values, expected, rtol=0, atol=1e-6)
