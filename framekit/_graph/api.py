"""The module-level calls, which all go to the default graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol, overload

from framekit._base.arrays import FloatArray
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import default_graph, transform_in
from framekit._graph.route import Route
from framekit._graph.state import State

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._base.files import AnyPath
    from framekit._graph.load import Loadable
    from framekit._graph.satellites import Satellites
    from framekit._graph.source import AnySource, Source


class _Shapes(Protocol):
    def to_crs(self, *args: Any, **keywords: Any) -> Any: ...


@overload
def transform(data: _Shapes, source: FrameLike, target: FrameLike, **options: Any) -> Any: ...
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
    columns, counts as an array, and its column of times or epochs is used where the route needs
    one. A GeoDataFrame or GeoSeries gives a copy with its shapes and CRS changed.

    Options for every route:
        time: a Time for all points or for each, if the data have none.
        epoch: the decimal year of the coordinates, for time-dependent datums.
        accuracy: metres; a route that is less accurate is an error.
        missing: "nan" gives NaN for points that the data do not cover, in place of an error.

    Plugins add more, such as `eop`, `operation` and `area`; `framekit plugins` lists them.
    """
    return transform_in(default_graph(), data, source, target, options)


def route(source: FrameLike, target: FrameLike, **options: Any) -> Route:
    """The route between two frames. Print it for its steps, plugins, accuracy and needs.

    The options are those of `transform`. For the orbital frames, `orbit=state.orbit` or a frame
    says where the node angle is measured.
    """
    return default_graph().route(source, target, **options)


def frame(spec: FrameLike, /, **parameters: Any) -> Frame:
    """The frame for a name or an object, such as `frame("ENU", origin=(48.78, 9.18, 300))`."""
    return default_graph().frame(spec, **parameters)


def source(name: str, /, **parameters: Any) -> AnySource:
    """An orbit source built from parameters, such as `source("keplerian", a=..., e=...)`."""
    return default_graph().source(name, **parameters)


def load(paths: Loadable, **options: Any) -> AnySource:
    """The orbit source in one file or a list of files, recognised by content.

    A file is a path, a pattern such as "orbits/*.gz", an open file, bytes, text with line ends in
    it, or a list of its lines. It may be packed. The options are those of the format's reader.
    """
    return default_graph().load(paths, **options)


def save(
    path: AnyPath,
    source: Source,
    time: object,
    satellites: Satellites = None,
    *,
    format: str | None = None,
    **options: Any,
) -> Any:
    """Write the states of `satellites` (default: all) at `time` as an orbit file.

    The suffix of `path` chooses the writer, unless `format` names one; a further ".gz" packs the
    file. It appears whole or not at all. The options, such as `frame`, and the result are the
    writer's. `framekit plugins` lists the writers.
    """
    from framekit._graph.save import save_file

    return save_file(path, source, time, satellites, format, options)
