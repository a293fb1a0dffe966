"""The mean, eccentric and true anomalies of a conic, and Kepler's equation between them.

"Eccentric" means E for an ellipse, H for a hyperbola and D = tan(true / 2) for a parabola. The
mean anomalies are E - e sin E, e sinh H - H and D + D^3 / 3. Inside, all are in radians.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from framekit._base.arrays import FloatArray, Real, common_shape, floats
from framekit._base.errors import InputError, not_found

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_KINDS = ("mean", "eccentric", "true")
_MOST_STEPS = 12  # no case in the tests takes more than 6
_Branch = Callable[[FloatArray, FloatArray], FloatArray]


def convert_anomaly(anomaly: ArrayLike, e: ArrayLike, source: str, target: str) -> Real:
    """Convert among the "mean", "eccentric" and "true" anomalies, in degrees.

    On an ellipse, whole revolutions are kept. On a hyperbola "eccentric" is the hyperbolic
    anomaly, and on a parabola it is tan(true / 2); both count as radians turned into degrees.
    """
    for kind in (source, target):
        if kind not in _KINDS:
            raise InputError(str(not_found("anomaly", kind, _KINDS)))
    angle, e = floats(anomaly, "anomaly", "deg"), floats(e, "e")
    common_shape(anomaly=angle.shape, e=e.shape)
    if (e < 0).any():
        raise InputError("The eccentricity e cannot be negative.")
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        # Revolutions come off in degrees, where that is exact.
        turns = np.where((e < 1) | (source == "true"), 360 * np.rint(angle / 360), 0.0)
        value = np.radians(angle - turns)
        if source != "eccentric":
            value = (eccentric_from_mean if source == "mean" else eccentric_from_true)(value, e)
        if target != "eccentric":
            value = (mean_from_eccentric if target == "mean" else true_from_eccentric)(value, e)
        result = np.degrees(value) + np.where(e < 1, turns, 0.0)
    return np.where(np.isfinite(result), result, np.nan)[()]


def _by_conic(
    angle: Real, e: Real, ellipse: _Branch, parabola: _Branch, hyperbola: _Branch
) -> Real:
    """Each branch applied to the points of its kind of conic."""
    angle, e = np.broadcast_arrays(angle, e)
    result = np.full(angle.shape, np.nan)
    for chosen, branch in ((e < 1, ellipse), (e == 1, parabola), (e > 1, hyperbola)):
        if chosen.any():
            result[chosen] = branch(angle[chosen], e[chosen])
    return result


def _beyond_linear(x: FloatArray, sign: int) -> FloatArray:
    """x - sin x (sign -1) or sinh x - x (sign 1), by its series where the terms would cancel."""
    result = x - np.sin(x) if sign < 0 else np.sinh(x) - x
    small = np.abs(x) < 0.5
    near = x[small]
    square, series = sign * near * near, np.ones_like(near)
    for k in range(16, 2, -2):
        series = 1 + square / (k * (k + 1)) * series
    result[small] = near * near * near / 6 * series
    return result


def _mean(x: FloatArray, e: FloatArray, sign: int) -> FloatArray:
    return np.abs(1 - e) * x + e * _beyond_linear(x, sign)


def mean_from_eccentric(anomaly: Real, e: Real) -> Real:
    """Kepler's equation, or Barker's, in a form that keeps its digits as e nears 1."""
    return _by_conic(
        anomaly,
        e,
        lambda x, e: _mean(x, e, -1),
        lambda x, e: x + x**3 / 3,
        lambda x, e: _mean(x, e, 1),
    )


def eccentric_from_mean(anomaly: Real, e: Real) -> Real:
    """Kepler's equation solved to rounding error, in a bounded number of steps."""
    return _by_conic(
        anomaly, e, _solve_ellipse, lambda m, e: _cubic_root(1, 1 / 3, m), _solve_hyperbola
    )


def _cubic_root(linear: Real, cubic: Real, value: Real) -> Real:
    """The real x with linear x + cubic x^3 = value, for positive coefficients."""
    scale = np.sqrt(linear / (3 * cubic))
    return 2 * scale * np.sinh(np.arcsinh(1.5 * value / (linear * scale)) / 3)


def _solve_ellipse(mean: FloatArray, e: FloatArray) -> FloatArray:
    turns = math.tau * np.rint(mean / math.tau)
    m = mean - turns
    # Two terms of the series give a root that is exact at perigee and 15% short at apogee.
    start = _cubic_root(1 - e, np.maximum(e, 1e-30) / 6, m)
    return _halley(start, m, e, -1) + turns


def _solve_hyperbola(mean: FloatArray, e: FloatArray) -> FloatArray:
    # The cubic's root is too large far out, and one fixed-point step then brings it close.
    start = np.arcsinh((mean + _cubic_root(e - 1, e / 6, mean)) / e)
    return _halley(start, mean, e, 1)


def _halley(x: FloatArray, mean: FloatArray, e: FloatArray, sign: int) -> FloatArray:
    """Each point stops by itself, so that its result does not depend on the rest of the batch."""
    sine = np.sin if sign < 0 else np.sinh
    active = np.arange(len(x))
    for _ in range(_MOST_STEPS):
        here, ecc = x[active], e[active]
        slope = np.abs(1 - ecc) + 2 * ecc * sine(here / 2) ** 2
        newton = (_mean(here, ecc, sign) - mean[active]) / slope
        step = newton / (1 - newton * ecc * sine(here) / (2 * slope))
        x[active] = here - step
        # Convergence is cubic, so after a step this small the error is below rounding.
        active = active[np.abs(step) > 1e-6 * np.minimum(np.abs(here), 1)]
        if not len(active):
            return x
    raise InputError(f"Kepler's equation has no solution in floats for e = {e[active[0]]:g}.")


def true_from_eccentric(anomaly: Real, e: Real) -> Real:
    """The true anomaly. On an ellipse, the eccentric one must lie within one turn of 0."""
    return _by_conic(
        anomaly,
        e,
        lambda x, e: 2 * np.arctan2(np.sqrt(1 + e) * np.sin(x / 2), np.sqrt(1 - e) * np.cos(x / 2)),
        lambda x, e: 2 * np.arctan(x),
        lambda x, e: 2 * np.arctan(np.sqrt((e + 1) / (e - 1)) * np.tanh(x / 2)),
    )


def eccentric_from_true(anomaly: Real, e: Real) -> Real:
    """The eccentric anomaly for a true one between -pi and pi."""
    if np.any((e >= 1) & (1 + e * np.cos(anomaly) <= 0)):
        raise InputError(
            "An open orbit never reaches this true anomaly: it stays within acos(-1/e) of perigee."
        )
    return _by_conic(
        anomaly,
        e,
        lambda x, e: 2 * np.arctan2(np.sqrt(1 - e) * np.sin(x / 2), np.sqrt(1 + e) * np.cos(x / 2)),
        lambda x, e: np.tan(x / 2),
        lambda x, e: 2 * np.arctanh(np.sqrt((e - 1) / (e + 1)) * np.tan(x / 2)),
    )
