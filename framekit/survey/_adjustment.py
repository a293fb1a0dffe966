"""Least squares for a similarity transformation, and the search for blunders in it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray
from framekit.survey._helmert import cross_matrix, frame_rotation

UNKNOWNS = {3: [0, 1, 2], 4: [0, 1, 5, 6], 7: [0, 1, 2, 3, 4, 5, 6]}
"""Which of three shifts, three turns and a scale each model estimates."""

RESOLUTION = 1e-4
"""Misfits below this are the rounding of the coordinates, and no evidence of anything."""

SIGNIFICANCE = 0.01
COLLINEAR = 1e-3
_MOST_BLUNDERS = 50
_FEW = 24


class Solution(NamedTuple):
    """`target = shift + factor * rotation @ (source - centre)`, and its weighted sum of squares."""

    centre: FloatArray
    shift: FloatArray
    rotation: FloatArray
    factor: float
    squares: float


class Network(NamedTuple):
    """Common points, each array of shape (n, 3). In the plane, heights and their weights are 0."""

    source: FloatArray
    target: FloatArray
    weights: FloatArray
    parameters: int

    @property
    def width(self) -> int:
        """The number of coordinates that each point contributes."""
        return 2 if self.parameters == 4 else 3

    @property
    def redundancy(self) -> int:
        """The degrees of freedom."""
        return len(self.source) * self.width - self.parameters

    def only(self, rows: object) -> Network:
        """The network of some of the points."""
        source, target, weights = (array[rows] for array in self[:3])  # type: ignore[call-overload]
        return Network(source, target, weights, self.parameters)

    def strength(self) -> float:
        """Width over length of the points, which fixes the rotation; 1 where that is no matter."""
        if self.parameters == 3:
            return 1.0
        ratios = []
        for points in (self.source, self.target):
            length, breadth = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[:2]
            ratios.append(
                0.0 if length < RESOLUTION else breadth / length if self.width == 3 else 1
            )
        return float(min(ratios))

    def solve(self) -> Solution:
        """The closed form for one weight a point, refined where the axes' weights differ."""
        share = self.weights.sum(axis=1) / self.weights.sum()
        centre, shift = share @ self.source, share @ self.target
        x, y = self.source - centre, self.target - shift
        rotation, factor, k = np.eye(3), 1.0, self.width
        if self.parameters != 3:
            # Umeyama (1991). It needs no starting values, so any rotation will do.
            u, values, vt = np.linalg.svd(((share[:, None] * y).T @ x)[:k, :k])
            signs = np.append(np.ones(k - 1), np.sign(np.linalg.det(u @ vt)))
            rotation[:k, :k] = (u * signs) @ vt
            factor = float(values @ signs / (share @ (x * x).sum(axis=1)))
        best = self._solution(centre, shift, rotation, factor)
        if (self.weights[:, :k] != self.weights[:, :1]).any():
            for _ in range(30):
                trial = self._improved(best)
                if not trial.squares < best.squares:
                    break
                best = trial
        return best

    def residuals(self, solution: Solution) -> FloatArray:
        """The target minus the transformed source."""
        return self.target - solution.shift - self._arms(solution)

    def inverse_design(self, solution: Solution) -> FloatArray:
        """The matrix that takes weighted residuals to corrections: shift, turn, relative scale."""
        arms = self._arms(solution)
        size = max(float(np.abs(arms).max()), RESOLUTION)  # keeps the columns alike in length
        shifts = np.broadcast_to(np.eye(3), (len(arms), 3, 3))
        design = np.concatenate([shifts, cross_matrix(arms) / size, arms[..., None] / size], axis=2)
        columns = UNKNOWNS[self.parameters]
        weighted = (design * np.sqrt(self.weights)[..., None]).reshape(-1, 7)[:, columns]
        inverse = np.zeros((7, len(weighted)))
        inverse[columns] = np.linalg.pinv(weighted)
        inverse[3:] /= size
        return inverse

    def _arms(self, solution: Solution) -> FloatArray:
        return solution.factor * (self.source - solution.centre) @ solution.rotation.T

    def _solution(
        self, centre: FloatArray, shift: FloatArray, rotation: FloatArray, factor: float
    ) -> Solution:
        solution = Solution(centre, shift, rotation, factor, 0.0)
        squares = (self.weights * self.residuals(solution) ** 2).sum()
        return solution._replace(squares=float(squares))

    def _improved(self, old: Solution) -> Solution:
        step = self.inverse_design(old) @ (np.sqrt(self.weights) * self.residuals(old)).ravel()
        rotation = frame_rotation(step[3:6], np.zeros(3))[0] @ old.rotation
        return self._solution(
            old.centre, old.shift + step[:3], rotation, old.factor * (1 + step[6])
        )


