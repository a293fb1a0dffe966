"""Solving a block of epochs, leaving out faulty ranges, and judging what remains."""

from __future__ import annotations

import enum
from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray, columns
from framekit._earth import WGS84
from framekit._geometry.dop import dilution
from framekit.gnss._multilateration import Ranges, covariance
from framekit.gnss._range_model import Model, Sky, ionosphere_free, model_at
from framekit.gnss._sightings import Sightings, Slots

_GROSS = 20.0  # metres of residual that no receiver's noise explains
# These three are in standard deviations.
_SUSPECT = 4.0  # a residual that is a fault if it is gross, or stands out from the others
_ALIKE = 3.0  # two suspects cannot be told apart if their squares differ by less than its square
NOISY = 3.0  # the scatter of residuals above which a fix is marked
_HIDDEN_SHIFT = 100.0  # metres by which one unnoticed fault may move a fix that counts as checked
_FAULT_ODDS, _FAULT_SIZE = 0.01, 30.0  # that a range is faulty, and by how many metres, beforehand
_HARMFUL_SHIFT = 10.0  # metres by which a suspect that stays in may move a fix that is not marked
_WEAK = 28.0  # dB-Hz, below which a receiver may be tracking noise
AMPLE = 3  # spare ranges, beyond which agreement is hardly by chance
_MOST_GDOP = 30.0
_LOWEST = -1000.0  # the height in metres below which no signal arrives
_HIGHEST = 20e3  # the height above which an unchecked fix is more likely wrong than aloft
_SETTLED = 3.0  # a move in metres that leaves the atmosphere's delays as they are
_MOST_ROUNDS = 25


class Status(enum.IntEnum):
    """How far an epoch's fix can be trusted. From `TOO_FEW_SATELLITES` on there is none."""

    OK = 0
    NOISY = 1
    UNCHECKED = 2
    TOO_FEW_SATELLITES = 3
    NO_ORBITS = 4
    POOR_GEOMETRY = 5
    WEAK_SIGNALS = 6
    INCONSISTENT = 7

    @property
    def text(self) -> str:
        return self.name.lower().replace("_", " ")


class Solved(NamedTuple):
    """The results for a block, each with the epochs first and perhaps the slots next."""

    unknowns: FloatArray
    covariance: FloatArray
    protection: FloatArray
    scatter: FloatArray
    residuals: FloatArray
    direction: FloatArray
    rejected: Any
    dop: FloatArray
    status: Any


class _Fit:
    """One solution of a model, and what its residuals say.

    If one range is faulty, the solution without it is the sound one. That lies `slope * test`
    metres away, and its variance is greater by the square of that range's slope.
    """

    def __init__(self, model: Model, start: FloatArray) -> None:
        problem = model.problem
        self.used = problem.weights > 0
        self.spare = _spare(self.used, problem.members)
        self.unknowns = problem.refined(np.where(self.spare[:, None] < 0, np.nan, start))
        design, weighted = problem.linearised(self.unknowns)
        inverse = covariance(design)
        gain = design @ inverse
        redundancy = np.maximum(1 - np.einsum("esk,esk->es", gain, design), 1e-9)
        self.residuals = np.where(self.used, weighted / problem.weights, np.nan)
        # Baarda's test: each residual over its own standard deviation.
        self.tests = np.where(redundancy > 1e-6, np.abs(weighted) / np.sqrt(redundancy), 0.0)
        sizes = np.where(self.used, self.tests / problem.weights, 0.0)
        self.gross = ((self.tests > _SUSPECT) & (sizes > _GROSS)).any(axis=-1)
        self.squares = np.vecdot(weighted, weighted)
        self.scatter = np.sqrt(self.squares / np.maximum(self.spare, 1))
        gain = gain[..., :3]
        slopes = np.sqrt(np.einsum("esk,esk->es", gain, gain) / redundancy)
        self.hidden_shift = _SUSPECT * slopes.max(axis=-1)
        self.suspect_shift = (slopes * self.tests * (self.tests > _SUSPECT)).max(axis=-1)
        per_metre = gain * problem.weights[..., None]
        shifts = per_metre.mT @ model.shared
        widening = np.maximum(self.scatter, 1.0)[:, None]
        sound = inverse[:, :3, :3] * widening[..., None] ** 2 + shifts @ shifts.mT
        without = np.trace(sound, axis1=1, axis2=2)[:, None] + (slopes * widening) ** 2
        self.protection = (slopes * self.tests + _SUSPECT * np.sqrt(without)).max(axis=-1)
        self.protection[((redundancy < 1e-6) & (slopes > 1.0)).any(axis=-1)] = np.inf
        faults = self._fault_squares(redundancy * problem.weights**2)
        self.covariance = sound + per_metre.mT @ (per_metre * faults[..., None])

    def _fault_squares(self, precision: FloatArray) -> FloatArray:
        """The expected square of each range's fault, by Bayes' rule, if at most one has any.

        `precision` is one over the variance with which the other ranges measure such a fault.
        """
        unseen = 1 / (1 + precision * _FAULT_SIZE**2)
        evidence = (1 - unseen) * self.tests**2
        highest = evidence.max(axis=-1, keepdims=True)
        odds = self.used * _FAULT_ODDS * np.sqrt(unseen) * np.exp((evidence - highest) / 2)
        chance = odds / (np.exp(-highest / 2) + odds.sum(axis=-1, keepdims=True))
        return np.asarray(chance * unseen * _FAULT_SIZE**2 * (1 + evidence))

    def faults(self) -> Any:
        """The range that fits worst, if it is faulty, and any that could be to blame instead."""
        worst = self.tests.max(axis=-1)
        freedom = np.maximum(self.spare - 1, 1)
        others = np.sqrt(np.abs(self.squares - worst**2) / freedom)
        # As in Student's test, a few others may agree by chance, so the bar is then higher.
        found = self.gross | (worst > np.maximum(_SUSPECT, (3 + 12 / freedom) * others))
        blamed = self.tests**2 > (worst**2 * (1 - 1e-6) - _ALIKE**2)[:, None]
        checkable = self.spare > blamed.sum(axis=-1)
        return blamed & (found & checkable)[:, None]


