"""PROJ pipelines taken apart into stages, and run.

Geocentric conversions and Helmert steps run here: they are then exact at any height and in both
directions, and carry velocities and covariances. Every other stage runs on PROJ. Outside the
geocentric stretches, coordinates are latitude, longitude and height in degrees and metres.
"""

from __future__ import annotations

import functools
import itertools
import math
import os
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
import pyproj

import framekit
from framekit import Ellipsoid, FileError
from framekit.plugin import (
    GeodeticEdge,
    Points,
    Real,
    Shortcut,
    Transform,
    Vector,
    kernel,
    local_axes,
)

_RADIANS, _DEGREES = math.pi / 180, 180 / math.pi
_DIRECTIONS = pyproj.enums.TransformDirection.FORWARD, pyproj.enums.TransformDirection.INVERSE
_YEAR = 365.25 * 86_400
_HELMERT_NAMES = {"tx": "x", "ty": "y", "tz": "z", "rx": "rx", "ry": "ry", "rz": "rz", "scale": "s"}
_FILES = re.compile(r'(\+(?:\w*grids|model|file)=)("[^"]*"|\S+)')
# Steps that set the order, units and dimension of a CRS, which are the same for all here.
_BOOKKEEPING = re.compile(r"\+proj=(axisswap|unitconvert|noop|push|pop|affine \+s33=\S+$)")


@attrs.frozen
class Geocentric:
    """From geographic to geocentric coordinates."""

    ellipsoid: Ellipsoid
    inverse: bool = False

    def apply(self, points: Points) -> Points:
        if not self.inverse:
            axes = local_axes(*points.position[:2]).mT if points.needs_jacobian else None
            return points.moved(self.ellipsoid.to_cartesian(*points.position), axes)
        place = self.ellipsoid.to_geodetic(*points.position)
        return points.moved(place, local_axes(*place[:2]) if points.needs_jacobian else None)

    def as_function(self) -> Shortcut:
        """This stage for floats or arrays. It gives None for points deep inside the Earth."""
        edge = GeodeticEdge("ECEF", "GEODETIC", self.ellipsoid)
        function = edge.shortcut({}, True, not self.inverse)
        assert function is not None
        return function

    def undoes(self, other: Stage) -> bool:
        """GRS 1980 and WGS 84 differ by 0.1 mm and count as one, as they do in PROJ."""
        return (
            isinstance(other, Geocentric)
            and other.inverse != self.inverse
            and abs(other.ellipsoid.a - self.ellipsoid.a) < 1e-6
            and abs(other.ellipsoid.f - self.ellipsoid.f) < 2e-11
        )


@attrs.frozen
class HelmertStage:
    """A Helmert transformation in its direction of travel."""

    helmert: framekit.Helmert
    inverse: bool = False

    def transform(self, epoch: Real | None, with_rates: bool) -> Transform:
        forward = self.helmert.transform(epoch, rates=with_rates)
        return forward.inverse() if self.inverse else forward


@attrs.frozen
class OnProj:
    """One step of a pipeline, such as "+proj=hgridshift +grids=conus"."""

    text: str
    inverse: bool = False

    @property
    def method(self) -> str:
        return _parameters(self.text)["proj"]

    @property
    def files(self) -> list[str]:
        """The files that it reads. An optional one begins with "@"."""
        return [name for _, names in _FILES.findall(self.text) for name in _listed(names)]

    def reading(self, paths: dict[str, str]) -> OnProj:
        """This step with paths for its files. A file that has no path is left out."""

        def located(match: re.Match[str]) -> str:
            found = ",".join(paths[name] for name in _listed(match[2]) if name in paths)
            return '{}"{}"'.format(match[1], found.replace('"', '""'))

        return OnProj(_FILES.sub(located, self.text), self.inverse)


Stage: TypeAlias = Geocentric | HelmertStage | OnProj


def _listed(names: str) -> list[str]:
    return names.strip('"').split(",")


def needs_epoch(stage: Stage) -> bool:
    """Whether a stage depends on time."""
    if isinstance(stage, OnProj):
        return stage.method == "defmodel" or "+t_epoch=" in stage.text
    return isinstance(stage, HelmertStage) and stage.helmert.reference_epoch is not None


def backwards(stages: Sequence[Stage]) -> tuple[Stage, ...]:
    """The stages that undo these."""
    return tuple(attrs.evolve(stage, inverse=not stage.inverse) for stage in reversed(stages))


def steps_of(pipeline: str) -> list[OnProj]:
    """Every step of a pipeline, as it stands."""
    texts = [text.strip() for text in pipeline.removeprefix("+proj=pipeline").split("+step")]
    return [OnProj(text.removeprefix("+inv "), text.startswith("+inv ")) for text in texts if text]


