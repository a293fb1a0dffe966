"""Graph: the frames, edges, sources and readers of a set of plugins."""

from __future__ import annotations

import contextlib
import inspect
import os
import re
import threading
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast, overload

import attrs

from framekit._base.arrays import FloatArray
from framekit._base.errors import FramekitError, InputError, NotFoundError, not_found
from framekit._graph.bodies import Body
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame, FrameFamily, FrameLike, OrbitFrame
from framekit._graph.network import Network
from framekit._graph.orbit import Orbit
from framekit._graph.pipeline import Pipeline
from framekit._graph.plugins import LISTS, PluginInfo, Plugins, build
from framekit._graph.registry import Registry
from framekit._graph.route import Route, frame_mismatch
from framekit._graph.search import ADDED
from framekit._graph.state import State

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._graph.load import Loadable
    from framekit._graph.source import AnySource

_WITH_NUMBERS = re.compile(r"(\w+)\s*\(([-+.,\seE\d]*)\)")
_MOST_KEPT = 256
Value = TypeVar("Value")


class Graph:
    """Routes between frames, and builds and loads orbit sources.

    A graph holds every installed plugin, unless `discover` is false, and the `plugins` given:
    modules, classes or objects with hook functions. The module-level calls use `default_graph()`.
    """

    def __init__(self, plugins: Iterable[object] = (), *, discover: bool = True) -> None:
        self._plugins = Plugins(plugins, discover)
        self._registry = Registry(self._plugins)
        self._network = Network(self._registry, self.frame)
        self._lock = threading.RLock()
        self._forget()
        self._yield_to_resolvers()
        self._network.check()

    def _forget(self) -> None:
        self._frames: dict[Any, Frame] = {}
        self._bodies: dict[str, Body] = {}
        self._routes: dict[tuple[str, str, str | None], tuple[Pipeline, Route]] = {}
        self._by_names: dict[tuple[Any, Any], Pipeline] = {}

    def _yield_to_resolvers(self) -> None:
        """Free the newer built-in names that an outside plugin resolves by its own hook."""
        hook, plugins = "framekit_resolve_frame", self._plugins
        if not plugins.has_outside(hook):
            return
        for name, (_, plugin) in list(self._registry.named["frames"].items()):
            if plugins.gives_way(plugin, "frames", name):
                with contextlib.suppress(FramekitError):
                    answer = plugins.ask(hook, outside_only=True, spec=name, graph=self)
                    if answer and answer.plugin:
                        self._registry.give_way("frames", name, answer.plugin)
        self._forget()

    @property
    def plugins(self) -> tuple[PluginInfo, ...]:
        """Every plugin, those that failed to load included."""
        self._registry.fill_all()
        return tuple(self._plugins.info.values())

    def registered(self, kind: str) -> tuple[Any, ...]:
        """What the plugins list in the hook `framekit_<kind>`, such as "frames" or "sources"."""
        if kind == "edges":
            return tuple(owned.item for owned in self._registry.edges)
        if kind == "bodies":
            return tuple(self._network.bodies())
        if kind not in LISTS:
            raise not_found("kind", kind, LISTS)
        return tuple(owned.item for owned in self._registry.items(kind))

    def supplier(self, kind: str, name: str) -> str:
        """The plugin that supplied the item of this name in `registered(kind)`."""
        self._registry.get(kind, name)
        return self._registry.named[kind][name.upper()].plugin

    def add(self, *items: Edge | FrameFamily | FrameLike) -> None:
        """Register frames, frame families and edges, or objects that have `as_frame()`.

        Unlike a plugin's, an edge added here is taken wherever it makes a route shorter.
        """
        with self._lock:
            edges, frames = list(self._registry.edges), dict(self._registry.named["frames"])
            try:
                for item in items:
                    self._forget()
                    if isinstance(item, Edge):
                        self._registry.add("edges", item, ADDED)
                    else:
                        frame = item if isinstance(item, Frame | FrameFamily) else self.frame(item)
                        self._registry.add("frames", frame, ADDED)
                self._forget()
                self._network.check()
            except Exception:
                self._registry.edges, self._registry.named["frames"] = edges, frames
                raise
            finally:
                self._forget()

    def frame(self, spec: FrameLike, /, **parameters: Any) -> Frame:
        """The frame for a name or an object; for a family such as ENU, with its parameters."""
        if isinstance(spec, Frame):
            if spec.edge is not None and not parameters:
                return self._namesake(spec) if spec.aliases else spec
            spec = spec.name
        if not parameters and type(spec) in (str, int) and spec in self._frames:
            return self._frames[spec]
        owned = self._registry.named["frames"].get(spec.upper()) if isinstance(spec, str) else None
        frame: Frame
        if owned and isinstance(owned.item, FrameFamily):
            name = owned.item.name
            what = f"The frame {name}, made by fk.frame({name!r}, ...) or written {name}(1, 2, 3)"
            frame = build(what, owned.item.build, self, **parameters)
            steady = not parameters and self._plugins.is_built_in(owned.plugin)
        else:
            frame, steady = (owned.item, True) if owned else self._unregistered(spec)
            if parameters:
                raise InputError(f"The frame {frame} takes no parameters: {', '.join(parameters)}.")
        if steady and type(spec) in (str, int):
            _keep(self._frames, spec, frame)
        return frame

    def _namesake(self, frame: Frame) -> Frame:
        """A name that another graph resolved means this graph's own frame, if it has one."""
        for alias in frame.aliases:
            item, plugin = self._registry.named["frames"].get(alias.upper(), (None, ""))
            if isinstance(item, Frame) and not self._plugins.is_built_in(plugin):
                return item
        return frame

    def _unregistered(self, spec: Any) -> tuple[Frame, bool]:
        """The frame, and whether `spec` will always mean it, as the name of a file need not."""
        if hasattr(spec, "as_frame"):
            return self.frame(build("as_frame", spec.as_frame, self)), False
        frames = self._registry.named["frames"]
        if isinstance(spec, str):
            if spec != spec.strip():
                return self.frame(spec.strip()), False
            match = _WITH_NUMBERS.fullmatch(spec)
            family = frames.get(match[1].upper()) if match else None
            if match and family and _takes_numbers(family.item):
                steady = self._plugins.is_built_in(family.plugin)
                return self._with_numbers(family.item, match[2]), steady
        answer = self._plugins.ask("framekit_resolve_frame", spec=spec, graph=self)
        if answer is None:
            # Short names of quite different frames are often one letter apart: ICRS and ITRS.
            names = [name for o in frames.values() for name in (o.item.name, *o.item.aliases)]
            alike = [name for name in names if _is_slip_for(str(spec).upper(), name.upper())]
            cure = "'framekit frames' lists the names, and 'framekit crs WORDS' finds a CRS."
            raise not_found("frame", spec, alike, cure)
        is_file = isinstance(spec, str) and os.path.exists(os.path.expanduser(spec))
        return answer.item, self._plugins.is_built_in(answer.plugin) and not is_file

    def _with_numbers(self, family: FrameFamily, text: str) -> Frame:
        try:
            numbers = tuple(float(word) for word in text.split(","))
        except ValueError:
            raise InputError(f"{family.name}({text}) needs numbers between commas.") from None
        frame: Frame = build(f"The frame {family.name}", family.build, self, numbers)
        return frame

    def body(self, frame: FrameLike) -> Body:
        """The body that a frame belongs to: the one that it names, or else the nearest."""
        found = self.frame(frame)
        body = self._bodies.get(found.key)
        if body is None:
            with self._lock:
                body = _keep(self._bodies, found.key, self._network.body_of(found))
        return body

    def route(
        self,
        source: FrameLike,
        target: FrameLike,
        *,
        orbit: Orbit | FrameLike | None = None,
        **options: Any,
    ) -> Route:
        """The route between two frames, with the options of `transform`.

        A route through the orbital frames depends on where the node angle is measured: give
        `orbit=state.orbit`, or that frame.
        """
        node_frame = orbit.frame if isinstance(orbit, Orbit) else orbit
        pipeline, plain = self._find(self.frame(source), self.frame(target), node_frame)
        return Route(pipeline, options) if options else plain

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
        return transform_in(self, data, source, target, options)

    def source(self, name: str, /, **parameters: Any) -> AnySource:
        """The orbit source `name`, built from parameters."""
        factory = self._registry.get("sources", name)
        made: AnySource = build(f"The source {factory.name!r}", factory.build, self, **parameters)
        made._graph = self
        return made

    def load(self, paths: Loadable, **options: Any) -> AnySource:
        """The orbit source in one file, or in several of one format. See `framekit.load`."""
        from framekit._graph.load import load_files

        made: Any = load_files(self, paths, options)
        made._graph = self
        return cast("AnySource", made)

    def _find(
        self, source: Frame, target: Frame, node_frame: FrameLike | None
    ) -> tuple[Pipeline, Route]:
        orbit_frame = None if node_frame is None else self.frame(node_frame)
        key = (source.key, target.key, orbit_frame.key if orbit_frame else None)
        found = self._routes.get(key)
        if found is None:
            with self._lock:
                pipeline = self._pipeline(source, target, orbit_frame)
                found = pipeline, Route(pipeline)
                # A frame with an array of parameters is for one call, and may be large.
                if not pipeline.shape:
                    _keep(self._routes, key, found)
        return found

    def _pipeline(self, source: Frame, target: Frame, orbit_frame: Frame | None) -> Pipeline:
        legs = self._network.legs(source, target, orbit_frame)
        ends = (end for leg in legs for end in (leg.edge.source, leg.edge.target))
        stand_in = next((end for end in ends if isinstance(end, OrbitFrame)), None)
        if stand_in is None:
            return Pipeline(source, target, legs, None, None, self)
        try:
            body = self.body(orbit_frame or source)
        except NotFoundError:
            body = None
        # Points with no orbit of their own are taken to orbit the body of their frame.
        if orbit_frame is None and body and body.inertial not in (None, stand_in.default):
            return self._pipeline(source, target, self.frame(str(body.inertial)))
        return Pipeline(
            source, target, legs, orbit_frame or self.frame(stand_in.default), body, self
        )

    def __repr__(self) -> str:
        return f"<Graph: {len(self.registered('frames'))} frames, {len(self.plugins)} plugins>"


