"""The module-level calls, which all go to the default graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from framekit._base.arrays import FloatArray
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import Paths, default_graph
from framekit._graph.route import Route
from framekit._graph.state import State

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._graph.source import Source


@overload
def transform(data: State, source: FrameLike, target: FrameLike, **options: Any) -> State: ...
@overload
def transform(
    data: ArrayLike, source: FrameLike, target: FrameLike, **options: Any
) -> FloatArray: ...
def transform(data: Any, source: FrameLike, target: FrameLike, **options: Any) -> Any:
    """Take `data` from the frame `source` to the frame `target`.

    A State gives a State. An array of shape (..., 3), or (..., 2) in a geographic or projected
    frame, gives an array, and a Dask array gives a lazy one. A pandas DataFrame, or a list of its
    columns, counts as an array.

    Options for every route:
        time: a Time for all points or for each, if the data have none.
        epoch: the decimal year of the coordinates, for time-dependent datums.
        accuracy: metres; a route that is less accurate is an error.
        missing: "nan" gives NaN for points that the data do not cover, in place of an error.

    Plugins add more, such as `eop`, `operation` and `area`; `framekit plugins` lists them.
    """
    return default_graph().transform(data, source, target, **options)


def route(source: FrameLike, target: FrameLike, **options: Any) -> Route:
    """The route between two frames. Print it for its steps, plugins, accuracy and needs.

    The options are those of `transform`. For the orbital frames, `orbit=state.orbit` or a frame
    says where the node angle is measured.
    """
    return default_graph().route(source, target, **options)


def frame(spec: FrameLike, /, **parameters: Any) -> Frame:
    """The frame for a name or an object, such as `frame("ENU", origin=(48.78, 9.18, 300))`."""
    return default_graph().frame(spec, **parameters)


def source(name: str, /, **parameters: Any) -> Source:
    """An orbit source built from parameters, such as `source("keplerian", a=..., e=...)`."""
    return default_graph().source(name, **parameters)


def load(paths: Paths, **options: Any) -> Source:
    """The orbit source in one file or a list of files, recognised by content."""
    return default_graph().load(paths, **options)
