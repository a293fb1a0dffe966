"""Chain: operations that lead from one datum to another, with the grids that are at hand."""

from __future__ import annotations

import functools
import math
import os
from typing import NamedTuple

import attrs
import pyproj
from pyproj.crs import CoordinateOperation  # type: ignore[attr-defined]

from framekit import Step
from framekit_plugins.crs._area import WORLD, Area
from framekit_plugins.crs._catalogue import End, Operation, catalogue
from framekit_plugins.crs._countries import Countries, common, countries_in
from framekit_plugins.crs._grids import GridFolders
from framekit_plugins.crs._stages import (
    Geocentric,
    OnProj,
    Stage,
    backwards,
    ellipsoid_of,
    needs_epoch,
    read_offsets,
    read_stages,
    simplified,
    steps_of,
)
from framekit_plugins.crs._system import read_system

# Two ties that EPSG's figures leave open. Any ETRF stands for ETRS89; EUREF recommends ETRF2000.
# The Paris meridian has a second value, 1.5 m from the one that its projections use.
_ETRF2000 = "EPSG:1186"
OTHER_PARIS = "EPSG:1764"


class Hop(NamedTuple):
    """One operation in its direction of travel.

    `grids` are the files that it reads, and `missing` those that it lacks. It is `flat` if it
    moves latitude and longitude and knows nothing of heights.
    """

    operation: Operation
    inverse: bool
    stages: tuple[Stage, ...]
    accuracy: float | None
    grids: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    flat: bool = False

    @property
    def start(self) -> End:
        return self.operation.target if self.inverse else self.operation.source

    @property
    def end(self) -> End:
        return self.operation.source if self.inverse else self.operation.target

    @property
    def name(self) -> str:
        code = self.operation.code
        return self.operation.name + (f", {code}" if code else "")

    def reversed(self) -> Hop:
        return self._replace(inverse=not self.inverse, stages=backwards(self.stages))

    def step(self) -> Step:
        listed = self.operation.code or self.operation.assumed
        notes = {
            f"area of use: {self.operation.extent.name}": self.operation.extent.name,
            "a null shift: the coordinates do not change": listed and not self.stages,
            "horizontal only: heights pass through unchanged": self.flat,
            "withdrawn by its authority": self.operation.deprecated,
        }
        needs = {"epoch": any(map(needs_epoch, self.stages)), "grid": self.grids or self.missing}
        return Step(
            self.start.name,
            self.end.name,
            f"inverse of {self.name}" if self.inverse and self.operation.code else self.name,
            self.accuracy,
            needs=tuple(need for need, holds in needs.items() if holds),
            grids=self.grids + self.missing,
            notes=tuple(note for note, holds in notes.items() if holds),
        )


@functools.lru_cache(maxsize=8192)
def hop_from(datum: str, operation: Operation, folders: GridFolders) -> Hop | None:
    """`operation` as a way out of `datum`; None if PROJ cannot run it."""
    stages = _stages(operation)
    if stages is None:
        return None
    on_proj = [stage for stage in stages if isinstance(stage, OnProj)]
    paths: dict[str, str] = {}
    missing = []
    for stage in on_proj:
        found = {name: path for name in stage.files if (path := folders.find(name.lstrip("@")))}
        needed = [name for name in stage.files if not (found and name.startswith("@"))]
        missing += [name.lstrip("@") for name in needed if name not in found]
        paths |= found
    accuracy = operation.accuracy
    if accuracy is not None and not stages:
        # A null shift knows no more than its ensemble. For WGS 84, EPSG's usual figure is 1 m.
        ends = (operation.source.datum, operation.target.datum)
        accuracy = max(accuracy, *(min(catalogue().ensembles.get(end, 0.0), 1.0) for end in ends))
    hop = Hop(
        operation,
        False,
        tuple(stage.reading(paths) if isinstance(stage, OnProj) else stage for stage in stages),
        accuracy,
        tuple(os.path.basename(path) for path in paths.values() if path != "null"),
        tuple(missing),
        operation.between_grids or any(_is_flat(stage, operation) for stage in on_proj),
    )
    return hop if operation.source.datum == datum else hop.reversed()


def _is_flat(stage: OnProj, operation: Operation) -> bool:
    if stage.method == "hgridshift":
        return stage.files != ["@null"]
    plane = operation.source.kind == "geographic 2D" and "+dh=" not in stage.text
    return plane and stage.method in ("gridshift", "geogoffset", "tinshift")


