"""Numbers in fixed columns, as Fortran writes them, read for many lines at once.

The fields of a file nearly all have the point and the exponent in the same places. So the form of
one field is tried on all, as array operations on bytes, and only what is left is read one by one.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError

_BLOCK = 32_768  # fields at a time, which keeps the temporaries in the cache
_FEW = 24  # fields that are quicker to read one by one
_MOST_FORMS = 8
_BLANK = ord(" ")  # it and every byte below it count as blank
_POWERS = 10.0 ** np.arange(200)
# Fortran drops the letter from an exponent of three digits.
_NUMBER = re.compile(
    rb"[\0- ]*([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[DEde]([+-]?\d{2,3})|([+-]\d{3}))?", re.DOTALL
)
_FORM = re.compile(rb"([\0- ]*[+-]?\d*)(?:\.(\d*)([DEde][+-]\d\d)?)?", re.DOTALL)


def fixed_width_numbers(fields: Any) -> FloatArray:
    """The numbers in fields of one width, in Fortran's forms I, F, E and D.

    `fields` is an array of bytes (`uint8`) whose last axis runs along a field, or an array of byte
    strings. The result has one number for each field. A blank field gives NaN; NUL bytes count as
    blanks. A field gives infinity if it holds anything but one number that ends in its last
    column, so a line that is cut short or out of place is never read as another number.

        table = np.array(lines, dtype="S60").view(np.uint8).reshape(-1, 60)
        xyz = fixed_width_numbers(table[:, 4:46].reshape(-1, 3, 14))

    Numbers of up to 15 digits are rounded correctly if their last digit stands for 1e-22 or more,
    and others to the last bit or so.
    """
    fields = np.asarray(fields)
    if fields.dtype.kind == "S":
        fields = np.ascontiguousarray(fields[..., None]).view(np.uint8)
    if fields.dtype != np.uint8 or not fields.ndim or not 0 < fields.shape[-1] <= 80:
        raise InputError(
            "fields must be byte strings, or an array of uint8, at most 80 wide. "
            "Make one with np.array(texts, dtype='S14')."
        )
    flat = fields.reshape(-1, fields.shape[-1])
    values = np.empty(len(flat))
    for first in range(0, len(flat), _BLOCK):
        values[first : first + _BLOCK] = _block(flat[first : first + _BLOCK])
    return values.reshape(fields.shape[:-1])


def _block(fields: Any) -> FloatArray:
    text = np.ascontiguousarray(fields.T)
    unread = text[-1] > _BLANK
    values = np.where(text.max(axis=0) > _BLANK, np.inf, np.nan)
    for attempt in range(_MOST_FORMS):
        left = np.flatnonzero(unread)
        if len(left) <= _FEW:
            break
        sample = left[len(left) * (2 * attempt + 1) // (2 * _MOST_FORMS)]
        form = _FORM.fullmatch(fields[sample].tobytes())
        if not form or not _NUMBER.fullmatch(form[0]):
            continue
        most = 2 * len(left) > len(unread)
        fits, found = _of_form(text if most else text[:, left], form)
        if most:
            np.copyto(values, found, where=fits)
            unread &= ~fits
        else:
            values[left[fits]], unread[left[fits]] = found[fits], False
    for k in np.flatnonzero(unread).tolist():
        if match := _NUMBER.fullmatch(fields[k].tobytes()):
            value = float(match[1] + b"E" + (match[2] or match[3] or b"0"))
            values[k] = np.inf if value == -np.inf else value
    return values


def _of_form(text: Any, form: re.Match[bytes]) -> tuple[Any, FloatArray]:
    """Which fields have their point and exponent where `form` has, and their values if so.

    `text` has a row for each column of the fields.
    """
    point, decimals = form.end(1), len(form[2] or b"")
    digits = text - np.uint8(ord("0"))
    head, minus = digits[:point] < 10, text[:point] == ord("-")
    blank = text[:point] <= _BLANK
    # Before the point: blanks, perhaps a sign, and digits. Only a digit may follow a non-blank.
    fits = (head | blank | minus | (text[:point] == ord("+"))).all(axis=0)
    fits &= (blank[:-1] | head[1:]).all(axis=0)
    fraction = slice(point + 1, point + 1 + decimals)
    if form[2] is not None:
        fits &= (text[point] == ord(".")) & (digits[fraction].max(axis=0, initial=0) < 10)
    if not decimals:
        fits &= head[-1] if point else False
    size = _whole_number([*(digits[:point] * head), *digits[fraction]])
    if form[3]:
        down = text[-3] == ord("-")
        fits &= (text[-4] | 0x21 == ord("e")) & (down | (text[-3] == ord("+")))  # D, E, d or e
        fits &= (digits[-2] < 10) & (digits[-1] < 10)
        exponent = (digits[-2] * np.uint8(10) + digits[-1]).astype(np.int16)
        exponent = exponent * (1 - 2 * down.view(np.int8)) - np.int16(decimals)
        size /= _POWERS.take(-exponent, mode="clip")
        if exponent.max() > 0:
            size *= _POWERS.take(exponent, mode="clip")
    else:
        size /= _POWERS[decimals]
    size *= 1 - 2 * minus.any(axis=0).view(np.int8)
    return fits, size


def _whole_number(digits: list[Any]) -> Any:
    """The number that rows of digits spell. Short integers gather four digits at a time."""
    total: Any = 0.0
    for first in range(0, len(digits), 4):
        group, *rest = digits[first : first + 4]
        group = group.astype(np.uint16)
        for row in rest:
            group *= np.uint16(10)
            group += row
        total = total * _POWERS[1 + len(rest)] + group
    return total
