"""Helmert: the similarity transformation between two datums, in all its published forms."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, Vector, columns, common_shape, floats, stacked
from framekit._base.errors import InputError
from framekit._engine.kernel import kernel
from framekit._geometry.transform import Transform
from framekit._graph.context import Context
from framekit._graph.edge import AffineEdge, Edge
from framekit._graph.frames import FrameLike
from framekit._graph.pipeline import read_epoch
from framekit._graph.points import Points
from framekit.survey._parameters import (
    ARCSEC,
    PPM,
    SMALL_ANGLE,
    UNIT_CHANGE,
    YEAR,
    check_convention,
    check_flag,
    parameter,
    point,
    short_repr,
    stated,
)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

SEVEN = ("tx", "ty", "tz", "rx", "ry", "rz", "scale")
RATES = tuple(f"d{name}" for name in SEVEN)
_PROJ_NAMES = ("x", "y", "z", "rx", "ry", "rz", "s")


_VERTICAL = {"height_factor", "slope_x", "slope_y", "slope_origin"}


@attrs.frozen(repr=False)
class Helmert:
    """`X' = T + P + (1 + scale) R (X - P)`, as in IOGP Guidance Note 7-2.

    Shifts are in metres, rotations in arc seconds and `scale` in parts per million. `dtx` to
    `dscale` are their rates per year, counted from the decimal year `reference_epoch`. A `pivot`
    P makes it Molodensky-Badekas.

    A rotation needs its `convention`, "position_vector" or "coordinate_frame". R is the
    small-angle matrix, with which published parameters are defined, unless `exact` is set. Then it
    is `R3(rz) R2(ry) R1(rx)` for "coordinate_frame", and its transpose for "position_vector".

    With `plane` set, it acts on easting and northing in the grid's own unit, through `tx`, `ty`,
    an exact `rz` and `scale`. Heights are multiplied by `height_factor`, which is for a change of
    unit, and gain `tz`. They also gain `slope_x` and `slope_y`, in parts per million of the easting
    and the northing from `slope_origin` in the source grid.
    """

    tx: float = parameter("tx", kw_only=False)
    ty: float = parameter("ty", kw_only=False)
    tz: float = parameter("tz", kw_only=False)
    rx: float = parameter("rx")
    ry: float = parameter("ry")
    rz: float = parameter("rz")
    scale: float = parameter("scale")
    dtx: float = parameter("dtx")
    dty: float = parameter("dty")
    dtz: float = parameter("dtz")
    drx: float = parameter("drx")
    dry: float = parameter("dry")
    drz: float = parameter("drz")
    dscale: float = parameter("dscale")
    reference_epoch: float | None = parameter("reference_epoch", None)
    pivot: tuple[float, ...] | None = point("pivot", 3)
    convention: str | None = attrs.field(default=None, kw_only=True)
    exact: bool | None = attrs.field(default=None, validator=check_flag, kw_only=True)
    plane: bool = attrs.field(default=False, validator=check_flag, kw_only=True)
    height_factor: float = parameter("height_factor", 1.0)
    slope_x: float = parameter("slope_x")
    slope_y: float = parameter("slope_y")
    slope_origin: tuple[float, ...] | None = point("slope_origin", 2)

    def __attrs_post_init__(self) -> None:
        angles = (self.rx, self.ry, self.rz)
        check_convention(self.convention, needed=any((*angles, self.drx, self.dry, self.drz)))
        if self.scale <= -1 / PPM:
            raise InputError(f"scale is in parts per million, so {self.scale:g} leaves nothing.")
        if self.height_factor <= 0:
            raise InputError(f"height_factor must be above 0, not {self.height_factor:g}.")
        if not self.plane and (vertical := stated(self).keys() & _VERTICAL):
            raise InputError(f"Only a plane Helmert takes {', '.join(sorted(vertical))}.")
        if self.plane:
            extra = stated(self).keys() - {
                *_VERTICAL,
                "tx",
                "ty",
                "tz",
                "rz",
                "scale",
                "convention",
                "plane",
            }
            if extra:
                raise InputError(f"A plane Helmert takes no {', '.join(sorted(extra))}.")
        elif self.exact is None and max(map(abs, angles)) > SMALL_ANGLE:
            raise InputError(
                f"Past {SMALL_ANGLE:g} arc seconds the exact and the small-angle rotation differ "
                "by metres. Set exact to true or false, or check that the angles are arc seconds."
            )
        if self.reference_epoch is not None:
            read_epoch(self.reference_epoch)
        elif self._drifts:
            raise InputError("Rates need the reference_epoch from which they count.")
        if self.pivot and self._drifts:
            raise InputError("Molodensky-Badekas has no rates. Leave out the rates or the pivot.")

    def apply(
        self, points: ArrayLike, *, epoch: object = None, inverse: bool = False
    ) -> FloatArray:
        """The transformed X, Y, Z, of shape (..., 3); in the plane, (..., 2) will do.

        `epoch` is the decimal year of the points, which rates need. The `inverse` is exact, and
        not the same parameters with their signs changed.
        """
        given = floats(points, "The coordinates", None if self.plane else "m")
        width = given.shape[-1] if given.ndim else 0
        if width != 3 and not (self.plane and width == 2):
            raise InputError(f"Coordinates must have shape (..., 3), not {given.shape}.")
        year = None if epoch is None else read_epoch(epoch)
        common_shape(points=given.shape[:-1], epoch=getattr(year, "shape", ()))
        xyz = np.zeros((*given.shape[:-1], 3))
        xyz[..., :width] = given
        xyz[~np.isfinite(xyz).all(axis=-1)] = np.nan
        if self._drifts and not self.exact and isinstance(year, np.ndarray):
            return stacked(self._at_epochs(columns(xyz), year, inverse))
        transform = self.transform(year, rates=False)
        return (transform.inverse() if inverse else transform).apply(xyz)[0][..., :width]

    def edge(self, source: FrameLike, target: FrameLike, *, accuracy: float | None = None) -> Edge:
        """An edge for `Graph.add`, between two Cartesian frames, or two grids if `plane`."""
        if self.plane:
            return _PlaneEdge(source, target, self, accuracy)
        if self._drifts:
            return _DriftingEdge(source, target, self, accuracy)
        transform = self.transform(None, rates=False)
        return AffineEdge(source, target, transform, name=self._name, accuracy=accuracy)

    def to_proj(self) -> str:
        """A PROJ pipeline that does what `apply` does."""
        terms: dict[str, Any]
        if self.plane:
            (a, b, _), (c, d, _), up = self._linear(self._values(SEVEN), None)[0].tolist()
            terms = {"proj": "affine", "xoff": self.tx, "yoff": self.ty, "zoff": self._lift}
            terms |= {"s11": a, "s12": b, "s21": c, "s22": d}
            if up != [0, 0, 1]:
                terms |= zip(("s31", "s32", "s33"), up, strict=True)
        else:
            terms = {"proj": "molobadekas" if self.pivot else "helmert"}
            terms |= zip(_PROJ_NAMES, self._values(SEVEN).tolist(), strict=True)
            if self._drifts:
                names = (f"d{name}" for name in _PROJ_NAMES)
                terms |= zip(names, self._values(RATES).tolist(), strict=True)
                terms["t_epoch"] = self.reference_epoch
            terms |= zip(("px", "py", "pz"), self.pivot or (), strict=False)
            terms["convention"] = self.convention or "position_vector"
        words = " ".join(f"+{name}={value}" for name, value in terms.items())
        return f"+proj=pipeline +step {words}{' +exact' if self.exact else ''}"

    def _values(self, names: tuple[str, ...]) -> FloatArray:
        return np.array([getattr(self, name) for name in names])

    @property
    def _lift(self) -> float:
        """What a height gains at the source grid's zero."""
        east, north = self.slope_origin or (0.0, 0.0)
        return self.tz - (self.slope_x * east + self.slope_y * north) * PPM

    @property
    def _drifts(self) -> bool:
        return any(getattr(self, name) for name in RATES)

    @property
    def _name(self) -> str:
        if self.plane:
            heights = ", inclined plane" if self.slope_x or self.slope_y else ""
            rotation = (self.convention or "no rotation").replace("_", " ")
            return f"plane Helmert, 4 parameters, {rotation}{heights}"
        count = 14 if self._drifts else 7 if self._values(SEVEN[3:]).any() else 3
        method = "Molodensky-Badekas" if self.pivot else f"Helmert, {count} parameters"
        if count == 3 or self.convention is None:
            return method
        rotation = "exact rotation" if self.exact else "small angles"
        return f"{method}, {self.convention.replace('_', ' ')}, {rotation}"

    def _at_epochs(self, position: Vector, epoch: Any, inverse: bool) -> Vector:
        """The small-angle form with an epoch for each point, and with no matrix for each."""
        turn = ARCSEC if self.convention == "position_vector" else -ARCSEC
        units = np.array([1, 1, 1, turn, turn, turn, PPM])
        years = epoch - self.reference_epoch
        pairs = zip(self._values(SEVEN) * units, self._values(RATES) * units, strict=True)
        values = [value + rate * years for value, rate in pairs]
        return (_small_angle_inverse if inverse else _small_angle)(*position, *values)

    def transform(self, epoch: Real | None = None, *, rates: bool = False) -> Transform:
        """This Helmert as a Transform, at one decimal year or at one for each point.

        With `rates`, it also takes velocities along with the yearly change of the parameters.
        """
        values, drift = self._values(SEVEN), None
        values[2] = self._lift
        if self._drifts:
            if epoch is None:
                raise InputError("This Helmert has rates. Give epoch= as a decimal year.")
            yearly, year = self._values(RATES), floats(epoch, "epoch", "yr")
            values = values + np.asarray(year - (self.reference_epoch or 0.0))[..., None] * yearly
            drift = yearly / YEAR if rates else None
        shift = Transform.translation(values[..., :3], None if drift is None else drift[:3])
        if not (self._drifts or self.plane or values[3:].any()):
            return shift
        turn = Transform.linear(*self._linear(values, drift))
        if self.pivot:
            to_pivot = Transform.translation(self.pivot)
            turn = to_pivot.inverse().then(turn).then(to_pivot)
        return turn.then(shift)

    def _linear(
        self, values: FloatArray, drift: FloatArray | None
    ) -> tuple[FloatArray, FloatArray | None]:
        """`(1 + scale) R` for the seven values, and its rate for their rates."""
        angles = values[..., 3:6] * ARCSEC
        spin = np.zeros(3) if drift is None else drift[3:6] * ARCSEC
        if self.exact or self.plane:
            matrix, rate = frame_rotation(angles, spin)
        else:
            matrix, rate = np.eye(3) - cross_matrix(angles), -cross_matrix(spin)
        if self.convention == "position_vector":
            matrix, rate = matrix.mT, rate.mT
        factor = 1 + values[..., 6, None, None] * PPM
        scaled = factor * matrix
        if self.plane:
            scaled[2] = self.slope_x * PPM, self.slope_y * PPM, self.height_factor
        return scaled, None if drift is None else factor * rate + drift[6] * PPM * matrix

    def __repr__(self) -> str:
        return short_repr(self)


