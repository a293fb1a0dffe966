"""The options that several commands share, and what they turn into."""

from __future__ import annotations

import inspect
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import framekit as fk
from framekit._cli.flags import flag_of
from framekit._graph.load import open_documents, reader_of

MOST_STATES = 10_000_000

Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILES",
        help="Orbit files, such as RINEX navigation, SP3, OEM, almanac or TLE; or 'nominal' for a "
        "nominal GPS constellation.",
        show_default=False,
    ),
]
Sats = Annotated[
    list[str] | None,
    typer.Option(
        "--sat", metavar="IDS", help="Satellites (G05,E11) or a whole system (G). Default: all."
    ),
]
Start = Annotated[str | None, typer.Option("--time", metavar="ISO", help="The first time.")]
Until = Annotated[str | None, typer.Option(metavar="ISO", help="The last time.")]
Step = Annotated[float | None, typer.Option(metavar="S", help="Seconds between times.")]
Scale = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="The times' scale: UTC, GPS, GAL, BDT, GLO, TAI, TT, TDB, UT1."
    ),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a picture: PNG, SVG or PDF.")]
Area = Annotated[
    str | None, typer.Option(metavar="ignore", help="Do not check points against areas of use.")
]


def open_source(files: Sequence[str], **options: Any) -> fk.Source:
    """The source in the files, or the source of that name if there is no such file."""
    if len(files) == 1 and _names_a_source(files[0]):
        return fk.source(files[0], **options)
    return fk.load(files, **options)


def _names_a_source(file: str) -> bool:
    names = {factory.name.lower() for factory in fk.default_graph().registered("sources")}
    return file.lower() in names and not Path(file).is_file()


def open_each(*files: str, **options: Any) -> list[fk.Source]:
    """A source for each file, read with those of the options that its format has."""
    sources: list[fk.Source] = []
    unused = set(options)
    for file in files:
        if _names_a_source(file):
            sources.append(fk.source(file))
            continue
        documents = open_documents(file)
        known = inspect.signature(reader_of(documents[0], fk.default_graph()).read).parameters
        sources.append(fk.load(documents, **{k: v for k, v in options.items() if k in known}))
        unused -= known.keys()
    for name in unused:
        raise fk.InputError(f"{flag_of(name)} applies to neither file. Leave it out.")
    return sources


def choose_satellites(source: fk.Source, wanted: Sequence[str] | None) -> list[str]:
    """The satellites that --sat names, or all."""
    if not source.satellites:
        raise fk.CoverageError("The file holds no orbit of any satellite.")
    chosen: list[str] = []
    for word in (word.strip() for text in wanted or () for word in text.split(",")):
        system = [name for name in source.satellites if word.isalpha() and name[0] == word.upper()]
        chosen += system or [source.satellite_id(word)]
    return list(dict.fromkeys(chosen)) or list(source.satellites)


def time_grid(
    start: fk.Time, until: fk.Time | None, step: float | None, satellites: int = 1
) -> fk.Time:
    """The times from `start` to `until`, a minute apart by default, within the limit on states."""
    if start != start:
        raise fk.InputError("--time must be a time, such as 2024-03-01T12:00:00.")
    if until is None:
        if step is not None:
            raise fk.InputError("--step needs --until as well.")
        return start.reshape(1)
    step = 60.0 if step is None else step
    if not (step > 0 and math.isfinite(step)):
        raise fk.InputError(f"--step must be a number of seconds above 0, not {step:g}.")
    if not until >= start:
        raise fk.InputError(f"--until ({until}) lies before --time ({start}).")
    steps = (float(until - start) + 1e-9) / step
    if (steps + 1) * satellites > MOST_STATES:
        raise fk.InputError(
            f"That asks for {(steps + 1) * satellites:,.0f} states, and the limit for one command "
            f"is {MOST_STATES:,}. Use a longer --step, a shorter span or fewer satellites."
        )
    return start + np.arange(int(steps) + 1) * step
