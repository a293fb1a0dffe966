"""The YUMA and SEM formats, as ICD-GPS-870 describes them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from framekit.plugin import Document, Ephemeris, listing, warn

_SEMICIRCLE = 3.1415926535898
# A SEM file's inclination is an offset from 0.30 semicircles. QZSS itself broadcasts offsets from
# 0.25 for its inclined orbits and from 0 for its geostationary ones, and a file may hold those.
_SEM_REFERENCE, _QZSS_REFERENCE = 0.30, 0.25
_QZSS_INCLINED = (0.18, 0.26)  # semicircles: the orbits have flown at 34 to 45 degrees
_QZSS_LEVEL = 0.05
_QZSS_PRNS = range(193, 203)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([ED][+-]?\d+)?", re.I | re.A)
_YUMA_TITLE = re.compile(r"\*+ *Week +(\d{1,4})\b", re.I)

# How the label of each YUMA field starts.
_YUMA_LABELS = {
    "prn": "ID",
    "health": "Health",
    "e": "Eccentricity",
    "toa": "Time of Applicability",
    "i0": "Orbital Inclination",
    "omega_dot": "Rate of Right Ascen",
    "sqrt_a": "SQRT(A)",
    "omega0": "Right Ascen",
    "omega": "Argument of Perigee",
    "m0": "Mean Anom",
    "af0": "Af0",
    "af1": "Af1",
    "week": "week",
}
_YUMA_FIELD = re.compile(
    "|".join(f"(?P<{name}>{re.escape(start)})" for name, start in _YUMA_LABELS.items()), re.I
)
# The lines of a SEM record.
_SEM_LINES = (
    ("prn",), ("svn",), ("ura",),
    ("e", "i0", "omega_dot"), ("sqrt_a", "omega0", "omega"), ("m0", "af0", "af1"),
    ("health",), ("configuration",),
)  # fmt: skip


class Entry(NamedTuple):
    """One satellite's almanac, in metres, seconds and radians."""

    prn: float
    health: float
    week: float
    toa: float
    sqrt_a: float
    e: float
    i0: float
    omega0: float
    omega: float
    m0: float
    omega_dot: float
    af0: float
    af1: float

    @property
    def satellite(self) -> str:
        return f"J{self.prn - 192:02.0f}" if self.prn > 192 else f"G{self.prn:02.0f}"


def parse(kind: str, document: Document) -> list[Entry]:
    """The entries of a file, less those that are no GPS or QZSS orbit."""
    entries, faults = [], []
    for line, entry in (_yuma if kind == "YUMA" else _sem)(document):
        if fault := _fault(entry):
            faults.append(f"line {line} (ID {entry.prn:g}: {fault})")
        else:
            entries.append(entry)
    if not entries:
        raise document.error(
            f"the almanac has no usable entry: {listing(faults, 5) or Document.CUT_SHORT}"
        )
    if faults:
        warn(f"{document.name}: skipped {len(faults)} almanac entries: {listing(faults, 5)}.")
    return entries


def _fault(entry: Entry) -> str:
    qzss = entry.prn in _QZSS_PRNS
    if not qzss and entry.prn not in range(1, 64):
        return "neither GPS, 1 to 63, nor QZSS, 193 to 202"
    if entry.week not in range(10_000) or not 0 <= entry.toa < 604_800:
        return "impossible week or time of applicability"
    low, high = (6_400, 6_600) if qzss else (2_530, 8_192)
    if not (low <= entry.sqrt_a <= high and 0 <= entry.e <= Ephemeris.MOST_ECCENTRICITY):
        return "impossible size or eccentricity"
    if math.isnan(entry.i0):
        return "the inclination may be an offset from 0.30 or from 0.25; use the YUMA almanac"
    if qzss and not (abs(entry.i0) < 0.2 or 0.55 < entry.i0 < 0.85):
        return "no inclination of QZSS; the file may hold an offset from another reference"
    if max(map(abs, (entry.i0, entry.omega0, entry.omega, entry.m0))) > 2.001 * math.pi:
        return "an angle is more than a full turn"
    if abs(entry.omega_dot) > 1e-6 or abs(entry.af0) > 0.1 or abs(entry.af1) > 1e-6:
        return "impossible node rate or clock"
    return ""


def _number(document: Document, text: str, line: int) -> float:
    value = float(text.upper().replace("D", "E")) if _NUMBER.fullmatch(text) else math.nan
    if not math.isfinite(value):
        raise _error(document, f"{text[:40]!r} is not a number.", line)
    return value


