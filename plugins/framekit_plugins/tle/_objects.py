"""Telling apart objects that share a catalogue number, as new satellites often share 99999."""

from __future__ import annotations

import collections
import re
from collections.abc import Sequence

import numpy as np

from framekit.plugin import listing, warn
from framekit_plugins.tle._elements import ElementSet
from framekit_plugins.tle._propagator import propagate

_DESIGNATOR = re.compile(r"\d{5}[A-Z]{1,3}")
_UNASSIGNED = range(70_000, 100_000)  # numbers that analysts and operators hand out for a while
_SAME_DAYS = 3.0
_SAME_PLACE = 50e3  # metres; ten times that is added for each day, as room for a manoeuvre


def kept_apart(sets: Sequence[ElementSet]) -> list[ElementSet]:
    """The sets, where objects that share a number get ids such as 99999-1 and 99999-2."""
    by_number = collections.defaultdict[str, dict[tuple[str, str], list[int]]](dict)
    for k, s in enumerate(sets):
        designator = s.designator if _DESIGNATOR.fullmatch(s.designator) else ""
        by_number[s.satellite].setdefault((s.name.upper(), designator), []).append(k)
    apart, shared = list(sets), []
    for number, labelled in by_number.items():
        objects: list[list[int]] = []
        for rows in labelled.values():
            ours = [sets[k] for k in rows] if objects else []
            same = (known for known in objects if _are_one([sets[k] for k in known], ours))
            if (found := next(same, None)) is None:
                objects.append(found := [])
            found += rows
        for place, rows in enumerate(objects if len(objects) > 1 else (), start=1):
            shared.append(f"{number}-{place} {sets[rows[-1]].name}".strip())
            for k in rows:
                apart[k] = sets[k]._replace(satellite=f"{number}-{place}")
    if shared:
        warn(
            "Several objects share a catalogue number, so each has an id of its own: "
            f"{listing(shared)}. Ask for one by that id or by its name."
        )
    return apart


def _are_one(first: list[ElementSet], second: list[ElementSet]) -> bool:
    """Whether sets under one number but other names or designators are of one object.

    Objects are renamed, so a number of the catalogue counts unless the orbits contradict it. With a
    provisional number, two names are two objects.
    """
    epochs = [np.array([s.midnight + s.fraction for s in sets]) for sets in (first, second)]
    order = np.argsort(epochs[0])
    after = epochs[0].searchsorted(epochs[1], sorter=order)
    neighbours = order[np.clip([after - 1, after], 0, len(order) - 1)]
    gaps = epochs[1] - epochs[0][neighbours]
    side, k = np.unravel_index(np.abs(gaps).argmin(), gaps.shape)
    one, other, days = first[neighbours[side, k]], second[k], gaps[side, k]
    number = int(one.satellite) if one.satellite.isdecimal() else 0
    if number == 0 or number in _UNASSIGNED:
        names, designators = (
            {one.name.upper(), other.name.upper()},
            {one.designator, other.designator},
        )
        return len(names - {""}) < 2 and len(set(filter(_DESIGNATOR.fullmatch, designators))) < 2
    if abs(days) > _SAME_DAYS:
        return True
    here, there = propagate(one, np.array([days * 86_400]))[1], propagate(other, np.zeros(1))[1]
    return not np.linalg.norm(here - there) > _SAME_PLACE * (1 + 10 * abs(days))
