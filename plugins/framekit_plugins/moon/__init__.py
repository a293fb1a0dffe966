"""The Moon as a body, with the frames MCI, MOON_ME, MOON_PA and SELENOGRAPHIC."""

from __future__ import annotations

import math

from framekit import Ellipsoid, Frame
from framekit.plugin import Body, Edge, GeodeticEdge, Option, hookimpl
from framekit_plugins.moon.edges import RADIUS, Centre, PrincipalAxes, Rotation, as_kernels

_SPHERE = Ellipsoid(RADIUS, math.inf)
_GM = 4.902800066e12  # DE430; those of DE421 and DE440 are within 2e-8 of it


@hookimpl
def framekit_bodies() -> list[Body]:
    frames = {"fixed": "MOON_ME", "geographic": "SELENOGRAPHIC", "inertial": "MCI"}
    return [Body("Moon", gm=_GM, ellipsoid=_SPHERE, **frames)]


@hookimpl
def framekit_frames() -> list[Frame]:
    return [
        Frame("MCI", "Moon-centred inertial, with the axes of ECI"),
        Frame("MOON_ME", "Moon-fixed, mean Earth and polar axis: the frame of maps"),
        Frame("MOON_PA", "Moon-fixed, principal axes: the frame of gravity fields"),
        Frame(
            "SELENOGRAPHIC",
            "MOON_ME as latitude, longitude, height on a sphere",
            kind="geographic",
            ellipsoid=_SPHERE,
        ),
    ]


@hookimpl
def framekit_edges() -> list[Edge]:
    return [
        Centre("ECI", "MCI"),
        Rotation("MCI", "MOON_ME"),
        PrincipalAxes("MOON_ME", "MOON_PA"),
        GeodeticEdge("MOON_ME", "SELENOGRAPHIC", _SPHERE, name="a sphere of radius 1,737.4 km"),
    ]


@hookimpl
def framekit_options() -> list[Option]:
    text = "JPL kernels for the Moon (.bsp, .bpc), or their folder. Default: FRAMEKIT_KERNELS"
    return [Option("kernels", text, metavar="FILES", convert=as_kernels)]