def _error(document: Document, message: str, line: int) -> Exception:
    """An error that, on the last line of the file, suggests why."""
    at_end = not any(document.lines[line:])
    return document.error(f"{message} {Document.CUT_SHORT}" if at_end else message, line)


def _yuma_blocks(document: Document) -> list[dict[str, tuple[str, int]]]:
    """The text and line of each field, by block. A field that repeats starts the next block."""
    blocks: list[dict[str, tuple[str, int]]] = []
    for number, line in enumerate(document.lines, 1):
        label, colon, text = line.partition(":")
        field = _YUMA_FIELD.match(" ".join(label.split()))
        name = field and field.lastgroup
        if line.lstrip().startswith("*"):
            title = _YUMA_TITLE.search(line[:100])
            name, text = "title", title[1] if title else ""
        elif not (colon and name):
            continue
        if not blocks or name == "title" or name in blocks[-1]:
            blocks.append({})
        blocks[-1][name] = text.strip(), number
    return blocks


def _yuma(document: Document) -> Iterator[tuple[int, Entry]]:
    week = ""
    for block in _yuma_blocks(document):
        lines = [line for _, line in block.values()]
        unended = lines[-1] == len(document.lines) and not document.ends_with_newline
        if block == {"title": ("", lines[0])} and not unended:
            continue  # a comment, or a rule of stars
        absent = [_YUMA_LABELS[name] for name in Entry._fields if name not in block]
        if absent:
            unfinished = "week" not in block and lines[-1] >= len(document.lines) - 1
            raise document.error(
                f"this almanac block has no {listing(absent, 4)}. "
                + (Document.CUT_SHORT if unfinished else "Mend or remove the block."),
                lines[0],
            )
        # A week that was cut in half would pass for another, but the title or last block tells.
        expected, (week, line) = block.get("title", ("",))[0] or week, block["week"]
        if unended and (line != lines[-1] or (week != expected and expected.startswith(week))):
            raise _error(document, "the file ends in the middle of a number.", lines[-1])
        yield lines[0], Entry(*(_number(document, *block[name]) for name in Entry._fields))


def _sem(document: Document) -> Iterator[tuple[int, Entry]]:
    rows = [(number, line.split()) for number, line in enumerate(document.lines, 1) if line][::-1]

    def read(names: tuple[str, ...], place: str) -> dict[str, float]:
        line, words = rows.pop() if rows else (len(document.lines), [])
        if len(words) != len(names):
            raise _error(document, f"{place} needs {listing(names)} here.", line)
        return {name: _number(document, w, line) for name, w in zip(names, words, strict=True)}

    while rows:  # once, unless files were appended to one another
        line, words = rows.pop()
        count = int(_number(document, words[0], line))
        header = read(("week", "toa"), "past the records that a header counts, the next header")
        records = []
        for index in range(count):
            line, values = rows[-1][0] if rows else 0, dict(header)
            for names in _SEM_LINES:
                values |= read(names, f"record {index + 1} of {count}")
            records.append((line, values))
        qzss = [values for _, values in records if values["prn"] in _QZSS_PRNS]
        for values, inclination in zip(qzss, _qzss_inclinations(qzss), strict=True):
            values["i0"] = inclination - _SEM_REFERENCE
        for line, values in records:
            values["i0"] += _SEM_REFERENCE
            for angle in ("i0", "omega_dot", "omega0", "omega", "m0"):
                values[angle] *= _SEMICIRCLE
            yield line, Entry(*(values[name] for name in Entry._fields))


def _qzss_inclinations(records: list[dict[str, float]]) -> list[float]:
    """In semicircles, by the one convention that gives QZSS's orbits; NaN if both would."""
    low, high = _QZSS_INCLINED
    inclined = [record["e"] > 0.03 for record in records]

    def fitting(inclinations: list[float]) -> int:
        pairs = zip(inclinations, inclined, strict=True)
        return sum(low < i < high if tilted else abs(i) < _QZSS_LEVEL for i, tilted in pairs)

    as_sem = [record["i0"] + _SEM_REFERENCE for record in records]
    as_sent = [r["i0"] + _QZSS_REFERENCE * k for r, k in zip(records, inclined, strict=True)]
    if fitting(as_sem) == fitting(as_sent) > 0:
        return [math.nan] * len(records)
    return max(as_sem, as_sent, key=fitting)
