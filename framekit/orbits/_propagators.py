"""What the sources that work out an orbit from its forces offer beyond any other source."""

from __future__ import annotations

import abc
from collections.abc import Iterable

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError
from framekit._graph.frames import FrameLike
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source
from framekit.orbits._force import Force


class _Propagator(Source):
    @staticmethod
    def _named(name: str | Iterable[str] | None, count: int) -> tuple[str, ...]:
        """The ids for `count` satellites: those given, or else SAT, or SAT1, SAT2 and so on."""
        if name is None:
            return ("SAT",) if count == 1 else tuple(f"SAT{k + 1}" for k in range(count))
        single = isinstance(name, str) or not isinstance(name, Iterable)
        names = (str(name),) if single else tuple(map(str, name))
        if not len(names) == len(set(names)) == count:
            raise InputError(f"name= needs {count} different names, one for each, not {name!r}.")
        return names


class KeplerianSource(_Propagator):
    """Satellites on fixed conics, as `fk.source("keplerian", ...)` gives. Their frame is ORB."""

    @abc.abstractmethod
    def acceleration(
        self, time: object, satellites: Satellites = None, *, frame: FrameLike = "ORB"
    ) -> FloatArray:
        """The acceleration in m/s^2, in one of the orbital frames or that of the elements."""


class NumericalSource(_Propagator):
    """Earth satellites under `forces`, in ECI, as `fk.source("numerical", ...)` gives."""

    @property
    @abc.abstractmethod
    def forces(self) -> tuple[Force, ...]:
        """The forces that act, the central field included."""

    @abc.abstractmethod
    def accelerations(
        self, time: object, satellite: str | None = None, *, missing: str = "raise"
    ) -> dict[str, FloatArray]:
        """Each force's acceleration of one satellite, by name: m/s^2 in ECI."""
