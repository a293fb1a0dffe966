"""Earth orientation, the Sun and the Moon, computed in bulk and interpolated for each step."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import erfa
import numpy as np

from framekit import Time
from framekit.plugin import FloatArray

LEG = 21_600.0
"""The seconds that one table covers, and that are integrated in one go."""

# Ten Chebyshev terms follow the Earth's rotation over a leg to 1e-10 rad.
_TERMS = np.arange(10)
_ANGLES = math.pi * (_TERMS + 0.5) / len(_TERMS)
_FIT = np.linalg.inv(np.cos(np.outer(_ANGLES, _TERMS)))

Transformer = Callable[[FloatArray, Time], FloatArray]
"""Takes positions at some times from ECI to ECEF."""


class Tables:
    """The series for leg `index`, which begins `index * LEG` seconds after the epoch."""

    def __init__(self, epoch: Time, index: int, transform: Transformer) -> None:
        self.epoch, self._transform = epoch, transform
        self.middle = (index + 0.5) * LEG

    @functools.cached_property
    def _nodes(self) -> Time:
        return self.epoch + (self.middle + LEG / 2 * np.cos(_ANGLES))

    @functools.cached_property
    def to_ecef(self) -> FloatArray:
        axes = self._transform(np.eye(3), self._nodes.reshape(-1, 1))
        return _FIT @ axes.mT.reshape(-1, 9)

    @functools.cached_property
    def sun(self) -> FloatArray:
        # The bare ufunc, as the wrapper warns outside 1900 to 2100 of errors too small to matter.
        earth = erfa.ufunc.epv00(*self._nodes.to("TT").julian_date)[0]
        return np.asarray(_FIT @ earth["p"] * -erfa.DAU)

    @functools.cached_property
    def moon(self) -> FloatArray:
        return _FIT @ moon_at(self._nodes)


def moon_at(time: Time) -> FloatArray:
    """The Moon's position in ECI."""
    return np.asarray(erfa.moon98(*time.to("TT").julian_date)["p"] * erfa.DAU)


class Moment:
    """The Surroundings at `seconds` after the epoch, within the leg of `tables`."""

    def __init__(self, tables: Tables, seconds: float) -> None:
        self._tables, self._seconds = tables, seconds
        x = max(-1.0, min(1.0, (seconds - tables.middle) / (LEG / 2)))
        self._basis: FloatArray = np.cos(_TERMS * math.acos(x))

    @property
    def time(self) -> Time:
        return self._tables.epoch + self._seconds

    @property
    def to_ecef(self) -> FloatArray:
        return (self._basis @ self._tables.to_ecef).reshape(3, 3)

    @property
    def sun(self) -> FloatArray:
        return self._basis @ self._tables.sun

    @property
    def moon(self) -> FloatArray:
        return self._basis @ self._tables.moon
