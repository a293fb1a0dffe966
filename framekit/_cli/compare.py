"""`framekit compare`: how two orbit sources differ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any

import typer

import framekit as fk
from framekit._base.files import refuse_overwrite
from framekit._cli import options
from framekit._cli.output import Column, FormatOption, emit
from framekit.orbits._compare import STEP, common_span, default_times, paired

EXAMPLES = (
    "framekit compare samples/gps.rnx samples/precise.sp3",
    "framekit compare samples/almanac.alm samples/precise.sp3 --sat G05,G07 --step 1800",
    "framekit compare samples/gps.rnx samples/precise.sp3 --max-age 1800 --plot differences.png",
)


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The orbits to judge.")],
    reference: Annotated[str, typer.Argument(metavar="REFERENCE", help="The orbits to trust.")],
    sat: options.Sats = None,
    start: options.Start = None,
    until: options.Until = None,
    step: options.Step = None,
    scale: options.Scale = "UTC",
    plot: options.Plot = None,
    format: FormatOption = None,
    *,
    reader_options: dict[str, Any],
    transform_options: dict[str, Any],
) -> None:
    """Compare two orbit files, satellite by satellite.

    The statistics are of FILE minus REFERENCE: radial, along-track, cross-track and 3D, in metres.
    There is a row for each satellite and each constellation. The default times are the epochs of
    an SP3 file, or else every 15 minutes, over the span that both files cover.
    """
    if plot:
        refuse_overwrite(plot, [file, reference])
    first, second = options.open_each(file, reference, **reader_options)
    names = _satellites(first, second, sat)
    times = _times(first, second, start, until, step, scale, len(names))
    result = fk.compare(first, second, times, names, **transform_options)
    if plot:
        from framekit.plot import comparison

        comparison(result, path=plot)
    headings, rows = result._table()
    decimals = [None, None, 0] + [3] * (len(headings) - 3)
    title = f"{file} minus {reference}, at {result.time}"
    emit(list(map(Column, headings, decimals)), rows, format, title)


def _satellites(first: fk.Source, second: fk.Source, wanted: Sequence[str] | None) -> list[str]:
    """What --sat names, where a system's letter stands for those of it that both sources have."""
    shared = paired(first, second, None)[0]
    if not wanted:
        return shared
    letters = {word.strip().upper() for text in wanted for word in text.split(",")}
    named = options.choose_satellites(first, wanted)
    return [name for name in named if name in shared or name[0] not in letters] or named


def _times(
    first: fk.Source,
    second: fk.Source,
    start: str | None,
    until: str | None,
    step: float | None,
    scale: str,
    satellites: int,
) -> fk.Time:
    if start is None and until is None and step is None:
        times = default_times(first, second)
        if len(times) * satellites > options.MOST_STATES:
            raise fk.InputError(
                f"That is more than the limit of {options.MOST_STATES:,} states for one command. "
                "Use --step, or fewer satellites."
            )
        return times
    begin = default_times(first, second)[0] if start is None else fk.Time(start, scale)
    if until is not None:
        end = fk.Time(until, scale)
    elif start is not None and step is None:
        end = begin
    else:
        end = common_span(first, second)[1] if first.span or second.span else begin + 86_400
    return options.time_grid(begin, end, STEP if step is None else step, satellites)
