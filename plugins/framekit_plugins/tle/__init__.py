"""SGP4 mean elements, as two-line element sets (TLE) or orbit mean-elements messages (OMM)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import framekit as fk
from framekit.plugin import Reader, hookimpl

if TYPE_CHECKING:
    from framekit.plugin import Document

_LINE_1 = r"(?m)^[ \t]{0,20}1 [ \dA-Z]{4}\d[A-Z ] .{8} [ \d]{5}\.\d"
_OTHER_MESSAGE = r"CCSDS_[A-Z]{3}_VERS|<(\w+:)?(OPM|OEM|OCM|CDM)\b"


@hookimpl
def framekit_readers() -> list[Reader]:
    description = "SGP4 elements: two or three lines, or OMM as XML, JSON, CSV or KVN"
    return [Reader("TLE/OMM", description, _recognises, _read)]


def _is_omm(document: Document) -> bool:
    head = document.head.upper()
    return "CCSDS_OMM_VERS" in head or (
        "RA_OF_ASC_NODE" in head and not re.search(_OTHER_MESSAGE, head)
    )


def _recognises(document: Document) -> bool:
    head = document.head.replace("\N{NO-BREAK SPACE}", " ")
    return _is_omm(document) or bool(re.search(_LINE_1, head))


def _read(documents: Sequence[Document]) -> fk.Source:
    from framekit_plugins.tle._elements import collect
    from framekit_plugins.tle._objects import kept_apart
    from framekit_plugins.tle._omm import read_omm
    from framekit_plugins.tle._source import MeanElements
    from framekit_plugins.tle._two_line import read_two_line

    sets = []
    for document in documents:
        sets += collect(document, (read_omm if _is_omm(document) else read_two_line)(document))
    return MeanElements(kept_apart(sets))
