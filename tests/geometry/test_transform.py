import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import framekit as fk
from framekit.plugin import Transform

RNG = np.random.default_rng(2)
POSITION, VELOCITY = RNG.normal(size=(2, 5, 3))
MATRIX, MATRIX_RATE = np.eye(3) + 0.1 * RNG.normal(size=(2, 3, 3))


def pieces(t):
    return [
        Transform.rotation("x", 20 + 3 * t, 3),
        Transform.translation(np.array([1, 2, 3]) + 0.5 * t, [0.5, 0.5, 0.5]),
        Transform.scale(1.5 + 0.1 * t, 0.1),
        Transform.rotation("y", np.arange(5) - 2 * t, -2, radians=True),
        Transform.linear(MATRIX + MATRIX_RATE * t, MATRIX_RATE),
    ]


def chain(t):
    whole = Transform()
    for piece in pieces(t):
        whole = whole.then(piece)
    return whole


@pytest.mark.parametrize("axis", "xyz")
def test_rotations_are_passive(axis):
    expected = Rotation.from_euler(axis, 30, degrees=True).inv().apply(POSITION)
    assert Transform.rotation(axis, 30).apply(POSITION)[0] == pytest.approx(expected, abs=1e-14)


def test_composition_equals_step_by_step_and_inverts():
    stepwise = (POSITION, VELOCITY)
    for piece in pieces(0):
        stepwise = piece.apply(*stepwise)
    assert np.array(chain(0).apply(POSITION, VELOCITY)) == pytest.approx(np.array(stepwise))
    back = np.array(chain(0).inverse().apply(*stepwise))
    assert back == pytest.approx(np.array([POSITION, VELOCITY]), abs=1e-13)


def test_rates_agree_with_finite_differences():
    ahead, behind = (chain(t).apply(POSITION + t * VELOCITY)[0] for t in (1e-5, -1e-5))
    assert chain(0).apply(POSITION, VELOCITY)[1] == pytest.approx((ahead - behind) / 2e-5, abs=1e-7)


def test_bad_parameters_are_refused():
    with pytest.raises(fk.InputError, match="axis"):
        Transform.rotation("w", 1)
    with pytest.raises(fk.InputError, match="no inverse"):
        Transform.scale(0).inverse()
    with pytest.raises(fk.InputError, match="shape"):
        Transform.translation([1, 2])
