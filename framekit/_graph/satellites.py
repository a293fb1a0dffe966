"""Satellite ids: a system's letter and a number, as in G05, or else any name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from framekit._base.errors import InputError, NotFoundError, listing

Satellites: TypeAlias = str | int | Iterable[str | int] | None

_ID = re.compile(r"([A-Z])(\d{2,3})", re.ASCII)
_TYPED = re.compile(r"(?:PRN[ _-]?)?([A-Z])? ?(\d{1,3})", re.ASCII)


def split_id(satellite: str) -> tuple[str, int] | None:
    """The system's letter and the number in an id such as "G05"; None for any other name."""
    found = _ID.fullmatch(satellite)
    return (found[1], int(found[2])) if found else None


def is_one(satellites: object) -> bool:
    """Whether this names one satellite, and is not a list of them."""
    return (
        isinstance(satellites, str)
        or not isinstance(satellites, Iterable)
        or getattr(satellites, "ndim", 1) == 0
    )


def find_satellite(name: object, known: Sequence[str]) -> str:
    """The one of the `known` ids that a person means by `name`."""
    wanted = str(name).strip().upper()
    found = [satellite for satellite in known if satellite.upper() == wanted][:1]
    typed = _TYPED.fullmatch(wanted)
    if typed and not found:
        letter, number = typed[1], int(typed[2])
        parts = {satellite: split_id(satellite) for satellite in known}
        found = [id_ for id_, own in parts.items() if own and own == (letter or own[0], number)]
    if len(found) > 1:
        raise InputError(f"{name!r} could be {' or '.join(found)}. Give the system's letter too.")
    if found:
        return found[0]
    related = [satellite for satellite in known if satellite[:1] == wanted[:1]]
    have = listing(related or known, 40) or "none"
    raise NotFoundError(f"There is no satellite {name!r} in this source. It has {have}.")
