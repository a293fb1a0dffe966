"""Which columns of a table hold a frame's coordinates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from framekit._base.errors import FileError, InputError, listing, not_found, warn
from framekit._graph.frames import Frame
from framekit._tables.angle_columns import split_angles
from framekit._tables.angles import hemisphere, is_clock
from framekit._tables.cells import SPACE
from framekit._tables.heights import frame_height_kind
from framekit._tables.labels import name_conflict
from framekit._tables.names import (
    axis_roles,
    has_height,
    height_kind,
    height_roles,
    read_name,
    role_of,
    roles_in,
    x_is_easting,
)
from framekit._tables.numbers import is_value
from framekit._tables.table import Table

_LETTERS = {"P": "id", "N": "northing", "E": "easting", "D": "description", "H": "height"}
_SPLIT = ("lat", "min", "sec", "lon", "min", "sec")


class Columns(NamedTuple):
    """The name of every column, and the indexes of a frame's two or three axes.

    `labels` are the names again, with those that --columns lists in place of the header's.
    """

    names: list[str]
    axes: list[int]
    labels: list[str]


def find_columns(table: Table, frame: Frame, spec: str | None) -> Columns:
    """The columns of a frame's axes.

    `spec` is what --columns gives: names in order, letters such as PNEZD, or pairs such as lat=Y.
    """
    if spec is not None and "=" not in spec:
        return _from_list(table, frame, spec)
    if table.header is None:
        if spec is not None:
            raise table.error(f"there is no header, so list the columns: {_example(table, frame)}.")
        blank = [""] * table.width
        return Columns(numbered(blank), _from_values(table, frame), blank)
    if table.separator == SPACE and table.sample and table.width > _widest(table):
        raise table.error(
            f"the header has {table.width} names but the rows have {_widest(table)} cells, so "
            f"they cannot be matched. List the columns: {_example(table, frame)}.",
            table.header_line,
        )
    given = {} if spec is None else _from_pairs(table.header, frame, spec)
    marked = list(table.given.coordinates)
    if marked and not given and _suits(role_of(table.header[marked[0]]), frame):
        return Columns(numbered(table.header), marked, table.header)
    found = _Search(table, frame, table.header, given).columns()
    return Columns(numbered(table.header), found, table.header)


def _suits(role: str, frame: Frame) -> bool:
    """Whether the column that a format marks as the first axis can be that of this frame."""
    if role == "x":
        return frame.kind != "geographic"
    return role == role_of(frame.axes[0]) or role not in ("latitude", "easting")


def _example(table: Table, frame: Frame) -> str:
    """A value for --columns that suits what the rows hold."""
    if table.header and table.separator != SPACE:
        axes = frame.axes[: 2 if has_height(frame) else 3]
        return f'--columns "{",".join(f"{axis}=NAME" for axis in axes)}"'
    cells = [table.cells([index]) for index in range(min(table.width, _widest(table)))]
    numeric = [k for k in _numeric(cells) if not all(map(is_clock, cells[k]))]
    axes, split = frame.axes, split_angles(table) if frame.kind == "geographic" else None
    if frame.kind == "geographic":
        axes = ("lat", "lon", axes[2]) if split is None else (*_SPLIT, axes[2])
    measured = [k for k in numeric if not all(map(str.isdigit, cells[k]))]
    if frame.kind == "geographic":
        measured = [k for k in measured if not re.match(r"\d{4}", cells[k][0])]  # no angle
    first = measured[0] if measured else int(len(numeric) > 3)
    chosen = [k for k in numeric if k >= (first if split is None else split)]
    taken = dict(zip(chosen, axes, strict=False))
    if len(taken) < 2:
        taken = dict(enumerate(axes, 1))
    names = [taken.get(k, f"column{k + 1}" if k else "id") for k in range(max(taken) + 1)]
    while len(names) < len(cells) and len(names) in numeric:
        names.append(f"column{len(names) + 1}")
    names += ["description"] * (len(cells) > len(names))
    if not has_height(frame):
        return f"--columns {','.join(names)}"
    if frame.axes[0] != "easting":
        return f"--columns {','.join(names)}, in the file's own order"
    if names[:4] == ["id", *frame.axes] and len(names) <= 5:
        return "--columns PNEZD or --columns PENZD"
    return f"--columns {','.join(names)}, in the file's own order, or letters as in PNEZD"


def _numeric(cells: Sequence[Sequence[str]]) -> list[int]:
    return [k for k, column in enumerate(cells) if 2 * sum(map(is_value, column)) > len(column)]


def _widest(table: Table) -> int:
    return max((len(row.cells) for row in table.sample), default=table.width)


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with one made up for a column that has none."""
    return [name or f"column{number}" for number, name in enumerate(names, 1)]


