"""Plan: the chains that may be used between two systems, under a call's options."""

from __future__ import annotations

import functools
import numbers
import os
import re
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from framekit import InputError, NotFoundError
from framekit.plugin import Context
from framekit_plugins.crs._area import WORLD
from framekit_plugins.crs._catalogue import WGS84_ENSEMBLE, End, Operation, catalogue
from framekit_plugins.crs._chain import Chain, Hop, hop_from
from framekit_plugins.crs._choice import Choice, Rules
from framekit_plugins.crs._grids import GridFolders
from framekit_plugins.crs._search import between, between_heights, hub, listed, rivals, to_heights
from framekit_plugins.crs._stages import Geocentric, OnProj, Stage
from framekit_plugins.crs._system import Datum, System

_planning = threading.Lock()
_latest: tuple[Mapping[str, Any], System, System, Plan] | None = None


def _unlock() -> None:
    """Another thread may have held the lock at a fork, and is not there to release it."""
    global _planning
    _planning = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock)


class Plan(NamedTuple):
    """How to get the position, and the height if either system has a vertical datum of its own.

    The height is found apart, so that it cannot change which operation moves the position. Its
    chains start from the side that has an ellipsoidal height. `rules` are the call's.
    """

    position: Choice
    height: Choice | None
    rules: Rules


def plan_for_block(source: System, target: System, context: Context) -> Plan:
    """The plan for a call. Its blocks share their options, and need not all look for grids."""
    global _latest
    latest = _latest
    if not (latest and latest[0] is context.options and latest[1:3] == (source, target)):
        latest = _latest = context.options, source, target, plan(source, target, context.options)
    return latest[3]


def plan(source: System, target: System, options: Mapping[str, Any]) -> Plan:
    """The plan for these options and the grids that are installed now."""
    area, ballpark = options.get("area", "check"), options.get("allow_ballpark", False)
    if not isinstance(area, str) or area not in ("check", "ignore"):
        raise InputError(f"area must be 'check' or 'ignore', not {area!r}.")
    if not isinstance(ballpark, bool | np.bool):
        raise InputError(f"allow_ballpark must be True or False, not {ballpark!r}.")
    pins = pinned_operations(options)
    shifts = source.datum != target.datum or source.vertical != target.vertical
    with _planning:
        folders = GridFolders.current() if shifts or pins else GridFolders((), False)
        return _plan(source, target, pins, Rules(area == "check", bool(ballpark)), folders)


def pinned_operations(options: Mapping[str, Any]) -> tuple[Operation, ...]:
    """The operations that `operation=` names."""
    given = options.get("operation", ())
    return tuple(map(_operation, given if isinstance(given, list | tuple) else [given]))


@functools.lru_cache(maxsize=256)
def _plan(
    source: System, target: System, pins: tuple[Operation, ...], rules: Rules, folders: GridFolders
) -> Plan:
    geoids = [pin for pin in pins if pin.for_heights]
    shifts = [pin for pin in pins if pin not in geoids]
    if len(geoids) > 1 or len(shifts) > 1:
        raise InputError("operation= takes one datum operation, one for heights, or one of each.")
    start, end = source.datum, target.datum
    if source.vertical != target.vertical:
        heights = _height_chains(source, target, geoids, shifts, folders)
    elif geoids:
        raise _misfit(geoids[0], source.name, target.name)
    else:
        heights = []
    others = None
    if shifts:
        chains = _pinned(shifts[0], source, target, folders)
    else:
        chains, others = _unpinned(start, end, folders)
        chains = [*_with_the_heights(heights, start, end, folders), *chains]
    position = Choice(
        chains,
        None if shifts or any(not chain.missing for chain in chains) else _ballpark(start, end),
        rules,
        before=_from_geocentric(source),
        after=[Geocentric(target.ellipsoid)] if target.kind == "cartesian" else [],
        rivals=others,
        meridian=start.meridian,
    )
    if source.vertical == target.vertical:
        return Plan(position, None, rules)
    near, far = _near_and_far(source, target)
    unchanged = None if geoids else _unchanged(near.vertical or near.datum, far)
    return Plan(position, Choice(heights, unchanged, rules, backwards=near is target), rules)


