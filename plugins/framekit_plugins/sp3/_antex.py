"""The satellites' antenna offsets in an ANTEX file, version 1."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import framekit as fk
from framekit.plugin import Document, FloatArray

# The two signals to whose ionosphere-free combination precise clocks refer, with their MHz. The
# GLONASS channels differ, but all have the ratio 9 to 7.
_PAIRS = {
    "G": {"G01": 1575.42, "G02": 1227.60},
    "R": {"R01": 1602.0, "R02": 1246.0},
    "E": {"E01": 1575.42, "E05": 1176.45},
    "C": {"C02": 1561.098, "C06": 1268.52},
    "J": {"J01": 1575.42, "J02": 1227.60},
    "I": {"I05": 1176.45, "I09": 2492.028},
    "S": {"S01": 1575.42, "S05": 1176.45},
}
_LABEL = re.compile(
    r"^(.{60})(START OF ANTENNA|TYPE / SERIAL NO|VALID FROM|VALID UNTIL|START OF FREQUENCY"
    r"|END OF FREQUENCY|NORTH / EAST / UP|END OF ANTENNA)",
    re.MULTILINE,
)
_SATELLITE = re.compile(r"[A-Z]\d{2,3}", re.ASCII)
_LARGEST = 50.0  # metres


class Antenna(NamedTuple):
    """The antenna of the spacecraft that has an id for a span of time, which may have no ends."""

    block: str
    start: fk.Time | None
    stop: fk.Time | None
    offset: FloatArray  # metres along the spacecraft's x, y and z


def read_antennas(document: Document) -> dict[str, list[Antenna]]:
    """Each satellite's antennas, in the order of the file."""
    first = document.head.lstrip("\n").partition("\n")[0]
    if "ANTEX VERSION" not in first:
        raise document.error("this is not an ANTEX file. Give antennas= one such as igs20.atx.")
    if not first.strip().startswith("1."):
        raise document.error(f"ANTEX version {first[:8].strip()} is not read. Use version 1.4.")
    antennas: dict[str, list[Antenna]] = {}
    for lines in _entries(document):
        name = next((text for label, text, _ in lines if label == "TYPE / SERIAL NO"), "")
        satellite = name[20:40].strip()
        # A receiver's serial number may look like an id, but it has no spacecraft code after it.
        if _SATELLITE.fullmatch(satellite) and name[40:].strip():
            antenna = _antenna(document, satellite, name[:20].strip(), lines)
            antennas.setdefault(satellite, []).extend([antenna] if antenna else [])
    if not any(antennas.values()):
        raise document.error("the ANTEX file has no satellites. Give one such as igs20.atx.")
    return antennas


def _entries(document: Document) -> Iterator[list[tuple[str, str, int]]]:
    """For each antenna, the label, text and place of the lines that matter."""
    lines: list[tuple[str, str, int]] = []
    end = 0
    for found in _LABEL.finditer(document.text):
        if (found[2] == "START OF ANTENNA") == bool(lines):
            raise _error(document, "an antenna lacks its first or last line.", found.start())
        lines.append((found[2], found[1], found.start()))
        if found[2] == "END OF ANTENNA":
            yield lines
            lines, end = [], found.end()
    if lines or not end:
        raise document.error(f"the ANTEX file ends before an antenna does. {Document.CUT_SHORT}")


def _error(document: Document, message: str, place: int) -> fk.FileError:
    return document.error(f"{message} Get the file again.", document.text.count("\n", 0, place) + 1)


def _antenna(
    document: Document, satellite: str, block: str, lines: list[tuple[str, str, int]]
) -> Antenna | None:
    times: dict[str, fk.Time] = {}
    offsets: dict[str, FloatArray] = {}
    frequency = ""
    for label, text, place in lines:
        try:
            if label.startswith("VALID"):
                year, month, day, hour, minute, second = map(float, text.split())
                times[label] = fk.Time.from_calendar(
                    year, month, day, hour, minute, second, scale="GPS"
                )
            elif label.endswith("FREQUENCY"):
                frequency = text[3] + text[4:6].replace(" ", "0") if label[0] == "S" else ""
            elif label == "NORTH / EAST / UP" and frequency:
                offsets[frequency] = np.array([float(text[k : k + 10]) for k in (0, 10, 20)]) / 1e3
                if not (np.abs(offsets[frequency]) < _LARGEST).all():
                    raise ValueError
        except ValueError:
            raise _error(document, f"the numbers of {label} are damaged.", place) from None
    pair = {name: mhz**2 for name, mhz in _PAIRS.get(satellite[0], {}).items() if name in offsets}
    if len(pair) == 2:
        (one, a), (other, b) = pair.items()
        offset = (a * offsets[one] - b * offsets[other]) / (a - b)
    elif offsets and not np.ptp(list(offsets.values()), axis=0).any():
        offset = next(iter(offsets.values()))  # all are alike, and so is any combination
    else:
        return None
    return Antenna(block, times.get("VALID FROM"), times.get("VALID UNTIL"), offset)
