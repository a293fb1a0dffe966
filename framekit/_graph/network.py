"""Network: a graph's edges with their ends resolved, which happens only when a route needs it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import attrs

from framekit._base.errors import FramekitError, InputError, NotFoundError, PluginError
from framekit._graph.bodies import Body
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame, OrbitFrame
from framekit._graph.geodetic_edge import GeodeticEdge
from framekit._graph.plugins import Owned
from framekit._graph.registry import Registry
from framekit._graph.search import ADDED, Leg, Link, find_legs, make_link, shortest

_BODY_FRAMES = ("fixed", "geographic", "inertial")


class Network:
    """Finds the edges between two frames, and the body that a frame belongs to.

    Resolving an end that is no registered Frame may import a heavy library. So such an edge is
    looked at only for routes that depend on its plugin, or that cannot be found without it.
    """

    def __init__(self, registry: Registry, resolve: Callable[[Any], Frame]) -> None:
        self._registry, self._resolve = registry, resolve

    def check(self) -> None:
        """Leave out the faulty edges between registered frames, and refuse two for one pair."""
        self._checked([owned for owned in self._registry.edges if self._is_plain(owned)], None)

    def legs(self, source: Frame, target: Frame, orbit_frame: Frame | None) -> list[Leg]:
        """The edges from `source` to `target`, merged where they can be."""

        def links_of(plugins: set[str] | None) -> list[Link]:
            edges = [o for o in self._registry.edges if plugins is None or o.plugin in plugins]
            return self._checked(edges, orbit_frame)

        own = [link for frame in (source, target, orbit_frame) for link in self._ancestry(frame)]
        frames = self._registry.items("frames")
        owners = {o.item.key: o.plugin for o in frames if isinstance(o.item, Frame)}
        return find_legs(source, target, links_of, own, owners)

    def _is_plain(self, owned: Owned) -> bool:
        """Whether both ends of an edge are known without asking any plugin."""

        def is_known(end: Any) -> bool:
            if isinstance(end, Frame) and end.edge is not None:
                return is_known(end.edge.source)
            name = end.default if isinstance(end, OrbitFrame) else str(end)
            found = self._registry.named["frames"].get(name.upper())
            return found is not None and isinstance(found.item, Frame)

        edge, plugin = owned
        ends = (self._registry.meant("frames", end, plugin) for end in (edge.source, edge.target))
        return plugin == ADDED or all(map(is_known, ends))

    def _checked(self, edges: list[Owned], orbit_frame: Frame | None) -> list[Link]:
        """The links of these edges, and of the frames at their ends that carry an edge."""
        links: list[Link] = []
        claimed: dict[frozenset[str], str] = {}
        for owned in edges:
            edge, plugin = owned
            try:
                start, end = (self._end(e, plugin, orbit_frame) for e in (edge.source, edge.target))
                link = make_link(start, end, edge, plugin)
            except FramekitError as error:
                if plugin == ADDED:
                    raise
                self._registry.edges.remove(owned)
                self._registry.plugins.fail(plugin, error, "has an edge that is left out")
                continue
            if (pair := frozenset(link[:2])) in claimed:
                first, second = sorted((claimed[pair], plugin))
                raise PluginError(
                    f"The edge between {edge.source} and {edge.target} is claimed by both "
                    f"{first!r} and {second!r}. Remove one of them."
                )
            claimed[pair] = plugin
            carried = self._ancestry(start) + self._ancestry(end)
            frames = self._registry.named["frames"]
            unknown = tuple(
                f.name for f in (start, end) if not (f.edge or f.name.upper() in frames)
            )
            links += [
                link._replace(unknown=unknown),
                *(other._replace(plugin=plugin) for other in carried),
            ]
        return links

    def _end(self, end: Any, plugin: str, orbit_frame: Frame | None = None) -> Frame:
        """The frame at an edge's end. One that is missing leaves the edge dangling, not broken."""
        if isinstance(end, OrbitFrame):
            return orbit_frame or self._end(end.default, plugin)
        try:
            return self._resolve(self._registry.meant("frames", end, plugin))
        except NotFoundError:
            if isinstance(end, str):
                return Frame(end)
            raise

    def _lineage(self, frame: Frame) -> Iterator[Frame]:
        """A frame, and each parent up to one that carries no edge."""
        for _ in range(100):
            yield frame
            if frame.edge is None:
                return
            frame = self._resolve(frame.edge.source)
        raise InputError(f"The frame {frame} is among its own ancestors.")

    def _ancestry(self, frame: Frame | None) -> list[Link]:
        frames = list(self._lineage(frame)) if frame else []
        return [
            make_link(parent, child, child.edge, self._author(child.edge))
            for child, parent in zip(frames, frames[1:], strict=False)  # noqa: RUF007
            if child.edge
        ]

    def _author(self, edge: Edge) -> str:
        """The plugin whose module defines an edge that no hook listed."""
        function = getattr(edge, "_transform", edge)
        module = getattr(getattr(function, "func", function), "__module__", "")
        return self._registry.plugins.author(module)

    def bodies(self) -> list[Body]:
        """The registered bodies, with the names under which their frames are now known."""
        meant = self._registry.meant
        return [
            attrs.evolve(
                body,
                **{role: meant("frames", getattr(body, role), plugin) for role in _BODY_FRAMES},
            )
            for body, plugin in self._registry.items("bodies")
        ]

    def body_of(self, frame: Frame) -> Body:
        """The body that a frame or an ancestor names, or else the one that is nearest to it."""
        bodies = self.bodies()
        homes = {
            self._end(name, "").key: body
            for body in bodies
            for role in _BODY_FRAMES
            if (name := getattr(body, role))
        }
        for ancestor in self._lineage(frame):
            if ancestor.key in homes:
                return homes[ancestor.key]
            if ancestor.body:
                owner = self._registry.named["frames"].get(ancestor.name.upper())
                name = self._registry.meant("bodies", ancestor.body, owner.plugin if owner else "")
                declared = self._registry.get("bodies", name)
                return next(body for body in bodies if body.name == declared.name)
        plain = [owned for owned in self._registry.edges if self._is_plain(owned)]
        for edges in (plain, list(self._registry.edges)):
            links = self._ancestry(frame) + self._checked(edges, None)
            known = self._undeclared(links, bodies) | homes
            if found := shortest(frame.key, known.keys(), links):
                return known[found[0]]
        raise NotFoundError(f"The frame {frame} belongs to no body. Join it to a body's frames.")

    def _undeclared(self, links: list[Link], bodies: list[Body]) -> dict[str, Body]:
        """A shape that moves against every registered body stands for a body of its own."""
        still = [link for link in links if not {"time", "orbit"} & {*link.edge.needs}]
        fixed = {self._end(body.fixed, "").key for body in bodies if body.fixed}
        found = {}
        for start, end, edge, *_ in links:
            if isinstance(edge, GeodeticEdge) and not shortest(start, fixed, still):
                centred, geographic = str(edge.source), str(edge.target)
                found[start] = found[end] = Body(
                    centred, ellipsoid=edge.ellipsoid, fixed=centred, geographic=geographic
                )
        return found
