"""Finds the records that the others contradict: first whole runs, and then single records."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from framekit_plugins.broadcast._columns import Columns, instant
from framekit_plugins.broadcast._models import earth_fixed, model_of
from framekit_plugins.broadcast._neighbours import Neighbours
from framekit_plugins.broadcast._systems import System
from framekit_plugins.broadcast._tracks import Tracks, Verdict


def contradictions(system: System, columns: Columns, rows: Any, flagged: Any) -> Iterator[Verdict]:
    """What the records with these rows say against one another."""
    if len(rows) < 3:
        return
    model = model_of(system, columns, rough=True)
    position, velocity = earth_fixed(model.state(instant(columns["toe"][rows]), rows))
    # A record that stands quite still is a placeholder, and no evidence against any other.
    if not (moving := (velocity[:, 0] != 0) | (velocity[:, 1] != 0) | (velocity[:, 2] != 0)).all():
        rows, position, velocity = rows[moving], position[moving], velocity[moving]
    if len(rows) < 3:
        return
    kept = np.ones(len(rows), dtype=bool)
    toe, number = columns["toe"][rows], columns["number"][rows]

    def position_at(some: Any, seconds: Any) -> Any:
        return earth_fixed(model.state(instant(seconds), rows[some]))[0]

    tracks = Tracks(system, toe, number, position, velocity)
    for verdict in tracks.misfiled(flagged[rows], position_at):
        kept[verdict.rows] &= not verdict.certain
        yield verdict._replace(rows=rows[verdict.rows])
    if kept.any():
        neighbours = Neighbours(system, model, columns, rows[kept], flagged)
        for verdict in neighbours.outliers(position[kept], velocity[kept]):
            kept[rows.searchsorted(verdict.rows)] = False
            yield verdict
    for verdict in tracks.sudden_changes(kept, flagged[rows]):
        yield verdict._replace(rows=rows[verdict.rows])