def transform_in(
    graph: Graph,
    data: Any,
    source: FrameLike,
    target: FrameLike,
    options: Mapping[str, Any],
    consume: bool = False,
) -> Any:
    """`Graph.transform`. With `consume`, a State's arrays may be overwritten."""
    if isinstance(data, State):
        start = graph.frame(source)
        if data.frame is not start and graph.frame(data.frame) != start:
            raise frame_mismatch(data.frame, start)
        node_frame = data.orbit.frame if data.orbit else None
        return graph._find(start, graph.frame(target), node_frame)[0].run(data, options, consume)
    named = type(source) is type(target) is str
    pipeline = graph._by_names.get((source, target)) if named else None
    if pipeline is None:
        pipeline = graph._find(graph.frame(source), graph.frame(target), None)[0]
        if named and source in graph._frames and target in graph._frames:
            _keep(graph._by_names, (source, target), pipeline)
    return pipeline.run(data, options)


def registry_of(graph: Graph) -> Registry:
    """A graph's registry, for the other parts of framekit."""
    return graph._registry


def frame_or_name(spec: FrameLike) -> Frame:
    """The default graph's frame. A name that it lacks stays a name, for another graph."""
    graph = default_graph()
    if not isinstance(spec, str):
        return graph.frame(spec)
    owned = graph._registry.named["frames"].get(spec.upper())
    if owned and not graph._plugins.gives_way(owned.plugin, "frames", spec):
        return graph.frame(spec)
    # Another graph may have a frame of its own by this name, so the name must not get lost.
    try:
        frame = graph.frame(spec)
    except (NotFoundError, InputError) as error:
        if isinstance(error, NotFoundError) or spec.isidentifier():
            return Frame(spec)
        raise
    if frame.edge is None and frame.name.upper() != spec.upper() and owned:
        return attrs.evolve(frame, name=spec.upper(), aliases=(frame.name, *frame.aliases))
    return frame


