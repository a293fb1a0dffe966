"""Which country a point lies in, and which countries an area of use names.

An area of use is a box, which takes in a good part of the neighbours. Its description says whose
it really is.
"""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from framekit._base.arrays import FloatArray

Box: TypeAlias = tuple[float, float, float, float]
Integers: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]

_UNIT = 200  # the file's steps in a degree
_ROWS = 100  # the scan lines in a degree
_CELLS = 8  # the cells of the coarse map in a degree
_ROW_LENGTH = 1 << 20
_ONE = 1024  # more than any country's number, so that a sum also counts the outlines in it
# In degrees: how far a land border may be off, and how far the shore may lie from the outline.
_DOUBT, _SHORE = 0.018, (0.05, 0.11)
_COMPASS = [(math.cos(k * math.pi / 4), math.sin(k * math.pi / 4)) for k in range(8)]
_NO_COUNTRIES = ("New Mexico", "Gulf of Mexico", "New Jersey", "South Georgia", "China Sea")
# Such a description may go on to name a country, but does not list them all.
_WHOLE_REGION = re.compile(r"World|(Europe|(Latin|South|Central) America) - (?!.*:)")


class _Country(NamedTuple):
    names: list[str]
    rings: str


@functools.cache
def _countries() -> list[_Country]:
    text = Path(__file__).with_name("_countries.txt").read_text(encoding="utf-8")
    entries = (entry.partition("\n") for entry in text.split("\n=")[1:])
    return [_Country([""], ""), *(_Country(names.split("|"), rings) for names, _, rings in entries)]


@functools.cache
def _rings(country: int) -> list[tuple[Box, str]]:
    found = []
    for line in _countries()[country].rings.splitlines():
        bounds, _, steps = line.partition(":")
        west, south, east, north = (int(word) / _UNIT for word in bounds.split())
        found.append(((west, south, east, north), steps))
    return found


@functools.cache
def _mentions() -> tuple[re.Pattern[str], dict[str, int]]:
    numbers = {name.lower(): k for k, one in enumerate(_countries()) for name in one.names if k}
    numbers |= {name.lower(): 0 for name in _NO_COUNTRIES}
    longest_first = sorted(numbers, key=len, reverse=True)
    return re.compile(rf"\b({'|'.join(map(re.escape, longest_first))})\b"), numbers


def _meet(a: Box, b: Box) -> bool:
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


