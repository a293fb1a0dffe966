import math
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.polynomial import Legendre

import framekit as fk
from framekit.plugin import EARTH_GM, EARTH_RADIUS, Force
from framekit_plugins.forces.harmonics import EGM2008

AU = 149_597_870_700.0
REFERENCE_RADIUS = 6_378_136.3
TILT = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
POINTS = [[4e6, -3e6, 4.5e6], [-2e7, 1e7, -1.4e7], [0, 0, 7e6], [7e6, 0, 0]]


def acceleration(name, position, velocity=(0, 0, 0), *, to_ecef=None, moon=None, **parameters):
    surroundings = SimpleNamespace(
        to_ecef=np.eye(3) if to_ecef is None else to_ecef, sun=np.array([AU, 0, 0]), moon=moon
    )
    vectors = np.array([position, velocity], dtype=float)
    return Force.named(name, **parameters).acceleration(*vectors, surroundings)


def gradient(potential, position, step):
    return np.array(
        [(potential(position + h) - potential(position - h)) / (2 * step) for h in step * np.eye(3)]
    )


@pytest.mark.parametrize("point", POINTS)
@pytest.mark.parametrize(("degree", "order"), [(8, 8), (4, 4), (6, 1)])
def test_the_geopotential_is_the_gradient_of_the_legendre_series(point, degree, order):
    def potential(position):
        x, y, z = TILT @ position
        r, longitude, total = math.hypot(x, y, z), math.atan2(y, x), 0.0
        for (n, m), (c, s) in EGM2008.items():
            if n <= degree and m <= order:
                norm = (2 - (m == 0)) * (2 * n + 1) / math.perm(n + m, 2 * m)
                p = (
                    math.sqrt(norm)
                    * (math.hypot(x, y) / r) ** m
                    * Legendre.basis(n).deriv(m)(z / r)
                )
                wave = c * math.cos(m * longitude) + s * math.sin(m * longitude)
                total += (REFERENCE_RADIUS / r) ** n * p * wave
        return EARTH_GM / r * total

    position = np.array(point) @ TILT
    found = acceleration("geopotential", position, to_ecef=TILT, degree=degree, order=order)
    assert found == pytest.approx(gradient(potential, position, 30.0), abs=1e-11)


def test_the_coefficients_are_complete_and_follow_kaulas_rule():
    assert list(EGM2008) == [(n, m) for n in range(2, 9) for m in range(n + 1)]
    for degree in range(3, 9):
        squares = sum(c * c + s * s for (n, _), (c, s) in EGM2008.items() if n == degree)
        assert 0.6 < math.sqrt(squares / (2 * degree + 1)) / (1e-5 / degree**2) < 1.1


@pytest.mark.parametrize("point", POINTS)
def test_j2_has_the_closed_form(point):
    r = math.hypot(*point)
    size = -1.5 * 1.082626174e-3 * EARTH_GM * REFERENCE_RADIUS**2 / r**5
    expected = size * np.array(point) * (np.array([1, 1, 3]) - 5 * (point[2] / r) ** 2)
    assert acceleration("j2", point) == pytest.approx(expected, rel=1e-9, abs=1e-18)


@pytest.mark.parametrize(("name", "gm"), [("sun", 1.32712440e20), ("moon", 4.9028001e12)])
def test_a_third_body_gives_the_gradient_of_its_tidal_potential(name, gm):
    moon = np.array([2e8, -3e8, 1e8])
    body = moon if name == "moon" else np.array([AU, 0, 0])

    def potential(position):
        r, d = np.linalg.norm(position), np.linalg.norm(body)
        return gm / d * Legendre([0, 0, *(r / d) ** np.arange(2, 12)])(position @ body / (r * d))

    expected = gradient(potential, np.array(POINTS[1]), 100.0)
    assert acceleration(name, POINTS[1], moon=moon) == pytest.approx(expected, rel=1e-6)


