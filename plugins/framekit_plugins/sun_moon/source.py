"""A body's centre as a source: the origin of its inertial frame, taken through the graph."""

from __future__ import annotations

from typing import Any

import numpy as np

from framekit import Graph, PluginError, Source, State, Time
from framekit.plugin import FrameLike


class BodyCentre(Source):
    """Where a body's centre is at each instant, with no light time or aberration.

    Its states are in ECI unless another frame is asked for, and their provenance has the accuracy.
    """

    def __init__(self, name: str, options: dict[str, Any], graph: Graph) -> None:
        bodies = {body.name: body for body in graph.registered("bodies")}
        body = bodies.get(f"framekit.{name}") or bodies.get(name)
        if body is None or body.inertial is None:
            raise PluginError(f"No plugin gives the {name} as a body. Run 'framekit plugins'.")
        self.satellites, self._options = (name,), options
        self._frame = graph.frame(body.inertial)
        self._accuracy = graph.route(self._frame, "ECI", **options).accuracy

    def state(
        self,
        time: object,
        satellites: Any = None,
        *,
        frame: FrameLike | None = None,
        **options: Any,
    ) -> State:
        """As for any source."""
        frame = "ECI" if frame is None else frame
        return super().state(time, satellites, frame=frame, **self._options | options)

    def compute_state(self, time: Time, satellite: str) -> State:
        zeros = np.zeros(3) * (time - time)[..., None]  # NaN where the time is
        return State(zeros, zeros, time=time, frame=self._frame)

    def describe(self) -> dict[str, Any]:
        return {"format": f"the {self.satellites[0]}'s centre", "accuracy (m)": self._accuracy}
