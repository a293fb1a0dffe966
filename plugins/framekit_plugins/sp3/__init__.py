"""Precise orbits and clocks in the SP3 format, versions a to d."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import framekit as fk
from framekit.plugin import FrameLike, Option, Reader, Writer, hookimpl

if TYPE_CHECKING:
    from framekit.plugin import Document

_FIRST_LINE = r"(?i)\s*#[a-z ][PV ]\d{4} [ \d]\d [ \d]\d "


@hookimpl
def framekit_readers() -> list[Reader]:
    text = "An ANTEX file, to move SP3 orbits from the centres of mass to the antennas"
    options = [Option("antennas", text, metavar="FILE")]
    description = "precise orbits and clocks, versions a to d"
    return [Reader("SP3", description, _recognises, _read, options=options)]


@hookimpl
def framekit_writers() -> list[Writer]:
    return [Writer("SP3", "precise orbits and clocks, version c or d", ".sp3", _write)]


def _recognises(document: Document) -> bool:
    return bool(re.match(_FIRST_LINE, document.head.replace("\N{NO-BREAK SPACE}", " ")))


def _read(documents: Sequence[Document], *, antennas: Any = None, graph: fk.Graph) -> fk.Source:
    from framekit_plugins.sp3._parser import parse
    from framekit_plugins.sp3._source import PreciseOrbits

    products = [product for document in documents for product in parse(document)]
    if antennas is None:
        return PreciseOrbits(products)
    from framekit.plugin import Document
    from framekit_plugins.sp3._phase_centres import PhaseCentres

    if isinstance(antennas, str) and "\n" in antennas:
        antennas = Document(antennas, "the ANTEX text")
    antex = antennas if isinstance(antennas, Document) else Document.open(antennas)
    return PhaseCentres(products, antex, graph)


def _write(
    path: Path,
    source: fk.Source,
    time: fk.Time,
    satellites: Sequence[str],
    *,
    velocity: bool = True,
    frame: FrameLike = "ECEF",
    **options: Any,
) -> dict[str, str]:
    from framekit_plugins.sp3._writer import write

    if source.graph.frame(frame) != "ECEF":
        raise fk.InputError(f"An SP3 file is always in ECEF, not {frame}. Save it as an OEM.")
    return write(path, source, time, satellites, velocity, options)