def cross_matrix(vector: FloatArray) -> FloatArray:
    """The matrices that take `b` to `vector x b`."""
    x, y, z = np.moveaxis(vector, -1, 0)
    zero = np.zeros_like(x)
    return np.stack([zero, -z, y, z, zero, -x, -y, x, zero], axis=-1).reshape(*x.shape, 3, 3)


def frame_rotation(angles: FloatArray, rates: FloatArray) -> tuple[FloatArray, FloatArray]:
    """`R3(z) R2(y) R1(x)` for angles x, y, z in radians, and its rate for theirs."""
    turn = Transform()
    for k, axis in enumerate("xyz"):
        turn = turn.then(Transform.rotation(axis, angles[..., k], rates[k], radians=True))
    return turn._matrices()


@kernel
def _small_angle(
    x: Real, y: Real, z: Real, tx: Real, ty: Real, tz: Real, a: Real, b: Real, c: Real, s: Real
) -> Vector:
    """`T + (1 + s) (X + r x X)` for the rotation vector `r = (a, b, c)`."""
    m = 1 + s
    return tx + m * (x + b * z - c * y), ty + m * (y + c * x - a * z), tz + m * (z + a * y - b * x)


@kernel
def _small_angle_inverse(
    x: Real, y: Real, z: Real, tx: Real, ty: Real, tz: Real, a: Real, b: Real, c: Real, s: Real
) -> Vector:
    """The inverse of `X + r x X` is `(X - r x X + (r . X) r) / (1 + r . r)`."""
    u, v, w = x - tx, y - ty, z - tz
    along, m = a * u + b * v + c * w, 1 / ((1 + s) * (1 + a * a + b * b + c * c))
    return (
        m * (u - b * w + c * v + along * a),
        m * (v - c * u + a * w + along * b),
        m * (w - a * v + b * u + along * c),
    )


