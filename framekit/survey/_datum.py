"""Datum: a frame that a few parameters tie to another."""

from __future__ import annotations

import functools
import hashlib
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._base.errors import InputError
from framekit._base.files import AnyPath
from framekit._geometry.ellipsoid import Ellipsoid
from framekit._graph.context import Context
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.geodetic_edge import GeodeticEdge
from framekit._graph.graph import default_graph
from framekit._graph.points import Points
from framekit.survey._helmert import Helmert
from framekit.survey._molodensky import Molodensky, MolodenskyEdge
from framekit.survey._parameters import PPM, UNIT_CHANGE, metres_in, parameter, point, short_repr
from framekit.survey._site_grid import projected

if TYPE_CHECKING:
    from framekit._graph.graph import Graph


@attrs.frozen(repr=False)
class Datum:
    """A frame called `name`, tied to the frame `parent` by a Helmert or a Molodensky.

    Give the parameters as `to_parent` if they take this datum's coordinates to the parent's, and
    as `from_parent` if they lead the other way. With an `ellipsoid` the coordinates are latitude,
    longitude and height; with a plane Helmert easting, northing and height; otherwise X, Y, Z.

    `accuracy` is in metres, or None if unknown. Points farther than `radius` from `centre`, in the
    parent's Cartesian or grid coordinates, get a warning.

    A plane grid may hang from a geographic parent. `origin` is then the latitude and longitude of
    the zero of a transverse Mercator projection with scale 1, on which the Helmert acts.

    A Datum can be given wherever a frame can. `Graph.add` makes it known by its name.
    """

    name: str
    parent: FrameLike
    to_parent: Helmert | Molodensky | None = attrs.field(default=None, kw_only=True)
    from_parent: Helmert | Molodensky | None = attrs.field(default=None, kw_only=True)
    ellipsoid: Ellipsoid | None = attrs.field(default=None, kw_only=True)
    accuracy: float | None = parameter("accuracy", None)
    centre: tuple[float, ...] | None = point("centre", 2, 3)
    radius: float | None = parameter("radius", None)
    description: str = attrs.field(default="", kw_only=True)
    origin: tuple[float, ...] | None = point("origin", 2)

    def __attrs_post_init__(self) -> None:
        name, method = self.name, self._method
        if not (isinstance(name, str) and name and name == name.strip() and name.isprintable()):
            raise InputError(f"A datum needs a name, with no blanks around it, not {name!r}.")
        if not isinstance(self.ellipsoid, Ellipsoid | None):
            raise InputError(f"ellipsoid must be an fk.Ellipsoid(a, rf), not {self.ellipsoid!r}.")
        if isinstance(method, Molodensky) and self.ellipsoid is None:
            raise InputError(
                "A datum that is defined by Molodensky's formulas needs its ellipsoid."
            )
        if self._is_plane and self.ellipsoid is not None:
            raise InputError("A plane grid has no ellipsoid. Leave it out.")
        if self.origin and not (self._is_plane and abs(self.origin[0]) <= 90):
            raise InputError("origin is the latitude and longitude of a plane Helmert's grid.")
        if self.accuracy is not None and self.accuracy < 0:
            raise InputError("accuracy is a distance in metres, so it cannot be negative.")
        if self.centre is not None or self.radius is not None:
            width = 2 if self._is_plane else 3
            if len(self.centre or ()) != width or not (self.radius or 0) > 0:
                raise InputError(f"Give both a centre of {width} coordinates and a radius above 0.")
            if isinstance(method, Molodensky):
                raise InputError("centre and radius go with a Helmert, not with a Molodensky.")

    @classmethod
    def load(cls, path: AnyPath) -> Datum:
        """The datum in a TOML file."""
        from framekit.survey._datum_toml import read_datum

        return read_datum(path)

    def save(self, path: AnyPath) -> None:
        """Write the TOML file, which loads as this datum to the last digit."""
        from framekit.survey._datum_toml import write_datum

        write_datum(self, path)

    def cartesian(self) -> Datum:
        """The same datum with X, Y, Z in place of latitude, longitude and height."""
        if self.ellipsoid is None and not self._is_plane:
            return self
        if self._is_plane or isinstance(self._method, Molodensky):
            raise InputError(f"{self.name} has no Cartesian form: define it by a spatial Helmert.")
        return attrs.evolve(self, name=f"{self.name}_XYZ", ellipsoid=None)

    def as_frame(self, graph: Graph | None = None) -> Frame:
        """The Frame, with its parent looked up in `graph`, or else in the default one."""
        parent = (graph or default_graph()).frame(self.parent)
        # Equal definitions are one frame, in any process.
        definition = repr(attrs.evolve(self, parent=parent.key, description=""))
        key = f"{self.name.upper()}#{hashlib.sha256(definition.encode()).hexdigest()[:16]}"
        method, ellipsoid = self._method, self.ellipsoid
        if self.origin:
            parent = projected(parent, self.origin)
        if isinstance(method, Molodensky):
            assert ellipsoid is not None
            ends = self._in_order(parent, self.name)
            shapes = self._in_order(self._parent_ellipsoid(parent), ellipsoid)
            edge = self._from_parent(MolodenskyEdge(*ends, method, shapes, self.accuracy))
        elif ellipsoid is not None:
            edge = GeodeticEdge(self.cartesian().as_frame(graph), self.name, ellipsoid)
        else:
            ends = self._in_order(self._base(parent), self.name)
            edge = self._from_parent(method.edge(*ends, accuracy=self.accuracy))
            if self.centre and self.radius:
                edge = _Bounded(edge, self.centre, self.radius)
        frame = functools.partial(Frame, self.name, self.description, edge=edge, key=key)
        if isinstance(method, Helmert) and method.plane:
            unit = self._grid_unit(method.scale, parent.units[0])
            up = self._grid_unit((method.height_factor - 1) / PPM, parent.units[2])
            return frame(kind="projected", units=(unit, unit, up))
        return frame(kind="geographic", ellipsoid=ellipsoid) if ellipsoid else frame()

    @property
    def _method(self) -> Helmert | Molodensky:
        given = [value for value in (self.to_parent, self.from_parent) if value is not None]
        if len(given) != 1 or not isinstance(given[0], Helmert | Molodensky):
            raise InputError(
                "A datum needs one Helmert or Molodensky: as to_parent if it takes the datum's "
                "coordinates to the parent's, or as from_parent if it leads the other way."
            )
        return given[0]

    @property
    def _is_plane(self) -> bool:
        return isinstance(self._method, Helmert) and self._method.plane

    def _in_order(self, of_parent: Any, own: Any) -> tuple[Any, Any]:
        return (of_parent, own) if self.to_parent is None else (own, of_parent)

    def _from_parent(self, edge: Edge) -> Edge:
        return edge if self.to_parent is None else edge.reversed()

    def _grid_unit(self, scale: float, parent_unit: str) -> str:
        """The parent's unit, or the one that a scale far from 1 shows."""
        if abs(scale) < UNIT_CHANGE:
            return parent_unit
        length = metres_in(parent_unit) * (1 + scale * PPM) ** (-1 if self.to_parent is None else 1)
        fitting = (u for u in ("m", "ft") if abs(length / metres_in(u) - 1) < UNIT_CHANGE * PPM)
        return next(fitting, "unit")

    def _base(self, parent: Frame) -> Frame:
        """The parent in the kind of coordinates that the Helmert acts on."""
        if parent.kind == ("projected" if self._is_plane else "cartesian"):
            return parent
        if self._is_plane or parent.kind != "geographic":
            wanted = "a projected frame" if self._is_plane else "a Cartesian or geographic frame"
            raise InputError(
                f"The parent of {self.name} must be {wanted}, but {parent} is {parent.kind}. "
                "A plane Helmert acts on a grid, or with an origin on latitude and longitude, and "
                "any other on X, Y, Z."
            )
        name = f"{parent}_XYZ"
        edge = GeodeticEdge(name, parent, self._parent_ellipsoid(parent)).reversed()
        return Frame(name, edge=edge, key=f"{parent.key}#XYZ")

    def _parent_ellipsoid(self, parent: Frame) -> Ellipsoid:
        if parent.ellipsoid is None:
            raise InputError(
                f"{parent} cannot be the parent of {self.name}. Name a geographic frame with "
                "ellipsoidal heights and longitudes from Greenwich, such as GEODETIC."
            )
        return parent.ellipsoid

    def __repr__(self) -> str:
        return short_repr(self)


class _Bounded(Edge):
    """An edge that warns about points which, in its source frame, lie outside a circle or ball."""

    def __init__(self, edge: Edge, centre: tuple[float, ...], radius: float) -> None:
        super().__init__(
            edge.source,
            edge.target,
            name=edge.name,
            accuracy=edge.accuracy,
            needs=edge.needs,
            options="area",
        )
        self._edge, self._centre, self._radius = edge, centre, radius

    def forward(self, points: Points, context: Context) -> Points:
        return self._edge.forward(self._checked(points, context), context)

    def inverse(self, points: Points, context: Context) -> Points:
        return self._checked(self._edge.inverse(points, context), context)

    def _checked(self, points: Points, context: Context) -> Points:
        if context.options.get("area") != "ignore":
            offsets = (p - c for p, c in zip(points.position, self._centre, strict=False))
            context.warn(
                f"{self.target} holds within {self._radius:g} {self.source.units[0]} of its "
                "centre, and farther out its error grows with the distance. Check the frame and "
                'the order of the axes, or give area="ignore".',
                np.sqrt(sum(offset**2 for offset in offsets)) > self._radius,
            )
        return points
