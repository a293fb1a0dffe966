"""Finding every chain between two datums that is the best one somewhere. Best come first."""

from __future__ import annotations

import functools
import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

from framekit_plugins.crs._area import WORLD, Area
from framekit_plugins.crs._bridge_rules import (
    History,
    family,
    is_sound,
    may_lie_between,
)
from framekit_plugins.crs._catalogue import WGS84_ENSEMBLE, End, Operation, catalogue
from framekit_plugins.crs._chain import OTHER_PARIS, Chain, Hop, hop_from
from framekit_plugins.crs._countries import includes
from framekit_plugins.crs._grids import GridFolders
from framekit_plugins.crs._system import Datum

_AUTHORITIES = frozenset({"", "EPSG", "PROJ"})


def between(source: Datum, target: Datum, folders: GridFolders) -> list[Chain]:
    """The chains between two geodetic datums, through the operations that they are bound to."""
    if source.code == target.code and (source == target or not (source.link and target.link)):
        return [Chain()]
    (out, start), (back, end) = hub(source, folders), hub(target, folders)
    chains = listed(start, end, folders)
    if own := frozenset({source.authority, target.authority}) - _AUTHORITIES:
        known = {chain.hops for chain in chains}
        chains = chains + [c for c in listed(start, end, folders, own) if c.hops not in known]
    return [out.then(chain).then(back.reversed()) for chain in chains]


def hub(datum: Datum, folders: GridFolders) -> tuple[Chain, str]:
    """The operation that a datum is bound to, if any, and the datum at its far end."""
    hop = datum.link and hop_from(datum.code, datum.link, folders)
    return (Chain.of(hop), hop.end.datum) if hop else (Chain(), datum.code)


@functools.lru_cache(maxsize=256)
def listed(
    source: str, target: str, folders: GridFolders, authorities: frozenset[str] = frozenset()
) -> list[Chain]:
    """The operations that join two datums directly, and then bridges through other datums.

    They are EPSG's, PROJ's, those of the datums' own authorities, and those of `authorities`.
    The search starts from the same end in both directions, so that a round trip closes.
    """
    if source == target:
        return [Chain()]
    if (_breadth(source), source) > (_breadth(target), target):
        return [chain.reversed() for chain in listed(target, source, folders, authorities)]
    allowed = _AUTHORITIES | authorities | {source.partition(":")[0], target.partition(":")[0]}

    def horizontal(operation: Operation) -> bool:
        return not operation.for_heights and operation.code.partition(":")[0] in allowed

    direct = _direct(source, target, folders, allowed)
    # Who has installed a grid wants its accuracy, and not a bridge for the points that it misses.
    if any(not chain.missing and (chain.grids or chain.area == WORLD) for chain in direct):
        return direct
    # Between global frames, a detour through a regional one would only seem better.
    worldwide = _bridges(source, target, folders, lambda op: op.area == WORLD and horizontal(op))
    bridges = worldwide or _bridges(source, target, folders, horizontal)
    return direct + [c for c in bridges if len(c.hops) > 1 or c.hops[0].operation.assumed]


def _direct(
    source: str, target: str, folders: GridFolders, authorities: frozenset[str] = _AUTHORITIES
) -> list[Chain]:
    def wanted(operation: Operation) -> bool:
        published = (
            not (operation.assumed or operation.for_heights)
            and operation.code.partition(":")[0] in authorities
        )
        return published and _far_end(operation, source) == target

    return _ranked(map(Chain.of, _hops(source, folders, wanted)))


