"""System: a CRS reduced to its datums, its projection and its units."""

from __future__ import annotations

import functools
import hashlib
import math
import re
import textwrap
from typing import Any, Literal

import attrs
import pyproj

from framekit import Ellipsoid, InputError, NotFoundError
from framekit.plugin import Vector
from framekit_plugins.crs._area import WORLD, Area, Box
from framekit_plugins.crs._catalogue import WGS84_ENSEMBLE, End, Operation, catalogue, datum_named
from framekit_plugins.crs._stages import Projection, ellipsoid_of, read_projection

_CODE = re.compile(r"\w+:[\w.]+(\+[\w.:]+)?")
_NAMELESS = re.compile(r"(d_)?(unknown|unnamed|undefined|not.specified)", re.IGNORECASE)
_SAME_MERIDIAN = 1e-7  # degrees, or 1 cm
_WIDER_UTM = {
    "31N": (0.0, 72.0, 9.0, 84.0),
    "32N": (3.0, 56.0, 12.0, 64.0),
    "33N": (9.0, 72.0, 21.0, 84.0),
    "35N": (21.0, 72.0, 33.0, 84.0),
    "37N": (33.0, 72.0, 42.0, 84.0),
}
_UNITS = {"metre": "m", "meter": "m", "foot": "ft", "US survey foot": "ftUS"}
_AXES = {"west": "westing", "south": "southing", "down": "depth"}


@attrs.frozen
class Datum:
    """A datum, by its code if it has one. `link` is the operation that a bound CRS brings along.

    `authority` is that of the CRS, whose operations stand in where EPSG has none.
    """

    code: str
    name: str = attrs.field(eq=False)
    link: Operation | None = None
    meridian: float = 0.0
    authority: str = attrs.field(default="", eq=False)


@attrs.frozen(eq=False)
class System:
    """What the conversions need to know of a CRS.

    `height_unit` is the third coordinate's unit in metres, negative for a depth. `northing_first`
    is the order in which `projection` gives its results. `zone` is that projection's area of use.
    """

    crs: pyproj.CRS
    name: str
    title: str
    kind: Literal["cartesian", "geographic", "projected"]
    axes: tuple[str, ...]
    units: tuple[str, ...]
    datum: Datum
    vertical: Datum | None
    ellipsoid: Ellipsoid
    height_unit: float
    projection: Projection | None
    northing_first: bool
    zone: Area
    key: str

    def __reduce__(self) -> tuple[Any, ...]:
        return read_system, (self.crs.srs,)


def unprojected(system: System, position: Vector) -> Vector:
    """Latitude, longitude and height in metres, or else the geocentric coordinates."""
    a, b, c = position
    if system.projection:
        a, b = system.projection.inverse(*((b, a) if system.northing_first else (a, b)))
    return a, b, c if system.height_unit == 1 else c * system.height_unit


def projected(system: System, position: Vector) -> Vector:
    """The system's own coordinates, from those that `unprojected` gives."""
    a, b, c = position
    if system.projection:
        a, b = system.projection.forward(a, b)
        if system.northing_first:
            a, b = b, a
    return a, b, c if system.height_unit == 1 else c / system.height_unit


@functools.lru_cache(maxsize=1024)
def read_system(definition: str) -> System:
    """The system for an authority's code, WKT, PROJJSON or a PROJ string."""
    coded = _CODE.fullmatch(definition) is not None
    if re.search(r"proj\s*=\s*pipeline", definition):
        raise InputError("A PROJ pipeline is an operation, not a frame. Name the CRS at each end.")
    try:
        crs = pyproj.CRS(definition)
    except pyproj.exceptions.CRSError as error:
        if coded and (spelt := _as_listed(definition)) != definition:
            return read_system(spelt)
        if coded:
            version = pyproj.database.get_database_metadata("EPSG.VERSION")
            hint = "Is it that of a datum or an operation?"
            if "+" in definition:
                hint = "A compound one joins a 2D system and a vertical one, as in EPSG:4326+5773."
            raise NotFoundError(
                f"Unknown frame {definition!r}: PROJ's database (EPSG {version}) has no coordinate "
                f"reference system with this code. {hint}"
            ) from None
        reason = str(error).rpartition("Internal Proj Error: ")[2].removesuffix(")")
        raise InputError(
            f"Cannot read {textwrap.shorten(definition, 70)!r} as a coordinate reference system: "
            f"{textwrap.shorten(reason, 200)}"
        ) from None
    if coded:
        return _describe(crs, definition, definition, None)
    match = None if crs.is_bound or _is_nameless(crs) else crs.to_authority()
    namesake = match and pyproj.CRS.from_authority(*match)
    if match and namesake and namesake.equals(crs) and _alike(namesake, crs):
        return read_system(":".join(match))
    name = " ".join(definition.split()) if "proj=" in definition else crs.name
    key = "CRS#" + hashlib.sha256((crs.to_wkt() + _extras(crs)).encode()).hexdigest()[:16]
    return _describe(crs, name, key, namesake)


