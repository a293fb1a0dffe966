"""The Earth's place about the Sun."""

from __future__ import annotations

import numpy as np

from framekit.plugin import Context, FloatArray, Transform
from framekit_plugins.celestial.axes import fixed_axes
from framekit_plugins.celestial.grid import DAY, J2000, interpolate


def to_heliocentric(context: Context) -> Transform:
    """From ECLIPTIC to HELIOCENTRIC. It is geometric: no light time and no aberration."""
    context.warn(
        "The Earth's place about the Sun is good to 11 km from 1900 to 2100. Outside those years "
        "the error grows: twofold by 1800 and 2200, tenfold by 1500 and 2500.",
        abs(context.time.to("TT").julian_date[0] - J2000) > 36_525,
    )
    position, velocity = interpolate(_earth, context.time, context.needs_rates)
    return Transform.translation(position.T, None if velocity is None else velocity.T)


def _earth(days: FloatArray) -> FloatArray:
    import erfa

    tdb = days + 0.001657 / DAY * np.sin(np.radians(357.53 + 0.9856003 * days))
    heliocentric, _, _ = erfa.ufunc.epv00(J2000, tdb)  # the bare ufunc does not warn of the date
    position: FloatArray = heliocentric["p"] @ fixed_axes("ECLIPTIC").T * erfa.DAU
    return position
