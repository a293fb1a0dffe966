"""What local frames share: the thing that they ride with, and the edge that leads to them."""

from __future__ import annotations

import abc
import hashlib
from collections.abc import Collection
from typing import Any

import numpy as np

from framekit import Frame, Graph, InputError, Source, State, Time
from framekit.plugin import (
    AffineEdge,
    Body,
    Context,
    Edge,
    FloatArray,
    Points,
    Real,
    Transform,
    listing,
    warn_of_kilometres,
)

_DECLARED = ("name", "accuracy", "needs", "options", "shape")
_PIECE = 2**15  # points, which stay in the cache


class LocalEdge(Edge):
    """From a frame at the centre of `body` to a local one.

    It is affine, but for a look at the points on the way in, which may be in kilometres.
    """

    constant: Transform | None = None

    def __init__(self, source: Frame, target: str, body: Body, **declared: Any) -> None:
        super().__init__(source, target, accuracy=0.0, **declared)
        self.radius = body.ellipsoid.a if body.ellipsoid else 0.0

    @abc.abstractmethod
    def transform(self, context: Context) -> Transform:
        """The transform to the local frame, for one block of points."""

    def forward(self, points: Points, context: Context) -> Points:
        if self.may_be_kilometres(*points.position):
            warn_of_kilometres(points.position, self.radius, context)
        return points.transformed(self.transform(context))

    def inverse(self, points: Points, context: Context) -> Points:
        return points.transformed(self.transform(context).inverse())

    def affine(self) -> Edge:
        """This edge without its look for kilometres, which the core has quick ways to run."""
        declared = {name: getattr(self, name) for name in _DECLARED}
        return AffineEdge(self.source, self.target, self.constant or self.transform, **declared)

    def reversed(self) -> Edge:
        return self.affine().reversed()

    def transform_for(self, rows: FloatArray, context: Context) -> Transform | None:
        pieces = (rows[start : start + _PIECE].T for start in range(0, len(rows), _PIECE))
        if any(self.may_be_kilometres(*xyz) for xyz in pieces):
            return None
        return self.transform(context)

    def may_be_kilometres(self, x: Real, y: Real, z: Real) -> bool:
        """Whether any point lies so near the centre that it is worth a closer look."""
        limit = self.radius / 100
        if type(x) is float:
            return bool(abs(x) < limit and abs(y) < limit and abs(z) < limit)
        if len(z) and (z.min() > limit if z[0] > 0 else z.max() < -limit):
            return False  # one quick pass clears points that lie on one side of the equator
        near = np.flatnonzero(np.abs(z) < limit)
        return bool(len(near) and (np.hypot(x[near], y[near]) < limit).any())


class Given:
    """A State that a frame is placed at, in the frame `parent`."""

    def __init__(self, state: State, parent: Frame, graph: Graph) -> None:
        self.state = state.to(parent, graph=graph)
        self._parent = parent
        self.options: Collection[str] = ()
        if state.frame != parent:
            self.options = graph.route(state.frame, parent, orbit=state.orbit).as_edge().options

    def key(self, name: str) -> str:
        """A key that is the same for frames of one name at the same states and times."""
        state, digest = self.state, hashlib.sha256()
        time = state.time.to("TAI").julian_date if state.time else ()
        for values in (state.position, state.velocity, *time):
            digest.update(np.asarray(values, dtype=float).tobytes())
        return f"{name}{self._parent.key}{state.shape}{digest.hexdigest()}"

    def check_options(self, context: Context) -> None:
        """Refuse a call whose points would be placed with other data than the state was."""
        for name in {"eop", "kernels"}.intersection(self.options, context.options):
            data = "Earth orientation" if name == "eop" else "lunar ephemeris"
            raise InputError(
                f"The local frame's own state was taken to {self._parent} with the default {data}, "
                f"and this call has another. Build it on state.to('{self._parent}', {name}=...)."
            )

    def delay(self, context: Context) -> Real:
        """The seconds from the state's time to that of each point; 0 if either has none."""
        if self.state.time is None or not context.has_time:
            return 0.0
        return context.time - context.select(self.state.time) - context.options.get("coast", 0.0)


class Followed:
    """One satellite of a source, in the frame `parent`."""

    def __init__(self, source: Source, satellite: str, parent: Frame, graph: Graph) -> None:
        self._source, self._satellite, self._parent = source, satellite, parent
        self._shared = {
            option.name
            for option in graph.registered("options")
            if not (option.must_apply or option.reroute or option.per_point is not None)
        }

    def state(self, context: Context) -> State:
        """The states at the points' times. Where the source has none, the points are refused."""
        time = context.time
        state = self.at(time, context)
        gaps = np.isnan(state.position[..., 0]) & ~np.isnan(time - time)
        if gaps.any():
            first = time.reshape(-1)[int(gaps.argmax())]
            context.refuse(
                f"The local frame follows {self._satellite}, which has no state at {first}. "
                f"{self._source.explain_gap(first, self._satellite)}".strip(),
                gaps,
            )
        return state

    def at(self, time: Time, context: Context) -> State:
        """The states at any times, with NaN where there are none."""
        options = {name: context.options[name] for name in self._shared & context.options.keys()}
        return self._source.state(
            time, self._satellite, frame=self._parent, missing="nan", **options
        )


def one_satellite(subject: Any, satellite: str | int | None) -> str | None:
    """The id of the satellite that a frame follows; None if `subject` is no source."""
    if not isinstance(subject, Source):
        if satellite is not None:
            raise InputError("satellite= chooses among those of a source. Leave it out.")
        return None
    if satellite is not None:
        return subject.satellite_id(satellite)
    if len(subject.satellites) != 1:
        raise InputError(
            f"A frame follows one satellite, and this source has {len(subject.satellites)}. "
            f"Give satellite= one of {listing(subject.satellites, 4)}."
        )
    return subject.satellites[0]


def moving_axes(
    origin: FloatArray, velocity: FloatArray, axes: FloatArray, rate: FloatArray | None
) -> Transform:
    """To the frame at a moving origin whose axes are the rows of `axes`."""
    shift = Transform.translation(-origin, -velocity)
    return shift.then(Transform.linear(axes, rate, orthogonal=True))