def _unpinned(
    start: Datum, end: Datum, folders: GridFolders
) -> tuple[list[Chain], Callable[[Chain], list[Chain]]]:
    """The chains between two datums, and what gives the rivals of each.

    Many programs write a TOWGS84 of zeros for want of anything better. On a modern datum it holds
    for WGS 84 itself, but must not hide the datum's operations to others. On a classical one it is
    followed, as in PROJ, and those operations are its rivals.
    """
    chains = between(start, end, folders)
    with_zeros = [datum for datum in (start, end) if _is_bound_by_zeros(datum, folders)]
    if not with_zeros:
        return chains, lambda chain: rivals(chain, folders)
    first, last = (attrs.evolve(d, link=None) if d in with_zeros else d for d in (start, end))
    own = between(first, last, folders)
    hubs = {hub(datum, folders)[1] for datum in (first, last)}
    if WGS84_ENSEMBLE not in hubs and all(d.code in catalogue().modern for d in with_zeros):
        return [*(attrs.evolve(chain, unasked=True) for chain in own), *chains], lambda _: []
    return chains, lambda _: [chain for chain in own if not chain.missing]


def _is_bound_by_zeros(datum: Datum, folders: GridFolders) -> bool:
    if datum.link is None or datum.code not in catalogue().touching:
        return False
    stages = hub(datum, folders)[0].stages
    return all(isinstance(stage, Geocentric) or _turns_meridian(stage) for stage in stages)


def _turns_meridian(stage: Stage) -> bool:
    return isinstance(stage, OnProj) and stage.method == "longlat"


def _near_and_far(source: System, target: System) -> tuple[System, Datum]:
    """The system that the chains for heights start from, and the vertical datum that they reach."""
    near, far = (source, target) if target.vertical else (target, source)
    assert far.vertical is not None
    return near, far.vertical


def _height_chains(
    source: System,
    target: System,
    geoids: list[Operation],
    shifts: list[Operation],
    folders: GridFolders,
) -> list[Chain]:
    near, far = _near_and_far(source, target)
    if near.vertical:
        chains = between_heights(near.vertical, far, folders)
    else:
        chains = to_heights(near.datum, far, folders)
    if geoids:
        chains = [chain for chain in chains if any(_is(geoids[0], hop) for hop in chain.hops)]
        chains = chains or _unlisted(geoids[0], near, far, folders)
        if not chains:
            raise _misfit(geoids[0], source.name, target.name)
    if shifts:  # the way to the geoid model's datum is the pinned one, if it is the same way
        chains = [chain for chain in chains if not _bypasses(chain, shifts[0])] or chains
    return chains


def _with_the_heights(
    heights: list[Chain], start: Datum, end: Datum, folders: GridFolders
) -> list[Chain]:
    """The ways for the position by those operations for the heights that also move it."""
    found = []
    for operation in dict.fromkeys(hop.operation for chain in heights for hop in chain.hops):
        if operation.target.vertical or operation.base not in (start.code, end.code):
            continue
        on_base = operation._replace(source=operation.source._replace(datum=operation.base))
        if hop := hop_from(operation.base, on_base, folders):
            other = end if operation.base == start.code else start
            onward = between(Datum(hop.end.datum, hop.end.name), other, folders)
            ways = [Chain.of(hop).then(chain) for chain in onward]
            found += ways if other is end else [way.reversed() for way in ways]
    return [chain for chain in found if chain.area.boxes]


def _from_geocentric(system: System) -> list[Stage]:
    return [Geocentric(system.ellipsoid, inverse=True)] if system.kind == "cartesian" else []


def _operation(given: object) -> Operation:
    """The operation with this code, URN or name."""
    if isinstance(given, bool) or not isinstance(given, str | numbers.Integral):
        raise InputError(f"operation must be a code such as 'EPSG:1241', not {given!r}.")
    text, operations = str(given).strip().upper(), catalogue().operations
    code = re.sub(r"^(?:URN:OGC:DEF:COORDINATEOPERATION:)?(\w+):[\d.]*:", r"\1:", text)
    found = operations.get(f"EPSG:{code}" if code.isdecimal() else code)
    found = found or next((op for op in operations.values() if op.name.upper() == text), None)
    if found is None:
        raise NotFoundError(
            f"Unknown operation {given!r}. Give the code of a transformation between two datums, "
            "such as 'EPSG:1241'; 'framekit route FROM TO' shows some."
        )
    return found


