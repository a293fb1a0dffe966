"""framekit plugins: what is installed, and what failed to load."""

from __future__ import annotations

import framekit as fk
from framekit._base.errors import listing
from framekit._cli.output import Column, FormatOption, emit

EXAMPLES = ("framekit plugins", "framekit plugins --format json")


def command(format: FormatOption = None) -> None:
    """List the plugins, what each adds, and any that failed."""
    rows = []
    for plugin in fk.default_graph().plugins:
        supplies = "; ".join(
            f"{kind}: {len(names) if kind == 'edges' else listing(names, 8)}"
            for kind, names in plugin.provides.items()
        )
        status = f"failed: {plugin.error}" if plugin.error else "ok"
        rows.append((plugin.name, plugin.origin, status, supplies, "; ".join(plugin.notes)))
    emit([Column(name) for name in ("plugin", "from", "status", "supplies", "notes")], rows, format)
