"""The centres of the Sun and the Moon as sources."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from framekit.plugin import SourceFactory, hookimpl

if TYPE_CHECKING:
    from framekit import Graph, Source


@hookimpl
def framekit_sources() -> list[SourceFactory]:
    return [
        SourceFactory("sun", "the Sun's centre", _sun),
        SourceFactory("moon", "the Moon's centre", _moon),
    ]


def _sun(graph: Graph) -> Source:
    from framekit_plugins.sun_moon.source import BodyCentre

    return BodyCentre("Sun", {}, graph)


def _moon(*, kernels: Any = None, graph: Graph) -> Source:
    from framekit_plugins.sun_moon.source import BodyCentre

    return BodyCentre("Moon", {} if kernels is None else {"kernels": kernels}, graph)
