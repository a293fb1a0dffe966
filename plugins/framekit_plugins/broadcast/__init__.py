"""Broadcast orbits and clocks, from RINEX navigation files or from parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING

from framekit.plugin import hookimpl

if TYPE_CHECKING:
    from framekit.plugin import Constellation, Message, Reader, SourceFactory


@hookimpl
def framekit_constellations() -> tuple[Constellation, ...]:
    from framekit_plugins.broadcast._constellations import CONSTELLATIONS

    return CONSTELLATIONS


@hookimpl
def framekit_messages() -> tuple[Message, ...]:
    from framekit_plugins.broadcast._messages import MESSAGES

    return MESSAGES


@hookimpl
def framekit_sources() -> list[SourceFactory]:
    from framekit.plugin import SourceFactory
    from framekit_plugins.broadcast._parameters import from_parameters

    return [
        SourceFactory("broadcast", "one set of Keplerian broadcast parameters", from_parameters)
    ]


@hookimpl
def framekit_readers() -> list[Reader]:
    from framekit.plugin import Option, Reader
    from framekit_plugins.broadcast import _rinex

    age = "seconds that a broadcast record is valid: 1800, or G=3600,E=0:1800"
    options = (
        Option("message", "the broadcast message type, such as FNAV", metavar="TYPE"),
        Option("unhealthy", "use records that are flagged unhealthy", metavar=None),
        Option("max_age", age, metavar="S"),
        Option("angles", "for a RINEX file that is not in radians", metavar="semicircles"),
    )
    description = "broadcast orbits and clocks of all constellations, versions 2 to 4"
    return [
        Reader("RINEX navigation", description, _rinex.recognises, _rinex.read, options=options)
    ]
