"""framekit convert: a point file from one frame to another."""

from __future__ import annotations

import contextlib
import datetime
import io
import itertools
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import framekit as fk
from framekit._base.errors import not_found, warn
from framekit._base.files import refuse_overwrite, whole_file
from framekit._cli import output
from framekit._cli.output import Column, Format
from framekit._tables.account import Account, versions
from framekit._tables.conversion import Conversion, warnings_kept
from framekit._tables.coordinates import Coordinates
from framekit._tables.delimited import write_delimited
from framekit._tables.table import Table, open_table
from framekit._tables.workbook import write_workbook

EXAMPLES = (
    "framekit convert samples/points.csv --from ETRS89 --to EPSG:25832 -o utm.csv",
    "framekit convert samples/points.csv --from GEODETIC --to ECEF --report report.txt",
    "framekit convert samples/pnezd.txt --columns PNEZD --from EPSG:25832 --to ETRS89 --dms",
)

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_ANGLES = {"decimal": "decimal", "packed": "packed"}
_NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".gz", ".zip", ".shp", ".gpkg", ".geojson", ".kml", ".dxf")

Blocks = Iterable[Sequence[Sequence[str]]]


def _text(metavar: str, help: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, show_default=False)


def command(
    points: Annotated[
        str, typer.Argument(metavar="POINTS", help="A text or xlsx file, or - for standard input.")
    ],
    source: Annotated[str, _text("FRAME", "The frame that the points are in.", "--from")],
    target: Annotated[str, _text("FRAME", "The frame to take them to.", "--to")],
    out: Annotated[
        Path | None, _text("OUT", "Write a file: CSV, or .xlsx, .tsv or .json.", "-o", "--output")
    ] = None,
    report: Annotated[Path | None, _text("FILE", "Write the summary to a file.")] = None,
    columns: Annotated[
        str | None, _text("SPEC", "Such as PNEZD, PENZD, id,lat,lon,height or lat=Y,lon=X.")
    ] = None,
    dms: Annotated[bool, typer.Option("--dms", help="Write degrees, minutes and seconds.")] = False,
    format: output.FormatOption = None,
    missing: Annotated[
        str | None, _text("nan", "Keep rows that cannot be converted, with empty coordinates.")
    ] = None,
    time: Annotated[str | None, _text("ISO", "The time of all points.")] = None,
    scale: Annotated[str | None, _text("NAME", "The scale of the times. Default: UTC.")] = None,
    separator: Annotated[str | None, _text("NAME", "comma, semicolon, tab, space or bar.")] = None,
    decimal: Annotated[str | None, _text("point|comma", "The input's decimal mark.")] = None,
    angles: Annotated[str | None, _text("decimal|packed", "packed reads DD.MMSS.")] = None,
    encoding: Annotated[str | None, _text("NAME", "The input's code page, such as cp1250.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of an xlsx workbook.")] = None,
    *,
    transform_options: dict[str, Any],
) -> None:
    """Convert a point file. Ids and all other columns pass through unchanged."""
    out, report = (None if str(path) == "-" else path for path in (out, report))
    inputs = [Path("/dev/stdin" if points == "-" else points)]
    _check_outputs(out, report, inputs)
    own = {"missing": missing, "time": None if time is None else fk.Time(time, scale)}
    options = transform_options | {name: value for name, value in own.items() if value is not None}
    separator = _choice("--separator", separator, _SEPARATORS)
    decimal = _choice("--decimal", decimal, _DECIMAL_MARKS)
    angles = _choice("--angles", angles, _ANGLES)
    account = Account("standard input" if points == "-" else points)
    with contextlib.ExitStack() as stack:
        stack.callback(_show_warnings, account)
        stack.enter_context(warnings_kept(account))
        route = fk.route(source, target, **options)
        table = stack.enter_context(
            open_table(points, encoding=encoding, separator=separator, sheet=sheet)
        )
        coordinates = Coordinates(table, route.source, columns, decimal, angles)
        conversion = Conversion(coordinates, route, options, account, scale=scale, dms=dms)
        report_draft = report and stack.enter_context(whole_file(report, inputs))
        draft = out and stack.enter_context(whole_file(out, inputs))
        with _progress(conversion.blocks(), table, out) as blocks:
            _write(conversion, blocks, draft, format)
        facts = [*conversion.facts(), ("Versions", versions())]
        if report_draft:
            now = datetime.datetime.now(datetime.UTC)
            stated = ("operation", "accuracy", "area", "allow_ballpark", "missing")
            facts += [
                (
                    "Options",
                    ", ".join(f"{k}={options[k]}" for k in stated if k in options) or "none",
                ),
                ("Output", str(out or "standard output")),
                ("Date", f"{now:%Y-%m-%d %H:%M:%S} UTC"),
                *(("Warning", message) for message in account.warnings()),
            ]
            report_draft.write_text(_summary(facts) + "\n", encoding="utf-8", errors="replace")
    if not report:
        sys.stdout.flush()
        output.say(_summary(facts))


