"""framekit convert: a point file from one frame to another."""

from __future__ import annotations

import contextlib
import datetime
import io
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

import attrs
import typer

import framekit as fk
from framekit._base.errors import listing, not_found, warn
from framekit._base.files import refuse_overwrite, whole_file
from framekit._cli import output
from framekit._cli.convert_frames import finish_for, read_coordinates, zoned
from framekit._cli.output import Column, Format
from framekit._tables.account import Account, versions
from framekit._tables.conversion import Conversion, Settings
from framekit._tables.coordinates import ShapeColumn
from framekit._tables.formats import (
    PointFormat,
    PointTable,
    options_for,
    writer_for,
    written_suffixes,
)
from framekit._tables.results import Results, Style
from framekit._tables.table import Table, open_table

EXAMPLES = (
    "framekit convert samples/points.csv --from ETRS89 --to EPSG:25832 -o utm.csv",
    "framekit convert samples/points.csv --from WGS84 --to UTM --factors",
    "framekit convert samples/pnezd.txt --columns PNEZD --from EPSG:25832 --to ETRS89 --dms",
    "framekit convert samples/walk.nmea --to EPSG:32632 -o walk.csv --report report.txt",
)

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_ANGLES = {"decimal": "decimal", "packed": "packed"}
_HEIGHTS = {"keep": False, "ellipsoidal": True}
_HEIGHT_UNITS = {"m": "m", "ft": "foot", "ftUS": "us_foot", "ift": "international_foot"}
_NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".gz", ".zip", ".dwg", ".gml", ".las", ".laz")
_REPORTED = ("operation", "accuracy", "area", "allow_ballpark", "missing", "to_epoch", "motion")

Value = TypeVar("Value")


def _switch(flag: str, help: str) -> Any:
    return typer.Option(flag, help=help)


def _text(metavar: str, help: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, show_default=False)


def command(
    points: Annotated[
        str,
        typer.Argument(
            metavar="POINTS", help="Text, xlsx, NMEA, RTKLIB or a GIS file; - is standard input."
        ),
    ],
    target: Annotated[str, _text("FRAME", "The frame to take them to, or UTM or MGRS.", "--to")],
    source: Annotated[
        str | None, _text("FRAME", "Their frame, or UTM or MGRS. Default: the file's.", "--from")
    ] = None,
    out: Annotated[
        Path | None,
        _text("OUT", "Write a file: CSV, or .xlsx, .json, .gpkg, .dxf...", "-o", "--output"),
    ] = None,
    report: Annotated[Path | None, _text("FILE", "Write the summary to a file.")] = None,
    columns: Annotated[
        str | None, _text("SPEC", "Such as PNEZD, PENZD, id,lat,lon,height or lat=Y,lon=X.")
    ] = None,
    dms: Annotated[bool, _switch("--dms", "Write degrees, minutes and seconds.")] = False,
    factors: Annotated[
        bool, _switch("--factors", "Add the grid's scale, convergence and combined factor.")
    ] = False,
    keep_layout: Annotated[
        bool, _switch("--keep-layout", "Keep the input's order of columns, separator and header.")
    ] = False,
    vertices: Annotated[
        bool, _switch("--vertices", "Write a row for each vertex of a line or polygon.")
    ] = False,
    format: output.FormatOption = None,
    heights: Annotated[
        str | None, _text("keep|ellipsoidal", "Whether a change of datum leaves heights alone.")
    ] = None,
    height_unit: Annotated[str | None, _text("m|ft|ftUS", "The unit of the heights.")] = None,
    missing: Annotated[
        str | None, _text("nan", "Keep rows that cannot be converted, with empty coordinates.")
    ] = None,
    time: Annotated[str | None, _text("ISO", "The time of all points.")] = None,
    scale: Annotated[str | None, _text("NAME", "The scale of the times. Default: UTC.")] = None,
    decimal: Annotated[str | None, _text("point|comma", "The input's decimal mark.")] = None,
    angles: Annotated[str | None, _text("decimal|packed", "packed reads DD.MMSS.")] = None,
    encoding: Annotated[str | None, _text("NAME", "The input's code page, such as cp1250.")] = None,
    input_format: Annotated[str | None, _text("NAME", "Such as text. Default: by content.")] = None,
    ignore_file_crs: Annotated[
        bool, _switch("--ignore-file-crs", "Let --from overrule the CRS or zone in the file.")
    ] = False,
    *,
    point_options: dict[str, Any],
    transform_options: dict[str, Any],
) -> None:
    """Convert a point file. Ids and other columns pass through."""
    out, report = (None if str(path) == "-" else path for path in (out, report))
    inputs = [Path("/dev/stdin" if points == "-" else points)]
    writer = _writer(out, report, inputs, format)
    own = {"missing": missing, "time": None if time is None else fk.Time(time, scale)}
    options = transform_options | {name: value for name, value in own.items() if value is not None}
    notation = _choice("--decimal", decimal, _DECIMAL_MARKS), _choice("--angles", angles, _ANGLES)
    settings = Settings(
        scale=scale,
        ellipsoidal=_choice("--heights", heights, _HEIGHTS),
        height_unit=_choice("--height-unit", height_unit, _HEIGHT_UNITS),
        check_crs=not ignore_file_crs,
    )
    shapes = writer is not None and writer.shapes
    style = Style(dms=dms, shapes=shapes, vertices=vertices, keep_layout=keep_layout)
    account = Account("standard input" if points == "-" else points)
    with contextlib.ExitStack() as stack:
        stack.callback(_show_warnings, account)
        stack.enter_context(account.listening())
        end = fk.frame(zoned(target)[1] or target)
        for_writer = options_for(writer.write if writer else None, point_options)
        opened = open_table(
            points, encoding=encoding, format=input_format, for_writer=for_writer, **point_options
        )
        table = stack.enter_context(opened)
        coordinates = read_coordinates(table, source, end, columns, *notation)
        route = fk.route(coordinates.frame, end, **options)
        conversion = Conversion(coordinates, route, options, account, settings)
        has_shapes = isinstance(coordinates, ShapeColumn) and not (
            vertices or table.given.only_points
        )
        finish = finish_for(
            target, conversion, options, factors, shapes or keep_layout or has_shapes
        )
        results = Results(conversion, finish, style)
        report_draft = report and stack.enter_context(whole_file(report, inputs))
        if keep_layout and not (out or format) and table.separator:
            writer = table.format
        with _progress(results.table(), table, out) as result:
            _write(result, writer, out, format, for_writer, inputs)
        facts = [*conversion.facts(finish.title()), ("Versions", versions())]
        if report_draft:
            stated = ", ".join(f"{name}={options[name]}" for name in _REPORTED if name in options)
            facts += [
                ("Options", stated or "none"),
                ("Output", str(out or "standard output")),
                ("Date", f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M:%S} UTC"),
                *(("Warning", message) for message in account.warnings()),
            ]
            report_draft.write_text(_summary(facts) + "\n", encoding="utf-8", errors="replace")
    if not report:
        sys.stdout.flush()
        output.say(_summary(facts))


