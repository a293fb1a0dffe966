"""Sets of countries, as the areas of use of operations and datums name them."""

from __future__ import annotations

import functools
from typing import Any, TypeAlias

import numpy as np

from framekit import plugin
from framekit_plugins.crs._area import Area, Box

Countries: TypeAlias = frozenset[int] | None
"""Countries by their numbers in a CountryMap. None stands for any country."""
Integers: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]


def countries_in(description: str) -> Countries:
    """The countries that the description of an area of use names."""
    return plugin.CountryMap.named_in(description) if description else None


def common(first: Countries, second: Countries) -> Countries:
    """The countries that are in both."""
    return second if first is None else first if second is None else first & second


def includes(outer: Countries, inner: Countries) -> bool:
    """Whether all of `inner` are in `outer`."""
    return outer is None or (inner is not None and inner <= outer)


def reach(country: int) -> Area:
    """Boxes round a country."""
    return Area(tuple(plugin.CountryMap.reach()[country]))


@functools.lru_cache(maxsize=1024)
def countries_near(area: Area) -> frozenset[int]:
    """Every country that may reach into an area, and perhaps some more."""
    return frozenset(country for country in plugin.CountryMap.reach() if reach(country).meets(area))


def map_of(area: Area) -> plugin.CountryMap:
    """A map that takes in all of an area."""
    west, south, east, north = zip(*area.boxes, strict=True)
    return _map((min(west), min(south), max(east), max(north)))


@functools.lru_cache(maxsize=16)
def _map(box: Box) -> plugin.CountryMap:
    return plugin.CountryMap(box)
