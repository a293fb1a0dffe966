"""Sine, cosine and arc tangent as straight-line arithmetic, which a compiler can vectorise.

Each reduces its argument and sums a Taylor series far enough for an error under 5e-16.
"""

from __future__ import annotations

import math

import numpy as np

# pi / 2 in three parts. The first two have 26 bits, so multiples of them are exact for angles up
# to 2e8 radians.
_HIGH = math.ldexp(round(math.ldexp(math.pi / 2, 25)), -25)
_MIDDLE = math.pi / 2 - _HIGH
_LOW = math.cos(math.pi / 2)

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))
_ARC = tuple((-1) ** k / (2 * k + 1) for k in range(10, 0, -1))
_TAN_1, _TAN_2, _TAN_3 = (math.tan(k * math.pi / 16) for k in (1, 2, 3))


def _eight_terms(x: float, c: tuple[float, ...]) -> float:
    low = ((c[0] * x + c[1]) * x + c[2]) * x + c[3]
    return (((low * x + c[4]) * x + c[5]) * x + c[6]) * x + c[7]


def sincos(angle: float) -> tuple[float, float]:
    """The sine and cosine."""
    quarters = np.rint(angle * (2 / math.pi))
    x = ((angle - quarters * _HIGH) - quarters * _MIDDLE) - quarters * _LOW
    square = x * x
    sine = x + x * square * _eight_terms(square, _SINE)
    cosine = 1.0 + square * _eight_terms(square, _COSINE)
    quadrant = quarters - 4.0 * np.floor(0.25 * quarters)
    odd = (quadrant == 1.0) | (quadrant == 3.0)
    s, c = (cosine if odd else sine), (sine if odd else cosine)
    return (-s if quadrant >= 2.0 else s), (-c if abs(quadrant - 1.5) < 1.0 else c)


def atan2(y: float, x: float) -> float:
    """The angle of the point (x, y), for finite x and y."""
    steep = abs(y) > abs(x)
    rise, run = (abs(x) if steep else abs(y)), (abs(y) if steep else abs(x))
    # Turn back by 0, pi/8 or pi/4, whichever is nearest, which leaves at most pi/16.
    far, near = rise > _TAN_3 * run, rise > _TAN_1 * run
    slope = 1.0 if far else (_TAN_2 if near else 0.0)
    turned = math.pi / 4 if far else (math.pi / 8 if near else 0.0)
    below = run + slope * rise
    t = (rise - slope * run) / (1.0 if below == 0.0 else below)
    square = t * t
    series = (_eight_terms(square, _ARC) * square + _ARC[8]) * square + _ARC[9]
    angle = turned + (t + t * square * series)
    angle = math.pi / 2 - angle if steep else angle
    return math.copysign(math.pi - angle if math.copysign(1.0, x) < 0.0 else angle, y)
