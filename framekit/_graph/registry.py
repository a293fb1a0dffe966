"""Finding plugins, calling their hooks, and keeping track of who supplied what."""

from __future__ import annotations

import contextvars
import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import attrs
import pluggy

from framekit._base.errors import FramekitError, InputError, PluginError, not_found, warn
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame, FrameFamily
from framekit._graph.hooks import Hooks, Option, Reader, SourceFactory

hookimpl = pluggy.HookimplMarker("framekit")

_loading: contextvars.ContextVar[tuple[str, ...]] = contextvars.ContextVar("loading", default=())

# The hooks that list things, and the types that each may list. Any named value does for the rest.
_LISTS: dict[str, tuple[type, ...]] = {
    "frames": (Frame, FrameFamily),
    "edges": (Edge,),
    "options": (Option,),
    "sources": (SourceFactory,),
    "readers": (Reader,),
    "constellations": (object,),
    "forces": (object,),
}


@attrs.frozen
class PluginInfo:
    """A plugin: where it came from, the names that it supplies by kind, and why it failed if so."""

    name: str
    origin: str
    provides: dict[str, tuple[str, ...]] = attrs.field(factory=dict)
    error: str | None = None


class Owned(NamedTuple):
    """Something that a plugin supplied."""

    item: Any
    plugin: str


class Registry:
    """The plugins of one graph.

    A plugin may itself use a graph, as it is imported or in a hook. That graph is built without
    the plugin, and is not `complete`.
    """

    def __init__(self, plugins: Iterable[object], discover: bool) -> None:
        self._manager = pluggy.PluginManager("framekit")
        mark = pluggy.HookspecMarker("framekit")
        for name, spec in vars(Hooks).items():
            if name.startswith("framekit_"):
                mark(spec)
        self._manager.add_hookspecs(Hooks)
        self.plugins: dict[str, PluginInfo] = {}
        self.complete = True
        self.edges: list[Owned] = []
        self.named: dict[str, dict[str, Owned]] = {kind: {} for kind in _LISTS if kind != "edges"}

        candidates = list(_installed()) if discover else []
        for plugin in plugins:
            name = getattr(plugin, "__name__", type(plugin).__name__)
            given = plugin() if isinstance(plugin, type) else plugin
            candidates.append((name, f"the object {plugin!r}", _constant(given)))
        for name, origin, load in sorted(candidates, key=lambda candidate: candidate[:2]):
            self._load(name, origin, load)

    def _load(self, name: str, origin: str, load: Callable[[], object]) -> None:
        if name in self.plugins:
            raise PluginError(
                f"Two plugins are called {name!r}: {self.plugins[name].origin} and {origin}. "
                "Uninstall or rename one."
            )
        if name in _loading.get():
            self.complete = False
            return
        token = _loading.set((*_loading.get(), name))
        try:
            plugin = load()
            if getattr(getattr(plugin, "__spec__", None), "_initializing", False):
                self.complete = False
                return
            self._manager.register(plugin, name)
            self._manager.check_pending()
            supplied = {kind: self._list(name, kind) for kind in _LISTS}
            provides = {kind: tuple(i.name for i in items) for kind, items in supplied.items()}
        except (Exception, SystemExit) as error:
            if self._manager.has_plugin(name):
                self._manager.unregister(name=name)
            self.plugins[name] = PluginInfo(name, origin)
            self.fail(name, error, "failed to load and is left out")
            return
        finally:
            _loading.reset(token)
        self.plugins[name] = PluginInfo(name, origin, {k: v for k, v in provides.items() if v})
        for kind, items in supplied.items():
            for item in items:
                self.add(kind, item, name)

    def fail(self, plugin: str, error: BaseException, what: str) -> None:
        """Report a plugin's fault, and keep it for `Graph.plugins`."""
        reason = f"{type(error).__name__}: {error}"
        info = self.plugins[plugin] = attrs.evolve(self.plugins[plugin], error=reason)
        if self.complete:
            warn(f"The plugin {plugin!r} from {info.origin} {what}. {reason}")

    def _list(self, plugin: str, kind: str) -> list[Any]:
        hook = f"framekit_{kind}"
        found = getattr(self._manager.hook, hook).get_hookimpls()
        items = [i for impl in found if impl.plugin_name == plugin for i in impl.function() or ()]
        for item in items:
            if not isinstance(item, _LISTS[kind]):
                wanted = " or ".join(cls.__name__ for cls in _LISTS[kind])
                raise TypeError(f"{hook} must list {wanted} values, not {item!r}")
        return items

    def add(self, kind: str, item: Any, plugin: str) -> None:
        """Register one item, unless another has its name."""
        if kind == "edges":
            self.edges.append(Owned(item, plugin))
            return
        table = self.named[kind]
        names = dict.fromkeys(name.upper() for name in (item.name, *getattr(item, "aliases", ())))
        for name in names:
            if name in table:
                raise PluginError(
                    f"The {kind[:-1]} name {name!r} is claimed by both {table[name].plugin!r} and "
                    f"{plugin!r}. Rename one, or uninstall its plugin."
                )
        table.update(dict.fromkeys(names, Owned(item, plugin)))

    def items(self, kind: str) -> list[Owned]:
        """Each item of a kind once, whatever its aliases."""
        return list({id(owned.item): owned for owned in self.named[kind].values()}.values())

    def get(self, kind: str, name: str) -> Any:
        """The item of a kind with this name."""
        owned = self.named[kind].get(str(name).upper())
        if owned is None:
            raise not_found(kind[:-1], name, (owned.item.name for owned in self.items(kind)))
        return owned.item

    def ask(self, hook: str, **arguments: Any) -> tuple[str, Any] | None:
        """The plugin that answers a hook, and its answer. Two answers are a conflict."""
        answers = []
        for impl in getattr(self._manager.hook, hook).get_hookimpls():
            try:
                answer = impl.function(*(arguments[name] for name in impl.argnames))
            except FramekitError:
                raise
            except Exception as error:
                warn(f"The plugin {impl.plugin_name!r} failed in {hook}: {error!r}")
                continue
            if answer is not None:
                answers.append((impl.plugin_name, answer))
        if len(answers) > 1:
            raise PluginError(
                f"Both {answers[0][0]!r} and {answers[1][0]!r} answer {hook} for "
                f"{next(iter(arguments.values()))!r}. Uninstall one."
            )
        return answers[0] if answers else None


def _constant(value: object) -> Callable[[], object]:
    return lambda: value


def _installed() -> Iterator[tuple[str, str, Callable[[], object]]]:
    # pluggy's own loader stops at the first failure and skips a repeated name in silence.
    from importlib.metadata import entry_points

    origins: dict[int, str] = {}
    for entry in entry_points(group="framekit"):
        if entry.dist and id(entry.dist) not in origins:
            origins[id(entry.dist)] = f"{entry.dist.name} {entry.dist.version}"
        yield entry.name, origins.get(id(entry.dist), entry.value), entry.load


def build(what: str, function: Callable[..., Any], graph: object, /, *args: Any, **kw: Any) -> Any:
    """Call a plugin's builder, with the graph if it wants one. Wrong arguments get a message."""
    signature = inspect.signature(function)
    if "graph" in signature.parameters:
        kw = {**kw, "graph": graph}
    try:
        signature.bind(*args, **kw)
    except TypeError as error:
        names = [name for name in list(signature.parameters)[len(args) :] if name != "graph"]
        takes = ", ".join(f"{name}=" for name in names) or "no parameters"
        raise InputError(f"{what}: {error}. It takes {takes}.") from None
    return function(*args, **kw)
