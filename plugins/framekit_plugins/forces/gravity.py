"""The attraction of the Earth, the Sun and the Moon."""

from __future__ import annotations

import attrs

from framekit import InputError
from framekit.plugin import EARTH_GM, FloatArray, Force, Surroundings, number
from framekit_plugins.forces.harmonics import MOST_DEGREE, attraction

# IERS Conventions (2010), table 1.1
_GM = {"sun": 1.32712442099e20, "moon": 0.0123000371 * EARTH_GM}


def _pull(offset: FloatArray) -> FloatArray:
    """The acceleration towards a point mass at `offset`, for a GM of 1."""
    pull: FloatArray = offset * float(offset @ offset) ** -1.5
    return pull


def _earth_gm(value: float) -> float:
    gm = number(value, "gm", "m**3/s**2")
    if abs(gm / EARTH_GM - 1) > 0.01:
        raise InputError(f"gm is the Earth's, in m^3/s^2, so near {EARTH_GM:.6g}, not {gm:g}.")
    return gm


@attrs.frozen(kw_only=True)
class Central(Force):
    """The Earth as a point mass."""

    name = "central"
    gm: float = attrs.field(default=EARTH_GM, converter=_earth_gm)

    def acceleration(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> FloatArray:
        return -self.gm * _pull(position)


@attrs.frozen
class Flattening(Force):
    """The term of degree 2 and order 0, about the pole of ECEF."""

    name = "j2"

    def acceleration(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> FloatArray:
        to_ecef = surroundings.to_ecef
        return attraction(to_ecef @ position, 2, 0) @ to_ecef


@attrs.frozen(kw_only=True)
class Geopotential(Force):
    """Every term from degree 2 to `degree`, up to `order`. It neglects tides and drift."""

    name = "geopotential"
    includes = ("j2",)
    degree: int = MOST_DEGREE
    order: int = attrs.Factory(lambda self: self.degree, takes_self=True)

    def __attrs_post_init__(self) -> None:
        degree, order = number(self.degree, "degree"), number(self.order, "order")
        if degree % 1 or order % 1 or not (2 <= degree <= MOST_DEGREE and 0 <= order <= degree):
            raise InputError(
                f"The geopotential takes a whole degree from 2 to {MOST_DEGREE} and an order from "
                f"0 to the degree, not degree={degree:g}, order={order:g}."
            )

    def acceleration(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> FloatArray:
        to_ecef = surroundings.to_ecef
        return attraction(to_ecef @ position, int(self.degree), int(self.order)) @ to_ecef


@attrs.frozen
class ThirdBody(Force):
    """The pull of the Sun or the Moon on the satellite, less its pull on the Earth."""

    name: str = attrs.field()

    def acceleration(
        self, position: FloatArray, velocity: FloatArray, surroundings: Surroundings
    ) -> FloatArray:
        body = getattr(surroundings, self.name)
        return _GM[self.name] * (_pull(body - position) - _pull(body))
