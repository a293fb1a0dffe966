"""Choice: giving each point the best chain that holds where it is, or saying why none does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from framekit import AccuracyError, Step
from framekit.plugin import Context, FloatArray, Points, Real, Transform, Vector
from framekit_plugins.crs._area import Area, Mask, Places, holds_rows
from framekit_plugins.crs._chain import Chain
from framekit_plugins.crs._grids import downloadable, grid_names, how_to_install
from framekit_plugins.crs._stages import Geocentric, OnProj, Program, Stage, needs_epoch

# With area="ignore", a point outside every area gets the best of the nearest operations.
_MARGINS = (0.0, 1.0, 5.0, 30.0, 360.0)


class Rules(NamedTuple):
    """What a call accepts."""

    check_area: bool
    allow_ballpark: bool


class Block(NamedTuple):
    """One block's passage through an edge.

    `live` marks the points that still have a value, and `served` which step took which points.
    """

    context: Context
    live: Mask
    served: dict[Step, Mask]


def finite(position: Vector) -> Mask:
    """Which points have all three coordinates."""
    mask: Mask = np.isfinite(position[0])
    mask &= np.isfinite(position[1])
    mask &= np.isfinite(position[2])
    return mask


class Choice:
    """Chains in order of preference, and a `ballpark` one for the points that they leave.

    The stages `before` and `after` run with each chain. With `backwards`, the points hold a chain's
    resulting height at its starting position, and the starting height is sought.
    """

    def __init__(
        self,
        chains: Sequence[Chain],
        ballpark: Chain | None,
        rules: Rules,
        *,
        before: Sequence[Stage] = (),
        after: Sequence[Stage] = (),
        backwards: bool = False,
    ) -> None:
        self._ranks = {chain: rank for rank, chain in enumerate(chains)}
        self._usable = [chain for chain in chains if not chain.missing]
        self._lacking = sorted(
            (chain for chain in chains if chain.missing),
            key=lambda chain: (not downloadable(chain.missing), chain.accuracy),
        )
        self._ballpark, self._rules, self._backwards = ballpark, rules, backwards
        self._before, self._after = before, after
        self._ready: dict[Chain, tuple[Program, tuple[Step, ...]]] = {}

    def _prepared(self, chain: Chain) -> tuple[Program, tuple[Step, ...]]:
        if chain not in self._ready:
            program = Program((*self._before, *chain.stages, *self._after), bool(self._before))
            self._ready[chain] = program, (chain.reversed() if self._backwards else chain).steps
        return self._ready[chain]

    def _beats(self, chain: Chain, other: Chain) -> bool:
        """Whether `chain` is preferred to `other`, and is more accurate."""
        earlier = self._ranks[chain] < self._ranks.get(other, len(self._ranks))
        return earlier and chain.accuracy < other.accuracy - 1e-9

    def explain(self, zone: Area) -> list[Step]:
        """The steps for most of `zone`, with notes on what may serve in their place."""

        def share(chain: Chain) -> float:
            return chain.area.overlap(zone).size

        guess = [self._ballpark] if self._ballpark else []
        allowed = guess if self._rules.allow_ballpark else []
        candidates = self._usable or allowed or self._lacking or guess
        most = max(map(share, candidates))
        chain = next(chain for chain in candidates if share(chain) >= 0.8 * most)
        notes = [] if chain.area.covers(zone) else [f"holds for {chain.area}"]
        if chain.missing:
            notes.append(f"Missing: {grid_names(chain.missing)}. {how_to_install(chain.missing)}")
        elif candidates is guess and not allowed:
            notes.append("refused, unless allow_ballpark=True")
        rivals = [
            rival
            for rival in self._usable
            if share(rival) and (self._beats(rival, chain) or not chain.area.covers(rival.area))
        ]
        rivals.sort(key=share, reverse=True)
        notes += [f"or, for {rival.area}: {rival}" for rival in rivals[:2]]
        if rivals[2:]:
            notes.append(f"and {len(rivals) - 2} more, by where the points are")
        better = [c for c in self._lacking if self._beats(c, chain) and share(c) >= 0.25 * most > 0]
        if better and not chain.missing:
            notes.append(self._shortage(better[0], "is better"))
        steps = list(self._prepared(chain)[1])
        if steps:
            steps[-1] = attrs.evolve(steps[-1], notes=(*steps[-1].notes, *notes))
        return steps

    def serve(self, points: Points, places: Places, block: Block, *, keeps_height: bool) -> Points:
        """The points after their chains. Those that none can take are refused.

        `keeps_height` says that the resulting height matters to the caller.
        """
        waiting, result = block.live.copy(), points
        off_grid: dict[Chain, Mask] = {}
        margins = _MARGINS[:1] if self._rules.check_area else _MARGINS
        if len(self._usable) == 1:  # with no rival, how near its area is does not matter
            margins = margins[-1:]
        attempts = [(chain, margin) for margin in margins for chain in self._usable]
        if self._ballpark and self._rules.allow_ballpark:
            attempts.append((self._ballpark, 0.0))
        for chain, margin in attempts:
            inside = places.inside(chain.area, margin)
            if inside is False:
                continue
            where = waiting.copy() if inside is True else waiting & inside
            if not where.any():
                continue
            epoch = self._epoch(chain, where, block)
            moved, done = self._run(chain, points, where, epoch)
            if done is not where:
                off_grid[chain] = where & ~done & block.live
            result = moved if done.all() else _merged(result, moved, where)
            self._report(chain, done, points, places, block, keeps_height, off_grid)
            waiting &= block.live & ~done
            if not waiting.any():
                return result
        if waiting.any():
            self._refuse(waiting, places, block.context, off_grid)
            block.live[waiting] = False
        return result

    def one_transform(
        self, rows: FloatArray, context: Context
    ) -> tuple[Transform, tuple[Step, ...]] | None:
        """The best chain, if it is affine and serves all these points with no warning."""
        if not self._usable or self._lacking:
            return None
        chain = self._usable[0]
        unchecked = len(self._usable) == 1 and not self._rules.check_area
        if not (unchecked or holds_rows(chain.area, rows)):
            return None
        epoch = context.epoch if chain.timed else 0.0
        program, steps = self._prepared(chain)
        transform = None if epoch is None or np.ndim(epoch) else program.transform(epoch)
        return None if transform is None else (transform, steps)

    def _epoch(self, chain: Chain, where: Mask, block: Block) -> Real | None:
        if chain.timed is None:
            return None
        epoch = block.context.epoch
        if epoch is None:
            block.context.fail(
                f"{chain.timed.name} depends on time, so it needs the epoch of the coordinates. "
                "Give epoch= as a decimal year, or a State that has a time.",
                where,
            )
        elif (undated := np.isnan(epoch)).any():
            block.live[where & undated] = False
        return epoch

    def _run(
        self, chain: Chain, points: Points, where: Mask, epoch: Real | None
    ) -> tuple[Points, Mask]:
        """The marked points after one chain, and the mask of those that it could take."""
        program, whole = self._prepared(chain)[0], where.all()
        if not whole:
            points = _subset(points, where)
            epoch = epoch[where] if epoch is not None and np.ndim(epoch) else epoch
        if self._backwards:
            moved = _starting_height(program, chain, points, epoch)
        else:
            moved = program.apply(points, epoch)
        if not program.may_fail or (good := finite(moved.position)).all():
            return moved, where
        done = where.copy()
        done[where] = good
        return moved, done

    def _report(
        self,
        chain: Chain,
        done: Mask,
        points: Points,
        places: Places,
        block: Block,
        keeps_height: bool,
        off_grid: dict[Chain, Mask],
    ) -> None:
        context = block.context
        for step in self._prepared(chain)[1]:
            block.served[step] = block.served[step] | done if step in block.served else done
        untold = done
        for better in self._lacking:
            if self._beats(better, chain) and (inside := places.inside(better.area)) is not False:
                message = f"Used {chain}. {self._shortage(better, 'is better')}"
                limit = context.options.get("accuracy", np.inf)
                if better.accuracy <= limit < chain.accuracy:
                    cause = f"accuracy={limit:g} m cannot be met by {chain}."
                    cure = self._shortage(better, "would do")
                    context.fail(f"{cause} {cure}", untold & inside, AccuracyError)
                context.warn(message, untold & inside)
                untold = untold & ~np.asarray(inside)
        for better, where in off_grid.items():
            if self._beats(better, chain):
                expected = where & places.inside(better.area)
                context.warn(f"Used {chain}. {_off_grid(better)}", done & expected)
        for hop in chain.hops:
            if hop.flat and keeps_height and context.has_height:
                context.warn(
                    f"{hop.name} is horizontal only, so the height passes through it unchanged. "
                    "That suits a height above sea level, but an ellipsoidal one stays on the old "
                    "datum. Give two columns, or name the heights with a compound CRS.",
                    done & (points.position[2] != 0),
                )
            if points.velocity and any(
                isinstance(s, OnProj) and needs_epoch(s) for s in hop.stages
            ):
                context.warn(f"The velocity is not corrected for the motion in {hop.name}.", done)

    def _refuse(
        self, left: Mask, places: Places, context: Context, off_grid: dict[Chain, Mask]
    ) -> None:
        # With nothing to run anywhere, it is the call that is at fault and not a point.
        refuse = context.refuse if self._usable else context.fail
        otherwise = ""
        if self._ballpark:
            otherwise = f" Or allow_ballpark=True accepts a {self._ballpark.hops[0].name}."
        for chain in self._lacking:
            inside = places.inside(chain.area) if self._usable or self._rules.check_area else True
            if inside is not False:
                refuse(
                    self._shortage(chain, "holds here") + otherwise, left & inside, AccuracyError
                )
        for chain, where in off_grid.items():
            refuse(f"{_off_grid(chain)} Give missing='nan' to get NaN for it.", left & where)
        chains = self._usable or self._lacking
        if not chains:
            assert self._ballpark is not None
            hop = self._ballpark.hops[0]
            context.fail(
                f"No known operation leads from {hop.start.name} to {hop.end.name}. Name the datum "
                f"by an EPSG code, +datum or +towgs84, or define it by its parameters.{otherwise}",
                left,
                AccuracyError,
            )
        widest = max(chains, key=lambda chain: chain.area.size)
        message = f"The point lies outside the area of {widest}, which is {widest.area}"
        message += ", and of every other operation between these datums." if chains[1:] else "."
        cure = " Check the coordinates and their CRS, or give area='ignore'."
        if not self._usable:
            cure = f" {self._shortage(widest, 'is the widest')}{otherwise}"
        for area in dict.fromkeys(chain.area for chain in chains):
            for hint, fits in places.slips(area):
                refuse(message + hint + cure, left & fits)
        refuse(message + cure, left)

    def _shortage(self, chain: Chain, merit: str) -> str:
        """What a chain lacks, and any other grid that would do as well."""
        text = f"{chain} {merit}, but needs {grid_names(chain.missing)}, not found."
        text += f" {how_to_install(chain.missing)}"
        for twin in self._lacking:
            alike = twin.accuracy == chain.accuracy and twin.area.covers(chain.area)
            if alike and twin.missing != chain.missing and downloadable(twin.missing):
                return f"{text} As good would be {grid_names(twin.missing)}."
        return text


def _off_grid(chain: Chain) -> str:
    grids = f"the grid {', '.join(chain.grids)}" if chain.grids else "the domain"
    return f"The point lies off {grids} of {chain}, or in a part that is damaged."


def _starting_height(program: Program, chain: Chain, points: Points, epoch: Real | None) -> Points:
    """A geoid model adds to a height. A datum shift also scales it, and takes a second pass."""
    latitude, longitude, wanted = points.position
    height = wanted
    for _ in range(2 if any(isinstance(stage, Geocentric) for stage in chain.stages) else 1):
        reached = program.apply(Points((latitude, longitude, height)), epoch).position[2]
        height = height + (wanted - reached)
    return Points((latitude, longitude, height))


def _subset(points: Points, where: Mask) -> Points:
    def part(vector: Vector) -> Vector:
        return vector[0][where], vector[1][where], vector[2][where]

    spread = points.covariance
    if spread is not None and spread.ndim == 3:
        spread = spread[where]
    return Points(part(points.position), points.velocity and part(points.velocity), spread)


def _merged(points: Points, part: Points, where: Mask) -> Points:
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
