"""Pipeline: the edges between two frames, and the checks that a call must pass to run them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, common_shape, floats, number
from framekit._base.errors import InputError, not_found
from framekit._graph.bodies import Body
from framekit._graph.context import Call
from framekit._graph.frames import Frame, OrbitFrame
from framekit._graph.hooks import Option
from framekit._graph.namesakes import BUILT_IN, OUTSIDE, kept_apart
from framekit._graph.orbit import Orbit
from framekit._graph.runner import Run
from framekit._graph.search import Leg
from framekit._graph.shortcuts import Shortcuts
from framekit._graph.state import State, is_pandas, pandas_rules, read_positions
from framekit._graph.step import Step
from framekit._time.foreign import foreign_date
from framekit._time.instant import Time, as_time

if TYPE_CHECKING:
    from framekit._graph.graph import Graph

CORE_OPTIONS = ("time", "epoch", "accuracy", "missing")

_CURES = {
    "time": "a time. Give time=, or a State that has one.",
    "epoch": "an epoch. Give epoch= as a decimal year, or a State that has a time.",
    "orbit": "an orbit. Give a State from an orbit source, which carries its orbit's angles.",
}


class Pipeline:
    """The working part of a Route. It holds no options, so that all calls can share it."""

    def __init__(
        self,
        source: Frame,
        target: Frame,
        legs: Sequence[Leg],
        orbit_frame: Frame | None,
        orbit_body: Body | None,
        graph: Graph,
        replaced: frozenset[Any] = frozenset(),
    ) -> None:
        from framekit._graph.graph import registry_of

        self.source, self.target, self.orbit_frame = source, target, orbit_frame
        self.options: dict[str, Option] = {o.name: o for o in graph.registered("options")}
        self._shared = [
            name.removeprefix(BUILT_IN) for name in self.options if name.startswith(BUILT_IN)
        ]
        built_in = registry_of(graph).plugins.is_built_in
        self.edges = tuple(
            kept_apart(edge, built_in(plugin), self._shared) for edge, plugin in legs
        )
        self.shape = common_shape(**{edge.name: edge.shape for edge in self.edges})
        self.orbit_body = orbit_body
        self._graph: Graph | None = graph
        self.plugins = tuple(leg.plugin for leg in legs)
        self._read = {name for edge in self.edges for name in edge.options}
        self._needs = {need for edge in self.edges for need in edge.needs}
        self._replaced = replaced
        self._variants: dict[Any, Pipeline] = {}
        self._steps: dict[int, list[Step]] = {}
        self._credited: dict[tuple[int, Step], Step] = {}
        self._shortcuts = Shortcuts(self)

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process uses that one's default graph for what it has yet to learn."""
        used = {name: self.options[name] for name in self._read & self.options.keys()}
        caches: dict[str, Any] = {"_variants": {}, "_steps": {}, "_credited": {}}
        return vars(self) | caches | {"_graph": None, "options": used}

    @property
    def graph(self) -> Graph:
        """The graph that found the edges."""
        from framekit._graph.graph import default_graph

        return self._graph or default_graph()

    def prepared(self, options: Mapping[str, Any]) -> tuple[Pipeline, dict[str, Any]]:
        """The pipeline that a call with these options takes, and the options checked."""
        given = {name: value for name, value in options.items() if value is not None}
        known = {name: self._option(name) for name in given if name not in CORE_OPTIONS}
        pipeline = self
        rerouting = [option for option in known.values() if option and option.reroute]
        if len(rerouting) > 1:  # in a steady order, whatever that of the keywords
            rerouting.sort(key=lambda option: self.graph.supplier("options", option.name))
        for detour in rerouting:
            pipeline = pipeline.rerouted(detour)
        for name, option in known.items():
            if option and option.must_apply and not (option.reroute or pipeline.reads(name)):
                raise InputError(
                    f"{name}= has nothing to act on between {self.source} and {self.target}."
                )
            if option and option.convert:
                given[name] = option.convert(given[name])
            elif option and option.per_point is not None:
                given[name] = floats(given[name], name)
        given |= {OUTSIDE + name: given[name] for name in self._shared if name in given}
        check_missing(given.get("missing", "raise"))
        if "accuracy" in given:
            given["accuracy"] = number(given["accuracy"], "accuracy", "m")
            if given["accuracy"] < 0:
                raise InputError("accuracy is a distance in metres, so it cannot be negative.")
        return pipeline, given

    def reads(self, option: str) -> bool:
        """Whether an edge reads this option."""
        return option in self._read

    def _option(self, name: str) -> Option | None:
        """The option of this name; None for one that only an edge declares."""
        if name in self.options or name in self._read:
            return self.options.get(name)
        known: dict[str, Option] = {
            option.name: option for option in self.graph.registered("options")
        }
        if name not in known:
            raise InputError(str(not_found("option", name, [*CORE_OPTIONS, *known])))
        return known[name]

    def rerouted(self, option: Option) -> Pipeline:
        """The pipeline that an option puts in this one's place."""
        from framekit._graph.route import Route

        reroute = option.reroute
        if reroute is None or reroute in self._replaced:
            return self
        if reroute not in self._variants:
            graph = self.graph
            leg = Leg(reroute(Route(self), graph), graph.supplier("options", option.name))
            self._variants[reroute] = Pipeline(
                self.source,
                self.target,
                [leg],
                self.orbit_frame,
                self.orbit_body,
                graph,
                self._replaced | {reroute},
            )
        return self._variants[reroute]

    def per_point(self, options: Mapping[str, Any]) -> dict[str, int]:
        """The options that are arrays with an entry for each point, and the axes of one entry."""
        axes = {name: self.options[name].per_point for name in options.keys() & self.options.keys()}
        return {
            name: count
            for name, count in axes.items()
            if count is not None and getattr(options[name], "ndim", 0) > count
        }

    def explain(self, index: int, options: Mapping[str, Any]) -> list[Step]:
        """The steps that one edge would take."""
        edge = self.edges[index]
        if edge.options or len(options) > ("missing" in options):
            return [self.credited(index, step) for step in edge.explain(options)]
        if index not in self._steps:
            self._steps[index] = [self.credited(index, step) for step in edge.explain({})]
        return self._steps[index]

    def credited(self, index: int, step: Step) -> Step:
        """A step of one edge, with its plugin and the real name of the orbit's frame."""
        if kept := self._credited.get((index, step)):
            return kept
        changes: dict[str, Any] = {"plugin": step.plugin or self.plugins[index]}
        if self.orbit_frame is not None:
            ends = (
                end for end in ("source", "target") if getattr(step, end) == str(OrbitFrame(""))
            )
            changes |= dict.fromkeys(ends, self.orbit_frame.name)
        credited = attrs.evolve(step, **changes)
        if len(self._credited) < 1000:
            self._credited[index, step] = credited
        return credited

    def run(self, data: Any, options: Mapping[str, Any], consume: bool = False) -> Any:
        """`data` at the end of the edges. With `consume`, a State's arrays may be overwritten."""
        if (quick := self._shortcuts.run(data, options)) is not None:
            return quick
        if is_pandas(data):
            from framekit._graph.route import Route

            given = {name: value for name, value in options.items() if value is not None}
            return pandas_rules().transform_pandas(data, Route(self, options), given)
        pipeline, checked = self.prepared(options) if options else (self, {})
        return pipeline.run_prepared(data, checked, consume)

    def run_prepared(self, data: Any, options: Mapping[str, Any], consume: bool = False) -> Any:
        """`run`, for the pipeline and options that `prepared` gave."""
        if isinstance(data, State):
            return self._run_state(data, options, consume)
        if type(data).__module__.startswith("dask.array"):
            from framekit._graph.dask_arrays import transform_lazily

            return transform_lazily(self, data, options)
        position = read_positions(data, self.source)
        call = self._call(position, None, None, False, options)
        return Run(self, call, position, None, None).position

    def _run_state(self, state: State, options: Mapping[str, Any], consume: bool) -> State:
        if state.provenance and "epoch" not in options:
            moved_to = [step.epoch for step in state.provenance if step.epoch is not None]
            options = {**options, "epoch": moved_to[-1]} if moved_to else options
        rates = state.velocity is not None or state.covariance is not None
        call = self._call(state.position, state.time, state.orbit, rates, options)
        run = Run(self, call, state.position, state.velocity, state.covariance, consume)
        history = state.provenance + run.provenance()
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
        if self._needs:
            self._check_needs(time is not None, epoch is not None, orbit is not None)
        varying = self.per_point(options) if options else {}
        shape = common_shape(
            points=position.shape[:-1],
            time=time.shape if time else (),
            epoch=getattr(epoch, "shape", ()),
            frame=self.shape,
            **{name: options[name].shape[: -axes or None] for name, axes in varying.items()},
        )
        return Call(shape, time, epoch, orbit, options, has_height, has_rates, self.orbit_body)

    def _check_needs(self, time: bool, epoch: bool, orbit: bool) -> None:
        for need, present in (("time", time), ("epoch", epoch or time), ("orbit", orbit)):
            if present or need not in self._needs:
                continue
            edge = next(edge for edge in self.edges if need in edge.needs)
            # Points that come from the orbit's own frame get their osculating orbit on the way.
            if not (need == "orbit" and isinstance(edge.source, OrbitFrame)):
                raise InputError(
                    f"The route from {self.source} to {self.target} needs {_CURES[need]} "
                    f"The step that needs it is: {edge.name}."
                )


def check_missing(missing: object) -> None:
    """Refuse a `missing=` that is neither of its two values."""
    if missing not in ("raise", "nan"):
        raise InputError(f"missing must be 'raise' or 'nan', not {missing!r}.")


def _agreed_time(own: Time | None, given: Time) -> Time:
    if own is not None and np.any(np.abs(own - given) > 1e-9):
        raise InputError("The state has its own time, and time= gives another. Leave time= out.")
    return own or given


def read_epoch(value: object) -> Real:
    """A decimal year, or an array of them, from numbers or a Time."""
    is_time = isinstance(value, Time) or foreign_date(value)
    epoch = as_time(value).decimal_year if is_time else floats(value, "epoch", "yr")[()]
    wrong = (epoch < 1800) | (epoch > 2200)
    if wrong.any():
        raise InputError(
            f"epoch is a decimal year such as 2024.5, so {np.extract(wrong, epoch)[0]:g} is "
            "out of range (1800 to 2200)."
        )
    return epoch
