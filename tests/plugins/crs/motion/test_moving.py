"""to_epoch=, station_velocity= and motion=."""

import pickle

import numpy as np
import pymap3d
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk

PARIS, PERTH, DENVER = (48.8, 2.3, 80.0), (-32.0, 115.9, 20.0), (39.7, -105.0, 1600.0)
LOS_ANGELES, MANILA, SEOUL = (34.0, -118.4, 0.0), (14.6, 121.0, 0.0), (37.5, 127.0, 0.0)
DECADE = {"epoch": 2010.0, "to_epoch": 2020.0}
VELOCITY = np.array([-0.013, 0.018, 0.01])


def xyz(place):
    return np.array(pymap3d.geodetic2ecef(*place))


def on_plate(position, plate, years=10.0):
    step = pyproj.Transformer.from_pipeline(f"+proj=pipeline +step +init={plate}")
    return np.array(step.transform(*position, years)[:3])


def close(found, expected, tolerance=1e-6):
    assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("place", "plate"),
    [
        (PARIS, "EURA"), (PERTH, "AUST"), (DENVER, "NOAM"), ((-90, 0, 0), "ANTA"),
        ((-15.8, -47.9, 0), "SOAM"), ((9, 7.5, 0), "NUBI"), ((-26.2, 28.3, 0), "NUBI"),
        ((-18.9, 47.5, 0), "SOMA"), ((13, 77.6, 0), "INDI"), ((24.7, 46.7, 0), "ARAB"),
        ((10, 180, 0), "PCFC"), ((10, -180, 0), "PCFC"), ((-20, -90, 0), "NAZC"),
    ],
)  # fmt: skip
def test_the_plate_is_found_and_named(place, plate):
    moved = fk.State(xyz(place), frame="ECEF").to("ECEF", **DECADE)
    close(moved.position, on_plate(xyz(place), f"ITRF2020:{plate}"))
    (step,) = moved.provenance
    assert f"ITRF2020:{plate}" in step.name
    assert (step.accuracy, step.epoch) == (0.03, 2020.0)
    assert "horizontal only" in str(step)


@pytest.mark.parametrize("name", ["ITRF2014:EURA", " itrf2014:eurasia", "ITRF2014"])
def test_a_named_model(name):
    found = fk.transform(xyz(PARIS), "ITRF2014", "ITRF2014", motion=name, **DECADE)
    close(found, on_plate(xyz(PARIS), "ITRF2014:EURA"))


def site():
    return fk.frame("ENU", origin=(48.7, 2.2, 0))


def own_datum():
    shift = fk.Helmert(tx=100, ty=-50, rz=2, convention="position_vector")
    return fk.Datum("SITE", "ITRF2014", ellipsoid=fk.Ellipsoid(6378388, 297), to_parent=shift)


FRAMES = ["ECEF", "GEODETIC", "ITRF93", "ETRF2000", "EPSG:25831", site, own_datum]


@pytest.mark.parametrize("source", FRAMES)
@pytest.mark.parametrize("target", FRAMES)
def test_any_route_equals_a_move_in_ecef(source, target):
    source, target = (f() if callable(f) else f for f in (source, target))
    given = fk.transform(xyz(PARIS), "ECEF", source, epoch=2010)
    state = fk.State(xyz(PARIS), VELOCITY / (365.25 * 86400), frame="ECEF")
    velocity = state.to(source, epoch=2010).velocity * (365.25 * 86400)
    for options, expected in (
        ({}, on_plate(xyz(PARIS), "ITRF2020:EURA")),
        ({"station_velocity": velocity}, xyz(PARIS) + 10 * VELOCITY),
    ):
        found = fk.transform(given, source, target, **DECADE, **options)
        close(fk.transform(found, target, "ECEF", epoch=2020), expected, 2e-4)


def test_a_geographic_velocity_is_east_north_up_and_two_columns_stay_two():
    options = {"station_velocity": [0.02, 0.01, 0.003], **DECADE}
    found = fk.transform(PARIS, "GEODETIC", "GEODETIC", **options)
    close(pymap3d.geodetic2enu(*found, *PARIS), [0.2, 0.1, 0.03])
    close(fk.transform(PARIS[:2], "GEODETIC", "GEODETIC", **options), found[:2], 1e-10)


