"""Finding every chain between two datums that is the best one somewhere. Best come first."""

from __future__ import annotations

import functools
import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator

from framekit_plugins.crs._area import WORLD, Area
from framekit_plugins.crs._catalogue import Operation, catalogue
from framekit_plugins.crs._chain import Chain, Hop, hop_from
from framekit_plugins.crs._grids import Shelf
from framekit_plugins.crs._system import Datum


def between(source: Datum, target: Datum, shelf: Shelf) -> list[Chain]:
    """The chains between two geodetic datums, through the operations that they are bound to."""
    if source.code == target.code and (source == target or not (source.link and target.link)):
        return [Chain()]
    (out, start), (back, end) = _hub(source, shelf), _hub(target, shelf)
    return [out.then(chain).then(back.reversed()) for chain in listed(start, end, shelf)]


def _hub(datum: Datum, shelf: Shelf) -> tuple[Chain, str]:
    hop = datum.link and hop_from(datum.code, datum.link, shelf)
    return (Chain.of(hop), hop.end.datum) if hop else (Chain(), datum.code)


@functools.lru_cache(maxsize=256)
def listed(source: str, target: str, shelf: Shelf) -> list[Chain]:
    """The operations that join two datums directly, and then bridges through other datums.

    The search starts from the same end in both directions, so that a round trip closes.
    """
    if source == target:
        return [Chain()]
    if (_breadth(source), source) > (_breadth(target), target):
        return [chain.reversed() for chain in listed(target, source, shelf)]
    authorities = {"", "EPSG", "PROJ", source.partition(":")[0], target.partition(":")[0]}

    def horizontal(operation: Operation) -> bool:
        heights = operation.source.vertical or operation.target.vertical
        return not heights and operation.code.partition(":")[0] in authorities

    hops = _hops(source, shelf, lambda op: horizontal(op) and _far_end(op, source) == target)
    direct = _ranked(map(Chain.of, hops))
    # Who has installed a grid wants its accuracy, and not a bridge for the points that it misses.
    if any(not chain.missing and (chain.grids or chain.area == WORLD) for chain in direct):
        return direct
    # Between global frames, a detour through a regional one would only seem better.
    worldwide = _bridges(source, target, shelf, lambda op: op.area == WORLD and horizontal(op))
    bridges = worldwide or _bridges(source, target, shelf, horizontal)
    return direct + [chain for chain in bridges if len(chain.hops) > 1]


def _breadth(datum: str) -> float:
    return max((op.area.size for op in catalogue().touching.get(datum, ())), default=0.0)


def _far_end(operation: Operation, datum: str) -> str:
    return (operation.target if operation.source.datum == datum else operation.source).datum


def _hops(datum: str, shelf: Shelf, wanted: Callable[[Operation], bool]) -> Iterator[Hop]:
    for operation in filter(wanted, catalogue().touching.get(datum, ())):
        if hop := _current_hop(datum, operation, shelf):
            yield hop


def _current_hop(datum: str, operation: Operation, shelf: Shelf) -> Hop | None:
    """The hop, unless it cannot run or one that can has superseded it."""
    for newer in catalogue().replacements.get(operation.code, ()):
        hop = hop_from(newer.source.datum, newer, shelf)
        if hop and not hop.missing and newer.area.covers(operation.area):
            return None
    return hop_from(datum, operation, shelf)


def _ranked(chains: Iterable[Chain]) -> list[Chain]:
    """Of equally accurate chains, the more local comes first, then the simpler, then the newer."""

    def rank(chain: Chain) -> tuple[object, ...]:
        codes = [hop.operation.code.partition(":")[2] for hop in chain.hops]
        age = [-int(code) if code.isdecimal() else 0 for code in codes]
        return chain.price.cost, chain.area.size, _dependence(chain), len(chain.stages), age

    return sorted((chain for chain in chains if chain.area.boxes), key=rank)


def _dependence(chain: Chain) -> int:
    """A chain with no grid always serves, one with a grid mostly, and one that lacks it never."""
    return 2 if chain.missing else 1 if chain.grids else 0


