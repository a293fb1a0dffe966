"""The orbit ephemeris and orbit parameter messages (OEM and OPM) of CCSDS 502.0, as KVN or XML."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import framekit as fk
from framekit.plugin import FrameLike, Option, Reader, Writer, hookimpl

if TYPE_CHECKING:
    from framekit.plugin import Document

_KVN = r"(?im)^[^\S\n]*CCSDS_([A-Z]{3})_VERS\s*="
_XML = r"(?i)<(?:\w+:)?(o[epmc]m|a[epc]m|[ctr]dm)[\s>]"
_NOT_READ = {
    "OCM": "orbit comprehensive message",
    "AEM": "attitude ephemeris message",
    "APM": "attitude parameter message",
    "ACM": "attitude comprehensive message",
    "CDM": "conjunction data message",
    "TDM": "tracking data message",
    "RDM": "re-entry data message",
}


@hookimpl
def framekit_readers() -> list[Reader]:
    options = [
        Option("segment", "Use only this segment of an OEM, counted from 0", metavar="N"),
        Option("max_error", "The largest error of interpolation to accept in an OEM", metavar="M"),
    ]
    return [
        Reader("OEM", "CCSDS ephemeris, KVN or XML", _is("OEM"), _read_oem, options=options),
        Reader("OPM", "CCSDS state at one time, KVN or XML", _is("OPM"), _read_opm),
    ]


@hookimpl
def framekit_writers() -> list[Writer]:
    def writer(kind: str, syntax: str) -> Any:
        return functools.partial(_write, kind, syntax)

    return [
        Writer("OEM", "CCSDS ephemeris, KVN", ".oem", writer("OEM", "KVN")),
        Writer("OEM-XML", "CCSDS ephemeris, XML", (".oem.xml", ".xml"), writer("OEM", "XML")),
        Writer("OPM", "CCSDS state at one time, KVN", ".opm", writer("OPM", "KVN")),
        Writer("OPM-XML", "CCSDS state at one time, XML", ".opm.xml", writer("OPM", "XML")),
    ]


@hookimpl
def framekit_identify_file(document: Document) -> str | None:
    kind = _kind_of(document)
    if kind not in _NOT_READ:
        return None
    return (
        f"a CCSDS {_NOT_READ[kind]} ({kind}), which framekit does not read. Ask its producer for "
        "the orbit as an OEM, OPM or OMM."
    )


def _kind_of(document: Document) -> str:
    head = document.head
    found = re.search(_XML if head.lstrip().startswith("<") else _KVN, head)
    return found[1].upper() if found else ""


def _is(kind: str) -> Any:
    return lambda document: _kind_of(document) == kind and "CCSDS_OMM_VERS" not in document.head


def _read_oem(
    documents: Sequence[Document],
    *,
    segment: int | None = None,
    max_error: float = 10_000.0,
    graph: fk.Graph,
) -> fk.Source:
    from framekit_plugins.ccsds._source import EphemerisMessages

    return EphemerisMessages(documents, graph, segment, max_error)


def _read_opm(documents: Sequence[Document], *, graph: fk.Graph) -> fk.Source:
    from framekit_plugins.ccsds._source import ParameterMessages

    return ParameterMessages(documents, graph)


def _write(
    kind: str,
    syntax: str,
    path: Path,
    source: fk.Source,
    time: fk.Time,
    satellites: Sequence[str],
    *,
    frame: FrameLike | None = None,
    originator: str = "framekit",
    **options: Any,
) -> None:
    from framekit_plugins.ccsds._writer import blocks_of, write

    blocks = blocks_of(kind, source, time, satellites, frame, options)
    write(path, kind, syntax, blocks, originator)
