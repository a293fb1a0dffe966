"""Sets of countries, as the areas of use of operations and datums name them."""

from __future__ import annotations

import functools
from typing import Any, TypeAlias

import numpy as np

from framekit.plugin import CountryMap
from framekit_plugins.crs._area import Area, Box, Places

Countries: TypeAlias = frozenset[int] | None
"""Countries by their numbers in a CountryMap. None stands for any country."""
Integers: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]


def countries_in(description: str) -> Countries:
    """The countries that the description of an area of use names."""
    return CountryMap.named_in(description) if description else None


def common(first: Countries, second: Countries) -> Countries:
    """The countries that are in both."""
    return second if first is None else first if second is None else first & second


def includes(outer: Countries, inner: Countries) -> bool:
    """Whether all of `inner` are in `outer`."""
    return outer is None or (inner is not None and inner <= outer)


def reach(country: int) -> Area:
    """Boxes round a country."""
    return Area(tuple(CountryMap.reach()[country]))


@functools.lru_cache(maxsize=1024)
def countries_near(area: Area) -> frozenset[int]:
    """Every country that may reach into an area, and perhaps some more."""
    return frozenset(country for country in CountryMap.reach() if reach(country).meets(area))


def map_of(bounds: Box) -> CountryMap:
    """A map that takes in a box. It is cut at whole tens of degrees, so that it is used again."""
    west, south, east, north = bounds
    return _map(west // 10, south // 10, east // 10, north // 10)


@functools.lru_cache(maxsize=64)
def _map(west: float, south: float, east: float, north: float) -> CountryMap:
    return CountryMap((10 * west, 10 * south, 10 * east + 10, 10 * north + 10))


def locate(places: Places, area: Area) -> tuple[Integers, Integers]:
    """The country of each point in `area`, and the one just across a border. Others get any."""
    phi, lam, (west, south, east, north) = places.angles()
    if not -180 <= west <= east <= 180:
        lam, west, east = (lam + 180) % 360 - 180, -180, 180
    boxes = area.overlap(Area.of(west - 1e-3, south - 1e-3, east + 1e-3, north + 1e-3)).boxes
    if not boxes:
        return np.zeros(len(phi), int), np.zeros(len(phi), int)
    wests, souths, easts, norths = zip(*boxes, strict=True)
    return map_of((min(wests), min(souths), max(easts), max(norths))).locate(phi, lam)
