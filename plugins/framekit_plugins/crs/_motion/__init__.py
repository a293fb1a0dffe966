"""Moving points between epochs. This module only lists the options, so that it loads quickly."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit import InputError, Time
from framekit.plugin import Edge, Option, Real, floats

if TYPE_CHECKING:
    from framekit import Graph, Route

NO_MOTION = "none"
DATUM = "datum"


def epoch_text(epoch: Real | None) -> str:
    """An epoch as a step names it."""
    if epoch is None:
        return "(that of the points)"
    return "(each point's own)" if np.ndim(epoch) else repr(round(float(epoch), 3))


def _to_epoch(value: Any) -> Any:
    if _is_lazy(value):
        return value
    if isinstance(value, str) and value.strip().lower() == DATUM:
        return DATUM
    try:
        epoch = floats(float(value) if isinstance(value, str) else value, "to_epoch", "yr")
    except ValueError:
        try:
            epoch = np.asarray(Time(value).decimal_year)
        except ValueError:
            raise InputError(
                f"to_epoch must be a decimal year such as 2010.0, a date or 'datum', not {value!r}."
            ) from None
    wrong = (epoch < 1800) | (epoch > 2200)
    if wrong.any():
        raise InputError(
            f"to_epoch is a decimal year such as 2010.0, so {np.extract(wrong, epoch)[0]:g} is out "
            "of range (1800 to 2200)."
        )
    return epoch if epoch.ndim else float(epoch)


def _station_velocity(value: Any) -> Any:
    if isinstance(value, str):
        try:
            value = [float(word) for word in value.split(",")]
        except ValueError:
            raise InputError(
                f"station_velocity must be three numbers between commas, not {value!r}."
            ) from None
    velocity = value if _is_lazy(value) else floats(value, "station_velocity", "m/yr")
    if velocity.shape[-1:] != (3,):
        raise InputError(
            f"station_velocity has shape {velocity.shape}. Give three components in metres a year, "
            "for all points or for each: X, Y, Z or east, north, up."
        )
    return velocity


def _motion(value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(
            f"motion must name a plate, such as 'ITRF2020:EURA', or a velocity grid, not {value!r}."
        )
    name = str(os.fspath(value)).strip()
    return NO_MOTION if name.lower() == NO_MOTION else name


def _is_lazy(value: Any) -> bool:
    return type(value).__module__.startswith("dask.array")


def _reroute(route: Route, graph: Graph) -> Edge:
    from framekit_plugins.crs._motion._moving_edge import MovingEdge

    return MovingEdge(route, graph)


MOTION_OPTIONS = (
    Option(
        "to_epoch",
        "move the points to this decimal year, or to the target datum's own",
        must_apply=True,
        metavar="YEAR|datum",
        convert=_to_epoch,
        per_point=0,
        reroute=_reroute,
    ),
    Option(
        "station_velocity",
        "the points' velocity in the source frame, in metres a year",
        must_apply=True,
        metavar="VX,VY,VZ",
        convert=_station_velocity,
        per_point=1,
        reroute=_reroute,
    ),
    Option(
        "motion",
        "what moves the points: a plate such as ITRF2020:EURA, a velocity grid, or none",
        must_apply=True,
        metavar="NAME",
        convert=_motion,
        reroute=_reroute,
    ),
)
