"""The command's arguments, and its work."""

from __future__ import annotations

import enum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import framekit as fk
from framekit import gnss
from framekit.plugin import FormatOption, progress, refuse_overwrite, say
from framekit_plugins.fix import _report as report
from framekit_plugins.fix._inputs import load_orbits, sort_files

EXAMPLES = (
    "framekit fix site.crx.gz brdc.rnx --to EPSG:25832 --mean",
    "framekit fix site.24o brdc.24n --interval 300 --plot fix.png",
    "framekit fix site.crx.gz precise.sp3 brdc.rnx --antennas igs20.atx --systems GE",
)

_NEEDED_CODES = ("C", "P", "S")  # ranges, and signal strengths for their weights


class Ionosphere(enum.StrEnum):
    auto = "auto"
    klobuchar = "klobuchar"
    free = "free"
    none = "none"


def command(
    observations: Annotated[
        str,
        typer.Argument(
            metavar="OBSERVATIONS", help="RINEX observations: plain, packed or Hatanaka."
        ),
    ],
    orbits: Annotated[
        list[str],
        typer.Argument(
            metavar="ORBITS", help="RINEX navigation files, SP3 files, or both, for that day."
        ),
    ],
    to: Annotated[
        str, typer.Option(metavar="FRAME", help="The frame of the result, or UTM for its own zone.")
    ] = "GEODETIC",
    mean: Annotated[
        bool, typer.Option("--mean", help="Print one position, with its scatter.")
    ] = False,
    systems: Annotated[
        str | None,
        typer.Option(metavar="LETTERS", help="Some of G, R, E, C and J, such as GE. Default: all."),
    ] = None,
    ionosphere: Annotated[
        Ionosphere,
        typer.Option(
            help="klobuchar is the broadcast model, and free the combination of two bands. auto "
            "is the model, improved by a second band if there is one."
        ),
    ] = Ionosphere.auto,
    mask: Annotated[float, typer.Option(metavar="DEG", help="The lowest elevation.")] = 10.0,
    codes: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Use only these ranges, such as C1C,C5Q."),
    ] = None,
    start: Annotated[
        str | None, typer.Option("--time", metavar="ISO", help="The first time to use.")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="ISO", help="The last time to use.")] = None,
    scale: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The scale of those times, such as GPS. Default: UTC."),
    ] = None,
    interval: Annotated[
        float | None,
        typer.Option("--interval", "--step", metavar="S", help="Use one epoch in so many seconds."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw scatter, time series and residuals: PNG, SVG, PDF."
        ),
    ] = None,
    format: FormatOption = None,
    *,
    reader_options: dict[str, Any],
    transform_options: dict[str, Any],
) -> None:
    """Find a receiver's position from its RINEX observation file.

    This is single-point positioning from code ranges, good to a metre or two. The result is the
    marker: the header's antenna height is taken off. Faulty ranges are left out, and an epoch that
    cannot be trusted is blank, with the reason as its status.
    """
    frame = None if to.strip().upper() == "UTM" else fk.frame(to)
    observed, orbit_files = sort_files([observations, *orbits])
    if plot:
        refuse_overwrite(plot, [*observed, *orbit_files])
    with progress("Reading") as update:
        read = gnss.read_observations(
            observed,
            codes=_NEEDED_CODES if codes is None else [*codes.replace(",", " ").split(), "S"],
            start=start and fk.Time(start, scale),
            end=until and fk.Time(until, scale),
            interval=interval,
            progress=update,
        )
    source, navigation = load_orbits(orbit_files, reader_options)
    with progress("Solving") as update:
        fix = gnss.position(
            read,
            source,
            navigation=navigation,
            systems=systems,
            ionosphere=ionosphere.value,
            mask=mask,
            progress=update,
        )
    solved = np.flatnonzero(np.isfinite(fix.state.position[:, 0]))
    if not len(solved):
        raise fk.AccuracyError("No epoch has a fix that can be trusted, so there is no position.")
    average = fix.mean() if mean else None
    if frame is None:
        frame = fk.survey.utm(fix.state[solved[0]].to("GEODETIC").position[:2])
    state = (average or fix).state.to(frame, **transform_options)
    if plot:
        from framekit.plot import fix as draw

        draw(fix, path=plot)
    for line in report.summary(fix, state, transform_options):
        say(line)
    if average:
        report.print_mean(average, state, format)
    else:
        report.print_epochs(fix, state, format)
