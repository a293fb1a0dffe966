"""framekit grids: list and download datum, geoid and velocity grids."""

from __future__ import annotations

import enum
import os
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import framekit as fk
from framekit.plugin import Column, FormatOption, emit, listing, say
from framekit.survey import grid_folders
from framekit_plugins.grid_files._index import Entry, Index
from framekit_plugins.grid_files._needs import grids_for
from framekit_plugins.grid_files._store import fetch, installed, supply

EXAMPLES = (
    "framekit grids list --from ETRS89 --to EPSG:27700",
    "framekit grids fetch --from NAD27 --to NAD83 --at 39.5,-98.5",
    "framekit grids list --at 48.78,9.18",
    "framekit grids fetch OSTN15",
)
BUILT_IN = ("us_nga_egm96_15.tif",)

_SUFFIXES = (".tif", ".gsb", ".gtx", ".byn")
_COLUMNS = [
    Column(name) for name in ("name", "size_mb", "installed", "kind", "area", "description")
]


class Action(enum.StrEnum):
    list = "list"
    fetch = "fetch"


def command(
    action: Annotated[Action, typer.Argument(metavar="list|fetch", show_default=False)],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAMES", help="File names, or words such as OSTN15 or Norway."),
    ] = None,
    source: Annotated[
        str | None, typer.Option("--from", metavar="FRAME", help="The start of a conversion.")
    ] = None,
    target: Annotated[str | None, typer.Option("--to", metavar="FRAME", help="Its end.")] = None,
    at: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Where the points are, in degrees.")
    ] = None,
    format: FormatOption = None,
    *,
    transform_options: dict[str, Any],
) -> None:
    """List or download datum, geoid and velocity grids.

    They come from PROJ's server, or the one in PROJ_NETWORK_ENDPOINT, and go to your PROJ folder,
    where every conversion finds them.
    """
    if (source is None) != (target is None):
        raise fk.InputError("--from and --to go together. Give both.")
    place = None if at is None else _place(at)
    route = None
    if source is not None and target is not None:
        install = supply if action is Action.fetch else lambda names: False
        route = grids_for(source, target, place, transform_options, install)
        if not route:
            say(f"The conversion from {source} to {target} needs no grid{' there' * bool(place)}.")
    if action is Action.list:
        _list(names or [], route, place, format)
    elif names or route is not None:
        _fetch(names or [], route or [])
    else:
        raise fk.InputError(
            "Say which grids to fetch: by name, or by --from and --to. 'framekit grids list' shows "
            "the names."
        )


def _place(text: str) -> tuple[float, float]:
    try:
        latitude, longitude, *height = map(float, text.split(","))
        if abs(latitude) <= 90 and abs(longitude) <= 360 and len(height) < 2:
            return latitude, longitude
    except ValueError:
        pass
    raise fk.InputError(f"--at takes latitude and longitude in degrees, as 48.78,9.18, not {text}.")


def _fetch(names: Sequence[str], route: Sequence[str]) -> None:
    """Fetch the named grids. Those of the route have been fetched, if the server has them."""
    if names:
        index = Index()
        entries = [index.one(name) for name in names]
        fetch(entries, index)
        route = [*route, *(entry.name for entry in entries)]
    for name in dict.fromkeys(route):
        if path := installed(name):
            print(path)
        elif name in BUILT_IN:
            say(f"{name} comes with framekit.")
    if absent := [name for name in route if _status(name) == "no"]:
        raise fk.NotFoundError(
            f"The server does not have {listing(absent)}. Get it from the publisher, and put it in "
            f"{grid_folders()[-1]}."
        )


def _list(
    names: Sequence[str], route: Sequence[str] | None, place: Sequence[float] | None, format: Any
) -> None:
    if route == [] and not names:
        _show([], format)
        return
    try:
        index = Index()
    except fk.FileError:
        if known := route or ([] if names or place else _local_grids()):
            _show([Entry(name, 0, "") for name in known], format)
        raise
    entries = index.grids() if route is None and not names else []
    for name in names:
        if not (found := index.search(name)):
            raise index.unknown(name)
        entries += found
    entries = [entry for entry in entries if not place or entry.covers(*place)]
    entries += [index.entries.get(name, Entry(name, 0, "")) for name in route or ()]
    _show(dict.fromkeys(entries), format)
    if route and any(entry.has_parts for entry in entries):
        say("A deformation model is fetched with its grids, which the size above leaves out.")


def _local_grids() -> list[str]:
    folders = filter(os.path.isdir, grid_folders())
    paths = (path for folder in folders for path in Path(folder).glob("[!.]*"))
    return sorted({*BUILT_IN, *(path.name for path in paths if path.suffix.lower() in _SUFFIXES)})


def _status(name: str) -> str:
    return "yes" if installed(name) else "built in" if name in BUILT_IN else "no"


def _show(entries: Iterable[Entry], format: Any) -> None:
    def row(entry: Entry) -> tuple[object, ...]:
        brief = textwrap.shorten(entry.description, 64, placeholder=" ...")
        size = round(entry.size / 1e6, 3) or None
        return entry.name, size, _status(entry.name), entry.kind, entry.area, brief

    emit(_COLUMNS, map(row, entries), format)
