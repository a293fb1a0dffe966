"""A receiver's position and clock from pseudoranges."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import FloatArray, Real, columns, number
from framekit._base.errors import AccuracyError, FramekitError, InputError, listing, warn
from framekit._earth import SPEED_OF_LIGHT, WGS84
from framekit._geometry.dop import DOP, dilution
from framekit._geometry.ellipsoid import local_axes
from framekit._graph.context import index_text
from framekit._graph.pipeline import check_missing
from framekit._graph.source import Source
from framekit._graph.state import State
from framekit._time.instant import as_time
from framekit.gnss._fix import Fix, azimuth_elevation
from framekit.gnss._multilateration import DEEPEST, Ranges, covariance
from framekit.gnss._signals import Signals

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Each pass cuts the error from flight and transmit times by the ratio of a satellite's speed to c.
_PASSES = 4
_OUTLIER = 5.0
_CHECK = (
    "Check that the ranges are in metres, with NaN and not 0 for a missing one, and that the time "
    "has the receiver's scale, such as fk.Time(..., scale='GPS')."
)


def solve_position(
    source: Source,
    time: object,
    pseudoranges: Mapping[str, ArrayLike],
    *,
    sigma: float | Mapping[str, ArrayLike] = 3.0,
    corrections: float | Mapping[str, ArrayLike] = 0.0,
    constellations: Mapping[str, str] | None = None,
    true_time: bool = False,
    satellite_clocks: bool = True,
    max_gdop: float = 100.0,
    missing: str = "raise",
    **options: Any,
) -> Fix:
    """The receiver's position and clock, by weighted least squares, with no first guess.

    `pseudoranges` are metres by satellite: one number each, or one for each of many times, with
    NaN where there is none. `time` is the reading of the receiver's clock, as in a RINEX file,
    unless `true_time` says that it is the true instant of reception.

    Transmit time, satellite clocks with relativity, and the Earth's rotation are accounted for.
    The atmosphere and group delays are not: give them as `corrections`, in metres, which are
    subtracted. `sigma` is a range's standard deviation. Each is one number, or by satellite.

    Each constellation has its own receiver clock offset. It is the letter of an id such as "G05",
    unless `constellations` gives another by satellite. `satellite_clocks=False` says that the
    ranges are already free of the satellites' clock errors.

    With `missing="nan"`, satellites with no valid orbit or clock are left out, and a time with no
    fix gives NaN in place of an error. Other options, such as `eop`, are those of `transform`.
    """
    check_missing(missing)
    if not isinstance(source, Source):
        raise InputError(f"source must come from fk.load or fk.source, not be {source!r}.")
    signals = Signals(source, as_time(time), pseudoranges, missing, options)
    sigmas = signals.table(sigma, "sigma")
    if (sigmas <= 0).any():
        raise InputError("sigma must be above 0. To leave a range out, make it NaN.")
    ranges = signals.pseudoranges - signals.table(corrections, "corrections")
    labels = signals.constellations({} if constellations is None else constellations)
    with np.errstate(all="ignore"):
        solution = _Solution(
            source, signals, ranges, 1 / sigmas, labels, true_time, satellite_clocks
        )
        solution.check(number(max_gdop, "max_gdop"), missing)
        return solution.fix()


class _Solution:
    """The fixes of all epochs of one call. Arrays have the epochs first, then the satellites."""

    def __init__(
        self,
        source: Source,
        signals: Signals,
        ranges: FloatArray,
        weights: FloatArray,
        labels: list[str],
        true_time: bool,
        satellite_clocks: bool,
    ) -> None:
        self._signals, self._true_time, self._graph = signals, true_time, source.graph
        self._labels = list(dict.fromkeys(labels))
        members = np.eye(len(self._labels))[[self._labels.index(label) for label in labels]]
        ahead, flight = np.zeros_like(ranges), np.zeros_like(ranges)
        for count in range(_PASSES):
            if true_time or not count:
                sent, positions, clocks = signals.sent(ahead, satellite_clocks)
            at_reception = source.graph.frame("ECEF_FROZEN", at=sent + flight)
            turned = source.graph.transform(positions, "ECEF", at_reception, time=sent)
            self._used = used = np.isfinite(turned[..., 0] + ranges + weights)
            problem = Ranges(
                np.where(used[..., None], turned, 0.0),
                np.where(used, ranges + SPEED_OF_LIGHT * clocks, 0.0),
                np.where(used, weights, 0.0),
                members,
            )
            if not count:
                unknowns, self._rival = problem.roots()
            else:
                unknowns = problem.refined(unknowns)
            sight = turned - unknowns[:, None, :3]
            distance = np.linalg.norm(sight, axis=-1)
            flight = np.nan_to_num(distance / SPEED_OF_LIGHT)
            ahead = np.nan_to_num(unknowns[:, 3:] @ members.T / SPEED_OF_LIGHT)

        self._unknowns, self._seen = unknowns, used @ members > 0
        self._spare = used.sum(axis=-1) - 3 - self._seen.sum(axis=-1)
        latitude, longitude, self._height = WGS84.to_geodetic(*columns(unknowns))
        self._directions = sight / distance[..., None] @ local_axes(latitude, longitude).mT
        self._dop = dilution(self._directions.swapaxes(0, 1), used.T, labels)
        design, weighted = problem.linearised(unknowns)
        self._covariance = covariance(design)
        self._residuals = weighted / weights
        # Baarda's test: each residual over its own standard deviation, where others can check it.
        redundancy = 1 - np.sum(design @ self._covariance * design, axis=-1)
        self._outliers = np.where(redundancy > 1e-6, np.abs(weighted) / np.sqrt(redundancy), 0.0)
        self._solved = np.ones(len(unknowns), dtype=bool)

    def check(self, max_gdop: float, missing: str) -> None:
        """Refuse the epochs that have no fix, and warn about those whose fix is in doubt."""
        refusals: list[tuple[Real, type[FramekitError], Callable[[int], str]]] = [
            (self._spare < 0, InputError, self._too_few),
            (np.isnan(self._height), InputError, self._diverged),
            (~(self._dop.gdop <= max_gdop), AccuracyError, lambda k: self._weak(k, max_gdop)),
            (self._height < DEEPEST, InputError, self._underground),
        ]
        for where, error, explain in refusals:
            if missing == "raise" and where.any():
                cure = " With missing='nan', such times are NaN." if self._signals.shape else ""
                raise error(self._message(where, explain) + cure)
            self._solved &= ~where
        doubts = [
            (np.isfinite(self._rival[:, 0]), self._ambiguous, "two positions fit"),
            ((self._outliers > _OUTLIER).any(axis=-1), self._inconsistent, "ranges disagree"),
        ]
        for where, explain, cause in doubts:
            if (where & self._solved).any():
                warn(self._message(where & self._solved, explain), cause=cause)

    def _message(self, where: Real, explain: Callable[[int], str]) -> str:
        first, shape = int(where.argmax()), self._signals.shape
        place = f"{where.sum()} of {where.size} times (the first is {index_text(first, shape)}): "
        return (place if shape else "") + explain(first)

    def _too_few(self, k: int) -> str:
        names = listing(np.array(self._signals.names)[self._used[k]]) or "none"
        return (
            f"Too few satellites: a fix needs {3 + max(1, self._seen[k].sum())}, three and one for "
            f"each constellation's clock, but {self._used[k].sum()} can be used ({names})."
        )

    def _diverged(self, k: int) -> str:
        return f"The solution does not converge: no position fits these ranges. {_CHECK}"

    def _weak(self, k: int, max_gdop: float) -> str:
        gdop = self._dop.gdop[k]
        size = "without bound" if np.isnan(gdop) else f"{gdop:,.1f}, above max_gdop={max_gdop:g}"
        return f"Bad geometry: GDOP is {size}. Add satellites in other parts of the sky."

    def _underground(self, k: int) -> str:
        suspect = self._suspect(k) if self._outliers[k].max() > _OUTLIER else ""
        depth = f"{-self._height[k] / 1e3:,.0f} km"
        return f"The position that fits best lies {depth} underground. {suspect}{_CHECK}"

    def _ambiguous(self, k: int) -> str:
        rival_height = WGS84.to_geodetic(*columns(self._rival[k]))[2]
        return (
            f"Two positions fit these ranges, at heights of {self._height[k] / 1e3:,.1f} km and "
            f"{rival_height / 1e3:,.1f} km. The first is returned. Another satellite would decide."
        )

    def _inconsistent(self, k: int) -> str:
        return (
            f"The ranges disagree: a residual is {self._outliers[k].max():,.1f} times its standard "
            f"deviation, so the fix is worse than its covariance says. {self._suspect(k)}Leave out "
            f"a faulty range, give corrections= for the atmosphere, or raise sigma=. {_CHECK}"
        )

    def _suspect(self, k: int) -> str:
        """With one range to spare, all disagree equally."""
        if self._spare[k] < 2:
            return ""
        worst = self._outliers[k].argmax()
        return f"{self._signals.names[worst]} fits worst, by {self._residuals[k, worst]:+,.1f} m. "

    def fix(self) -> Fix:
        """The result, in the caller's shape."""
        names, shape = self._signals.names, self._signals.shape

        def shaped(values: FloatArray) -> Real:
            kept = np.where(self._solved, values.T, np.nan).T
            return kept.reshape(shape + values.shape[1:])[()]

        def named(keys: list[str], values: FloatArray, valid: Real) -> dict[str, Real]:
            return dict(zip(keys, map(shaped, np.where(valid, values, np.nan).T), strict=True))

        offsets = self._unknowns[:, 3:] / SPEED_OF_LIGHT
        time = self._signals.time.reshape(shape)
        if not self._true_time:
            first = offsets[np.arange(len(offsets)), self._seen.argmax(axis=-1)]
            time = time - np.nan_to_num(shaped(first))
        state = State(
            shaped(self._unknowns[:, :3]),
            time=time,
            frame=self._graph.frame("ECEF"),
            covariance=shaped(self._covariance[:, :3, :3]),
        )
        azimuth, elevation = azimuth_elevation(self._directions)
        return Fix(
            state,
            named(self._labels, offsets, self._seen),
            named(names, self._residuals, self._used),
            named(names, azimuth, self._used),
            named(names, elevation, self._used),
            DOP(*map(shaped, self._dop)),
        )
