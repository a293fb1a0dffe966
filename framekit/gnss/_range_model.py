"""The ranges that a receiver at a trial position should use: corrected, masked and weighted."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray, columns
from framekit._earth import EARTH_RATE, SPEED_OF_LIGHT, WGS84
from framekit._geometry.ellipsoid import local_axes
from framekit.gnss import _atmosphere as atmosphere
from framekit.gnss._multilateration import Ranges, covariance
from framekit.gnss._sightings import Sightings, Slots

# Standard deviations, in metres unless they are shares.
_TROPOSPHERE_ERROR = 0.1  # at the zenith
_NOISE_AT_45_DB = 0.15
_UNMODELLED = 3.0  # the ionosphere's vertical delay on L1
_MODEL_FLOOR, _MODEL_SHARE = 0.2, 0.3  # Klobuchar's error, and its growth with the vertical delay
_TILT = 0.5 / 0.06  # it may change by half in 0.06 semicircles, the reach of a low signal
_OWN_SHARE = 0.15  # the part of it that belongs to one signal alone
# An error that all ranges share goes mostly into the clock, so only this share of it sets weights.
_FELT = 0.5


class Model(NamedTuple):
    """A problem to solve, with arrays of shape (epochs, slots, ...).

    `shared` has a column for each error that all ranges share, such as too thin an ionosphere: the
    metres by which one standard deviation of it lengthens each range. `direction` is in local east,
    north and up.
    """

    problem: Ranges
    shared: FloatArray
    direction: FloatArray


class Sky(NamedTuple):
    """The epochs' GPS seconds of the week, and their Klobuchar coefficients or None."""

    seconds: FloatArray
    coefficients: FloatArray | None

    def epochs(self, rows: Any) -> Sky:
        terms = self.coefficients
        return Sky(self.seconds[rows], None if terms is None else terms[rows])


def ionosphere_free(seen: Sightings, slots: Slots) -> FloatArray:
    """The combination of two bands that the ionosphere does not delay."""
    return seen.first + (seen.first - seen.second) / (slots.gamma - 1)


def model_at(
    position: FloatArray,
    seen: Sightings,
    slots: Slots,
    sky: Sky,
    allowed: Any,
    ionosphere: str,
    mask: float,
) -> Model:
    """The model for receivers at `position`, of the `allowed` ranges that lie above the mask."""
    latitude, longitude, height = WGS84.to_geodetic(*columns(position))
    sight = seen.position - position[:, None]
    distance = np.sqrt(np.einsum("esk,esk->es", sight, sight))
    # The Earth turns by about 5 microradians during the flight.
    x, y, z = columns(seen.position)
    turn = EARTH_RATE / SPEED_OF_LIGHT * distance
    satellites = np.stack([x + turn * y, y - turn * x, z], axis=-1)
    direction = sight @ local_axes(latitude, longitude).mT / distance[..., None]
    east, north, up = columns(direction)
    elevation = np.degrees(np.arcsin(np.minimum(up, 1.0)))
    used = allowed & (elevation >= mask)

    slant = atmosphere.troposphere_slant(up)
    troposphere = atmosphere.zenith_delay(latitude, height)[:, None] * slant
    weakness = np.nan_to_num(np.exp(np.log(10) / 10 * (45 - seen.strength)), nan=slant)
    noise = slots.noise**2 * (1 + slant) / 2 + _NOISE_AT_45_DB**2 * weakness
    first, second = noise + slots.first_bias**2, noise + slots.second_bias**2
    shared = _TROPOSPHERE_ERROR * slant[..., None]
    combined = (slots.gamma**2 * first + second) / (slots.gamma - 1) ** 2
    if ionosphere == "free":
        ranges, variance = ionosphere_free(seen, slots), combined
    else:
        elevation = np.maximum(elevation, 0.0)
        reach = atmosphere.pierce_angle(elevation) / np.maximum(np.hypot(east, north), 1e-9)
        east, north = east * reach, north * reach
        scale = atmosphere.obliquity(elevation) * slots.dispersion
        if sky.coefficients is None:
            delay, doubt = np.zeros_like(scale), np.full_like(scale, _UNMODELLED)
        else:
            site = latitude[:, None], longitude[:, None]
            terms = sky.coefficients[:, None]
            vertical = atmosphere.klobuchar(terms, sky.seconds[:, None], *site, east, north)
            delay, doubt = scale * vertical, _MODEL_FLOOR + _MODEL_SHARE * vertical
        # What the model misses: a level and a tilt over the whole sky, and a rest for each signal.
        shapes = np.stack([np.ones_like(east), _TILT * east, _TILT * north], axis=-1)
        modes = (scale * doubt)[..., None] * shapes
        rest = (_OWN_SHARE * scale * doubt) ** 2
        if ionosphere == "auto":
            change, modes, rest = _measured(seen, slots, delay, modes, rest, combined, used)
            delay = delay + change
        ranges = seen.first - delay
        variance = first + rest
        shared = np.concatenate([shared, modes], axis=-1)
    variance = variance + seen.error**2 + _FELT**2 * np.einsum("esk,esk->es", shared, shared)
    ranges = ranges - troposphere
    used &= np.isfinite(ranges + variance)
    problem = Ranges(
        np.where(used[..., None], satellites, 0.0),
        np.where(used, ranges, 0.0),
        np.where(used, 1 / np.sqrt(variance), 0.0),
        slots.clocks,
    )
    return Model(problem, np.where(used[..., None], shared, 0.0), direction)


def _measured(
    seen: Sightings,
    slots: Slots,
    delay: FloatArray,
    modes: FloatArray,
    rest: FloatArray,
    noise: FloatArray,
    used: Any,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The change to the modelled `delay` that the second band calls for, and the errors then left.

    The difference of two bands measures the delay, but with three times the noise of one range and
    with a receiver bias for each system. So it is used to fit the `modes`, whose sizes are taken as
    0 give or take 1. Each signal then gets a share of its own remainder, by how its `rest` of
    variance compares with the `noise` that the whole measurement would bring into its range.
    """
    excess = (seen.second - seen.first) / (slots.gamma - 1) - delay
    paired = used & (np.abs(excess) < 300.0)
    if not paired.any():
        return np.zeros_like(delay), modes, rest
    systems = slots.family[:, None] == np.unique(slots.family)
    design = np.concatenate([modes, np.broadcast_to(systems, (len(used), *systems.shape))], -1)
    design = np.where(paired[..., None], design, 0.0)
    excess, weight = np.where(paired, excess, 0.0), np.where(paired, (noise + rest) ** -0.5, 0.0)
    count = modes.shape[-1]
    prior = np.broadcast_to(np.eye(count, design.shape[-1]), (len(used), count, design.shape[-1]))
    trust = np.ones_like(weight)
    for _ in range(4):  # a faulty range loses its weight
        weighted = design * (weight * trust)[..., None]
        inverse = covariance(np.concatenate([weighted, prior], axis=1))
        sizes = inverse @ (weighted.mT @ (excess * weight * trust)[..., None])
        remainder = excess - (design @ sizes)[..., 0]
        trust = 1 / np.maximum(np.abs(remainder * weight) / 3, 1.0) ** 1.5
        if (trust == 1).all():
            break
    share = np.where(paired, rest / (rest + noise), 0.0) * trust**2
    change = (modes @ sizes[:, :count])[..., 0] + share * remainder
    left = np.linalg.cholesky(inverse[:, :count, :count] + 1e-9 * np.eye(count))
    return change, modes @ left, rest * (1 - share)
