"""Where a route moves its points in time: the conversions before that, and those after."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

import attrs

from framekit import InputError, Step
from framekit_plugins.crs._aliases import ALIASES
from framekit_plugins.crs._area import WORLD
from framekit_plugins.crs._catalogue import Operation, catalogue
from framekit_plugins.crs._motion._datums import (
    CSRS,
    DATUMS,
    FROZEN_AGAINST_WGS84,
    NZ_ITRF96,
    WGS84_ENSEMBLE,
    DatumEpoch,
)
from framekit_plugins.crs._system import Datum, System, read_system

_CODES = {name: code for code, name in ALIASES.items()} | {NZ_ITRF96: "EPSG:4917"}
# LINZ keeps the link from ITRF96 to ITRF97 that the IGS found. The IERS's is up to 8 cm from it.
_TO_NZ_ITRF96 = {
    "ITRF97": "EPSG:9079", "ITRF2000": "EPSG:9080", "ITRF2005": "EPSG:9081",
    "ITRF2008": "EPSG:9082", "ITRF2014": "EPSG:9083",
}  # fmt: skip

Pins = tuple[Operation, ...]


class Ends(NamedTuple):
    """What is known of a route's two datums. None stands for one that is fixed to the ground."""

    source: DatumEpoch | None
    target: DatumEpoch | None


@functools.lru_cache(maxsize=256)
def ends_of(source: Datum, target: Datum, pins: Pins = ()) -> Ends:
    """The datums' entries. A frozen one counts only if no operation is to be used in its place."""
    start, end = (
        None if _is_bound(datum) else DATUMS.get(datum.code) for datum in (source, target)
    )
    if source == target:
        return Ends(start, end)
    if start and end and WGS84_ENSEMBLE in (source.code, target.code):
        start = FROZEN_AGAINST_WGS84.get(source.code, start)
        end = FROZEN_AGAINST_WGS84.get(target.code, end)

    def counted(
        own: DatumEpoch | None, datum: Datum, other: DatumEpoch | None
    ) -> DatumEpoch | None:
        if own is None or own.kind != "frozen":
            return own
        if other is None or any(datum.code in pin.datums for pin in pins if not pin.for_heights):
            return None
        if other.kind == "worldwide":
            return own
        listed = catalogue().touching.get(datum.code, ())
        return None if any(op.datums == {source.code, target.code} for op in listed) else own

    return Ends(counted(start, source, end), counted(end, target, start))


def _is_bound(datum: Datum) -> bool:
    """Whether a CRS brings a shift of its own. A TOWGS84 of zeros says nothing of epochs."""
    return datum.link is not None and re.search("helmert|grid", datum.link.pipeline) is not None


def is_frozen(entry: DatumEpoch | None) -> bool:
    return entry is not None and entry.kind == "frozen"


class Conversion(NamedTuple):
    """One stretch of a route, with the codes of the operations that are pinned on it."""

    source: System
    target: System
    pins: tuple[str, ...] = ()

    @property
    def changes_no_datum(self) -> bool:
        """Whether it does nothing that is worth a step."""
        a, b = self.source, self.target
        same = a.datum == b.datum and a.vertical == b.vertical
        return same and not (a.projection or b.projection or self.pins)


class Itinerary(NamedTuple):
    """The points move in `hub`, which has no projection, at velocities that hold in `frame`.

    A Step among the conversions only says that a frozen datum is an ITRF.
    """

    before: tuple[Conversion | Step, ...]
    hub: System
    frame: str
    after: tuple[Conversion | Step, ...]


