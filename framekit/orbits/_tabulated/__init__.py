"""Orbits that are given as tables of states."""

from framekit.orbits._tabulated.saving import states_to_save
from framekit.orbits._tabulated.segment import Segment
from framekit.orbits._tabulated.source import TabulatedSource

__all__ = ["Segment", "TabulatedSource", "states_to_save"]
