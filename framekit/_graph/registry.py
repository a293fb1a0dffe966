"""Who supplied what under which name, and which of two claims to a name holds."""

from __future__ import annotations

from typing import Any

import attrs

from framekit._base.errors import PluginError, not_found
from framekit._graph.frames import Frame
from framekit._graph.plugins import LISTS, Owned, Plugins


class Registry:
    """The items that a graph's plugins list, and those added by hand.

    A built-in item that loses its name to an outside one stays as "framekit.NAME". The built-in
    edges and bodies go on meaning that one, so that they never attach to a stranger's frame.
    """

    def __init__(self, plugins: Plugins) -> None:
        self.plugins = plugins
        self.edges: list[Owned] = []
        self.named: dict[str, dict[str, Owned]] = {kind: {} for kind in LISTS if kind != "edges"}
        for kind, items in plugins.supplies().items():
            for item, plugin in sorted(items, key=lambda o: not plugins.is_built_in(o.plugin)):
                self.add(kind, item, plugin)

    def add(self, kind: str, item: Any, plugin: str) -> None:
        """Register one item, unless another has a firm claim to its name."""
        if kind == "edges":
            self.edges.append(Owned(item, plugin))
            return
        table = self.named[kind]
        for name in table.keys() & _names(item):
            holder = table[name].plugin
            if self.plugins.is_built_in(plugin) or not self.plugins.gives_way(holder, kind, name):
                first, second = sorted((holder, plugin))
                raise PluginError(
                    f"The {_singular(kind)} name {name!r} is claimed by both {first!r} and "
                    f"{second!r}. Rename one, or uninstall its plugin."
                )
            self.give_way(kind, name, plugin)
        table.update(dict.fromkeys(_names(item), Owned(item, plugin)))

    def give_way(self, kind: str, name: str, taker: str) -> None:
        """Take a name, in capitals, from the built-in item that has it."""
        table = self.named[kind]
        item, plugin = table[name]
        for own in _names(item):
            del table[own]
        if name != item.name.upper():
            changes: dict[str, Any] = {"aliases": [a for a in item.aliases if a.upper() != name]}
        else:
            changes = {"name": f"framekit.{item.name}"}
            if isinstance(item, Frame):
                changes["key"] = changes["name"].upper()
        item = attrs.evolve(item, **changes)
        table.update(dict.fromkeys(_names(item), Owned(item, plugin)))
        text = f"the {_singular(kind)} name {name} gives way to {taker!r}; this one is {item.name}"
        self.plugins.note(plugin, text)

    def meant(self, kind: str, name: Any, plugin: str) -> Any:
        """The name under which the item that `plugin` means by `name` is now registered."""
        if isinstance(name, str) and self.plugins.is_built_in(plugin):
            own = f"framekit.{name}"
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
