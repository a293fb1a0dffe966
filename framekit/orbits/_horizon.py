"""Horizon: the lowest elevation that counts as visible, in each direction."""

from __future__ import annotations

from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray, Real, floats, number
from framekit._base.errors import InputError


class Horizon:
    """The higher of a level mask and a profile, which is linear between its points. In degrees."""

    def __init__(self, mask: object, profile: Any = None) -> None:
        self.mask = number(mask, "mask", "deg")
        if abs(self.mask) > 90:
            raise InputError(f"mask is an elevation from -90 to 90 degrees, not {self.mask:g}.")
        self.profile = None if profile is None else _clockwise(profile)
        points = np.array([[0.0, self.mask]]) if self.profile is None else self.profile
        # One turn more on each side lets the profile close across north.
        self._azimuth = np.concatenate([points[:, 0] + turn for turn in (-360, 0, 360)])
        self._elevation = np.tile(points[:, 1], 3)
        self._climb = np.cumsum(np.abs(np.diff(self._elevation, prepend=self._elevation[0])))
        self._climb_per_turn = self._climb[len(points)]

    def at(self, azimuth: Real) -> Real:
        """The elevation of the horizon."""
        return np.maximum(self._along(azimuth, self._elevation), self.mask)

    def bounds(self, left: FloatArray, right: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Elevations between which the horizon stays from one azimuth to a greater one.

        They follow from the profile's total rise and fall, and are exact where it is monotonic.
        """
        climb = self._along(right, self._climb) - self._along(left, self._climb)
        climb += (np.floor(right / 360) - np.floor(left / 360)) * self._climb_per_turn
        ends = self._along(left, self._elevation) + self._along(right, self._elevation)
        return np.maximum((ends - climb) / 2, self.mask), np.maximum((ends + climb) / 2, self.mask)

    def _along(self, azimuth: Real, values: FloatArray) -> Real:
        return np.interp(azimuth - 360 * np.floor(azimuth / 360), self._azimuth, values)

    def __str__(self) -> str:
        profile = "" if self.profile is None else " and a horizon profile"
        return f"mask {self.mask:g} deg{profile}"


def _clockwise(profile: Any) -> FloatArray:
    """The checked rows of azimuth and elevation, from north round to north."""
    points = np.array(floats(profile, "horizon", "deg"))
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise InputError(
            f"horizon must be rows of azimuth and elevation, of shape (n, 2), not {points.shape}."
        )
    wrong = ~(np.abs(points) <= (360, 90)).all(axis=1)
    if wrong.any():
        azimuth, elevation = points[wrong.argmax()]
        raise InputError(
            f"The horizon has azimuth {azimuth:g} with elevation {elevation:g}. Give degrees: "
            "first the azimuth, up to 360, then the elevation, from -90 to 90."
        )
    azimuth = points[:, 0]
    azimuth[azimuth < 0] += 360
    walled = len(np.unique(azimuth % 360)) < len(np.unique(points % 360, axis=0))
    if walled and (np.diff(azimuth, append=azimuth[0]) < 0).sum() > 1:
        raise InputError(
            "The horizon has two elevations at one azimuth, which makes a wall only if the points "
            "are in order. List them clockwise."
        )
    points = points[np.argsort(azimuth, kind="stable")]
    points.flags.writeable = False
    return points
