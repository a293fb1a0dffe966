import itertools

import numpy as np
import pytest

import framekit as fk
from framekit.orbits._centre import in_words

EPOCH = fk.Time("2020-06-25")


def elements_of(**given):
    return fk.elements(fk.source("keplerian", **given, epoch=EPOCH).state(EPOCH))


def test_vallados_example():
    # Fundamentals of Astrodynamics and Applications, example 2-5.
    position, velocity = [6524834, 6862875, 6448296], [4901.327, 5533.756, -1976.341]
    found = fk.elements(fk.State(position, velocity, frame="ECI"))
    assert (found.p, found.a) == pytest.approx((11_067_790, 36_127_343), abs=10)
    assert found.e == pytest.approx(0.832853, abs=1e-6)
    angles = (found.i, found.raan, found.argp, found.true_anomaly)
    assert angles == pytest.approx((87.870, 227.898, 53.38, 92.335), abs=5e-3)


def test_state_to_elements_to_state_closes_in_every_singular_case():
    eccentricities = [0, 1e-14, 1e-9, 0.1, 0.999999, 1, 1.000001, 3]
    for e, i, true in itertools.product(eccentricities, [0, 1e-12, 1e-6, 90, 180], [0, -100, 37]):
        given = {"perigee_radius": 4e7, "e": e, "i": i, "raan": 200, "argp": 310}
        state = fk.source("keplerian", **given, true_anomaly=true, epoch=EPOCH).state(EPOCH)
        found = fk.elements(state)
        for anomaly in ("true_anomaly", "mean_anomaly"):
            rebuilt = {name: getattr(found, name) for name in (*given, anomaly)}
            back = fk.source("keplerian", **rebuilt, epoch=EPOCH).state(EPOCH, frame="ECI")
            assert back.position == pytest.approx(state.to("ECI").position, abs=1e-4), given
            assert back.velocity == pytest.approx(state.to("ECI").velocity, abs=1e-7), given


@pytest.mark.parametrize(
    ("e", "i", "expected"),
    [(0, 50, (40, 0, 50)), (0.1, 0, (0, 70, 20)), (0, 0, (0, 0, 90)), (0.1, 180, (0, 350, 20))],
)
def test_the_stated_conventions(e, i, expected):
    found = elements_of(a=9e6, e=e, i=i, raan=40, argp=30, true_anomaly=20)
    assert (found.raan, found.argp, found.true_anomaly) == pytest.approx(expected)


def test_what_follows_from_the_elements():
    found = elements_of(a=42_164_170, e=0.1, mean_anomaly=300)
    assert found.period == pytest.approx(86_164.09, abs=0.01)  # the sidereal day
    assert (found.mean_anomaly, found.mean_motion * found.period) == pytest.approx((300, 360))
    assert found.energy == pytest.approx(-3.986004415e14 / (2 * 42_164_170))
    assert found.apogee_height - found.perigee_height == pytest.approx(0.2 * 42_164_170)
    assert np.isnan(elements_of(a=-2e7, e=1.5, mean_anomaly=-10).period)


@pytest.mark.parametrize(
    ("name", "a", "e", "i"),
    [
        ("LEO", 6.79e6, 0, 51.6),
        ("polar", 7.08e6, 0, 98.2),
        ("MEO", 26.56e6, 0.01, 55),
        ("GEO", 42.164e6, 0, 1),
        ("IGSO", 42.164e6, 0.075, 41),
        ("HEO", 26.6e6, 0.74, 63.4),
        ("escape", -2e7, 1.5, 28),
    ],
)
def test_classes(name, a, e, i):
    assert elements_of(a=a, e=e, i=i, mean_anomaly=0).orbit_class == name


def test_states_with_no_orbit_are_refused():
    with pytest.raises(fk.InputError, match="velocity"):
        fk.elements(fk.State([7e6, 0, 0], frame="ECI"))
    with pytest.raises(fk.InputError, match="no orbital plane"):
        fk.elements(fk.State([7e6, 0, 0], [10, 0, 0], frame="ECI"))


@pytest.mark.parametrize("frame", ["ECEF", "PEF", "EPSG:4978", "ENU(48, 9, 0)", "HELIOCENTRIC"])
def test_a_frame_that_moves_with_the_earth_or_needs_another_gm_is_refused(frame):
    with pytest.raises(fk.InputError, match=r"inertial frame|gm="):
        fk.elements(fk.source("nominal").state(EPOCH, "G05"), frame=frame)


@pytest.mark.parametrize(("radius", "cause"), [(7000, "kilometres"), (7e6, "km/s")])
def test_kilometres_get_a_warning(radius, cause):
    with pytest.warns(fk.FramekitWarning, match=cause):
        fk.elements(fk.State([radius, 0, 0], [0, 7.5, 0], frame="ECI"))


@pytest.mark.parametrize(("name", "words"), [("Moon", "the Moon"), ("Ceres", "Ceres")])
def test_a_body_gets_an_article_only_if_its_name_has_one(name, words):
    assert in_words(fk.plugin.Body(name)) == words
