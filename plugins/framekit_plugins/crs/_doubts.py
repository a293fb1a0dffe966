"""What can make the best chain by area and accuracy the wrong one: a border, or a rival."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framekit.plugin import WGS84, FloatArray, Points
from framekit_plugins.crs._area import Area, Box, Mask, Places, holds_box
from framekit_plugins.crs._chain import Chain
from framekit_plugins.crs._countries import (
    Integers,
    common,
    countries_near,
    includes,
    locate,
    map_of,
    reach,
)
from framekit_plugins.crs._stages import Program

# Two chains are compared at one epoch, since their difference changes by centimetres at most.
_EPOCH = 2020.0
_GROSS = 3  # times the stated accuracies: a blunder, and no longer a rough figure


class Borders:
    """Where each of some chains gives way to one that is meant for the country."""

    def __init__(self, chains: Sequence[Chain]) -> None:
        self._gives_way_in: dict[Chain, frozenset[int]] = {}
        for chain in chains if len(chains) > 1 else ():
            others = [
                other.countries
                for other in chains
                if other.area.meets(chain.area) and not includes(chain.countries, other.countries)
            ]
            if others and chain.countries is not None:
                near = countries_near(chain.area) - chain.countries
                if taken := frozenset[int]().union(*(common(near, one) or () for one in others)):
                    self._gives_way_in[chain] = taken

    def may_give_way(self, chain: Chain) -> bool:
        """Whether a chain gives way anywhere."""
        return chain in self._gives_way_in

    @functools.cached_property
    def _area(self) -> Area:
        boxes = {box for chain in self._gives_way_in for box in chain.area.boxes}
        return Area(tuple(boxes)).without_inner_boxes()

    @functools.cached_property
    def _contested(self) -> Area:
        """Boxes outside which no chain gives way."""
        boxes = (
            box
            for chain, countries in self._gives_way_in.items()
            for country in countries
            for box in chain.area.overlap(reach(country)).boxes
        )
        return Area(tuple(set(boxes))).without_inner_boxes()

    def locate(self, places: Places) -> tuple[Integers, Integers] | None:
        """Each point's country and the one just across the border, unless none of it matters."""
        if not self._gives_way_in or not self._may_matter(places.angles()[2]):
            return None
        return locate(places, self._area)

    def _may_matter(self, bounds: Box) -> bool:
        return holds_box(self._contested, bounds) is not False

    def gives_way(self, chain: Chain, countries: Integers | None) -> Mask | bool:
        """Which of the points in these countries have a better claim on another chain."""
        if countries is None or chain not in self._gives_way_in:
            return False
        table = np.zeros(1024, bool)
        table[list(self._gives_way_in[chain])] = True
        return table[countries]

    def holds_all(self, chain: Chain, bounds: Box) -> bool | None:
        """True if a chain gives way nowhere in a box, False if everywhere, and otherwise None."""
        if chain not in self._gives_way_in:
            return True
        small = bounds[2] - bounds[0] < 10 and bounds[3] - bounds[1] < 10
        if small and (country := map_of(bounds).one_country(bounds)) is not None:
            return country not in self._gives_way_in[chain]
        return None if self._may_matter(bounds) else True


def meant_for(chain: Chain, places: Places) -> Mask:
    """Which of the points in a chain's area do not lie in a country that it is not meant for."""
    if chain.countries is None:
        return np.ones(len(places.angles()[0]), bool)
    countries, _ = locate(places, chain.area)
    return np.isin(countries, [0, *chain.countries])


def gaps(chain: Chain, other: Chain, phi: FloatArray, lam: FloatArray) -> FloatArray:
    """How many metres apart two chains put these points on the map; NaN where one cannot run."""
    points, ends = Points((phi, lam, np.zeros_like(phi))), []
    with np.errstate(invalid="ignore"):
        for one in (chain, other):
            latitude, longitude, _ = Program(one.stages, False).apply(points, _EPOCH).position
            ends.append(np.array(WGS84.to_cartesian(latitude, longitude, points.position[2])))
        found: FloatArray = np.linalg.norm(ends[0] - ends[1], axis=0)
    return found


class Dispute(NamedTuple):
    """A `rival` that somewhere lies up to `gap` metres from a chain, where `allowed` is stated.

    It is `settled` if the rival is plainly the coarser of the two, and not grossly apart.
    """

    rival: Chain
    gap: float
    allowed: float
    settled: bool

    def __str__(self) -> str:
        return (
            f"{self.rival} for {self.rival.region} differs from it by more than their accuracies "
            f"allow, by up to about {self.gap:,.{int(self.gap < 9.9)}f} m"
        )


def disputes(chain: Chain, rivals: list[Chain], meridian: float) -> list[Dispute]:
    """The rivals that a few trial points show to come near their stated accuracies, or beyond."""
    found = []
    own = 0.0 if math.isinf(chain.accuracy) else chain.accuracy
    for rival in rivals:
        area, allowed = chain.area.overlap(rival.area), own + rival.accuracy
        apart = common(chain.countries, rival.countries) == frozenset()
        if apart or not area.boxes or rival.offshore != chain.offshore or math.isinf(allowed):
            continue
        trials = [
            (south + up * (north - south), west + across * (east - west) - meridian)
            for west, south, east, north in area.boxes
            for up, across in itertools.product((0.05, 0.5, 0.95), repeat=2)
        ]
        gap = float(np.fmax.reduce(gaps(chain, rival, *np.array(trials).T.copy())))
        if gap > 0.9 * allowed + 0.01:
            settled = gap < _GROSS * allowed and rival.accuracy >= 2 * own > 0
            found.append(Dispute(rival, gap, allowed + 0.01, settled))
    return found
