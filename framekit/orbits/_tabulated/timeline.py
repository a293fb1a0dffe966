"""Timeline: which of a satellite's segments is used at each time."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray
from framekit.orbits._tabulated.table import SAME_EPOCH


class Stretch(NamedTuple):
    """The seconds for which a segment may be used, and its number in the source."""

    start: float
    stop: float
    segment: int


class Timeline:
    """Of segments that overlap, the one that starts later is used, and then the shorter one."""

    def __init__(self, stretches: Sequence[Stretch]) -> None:
        self.stretches = sorted(stretches, key=lambda own: (own.start, -own.stop))

    @functools.cached_property
    def _pieces(self) -> tuple[FloatArray, Any]:
        """The times at which the segment in use changes, and its number in each piece."""
        ends = [(start - SAME_EPOCH, stop + SAME_EPOCH) for start, stop, _ in self.stretches]
        edges = np.sort(ends, axis=None)
        segments = np.full(len(edges) + 1, -1)
        for stretch, (first, last) in zip(self.stretches, edges.searchsorted(ends), strict=True):
            segments[first + 1 : last + 1] = stretch.segment
        return edges, segments

    def segment_at(self, seconds: FloatArray) -> Any:
        """The number of the segment for each time, or -1 if there is none."""
        edges, segments = self._pieces
        return segments[edges.searchsorted(seconds, side="right")]

    def around(self, seconds: float) -> tuple[float | None, float | None]:
        """For a time in no segment: when the data before it stop, and when those after it start."""
        return (
            max((own.stop for own in self.stretches if own.stop < seconds), default=None),
            min((own.start for own in self.stretches if own.start > seconds), default=None),
        )
