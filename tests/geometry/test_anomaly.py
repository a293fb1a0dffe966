from decimal import Decimal, getcontext

import numpy as np
import pytest

import framekit as fk
from framekit._geometry import anomaly


def error_in_50_digits(x, mean, e):
    """The Newton step that remains at the root x, in 50-digit arithmetic."""
    getcontext().prec = 50
    x, mean, e, sign = Decimal(x), Decimal(mean), Decimal(e), -1 if e < 1 else 1
    sine, cosine, term = Decimal(0), Decimal(0), Decimal(1)
    for k in range(1, 160, 2):
        cosine += term
        sine += term * x / k
        term *= sign * x * x / (k * (k + 1))
    return abs(float((sign * (e * sine - x) - mean) / (sign * (e * cosine - 1))))


@pytest.mark.parametrize(
    "e", [0, 1e-9, 0.02, 0.3, 0.7, 0.9, 0.99, 0.9999, 0.999999, 1.000001, 1.001, 1.5, 10, 1e4]
)
def test_keplers_equation_converges_in_six_steps(e, monkeypatch):
    monkeypatch.setattr(anomaly, "_MOST_STEPS", 6)
    top = np.pi if e < 1 else 1e6
    means = np.concatenate([np.geomspace(1e-14, top, 60), -np.linspace(0, np.pi, 40)])
    roots = anomaly.eccentric_from_mean(means, e)
    assert max(map(error_in_50_digits, roots, means, [e] * 100)) < 1e-14


@pytest.mark.parametrize(
    ("mean", "e", "eccentric"), [(235.4, 0.4, 220.512074767522), (235.4, 2.4, 91.7519)]
)
def test_vallados_examples(mean, e, eccentric):
    # Fundamentals of Astrodynamics and Applications, examples 2-1 and 2-3.
    digits = 1e-11 if e < 1 else 1e-3
    assert fk.convert_anomaly(mean, e, "mean", "eccentric") == pytest.approx(eccentric, abs=digits)


@pytest.mark.parametrize("e", [0, 0.1, 0.95, 1, 1.2])
def test_conversions_round_trip_and_keep_revolutions(e):
    means = np.linspace(-1000, 1000, 41)
    true = fk.convert_anomaly(means, e, "mean", "true")
    assert (np.diff(true) > 0).all()
    assert fk.convert_anomaly(true, e, "true", "mean") == pytest.approx(means, abs=1e-9)


def test_impossible_anomalies_are_refused():
    with pytest.raises(fk.InputError, match="never reaches"):
        fk.convert_anomaly(170, 2, "true", "mean")
    with pytest.raises(fk.InputError, match="negative"):
        fk.convert_anomaly(10, -0.1, "mean", "true")
    assert np.isnan(fk.convert_anomaly([np.nan, 1], 0.1, "mean", "true")).tolist() == [True, False]
