"""The edge that gets a route's grids before it runs the route."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from framekit import Step
from framekit.plugin import Context, Edge, Points
from framekit_plugins.grid_files._store import supply


class FetchingEdge(Edge):
    """Rehearses an edge to learn which grids it lacks for the points, and downloads them.

    `fetch_grids` may be a function that takes the names in place of the download, and says whether
    it has installed any.
    """

    def __init__(self, edge: Edge) -> None:
        super().__init__(
            edge.source,
            edge.target,
            name=edge.name,
            needs=edge.needs,
            options=(*edge.options, "fetch_grids"),
            shape=edge.shape,
        )
        self._edge = edge

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        return self._edge.explain(options)

    def forward(self, points: Points, context: Context) -> Points:
        if setting := context.options.get("fetch_grids"):
            install = setting if callable(setting) else supply
            asked: set[str] = set()
            # A point may reach the step that needs a second grid only once it has the first.
            while names := [n for n in context.rehearse(self._edge, points) if n not in asked]:
                asked.update(names)
                if not install(names):
                    break
            # An edge may keep its plan for as long as it sees the same options.
            context = context.changed(options=dict(context.options))
        return context.run(self._edge, points)

    def inverse(self, points: Points, context: Context) -> Points:
        return FetchingEdge(self._edge.reversed()).forward(points, context)
