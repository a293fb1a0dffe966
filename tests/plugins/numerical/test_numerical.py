import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import framekit as fk
from framekit.plugin import EARTH_GM, EARTH_RADIUS, Force, ForceFactory, hookimpl

EPOCH = fk.Time("2020-03-20T06:00:00", scale="GPS")
GPS = {"a": 26_560e3, "e": 0.01, "i": 55}
LOW = {"a": 6_778e3, "e": 0.001, "i": 51.6}


def kepler(raan=40, mean_anomaly=10, **elements):
    return fk.source(
        "keplerian", raan=raan, argp=30, mean_anomaly=mean_anomaly, epoch=EPOCH, **elements
    )


def numerical(elements=GPS, **parameters):
    return fk.source("numerical", state=kepler(**elements).state(EPOCH), **parameters)


def gap(first, second):
    return np.linalg.norm(first - second, axis=-1).max()


class Custom(Force):
    def __init__(self, function):
        self.function = function

    def acceleration(self, position, velocity, surroundings):
        return self.function(position, velocity, surroundings)


@pytest.mark.parametrize(
    "elements",
    [GPS, LOW, {"a": 42_164e3}, {"a": 26_600e3, "e": 0.74, "i": 63.4}, {"a": -2e7, "e": 1.5}],
    ids=["gps", "low", "geostationary", "molniya", "hyperbola"],
)
def test_the_central_field_follows_kepler_within_a_millimetre_for_a_day_each_way(elements):
    times = EPOCH + np.linspace(-86400, 86400, 1001)
    found = numerical(elements, forces=[]).state(times)
    expected = kepler(**elements).state(times, frame="ECI")
    assert found.frame == "ECI"
    assert gap(found.position, expected.position) < 1e-3
    assert gap(found.velocity, expected.velocity) < 1e-6


def test_j2_turns_a_sun_synchronous_node_once_a_year():
    orbit = {"a": EARTH_RADIUS + 800e3, "e": 0.001, "i": 98.6}
    seconds = np.linspace(0, 43200, 500)
    node = fk.elements(numerical(orbit, forces=["J2"]).state(EPOCH + seconds)).raan
    assert np.polyfit(seconds / 86400, node, 1)[0] == pytest.approx(360 / 365.25, rel=0.01)


def test_drag_lowers_the_orbit_at_the_rate_of_gausss_equation():
    a, drag = EARTH_RADIUS + 400e3, ("drag", {"area_to_mass": 0.005, "coefficient": 2})
    sizes = fk.elements(numerical({"a": a}, forces=[drag]).state(EPOCH + np.array([0, 11100]))).a
    airspeed_share = 1 - 7.2921e-5 * a / np.sqrt(EARTH_GM / a)
    rate = -0.01 * 3.725e-12 * np.sqrt(EARTH_GM * a) * airspeed_share**2
    assert np.diff(sizes)[0] == pytest.approx(rate * 11100, rel=2e-3)


def test_a_path_through_the_shadow_leads_back_to_its_start():
    outward = numerical({**GPS, "raan": 0})
    push = outward.accelerations(EPOCH + np.arange(0, 43200, 600))["radiation"]
    assert 3 < np.sum(~push.any(axis=1)) < 7
    back = fk.source("numerical", state=outward.state(EPOCH + 40000))
    assert gap(back.state(EPOCH).position, outward.state(EPOCH).position) < 1e-3


def test_results_do_not_depend_on_order_batching_threads_or_pickling():
    times = EPOCH + np.array([30000, -100, 21600, 0, 5.5, -21600, 21601])
    source = numerical(forces=["moon", "j2", "radiation"])
    expected = source.state(times).position
    other = numerical(forces=["radiation", "central", "j2", "moon"])
    with ThreadPoolExecutor(4) as pool:
        singles = list(pool.map(lambda time: other.state(time).position, times[::-1]))
    np.testing.assert_array_equal(singles[::-1], expected)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(source)).state(times).position, expected
    )


def test_several_states_are_satellites_with_their_own_epochs():
    starts = kepler(**GPS).state(EPOCH + np.array([0, 5000]), frame="ECEF")
    both = fk.source("numerical", state=starts, name=["G01", "G02"], forces=["j2"])
    alone = fk.source("numerical", state=starts[1], forces=["j2"])
    assert both.state(EPOCH).shape == (2,)
    assert gap(both.state(EPOCH, "G2").position, alone.state(EPOCH).position) < 1e-5
    with pytest.raises(fk.InputError, match="Name one satellite"):
        both.accelerations(EPOCH)


@pytest.mark.parametrize("frame", ["ECEF", "TEME", "GEODETIC"])
def test_the_start_may_be_in_any_frame(frame):
    orbit = kepler(**GPS)
    source = fk.source("numerical", state=orbit.state(EPOCH, frame=frame), forces=[])
    later = EPOCH + 3600
    assert gap(source.state(later).position, orbit.state(later, frame="ECI").position) < 1e-4


def test_the_given_earth_orientation_serves_on_the_way_in_and_out():
    start = kepler(**GPS).state(EPOCH, frame="ECEF")
    source = fk.source("numerical", state=start, forces=[], eop=fk.EOP(dut1=0.8))
    assert gap(source.state(EPOCH, frame="ECEF").position, start.position) < 1e-6
    assert gap(source.state(EPOCH).position, start.to("ECI").position) > 1000


