"""The vertical part of a site calibration: a shift, or an inclined plane."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError
from framekit.survey._adjustment import RESOLUTION
from framekit.survey._parameters import PPM, UNIT_CHANGE

_FOOT = 0.3048
_FALSE_ALARM = 0.01
_ROUGH = 0.05  # in the heights' unit: more than levelling or RTK leaves
_ONE_UNIT = (
    "One side is in feet and the other in metres, but the heights of both are in one unit. "
    "They are taken to be in that of the known frame. If they are not, convert those of the "
    "known side, or put their unit in the header, as in ellipsoidal_height_ft."
)


class HeightFit(NamedTuple):
    """The Helmert's arguments for heights, and the evidence for them."""

    arguments: dict[str, Any]
    standard_errors: dict[str, float]
    residuals: FloatArray
    """Target minus fitted, for every point; NaN for one that lacks a height."""
    scatter: float
    """The standard deviation of one height; NaN with no redundancy."""
    suspect: int | None
    doubt: str | None


def fit_heights(
    source: FloatArray, target: FloatArray, weights: FloatArray, model: str, factor: float
) -> HeightFit:
    """Fit the target's heights to the source's points. `factor` is the scale of the plane fit."""
    if (np.abs([source[:, 2], target[:, 2]]) > 1e12).any():
        raise InputError("A common point has an impossible height. Mend it, or leave it blank.")
    used = np.isfinite(source[:, 2] + target[:, 2]) & (weights > 0)
    count, least = int(used.sum()), 3 if model == "plane" else 1
    if count < least:
        raise InputError(
            f"A height {model} needs {least} common points with both heights, and there are "
            f"{count}. Add some, or choose heights={'shift' if count else 'none'!r}."
        )
    origin = source[used, :2].mean(axis=0).round(3)
    design = np.column_stack([np.ones(len(source)), (source[:, :2] - origin) * PPM])[:, :least]
    if model == "plane":
        narrow, wide = sorted(np.linalg.svd(design[used, 1:], compute_uv=False))
        if narrow < 0.02 * wide:
            raise InputError(
                "The points with heights lie close to one line, which leaves the slope across it "
                "open. Add a point well to the side, or choose heights='shift'."
            )
    root = np.sqrt(weights[used])
    inverse = np.linalg.pinv(design[used] * root[:, None])

    def solved(unit: float) -> tuple[float, float, FloatArray, FloatArray]:
        gain = target[:, 2] - unit * source[:, 2]
        values = inverse @ (gain[used] * root)
        residuals = gain - design @ values
        return float(np.sum((residuals[used] * root) ** 2)), unit, values, residuals

    # Heights are in their own grid's unit, unless they clearly share one.
    own, shared = solved(unit_ratio(factor)), solved(1.0)
    noise = RESOLUTION**2 * weights[used].sum()
    squares, unit, values, residuals = shared if 25 * shared[0] + noise < own[0] else own
    redundancy = count - least
    sigma0 = math.sqrt(squares / redundancy) if redundancy else math.nan
    names = ("tz", "slope_x", "slope_y")[:least]
    arguments: dict[str, Any] = dict(zip(names, values.tolist(), strict=True), height_factor=unit)
    if model == "plane":
        arguments["slope_origin"] = origin
    errors = dict(zip(names, (sigma0 * np.linalg.norm(inverse, axis=1)).tolist(), strict=True))
    scatter = math.sqrt(np.sum(residuals[used] ** 2) / redundancy) if redundancy else math.nan
    checked = 1 - np.einsum("ij,ji->i", design[used] * root[:, None], inverse)
    worst = _outlier(residuals[used] * root, checked, redundancy, noise)
    suspect = None if worst is None else int(np.flatnonzero(used)[worst])
    doubt = _ONE_UNIT if unit != unit_ratio(factor) else _doubt(model, scatter)
    return HeightFit(arguments, errors, residuals, scatter, suspect, doubt)


def unit_ratio(factor: float) -> float:
    """What the plane fit's scale shows of a change between feet and metres."""
    ratios = (r for r in (_FOOT, 1 / _FOOT) if abs(factor / r - 1) < UNIT_CHANGE * PPM)
    return next(ratios, 1.0)


def _outlier(
    weighted: FloatArray, checked: FloatArray, redundancy: int, noise: float
) -> int | None:
    """The one height that the others contradict, by Student's test of each against the rest."""
    if redundancy < 2:
        return None
    from scipy.special import stdtrit

    own = np.where(checked > 1e-9, weighted**2 / np.maximum(checked, 1e-9), 0.0)
    worst = int(own.argmax())
    rest = max(float(np.sum(weighted**2) - own[worst]), noise) / (redundancy - 1)
    limit = stdtrit(redundancy - 1, 1 - _FALSE_ALARM / (2 * len(own)))
    return worst if own[worst] > limit**2 * rest else None


def _doubt(model: str, scatter: float) -> str | None:
    if math.isnan(scatter):
        return "There are just enough heights, so no error in them can show. Add another."
    if scatter > _ROUGH:
        cure = ", or try heights='plane'" if model == "shift" else ""
        return f"The heights miss the fitted {model} by {scatter:.3f} on average. Check them{cure}."
    return None
