"""States and other results as named columns, and pandas objects as coordinates."""

from __future__ import annotations

import importlib
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._arrays import FloatArray, Shape
from framekit._errors import FramekitError, InputError
from framekit._graph.frames import Frame
from framekit._time.instant import Time

if TYPE_CHECKING:
    from framekit._state import State

_SPELLINGS = {
    "latitude": ("lat",),
    "longitude": ("lon", "long", "lng"),
    "height": ("h", "alt", "altitude", "elevation", "elev", "z"),
    "easting": ("e", "east"),
    "northing": ("n", "north"),
    "east": ("e",),
    "north": ("n",),
    "up": ("u",),
    "down": ("d",),
    "azimuth": ("az",),
    "elevation": ("el",),
}
# Names that say which horizontal axis a column is, so that it must not be taken for another.
_TELLING = {"x", "y"} | {
    word
    for axis in ("latitude", "longitude", "easting", "northing")
    for word in (axis, *_SPELLINGS[axis])
}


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
    """Coordinates from a DataFrame, a list of its columns, or one of its rows.

    A DataFrame's columns are picked by name where they name the frame's axes. Otherwise they are
    taken in order, unless a name shows that order to be wrong.
    """
    if isinstance(value, list | tuple):
        series = list(value)
        if any(
            not column.index.equals(series[0].index) for column in series if hasattr(column, "iloc")
        ):
            raise InputError("These columns have different indexes, so their rows do not match.")
    elif value.ndim == 1:
        series = [value.iloc[k : k + 1].rename(name) for k, name in enumerate(value.index)]
        return np.asarray(_from_columns(series, frame, by_name=True)[0])
    else:
        series = [value.iloc[:, k] for k in range(value.shape[1])]
    return _from_columns(series, frame, not isinstance(value, list | tuple))


def _from_columns(series: list[Any], frame: Frame, by_name: bool) -> FloatArray:
    names = [_plain(getattr(column, "name", None)) for column in series]
    spellings = [(axis, *_SPELLINGS.get(axis, ())) for axis in frame.axes]
    matches = [[k for k, name in enumerate(names) if name in words] for words in spellings]
    if by_name and matches[0] and matches[1]:
        if any(len(found) > 1 for found in matches):
            raise InputError(f"More than one column could be the same axis: {', '.join(names)}.")
        chosen = [found[0] for found in matches if found]
        unused = [k for k in range(len(series)) if k not in chosen and series[k].dtype.kind == "f"]
        if len(chosen) == 2 and unused:
            raise InputError(
                f"No column is called {frame.axes[2]}, but {names[unused[0]]!r} might be. Rename "
                "it, or pass just the columns that are coordinates."
            )
        series = [series[k] for k in chosen]
    else:
        planar = ("x", "y") if frame.kind == "projected" or not by_name else ()
        for name, words, axis in zip(names, spellings, (*planar, "", "", ""), strict=False):
            if (
                name in _TELLING
                and name not in words
                and not (axis == name and frame.kind != "geographic")
            ):
                raise InputError(
                    f"The column {name!r} stands where {frame} has {words[0]}. Give the columns "
                    f"in the order {', '.join(frame.axes)}, or call them that."
                )
    try:
        arrays = [
            column.to_numpy(float, na_value=np.nan) if hasattr(column, "iloc") else column
            for column in series
        ]
        return np.stack(np.broadcast_arrays(*arrays), axis=-1).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The columns must be numbers for {', '.join(frame.axes)}: {error}"
        ) from None


def _plain(name: object) -> str:
    """A column's name in lower case, without a unit after it."""
    return re.sub(r"[ _]*(\(.*\)|\[.*\]|(?<=[ _])(m|deg))$", "", str(name).strip().lower())
