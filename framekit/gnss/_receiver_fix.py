"""What `position` returns, and the mean of it."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, columns
from framekit._base.errors import AccuracyError, InputError, listing, warn
from framekit._earth import WGS84
from framekit._geometry.ellipsoid import local_axes
from framekit._graph.state import State
from framekit.gnss._fix import Fix
from framekit.gnss._observations import Observations

_MOVING_SIGMAS = 4.0


@attrs.frozen(eq=False, repr=False)
class MeanPosition:
    """One position for a receiver that stood still.

    Attributes:
        state: the marker in ECEF, at the middle of the epochs. Most errors last for hours and do
            not average out, so its covariance is that of one epoch.
        scatter: the standard deviation of the epochs about it: east, north and up in metres.
        offsets: each epoch minus the mean, in east, north and up; NaN with no fix.
        used: which epochs went into it.
    """

    state: State
    scatter: FloatArray
    offsets: FloatArray
    used: Any

    @property
    def count(self) -> int:
        """The number of epochs that went into it."""
        return int(self.used.sum())

    def __repr__(self) -> str:
        (x, y, z), (east, north, up) = self.state.position, self.scatter
        return (
            f"<MeanPosition of {self.count:,} epochs: ECEF [{x:.2f}, {y:.2f}, {z:.2f}], scatter "
            f"{east:.2f} m east, {north:.2f} m north, {up:.2f} m up>"
        )


@attrs.frozen(eq=False, repr=False)
class ReceiverFix(Fix):
    """A `Fix` for each epoch of a receiver's file. `state` is the marker, and NaN with no fix.

    Attributes:
        status: for each epoch, "ok"; or "noisy" or "unchecked" for a fix that is in doubt; or why
            there is none: "too few satellites", "no orbits", "poor geometry", "weak signals" or
            "inconsistent".
        protection: how far off each fix can be, in metres, if one of its ranges is faulty and went
            unnoticed. It is infinite if some range has no others to check it.
        count: the number of satellites that each fix uses.
        rejected: by satellite, the epochs at which its range was left out as faulty.
        signals: by system, the codes that were used on each band, such as ("C1C", "C2W").
        ionosphere: how its delay was removed: "auto", "klobuchar", "free" or "none".
        observations: what the fix was made from.
    """

    status: Any
    protection: FloatArray
    count: Any
    rejected: dict[str, Any]
    signals: dict[str, tuple[str, ...]]
    ionosphere: str
    observations: Observations

    def mean(self) -> MeanPosition:
        """The weighted mean of the fixes. Unchecked ones count only if there are no others.

        It is refused if the file says that the antenna moved, and it warns if the fixes say so.
        """
        self._refuse_moves()
        mean = centre(self)
        spread = np.sum(mean.offsets[mean.used] ** 2, axis=-1)
        assert self.state.covariance is not None
        expected = np.trace(self.state.covariance[mean.used], axis1=1, axis2=2)
        if np.mean(spread > _MOVING_SIGMAS**2 * expected) > 0.05:
            warn(
                f"The fixes lie up to {np.sqrt(spread.max()):,.0f} m from their mean, far more "
                "than their errors explain, so the receiver seems to have moved. Use each epoch's "
                "position, or read only a span in which it stood still.",
                cause="receiver moved",
            )
        return mean

    def _refuse_moves(self) -> None:
        observations = self.observations
        events = [event for event in observations.events if event.index < len(observations)]
        before = [e.kind for e in events if not e.index and e.kind in ("moving", "new site")]
        within = [event for event in events if event.index]
        markers = dict.fromkeys([observations.header.marker, *(e.header.marker for e in within)])
        cure = "Use each epoch's position, or read only a span in which it stood still."
        if len(markers) > 1:
            raise InputError(f"These epochs are of several markers ({listing(markers)}). {cure}")
        if before[-1:] == ["moving"] or any(e.kind in ("moving", "new site") for e in within):
            raise InputError(f"The file says that the antenna moved, so it has no mean. {cure}")

    def __repr__(self) -> str:
        return f"<ReceiverFix of {len(self.status):,} epochs: {tally(self.status)}>"


def tally(status: Any) -> str:
    """How many epochs have each status, the commonest first."""
    words, counts = np.unique(status, return_counts=True)
    return ", ".join(f"{counts[k]:,} {words[k]}" for k in np.argsort(-counts, kind="stable"))


def centre(fix: ReceiverFix) -> MeanPosition:
    """The mean, whether the receiver stood still or not."""
    state = fix.state
    solved = np.isfinite(state.position[:, 0])
    if not solved.any():
        raise AccuracyError(f"No epoch has a fix: {tally(fix.status)}.")
    checked = solved & (fix.status != "unchecked")
    used = checked if checked.any() else solved
    assert state.covariance is not None
    covariance, time = state.covariance[used], fix.observations.time[used]
    weights = 1 / np.trace(covariance, axis1=1, axis2=2)
    position = np.average(state.position[used], axis=0, weights=weights)
    offsets = (state.position - position) @ local_axes(*WGS84.to_geodetic(*columns(position))[:2]).T
    scatter = np.full(3, np.nan)
    if used.sum() > 1:
        scatter = np.sqrt(np.sum(offsets[used] ** 2, axis=0) / (used.sum() - 1))
    middle = State(
        position,
        time=time[0] + np.round(np.mean(time - time[0])),
        frame=state.frame,
        covariance=np.average(covariance, axis=0, weights=weights),
    )
    return MeanPosition(middle, scatter, offsets, used)
