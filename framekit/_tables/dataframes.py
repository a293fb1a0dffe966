"""States and other results as named columns, and pandas objects as coordinates."""

from __future__ import annotations

import importlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import FloatArray, Shape, floats
from framekit._base.errors import FramekitError, InputError, warn
from framekit._base.units import is_quantity
from framekit._graph.frames import Frame
from framekit._tables.heights import frame_height_kind, height_scale
from framekit._tables.names import (
    angle_part,
    axis_roles,
    counts_backwards,
    has_height,
    height_kind,
    height_roles,
    hinted_role,
    names_a_side,
    read_name,
    role_of,
    roles_in,
    unit_fits,
    unit_in,
)
from framekit._time.instant import Time

if TYPE_CHECKING:
    from framekit._graph.route import Route
    from framekit._graph.state import State

# Roles that say which horizontal axis a column is, so that it must not be taken for another.
_HORIZONTAL = {"latitude", "longitude", "easting", "northing", "westing", "southing", "x", "y"}


def velocity_names(frame: Frame) -> list[str]:
    """The names of the velocity's components in a frame."""
    if frame.kind in ("geographic", "projected"):
        return ["v_east", "v_north", "v_up"]
    if frame.kind == "spherical":
        return [f"{axis}_rate" for axis in frame.axes]
    return [f"v{axis}" if len(axis) == 1 else f"v_{axis}" for axis in frame.axes]


def state_dataframe(state: State) -> Any:
    """One row for each point."""
    values = dict(zip(state.frame.axes, np.moveaxis(state.position, -1, 0), strict=False))
    if state.velocity is not None:
        values |= zip(velocity_names(state.frame), np.moveaxis(state.velocity, -1, 0), strict=True)
    table = dataframe(values, state.shape, state.time)
    table.attrs["frame"] = state.frame.name
    return table


def dataframe(values: Mapping[str, Any], shape: Shape, time: Time | None = None) -> Any:
    """A DataFrame of arrays that broadcast to `shape`, after a column `time_<scale>` if any.

    More than one axis gives an index with one level for each.
    """
    try:
        pandas = importlib.import_module("pandas")
    except ImportError:
        raise FramekitError("A DataFrame needs pandas. Run 'pip install pandas'.") from None
    if time is not None:
        values = {f"time_{time.scale.lower()}": time.datetime64, **values}
    index = pandas.MultiIndex.from_product(list(map(range, shape))) if len(shape) > 1 else None
    flat = {name: np.broadcast_to(value, shape).ravel() for name, value in values.items()}
    return pandas.DataFrame(flat, index=index)


def positions_from_pandas(value: Any, frame: Frame) -> FloatArray:
    """Coordinates from a DataFrame, one of its rows, or a list of its columns.

    A DataFrame's columns are picked by name where they name the frame's axes. Otherwise they are
    taken in order, unless a name shows that order to be wrong.
    """
    if has_geometry(value):
        from framekit._tables.pandas_calls import positions_of_geometry

        return positions_of_geometry(value, frame)
    if isinstance(value, list | tuple):
        columns = list(value)
        if axis_roles(frame)[0][0] in roles_in(list(map(str, columns[0].index[:20])), frame):
            raise InputError("These are rows of a table, not its columns. Pass the DataFrame.")
        if not all(c.index.equals(columns[0].index) for c in columns if hasattr(c, "iloc")):
            raise InputError("These columns have different indexes, so their rows do not match.")
        _check_order(columns, frame)
    elif value.ndim == 1:
        row: FloatArray = positions_from_pandas(value.to_frame().T.infer_objects(), frame)[0]
        return row
    else:
        columns = coordinate_columns(value, frame)
    return stacked_columns(columns, frame)


def has_geometry(value: Any) -> bool:
    """Whether this is a GeoSeries, or a GeoDataFrame that has its geometry."""
    return hasattr(type(value), "to_crs") and hasattr(value, "geometry")


def label(column: Any) -> str:
    """The name of a column as text."""
    name = getattr(column, "name", "")
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def coordinate_columns(table: Any, frame: Frame) -> list[Any]:
    """The columns that are called after the frame's axes, or all if there are none such."""
    from framekit._tables.labels import name_conflict

    columns = [table.iloc[:, k] for k in range(table.shape[1])]
    roles = roles_in(list(map(label, columns)), frame)
    choices = [choice for choice in axis_roles(frame) if set(choice[:2]) <= set(roles)]
    if not choices:
        _check_order(columns, frame)
        return columns
    wanted = [(role,) for role in choices[0]] + [height_roles(frame)] * has_height(frame)
    picked: list[int] = []
    for axis, own in zip(frame.axes, wanted, strict=True):
        found = [k for k, role in enumerate(roles) if role in own]
        fitting = [k for k in found if height_kind(label(columns[k])) == frame_height_kind(frame)]
        spelled = [k for k in found if len(label(columns[k])) > 1 and len(picked) < 2]
        found = (fitting if len(picked) == 2 else spelled) or found
        if found[1:]:
            found = [k for k in found if not name_conflict(label(columns[k]), frame)] or found
        if found[1:]:
            first, second = (columns[k].name for k in found[:2])
            raise InputError(f"Both {first!r} and {second!r} could be the {axis}.")
        picked += found
    _check_others(columns, picked, frame)
    chosen = [columns[k] for k in picked]
    others = [column for k, column in enumerate(columns) if k not in picked]
    _check_labels(chosen, others, frame)
    for index in (0, 1) if frame.kind == "geographic" else ():
        _check_sign(chosen[index], index, others)
    return chosen


