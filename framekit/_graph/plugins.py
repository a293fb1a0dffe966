"""Finding plugins, and calling their hooks through pluggy so that one's fault spares the rest."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import inspect
import sys
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import pluggy

from framekit._base.errors import FramekitError, InputError, PluginError, warn
from framekit._graph.bodies import Body
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame, FrameFamily
from framekit._graph.hooks import Command, Hooks, Option, Reader, SourceFactory, Writer

# The hooks that list things, and the types that each may list. Any named value does for the rest.
LISTS: dict[str, tuple[type, ...]] = {
    "frames": (Frame, FrameFamily),
    "edges": (Edge,),
    "bodies": (Body,),
    "options": (Option,),
    "sources": (SourceFactory,),
    "readers": (Reader,),
    "writers": (Writer,),
    "point_formats": (),
    "commands": (Command,),
    "constellations": (),
    "messages": (),
    "forces": (),
}
_HOOKS = [name for name in vars(Hooks) if name.startswith("framekit_")]

_loading: contextvars.ContextVar[tuple[str, ...]] = contextvars.ContextVar("loading", default=())
_answers: contextvars.ContextVar[list[Owned]] = contextvars.ContextVar("answers")


@attrs.frozen
class PluginInfo:
    """A plugin: where it came from, the names that it supplies by kind, and why it failed if so.

    `notes` says what else is worth knowing, such as a name that gave way to another plugin's.
    """

    name: str
    origin: str
    provides: dict[str, tuple[str, ...]] = attrs.field(factory=dict)
    error: str | None = None
    notes: tuple[str, ...] = ()


class Owned(NamedTuple):
    """Something that a plugin supplied."""

    item: Any
    plugin: str


class _Candidate(NamedTuple):
    name: str
    origin: str
    load: Callable[[], object]
    reserved: Mapping[str, frozenset[str]] | None = None


class _ListingError(Exception):
    """Carries a plugin's name and its exception out through pluggy."""