@pytest.mark.parametrize("by_velocity", [False, True])
def test_a_batch_equals_its_points_and_nan_spoils_one(by_velocity):
    points = np.array([xyz(PARIS), xyz(PERTH), xyz(DENVER), [np.nan] * 3, xyz(PARIS)])
    each = {
        "epoch": [2010, 2011.5, 2030, 2010, np.nan],
        "to_epoch": [2020, 2011.5, 2000, 2020, 2020],
    }
    if by_velocity:
        each["station_velocity"] = VELOCITY * np.arange(1, 6)[:, None]
    single = [
        fk.transform(point, "ITRF2014", "GEODETIC", **{name: each[name][k] for name in each})
        for k, point in enumerate(points)
    ]
    assert np.isnan(single[3:]).all()
    assert np.isfinite(single[:3]).all()
    many = {name: np.repeat(value, 9000, axis=0) for name, value in each.items()}
    found = fk.transform(np.repeat(points, 9000, axis=0), "ITRF2014", "GEODETIC", **many)
    close(found, np.repeat(single, 9000, axis=0), 1e-8)


def test_dask_and_pickle():
    da = pytest.importorskip("dask.array")
    points, velocity = np.tile(xyz(PARIS), (5, 1)), VELOCITY * np.arange(5)[:, None]
    lazy = da.from_array(points, chunks=2)
    for given in (velocity, da.from_array(velocity, chunks=3)):
        found = fk.transform(lazy, "ITRF2014", "ITRF2014", station_velocity=given, **DECADE)
        close(found.compute(), points + 10 * velocity)
    route = pickle.loads(pickle.dumps(fk.route("ECEF", "ITRF2020", **DECADE)))
    close(route(lazy).compute()[0], on_plate(xyz(PARIS), "ITRF2020:EURA"))


def test_quantities_and_dates():
    units = pytest.importorskip("astropy.units")
    velocity = VELOCITY * 1000 * units.mm / units.yr
    for date in (fk.Time("2020-01-01"), "2020-01-01", "2020", np.datetime64("2020-01-01")):
        options = {"epoch": 2010, "to_epoch": date, "station_velocity": velocity}
        close(fk.transform(xyz(PARIS), "ECEF", "ECEF", **options), xyz(PARIS) + 10 * VELOCITY)
    found = fk.move_epoch(xyz(PARIS), velocity, "ECEF", from_epoch=2010, to_epoch=2020)
    close(found, xyz(PARIS) + 10 * VELOCITY)


def test_a_state_keeps_its_new_epoch():
    state = fk.State(xyz(PARIS), time="2026-01-01", frame="ECEF").to("ITRF2014", to_epoch=2010)
    expected = fk.transform(state.position, "ITRF2014", "ETRF2014", epoch=2010)
    close(state.to("ETRF2014").position, expected)


def test_deforming_ground_gets_a_warning_and_a_worse_accuracy():
    points = fk.State([xyz(PARIS), xyz(LOS_ANGELES), xyz(SEOUL)], frame="ECEF")
    with pytest.warns(fk.FramekitWarning, match="2 of 3.*deforms.*station_velocity") as caught:
        moved = points.to("ECEF", **DECADE)
    assert len(caught) == 1
    stated = sum(step.accuracy * step.points for step in moved.provenance)
    assert stated[0] == 0.03 < 0.1 < stated[2] < stated[1]
    with pytest.raises(fk.AccuracyError, match="Pacific"):
        points.to("ECEF", accuracy=0.2, **DECADE)
    close(points.to("ECEF", epoch=2010, to_epoch=2010).position, points.position)


def test_a_plate_with_no_pole_is_refused_and_both_cures_work():
    points = [xyz(MANILA), xyz(PARIS)]
    with pytest.raises(fk.CoverageError, match=r"Sunda plate.*station_velocity.*MORVEL56"):
        fk.transform(points, "ECEF", "ECEF", **DECADE)
    found = fk.transform(points, "ECEF", "ECEF", missing="nan", **DECADE)
    assert np.isnan(found).all(axis=1).tolist() == [True, False]
    found = fk.transform(points, "ECEF", "ECEF", station_velocity=VELOCITY, **DECADE)
    close(found, points + 10 * VELOCITY)
    borneo = xyz((0, 112, 0))
    found = fk.transform(borneo, "ECEF", "ECEF", motion="MORVEL56", **DECADE)
    close(found, on_plate(borneo, "ITRF2008:SUND"), 0.15)


def test_the_wrong_plate_is_pointed_out():
    with pytest.warns(fk.FramekitWarning, match="Australia plate"):
        fk.transform(xyz(PERTH), "ECEF", "ECEF", motion="EURA", **DECADE)


