"""The nominal GPS constellation, which needs no file."""

from __future__ import annotations

import framekit as fk
from framekit.plugin import SourceFactory, hookimpl


@hookimpl
def framekit_sources() -> list[SourceFactory]:
    return [SourceFactory("nominal", "the 24 slots of GPS, with no parameters", _build)]


def _build(graph: fk.Graph) -> fk.Source:
    from framekit_plugins.nominal._source import NominalConstellation

    systems = {system.system: system for system in graph.registered("constellations")}
    if "G" not in systems:
        raise fk.PluginError(
            "The nominal source needs the GPS constants of the plugin 'broadcast'."
        )
    return NominalConstellation(systems["G"])
