"""The options that several commands share, and what they turn into."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import framekit as fk
from framekit._base.document import open_all
from framekit._graph.load import reader_of

MOST_STATES = 10_000_000

Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help="RINEX navigation, SP3, YUMA, SEM, TLE or OMM files, or 'nominal' for a nominal GPS "
        "constellation.",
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
    typer.Option(metavar="NAME", help="The times' scale: UTC, GPS, GAL, BDT, GLO, TAI, TT or UT1."),
]
Message = Annotated[
    str | None, typer.Option(metavar="TYPE", help="Broadcast message type, such as FNAV.")
]
Unhealthy = Annotated[bool, typer.Option("--unhealthy", help="Admit records flagged unhealthy.")]
MaxAge = Annotated[
    str | None,
    typer.Option(
        metavar="S", help="Seconds that a broadcast record serves: 1800, or G=3600,E=0:1800."
    ),
]
Angles = Annotated[
    str | None, typer.Option(metavar="semicircles", help="For a RINEX file that is not in radians.")
]
Near = Annotated[
    str | None, typer.Option(metavar="ISO", help="A date that settles an almanac's week.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a picture: PNG, SVG or PDF.")]
Eop = Annotated[
    Path | None, typer.Option(metavar="FILE", help="An IERS file, in place of the bundled tables.")
]
Epoch = Annotated[float | None, typer.Option(metavar="YEAR", help="Decimal year, such as 2024.5.")]
Operation = Annotated[
    str | None, typer.Option(metavar="CODE", help="Pin the datum operation, such as EPSG:1241.")
]
Accuracy = Annotated[float | None, typer.Option(metavar="M", help="Refuse anything less accurate.")]
Area = Annotated[
    str | None, typer.Option(metavar="ignore", help="Do not check points against areas of use.")
]
AllowBallpark = Annotated[
    bool,
    typer.Option("--allow-ballpark", help="Accept a ballpark datum shift or a missing geoid."),
]
Grids = Annotated[
    list[Path] | None, typer.Option(metavar="DIR", help="A folder of datum and geoid grids.")
]
Datums = Annotated[
    list[Path] | None,
    typer.Option("--datum", metavar="FILE", help="A datum TOML file, whose name becomes a frame."),
]


def open_source(files: Sequence[str], **options: Any) -> fk.Source:
    """The source in the files, or the source of that name if there is no such file."""
    given = {name: value for name, value in options.items() if value not in (None, False)}
    names = {factory.name.lower() for factory in fk.default_graph().registered("sources")}
    if len(files) == 1 and files[0].lower() in names and not Path(files[0]).is_file():
        return fk.source(files[0], **given)
    return fk.load(files, **given)


def open_each(*files: str, **options: Any) -> list[fk.Source]:
    """A source for each file, read with those of the options that its format has."""
    given = {name: value for name, value in options.items() if value not in (None, False)}
    taken = [given.keys() & _options_of(file) if given else set() for file in files]
    for name in given.keys() - set.union(*taken):
        raise fk.InputError(f"--{name.replace('_', '-')} applies to neither file. Leave it out.")
    return [
        open_source([file], **{name: given[name] for name in names})
        for file, names in zip(files, taken, strict=True)
    ]


def _options_of(file: str) -> Iterable[str]:
    if not Path(file).expanduser().exists():
        open_source([file])  # the name of a source, or else an error
        return ()
    return inspect.signature(reader_of(open_all(file)[0], fk.default_graph()).read).parameters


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


def transform_options(
    *,
    grids: Sequence[Path] | None = None,
    datums: Sequence[Path] | None = None,
    eop: Path | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Put --grids and --datum into effect, and give the rest as options for `transform`."""
    for folder in grids or ():
        if not folder.is_dir():
            raise fk.FileError(f"--grids needs a folder, and {folder} is none.")
    if grids:
        folders = [*map(str, grids), os.environ.get("FRAMEKIT_GRIDS", "")]
        os.environ["FRAMEKIT_GRIDS"] = os.pathsep.join(filter(None, folders))
    for path in datums or ():
        fk.default_graph().add(fk.Datum.load(path))
    options["eop"] = None if eop is None else fk.EOP.from_file(eop)
    return {
        name: value for name, value in options.items() if value is not None and value is not False
    }
