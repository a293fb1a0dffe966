"""framekit fit: a site calibration from common points."""

from __future__ import annotations

import enum
import importlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

import framekit as fk
from framekit._base.errors import not_found
from framekit._base.files import refuse_overwrite
from framekit._cli import options
from framekit._cli.flags import Datums, use_datums
from framekit._cli.output import Column, Format, FormatOption, chosen, emit, say

if TYPE_CHECKING:
    from framekit.survey._calibration import Calibration
    from framekit.survey._common_points import CommonPoints

EXAMPLES = (
    "framekit fit samples/common_points.csv",
    "framekit fit samples/common_points.csv --to ECEF -o old_datum.toml",
    "framekit fit samples/site_control.csv --to EPSG:25832 --exclude CP4 -o site.toml",
    "framekit fit samples/gnss_control.csv --from ETRS89 --heights plane -o site.toml",
)


class Convention(enum.StrEnum):
    coordinate_frame = "coordinate_frame"
    position_vector = "position_vector"


class Heights(enum.StrEnum):
    shift = "shift"
    plane = "plane"
    none = "none"


class Decimal(enum.StrEnum):
    point = "point"
    comma = "comma"


def command(
    common_points: Annotated[
        str,
        typer.Argument(
            metavar="COMMON_POINTS",
            help="A table of id, source and target coordinates, and perhaps weight or sigma.",
            show_default=False,
        ),
    ],
    parameters: Annotated[
        int | None, typer.Option(metavar="3|4|7", help="Default: 4 on a grid, 7 for X, Y, Z.")
    ] = None,
    heights: Annotated[
        Heights | None,
        typer.Option(help="On a grid: fit a shift (the default), an inclined plane, or nothing."),
    ] = None,
    convention: Annotated[
        Convention, typer.Option(help="The sense of the rotations.")
    ] = Convention.coordinate_frame,
    source: Annotated[
        str | None, typer.Option("--from", metavar="FRAME", help="The source's frame, if known.")
    ] = None,
    target: Annotated[
        str | None, typer.Option("--to", metavar="FRAME", help="The target's frame, if known.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Save the other side as a datum file."),
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="The saved datum's name. Default: the file's.")
    ] = None,
    sigma: Annotated[
        float | None, typer.Option(metavar="M", help="The standard deviation of a coordinate.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Points that only check the fit.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="NAMES", help="Such as id,src_e,src_n,dst_e,dst_n,sigma.")
    ] = None,
    decimal: Annotated[Decimal | None, typer.Option(help="The file's decimal mark.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1252.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    proj: Annotated[bool, typer.Option("--proj", help="Print only a PROJ pipeline.")] = False,
    plot: options.Plot = None,
    area: options.Area = None,
    datums: Datums = None,
    format: FormatOption = None,
) -> None:
    """Fit a site calibration or a datum shift to common points."""
    from framekit._tables.table import open_table
    from framekit.survey._common_points import read_common_points

    for path in filter(None, (output, plot)):
        refuse_overwrite(path, filter(None, (common_points, source, target, *(datums or ()))))
    use_datums(datums)
    with open_table(common_points, encoding=encoding, sheet=sheet) as table:
        mark = decimal and {Decimal.point: ".", Decimal.comma: ","}[decimal]
        points = read_common_points(table, re.split("[,;]", columns) if columns else None, mark)
    known = source or target
    kind = fk.frame(known).kind if known else None
    _check_angles(points, known, kind)
    if points.geographic and target:
        account = re.sub(r"^source(.*?); target", r"target\1; source", points.account)
        points = points._replace(source=points.target, target=points.source, account=account)
    say(f"Columns of the {points.account}")
    if parameters is None and (kind in ("projected", "geographic") if known else points.on_grid):
        parameters = 4
    if points.in_feet and parameters != 4 and points.source.shape[1] == 3:
        raise fk.InputError("X, Y, Z must be in metres. Only a plane fit takes feet.")
    fit = fk.fit_helmert(
        points.source,
        points.target,
        convention=convention.value,
        parameters=parameters,
        ids=points.ids,
        source_frame=source,
        target_frame=target,
        heights=heights.value if heights else None,
        name=name or (output.stem.upper() if output else "SITE"),
        **_weighting(points, sigma, exclude or []),
    )
    if output and not known:
        raise fk.InputError(
            "To save a fit, name the side that is in a known frame with --from or --to: such as "
            "ECEF, EPSG:25832, or PLANE:name for a grid tied to nothing."
        )
    datum = fit.as_datum() if known else None
    if known and datum and datum.centre:
        _check_place(datum.centre, fk.frame(known), area)
    if plot:
        importlib.import_module("framekit.plot").calibration(fit, path=plot)
    if output and datum:
        datum.save(output)
        say(f"Saved the frame of the {'target' if source else 'source'} as {output}.")
    if proj:
        print(fit.to_proj())
    else:
        _report(fit, chosen(format))


def _check_angles(points: CommonPoints, known: str | None, kind: str | None) -> None:
    if points.geographic and kind != "geographic":
        raise fk.InputError(
            "A fit acts on lengths, not latitude and longitude. Name the frame of those, as in "
            "--from ETRS89, and they are projected for it."
        )
    if kind == "geographic" and not points.geographic:
        raise fk.InputError(
            f"{known} is geographic, but no columns are called latitude and longitude. Name them "
            "with --columns, such as id,lat,lon,easting,northing."
        )


def _check_place(centre: tuple[float, ...], frame: fk.Frame, area: str | None) -> None:
    """Have a projection check its zone, which shows swapped axes or swapped sides."""
    if frame.kind == "projected" and frame.crs is not None and frame.crs.is_projected:
        fk.transform(centre, frame, frame.crs.geodetic_crs, area=area)


def _weighting(points: CommonPoints, sigma: float | None, exclude: list[str]) -> dict[str, Any]:
    if sigma is not None and points.weighting:
        raise fk.InputError("The file has its own weights or sigmas. Leave --sigma out.")
    kind, values = next(iter(points.weighting.items()), ("weights", 1.0))
    if sigma is not None:
        kind, values = "sigma", sigma
    left_out = [w.strip() for t in exclude for w in ([t] if t in points.ids else t.split(","))]
    for word in left_out:
        if word not in points.ids:
            raise not_found("common point", word, points.ids)
    checks = np.array([name in left_out for name in points.ids], dtype=bool)
    return {kind: np.where(checks[:, None], np.inf if kind == "sigma" else 0.0, values)}


def _report(fit: Calibration, format: Format) -> None:
    values = [Column("value", 6), Column("standard_error", 6), Column("unit")]
    if format is not Format.table:
        emit([Column("name"), Column("point"), *values, Column("note")], _flat_rows(fit), format)
        return
    title = f"Source to target: {fit.helmert._name}"
    emit([Column("parameter"), *values], fit._parameter_rows(), format, title)
    print()
    table = fit._table()
    columns = [Column(name, 4 if name.startswith("res_") else None) for name in table]
    title = f"Residuals, target minus fitted: {fit._summary}"
    emit(columns, zip(*table.values(), strict=True), format, title)


def _flat_rows(fit: Calibration) -> Iterator[tuple[Any, ...]]:
    """Parameters and residuals as one table, for CSV and JSON."""
    rows = fit._parameter_rows()
    for name, value, error, unit in rows:
        note = f"{fit.helmert.convention}, exact" if unit == "arcsec" else None
        yield name, None, value, error, unit, note
    yield "sigma0", None, fit.sigma0, None, None, f"redundancy {fit.redundancy}"
    table, length = fit._table(), rows[0][3]
    for k, (point, status) in enumerate(zip(table.pop("id"), table.pop("status"), strict=True)):
        for name, residuals in table.items():
            yield name, point, residuals[k], None, length, status
