"""A position and clock offsets from ranges to known points, by weighted least squares."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._earth import EARTH_RADIUS

DEEPEST = -100e3
"""The height below which neither a receiver nor a signal can be, with room for error."""

_MOST_STEPS = 30
_SETTLED = 1e-3  # the last step in metres; what it leaves is far smaller
_SPACE = 100e3
_FARTHEST = 1e10
_LORENTZ = np.array([1.0, 1.0, 1.0, -1.0])


class Ranges(NamedTuple):
    """For each epoch and satellite: range = |satellite - receiver| + a clock offset, in metres.

    `satellites` has shape (epochs, n, 3), and `ranges` and `weights` (epochs, n). A weight is one
    over the standard deviation, or 0 for a range that is not used, whose other values are still
    finite. `members`, of shape (n, clocks), is 1 where a satellite's range holds that clock.
    The unknowns of an epoch are x, y, z and the clock offsets.
    """

    satellites: FloatArray
    ranges: FloatArray
    weights: FloatArray
    members: FloatArray

    def _epochs(self, rows: Any) -> Ranges:
        return Ranges(self.satellites[rows], self.ranges[rows], self.weights[rows], self.members)

    def linearised(self, unknowns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The design matrix and the residuals, both weighted."""
        sight = unknowns[:, None, :3] - self.satellites
        distance = np.sqrt(np.einsum("esk,esk->es", sight, sight))
        clocks = np.broadcast_to(self.members, (len(sight), *self.members.shape))
        design = np.concatenate([sight / distance[..., None], clocks], axis=-1)
        residuals = self.ranges - distance - unknowns[:, 3:] @ self.members.T
        return design * self.weights[..., None], residuals * self.weights

    def refined(self, start: FloatArray) -> FloatArray:
        """The unknowns that Gauss-Newton steps from `start` settle on, or else NaN."""
        unknowns, solution = start.copy(), np.full_like(start, np.nan)
        rows = np.arange(len(start))
        for _ in range(_MOST_STEPS):
            rows = rows[np.abs(unknowns[rows, :3]).max(axis=-1) < _FARTHEST]
            if not len(rows):
                break
            design, residuals = self._epochs(rows).linearised(unknowns[rows])
            step = (covariance(design) @ (design.mT @ residuals[..., None]))[..., 0]
            unknowns[rows] += step
            settled = np.abs(step).max(axis=-1) < _SETTLED
            solution[rows[settled]] = unknowns[rows[settled]]
            rows = rows[~settled]
        return solution

    def roots(self) -> tuple[FloatArray, FloatArray]:
        """With no first guess: the solution, and a rival that fits as well. Either may be NaN.

        Of solutions that fit equally, the one nearest the Earth's surface comes first. One that
        the Earth hides from its satellites is no rival, and nor is one in space to one that lies
        near the surface, which would hardly be there by chance.
        """
        found = np.array([self.refined(start) for start in self._starts()])
        misfit = np.array([np.sum(self.linearised(x)[1] ** 2, axis=-1) for x in found])
        found[~(misfit <= np.fmin.reduce(misfit) + 25)] = np.nan  # within five sigma of the best
        in_view = np.array([self._in_view(x[:, :3]) for x in found])
        found[~in_view & in_view.any(axis=0)] = np.nan
        best = _lowest(found)
        found[~in_view | (np.linalg.norm((found - best)[..., :3], axis=-1) < 1.0)] = np.nan
        rival = _lowest(found)
        rival[(_off_surface(best) < _SPACE) & (_off_surface(rival) > _SPACE)] = np.nan
        return best, rival

    def first_guess(self) -> FloatArray:
        """Unknowns near enough to refine, for a receiver on or near the Earth."""
        roots = np.array(self._starts()[:2])
        # With ranges to spare only one root fits, and the other may lie nearer the surface.
        misfit = np.array([np.std(self.linearised(root)[1], axis=-1) for root in roots])
        roots[misfit > 3 * misfit[::-1] + 1e3] = np.nan
        return _lowest(roots)

    def _in_view(self, position: FloatArray) -> Any:
        """Whether every signal reaches `position` without passing deep through the Earth."""
        here = position[:, None]
        sight = self.satellites - here
        share = np.clip(-np.vecdot(here, sight) / np.vecdot(sight, sight), 0, 1)
        lowest = np.linalg.norm(here + share[..., None] * sight, axis=-1) - EARTH_RADIUS
        return ((lowest > DEEPEST) | (self.weights == 0)).all(axis=-1)

    def _starts(self) -> list[FloatArray]:
        """Both roots of Bancroft (1985), who takes one clock, and a point under the satellites."""
        used = self.weights > 0
        points = self.satellites / EARTH_RADIUS * used[..., None]
        # A receiver's clock may be seconds off, which would swamp the squares below.
        excess = self.ranges / EARTH_RADIUS * used - np.linalg.norm(points, axis=-1)
        shift = excess.sum(axis=-1, keepdims=True) / used.sum(axis=-1, keepdims=True)
        events = np.dstack([points, (self.ranges / EARTH_RADIUS - shift) * used])
        sides = np.dstack([used, events**2 @ _LORENTZ / 2])
        u, v = np.moveaxis(covariance(events) @ events.mT @ sides, -1, 0)
        a, b, c = u**2 @ _LORENTZ, (u * v) @ _LORENTZ - 1, v**2 @ _LORENTZ
        q = -b - np.copysign(np.sqrt(np.maximum(b * b - a * c, 0.0)), b)
        starts = [(v + root[:, None] * u) * _LORENTZ for root in (q / a, c / q)]
        below = events.sum(axis=1) * [1, 1, 1, 0]
        starts.append(below / np.linalg.norm(below, axis=-1, keepdims=True))
        clocks = np.ones(self.members.shape[1])
        return [EARTH_RADIUS * np.hstack([x[:, :3], (x[:, 3:] + shift) * clocks]) for x in starts]


def covariance(design: FloatArray) -> FloatArray:
    """The inverse of the normal matrix. It is huge for an unknown that the design leaves open."""
    normal = design.mT @ design
    axis = np.arange(normal.shape[-1])
    diagonal = normal[:, axis, axis]
    normal[:, axis, axis] += 1e-14 * diagonal + (diagonal == 0)
    inverse = np.linalg.inv(normal)
    return np.asarray((inverse + inverse.mT) / 2)


def _off_surface(unknowns: FloatArray) -> Any:
    return np.abs(np.linalg.norm(unknowns[..., :3], axis=-1) - EARTH_RADIUS)


def _lowest(candidates: FloatArray) -> FloatArray:
    """For each epoch, the candidate nearest the Earth's surface."""
    choice = np.nan_to_num(_off_surface(candidates), nan=np.inf).argmin(axis=0)
    return np.asarray(candidates[choice, np.arange(len(choice))])
