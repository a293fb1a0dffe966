"""System: a constellation together with the messages that the plugins list for it."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, TypeAlias

import attrs
import numpy as np

from framekit import Graph, PluginError
from framekit.plugin import Constellation, Message
from framekit_plugins.broadcast._columns import Columns, Fields
from framekit_plugins.broadcast._constellations import GLONASS, SBAS
from framekit_plugins.broadcast._messages import MESSAGES, like_gps

Window: TypeAlias = tuple[float, float]
"""The least and the greatest time since toe, in seconds, at which a record is valid."""

_OF_GPS = ("LNAV", "CNAV", "CNV2")


@attrs.frozen
class System:
    """`messages` has the most preferred first. No plugin gave the layout of the types `guessed`."""

    constellation: Constellation
    messages: tuple[Message, ...]
    guessed: tuple[str, ...] = ()

    @property
    def letter(self) -> str:
        return self.constellation.system

    @functools.cached_property
    def types(self) -> tuple[str, ...]:
        return tuple(message.type for message in self.messages)

    def message(self, kind: str) -> Message:
        return self.messages[self.types.index(kind)]

    def satellite(self, number: int) -> str:
        return f"{self.letter}{number:02}"

    def validity(self, message: Message) -> Window:
        return message.validity or (-self.constellation.validity, self.constellation.validity)

    def by_message(self, columns: Columns) -> Iterator[tuple[Message, Any]]:
        """Each message that has records, with their rows."""
        for index, message in enumerate(self.messages):
            if len(rows := np.flatnonzero(columns["message"] == index)):
                yield message, rows


@functools.lru_cache(maxsize=256)
def places_of(message: Message) -> dict[str, int]:
    """The place of each named field in a record, counting four to a line."""
    return {
        name.rstrip("?"): 4 * line + place
        for line, names in enumerate(message.lines)
        for place, name in enumerate(names)
        if name != "-"
    }


def fields_of(message: Message, columns: Columns, rows: Any) -> Fields:
    """These rows, for one of the message's functions."""
    return Fields(columns, places_of(message), rows)


def systems_of(graph: Graph) -> dict[str, System]:
    """Every constellation that a plugin lists, by letter.

    The built-in items are listed first, so an outside one takes the place of any that gives way.
    """
    holders: dict[str, Constellation] = {}
    for constellation in graph.registered("constellations"):
        holder = holders.get(constellation.system)
        if holder and not _gives_way(holder):
            raise PluginError(
                f"The constellations {holder.name} and {constellation.name} both claim "
                f"the letter {holder.system}. Give one of them another letter."
            )
        holders[constellation.system] = constellation
    messages = graph.registered("messages")
    return {letter: _system(holder, messages) for letter, holder in holders.items()}


def _gives_way(constellation: Constellation) -> bool:
    """The first release listed no constellation with these letters."""
    return any(attrs.evolve(constellation, name=own.name) == own for own in (GLONASS, SBAS))


def _system(constellation: Constellation, listed: tuple[Message, ...]) -> System:
    letter, order = constellation.system, constellation.messages
    # A built-in message is kept only if the constellation names it, as its letter may be taken.
    own = {
        message.type: message
        for message in listed
        if message.system == letter and (message.type in order or message not in MESSAGES)
    }
    if own and order == ("LNAV",) and "LNAV" not in own:  # the default, which nobody chose
        order = ()
    messages = [own.get(kind) or like_gps(letter, kind) for kind in dict.fromkeys([*order, *own])]
    if not messages:
        raise PluginError(f"The constellation {constellation.name} has no message. List one.")
    guessed = tuple(kind for kind in order if kind not in own and kind not in _OF_GPS)
    return System(constellation, tuple(messages), guessed)
