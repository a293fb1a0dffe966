"""Step: one line of the account that a route or a result gives of itself."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import BoolArray, Real, Shape
from framekit._base.units import without_units


def _metres(value: float | None) -> Any:
    return value if value is None else without_units(value, "accuracy", "m")


def _year(value: float | None) -> Any:
    return value if value is None else without_units(value, "epoch", "yr")


@attrs.frozen(repr=False, cache_hash=True)
class Step:
    """One operation between two frames.

    `accuracy` is in metres on the ground: 0 for a definition, None if unknown. `grids`
    names the files used, and `notes` gives the other data used and any reservation. In a result's
    provenance, `points` marks the points that this step served, or is None if it served all.
    A step that moves points to another `epoch` gives it, and later transforms of the State use it.
    """

    source: str
    target: str
    name: str
    accuracy: float | None = attrs.field(default=0.0, converter=_metres)
    needs: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    grids: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    epoch: float | None = attrs.field(default=None, converter=_year, kw_only=True)
    plugin: str = attrs.field(default="", kw_only=True)
    points: BoolArray | None = attrs.field(default=None, eq=False, kw_only=True)

    def __str__(self) -> str:
        facts = [self.plugin, accuracy_text(self.accuracy)]
        if self.needs:
            facts.append(f"needs {', '.join(self.needs)}")
        if self.grids:
            facts.append(f"grids {', '.join(self.grids)}")
        if self.points is not None:
            facts.append(f"{self.points.sum()} of {self.points.size} points")
        head = f"{self.source} -> {self.target}: {self.name} [{'; '.join(filter(None, facts))}]"
        return "\n    ".join((head, *self.notes))

    def __repr__(self) -> str:
        return f"<Step {str(self).splitlines()[0]}>"


def marked(step: Step, parts: Iterable[tuple[slice, Real]], shape: Shape) -> Step:
    """`step` with its `points`, given which of them it applied to in spans of the flat array."""
    mask = np.zeros(shape, dtype=bool)
    for span, where in parts:
        mask.reshape(-1)[span] |= where
    return attrs.evolve(step, points=None if mask.all() else mask)


def accuracy_text(accuracy: float | None) -> str:
    """An accuracy as a reader wants it."""
    if accuracy is None:
        return "accuracy unknown"
    return f"accuracy {accuracy:.4g} m" if accuracy else "exact"
