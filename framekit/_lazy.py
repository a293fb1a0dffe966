"""Public names that are imported at first use, which keeps `import framekit` quick."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from typing import Any


def lazy_names(namespace: dict[str, Any], modules: Mapping[str, str]) -> Callable[[str], Any]:
    """A module's `__getattr__`. `modules` gives the names, separated by spaces, in each module."""
    homes = {name: module for module, names in modules.items() for name in names.split()}

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        namespace[name] = getattr(importlib.import_module(f"framekit.{homes[name]}"), name)
        return namespace[name]

    namespace["__dir__"] = lambda: sorted(namespace["__all__"])
    return find