def read_projection(pipeline: str) -> Projection:
    """A projection, which keeps its own order and unit for the grid coordinates."""
    steps = itertools.dropwhile(lambda step: _BOOKKEEPING.match(step.text), steps_of(pipeline))
    return Projection(Pipeline.of(steps, True, False).text)


def read_stages(pipeline: str) -> tuple[Stage, ...]:
    """The stages of a datum operation. They move the height, which a 2D pipeline sets aside."""
    steps = [step for step in steps_of(pipeline) if not _BOOKKEEPING.match(step.text)]
    if steps and steps[0].method == "tinshift":  # with no projection before it, it takes degrees
        degrees = OnProj("+proj=unitconvert +xy_in=rad +xy_out=deg")
        return degrees, *steps, *backwards([degrees])
    return tuple(map(_native, steps))


def read_offsets(pipeline: str, to_depth: bool) -> tuple[Stage, ...] | None:
    """Offsets to or from depths, as they act on heights. None if the steps are anything else.

    An offset counts along the target's axis, unless a later step turns that axis over.
    """
    stages: list[Stage] = []
    for step in reversed(steps_of(pipeline)):
        if step.method == "geogoffset":
            stages.insert(0, OnProj(step.text, step.inverse != to_depth))
        elif step.method == "axisswap":
            to_depth ^= step.text.endswith("-3")
        elif step.method not in ("unitconvert", "noop"):
            return None
    return tuple(stages)


def _native(step: OnProj) -> Stage:
    given = _parameters(step.text)
    if step.method == "cart":
        return Geocentric(_ellipsoid(step.text.replace("=cart", "=longlat")), step.inverse)
    if step.method != "helmert" or "exact" in given or "theta" in given:
        return step
    values: dict[str, Any] = {
        prefix + name: float(given.get(prefix + in_proj, 0))
        for prefix in ("", "d")
        for name, in_proj in _HELMERT_NAMES.items()
    }
    if any(values[f"d{name}"] for name in _HELMERT_NAMES):
        values["reference_epoch"] = float(given["t_epoch"])
    convention = given.get("convention", "position_vector")
    return HelmertStage(
        framekit.Helmert(**values, convention=convention, exact=False), step.inverse
    )


def _parameters(text: str) -> dict[str, str]:
    return dict(re.findall(r"\+(\w+)=?(\S*)", text))


@functools.lru_cache(maxsize=256)
def _ellipsoid(definition: str) -> Ellipsoid:
    return ellipsoid_of(pyproj.CRS(definition))


def ellipsoid_of(crs: pyproj.CRS) -> Ellipsoid:
    """The ellipsoid of a geodetic CRS."""
    assert crs.ellipsoid is not None
    return Ellipsoid(crs.ellipsoid.semi_major_metre, crs.ellipsoid.inverse_flattening or math.inf)


