"""Choice: giving each point the best chain that holds where it is, or saying why none does."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from framekit import AccuracyError, Step
from framekit.plugin import Context, CountryMap, FloatArray, Points, Real, Transform
from framekit_plugins.crs._advice import (
    absent,
    in_order_of_advice,
    no_operation,
    off_grid,
    outside,
    shortage,
    to_the_same_rough_geoid,
)
from framekit_plugins.crs._area import WORLD, Area, Box, Mask, Places, holds_box, holds_rows
from framekit_plugins.crs._block import (
    Block,
    finite,
    merged,
    starting_height,
    subset,
    warn_of_limits,
)
from framekit_plugins.crs._chain import Chain
from framekit_plugins.crs._countries import Integers
from framekit_plugins.crs._doubts import Borders, Dispute, disputes, gaps, meant_for
from framekit_plugins.crs._stages import Program, Stage

# With area="ignore", a point outside every area gets the best of the nearest operations.
_MARGINS = (1.0, 5.0, 30.0, 360.0)


class Rules(NamedTuple):
    """What a call accepts."""

    check_area: bool
    allow_ballpark: bool


class _Passage(NamedTuple):
    """What one block's points have met so far in one Choice.

    `countries` holds each point's own, and `across` the one just over a border, if that matters.
    `off_grid` marks the points that a chain was tried on and could not take.
    """

    places: Places
    block: Block
    usable: list[Chain]
    countries: Integers | None
    across: Integers | None
    off_grid: dict[Chain, Mask]


class Choice:
    """Chains in order of preference, and a `ballpark` one for the points that they leave.

    The stages `before` and `after` run with each chain. With `backwards`, the points hold a chain's
    resulting height at its starting position, and the starting height is sought. `rivals` gives the
    chains that one is checked against, and `meridian` is that of the starting longitudes.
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
        rivals: Callable[[Chain], list[Chain]] | None = None,
        meridian: float = 0.0,
    ) -> None:
        self._ranks = {chain: rank for rank, chain in enumerate(chains)}
        with_epoch = [chain for chain in chains if not chain.missing]
        without = [chain for chain in with_epoch if not chain.only_with_epoch]
        self._usable = {True: with_epoch, False: without or with_epoch}
        self._lacking = in_order_of_advice([chain for chain in chains if chain.missing])
        self._ballpark, self._rules, self._backwards = ballpark, rules, backwards
        self._before, self._after = before, after
        self._rivals, self._meridian = rivals, meridian
        self._borders = Borders(chains)
        self.depends_on_grids = any(chain.grids or chain.missing for chain in chains)
        self.program = functools.cache(self._program)
        self._steps = functools.cache(self._find_steps)
        self._disputes = functools.cache(self._find_disputes)
        self._better = functools.cache(self._find_better)

    def _program(self, chain: Chain) -> Program:
        return Program((*self._before, *chain.stages, *self._after), bool(self._before))

    def _find_steps(self, chain: Chain) -> tuple[Step, ...]:
        steps = (chain.reversed() if self._backwards else chain).steps
        for dispute in self._disputes(chain):
            if dispute.settled and dispute.gap > dispute.allowed:
                notes = (*steps[-1].notes, f"the coarser {dispute}")
                return *steps[:-1], attrs.evolve(steps[-1], notes=notes)
        return steps

    def _find_disputes(self, chain: Chain) -> list[Dispute]:
        return disputes(chain, self._rivals(chain), self._meridian) if self._rivals else []

    def _find_better(self, chain: Chain, dated: bool) -> dict[Chain, str]:
        """The chains that would beat this one but for an epoch or a grid, each with its warning."""
        undated = [other for other in self._usable[True] if other not in self._usable[dated]]
        return {
            other: f"Used {chain}. {self._want(other, 'is better')}"
            for other in (*undated, *self._lacking)
            if self._beats(other, chain)
            and not to_the_same_rough_geoid(other, chain)
            and (dated or not (other.missing and other.only_with_epoch))
        }

    def _want(self, chain: Chain, merit: str) -> str:
        if chain.missing:
            return shortage(chain, merit, self._lacking)
        return f"{chain} {merit}, but needs the epoch of the coordinates. Give epoch= as a year."

    def _beats(self, chain: Chain, other: Chain) -> bool:
        """Whether `chain` is preferred to `other`, and is more accurate."""
        earlier = self._ranks[chain] < self._ranks.get(other, len(self._ranks))
        return earlier and chain.accuracy < other.accuracy - 1e-9

    def explain(self, zone: Area, dated: bool) -> list[Step]:
        """The steps for most of `zone`, with notes on what may be used in their place."""

        def share(chain: Chain) -> float:
            return chain.area.overlap(zone).size

        usable, guess = self._usable[dated], [self._ballpark] if self._ballpark else []
        allowed = guess if self._rules.allow_ballpark else []
        candidates = usable or allowed or self._lacking or guess
        most = max(map(share, candidates))
        chain = next(chain for chain in candidates if share(chain) >= 0.8 * most)
        notes = [] if chain.area.covers(zone) else [f"holds for {chain.area}"]
        if chain.missing:
            notes.append(absent(chain))
        elif candidates is guess and not allowed:
            notes.append("refused, unless allow_ballpark=True")
        others = [
            other
            for other in usable
            if share(other) and (self._beats(other, chain) or not chain.area.covers(other.area))
        ]
        others.sort(key=share, reverse=True)
        notes += [f"or, for {other.region} ({other.area}): {other}" for other in others[:2]]
        if others[2:]:
            notes.append(f"and {len(others) - 2} more, by where the points are")
        better = [other for other in self._better(chain, dated) if share(other) >= 0.25 * most > 0]
        if better and not chain.missing:
            notes.append(self._want(better[0], "is better"))
        steps = list(self._steps(chain))
        if steps:
            steps[-1] = attrs.evolve(steps[-1], notes=(*steps[-1].notes, *notes))
        return steps

    def for_all(self, bounds: Box, dated: bool) -> tuple[Chain | None, str]:
        """The chain that `apply` is sure to give every point in a box, if there is one.

        With it comes the warning that all the points get, if any. They are sure to get no other.
        """
        for chain in self._usable[dated]:
            if (holds := self._holds_all(chain, bounds)) is not False:
                break
        else:
            return None, ""
        if holds is None or (chain.timed and not dated):
            return None, ""
        for dispute in self._disputes(chain):
            if not dispute.settled and holds_box(dispute.rival.area, bounds) is not False:
                return None, ""
        for better, warning in self._better(chain, dated).items():
            if (holds := self._holds_all(better, bounds)) is not False:
                return (chain, warning) if holds else (None, "")
        return chain, ""

    def _holds_all(self, chain: Chain, bounds: Box) -> bool | None:
        return holds_box(chain.area, bounds) and self._borders.holds_all(chain, bounds)

    def one_transform(
        self, rows: FloatArray, context: Context
    ) -> tuple[Transform, tuple[Step, ...]] | None:
        """The best chain, if it is affine and takes all these points with no warning."""
        usable = self._usable[True]
        if not usable or self._lacking or self._borders.may_give_way(usable[0]):
            return None
        chain = usable[0]
        unchecked = len(usable) == 1 and not self._rules.check_area
        disputed = not all(dispute.settled for dispute in self._disputes(chain))
        if disputed or not holds_rows(WORLD if unchecked else chain.area, rows):
            return None
        epoch = context.epoch if chain.timed else 0.0
        transform = (
            None if epoch is None or np.ndim(epoch) else self.program(chain).transform(epoch)
        )
        return None if transform is None else (transform, self._steps(chain))

    def apply(self, points: Points, places: Places, block: Block, *, keeps_height: bool) -> Points:
        """The points after their chains. Those that none can take are refused.

        `keeps_height` says that the resulting height matters to the caller.
        """
        waiting, result, context = block.live.copy(), points, block.context
        dated = context.has_time or context.epoch is not None
        countries, across = self._borders.locate(places) or (None, None)
        passage = _Passage(places, block, self._usable[dated], countries, across, {})
        for chain, inside, abroad in self._attempts(passage):
            if inside is False:
                continue
            where = waiting.copy() if inside is True else waiting & inside
            if not where.any():
                continue
            epoch = self._epoch(chain, where, block)
            moved, done = self._run(chain, points, where, epoch)
            if done is not where:
                passage.off_grid[chain] = where & ~done & block.live
            result = moved if done.all() else merged(result, moved, where)
            for step in self._steps(chain):
                block.taken[step] = block.taken[step] | done if step in block.taken else done
            if abroad:
                self._warn_abroad(chain, done, passage)
            else:
                self._warn_of_better(chain, done, passage, dated)
                self._warn_near_border(chain, done, passage)
            self._warn_of_rivals(chain, done, passage)
            warn_of_limits(chain, done, points, block, keeps_height)
            waiting &= block.live & ~done
            if not waiting.any():
                return result
        if waiting.any():
            self._refuse(waiting, passage)
            block.live[waiting] = False
        return result

    def _attempts(self, passage: _Passage) -> Iterator[tuple[Chain, Mask | bool, bool]]:
        """Each chain to try, with the points to try it on, and whether it is another country's."""
        places, usable = passage.places, passage.usable
        for chain in usable:
            yield chain, self._at_home(chain, places, passage.countries), False
        for chain in usable if passage.countries is not None else ():
            gives_way = self._borders.gives_way(chain, passage.countries)
            yield chain, gives_way is not False and gives_way & places.inside(chain.area), True
        # With no other chain, how near its area is does not matter.
        margins = () if self._rules.check_area else _MARGINS if usable[1:] else _MARGINS[-1:]
        for margin, chain in itertools.product(margins, usable):
            yield chain, places.inside(chain.area, margin), False
        if self._ballpark and self._rules.allow_ballpark:
            yield self._ballpark, True, False

    def _at_home(self, chain: Chain, places: Places, countries: Integers | None) -> Mask | bool:
        """Which points lie in a chain's area, and not in a country that has another."""
        inside = places.inside(chain.area)
        gives_way = inside is not False and self._borders.gives_way(chain, countries)
        return inside if gives_way is False else inside & np.logical_not(gives_way)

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
        program, whole = self.program(chain), where.all()
        if not whole:
            points = subset(points, where)
            epoch = epoch[where] if epoch is not None and np.ndim(epoch) else epoch
        if self._backwards:
            moved = starting_height(program, chain, points, epoch)
        else:
            moved = program.apply(points, epoch)
        if not program.may_fail or (good := finite(moved.position)).all():
            return moved, where
        done = where.copy()
        done[where] = good
        return moved, done

    def _warn_of_better(self, chain: Chain, done: Mask, passage: _Passage, dated: bool) -> None:
        context, untold = passage.block.context, done
        for better, warning in self._better(chain, dated).items():
            inside = self._at_home(better, passage.places, passage.countries)
            if inside is False:
                continue
            context.lacks(better.missing, untold & inside)
            limit = context.options.get("accuracy", np.inf)
            if better.accuracy <= limit < chain.accuracy:
                cause = f"accuracy={limit:g} m cannot be met by {chain}."
                cure = self._want(better, "would do")
                context.fail(f"{cause} {cure}", untold & inside, AccuracyError)
            context.warn(warning, untold & inside)
            untold = untold & ~np.asarray(inside)
        for better, where in passage.off_grid.items():
            if self._beats(better, chain):
                expected = where & passage.places.inside(better.area)
                context.warn(f"Used {chain}. {off_grid(better)}", done & expected)

    def _warn_abroad(self, chain: Chain, done: Mask, passage: _Passage) -> None:
        """Warn of points that took a neighbour's chain, as none of their own could run."""
        context, countries = passage.block.context, passage.countries
        assert countries is not None
        for country in np.unique(countries[done]).tolist():
            untold = done & (countries == country)
            name = CountryMap.name(country)
            used = f"Used {chain}, which is for {chain.region}, on a point in {name}."
            for own in self._lacking:
                where = untold & self._at_home(own, passage.places, countries)
                context.lacks(own.missing, where)
                if where.any():
                    context.warn(f"{used} {self._want(own, 'is better')}", where)
                    untold &= ~where
            context.warn(f"{used} Check the coordinates, or accept it with operation=.", untold)

    def _warn_near_border(self, chain: Chain, done: Mask, passage: _Passage) -> None:
        """Warn of points that may lie in the next country, whose chain puts them elsewhere."""
        if passage.across is None or self._rivals is None:
            return
        rows = np.flatnonzero(done & (passage.across != 0))
        for other in passage.usable:
            if not len(rows):
                break
            if other.area.meets(chain.area):
                holds = self._at_home(other, passage.places.part(rows), passage.across[rows])
                holds = np.broadcast_to(holds, rows.shape)
                if other is not chain and holds.any():
                    allowed = chain.accuracy + other.accuracy
                    passage.block.context.warn(
                        f"The point lies within about 2 km of a border. Used {chain}, which is for "
                        f"{chain.region}; on the other side {other} holds, which is for "
                        f"{other.region}. Choose one with operation=.",
                        self._apart(chain, other, rows[holds], passage.places, allowed),
                    )
                rows = rows[~holds]

    def _warn_of_rivals(self, chain: Chain, done: Mask, passage: _Passage) -> None:
        places, untold = passage.places, done
        for dispute in self._disputes(chain):
            if dispute.settled or (inside := places.inside(dispute.rival.area)) is False:
                continue
            rows = np.flatnonzero(untold & inside)
            if len(rows) and len(rows := rows[meant_for(dispute.rival, places.part(rows))]):
                where = self._apart(chain, dispute.rival, rows, places, dispute.allowed)
                cure = "Check a known point, and choose with operation=."
                passage.block.context.warn(f"Used {chain}, but {dispute}. {cure}", where)
                untold = untold & ~where

    def _apart(self, chain: Chain, other: Chain, rows: Any, places: Places, limit: float) -> Mask:
        """Marks those of these rows that the two chains put more than `limit` metres apart."""
        phi, lam, _ = places.angles()
        found = np.zeros(len(phi), bool)
        found[rows] = gaps(chain, other, phi[rows], lam[rows] - self._meridian) > limit
        return found

    def _refuse(self, left: Mask, passage: _Passage) -> None:
        places, context, usable = passage.places, passage.block.context, passage.usable
        # With nothing to run anywhere, it is the call that is at fault and not a point.
        refuse = context.refuse if usable else context.fail
        otherwise = ""
        if self._ballpark:
            otherwise = f" Or allow_ballpark=True accepts a {self._ballpark.hops[0].name}."
        for chain, where in self._needed(left, passage):
            refuse(self._want(chain, "holds here") + otherwise, where, AccuracyError)
        for chain, where in passage.off_grid.items():
            refuse(f"{off_grid(chain)} Give missing='nan' to get NaN for it.", left & where)
        if not (usable or self._lacking):
            assert self._ballpark is not None
            context.fail(no_operation(self._ballpark) + otherwise, left, AccuracyError)
        widest = max(usable or self._lacking, key=lambda chain: chain.area.size)
        cure = " Check the coordinates and their CRS, or give area='ignore'."
        if not usable:
            cure = f" {self._want(widest, 'is the widest')}{otherwise}"
        for message, fits in outside(widest, usable or self._lacking, places):
            refuse(message + cure, left & fits)

    def _needed(self, left: Mask, passage: _Passage) -> list[tuple[Chain, Mask]]:
        """For the points that no usable chain took, the best of those that lack a grid."""
        places, needed = passage.places, []
        claims = [(c, self._at_home(c, places, passage.countries)) for c in self._lacking]
        claims += [(chain, places.inside(chain.area)) for chain in self._lacking]
        if not (passage.usable or self._rules.check_area):
            claims += [(chain, True) for chain in self._lacking[:1]]
        for chain, inside in claims:
            if inside is not False and (where := left & inside).any():
                passage.block.context.lacks(chain.missing)
                needed.append((chain, where))
                left = left & ~where
        return needed
