"""PointFormat and PointTable: how a plugin reads and writes a kind of point file."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from framekit._base.errors import FileError, FramekitError, PluginError, listing
from framekit._graph.frames import names_of
from framekit._graph.graph import default_graph, registry_of
from framekit._graph.hooks import Option
from framekit._tables.cells import TypedCell

if TYPE_CHECKING:
    from framekit._tables.files import PointFile
    from framekit._tables.sheet import Sheet

_BLOCK_ROWS = 20_000


@attrs.define(eq=False)
class PointTable:
    """Rows of points: what a format's `read` gives and its `write` takes. It can be read once.

    A reader's cell is text, a number, a date or None. A writer's cell is always text, and
    `values` gives the numbers back. The attributes that mark a column hold its index.

    Attributes:
        names: the name of each column.
        blocks: pairs (lines, columns) for some thousands of rows at a time: the line of the file
            that each row comes from, and the cells of each column.
        frame: the frame that the file states, if any. A writer gets the Frame of the result, or
            None if the rows do not share one.
        assumed: says that `frame` is only the custom of the format, so that --from may replace it.
            Otherwise a different --from is an error.
        coordinates: the columns of the frame's axes, in its order. Without them, the names decide.
        shapes: a column of well-known text (WKT), which stands in place of `coordinates`. Its x is
            the easting or the longitude.
        only_points: says that every shape is a single point.
        ellipsoidal: whether the heights are above the ellipsoid, if that is known. Others, such as
            levelled ones, are not moved by a change of datum.
        time: a column of ISO times that give the coordinates their epoch. Its name states the
            scale, as time_gps does.
        layer: a column that names the layer of each row.
        decimals: for a writer, the decimals of each column that framekit computed, else None.
        form: a few words on how the file was read, for the summary.
        counts: what the numbers in `blocks` count, for messages.
        layout: anything that a writer needs to lay the file out as it was. It is passed on with
            --keep-layout, and to every format that has shapes.
    """

    names: Sequence[str]
    blocks: Iterable[tuple[Sequence[int], Sequence[Sequence[Any]]]]
    frame: Any = attrs.field(default=None, kw_only=True)
    assumed: bool = attrs.field(default=False, kw_only=True)
    coordinates: Sequence[int] = attrs.field(default=(), kw_only=True)
    shapes: int | None = attrs.field(default=None, kw_only=True)
    only_points: bool = attrs.field(default=False, kw_only=True)
    ellipsoidal: bool | None = attrs.field(default=None, kw_only=True)
    time: int | None = attrs.field(default=None, kw_only=True)
    layer: int | None = attrs.field(default=None, kw_only=True)
    decimals: Sequence[int | None] = attrs.field(default=(), kw_only=True)
    form: str = attrs.field(default="", kw_only=True)
    counts: str = attrs.field(default="line", kw_only=True)
    layout: Any = attrs.field(default=None, kw_only=True)
    _sheet: Sheet | None = attrs.field(default=None, init=False, repr=False)

    @classmethod
    def from_rows(
        cls, names: Sequence[str], rows: Iterable[tuple[int, Sequence[Any]]], **facts: Any
    ) -> PointTable:
        """The table for pairs (line, cells), which are read as they are needed.

        `facts` are the other attributes, such as `frame`.
        """

        def blocks() -> Iterator[tuple[Sequence[int], Sequence[Sequence[Any]]]]:
            rest = iter(rows)
            while batch := list(itertools.islice(rest, _BLOCK_ROWS)):
                for line, cells in batch:
                    if len(cells) != len(names):
                        error = FileError(
                            f"the row has {len(cells)} cells, where {len(names)} are expected. "
                            "A value may be missing, or the file cut short."
                        )
                        error.point = line
                        raise error
                lines, found = zip(*batch, strict=True)
                yield lines, list(zip(*found, strict=True))

        return cls(names, blocks(), **facts)

    def rows(self) -> Iterator[Sequence[Any]]:
        """The cells, row by row."""
        for _, columns in self.blocks:
            yield from zip(*columns, strict=True)

    def values(self) -> Iterator[list[Any]]:
        """The rows with numbers and dates as such, and with None for an empty cell."""
        computed = [places is not None for places in self.decimals] or [False] * len(self.names)
        for row in self.rows():
            yield list(map(_value, row, computed))


def _value(cell: str, computed: bool) -> Any:
    if isinstance(cell, TypedCell):
        return cell.value
    return None if cell == "" else float(cell) if computed else cell


@attrs.frozen
class PointFormat:
    """A kind of point file that `framekit convert` and `framekit fit` read, or write, or both.

    Attributes:
        name: such as "gsi".
        description: one line for listings.
        suffixes: the endings of the output files that it writes, such as ".gsi".
        recognises: looks at a PointFile's `head`, `start` or `name`, quickly and without raising.
            By default the suffix decides. An outside plugin's format is asked first.
        read: `read(file, **options)` gives the PointTable in a PointFile.
        write: `write(path, table, **options)` writes a plain file, which framekit puts in place
            once it is whole.
        options: the keywords of `read` and `write`, which become flags.
        shapes: says that `write` wants a column of WKT in place of coordinates.
        companions: the suffixes of further files that `write` may put beside `path`.
        fallback: makes this the format of the files that no other claims.
    """

    name: str
    description: str
    suffixes: tuple[str, ...] = attrs.field(default=(), converter=names_of)
    recognises: Callable[[PointFile], bool] | None = None
    read: Callable[..., PointTable] | None = None
    write: Callable[..., None] | None = None
    options: Sequence[Option] = attrs.field(default=(), eq=False, kw_only=True)
    shapes: bool = attrs.field(default=False, kw_only=True)
    companions: tuple[str, ...] = attrs.field(default=(), converter=names_of, kw_only=True)
    fallback: bool = attrs.field(default=False, kw_only=True)


def _ranks() -> list[list[PointFormat]]:
    """The formats in the order in which they are asked: outside, built in, and the fallbacks."""
    registry = registry_of(default_graph())
    ranks: dict[tuple[bool, bool], list[PointFormat]] = {}
    for item, plugin in registry.items("point_formats"):
        ranks.setdefault((item.fallback, registry.plugins.is_built_in(plugin)), []).append(item)
    return [ranks[key] for key in sorted(ranks)]


def _has_suffix(format: PointFormat, name: str) -> bool:
    return name.lower().endswith(tuple(suffix.lower() for suffix in format.suffixes))


def _recognises(format: PointFormat, file: PointFile) -> bool:
    if format.recognises is None:
        return format.fallback or _has_suffix(format, file.name.lower().removesuffix(".gz"))
    try:
        return format.recognises(file)
    except FramekitError:
        raise
    except Exception as error:
        problem = f"The point format {format.name} failed as it looked at {file.name}: {error!r}"
        raise PluginError(problem) from error


def reader_for(file: PointFile, name: str | None = None) -> PointFormat:
    """The format of this name, or else the first that recognises the file."""
    if name is not None:
        named: PointFormat = registry_of(default_graph()).get("point_formats", name)
        if named.read is None:
            raise FileError(f"The format {named.name} is only written. Name another.")
        return named
    for format in itertools.chain.from_iterable(_ranks()):
        if format.read and _recognises(format, file):
            return format
    raise FileError(f"No plugin reads {file.name}. 'framekit plugins' lists the point formats.")


def writer_for(path: Path) -> PointFormat:
    """The format that writes files with this suffix."""
    for rank in _ranks():
        found = [f for f in rank if f.write and _has_suffix(f, path.name)]
        found = found or [f for f in rank if f.write and f.fallback]
        if found[1:]:
            names = listing(format.name for format in found)
            raise PluginError(f"{path} could be written as {names}. Uninstall all but one.")
        if found:
            return found[0]
    raise FileError(f"No plugin writes {path}. 'framekit plugins' lists the point formats.")


def written_suffixes() -> list[str]:
    """The suffixes that have a writer."""
    return sorted({s for rank in _ranks() for f in rank if f.write for s in f.suffixes})


def options_for(function: Callable[..., Any] | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that a format's `read` or `write` takes."""
    known = inspect.signature(function).parameters if function and given else {}
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values())
    return {name: value for name, value in given.items() if takes_all or name in known}