def _choice(flag: str, given: str | None, choices: Mapping[str, Value]) -> Value | None:
    if given is None:
        return None
    for name, value in choices.items():
        if given.lower() in (name.lower(), value):
            return value
    raise not_found(flag, given, choices)


def _writer(
    out: Path | None, report: Path | None, inputs: Sequence[Path], format: Format | None
) -> PointFormat | None:
    """The format of the output file; None if it holds what would otherwise be printed."""
    if out is None:
        if Path("/dev/stdout").is_file():
            refuse_overwrite(Path("/dev/stdout").resolve(), inputs)
        return None
    if report and out.resolve() == report.resolve():
        raise fk.FileError(f"-o and --report both name {out}. Give two files.")
    refuse_overwrite(out, inputs)
    writer, suffix = writer_for(out), out.suffix.lower()
    if not writer.fallback:
        return writer
    if suffix in _NOT_WRITTEN:
        known = listing([*written_suffixes(), ".json"], 20)
        raise fk.FileError(f"Cannot write {out.suffix} files. Use one of {known}.")
    return writer if format is Format.csv or not (format or suffix == ".json") else None


def _show_warnings(account: Account) -> None:
    for message in account.warnings():
        warn(message)


def _summary(facts: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{label and label + ':':<11}{text}" for label, text in facts)


@contextlib.contextmanager
def _progress(result: PointTable, table: Table, out: Path | None) -> Iterator[PointTable]:
    """The same table, with a bar from its second block on if a terminal is free to show it."""
    with output.progress("", shown=bool(out) or not sys.stdout.isatty()) as update:

        def blocks() -> Iterator[tuple[Sequence[int], Sequence[Sequence[str]]]]:
            rows = 0
            for lines, columns in result.blocks:
                if rows:
                    update(table.progress(), f"{rows + len(lines):,} points")
                rows += len(lines)
                yield lines, columns

        yield attrs.evolve(result, blocks=blocks())


def _write(
    table: PointTable,
    writer: PointFormat | None,
    out: Path | None,
    format: Format | None,
    options: Mapping[str, Any],
    inputs: Sequence[Path],
) -> None:
    if not out and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    if writer is None or writer.write is None:
        with output.printing_to(out, format) as chosen:
            columns = list(map(Column, table.names, table.decimals))
            output.emit_blocks(columns, (cells for _, cells in table.blocks), chosen)
    elif out and not writer.companions:
        with whole_file(out, inputs) as draft:
            writer.write(draft, table, **options)
    else:
        with tempfile.TemporaryDirectory() as folder:
            writer.write(made := Path(folder, out.name if out else "points"), table, **options)
            if out:
                _put_in_place(made, out, writer.companions, inputs)
            else:
                with made.open("rb") as written:
                    shutil.copyfileobj(written, sys.stdout.buffer)


def _put_in_place(made: Path, out: Path, companions: Sequence[str], inputs: Sequence[Path]) -> None:
    """Copy a file and its companions. One left from an earlier file of that name would mislead."""
    guarded = [*inputs, *(path.with_suffix(suffix) for path in inputs for suffix in companions)]
    pairs = [(made, out), *((made.with_suffix(s), out.with_suffix(s)) for s in companions)]
    for _, path in pairs:
        refuse_overwrite(path, guarded)
    with contextlib.ExitStack() as stack:
        for new, path in pairs:
            if new.exists():
                shutil.copyfile(new, stack.enter_context(whole_file(path)))
    for new, path in pairs:
        if not new.exists():
            path.unlink(missing_ok=True)
