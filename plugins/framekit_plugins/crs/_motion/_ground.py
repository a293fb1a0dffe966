"""How the ground moves between two epochs: by a velocity, by a grid, or with its plate."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from framekit import AccuracyError, Step
from framekit.plugin import Context, FloatArray, Real, Vector, kernel
from framekit_plugins.crs._area import Area, Mask, Places
from framekit_plugins.crs._block import finite
from framekit_plugins.crs._grids import GridFolders, how_to_install
from framekit_plugins.crs._motion._move import HORIZONTAL, STATION_RATE, Motion, Move, read_motion
from framekit_plugins.crs._motion._plates import (
    MORVEL,
    Pole,
    on_the_ground,
    plate_map,
    poles,
    rough_place,
)
from framekit_plugins.crs._motion._rates import drift, velocity_at
from framekit_plugins.crs._motion._velocity_grids import FAMILIES, VelocityGrid

# All of these are in metres a year.
# Fennoscandia and Hudson Bay still rise from the ice age, by up to 1 cm a year or so.
_RISING, _UPLIFT = Area(((8.0, 56.0, 33.0, 70.0), (-105.0, 48.0, -62.0, 70.0))), 0.01
_FASTEST = 0.5  # twice the fastest plate
_GRID_RATE = 0.005  # that of a grid where the ground deforms
_MORVEL_RATE = 0.015  # that of a pole from geology, not from geodesy
_OTHER_PLATE = 0.01  # two plates that differ by more cannot stand for one another

_WORTH_A_WARNING = 0.01  # metres
_DEFORMS = "The ground deforms where the point lies, near a plate boundary or in a mountain belt"
_ROUGH_POLE = f"The point lies on a plate with no ITRF pole, so that of {MORVEL} was used"
_STRAYING = (
    "its move between epochs can be off by centimetres for each year, and by more after an "
    "earthquake. Give station_velocity= from a reference station nearby."
)
_NO_CELL = 255
_SPANS = (-1, 0, 1, 2, 5, 10, 15, 20, 30, 50, 100, 400)  # years


class Ground:
    """The motion of one block of geocentric points, of which those that are `live` count."""

    def __init__(self, position: Vector, live: Mask, move: Move, context: Context) -> None:
        self._position, self._move, self._context = position, move, context
        self._motion = read_motion(context.options.get("motion"))
        self._years = move.end - move.start
        self._live = _both(live, np.isfinite(self._years))
        self._map = plate_map()
        self._absent: list[tuple[str, Mask]] = []
        self.steps: list[tuple[Step, Mask]] = []

    @functools.cached_property
    def _place(self) -> Vector:
        return rough_place(self._position)

    @functools.cached_property
    def _cells(self) -> Any:
        return self._map.cells_under(*self._place[:2])

    @functools.cached_property
    def _grades(self) -> Any:
        return self._cells % len(self._map.rates)

    @functools.cached_property
    def _spans(self) -> list[tuple[float, Real]]:
        """The years that pass, with their points. Each point's own are rounded up, to be few."""
        years = np.abs(self._years)
        if not np.ndim(years):
            return [(float(years), True)]
        spans = ((high, (years > low) & (years <= high)) for low, high in pairwise(_SPANS))
        return [(high, where) for high, where in spans if where.any()]

    def moved_by(self, velocity: Vector) -> Vector:
        """The points after a move at the caller's velocity."""
        self._context.warn(
            f"The station moves more than {_FASTEST} m a year, which no tectonic plate does. "
            "Give station_velocity in metres a year, not millimetres.",
            self._live & (_length(*velocity)[0] > _FASTEST),
        )
        note = f"the velocity is counted as good to {STATION_RATE * 1000:g} mm a year"
        self._record("by the given velocity", STATION_RATE, self._live, notes=(note,))
        return _advanced(*self._position, *velocity, self._years)

    def moved(self) -> Vector:
        """The points after a move by the best model that covers each."""
        move, context = self._move, self._context
        still = _both(self._live, (self._years == 0) & (not move.needs_the_model))
        self._record("(no time passes)", 0.0, still)
        aloft = self._live & ~still & ~on_the_ground(self._position)
        context.refuse(
            "The point is not on the ground, so no plate or grid moves it. Check that its "
            "coordinates are metres, or leave out to_epoch= and motion=.",
            aloft,
        )
        left = self._live & ~still & ~aloft
        shifts = list(self._by_grids(left))
        for name, where in self._absent:
            context.lacks([name], where)
        if self._motion.grid:
            self._refuse_off_grid(self._motion.grid, left)
        if self._motion.grid or not left.any():
            x, y, z = (axis + 0 * self._years for axis in self._position)
        else:
            x, y, z = _advanced(*self._position, *self._by_plates(left), self._years)
        for grid, shift, where in shifts:
            for new, old, step in zip((x, y, z), self._position, shift, strict=True):
                new[where] = old[where] + step
            self._record_grid(grid, where)
        return x, y, z

    def distance(self) -> FloatArray:
        """How far each point may have gone, in metres. This reports nothing."""
        rates = np.array(self._map.rates)
        speed = _length(*self._plate_velocity(_poles_by_plate(self._motion, True)))[0]
        speed[speed < rates[0] / 3] = 0.0  # which is as much as two plate models differ
        speed = np.maximum(speed, np.where(self._grades > 0, rates[self._grades], 0.0))
        speed = np.maximum(speed, _UPLIFT * Places(self._place).inside(_RISING))
        distance: FloatArray = speed * np.abs(self._years)
        for _, shift, where in self._by_grids(self._live.copy()):
            distance[where] = _length(*shift)[0]
        return distance

    def _by_grids(self, left: Mask) -> Iterator[tuple[VelocityGrid, Vector, Mask]]:
        """Each installed grid, with the shifts of the points that it takes out of `left`."""
        motion, places = self._motion, Places(self._place)
        for family in [(motion.grid,)] if motion.grid else [] if motion.named else FAMILIES:
            near = _both(left, places.inside(family[0].area))
            if not near.any():
                continue
            folders = GridFolders.current()
            found = ((grid, path) for grid in family if (path := folders.find(grid.name)))
            grid, path = next(found, (family[0], None))
            if path is None:
                self._absent.append((grid.name, near))
                continue
            x, y, z = self._shift(grid, path, near)
            good = finite((x, y, z))
            near[near] = good
            left &= ~near
            yield grid, (x[good], y[good], z[good]), near

    def _shift(self, grid: VelocityGrid, path: str, where: Mask) -> Vector:
        move = self._move
        x, y, z = (axis[where] for axis in self._position)
        start, end = (e[where] if np.ndim(e) else e for e in (move.start, move.end))
        drifting = velocity_at(x, y, z, *drift(grid.frame or move.frame, move.frame))
        if grid.is_deformation_model:
            own = move.frame == grid.frame
            ends = (
                None if own and move.from_datum else start,
                None if own and move.to_datum else end,
            )
            shift = grid.displacement(path, (x, y, z), *ends)
        else:
            shift = _advanced(0.0, 0.0, 0.0, *grid.velocity(path, (x, y, z)), end - start)
        return _advanced(*shift, *drifting, end - start)

    def _record_grid(self, grid: VelocityGrid, where: Mask) -> None:
        name = os.path.basename(grid.name)
        if grid.is_deformation_model:
            # It defines its datum, to EPSG's 2 cm, but the ground only follows it so well.
            rate = 0.0 if self._move.needs_the_model else _GRID_RATE
            self._record(f"by the deformation model {name}", rate, where, 0.02, grids=(name,))
            return
        notes = () if grid.frame else (f"its velocities are taken to be in {self._move.name}",)
        for rate, part in ((grid.rate, self._grades == 0), (_GRID_RATE, self._grades > 0)):
            self._record(f"by the grid {name}", rate, where & part, grids=(name,), notes=notes)

    def _refuse_off_grid(self, grid: VelocityGrid, left: Mask) -> None:
        if self._absent:
            cure = how_to_install([grid.name]) if grid.frame else "Give the path of its file."
            self._context.fail(f"The grid {grid.name} was not found. {cure}", left, AccuracyError)
        self._context.refuse(
            f"The point or its epoch lies off the grid {grid.name}. Leave motion= out to move it "
            "with its plate, or give station_velocity=.",
            left,
        )

    def _plate_velocity(self, by_plate: tuple[Pole | None, ...]) -> Vector:
        frame, plates = self._move.frame, self._cells // len(self._map.rates)
        rates = _rate_table(by_plate, frame)
        varying = (row.take(plates) if np.ptp(row) else row[0] for row in rates)
        return velocity_at(*self._position, *varying)

    def _by_plates(self, left: Mask) -> Vector:
        motion, context, rates = self._motion, self._context, self._map.rates
        by_plate = _poles_by_plate(motion, not (self._move.asked or motion.named))
        cells = self._cells if left.all() else np.where(left, self._cells, _NO_CELL)
        years = np.abs(self._years)
        straying = {_DEFORMS: np.zeros_like(left), _ROUGH_POLE: np.zeros_like(left)}
        for cell in np.flatnonzero(np.bincount(cells)[:_NO_CELL]).tolist():
            index, grade = divmod(cell, len(rates))
            plate, pole = self._map.names[index], by_plate[index]
            where = cells == cell
            if pole is None:
                self._advise(
                    context.refuse,
                    f"The point lies on the {plate} plate, which has no pole in the {motion.model} "
                    f"model. Give station_velocity=, or motion='{MORVEL}' for a rougher model.",
                    where,
                )
                continue
            rough = pole.name.startswith(MORVEL)
            rate = max(rates[grade], _MORVEL_RATE * rough)
            stated: float | None = rate
            if motion.pole and not grade and self._is_another(pole, plate, where):
                stated = None
                context.warn(
                    f"The point lies on the {plate} plate, but motion= names {pole.name}. Leave "
                    "motion= out to have each point's plate found.",
                    where,
                )
            elif not motion.pole and (grade or (rough and not motion.named)):
                matters = years > _WORTH_A_WARNING / rate
                straying[_DEFORMS if grade else _ROUGH_POLE] |= _both(where, matters)
            notes = (HORIZONTAL, "the ground deforms here") if grade else (HORIZONTAL,)
            self._record(f"with {pole}", stated, where, notes=notes)
        if self._move.needs_the_model:
            self._without_the_model(left)
        else:
            for cause, where in straying.items():
                self._advise(context.warn, f"{cause}: {_STRAYING}", where)
        return self._plate_velocity(by_plate)

    def _is_another(self, pole: Pole, plate: str, where: Mask) -> bool:
        turn = np.subtract(pole.turn, poles(MORVEL)[plate].turn)
        point = [axis[np.argmax(where)] for axis in self._position]
        return pole.plate != plate and bool(np.linalg.norm(np.cross(turn, point)) > _OTHER_PLATE)

    def _without_the_model(self, where: Mask) -> None:
        name = "the changes after earthquakes are left out"
        self.steps.append((Step(self._move.name, self._move.name, name, 1.0), where))
        message = (
            "NZGD2000 is defined by its deformation model, and moving the point with its plate "
            "instead can be off by decimetres, or by metres near a large earthquake."
        )
        if (limit := self._context.options.get("accuracy", np.inf)) < 1.0:
            fail = functools.partial(self._context.fail, error=AccuracyError)
            self._advise(fail, f"accuracy={limit:g} m cannot be met. {message}", where)
        self._advise(self._context.warn, message, where)

    def _advise(self, say: Any, message: str, where: Mask) -> None:
        """Warn or refuse, and name the grid that would do better for some of the points."""
        for name, covered in self._absent:
            if (helped := where & covered).any():
                say(f"{message} The grid {name} does better. {how_to_install([name])}", helped)
                where = where & ~covered
        say(message, where)

    def _record(
        self, means: str, rate: float | None, where: Mask, least: float = 0.0, **more: Any
    ) -> None:
        """Note a step, once for each span of years among the points."""
        if not where.any():
            return
        for years, during in self._spans:
            if (part := _both(where, during)).any():
                accuracy = None if rate is None else round(least + rate * years, 6)
                self.steps.append((self._move.step(means, accuracy, **more), part))


