"""The edges among the Earth-centred frames, which merge into one however long the chain."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from framekit import EOP, InputError, Step, Time
from framekit.plugin import AffineEdge, Context, Edge, Transform
from framekit_plugins.celestial.axes import FIXED, TRUE_POLE, Turning, fixed_axes
from framekit_plugins.celestial.grid import interpolate
from framekit_plugins.celestial.spin import Spin

# The frames that turn with the Earth, as the rotations that lead there from the celestial
# intermediate frame (CIRS). Every other frame is one of the slow axes itself.
_SPINS = {
    "PEF": (Spin.rotation_angle,),
    "ECEF": (Spin.rotation_angle, Spin.polar_motion),
    "TEME": (Spin.rotation_angle, Spin.mean_sidereal_time),
}
_EARTH_FIXED = ("PEF", "ECEF")


class _Part(NamedTuple):
    step: Step
    eop: bool


def link(
    source: str,
    target: str,
    name: str,
    accuracy: float,
    needs: tuple[str, ...] = ("time",),
    eop: bool = False,
) -> Edge:
    """One edge of the chain. `eop` says that it reads Earth orientation data."""
    return _Chain([_Part(Step(source, target, name, accuracy, needs=needs), eop)])


class _Chain(AffineEdge):
    def __init__(self, parts: Sequence[_Part]) -> None:
        steps = [part.step for part in parts]
        super().__init__(
            steps[0].source,
            steps[-1].target,
            self._rotation,
            name=", ".join(step.name.split(",")[0] for step in steps),
            accuracy=sum(step.accuracy or 0.0 for step in steps),
            needs={need for step in steps for need in step.needs},
            options=["eop"] if any(part.eop for part in parts) else [],
        )
        self._parts = parts
        # Between TEME and the sky UT1 cancels, so only an Earth-fixed end depends on the table.
        self._on_earth = self.source in _EARTH_FIXED or self.target in _EARTH_FIXED
        self._explained: tuple[EOP | None, list[Step]] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_explained": None}  # which may hold a table of some megabytes

    def reversed(self) -> Edge:
        return _Chain(
            [
                _Part(attrs.evolve(step, source=step.target, target=step.source), eop)
                for step, eop in self._parts[::-1]
            ]
        )

    def merge(self, following: Edge) -> Edge | None:
        return _Chain([*self._parts, *following._parts]) if isinstance(following, _Chain) else None

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        eop = _chosen_eop(options) if self.options else None
        doubts = (
            eop.doubts(Time(options["time"]))
            if eop and self._on_earth and "time" in options
            else []
        )
        return self._steps(eop) + [Step(self.source, self.target, d.note, d.error) for d in doubts]

    def _steps(self, eop: EOP | None) -> list[Step]:
        explained = self._explained
        if explained is None or explained[0] != eop:
            steps = [part.step for part in self._parts]
            last = max((k for k, part in enumerate(self._parts) if part.eop), default=None)
            if last is not None:
                steps[last] = attrs.evolve(steps[last], notes=(f"Earth orientation: {eop!r}",))
            explained = self._explained = (eop, steps)
        return explained[1]

    def _rotation(self, context: Context) -> Transform:
        eop = _chosen_eop(context.options) if self.options else None
        start, end = ("CIRS" if name in _SPINS else name for name in (self.source, self.target))
        transform = _between(start, end, eop, context)
        undone, done = _SPINS.get(self.source, ()), _SPINS.get(self.target, ())
        if eop is None or not (undone or done):
            return transform
        if undone and done:
            undone, done = undone[1:], done[1:]
        spin = Spin(context.time, eop)
        for rotation in undone:
            transform = rotation(spin).inverse().then(transform)
        for rotation in done:
            transform = transform.then(rotation(spin))
        if self._on_earth:
            self._report_doubts(eop, context.time, context)
        return transform

    def _report_doubts(self, eop: EOP, time: Time, context: Context) -> None:
        for step in self._steps(eop):
            context.record(step)
        for doubt in eop.doubts(time):
            context.record(Step(self.source, self.target, doubt.note, doubt.error), doubt.where)
            if doubt.warning:
                context.warn(doubt.warning, doubt.where)


def _between(start: str, end: str, eop: EOP | None, context: Context) -> Transform:
    if start == end:
        return Transform()
    if start in FIXED and end in FIXED:
        return Transform.linear(fixed_axes(end) @ fixed_axes(start).T, orthogonal=True)
    back = start > end  # both ways use one set of nodes, so a round trip closes
    start, end = (end, start) if back else (start, end)
    turning = Turning(start, end, eop if start in TRUE_POLE or end in TRUE_POLE else None)
    both = interpolate(turning, context.time, context.needs_rates, turning.direct)
    # Views in which each element's values lie together in memory.
    shape = (*context.time.shape, 3, 3)
    matrix, *rate = [
        x.T.reshape(shape).mT if back else x.T.reshape(shape) for x in both if x is not None
    ]
    return Transform.linear(matrix, *rate, orthogonal=True)


@functools.lru_cache(maxsize=4)
def _read_once(path: str, *version: int) -> EOP:
    return EOP.from_file(path)


def _chosen_eop(options: Mapping[str, Any]) -> EOP:
    eop = options.get("eop")
    return EOP.bundled() if eop is None else as_eop(eop)


def as_eop(eop: object) -> EOP:
    """An EOP as it is, or the table in the file at a path."""
    if isinstance(eop, str | os.PathLike):
        with contextlib.suppress(OSError):
            status = os.stat(eop)
            return _read_once(os.fspath(eop), status.st_ino, status.st_mtime_ns, status.st_size)
        return EOP.from_file(eop)
    if not isinstance(eop, EOP):
        raise InputError(f"eop must be an EOP or the path of an IERS file, not {eop!r}.")
    return eop
