"""Conversion: a table's rows with their coordinates taken along a route."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import FramekitError, InputError, muted
from framekit._graph.route import Route
from framekit._graph.state import State
from framekit._tables.account import Account, Lines, Tally, points_text
from framekit._tables.coordinates import Coordinates, Reading
from framekit._tables.heights import Heights, frame_height_kind, height_scale
from framekit._tables.labels import columns_of
from framekit._tables.names import has_height, read_name, unit_fits, unit_in
from framekit._tables.stated import CrsCheck, stated_height_unit
from framekit._tables.table import Block
from framekit._tables.times import find_time_column, read_times, with_an_epoch
from framekit._tables.velocities import Velocities, velocity_columns

_MOST_LISTED = 10


@attrs.frozen(kw_only=True)
class Settings:
    """What the user says of the input, beyond its columns."""

    scale: str | None = None
    ellipsoidal: bool | None = None
    height_unit: str | None = None
    check_crs: bool = True


@attrs.frozen
class Converted:
    """A block, what was read in it, and for each point its line and its three new coordinates.

    `other_heights` are those at the end of the conversion's `other_route`, if it has one.
    """

    block: Block
    reading: Reading
    lines: Lines
    points: FloatArray
    other_heights: FloatArray


class Conversion:
    """Takes the points of a table along a route, block by block, and keeps an account of it.

    `outdated` are the columns that pass through but are not true of the result.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        route: Route,
        options: Mapping[str, Any],
        account: Account,
        settings: Settings,
    ) -> None:
        self.coordinates, self.route, self.account = coordinates, route, account
        self._table, self._options = coordinates.table, options
        self.other_route: Route | None = None
        table, names, source = self._table, coordinates.names, route.source
        account.word = table.given.counts
        self._check = CrsCheck(table, source, coordinates.columns) if settings.check_crs else None

        def sample(index: int) -> list[str]:
            return ["".join(row.cells[index : index + 1]) for row in table.sample]

        self._when = find_time_column(
            names, sample, route, options, settings.scale, table.given.time
        )
        self._velocities = None
        if velocity_columns(names) and self._takes_velocities():
            self._velocities = Velocities.find(table, names, source)
        self.heights: Heights | None = None
        self._height_scale, self._height_unit = 1.0, ""
        self._unit_column: int | None = None
        self.outdated = self._check.outdated(route.target) if self._check else []
        if coordinates.height is not None:
            self._prepare_heights(coordinates.height, settings)
        if "to_epoch" in options and self._when and self._when.option == "epoch":
            self.outdated += self._when.columns
        rates = [names[k] for k, _, _ in velocity_columns(names).values() if table.given._sheet]
        if rates and not self._velocities:
            account.keep(
                f"{', '.join(rates)} pass through unchanged, so they are still in {source}. To "
                "move stations by them, give --to-epoch; to transform them, use a State in Python."
            )

    def _takes_velocities(self) -> bool:
        """Whether the points go to another epoch, and no option says by what motion."""
        options, route = self._options, self.route
        if {"station_velocity", "motion"} & options.keys():
            return False
        if self._when and "to_epoch" not in options:
            route = with_an_epoch(route, options)
        return "to_epoch" in options or any(step.epoch is not None for step in route.steps)

    def _prepare_heights(self, name: str, settings: Settings) -> None:
        table, source, target = self._table, self.route.source, self.route.target
        firm = settings.ellipsoidal is not None
        said = settings.ellipsoidal if firm else table.given.ellipsoidal
        try:
            self.heights = Heights(
                name, source, target, said, firm=firm, called=self.coordinates.called
            )
        except InputError as error:
            raise table.error(str(error), table.header_line) from None
        present = len(self.coordinates.columns) == 3
        if self.heights.doubt and present:
            self.account.keep(self.heights.doubt)
        unit = settings.height_unit or self.coordinates.height_unit
        if present and not unit and table.given._sheet:
            unit = self._unit_from_labels(name)
        if (scale := height_scale(unit, source, target)) is None:
            raise table.error(
                f"the column {name!r} states another unit than one of length. With --columns "
                "height=none, it passes through unchanged.",
                table.header_line,
            )
        self._height_scale = scale
        self._height_unit = (unit or "").replace("_", " ") if scale != 1 else ""
        # Who wants feet mostly has them already, also beside latitude and longitude.
        in_feet = "foot" in (read_name(target.units[2]).unit or "")
        open_unit = source.kind == "geographic" and frame_height_kind(source) != "orthometric"
        if present and in_feet and open_unit and not unit and table.given._sheet:
            self.account.keep(
                f"{name!r} is read as metres, and written in {target.units[2]}. Say which it "
                "is in, with --height-unit m or --height-unit ft."
            )

    def _unit_from_labels(self, name: str) -> str | None:
        """The unit of the heights in a title or a column such as "Height units"."""
        table, source = self._table, self.route.source
        if unit := stated_height_unit(table, sure=True):
            columns = columns_of("height unit", self.coordinates.names)[:1]
            self._unit_column = next(iter(columns), None)
            if not unit_fits(unit, self.route.target.units[2]):
                self.outdated += columns
            return unit
        loose = stated_height_unit(table, sure=False)
        if source.kind == "geographic" and "foot" in (loose or "") and source.units[2] == "m":
            self.account.keep(
                f"{name!r} is read as metres, but the file speaks of feet. Say which it is in, "
                "with --height-unit m or --height-unit ft."
            )
        return None

    def _other_units(self, cells: Sequence[str]) -> dict[int, str]:
        first = stated_height_unit(self._table, sure=True)
        others = {cell for cell in set(cells) if cell and unit_in(cell) != first}
        return {
            row: f"the height is in {cell[:40]!r}, unlike those above. Split the file by unit."
            for row, cell in enumerate(cells if others else ())
            if cell in others
        }

    def blocks(self) -> Iterator[Converted]:
        """Some thousands of rows at a time."""
        yield from map(self._converted, self._table.blocks())
        if not self.account.rows:
            raise self._table.error("there is a header but no points. It may have been cut short.")

    def _converted(self, block: Block) -> Converted:
        row_lines, reading = _line_numbers(block.lines), self.coordinates.read(block)
        points, problems = reading.points, reading.problems
        rows = reading.shapes.rows if reading.shapes else np.arange(len(row_lines))
        lines, velocities = row_lines[rows] if reading.shapes else row_lines, None
        if self._velocities:
            velocities, found = self._velocities.read(block)
            velocities, problems = velocities[rows], found | problems
        if self._check:
            problems = problems | self._check.problems(
                block, None if reading.shapes else points[:, 1]
            )
        if self._unit_column is not None:
            problems = self._other_units(block.columns[self._unit_column]) | problems
        self.report(problems, row_lines)
        if problems:
            points[np.isin(rows, list(problems))] = np.nan
        if self._height_scale != 1:
            points[:, 2] *= self._height_scale
        good = ~np.isnan(points[:, 0])
        flat = good & np.isnan(points[:, -1])
        moving = np.zeros(len(good), bool) if velocities is None else ~np.isnan(velocities[:, 0])
        result = np.full((len(lines), 4 if self.other_route else 3), np.nan)
        for kind, width in ((good & ~flat, len(points.T)), (flat, 2)):
            for chosen, own in ((kind & ~moving, None), (kind & moving, velocities)):
                if chosen.any():
                    index = slice(None) if chosen.all() else np.flatnonzero(chosen)
                    own = None if own is None else own[index]
                    given = points[index, :width], lines[index], own
                    position = self._transformed(block, rows[index], *given)
                    result[index, : position.shape[1]] = position
        self._settle_heights(points, result, lines, flat)
        if velocities is not None:
            self.account.remark("there is no velocity, so a model moved it.", lines[good & ~moving])
        done = ~np.isnan(result[:, 0])
        self.account.rows += len(lines)
        self.account.converted += int(done.sum())
        lost = np.flatnonzero(good & ~done).tolist()
        self.report(dict.fromkeys(lost, f"the point has no place in {self.route.target}."), lines)
        return Converted(block, reading, lines, result[:, :3], result[:, -1])

    def _settle_heights(self, given: Any, result: Any, lines: Lines, flat: Any) -> None:
        if self.heights and (told := self.heights.settle(given[:, 2], result[:, 2])):
            self.account.remark(told[0], lines[told[1]])
        columns = self.coordinates.columns
        expected = len(set(columns)) == 3 or (
            len(columns) == 3 and not has_height(self.route.target)
        )
        if expected and not (self.heights and self.heights.kept):
            self.account.remark("the height is empty, and was taken as 0.", lines[flat])

    def _transformed(
        self, block: Block, rows: Any, points: FloatArray, lines: Lines, velocities: Any
    ) -> FloatArray:
        try:
            with self.account.listening(lines):
                more = read_times(self._when, block.columns, rows) if self._when else {}
                if self._velocities and velocities is not None:
                    more["station_velocity"] = self._velocities.in_frame(velocities, points)
                state = self._run(points, more)
        except FramekitError as error:
            if error.point is None:
                raise
            raise self._table.error(error.cause, int(lines[error.point])) from None
        self.account.record(state, lines)
        if self.other_route is None or points.shape[1] == 2:
            return state.position
        with muted():
            return np.column_stack((state.position, self.other_route(points, **more)[:, 2]))

    def _run(self, points: FloatArray, options: Mapping[str, Any]) -> State:
        """Kept heights help to place the points, but no warning about heights concerns them."""
        source = self.route.source
        if not (self.heights and self.heights.kept):
            return self.route(State(points, frame=source), **options)
        with warnings.catch_warnings(record=True) as caught:
            state = self.route(State(points, frame=source), **options)
        if caught:
            self.route(State(points[:, :2], frame=source), **options)
        return state

    def report(self, problems: Mapping[int, str], lines: Lines) -> None:
        """Raise for bad rows, or with missing="nan" note that their coordinates stay empty."""
        rows, word = sorted(problems), self.account.word
        if self._options.get("missing") == "nan":
            cause = "not converted, so the coordinates are empty. Omit --missing nan to see why."
            self.account.remark(cause, lines[rows])
        elif rows:
            listed = [problems[rows[0]]]
            for above, row in itertools.pairwise(rows[:_MOST_LISTED]):
                text = "the same." if problems[row] == problems[above] else problems[row]
                listed.append(f"  {word} {lines[row]}: {text}")
            if rows[_MOST_LISTED:]:
                listed.append(f"  and more, from {word} {lines[rows[_MOST_LISTED]]} on")
            listed.append("With --missing nan, a bad row is kept with empty coordinates.")
            raise self._table.error("\n".join(listed), int(lines[rows[0]]))

    def facts(self, target: tuple[str, str] | None = None) -> Iterator[tuple[str, str]]:
        """The summary, as labelled lines. `target` is a name and units in place of the route's."""
        table, coordinates, account = self._table, self.coordinates, self.account
        form = table.given.form or table.format.name
        form += ", decimal comma" * (coordinates.notation.decimal == ",")
        form += ", angles as DD.MMSS" * coordinates.notation.packed
        if table.titles:
            form += f", title on {Tally().add(np.array(table.titles))}"
        yield "Input", f"{table.name} ({form})"
        lost = account.rows - account.converted
        yield "Converted", points_text(account.converted) + f"; {lost:,} left empty" * bool(lost)
        high = len(coordinates.columns) == 3
        yield "Columns", str(coordinates) + "; no height, so it is taken as 0" * (not high)
        kept = self.heights is not None and self.heights.kept
        for label, frame in (("From", self.route.source), ("To", self.route.target)):
            name = ", ".join(dict.fromkeys(filter(None, (frame.name, frame.description))))
            units = ", ".join(dict.fromkeys(frame.units[: 2 if has_height(frame) else 3]))
            name, units = target if target and label == "To" else (name, units)
            if has_height(frame) and high:
                kind = "unchanged" if kept else frame_height_kind(frame)
                unit = (label == "From" and self._height_unit) or frame.units[2]
                units += f"; {f'{kind} ' if kind else ''}{frame.axes[2]} in {unit}"
            yield label, f"{name} [{units}]"
        when = {name: self._options.get(name) for name in ("time", "epoch")}
        if self._when:
            when[self._when.option] = self._when
        if when["time"] is not None:
            yield "Time", str(when["time"])
        if when["time"] is None or when["epoch"] is not None:
            yield "Epoch", str(when["epoch"] or "none given")
        if self._velocities:
            yield "Velocity", str(self._velocities)
        yield from account.facts()


def _line_numbers(lines: Sequence[int]) -> Lines:
    if isinstance(lines, range):
        return np.arange(lines.start, lines.stop, lines.step, dtype=np.int64)
    return np.array(lines, np.int64)
