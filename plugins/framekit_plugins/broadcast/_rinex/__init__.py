"""The reader of RINEX navigation files, versions 2 to 4."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from framekit import Graph, Source
    from framekit.plugin import Document

LABEL = "RINEX VERSION / TYPE"
_NAVIGATION = "NGHELJCI"  # RINEX 2 has a type for each system


def recognises(document: Document) -> bool:
    """Whether the first line is that of a RINEX navigation file."""
    line = document.head.lstrip().partition("\n")[0]
    start = re.match(rf"\d+(\.\d*)? +[{_NAVIGATION}]", line, re.IGNORECASE)
    return bool(start) and LABEL in line.upper() and "CLOCK" not in line.upper()


def read(
    documents: Sequence[Document],
    *,
    message: str | Sequence[str] | None = None,
    unhealthy: bool = False,
    max_age: Any = None,
    angles: str = "radians",
    graph: Graph,
) -> Source:
    """One source from all the files. The options are those of `fk.load`."""
    from framekit_plugins.broadcast._choice import Choice
    from framekit_plugins.broadcast._rinex.files import read_files
    from framekit_plugins.broadcast._systems import systems_of

    systems = systems_of(graph)
    choice = Choice.of(systems, message, unhealthy, max_age)
    with np.errstate(all="ignore"):  # a damaged field may overflow before screening refuses it
        return read_files(documents, systems, choice, angles)
