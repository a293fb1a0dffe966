"""What the sets of datum parameters share: units, fields and the rotation convention."""

from __future__ import annotations

import math
from typing import Any

import attrs

from framekit._base.arrays import floats, number
from framekit._base.errors import InputError

ARCSEC = math.pi / 648_000
PPM = 1e-6
YEAR = 365.25 * 86_400

SMALL_ANGLE = 100.0
"""Arc seconds. Past this, what a small-angle formula drops nears a metre on the ground."""

UNIT_CHANGE = 1e4
"""Parts per million. No projection explains a larger scale between two grids."""

_CONVENTIONS = ("position_vector", "coordinate_frame")


_UNITS = {
    **dict.fromkeys(("tx", "ty", "tz", "da", "pivot", "accuracy", "centre", "radius"), "m"),
    **dict.fromkeys(("rx", "ry", "rz"), "arcsec"),
    **dict.fromkeys(("scale", "slope_x", "slope_y"), "ppm"),
    "reference_epoch": "yr",
    "origin": "deg",
    "slope_origin": "m",
}


def _unit(name: str) -> str | None:
    """The unit of a parameter, or of its yearly rate."""
    if name not in _UNITS and name.removeprefix("d") in _UNITS:
        return f"{_UNITS[name[1:]]}/yr"
    return _UNITS.get(name)


def parameter(name: str, default: float | None = 0.0, *, kw_only: bool = True) -> Any:
    """The attrs field `name`, which holds one finite float, or its default."""

    def convert(value: object) -> float | None:
        return None if value is None and default is None else number(value, name, _unit(name)) + 0.0

    return attrs.field(default=default, converter=convert, kw_only=kw_only)


def point(name: str, *widths: int) -> Any:
    """The attrs field `name`, which holds the coordinates of one point, or None."""

    def convert(value: object) -> tuple[float, ...] | None:
        if value is None:
            return None
        array = floats(value, name, _unit(name))
        if array.ndim != 1 or len(array) not in widths:
            raise InputError(f"{name} must be the coordinates of one point, not {value!r}.")
        return tuple(number(item, name) for item in array)

    return attrs.field(default=None, converter=convert, kw_only=True)


def metres_in(unit: str) -> float:
    """The length of a grid's unit, near enough to state an accuracy in."""
    return 0.3048 if "ft" in unit or "foot" in unit.lower() else 1.0


def check_convention(convention: object, *, needed: bool) -> None:
    """Refuse an unknown rotation convention, or none where there is a rotation."""
    if convention in _CONVENTIONS or (convention is None and not needed):
        return
    given = "none is named" if convention is None else f"not {convention!r}"
    raise InputError(
        "A rotation needs its convention, because the two differ in sign: convention is "
        f'"position_vector" (EPSG method 9606, IERS) or "coordinate_frame" (9607); {given}.'
    )


def check_flag(_: object, field: Any, value: object) -> None:
    """An attrs validator for a switch, since any text would count as true."""
    if not isinstance(value, bool) and value is not field.default:
        raise InputError(f"{field.name} must be true or false, not {value!r}.")


def stated(values: Any) -> dict[str, Any]:
    """The fields of an attrs object that differ from their defaults."""
    fields = ((field, getattr(values, field.name)) for field in attrs.fields(type(values)))
    return {field.name: value for field, value in fields if value != field.default}


def short_repr(values: Any) -> str:
    """The call that makes an attrs object, without its defaults."""
    arguments = ", ".join(f"{name}={value!r}" for name, value in stated(values).items())
    return f"{type(values).__name__}({arguments})"
