"""Which grids a route calls for, at a place or anywhere in the area of its frames."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import framekit as fk
from framekit import survey
from framekit.plugin import FloatArray, muted

_SAMPLES = 32


def grids_for(
    source: str,
    target: str,
    place: tuple[float, float] | None,
    options: Mapping[str, Any],
    install: Callable[[Sequence[str]], bool],
) -> list[str]:
    """The grids that a trial conversion uses or lacks. `install` is given those that it lacks."""
    start, end = fk.frame(source), fk.frame(target)
    places = np.array([place]) if place else _spread(start, end)
    names: list[str] = []

    def lacking(missing: Sequence[str]) -> bool:
        names.extend(missing)
        return install(missing)

    today = datetime.date.today()
    settings = {"epoch": today.year + today.month / 12, **options, "fetch_grids": lacking}
    with muted():
        geographic = survey.geographic_frame(start)
        points = fk.transform(places, geographic, start, missing="nan", epoch=settings["epoch"])
        if points.shape[-1] == 2:
            points = np.column_stack([points, np.zeros(len(points))])
        try:
            state = fk.State(points, frame=start)
            result = state.to(end, missing="raise" if place else "nan", **settings)
        except (fk.AccuracyError, fk.CoverageError, fk.NotFoundError):
            if not names:
                raise
        else:
            names += [name for step in result.provenance for name in step.grids]
    return list(dict.fromkeys(names))


def _spread(*frames: fk.Frame) -> FloatArray:
    """Places all over the smaller of the frames' areas of use."""
    boxes = [(-180.0, -90.0, 360.0, 180.0)]
    for frame in frames:
        for crs in (frame.crs, *frame.crs.sub_crs_list) if frame.crs else ():
            if crs.area_of_use:
                west, south, east, north = crs.area_of_use.bounds
                boxes.append((west, south, (east - west) % 360 or 360, north - south))
    west, south, width, height = min(boxes, key=lambda box: box[2] * box[3])
    shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    mesh = np.meshgrid(south + height * shares, (west + width * shares + 180) % 360 - 180)
    return np.stack(mesh, axis=-1).reshape(-1, 2)