@functools.lru_cache(maxsize=8192)
def _stages(operation: Operation) -> tuple[Stage, ...] | None:
    """The stages from geographic coordinates to geographic coordinates."""
    if operation.pipeline:
        return read_stages(operation.pipeline)
    try:
        listed = CoordinateOperation.from_authority(*operation.code.split(":", 1))
    except pyproj.exceptions.CRSError:
        return None
    pipeline = listed.to_proj4()
    if not pipeline:
        return None
    if operation.between_grids:
        start, end = (read_system(e.code).projection for e in (operation.source, operation.target))
        if not (start and end):
            return None
        return *steps_of(start.text), *steps_of(pipeline), *backwards(steps_of(end.text))
    if operation.source.vertical and "down" in (operation.source.kind, operation.target.kind):
        return read_offsets(pipeline, operation.target.kind == "down")
    into, out_of = _to_geocentric(operation.source), backwards(_to_geocentric(operation.target))
    return simplified((*into, *read_stages(pipeline), *out_of))


@functools.cache
def _to_geocentric(end: End) -> tuple[Stage, ...]:
    return (Geocentric(ellipsoid_of(pyproj.CRS(end.code))),) if end.kind == "geocentric" else ()


class Price(NamedTuple):
    """What ranks a chain: its accuracy in metres, its length, and what else counts against it."""

    accuracy: float = 0.0
    hops: int = 0
    handicap: float = 0.0

    def plus(self, operation: Operation, accuracy: float | None) -> Price:
        # The box round an offshore area takes in the coast too, where the operation does not hold.
        handicap = 1e4 * operation.extent.offshore + 1e3 * (accuracy is None)
        handicap += operation.assumed * (accuracy or 0.0)  # a published operation goes first
        handicap += 1e-4 * (operation.code == OTHER_PARIS)
        handicap -= 1e-4 * (_ETRF2000 in (operation.source.datum, operation.target.datum))
        return Price(self.accuracy + (accuracy or 0.0), self.hops + 1, self.handicap + handicap)

    @property
    def cost(self) -> float:
        """A longer chain has to be clearly better, since stated accuracies are rough."""
        return round(self.accuracy + self.hops * (0.1 * self.accuracy + 0.01) + self.handicap, 9)


@attrs.frozen(eq=False)
class Chain:
    """Hops, one after the other, and the area in which all of them hold.

    It is `unasked` if the CRS names another way, which this one improves on.
    """

    hops: tuple[Hop, ...] = ()
    area: Area = WORLD
    unasked: bool = False

    @classmethod
    def of(cls, hop: Hop) -> Chain:
        return cls((hop,), hop.operation.area)

    def then(self, following: Chain) -> Chain:
        return Chain(self.hops + following.hops, self.area.overlap(following.area))

    def reversed(self) -> Chain:
        return Chain(tuple(hop.reversed() for hop in reversed(self.hops)), self.area)

    @functools.cached_property
    def stages(self) -> tuple[Stage, ...]:
        return tuple(stage for hop in self.hops for stage in hop.stages)

    @functools.cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(hop.step() for hop in self.hops)

    @functools.cached_property
    def accuracy(self) -> float:
        """The sum of the hops' accuracies; infinite if one is unknown."""
        return sum(math.inf if hop.accuracy is None else hop.accuracy for hop in self.hops)

    @functools.cached_property
    def price(self) -> Price:
        price = Price()
        for hop in self.hops:
            price = price.plus(hop.operation, hop.accuracy)
        return price

    @functools.cached_property
    def missing(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for hop in self.hops for name in hop.missing))

    @functools.cached_property
    def grids(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for hop in self.hops for name in hop.grids))

    @functools.cached_property
    def timed(self) -> Hop | None:
        """The first hop that depends on time."""
        return next((hop for hop in self.hops if any(map(needs_epoch, hop.stages))), None)

    @functools.cached_property
    def countries(self) -> Countries:
        """The countries that all of the hops are meant for."""
        named = (countries_in(hop.operation.extent.description) for hop in self.hops)
        return functools.reduce(common, named, None)

    @functools.cached_property
    def region(self) -> str:
        """The name of the smallest area of use among the hops."""
        extents = [hop.operation.extent for hop in self.hops if hop.operation.extent.name]
        return min(extents, key=lambda extent: extent.area.size).name if extents else "any place"

    @functools.cached_property
    def only_with_epoch(self) -> bool:
        """Whether a call with no epoch takes a coarser way, and is not refused for the lack."""
        spare = self.unasked or any(hop.operation.assumed for hop in self.hops)
        return spare and self.timed is not None

    @functools.cached_property
    def flat(self) -> bool:
        return any(hop.flat for hop in self.hops)

    @functools.cached_property
    def offshore(self) -> bool:
        return any(hop.operation.extent.offshore for hop in self.hops)

    def __str__(self) -> str:
        names = [hop.name for hop in self.hops if hop.stages] or [hop.name for hop in self.hops]
        if len(names) < len(self.hops):
            names.append("null shifts" if len(self.hops) - len(names) > 1 else "a null shift")
        accuracy = "unknown" if math.isinf(self.accuracy) else f"{self.accuracy:.3g} m"
        return f"{' + '.join(names)} [accuracy {accuracy}]"
