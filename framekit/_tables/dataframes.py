"""States and other results as named columns, and pandas objects as coordinates."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import FloatArray, Shape
from framekit._base.errors import FramekitError, InputError
from framekit._graph.frames import Frame
from framekit._tables.names import read_name, unit_fits, x_is_easting
from framekit._time.instant import Time

if TYPE_CHECKING:
    from framekit._graph.state import State

# Roles that say which horizontal axis a column is, so that it must not be taken for another.
_HORIZONTAL = {"latitude", "longitude", "easting", "northing", "westing", "southing", "x", "y"}
_ROLES = {"height": ("height", "elevation", "z"), "east": ("easting",), "north": ("northing",)}
_GIS_ROLES = _ROLES | {"easting": ("easting", "x"), "northing": ("northing", "y")}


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
    if isinstance(value, list | tuple):
        columns = list(value)
        if any(_is_axis(label, frame.axes[0], frame) for label in columns[0].index[:20]):
            raise InputError("These are rows of a table, not its columns. Pass the DataFrame.")
        if not all(c.index.equals(columns[0].index) for c in columns if hasattr(c, "iloc")):
            raise InputError("These columns have different indexes, so their rows do not match.")
    elif value.ndim == 1:
        row: FloatArray = positions_from_pandas(value.to_frame().T.infer_objects(), frame)[0]
        return row
    else:
        columns = _picked([value.iloc[:, k] for k in range(value.shape[1])], frame)
    _check_names(columns, frame)
    try:
        arrays = [c.to_numpy(float, na_value=np.nan) if hasattr(c, "iloc") else c for c in columns]
        return np.stack(np.broadcast_arrays(*arrays), axis=-1).astype(np.float64)
    except (TypeError, ValueError) as error:
        axes = ", ".join(frame.axes)
        raise InputError(f"The columns must be numbers for {axes}: {error}") from None


def _is_axis(column: Any, axis: str, frame: Frame) -> bool:
    label = column if isinstance(column, str) else str(getattr(column, "name", ""))
    roles = _GIS_ROLES if x_is_easting(frame) else _ROLES
    return label.lower() == axis or read_name(label).role in roles.get(axis, (axis,))


def _picked(columns: list[Any], frame: Frame) -> list[Any]:
    """The columns that are called after the frame's axes, or all if there are none such."""
    matches = [[c for c in columns if _is_axis(c, axis, frame)] for axis in frame.axes]
    if not (matches[0] and matches[1]):
        return columns
    for axis, found in zip(frame.axes, matches, strict=True):
        if len(found) > 1:
            raise InputError(f"Both {found[0].name!r} and {found[1].name!r} could be the {axis}.")
    picked = [found[0] for found in matches if found]
    passed = False
    for column in columns if len(picked) == 2 else ():
        if any(column is p for p in picked):
            passed = True
        elif column.dtype.kind in ("fiu" if passed else "f"):  # whole numbers in front are ids
            raise InputError(
                f"No column is called {frame.axes[2]}, but {column.name!r} might be. Rename it, "
                "or pass just the columns that are coordinates."
            )
    return picked


def _check_names(columns: list[Any], frame: Frame) -> None:
    for column, axis, unit in zip(columns, frame.axes, frame.units, strict=False):
        name = read_name(str(getattr(column, "name", "")))
        if name.role in _HORIZONTAL and not _is_axis(column, axis, frame):
            raise InputError(
                f"The column {column.name!r} stands where {frame} has {axis}. Call the columns "
                f"{', '.join(frame.axes)}, or pass an array of them in that order."
            )
        if not unit_fits(name.unit, unit):
            raise InputError(f"The column {column.name!r} is not in {unit}, the unit of {frame}.")
