"""Frame and FrameFamily: what coordinates are measured in."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import attrs

if TYPE_CHECKING:
    from framekit._geometry.ellipsoid import Ellipsoid
    from framekit._graph.edge import Edge

_AXES = {
    "cartesian": (("x", "y", "z"), ("m", "m", "m")),
    "geographic": (("latitude", "longitude", "height"), ("deg", "deg", "m")),
    "projected": (("easting", "northing", "height"), ("m", "m", "m")),
    "spherical": (("azimuth", "elevation", "range"), ("deg", "deg", "m")),
}


def names_of(value: Any) -> tuple[str, ...]:
    """One name or several, as a tuple."""
    return (value,) if isinstance(value, str) else tuple(value)


@attrs.frozen(eq=False, repr=False)
class Frame:
    """A coordinate frame. It equals its name and its aliases, in any letter case.

    A frame that a plugin registers is joined to others by registered edges. A frame made for one
    use carries its own `edge`, which leads from its parent (`edge.source`) to it, and needs no
    registration. Two such frames are the same if their `key` is; by default no two are.

    A geographic frame with longitudes from Greenwich and ellipsoidal heights gives its `ellipsoid`.
    `crs` is the pyproj CRS of a frame that was made from one. `body` names the Body at its centre,
    where that is not the one whose frames are the fewest edges away.
    """

    name: str
    description: str = ""
    aliases: tuple[str, ...] = attrs.field(default=(), converter=names_of, kw_only=True)
    kind: Literal["cartesian", "geographic", "projected", "spherical"] = attrs.field(
        default="cartesian", validator=attrs.validators.in_(_AXES), kw_only=True
    )
    axes: tuple[str, ...] = attrs.field(kw_only=True)
    units: tuple[str, ...] = attrs.field(kw_only=True)
    ellipsoid: Ellipsoid | None = attrs.field(default=None, kw_only=True)
    crs: Any = attrs.field(default=None, kw_only=True)
    body: str = attrs.field(default="", kw_only=True)
    edge: Edge | None = attrs.field(default=None, kw_only=True)
    key: str = attrs.field(kw_only=True)

    @axes.default
    def _default_axes(self) -> tuple[str, ...]:
        return _AXES.get(self.kind, ((), ()))[0]

    @units.default
    def _default_units(self) -> tuple[str, ...]:
        return _AXES.get(self.kind, ((), ()))[1]

    @key.default
    def _default_key(self) -> str:
        return self.name.upper() + ("" if self.edge is None else f"#{os.urandom(8).hex()}")

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            return other.upper() in (name.upper() for name in (self.name, *self.aliases))
        return self.key == other.key if isinstance(other, Frame) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.key)

    def __str__(self) -> str:
        return self.name

    def __format__(self, spec: str) -> str:
        return format(self.name, spec)

    def __repr__(self) -> str:
        return f"<Frame {self.name}>"


class _MakesFrame(Protocol):
    def as_frame(self, *args: Any, **keywords: Any) -> Any: ...


class _Crs(Protocol):
    def to_wkt(self) -> Any: ...


FrameLike: TypeAlias = str | int | Frame | _MakesFrame | _Crs | os.PathLike[str]
"""A name, a Frame, an object with `as_frame()`, a CRS or its EPSG number, or a defining file."""


@attrs.frozen
class FrameFamily:
    """Frames made on request: `fk.frame(name, **parameters)` calls `build(**parameters)`.

    `build` returns a Frame that carries its own edge, and receives the graph if it has a parameter
    called `graph`. A family that needs no parameters works by its name alone. The text
    "NAME(1, 2, 3)" passes those numbers as the first parameter. `parent` is shown in listings.
    """

    name: str
    description: str
    build: Callable[..., Frame]
    aliases: tuple[str, ...] = attrs.field(default=(), converter=names_of, kw_only=True)
    parent: str = attrs.field(default="", kw_only=True)


@attrs.frozen
class OrbitFrame:
    """The end of an edge that stands for the frame in which a state's node angle is measured.

    `default` is used for a state that has no orbit.
    """

    default: str

    def __str__(self) -> str:
        return "the orbit's frame"