class Plugins:
    """The plugins of one graph.

    A plugin may itself use a graph, as it is imported or in a hook. That graph is built without
    the plugin, and is not `complete`.

    The built-in plugins reserve the names of their first release. Any later name of theirs gives
    way to an outside plugin, which may have had it first.
    """

    def __init__(self, given: Iterable[object], discover: bool) -> None:
        self._manager = pluggy.PluginManager("framekit")
        self._manager.add_hookspecs(Hooks)
        self._reserved: dict[str, Mapping[str, frozenset[str]]] = {}
        self.info: dict[str, PluginInfo] = {}
        self.complete = True
        candidates = list(_installed()) if discover else []
        for plugin in given:
            name = getattr(plugin, "__name__", type(plugin).__name__)
            made = plugin() if isinstance(plugin, type) else plugin
            candidates.append(_Candidate(name, f"the object {plugin!r}", _constant(made)))
        outside = {candidate.name for candidate in candidates if candidate.reserved is None}
        self.any_outside = bool(outside)
        for candidate in sorted(candidates, key=lambda candidate: candidate[:2]):
            name, reserved = candidate.name, candidate.reserved
            if reserved is not None:
                if name in outside and name.upper() not in reserved["plugins"]:
                    name = f"framekit.{name}"
                self._reserved[name] = reserved
            self._load(name, candidate.origin, candidate.load)

    def is_built_in(self, plugin: str) -> bool:
        """Whether a plugin came with framekit."""
        return plugin in self._reserved

    def gives_way(self, plugin: str, kind: str, name: str) -> bool:
        """Whether an outside plugin may take this name from `plugin`."""
        reserved = self._reserved.get(plugin)
        return reserved is not None and name.upper() not in reserved.get(kind, ())

    def has_outside(self, hook: str) -> bool:
        """Whether a plugin that did not come with framekit answers a hook."""
        found = getattr(self._manager.hook, hook).get_hookimpls()
        return any(not (self.is_built_in(impl.plugin_name) or _wraps(impl)) for impl in found)

    def author(self, module: str) -> str:
        """The plugin that a module belongs to, or ""."""
        for name, plugin in self._manager.list_name_plugin():
            if f"{module}.".startswith(getattr(plugin, "__name__", name) + "."):
                return name
        return ""

    def _load(self, name: str, origin: str, load: Callable[[], object]) -> None:
        if name in self.info:
            raise PluginError(
                f"Two plugins are called {name!r}: {self.info[name].origin} and {origin}. "
                "Uninstall or rename one."
            )
        if name in _loading.get():
            self.complete = False
            return
        self.info[name] = PluginInfo(name, origin)
        try:
            with _while_loading(name):
                plugin = load()
            if getattr(getattr(plugin, "__spec__", None), "_initializing", False):
                self.complete = False
                del self.info[name]
                return
            self._manager.register(plugin, name)
        except (Exception, SystemExit) as error:
            self._leave_out(name, error)
            return
        for caller in self._manager.get_hookcallers(plugin) or ():
            for impl in caller.get_hookimpls():
                if impl.plugin is plugin:
                    self._adopt(caller.name, impl)

    def _adopt(self, hook: str, impl: Any) -> None:
        """Have pluggy call a hook function inside a guard, which notes who gave each answer."""
        plugin, kind = impl.plugin_name, hook.removeprefix("framekit_")
        if hook not in _HOOKS:
            if not impl.optionalhook:
                import difflib

                kinds = [name.removeprefix("framekit_") for name in _HOOKS]
                close = difflib.get_close_matches(kind, kinds, n=1, cutoff=0.7)
                hint = (
                    f"Did you mean framekit_{close[0]}?"
                    if close
                    else "It may need a newer framekit."
                )
                unknown = f"Unknown hook {hook!r}. {hint}"
                self.note(plugin, f"{hook} is no hook, and is ignored")
                self._warn(plugin, f"has a function that is ignored. {unknown}")
        elif kind in LISTS:
            guard = _wrapped_list if _wraps(impl) else _listed
            impl.function = functools.partial(guard, plugin, kind, impl.function)
        elif not _wraps(impl):
            impl.function = functools.partial(_answered, plugin, hook, impl.function)

    def _leave_out(self, plugin: str, error: BaseException) -> None:
        if self._manager.has_plugin(plugin):
            self._manager.unregister(name=plugin)
        self.fail(plugin, error, "failed to load and is left out")

    def fail(self, plugin: str, error: BaseException, what: str) -> None:
        """Report a plugin's fault, and keep it for `Graph.plugins`."""
        reason = f"{type(error).__name__}: {error}"
        self.info[plugin] = attrs.evolve(self.info[plugin], error=reason)
        self._warn(plugin, f"{what}. {reason}")

    def note(self, plugin: str, text: str) -> None:
        """Keep a remark on a plugin for `Graph.plugins`."""
        self.info[plugin] = attrs.evolve(self.info[plugin], notes=(*self.info[plugin].notes, text))

    def _warn(self, plugin: str, text: str) -> None:
        if self.complete:
            warn(f"The plugin {plugin!r} from {self.info[plugin].origin} {text}")

    def supplies(self, kinds: Collection[str]) -> dict[str, list[Owned]]:
        """What the plugins list of these kinds, in order of plugin. One that fails is left out."""
        while True:
            try:
                supplied = {kind: self._list(kind) for kind in kinds}
                break
            except _ListingError as fault:
                self._leave_out(*fault.args)
        for kind, items in supplied.items():
            for item, plugin in items:
                provides = self.info[plugin].provides
                provides[kind] = (*provides.get(kind, ()), item.name)
        return supplied

    def _list(self, kind: str) -> list[Owned]:
        caller = getattr(self._manager.hook, f"framekit_{kind}")
        with _noting() as given:
            lists = caller()
        owners = {id(item): plugin for item, plugin in reversed(given)}
        items = [Owned(item, owners[id(item)]) for listed in lists for item in listed]
        return sorted(items, key=lambda owned: owned.plugin)

    def ask(self, hook: str, *, outside_only: bool = False, **arguments: Any) -> Owned | None:
        """The answer to a hook, and who gave it. Two answers are a conflict."""
        caller = getattr(self._manager.hook, hook)
        if outside_only:
            built_in = filter(None, map(self._manager.get_plugin, self._reserved))
            caller = self._manager.subset_hook_caller(hook, built_in)
        with _noting() as given:
            results = caller(**arguments)
        owners = {id(item): plugin for item, plugin in given}
        answers = [Owned(item, owners.get(id(item), "")) for item in results or ()]
        firm = [a for a in answers if not self.gives_way(a.plugin, "plugins", a.plugin)]
        answers = firm or answers
        # A refusal counts only if no other plugin can make sense of what was asked.
        answers = [a for a in answers if not isinstance(a.item, FramekitError)] or answers[:1]
        if len(answers) > 1:
            first, second = sorted(answer.plugin for answer in answers)[:2]
            raise PluginError(
                f"Both {first!r} and {second!r} answer {hook} for "
                f"{next(iter(arguments.values()))!r}. Uninstall one."
            )
        if answers and isinstance(answers[0].item, FramekitError):
            raise answers[0].item
        return answers[0] if answers else None


