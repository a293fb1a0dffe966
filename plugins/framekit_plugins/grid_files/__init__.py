"""Listing and downloading PROJ's datum, geoid and velocity grids. Nothing downloads unasked."""

from __future__ import annotations

from typing import Any

import numpy as np

from framekit import Graph, InputError, Route
from framekit.plugin import Command, Edge, Option, hookimpl


@hookimpl
def framekit_commands() -> list[Command]:
    return [Command("grids", "framekit_plugins.grid_files._command:command")]


@hookimpl
def framekit_options() -> list[Option]:
    return [
        Option(
            "fetch_grids",
            "download the grids that these points need, or would do better with",
            metavar=None,
            convert=_switch,
            reroute=_fetching,
        )
    ]


def _switch(value: Any) -> Any:
    if not (isinstance(value, bool | np.bool) or callable(value)):
        raise InputError(f"fetch_grids must be True or False, not {value!r}.")
    return value


def _fetching(route: Route, graph: Graph) -> Edge:
    from framekit_plugins.grid_files._edge import FetchingEdge

    return FetchingEdge(route.as_edge())
