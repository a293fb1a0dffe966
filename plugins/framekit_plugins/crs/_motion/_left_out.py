"""The motion that a conversion leaves out by staying at the epoch of the survey."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from framekit import Step
from framekit.plugin import Context, Points
from framekit_plugins.crs._area import Mask
from framekit_plugins.crs._motion._datums import DATUMS
from framekit_plugins.crs._motion._ground import Ground, groups_rounded_up
from framekit_plugins.crs._motion._move import Move
from framekit_plugins.crs._motion._plates import on_the_ground
from framekit_plugins.crs._motion._travel import located
from framekit_plugins.crs._system import System

_NOTICEABLE = 0.02  # metres


def tell_of_motion(
    system: System, source: System, points: Points, steps: Mapping[Step, Mask], context: Context
) -> None:
    """Warn of points that have moved further than `steps` allow for since the epoch of `system`.

    That is one end of the conversion, and `points` are in `source`.
    """
    entry, timed = DATUMS[system.datum.code], [step for step in steps if "epoch" in step.needs]
    if entry.kind != "plate-fixed" or any(step.grids for step in timed):  # a grid brings the motion
        return
    name, position = system.datum.name, located(source, points.position)
    live = np.logical_or.reduce([steps[step] for step in timed]) & on_the_ground(position)
    if not live.any():
        return
    move = Move(name, entry.frame, entry.epoch, context.epoch)
    distance = Ground(position, live, move, context).distance()
    stated = sum(where * (step.accuracy or 0.0) for step, where in steps.items())
    far = live & (distance > np.maximum(stated, _NOTICEABLE))
    if system is not source:
        message = (
            f"The result is at the epoch of the survey, but {name} is published at epoch "
            f"{entry.epoch}, and the point may have moved more than 2 cm between them. Give "
            'to_epoch="datum" to match published marks, or the survey\'s year to stay at that.'
        )
    else:
        message = (
            f"The point is taken to be at the call's epoch, but {name} is published at epoch "
            f"{entry.epoch}, and it may have moved more than 2 cm between them. For a published "
            f"mark give epoch={entry.epoch} and to_epoch=; else give to_epoch= the same year."
        )
    context.warn(message, far)
    for metres, where in groups_rounded_up(distance, far):
        left_out = f"the ground's motion since epoch {entry.epoch}, which is left out"
        cure = 'to_epoch="datum"' if system is not source else f"epoch={entry.epoch} with to_epoch="
        context.record(Step(name, name, f"{left_out} without {cure}", metres), where)
