"""Constellation and Message: what a plugin says of a satellite system and its records.

Every graph lists them, so this module leaves the orbit models to be imported at first use.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Container, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, floats, number
from framekit._base.errors import InputError, listing
from framekit._time.instant import Time

_Fields: TypeAlias = Mapping[str, Any]
_Check: TypeAlias = Callable[[_Fields], Mapping[str, Any]]
_Orbit: TypeAlias = Callable[[_Fields, FloatArray], tuple[Any, Any]]

_ELEMENTS = ("sqrt_a", "e", "i0", "omega0", "omega", "m0")
_SUPPLIED = ("toe", "toc", "number", "row", "satellite", "message", "file", "line")
WEEK = 604_800.0
_CONSTANTS = {
    "gm": "m**3/s**2",
    "earth_rate": "rad/s",
    "validity": "s",
    "tilt": "deg",
    "scale_offset": "s",
}


def drop_units(values: object, units: Mapping[str, str | None], read: Callable[..., Real]) -> None:
    """Turn the quantities among the fields of a frozen object into plain numbers."""
    for name, unit in units.items():
        found = read(getattr(values, name), name, unit)
        object.__setattr__(values, name, found[()] if isinstance(found, np.ndarray) else found)


@attrs.frozen(kw_only=True)
class Constellation:
    """A satellite system: its name, letter, time scale and constants.

    That is all that a system needs if its records are laid out like those of GPS. For any other,
    list a `Message` too.

    Attributes:
        name: the name in tables and pictures.
        system: the letter of its satellite ids.
        gm: the Earth's gravitational constant in its orbit model, in m^3/s^2.
        earth_rate: the Earth's rate of rotation in that model, in rad/s.
        scale: the time scale of its epochs.
        week_origin: the date on which its week 0 starts.
        validity: seconds either side of toe in which a record may be used.
        messages: its message types, the most preferred first.
        geostationary: the numbers of the satellites whose elements are in tilted inertial axes,
            unless the `Message` tells them apart by their records.
        tilt: the turn of those axes about x, in degrees.
        scale_offset: for a system time of its own, the seconds by which it is ahead of
            `scale`. Its epochs and weeks are read in that time.
    """

    name: str
    system: str = attrs.field(validator=attrs.validators.matches_re("[A-Z]"))
    gm: float
    earth_rate: float
    scale: str = "GPS"
    week_origin: str = "1980-01-06"
    validity: float = 7200.0
    messages: tuple[str, ...] = ("LNAV",)
    geostationary: Container[int] = attrs.field(default=(), repr=False)
    tilt: float = 0.0
    scale_offset: float = 0.0

    def __attrs_post_init__(self) -> None:
        drop_units(self, _CONSTANTS, number)
        if min(self.gm, self.earth_rate, self.validity) <= 0:
            raise InputError(f"The gm, earth_rate and validity of {self.name} must be above 0.")

    @functools.cached_property
    def _origin(self) -> Time:
        return Time(self.week_origin, self.scale) - self.scale_offset

    def time(self, week: Real, seconds: Real = 0.0) -> Time:
        """The time at a full week number of this system and seconds into that week."""
        return self._origin + floats(week, "week", "week") * WEEK + floats(seconds, "seconds", "s")


def _window(validity: Any) -> tuple[float, float] | None:
    if validity is None:
        return None
    ends = floats(validity, "validity", "s").ravel().tolist()
    ends = [-ends[0], ends[0]] if len(ends) == 1 else ends
    if len(ends) != 2 or not -1e9 < ends[0] < ends[1] < 1e9:
        raise InputError(
            "validity must be seconds either side of toe, or the least and the greatest time "
            f"since toe such as (0, 1800); not {validity!r}."
        )
    return ends[0], ends[1]


def _metres(tolerance: Any) -> float:
    return float(floats(tolerance, "tolerance", "m"))


@attrs.frozen(kw_only=True, eq=False)
class Message:
    """A navigation message: its layout in RINEX, its orbit model and how long a record is valid.

    List it in the hook `framekit_messages`. Its system needs a `Constellation` too.

    The functions below get `fields`, a mapping from the layout's names to arrays with one entry
    for each record, in which a blank is NaN. It also has the satellite's `number`, and `toe` and
    `toc` in seconds from the start of GPS time. The three checks get the records in order of
    satellite and toe, and return a dict that has, for each reason, a mask of the records.

    Attributes:
        system: the constellation's letter.
        type: the message's name in RINEX 4, such as "LNAV".
        layout: the fields' names, with a line of up to four for each line of a record. "-" is a
            spare field, and also stands first, for the epoch. A name that ends in "?" may be
            blank. The epoch is toc, and also toe unless there is a field `toe_seconds`.
        optional_lines: how many lines at the end some writers leave out.
        scales: factors that turn fields into metres, seconds and radians, by name.
        validity: seconds either side of toe in which a record may be used, or the least and the
            greatest time since toe. The default is the constellation's.
        long_validity: `long_validity(fields)` gives the seconds either side of toe for records
            that state a longer validity of their own, and 0 for the others.
        forward: says that the orbit is fitted forward from toe. A record is then used before its
            toe only where no earlier one is valid.
        orbit: `orbit(fields, age)` gives position and velocity in ECEF, each of shape (n, 3), at
            `age` seconds after toe. Here `fields` has an entry for each of the n ages, and
            entries with the same `row` are of one record. Without it, the fields are Keplerian
            parameters under the names that `Ephemeris` gives them.
        rough_orbit: a quicker `orbit`, good to some tens of metres, for comparing records.
        clock: with `orbit`, `clock(fields, age)` gives the clock's offset, a relativistic term to
            add to it, and the rate of their sum, at `age` seconds after toc. The default is the
            polynomial in `af0`, `af1` and `af2`, with nothing to add.
        tilted: `tilted(fields)` is true for Keplerian records whose elements are in the
            constellation's tilted axes. The default goes by `Constellation.geostationary`.
        recognises: `recognises(fields)` picks out the records of this type in RINEX 2 and 3, which
            name none. There, all records have the layout of the constellation's first message, and
            are of that type unless another with the same layout picks them out.
        unhealthy: the check for records that say "do not use". The default is a field `health`
            that is not zero. A reason that is a field's name is shown with its value.
        doubtful: the check for records that give a warning when used. A reason reads on from
            "the record", as in "has no accuracy prediction".
        impossible: the check for records to set aside. A reason names what is impossible.
        tolerance: metres by which good records for one toe may differ.
        name: the system and type, as in "G:LNAV".
    """

    system: str = attrs.field(validator=attrs.validators.matches_re("[A-Z]"))
    type: str = attrs.field(validator=attrs.validators.matches_re("[A-Z0-9]{1,8}"))
    layout: str = attrs.field(repr=False)
    optional_lines: int = attrs.field(default=0, repr=False)
    scales: Mapping[str, float] = attrs.field(factory=dict, repr=False)
    validity: tuple[float, float] | None = attrs.field(default=None, converter=_window)
    long_validity: Callable[[_Fields], Real] | None = attrs.field(default=None, repr=False)
    forward: bool = attrs.field(default=False, repr=False)
    orbit: _Orbit | None = attrs.field(default=None, repr=False)
    rough_orbit: _Orbit | None = attrs.field(default=None, repr=False)
    clock: Callable[[_Fields, FloatArray], tuple[Real, Real, Real]] | None = attrs.field(
        default=None, repr=False
    )
    tilted: Callable[[_Fields], Any] | None = attrs.field(default=None, repr=False)
    recognises: Callable[[_Fields], Any] | None = attrs.field(default=None, repr=False)
    unhealthy: _Check | None = attrs.field(default=None, repr=False)
    doubtful: _Check | None = attrs.field(default=None, repr=False)
    impossible: _Check | None = attrs.field(default=None, repr=False)
    tolerance: float = attrs.field(default=200.0, converter=_metres, repr=False)
    name: str = attrs.field(
        default=attrs.Factory(lambda self: f"{self.system}:{self.type}", takes_self=True),
        repr=False,
    )

    def __attrs_post_init__(self) -> None:
        if fault := self._fault():
            raise InputError(f"The message {self.name} {fault}.")

    def _fault(self) -> str | None:
        names = [name.rstrip("?") for line in self.lines for name in line if name != "-"]
        if not self.lines or self.lines[0][0] != "-":
            return "must start its layout with '-', for the epoch"
        if max(map(len, self.lines)) > 4:
            return "has more than four fields on a line. Give each line of a record its own line"
        if not 0 <= self.optional_lines < len(self.lines):
            return "must have fewer optional_lines than lines"
        if len({*names, *_SUPPLIED}) < len(names) + len(_SUPPLIED):
            return f"must name each field once, and none of them {listing(_SUPPLIED)}"
        if unknown := sorted(self.scales.keys() - names):
            return f"scales {listing(unknown)}, which its layout lacks"
        if self.orbit is None and (lacking := [name for name in _ELEMENTS if name not in names]):
            return f"lacks the Keplerian fields {listing(lacking)}. Add them, or give orbit="
        if self.orbit is None and (self.clock or self.rough_orbit):
            return "needs orbit= along with clock= or rough_orbit="
        return None

    @functools.cached_property
    def lines(self) -> list[list[str]]:
        """The names in `layout`, line by line."""
        return [line.split() for line in self.layout.splitlines() if line.strip()]
