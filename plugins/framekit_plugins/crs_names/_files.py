"""A coordinate reference system from a file, such as the .prj beside a Shapefile."""

from __future__ import annotations

import re

from framekit import FileError, Frame, FramekitError, Graph
from framekit.plugin import Document

_DEFINITION = re.compile(r"[A-Z_]+\s*[\[(]|\{|\+\w+=|[A-Z]+:\d+$", re.IGNORECASE)
_LONGEST = 1_000_000


def frame_in_file(path: str, graph: Graph) -> Frame:
    """The frame that a file defines by WKT, PROJJSON, a PROJ string or a code."""
    text = Document.open(path).text.strip()
    if len(text) > _LONGEST or not _DEFINITION.match(text):
        raise FileError(
            f"{path} does not hold a coordinate reference system as WKT or a PROJ string. "
            "Name the system by its code, which 'framekit crs WORDS' finds."
        )
    try:
        return graph.frame(" ".join(text.splitlines()))
    except FramekitError as error:
        raise FileError(f"{path}: {error}") from None
