"""What kind of height a column holds, in which unit, and whether a change of datum may move it."""

from __future__ import annotations

import numpy as np

from framekit._base.arrays import BoolArray, FloatArray
from framekit._base.errors import InputError
from framekit._graph.frames import Frame
from framekit._tables.names import (
    has_height,
    height_kind,
    is_levelled,
    metres_in,
    read_name,
    unit_fits,
)

_NOTICED = 0.1
"""Metres. The frames of one epoch differ by less, and any two national datums by more."""


def frame_height_kind(frame: Frame) -> str | None:
    """Whether a frame's heights are "ellipsoidal" or "orthometric", if that is known."""
    crs = frame.crs
    if crs is not None and crs.is_vertical:
        return "orthometric"
    return "ellipsoidal" if crs is not None or frame.kind == "geographic" else None


def is_flat(frame: Frame) -> bool:
    """Whether a frame is a CRS of two axes, which says nothing of heights."""
    return frame.crs is not None and len(frame.crs.axis_info) == 2


def height_metres(frame: Frame) -> float:
    """The length of the unit of a frame's heights."""
    known = metres_in(read_name(frame.units[2]).unit)
    if frame.crs is None or frame.units[2] == "m":
        return known or 1.0
    return float(frame.crs.axis_info[-1].unit_conversion_factor)


def height_scale(unit: str | None, source: Frame, target: Frame | None = None) -> float | None:
    """What takes heights in `unit` to that of `source`; None if it is no length.

    A plain foot is that of either frame, or else the international one.
    """
    if unit_fits(unit, source.units[2]):
        return 1.0
    same_foot = target is not None and unit == "foot" and unit_fits(unit, target.units[2])
    metres = height_metres(target) if target and same_foot else metres_in(unit)
    return metres and metres / height_metres(source)


class Heights:
    """The heights in the column `name`, on their way from `source` to `target`.

    `ellipsoidal` is what the file's format or the user says of them, if anything; what the user
    says is `firm`. `kept` heights stay as they are, but for their unit. `doubt` is a warning that
    holds whatever the numbers are. `maybe_levelled` heights are, or probably are, above sea level
    though the source's are not. `cures` say how to keep the heights, and how to move them.
    With `unnamed`, a height whose name says nothing of its kind also gets a warning if it moves.
    `called` is the user's name for the source.
    """

    def __init__(
        self,
        name: str,
        source: Frame,
        target: Frame,
        ellipsoidal: bool | None = None,
        *,
        firm: bool = False,
        unnamed: bool = True,
        called: str = "",
        cures: tuple[str, str] = ("give --heights keep", "give --heights ellipsoidal"),
    ) -> None:
        self._name, self._source, self._target, self._cures = name, source, target, cures
        stated = {True: "ellipsoidal", False: "orthometric", None: height_kind(name)}[ellipsoidal]
        own = frame_height_kind(source)
        levelled = own == "ellipsoidal" and (
            stated == "orthometric" or (not stated and is_levelled(name))
        )
        self.kept = levelled and is_flat(source) and is_flat(target)
        if firm and not ellipsoidal:
            if not has_height(target):
                raise InputError(f"{target} has no heights, so they cannot be kept.")
            self.kept = True
        self._guessed = self.kept and not stated
        self._open = (
            not (stated or self.kept)
            and own == "ellipsoidal"
            and (levelled or (unnamed and is_flat(source)))
        )
        self.doubt = ""
        datum = f"Name their vertical datum in the source, as in {called or source}+EGM96"
        if stated and own and stated != own and not self.kept and ellipsoidal is not False:
            cure = datum if own == "ellipsoidal" else "Name a source that has no vertical datum"
            raise InputError(
                f"the column {name!r} holds {stated} heights, but those of {source} are {own}. "
                f"{cure}{f', or {cures[0]}' * has_height(target)}."
            )
        to_sea_level = frame_height_kind(target) == "orthometric"
        to_site_grid = target.kind == "projected" and target.crs is None
        likely = stated or to_sea_level or source.kind == "projected"
        # The Z of a PNEZD file or a drawing is an elevation far more often than not.
        self.maybe_levelled = levelled or (
            (own, stated, source.kind) == ("ellipsoidal", None, "projected")
            and is_flat(source)
            and read_name(name).role == "z"
        )
        doubted = levelled or (self.maybe_levelled and to_sea_level and unnamed)
        if doubted and likely and not (self.kept or to_site_grid):
            self._open = False
            self.doubt = (
                f"{name!r} is taken as height above the ellipsoid, which is up to 100 m from sea "
                f"level. {datum}, or {cures[1]} if that is right."
            )
        self._open &= has_height(target) and frame_height_kind(target) == "ellipsoidal"
        self.ellipsoidal: bool | None = None if self._open or self.doubt or not own else True
        if self.kept or to_sea_level:
            self.ellipsoidal = False

    def settle(self, given: FloatArray, result: FloatArray) -> tuple[str, BoolArray] | None:
        """Put kept heights into `result`, and give any warning with the points that it concerns."""
        if not (self.kept or self._open):
            return None
        metres = height_metres(self._target)
        same = given * (height_metres(self._source) / metres)
        moved = np.abs(result - same) > _NOTICED / metres
        if self.kept:
            result[:] = np.where(np.isnan(result), np.nan, same)
        if self._guessed and moved.any():
            return (
                f"{self._name!r} is taken as a levelled height, which the change of datum leaves "
                f"as it is. If it is above the ellipsoid, {self._cures[1]}."
            ), moved
        if self._open and moved.any():
            return (
                f"{self._name!r} is taken as height above the ellipsoid, so the change of datum "
                f"has moved it. If it is above sea level, {self._cures[0]}; if not, "
                f"{self._cures[1]}."
            ), moved
        return None
