"""Orbit: the angles that tie a state to its own orbital frames."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from framekit._base.arrays import Real, Shape, common_shape
from framekit._base.units import without_units
from framekit._graph.frames import FrameLike

ANGLES = (
    "argp_rad", "inclination_rad", "node_rad",
    "argp_rate", "inclination_rate", "node_rate",
    "tilt_rad", "spin_rad", "spin_rate",
)  # fmt: skip
_PLAIN = (np.ndarray, float, np.float64)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Orbit:
    """The orientation of an orbit, in radians and radians per second, for each point of a state.

    The node angle is measured in `frame`. Some orbits measure it in axes of their own instead,
    from which `R3(spin_rad) R1(tilt_rad)` leads to `frame`.
    """

    frame: FrameLike
    argp_rad: Real
    inclination_rad: Real
    node_rad: Real
    argp_rate: Real = 0.0
    inclination_rate: Real = 0.0
    node_rate: Real = 0.0
    tilt_rad: Real = 0.0
    spin_rad: Real = 0.0
    spin_rate: Real = 0.0

    def __attrs_post_init__(self) -> None:
        for name in ANGLES:
            if type(value := getattr(self, name)) not in _PLAIN:
                unit = "rad" if name.endswith("rad") else "rad/s"
                object.__setattr__(self, name, without_units(value, name, unit))

    @property
    def _shape(self) -> Shape:
        return common_shape(**{name: getattr(getattr(self, name), "shape", ()) for name in ANGLES})

    def _map(self, function: Callable[[Real], Real]) -> Orbit:
        """This orbit with `function` applied to each of its arrays."""
        values = ((name, getattr(self, name)) for name in ANGLES)
        mapped = {name: function(v) if getattr(v, "ndim", 0) else v for name, v in values}
        return Orbit(frame=self.frame, **mapped)

    def __repr__(self) -> str:
        if self._shape:
            return f"<Orbit in {self.frame}, shape {self._shape}>"
        argp, i, node = np.degrees([self.argp_rad, self.inclination_rad, self.node_rad])
        return f"<Orbit in {self.frame}: argp {argp:.6f}, i {i:.6f}, node {node:.6f} deg>"


class OrbitBuffer:
    """Gathers the orbits of blocks into one. An angle that is one value in all stays one value."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._arrays: dict[str, Real] = {}
        self._singles: dict[str, list[tuple[slice, float]]] = {name: [] for name in ANGLES}
        self._frame: FrameLike = ""

    def put(self, span: slice, orbit: Orbit) -> None:
        """Store one block. Threads may do so at the same time."""
        self._frame = orbit.frame
        for name in ANGLES:
            value = getattr(orbit, name)
            if getattr(value, "ndim", 0):
                if name not in self._arrays:
                    self._arrays.setdefault(name, np.empty(self._size))
                self._arrays[name][span] = value
            else:
                self._singles[name].append((span, float(value)))

    def result(self, shape: Shape) -> Orbit:
        """The orbit of all points."""
        angles = {}
        for name, singles in self._singles.items():
            if name not in self._arrays and len({value for _, value in singles}) == 1:
                angles[name] = singles[0][1]
                continue
            array = self._arrays.setdefault(name, np.empty(self._size))
            for span, value in singles:
                array[span] = value
            angles[name] = array.reshape(shape)[()]
        return Orbit(frame=self._frame, **angles)
