"""Areas of use, and which points lie in them."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from framekit.plugin import WGS84, FloatArray, Real, Vector, kernel

Mask: TypeAlias = np.ndarray[Any, np.dtype[np.bool]]
Box: TypeAlias = tuple[float, float, float, float]
"""West, south, east and north in degrees, with west <= east."""

# A point on the edge of an area stays inside it through the rounding of a projection: 1 cm.
_SLACK = 1e-7
NEAR_THE_CENTRE = 0.01 * WGS84.a
"""X, Y and Z that are all less than this, in metres, may be kilometres."""
_KILOMETRE_HINT = " It would fit if X, Y and Z were kilometres. Multiply them by 1000."
_SWAP_HINT = (
    " It would fit with the first two coordinates swapped. framekit takes latitude before "
    "longitude, and easting before northing."
)
_SIGN_HINT = " It would fit with the other sign of longitude, which is negative to the west."


class Area(NamedTuple):
    """Boxes of latitude and Greenwich longitude, of which none crosses the antimeridian."""

    boxes: tuple[Box, ...]

    @classmethod
    def of(cls, west: float, south: float, east: float, north: float) -> Area:
        """The area that runs eastwards from `west` to `east`."""
        if west <= east:
            return cls(((west, south, east, north),))
        return cls(((west, south, 180.0, north), (-180.0, south, east, north)))

    def overlap(self, other: Area) -> Area:
        """What the two have in common, which may be no box at all."""
        return Area(
            tuple(
                (max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3]))
                for a in self.boxes
                for b in other.boxes
                if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
            )
        )

    def meets(self, other: Area) -> bool:
        """Whether the two overlap."""
        for west, south, east, north in self.boxes:
            for box in other.boxes:
                if west < box[2] and box[0] < east and south < box[3] and box[1] < north:
                    return True
        return False

    def covers(self, other: Area) -> bool:
        """Whether all of `other` lies in this area."""
        for inner in other.boxes:  # plain loops, since the search spends its time here
            for outer in self.boxes:
                if _within(inner, outer):
                    break
            else:
                return False
        return True

    def without_inner_boxes(self) -> Area:
        """The same area, without the boxes that lie within another."""
        kept: list[Box] = []
        for box in sorted(self.boxes, key=lambda b: (b[0] - b[2]) * (b[3] - b[1])):
            if not any(_within(box, outer) for outer in kept):
                kept.append(box)
        return Area(tuple(kept))

    @property
    def size(self) -> float:
        """The share of the globe."""
        return sum(
            (east - west) * (math.sin(math.radians(north)) - math.sin(math.radians(south))) / 720
            for west, south, east, north in self.boxes
        )

    def __str__(self) -> str:
        first = self.boxes[0]
        last = self.boxes[-1] if first[2] == 180 else first
        return f"latitude {first[1]:g} to {first[3]:g}, longitude {first[0]:g} to {last[2]:g}"


WORLD = Area.of(-180.0, -90.0, 180.0, 90.0)


def _within(inner: Box, outer: Box) -> bool:
    west, south, east, north = outer
    return west <= inner[0] and south <= inner[1] and inner[2] <= east and inner[3] <= north


class Places:
    """Where the points of one block are. Their bounds settle most questions for all at once.

    `position` is geocentric, or geographic with longitudes east of `meridian`. `swapped` gives
    the places that the caller's first two columns would mean in the other order. `as_given` says
    that the longitudes are the caller's own, so that their sign may have been left out.
    """

    def __init__(
        self,
        position: Vector,
        *,
        geocentric: bool = False,
        meridian: float = 0.0,
        swapped: Callable[[], Places] | None = None,
        as_given: bool = False,
    ) -> None:
        self._as_given = as_given
        self._position, self._geocentric, self.meridian = position, geocentric, meridian
        self._swapped: Callable[[], Places] | Places | None = swapped
        self._angles: tuple[FloatArray, FloatArray, Box] | None = None

    def inside(self, area: Area, margin: float = 0.0) -> Mask | bool:
        """Which points lie in `area`, or at most `margin` degrees outside it."""
        if area == WORLD or margin >= 360:
            return True
        boxes = _widened(area, margin + _SLACK)
        untried = self._geocentric and not self._angles and not self.meridian
        if untried and _surely_within(self._position, boxes):
            return True
        phi, lam, bounds = self.angles()
        found: Mask | bool = False
        for west, south, east, north in boxes:
            if (
                west <= bounds[2]
                and east >= bounds[0]
                and south <= bounds[3]
                and north >= bounds[1]
            ):
                if _within(bounds, (west, south, east, north)):
                    return True
                found = found | ((lam >= west) & (lam <= east) & (phi >= south) & (phi <= north))
        return found

    def slips(self, area: Area) -> Iterator[tuple[str, Mask | bool]]:
        """A sentence on each common slip, and the points that would lie in `area` but for it."""
        if self._geocentric:
            x, y, z = self._position
            near = np.maximum(np.maximum(np.abs(x), np.abs(y)), np.abs(z)) <= NEAR_THE_CENTRE
            if near.any():
                in_metres = Places((1e3 * x, 1e3 * y, 1e3 * z), geocentric=True)
                yield _KILOMETRE_HINT, near & in_metres.inside(area)
        if callable(self._swapped):
            self._swapped = self._swapped()
        if self._swapped is not None:
            yield _SWAP_HINT, self._swapped.inside(area)
        if self._as_given:
            phi, lam, height = self._position
            yield _SIGN_HINT, Places((phi, -lam, height), meridian=self.meridian).inside(area)

    def part(self, rows: np.ndarray[Any, np.dtype[np.intp]]) -> Places:
        """Some of these places, with their longitudes from Greenwich."""
        phi, lam, _ = self.angles()
        return Places((phi[rows], lam[rows], 0.0))

    def angles(self) -> tuple[FloatArray, FloatArray, Box]:
        """The latitudes, the longitudes from Greenwich, and the box round them."""
        if self._angles:
            return self._angles
        phi, lam, _ = WGS84.to_geodetic(*self._position) if self._geocentric else self._position
        lam = lam + self.meridian if self.meridian else lam
        (west, east), (south, north) = _range(lam), _range(phi)
        if west < -360 or east > 360:
            lam, west, east = (lam + 180) % 360 - 180, -180, 180
        self._angles = phi, lam, (west, south, east, north)
        return self._angles


@functools.lru_cache(maxsize=4096)
def _widened(area: Area, margin: float) -> list[Box]:
    """The boxes with a margin, each also a whole turn to the east and to the west."""
    return [
        (west + turn - margin, south - margin, east + turn + margin, north + margin)
        for turn in (0.0, 360.0, -360.0)
        for west, south, east, north in area.boxes
    ]


def holds_box(area: Area, bounds: Box) -> bool | None:
    """True if `area` holds all of a box, False if none of it, and None if in doubt."""
    west, south, east, north = bounds
    found: bool | None = False
    for left, low, right, high in area.boxes:
        if low - _SLACK > north or high + _SLACK < south:
            continue
        if left <= west and east <= right and low <= south and north <= high:
            return True
        if (left - _SLACK <= east and west <= right + _SLACK) or west < -179.9 or east > 179.9:
            found = None
    return found


def holds_rows(area: Area, rows: FloatArray) -> bool:
    """Whether all of these geocentric points are sure to lie in `area`, and far from the centre."""
    if area == WORLD:
        return not _any_near_the_centre(rows)
    boxes = _widened(area, _SLACK)
    # Latitude and longitude are extreme at the corners of the points' box, or on an axis.
    low, high = _extreme(np.fmin, rows), _extreme(np.fmax, rows)
    marks = zip(low, high, np.clip(0.0, low, high), strict=True)
    pieces = (rows[start : start + 16_384] for start in range(0, len(rows), 16_384))
    return _surely_within(np.array(list(itertools.product(*marks))).T, boxes) or all(
        _surely_within(piece.T.copy(), boxes) for piece in pieces
    )


def _any_near_the_centre(rows: FloatArray) -> bool:
    for start in range(0, len(rows), 32_768):
        piece = rows[start : start + 32_768]
        level = np.abs(piece[:, 2]) <= NEAR_THE_CENTRE
        if level.any() and (np.abs(piece[level]) <= NEAR_THE_CENTRE).all(axis=1).any():
            return True
    return False


def _extreme(reduction: np.ufunc, rows: FloatArray) -> FloatArray:
    """The least or greatest of each column. NumPy is quick at that only along long rows."""
    count = len(rows) // 1024 * 1024
    wide = reduction.reduce(rows[:count].reshape(-1, 3072), initial=np.nan).reshape(-1, 3)
    found: FloatArray = reduction.reduce(np.concatenate([wide, rows[count:]]).T.copy(), axis=1)
    return found


def _surely_within(position: Vector | FloatArray, boxes: list[Box]) -> bool:
    rough = _rough_bounds(*position)
    return rough is not None and any(_within(rough, box) for box in boxes)


def _rough_bounds(x: FloatArray, y: FloatArray, z: FloatArray) -> Box | None:
    """Bounds that need no trigonometry for each point, if x or y keeps its sign."""
    for along, across, quarter in ((x, y, 0.0), (y, x, 90.0)):
        least, most = _range(along)
        if least * most > 0:
            rise, turn, squares = _slopes(along, across, z)
            nearest = math.sqrt(np.fmin.reduce(squares))
            if not nearest > 0.1 * WGS84.a:  # so deep, latitude has little to do with direction
                return None
            rise, turn = _range(rise), _range(turn)
            middle, sense = quarter - 180 * (least < 0), -1 if quarter else 1
            lam = [middle + sense * math.degrees(math.atan(slope)) for slope in turn]
            # The latitude lies between these two, which move apart with the depth.
            scales = 1, 1 - 1.01 * WGS84.e2 * max(1.0, WGS84.a / nearest)
            slopes = [slope / scale for slope in rise for scale in scales]
            phi = [math.degrees(math.atan(slope)) for slope in slopes]
            return min(lam), min(phi), max(lam), max(phi)
    return None


@kernel
def _slopes(along: Real, across: Real, z: Real) -> Vector:
    """The tangents of the direction from the centre, and the square of the distance."""
    level = along * along + across * across
    return z / np.sqrt(level), across / along, level + z * z


def _range(values: FloatArray) -> tuple[float, float]:
    if len(values) == 1:
        return values.item(), values.item()
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
