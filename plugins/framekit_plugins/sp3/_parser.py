"""From the text of an SP3 file to an array of records, by the columns of the SP3-d description."""

from __future__ import annotations

import contextlib
import datetime as dt
import itertools
import re
from typing import Any, NamedTuple

import numpy as np

import framekit as fk
from framekit.plugin import Document, FloatArray, warn

RECORD = np.dtype(
    [
        ("satellite", "U3"),
        ("seconds", float),  # after the product's start
        ("step", float),  # the spacing of the product's epochs
        ("position", float, 3),
        ("velocity", float, 3),
        ("clock", float),
        ("clock_jump", bool),  # this and the next: since the epoch before
        ("manoeuvre", bool),
        ("predicted", bool),
    ]
)

# Versions a and b leave the field as "ccc", and are in GPS time. QZSS and NavIC time follow it.
_SCALES = {name: name for name in ("GPS", "GAL", "BDT", "TAI", "UTC")}
_SCALES |= {"QZS": "GPS", "IRN": "GPS", "BDS": "BDT", "GLO": "UTC"}
_EPOCH = re.compile(r"\*\s*(\d{4})" + r"\s+(\d\d?)" * 4 + r"\s+(\d\d?(?:\.\d*)?|\.\d+)", re.ASCII)
_SATELLITE = re.compile(r"[A-Z ][A-Z\d ]\d", re.ASCII)
_NO_CLOCK = re.compile(rb" *(\*+|-?nan|-?inf|999999\.9*) *", re.IGNORECASE)
_OTHER_LINES = ("EP", "EV", "EOF", "/*", "%/*")
_ABSENT = 999_999.0
_LOWEST_KM = 6_300.0


class Header(NamedTuple):
    version: str
    frame_label: str
    agency: str
    time_system: str
    epochs: int
    step: float


class Product(NamedTuple):
    """One header and its records, of which each has a position."""

    name: str
    header: Header
    start: fk.Time
    records: Any


def parse(document: Document) -> list[Product]:
    """The products in a file: one, unless files were appended to one another."""
    lines = document.lines
    starts = [k for k, line in enumerate(lines) if line[:1] == "#" and line[1:2] != "#"]
    if not starts:
        raise document.error("the SP3 header must start in the first column.")
    return [_product(document, *ends) for ends in itertools.pairwise([*starts, len(lines)])]


