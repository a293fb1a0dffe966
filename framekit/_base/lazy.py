"""Public names that are listed once, in a module's `.pyi` file, and imported at first use."""

from __future__ import annotations

from typing import Any

import lazy_loader


def export(namespace: dict[str, Any]) -> None:
    """Give the module with these globals the names that the stub file beside it imports."""
    find, listed, names = lazy_loader.attach_stub(namespace["__package__"], namespace["__file__"])

    def find_once(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        namespace[name] = find(name)
        return namespace[name]

    namespace.update(__getattr__=find_once, __dir__=listed, __all__=names)