def _from_list(table: Table, frame: Frame, spec: str) -> Columns:
    if re.fullmatch("[PNEZDHXY]{2,}", spec.upper()):
        names = [_LETTERS.get(letter, letter.lower()) for letter in spec.upper()]
    else:
        names = [
            name.strip() for name in re.split("[,;]" if re.search("[,;]", spec) else " +", spec)
        ]
    columns = _Search(table, frame, names, {}, listed=True).columns()
    own = [name.lower() for name in table.header or ()]
    wanted = [name.lower() for name in names]
    if all(own.count(name) == 1 for name in wanted) and set(wanted) != set(own[: len(wanted)]):
        columns = [own.index(wanted[k]) for k in columns]  # a choice among the header's names
        names = list(table.header or ())
    if table.separator == SPACE and not max(columns) < table.width <= _widest(table):
        table.header = None  # its words cannot be matched to the cells
        table.width = len(names)
    header = table.header
    if header is None:
        # Between spaces, the words of a description in the last column are one cell.
        ends_in_text = table.separator == SPACE and len(names) - 1 not in columns
        table.width = len(names) if ends_in_text else max(len(names), table.width)
    if max(columns) >= table.width:
        raise table.error(f"--columns {spec} needs more than the {table.width} columns here.")
    labels = (names + [""] * table.width)[: table.width]
    if header is None:
        return Columns(numbered(labels), columns, labels)
    first, second = (header[k] for k in columns[:2])
    if first == second or re.search(r"^[-+]?\d.*[.,°]", first + second):
        raise table.error(
            f"this row is neither a header nor a point: it has {first!r} and {second!r} as "
            "coordinates. Mend it, or remove it.",
            table.header_line,
        )
    for axis, other in ((0, 1), (1, 0)):
        if role_of(header[columns[axis]]) == role_of(frame.axes[other]):
            message = f"--columns takes {header[columns[axis]]!r} as the {frame.axes[axis]}."
            warn(str(table.error(message, table.header_line)))
    return Columns(numbered(header), columns, labels)


def _from_pairs(header: Sequence[str], frame: Frame, spec: str) -> dict[int, int | None]:
    """The column for each axis that is named, or None for "height=none"."""
    axes = {role_of(axis): index for index, axis in enumerate(frame.axes)}
    if has_height(frame):
        axes |= dict.fromkeys(height_roles(frame), 2)
    given: dict[int, int | None] = {}
    for pair in spec.split(","):
        key, _, name = map(str.strip, pair.partition("="))
        if role_of(key) not in axes:
            raise not_found(f"axis of {frame} in --columns:", key, frame.axes)
        axis = axes[role_of(key)]
        found = [k for k, text in enumerate(header) if text == name]
        found = found or [k for k, text in enumerate(header) if text.lower() == name.lower()]
        if not found and not (axis == 2 and has_height(frame) and name.lower() in ("", "none")):
            raise not_found("column", name, header)
        if len(found) > 1 or (found and found[0] in given.values()):
            raise InputError(f"In --columns, {name!r} must name one column, for one axis only.")
        given[axis] = found[0] if found else None
    return given