def test_sunlight_pushes_away_from_the_sun_and_fades_with_distance():
    one = {"area_to_mass": 1, "coefficient": 1}
    assert acceleration("radiation", [0, 3e7, 0], **one) == pytest.approx(
        [-4.54e-6, 0, 0], abs=2e-9
    )
    assert acceleration("radiation", [AU / 2, 0, 0], **one)[0] == pytest.approx(-4 * 4.54e-6, 1e-3)
    assert np.linalg.norm(acceleration("radiation", [0, 3e7, 0])) == pytest.approx(1e-7, 0.01)


@pytest.mark.parametrize(
    ("behind", "aside"),
    [(2.6e7, EARTH_RADIUS + d) for d in (-6e6, -2e5, -9e4, -3e4, 0, 7e4, 2e5)]
    + [(2e6, EARTH_RADIUS + 3e3), (2e9, 0), (2e9, 8e6)],
)
def test_the_shadow_agrees_with_tracing_rays_to_the_suns_disc(behind, aside):
    position = np.array([-behind, aside, 0])
    y, z = np.meshgrid(*[np.linspace(-1, 1, 400)] * 2)
    disc = np.stack([np.full_like(y, AU), 6.957e8 * y, 6.957e8 * z], -1)[np.hypot(y, z) < 1]
    rays = disc - position
    passing = np.linalg.norm(np.cross(rays, position), axis=1) / np.linalg.norm(rays, axis=1)
    lit = np.linalg.norm(acceleration("radiation", [-behind, 0, 3e7]))
    share = np.linalg.norm(acceleration("radiation", position)) / lit
    assert share == pytest.approx(np.mean(passing > EARTH_RADIUS), abs=2e-3)


@pytest.mark.parametrize(
    ("height", "base", "density", "scale_height"),
    [
        (105, 100, 5.297e-7, 5.877), (125, 120, 2.438e-8, 9.473), (145, 140, 3.845e-9, 16.149),
        (190, 180, 5.464e-10, 29.740), (270, 250, 7.248e-11, 45.546),
        (380, 350, 9.518e-12, 53.298), (470, 450, 1.585e-12, 60.828),
        (650, 600, 1.454e-13, 71.835), (850, 800, 1.170e-14, 124.64),
        (1300, 1000, 3.019e-15, 268.0),
    ],
)  # fmt: skip
def test_drag_over_the_pole_follows_vallados_table(height, base, density, scale_height):
    position = [0, 0, 6_356_752.314 + height * 1e3]
    found = acceleration("drag", position, [7000, 0, 0], area_to_mass=0.02, coefficient=2)
    expected = -0.02 * 7000**2 * density * math.exp((base - height) / scale_height)
    assert found == pytest.approx([expected, 0, 0], rel=1e-3, abs=1e-20)


def test_a_body_that_turns_with_the_earth_feels_no_drag():
    at_rest = fk.State([4e6, 4e6, 3.3e6], [0, 0, 0], time="2020-01-01", frame="ECEF")
    carried = at_rest.to("ECI")
    to_ecef = fk.transform(np.eye(3), "ECI", "ECEF", time=at_rest.time).T
    turning = acceleration("drag", carried.position, carried.velocity, to_ecef=to_ecef)
    still = acceleration("drag", carried.position, to_ecef=to_ecef)
    assert np.linalg.norm(turning) < 1e-9 * np.linalg.norm(still)


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("geopotential", {"degree": 70}, "from 2 to 8"),
        ("geopotential", {"degree": 4, "order": 5}, "order=5"),
        ("geopotential", {"degree": 4.5}, "whole"),
        ("drag", {"area_to_mass": -1}, "m\\^2/kg"),
        ("drag", {"mass": 100}, "takes area_to_mass=, coefficient="),
        ("radiation", {"coefficient": np.nan}, "finite"),
        ("central", {"gm": 398600.4}, "m\\^3/s\\^2"),
        ("sun", {"gm": 1}, "no parameters"),
    ],
)
def test_impossible_parameters_are_refused(name, parameters, words):
    with pytest.raises(fk.InputError, match=words):
        Force.named(name, **parameters)