def _pinned(operation: Operation, start: System, end: System, folders: GridFolders) -> list[Chain]:
    """The operation between its own datums. From or to ECEF it may also be part of a bridge."""
    source, target = start.datum, end.datum
    # A link that is exact only turns the meridian. Any other gives way to the pin.
    (out, first_code), (back, last_code) = (
        hub(datum, folders) if datum.link and datum.link.accuracy == 0 else (Chain(), datum.code)
        for datum in (source, target)
    )
    ends = (operation.source.datum, operation.target.datum)
    ways = []
    for first, last in (ends, ends[::-1]):
        hop = hop_from(first, operation, folders)
        if hop is None:
            raise InputError(f"PROJ cannot run {operation.name}, {operation.code}. Pin another.")
        ways += [
            out.then(before).then(Chain.of(hop)).then(after).then(back.reversed())
            for before in _aliases(first_code, first, folders)
            for after in _aliases(last, last_code, folders)
        ]
    if not ways and "ECEF" in (start.name, end.name):
        ways = [
            c for c in between(source, target, folders) if any(_is(operation, h) for h in c.hops)
        ]
    if not ways or source.code == target.code:
        raise _misfit(operation, source.name, target.name)
    return [min(ways, key=lambda chain: len(chain.hops))]


def _unlisted(operation: Operation, near: System, far: Datum, folders: GridFolders) -> list[Chain]:
    """A pinned operation for heights that no search finds, since it is withdrawn or superseded."""
    start = (near.vertical or near.datum).code
    hop = hop_from(start, operation, folders) if operation.datums == {start, far.code} else None
    return [Chain.of(hop)] if hop else []


def _aliases(source: str, target: str, folders: GridFolders) -> Iterable[Chain]:
    """The ways between two datums that are one: but for the prime meridian, or in an ensemble."""

    def renames(hop: Hop) -> bool:
        if hop.stages:
            return all(map(_turns_meridian, hop.stages))
        return hop.operation.area == WORLD or hop.operation.code.startswith("PROJ:")

    return [chain for chain in listed(source, target, folders) if all(map(renames, chain.hops))]


def _is(operation: Operation, hop: Hop) -> bool:
    """EPSG lists most geoid models twice: to the heights, and to a compound CRS."""
    if operation.target.kind != "compound" or operation.base:
        return hop.operation == operation
    twin = hop_from(operation.source.datum, operation, GridFolders.current())
    same_ends = hop.operation.datums == operation.datums
    return same_ends and twin is not None and (twin.grids, twin.missing) == (hop.grids, hop.missing)


def _bypasses(chain: Chain, pin: Operation) -> bool:
    return any(h.operation.datums == pin.datums and h.operation != pin for h in chain.hops)


def _misfit(operation: Operation, source: str, target: str) -> InputError:
    return InputError(
        f"The operation {operation.code} ({operation.name}) joins {operation.source.name} and "
        f"{operation.target.name}, so it cannot lead from {source} to {target}. Pin another, or "
        "convert in two calls."
    )


def _ballpark(source: Datum, target: Datum) -> Chain:
    turn = (source.meridian - target.meridian) * 3600
    stages = (OnProj(f"+proj=geogoffset +dlon={turn!r}"),) if turn else ()
    name = "ballpark step that keeps latitude and longitude, and can be hundreds of metres off"
    return _guess(source, target, name, stages)


def _unchanged(source: Datum, target: Datum) -> Chain:
    name = "ballpark step that keeps the height, and can be 100 m off"
    return _guess(source, target, name, ())


def _guess(source: Datum, target: Datum, name: str, stages: tuple[Stage, ...]) -> Chain:
    start, end = (End("", datum.name, datum.code, "") for datum in (source, target))
    return Chain.of(Hop(Operation("", name, start, end, None), False, stages, None))
