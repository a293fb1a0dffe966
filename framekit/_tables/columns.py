"""Which columns of a table hold a frame's coordinates."""

from __future__ import annotations

import re
from collections.abc import Sequence

from framekit._base.errors import FileError, InputError, listing, not_found, warn
from framekit._graph.frames import Frame
from framekit._tables.angles import hemisphere
from framekit._tables.cells import SPACE
from framekit._tables.names import height_kind, read_name, x_is_easting
from framekit._tables.numbers import is_value
from framekit._tables.table import Table

_LETTERS = {"P": "id", "N": "northing", "E": "easting", "D": "description", "H": "height"}
_HEIGHTS = ("height", "elevation", "z")
_EXAMPLES = {"geographic": "id,lat,lon,height", "projected": "PNEZD or --columns PENZD"}


def find_columns(table: Table, frame: Frame, spec: str | None) -> tuple[list[str], list[int]]:
    """The name of every column, and the indexes of the frame's two or three axes.

    `spec` is what --columns gives: names in order, letters such as PNEZD, or pairs such as lat=Y.
    """
    if spec is not None and "=" not in spec:
        return _from_list(table, frame, spec)
    if table.header is None:
        if spec is not None:
            raise table.error(f"there is no header, so list the columns: {_example(frame)}.")
        return _numbered([""] * table.width), _from_values(table, frame)
    if table.separator == SPACE and table.sample and table.width > _widest(table):
        raise table.error(
            f"the header has {table.width} names but the rows have {_widest(table)} cells, so "
            f"they cannot be matched. List the columns: {_example(frame)}.",
            table.header_line,
        )
    given = {} if spec is None else _from_pairs(table.header, frame, spec)
    return _numbered(table.header), _Search(table, frame, table.header, given).columns()


def angle_parts(table: Table, names: Sequence[str], columns: Sequence[int]) -> list[list[int]]:
    """The columns of latitude and of longitude, each with those of its minutes, seconds and letter.

    To pass these through would leave a plausible angle that is wrong by degrees.
    """
    parts = [[index] for index in columns[:2]]
    for own in parts:
        for words in ({"min", "mins", "minute", "minutes"}, {"sec", "secs", "second", "seconds"}):
            index = own[-1] + 1
            name = names[index] if index < len(names) and index not in columns else ""
            if words.isdisjoint(read_name(name).words):
                break
            own.append(index)
    others = [k for k in range(table.width) if k not in columns]
    held = {k: {cell.upper() for cell in table.cells([k])} for k in others}
    lettered = [[k for k in others if held[k] and held[k] <= set(pair)] for pair in ("NS", "EW")]
    if list(map(len, lettered)) == [1, 1]:
        return [own + found for own, found in zip(parts, lettered, strict=True)]
    for index in (k for found in lettered for k in found if held[k] & {"S", "W"}):
        message = (
            f"{names[index]!r} may hold hemispheres, but is not read as such. If it does, put "
            "the letter or a sign into the angles."
        )
        warn(str(table.error(message)))
    return parts


def has_height(frame: Frame) -> bool:
    """Whether a frame's third axis is a height, which may be left out."""
    return frame.kind in ("geographic", "projected")


def _example(frame: Frame) -> str:
    usual = frame.kind == "geographic" or frame.axes[0] == "easting"
    fallback = ",".join(("id", *frame.axes))
    return f"--columns {_EXAMPLES.get(frame.kind, fallback) if usual else fallback}"


def _heights(frame: Frame) -> tuple[str, ...]:
    """The roles that may serve as the third axis. A height is not a depth."""
    return _HEIGHTS if frame.axes[2] == "height" else (_role(frame.axes[2]),)


def _widest(table: Table) -> int:
    return max((len(row.cells) for row in table.sample), default=table.width)


def _numbered(names: Sequence[str]) -> list[str]:
    return [name or f"column{number}" for number, name in enumerate(names, 1)]


def _role(text: str) -> str:
    """The role of a name; one that is not known, such as "radial", stands for itself."""
    name = read_name(text)
    return name.role or " ".join(name.words[: -1 if name.unit else None])


