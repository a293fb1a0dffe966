"""framekit crs: find a coordinate reference system."""

from __future__ import annotations

import os
from typing import Annotated

import typer

import framekit as fk
from framekit import survey
from framekit.plugin import Column, FormatOption, emit, floats, say

EXAMPLES = (
    "framekit crs british national grid",
    "framekit crs colorado state plane feet",
    "framekit crs --at 48.78,9.18",
    "framekit crs height --at=-33.87,151.21",
)

_FIELDS = ("code", "name", "kind", "unit", "area")


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="TEXT", help="Words of a title, country or unit; a code; a .prj."),
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="A place where it is used, in degrees.")
    ] = None,
    limit: Annotated[int, typer.Option(min=0, metavar="N", help="How many to show; 0: all.")] = 10,
    format: FormatOption = None,
) -> None:
    """Find a coordinate reference system by words or by place.

    Current national systems come first. Give the code or the name to --from or --to.
    """
    text = " ".join(words or ())
    if "." in text and os.path.isfile(text):
        text = _code_in(text)
    found = survey.find_crs(text, at=None if at is None else floats(at.split(","), "--at"))
    if not found:
        raise fk.NotFoundError(
            f"No system fits {text!r}{' at that place' * bool(at)}. Try fewer words, the name of "
            "the country or state, or --at LAT,LON alone."
        )
    rows = [[getattr(match, field) for field in _FIELDS] for match in found[: limit or None]]
    emit([Column(field) for field in _FIELDS], rows, format)
    if len(rows) < len(found):
        say(f"These are the best {len(rows)} of {len(found)}. --limit 0 shows all.")


def _code_in(path: str) -> str:
    frame = fk.frame(path)
    code = frame.crs and frame.crs.to_authority()
    if not code:
        raise fk.NotFoundError(
            f"{path} defines {frame}, which has no code. Give the file itself to --from or --to."
        )
    if frame != ":".join(code):
        say(f"{path} is like this system, but not the same. Give the file itself to convert.")
    return ":".join(code)
