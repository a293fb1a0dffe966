"""The constellation that a satellite's id stands for, as the plugins of a graph name it."""

from __future__ import annotations

from framekit._graph.graph import Graph, default_graph
from framekit._graph.satellites import split_id


def system_names(graph: Graph | None = None) -> dict[str, str]:
    """The constellations' names by letter: the built-in ones first, in their customary order."""
    listed = (graph or default_graph()).registered("constellations")
    return {constellation.system: constellation.name for constellation in listed}


def system_of(satellite: str, graph: Graph | None = None) -> str:
    """The constellation of an id such as G05, or its letter if unknown; "other" for any name."""
    parts = split_id(satellite)
    return system_names(graph).get(parts[0], parts[0]) if parts else "other"


def system_rank(system: str, graph: Graph | None = None) -> tuple[int, str]:
    """A key that sorts constellations as `system_names` does, with unknown ones last."""
    return [*system_names(graph).values(), system].index(system), system