def find_blunders(network: Network, *, absolute: bool) -> list[int]:
    """The rows that do not fit the others. With `absolute` weights the variance is known to be 1.

    A blunder spreads into all residuals and into their variance, so a limit on residuals misses it
    among few points. Each point is judged against the fit of the others instead. The worst are set
    aside in turn, a few more than prove significant, since one blunder can hide another. The level
    is divided by the number of ways to choose them (Bonferroni).
    """
    count = len(network.source)
    kept, aside, proven = np.arange(count), list[int](), 0
    masked = min(max(count // 4, 3), 12)
    while len(aside) < min(proven + masked, count / 2, _MOST_BLUNDERS):
        part = network.only(kept)
        worst = _worst(part)
        if worst is None:
            break
        aside.append(int(kept[worst]))
        kept = np.delete(kept, worst)
        tried = len(aside) - proven
        ways = math.comb(count - proven, tried) * tried * 2 ** (tried - 1)
        if _chance(part, network.only(kept), absolute) * ways < SIGNIFICANCE:
            proven = len(aside)
    # A sound point may have been set aside on the way, so each must fail against the clean ones.
    clean = np.setdiff1d(np.arange(count), aside[:proven])
    return sorted(
        row
        for row in aside[:proven]
        if _chance(network.only(np.append(clean, row)), network.only(clean), absolute) * count
        < SIGNIFICANCE
    )


def find_rivals(network: Network, blunders: list[int], *, absolute: bool) -> list[int]:
    """The rows that would explain the misfit about as well as one of `blunders` does.

    Among few points, the residuals of two can be too closely correlated to tell them apart.
    """
    rows = np.arange(len(network.source))
    if not blunders or len(rows) > _FEW:
        return []
    clean = np.delete(rows, blunders)
    squares = network.only(clean).solve().squares
    variance = max(squares / network.only(clean).redundancy, 1.0 if absolute else 0.0)
    limit = squares - 2 * math.log(SIGNIFICANCE) * variance  # on the ratio of the likelihoods
    swaps = (
        (int(k), network.only(np.where(clean == k, b, clean))) for k in clean for b in blunders
    )
    return sorted({k for k, n in swaps if n.strength() > COLLINEAR and n.solve().squares < limit})


def _worst(network: Network) -> int | None:
    """The row without which the others fit best, if the others can still check one another."""
    if network.redundancy <= network.width:
        return None
    rows = candidates = np.arange(len(network.source))
    if len(rows) > _FEW:
        # Among many, it has a large residual, or such leverage that it pulls the fit to itself.
        solution = network.solve()
        offsets = (network.residuals(solution), network.source - solution.centre)
        sizes = ((network.weights * offset**2).sum(axis=1) for offset in offsets)
        candidates = np.unique([np.argsort(size)[-2:] for size in sizes])
    rests = ((int(row), network.only(rows != row)) for row in candidates)
    fits = [(rest.solve().squares, row) for row, rest in rests if rest.strength() > COLLINEAR]
    return min(fits)[1] if fits else None


def _chance(whole: Network, rest: Network, absolute: bool) -> float:
    """How likely a sound point is to raise the sum of squares as much as the one not in `rest`."""
    from scipy.special import chdtrc, fdtrc

    squares = rest.solve().squares
    rise = max(whole.solve().squares - squares, 0.0)
    variance = squares / rest.redundancy
    if absolute and fits_its_weights(squares, rest.redundancy):
        return float(chdtrc(whole.width, rise / max(variance, 1.0)))
    variance = max(variance, RESOLUTION**2 * float(np.median(rest.weights[:, 0])))
    return float(fdtrc(whole.width, rest.redundancy, rise / whole.width / variance))


def fits_its_weights(squares: float, redundancy: int) -> bool:
    """The global test: whether residuals are as small as their standard deviations promise."""
    from scipy.special import chdtrc

    return bool(chdtrc(redundancy, squares) >= SIGNIFICANCE)
