"""Sampling a satellite's path across the sky so that no crossing of the horizon is missed.

An interval between two samples is settled if the path cannot meet the horizon within it: the
elevations at its ends, widened by the path's bend, lie wholly above or wholly below the horizon
over the azimuths that it sweeps. Any other interval is split, down to a millisecond. This one
rule finds rises, sets, grazing passes, narrow obstacles and the edges of gaps in the data, and
needs no velocity.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from framekit._base.arrays import BoolArray, FloatArray
from framekit.orbits._horizon import Horizon
from framekit.orbits._look import near

Track: TypeAlias = FloatArray
"""Seconds, azimuth and elevation along the first axis; the angles are NaN with no data."""

Sampler: TypeAlias = Callable[[FloatArray], Track]

STEP = 60.0  # seconds between the first samples
_RESOLUTION = 1e-3  # seconds
_SPLIT = np.linspace(0, 1, 17)
_LONGEST_ARC = 10.0  # degrees; over more, second differences understate the bend
_NOISE = 1e-9  # degrees; a path that keeps this close to the horizon is not examined further


def refined(track: Track, sample: Sampler, horizon: Horizon) -> Track:
    """An evenly sampled track, with samples on both sides of each change of visibility."""
    parts, rows = [track], track[:, None]
    while True:
        unsettled = _unsettled(rows, horizon) & (np.diff(rows[0]) > _RESOLUTION)
        if not unsettled.any():
            break
        rows = _split(rows[..., :-1][:, unsettled], rows[..., 1:][:, unsettled], sample)
        parts.append(rows[..., 1:-1].reshape(3, -1))
    samples = np.concatenate(parts, axis=1)
    return samples[:, np.argsort(samples[0])]


def summits(before: Track, after: Track, sample: Sampler) -> Track:
    """The highest point between each pair of samples."""
    pairs = np.arange(before.shape[1])
    while True:
        rows = _split(before, after, sample)
        best = np.nan_to_num(rows[2], nan=-np.inf).argmax(axis=1)
        if (np.diff(rows[0]) <= _RESOLUTION).all():
            return rows[:, pairs, best]
        before = rows[:, pairs, np.maximum(best - 1, 0)]
        after = rows[:, pairs, np.minimum(best + 1, len(_SPLIT) - 1)]


def _split(before: Track, after: Track, sample: Sampler) -> Track:
    """A row of even samples for each pair, which forms its ends."""
    inner = sample(before[0, :, None] + (after[0] - before[0])[:, None] * _SPLIT[1:-1])
    return np.concatenate([before[..., None], inner, after[..., None]], axis=-1)


def _unsettled(rows: Track, horizon: Horizon) -> BoolArray:
    """For each interval in rows of even samples, whether visibility may change within it."""
    _, azimuth, elevation = rows
    low, high = _reach(elevation, np.diff(elevation))
    floor, top = horizon.bounds(*_reach(azimuth, (np.diff(azimuth) + 180) % 360 - 180))
    up, known = elevation >= horizon.at(azimuth), ~np.isnan(elevation)
    clear = (low >= top) | (high < floor) | ((high - low) + (top - floor) < _NOISE)
    settled = near(azimuth, elevation, _LONGEST_ARC) & clear & (up[:, :-1] == up[:, 1:])
    unsettled: BoolArray = ~settled & (known[:, :-1] | known[:, 1:])
    return unsettled


def _reach(angle: FloatArray, change: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The least and greatest that an angle can be in each interval; NaN if nothing tells.

    A parabola bulges by an eighth of its second difference, so all of it is a safe margin.
    """
    bend = np.pad(np.abs(np.diff(change)), [(0, 0), (1, 1)], constant_values=np.nan)
    middle = angle[:, :-1] + change / 2
    spread = np.abs(change) / 2 + np.fmax(bend[:, :-1], bend[:, 1:])
    return middle - spread, middle + spread
