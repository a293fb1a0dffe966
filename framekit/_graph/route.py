"""Route: the edges between two frames, ready to run and to explain."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, common_shape, floats, number
from framekit._base.errors import InputError, not_found
from framekit._graph.context import Call
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame, OrbitFrame
from framekit._graph.hooks import Option
from framekit._graph.orbit import Orbit
from framekit._graph.runner import Run
from framekit._graph.state import State, read_positions
from framekit._graph.step import Step, accuracy_text
from framekit._time.instant import Time, as_time

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CORE_OPTIONS = ("time", "epoch", "accuracy", "missing")


class Leg(NamedTuple):
    """An edge in its direction of travel, with the plugin that it came from."""

    edge: Edge
    plugin: str


class Route:
    """The way from the frame `source` to the frame `target`. Print it to see what it does.

    Calling it transforms a State or an array, with the options that it was made with and any more.
    """

    def __init__(
        self,
        source: Frame,
        target: Frame,
        legs: Sequence[Leg],
        known_options: Mapping[str, Option],
        orbit_frame: Frame | None,
    ) -> None:
        self._source, self._target = source, target
        self._edges = tuple(leg.edge for leg in legs)
        self._plugins = tuple(leg.plugin for leg in legs)
        self._known_options = known_options
        self._orbit_frame = orbit_frame
        self._options: dict[str, Any] = {}
        self._shape = common_shape(**{edge.name: edge.shape for edge in self._edges})
        self._declared = {need for edge in self._edges for need in edge.needs}
        self._plain_steps: dict[int, list[Step]] = {}

    def _with_options(self, options: Mapping[str, Any]) -> Route:
        route = copy.copy(self)
        route._options = self._checked({**self._options, **options})
        return route

    @property
    def source(self) -> Frame:
        """The frame that the route starts in."""
        return self._source

    @property
    def target(self) -> Frame:
        """The frame that the route ends in."""
        return self._target

    @property
    def steps(self) -> tuple[Step, ...]:
        """What the route does, in order."""
        indexes = range(len(self._edges))
        return tuple(step for index in indexes for step in self._explain(index, self._options))

    @property
    def accuracy(self) -> float | None:
        """The sum of the steps' accuracies, in metres at the Earth's surface; None if unknown."""
        known = [step.accuracy for step in self.steps if step.accuracy is not None]
        return sum(known, 0.0) if len(known) == len(self.steps) else None

    @property
    def needs(self) -> tuple[str, ...]:
        """What a call must supply, such as "time", "epoch", "orbit" or "grid"."""
        return tuple(sorted({need for step in self.steps for need in step.needs}))

    def _explain(self, index: int, options: Mapping[str, Any]) -> list[Step]:
        edge = self._edges[index]
        if options or edge.options:
            return [self._credited(index, step) for step in edge.explain(options)]
        if index not in self._plain_steps:
            self._plain_steps[index] = [self._credited(index, step) for step in edge.explain({})]
        return self._plain_steps[index]

    def _credited(self, index: int, step: Step) -> Step:
        if self._orbit_frame is not None:
            stand_in, name = str(OrbitFrame("")), self._orbit_frame.name
            source, target = (
                name if end == stand_in else end for end in (step.source, step.target)
            )
            step = attrs.evolve(step, source=source, target=target)
        return step if step.plugin else attrs.evolve(step, plugin=self._plugins[index])

    def _checked(self, options: Mapping[str, Any]) -> dict[str, Any]:
        given = {name: value for name, value in options.items() if value is not None}
        for name in given:
            if name in _CORE_OPTIONS or any(name in edge.options for edge in self._edges):
                continue
            if name not in self._known_options:
                known = [*_CORE_OPTIONS, *self._known_options]
                raise InputError(str(not_found("option", name, known)))
            if self._known_options[name].must_apply:
                raise InputError(
                    f"{name}= has nothing to act on between {self.source} and {self.target}."
                )
        check_missing(given.get("missing", "raise"))
        if "accuracy" in given:
            given["accuracy"] = number(given["accuracy"], "accuracy")
            if given["accuracy"] < 0:
                raise InputError("accuracy is a distance in metres, so it cannot be negative.")
        return given

    @overload
    def __call__(self, data: State, **options: Any) -> State: ...
    @overload
    def __call__(self, data: ArrayLike, **options: Any) -> FloatArray: ...
    def __call__(self, data: Any, **options: Any) -> Any:
        if isinstance(data, State):
            self._check_state(data)
        return self._run(data, {**self._options, **options})

    def _check_state(self, state: State) -> None:
        if not _same(state.frame, self.source):
            raise frame_mismatch(state.frame, self.source)
        if self._orbit_frame and state.orbit and not _same(state.orbit.frame, self._orbit_frame):
            raise InputError(
                f"This route is for orbits whose node is measured in {self._orbit_frame}, but the "
                f"state's is measured in {state.orbit.frame}. Make it with orbit=state.orbit."
            )

    def _run(self, data: Any, options: Mapping[str, Any], consume: bool = False) -> Any:
        options = self._checked(options) if options else {}
        if type(data).__module__.startswith("dask.array"):
            from framekit._graph.dask_arrays import transform_lazily

            return transform_lazily(self, data, options)
        if not isinstance(data, State):
            position = read_positions(data, self.source)
            call = self._call(position, None, None, False, options)
            return Run(self, call, position, None, None).position
        rates = data.velocity is not None or data.covariance is not None
        call = self._call(data.position, data.time, data.orbit, rates, options)
        run = Run(self, call, data.position, data.velocity, data.covariance, consume)
        history = data.provenance + run.provenance()
        return State._checked(
            run.position, run.velocity, call.time, self.target, run.covariance, run.orbit, history
        )

    def _call(
        self,
        position: FloatArray,
        time: Time | None,
        orbit: Orbit | None,
        has_rates: bool,
        options: Mapping[str, Any],
    ) -> Call:
        has_height = position.shape[-1] == 3
        if not has_height and self.source.kind not in ("geographic", "projected"):
            raise InputError(
                f"Coordinates in {self.source} need three columns ({', '.join(self.source.axes)}), "
                f"but these have shape {position.shape}."
            )
        if "time" in options:
            time = _agreed_time(time, as_time(options["time"]))
        epoch = read_epoch(options["epoch"]) if "epoch" in options else None
        if self._declared:
            self._check_needs(time is not None, epoch is not None, orbit is not None)
        shape = common_shape(
            points=position.shape[:-1],
            time=time.shape if time else (),
            epoch=getattr(epoch, "shape", ()),
            frame=self._shape,
        )
        return Call(shape, time, epoch, orbit, options, has_height, has_rates)

    def _check_needs(self, time: bool, epoch: bool, orbit: bool) -> None:
        have = {"time": time, "epoch": epoch or time, "orbit": orbit or self._makes_orbit}
        for need, present in have.items():
            if not present and need in self._declared:
                edge = next(edge for edge in self._edges if need in edge.needs)
                raise InputError(
                    f"The route from {self.source} to {self.target} needs {_CURES[need]} "
                    f"The step that needs it is: {edge.name}."
                )

    @property
    def _makes_orbit(self) -> bool:
        """Whether the points come from the orbit's frame, where an orbit can be found for them."""
        first = next((edge for edge in self._edges if "orbit" in edge.needs), None)
        return first is not None and isinstance(first.source, OrbitFrame)

    def __str__(self) -> str:
        head = f"{self.source} -> {self.target}: {accuracy_text(self.accuracy)}"
        if self.needs:
            head += f"; needs {', '.join(self.needs)}"
        lines = [f"{number:>2}. {step}" for number, step in enumerate(self.steps, start=1)]
        return "\n".join([head, *lines])

    def __repr__(self) -> str:
        return f"<Route {self.source} -> {self.target}>"