def _as_listed(code: str) -> str:
    """A code in the letter case that the database has for it."""
    authority, _, rest = code.partition(":")
    if rest.replace("+", "").isdecimal():
        return code
    known = {one.upper(): one for one in pyproj.database.get_codes(authority, "CRS", True)}
    return f"{authority}:{'+'.join(known.get(part.upper(), part) for part in rest.split('+'))}"


def _is_nameless(crs: Any) -> bool:
    """Whether a datum is "unknown", which to PROJ matches any datum on the same ellipsoid."""
    parts = (_unbound(part)[0] for part in crs.sub_crs_list or [crs])
    return any(part.datum and _NAMELESS.match(part.datum.name) for part in parts)


def _extras(crs: Any) -> str:
    """What a PROJ string says of its projection that WKT has no words for."""
    return " ".join(re.findall(r"\+(?:approx|over|algo=\w+)\b", crs.srs))


def _alike(listed: Any, crs: Any) -> bool:
    """Whether two CRSs also agree in what PROJ's own comparison leaves out."""
    return not _extras(crs) and abs(_meridian(listed) - _meridian(crs)) < _SAME_MERIDIAN


def _meridian(crs: Any) -> float:
    meridian = crs.prime_meridian
    return math.degrees(meridian.longitude * meridian.unit_conversion_factor) if meridian else 0.0


def _describe(crs: Any, name: str, key: str, namesake: Any) -> System:
    whole, outer_link = _unbound(crs)
    parts = whole.sub_crs_list or [whole]
    plan, link = _unbound(parts[0])
    kind = _kind(plan, name)
    if len(parts) > 1 and not (len(parts) == 2 and parts[1].is_vertical):
        raise InputError(f"{name} has an axis that is neither a position nor a height.")
    datum = _geodetic_datum(plan.geodetic_crs, link or outer_link, trusted=key == name)
    if key == name:
        datum = attrs.evolve(datum, authority=name.partition(":")[0])
    vertical = _vertical_datum(*_unbound(parts[1])) if len(parts) > 1 else None

    first, second, *more = whole.axis_info
    northing_first = _is_northing(first, second)
    east, north = (second, first) if northing_first else (first, second)
    up = more[0] if more else east if kind == "projected" else None
    height_unit, down = (
        up.unit_conversion_factor if up else 1.0,
        bool(up and up.direction == "down"),
    )
    axes: tuple[str, ...] = ("latitude", "longitude", "depth" if down else "height")
    units = ("deg", "deg", _unit(up) if up else "m")
    projection, zone, title = None, WORLD, whole.name
    if kind == "cartesian":
        axes, units = ("x", "y", "z"), ("m", "m", "m")
    elif kind == "projected":
        # Around a pole both axes point north, or both south.
        turned = east.direction != north.direction
        across = _AXES.get(east.direction, "easting") if turned else "easting"
        along = _AXES.get(north.direction, "northing") if turned else "northing"
        axes, units = (across, along, axes[2]), (_unit(east), _unit(north), units[2])
        projection = _projection(plan, name)
        if not turned:  # PROJ may run a text in the order of its code, whatever it lists
            northing_first = "+proj=axisswap +order=2,1" in projection.text
        title = plan.coordinate_operation.method_name if title == "unknown" else title
        zone = _zone(plan, namesake if namesake and datum.code in catalogue().touching else None)
    return System(
        crs, name, title, kind, axes, units, datum, vertical,
        ellipsoid_of(plan.geodetic_crs), -height_unit if down else height_unit,
        projection, northing_first, zone, key,
    )  # fmt: skip


def _unbound(crs: Any) -> tuple[Any, Any]:
    """The CRS itself, and its bound form if it has one, as it does with +towgs84."""
    return (crs.source_crs, crs) if crs.is_bound else (crs, None)


def _kind(crs: Any, name: str) -> Literal["cartesian", "geographic", "projected"]:
    axes = crs.axis_info
    if crs.is_vertical:
        raise InputError(
            f"{name} ({crs.name}) holds heights alone. Join it to a horizontal CRS, as in "
            "'EPSG:4326+5773'."
        )
    if crs.is_projected:
        return "projected"
    if crs.is_geocentric and all(axis.unit_conversion_factor == 1 for axis in axes):
        return "cartesian"
    directions = {axis.direction for axis in axes[:2]}
    if crs.is_geographic and not crs.is_derived and directions == {"north", "east"}:
        return "geographic"
    raise InputError(
        f"{name} ({crs.type_name}) cannot be a frame. Use a CRS that is projected, geocentric "
        "in metres, or in plain latitude and longitude; for a site grid, see fit_helmert."
    )


def _is_northing(first: Any, second: Any) -> bool:
    if first.direction == second.direction:
        return bool(first.name.lower().startswith("northing"))
    return first.direction in ("north", "south")


