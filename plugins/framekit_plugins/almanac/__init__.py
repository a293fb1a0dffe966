"""GPS and QZSS almanacs, in the YUMA and SEM formats."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import framekit as fk
from framekit.plugin import Option, Reader, hookimpl

if TYPE_CHECKING:
    from framekit.plugin import Document

_YUMA = r"(?im)^\s?[ \t]*(\*+ *Week +\d+ +almanac|ID[ \t]*:[ \t]*\d+\s+Health)"
# The number of records and a title, week and toa, and the first record's PRN.
_SEM = r"\A\s*\d{1,3}([ \t][^\n]*)?\n\s*\d{1,4}[ \t]+\d{1,6}[ \t]*\n\s*\d{1,3}[ \t]*\n"


@hookimpl
def framekit_readers() -> list[Reader]:
    text = "a date that settles which era an almanac's week is in"
    near = Option("near", text, metavar="ISO", convert=fk.Time)
    return [
        Reader(
            name,
            "GPS and QZSS almanac",
            functools.partial(_recognises, name),
            functools.partial(_read, name),
            options=[near],
        )
        for name in ("YUMA", "SEM")
    ]


def _recognises(kind: str, document: Document) -> bool:
    return bool(re.search(_YUMA if kind == "YUMA" else _SEM, document.head))


def _read(
    kind: str,
    documents: Sequence[Document],
    *,
    graph: fk.Graph,
    near: object = None,
    unhealthy: bool = False,
) -> fk.Source:
    from framekit_plugins.almanac._parsers import parse
    from framekit_plugins.almanac._source import Almanac

    systems = {system.system: system for system in graph.registered("constellations")}
    if not {"G", "J"} <= systems.keys():
        raise fk.PluginError("Almanacs need the GPS and QZSS constants of the plugin 'broadcast'.")
    entries = [entry for document in documents for entry in parse(kind, document)]
    return Almanac(kind, entries, systems, None if near is None else fk.Time(near), unhealthy)
