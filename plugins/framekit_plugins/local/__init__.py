"""Frames at a place: ENU, NED and AER at an origin, and RTN at a reference state."""

from __future__ import annotations

from framekit.plugin import FrameFamily, hookimpl
from framekit_plugins.local.rtn import rtn
from framekit_plugins.local.topocentric import aer, enu, ned


@hookimpl
def framekit_frames() -> list[FrameFamily]:
    return [
        FrameFamily("ENU", "east, north, up at origin=", enu, parent="ECEF"),
        FrameFamily("NED", "north, east, down at origin=", ned, parent="ECEF"),
        FrameFamily("AER", "azimuth, elevation, range from origin=", aer, parent="ECEF"),
        FrameFamily("RTN", "radial, transverse, normal at the state reference=", rtn, parent="ECI"),
    ]
