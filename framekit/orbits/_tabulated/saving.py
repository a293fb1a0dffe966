"""What every writer of orbit tables needs: the states, and a word on those that are missing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from framekit._base.errors import CoverageError, listing, muted, warn
from framekit._graph.frames import FrameLike
from framekit._graph.source import Source
from framekit._graph.state import State
from framekit._time.instant import Time


def states_to_save(
    source: Source, time: Time, satellites: Sequence[str], frame: FrameLike, **options: Any
) -> tuple[State, list[str]]:
    """For a `Writer`: the states by satellite and time, and the satellites that have any.

    Missing states are NaN, with a warning that says why the first is missing. It is an error if
    all are, or if any is and the options have `missing="raise"`.
    """
    state = source.state(time, satellites, frame=frame, **{"missing": "nan", **options})
    valid = ~np.isnan(state.position[..., 0])
    if valid.all():
        return state, list(satellites)
    row, column = np.argwhere(~valid)[0]
    why = _why_missing(source, time[column], satellites[row], frame, options)
    first = f"{satellites[row]} at {time[column]}. {why}".strip()
    if not valid.any():
        raise CoverageError(f"There is no state to write. The first missing is {first}")
    lacking = [name for name, own in zip(satellites, valid, strict=True) if not own.all()]
    warn(
        f"{(~valid).sum()} of {valid.size} states are absent from the file, those of "
        f"{listing(lacking)}. The first is {first}",
        cause="states absent from a saved file",
        about=lacking,
    )
    present = np.flatnonzero(valid.any(axis=1))
    return state[present], [satellites[k] for k in present.tolist()]


def _why_missing(
    source: Source, time: Time, satellite: str, frame: FrameLike, options: dict[str, Any]
) -> str:
    """The source may have no state, or its state may have no way into the frame."""
    with muted():
        own = source.state(time, satellite, missing="nan")
        if np.isnan(own.position).any():
            return source.explain_gap(time, satellite)
        try:
            own.to(frame, graph=source.graph, **options | {"missing": "raise"})
        except CoverageError as error:
            return str(error)
    return ""
