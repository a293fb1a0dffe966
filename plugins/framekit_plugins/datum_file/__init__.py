"""The path of a datum file is a frame, and so is PLANE:name, a grid tied to nothing."""

from __future__ import annotations

import os
from typing import Any

import framekit as fk
from framekit.plugin import hookimpl

_PLANE = "PLANE:"
_CRS_FILES = (".prj", ".wkt", ".qpj", ".projjson")


@hookimpl
def framekit_resolve_frame(spec: Any, graph: fk.Graph) -> fk.Frame | None:
    is_path = isinstance(spec, os.PathLike) and not str(os.fspath(spec)).lower().endswith(
        _CRS_FILES
    )
    if is_path or (isinstance(spec, str) and _is_datum_file(spec)):
        return fk.Datum.load(spec).as_frame(graph)
    if isinstance(spec, str) and spec.upper().startswith(_PLANE) and spec[len(_PLANE) :]:
        return fk.Frame(spec, "A plane grid that is tied to nothing", kind="projected")
    return None


def _is_datum_file(text: str) -> bool:
    """Under any other name it must show by its content, since the text may be another's frame."""
    if text.lower().endswith(".toml"):
        return True
    if not os.path.isfile(text):
        return False
    from framekit.plugin import Document

    try:
        return "framekit_datum" in Document.open(text).head
    except fk.FileError:
        return False
