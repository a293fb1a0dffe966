"""Broadcast orbits and clocks, from RINEX navigation files or from parameters."""

from __future__ import annotations

from framekit.plugin import Constellation, Message, Option, Reader, SourceFactory, hookimpl
from framekit_plugins.broadcast import _rinex
from framekit_plugins.broadcast._constellations import CONSTELLATIONS
from framekit_plugins.broadcast._messages import MESSAGES
from framekit_plugins.broadcast._parameters import from_parameters

_OPTIONS = (
    Option("message", "the broadcast message type, such as FNAV", metavar="TYPE"),
    Option("unhealthy", "use records that are flagged unhealthy", metavar=None),
    Option(
        "max_age", "seconds that a broadcast record is valid: 1800, or G=3600,E=0:1800", metavar="S"
    ),
    Option("angles", "for a RINEX file that is not in radians", metavar="semicircles"),
)


@hookimpl
def framekit_constellations() -> tuple[Constellation, ...]:
    return CONSTELLATIONS


@hookimpl
def framekit_messages() -> tuple[Message, ...]:
    return MESSAGES


@hookimpl
def framekit_sources() -> list[SourceFactory]:
    return [
        SourceFactory("broadcast", "one set of Keplerian broadcast parameters", from_parameters)
    ]


@hookimpl
def framekit_readers() -> list[Reader]:
    description = "broadcast orbits and clocks of all constellations, versions 2 to 4"
    return [
        Reader("RINEX navigation", description, _rinex.recognises, _rinex.read, options=_OPTIONS)
    ]
