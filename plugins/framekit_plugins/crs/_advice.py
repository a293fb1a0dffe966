"""The words for a point that no chain can take, or that a missing grid would do better for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from framekit_plugins.crs._area import Mask, Places
from framekit_plugins.crs._catalogue import catalogue
from framekit_plugins.crs._chain import Chain
from framekit_plugins.crs._grids import downloadable, grid_names, how_to_install


def in_order_of_advice(lacking: Sequence[Chain]) -> list[Chain]:
    """Chains that lack grids, with the one to ask for first.

    Among geoid models that is the one made for the points' own datum, or else the current one. The
    way to an old model's datum may state a better accuracy, but nobody would now start using it.
    """

    def rank(chain: Chain) -> tuple[object, ...]:
        geoids = [hop for hop in chain.hops if hop.start.vertical != hop.end.vertical]
        if not geoids:
            return not downloadable(chain.missing), chain.accuracy
        geoid = geoids[-1]
        base = geoid.start if geoid.end.vertical else geoid.end
        year = int((catalogue().modern.get(base.datum) or "0")[:4])
        model = geoid is not chain.hops[0], -year, geoid.accuracy or 0.0
        return not downloadable(chain.missing), *model, len(chain.missing), chain.accuracy

    return sorted(lacking, key=rank)


def to_the_same_rough_geoid(chain: Chain, other: Chain) -> bool:
    """Whether two chains differ only on their way to a model that is itself a metre off or more."""
    first, second = (
        [hop.operation for hop in one.hops if hop.start.vertical or hop.end.vertical]
        for one in (chain, other)
    )
    return first == second and sum(operation.accuracy or 0.0 for operation in first) >= 1


def absent(chain: Chain) -> str:
    """The note on a route that cannot run until its grids are there."""
    return f"Missing: {grid_names(chain.missing)}. {how_to_install(chain.missing)}"


def shortage(chain: Chain, merit: str, lacking: Sequence[Chain]) -> str:
    """What a chain lacks, and any other grid that would do as well."""
    text = f"{chain} {merit}, but needs {grid_names(chain.missing)}, not found."
    text += f" {how_to_install(chain.missing)}"
    for twin in lacking:
        alike = twin.accuracy == chain.accuracy and twin.area.covers(chain.area)
        if alike and twin.missing != chain.missing and downloadable(twin.missing):
            return f"{text} As good would be {grid_names(twin.missing)}."
    return text


def off_grid(chain: Chain) -> str:
    """Why a chain gave no result for a point."""
    grids = f"the grid {', '.join(chain.grids)}" if chain.grids else "the domain"
    return f"The point lies off {grids} of {chain}, or in a part that is damaged."


def no_operation(ballpark: Chain) -> str:
    """What to do about two datums that nothing joins."""
    start, end = ballpark.hops[0].start, ballpark.hops[0].end
    cure = "Name the datum by an EPSG code, +datum or +towgs84, or define it by its parameters."
    if all(one.datum.partition(":")[2] and "|" not in one.datum for one in (start, end)):
        cure = "Get the parameters from the datum's authority, or fit them with fit_helmert."
    return f"No known operation leads from {start.name} to {end.name}. {cure}"


def outside(
    widest: Chain, chains: Sequence[Chain], places: Places
) -> Iterator[tuple[str, Mask | bool]]:
    """Messages for points outside all these chains' areas, each with the points that it fits."""
    message = f"The point lies outside the area of {widest}, which is {widest.area}"
    message += ", and of every other operation between these datums." if chains[1:] else "."
    for area in dict.fromkeys(chain.area for chain in chains):
        for hint, fits in places.slips(area):
            yield message + hint, fits
    yield message, True
