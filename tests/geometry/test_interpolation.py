import numpy as np
import pytest

from framekit._geometry.interpolation import Polynomials

EPOCHS = np.cumsum(np.random.default_rng(1).uniform(0.1, 0.3, 30))
MIDDLES, PIECES = (EPOCHS[:-1] + EPOCHS[1:]) / 2, np.arange(29)
JOINED = np.arange(30) < 29


def helix(t):
    return np.array([np.cos(t), np.sin(t), t]) * 1e6


def helix_rate(t):
    return np.array([-np.sin(t), np.cos(t), np.ones_like(t)]) * 1e6


@pytest.mark.parametrize(("points", "hermite"), [(6, False), (3, True)])
def test_a_polynomial_of_the_degree_comes_back_exactly(points, hermite):
    quintic = np.polynomial.Polynomial([1, -2, 0.5, 3, -1, 0.25])
    slopes = quintic.deriv()(EPOCHS)[None] if hermite else None
    value, slope = Polynomials(EPOCHS, quintic(EPOCHS)[None], JOINED, points, slopes)(
        MIDDLES, PIECES
    )
    np.testing.assert_allclose(value[0], quintic(MIDDLES), atol=1e-9)
    np.testing.assert_allclose(slope[0], quintic.deriv()(MIDDLES), atol=1e-8)


@pytest.mark.parametrize(
    ("points", "hermite"), [(2, False), (5, False), (8, False), (2, True), (3, True)]
)
def test_the_estimate_is_a_few_times_the_error(points, hermite):
    fit = Polynomials(
        EPOCHS, helix(EPOCHS), JOINED, points, helix_rate(EPOCHS) if hermite else None
    )
    error = np.linalg.norm(fit(MIDDLES, PIECES)[0] - helix(MIDDLES), axis=0)
    np.testing.assert_allclose(fit.error[:-1] / error, 3, rtol=0.1)
    assert fit.error[-1] == np.inf


@pytest.mark.parametrize("points", [4, 8, 12])
def test_a_jump_spoils_its_own_piece_alone(points):
    def jumping(t):
        return helix(t / 50) + 1e4 * (t > MIDDLES[14])

    fit = Polynomials(EPOCHS, jumping(EPOCHS), JOINED, points)
    error = np.linalg.norm(fit(MIDDLES, PIECES)[0] - jumping(MIDDLES), axis=0)
    assert np.delete(error, 14).max() < 0.02
    assert fit.error[14] > 1e3