def _spare(used: Any, clocks: FloatArray) -> Any:
    """How many more ranges there are than unknowns."""
    return used.sum(axis=-1) - 3 - np.maximum((used @ clocks > 0).sum(axis=-1), 1)


def solve(seen: Sightings, slots: Slots, sky: Sky, ionosphere: str, mask: float) -> Solved:
    """Each epoch on its own, from no first guess."""
    ranges = ionosphere_free(seen, slots) if ionosphere == "free" else seen.first
    measured = np.isfinite(ranges + seen.position[..., 0])
    rejected = _impossible(ranges, seen.position, measured)
    usable = measured & ~rejected
    unknowns = Ranges(
        np.where(usable[..., None], seen.position, 0.0),
        np.where(usable, ranges, 0.0),
        usable.astype(float),
        slots.clocks,
    ).first_guess()
    count = len(unknowns)
    too_few = _spare(usable, slots.clocks) < 0
    result = Solved(
        unknowns,
        np.full((count, 3, 3), np.nan),
        np.full(count, np.nan),
        np.full(count, np.nan),
        np.full(ranges.shape, np.nan),
        np.full(seen.position.shape, np.nan),
        rejected,
        np.full((count, 5), np.nan),
        np.where(too_few, Status.TOO_FEW_SATELLITES, Status.INCONSISTENT),
    )
    rows = np.flatnonzero(~too_few & np.isfinite(unknowns[:, 0]))
    for _ in range(_MOST_ROUNDS):
        if not len(rows):
            break
        part, start, allowed = seen.epochs(rows), unknowns[rows], (measured & ~rejected)[rows]
        model = model_at(start[:, :3], part, slots, sky.epochs(rows), allowed, ionosphere, mask)
        fit = _Fit(model, start)
        faults = fit.faults()
        rejected[rows] |= faults
        moved = np.linalg.norm((fit.unknowns - start)[:, :3], axis=-1)
        again = faults.any(axis=-1) | (moved > _SETTLED)
        unknowns[rows] = fit.unknowns
        if not again.all():
            done = rows[~again]
            status = _judged(fit, part, model.direction, rejected[rows].sum(axis=-1))
            result.covariance[done] = fit.covariance[~again]
            result.protection[done] = fit.protection[~again]
            result.scatter[done] = fit.scatter[~again]
            result.residuals[done] = fit.residuals[~again]
            result.direction[done] = model.direction[~again]
            result.status[done] = status[~again]
        rows = rows[again]
    used = np.isfinite(result.residuals)
    clocks = slots.clocks.argmax(axis=-1).tolist()
    result.dop[:] = np.stack(dilution(result.direction.swapaxes(0, 1), used.T, clocks), axis=-1)
    poor = (result.status <= Status.UNCHECKED) & ~(result.dop[:, 0] <= _MOST_GDOP)
    result.status[poor] = Status.POOR_GEOMETRY
    return result


def _impossible(ranges: FloatArray, satellites: FloatArray, measured: Any) -> Any:
    """Ranges so far from the others that the search for a position would go astray."""
    excess = np.where(measured, ranges - np.linalg.norm(satellites, axis=-1), np.nan)
    middle = np.take_along_axis(np.sort(excess), measured.sum(axis=-1, keepdims=True) // 2, -1)
    return np.abs(excess - middle) > 1e7


def _judged(fit: _Fit, seen: Sightings, direction: FloatArray, rejections: Any) -> Any:
    """Each epoch's status: the first of these that holds."""
    height = WGS84.to_geodetic(*columns(fit.unknowns))[2]
    noisy, unchecked = fit.scatter > NOISY, ~(fit.hidden_shift <= _HIDDEN_SHIFT)
    weak = (fit.used & (seen.strength < _WEAK)).sum(axis=-1)
    # A receiver that has lost its signals may coast, and make ranges that agree on a wrong place.
    too_weak = (weak > 0) & (unchecked | (fit.used.sum(axis=-1) - weak < 4))
    # Leave out enough of a set of bad ranges, and the rest agree by chance.
    sifted = (rejections > fit.spare + 1) | ((rejections > 0) & noisy & (fit.spare < AMPLE))
    # A huge fault can throw a fix so far that the mask hides the satellites that would reveal it.
    below = (np.isfinite(seen.first) & (direction[..., 2] < -0.1)).any(axis=-1)
    astray = ~(height > _LOWEST) | (unchecked & (below | (height > _HIGHEST)))
    # The disagreement that is seen may be one faulty range, which may have moved the fix far.
    astray |= noisy & (fit.hidden_shift / _SUSPECT * fit.tests.max(axis=-1) > _HIDDEN_SHIFT)
    verdicts = {
        Status.TOO_FEW_SATELLITES: (fit.spare < 0) & (rejections == 0),
        Status.INCONSISTENT: astray | fit.gross | sifted,
        Status.WEAK_SIGNALS: too_weak,
        Status.UNCHECKED: unchecked,
        Status.NOISY: noisy | (fit.suspect_shift > _HARMFUL_SHIFT),
    }
    rest = np.where(fit.protection <= _HIDDEN_SHIFT, Status.OK, Status.UNCHECKED)
    return np.select(list(verdicts.values()), list(verdicts), rest)
