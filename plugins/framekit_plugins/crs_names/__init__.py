"""Coordinate reference systems by title, by .prj file, or joined to heights by a plus."""

from __future__ import annotations

import os
from typing import Any

from framekit import Frame, Graph
from framekit.plugin import Command, hookimpl

_FILES = (".prj", ".wkt", ".qpj", ".projjson")


@hookimpl
def framekit_commands() -> list[Command]:
    return [Command("crs", "framekit_plugins.crs_names._command:command")]


@hookimpl
def framekit_resolve_frame(spec: Any, graph: Graph) -> Frame | None:
    if isinstance(spec, str | os.PathLike) and os.fsdecode(spec).lower().endswith(_FILES):
        from framekit_plugins.crs_names._files import frame_in_file

        return frame_in_file(os.fsdecode(spec), graph)
    # Every resolver is asked, so codes and definitions must cost nothing here.
    if not isinstance(spec, str) or any(mark in spec for mark in "=[{\n"):
        return None
    if spec.isdecimal() or (":" in spec and not _names_heights(spec)):
        return None
    from framekit_plugins.crs_names._titles import frame_titled

    return frame_titled(spec, graph)


def _names_heights(text: str) -> bool:
    """Whether a name, and not a code, follows a plus."""
    _, plus, heights = text.rpartition("+")
    start = text.partition("+")[0]
    coded = heights.rpartition(":")[2].strip().isdecimal()
    return bool(plus) and not (coded and ":" in start)
