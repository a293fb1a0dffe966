"""The fields of many records at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from framekit._base.fixed_width import fixed_width_numbers
from framekit.gnss._observations import Measured

FIELD = 16  # a number, then the digits for loss of lock and signal strength
_NUMBER = 14
_BLANK, _ZERO = ord(" "), np.uint8(ord("0"))


def characters(lines: Sequence[str], width: int) -> tuple[Any, Any]:
    """Lines as bytes of shape (lines, width), and which of them hold more than fits."""
    text = "".join([line.ljust(width) for line in lines])
    overlong = np.zeros(len(lines), bool)
    if len(text) > width * len(lines):
        overlong[:] = [bool(line[width:].strip()) for line in lines]
        text = "".join([line[:width].ljust(width) for line in lines])
    table = np.frombuffer(text.encode("ascii", "replace"), np.uint8).reshape(-1, width)
    return table, overlong


def identities(ids: Sequence[str], default: str) -> tuple[Any, Any]:
    """The letter, as a byte, and the number in each id of three characters; 0 for a bad id."""
    letter, tens, units = characters(ids, 3)[0].T
    letter = np.where(letter == _BLANK, np.uint8(ord(default) % 128), letter)
    tens, units = np.where(tens == _BLANK, _ZERO, tens) - _ZERO, units - _ZERO
    good = (tens < 10) & (units < 10) & (letter >= ord("A")) & (letter <= ord("Z"))
    return letter, np.where(good, tens * np.uint8(10) + units, np.uint8(0))


def measurements(fields: Any) -> tuple[Measured, Any]:
    """For bytes of shape (records, codes, 16): their content, and which records are damaged.

    RINEX writes a missing value as blanks or as zero.
    """
    values = fixed_width_numbers(fields[..., :_NUMBER])
    digits = np.where(fields[..., _NUMBER:] <= _BLANK, _ZERO, fields[..., _NUMBER:]) - _ZERO
    damaged = np.isinf(values) | (digits[..., 0] > 9) | (digits[..., 1] > 9)
    values[values == 0] = np.nan
    # A line that has slipped sideways may still show numbers, but their points are out of place.
    odd = np.isfinite(values) & (fields[..., 10] != ord("."))
    damaged[odd] = True
    return Measured(values, digits[..., 0], digits[..., 1]), damaged.any(axis=1)