def _from_list(table: Table, frame: Frame, spec: str) -> tuple[list[str], list[int]]:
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
    if header is None:
        return _numbered((names + [""] * table.width)[: table.width]), columns
    first, second = (header[k] for k in columns[:2])
    if first == second or re.search(r"^[-+]?\d.*[.,°]", first + second):
        raise table.error(
            f"this row is neither a header nor a point: it has {first!r} and {second!r} as "
            "coordinates. Mend it, or remove it.",
            table.header_line,
        )
    for axis, other in ((0, 1), (1, 0)):
        if _role(header[columns[axis]]) == _role(frame.axes[other]):
            message = f"--columns takes {header[columns[axis]]!r} as the {frame.axes[axis]}."
            warn(str(table.error(message, table.header_line)))
    return _numbered(header), columns


def _from_pairs(header: Sequence[str], frame: Frame, spec: str) -> dict[int, int | None]:
    """The column for each axis that is named, or None for "height=none"."""
    axes = {_role(axis): index for index, axis in enumerate(frame.axes)}
    if has_height(frame):
        axes |= dict.fromkeys(_heights(frame), 2)
    given: dict[int, int | None] = {}
    for pair in spec.split(","):
        key, _, name = map(str.strip, pair.partition("="))
        if _role(key) not in axes:
            raise not_found(f"axis of {frame} in --columns:", key, frame.axes)
        axis = axes[_role(key)]
        found = [k for k, text in enumerate(header) if text == name]
        found = found or [k for k, text in enumerate(header) if text.lower() == name.lower()]
        if not found and not (axis == 2 and has_height(frame) and name.lower() in ("", "none")):
            raise not_found("column", name, header)
        if len(found) > 1 or (found and found[0] in given.values()):
            raise InputError(f"In --columns, {name!r} must be one column, and serve one axis.")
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
        self._roles = ["" if k in given.values() else _role(n) for k, n in enumerate(names)]

    def columns(self) -> list[int]:
        frame = self._frame
        own = [_role(axis) for axis in frame.axes[: 2 if has_height(frame) else 3]]
        choices = [own]
        if frame.kind == "geographic":
            choices += [["northing", "easting"], ["b", "l"]]
        elif frame.kind == "cartesian" or (frame.kind == "projected" and not self._xy_doubt()):
            choices.append(["x", "y", "z"][: len(own)])
        for roles in choices:
            if all(axis in self._given or role in self._roles for axis, role in enumerate(roles)):
                found = [self._one(axis, role) for axis, role in enumerate(roles)]
                height = self._height(found) if has_height(frame) else None
                return found if height is None else [*found, height]
        raise self._not_found(own)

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
        return self._only(axis, spelled or found)

    def _only(self, axis: int, found: Sequence[int]) -> int:
        if len(found) > 1:
            names, axis_name = [self._names[k] for k in found], self._frame.axes[axis]
            raise self._error(
                f"{' and '.join(map(repr, names))} could each be the {axis_name}. "
                f'Choose one, as in --columns "{axis_name}={names[0]}".'
            )
        return found[0]

    def _height(self, taken: Sequence[int]) -> int | None:
        if 2 in self._given:
            return self._given[2]
        axis, found = self._frame.axes[2], self._with(*_heights(self._frame))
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
            if index not in taken and read_name(name).hints & {*_HEIGHTS, "depth"}:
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
            f"{listing(filter(None, self._names))}. Check --from, or give {_example(frame)}."
        )


def frame_height_kind(frame: Frame) -> str | None:
    """Whether a frame's heights are "ellipsoidal" or "orthometric", if that is known."""
    crs = frame.crs
    if crs is not None and crs.is_vertical:
        return "orthometric"
    return "ellipsoidal" if crs is not None or frame.kind == "geographic" else None


def _from_values(table: Table, frame: Frame) -> list[int]:
    """The columns of a file with no header, where its values allow one reading only."""
    cells = [table.cells([index]) for index in range(table.width)]
    numeric = [k for k, column in enumerate(cells) if 2 * sum(map(is_value, column)) > len(column)]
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
    raise table.error(f"there is no header, and {cause}. List the columns: {_example(frame)}.")


def _beyond_pole(cell: str) -> bool:
    found = re.fullmatch(r"[-+]?(\d{2,3})[.,]\d+", cell)
    return found is not None and 90 < int(found[1]) <= 360
