"""Fix: what `solve_position` returns."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, columns
from framekit._geometry.dop import DOP as DOP
from framekit._graph.state import State
from framekit._tables.dataframes import dataframe


@attrs.frozen(eq=False, repr=False)
class Fix:
    """A receiver's position at one time or many. Each number has the shape of `state`.

    `state` is in ECEF, at the true time of reception, with the covariance that `sigma` implies.
    `clock` is the receiver's clock minus each constellation's time, in seconds. `residuals`
    (measured minus computed, in metres), `azimuth` and `elevation` (degrees) are by satellite,
    and NaN for one that was not used. `dop` has `gdop`, `pdop`, `hdop`, `vdop` and `tdop`.
    """

    state: State
    clock: dict[str, Real]
    residuals: dict[str, Real]
    azimuth: dict[str, Real]
    elevation: dict[str, Real]
    dop: DOP

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each time and satellite."""
        given = {"azimuth": self.azimuth, "elevation": self.elevation, "residual": self.residuals}
        values = {name: np.stack(list(by.values()), axis=-1) for name, by in given.items()}
        time = self.state.time and self.state.time.reshape(*self.state.shape, 1)
        shape = (*self.state.shape, len(self.residuals))
        return dataframe({"satellite": list(self.residuals), **values}, shape, time)

    def __repr__(self) -> str:
        if self.state.shape:
            solved = np.isfinite(self.dop.pdop)
            return f"<Fix: {solved.sum()} of {solved.size} times solved>"
        residuals = np.array([value for value in self.residuals.values() if np.isfinite(value)])
        if not len(residuals):
            return "<Fix: not solved>"
        x, y, z = self.state.position
        return (
            f"<Fix at {self.state.time}: ECEF [{x:.3f}, {y:.3f}, {z:.3f}], {len(residuals)} "
            f"satellites, PDOP {self.dop.pdop:.1f}, RMS {np.sqrt(np.mean(residuals**2)):.2f} m>"
        )


def azimuth_elevation(directions: FloatArray) -> tuple[Real, Real]:
    """The angles in degrees of directions in local east, north and up."""
    east, north, up = columns(directions)
    azimuth = np.degrees(np.arctan2(east, north)) % 360
    return azimuth, np.degrees(np.arctan2(up, np.hypot(east, north)))
