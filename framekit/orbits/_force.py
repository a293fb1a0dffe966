"""Force: one cause of acceleration, for the numerical source."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

from framekit._base.arrays import FloatArray
from framekit._base.errors import PluginError
from framekit._graph.graph import Graph, default_graph, registry_of
from framekit._graph.plugins import build

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._time.instant import Time


class Surroundings(Protocol):
    """What a force may ask about one instant. Each value is worked out only if a force reads it."""

    @property
    def time(self) -> Time:
        """The instant."""

    @property
    def to_ecef(self) -> FloatArray:
        """The 3x3 matrix that turns a vector from ECI to ECEF."""

    @property
    def sun(self) -> FloatArray:
        """The Sun's position in ECI, in metres."""

    @property
    def moon(self) -> FloatArray:
        """The Moon's position in ECI, in metres."""


class Force(abc.ABC):
    """A subclass implements `acceleration`, and keeps nothing from one call to the next.

    `name` is that of the class unless it is set. `includes` names other forces whose effect is
    part of this one, so that listing both is refused.
    """

    name: str = ""
    includes: tuple[str, ...] = ()

    @abc.abstractmethod
    def acceleration(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> ArrayLike:
        """The acceleration of one satellite in m/s^2. All three vectors are in ECI."""

    def edges(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> Sequence[float]:
        """For a force that jumps or has corners: smooth numbers that each change sign at one.

        The integrator stops there, where it could otherwise step over a shadow or a short burn.
        """
        return ()

    @staticmethod
    def named(name: str, /, *, graph: Graph | None = None, **parameters: Any) -> Force:
        """The force that a plugin lists as `name`, built from parameters."""
        graph = graph or default_graph()
        factory = registry_of(graph).get("forces", name)
        force = build(f"The force {factory.name!r}", factory.build, graph, **parameters)
        if not isinstance(force, Force):
            raise PluginError(f"The factory of {factory.name!r} must give a Force, not {force!r}.")
        return force
