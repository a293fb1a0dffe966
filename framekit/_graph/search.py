"""Choosing the edges that lead from one frame to another."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from framekit._base.errors import NotFoundError, PluginError
from framekit._graph.edge import AffineEdge, Edge
from framekit._graph.frames import Frame

ADDED = "added"
"""What stands for the plugin of things that were added to a graph by hand."""


class Leg(NamedTuple):
    """An edge in its direction of travel, with the plugin that it came from."""

    edge: Edge
    plugin: str


class Link(NamedTuple):
    """An edge between the frames with these keys."""

    start: str
    end: str
    edge: Edge
    plugin: str
    unknown: tuple[str, ...] = ()
    """The names among its ends that are no frame."""


def make_link(start: Frame, end: Frame, edge: Edge, plugin: str) -> Link:
    """The link for an edge, unless it would treat angles as if they were lengths."""
    for frame in (start, end):
        if isinstance(edge, AffineEdge) and frame.kind in ("geographic", "spherical"):
            raise PluginError(
                f"The edge {edge.name!r} is affine, so it cannot act on the angles of {frame}. "
                "Attach it to a Cartesian frame."
            )
    return Link(start.key, end.key, edge, plugin)


def find_legs(
    source: Frame,
    target: Frame,
    links_of: Callable[[set[str] | None], list[Link]],
    own: Sequence[Link],
    owners: Mapping[str, str],
) -> list[Leg]:
    """The shortest way, on the links of the plugins that the two frames depend on.

    `links_of` gives the links of some plugins, or of all for None. `own` holds the links that the
    frames carry themselves, and `owners` the plugin of each registered frame.

    A plugin that neither frame depends on cannot offer a short cut, so
    installing one leaves existing routes alone. It is used only to join what is otherwise apart.
    """
    ends = {source.key, target.key} | {key for link in own for key in link[:2]}
    trusted, touched = {ADDED}, ends
    while True:  # the plugins whose frames the trusted edges touch are trusted too
        trusted |= {owners[key] for key in touched if key in owners}
        links = links_of(trusted)
        touched = {key for link in links for key in link[:2]}
        if trusted.issuperset(owners[key] for key in touched if key in owners):
            break
    path = _shortest(source, target, [*own, *links])
    if path is None:
        path = _bridged(source, target, links_of(None), own, trusted)
    return _merged(path)


def _bridged(
    source: Frame,
    target: Frame,
    links: Sequence[Link],
    own: Sequence[Link],
    trusted: set[str],
) -> list[Leg]:
    path = _shortest(source, target, [*own, *links])
    if path is None:
        loose = "".join(
            f" An edge of {link.plugin!r} names the unknown frame {key}."
            for link in links
            for key in link.unknown
            if {source.key, target.key} & {*link[:2]}
        )
        raise NotFoundError(
            f"No route leads from {source} to {target}: no edge joins them. Add an edge, or run "
            f"'framekit plugins' to see whether a plugin failed to load.{loose}"
        )
    for bridge in sorted({leg.plugin for leg in path} - trusted):
        other = _shortest(
            source, target, [*own, *(link for link in links if link.plugin != bridge)]
        )
        if other is not None:
            rivals = {leg.plugin for leg in other} - trusted - {leg.plugin for leg in path}
            raise PluginError(
                f"Both {bridge!r} and {', '.join(map(repr, sorted(rivals))) or 'another plugin'} "
                f"offer a way from {source} to {target}. Uninstall one."
            )
    return path


def _shortest(source: Frame, target: Frame, links: Iterable[Link]) -> list[Leg] | None:
    found = shortest(source.key, [target.key], links)
    return found[1] if found else None


def shortest(
    start: str, ends: Collection[str], links: Iterable[Link]
) -> tuple[str, list[Leg]] | None:
    """The nearest of the frames with the keys `ends`, and the way there.

    It is breadth first, with neighbours in order of name so that plugin order cannot matter.
    """
    neighbours: dict[str, dict[str, tuple[Link, bool]]] = {}
    for link in links:
        neighbours.setdefault(link.start, {})[link.end] = (link, True)
        neighbours.setdefault(link.end, {})[link.start] = (link, False)
    paths: dict[str, list[tuple[Link, bool]]] = {start: []}
    queue = deque([start])
    while queue:
        here = queue.popleft()
        if here in ends:
            return here, [
                Leg(link.edge if ahead else link.edge.reversed(), link.plugin)
                for link, ahead in paths[here]
            ]
        for there in sorted(neighbours.get(here, {}).keys() - paths.keys()):
            paths[there] = [*paths[here], neighbours[here][there]]
            queue.append(there)
    return None


def _merged(path: list[Leg]) -> list[Leg]:
    legs: list[Leg] = []
    for leg in path:
        merged = legs[-1].edge.merge(leg.edge) if legs else None
        if merged is None:
            legs.append(leg)
        else:
            legs[-1] = Leg(merged, legs[-1].plugin)
    return legs