def simplified(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    """The stages without conversions that the next one undoes."""
    kept: list[Stage] = []
    for stage in stages:
        if kept and isinstance(stage, Geocentric) and stage.undoes(kept[-1]):
            kept.pop()
        else:
            kept.append(stage)
    return tuple(kept)


class Pipeline(NamedTuple):
    """Steps that run on PROJ, between coordinates that are angles or not."""

    text: str
    from_angles: bool
    to_angles: bool

    @classmethod
    def of(cls, steps: Iterable[OnProj], from_angles: bool, to_angles: bool) -> Pipeline:
        texts = (f"+step {'+inv ' * step.inverse}{step.text}" for step in steps)
        return cls(" ".join(["+proj=pipeline", *texts]), from_angles, to_angles)

    def apply(
        self, position: Vector, epoch: Real | None = None, *, inverse: bool = False
    ) -> Vector:
        """The new floats or arrays, which are not finite where PROJ has none."""
        text, before, after = self
        if inverse:
            before, after = after, before
        a, b, c = position
        single = type(a) is float
        if not single and len(a) == 1:  # which pyproj would take for a number
            alone = a.item(), b.item(), c.item()
            moved = self.apply(
                alone, None if epoch is None else np.ravel(epoch).item(), inverse=inverse
            )
            a, b, c = np.array(moved)[:, None]
            return a, b, c
        if before:
            a, b = b * _RADIANS, a * _RADIANS
        if not single:  # PROJ writes its results over them
            a, b, c = (a, b, c.copy()) if before else (a.copy(), b.copy(), c.copy())
            epoch = None if epoch is None else np.full(len(a), epoch)
        moved = _transformer(text).transform(
            a, b, c, epoch, radians=True, direction=_DIRECTIONS[inverse], inplace=True
        )
        return (moved[1] * _DEGREES, moved[0] * _DEGREES, moved[2]) if after else moved[:3]


class Projection(NamedTuple):
    """A map projection, for floats or arrays. Its results are not finite where PROJ has none."""

    text: str

    def forward(self, latitude: Real, longitude: Real) -> tuple[Real, Real]:
        """The grid coordinates, in the order of the CRS."""
        return self._run(longitude * _RADIANS, latitude * _RADIANS, _DIRECTIONS[0])

    def inverse(self, first: Real, second: Real) -> tuple[Real, Real]:
        """Latitude and longitude."""
        lam, phi = self._run(first * 1.0, second * 1.0, _DIRECTIONS[1])
        return phi * _DEGREES, lam * _DEGREES

    def _run(self, a: Any, b: Any, direction: Any) -> tuple[Real, Real]:
        """PROJ writes over the arrays, and pyproj would take one of one element for a number."""
        if type(a) is float or len(a) != 1:
            a, b = _transformer(self.text).transform(
                a, b, radians=True, direction=direction, inplace=True
            )
        else:
            a, b = np.array(self._run(a.item(), b.item(), direction))[:, None]
        return a, b


@functools.lru_cache(maxsize=256)
def _transformer(text: str) -> Any:
    try:
        return pyproj.Transformer.from_pipeline(text)
    except pyproj.exceptions.ProjError as error:
        files = " or ".join(names for _, names in _FILES.findall(text))
        raise FileError(
            f"PROJ cannot read the grid {files}. It may be damaged or cut short: fetch it again."
            if files
            else f"PROJ cannot run {text}: {error}"
        ) from error


# A transformer keeps its grid files open, and processes that shared one would move one another's
# place in it. They are closed before the fork too, since even closing a file can move that place.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_transformer.cache_clear, after_in_child=_transformer.cache_clear)


class Program:
    """Stages made ready to run, on points that are `geocentric` or geographic."""

    def __init__(self, stages: Iterable[Stage], geocentric: bool) -> None:
        self._parts: list[Geocentric | Pipeline | tuple[HelmertStage, ...]] = []
        for kind, group in itertools.groupby(simplified(stages), type):
            run: tuple[Any, ...] = tuple(group)
            if kind is Geocentric:
                self._parts += run
                geocentric = not run[-1].inverse
            elif kind is OnProj:
                self._parts.append(Pipeline.of(run, not geocentric, not geocentric))
            else:
                self._parts.append(run)
        self.may_fail = any(isinstance(part, Pipeline) for part in self._parts)

    def transform(self, epoch: float) -> Transform | None:
        """The whole program, if it is nothing but Helmert steps."""
        match self._parts:
            case [(HelmertStage(), *_) as steps]:
                return _joined_once(steps, epoch, False)
        return None

    def as_function(self, epoch: float | None) -> Shortcut:
        """The program for floats or arrays of plain points. It may give None for unusual ones."""
        functions = [_as_function(part, epoch) for part in self._parts]

        def run(a: Real, b: Real, c: Real) -> Vector | None:
            for function in functions:
                if (moved := function(a, b, c)) is None:
                    return None
                a, b, c = moved
            return a, b, c

        return run

    def apply(self, points: Points, epoch: Real | None) -> Points:
        for part in self._parts:
            if isinstance(part, Geocentric):
                points = part.apply(points)
            elif isinstance(part, Pipeline):
                points = points.moved(part.apply(points.position, epoch))
            else:
                points = _after_helmerts(part, points, epoch)
        return points


def _as_function(
    part: Geocentric | Pipeline | tuple[HelmertStage, ...], epoch: float | None
) -> Callable[..., Any]:
    if isinstance(part, Geocentric):
        return part.as_function()
    if isinstance(part, Pipeline):
        return lambda a, b, c: part.apply((a, b, c), epoch)
    function = _joined(part, epoch, False).as_function()
    assert function is not None
    return function


def _after_helmerts(steps: tuple[HelmertStage, ...], points: Points, epoch: Any) -> Points:
    epoch = epoch if any(map(needs_epoch, steps)) else None
    if not getattr(epoch, "ndim", 0):
        return points.transformed(_joined_once(steps, epoch, points.needs_jacobian))
    if points.needs_jacobian:
        return points.transformed(_joined(steps, epoch, True))
    # A point at rest drifts along a line, to 0.1 micrometre in 30 years, so one matrix will do.
    start = max(step.helmert.reference_epoch or 0.0 for step in steps)
    at_rest = Points(points.position, (np.zeros_like(epoch),) * 3)
    place, drift, _ = at_rest.transformed(_joined_once(steps, start, True))
    assert drift is not None
    return Points(_drifted(*place, *drift, (epoch - start) * _YEAR))


@kernel
def _drifted(x: Real, y: Real, z: Real, u: Real, v: Real, w: Real, seconds: Real) -> Vector:
    return x + u * seconds, y + v * seconds, z + w * seconds


def _joined(steps: tuple[HelmertStage, ...], epoch: Real | None, with_rates: bool) -> Transform:
    return functools.reduce(Transform.then, (step.transform(epoch, with_rates) for step in steps))


_joined_once = functools.lru_cache(maxsize=64)(_joined)
