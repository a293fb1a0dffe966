"""The built-in forces of the numerical source."""

from __future__ import annotations

import functools

from framekit.plugin import ForceFactory, hookimpl
from framekit_plugins.forces.gravity import Central, Flattening, Geopotential, ThirdBody
from framekit_plugins.forces.surface import Drag, Radiation


@hookimpl
def framekit_forces() -> list[ForceFactory]:
    return [
        ForceFactory("central", "the Earth as a point mass, which always acts", Central),
        ForceFactory("j2", "the Earth's flattening", Flattening),
        ForceFactory("geopotential", "EGM2008 from degree 2 to 8, J2 included", Geopotential),
        ForceFactory("sun", "the Sun's attraction", functools.partial(ThirdBody, "sun")),
        ForceFactory("moon", "the Moon's attraction", functools.partial(ThirdBody, "moon")),
        ForceFactory("radiation", "solar radiation pressure, with the Earth's shadow", Radiation),
        ForceFactory("drag", "drag in a static atmosphere that turns with the Earth", Drag),
    ]
