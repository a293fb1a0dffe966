"""Header lines, whether at the start of a file or within it."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Sequence
from typing import Any

import attrs

from framekit._base.errors import FileError
from framekit._base.text import line_error
from framekit._time.instant import Time
from framekit.gnss._observations import ObservationHeader

FIRST_LABEL = "RINEX VERSION / TYPE"
MOST_CODES = 200

_ALL = ""  # in place of a system's letter or a code
_SCALES = {"GPS": "GPS", "GLO": "UTC", "UTC": "UTC", "GAL": "GAL", "BDT": "BDT", "BDS": "BDT"}
_SCALES |= {"QZS": "GPS", "IRN": "GPS"}  # both are steered to GPS time
_SCALE_OF_SYSTEM = {"R": "UTC", "E": "GAL", "C": "BDT"}
_TEXTS = {
    "MARKER NAME": ("marker", slice(0, 60)),
    "MARKER NUMBER": ("marker_number", slice(0, 20)),
    "MARKER TYPE": ("marker_type", slice(0, 20)),
    "REC # / TYPE / VERS": ("receiver", slice(20, 40)),
    "ANT # / TYPE": ("antenna", slice(20, 40)),
}
_OTHER_TYPES = dict.fromkeys("NGHL", "navigation") | {"M": "weather", "C": "clock"}


class Layout:
    """The header in force, and how it says that records are written."""

    def __init__(self, first: str, name: str, line: int) -> None:
        self._name = name
        found = re.match(r"\s*(\d+(?:\.\d*)?) +([A-Z])", first.upper())
        if not found or FIRST_LABEL not in first.upper():
            raise FileError(
                f"{name} is not a RINEX observation file: it begins {first.strip()[:60]!r}. Give "
                "the receiver's file (.rnx, .crx, .obs, .YYo), converted to RINEX if need be."
            )
        if found[2] != "O":
            raise FileError(
                f"{name} is a RINEX {_OTHER_TYPES.get(found[2], found[2])} file, and holds no "
                "observations. Give the receiver's file (.rnx, .crx, .obs, .YYo) in its place."
            )
        if not 2 <= float(found[1]) < 5:
            message = f"RINEX version {found[1]} is not known. Convert it to version 2, 3 or 4."
            raise line_error(name, message, line)
        self.system = first[found.start(2) + 20 :][:1].upper().strip() or "G"
        scale = _SCALE_OF_SYSTEM.get(self.system, "GPS")
        self.header = ObservationHeader(version=float(found[1]), time_scale=scale)
        self.is_version_2 = self.header.version < 3
        self.last_time: Time | None = None
        self._codes: dict[str, list[str]] = {}
        self._counts: dict[str, int] = {}
        self._factors: dict[tuple[str, str], int] = {}
        self._listing, self._scaling = _ALL, (_ALL, 1)  # what a continuation line continues

    def codes(self, system: str) -> list[str]:
        """A system's codes, in the order of its fields."""
        return self._codes.get(_ALL if self.is_version_2 else system, [])

    def factor(self, system: str, code: str) -> int:
        """What the stored values were multiplied by."""
        system = _ALL if self.is_version_2 else system
        return self._factors.get((system, code), self._factors.get((system, _ALL), 1))

    @property
    def lines_per_record(self) -> int:
        return math.ceil(len(self.codes(_ALL)) / 5) if self.is_version_2 else 1

    def update(self, lines: Sequence[str], first_line: int) -> None:
        """Take in header lines. Those that bear on no result may hold anything."""
        comments = []
        for number, line in enumerate(lines, first_line):
            text, label = _split(line)
            if label == "COMMENT":
                comments.append(text.rstrip())
            elif label in _TEXTS:
                self._set(**{_TEXTS[label][0]: text[_TEXTS[label][1]].strip()})
            elif label in _NEEDED:
                try:
                    _NEEDED[label](self, text)
                except (ValueError, KeyError, IndexError):
                    message = f"{label} cannot be read from {text.strip()!r}. Correct that line."
                    raise line_error(self._name, message, number) from None
            elif label in _OPTIONAL:
                with contextlib.suppress(ValueError, OverflowError):
                    _OPTIONAL[label](self, text)
        if not self.header.comments:
            self._set(comments=tuple(comments))
        if not self._codes:
            message = "the header lists no observation types. Export the file again."
            raise line_error(self._name, message, first_line)
        for system, codes in self._codes.items():
            if not 0 < len(codes) == self._counts[system] and (codes or self.is_version_2):
                message = (
                    f"the header announces {self._counts[system]} observation types"
                    f"{system and ' for ' + system}, but lists {len(codes)}. Correct the header."
                )
                raise line_error(self._name, message, first_line)

    def _set(self, **changes: Any) -> None:
        self.header = attrs.evolve(self.header, **changes)

    def _types(self, text: str) -> None:
        if text[:6].strip():
            self._listing = _ALL if self.is_version_2 else text[0].upper()
            self._counts[self._listing] = int(text[len(self._listing) : 6])
            self._codes[self._listing] = []
        codes = self._codes[self._listing]
        codes += text[6:].upper().split()
        if len(codes) > MOST_CODES:
            message = f"the header lists more than the limit of {MOST_CODES} observation types."
            raise line_error(self._name, message)

    def _scale_factor(self, text: str) -> None:
        start = 12 if self.is_version_2 else 10
        codes = text[start:].upper().split()
        if text[:6].strip():
            system = _ALL if self.is_version_2 else text[0].upper()
            self._scaling = system, int(text[len(system) : 6])
            if self._scaling[1] < 1:
                raise ValueError
            if not codes:
                self._factors = {k: v for k, v in self._factors.items() if k[0] != system}
                codes = [_ALL]
        system, factor = self._scaling
        self._factors |= {(system, code): factor for code in codes}

    def _antenna_offset(self, text: str) -> None:
        up, east, north = _three(text)
        self._set(antenna_offset=(east, north, up))

    def _antenna_on_vehicle(self, text: str) -> None:
        self._set(antenna_on_vehicle=_three(text))

    def _first_time(self, text: str) -> None:
        if word := re.search("[A-Z]+", text.upper()):
            self._set(time_scale=_SCALES[word[0]])

    def _last_time(self, text: str) -> None:
        year, month, day, hour, minute, second = map(float, text.split()[:6])
        scale = self.header.time_scale
        self.last_time = Time.from_calendar(year, month, day, hour, minute, second, scale=scale)

    def _position(self, text: str) -> None:
        position = _three(text)
        self._set(approximate_position=position if any(position) else None)

    def _interval(self, text: str) -> None:
        self._set(interval=float(text) or None)

    def _channels(self, text: str) -> None:
        pairs = re.findall(r"R([ \d]\d) +(-?\d+)", text)
        channels = {f"R{int(slot):02}": int(channel) for slot, channel in pairs}
        self._set(glonass_channels={**self.header.glonass_channels, **channels})