def test_the_surroundings_agree_with_the_graph_and_astropy():
    from astropy.coordinates import get_body_barycentric
    from astropy.time import Time

    seen = []
    spy = Custom(lambda p, v, s: seen.append((s.time, s.to_ecef, s.sun, s.moon)) or np.zeros(3))
    numerical(forces=[spy]).state(EPOCH + np.array([-1, 1]))
    times, to_ecef, sun, moon = zip(*seen[::40], strict=True)
    times = fk.Time(list(times))
    axes = fk.transform(np.eye(3), "ECI", "ECEF", time=times.reshape(-1, 1))
    assert np.abs(axes.mT - to_ecef).max() < 1e-9
    when = Time(*times.to("TT").julian_date, format="jd", scale="tdb")
    for name, found in (("sun", sun), ("moon", moon)):
        body = get_body_barycentric(name, when) - get_body_barycentric("earth", when)
        assert gap(body.xyz.to_value("m").T, found) < 1


def test_a_plugins_force_takes_parameters_and_may_stand_for_the_central_field():
    class Uniform(Force):
        includes = ("central",)

        def __init__(self, size):
            self.size = size

        def acceleration(self, position, velocity, surroundings):
            return [0, 0, self.size]

    class Plugin:
        @hookimpl
        def framekit_forces(self):
            return [ForceFactory("uniform", "the same everywhere", Uniform)]

    start = fk.State([7e6, 0, 0], [0, 10, 0], time=EPOCH, frame="ECI")
    source = fk.Graph([Plugin]).source("numerical", state=start, forces={"uniform": {"size": 2}})
    assert source.state(EPOCH + 100).position == pytest.approx([7e6, 1000, 10000])
    assert source.accelerations(EPOCH)["Uniform"].tolist() == [0, 0, 2]


@pytest.mark.parametrize("begin", [5000.0, 21595.0, 21600.0, -8000.0])
def test_a_short_burn_with_edges_equals_an_impulse_at_its_middle(begin):
    class Burn(Force):
        def edges(self, position, velocity, surroundings):
            seconds = surroundings.time - EPOCH
            return seconds - begin, seconds - begin - 10

        def acceleration(self, position, velocity, surroundings):
            since_start, since_end = self.edges(position, velocity, surroundings)
            return [0, 0, 0.01 * (since_start > 0 > since_end)]

    middle = kepler(**GPS).state(EPOCH + begin + 5, frame="ECI")
    velocity = middle.velocity + np.array([0, 0, 0.1 * np.sign(begin)])
    kicked = fk.State(middle.position, velocity, time=middle.time, frame="ECI")
    later = EPOCH + 1.5 * begin
    expected = fk.source("numerical", state=kicked, forces=[]).state(later)
    assert gap(numerical(forces=[Burn()]).state(later).position, expected.position) < 1e-3


def test_reentry_is_an_error_that_gives_its_time():
    source = numerical({"a": 6_700e3, "e": 0.04, "mean_anomaly": 180}, forces=["drag"])
    times = EPOCH + np.array([-30000, -3000, 0, 1000, 3000, 30000, np.nan])
    valid = np.isfinite(source.state(times, missing="nan").position[:, 0])
    assert valid.tolist() == [False, False, True, True, False, False, False]
    assert np.isnan(source.accelerations(times, missing="nan")["drag"][~valid]).all()
    with pytest.raises(fk.CoverageError, match="backwards"):
        source.state(EPOCH - 3000)
    with pytest.raises(fk.CoverageError, match="re-enters at") as caught:
        source.state(EPOCH + 30000)
    end = fk.Time(str(caught.value).split("re-enters at ")[1].split()[0], scale="GPS")
    assert source.state(end - 0.01, frame="GEODETIC").position[2] == pytest.approx(1e5, abs=200)


def test_a_time_years_away_is_refused_at_once():
    with pytest.raises(fk.CoverageError, match="max_days"):
        numerical().state("2002-03-20")


def test_the_default_forces_warn_in_a_low_orbit():
    with pytest.warns(fk.FramekitWarning, match="leave out drag.* 393 km"):
        numerical(LOW)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"forces": ["j2", "geopotential"]}, "count twice"),
        ({"forces": ["sun", "SUN"]}, "count twice"),
        ({"forces": ["mon"]}, "Did you mean moon"),
        ({"forces": [Custom]}, "Each item"),
        ({"forces": ("drag", {"area_to_mass": 1})}, "Each item"),
        ({"state": [7e6, 0, 0]}, "must be a State"),
        ({"state": fk.State([7e6, 0, 0], time=EPOCH, frame="ECI")}, "with a velocity"),
        ({"state": fk.State([7e3, 0, 0], [0, 7.5, 0], time=EPOCH, frame="ECI")}, "in metres"),
        ({"state": fk.State([7e6, 0, 0], [np.nan] * 3, time=EPOCH, frame="ECI")}, "NaN"),
        ({"name": ["A", "B"]}, "1 different names"),
        ({"max_days": 0}, "above 0"),
    ],
)
def test_mistakes_are_named(parameters, words):
    with pytest.raises(fk.FramekitError, match=words):
        fk.source("numerical", **{"state": kepler(**GPS).state(EPOCH), **parameters})


@pytest.mark.parametrize("value", [1e-7, [np.nan, 0, 0], None])
def test_a_force_that_gives_no_vector_is_named(value):
    with pytest.raises(fk.PluginError, match="'Custom' must give three finite"):
        numerical(forces=[Custom(lambda *_: value)]).state(EPOCH + 1)


def test_a_force_that_the_integrator_cannot_follow_is_an_error():
    jump = Custom(lambda p, v, s: [1e12 * (s.time - EPOCH > 1000), 0, 0])
    with pytest.raises(fk.AccuracyError, match="cannot get past 2020-03-20T06:16"):
        numerical(forces=[jump]).state(EPOCH + 2000)