_CURES = {
    "time": "a time. Give time=, or a State that has one.",
    "epoch": "an epoch. Give epoch= as a decimal year, or a State that has a time.",
    "orbit": "an orbit. Give a State from an orbit source, which carries its orbit's angles.",
}


def check_missing(missing: object) -> None:
    """Refuse a `missing=` that is neither of its two values."""
    if missing not in ("raise", "nan"):
        raise InputError(f"missing must be 'raise' or 'nan', not {missing!r}.")


def frame_mismatch(own: Frame, named: Frame) -> InputError:
    """The error for a state that is not in the frame that a call names."""
    other = f"another frame also called {named}" if own.name == named.name else named
    return InputError(
        f"The state is in {own}, but the call says that it is in {other}. "
        "Name its own frame, or use state.to(target)."
    )


def _same(given: Any, frame: Frame) -> bool:
    named = isinstance(given, Frame) and given.edge is None
    return bool(frame == (given.name if named else given))


def _agreed_time(own: Time | None, given: Time) -> Time:
    if own is not None and np.any(np.abs(own - given) > 1e-9):
        raise InputError("The state has its own time, and time= gives another. Leave time= out.")
    return own or given


def read_epoch(value: object) -> Real:
    """A decimal year, or an array of them, from numbers or a Time."""
    epoch = value.decimal_year if isinstance(value, Time) else floats(value, "epoch")[()]
    wrong = (epoch < 1800) | (epoch > 2200)
    if wrong.any():
        raise InputError(
            f"epoch is a decimal year such as 2024.5, so {np.extract(wrong, epoch)[0]:g} is "
            "out of range (1800 to 2200)."
        )
    return epoch