def test_millimetres_are_suspected():
    with pytest.warns(fk.FramekitWarning, match="not millimetres"):
        fk.transform(xyz(PARIS), "ECEF", "ECEF", station_velocity=[13, 18, 10], **DECADE)


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        (("ECEF", "ECEF"), {"to_epoch": 2020}, "Give epoch="),
        (("ECEF", "ECEF"), {"epoch": 2010, "to_epoch": 20}, "out of range"),
        (("ECEF", "ECEF"), {"epoch": 2010, "to_epoch": "today's"}, "decimal year"),
        (("ECEF", "ECEF"), {"epoch": 2010, "to_epoch": "datum"}, "any date"),
        (("ECEF", "OSGB36"), {"epoch": 2010, "to_epoch": "datum"}, "fixed to the ground"),
        (("ECEF", "ECEF"), {"epoch": 2010, "motion": "EURA"}, "nothing to act on"),
        (("ECEF", "ECEF"), {"epoch": 2010, "station_velocity": VELOCITY}, "nothing to act on"),
        (("ECEF", "ECEF"), {**DECADE, "station_velocity": [1, 2]}, "three components"),
        (("ECEF", "ECEF"), {**DECADE, "station_velocity": VELOCITY, "motion": "EURA"}, "Give one"),
        (("ECEF", "ECEF"), {**DECADE, "motion": "none"}, "keeps the points"),
        (("ECEF", "ECEF"), {**DECADE, "motion": 3}, "must name a plate"),
        (("ECEF", "ECEF"), {**DECADE, "motion": "ITRF2014:CARB"}, "no plate 'CARB'.*NUBI"),
        (("ECEF", "ECEF"), {**DECADE, "motion": "eur_nkg_nkgrf17vel.tif"}, "not found.*fetch"),
        (("ECEF", "ETRF2000"), {**DECADE, "motion": "mine.tif"}, "frame of the velocities"),
        (("ECEF", "ECI"), {"time": "2020-01-01", "to_epoch": 2010}, "fixed to the Earth"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(frames, options, message):
    with pytest.raises(fk.FramekitError, match=message):
        fk.transform(xyz(PARIS), *frames, **options)


def test_no_plate_moves_a_satellite_or_a_classical_datum():
    with pytest.raises(fk.CoverageError, match="not on the ground"):
        fk.transform(xyz(PARIS) * 4, "ECEF", "ECEF", **DECADE)
    with pytest.raises(fk.InputError, match="ED50 are fixed to the ground"):
        fk.transform(PARIS, "ED50", "ED50", **DECADE)


def test_an_installed_grid_goes_before_the_plate(velocity_grid):
    oslo = (60.0, 10.7, 0.0)
    assert "eur_nkg_nkgrf17vel.tif" in fk.route("ECEF", "ECEF", **DECADE).steps[0].grids
    velocity_grid("eur_nkg_nkgrf17vel.tif", 5, 55, 15, 65, (1, 2, 5))
    points = fk.State([xyz(oslo), xyz((52, 21, 0))], frame="ITRF2014").to("ETRF2014", epoch=2010)
    moved = points.to("ETRF2014", **DECADE)
    close(pymap3d.ecef2enuv(*(moved.position - points.position)[0], *oslo[:2]), [0.01, 0.02, 0.05])
    used = {step.grids: step.points.tolist() for step in moved.provenance[1:]}
    assert used == {("eur_nkg_nkgrf17vel.tif",): [True, False], (): [False, True]}
    in_itrf = fk.transform([xyz(oslo)], "ITRF2014", "ITRF2014", **DECADE)
    close(fk.transform(in_itrf, "ITRF2014", "ETRF2014", epoch=2020)[0], moved.position[0])
    with pytest.raises(fk.CoverageError, match=r"Point 1.*off the grid"):
        points.to("ETRF2014", motion="eur_nkg_nkgrf17vel.tif", **DECADE)


def test_a_grid_of_ones_own_holds_velocities_in_the_points_frame(velocity_grid):
    path = velocity_grid("mine.tif", 0, 45, 5, 50, (20, 10, 0))
    found = fk.transform(PARIS, "ED50", "ED50", motion=path, **DECADE)
    close(pymap3d.geodetic2enu(*found, *PARIS), [0.2, 0.1, 0], 1e-4)
    path.with_name("cut.tif").write_bytes(path.read_bytes()[:30])
    with pytest.raises(fk.FileError, match=r"cut\.tif"):
        fk.transform(PARIS, "ED50", "ED50", motion="cut.tif", **DECADE)


def test_the_flags(cli, tmp_path):
    path = tmp_path / "marks.csv"
    path.write_text("id,x,y,z\nA,4202777.3053,171368.0862,4778660.2517\n")
    flags = ("--from", "ITRF2014", "--to", "ITRF2014", "--epoch", "2010", "--to-epoch", "2020")
    result = cli("convert", path, *flags, "--station-velocity=-0.01,0.02,0.01")
    assert "4202777.205" in result.out
    assert "ITRF2014:EURA" in cli("convert", path, *flags, "--motion", "ITRF2014:EURA").err
