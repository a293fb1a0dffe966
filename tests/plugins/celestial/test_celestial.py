import erfa
import numpy as np
import pytest
from astropy import coordinates, units
from astropy.time import Time as AstropyTime

import framekit as fk

ARCSECOND = np.pi / 648_000
EOP = fk.EOP(dut1=-0.2, xp=0.1, yp=0.4)
START = fk.Time("2020-06-25")


def directions(count, radius):
    vectors = np.random.default_rng(7).normal(size=(count, 3))
    return radius * vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def apart(one, other):
    return np.linalg.norm(one - other, axis=-1).max()


def for_astropy(times):
    return AstropyTime(*times.to("TT").julian_date, format="jd", scale="tt")


def test_the_bundled_tables_agree_with_astropy_from_1973():
    times = fk.Time("1973-02-01") + np.random.default_rng(8).uniform(0, 51 * 3.15e7, 500)
    points, when = directions(500, 6.378e6), for_astropy(times)
    sky = coordinates.GCRS(coordinates.CartesianRepresentation(points.T * units.m), obstime=when)
    expected = sky.transform_to(coordinates.ITRS(obstime=when)).cartesian.xyz.value.T
    assert apart(fk.transform(points, "ECI", "ECEF", time=times), expected) < 1e-3


@pytest.mark.parametrize(
    "seconds",
    [
        np.linspace(0, 86_400, 3000),
        np.random.default_rng(9).uniform(0, 2e6, 600),
        np.linspace(-1e8, 0, 300),
    ],
    ids=["in order", "shuffled", "sparse"],
)
def test_the_grid_is_within_a_hundredth_of_a_millimetre_of_the_series(seconds):
    times, points = START + seconds, directions(len(seconds), 4.2e7)
    ut1 = times.to("UT1", eop=EOP).julian_date
    matrix = erfa.c2t06a(*times.to("TT").julian_date, *ut1, 0.1 * ARCSECOND, 0.4 * ARCSECOND)
    batch = fk.State(points, points / 1e4, time=times, frame="ECI").to("ECEF", eop=EOP)
    assert apart(batch.position, erfa.rxp(matrix, points)) < 1.2e-5
    single = fk.State(points[9], points[9] / 1e4, time=times[9], frame="ECI").to("ECEF", eop=EOP)
    assert apart(single.velocity, batch.velocity[9]) < 1e-6


@pytest.mark.parametrize(
    ("frame", "matrix"),
    [
        ("EME2000", lambda tt: erfa.bp06(*tt)[0]),
        ("MOD", lambda tt: erfa.pmat06(*tt)),
        ("TOD", lambda tt: erfa.pnm06a(*tt)),
        ("ECLIPTIC", lambda tt: erfa.ecm06(2_451_545.0, 0)),
    ],
)
def test_each_frame_is_erfas(frame, matrix):
    points, time = directions(3, 7e6), START + 1234.5
    expected = erfa.rxp(matrix(time.to("TT").julian_date), points)
    assert apart(fk.transform(points, "ECI", frame, time=time, eop=EOP), expected) < 1e-5


def test_pef_is_tod_turned_by_apparent_sidereal_time():
    angle = erfa.gst06a(*START.to("UT1", eop=EOP).julian_date, *START.to("TT").julian_date)
    found = fk.transform([7e6, 0, 0], "TOD", "PEF", time=START, eop=EOP)
    assert apart(found, 7e6 * np.array([np.cos(angle), -np.sin(angle), 0])) < 1e-5


def test_the_sun_is_at_the_heliocentric_origin():
    when = for_astropy(START)
    sun, earth = (coordinates.get_body_barycentric(body, when) for body in ("sun", "earth"))
    found = fk.transform((sun - earth).xyz.to_value("m"), "ECI", "HELIOCENTRIC", time=START)
    assert np.linalg.norm(found) < 2


def test_outside_the_table_a_warning_gives_the_size_of_the_error():
    state = fk.State([7e6, 0, 0], time=fk.Time(["2020-01-01", "2090-01-01"], "TT"), frame="ECI")
    with pytest.warns(fk.FramekitWarning, match=r"1 of 2 .* off by [\d.]+ s: [\d,]+ m") as seen:
        result = state.to("ECEF")
    assert len(seen) == 1
    assert result.provenance[-1].points.tolist() == [False, True]
    with pytest.raises(fk.AccuracyError, match="outside the Earth orientation table"):
        state.to("ECEF", accuracy=1)
    assert np.isfinite(state.to("TEME").position).all()  # UT1 cancels, so there is no warning


@pytest.mark.parametrize("values", [{"dut1": 37}, {"xp": 140}, {"dx": 0.2}, {"lod": 1.5}])
def test_values_in_the_wrong_unit_are_refused(values):
    with pytest.raises(fk.InputError, match="impossible"):
        fk.EOP(**values)


def test_a_route_with_a_time_counts_the_doubts_of_that_time():
    assert fk.route("ECI", "ECEF", time="2090-01-01 TT").accuracy > 1000


def test_one_dut1_across_a_leap_second_gets_a_warning():
    with pytest.warns(fk.FramekitWarning, match="span a leap second"):
        fk.transform([7e6, 0, 0], "ECI", "ECEF", time=["2016-12-31", "2017-01-01"], eop=EOP)
