"""Keeping an outside plugin's option apart from a newer built-in one of the same name.

The caller gives the outside one as NAME and the built-in one as "framekit.NAME". Each edge sees its
own under the plain name.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from framekit._graph.context import Context
from framekit._graph.edge import Edge
from framekit._graph.points import Points
from framekit._graph.step import Step

BUILT_IN = "framekit."
OUTSIDE = "outside."


def kept_apart(edge: Edge, is_built_in: bool, shared: Collection[str]) -> Edge:
    """An edge that sees only its own side's values of the `shared` options."""
    if not shared or not (edge.options if is_built_in else set(edge.options) & set(shared)):
        return edge
    return _OwnOptions(edge, BUILT_IN if is_built_in else OUTSIDE, shared)


class _OwnOptions(Edge):
    def __init__(self, edge: Edge, side: str, shared: Collection[str]) -> None:
        renamed = shared if side == BUILT_IN else ()
        super().__init__(
            edge.source,
            edge.target,
            name=edge.name,
            accuracy=edge.accuracy,
            needs=edge.needs,
            options=[side + name if name in renamed else name for name in edge.options],
            shape=edge.shape,
        )
        self._edge, self._side, self._shared = edge, side, tuple(shared)

    def _view(self, options: Mapping[str, Any]) -> dict[str, Any]:
        view = {name: value for name, value in options.items() if name not in self._shared}
        own = ((name, self._side + name) for name in self._shared)
        return view | {name: options[key] for name, key in own if key in options}

    def forward(self, points: Points, context: Context) -> Points:
        return self._edge.forward(points, context.changed(options=self._view(context.options)))

    def inverse(self, points: Points, context: Context) -> Points:
        return self._edge.inverse(points, context.changed(options=self._view(context.options)))

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        return self._edge.explain(self._view(options))