class _DriftingEdge(Edge):
    def __init__(
        self, source: FrameLike, target: FrameLike, helmert: Helmert, accuracy: float | None
    ) -> None:
        super().__init__(source, target, name=helmert._name, accuracy=accuracy, needs="epoch")
        self._helmert = helmert

    def forward(self, points: Points, context: Context) -> Points:
        return self._moved(points, context, inverse=False)

    def inverse(self, points: Points, context: Context) -> Points:
        return self._moved(points, context, inverse=True)

    def _moved(self, points: Points, context: Context, *, inverse: bool) -> Points:
        helmert, epoch = self._helmert, context.epoch
        if getattr(epoch, "ndim", 0) and not (helmert.exact or points.needs_jacobian):
            return Points(helmert._at_epochs(points.position, epoch, inverse))
        transform = helmert.transform(epoch, rates=context.needs_rates)
        return points.transformed(transform.inverse() if inverse else transform)


class _PlaneEdge(Edge):
    """Not affine, because velocity and covariance stay true east, north, up on every grid."""

    def __init__(
        self, source: FrameLike, target: FrameLike, helmert: Helmert, accuracy: float | None
    ) -> None:
        super().__init__(source, target, name=helmert._name, accuracy=accuracy)
        self._ahead = helmert.transform(None, rates=False)
        self._changes_unit = abs(helmert.scale) >= UNIT_CHANGE and helmert.height_factor == 1

    def forward(self, points: Points, context: Context) -> Points:
        return self._moved(points, self._ahead, context)

    def inverse(self, points: Points, context: Context) -> Points:
        return self._moved(points, self._ahead.inverse(), context)

    def _moved(self, points: Points, transform: Transform, context: Context) -> Points:
        if self._changes_unit and context.has_height:
            context.warn(
                f"{self.source} and {self.target} differ in their unit, but heights pass between "
                "them unchanged. Convert the heights yourself, or leave them out."
            )
        return points.moved(Points(points.position).transformed(transform).position)
