"""The scale that a time brings with it: in its text, its column's name or its type."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray, floats
from framekit._base.errors import InputError
from framekit._time import scales

_WORDS = {name: name for name in scales.SCALES} | scales.ALIASES
_SUFFIX = re.compile(r"(.*?[\dZz])\s*\(?([A-Za-z]{2}\w{0,8})\)?", re.DOTALL)
# Civil zones, and scales that framekit lacks.
_OTHER_CLOCKS = re.compile(
    "LOCAL|LOCALTIME|LT|[CEMPW][DS]T|[CEW]ES?T|[BIJK]ST|MSK|AE[DS]T|NZ[DS]T|TCB|TCG|UT[02]|ET"
)


def scale_in_name(name: str) -> str | None:
    """The scale that a column's name states, as in time_gps or GPST. A doubtful hint is refused."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?i:(?=time|stamp))|(?i:(?<=time)(?!stamp))", " ", name)
    words = re.findall(r"[A-Z]+[012]?", spaced.upper())
    stated = {_WORDS[word] for word in words if word in _WORDS}
    shifted = re.search(r"(?i)(UTC|GMT)\s*[+-]\s*0*[1-9]", name)
    if len(stated) > 1 or shifted or any(map(_OTHER_CLOCKS.fullmatch, words)):
        raise InputError(
            f"The name {name!r} leaves the clock of these times in doubt. Give their scale, or "
            "write each with its zone, as in 2024-03-01T12:00+01:00."
        )
    return stated.pop() if stated else None


def split_scale(text: str) -> tuple[str, str | None]:
    """A time's text without the scale at its end, and that scale."""
    found = _SUFFIX.fullmatch(text.strip()) if len(text) < 200 else None
    if found and found[2].upper() in _WORDS:
        return found[1], _WORDS[found[2].upper()]
    return text, None


def stated_scale(value: Any, given: str | None) -> tuple[Any, str | None]:
    """`value` without the scale after its texts, and the one scale that they or its name state."""
    if isinstance(value, str):
        return split_scale(value)
    name = getattr(value, "name", None)
    if hasattr(value, "iloc") and len(labels := getattr(value, "columns", ())):
        name = " ".join(map(str, labels))
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError("The times must form a regular array.") from None
    gaps = np.asarray(value.isna() if hasattr(value, "isna") else getattr(value, "mask", False))
    if gaps.dtype == bool and gaps.any():
        blank = np.array("NaT", array.dtype) if array.dtype.kind == "M" else "NaT"
        value = array = np.where(
            gaps, blank, array if array.dtype.kind in "MU" else array.astype(object)
        )
    stated: set[str | None] = set()
    if array.dtype.kind in "UO" and array.size:
        parts = [split_scale(x) if isinstance(x, str) else (x, None) for x in array.flat]
        stated = {scale for text, scale in parts if text != "NaT"}
        value = np.array([text for text, _ in parts], dtype=object).reshape(array.shape)
    if isinstance(name, str):
        zoned = any(getattr(item, "tzinfo", None) for item in array.flat[:100])
        try:
            if named := scale_in_name(name):
                stated = stated - {None} | {named}
        except InputError:
            if not (given or zoned or any(stated)):
                raise
    if given:
        stated -= {None}
    if len(stated) > 1:
        shown = " and ".join(sorted(scale or "none" for scale in stated))
        raise InputError(f"These times state different scales: {shown}. Read each scale apart.")
    return value, next(iter(stated), None)


def foreign_date(value: Any) -> tuple[FloatArray, FloatArray, str] | None:
    """The two-part Julian date and the scale of a Time of astropy or Skyfield; else None."""
    if hasattr(type(value), "jd2") and hasattr(type(value), "light_travel_time"):
        # Astropy's own conversions among the other scales may reach for the network.
        value = {"tcg": lambda: value.tt, "tcb": lambda: value.tdb}.get(
            value.scale, lambda: value
        )()
        day, fraction = (getattr(part, "unmasked", part) for part in (value.jd1, value.jd2))
        known = np.where(value.mask, np.nan, 1.0)
        return floats(day, "day") * known, floats(fraction, "fraction"), value.scale
    if type(value).__module__.startswith("skyfield.") and hasattr(value, "tt_fraction"):
        return floats(value.whole, "day"), floats(value.tt_fraction, "fraction"), "TT"
    return None
