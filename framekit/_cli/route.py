"""framekit route: how one frame leads to another."""

from __future__ import annotations

from typing import Annotated, Any

import typer

import framekit as fk
from framekit._base.errors import printable
from framekit._cli.output import Column, Format, FormatOption, chosen, emit

EXAMPLES = (
    "framekit route ECI GEODETIC",
    "framekit route ORB ECEF --orbit-frame ECEF",
    "framekit route NAD27 NAD83 --format json",
)


def command(
    source: Annotated[str, typer.Argument(metavar="FROM", show_default=False)],
    target: Annotated[str, typer.Argument(metavar="TO", show_default=False)],
    orbit_frame: Annotated[
        str | None,
        typer.Option(
            metavar="FRAME",
            help="Where an orbit's node is measured: ECI (default), or ECEF for broadcast data.",
        ),
    ] = None,
    format: FormatOption = None,
    *,
    transform_options: dict[str, Any],
) -> None:
    """Show the steps between two frames, and their accuracy."""
    route = fk.route(source, target, orbit=orbit_frame, **transform_options)
    if chosen(format) is Format.table:
        print(printable(str(route)))
        return
    names = ("from", "to", "step", "plugin", "accuracy_m", "needs", "grids", "notes")
    rows = [
        (
            s.source,
            s.target,
            s.name,
            s.plugin,
            s.accuracy,
            *map("; ".join, (s.needs, s.grids, s.notes)),
        )
        for s in route.steps
    ]
    emit([Column(name) for name in names], rows, format)
