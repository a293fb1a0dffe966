"""Choosing the edges that lead from one frame to another."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from framekit._base.errors import NotFoundError, PluginError
from framekit._graph.edge import AffineEdge, Edge
from framekit._graph.frames import Frame
from framekit._graph.route import Leg

ADDED = "added"
"""What stands for the plugin of things that were added to a graph by hand."""


class Link(NamedTuple):
    """An edge between the frames with these keys."""

    start: str
    end: str
    edge: Edge
    plugin: str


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
    links: Sequence[Link],
    own: Sequence[Link],
    owners: Mapping[str, str],
) -> list[Leg]:
    """The shortest way, on the links of the plugins that the two frames depend on.

    `own` holds the links that the frames carry themselves, and `owners` the plugin of each
    registered frame. A plugin that neither frame depends on cannot offer a short cut, so
    installing one leaves existing routes alone. It serves only to join what is otherwise apart.
    """
    ends = {source.key, target.key} | {key for link in own for key in link[:2]}
    trusted = _depended_on({ADDED, *(owners[key] for key in ends if key in owners)}, links, owners)
    path = _shortest(source, target, [*own, *(link for link in links if link.plugin in trusted)])
    if path is None:
        path = _bridged(source, target, links, own, trusted, owners)
    return _merged(path)


def _depended_on(plugins: set[str], links: Sequence[Link], owners: Mapping[str, str]) -> set[str]:
    """These plugins, and those whose frames their edges touch, and so on."""
    while True:
        touched = {key for link in links if link.plugin in plugins for key in link[:2]}
        more = {owners[key] for key in touched if key in owners} - plugins
        if not more:
            return plugins
        plugins = plugins | more


def _bridged(
    source: Frame,
    target: Frame,
    links: Sequence[Link],
    own: Sequence[Link],
    trusted: set[str],
    owners: Mapping[str, str],
) -> list[Leg]:
    path = _shortest(source, target, [*own, *links])
    if path is None:
        loose = "".join(
            f" An edge of {link.plugin!r} names the unknown frame {key}."
            for link in links
            for key in link[:2]
            if key not in owners and {source.key, target.key} & {*link[:2]}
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
    """Breadth first, with neighbours in order of name so that plugin order cannot matter."""
    neighbours: dict[str, dict[str, tuple[Link, bool]]] = {}
    for link in links:
        neighbours.setdefault(link.start, {})[link.end] = (link, True)
        neighbours.setdefault(link.end, {})[link.start] = (link, False)
    paths: dict[str, list[tuple[Link, bool]]] = {source.key: []}
    queue = deque([source.key])
    while queue:
        here = queue.popleft()
        if here == target.key:
            return [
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
