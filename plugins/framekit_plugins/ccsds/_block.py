"""Block: a segment of an OEM or the whole of an OPM, as both syntaxes give it."""

from __future__ import annotations

import contextlib
import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import framekit as fk
from framekit.plugin import Document

AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
STATE_UNITS = dict(zip(AXES, ["km"] * 3 + ["km/s"] * 3, strict=True))
COVARIANCE_UNITS = {
    f"C{AXES[row]}_{AXES[column]}": ("km**2", "km**2/s", "km**2/s**2")[(row > 2) + (column > 2)]
    for row in range(6)
    for column in range(row + 1)
}
"""The lower triangle, row by row."""

_SCALES = ("UTC", "TAI", "TT", "TDB", "UT1", "GPS", "GAL", "BDT")
_SPELLINGS = {"TDT": "TT", "GPST": "GPS", "GALILEO": "GAL", "BEIDOU": "BDT"}
_EPOCH = re.compile(
    r"(\d{4}-(?:\d\d?-\d\d?|\d{3})(?:[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)?)\.?(?:Z|\+00:?00)?",
    re.ASCII,
)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([DE][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_LARGEST = 1e20
# Each unit's size in SI, and what it measures.
_UNITS = {"km": (1e3, "m"), "m": (1.0, "m"), "cm": (1e-2, "m"), "mm": (1e-3, "m")}
_UNITS |= {"s": (1.0, "s"), "min": (60.0, "s"), "h": (3600.0, "s"), "d": (86_400.0, "s")}
_UNITS |= {"kg": (1.0, "kg"), "g": (1e-3, "kg")}
_FACTOR = re.compile(r"([*/.\N{MIDDLE DOT}\N{MULTIPLICATION SIGN}]?)([a-z]+)(?:\*\*|\^)?(-?\d)?")


class Field(NamedTuple):
    """A keyword's value as it is written, the unit beside it if there is one, and its line."""

    text: str
    unit: str
    line: int


Fields = dict[str, Field]


class Block:
    """The keywords, states, covariances and manoeuvres under one set of metadata."""

    def __init__(self, document: Document, syntax: str, version: str, line: int) -> None:
        self.document, self.syntax, self.version, self.line = document, syntax, version, line
        self.fields: Fields = {}
        self.epochs: list[Field] = []
        self.states: list[list[float]] = []  # in metres and seconds
        self.covariances: list[Fields] = []
        self.manoeuvres: list[Fields] = []
        self.ends_file = False  # whether its last state is the last line of a KVN file

    def put(self, fields: Fields, key: str, field: Field) -> None:
        """Keep a keyword's value, which must not contradict an earlier one."""
        if fields.setdefault(key, field)[:2] != field[:2]:
            raise self.document.error(f"{key} is given twice. Remove one.", field.line)

    def add_state(self, fields: Fields) -> None:
        """Take a state from its keywords."""
        self.epochs.append(self.need("EPOCH", fields))
        self.states.append([self.quantity(key, unit, fields) for key, unit in STATE_UNITS.items()])

    def text(self, key: str) -> str:
        """A metadata keyword's value, or "" if it has none."""
        return self.fields[key].text if key in self.fields else ""

    def need(self, key: str, fields: Fields | None = None) -> Field:
        """A keyword that must have a value. The default is to look in the metadata."""
        fields = self.fields if fields is None else fields
        if key not in fields or not fields[key].text:
            line = max((field.line for field in fields.values()), default=self.line)
            at_end = line >= self.document.text.rstrip().count("\n") + 1
            cure = Document.CUT_SHORT if at_end else "Add it."
            raise self.document.error(f"{key} is missing from the block here. {cure}", line)
        return fields[key]

    def number(self, text: str, line: int) -> float:
        """A number as it is written."""
        if _NUMBER.fullmatch(text):
            value = float(text.lower().replace("d", "e"))
            if abs(value) < _LARGEST:
                return value
        raise self.document.error(f"{text[:40]!r} is not a usable number. Correct it.", line)

    def quantity(self, key: str, unit: str, fields: Fields) -> float:
        """A keyword's value in SI units. `unit` is the standard's, which the file may replace."""
        field = self.need(key, fields)
        given, usual = _in_si(field.unit or unit), _in_si(unit)
        if given is None or usual is None or given[1] != usual[1]:
            raise self.document.error(
                f"{key} is in {field.unit!r}, which cannot be converted to "
                f"{unit or 'a pure number'}. Correct the unit.",
                field.line,
            )
        return self.number(field.text, field.line) * given[0]

    @property
    def name(self) -> str:
        """The object's name, or its id if the name was left out."""
        return self.text("OBJECT_NAME") or self.text("OBJECT_ID") or self.need("OBJECT_NAME").text

    @functools.cached_property
    def scale(self) -> str:
        """The time system."""
        field = self.need("TIME_SYSTEM")
        scale = _SPELLINGS.get(field.text.upper(), field.text.upper())
        if scale not in _SCALES:
            raise self.document.error(
                f"the time system {field.text!r} is not supported. Ask for the file in one of "
                f"{', '.join(_SCALES)}.",
                field.line,
            )
        return scale

    def times(self, fields: Sequence[Field]) -> fk.Time:
        """Epochs in the block's time system, whether or not they end in Z or +00:00."""
        scale, texts = self.scale, []
        for text, _, line in fields:
            if not (found := _EPOCH.fullmatch(text)):
                raise self.document.error(
                    f"{text[:40]!r} is not a time. Write it as 2024-03-01T12:00:00.", line
                )
            texts.append(found[1])
        with contextlib.suppress(fk.InputError):
            return fk.Time(texts, scale)
        for text, field in zip(texts, fields, strict=True):  # to find the line that is at fault
            try:
                fk.Time(text, scale)
            except fk.InputError as error:
                raise self.document.error(str(error), field.line) from None
        raise self.document.error("the times of this block cannot be read.", self.line)

    def time(self, *keys: str) -> fk.Time | None:
        """The time under the first of these keywords that the metadata have."""
        return next((self.times([self.fields[key]])[0] for key in keys if self.text(key)), None)


def distinct(texts: Iterable[str]) -> str:
    """The different texts, in order."""
    return ", ".join(dict.fromkeys(filter(None, texts)))


@functools.lru_cache(maxsize=64)
def _in_si(unit: str) -> tuple[float, dict[str, int]] | None:
    """The size of a unit such as km**2/s, and its powers of the SI units; None if unknown."""
    text = unicodedata.normalize("NFKC", unit).replace("\N{MINUS SIGN}", "-").lower()
    text = "" if text == "n/a" else text.replace(" ", "")
    if len(text) > 30 or _FACTOR.sub("", text):
        return None
    size, powers = 1.0, dict.fromkeys(("m", "s", "kg"), 0)
    for operator, name, exponent in _FACTOR.findall(text):
        if name not in _UNITS:
            return None
        power = int(exponent or 1) * (-1 if operator == "/" else 1)
        size *= _UNITS[name][0] ** power
        powers[_UNITS[name][1]] += power
    return size, powers