def _takes_numbers(item: Frame | FrameFamily) -> bool:
    """Whether "NAME(1, 2)" gives a family its parameter, and is no title like NAD83(2011)."""
    return isinstance(item, FrameFamily) and bool(
        inspect.signature(item.build).parameters.keys() - {"graph"}
    )


def _keep(kept: dict[Any, Value], key: Any, value: Value) -> Value:
    if len(kept) >= _MOST_KEPT:
        kept.clear()
    kept[key] = value
    return value


def _is_slip_for(typed: str, name: str) -> bool:
    """Whether `typed` could be a misspelling of `name`. A short one must have the same letters."""
    letters, wanted = (re.sub(r"[\W_]", "", text) for text in (typed, name))
    if min(len(letters), len(wanted)) > 4:
        return letters[:2] == wanted[:2] or sorted(letters) == sorted(wanted)
    shuffled = letters[:1] == wanted[:1] and sorted(letters) == sorted(wanted)
    return shuffled or (len(letters) > 2 and wanted.startswith(letters))


_default: Graph | None = None
_default_lock = threading.RLock()


def default_graph() -> Graph:
    """The graph of all installed plugins, which the module-level calls use."""
    global _default
    if _default is not None:
        return _default
    with _default_lock:
        graph = _default or Graph()
        if graph._plugins.complete:
            _default = graph
    return graph
