"""Which systems each country uses today."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import NamedTuple

from framekit.survey._field.systems import Listing


class Use(NamedTuple):
    """A country's use of a system. `place` is 0 for its first choice."""

    country: str
    other_words: str
    place: int


@functools.cache
def _table() -> dict[str, list[tuple[str, Use]]]:
    """The uses under each code. One with a word is for the grids on that code."""
    table: dict[str, list[tuple[str, Use]]] = {}
    for line in Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("#"):
            continue
        country, words, entries = (part.strip() for part in line.split("|"))
        for place, entry in enumerate(entries.split()):
            codes, _, word = entry.partition("/")
            first, _, last = codes.partition("-")
            for code in range(int(first), int(last or first) + 1):
                table.setdefault(str(code), []).append((word, Use(country, words, place)))
    return table


def uses_of(listing: Listing) -> list[Use]:
    """The countries for which a system is a current one."""
    authority, _, code = listing.match.code.partition(":")
    if authority != "EPSG":
        return []
    names = f"{listing.match.name} {listing.conversion}" if listing.conversion else ""
    own = [use for word, use in _table().get(code, ()) if not word]
    return own + [use for word, use in _table().get(listing.base, ()) if word and word in names]
