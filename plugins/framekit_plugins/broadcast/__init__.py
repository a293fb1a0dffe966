"""Broadcast orbits and clocks, from RINEX navigation files or from parameters."""

from __future__ import annotations

from framekit.plugin import Constellation, hookimpl
from framekit_plugins.broadcast.constellations import KEPLERIAN


@hookimpl
def framekit_constellations() -> tuple[Constellation, ...]:
    return KEPLERIAN