def _product(document: Document, first: int, stop: int) -> Product:
    lines = document.lines
    filled = [k for k in range(first, stop) if lines[k]]
    body = list(itertools.dropwhile(lambda k: not lines[k].startswith("*"), filled))
    if not body:
        raise document.error(
            f"the SP3 file ends in its header, before any epoch. {Document.CUT_SHORT}"
        )
    header = _header(document, first, body[0])
    numbers = np.array(body) + 1
    records, epochs, faults = _body([lines[k] for k in body], _SCALES[header.time_system])
    closed = any(lines[k].startswith("EOF") for k in reversed(body))
    if not closed and len(body) - 1 in faults:
        raise document.error(
            f"the file ends in the middle of a line. {Document.CUT_SHORT}", numbers[-1]
        )
    if faults:
        shown = [f"line {numbers[k]} ({cause})" for k, cause in sorted(faults.items())[:5]]
        summary = f"skipped {len(faults)} damaged lines: {', '.join(shown)}."
        if not len(records):
            raise document.error(summary)
        warn(f"{document.name}: {summary}")
    if not len(records):
        cause = "All are marked as absent." if closed else Document.CUT_SHORT
        raise document.error(f"the SP3 file holds no position. {cause}")
    shortfall = _shortfall([lines[k] for k in body], header.epochs, closed)
    if shortfall:
        warn(f"{document.name} {shortfall}. {Document.CUT_SHORT}")
    spacings = np.diff(np.unique(epochs - epochs[0]))
    records["step"] = np.sort(spacings)[len(spacings) // 2] if len(spacings) > 2 else header.step
    return Product(document.name, header, epochs[0], records)


def _header(document: Document, first: int, stop: int) -> Header:
    line, *rest = document.lines[first:stop]
    version = line[1:2].strip().lower() or "a"
    if version not in "abcd":
        raise document.error(f"SP3 version {version!r} is unknown; a to d are read.", first + 1)
    try:
        epochs = int(line[32:39])
        step = float(next(text for text in rest if text.startswith("##"))[24:38])
    except (ValueError, StopIteration):
        raise document.error(
            "the first two lines of the header must give the number of epochs and their interval.",
            first + 1,
        ) from None
    system = next((text[9:12].strip().upper() for text in rest if text.startswith("%c")), "")
    if system in ("", "CCC"):
        system = "GPS"
        if version in "cd":
            warn(f"{document.name} names no time system, so its epochs are taken as GPS time.")
    if system not in _SCALES:
        raise document.error(f"the time system {system!r} is none of {', '.join(_SCALES)}.")
    if system == "GLO":
        warn(
            f"{document.name} is in the time system GLO, which is taken as UTC, as the format "
            "defines it. If its producer meant Moscow time, the epochs are three hours off."
        )
    return Header(version, line[46:52].strip(), line[56:61].strip(), system, epochs, step)


def _shortfall(lines: list[str], announced: int, closed: bool) -> str:
    """What shows that the end of a file is missing."""
    # One letter for each line, and two if it reaches as far as the clock.
    epochs = "".join([line[0] * (1 + (len(line) > 46 and line[0] != "*")) for line in lines])
    sizes = list(map(len, epochs.split("*")[1:]))
    if len(sizes) < announced:
        return f"holds only {len(sizes)} of the {announced} epochs that its header announces"
    if not closed and sizes[-1] < min(sizes[:-1], default=0):
        return "ends part-way through its last epoch"
    return ""


def _body(lines: list[str], scale: str) -> tuple[Any, fk.Time, dict[int, str]]:
    """The records, the epochs, and the cause for each line that is skipped."""
    text = "".join([line[:80].ljust(80) for line in lines]).encode("ascii", "replace")
    grid = np.frombuffer(text, np.uint8).reshape(-1, 80)
    is_epoch, is_p, is_v = (grid[:, 0] == ord(letter) for letter in "*PV")
    faults = {
        k: "no SP3 record"
        for k in np.flatnonzero(~(is_epoch | is_p | is_v)).tolist()
        if not lines[k].startswith(_OTHER_LINES)
    }

    def sound(rows: Any, bad: Any, cause: str) -> Any:
        faults.update(dict.fromkeys(rows[bad].tolist(), cause))
        return rows[~bad]

    epoch_rows, epoch_of = np.flatnonzero(is_epoch), np.cumsum(is_epoch) - 1
    times, dated = _epochs([lines[k] for k in epoch_rows], scale)
    sound(epoch_rows, ~dated, "no date that fits, so its records are lost too")
    rows = np.flatnonzero((is_p | is_v) & dated[epoch_of])
    ids, values = np.zeros(len(lines), "U3"), np.full((len(lines), 4), np.nan)
    ids[rows], values[rows] = _satellites(grid[rows, 1:4]), _numbers(grid[rows, 4:60])
    rows = sound(rows, ids[rows] == "", "no satellite id")
    rows = sound(rows, np.isnan(values[rows]).any(axis=1), "a number is cut or out of place")
    values[np.abs(values) >= _ABSENT] = np.nan
    size = np.linalg.norm(values[:, :3], axis=1)
    rows = rows[size[rows] > 0]
    rows = sound(rows, is_p[rows] & (size[rows] < _LOWEST_KM), "inside the Earth")

    # A velocity line belongs to the last position line, if satellite and epoch are the same.
    p, v = rows[is_p[rows]], rows[is_v[rows]]
    owner = np.maximum.accumulate(np.where(is_p, np.arange(len(lines)), 0))[v]
    matched = (ids[owner] == ids[v]) & (epoch_of[owner] == epoch_of[v])
    velocity = np.full((len(lines), 3), np.nan)
    velocity[owner[matched]] = values[v[matched], :3]

    epochs = times[dated]
    records = np.zeros(len(p), RECORD)
    records["satellite"] = ids[p]
    records["seconds"] = times[epoch_of[p]] - epochs[:1]
    records["position"] = values[p, :3] * 1e3
    records["velocity"] = velocity[p] * 0.1
    records["clock"] = values[p, 3] * 1e-6
    records["clock_jump"] = grid[p, 74] == ord("E")
    records["manoeuvre"] = grid[p, 78] == ord("M")
    records["predicted"] = grid[p, 79] == ord("P")
    return records, epochs, faults


def _epochs(lines: list[str], scale: str) -> tuple[fk.Time, Any]:
    """The time of each epoch line, and whether it has one that fits between its neighbours.

    Producers let fields overflow, as in day 0 or minute 60, so they are added up. Hour 24 comes
    with the date of either day, and the neighbouring epochs tell which.
    """
    minutes = np.full(len(lines), np.datetime64("2000-01-01T00:00"))
    seconds, hour_24 = np.full(len(lines), np.nan), np.zeros(len(lines), bool)
    for k, line in enumerate(lines):
        if match := _EPOCH.fullmatch(line):
            year, month, day, hour, minute = map(int, match.groups()[:5])
            ranges = 1972 < year < 9999, 1 <= month <= 12, day <= 32, hour <= 24, minute <= 60
            if all(ranges) and float(match[6]) < 61:
                into_month = dt.timedelta(days=day - 1, hours=hour, minutes=minute)
                minutes[k], seconds[k] = dt.datetime(year, month, 1) + into_month, float(match[6])
                hour_24[k] = hour == 24

    def spacings() -> tuple[FloatArray, FloatArray]:
        """The seconds since the epoch before, and until the next."""
        steps = np.diff(minutes.astype(float) * 60 + seconds, prepend=np.nan, append=np.nan)
        return steps[:-1], steps[1:]

    since, until = spacings()
    minutes[hour_24 & np.where(np.isnan(until), since > 86_400, until < 0)] -= np.timedelta64(
        1, "D"
    )
    since, until = spacings()
    seconds[(since * until < 0) & (since + until > 0)] = np.nan
    return fk.Time(minutes, scale) + seconds, ~np.isnan(seconds)


def _satellites(columns: Any) -> Any:
    """RINEX 3 ids, or "" for none. Version a gives GPS satellites no letter."""
    texts, index = np.unique(np.ascontiguousarray(columns).view("S3")[:, 0], return_inverse=True)
    ids = [
        text[0].replace(" ", "G") + text[1:].replace(" ", "0") if _SATELLITE.fullmatch(text) else ""
        for text in texts.astype(str)
    ]
    return np.array(ids, "U3")[index]


def _numbers(columns: Any) -> FloatArray:
    """The four fields of each line: NaN if damaged, and the mark of absence for no clock."""
    cells = columns.reshape(-1, 4, 14)
    # Numbers are right-justified, so one that was cut or shifted does not end in a digit.
    whole = (cells[..., -1] >= ord("0")) & (cells[..., -1] <= ord("9"))
    fields = np.ascontiguousarray(cells).view("S14")[..., 0][whole]
    values = np.full(whole.shape, np.nan)
    try:
        values[whole] = fields.astype(float)
    except ValueError:
        values[whole] = [_number(field) for field in fields]
    values[(cells[:, 3] == ord(" ")).all(axis=1), 3] = _ABSENT
    for k in np.flatnonzero(np.isnan(values[:, 3])):
        if _NO_CLOCK.fullmatch(cells[k, 3].tobytes()):
            values[k, 3] = _ABSENT
    return values


def _number(field: bytes) -> float:
    with contextlib.suppress(ValueError):
        return float(field)
    return np.nan