def rivals(chain: Chain, folders: GridFolders) -> list[Chain]:
    """Other ways that someone might take: another operation for one hop, or by way of WGS 84.

    A grid has none, since it is its authority's own account of where such operations go wrong.
    """
    if not chain.hops or chain.grids or math.isinf(chain.accuracy):
        return []
    found, hops = [], chain.hops
    for place, hop in enumerate(hops):
        for other in _direct(hop.start.datum, hop.end.datum, folders):
            if other.hops[0].operation != hop.operation and other.area.meets(chain.area):
                swapped = (*hops[:place], *other.hops, *hops[place + 1 :])
                found.append(Chain(swapped, other.area.overlap(chain.area)))
    start, end = hops[0].start.datum, hops[-1].end.datum
    if all(WGS84_ENSEMBLE not in (hop.start.datum, hop.end.datum) for hop in hops):
        into = [c for c in _direct(start, WGS84_ENSEMBLE, folders) if c.area.meets(chain.area)]
        onward = _direct(WGS84_ENSEMBLE, end, folders) if into else []
        found += [first.then(second) for first in into for second in onward]
    outdated = (catalogue().outdated | {OTHER_PARIS}) - {hop.operation.code for hop in hops}
    return [
        rival
        for rival in _ranked(found)
        if not rival.missing
        and outdated.isdisjoint(hop.operation.code for hop in rival.hops)
        and is_sound(rival.hops, functools.partial(_to_modern, folders))
    ]


@functools.lru_cache(maxsize=256)
def _to_modern(folders: GridFolders, datum: str) -> list[Hop]:
    return list(_hops(datum, folders, lambda op: bool(family(op.source) or family(op.target))))


def _breadth(datum: str) -> float:
    return max((op.area.size for op in catalogue().touching.get(datum, ())), default=0.0)


def _far(operation: Operation, datum: str) -> End:
    return operation.target if operation.source.datum == datum else operation.source


def _far_end(operation: Operation, datum: str) -> str:
    return _far(operation, datum).datum


def _hops(datum: str, folders: GridFolders, wanted: Callable[[Operation], bool]) -> Iterator[Hop]:
    for operation in filter(wanted, catalogue().touching.get(datum, ())):
        if hop := _current_hop(datum, operation, folders):
            yield hop


def _current_hop(datum: str, operation: Operation, folders: GridFolders) -> Hop | None:
    """The hop, unless it cannot run or one that can has superseded it."""
    for newer in catalogue().replacements.get(operation.code, ()):
        hop = hop_from(newer.source.datum, newer, folders)
        if hop and not hop.missing and newer.area.covers(operation.area):
            return None
    return hop_from(datum, operation, folders)


def _ranked(chains: Iterable[Chain]) -> list[Chain]:
    """Of equally accurate chains, the more local comes first, then the simpler, then the newer."""

    def rank(chain: Chain) -> tuple[object, ...]:
        codes = [hop.operation.code.partition(":")[2] for hop in chain.hops]
        age = [-int(code) if code.isdecimal() else 0 for code in codes]
        return chain.price.cost, chain.area.size, _dependence(chain), len(chain.stages), age

    return sorted((chain for chain in chains if chain.area.boxes), key=rank)


def _dependence(chain: Chain) -> int:
    """A chain with no grid always works, one with a grid mostly, and one that lacks it never."""
    return 2 if chain.missing else 1 if chain.grids else 0