def _unit(axis: Any) -> str:
    return str(_UNITS.get(axis.unit_name, axis.unit_name))


def _projection(crs: Any, name: str) -> Projection:
    flat = crs.to_2d() if len(crs.axis_info) > 2 else crs  # which would forget +approx
    try:
        text = pyproj.Transformer.from_crs(flat.geodetic_crs, flat).to_proj4()
    except pyproj.exceptions.ProjError:
        text = None
    if not text:
        method = crs.coordinate_operation.method_name
        raise InputError(f"PROJ does not have the projection of {name}: {method}.")
    return read_projection(text)


def _zone(crs: Any, namesake: Any) -> Area:
    """The stated area of use; else that of the CRS that it resembles, or of its UTM zone."""
    stated = crs.area_of_use or (namesake and namesake.area_of_use)
    if stated:
        return Area((*Area.of(*stated.bounds).boxes, *_wider_utm(crs)))
    if utm := re.fullmatch(r"(\d+)([NS])", crs.utm_zone or ""):
        west, (south, north) = 6 * int(utm[1]) - 186, (0, 84) if utm[2] == "N" else (-80, 0)
        return Area(((west, south, west + 6, north), *_wider_utm(crs)))
    return WORLD


def _wider_utm(crs: Any) -> tuple[Box, ...]:
    """The part that UTM adds to a zone in Norway or Svalbard, and that EPSG's box leaves out."""
    wider = _WIDER_UTM.get(crs.utm_zone)
    return (wider,) if wider and crs.datum.name.startswith("World Geodetic System 1984") else ()


def _geodetic_datum(crs: Any, bound: Any, *, trusted: bool = False) -> Datum:
    """The datum of a CRS. Unless that is `trusted`, its figures count for more than its name."""
    shape, meridian = ellipsoid_of(crs), _meridian(crs)
    name = crs.datum.name if crs.name == "unknown" else crs.name
    code, turned_from = _listed("geodetic", crs), None
    if code and not (trusted and code.startswith("EPSG:")) and (usual := _usual_crs(code)):
        own = ellipsoid_of(usual)
        if not (trusted or (abs(own.a - shape.a) < 1e-3 and abs(own.f - shape.f) < 1e-10)):
            code = None
        elif abs(_meridian(usual) - meridian) > _SAME_MERIDIAN:
            turned_from = End("", usual.name, code, "geographic 2D")
            code = None
    code = code or f"{crs.datum.name}|{shape.a:.4f}|{shape.f:.12f}|{meridian:.8f}"
    start = End("", name, code, "geographic 2D")
    link = _link(start, bound, meridian)
    if link is None and turned_from:
        turn = f"+proj=pipeline {_turn(meridian - _meridian(usual))}"
        link = Operation("", "the CRS's own prime meridian", start, turned_from, 0.0, pipeline=turn)
    return Datum(code, name, link, meridian)


def _turn(degrees: float) -> str:
    """The step that adds to the longitudes."""
    return f"+step +inv +proj=longlat +ellps=GRS80 +pm={degrees:.12f}"


@functools.cache
def _usual_crs(datum: str) -> Any:
    """A listed CRS on a datum, for its ellipsoid and meridian; None if it has no operation."""
    if datum == WGS84_ENSEMBLE:  # which spares most texts the reading of the catalogue
        return pyproj.CRS("EPSG:4326")
    for operation in catalogue().touching.get(datum, ())[:1]:
        end = operation.source if operation.source.datum == datum else operation.target
        return pyproj.CRS(end.code)
    return None


def _vertical_datum(crs: Any, bound: Any) -> Datum:
    code = _listed("vertical", crs) or (crs.datum or crs).name
    return Datum(code, crs.name, _link(End("", crs.name, code, "up"), bound))


def _listed(kind: str, crs: Any) -> str | None:
    datum = crs.datum.to_json_dict() if crs.datum else crs.to_json_dict()["datum_ensemble"]
    if "id" in datum:
        return f"{datum['id']['authority']}:{datum['id']['code']}"
    return datum_named(kind, datum["name"])


def _link(start: End, bound: Any, meridian: float = 0.0) -> Operation | None:
    if bound is None:
        return None
    hub, given = bound.target_crs, bound.coordinate_operation
    end = End("", hub.name, _geodetic_datum(hub, None).code, "geographic 2D")
    pipeline = given.to_proj4()
    if not pipeline or hub.is_geocentric:
        raise InputError(f"PROJ cannot run the operation that this CRS is bound to: {given.name}.")
    if meridian and "+pm=" not in pipeline:  # PROJ may let the operation start at Greenwich
        steps = pipeline.removeprefix("+proj=pipeline") if "+step" in pipeline else ""
        pipeline = f"+proj=pipeline {_turn(meridian)} {steps}"
    accuracy = given.accuracy if given.accuracy >= 0 else None
    name = f"the CRS's own {given.method_name}"
    return Operation("", name, start, end, accuracy, pipeline=pipeline)
