"""The Keplerian source: two-body motion on an ellipse, a parabola or a hyperbola."""

from __future__ import annotations

from framekit.plugin import SourceFactory, hookimpl
from framekit_plugins.keplerian.source import KeplerianSource


@hookimpl
def framekit_sources() -> list[SourceFactory]:
    return [SourceFactory("keplerian", "two-body motion from orbital elements", KeplerianSource)]
