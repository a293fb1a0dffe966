"""`framekit sky`: the planning table, passes or look angles for a site."""

from __future__ import annotations

import enum
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import framekit as fk
from framekit._base.document import Document
from framekit._base.errors import listing, muted
from framekit._base.files import refuse_overwrite
from framekit._cli import options
from framekit._cli.flags import optional_on
from framekit._cli.output import Column, Format, FormatOption, emit, say
from framekit._geometry.dop import DOP
from framekit._time.scales import DAY
from framekit.orbits._look import Look, Plan, satellites_text
from framekit.orbits._passes import Passes, tenths
from framekit.orbits._sky_track import STEP

EXAMPLES = (
    "framekit sky nominal --site 48.78,9.18,300",
    "framekit sky brdc1820.10n --site 48.78,9.18,300 --mask 15 --plot sky.png",
    "framekit sky stations.tle --site 48.78,9.18,300 --mask 0 --show passes",
    "framekit sky mixed.rnx --site 513223,5403015,300 --from EPSG:25832 --horizon skyline.csv",
)

_TABLE_STEP = 600.0
_MOST_DAYS = 400  # that are compared in choosing the default


class Show(enum.StrEnum):
    plan = "plan"
    passes = "passes"
    angles = "angles"


def command(
    files: options.Files,
    site: Annotated[
        str, typer.Option(metavar="LAT,LON,H", help="Degrees and metres, or coordinates in --from.")
    ],
    frame: Annotated[
        str, typer.Option("--from", metavar="FRAME", help="The frame of --site.")
    ] = "GEODETIC",
    mask: Annotated[float, typer.Option(metavar="DEG", help="The lowest elevation.")] = 10.0,
    horizon: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A skyline: azimuth and elevation on each line."),
    ] = None,
    show: Annotated[
        Show, typer.Option(help="Count and DOP; rises and sets; or each visible satellite.")
    ] = Show.plan,
    sat: options.Sats = None,
    time: options.Start = None,
    until: options.Until = None,
    step: Annotated[float, typer.Option(metavar="S", help="Seconds between rows.")] = _TABLE_STEP,
    scale: options.Scale = "UTC",
    shared_clock: Annotated[
        bool, typer.Option("--shared-clock", help="DOP with one clock for all constellations.")
    ] = False,
    plot: options.Plot = None,
    format: FormatOption = None,
    *,
    reader_options: dict[str, Any],
    transform_options: dict[str, Any],
) -> None:
    """Plan observations: the satellites that a site sees, their passes and their DOP.

    With no --time it covers the day that the file is for, and with no --until 24 hours.
    """
    if plot:
        refuse_overwrite(plot, [*files, *filter(None, [horizon])])
    place, skyline = _read_site(site), _read_horizon(horizon) if horizon else None
    source = options.open_source(files, **reader_options)
    names = options.choose_satellites(source, sat)
    start, end = _window(source, names, time, until, scale)
    observer = fk.Observer(
        place, frame=frame, mask=mask, horizon=skyline, time=start, **transform_options
    )
    times = options.time_grid(start, end, STEP if show is Show.passes else step, len(names))
    of_orbits = optional_on(transform_options)

    def plan_at(times: fk.Time) -> Plan:
        return observer.plan(source, times, names, shared_clock=shared_clock, **of_orbits)

    result = (
        observer.passes(source, start, end, names, **of_orbits)
        if show is Show.passes
        else plan_at(times)
    )
    say(f"Site {observer}; {satellites_text(tuple(names))} from {start.iso} to {end}.")
    if plot:
        from framekit.plot._planning import overview

        # Smooth curves need more times than a table does; the warnings have been given.
        count = int(np.clip(min((end - start) / 10, 200_000 / len(names)), 200, 20_000))
        with muted():
            overview(plan_at(start + np.unique(np.linspace(0, end - start, count + 1))), plot)
    if isinstance(result, Passes):
        _print_passes(result, format)
    elif show is Show.angles:
        _print_angles(result.look, format)
    else:
        _print_plan(result, format)


def _numbers(text: str) -> list[float] | None:
    """The numbers between commas, or between blanks or semicolons with decimal commas allowed."""
    by_comma = ";" not in text and not re.search(r"[^,\s]\s+[^,\s]", text)
    words = text.split(",") if by_comma else re.split(r"\s*;\s*|\s+", text.replace(",", "."))
    try:
        return [float(word.strip().strip('"')) for word in words]
    except ValueError:
        return None


def _read_site(text: str) -> list[float]:
    numbers = _numbers(text.strip())
    if numbers is None or len(numbers) not in (2, 3):
        raise fk.InputError(
            f"--site needs numbers between commas, such as 48.78,9.18,300, not {text!r}. "
            "South and west are negative."
        )
    return numbers