def _check_others(columns: Sequence[Any], picked: Sequence[int], frame: Frame) -> None:
    """Refuse to leave out a column that may be a part of an angle, or the third axis."""
    from framekit._tables.times import is_time_name

    for index, column in enumerate(columns):
        if index in picked:
            continue
        part = angle_part(label(column)) if frame.kind == "geographic" else None
        if part and part[1] and not (columns[picked[0]].dropna() % 1).any():
            raise InputError(
                f"The column {column.name!r} looks like a part of an angle, which would be lost. "
                "Give latitude and longitude as decimal degrees."
            )
        kinds = "fiu" if index > min(picked) else "f"  # whole numbers in front are ids
        if len(picked) == 2 and column.dtype.kind in kinds and not is_time_name(label(column)):
            raise InputError(
                f"No column is called {frame.axes[2]}, but {column.name!r} might be. Rename it, "
                "or pass just the columns that are coordinates."
            )


def _distinct(column: Any) -> list[str]:
    return [text.strip().removesuffix(".0") for text in column.dropna().astype(str).unique()]


def _check_labels(own: Sequence[Any], others: Sequence[Any], frame: Frame) -> None:
    """Refuse a name or a column that gives the coordinates another zone, datum, CRS or unit."""
    from framekit._tables import labels

    names = list(map(label, others))
    found = [(label(column), labels.name_conflict(label(column), frame)) for column in own]
    stated = labels.Labels(names, lambda k: _distinct(others[k]), frame)
    found += [(names[index], doubt) for index, doubt in stated.doubts.items()]
    for index, kind in stated.kinds.items():
        found += [
            (names[index], labels.conflict(kind, text, frame)) for text in _distinct(others[index])
        ]
    if own[2:] and not read_name(label(own[2])).unit:
        found += [
            (names[index], labels.Conflict(f"that heights are in {text}"))
            for index in labels.columns_of("height unit", names)
            for text in _distinct(others[index])
            if not unit_fits(unit_in(text), frame.units[2])
        ]
    for name, said in found:
        if said is not None:
            message = (
                f"The column {name!r} says {said.text}, but the points are read as "
                f"{labels.titled(frame)}. Correct the source, or pass the coordinates as an array."
            )
            if said.sure:
                raise InputError(message)
            warn(message)


def _check_sign(angles: Any, axis: int, others: Sequence[Any]) -> None:
    """Refuse angles with no sign beside a column that puts some to the south or west."""
    from framekit._tables.angles import hemisphere_letter

    for column in others:
        name = label(column)
        if names_a_side(name, axis) or name.lower().startswith("hemi"):
            backwards = "SW"[axis] in map(hemisphere_letter, _distinct(column))
            if backwards and not any(text.startswith("-") for text in _distinct(angles)):
                raise InputError(
                    f"The column {name!r} holds hemispheres, which would be lost. Make "
                    f"{angles.name!r} negative to the {('south', 'west')[axis]}."
                )


def _check_order(columns: Sequence[Any], frame: Frame) -> None:
    """Refuse columns taken in order if a name hints at another axis."""
    choices = axis_roles(frame)
    for index, (column, axis) in enumerate(zip(columns, frame.axes, strict=False)):
        name = label(column)
        sure, hint = read_name(name).role, hinted_role(name)
        role = sure or (hint[0] if hint else role_of(name))
        own = {choice[index] for choice in choices if choice[index:]} or set(height_roles(frame))
        others = {role for choice in choices for role in choice}
        others |= set(height_roles(frame)) if has_height(frame) else set()
        # A loose hint of x or y means little, unless the frame has such an axis.
        telling = others | (_HORIZONTAL if sure else _HORIZONTAL - {"x", "y"})
        if role in telling - own and name.lower() != axis:
            cure = (
                f"Call the columns {', '.join(frame.axes)}, or pass an array of them in that order."
            )
            if role in ("latitude", "longitude") and frame.kind == "cartesian":
                cure = "For latitude and longitude, give survey.geographic_frame(source) instead."
            raise InputError(f"The column {column.name!r} stands where {frame} has {axis}. {cure}")


def stacked_columns(
    columns: Sequence[Any], frame: Frame, target: Frame | None = None
) -> FloatArray:
    """A column for each axis as one array, in the frame's units."""
    axes = ", ".join(frame.axes)
    if len(columns) > 3:
        raise InputError(
            f"The coordinates must have shape (..., 3), but there are {len(columns)} columns, and "
            f"their names do not show which are {axes}. Pass just those."
        )
    try:
        arrays = [_numbers(column, axis, frame, target) for axis, column in enumerate(columns)]
        return np.stack(np.broadcast_arrays(*arrays), axis=-1)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"The columns must be numbers for {axes}: {error}") from None


def _numbers(column: Any, axis: int, frame: Frame, target: Frame | None) -> FloatArray:
    name, unit = label(column), frame.units[axis]
    what = f"The column {name!r}"
    if not hasattr(column, "iloc") or hasattr(column.dtype, "units"):
        return floats(column, what, unit)
    if column.dtype == object and any(is_quantity(cell) for cell in column):
        return floats(column.tolist(), what, unit)
    values: FloatArray = column.to_numpy(float, na_value=np.nan)
    stated = read_name(name).unit
    if axis == 2 and has_height(frame) and (scale := height_scale(stated, frame, target)):
        return values * scale
    if not unit_fits(stated, unit):
        raise InputError(f"{what} is not in {unit}, the unit of {frame}.")
    if counts_backwards(name, frame.axes[axis]) and not (values < 0).any():
        raise InputError(
            f"{what} may count towards the south or west, but its values have no sign. Add it, or "
            "rename the column if north and east are positive."
        )
    return values


def transform_pandas(data: Any, route: Route, options: Mapping[str, Any]) -> Any:
    """What `transform` gives for a pandas object."""
    from framekit._tables import pandas_calls

    return pandas_calls.transform_pandas(data, route, options)
