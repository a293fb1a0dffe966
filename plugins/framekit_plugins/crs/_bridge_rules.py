"""Which chains through other datums a geodesist would accept.

Stated accuracies cannot tell. Each holds for its own operation, and assumes nothing of the next.
Every rule reads the same in both directions.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from framekit_plugins.crs._catalogue import WGS84_ENSEMBLE, End, catalogue
from framekit_plugins.crs._chain import Hop
from framekit_plugins.crs._countries import Countries, countries_in

_GLOBAL, _EUROPE = "global", "ETRS"
_MOST_IN_A_NATION = 5  # with its territories


@functools.cache
def family(end: End) -> str:
    """What the realisations of one modern datum have in common; "" for a classical datum."""
    if end.datum not in catalogue().modern:
        return ""
    if catalogue().datum_extent(end.datum).description.startswith("World"):
        return _GLOBAL
    stem = re.split(r"[^A-Za-z]", catalogue().ends.get(end.datum, end).name)[0]
    return _EUROPE if stem == "ETRF" else stem or end.datum


def _countries(end: End) -> Countries:
    return countries_in(catalogue().datum_extent(end.datum).description)


def _is_national(end: End) -> bool:
    return 0 < len(_countries(end) or ()) <= _MOST_IN_A_NATION


@functools.cache
def _joined_to(end: End) -> set[str]:
    return {one.datum for op in catalogue().touching[end.datum] for one in (op.source, op.target)}


def _is_precise_global(end: End) -> bool:
    return family(end) == _GLOBAL and end.datum != WGS84_ENSEMBLE


def may_lie_between(middle: End, source: End, target: End) -> bool:
    """Whether a datum is at home where the two ends are, and so is not another country's."""
    own, ends = _countries(middle), (source, target)
    if _is_precise_global(middle) and not all(map(family, ends)):
        # To a classical datum, the ITRFs add nothing for what reaches WGS 84 in one step.
        return any(_is_precise_global(end) or WGS84_ENSEMBLE not in _joined_to(end) for end in ends)
    if own is None or (family(middle) == _EUROPE and _EUROPE in map(family, ends)):
        return True
    local = [end for end in ends if family(end) != _GLOBAL]
    if not _is_national(middle) and any(middle.datum in _joined_to(end) for end in local):
        return True
    modern = all(map(family, ends))
    for end in ends:
        theirs = _countries(end)
        if theirs is None:
            extent = catalogue().datum_extent(end.datum)
            if extent.area.size < 0.005 or not extent.name:  # an island, or we cannot tell
                return True
        elif own & theirs and (_is_national(end) or not (modern and _is_national(middle))):
            return True
    return not _is_national(middle) and not any(map(_countries, ends))


def is_sound(hops: Sequence[Hop], hops_out: Callable[[str], Iterable[Hop]]) -> bool:
    """Whether these hops may follow one another. `hops_out` gives those that leave a datum."""
    ends = [hops[0].start, *(hop.end for hop in hops)]
    families = list(map(family, ends))
    modern = [place for place, name in enumerate(families) if name]
    # A classical network is distorted by metres, which no operation into it and out again undoes.
    if modern and len(modern) <= modern[-1] - modern[0]:
        return False
    if sum(hop.operation.assumed for hop in hops) > 1 or any(
        _stretches(*pair) or _stretches(*pair[::-1]) for pair in itertools.pairwise(hops)
    ):
        return False
    for place in range(1, len(hops)):
        if ends[place].datum == WGS84_ENSEMBLE:
            before = [hop.reversed() for hop in hops[place - 1 :: -1]]
            sides = (before, hops[place:]), (hops[place:], before)
            return not any(_miscounts(one, other, hops_out) for one, other in sides)
    return True


def _stretches(tie: Hop, other: Hop) -> bool:
    """Whether a rough null shift extends a tie to a realisation that has a tie of its own."""
    within = family(other.start) == family(other.end) != _GLOBAL
    return tie.operation.assumed and within and not other.stages and bool(other.accuracy)


def _miscounts(
    one: Sequence[Hop], other: Sequence[Hop], hops_out: Callable[[str], Iterable[Hop]]
) -> bool:
    """Whether two ways out of WGS 84 take it for two different things.

    A null shift takes it for a plate-fixed datum, and a Helmert step for the ITRF. Together they
    count the offset between those twice, or not at all.
    """
    families = [family(hop.end) for hop in one]
    # In Europe, an operation "to WGS 84" was in fact measured to ETRS89.
    if _GLOBAL in families[1:] and families[0] not in (_GLOBAL, _EUROPE):
        return True
    for count, name in enumerate(families, 1):
        if name in ("", _GLOBAL):
            continue
        for other_count, hop in enumerate(other, 1):
            if family(hop.end) == name:
                null = not (one[0].stages and other[0].stages)
                return null and any(hop.stages for hop in (*one[:count], *other[:other_count]))
    if families[0] in ("", _GLOBAL) or not one[0].stages or family(other[0].end):
        return False
    # EPSG also lists copies of operations, with the null shift built in.
    copy = other[0].reversed()
    return any(
        family(hop.end) == families[0] and hop.stages == copy.stages
        for hop in hops_out(copy.start.datum)
    )


class History(NamedTuple):
    """What the rules remember of a chain: the modern families met, and a tie or a real shift."""

    families: frozenset[str] = frozenset()
    tied: bool = False
    shifted: bool = False

    def then(self, hop: Hop) -> History:
        families = self.families | {family(hop.start), family(hop.end)} - {""}
        shifted = self.shifted or (bool(hop.stages) and not families <= {_GLOBAL})
        return History(families, self.tied or hop.operation.assumed, shifted)

    def is_as_free_as(self, other: History) -> bool:
        """Whether a chain with this history may go on in every way that one with `other` may."""
        return (
            self.families <= other.families
            and self.tied <= other.tied
            and self.shifted <= other.shifted
        )