def _wraps(impl: Any) -> bool:
    return bool(impl.wrapper or impl.hookwrapper)


@contextlib.contextmanager
def _while_loading(plugin: str) -> Iterator[None]:
    token = _loading.set((*_loading.get(), plugin))
    try:
        yield
    finally:
        _loading.reset(token)


@contextlib.contextmanager
def _noting() -> Iterator[list[Owned]]:
    given: list[Owned] = []
    token = _answers.set(given)
    try:
        yield given
    finally:
        _answers.reset(token)


@contextlib.contextmanager
def _blamed(plugin: str) -> Iterator[None]:
    try:
        with _while_loading(plugin):
            yield
    except _ListingError:
        raise
    except (Exception, SystemExit) as error:
        raise _ListingError(plugin, error) from None


def _noted(plugin: str, kind: str, items: Iterable[Any]) -> list[Any]:
    listed, types = list(items), LISTS[kind]
    for item in listed:
        if not (isinstance(item, types) if types else isinstance(getattr(item, "name", 0), str)):
            wanted = " or ".join(cls.__name__ for cls in types) or "named"
            raise TypeError(f"framekit_{kind} must list {wanted} values, not {item!r}")
        _answers.get().append(Owned(item, plugin))
    return listed


def _listed(plugin: str, kind: str, function: Callable[[], Any]) -> list[Any]:
    with _blamed(plugin):
        return _noted(plugin, kind, function() or ())


def _wrapped_list(plugin: str, kind: str, function: Callable[[], Any]) -> Generator[Any, Any, Any]:
    """A wrapper gets a list for each plugin, and owns whatever it adds to them."""
    with _blamed(plugin):
        wrapper = function()
        outcome = yield next(wrapper)
        try:
            wrapper.send(outcome)
        except StopIteration as stop:
            lists = outcome.get_result() if isinstance(outcome, pluggy.Result) else stop.value
            return [_noted(plugin, kind, items) for items in lists]
        raise TypeError("a wrapper must yield once")


def _answered(plugin: str, hook: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        answer = function(*arguments)
    except FramekitError as error:
        answer = error
    except Exception as error:
        warn(f"The plugin {plugin!r} failed in {hook}: {error!r}")
        return None
    _answers.get().append(Owned(answer, plugin))
    return answer


def _constant(value: object) -> Callable[[], object]:
    return lambda: value


def _installed() -> Iterator[_Candidate]:
    # pluggy's own loader stops at the first failure and skips a repeated name in silence.
    from importlib.metadata import entry_points

    origins: dict[int, str] = {}
    entries = entry_points(group="framekit")
    for entry in entries:
        if entry.dist and id(entry.dist) not in origins:
            metadata = entry.dist.metadata
            origins[id(entry.dist)] = f"{metadata['Name']} {metadata['Version']}"
    for entry in entries:
        origin = origins.get(id(entry.dist), entry.value)
        yield _Candidate(entry.name, origin, entry.load, _reserved_by(origin, entry.module))


def _reserved_by(origin: str, module: str) -> Mapping[str, frozenset[str]] | None:
    """The `RESERVED` names of a built-in plugin's package; None for an outside plugin."""
    if not origin.startswith("framekit-geo "):
        return None
    __import__(package := module.partition(".")[0])
    return getattr(sys.modules[package], "RESERVED", {"plugins": frozenset()})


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
