"""The Earth-fixed frames: ECEF, GEODETIC, and ECEF frozen at another instant."""

from __future__ import annotations

import functools

from framekit import Frame, Time
from framekit.plugin import (
    EARTH_GM,
    EARTH_RATE,
    WGS84,
    AffineEdge,
    Body,
    Context,
    Edge,
    FrameFamily,
    GeodeticEdge,
    Transform,
    hookimpl,
)


@hookimpl
def framekit_frames() -> list[Frame | FrameFamily]:
    return [
        Frame("ECEF", "Earth-centred, Earth-fixed: ITRF2020", aliases=("ITRF", "CT", "ITRS")),
        Frame(
            "GEODETIC",
            "ECEF as latitude, longitude, height",
            aliases="LLH",
            kind="geographic",
            ellipsoid=WGS84,
        ),
        FrameFamily("ECEF_FROZEN", "ECEF as it stands at the instant at=", _frozen, parent="ECEF"),
    ]


@hookimpl
def framekit_edges() -> list[Edge]:
    return [GeodeticEdge("ECEF", "GEODETIC", WGS84, name="geodetic coordinates on WGS 84")]


@hookimpl
def framekit_bodies() -> list[Body]:
    frames = {"fixed": "ECEF", "geographic": "GEODETIC", "inertial": "ECI"}
    return [Body("Earth", gm=EARTH_GM, ellipsoid=WGS84, **frames)]


def _frozen(at: object) -> Frame:
    instant = Time(at)
    name = f"ECEF_FROZEN({instant})"
    edge = AffineEdge(
        "ECEF",
        name,
        functools.partial(_turn_to, instant),
        name="Earth rotation until the frozen instant",
        accuracy=0.0,
        needs="time",
        shape=instant.shape,
    )
    frame = functools.partial(Frame, name, "ECEF as it stands at one instant", edge=edge)
    return frame() if instant.shape else frame(key=name)


def _turn_to(instant: Time, context: Context) -> Transform:
    delay = context.select(instant) - context.time
    context.warn(
        "ECEF_FROZEN turns about the z axis at a fixed rate, which suits signal travel times. Over "
        "more than a minute it neglects polar motion: up to 1.4 mm for each second on the ground. "
        "Use ECI for an inertial frame.",
        abs(delay) > 60,
    )
    return Transform.rotation("z", EARTH_RATE * delay, -EARTH_RATE, radians=True)
