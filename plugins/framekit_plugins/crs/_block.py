"""A block of points on its way through an edge, and running a chain on some of them."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from framekit import Step
from framekit.plugin import Context, Points, Real, Vector
from framekit_plugins.crs._area import Mask
from framekit_plugins.crs._chain import Chain
from framekit_plugins.crs._stages import Geocentric, OnProj, Program, needs_epoch


class Block(NamedTuple):
    """One block's passage through an edge.

    `live` marks the points that still have a value, and `taken` which step took which points.
    `target` is the name of the system that they go to.
    """

    context: Context
    live: Mask
    taken: dict[Step, Mask]
    target: str


def finite(position: Vector) -> Mask:
    """Which points have all three coordinates."""
    mask: Mask = np.isfinite(position[0])
    mask &= np.isfinite(position[1])
    mask &= np.isfinite(position[2])
    return mask


def warn_of_limits(
    chain: Chain, done: Mask, points: Points, block: Block, keeps_height: bool
) -> None:
    """Warn of the heights and velocities that a chain leaves as they are."""
    context = block.context
    example = block.target if re.fullmatch(r"EPSG:\d+", block.target) else "EPSG:27700"
    for hop in chain.hops:
        if hop.flat and keeps_height and context.has_height:
            context.warn(
                f"{hop.name} is horizontal only, so the height passes through it unchanged. "
                "That suits a height above sea level, but an ellipsoidal one stays on the old "
                "datum. For heights above sea level add their datum to the target, as in "
                f"{example}+EGM96, or leave the heights out.",
                done & (points.position[2] != 0),
            )
        if points.velocity and any(isinstance(s, OnProj) and needs_epoch(s) for s in hop.stages):
            context.warn(f"The velocity is not corrected for the motion in {hop.name}.", done)


def starting_height(program: Program, chain: Chain, points: Points, epoch: Real | None) -> Points:
    """A geoid model adds to a height. A datum shift also scales it, and takes a second pass."""
    latitude, longitude, wanted = points.position
    height = wanted
    for _ in range(2 if any(isinstance(stage, Geocentric) for stage in chain.stages) else 1):
        reached = program.apply(Points((latitude, longitude, height)), epoch).position[2]
        height = height + (wanted - reached)
    return Points((latitude, longitude, height))


def subset(points: Points, where: Mask) -> Points:
    """The marked points."""

    def part(vector: Vector) -> Vector:
        return vector[0][where], vector[1][where], vector[2][where]

    spread = points.covariance
    if spread is not None and spread.ndim == 3:
        spread = spread[where]
    return Points(part(points.position), points.velocity and part(points.velocity), spread)


def merged(points: Points, part: Points, where: Mask) -> Points:
    """`points`, with `part` in the marked places."""

    def merge(whole: Vector, new: Vector) -> Vector:
        x, y, z = (column.copy() for column in whole)
        x[where], y[where], z[where] = new
        return x, y, z

    spread = points.covariance
    if spread is not None:
        spread = np.broadcast_to(spread, (len(where), *spread.shape[-2:])).copy()
        spread[where] = part.covariance
    velocity = points.velocity and part.velocity and merge(points.velocity, part.velocity)
    return Points(merge(points.position, part.position), velocity, spread)
