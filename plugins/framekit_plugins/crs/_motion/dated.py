"""What a call's epoch does to a conversion that does not ask to move its points.

A frozen datum is reached by moving to its date. A plate-fixed one is reached at the call's epoch,
and the call is told if the ground has moved since the datum's own. Every conversion passes through
here, so the rest of the package is imported only when there is something for it to do.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from framekit import Step
from framekit.plugin import Context, Points, Real
from framekit_plugins.crs import _convert
from framekit_plugins.crs._motion import NO_MOTION, epoch_text
from framekit_plugins.crs._motion._datums import DATUMS
from framekit_plugins.crs._system import System


def may_move(source: System, target: System) -> bool:
    """Whether an epoch could move points between these systems, or bring a warning."""
    entries = (DATUMS.get(system.datum.code) for system in (source, target))
    return source.datum != target.datum and any(entry and entry.epoch for entry in entries)


def convert(source: System, target: System, points: Points, context: Context) -> Points:
    """The points in `target`, with the steps recorded."""
    options = context.options
    watched = may_move(source, target) and options.get("motion") != NO_MOTION
    watched = watched and context.epoch is not None
    if watched:
        from framekit_plugins.crs._motion._travel import reaches_frozen, travel

        if reaches_frozen(source, target, options):
            return travel(source, target, points, context)
    converted, steps = _convert.convert(source, target, points, context)
    timed = any("epoch" in step.needs for step in steps)
    told = noted(steps, target, context.epoch) if timed else steps
    for step, where in zip(told, steps.values(), strict=True):
        context.record(step, where)
    if watched and timed and not options.get("operation"):
        from framekit_plugins.crs._motion._left_out import tell_of_motion

        tell_of_motion(_published(source, target), source, points, steps, context)
    return converted


def explain(source: System, target: System, options: Mapping[str, Any]) -> list[Step]:
    """The steps that `convert` would take."""
    if not may_move(source, target) or options.get("motion") == NO_MOTION:
        return _convert.explain(source, target, options)
    from framekit_plugins.crs._motion._travel import explain_travel, reaches_frozen

    frozen = reaches_frozen(source, target, options)
    if frozen and options.keys() & {"epoch", "time"}:
        return explain_travel(source, target, options)
    steps, datum = _convert.explain(source, target, options), _published(source, target).datum
    epoch = DATUMS[datum.code].epoch
    if frozen:
        note = f"{datum.name} is at epoch {epoch}: give epoch= to have the points moved in time"
    elif any("epoch" in step.needs for step in steps) and not options.get("operation"):
        note = f"the points stay at their epoch, while {datum.name} is published at {epoch}"
    else:
        return steps
    return [*steps[:-1], attrs.evolve(steps[-1], notes=(*steps[-1].notes, note))]


def noted(steps: Iterable[Step], target: System, epoch: Real | None) -> list[Step]:
    """The steps into a plate-fixed datum, of which the last that needs an epoch names it."""
    steps, entry = list(steps), DATUMS.get(target.datum.code)
    timed = [index for index, step in enumerate(steps) if "epoch" in step.needs]
    if timed and entry and entry.kind == "plate-fixed" and not steps[timed[-1]].grids:
        step = steps[timed[-1]]
        note = f"the result is at epoch {epoch_text(epoch)}"
        steps[timed[-1]] = attrs.evolve(step, notes=(*step.notes, note))
    return steps


def _published(source: System, target: System) -> System:
    """The end whose datum is published at an epoch, of which there is one. The target is first."""
    entry = DATUMS.get(target.datum.code)
    return target if entry and entry.epoch else source
