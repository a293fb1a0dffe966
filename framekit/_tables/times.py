"""A time or an epoch for each row, from a column of a point file or of a DataFrame."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from framekit._base.errors import FramekitError, InputError, muted, warn
from framekit._graph.graph import default_graph
from framekit._graph.route import Route
from framekit._tables.angles import is_clock
from framekit._tables.names import read_name
from framekit._tables.numbers import Notation
from framekit._time.foreign import scale_in_name
from framekit._time.instant import Time

_TIME_WORDS = re.compile("date|time|stamp|iso|8601|obs|local|epoch")


def _states_scale(word: str) -> bool:
    try:
        return scale_in_name(word) is not None
    except InputError:
        return True


def is_time_name(name: str) -> bool:
    """Whether a name speaks of a time and of nothing else, as "GPS time" and "UTC" do."""
    text = " ".join(read_name(name).words).replace("ut 1", "ut1")
    rest = [word for word in _TIME_WORDS.sub(" ", text).split() if not word.isdigit()]
    return bool(rest or re.search("date|time|epoch", text)) and all(map(_states_scale, rest))


def _years(cells: Sequence[str]) -> Any:
    years, _ = Notation().column([cell.replace(",", ".") + "e0" for cell in cells])
    return years if ((years >= 1800) & (years <= 2200)).all() else None


def _is_date(cell: str) -> bool:
    return re.match(r"\d{4}[-/]\d|\d{8}T", cell) is not None


class TimeColumn(NamedTuple):
    """The column that fills `option`, "time" or "epoch". `columns` may be a date and a clock."""

    columns: tuple[int, ...]
    name: str
    option: str
    scale: str | None

    def values(self, *columns: Sequence[str]) -> Any:
        """The option for the cells of its columns."""
        cells = list(map("T".join, zip(*columns, strict=True))) if columns[1:] else columns[0]
        if self.option == "time":
            return Time(cells, self.scale)
        if (years := _years(cells)) is None:
            raise ValueError(f"{cells[0][:40]!r} is not a decimal year such as 2024.5.")
        return years

    def __str__(self) -> str:
        scale = f", in {(self.scale or 'UTC').upper()}" if self.option == "time" else ""
        return f"from the column {self.name!r}{scale}"


def find_time_column(
    names: Sequence[str],
    sample: Callable[[int], Sequence[str]],
    route: Route,
    options: Mapping[str, Any],
    scale: str | None = None,
    marked: int | None = None,
) -> TimeColumn | None:
    """The column that gives what the route can use and the options do not.

    `sample` gives a column's first cells, and `marked` is the one that the file's format names.
    """
    named = (
        [k for k, name in enumerate(names) if is_time_name(name)] if marked is None else [marked]
    )
    if not named:
        return None
    first = {k: next(filter(None, sample(k)), "") for k in named}
    needs = route.needs
    epochs = [k for k in named if "epoch" in names[k].lower() and not _is_date(first[k])]
    dated = [k for k in named if _is_date(first[k])]
    dated.sort(key=lambda k: len(first[k]) <= 10)
    years = [k for k in epochs if first[k] and _years([first[k]]) is not None]
    if "time" in needs:
        found = dated or [k for k in named if k not in epochs and "time" in names[k].lower()]
    else:
        found = years or dated or (epochs if "epoch" in needs else [])
    if not found:
        return None
    index, needed = found[0], "time" in needs or "epoch" in needs
    if given := {"time", "epoch" if "time" not in needs else "time"} & set(options):
        if needed and marked is None:
            warn(f"{min(given)}= holds for all rows, so the column {names[index]!r} is not used.")
        return None
    if not (needed or marked is not None or all(sample(index))):
        return None
    # The operation for a point's own place may need an epoch where the route as a whole does not.
    plain = index not in years and marked is None
    if plain and not (needed or with_an_epoch(route, options).steps != route.steps):
        return None
    if index in epochs:
        return TimeColumn((index,), names[index], "epoch", None)
    clocks = [k for k in named if is_clock(first[k])] if len(first[index]) <= 10 else []
    columns = (index, *clocks[:1])
    name = " ".join(names[k] for k in columns)
    if "time" in needs and not clocks and re.fullmatch("(?i)date", name):
        return None
    return TimeColumn(columns, name, "time", _scale(name, scale, "time" in needs))


def _scale(name: str, given: str | None, matters: bool) -> str | None:
    try:
        stated = scale_in_name(name)
    except InputError:
        if matters and not given:
            raise
        return given
    if given and stated and Time("2020-01-01", given).scale != stated:
        raise InputError(f"--scale {given} contradicts the column {name!r}.")
    return stated or given


def with_an_epoch(route: Route, options: Mapping[str, Any]) -> Route:
    """The route as it is once there is an epoch. That to a datum frozen at a date is another."""
    with contextlib.suppress(FramekitError), muted():
        return default_graph().route(route.source, route.target, **options, epoch=2020.123)
    return route


def read_times(column: TimeColumn, cells: Sequence[Sequence[str]], rows: Any) -> dict[str, Any]:
    """The option for these rows of a block. An error's `point` is its place among them."""
    chosen = [np.array(cells[index], object)[rows].tolist() for index in column.columns]
    try:
        return {column.option: column.values(*chosen)}
    except (FramekitError, ValueError):
        for place, row in enumerate(zip(*chosen, strict=True)):
            try:
                column.values(*([cell] for cell in row))
            except (FramekitError, ValueError) as problem:
                error = InputError(f"{column.name}: {problem}")
                error.point = place
                raise error from None
        raise
