"""When, within a pass, the satellite is in sunlight and the site is in the dark."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from framekit._base.arrays import BoolArray, FloatArray
from framekit._time.instant import Time
from framekit.orbits._passes import Lighting, Pass, Spell, spells

Test: TypeAlias = Callable[[Time], BoolArray]

_STEP = 10.0  # seconds between the first samples
_HALVINGS = 11  # which leave 5 ms


def with_lighting(passes: Sequence[Pass], is_sunlit: Test, is_dark: Test) -> list[Pass]:
    """The passes of one satellite, each with its `lighting`."""
    if not passes:
        return []
    origin = passes[0].start
    grids = [
        one.start - origin + np.linspace(0, one.duration, int(one.duration / _STEP) + 2)
        for one in passes
    ]

    def timed(found: list[tuple[float, float]]) -> tuple[Spell, ...]:
        return tuple(Spell(origin + start, origin + end) for start, end in found)

    lit, dark = (_spells(test, origin, grids) for test in (is_sunlit, is_dark))
    result = []
    for one, sunny, night in zip(passes, lit, dark, strict=True):
        both = [(max(a, c), min(b, d)) for a, b in sunny for c, d in night if a < d and c < b]
        result.append(attrs.evolve(one, lighting=Lighting(timed(sunny), timed(night), timed(both))))
    return result


def _spells(test: Test, origin: Time, grids: list[FloatArray]) -> list[list[tuple[float, float]]]:
    """For each grid of seconds, the first and last second of each spell in which `test` holds."""
    seconds, starts = np.concatenate(grids), np.cumsum([0, *map(len, grids)])
    holds = test(origin + seconds)
    changes = np.setdiff1d(np.flatnonzero(holds[1:] != holds[:-1]), starts - 1)
    low, high = seconds[changes], seconds[changes + 1]
    for _ in range(_HALVINGS if len(changes) else 0):
        middle = (low + high) / 2
        before = test(origin + middle) == holds[changes]
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    begins, ends = seconds.copy(), seconds.copy()
    begins[changes + 1] = ends[changes] = (low + high) / 2
    return [
        [(begins[a], ends[b]) for a, b in spells(holds[start : start + len(grid)]) + start]
        for start, grid in zip(starts, grids, strict=False)
    ]
