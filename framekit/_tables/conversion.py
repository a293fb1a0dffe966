"""Conversion: a table's rows with their coordinates taken along a route."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import FramekitError, FramekitWarning, InputError
from framekit._graph.route import Route
from framekit._graph.state import State
from framekit._tables.account import Account, Lines, Tally, points_text
from framekit._tables.angles import format_dms
from framekit._tables.bulk import format_fixed
from framekit._tables.columns import frame_height_kind, has_height
from framekit._tables.coordinates import Coordinates, hemispheres
from framekit._tables.dataframes import velocity_names
from framekit._tables.names import read_name
from framekit._tables.table import Block
from framekit._tables.times import TimeColumn

_MOST_LISTED = 10
# Enough for 0.1 mm. The last is for any other unit, which may be as long as a kilometre.
_DECIMALS = {"deg": 10, "m": 4, "foot": 4, "us_foot": 4, "international_foot": 4, None: 7}
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", " ": "space", "|": "bar"}


@contextlib.contextmanager
def warnings_kept(account: Account, lines: Lines | None = None) -> Iterator[None]:
    """Put the warnings issued in this block into the account, in place of showing them."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", FramekitWarning)
        warnings.showwarning = lambda message, *_, **__: account.keep(message, lines)
        yield


class Conversion:
    """The output table, whose columns are `names`. Those that hold numbers have `decimals`.

    The target's axes stand where the first coordinate stood, and other columns keep their order.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        route: Route,
        options: Mapping[str, Any],
        account: Account,
        *,
        scale: str | None = None,
        dms: bool = False,
    ) -> None:
        self._coordinates, self._table = coordinates, coordinates.table
        self._route, self._options, self._account = route, options, account
        self._keep_bad = options.get("missing") == "nan"
        self._when = TimeColumn.find(coordinates, route, options, scale)
        target = route.target
        if dms and target.kind != "geographic":
            raise InputError(f"--dms is for latitude and longitude, which {target} does not have.")
        self._axes = target.axes[: len(coordinates.columns) if has_height(target) else 3]
        self._dms = hemispheres(target) if dms else [None] * 3
        self._places = [
            _DECIMALS.get(read_name(unit).unit, _DECIMALS[None]) for unit in target.units
        ]
        taken = set(self._axes)
        others = [f"input_{name}" if name.lower() in taken else name for name in coordinates.names]
        self.names: list[str] = self._merged(others, self._axes)
        numeric = [None if self._dms[k] else self._places[k] for k in range(len(self._axes))]
        self.decimals: list[int | None] = self._merged([None] * len(others), numeric)
        self._check_height_unit()
        rates = set(velocity_names(route.source))
        if stale := [name for name in others if "_".join(name.lower().split()[:1]) in rates]:
            account.keep(
                f"{', '.join(stale)} pass through unchanged, so they are still in {route.source}. "
                "To transform velocities, use a State in Python."
            )

    def _check_height_unit(self) -> None:
        """Who wants feet mostly has them already, also beside latitude and longitude."""
        source, target, columns = self._route.source, self._route.target, self._coordinates.columns
        if (
            source.kind == "geographic"
            and frame_height_kind(source) != "orthometric"
            and columns[2:]
        ):
            name = self._coordinates.names[columns[2]]
            in_feet = "foot" in (read_name(target.units[2]).unit or "")
            if in_feet and source.units[2] == "m" and not read_name(name).unit:
                self._account.keep(
                    f"{name!r} is read as metres, and written in {target.units[2]}. If it is in "
                    "feet already, give --columns height=none; if not, add (m) to its name."
                )

    def _merged(self, given: Sequence[Any], made: Sequence[Any]) -> list[Any]:
        columns = self._coordinates.used
        kept = [item for index, item in enumerate(given) if index not in columns]
        return [*kept[: min(columns)], *made, *kept[min(columns) :]]

    def blocks(self) -> Iterator[list[Sequence[str]]]:
        """The output's cells, column by column, for some thousands of rows at a time."""
        for block in self._table.blocks():
            result = self._converted(block)
            made = [
                format_dms(values, letters) if letters else format_fixed(values, places)
                for values, letters, places in zip(result.T, self._dms, self._places, strict=False)
            ]
            yield self._merged(block.columns, made)
        if not self._account.rows:
            raise self._table.error("there is a header but no points. It may have been cut short.")

    def _converted(self, block: Block) -> FloatArray:
        lines = _line_numbers(block.lines)
        points, problems = self._coordinates.read(block)
        self._account.rows += len(lines)
        self._report(problems, lines)
        good = ~np.isnan(points[:, 0])
        flat = good & np.isnan(points[:, -1])
        result = np.full((len(lines), len(self._axes)), np.nan)
        for rows, width in ((good & ~flat, len(points.T)), (flat, 2)):
            if rows.any():
                index = slice(None) if rows.all() else np.flatnonzero(rows)
                when = self._when.read(block, index) if self._when else {}
                position = self._transformed(points[index, :width], lines[index], when)
                result[index, : position.shape[1]] = position
        self._account.remark("the height is empty, and was taken as 0.", lines[flat])
        lost = np.flatnonzero(good & np.isnan(result[:, 0])).tolist()
        self._report(dict.fromkeys(lost, f"the point has no place in {self._route.target}."), lines)
        return result

    def _transformed(self, points: FloatArray, lines: Lines, when: Mapping[str, Any]) -> FloatArray:
        try:
            with warnings_kept(self._account, lines):
                state = self._route(State(points, frame=self._route.source), **when)
        except FramekitError as error:
            if error.point is None:
                raise
            raise self._table.error(error.cause, int(lines[error.point])) from None
        self._account.record(state, lines)
        return state.position

    def _report(self, problems: Mapping[int, str], lines: Lines) -> None:
        """Raise for bad rows, or with missing="nan" note that their coordinates stay empty."""
        rows = sorted(problems)
        if self._keep_bad:
            cause = "not converted, so the coordinates are empty. Omit --missing nan to see why."
            self._account.remark(cause, lines[rows])
        elif rows:
            listed = [problems[rows[0]]]
            listed += [f"  line {lines[row]}: {problems[row]}" for row in rows[1:_MOST_LISTED]]
            if rows[_MOST_LISTED:]:
                listed.append(f"  and more, from line {lines[rows[_MOST_LISTED]]} on")
            listed.append("With --missing nan, a bad row is kept with empty coordinates.")
            raise self._table.error("\n".join(listed), int(lines[rows[0]]))

    def facts(self) -> Iterator[tuple[str, str]]:
        """The summary, as labelled lines: what was read, and what was done to it."""
        table, coordinates, account = self._table, self._coordinates, self._account
        form = f"sheet {table.sheet!r}"
        if table.separator:
            form = f"{_SEPARATORS[table.separator]} separated"
        form += ", decimal comma" * (coordinates.notation.decimal == ",")
        form += ", angles as DD.MMSS" * coordinates.notation.packed
        if table.titles:
            form += f", title on {Tally().add(np.array(table.titles))}"
        yield "Input", f"{table.name} ({form})"
        lost = account.rows - account.converted
        yield "Converted", points_text(account.converted) + f"; {lost:,} left empty" * bool(lost)
        source = self._route.source
        read = [
            f"{axis} from {coordinates.names[index]!r}"
            for axis, index in zip(source.axes, coordinates.columns, strict=False)
        ]
        yield "Columns", ", ".join(read) + "; no height, so it is taken as 0" * (len(read) == 2)
        for label, frame in (("From", source), ("To", self._route.target)):
            units = ", ".join(dict.fromkeys(frame.units[: 2 if has_height(frame) else 3]))
            if has_height(frame) and len(read) == 3:
                kind = frame_height_kind(frame)
                units += f"; {f'{kind} ' if kind else ''}{frame.axes[2]} in {frame.units[2]}"
            yield label, ", ".join(filter(None, (frame.name, frame.description))) + f" [{units}]"
        when = {name: self._options.get(name) for name in ("time", "epoch")}
        if self._when:
            when[self._when.option] = self._when
        if when["time"] is not None:
            yield "Time", str(when["time"])
        if when["time"] is None or when["epoch"] is not None:
            yield "Epoch", str(when["epoch"] or "none given")
        yield from account.facts()


def _line_numbers(lines: Sequence[int]) -> Lines:
    if isinstance(lines, range):
        return np.arange(lines.start, lines.stop, dtype=np.int64)
    return np.array(lines, np.int64)