def _bridges(
    source: str, target: str, shelf: Shelf, wanted: Callable[[Operation], bool]
) -> list[Chain]:
    """Dijkstra's search, which keeps each chain to a datum that no cheaper one makes needless."""
    touching = catalogue().touching
    goals = {op.area for op in touching.get(target, ()) if wanted(op)}
    reached: dict[str, list[tuple[Area, int]]] = {target: []}
    exits: dict[str, list[tuple[Operation, str]]] = {}
    queue: list[tuple[float, int, Chain, str, Operation]] = []
    tickets, found = itertools.count(), []

    def needless(datum: str, area: Area, dependence: int) -> bool:
        rivals = itertools.chain(reached[target], reached.get(datum, ()))
        return any(level <= dependence and wider.covers(area) for wider, level in rivals)

    def leads_on(datum: str, origin: str) -> bool:
        return datum == target or any(_far_end(op, datum) != origin for op in touching[datum])

    def spread(chain: Chain, datum: str) -> None:
        if datum not in exits:
            ways = [(op, _far_end(op, datum)) for op in touching.get(datum, ()) if wanted(op)]
            exits[datum] = [(op, end) for op, end in ways[::-1] if leads_on(end, datum)]
        visited = {hop.start.datum for hop in chain.hops}
        for operation, end in exits[datum]:
            if end not in visited and chain.area.meets(operation.area):
                least = chain.price.plus(operation, operation.accuracy).cost
                heapq.heappush(queue, (least, next(tickets), chain, datum, operation))

    spread(Chain(), source)
    while queue:
        cost, _, start, datum, operation = heapq.heappop(queue)
        area, end = start.area.overlap(operation.area), _far_end(operation, datum)
        if not any(map(area.meets, goals)) or needless(end, area, _dependence(start)):
            continue
        if (hop := _current_hop(datum, operation, shelf)) is None:
            continue
        chain = Chain((*start.hops, hop), area)
        if chain.price.cost > cost:  # the hop is less accurate than it is listed
            heapq.heappush(queue, (chain.price.cost, next(tickets), start, datum, operation))
        elif not needless(end, area, _dependence(chain)):
            reached.setdefault(end, []).append((area, _dependence(chain)))
            if end == target:
                found.append(chain)
            else:
                spread(chain, end)
    return _ranked(found)


def to_heights(source: Datum, target: Datum, shelf: Shelf) -> list[Chain]:
    """The chains from heights above a geodetic datum's ellipsoid to heights on a vertical datum."""
    return _ranked(
        approach.then(geoid)
        for base, geoid in _geoids(target, shelf)
        for approach in between(source, Datum(base, base), shelf)
    )


def between_heights(source: Datum, target: Datum, shelf: Shelf) -> list[Chain]:
    """The chains between two vertical datums: by offsets, or through the ellipsoid."""
    offsets = [chain for chain in _descents(source, shelf) if _last(chain) == target.code]
    through = (
        down.reversed().then(across).then(up)
        for start, down in _geoids(source, shelf)
        for end, up in _geoids(target, shelf)
        if down.area.meets(up.area)
        for across in listed(start, end, shelf)
    )
    return _ranked([*offsets, *through])


def _last(chain: Chain) -> str:
    return chain.hops[-1].end.datum


def _geoids(vertical: Datum, shelf: Shelf) -> list[tuple[str, Chain]]:
    """Each geodetic datum from which a chain leads to `vertical`, with that chain."""
    descents = _descents(vertical, shelf)
    return [(_last(c), c.reversed()) for c in descents if not c.hops[-1].end.vertical]


def _descents(vertical: Datum, shelf: Shelf) -> list[Chain]:
    """The chains of one or two hops that leave a vertical datum, and stop at an ellipsoid."""
    if vertical.link:
        return [_hub(vertical, shelf)[0]]

    def wanted(operation: Operation) -> bool:
        return operation.target.kind != "compound"  # which repeats one to the heights alone

    first = [Chain.of(hop) for hop in _hops(vertical.code, shelf, wanted)]
    second = [
        chain.then(Chain.of(hop))
        for chain in first
        if chain.hops[0].end.vertical
        for hop in _hops(_last(chain), shelf, wanted)
        if hop.end.datum != vertical.code and chain.area.meets(hop.operation.area)
    ]
    return first + second
