"""Graph: the frames, edges, sources and readers of a set of plugins."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

from framekit._base.arrays import FloatArray
from framekit._base.errors import FramekitError, InputError, NotFoundError, PluginError, not_found
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame, FrameFamily, FrameLike, OrbitFrame
from framekit._graph.orbit import Orbit
from framekit._graph.registry import PluginInfo, Registry, build
from framekit._graph.route import Route, frame_mismatch
from framekit._graph.search import ADDED, Link, find_legs, make_link
from framekit._graph.state import State

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._graph.source import Source

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_WITH_NUMBERS = re.compile(r"(\w+)\s*\(([-+.,\seE\d]*)\)")
_MOST_ROUTES = 256


class Graph:
    """Routes between frames, and builds and loads orbit sources.

    A graph holds every installed plugin, unless `discover` is false, and the `plugins` given:
    modules, classes or objects with hook functions. The module-level calls use `default_graph()`.
    """

    def __init__(self, plugins: Iterable[object] = (), *, discover: bool = True) -> None:
        self._registry = Registry(plugins, discover)
        self._lock = threading.RLock()
        self._routes: dict[tuple[str, str, str | None], Route] = {}
        self._drop_faulty_edges()
        self._check_edges()

    @property
    def plugins(self) -> tuple[PluginInfo, ...]:
        """Every plugin, those that failed to load included."""
        return tuple(self._registry.plugins.values())

    def registered(self, kind: str) -> tuple[Any, ...]:
        """What the plugins list in the hook `framekit_<kind>`, such as "frames" or "sources"."""
        if kind == "edges":
            return tuple(owned.item for owned in self._registry.edges)
        if kind not in self._registry.named:
            raise not_found("kind", kind, ["edges", *self._registry.named])
        return tuple(owned.item for owned in self._registry.items(kind))

    def add(self, *items: object) -> None:
        """Register frames, frame families and edges, or objects that have `as_frame()`.

        Unlike a plugin's, an edge added here is taken wherever it makes a route shorter.
        """
        with self._lock:
            edges, frames = list(self._registry.edges), dict(self._registry.named["frames"])
            try:
                for item in items:
                    if isinstance(item, Edge):
                        self._registry.add("edges", item, ADDED)
                    else:
                        frame = item if isinstance(item, Frame | FrameFamily) else self.frame(item)
                        self._registry.add("frames", frame, ADDED)
                self._check_edges()
            except Exception:
                self._registry.edges, self._registry.named["frames"] = edges, frames
                raise
            self._routes = {}

    def frame(self, spec: FrameLike, /, **parameters: Any) -> Frame:
        """The frame for a name or an object; for a family such as ENU, with its parameters."""
        if isinstance(spec, Frame):
            if spec.edge is not None and not parameters:
                return spec
            spec = spec.name
        owned = self._registry.named["frames"].get(spec.upper()) if isinstance(spec, str) else None
        if owned and isinstance(owned.item, FrameFamily):
            name = owned.item.name
            what = f"The frame {name}, made by fk.frame({name!r}, ...) or written {name}(1, 2, 3)"
            made: Frame = build(what, owned.item.build, self, **parameters)
            return made
        frame: Frame = owned.item if owned else self._unregistered(spec)
        if parameters:
            raise InputError(f"The frame {frame} takes no parameters: {', '.join(parameters)}.")
        return frame

    def _unregistered(self, spec: FrameLike) -> Frame:
        if hasattr(spec, "as_frame"):
            return self.frame(build("as_frame", spec.as_frame, self))
        frames = self._registry.named["frames"]
        if isinstance(spec, str):
            if spec != spec.strip():
                return self.frame(spec.strip())
            match = _WITH_NUMBERS.fullmatch(spec)
            family = frames.get(match[1].upper()) if match else None
            if match and family and isinstance(family.item, FrameFamily):
                return self._with_numbers(family.item, match[2])
        answer = self._registry.ask("framekit_resolve_frame", spec=spec, graph=self)
        if answer is None:
            names = [name for o in frames.values() for name in (o.item.name, *o.item.aliases)]
            raise not_found(
                "frame",
                spec,
                names,
                "'framekit frames' lists the names; a CRS goes by its code, as in EPSG:25832.",
            )
        frame: Frame = answer[1]
        return frame

    def _with_numbers(self, family: FrameFamily, text: str) -> Frame:
        try:
            numbers = tuple(float(word) for word in text.split(","))
        except ValueError:
            raise InputError(f"{family.name}({text}) needs numbers between commas.") from None
        frame: Frame = build(f"The frame {family.name}", family.build, self, numbers)
        return frame

    def _frame_or_name(self, spec: FrameLike) -> Frame:
        try:
            return self.frame(spec)
        except NotFoundError:
            if isinstance(spec, str):
                return Frame(spec)
            raise

    def route(
        self,
        source: FrameLike,
        target: FrameLike,
        *,
        orbit: Orbit | FrameLike = None,
        **options: Any,
    ) -> Route:
        """The route between two frames, with the options of `transform`.

        A route through the orbital frames depends on where the node angle is measured: give
        `orbit=state.orbit`, or that frame.
        """
        node_frame = orbit.frame if isinstance(orbit, Orbit) else orbit
        route = self._route(self.frame(source), self.frame(target), node_frame)
        return route._with_options(options) if options else route

    @overload
    def transform(
        self, data: State, source: FrameLike, target: FrameLike, **options: Any
    ) -> State: ...
    @overload
    def transform(
        self, data: ArrayLike, source: FrameLike, target: FrameLike, **options: Any
    ) -> FloatArray: ...
    def transform(self, data: Any, source: FrameLike, target: FrameLike, **options: Any) -> Any:
        """`data` in the frame `target`. See `framekit.transform`."""
        start, node_frame = self.frame(source), None
        if isinstance(data, State):
            if data.frame is not start and self.frame(data.frame) != start:
                raise frame_mismatch(data.frame, start)
            node_frame = data.orbit and data.orbit.frame
        return self._route(start, self.frame(target), node_frame)._run(data, options)

    def source(self, name: str, /, **parameters: Any) -> Source:
        """The orbit source `name`, built from parameters."""
        factory = self._registry.get("sources", name)
        made: Source = build(f"The source {factory.name!r}", factory.build, self, **parameters)
        made._graph = self
        return made

    def load(self, paths: Paths, **options: Any) -> Source:
        """The orbit source in one file, or in several of one format."""
        from framekit._graph.load import load_files

        made = load_files(self, paths, options)
        made._graph = self
        return made

    def _route(self, source: Frame, target: Frame, node_frame: FrameLike) -> Route:
        orbit_frame = None if node_frame is None else self.frame(node_frame)
        key = (source.key, target.key, orbit_frame.key if orbit_frame else None)
        route = self._routes.get(key)
        if route is None:
            with self._lock:
                route = self._search(source, target, orbit_frame)
                if len(self._routes) >= _MOST_ROUTES:
                    del self._routes[next(iter(self._routes))]
                # A frame with an array of parameters serves one call, and may be large.
                if not route._shape:
                    self._routes[key] = route
        return route

    def _search(self, source: Frame, target: Frame, orbit_frame: Frame | None) -> Route:
        links = []
        for edge, plugin in self._registry.edges:
            start, end = self._ends(edge, orbit_frame)
            links.append(make_link(start, end, edge, plugin))
            links += [
                k._replace(plugin=plugin) for k in self._ancestry(start) + self._ancestry(end)
            ]
        own = [k for frame in (source, target, orbit_frame) for k in self._ancestry(frame)]
        frames = self._registry.items("frames")
        owners = {o.item.key: o.plugin for o in frames if isinstance(o.item, Frame)}
        legs = find_legs(source, target, links, own, owners)
        ends = (end for leg in legs for end in (leg.edge.source, leg.edge.target))
        stand_in = next((end for end in ends if isinstance(end, OrbitFrame)), None)
        joined = (orbit_frame or self.frame(stand_in.default)) if stand_in else None
        options = {option.name: option for option in self.registered("options")}
        return Route(source, target, legs, options, joined)

    def _ends(self, edge: Edge, orbit_frame: Frame | None = None) -> tuple[Frame, Frame]:
        """The frames of a registered edge. One that is missing leaves it dangling, not broken."""

        def resolved(end: FrameLike) -> Frame:
            if isinstance(end, OrbitFrame):
                return orbit_frame or resolved(end.default)
            return self._frame_or_name(end)

        return resolved(edge.source), resolved(edge.target)

    def _ancestry(self, frame: Frame | None) -> list[Link]:
        """The links from a frame that carries its own edge up to one that does not."""
        links: list[Link] = []
        while frame is not None and frame.edge is not None:
            parent = self.frame(frame.edge.source)
            if len(links) > 100:
                raise InputError(f"The frame {frame} is among its own ancestors.")
            links.append(make_link(parent, frame, frame.edge, self._author(frame.edge)))
            frame = parent
        return links

    def _author(self, edge: Edge) -> str:
        """The plugin whose module defines an edge that no hook listed."""
        function = getattr(edge, "_transform", edge)
        module = getattr(getattr(function, "func", function), "__module__", "") + "."
        for name, plugin in self._registry._manager.list_name_plugin():
            if module.startswith(getattr(plugin, "__name__", name) + "."):
                return name
        return ""

    def _drop_faulty_edges(self) -> None:
        for owned in list(self._registry.edges):
            try:
                make_link(*self._ends(owned.item), *owned)
            except FramekitError as error:
                self._registry.edges.remove(owned)
                self._registry.fail(owned.plugin, error, "has an edge that is left out")

    def _check_edges(self) -> None:
        claimed: dict[frozenset[str], Link] = {}
        for edge, plugin in self._registry.edges:
            claim = make_link(*self._ends(edge), edge, plugin)
            rival = claimed.setdefault(frozenset(claim[:2]), claim)
            if rival is not claim:
                raise PluginError(
                    f"The edge between {edge.source} and {edge.target} is claimed by both "
                    f"{rival.plugin!r} and {plugin!r}. Remove one of them."
                )

    def __repr__(self) -> str:
        return f"<Graph: {len(self.registered('frames'))} frames, {len(self.plugins)} plugins>"


_default: Graph | None = None
_default_lock = threading.RLock()


def default_graph() -> Graph:
    """The graph of all installed plugins, which the module-level calls use."""
    global _default
    if _default is not None:
        return _default
    with _default_lock:
        graph = _default or Graph()
        if graph._registry.complete:
            _default = graph
    return graph
