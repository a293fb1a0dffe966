"""What a call's epoch does to a conversion that does not ask to move its points.

A frozen datum is reached by moving to its date. A plate-fixed one is reached at the call's epoch,
and the call is told if the ground has moved since the datum's own.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from framekit import Step
from framekit.plugin import Context, Points, Real
from framekit_plugins.crs import _convert
from framekit_plugins.crs._area import Mask
from framekit_plugins.crs._motion import NO_MOTION
from framekit_plugins.crs._motion._datums import DATUMS, DatumEpoch
from framekit_plugins.crs._motion._ground import Ground, groups_rounded_up
from framekit_plugins.crs._motion._move import Move, epoch_text
from framekit_plugins.crs._motion._plates import on_the_ground
from framekit_plugins.crs._motion._travel import explain_travel, located, reaches_frozen, travel
from framekit_plugins.crs._system import System

_NOTICEABLE = 0.02  # metres


def may_move(source: System, target: System) -> bool:
    """Whether an epoch could move points between these systems, or bring a warning."""
    entries = (DATUMS.get(system.datum.code) for system in (source, target))
    return source.datum != target.datum and any(entry and entry.epoch for entry in entries)


def convert(source: System, target: System, points: Points, context: Context) -> Points:
    """The points in `target`, with the steps recorded."""
    options = context.options
    watched = may_move(source, target) and options.get("motion") != NO_MOTION
    watched = watched and context.epoch is not None
    if watched and reaches_frozen(source, target, options):
        return travel(source, target, points, context)
    converted, steps = _convert.convert(source, target, points, context)
    timed = [where for step, where in steps.items() if "epoch" in step.needs]
    told = noted(steps, target, context.epoch) if timed else steps
    for step, where in zip(told, steps.values(), strict=True):
        context.record(step, where)
    if watched and timed and not options.get("operation"):
        _tell_of_motion(source, target, points, steps, np.logical_or.reduce(timed), context)
    return converted


def explain(source: System, target: System, options: Mapping[str, Any]) -> list[Step]:
    """The steps that `convert` would take."""
    watched = may_move(source, target) and options.get("motion") != NO_MOTION
    frozen = watched and reaches_frozen(source, target, options)
    if frozen and options.keys() & {"epoch", "time"}:
        return explain_travel(source, target, options)
    steps = _convert.explain(source, target, options)
    if watched and (found := _published(source, target)):
        name, epoch = found[0].datum.name, found[1].epoch
        if frozen:
            note = f"{name} is at epoch {epoch}: give epoch= to have the points moved in time"
        elif any("epoch" in step.needs for step in steps) and not options.get("operation"):
            note = f"the points stay at their epoch, while {name} is published at {epoch}"
        else:
            return steps
        steps[-1] = attrs.evolve(steps[-1], notes=(*steps[-1].notes, note))
    return steps


def noted(steps: Iterable[Step], target: System, epoch: Real | None) -> list[Step]:
    """The steps into a plate-fixed datum, of which the last that needs an epoch names it."""
    steps, entry = list(steps), DATUMS.get(target.datum.code)
    timed = [index for index, step in enumerate(steps) if "epoch" in step.needs]
    if timed and entry and entry.kind == "plate-fixed" and not steps[timed[-1]].grids:
        step = steps[timed[-1]]
        note = f"the result is at epoch {epoch_text(epoch)}"
        steps[timed[-1]] = attrs.evolve(step, notes=(*step.notes, note))
    return steps


def _published(source: System, target: System) -> tuple[System, DatumEpoch] | None:
    """The end whose datum is published at an epoch. The target comes first."""
    ends = ((system, DATUMS.get(system.datum.code)) for system in (target, source))
    return next(((system, entry) for system, entry in ends if entry and entry.epoch), None)


def _tell_of_motion(
    source: System,
    target: System,
    points: Points,
    steps: Mapping[Step, Mask],
    timed: Mask,
    context: Context,
) -> None:
    """Warn of the points that have moved further than the route's accuracy allows for."""
    found = _published(source, target)
    modelled = any(step.grids and "epoch" in step.needs for step in steps)
    if found is None or found[1].kind != "plate-fixed" or modelled:
        return
    system, entry = found
    name, position = system.datum.name, located(source, points.position)
    live = timed & on_the_ground(position)
    if not live.any():
        return
    move = Move(name, entry.frame, entry.epoch, context.epoch)
    distance = Ground(position, live, move, context).distance()
    stated = sum(where * (step.accuracy or 0.0) for step, where in steps.items())
    far = live & (distance > np.maximum(stated, _NOTICEABLE))
    if system is target:
        message = (
            f"The result is at the epoch of the survey, but {name} is published at epoch "
            f"{entry.epoch}, and the point may have moved more than 2 cm between them. Give "
            'to_epoch="datum" to match published marks, or a to_epoch equal to epoch to stay.'
        )
    else:
        message = (
            f"The point is taken to be at the call's epoch, but {name} is published at epoch "
            f"{entry.epoch}, and it may have moved more than 2 cm between them. For a published "
            f"mark give epoch={entry.epoch} and to_epoch=; for another, a to_epoch equal to epoch."
        )
    context.warn(message, far)
    for metres, where in groups_rounded_up(distance, far):
        left_out = f"the ground's motion since epoch {entry.epoch}, which is left out"
        cure = 'to_epoch="datum"' if system is target else f"epoch={entry.epoch} with to_epoch="
        context.record(Step(name, name, f"{left_out} without {cure}", metres), where)
