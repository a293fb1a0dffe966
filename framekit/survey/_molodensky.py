"""Molodensky: the differential datum shifts, which act on latitude, longitude and height."""

from __future__ import annotations

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, Vector
from framekit._base.errors import InputError
from framekit._engine.kernel import sincos
from framekit._geometry.ellipsoid import Ellipsoid, local_axes
from framekit._geometry.transform import multiply
from framekit._graph.context import Context
from framekit._graph.edge import Edge
from framekit._graph.frames import FrameLike
from framekit._graph.points import Points
from framekit.survey._helmert import cross_matrix
from framekit.survey._parameters import (
    ARCSEC,
    SMALL_ANGLE,
    check_convention,
    check_flag,
    parameter,
    short_repr,
)

_MOST_LATITUDE = 89.0
_MOST_SHIFT = 5000.0


@attrs.frozen(repr=False)
class Molodensky:
    """The parameters of a first-order datum shift, for a Datum with a geographic parent.

    `tx`, `ty` and `tz` are in metres. With `abridged` it is EPSG method 9605, and otherwise 9604,
    to which the misalignment angles `rx`, `ry` and `rz` (arc seconds, with their `convention`) may
    be added. `da` and `df` are the change of radius and flattening in the direction of the shift.
    They follow from the two ellipsoids; if given, they are checked against them.
    """

    tx: float = parameter("tx", kw_only=False)
    ty: float = parameter("ty", kw_only=False)
    tz: float = parameter("tz", kw_only=False)
    rx: float = parameter("rx")
    ry: float = parameter("ry")
    rz: float = parameter("rz")
    da: float | None = parameter("da", None)
    df: float | None = parameter("df", None)
    convention: str | None = attrs.field(default=None, kw_only=True)
    abridged: bool = attrs.field(default=False, validator=check_flag, kw_only=True)

    def __attrs_post_init__(self) -> None:
        angle = max(map(abs, (self.rx, self.ry, self.rz)))
        check_convention(self.convention, needed=angle > 0)
        if angle and self.abridged:
            raise InputError("Abridged Molodensky takes no rotation. Use the full form.")
        if angle > SMALL_ANGLE or max(map(abs, (self.tx, self.ty, self.tz))) > _MOST_SHIFT:
            raise InputError(
                f"Molodensky's formulas are for shifts up to {_MOST_SHIFT:g} m and angles up to "
                f"{SMALL_ANGLE:g} arc seconds. Use a Helmert."
            )

    def __repr__(self) -> str:
        return short_repr(self)


class MolodenskyEdge(Edge):
    """From coordinates on the first of `ellipsoids` to the second. The inverse is iterated."""

    def __init__(
        self,
        source: FrameLike,
        target: FrameLike,
        shift: Molodensky,
        ellipsoids: tuple[Ellipsoid, Ellipsoid],
        accuracy: float | None,
    ) -> None:
        angles = np.array([shift.rx, shift.ry, shift.rz]) * ARCSEC
        name = "abridged Molodensky" if shift.abridged else "Molodensky"
        name += " with misalignment angles" if angles.any() else ""
        super().__init__(source, target, name=name, accuracy=accuracy)
        self._shift, (self._start, end) = shift, ellipsoids
        self._da, self._df = end.a - self._start.a, end.f - self._start.f
        self._turn = cross_matrix(angles if shift.convention == "position_vector" else -angles)
        for what, given, true, metres in (
            ("da", shift.da, self._da, 1.0),
            ("df", shift.df, self._df, end.a),
        ):
            if given is not None and abs(given - true) * metres > 0.01:
                raise InputError(
                    f"{what} is {given:.10g}, but from {source} to {target} it is {true:.10g}. "
                    "Check the ellipsoid and the direction of the parameters."
                )

    def forward(self, points: Points, context: Context) -> Points:
        start = _away_from_poles(points.position, context)
        end = _moved(start, self._change(*start), 1.0)
        return points.moved(_wrapped(end), self._jacobian(points, start, end))

    def inverse(self, points: Points, context: Context) -> Points:
        start = end = _away_from_poles(points.position, context)
        # Each step gains the ratio of the shift to the distance from the axis: 200 as a rule.
        for _ in range(8):
            start = _moved(end, self._change(*start), -1.0)
        jacobian = self._jacobian(points, start, end)
        return points.moved(_wrapped(start), None if jacobian is None else _inverted(jacobian))

    def _change(self, latitude: Real, longitude: Real, height: Real) -> Vector:
        """IOGP Guidance Note 7-2, with the rotation's displacement added to the shift."""
        a, f, e2, da, df = self._start.a, self._start.f, self._start.e2, self._da, self._df
        dx, dy, dz = self._shift.tx, self._shift.ty, self._shift.tz
        if self._turn.any():
            position = self._start.to_cartesian(latitude, longitude, height)
            dx, dy, dz = multiply(self._turn, position, (dx, dy, dz))
        sin_phi, cos_phi = sincos(np.radians(latitude))
        sin_lam, cos_lam = sincos(np.radians(longitude))
        outward, east = dx * cos_lam + dy * sin_lam, dy * cos_lam - dx * sin_lam
        north, up = dz * cos_phi - outward * sin_phi, outward * cos_phi + dz * sin_phi
        rho, nu = _radii(self._start, latitude)
        if self._shift.abridged:
            bulge = a * df + f * da
            north = north + 2 * bulge * sin_phi * cos_phi
            up = up + bulge * sin_phi**2 - da
        else:
            bulge = da * nu * e2 / a + df * (rho / (1 - f) + nu * (1 - f))
            north = north + bulge * sin_phi * cos_phi
            up = up + df * (1 - f) * nu * sin_phi**2 - da * a / nu
            rho, nu = rho + height, nu + height
        return np.degrees(north / rho), np.degrees(east / (nu * cos_phi)), up

    def _jacobian(self, points: Points, start: Vector, end: Vector) -> FloatArray | None:
        if not points.needs_jacobian:
            return None
        return local_axes(*end[:2]) @ (np.eye(3) + self._turn) @ local_axes(*start[:2]).mT


def _radii(ellipsoid: Ellipsoid, latitude: Real) -> tuple[Real, Real]:
    """The radii of curvature in the meridian and in the prime vertical."""
    w2 = 1 - ellipsoid.e2 * np.sin(np.radians(latitude)) ** 2
    nu = ellipsoid.a / np.sqrt(w2)
    return nu * (1 - ellipsoid.e2) / w2, nu


def wrap_longitude(longitude: Real) -> Real:
    """The same meridian within 180 degrees of zero. One that already is stays as it is."""
    return longitude - 360 * np.round(longitude / 360)


def _inverted(matrix: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.inv(matrix), dtype=np.float64)


def _wrapped(position: Vector) -> Vector:
    return position[0], wrap_longitude(position[1]), position[2]


def _moved(position: Vector, change: Vector, sign: float) -> Vector:
    latitude, longitude, height = (p + sign * c for p, c in zip(position, change, strict=True))
    return latitude, longitude, height


def _away_from_poles(position: Vector, context: Context) -> Vector:
    polar = np.abs(position[0]) > _MOST_LATITUDE
    context.refuse(
        f"Molodensky's formulas break down beyond latitude {_MOST_LATITUDE:g}. "
        "Define the datum by a Helmert with the same parameters.",
        polar,
    )
    return np.where(polar, np.nan, position[0]), position[1], position[2]
