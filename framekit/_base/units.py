"""Quantities of astropy and pint as plain numbers. Neither library is imported."""

from __future__ import annotations

import sys
from typing import Any, TypeAlias

import numpy as np

from framekit._base.errors import InputError

Unit: TypeAlias = str | tuple[str, ...] | None
"""A unit as both libraries write it, or one for each place along an array's last axis."""

# The units that one of the libraries lacks, each as a multiple of one that both have.
_MULTIPLES = {
    "ft": (0.3048, "m"),
    "ftUS": (1200 / 3937, "m"),
    "mas": (1e-3, "arcsec"),
    "ppm": (1e-6, ""),
    "ppb": (1e-9, ""),
    "week": (7.0, "day"),
}
_PLAIN = {float, int, np.float64}


def without_units(value: Any, what: str, unit: Unit) -> Any:
    """`value` with each quantity in it as numbers in `unit`. Plain numbers stay as they are."""
    if type(value) in _PLAIN or (type(value) is np.ndarray and value.dtype.kind != "O"):
        return value
    if not ("astropy.units" in sys.modules or "pint" in sys.modules):
        return value
    return _stripped(value, what, unit)


def _stripped(value: Any, what: str, unit: Unit) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = value.tolist()
    if isinstance(value, list | tuple):
        if _PLAIN.issuperset(map(type, value)):
            return value
        if isinstance(unit, tuple) and len(value) <= len(unit) and all(map(_is_single, value)):
            return [_stripped(item, what, own) for item, own in zip(value, unit, strict=False)]
        return [_stripped(item, what, unit) for item in value]
    value = _as_quantity(value)
    if not is_quantity(value):
        return value
    if not isinstance(unit, tuple):
        return _converted(value, what, unit or "")
    if _is_single(value) or value.shape[-1] > len(unit):
        return _converted(value, what, unit[0])
    columns = [_converted(value[..., k], what, unit[k]) for k in range(value.shape[-1])]
    return np.ma.stack(columns, axis=-1)


def _is_single(value: Any) -> bool:
    return not isinstance(value, list | tuple) and not getattr(value, "shape", ())


def is_quantity(value: Any) -> bool:
    """Whether `value` is a quantity of astropy or pint."""
    kind = type(value)
    return hasattr(kind, "m_as") or (hasattr(kind, "to_value") and hasattr(kind, "unit"))


def _as_quantity(value: Any) -> Any:
    """The quantity in a table's column that has a unit, or in astropy's TimeDelta."""
    if hasattr(getattr(value, "dtype", None), "units"):  # pandas, with pint
        return getattr(value, "array", value).quantity
    if hasattr(type(value), "quantity") and getattr(value, "unit", None) is not None:
        masked = np.ma.is_masked(value)
        return (value.astype(float).filled(np.nan) if masked else value).quantity
    if type(value).__name__ == "TimeDelta":
        return value.to("s")
    return value


def _converted(value: Any, what: str, unit: str) -> Any:
    top, slash, bottom = unit.partition("/")
    size, known = _MULTIPLES.get(top, (1.0, top))
    wanted = f"{known or '1'}/{bottom}" if slash else known
    by_pint = hasattr(value, "m_as")
    own = value.units if by_pint else value.unit
    try:
        # To pint an angle is a pure number, which would let degrees pass for an eccentricity.
        if by_pint and _has_angle(own) != _has_angle(type(value)(1, wanted).units):
            raise TypeError
        numbers = value.m_as(wanted) if by_pint else value.to_value(wanted)
    except (TypeError, ValueError, AttributeError):
        need = f"in a unit that converts to {unit}" if unit else "a plain number"
        given = str(own) or "a pure number"
        raise InputError(f"{what} must be {need}, but was given in {given}.") from None
    if hasattr(numbers, "unmasked"):
        numbers = numbers.filled(np.nan)
    return numbers if size == 1 else numbers / size


def _has_angle(unit: Any) -> bool:
    return "radian" in str((1 * unit).to_root_units().units)