@functools.lru_cache(maxsize=256)
def itinerary(source: System, target: System, ends: Ends, pins: Pins, own: bool) -> Itinerary:
    """The way between two systems. With their `own` velocity, points move in the source."""
    rank = {"frozen": 3, "worldwide": 2, "plate-fixed": 1}
    first, last = (rank[end.kind] if end else 0 for end in ends)
    if not (first or last or own):
        datums = " and ".join(dict.fromkeys((source.datum.name, target.datum.name)))
        raise InputError(
            f"Coordinates in {datums} are fixed to the ground here, so plates do not change them. "
            "Leave out to_epoch= and motion=, or give station_velocity= for a mark that shifts."
        )
    at_source = own or first >= last
    leaves, enters = (is_frozen(end) and source.datum != target.datum for end in ends)
    start = _unprojected(source, target, leaves) if at_source or leaves else source
    end = _unprojected(target, source, enters) if enters or not at_source else target
    heights = tuple(pin.code for pin in pins if pin.for_heights)

    def conversion(a: System, b: System, *shifts: str) -> Conversion:
        wanted = a.vertical != b.vertical or source.vertical == target.vertical
        return Conversion(a, b, (*shifts, *(heights if wanted else ())))

    opening: list[Conversion | Step] = [] if start is source else [conversion(source, start)]
    closing: list[Conversion | Step] = [] if end is target else [conversion(end, target)]
    entry = ends.source if at_source else ends.target
    if leaves and ends.source:
        start = _as_itrf(start, ends.source.frame)
        opening.append(_tie(source.datum, ends.source, leaving=True))
    if enters and ends.target:
        end = _as_itrf(end, ends.target.frame)
        closing.insert(0, _tie(target.datum, ends.target, leaving=False))
    hub = start if at_source else end
    shifts = tuple(pin for pin in pins if not pin.for_heights)
    middle = [conversion(a, b, *codes) for a, b, codes in _across(start, end, ends, shifts)]
    before, after = (opening, middle + closing) if at_source else (opening + middle, closing)
    return Itinerary(tuple(before), hub, entry.frame if entry else "", tuple(after))


def _across(
    start: System, end: System, ends: Ends, pins: Pins
) -> list[tuple[System, System, list[str]]]:
    """The conversions from one datum to the other, each with its pinned operations."""
    frames = [entry.frame if entry else "" for entry in ends]
    if CSRS in frames:
        # Its versions are one frame at several epochs, and the move accounts for those.
        pinned = [e for pin in pins for e in (pin.source, pin.target) if _is_csrs(e.datum)]
        version = Datum(pinned[0].datum, pinned[0].name) if len(pinned) == 1 else None
        if frames == [CSRS, CSRS] and not pins:
            version = start.datum
        start, end = (
            attrs.evolve(system, datum=version) if version and frame == CSRS else system
            for system, frame in zip((start, end), frames, strict=True)
        )
    kinds = {entry.kind for entry in ends if entry}
    if WGS84_ENSEMBLE in (start.datum.code, end.datum.code) and "plate-fixed" in kinds and not pins:
        # EPSG joins these by a null shift, which holds at no epoch in particular.
        between = _as_itrf(_unprojected(start, end, False), "ITRF2020")
        return [(start, between, []), (between, end, [])]
    if NZ_ITRF96 not in frames or pins or start.datum == end.datum:
        return [(start, end, [pin.code for pin in pins])]
    inwards = frames[1] == NZ_ITRF96
    far, near = (start, end) if inwards else (end, start)
    direct = (code for name, code in _TO_NZ_ITRF96.items() if _itrf(name) == far.datum)
    if code := next(direct, None):
        return [(start, end, [code])]
    between, link = _as_itrf(near, "ITRF2014"), [_TO_NZ_ITRF96["ITRF2014"]]
    return [(start, between, [] if inwards else link), (between, end, link if inwards else [])]


def _unprojected(system: System, other: System, frozen: bool) -> System:
    """A system in plain coordinates. A geoid model belongs to a frozen datum, not to its ITRF."""
    vertical = None if frozen and other.vertical is None else system.vertical
    if not system.projection and system.height_unit == 1 and vertical == system.vertical:
        return system
    return attrs.evolve(
        system,
        name=system.datum.name,
        kind="geographic",
        vertical=vertical,
        height_unit=1.0,
        projection=None,
        zone=WORLD,
    )


def _itrf(frame: str) -> Datum:
    return read_system(_CODES[frame]).datum


def _as_itrf(system: System, frame: str) -> System:
    return attrs.evolve(system, name=_itrf(frame).name, datum=_itrf(frame))


def _tie(datum: Datum, entry: DatumEpoch, *, leaving: bool) -> Step:
    itrf = _itrf(entry.frame).name
    name = f"{datum.name} is {itrf} at epoch {entry.epoch}, {entry.source}"
    start, end = (datum.name, itrf) if leaving else (itrf, datum.name)
    return Step(start, end, name, entry.accuracy)


def _is_csrs(code: str) -> bool:
    return code in DATUMS and DATUMS[code].frame == CSRS
