"""Plan: the chains that may serve between two systems, under a call's options."""

from __future__ import annotations

import functools
import numbers
import re
import threading
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from framekit import InputError, NotFoundError
from framekit.plugin import Context
from framekit_plugins.crs._area import WORLD
from framekit_plugins.crs._catalogue import End, Operation, catalogue
from framekit_plugins.crs._chain import Chain, Hop, hop_from
from framekit_plugins.crs._choice import Choice, Rules
from framekit_plugins.crs._grids import Shelf
from framekit_plugins.crs._search import between, between_heights, listed, to_heights
from framekit_plugins.crs._stages import Geocentric, OnProj, Stage
from framekit_plugins.crs._system import Datum, System

_planning = threading.Lock()
_latest: tuple[Mapping[str, Any], System, System, Plan] | None = None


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
    given = options.get("operation", ())
    pins = tuple(map(_operation, given if isinstance(given, list | tuple) else [given]))
    shifts = source.datum != target.datum or source.vertical != target.vertical
    with _planning:
        shelf = Shelf.current() if shifts or pins else Shelf((), False)
        return _plan(source, target, pins, Rules(area == "check", bool(ballpark)), shelf)


@functools.lru_cache(maxsize=256)
def _plan(
    source: System, target: System, pins: tuple[Operation, ...], rules: Rules, shelf: Shelf
) -> Plan:
    geoids = [pin for pin in pins if pin.source.vertical or pin.target.vertical]
    shifts = [pin for pin in pins if pin not in geoids]
    if len(geoids) > 1 or len(shifts) > 1:
        raise InputError("operation= takes one datum operation, one for heights, or one of each.")
    start, end = source.datum, target.datum
    chains = _pinned(shifts[0], source, target, shelf) if shifts else between(start, end, shelf)
    position = Choice(
        chains,
        None if shifts or any(not chain.missing for chain in chains) else _ballpark(start, end),
        rules,
        before=_from_geocentric(source),
        after=[Geocentric(target.ellipsoid)] if target.kind == "cartesian" else [],
    )
    if source.vertical == target.vertical:
        if geoids:
            raise _misfit(geoids[0], source.name, target.name)
        return Plan(position, None, rules)

    near, far = (source, target) if target.vertical else (target, source)
    assert far.vertical is not None
    if near.vertical:
        chains = between_heights(near.vertical, far.vertical, shelf)
    else:
        chains = to_heights(near.datum, far.vertical, shelf)
    if geoids:
        chains = [chain for chain in chains if any(_is(geoids[0], hop) for hop in chain.hops)]
        chains = chains or _unlisted(geoids[0], near, far.vertical, shelf)
        if not chains:
            raise _misfit(geoids[0], source.name, target.name)
    if shifts:  # the way to the geoid model's datum is the pinned one, if it is the same way
        chains = [chain for chain in chains if not _bypasses(chain, shifts[0])] or chains
    unchanged = None if geoids else _unchanged(near.vertical or near.datum, far.vertical)
    return Plan(position, Choice(chains, unchanged, rules, backwards=near is target), rules)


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


def _pinned(operation: Operation, start: System, end: System, shelf: Shelf) -> list[Chain]:
    """The operation between its own datums. From or to ECEF it may also be part of a bridge."""
    source, target = start.datum, end.datum
    ends = (operation.source.datum, operation.target.datum)
    ways = []
    for first, last in (ends, ends[::-1]):
        hop = hop_from(first, operation, shelf)
        if hop is None:
            raise InputError(f"PROJ cannot run {operation.name}, {operation.code}. Pin another.")
        ways += [
            before.then(Chain.of(hop)).then(after)
            for before in _aliases(source.code, first, shelf)
            for after in _aliases(last, target.code, shelf)
        ]
    if not ways and "ECEF" in (start.name, end.name):
        ways = [c for c in between(source, target, shelf) if any(_is(operation, h) for h in c.hops)]
    if not ways or source.code == target.code:
        raise _misfit(operation, source.name, target.name)
    return [min(ways, key=lambda chain: len(chain.hops))]


def _unlisted(operation: Operation, near: System, far: Datum, shelf: Shelf) -> list[Chain]:
    """A pinned operation for heights that no search finds, since it is withdrawn or superseded."""
    start = (near.vertical or near.datum).code
    hop = hop_from(start, operation, shelf) if _datums(operation) == {start, far.code} else None
    return [Chain.of(hop)] if hop else []


def _aliases(source: str, target: str, shelf: Shelf) -> Iterable[Chain]:
    """The ways between two datums that are one: but for the prime meridian, or in an ensemble."""

    def renames(hop: Hop) -> bool:
        if hop.stages:
            return all(isinstance(s, OnProj) and s.method == "longlat" for s in hop.stages)
        return hop.operation.area == WORLD or hop.operation.code.startswith("PROJ:")

    return [chain for chain in listed(source, target, shelf) if all(map(renames, chain.hops))]


def _is(operation: Operation, hop: Hop) -> bool:
    """EPSG lists most geoid models twice: to the heights, and to a compound CRS."""
    if operation.target.kind != "compound":
        return hop.operation == operation
    twin = hop_from(operation.source.datum, operation, Shelf.current())
    same_ends = _datums(hop.operation) == _datums(operation)
    return same_ends and twin is not None and (twin.grids, twin.missing) == (hop.grids, hop.missing)


def _bypasses(chain: Chain, pin: Operation) -> bool:
    return any(_datums(h.operation) == _datums(pin) and h.operation != pin for h in chain.hops)


def _datums(operation: Operation) -> set[str]:
    return {operation.source.datum, operation.target.datum}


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
