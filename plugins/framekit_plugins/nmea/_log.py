"""A row for each fix of an NMEA log, with the date from the sentences round it."""

from __future__ import annotations

import contextlib
import datetime
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from framekit.plugin import PointFile, PointTable, warn
from framekit_plugins.nmea._sentences import Count, Sentence, Sentences

_LOOKED_AT = 2_000
_HALF_DAY = 43_200
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?)")
_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:\.\d+)?)")
_METRES = {"M": 1.0, "": 1.0, "F": 0.3048}


class _Fields(NamedTuple):
    """Where a kind of sentence has its fields, counted from the one after its name."""

    time: int
    latitude: int
    status: int
    no_fix: str
    altitude: int = 0
    separation: int = 0
    more: tuple[tuple[str, int], ...] = ()


# The best kind first. A log repeats each fix in several, so only one is read.
_KINDS = {
    "GGA": _Fields(0, 1, 5, "0", 8, 10, (("quality", 5), ("satellites", 6), ("hdop", 7))),
    "GNS": _Fields(0, 1, 5, "N", 8, 9, (("mode", 5), ("satellites", 6), ("hdop", 7))),
    "RMC": _Fields(0, 2, 1, "V", more=(("speed_knots", 6), ("course", 7))),
    "GLL": _Fields(4, 0, 5, "V"),
}


def read(file: PointFile) -> PointTable:
    """The fixes of a log. Heights are above the ellipsoid if it gives the geoid's separation."""
    sentences = Sentences(file)
    rest, head, fixes = iter(sentences), [], []
    for sentence in rest:  # a receiver may take minutes to get its first fix
        is_empty = sentence[1] in _KINDS and not _has_fix(sentence)
        head.append((sentence[0], sentence[1], [""]) if is_empty else sentence)
        if sentence[1] in _KINDS and not is_empty:
            fixes.append(sentence[1])
            if len(fixes) == _LOOKED_AT:
                break
    kind = next((name for name in _KINDS if name in fixes), None)
    if kind is None:
        cause = f"; at {sentences.damaged} the checksum is wrong" * bool(sentences.damaged.total)
        raise file.error(f"this NMEA log has no fix in a GGA, GNS, RMC or GLL sentence{cause}.")
    log = _Log(file, kind, head)
    names = ["time_utc", "latitude", "longitude", *["height"] * log.has_height]
    coordinates = range(1, len(names))
    names += [name for name, _ in log.fields.more] + ["geoid_separation"] * log.ellipsoidal
    frame = "EPSG:4979" if log.ellipsoidal else "EPSG:4326+5773" if log.has_height else "EPSG:4326"
    if log.in_doubt:
        warn(
            f"{file.name}: the geoid separation is 0, so the altitudes are taken as above the "
            "ellipsoid unless --from names a vertical datum. If they are above sea level, that is "
            "--from WGS84+EGM96."
        )
    return PointTable.from_rows(
        names,
        log.rows(itertools.chain(head, rest), sentences.damaged),
        frame=frame if log.datum in ("W84", "") else None,
        assumed=True,
        coordinates=coordinates,
        ellipsoidal=log.ellipsoidal if log.has_height and not log.in_doubt else None,
        time=0 if log.day else None,
        form=f"NMEA, {kind} sentences" + f", datum {log.datum}" * bool(log.datum),
    )


def _field(fields: list[str], index: int) -> str:
    return fields[index].strip() if index < len(fields) else ""


def _has_fix(sentence: Sentence) -> bool:
    places, fields = _KINDS[sentence[1]], sentence[2]
    status = _field(fields, places.status)
    return bool(_field(fields, places.latitude) and (not status or status.strip(places.no_fix)))


def _seconds(clock: str) -> float | None:
    found = _CLOCK.fullmatch(clock)
    return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3]) if found else None


def _dated(sentence: Sentence) -> tuple[datetime.date, float] | None:
    """The date and the time of day that an RMC or ZDA sentence gives."""
    _, kind, fields = sentence
    if kind not in ("RMC", "ZDA") or (seconds := _seconds(fields[0])) is None:
        return None
    with contextlib.suppress(ValueError, IndexError, OverflowError):
        if kind == "ZDA" and 1980 <= int(fields[3]) < 2200:
            return datetime.date(int(fields[3]), int(fields[2]), int(fields[1])), seconds
        if kind == "RMC" and fields[1] == "A" and len(date := fields[8]) == 6:
            year = 1980 + (int(date[4:]) - 80) % 100
            return datetime.date(year, int(date[2:4]), int(date[:2])), seconds
    return None


