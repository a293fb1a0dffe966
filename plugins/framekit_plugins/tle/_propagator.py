"""One element set through the sgp4 package, with the checks that SGP4 itself leaves out."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec
from sgp4.earth_gravity import wgs72

from framekit.plugin import FloatArray
from framekit_plugins.tle._elements import ElementSet

_JD_1950 = 2_433_281.5  # from which SGP4 counts days
_DECAYED, _PAST_DECAY, _TOO_HIGH = 6, 101, 102
_MOST_GROWTH = 1.5

CAUSES = {code: f"SGP4 reports error {code}: {text}" for code, text in SGP4_ERRORS.items()}
CAUSES[_PAST_DECAY] = "SGP4 has the satellite decay between its epoch and this time"
CAUSES[_TOO_HIGH] = "SGP4 gives an implausible position, far above the orbit's apogee"

# Seconds from the epoch, from an hour to two centuries, at which to look for decay.
_LADDER = 3600.0 * 1.2 ** np.arange(80)


def propagate(elements: ElementSet, seconds: FloatArray) -> tuple[Any, FloatArray, FloatArray]:
    """Codes for `CAUSES` (0 if sound), positions and velocities in TEME, at seconds from epoch."""
    model = _model(elements)
    apogee = (1 + model.alta) * model.radiusearthkm
    codes, position, velocity = _run(model, seconds)
    radius = np.linalg.norm(position, axis=1)
    codes[(codes == 0) & ~(radius < _MOST_GROWTH * apogee)] = _TOO_HIGH
    # SGP4 squares its drag polynomial, so a decayed satellite later climbs back with no error.
    for sign in (1.0, -1.0):
        rungs = _LADDER[: _LADDER.searchsorted(np.max(sign * seconds, initial=0.0))]
        lost = rungs[np.isin(_run(model, sign * rungs)[0], (1, _DECAYED))] if len(rungs) else rungs
        if len(lost):
            codes[(sign * seconds > lost[0]) & np.isin(codes, (0, _TOO_HIGH))] = _PAST_DECAY
    position[codes != 0] = velocity[codes != 0] = np.nan
    return codes, position * 1e3, velocity * 1e3


def _model(s: ElementSet) -> Any:
    """A fresh model: it changes as it runs and does not pickle, so none is kept."""
    argp, i, mean_anomaly, raan = map(math.radians, (s.argp, s.i, s.mean_anomaly, s.raan))
    days = s.midnight + s.fraction - _JD_1950
    per_minute = s.mean_motion * math.tau / 1440
    if s.ephemeris_type == "2":
        per_minute = _kozai(per_minute, s.e, i)
    model = Satrec()
    # The catalogue number and the rates of the mean motion play no part in SGP4.
    model.sgp4init(WGS72, "i", 0, days, s.bstar, 0, 0, s.e, argp, i, mean_anomaly, per_minute, raan)
    return model


def _kozai(brouwer: float, e: float, i: float) -> float:
    """The mean motion that SGP4 starts from, for Brouwer's, which sets of type 2 hold.

    This inverts the first step of SGP4 (Spacetrack Report 3), in radians a minute.
    """
    k = 0.75 * wgs72.j2 * (3 * math.cos(i) ** 2 - 1) / (1 - e * e) ** 1.5
    kozai = brouwer
    for _ in range(8):  # each pass gains three digits
        a = (wgs72.xke / kozai) ** (2 / 3)
        d = k / (a * a)
        a *= 1 - d / 3 - d * d - 134 / 81 * d * d * d
        kozai = max(brouwer * (1 + k / (a * a)), 1e-12) if a else brouwer
    return float(kozai)


def _run(model: Any, seconds: FloatArray) -> tuple[Any, FloatArray, FloatArray]:
    # The package subtracts its own epoch from these two parts, which leaves the seconds intact.
    days, rest = np.divmod(seconds, 86_400.0)
    result: tuple[Any, FloatArray, FloatArray] = model.sgp4_array(
        model.jdsatepoch + days, model.jdsatepochF + rest / 86_400.0
    )
    return result
