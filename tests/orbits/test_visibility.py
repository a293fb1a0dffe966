import pickle

import numpy as np
import pymap3d
import pytest

import framekit as fk
from tests.orbits.skies import SITE, START, Scripted, arch, still, without

DOPS = ("gdop", "pdop", "hdop", "vdop", "tdop")
TETRAHEDRON = {"G01": still(0, 90), "G02": still(0, 0), "G03": still(120, 0), "G04": still(240, 0)}


@pytest.fixture(scope="module")
def orbit():
    return fk.source(
        "keplerian", a=7100e3, e=0.02, i=63, raan=40, argp=30, mean_anomaly=0, epoch=START
    )


def test_look_agrees_with_pymap3d_and_differenced_ranges(orbit):
    observer, times = fk.Observer(SITE, mask=5), START + np.arange(0, 86400, 97.0)
    look = observer.look(orbit, times)
    expected = pymap3d.ecef2aer(*orbit.state(times, frame="ECEF").position.T, *SITE)
    np.testing.assert_allclose([look.azimuth, look.elevation, look.range], expected, 0, 1e-6)
    before, after = (observer.look(orbit, times + step).range for step in (-0.01, 0.01))
    np.testing.assert_allclose(look.range_rate, (after - before) / 0.02, 0, 1e-3)
    assert look.visible.any()
    assert (look.visible == (expected[1] >= 5)).all()
    assert observer.look(orbit, times[7]).elevation == pytest.approx(look.elevation[7], abs=1e-12)


def test_look_has_the_shapes_of_state_and_no_rate_without_velocity():
    source, observer = Scripted(G01=arch, G02=still(10, 20)), fk.Observer(SITE)
    assert "azimuth 10.000, elevation 20.000" in repr(observer.look(source, START, "g2"))
    look = observer.look(source, START + np.array([0, 2000, 4000]))
    assert look.range_rate is None
    assert look.visible.tolist() == [[False, True, False], [True, True, True]]
    table = look.to_dataframe()
    assert list(table.satellite) == ["G01"] * 3 + ["G02"] * 3
    assert table.elevation[1] == pytest.approx(30)
    assert table.time_utc[4] == np.datetime64("2024-03-01T00:33:20")


def test_range_rate_has_a_value_at_the_zenith():
    class Rocket(fk.Source):
        satellites = ("R",)

        def compute_state(self, time, satellite):
            return fk.State([7e6, 0, 0], [100, 5, 0], time=time, frame="ECEF")

    look = fk.Observer((0, 0, 0)).look(Rocket(), START)
    assert (look.elevation, look.range, look.range_rate) == pytest.approx((90, 621_863, 100))


def test_look_refuses_a_gap_unless_told():
    source, observer = Scripted(G01=without(arch, 0, 10)), fk.Observer(SITE)
    with pytest.raises(fk.CoverageError, match="G01"):
        observer.look(source, START)
    assert np.isnan(observer.look(source, START, missing="nan").elevation)


def test_a_site_may_be_given_in_any_frame():
    xyz = pymap3d.geodetic2ecef(*SITE)
    inertial = fk.State(xyz, [0, 0, 0], time=START, frame="ECEF").to("ECI")
    for observer in (
        fk.Observer(xyz, frame="ECEF"),
        fk.Observer(inertial),
        fk.Observer(inertial.position, frame="ECI", time=START),
        fk.Observer([0, 0, 100], frame=fk.frame("ENU", origin=(48.78, 9.18, 200))),
        pickle.loads(pickle.dumps(fk.Observer(SITE, horizon=[(0, 5)]))),
    ):
        assert observer.site == pytest.approx(SITE, abs=1e-7)
    assert fk.Observer((10, 350)).site == (10, -10, 0)


def test_a_moving_site_warns(orbit):
    with pytest.warns(fk.FramekitWarning, match="moves"):
        fk.Observer(orbit.state(START))


@pytest.mark.parametrize(
    ("site", "options", "message"),
    [
        ((139.7, 35.7, 0), {}, "latitude"),
        ((np.nan, 0, 0), {}, "finite"),
        ([SITE, SITE], {}, "one site"),
        (SITE, {"frame": "ECEF"}, "km below the ellipsoid"),
        (SITE, {"mask": 91}, "mask"),
        (SITE, {"mask": np.nan}, "mask"),
        (SITE, {"horizon": [1, 2, 3]}, "rows of azimuth"),
        (SITE, {"horizon": [(5, 0), (10, 180)]}, "first the azimuth"),
        (SITE, {"horizon": [(0, np.nan)]}, "elevation nan"),
        (SITE, {"horizon": [(200, 0), (100, 0), (100, 30), (50, 30)]}, "clockwise"),
    ],
)
def test_impossible_sites_are_refused(site, options, message):
    with pytest.raises(fk.InputError, match=message):
        fk.Observer(site, **options)


def test_the_horizon_closes_across_north_and_has_walls():
    slope = fk.Observer(SITE, mask=12, horizon=[(20, 30), (180, 0), (-20, 10)])
    assert slope.lowest_elevation([0, 360, 350, 180, -350]) == pytest.approx([20, 20, 15, 12, 25])
    wall = fk.Observer(SITE, horizon=[(350, 0), (350, 30), (10, 30), (10, 0)])
    assert wall.lowest_elevation([349.9, 350.1, 0, 9.9, 10.1]) == pytest.approx([0, 30, 30, 30, 0])


def test_dop_of_one_overhead_and_three_on_the_horizon():
    source = Scripted(**TETRAHEDRON, G05=still(77, -30))
    plan = fk.Observer(SITE, mask=-1).plan(source, START)
    assert (plan.count, plan.no_data) == (4, 0)
    expected = np.sqrt([3, 8 / 3, 4 / 3, 4 / 3, 1 / 3])  # the normal matrix, inverted by hand
    assert [getattr(plan, name) for name in DOPS] == pytest.approx(expected)
    assert np.isnan(fk.Observer(SITE, mask=5).plan(source, START).gdop)


def test_a_lone_satellite_of_another_constellation_helps_only_with_a_shared_clock():
    source, observer = Scripted(E01=still(60, 45), **TETRAHEDRON), fk.Observer(SITE, mask=-1)
    plan = observer.plan(source, START)
    assert (plan.count, plan.gdop, plan.tdop) == pytest.approx((5, 3**0.5, 3**-0.5))
    assert observer.plan(source, START, shared_clock=True).gdop < 1.7
    assert observer.plan(source, START, ["G01", "G01", "G02"]).count == 2


def test_a_plan_reports_satellites_with_no_data():
    source = Scripted(G01=without(still(0, 45), 50, 150), G02=still(9, 45), G03=still(9, -5))
    with pytest.warns(fk.FramekitWarning, match="time: G01\\."):
        plan = fk.Observer(SITE).plan(source, START + np.array([0, 100, 200]))
    table = pickle.loads(pickle.dumps(plan)).to_dataframe()
    assert (list(table["count"]), list(table.no_data)) == ([2, 1, 2], [0, 1, 0])
    assert "up to 1 with no data" in repr(plan)
    with pytest.raises(fk.CoverageError, match="no data for G01"):
        fk.Observer(SITE).plan(source, START + 100, "G01")
    with pytest.raises(fk.CoverageError, match="G01"):
        fk.Observer(SITE).plan(source, START + 100, missing="raise")