def _degrees(text: str, side: str, letters: str) -> float:
    found = _ANGLE.fullmatch(text)
    if not found or side not in tuple(letters):
        raise ValueError(f"'{text[:20]},{side[:5]}' is not an angle such as 4846.800,{letters[0]}.")
    return (int(found[1]) + float(found[2]) / 60) * (1 if side == letters[0] else -1)


def _number(text: str) -> Any:
    with contextlib.suppress(ValueError):
        return int(text) if text.isdigit() else float(text)
    return text


class _Log:
    """What the first sentences show of a log, and the rows of all."""

    def __init__(self, file: PointFile, kind: str, head: list[Sentence]) -> None:
        self._file, self._kind, self.fields = file, kind, _KINDS[kind]
        own = [fields for _, name, fields in head if name == kind]
        self.has_height = bool(self.fields.altitude) and any(
            _field(fields, self.fields.altitude) for fields in own
        )
        self.ellipsoidal = self.has_height and any(
            _field(fields, self.fields.separation) for fields in own
        )
        separations = {_number(_field(fields, self.fields.separation)) for fields in own}
        # Some receivers that have no geoid model write 0, whatever their altitudes are above.
        self.in_doubt = self.ellipsoidal and separations <= {0, ""}
        self.day = next(filter(None, map(_dated, head)), None)
        self.datum = next((fields[0] for _, name, fields in head if name == "DTM"), "")

    def rows(
        self, sentences: Iterable[Sentence], damaged: Count
    ) -> Iterator[tuple[int, list[Any]]]:
        """Each fix waits for the next, as its date may come after it."""
        waiting: Sentence | None = None
        no_fix, name = Count(), self._file.name
        for sentence in sentences:
            line, kind, fields = sentence
            day = _dated(sentence)
            if waiting and (day or kind == self._kind):
                if day and day[1] == _seconds(_field(waiting[2], self.fields.time)):
                    self.day = day
                yield self._row(waiting)
                waiting = None
            self.day = day or self.day
            if kind == self._kind:
                waiting = sentence if _has_fix(sentence) else None
                if waiting is None:
                    no_fix.add(line)
            elif kind == "DTM" and fields[0] != (self.datum or "W84"):
                raise self._file.error(
                    f"the datum changes to {fields[0]}. Split the log here.", line
                )
            elif kind == "GRMM" and "84" not in fields[0]:
                warn(
                    f"{name}: the receiver's map datum is {fields[0]!r}. If its positions are in "
                    "that datum too, name it with --from."
                )
        if waiting:
            yield self._row(waiting)
        if damaged.total:
            warn(
                f"{name}, {damaged}: an NMEA sentence with a wrong checksum, or none, is left out."
            )
        if no_fix.total:
            warn(f"{name}, {no_fix}: the receiver had no fix, so there is no point.")

    def _row(self, sentence: Sentence) -> tuple[int, list[Any]]:
        line, _, fields = sentence
        places = self.fields
        fields = [field.strip() for field in fields] + [""] * (15 - len(fields))
        angles = fields[places.latitude :]
        try:
            row: list[Any] = [self._time(fields[places.time])]
            row += _degrees(angles[0], angles[1], "NS"), _degrees(angles[2], angles[3], "EW")
            altitude, separation = (
                self._length(fields, index) for index in (places.altitude, places.separation)
            )
        except ValueError as problem:
            raise self._file.error(f"in this NMEA sentence, {problem}", line) from None
        if self.has_height:
            row.append(altitude + separation if self.ellipsoidal else altitude)
        row += (_number(fields[index]) for _, index in places.more)
        return line, row + [separation] * self.ellipsoidal

    def _length(self, fields: list[str], index: int) -> float:
        if not (index and fields[index]):
            return math.nan
        unit = fields[index + 1].upper() if self._kind == "GGA" else "M"
        value = _number(fields[index])
        if isinstance(value, str) or unit not in _METRES or not abs(value) < 1e9:
            raise ValueError(f"'{fields[index][:20]} {unit[:5]}' is not a height.")
        return float(value * _METRES[unit])

    def _time(self, clock: str) -> str:
        seconds = _seconds(clock)
        if seconds is None:
            if clock:
                raise ValueError(f"{clock[:20]!r} is not a time such as 120000.00.")
            return ""
        text = f"{clock[:2]}:{clock[2:4]}:{clock[4:]}"
        if self.day is None:
            return text
        date, before = self.day
        if abs(seconds - before) > _HALF_DAY:
            date += datetime.timedelta(1 if seconds < before else -1)
        self.day = date, seconds
        return f"{date}T{text}"