def _read_horizon(path: Path) -> list[list[float]]:
    """The rows of azimuth and elevation in a file, which may have a header and # comments."""
    document = Document.open(path)
    rows: list[list[float]] = []
    for number, line in enumerate(document.lines, start=1):
        text = line.partition("#")[0].strip().rstrip(",; \t")
        numbers = _numbers(text)
        if numbers and len(numbers) == 2:
            rows.append(numbers)
        elif re.match(r"\W*(el|alt).*az", text, re.IGNORECASE):
            raise document.error("the azimuth must be the first column. Swap the two.", number)
        elif text and (rows or re.match(r'["+\-.]*\d', text)):
            raise document.error(f"expected azimuth and elevation, not {text[:60]!r}.", number)
    if not rows:
        raise document.error("there is no line with an azimuth and an elevation in degrees.")
    return rows


def _window(
    source: fk.Source, names: Sequence[str], time: str | None, until: str | None, scale: str
) -> tuple[fk.Time, fk.Time]:
    """The times given, or else a day of the source's, within the span of its data."""
    start, end = (fk.Time(text, scale) if text else None for text in (time, until))
    if start and end:
        return start, end
    span = source.span
    if end:
        start = end - DAY
    elif not start:
        start = _best_day(source, names, scale)
    end = end or start + DAY
    if span and not time and start < span[0] <= end:
        start = span[0].to(scale)
        minute = _floor(start + (60 - 1e-6), "m")
        start = minute if minute < min(span[1], end) else start
    if span and not until and start <= span[1] < end:
        end = span[1].to(scale)
    return start, end


def _best_day(source: fk.Source, names: Sequence[str], scale: str) -> fk.Time:
    """The start of a short span, or of the calendar day with most data, the epoch's, or today."""
    if not source.span:
        return _floor((source.epoch or fk.Time(np.datetime64("now"))).to(scale) + 60, "D")
    first, last = (end.to(scale) for end in source.span)
    if last - first <= DAY:
        return first - 60
    seconds = np.linspace(0, last - first, min(int((last - first) / DAY) + 2, _MOST_DAYS))
    days = _floor(first + seconds, "D")
    with muted():
        state = source.state(days[:, None] + np.arange(900, DAY, 3600), names, missing="nan")
    return days[np.isfinite(state.position).sum(axis=(0, 2, 3)).argmax()]


def _floor(time: fk.Time, unit: str) -> fk.Time:
    return fk.Time(time.datetime64.astype(f"datetime64[{unit}]"), time.scale)


def _time_column(name: str, time: fk.Time) -> Column:
    return Column(f"{name}_{time.scale.lower()}")


def _print_plan(plan: Plan, format: Format | None) -> None:
    columns = [
        _time_column("time", plan.time),
        Column("count", 0),
        Column("no_data", 0),
        *(Column(name, 2) for name in DOP._fields),
    ]
    numbers = [getattr(plan, column.name) for column in columns[1:]]
    emit(columns, zip(plan.time.iso, *numbers, strict=True), format)


def _print_angles(look: Look, format: Format | None) -> None:
    units = ("azimuth_deg", "elevation_deg", "range_m", "range_rate_m_s")
    columns = [_time_column("time", look.time), Column("satellite"), *(Column(n, 4) for n in units)]
    texts = look.time.iso

    def rows() -> Iterator[list[Any]]:
        for k, row in np.argwhere(look.visible.T):
            place = [values[row, k] for values in (look.azimuth, look.elevation, look.range)]
            rate = None if look.range_rate is None else look.range_rate[row, k]
            yield [texts[k], look.satellites[row], *place, rate]

    emit(columns, rows(), format)


def _print_passes(passes: Passes, format: Format | None) -> None:
    if passes.gaps:
        gaps = (f"{gap.satellite} {tenths(gap.start)} to {tenths(gap.end)}" for gap in passes.gaps)
        say(f"Gaps in the data: {listing(gaps, 4)}.")
    columns = [
        Column("satellite"),
        *(_time_column(name, passes.start) for name in ("start", "culmination", "end")),
        *(Column(f"{name}_deg", 2) for name in ("max_elevation", "start_azimuth", "end_azimuth")),
        Column("start_cause"),
        Column("end_cause"),
    ]
    rows = (
        [
            one.satellite,
            *(time and tenths(time) for time in (one.start, one.culmination, one.end)),
            *(one.max_elevation, one.start_azimuth, one.end_azimuth),
            *(one.start_cause, one.end_cause),
        ]
        for one in passes
    )
    emit(columns, rows, format)
