"""framekit orbit: satellite states over time, in any frame."""

from __future__ import annotations

import enum
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import framekit as fk
from framekit._base.errors import listing, warn
from framekit._base.files import refuse_overwrite
from framekit._cli import options
from framekit._cli.flags import flag_of
from framekit._cli.output import (
    TABLE_SUFFIXES,
    Column,
    Format,
    FormatOption,
    chosen,
    emit,
    printing_to,
    say,
)
from framekit._tables.dataframes import velocity_names
from framekit.orbits._centre import central_body

EXAMPLES = (
    "framekit orbit brdc1820.10n --sat G05 --time 2010-07-01T12:00:00 --scale GPS",
    "framekit orbit nominal --time 2024-03-01 --until 2024-03-01T06:00 --step 900 --to GEODETIC",
    "framekit orbit mixed.rnx.gz --sat E --time 2024-03-01T02:00 --to 'AER(48.78,9.18,300)'",
    "framekit orbit mixed.rnx.gz --time 2024-03-01 --until 2024-03-02 --step 300 -o out.sp3",
)

_STATES_AT_ONCE = 200_000


class Missing(enum.StrEnum):
    error = "error"
    skip = "skip"
    nan = "nan"


def command(
    files: options.Files,
    sat: options.Sats = None,
    time: options.Start = None,
    until: options.Until = None,
    step: options.Step = None,
    scale: options.Scale = "UTC",
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FRAME",
            help="The frame of the result. Default: ECEF, or its like on another body.",
        ),
    ] = None,
    clock: Annotated[bool, typer.Option("--clock", help="Add the clock offset in s.")] = False,
    missing: Annotated[
        Missing | None,
        typer.Option(
            help="Where there is no valid state: stop, leave the row out with a warning, or leave "
            "it blank. Default: error for satellites named one by one, else skip."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write an orbit file, such as .sp3 or .oem, or the table as .csv or .json.",
        ),
    ] = None,
    sp3: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write an SP3 file, whatever its suffix.")
    ] = None,
    plot: options.Plot = None,
    format: FormatOption = None,
    *,
    reader_options: dict[str, Any],
    transform_options: dict[str, Any],
    writer_options: dict[str, Any],
) -> None:
    """Print or save satellite positions and velocities.

    They are in metres, seconds and degrees. --plot also draws their ground tracks.
    """
    frame, settings = fk.frame(to) if to else None, transform_options
    if output and sp3:
        raise fk.InputError("-o and --sp3 both name a file to write. Give one.")
    for path in filter(None, (output, sp3, plot)):
        refuse_overwrite(path, files)
    source = options.open_source(files, **reader_options)
    if frame is None:
        body = central_body(source)
        frame = fk.frame(body.fixed or body.inertial or "ECEF")
    names = options.choose_satellites(source, sat)
    own = source.tabulated_times if (time, until, step) == (None, None, None) else None
    if own is not None and (output or sp3 or len(own) == 1):
        times = own.to(scale)
    elif time is None:
        span = source.span
        covered = f" The data run from {span[0]} to {span[1]}." if span else ""
        raise fk.InputError(f"Give --time, such as 2024-03-01T12:00:00.{covered}")
    else:
        last = None if until is None else fk.Time(until, scale)
        times = options.time_grid(fk.Time(time, scale), last, step, len(names))
    if plot:
        from framekit.plot import ground_track

        ground_track(source, times, names, path=plot)
    if (saved := sp3 or output) and (sp3 or not (format or saved.suffix.lower() in TABLE_SUFFIXES)):
        settings = settings | {"frame": frame} if to else settings
        fk.save(
            saved, source, times, names, format="SP3" if sp3 else None, **settings | writer_options
        )
        say(f"Wrote {saved}.")
        return
    for name in writer_options:
        raise fk.InputError(f"{flag_of(name)} is for an orbit file. Name one with -o.")
    if missing is None:
        one_by_one = sat and all(
            len(word) > 1 or word.isdecimal() for text in sat for word in text.split(",")
        )
        missing = Missing.error if one_by_one else Missing.skip
    rows = _rows(source, times, names, frame, clock, missing, settings)
    first = next(rows)  # so that a mistake is reported before any output
    title = f"{frame}: {', '.join(map('{} ({})'.format, frame.axes, frame.units))}"
    with printing_to(output, format) as format:
        emit(_columns(frame, times, clock, format), itertools.chain([first], rows), format, title)


def _columns(frame: fk.Frame, times: fk.Time, clock: bool, format: Format | None) -> list[Column]:
    """0.1 mm and 1 micrometre a second for programs, and fewer digits for the eye."""
    fewer = chosen(format) is Format.table
    angle, length, rate = (7, 3, 3) if fewer else (10, 4, 6)
    columns = [Column("sat"), Column(f"time_{times.scale.lower()}")]
    for axis, unit in zip(frame.axes, frame.units, strict=True):
        columns.append(Column(axis, angle if unit == "deg" else length))
    for name, unit in zip(velocity_names(frame), frame.units, strict=True):
        columns.append(Column(name, angle if unit == "deg" and frame.kind == "spherical" else rate))
    return [*columns, Column("clock", 13)] if clock else columns


def _rows(
    source: fk.Source,
    times: fk.Time,
    names: Sequence[str],
    frame: fk.Frame,
    clock: bool,
    missing: Missing,
    settings: dict[str, Any],
) -> Iterator[list[Any]]:
    rule = "raise" if missing is Missing.error else "nan"
    skipped: Counter[str] = Counter()
    count = max(1, _STATES_AT_ONCE // len(names))
    for start in range(0, len(times), count):
        part = times[start : start + count]
        try:
            state = source.state(part, names, frame=frame, missing=rule, **settings)
        except fk.FramekitError as error:
            if error.point is None:
                raise
            row, column = divmod(error.point, len(part))
            raise type(error)(f"{names[row]} at {part[column]}: {error.cause}") from None
        blocks = [
            state.position,
            state.position * np.nan if state.velocity is None else state.velocity,
        ]
        if clock:
            blocks.append(source.clock(part, names, missing="nan")[..., None])
        by_time = np.concatenate(blocks, axis=-1).swapaxes(0, 1)
        for text, numbers in zip(part.iso.tolist(), by_time, strict=True):
            for name, values in zip(names, numbers.tolist(), strict=True):
                if missing is Missing.skip and values[0] != values[0]:
                    skipped[name] += 1
                else:
                    yield [name, text, *values]
    if skipped.total() == len(times) * len(names):
        source.state(times[0], names[0], frame=frame, **settings)  # raises, and gives the cause
        raise fk.CoverageError(f"No satellite has a position in {frame} at these times.")
    if skipped:
        warn(
            f"{skipped.total()} of {len(times) * len(names)} rows have no valid state and are left "
            f"out: {listing(skipped)}. To see why, use --missing error."
        )