class _Search:
    """Matches names to a frame's axes. `given` are settled; `listed` names came from --columns."""

    def __init__(
        self,
        table: Table,
        frame: Frame,
        names: Sequence[str],
        given: dict[int, int | None],
        listed: bool = False,
    ) -> None:
        self._table, self._frame, self._names = table, frame, names
        self._given, self._listed = given, listed
        roles = roles_in(names, frame)
        self._roles = ["" if k in given.values() else role for k, role in enumerate(roles)]

    def columns(self) -> list[int]:
        frame = self._frame
        choices = axis_roles(frame)
        if frame.kind == "projected" and self._xy_doubt():
            choices = choices[:1]
        if frame.kind == "geographic" and self._x_is_longitude():
            choices.append(["y", "x"])
        for roles in choices:
            if all(axis in self._given or role in self._roles for axis, role in enumerate(roles)):
                found = [self._one(axis, role) for axis, role in enumerate(roles)]
                height = self._height(found) if has_height(frame) else None
                return found if height is None else [*found, height]
        raise self._not_found(choices[0])

    def _x_is_longitude(self) -> bool:
        """Whether a column x goes beyond 90 degrees, which settles what x and y are."""
        x, y = (self._table.cells(self._with(role)) for role in "xy")
        return any(map(_beyond_pole, x)) and not any(map(_beyond_pole, y))

    def _error(self, message: str) -> FileError | InputError:
        if self._listed:
            return InputError(f"In --columns, {message}")
        return self._table.error(message, self._table.header_line)

    def _with(self, *roles: str) -> list[int]:
        return [index for index, role in enumerate(self._roles) if role in roles]

    def _one(self, axis: int, role: str) -> int:
        if (index := self._given.get(axis)) is not None:
            return index
        found = self._with(role)
        # Beside "Northing", a lone "N" is a number or a geoid height.
        spelled = [k for k in found if len(self._names[k]) > 1]
        found = spelled or found
        # Beside Lat_NAD83, Lat_NAD27 is for another source.
        fitting = [k for k in found if found[1:] and not name_conflict(self._names[k], self._frame)]
        return self._only(axis, fitting or found)

    def _only(self, axis: int, found: Sequence[int]) -> int:
        if len(found) > 1:
            names, axis_name = [self._names[k] for k in found], self._frame.axes[axis]
            raise self._error(
                f"{' and '.join(map(repr, names))} could each be the {axis_name}. "
                f'Choose one, as in --columns "{self._choices(axis, names[0])}".'
            )
        return found[0]

    def _choices(self, axis: int, name: str) -> str:
        """Pairs for --columns: those given, this one, and the next axis if it is in doubt too."""
        chosen = {k: "none" if at is None else self._names[at] for k, at in self._given.items()}
        chosen[axis] = name
        rivals = self._with(role_of(self._frame.axes[1]))
        if axis == 0 and rivals[1:]:
            chosen.setdefault(1, self._names[rivals[0]])
        return ",".join(f"{self._frame.axes[k]}={chosen[k]}" for k in sorted(chosen))

    def _height(self, taken: Sequence[int]) -> int | None:
        if 2 in self._given:
            return self._given[2]
        axis, found = self._frame.axes[2], self._with(*height_roles(self._frame))
        if self._with("azimuth"):
            found = [k for k in found if self._roles[k] != "elevation"]
        if len([k for k in self._with("x", "y") if k not in taken]) == 2:
            if found and found == self._with("z"):
                name = self._names[found[0]]
                raise self._error(
                    f"{name!r} could be a height, or belong with x and y. "
                    f'Give --columns "height={name}" or --columns height=none.'
                )
            found = [k for k in found if self._roles[k] != "z"]
        wanted = frame_height_kind(self._frame)
        fitting = [k for k in found if wanted and height_kind(self._names[k]) == wanted]
        if found:
            return self._only(2, fitting or found)
        for index, name in enumerate(self._names):
            if index not in taken and read_name(name).hints & {"height", "elevation", "z", "depth"}:
                message = f"{name!r} is not taken as the {axis}, and passes through unchanged."
                if not self._listed:
                    message += f' Give --columns "{axis}={name}" or --columns {axis}=none.'
                warn(str(self._error(message)))
                break
        return None

    def _xy_doubt(self) -> str | None:
        """Why x and y do not tell which axis is which in this frame."""
        frame = self._frame
        if frame.kind == "geographic":
            return "x is the longitude in GIS, and the latitude in much of surveying"
        if not x_is_easting(frame):
            return "x is the easting in GIS, but not in the definition of this CRS"
        if self._with("x") and self._with("y") < self._with("x"):
            return "y stands before x, as it does where surveyors call the easting y"
        return None

    def _not_found(self, own: Sequence[str]) -> FileError | InputError:
        frame = self._frame
        if has_height(frame) and self._with("x") and self._with("y"):
            x, y = (self._names[self._with(role)[0]] for role in "xy")
            a, b = frame.axes[:2]
            cure = f'Give --columns "{a}={x},{b}={y}" or --columns "{a}={y},{b}={x}".'
            return self._error(
                f"{x!r} and {y!r} are ambiguous for the {frame.kind} frame {frame}: "
                f"{self._xy_doubt()}. {f'Write {a} and {b}.' if self._listed else cure}"
            )
        missing = [
            frame.axes[axis]
            for axis, role in enumerate(own)
            if axis not in self._given and role not in self._roles
        ]
        return self._error(
            f"no column is the {' or '.join(missing)} of {frame}; the names are "
            f"{listing(filter(None, self._names))}. Check --from, or give "
            f"{_example(self._table, frame)}."
        )


def _from_values(table: Table, frame: Frame) -> list[int]:
    """The columns of a file with no header, where its values allow one reading only."""
    cells = [table.cells([index]) for index in range(table.width)]
    numeric = _numeric(cells)
    cause = f"the order could be {', '.join(frame.axes[:2])} or the reverse"
    counted = bool(numeric) and all(cell.isdigit() for cell in cells[numeric[0]])
    if frame.kind == "geographic":
        marked = [
            [k for k in numeric if all(hemisphere(cell) in tuple(letters) for cell in cells[k])]
            for letters in ("NS", "EW")
        ]
        if list(map(len, marked)) == [1, 1]:
            pair = [marked[0][0], marked[1][0]]
            after = [k for k in numeric if k > max(pair)]
            if len(after) < 2 and not any(c.isdigit() for k in after for c in cells[k][:1]):
                return pair + after
            cause = "a column after the angles may or may not be the height"
        elif len(numeric) in (2, 3) and not counted:
            # A column that goes beyond 90 degrees can only be the longitude.
            wide = [any(map(_beyond_pole, cells[k])) for k in numeric[:2]]
            if wide[0] != wide[1]:
                return (numeric[1::-1] if wide[0] else numeric[:2]) + numeric[2:]
    elif frame.kind == "cartesian" and len(numeric) == 3:
        if not (counted and numeric[0] == 0 and not all(map(str.isdigit, table.cells(numeric)))):
            return numeric
    elif not has_height(frame):
        cause = f"it has {len(numeric)} columns of numbers, in an order that is not known"
    if counted and numeric[0] == 0:
        cause = "the first column could be an id or a coordinate"
    example = _example(table, frame)
    raise table.error(f"there is no header, and {cause}. List the columns: {example}.")


def _beyond_pole(cell: str) -> bool:
    found = re.fullmatch(r"[-+]?(\d{2,3})[.,]\d+", cell)
    return found is not None and 90 < int(found[1]) <= 360