def _choice(flag: str, given: str | None, choices: dict[str, str]) -> str | None:
    if given is None or given in choices.values():
        return given
    if given.lower() not in choices:
        raise not_found(flag, given, choices)
    return choices[given.lower()]


def _check_outputs(out: Path | None, report: Path | None, inputs: Sequence[Path]) -> None:
    if out and report and out.resolve() == report.resolve():
        raise fk.FileError(f"-o and --report both name {out}. Give two files.")
    if out and out.suffix.lower() in _NOT_WRITTEN:
        raise fk.FileError(f"Cannot write {out.suffix} files. Use .csv, .tsv, .xlsx or .json.")
    if not out and Path("/dev/stdout").is_file():
        refuse_overwrite(Path("/dev/stdout").resolve(), inputs)


def _show_warnings(account: Account) -> None:
    for message in account.warnings():
        warn(message)


def _summary(facts: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{label and label + ':':<11}{text}" for label, text in facts)


@contextlib.contextmanager
def _progress(blocks: Blocks, table: Table, out: Path | None) -> Iterator[Blocks]:
    """The same blocks, with a bar from the second on if a terminal is free to show it."""
    if not sys.stderr.isatty() or (not out and sys.stdout.isatty()):
        yield blocks
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)

    def shown() -> Iterator[Sequence[Sequence[str]]]:
        rows = 0
        for block in blocks:
            if rows:
                bar.start()
            rows, share = rows + len(block[0]), table.progress()
            bar.update(task, description=f"{rows:,} points", completed=share, total=share and 1)
            yield block

    try:
        yield shown()
    finally:
        bar.stop()


def _write(
    conversion: Conversion, blocks: Blocks, path: Path | None, format: Format | None
) -> None:
    suffix = path.suffix.lower() if path else ""
    if path and suffix == ".xlsx":
        write_workbook(path, conversion.names, conversion.decimals, _rows(blocks))
        return
    if path and not format:
        format = Format.json if suffix == ".json" else Format.csv
    format = output.chosen(format)
    with contextlib.ExitStack() as stack:
        if path:
            stream = stack.enter_context(path.open("w", encoding="utf-8", newline=""))
            stack.enter_context(contextlib.redirect_stdout(stream))
        elif isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        if format is Format.csv:
            write_delimited(sys.stdout, conversion.names, blocks, "\t" if suffix == ".tsv" else ",")
            return
        columns = list(map(Column, _distinct(conversion.names), conversion.decimals))
        # A table is laid out in memory, so a long one is printed in parts.
        for part in [blocks] if format is Format.json else ([block] for block in blocks):
            rows = (list(map(_value, row, columns)) for row in _rows(part))
            output.emit(columns, rows, format)


def _rows(blocks: Blocks) -> Iterator[Sequence[str]]:
    return itertools.chain.from_iterable(zip(*block, strict=True) for block in blocks)


def _value(cell: str, column: Column) -> str | float | None:
    if column.decimals is None:
        return cell
    return float(cell) if cell else None


def _distinct(names: Sequence[str]) -> list[str]:
    """A JSON object would keep only one of two equal names."""
    return [f"{name}_{k + 1}" if name in names[:k] else name for k, name in enumerate(names)]
