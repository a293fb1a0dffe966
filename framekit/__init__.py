"""Where is this thing in that frame, and how far can I trust the number?

Start with `load` or `source` for an orbit, `transform` to change frame, and `route` to see how.
"""

from typing import TYPE_CHECKING

from framekit._lazy import lazy_names

__version__ = "0.1.0"

if TYPE_CHECKING:
    from framekit._api import frame, load, route, source, transform
    from framekit._errors import (
        AccuracyError,
        CoverageError,
        FileError,
        FramekitError,
        FramekitWarning,
        InputError,
        NotFoundError,
        PluginError,
    )
    from framekit._graph.frames import Frame
    from framekit._graph.graph import Graph, default_graph
    from framekit._graph.route import Route
    from framekit._graph.step import Step
    from framekit._maths.anomaly import convert_anomaly
    from framekit._maths.ellipsoid import Ellipsoid
    from framekit._sources.source import Source
    from framekit._state import State
    from framekit._survey.astronomic import (
        astronomic_to_geodetic,
        geodetic_to_astronomic,
        laplace_azimuth,
    )
    from framekit._survey.datum import Datum
    from framekit._survey.fit import fit_helmert
    from framekit._survey.helmert import Helmert
    from framekit._survey.molodensky import Molodensky
    from framekit._survey.motion import move_epoch, transform_velocity
    from framekit._time.eop import EOP
    from framekit._time.instant import Time
    from framekit._tools.compare import compare
    from framekit._tools.elements import elements
    from framekit._tools.position import solve_position
    from framekit._tools.sp3_writer import write_sp3
    from framekit._tools.visibility import Observer
else:
    __getattr__ = lazy_names(
        globals(),
        {
            "_api": "frame load route source transform",
            "_errors": (
                "AccuracyError CoverageError FileError FramekitError "
                "FramekitWarning InputError NotFoundError PluginError"
            ),
            "_graph.frames": "Frame",
            "_graph.graph": "Graph default_graph",
            "_graph.route": "Route",
            "_graph.step": "Step",
            "_maths.anomaly": "convert_anomaly",
            "_maths.ellipsoid": "Ellipsoid",
            "_sources.source": "Source",
            "_state": "State",
            "_survey.astronomic": "astronomic_to_geodetic geodetic_to_astronomic laplace_azimuth",
            "_survey.datum": "Datum",
            "_survey.fit": "fit_helmert",
            "_survey.helmert": "Helmert",
            "_survey.molodensky": "Molodensky",
            "_survey.motion": "move_epoch transform_velocity",
            "_time.eop": "EOP",
            "_time.instant": "Time",
            "_tools.compare": "compare",
            "_tools.elements": "elements",
            "_tools.position": "solve_position",
            "_tools.sp3_writer": "write_sp3",
            "_tools.visibility": "Observer",
        },
    )

__all__ = [
    "EOP",
    "AccuracyError",
    "CoverageError",
    "Datum",
    "Ellipsoid",
    "FileError",
    "Frame",
    "FramekitError",
    "FramekitWarning",
    "Graph",
    "Helmert",
    "InputError",
    "Molodensky",
    "NotFoundError",
    "Observer",
    "PluginError",
    "Route",
    "Source",
    "State",
    "Step",
    "Time",
    "astronomic_to_geodetic",
    "compare",
    "convert_anomaly",
    "default_graph",
    "elements",
    "fit_helmert",
    "frame",
    "geodetic_to_astronomic",
    "laplace_azimuth",
    "load",
    "move_epoch",
    "route",
    "solve_position",
    "source",
    "transform",
    "transform_velocity",
    "write_sp3",
]