def _bridges(
    source: str, target: str, folders: GridFolders, wanted: Callable[[Operation], bool]
) -> list[Chain]:
    """Dijkstra's search, which keeps each chain to a datum that no cheaper one makes needless."""
    touching, modern = catalogue().touching, catalogue().modern
    if source not in touching or target not in touching:
        return []
    ends = [_far(op, _far_end(op, end)) for end in (source, target) for op in touching[end][:1]]
    goals = {op.area for op in touching[target] if wanted(op)}
    reached: dict[str, list[tuple[History, Chain]]] = {}
    exits: dict[str, list[tuple[Operation, str]]] = {}
    queue: list[tuple[float, int, Chain, str, Operation]] = []
    tickets, hops_out = itertools.count(), functools.partial(_to_modern, folders)
    found: list[Chain] = []

    def leads_on(end: End, origin: str) -> bool:
        if end.datum == target:
            return True
        onward = any(_far_end(op, end.datum) != origin for op in touching[end.datum])
        return onward and may_lie_between(end, *ends)

    def spread(chain: Chain, datum: str) -> None:
        if datum not in exits:
            ways = [(op, _far(op, datum)) for op in touching[datum] if wanted(op)]
            exits[datum] = [(op, end.datum) for op, end in ways[::-1] if leads_on(end, datum)]
        visited = {hop.start.datum for hop in chain.hops}
        if any(family(hop.start) for hop in chain.hops) and datum not in modern:
            visited |= modern.keys()  # which `is_sound` would refuse
        for operation, end in exits[datum]:
            if end not in visited and chain.area.meets(operation.area):
                least = chain.price.plus(operation, operation.accuracy).cost
                heapq.heappush(queue, (least, next(tickets), chain, datum, operation))

    histories = {(empty := Chain()): History()}
    spread(empty, source)
    while queue:
        cost, _, start, datum, operation = heapq.heappop(queue)
        area, end = start.area.overlap(operation.area), _far_end(operation, datum)
        if not any(map(area.meets, goals)) or _needless(start, area, found):
            continue
        if (hop := _current_hop(datum, operation, folders)) is None:
            continue
        if hop.accuracy != operation.accuracy:  # it is less accurate than it is listed
            real = start.price.plus(operation, hop.accuracy).cost
            if real > cost:
                heapq.heappush(queue, (real, next(tickets), start, datum, operation))
                continue
        history = histories[start].then(hop)
        as_free = [other for then, other in reached.get(end, ()) if then.is_as_free_as(history)]
        if _needless(start, area, as_free):
            continue
        chain = Chain((*start.hops, hop), area)
        if _needless(chain, area, as_free + found) or not is_sound(chain.hops, hops_out):
            continue
        if end == target:
            found.append(chain)
        else:
            reached.setdefault(end, []).append((history, chain))
            histories[chain] = history
            spread(chain, end)
    return _ranked(found)


def _needless(chain: Chain, area: Area, cheaper: list[Chain]) -> bool:
    """Whether one of the cheaper chains can be used throughout `area` whenever this one can."""
    return any(
        other.area.covers(area)
        and _dependence(other) <= _dependence(chain)
        and other.only_with_epoch <= chain.only_with_epoch
        and includes(other.countries, chain.countries)
        for other in cheaper
    )


def to_heights(source: Datum, target: Datum, folders: GridFolders) -> list[Chain]:
    """The chains from heights above a geodetic datum's ellipsoid to heights on a vertical datum."""
    return _ranked(
        approach.then(geoid)
        for base, geoid in _geoids(target, folders)
        for approach in _first_somewhere(between(source, Datum(base, base), folders))
    )


def _first_somewhere(chains: list[Chain]) -> list[Chain]:
    """Without the chains that a position would never take, so that its height does not either."""
    return [
        chain
        for rank, chain in enumerate(chains)
        if not _needless(chain, chain.area, chains[:rank])
    ]


def between_heights(source: Datum, target: Datum, folders: GridFolders) -> list[Chain]:
    """The chains between two vertical datums: by offsets, or through the ellipsoid."""
    offsets = [chain for chain in _descents(source, folders) if _last(chain) == target.code]
    through = (
        down.reversed().then(across).then(up)
        for start, down in _geoids(source, folders)
        for end, up in _geoids(target, folders)
        if down.area.meets(up.area)
        for across in listed(start, end, folders)
    )
    return _ranked([*offsets, *through])


def _last(chain: Chain) -> str:
    return chain.hops[-1].end.datum


def _geoids(vertical: Datum, folders: GridFolders) -> list[tuple[str, Chain]]:
    """Each geodetic datum from which a chain leads to `vertical`, with that chain."""
    descents = _descents(vertical, folders)
    return [(_last(c), c.reversed()) for c in descents if not c.hops[-1].end.vertical]


def _descents(vertical: Datum, folders: GridFolders) -> list[Chain]:
    """The chains of one or two hops that leave a vertical datum, and stop at an ellipsoid."""
    if vertical.link:
        return [hub(vertical, folders)[0]]

    def wanted(operation: Operation) -> bool:
        # One that only ends at a compound CRS repeats one to the heights alone.
        return operation.target.kind != "compound" or bool(operation.base)

    first = [Chain.of(hop) for hop in _hops(vertical.code, folders, wanted)]
    second = [
        chain.then(Chain.of(hop))
        for chain in first
        if chain.hops[0].end.vertical
        for hop in _hops(_last(chain), folders, wanted)
        if hop.end.datum != vertical.code and chain.area.meets(hop.operation.area)
    ]
    return first + second
