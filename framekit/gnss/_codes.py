"""The signals that a fix uses, and which of a file's codes stand for them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from framekit._base.errors import InputError, listing
from framekit.gnss._observations import SystemRecords
from framekit.orbits._systems import system_names

# A band is chosen if it has at least this share of the ranges that the fullest has.
_ENOUGH = 0.8
# GPS clocks refer to the P code. Each satellite's C/A code is offset from it by an unsent amount.
_P_CODES, _CIVIL_BIAS = ("C1W", "C1P", "C1Y", "P1"), 0.5


class Band(NamedTuple):
    """A carrier, and the codes for ranges on it, the most preferred first.

    `signal` names it for group delays. `bias` is how far, in metres, a satellite's true delay
    commonly lies from the broadcast one.
    """

    signal: str
    frequency: float
    codes: tuple[str, ...]
    bias: float = 0.15


class Plan(NamedTuple):
    """A system's bands, the most preferred first.

    `orbit_error` is the usual range error of its broadcast orbits and clocks, and `noise` that of a
    good receiver at the zenith, in metres. Precise clocks refer to the first two bands.
    """

    bands: tuple[Band, ...]
    orbit_error: float
    noise: float = 0.12


def _band(signal: str, megahertz: float, codes: str, bias: float = 0.15) -> Band:
    return Band(signal, megahertz * 1e6, tuple(codes.split()), bias)


_L5 = _band("5Q", 1176.45, "C5Q C5X C5I C5", 1.0)
PLANS = {
    "G": Plan(
        (
            _band("1C", 1575.42, "C1W C1P C1Y P1 C1C C1 CA C1L C1X C1S"),
            _band("2W", 1227.60, "C2W C2P C2Y C2D P2 C2L C2X C2S C2C C2 CC"),
            _L5,
        ),
        orbit_error=0.7,
    ),
    # Channel 0. The others differ by 0.3% at most, and the ratio of the bands is always 9 to 7.
    "R": Plan(
        (_band("1C", 1602.0, "C1C C1 CA C1P P1"), _band("2C", 1246.0, "C2P P2 C2C C2 CD", 1.6)),
        orbit_error=1.6,
        noise=0.3,
    ),
    "E": Plan(
        (
            _band("1C", 1575.42, "C1C C1X C1B C1Z C1"),
            _band("5Q", 1176.45, "C5Q C5X C5I C5"),
            _band("7Q", 1207.14, "C7Q C7X C7I C7"),
        ),
        orbit_error=0.35,
    ),
    "C": Plan(
        (
            _band("2I", 1561.098, "C2I C2X C2Q C1I C1Q C2"),
            _band("6I", 1268.52, "C6I C6X C6Q C6", 0.5),
            _band("7I", 1207.14, "C7I C7X C7Q C7", 0.5),
            _band("1P", 1575.42, "C1P C1X C1D"),
            _band("5P", 1176.45, "C5P C5X C5D"),
        ),
        orbit_error=0.8,
    ),
    "J": Plan(
        (
            _band("1C", 1575.42, "C1C C1E C1 C1L C1X C1S"),
            _band("2L", 1227.60, "C2L C2X C2S C2", 0.3),
            _L5,
        ),
        orbit_error=0.8,
    ),
}


def system_letters(systems: Any) -> str:
    """The letters in text such as "GE", "G,E" or "GPS Galileo", or in a list of such words."""
    words = [systems] if isinstance(systems, str) or not isinstance(systems, Iterable) else systems
    text, names = " ".join(map(str, words)).upper(), system_names()
    for letter, name in names.items():
        text = text.replace(name.upper(), letter)
    letters = re.sub(r"[\s,+]", "", text)
    if not letters or set(letters) - names.keys():
        known = ", ".join(f"{letter} ({name})" for letter, name in names.items())
        raise InputError(f"{systems!r} names no systems. Give letters such as 'GE', from {known}.")
    return "".join(dict.fromkeys(letters))


def named(letters: Iterable[str]) -> str:
    """Systems by name, for a message."""
    names = system_names()
    return listing(names.get(k, k) for k in letters) or "no system that a fix can use"


def choose_bands(letter: str, records: SystemRecords, version: float) -> list[Band]:
    """A system's first band and its second, as far as it has them, with only the codes in use."""
    bands, present = [], []
    for band in PLANS[letter].bands:
        codes = band.codes
        if letter == "C" and version < 3.04:  # which numbered B1I as band 1, and had no B1C
            codes = {"2I": (*codes, "C1X"), "1P": ()}.get(band.signal, codes)
        found, used = np.zeros(len(records.epoch), bool), []
        for code in filter(records.codes.__contains__, codes):
            if (more := np.isfinite(records.codes[code].value) & ~found).any():
                found |= more
                used.append(code)
        if used:
            if letter == "G" and band.signal == "1C" and used[0] not in _P_CODES:
                band = band._replace(bias=_CIVIL_BIAS)
            bands.append(band._replace(codes=tuple(used)))
            present.append(found)
    if not bands:
        return []
    first = _preferred([found.sum() for found in present])
    # Bands that lie close together tell nothing of the ionosphere.
    apart = [abs(band.frequency - bands[first].frequency) > 200e6 for band in bands]
    pairs = [
        (found & present[first]).sum() * far for found, far in zip(present, apart, strict=True)
    ]
    return [bands[first], bands[_preferred(pairs)]] if any(pairs) else [bands[first]]


def _preferred(counts: list[Any]) -> int:
    return next(k for k, count in enumerate(counts) if count >= _ENOUGH * max(counts))
