"""Look and Plan: satellites as a site sees them at given times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from framekit._base.arrays import BoolArray, FloatArray, Real
from framekit._geometry.dop import DOP, dilution
from framekit._tables.dataframes import dataframe
from framekit._time.instant import Time
from framekit.orbits._systems import system_of, system_rank

if TYPE_CHECKING:
    from framekit._graph.graph import Graph
    from framekit.orbits._visibility import Observer

_BLOCK = 2**17

Systems: TypeAlias = dict[str, list[int]]
"""The constellations by name, in their customary order, each with its satellites' rows."""


@attrs.frozen(eq=False, repr=False)
class Look:
    """Where satellites stand in the sky, in arrays of the shapes that `Source.state` gives.

    `azimuth` runs clockwise from north, and like `elevation` is in degrees. `range` is in metres.
    `range_rate`, in m/s, is positive as a satellite recedes, and None if the source has no
    velocity. `visible` is true at or above the horizon, and false below it, behind another body or
    with no data.
    """

    satellites: tuple[str, ...]
    time: Time
    azimuth: Real
    elevation: Real
    range: Real
    range_rate: Real | None
    visible: Real

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each satellite and time."""
        shape = (len(self.satellites), *self.time.shape)
        values = {
            "satellite": np.reshape(self.satellites, (-1, *[1] * len(self.time.shape))),
            "azimuth": self.azimuth,
            "elevation": self.elevation,
            "range": self.range,
            "range_rate": np.nan if self.range_rate is None else self.range_rate,
            "visible": self.visible,
        }
        return dataframe(values, shape, self.time).reset_index(drop=True)

    def __repr__(self) -> str:
        if np.ndim(self.azimuth):
            return f"<Look: {satellites_text(self.satellites)} at {self.time}>"
        return (
            f"<Look: {self.satellites[0]} at {self.time}, azimuth {self.azimuth:.3f}, "
            f"elevation {self.elevation:.3f}, range {self.range:.3f} m>"
        )


@attrs.frozen(eq=False, repr=False)
class Plan:
    """How many satellites are visible and how good their geometry is, in the shape of `time`.

    `no_data` counts the satellites whose place is unknown, any of which may be up as well. The
    DOP values are NaN where the visible satellites fix no position. `look` has each satellite.
    """

    observer: Observer
    look: Look
    time: Time
    count: Real
    no_data: Real
    gdop: Real
    pdop: Real
    hdop: Real
    vdop: Real
    tdop: Real
    _systems: Systems = attrs.field(kw_only=True)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each time."""
        values = {name: getattr(self, name) for name in ("count", "no_data", *DOP._fields)}
        return dataframe(values, self.time.shape, self.time)

    def __repr__(self) -> str:
        least, most = np.min(self.count), np.max(self.count)
        count = least if least == most else f"{least} to {most}"
        gaps = f", up to {np.max(self.no_data)} with no data" if np.any(self.no_data) else ""
        return f"<Plan: {count} of {len(self.look.satellites)} visible{gaps}, at {self.time}>"


def by_system(satellites: Sequence[str], graph: Graph | None = None) -> Systems:
    """Which of the satellites belong to each constellation."""
    found: Systems = {}
    for row, satellite in enumerate(satellites):
        found.setdefault(system_of(satellite, graph), []).append(row)
    return {name: found[name] for name in sorted(found, key=lambda name: system_rank(name, graph))}


def plan_of(observer: Observer, look: Look, shared_clock: bool, graph: Graph) -> Plan:
    """The counts and DOP values for a look whose first axis is the satellites."""
    systems = by_system(look.satellites, graph)
    order = [row for rows in systems.values() for row in rows]
    clocks = None if shared_clock else [name for name, rows in systems.items() for _ in rows]
    azimuth, elevation, visible = (
        values.reshape(len(order), -1) for values in (look.azimuth, look.elevation, look.visible)
    )
    dop = np.empty((len(DOP._fields), visible.shape[1]))
    width = max(_BLOCK // len(order), 1)
    for first in range(0, visible.shape[1], width):
        block = slice(first, first + width)
        sight = directions(azimuth[order, block], elevation[order, block])
        dop[:, block] = dilution(sight, visible[order, block], clocks)
    count, no_data = look.visible.sum(axis=0), np.isnan(look.elevation).sum(axis=0)
    dops = dop.reshape(-1, *look.time.shape)
    return Plan(observer, look, look.time, count, no_data, *dops, systems=systems)


def directions(azimuth: FloatArray, elevation: FloatArray) -> FloatArray:
    """Unit vectors in east, north, up."""
    a, e = np.radians(azimuth), np.radians(elevation)
    return np.stack([np.cos(e) * np.sin(a), np.cos(e) * np.cos(a), np.sin(e)], axis=-1)


def near(azimuth: FloatArray, elevation: FloatArray, degrees: float) -> BoolArray:
    """Whether each direction lies within `degrees` of the next along the last axis."""
    sight = directions(azimuth, elevation)
    cosine = (sight[..., :-1, :] * sight[..., 1:, :]).sum(axis=-1)
    return np.asarray(cosine > np.cos(np.radians(degrees)))


def satellites_text(satellites: tuple[str, ...]) -> str:
    """The name of one satellite, or the number of several."""
    return satellites[0] if len(satellites) == 1 else f"{len(satellites)} satellites"
