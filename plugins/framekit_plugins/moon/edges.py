"""The Moon's place and rotation: from kernels if there are any, and else from series."""

from __future__ import annotations

import abc
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit import Step
from framekit.plugin import Context, Edge, Points, Transform

if TYPE_CHECKING:
    from framekit_plugins.moon.kernels import Kernels

RADIUS = 1_737_400.0

_PLACE_ERROR = 32_000.0  # ERFA's worst case from 1950 to 2100
_ROTATION_ERROR = 170.0  # on the ground; the worst against DE421 from 1900 to 2050
_AXES_ERROR = 2.0  # on the ground, between the principal axes of DE421 and DE440
_J2000 = 2_451_545.0

# R3 R2 R1 by these arc seconds leads from mean-Earth to principal axes. They are those of NAIF's
# lunar frame kernels, by the id of the principal axes in a binary PCK.
PRINCIPAL_AXES = {
    31002: ("DE403", (63.8986, 79.0768, 0.1462)),
    31006: ("DE421", (67.92, 78.56, 0.30)),
    31008: ("DE440", (67.8526, 78.6944, 0.2785)),
}
_DE421 = 31006


def as_kernels(value: Any) -> Kernels:
    """The value of `kernels=`, with its files opened."""
    from framekit_plugins.moon.kernels import Kernels

    return value if isinstance(value, Kernels) else Kernels.open(value)


def _kernels(options: Mapping[str, Any]) -> Kernels | None:
    given = options.get("kernels", os.environ.get("FRAMEKIT_KERNELS") or None)
    kernels = None if given is None else as_kernels(given)
    return kernels if kernels and kernels.paths else None


def _to_principal_axes(frame_id: int) -> Transform:
    z, y, x = (angle / 3600 for angle in PRINCIPAL_AXES[frame_id][1])
    turn = Transform.rotation
    return turn("x", x).then(turn("y", y)).then(turn("z", z))


class _LunarEdge(Edge):
    """A Transform whose source of data, and so whose accuracy, depends on the call's kernels."""

    turns_axes = True

    def __init__(self, source: str, target: str, name: str, needs: tuple[str, ...]) -> None:
        super().__init__(source, target, name=name, needs=needs, options="kernels")

    @abc.abstractmethod
    def transform(self, kernels: Kernels | None, context: Context) -> Transform: ...

    def forward(self, points: Points, context: Context) -> Points:
        self._record(self, points, context)
        return points.transformed(self.transform(_kernels(context.options), context))

    def inverse(self, points: Points, context: Context) -> Points:
        self._record(self.reversed(), points, context)
        return points.transformed(self.transform(_kernels(context.options), context).inverse())

    def _step(self, method: str, accuracy: float, note: str) -> list[Step]:
        name = f"{self.name}, {method}"
        return [Step(self.source, self.target, name, accuracy, needs=self.needs, notes=(note,))]

    def _record(self, directed: Edge, points: Points, context: Context) -> None:
        """Record an error in the axes as it is at each point's distance, in steps of two."""
        step = directed.explain(context.options)[0]
        if not (self.turns_axes and step.accuracy):
            return
        x, y, z = points.position
        radii = np.sqrt(x * x + y * y + z * z) / (1.01 * RADIUS)  # 1.01 takes in the mountains
        doublings = np.ceil(np.log2(np.fmax(radii, 1.0)))
        for count in np.unique(doublings).tolist():
            scaled = attrs.evolve(step, accuracy=step.accuracy * 2**count)
            context.record(scaled, doublings == count)


class Centre(_LunarEdge):
    """From the Earth's centre to the Moon's. It is geometric, with no relativistic scaling."""

    turns_axes = False

    def __init__(self, source: str, target: str) -> None:
        super().__init__(source, target, "the Moon's place", ("time",))

    def transform(self, kernels: Kernels | None, context: Context) -> Transform:
        from framekit_plugins.moon import series

        if kernels and kernels.place_files:
            position, velocity = kernels.place(context)
        else:
            if kernels:
                context.warn(
                    "The kernels do not hold the Moon's place, so it comes from a series that is "
                    "good to 32 km. Add a planetary ephemeris such as de440s.bsp."
                )
            days = context.time.to("TT").julian_date[0] - _J2000
            context.warn(
                "The series for the Moon's place is good to 32 km only from 1950 to 2100. Give "
                "kernels= for other years.",
                (days < -18_263) | (days > 36_890),
            )
            position, velocity = series.place(context.time)
        return Transform.translation(-position, -velocity)

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        kernels = _kernels(options)
        if kernels and kernels.place_files:
            return self._step("from a kernel", 0.0, f"Kernel: {', '.join(kernels.place_files)}.")
        note = "It is 6 km off in the mean. Give kernels= a .bsp file for the exact place."
        return self._step("ERFA's series", _PLACE_ERROR, note)


class Rotation(_LunarEdge):
    """From inertial axes to mean-Earth ones."""

    def __init__(self, source: str, target: str) -> None:
        super().__init__(source, target, "the Moon's rotation", ("time",))

    def transform(self, kernels: Kernels | None, context: Context) -> Transform:
        from framekit_plugins.moon import series

        onward = Transform()
        if kernels and kernels.axes_id:
            angles, rates = kernels.orientation(context)
            onward = _to_principal_axes(kernels.axes_id).inverse()
        else:
            if kernels:
                context.warn(
                    "The kernels do not hold the Moon's orientation, so it comes from a series "
                    "that is good to 170 m on the ground. Add a file such as "
                    "moon_pa_de440_200625.bpc."
                )
            angles, rates = series.orientation(context.time)
        first, second, third = (
            Transform.rotation(axis, angles[..., k], rates[..., k], radians=True)
            for k, axis in enumerate("zxz")
        )
        return first.then(second).then(third).then(onward)

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        kernels = _kernels(options)
        if kernels and kernels.axes_id:
            files = ", ".join(kernels.orientation_files)
            return self._step("from a kernel", 0.0, f"Kernel: {files}.")
        note = (
            "That accuracy holds only on the Moon's ground, and is 0.1 m worse for each km above "
            "it: 38 km at the Earth. Give kernels= a .bpc file for the exact rotation."
        )
        return self._step("IAU series", _ROTATION_ERROR, note)


class PrincipalAxes(_LunarEdge):
    """A fixed rotation of about 875 m on the ground. Each JPL ephemeris has its own."""

    def __init__(self, source: str, target: str) -> None:
        super().__init__(source, target, "principal axes", ())

    def transform(self, kernels: Kernels | None, context: Context) -> Transform:
        return _to_principal_axes((kernels and kernels.axes_id) or _DE421)

    def explain(self, options: Mapping[str, Any]) -> Sequence[Step]:
        kernels = _kernels(options)
        if kernels and kernels.axes_id:
            name = PRINCIPAL_AXES[kernels.axes_id][0]
            return self._step(name, 0.0, "They are those of the orientation kernel.")
        note = (
            "The axes of DE440 differ by that much on the Moon's ground, and by more above it. "
            "Give kernels= a .bpc file for its own axes."
        )
        return self._step("DE421", _AXES_ERROR, note)
