"""framekit route: how one frame leads to another."""

from __future__ import annotations

from typing import Annotated

import typer

import framekit as fk
from framekit._cli import options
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
    epoch: options.Epoch = None,
    eop: options.Eop = None,
    operation: options.Operation = None,
    allow_ballpark: options.AllowBallpark = False,
    grids: options.Grids = None,
    datum: options.Datums = None,
    format: FormatOption = None,
) -> None:
    """Show the steps between two frames, with their accuracy and what they need."""
    settings = options.transform_options(
        epoch=epoch,
        eop=eop,
        operation=operation,
        allow_ballpark=allow_ballpark,
        grids=grids,
        datums=datum,
    )
    route = fk.route(source, target, orbit=orbit_frame, **settings)
    if chosen(format) is Format.table:
        print(route)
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
