"""The source that integrates the equations of motion."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from framekit.plugin import SourceFactory, hookimpl

if TYPE_CHECKING:
    from framekit import EOP, Graph, Source, State


@hookimpl
def framekit_sources() -> list[SourceFactory]:
    return [SourceFactory("numerical", "integrates from a state, under a list of forces", _build)]


def _build(
    *,
    state: State,
    forces: Iterable[Any] | None = None,
    name: str | Iterable[str] | None = None,
    eop: EOP | None = None,
    max_days: float = 366.0,
    graph: Graph,
) -> Source:
    from framekit_plugins.numerical.source import IntegratedOrbits

    return IntegratedOrbits(state, forces, name, eop, max_days, graph)