def groups_rounded_up(distance: FloatArray, where: Mask) -> list[tuple[float, Mask]]:
    """The marked points by their distances, rounded up to one digit."""
    unit = 10 ** np.floor(np.log10(np.where(where, distance, 1.0)))
    values = np.round(np.ceil(distance / unit) * unit, 6)
    return [(value, where & (values == value)) for value in np.unique(values[where]).tolist()]


def _both(mask: Mask, other: Real) -> Mask:
    """`mask & other` as a new array. NumPy is slow at that if `other` is one value."""
    both: Mask = mask & other if np.ndim(other) else mask.copy() if other else np.zeros_like(mask)
    return both


@functools.lru_cache(maxsize=64)
def _poles_by_plate(motion: Motion, any_plate: bool) -> tuple[Pole | None, ...]:
    """The pole that moves the points on each plate of the map."""
    known = (poles(MORVEL) if any_plate else {}) | poles(motion.model)
    return tuple(motion.pole or known.get(name) for name in plate_map().names)


@functools.lru_cache(maxsize=64)
def _rate_table(by_plate: tuple[Pole | None, ...], frame: str) -> FloatArray:
    """Seven rates in `frame` for each plate, as columns. One with no pole does not turn."""
    model = next(pole.frame for pole in by_plate if pole)
    table = np.tile(drift(model, frame)[:, None], len(by_plate))
    table[3:6] += np.transpose([pole.turn if pole else (0.0, 0.0, 0.0) for pole in by_plate])
    return table


@kernel
def _advanced(x: Real, y: Real, z: Real, u: Real, v: Real, w: Real, years: Real) -> Vector:
    return x + u * years, y + v * years, z + w * years


@kernel
def _length(x: Real, y: Real, z: Real) -> tuple[Real]:
    return (np.sqrt(x * x + y * y + z * z),)
