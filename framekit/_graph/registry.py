"""Who supplied what under which name, and which of two claims to a name holds."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import attrs

from framekit._base.errors import PluginError, not_found
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame
from framekit._graph.namesakes import BUILT_IN
from framekit._graph.plugins import LISTS, Owned, Plugins

_FOR_ROUTES = ("frames", "options", "edges")
_filling = threading.RLock()


class _Tables(dict[str, dict[str, Owned]]):
    """The items of each kind by name. A kind is listed when it is first looked at."""

    def __init__(self, fill: Callable[[str], None]) -> None:
        self._fill = fill

    def __missing__(self, kind: str) -> dict[str, Owned]:
        self._fill(kind)
        return self[kind]


class Registry:
    """The items that a graph's plugins list, and those added by hand.

    A built-in item that loses its name to an outside one stays as "framekit.NAME". The built-in
    edges and bodies go on meaning that one, so that they never attach to a stranger's frame.
    """

    def __init__(self, plugins: Plugins) -> None:
        self.plugins = plugins
        self.edges: list[Owned] = []
        self.named = _Tables(self._fill)
        # An outside plugin's fault must show at once. Built-in ones are asked when they are needed.
        self._fill(*(LISTS if plugins.any_outside else _FOR_ROUTES))

    def _fill(self, *kinds: str) -> None:
        """Call the hooks that list these kinds."""
        with _filling:
            wanted = [kind for kind in kinds if kind not in self.named]
            for kind, items in self.plugins.supplies(wanted).items():
                table: dict[str, Owned] = {}
                for item, plugin in sorted(
                    items, key=lambda o: not self.plugins.is_built_in(o.plugin)
                ):
                    self._add(table, kind, item, plugin)
                self.named[kind] = table
            for edge, plugin in self.edges if "edges" in wanted else ():
                self._free_options(edge, plugin)

    def fill_all(self) -> None:
        """Call every hook that has not been called yet."""
        self._fill(*LISTS)

    def _free_options(self, edge: Edge, plugin: str) -> None:
        """An outside edge may read an option that it does not list as an Option."""
        for name in () if self.plugins.is_built_in(plugin) else map(str.upper, edge.options):
            held = self.named["options"].get(name)
            if held and self.plugins.gives_way(held.plugin, "options", name):
                self.give_way("options", name, plugin)

    def add(self, kind: str, item: Any, plugin: str) -> None:
        """Register one item, unless another has a firm claim to its name."""
        self._add(self.named[kind], kind, item, plugin)
        if kind == "edges":
            self._free_options(item, plugin)

    def _add(self, table: dict[str, Owned], kind: str, item: Any, plugin: str) -> None:
        if kind == "edges":
            self.edges.append(Owned(item, plugin))
            return
        for name in table.keys() & _names(item):
            holder = table[name].plugin
            if self.plugins.is_built_in(plugin) or not self.plugins.gives_way(holder, kind, name):
                first, second = sorted((holder, plugin))
                raise PluginError(
                    f"The {_singular(kind)} name {name!r} is claimed by both {first!r} and "
                    f"{second!r}. Rename one, or uninstall its plugin."
                )
            self._give_way(table, kind, name, plugin)
        table.update(dict.fromkeys(_names(item), Owned(item, plugin)))

    def give_way(self, kind: str, name: str, taker: str) -> None:
        """Take a name, in capitals, from the built-in item that has it."""
        self._give_way(self.named[kind], kind, name, taker)

    def _give_way(self, table: dict[str, Owned], kind: str, name: str, taker: str) -> None:
        item, plugin = table[name]
        for own in _names(item):
            del table[own]
        if name != item.name.upper():
            changes: dict[str, Any] = {"aliases": [a for a in item.aliases if a.upper() != name]}
        else:
            changes = {"name": BUILT_IN + item.name}
            if isinstance(item, Frame):
                changes["key"] = changes["name"].upper()
        item = attrs.evolve(item, **changes)
        table.update(dict.fromkeys(_names(item), Owned(item, plugin)))
        text = f"the {_singular(kind)} name {name} gives way to {taker!r}; this one is {item.name}"
        self.plugins.note(plugin, text)

    def meant(self, kind: str, name: Any, plugin: str) -> Any:
        """The name under which the item that `plugin` means by `name` is now registered."""
        if isinstance(name, str) and self.plugins.is_built_in(plugin):
            own = BUILT_IN + name
            return own if own.upper() in self.named[kind] else name
        return name

    def items(self, kind: str) -> list[Owned]:
        """Each item of a kind once, whatever its aliases."""
        return list({id(owned.item): owned for owned in self.named[kind].values()}.values())

    def get(self, kind: str, name: str) -> Any:
        """The item of a kind with this name."""
        owned = self.named[kind].get(str(name).upper())
        if owned is None:
            raise not_found(_singular(kind), name, (owned.item.name for owned in self.items(kind)))
        return owned.item


def _names(item: Any) -> list[str]:
    return list(dict.fromkeys(name.upper() for name in (item.name, *getattr(item, "aliases", ()))))


def _singular(kind: str) -> str:
    return (kind[:-3] + "y" if kind.endswith("ies") else kind[:-1]).replace("_", " ")
