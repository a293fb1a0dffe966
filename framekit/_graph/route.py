"""Route: the way between two frames, ready to run and to explain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError
from framekit._graph.context import Context
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame
from framekit._graph.pipeline import Pipeline
from framekit._graph.points import Points
from framekit._graph.state import State
from framekit._graph.step import Step, accuracy_text

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Route:
    """The way from the frame `source` to the frame `target`. Print it to see what it does.

    Calling it transforms a State or an array, with the options that it was made with and any more.
    """

    def __init__(self, pipeline: Pipeline, options: Mapping[str, Any] | None = None) -> None:
        # A call starts from the options as given, so that none is converted twice.
        self._options = dict(options or {})
        self._pipeline, self._converted = pipeline.prepared(options) if options else (pipeline, {})

    @property
    def source(self) -> Frame:
        """The frame that the route starts in."""
        return self._pipeline.source

    @property
    def target(self) -> Frame:
        """The frame that the route ends in."""
        return self._pipeline.target

    @property
    def steps(self) -> tuple[Step, ...]:
        """What the route does, in order."""
        return tuple(self.as_edge().explain(self._converted))

    @property
    def accuracy(self) -> float | None:
        """The sum of the steps' accuracies, in metres; None if one is unknown."""
        stated = [step.accuracy for step in self.steps]
        known = [accuracy for accuracy in stated if accuracy is not None]
        return sum(known, 0.0) if len(known) == len(stated) else None

    @property
    def needs(self) -> tuple[str, ...]:
        """What a call must supply, such as "time", "epoch", "orbit" or "grid"."""
        return tuple(sorted({need for step in self.steps for need in step.needs}))

    def as_edge(self) -> Edge:
        """The whole route as one edge, for use inside another. It reads the options of the call."""
        return _WholeRoute(self._pipeline)

    @overload
    def __call__(self, data: State, **options: Any) -> State: ...
    @overload
    def __call__(self, data: ArrayLike, **options: Any) -> FloatArray: ...
    def __call__(self, data: Any, **options: Any) -> Any:
        if isinstance(data, State):
            self._check_state(data)
        return self._pipeline.run(data, self._options | options if self._options else options)

    def _check_state(self, state: State) -> None:
        if not _same(state.frame, self.source):
            raise frame_mismatch(state.frame, self.source)
        node_frame = self._pipeline.orbit_frame
        if node_frame and state.orbit and not _same(state.orbit.frame, node_frame):
            raise InputError(
                f"This route is for orbits whose node is measured in {node_frame}, but the "
                f"state's is measured in {state.orbit.frame}. Make it with orbit=state.orbit."
            )

    def __str__(self) -> str:
        head = f"{self.source} -> {self.target}: {accuracy_text(self.accuracy)}"
        if self.needs:
            head += f"; needs {', '.join(self.needs)}"
        lines = [f"{number:>2}. {step}" for number, step in enumerate(self.steps, start=1)]
        return "\n".join([head, *lines])

    def __repr__(self) -> str:
        return f"<Route {self.source} -> {self.target}>"


class _WholeRoute(Edge):
    def __init__(self, pipeline: Pipeline) -> None:
        super().__init__(
            pipeline.source,
            pipeline.target,
            name=f"the route from {pipeline.source} to {pipeline.target}",
            needs={need for edge in pipeline.edges for need in edge.needs},
            options={name for edge in pipeline.edges for name in edge.options},
            shape=pipeline.shape,
        )
        self._pipeline = pipeline

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        pipeline = self._pipeline
        return [step for k in range(len(pipeline.edges)) for step in pipeline.explain(k, options)]

    def forward(self, points: Points, context: Context) -> Points:
        for edge, plugin in zip(self._pipeline.edges, self._pipeline.plugins, strict=True):
            points = context.run(edge, points, plugin=plugin)
        return points

    def inverse(self, points: Points, context: Context) -> Points:
        pipeline = self._pipeline
        for edge, plugin in zip(pipeline.edges[::-1], pipeline.plugins[::-1], strict=True):
            points = context.run(edge.reversed(), points, plugin=plugin)
        return points


def frame_mismatch(own: Frame, named: Frame) -> InputError:
    """The error for a state that is not in the frame that a call names."""
    other = f"another frame also called {named}" if own.name == named.name else named
    return InputError(
        f"The state is in {own}, but the call says that it is in {other}. "
        "Name its own frame, or use state.to(target)."
    )


def _same(given: Any, frame: Frame) -> bool:
    named = isinstance(given, Frame) and given.edge is None
    return bool(
        frame == (given.name if named else given) or frame.name in getattr(given, "aliases", ())
    )
