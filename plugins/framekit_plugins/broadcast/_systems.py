"""System: how one constellation's records are evaluated, and when they may serve."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import attrs
import numpy as np

from framekit import Graph, PluginError, State, Time
from framekit.plugin import Constellation, Real
from framekit_plugins.broadcast import _kepler, _vectors
from framekit_plugins.broadcast._columns import Columns, Faults, count

Window: TypeAlias = tuple[float, float]
"""The least and the greatest time since toe, in seconds, at which a record serves."""


class Motion(Protocol):
    """Evaluates the record with the given index at each time. An index of -1 gives NaN."""

    def state(self, time: Time, record: Real) -> State: ...
    def clock(self, time: Time, record: Real) -> tuple[Real, Real, Real]: ...


@attrs.frozen(kw_only=True)
class System:
    """`windows` has the message types, the most preferred first. `faults` finds impossible records.

    For screening, `reach` is how far, in seconds, a record predicts well enough to judge another,
    `scatter` is the most, in metres, by which good records of one toe differ, and `rough_motion`
    is a quicker stand-in for `motion`.
    """

    letter: str
    name: str
    scale: str
    windows: dict[str, Window]
    reach: float
    scatter: float = 200.0
    motion: Callable[[Columns], Motion]
    rough_motion: Callable[[Columns], Motion] | None = None
    faults: Callable[[Columns], Faults]
    constellation: Constellation | None = None

    def flagged(self, columns: Columns) -> Any:
        """Which records say that they should not be used."""
        health = columns["health"]
        flagged = health != 0
        if self.letter == "J":
            # IS-QZSS-PNT-006, 4.1.2.3: the lowest bit is L1C/B, and the bit of 16 is L1C/A.
            # A satellite sends only one of the two, and sets the bit of the other for good.
            # Before L1C/B was defined, the lowest bit was the health of a signal in use.
            recent = (columns["message"] == "LNAV") & (columns["toe"] >= count(Time("2021-01-01")))
            flagged &= ~(recent & np.isin(health, (1, 16)))
        return flagged


_GLONASS = System(
    letter="R",
    name="GLONASS",
    scale="UTC",
    windows={"FDMA": (-1800.0, 1800.0)},
    reach=7200.0,
    motion=_vectors.Glonass,
    rough_motion=_vectors.RoughGlonass,
    faults=_vectors.glonass_faults,
)
_SBAS = System(
    letter="S",
    name="SBAS",
    scale="GPS",
    windows={"SBAS": (-360.0, 360.0)},
    reach=1200.0,
    scatter=5000.0,
    motion=_vectors.Sbas,
    faults=_vectors.sbas_faults,
)
# Galileo fits its orbits forward from toe, and the civil messages of GPS are fitted over 3 hours.
_WINDOWS = {
    ("E", "INAV"): (-3600.0, 14_400.0),
    ("E", "FNAV"): (-3600.0, 14_400.0),
    ("G", "CNAV"): (-5400.0, 5400.0),
    ("G", "CNV2"): (-5400.0, 5400.0),
}


def systems_of(graph: Graph) -> dict[str, System]:
    """GLONASS, SBAS and every constellation that a plugin lists, by letter."""
    systems = {"R": _GLONASS, "S": _SBAS}
    for constellation in graph.registered("constellations"):
        letter, usual = constellation.system, (-constellation.validity, constellation.validity)
        if letter in systems:
            raise PluginError(
                f"The constellations {systems[letter].name} and {constellation.name} both claim "
                f"the letter {letter}. Give one of them another letter."
            )
        model = _kepler.Model(constellation)
        systems[letter] = System(
            letter=letter,
            name=constellation.name,
            scale=constellation.scale,
            windows={name: _WINDOWS.get((letter, name), usual) for name in constellation.messages},
            reach=86_400.0,
            motion=model.motion,
            faults=model.faults,
            constellation=constellation,
        )
    return systems