class CountryMap:
    """The countries in a box: west, south, east and north in degrees.

    A country goes by a number from 1 up, and 0 is the sea or no country's land. The outlines are
    Natural Earth's, good to about 2 km, and say nothing on the status of any territory.
    """

    # Along each scan line it holds the places where an outline is crossed, so one binary search
    # places a point. A coarse map spares even that for the points far from any border.

    def __init__(self, box: Box) -> None:
        west, south = math.floor(box[0]) - 1, math.floor(box[1]) - 1
        east, north = math.ceil(box[2]) + 1, math.ceil(box[3]) + 1
        self._box = west, south, east, north
        found = [(np.zeros(1), np.array([-100 * _ROWS]), np.zeros(1, int)), *self._crossings()]
        longitudes, rows, changes = map(np.concatenate, zip(*found, strict=True))
        keys = _keys(rows, longitudes)
        order = np.argsort(keys)
        sums = np.abs(np.cumsum(changes[order]))
        self._keys, self._inside = keys[order], np.where(sums // _ONE == 1, sums % _ONE, 0)

        phi = south + (np.arange((north - south) * _CELLS) + 0.5) / _CELLS
        lam = west + (np.arange((east - west) * _CELLS) + 0.5) / _CELLS
        middles = self._look_up(phi[:, None], lam)
        # The least and the greatest country in or next to each cell. Mostly they are the same.
        least, most = np.where(middles, middles, _ONE), middles
        cells = self._cell((rows[1:] + 0.5) / _ROWS, longitudes[1:])
        for extreme, found_in in ((np.minimum, least), (np.maximum, most)):
            extreme.at(found_in, cells, np.abs(changes[1:]) - _ONE)
            for axis in (0, 1):
                beside = extreme(np.roll(found_in, 1, axis), np.roll(found_in, -1, axis))
                extreme(found_in, beside, out=found_in)
        self._coarse = np.where(least < most, -1, most).astype(np.int16)

    @staticmethod
    def name(country: int) -> str:
        """A country's name, as it stands in a sentence."""
        name = _countries()[country].names[0]
        return f"the {name}" if re.search(r"^United|lands$|Republic|^DR|^Philip", name) else name

    @staticmethod
    @functools.cache
    def named_in(description: str) -> frozenset[int] | None:
        """The countries that the description of an area of use lists; None if it has no list."""
        if not description or _WHOLE_REGION.match(description):
            return None
        pattern, numbers = _mentions()
        names = set(pattern.findall(description.lower()))
        if "united states" in names:
            names.discard("georgia")
        return frozenset(filter(None, map(numbers.__getitem__, names))) or None

    @staticmethod
    @functools.cache
    def reach() -> dict[int, list[Box]]:
        """For each country, boxes that hold every point that `locate` may put in or next to it."""
        return {
            country: [(w - 0.3, s - 0.3, e + 0.3, n + 0.3) for (w, s, e, n), _ in _rings(country)]
            for country in range(1, len(_countries()))
        }

    def _crossings(self) -> Iterator[tuple[FloatArray, Integers, Integers]]:
        """For each ring: where it crosses which scan lines, and what that adds to their sums."""
        low, high = self._box[1] * _ROWS, self._box[3] * _ROWS
        for country in range(1, len(_countries())):
            for box, steps in _rings(country):
                if not _meet(box, self._box):
                    continue
                x, y = np.array(steps.split(), int).reshape(-1, 2).cumsum(axis=0).T / _UNIT
                above = np.clip(np.ceil(y * _ROWS - 0.5), low, high).astype(int)
                counts = np.abs(np.diff(above))
                side = np.repeat(np.arange(len(counts)), counts)
                first = np.minimum(above[:-1], above[1:]) - (np.cumsum(counts) - counts)
                rows = first[side] + np.arange(len(side))
                rise, run = np.diff(y)[side], np.diff(x)[side]
                longitudes = x[side] + ((rows + 0.5) / _ROWS - y[side]) / rise * run
                yield longitudes, rows, np.where(rise > 0, _ONE + country, -_ONE - country)

    def _cell(self, phi: FloatArray, lam: FloatArray) -> tuple[Integers, Integers]:
        west, south, east, north = self._box
        row = np.fmin(np.fmax((phi - south) * _CELLS, 0), (north - south) * _CELLS - 1)
        column = np.fmin(np.fmax((lam - west) * _CELLS, 0), (east - west) * _CELLS - 1)
        return row.astype(int), column.astype(int)

    def _look_up(self, phi: FloatArray, lam: FloatArray) -> Integers:
        keys = _keys(np.floor(phi * _ROWS).astype(int), lam)
        return self._inside[np.searchsorted(self._keys, keys, "right") - 1]

    def locate(self, phi: FloatArray, lam: FloatArray) -> tuple[Integers, Integers]:
        """The country of each point, and the one across a border within 2 km; 0 for none.

        It takes 1-D arrays of latitudes and longitudes in the box. A point up to some 20 km off
        the coast counts as in the nearest country.
        """
        own = self._coarse[self._cell(phi, lam)].astype(int)
        across = np.zeros_like(own)
        unsure = np.flatnonzero(own < 0)
        own[unsure] = 0
        unsure = unsure[np.isfinite(phi[unsure] + lam[unsure])]
        unsure = unsure[np.argsort(phi[unsure])]  # the searches are quicker in order
        phi, lam = phi[unsure], lam[unsure]
        found = self._look_up(phi, lam)
        other = np.zeros_like(found)
        for seen in self._around(phi, lam, _DOUBT):
            found = np.where(found, found, seen)
            other = np.where((seen != found) & (seen != 0), seen, other)
        for distance in _SHORE:
            at_sea = np.flatnonzero(found == 0)
            for seen in self._around(phi[at_sea], lam[at_sea], distance) if len(at_sea) else ():
                found[at_sea] = np.where(found[at_sea], found[at_sea], seen)
        own[unsure], across[unsure] = found, other
        return own, across

    def _around(self, phi: FloatArray, lam: FloatArray, distance: float) -> Integers:
        north, east = distance * np.array(_COMPASS).T[..., None]
        return self._look_up(phi + north, lam + east)

    def one_country(self, bounds: Box) -> int | None:
        """The country that holds all of a box, well inside its borders; None if in doubt."""
        west, south, east, north = self._box
        if not (west <= bounds[0] <= bounds[2] < east and south <= bounds[1] <= bounds[3] < north):
            return None
        top, bottom = int((bounds[1] - south) * _CELLS), int((bounds[3] - south) * _CELLS)
        left, right = int((bounds[0] - west) * _CELLS), int((bounds[2] - west) * _CELLS)
        country: int = self._coarse.item(top, left)
        if (top, left) != (bottom, right) and np.ptp(
            self._coarse[top : bottom + 1, left : right + 1]
        ):
            return None
        return None if country < 0 else country


def _keys(rows: Integers, longitudes: FloatArray) -> Integers:
    keys: Integers = rows * _ROW_LENGTH + ((longitudes + 540) * 900).astype(int)
    return keys
