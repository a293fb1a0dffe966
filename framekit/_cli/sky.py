"""`framekit sky`: the planning table, passes or look angles for a site."""

from __future__ import annotations

import enum
import functools
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import framekit as fk
from framekit._base.document import Document
from framekit._base.errors import listing, muted, warn
from framekit._base.files import refuse_overwrite
from framekit._cli import options
from framekit._cli.flags import optional_on
from framekit._cli.output import Column, Format, FormatOption, emit, say
from framekit._geometry.dop import DOP
from framekit.orbits._centre import central_body, in_words
from framekit.orbits._look import Look, Plan, satellites_text
from framekit.orbits._passes import Lighting, Pass, Passes, tenths
from framekit.orbits._sky_track import STEP
from framekit.orbits._visibility import GAPS
from framekit.orbits._window import planning_window

EXAMPLES = (
    "framekit sky nominal --site 48.78,9.18,300",
    "framekit sky brdc1820.10n --site 48.78,9.18,300 --mask 15 --plot sky.png",
    "framekit sky stations.tle --site 48.78,9.18,300 --mask 0 --show passes",
    "framekit sky stations.tle --site 48.78,9.18,300 --lighting",
    "framekit sky lunar.oem --site -89.5,130,0 --from SELENOGRAPHIC --mask 5",
    "framekit sky mixed.rnx --site 513223,5403015,300 --from EPSG:25832 --horizon skyline.csv",
)

_TABLE_STEP = 600.0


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
        str | None,
        typer.Option(
            "--from",
            metavar="FRAME",
            help="The frame of --site: by default GEODETIC. On the Moon, SELENOGRAPHIC.",
        ),
    ] = None,
    mask: Annotated[float, typer.Option(metavar="DEG", help="The lowest elevation.")] = 10.0,
    horizon: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A skyline: azimuth and elevation on each line."),
    ] = None,
    show: Annotated[
        Show | None,
        typer.Option(
            help="Count and DOP (the default); rises and sets; or each visible satellite."
        ),
    ] = None,
    lighting: Annotated[
        bool,
        typer.Option(
            "--lighting", help="Passes, with when the satellite is lit and the site dark."
        ),
    ] = False,
    dark_below: Annotated[
        float | None,
        typer.Option(metavar="DEG", help="The Sun's elevation for dark. Default: -6 on the Earth."),
    ] = None,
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
    """Plan observations: visible satellites, passes and DOP.

    With no --time it covers the day that the file is for, and with no --until 24 hours.
    """
    lighting = lighting or dark_below is not None
    if lighting and show not in (None, Show.passes):
        raise fk.InputError(f"--lighting is for passes. Leave out --show {show}.")
    show = Show.passes if lighting else show
    if plot:
        refuse_overwrite(plot, [*files, *filter(None, [horizon])])
    place, skyline = _read_site(site), _read_horizon(horizon) if horizon else None
    source = options.open_source(files, **reader_options)
    names = options.choose_satellites(source, sat)
    first, last = (fk.Time(text, scale) if text else None for text in (time, until))
    start, end = planning_window(source, names, first, last, scale)
    observer = fk.Observer(
        place, frame=frame, mask=mask, horizon=skyline, time=start, **transform_options
    )
    times = options.time_grid(start, end, STEP if show is Show.passes else step, len(names))
    of_orbits = optional_on(transform_options)

    def plan_at(times: fk.Time) -> Plan:
        return observer.plan(source, times, names, shared_clock=shared_clock, **of_orbits)

    result: Passes | Plan
    with warnings.catch_warnings():
        # Most files lack some satellite at some time. That is told below, and is no one's mistake.
        warnings.filterwarnings("ignore", GAPS)
        if not (time or until or show is Show.angles):
            # Nor are the weak spots in the file's own day, which matter little to a plan.
            warnings.showwarning = functools.partial(_note, {*names}, warnings.showwarning)
        if show is Show.passes:
            light: Any = {"lighting": lighting, "dark_below": dark_below}
            result = observer.passes(source, start, end, names, **light, **of_orbits)
        else:
            result = plan_at(times)
    _warn_of_overrun(source, start, end)
    if frame is None:
        _point_to_other_body(source, names[0])
    say(f"Site {observer}; {satellites_text(tuple(names))} from {start.iso} to {end}.")
    if plot:
        from framekit.plot._planning import overview

        # Smooth curves need more times than a table does; the warnings have been given.
        count = int(np.clip(min((end - start) / 10, 200_000 / len(names)), 200, 20_000))
        with muted():
            overview(plan_at(start + np.unique(np.linspace(0, end - start, count + 1))), plot)
    if isinstance(result, Passes):
        _print_passes(result, lighting, format)
        return
    _tell_of_gaps(result.look)
    if show is Show.angles:
        _print_angles(result.look, format)
    else:
        _print_plan(result, format)


def _note(satellites: set[str], show: Callable[..., None], message: object, *where: Any) -> None:
    """Give the gist of a warning about some of several satellites, and any other as it is."""
    gist = re.split(r"[.:] ", str(message))[0]
    if len(satellites) > 1 and satellites.intersection(re.findall(r"\w+", gist)):
        say(f"Note: {gist.rstrip('.')}. With --time you are told more.")
    else:
        show(message, *where)


def _warn_of_overrun(source: fk.Source, start: fk.Time, end: fk.Time) -> None:
    if (span := source.span) and (start < span[0] - 60 or end > span[1] + 60):
        warn(
            f"The data run only from {span[0]} to {span[1]}, so no satellite is counted outside "
            "that. Add the files for the other times, or change --time and --until."
        )


def _point_to_other_body(source: fk.Source, satellite: str) -> None:
    body = central_body(source, satellite)
    if body.geographic not in (None, "GEODETIC"):
        warn(
            f"These orbits are about {in_words(body)}, but the site is taken to be on the Earth. "
            f"Say which is meant: --from {body.geographic} or --from GEODETIC."
        )


def _tell_of_gaps(look: Look) -> None:
    lacking = np.isnan(look.elevation)
    always, ever = lacking.all(axis=1), lacking.any(axis=1)
    kinds = {"at any of these times": always, "at some of these times": ever & ~always}
    for when, rows in kinds.items():
        if rows.any():
            say(f"No usable orbit {when}: {listing(np.compress(rows, look.satellites))}.")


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


def _print_passes(passes: Passes, lighting: bool, format: Format | None) -> None:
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
    if lighting:
        columns += [Column("sunlit"), Column("site_dark")]
        columns += [_time_column(f"observable_{end}", passes.start) for end in ("from", "until")]
    rows = (
        [
            one.satellite,
            *(time and tenths(time) for time in (one.start, one.culmination, one.end)),
            *(one.max_elevation, one.start_azimuth, one.end_azimuth),
            *(one.start_cause, one.end_cause),
            *(_light_cells(one, one.lighting) if one.lighting else ()),
        ]
        for one in passes
    )
    emit(columns, rows, format)


def _light_cells(one: Pass, lighting: Lighting) -> list[str | None]:
    """Whether each condition holds, and the first and last moment at which both do."""
    cells: list[str | None] = []
    for spells in (lighting.sunlit, lighting.dark):
        seconds = sum(end - start for start, end in spells)
        cells.append("no" if not spells else "yes" if seconds > one.duration - 1e-3 else "partly")
    both = lighting.observable
    return cells + ([tenths(both[0].start), tenths(both[-1].end)] if both else [None, None])
