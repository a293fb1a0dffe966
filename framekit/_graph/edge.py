"""Edge: the way from one frame to another, and back."""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeGuard

import attrs

from framekit._base.arrays import FloatArray, Real, Shape
from framekit._base.units import without_units
from framekit._geometry.transform import Transform
from framekit._graph.frames import FrameLike, OrbitFrame
from framekit._graph.points import Points
from framekit._graph.step import Step

if TYPE_CHECKING:
    from framekit._graph.context import Context


Shortcut = Callable[[Real, Real, Real], tuple[Any, ...] | None]


class Edge(abc.ABC):
    """Takes points from the frame `source` to the frame `target`, and back.

    `accuracy` is in metres on the ground: 0 for a definition, None if unknown. `needs`
    lists what a call must supply: "time", "epoch" and "orbit" are checked before the edge runs,
    and other words are only shown. `options` names the keyword options that it reads. An edge
    whose parameters are arrays gives their `shape`, and reads them through `Context.select`.

    A large call runs an edge on many blocks, from several threads. An edge must pickle.
    """

    def __init__(
        self,
        source: FrameLike | OrbitFrame,
        target: FrameLike | OrbitFrame,
        *,
        name: str,
        accuracy: float | None = None,
        needs: Iterable[str] = (),
        options: Iterable[str] = (),
        shape: Shape = (),
    ) -> None:
        self.source: Any = source
        self.target: Any = target
        self.name = name
        self.accuracy = without_units(accuracy, "accuracy", "m")
        self.needs = (needs,) if isinstance(needs, str) else tuple(needs)
        self.options = (options,) if isinstance(options, str) else tuple(options)
        self.shape = shape

    @abc.abstractmethod
    def forward(self, points: Points, context: Context) -> Points:
        """The points in `target`, given them in `source`."""

    @abc.abstractmethod
    def inverse(self, points: Points, context: Context) -> Points:
        """The points in `source`, given them in `target`."""

    def reversed(self) -> Edge:
        """This edge from `target` to `source`."""
        return _Reversed(self)

    def merge(self, following: Edge) -> Edge | None:
        """One edge that does better than this one and then `following`, if there is one."""
        return None

    def transform_for(self, rows: FloatArray, context: Context) -> Transform | None:
        """The one Transform that `forward` comes to for all these rows of X, Y, Z, if any.

        This is only a short cut for large calls. It must report to `context` as `forward` would.
        """
        return None

    def shortcut(
        self, options: Mapping[str, Any], has_height: bool, inverse: bool = False
    ) -> Shortcut | None:
        """A quicker `forward`, or `inverse`, for small calls with these options, if there is one.

        The function is kept for later calls. It gets three finite floats or 1-D arrays, with no
        time, velocity or covariance, and returns the three that the edge would give, followed by
        the text of each warning that it would give for all the points. It returns None if the edge
        might warn of only some or refuse any, and the edge then runs.
        """
        return None

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        """The steps that this edge would take in a call with these options."""
        source, target = str(self.source), str(self.target)
        return [Step(source, target, self.name, self.accuracy, needs=self.needs)]

    def __repr__(self) -> str:
        return f"<Edge {self.source} -> {self.target}: {self.name}>"


class AffineEdge(Edge):
    """An edge that is a Transform, or a function that gives one for a Context.

    The inverse, the velocity and the covariance all follow from it. Neighbouring affine edges of a
    route are applied as one, unless a subclass overrides `forward` or `inverse`.
    """

    def __init__(
        self,
        source: FrameLike | OrbitFrame,
        target: FrameLike | OrbitFrame,
        transform: Transform | Callable[[Context], Transform],
        **declared: Any,
    ) -> None:
        super().__init__(source, target, **declared)
        self._transform = transform

    def transform(self, context: Context) -> Transform:
        """The transform from `source` to `target` for one block of points."""
        given = self._transform
        return given if isinstance(given, Transform) else given(context)

    def forward(self, points: Points, context: Context) -> Points:
        return points.transformed(self.transform(context))

    def inverse(self, points: Points, context: Context) -> Points:
        return points.transformed(self.transform(context).inverse())

    def shortcut(
        self, options: Mapping[str, Any], has_height: bool, inverse: bool = False
    ) -> Shortcut | None:
        given = self._transform
        plain = _is_its_transform(self) and type(self).transform is AffineEdge.transform
        if not (plain and isinstance(given, Transform)):
            return None
        return (given.inverse() if inverse else given).as_function()


class _Reversed(Edge):
    def __init__(self, edge: Edge) -> None:
        super().__init__(
            edge.target,
            edge.source,
            name=edge.name,
            accuracy=edge.accuracy,
            needs=edge.needs,
            options=edge.options,
            shape=edge.shape,
        )
        self.edge = edge

    def forward(self, points: Points, context: Context) -> Points:
        return self.edge.inverse(points, context)

    def inverse(self, points: Points, context: Context) -> Points:
        return self.edge.forward(points, context)

    def reversed(self) -> Edge:
        return self.edge

    def shortcut(
        self, options: Mapping[str, Any], has_height: bool, inverse: bool = False
    ) -> Shortcut | None:
        return self.edge.shortcut(options, has_height, not inverse)

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        steps = self.edge.explain(options)[::-1]
        return [attrs.evolve(step, source=step.target, target=step.source) for step in steps]


def affine_transform(edge: Edge, context: Context) -> Transform | None:
    """The transform of an affine edge in its direction of travel; None for any other edge."""
    if _is_its_transform(edge):
        return edge.transform(context)
    if isinstance(edge, _Reversed) and _is_its_transform(edge.edge):
        return edge.edge.transform(context).inverse()
    return None


def _is_its_transform(edge: Edge) -> TypeGuard[AffineEdge]:
    kind = type(edge)
    return kind.forward is AffineEdge.forward and kind.inverse is AffineEdge.inverse
