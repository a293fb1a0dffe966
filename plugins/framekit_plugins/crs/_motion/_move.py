"""What a call asks for: a move between two epochs, and the motion that it names."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from framekit import Step
from framekit_plugins.crs._area import Area
from framekit_plugins.crs._motion import epoch_text
from framekit_plugins.crs._motion._datums import NZ_ITRF96
from framekit_plugins.crs._motion._plates import MODELS, Pole, named_pole, plate_map
from framekit_plugins.crs._motion._velocity_grids import FAMILIES, VelocityGrid, named_grid

_DEFAULT_MODEL = "ITRF2020"
STATION_RATE = 0.0005  # metres a year: the accuracy of a published station velocity
HORIZONTAL = "horizontal only: a plate model has no uplift, subsidence or earthquakes"


class Move(NamedTuple):
    """A move from the epoch `start` to `end` in the datum `name`, whose velocities are `frame`'s.

    `from_datum` and `to_datum` mark an end that is a frozen datum's own coordinates. A move that is
    not `asked` for by to_epoch= refuses no plate. With `lasting`, a State keeps the new epoch.
    """

    name: str
    frame: str
    start: Any
    end: Any
    from_datum: bool = False
    to_datum: bool = False
    asked: bool = True
    lasting: bool = True

    def step(self, means: str, accuracy: float | None, **more: Any) -> Step:
        start, end = epoch_text(self.start), epoch_text(self.end)
        epoch = float(self.end) if self.lasting and not np.ndim(self.end) else None
        name = f"moved from epoch {start} to {end} {means}"
        return Step(self.name, self.name, name, accuracy, epoch=epoch, **more)

    @property
    def needs_the_model(self) -> bool:
        """NZGD2000 has been changed after each earthquake, and only its model says by how much."""
        return self.frame == NZ_ITRF96 and self.from_datum != self.to_datum


class Motion(NamedTuple):
    """What `motion=` names: a grid, a plate, or a model in which to find each point's plate."""

    model: str = _DEFAULT_MODEL
    pole: Pole | None = None
    grid: VelocityGrid | None = None
    named: bool = True


@functools.lru_cache(maxsize=64)
def read_motion(text: str | None) -> Motion:
    if text is None:
        return Motion(named=False)
    model, _, plate = text.partition(":")
    model = model.strip().upper().removeprefix("NNR-")
    if model in MODELS:
        return Motion(model, named_pole(model, plate.strip()) if plate else None)
    if os.path.splitext(text)[1]:
        return Motion(grid=named_grid(text))
    return Motion(pole=named_pole(_DEFAULT_MODEL, text))


def explain_move(move: Move, options: Mapping[str, Any], area: Area) -> Step:
    """The step for stable ground, with every grid that could move points in `area`."""
    motion, known = (
        read_motion(options.get("motion")),
        move.start is not None and move.end is not None,
    )
    years = float(np.nanmax(np.abs(move.end - move.start), initial=0.0)) if known else math.nan

    def step(means: str, rate: float, **more: Any) -> Step:
        needs = ("epoch", "grid") if motion.grid else ("epoch",)
        return move.step(means, round(rate * years, 6) if known else None, needs=needs, **more)

    if "station_velocity" in options:
        return step("by the given velocity", STATION_RATE)
    if motion.grid:
        name = os.path.basename(motion.grid.name)
        return step(f"by the grid {name}", motion.grid.rate, grids=(name,))
    means = f"with {motion.pole}" if motion.pole else f"by the {motion.model} plates"
    notes = [
        HORIZONTAL,
        "the accuracy is that of stable ground; near a plate boundary it is worse",
    ]
    grids = [] if motion.named else [f[0].name for f in FAMILIES if f[0].area.meets(area)]
    if grids:
        notes.append("a grid is used in place of the plate, if it is installed and covers a point")
    return step(means, plate_map().rates[0], notes=tuple(notes), grids=tuple(grids))
