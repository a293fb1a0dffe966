"""Frames at a place, such as ENU, and frames that ride with a satellite, such as RTN."""

from __future__ import annotations

import functools
from typing import Any

from framekit import Frame, Graph
from framekit.plugin import FrameFamily, FrameLike, hookimpl

_AT_A_PLACE = {
    "ENU": "east, north, up at origin=",
    "NED": "north, east, down at origin=",
    "AER": "azimuth, elevation, range from origin=",
}
_ON_AN_ORBIT = {
    "RTN": "radial, transverse, normal at reference=",
    "LVLH": "z to the centre, y against the normal, at reference=",
    "VNC": "velocity, normal, co-normal at reference=",
    "TNW": "tangent, inward, normal at reference=",
    "NTW": "outward, tangent, normal at reference=",
}
_ALIASES = {"RTN": ("RIC", "RSW", "QSW"), "LVLH": ("LVLH_CCSDS",)}


@hookimpl
def framekit_frames() -> list[FrameFamily]:
    return [
        *(
            FrameFamily(name, text, functools.partial(_at_a_place, name), parent="ECEF")
            for name, text in _AT_A_PLACE.items()
        ),
        *(
            FrameFamily(
                name,
                text,
                functools.partial(_on_an_orbit, name),
                aliases=_ALIASES.get(name, ()),
                parent="ECI",
            )
            for name, text in _ON_AN_ORBIT.items()
        ),
    ]


def _at_a_place(
    family: str,
    origin: Any,
    graph: Graph,
    *,
    frame: FrameLike | None = None,
    epoch: Any = None,
    satellite: str | int | None = None,
) -> Frame:
    from framekit_plugins.local.topocentric import topocentric_frame

    return topocentric_frame(family, origin, frame, epoch, satellite, graph)


def _on_an_orbit(
    family: str,
    reference: Any,
    graph: Graph,
    *,
    rotating: bool = True,
    satellite: str | int | None = None,
) -> Frame:
    from framekit_plugins.local.orbital import orbital_frame

    return orbital_frame(family, reference, rotating, satellite, graph)