_NEEDED = {
    "# / TYPES OF OBSERV": Layout._types,
    "SYS / # / OBS TYPES": Layout._types,
    "SYS / SCALE FACTOR": Layout._scale_factor,
    "OBS SCALE FACTOR": Layout._scale_factor,
    "ANTENNA: DELTA H/E/N": Layout._antenna_offset,
    "TIME OF FIRST OBS": Layout._first_time,
}
_OPTIONAL = {
    "TIME OF LAST OBS": Layout._last_time,
    "APPROX POSITION XYZ": Layout._position,
    "ANTENNA: DELTA X/Y/Z": Layout._antenna_on_vehicle,
    "INTERVAL": Layout._interval,
    "GLONASS SLOT / FRQ #": Layout._channels,
}
_LABELS = ["COMMENT", "END OF HEADER", FIRST_LABEL, *_TEXTS, *_NEEDED, *_OPTIONAL]
_LABEL = re.compile("|".join(map(re.escape, _LABELS)), re.IGNORECASE | re.ASCII)


def label_of(line: str) -> str:
    """A header line's label; "" if it has none that is read."""
    return _split(line)[1]


def _split(line: str) -> tuple[str, str]:
    """The content and the label, which an accent or a careless edit may move from column 61."""
    found = _LABEL.match(line, 60) or _LABEL.search(line, max(len(line.rstrip()) - 20, 0))
    return (line[: found.start()], found[0].upper()) if found else (line, "")


def _three(text: str) -> tuple[float, float, float]:
    """Three numbers in columns of 14, where a blank is 0, or else between blanks."""
    words = text.split()
    if len(words) != 3:
        words = [text[k : k + 14].strip() or "0" for k in (0, 14, 28)]
    first, second, third = map(float, words)
    if not math.isfinite(first + second + third):
        raise ValueError
    return first, second, third
