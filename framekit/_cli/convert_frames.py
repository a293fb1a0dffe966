"""What --from and --to mean for a point file: the file's own CRS, UTM, MGRS and the factors."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import framekit as fk
from framekit._base.arrays import FloatArray
from framekit._base.errors import listing
from framekit._tables.account import Account, Lines, Tally
from framekit._tables.conversion import Conversion, Converted
from framekit._tables.coordinates import (
    AxisColumns,
    CodedColumn,
    Coordinates,
    ZonedColumns,
    find_coordinates,
    named_column,
)
from framekit._tables.heights import frame_height_kind, is_flat
from framekit._tables.labels import columns_of
from framekit._tables.names import axis_roles, read_name, roles_in
from framekit._tables.numbers import is_reference
from framekit._tables.results import Finish
from framekit._tables.stated import stated_frames
from framekit._tables.table import Table

_FACTORS = {"scale_factor": 9, "convergence": 8, "elevation_factor": 9, "combined_factor": 9}
_DATUM_OPTIONS = ("operation", "accuracy", "to_epoch", "station_velocity", "motion")


def zoned(text: str | None) -> tuple[str | None, str | None]:
    """UTM or MGRS if `text` is one of these, perhaps with +HEIGHTS, and the frame that it is on."""
    word, plus, heights = (text or "").strip().partition("+")
    known = {frame.name.upper() for frame in fk.default_graph().registered("frames")}
    if word.upper() not in {"UTM", "MGRS"} - known:
        return None, text
    return word.upper(), f"EPSG:4326{plus}{heights}"


def read_coordinates(
    table: Table, source: str | None, target: fk.Frame, spec: str | None, *notation: str | None
) -> Coordinates:
    """The points of a table, in the frame that --from names or else the file does."""
    word, source = zoned(source)
    if word == "UTM":
        return _zoned_columns(table, fk.frame(source or "EPSG:4326"), spec, *notation)
    names = [{"mgrs", "usng"} & set(read_name(name).words) for name in table.header or ()]
    if word or (source is None and table.given.frame is None and any(names)):
        index = named_column(table, spec, "mgrs")
        if index is None:
            index = _mgrs_column(table, [k for k, words in enumerate(names) if words])
        return CodedColumn(table, fk.frame(source or "EPSG:4326"), index, _from_mgrs)
    frame = _own_frame(table, target) if source is None else fk.frame(source)
    return find_coordinates(table, _as_written(frame, table, spec), spec, *notation)


def _zoned_columns(
    table: Table, frame: fk.Frame, spec: str | None, *notation: str | None
) -> Coordinates:
    grid = find_coordinates(table, fk.frame("EPSG:32631"), spec, *notation)
    zones = columns_of("zone", grid.names)
    if len(zones) != 1 or not isinstance(grid, AxisColumns):
        raise table.error(
            "--from UTM needs eastings, northings and one column called zone. Otherwise name the "
            "zone and the datum, as in EPSG:32632 or EPSG:25832."
        )
    return ZonedColumns(grid, frame, zones[0])


def _own_frame(table: Table, target: fk.Frame) -> fk.Frame:
    found = [statement.frame for statement in stated_frames(table)]
    if len(found) != 1:
        cause = f"it names {listing(found)}" if found else "it does not say which CRS it is in"
        raise table.error(f"{cause}. Give --from the frame of its points, as in --from EPSG:25832.")
    frame = found[0]
    if table.given.assumed and frame.crs is not None and frame.crs.is_compound and is_flat(target):
        return fk.frame(frame.crs.sub_crs_list[0])  # its heights stay above sea level
    return frame


def _as_written(frame: fk.Frame, table: Table, spec: str | None) -> fk.Frame:
    """A geocentric frame as latitude and longitude, if the file has these and no X, Y, Z."""
    if frame.kind != "cartesian":
        return frame
    if frame.crs is None:
        with contextlib.suppress(fk.FramekitError):
            if frame == fk.default_graph().body(frame).fixed:
                return _geographic(frame, table, spec)
        return frame
    return _geographic(frame, table, spec)


def _geographic(frame: fk.Frame, table: Table, spec: str | None) -> fk.Frame:
    listed = [part.partition("=")[0] for part in re.split("[,; ]+", spec)] if spec else None
    names = listed or table.header or ()
    if any(set(axes) <= set(roles_in(names, frame)) for axes in axis_roles(frame)):
        return frame
    from framekit import survey

    other = survey.geographic_frame(frame)
    roles = set(roles_in(names, other))
    stated = table.given.frame is not None and fk.frame(table.given.frame).kind == "geographic"
    return other if stated or {"latitude", "longitude"} & roles else frame


def _mgrs_column(table: Table, named: Sequence[int]) -> int:
    columns = [table.cells([k]) for k in range(table.width)]
    found = named or [k for k, c in enumerate(columns) if c and is_reference(c[0])]
    if len(found) != 1:
        raise table.error("no one column holds MGRS references. Name it: --columns mgrs=NAME.")
    return found[0]


def _from_mgrs(cells: Sequence[str]) -> tuple[FloatArray, dict[int, str]]:
    from framekit import survey

    points, problems = survey.from_mgrs(list(cells), missing="nan"), {}
    for row in np.flatnonzero(np.isnan(points[:, 0])).tolist():
        problems[row] = "the MGRS reference is empty."
        try:
            survey.from_mgrs(cells[row])
        except fk.InputError as error:
            problems[row] = error.cause
    return points, problems


class _Mgrs(Finish):
    def __call__(self, done: Converted) -> tuple[FloatArray, list[Any]]:
        from framekit import survey

        return done.points, [survey.to_mgrs(done.points[:, :2]).tolist()]

    def title(self) -> tuple[str, str]:
        return "MGRS on WGS 84", "squares of 1 m"


@attrs.define
class _Grid(Finish):
    """Points on a grid with their factors. That is the route's target, or else its `source`.

    With `heights`, each point goes to its UTM zone, or all to one if `uniform`. It is "", or
    the "+EGM96" or the like that the zones carry. `plain` is the target without its vertical datum.
    """

    account: Account = attrs.field(kw_only=True)
    options: Mapping[str, Any] = attrs.field(kw_only=True)
    factors: bool = attrs.field(kw_only=True)
    heights: str | None = None
    source: fk.Frame | None = None
    plain: fk.Frame | None = None
    _zones: dict[int, Tally] = attrs.field(factory=dict, init=False)
    _chosen: int = attrs.field(default=0, init=False)

    def __call__(self, done: Converted) -> tuple[FloatArray, list[Any]]:
        points, lines = done.points, done.lines
        if self.source is not None:
            given = np.full_like(points, np.nan)
            given[:, : done.reading.points.shape[1]] = done.reading.points
            return points, list(self._factors(given, self.source, lines))
        if self.plain is not None:
            on_ellipsoid = np.column_stack((points[:, :2], done.other_heights))
            return points, list(self._factors(on_ellipsoid, self.plain, lines))
        if self.heights is None:
            return points, list(self._factors(points, self.frame, lines))
        from framekit import survey

        codes = survey.utm_codes(points[:, :2])
        found, counts = np.unique(codes[codes != 0], return_counts=True)
        for code in found.tolist():
            self._zones.setdefault(code, Tally(self.account.word)).add(lines[codes == code])
        if len(found) and not self._chosen:
            self._chosen = int(found[counts.argmax()])
            self.frame = self._zone(self._chosen)
        if self.uniform:
            codes = np.where(codes == 0, 0, self._chosen)
        result, factors = points.copy(), np.full((len(_FACTORS), len(points)), np.nan)
        for code in np.unique(codes[codes != 0]).tolist():
            own = codes == code
            with self.account.listening(lines[own]):
                state = fk.State(points[own, :2], frame=4326).to(code, area="ignore")
            result[own, :2] = state.position
            self.account.record(state, lines[own])
            if self.factors:
                factors[:, own] = self._factors(result[own], self._zone(code), lines[own])
        names = {code: _zone_name(code) for code in (0, *self._zones)}
        zones = [[names[code] for code in codes.tolist()]] if "zone" in self.added else []
        return result, [*zones, *(factors if self.factors else ())]

    def _zone(self, code: int) -> fk.Frame:
        return fk.frame(f"EPSG:{code}{self.heights}")

    def _factors(self, points: FloatArray, grid: fk.Frame, lines: Lines) -> FloatArray:
        from framekit import survey

        options = {k: v for k, v in self.options.items() if k not in _DATUM_OPTIONS}
        options |= {"area": "ignore"} if grid.crs is not None else {}
        values, high = np.full((len(_FACTORS), len(points)), np.nan), ~np.isnan(points[:, 2])
        for own, width in ((high, 3), (~high & ~np.isnan(points[:, 0]), 2)):
            if own.any():
                with self.account.listening(lines[own]):
                    found = survey.factors(points[own, :width], grid, **options)
                values[:, own] = found.scale, found.convergence, found.elevation, found.combined
                if width == 2:
                    cause = "there is no height, so the elevation and combined factors are empty."
                    self.account.remark(cause, lines[own])
        return values

    def title(self) -> tuple[str, str] | None:
        if self.heights is None:
            return None
        if len(self._zones) < 2 or self.uniform:
            return f"{self.frame}, {self.frame.description}", "m"
        zones = (f"{_zone_name(code)} (EPSG:{code})" for code in self._zones)
        return f"WGS 84 / UTM zones {listing(zones)}", "m"

    def close(self) -> None:
        if len(self._zones) > 1:
            spans = listing(f"{_zone_name(code)} ({tally})" for code, tally in self._zones.items())
            done = f"All are in {_zone_name(self._chosen)}, as this output has one CRS; for another"
            if not self.uniform:
                done = "Each is in its own, which the column 'zone' names; for one grid"
            self.account.keep(
                f"The points span the UTM zones {spans}. {done}, give its code, as in "
                f"--to EPSG:{self._chosen}."
            )


def _zone_name(code: int) -> str:
    side = "N" if code < 32700 else "S"
    return "" if not code else f"UPS {side}" if code % 100 == 61 else f"{code % 100}{side}"


def finish_for(
    target: str, conversion: Conversion, options: Mapping[str, Any], factors: bool, one_crs: bool
) -> Finish:
    """What follows the route for this --to. With `one_crs`, all points go to one UTM zone."""
    word, route, account = zoned(target)[0], conversion.route, conversion.account
    added: dict[str, int | None] = dict(_FACTORS) if factors else {}
    heights = conversion.heights
    if factors and heights and heights.maybe_levelled and conversion.coordinates.columns[2:]:
        account.keep(
            "The elevation factor needs heights above the ellipsoid, and is up to 16 ppm off with "
            "those above sea level. Name their vertical datum, as in --from "
            f"{conversion.coordinates.called}+EGM96, or give --heights ellipsoidal."
        )
    shared: dict[str, Any] = {"account": account, "options": options, "factors": factors}
    if word == "UTM":
        datum = "".join(target.strip().partition("+")[1:])
        added = added if one_crs else {"zone": None} | added
        frame = fk.frame(f"EPSG:32631{datum}")  # for its axes, until the first point is seen
        return _Grid(frame, added, uniform=one_crs, heights=datum, **shared)
    if word == "MGRS" and not factors:
        return _Mgrs(route.target, {"mgrs": None}, coded=True)
    if not factors:
        return Finish(route.target)
    if route.target.kind == "projected":
        kinds = frame_height_kind(route.source), frame_height_kind(route.target)
        if kinds == ("ellipsoidal", "orthometric") and route.target.crs.is_compound:
            # The way back from the geoid to the ellipsoid may lead through another datum.
            shared["plain"] = fk.frame(route.target.crs.sub_crs_list[0])
            free = {k: v for k, v in options.items() if k not in ("operation", "accuracy")}
            conversion.other_route = fk.route(route.source, shared["plain"], **free)
        return _Grid(route.target, added, **shared)
    if route.source.kind == "projected" and not word:
        return _Grid(route.target, added, source=route.source, **shared)
    raise fk.InputError(
        "--factors needs a grid. Name a projected CRS in --to or --from, or --to UTM."
    )
