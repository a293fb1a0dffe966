"""From the text of an SP3 file to an array of records, by the columns of the SP3-d description."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import framekit as fk
from framekit.plugin import Document, FloatArray, fixed_width_numbers, listing, warn

RECORD = np.dtype(
    [
        ("satellite", "U4"),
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
_SCALES = {name: name for name in ("GPS", "GAL", "BDT", "TAI", "UTC", "TT")}
_SCALES |= {"QZS": "GPS", "IRN": "GPS", "BDS": "BDT", "GLO": "UTC"}
_EPOCH = re.compile(r"\*\s*(\d{4})" + r"\s+(\d\d?)" * 4 + r"\s+(\d\d?(?:\.\d*)?|\.\d+)", re.ASCII)
_SATELLITE = re.compile(r"[A-Z ][A-Z\d ]\d", re.ASCII)
_NO_CLOCK = re.compile(rb" *(\*+|-?nan|-?inf|999999\.9*) *", re.IGNORECASE)
_OTHER_LINES = (b"EP", b"EV", b"EOF", b"/*", b"%/*")
_RENAMED = re.compile(r"/\* ([A-Z]\d\d) is ([A-Z]\d{3})")
_WIDTH = 80
_END = b"\n" + bytes(_WIDTH)
_UP_TO = np.tri(_WIDTH + 1, _WIDTH, -1, np.uint8) * np.uint8(255)  # a mask for each length of line
PHASE_CENTRES = "Positions are antenna phase centres"
_ABSENT = 999_999.0
_LOWEST_KM = 6_300.0


class Header(NamedTuple):
    version: str
    frame_label: str
    agency: str
    time_system: str
    epochs: int
    step: float
    satellites: frozenset[str]
    long_ids: dict[str, str]  # ids above 99, by those that stand for them in the file
    phase_centres: bool


class Product(NamedTuple):
    """One header and its records, of which each has a position."""

    name: str
    header: Header
    start: fk.Time
    records: Any


def parse(document: Document) -> list[Product]:
    """The products in a file: one, unless files were appended to one another."""
    text = document.text.replace("\N{NO-BREAK SPACE}", " ")
    starts = list(_first_lines(text))
    if not starts:
        raise document.error("the SP3 header must start in the first column.")
    products, number = [], 1 + text.count("\n", 0, starts[0])
    for start, stop in itertools.pairwise([*starts, len(text)]):
        products.append(_product(document, text[start:stop], number))
        number += text.count("\n", start, stop) if stop < len(text) else 0
    return products


def _first_lines(text: str) -> Iterator[int]:
    """Where lines start with a single #. To find one character is much quicker than a pattern."""
    place = -1
    while (place := text.find("#", place + 1)) >= 0:
        if (not place or text[place - 1] == "\n") and not text.startswith("##", place):
            yield place


def _product(document: Document, text: str, first_line: int) -> Product:
    split = text.find("\n*") + 1
    if not split:
        raise document.error(
            f"the SP3 file ends in its header, before any epoch. {Document.CUT_SHORT}"
        )
    header = _header(document, text[:split], first_line)
    grid, numbers = _grid(text, split)
    numbers += first_line + text.count("\n", 0, split)
    records, epochs, named, faults = _body(grid, _SCALES[header.time_system])
    closed = "\nEOF" in text[-200:] or "\nEOF" in text
    if not closed and len(grid) - 1 in faults:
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
    if shortfall := _shortfall(grid, header.epochs, closed):
        warn(f"{document.name} {shortfall}. {Document.CUT_SHORT}")
    elif mismatch := _mismatch(header.satellites, named):
        warn(
            f"{document.name} {mismatch}. The ids on the records are used, so check that the file "
            "was not edited or spliced wrongly."
        )
    for short, long in header.long_ids.items():
        records["satellite"][records["satellite"] == short] = long
    spacings = np.diff(np.unique(epochs - epochs[0]))
    records["step"] = np.sort(spacings)[len(spacings) // 2] if len(spacings) > 2 else header.step
    return Product(document.name, header, epochs[0], records)


def _header(document: Document, text: str, number: int) -> Header:
    line, *rest = map(str.rstrip, text.split("\n"))
    version = line[1:2].strip().lower() or "a"
    if version not in "abcd":
        raise document.error(f"SP3 version {version!r} is unknown; a to d are read.", number)
    try:
        epochs = int(line[32:39])
        step = float(next(own for own in rest if own.startswith("##"))[24:38])
    except (ValueError, StopIteration):
        raise document.error(
            "the first two lines of the header must give the number of epochs and their interval.",
            number,
        ) from None
    system = next((own[9:12].strip().upper() for own in rest if own.startswith("%c")), "")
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
    slots = "".join(own[9:60].ljust(51) for own in rest if own.startswith("+ "))
    listed = {_id(slots[k : k + 3]) for k in range(0, len(slots), 3)} - {"", "G00"}
    long_ids = dict(_RENAMED.findall(text)) if "/* Written by framekit" in rest else {}
    label, agency = line[46:52].strip(), line[56:61].strip()
    moved = f"/* {PHASE_CENTRES}" in rest
    return Header(version, label, agency, system, epochs, step, frozenset(listed), long_ids, moved)


def _grid(text: str, start: int) -> tuple[Any, Any]:
    """The lines that are not blank as rows of bytes, padded with NUL, and their places from 0."""
    data = np.frombuffer(text.encode("ascii", "replace") + _END, np.uint8, offset=start)
    ends = np.flatnonzero(data == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    grid = np.ndarray(len(data) - _WIDTH, f"V{_WIDTH}", data, strides=(1,))[starts]
    grid = grid.view(np.uint8).reshape(-1, _WIDTH)
    for first in range(0, len(grid), 4096):  # in blocks, as fresh memory is slow
        part = slice(first, first + 4096)
        grid[part] &= _UP_TO.take(ends[part] - starts[part], axis=0, mode="clip")
    filled = grid[:, 0] > ord(" ")
    filled[~filled] = (grid[~filled] > ord(" ")).any(axis=1)
    places = np.flatnonzero(filled)
    return grid[: len(places)] if filled[: len(places)].all() else grid[places], places


def _line(row: Any) -> bytes:
    return bytes(row).rstrip(b"\0\t ")


def _shortfall(grid: Any, announced: int, closed: bool) -> str:
    """What shows that the end of a file is missing."""
    starts = np.flatnonzero(grid[:, 0] == ord("*"))
    if len(starts) < announced:
        return f"holds only {len(starts)} of the {announced} epochs that its header announces"
    if closed or len(starts) < 2:
        return ""
    # Each line counts once, and twice if it reaches as far as the clock.
    sizes = np.add.reduceat(1 + (grid[:, 46:] > ord(" ")).any(axis=1), starts)
    return "ends part-way through its last epoch" if sizes[-1] < sizes[:-1].min() else ""


def _mismatch(listed: frozenset[str], named: set[str]) -> str:
    """How the satellites of the records differ from those in the header."""
    facts = []
    if named - listed:
        facts.append(f"has records of {listing(sorted(named - listed))}, not listed in its header")
    if listed - named:
        facts.append(f"has no record of {listing(sorted(listed - named))}, listed in its header")
    return ", and ".join(facts)


def _body(grid: Any, scale: str) -> tuple[Any, fk.Time, set[str], dict[int, str]]:
    """The records, the epochs, the ids of all lines, and the cause for each skipped line."""
    kind = grid[:, 0].copy()
    is_epoch, is_p, is_v = (kind == ord(letter) for letter in "*PV")
    faults = {
        k: "no SP3 record"
        for k in np.flatnonzero(~(is_epoch | is_p | is_v)).tolist()
        if not _line(grid[k]).startswith(_OTHER_LINES)
    }
    epoch_rows, epoch_of = np.flatnonzero(is_epoch), np.cumsum(is_epoch) - 1
    times, dated = _epochs(grid[epoch_rows], scale)
    cause = "no date that fits, so its records are lost too"
    faults |= dict.fromkeys(epoch_rows[~dated].tolist(), cause)

    rows = np.flatnonzero((is_p | is_v) & dated[epoch_of])
    is_p, epoch_of = is_p[rows], epoch_of[rows]
    (ids, which), values = _satellites(grid[rows, 1:4]), _numbers(grid[rows, 4:60])
    kept = np.ones(len(rows), bool)

    def skip(bad: Any, cause: str) -> None:
        faults.update(dict.fromkeys(rows[bad & kept].tolist(), cause))
        kept[bad] = False

    skip((ids == "")[which], "no satellite id")
    skip(~np.isfinite(values @ np.full(4, 0.25)), "a number is cut or out of place")
    values[np.abs(values) >= _ABSENT] = np.nan
    squared = np.einsum("ij,ij->i", values[:, :3], values[:, :3])
    kept &= squared > 0
    skip(is_p & (squared < _LOWEST_KM**2), "inside the Earth")

    # A velocity line belongs to the last position line, if satellite and epoch are the same.
    p, v = np.flatnonzero(kept & is_p), np.flatnonzero(kept & ~is_p)
    owner = np.maximum.accumulate(np.where(is_p, np.arange(len(rows)), 0))[v]
    matched = (ids[which[owner]] == ids[which[v]]) & (epoch_of[owner] == epoch_of[v])
    matched &= (kept & is_p)[owner]
    records = np.zeros(len(p), RECORD)
    records["velocity"] = np.nan
    records["velocity"][p.searchsorted(owner[matched])] = values[v[matched], :3] * 0.1

    epochs, values = times[dated], values.take(p, axis=0)
    records["satellite"] = ids.take(which[p])
    records["seconds"] = (times - epochs[0])[epoch_of[p]] if len(p) else 0.0
    records["position"] = values[:, :3] * 1e3
    records["clock"] = values[:, 3] * 1e-6
    records["clock_jump"] = grid[rows[p], 74] == ord("E")
    records["manoeuvre"] = grid[rows[p], 78] == ord("M")
    records["predicted"] = grid[rows[p], 79] == ord("P")
    return records, epochs, set(ids.tolist()) - {""}, faults


def _epochs(lines: Any, scale: str) -> tuple[fk.Time, Any]:
    """The time of each epoch line, and whether it has one that fits between its neighbours.

    Producers let fields overflow, as in day 0 or minute 60, so they are added up. Hour 24 comes
    with the date of either day, and the neighbouring epochs tell which.
    """
    matches = (_EPOCH.fullmatch(_line(line).decode()) for line in lines)
    fields = np.array([match.groups() if match else ["0"] * 6 for match in matches], float)
    year, month, day, hour, minute = fields.T[:5].astype(int)
    valid = (year > 1972) & (year < 9999) & (month >= 1) & (month <= 12) & (day <= 32)
    valid &= (hour <= 24) & (minute <= 60) & (fields[:, 5] < 61)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 360).astype("datetime64[M]")
    minutes = months + (((day - 1) * 24 + hour) * 60 + minute).astype("timedelta64[m]")
    seconds, hour_24 = np.where(valid, fields[:, 5], np.nan), hour == 24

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


def _id(text: str) -> str:
    """A RINEX 3 id, or "" for none. Version a gives GPS satellites no letter."""
    if not _SATELLITE.fullmatch(text):
        return ""
    return text[0].replace(" ", "G") + text[1:].replace(" ", "0")


def _satellites(columns: Any) -> tuple[Any, Any]:
    """The different ids in three columns, and which of them each line has."""
    first, second, third = (column.astype(np.int32) for column in columns.T)
    given = first << 16 | second << 8 | third
    codes = np.sort(given)
    codes = codes[np.diff(codes, prepend=-1) > 0]
    ids = np.array([_id(code.to_bytes(3).decode()) for code in codes.tolist()], "U4")
    return ids, codes.searchsorted(given)


def _numbers(columns: Any) -> FloatArray:
    """The four fields of each line: not finite if damaged, and the mark of absence for no clock."""
    cells = columns.reshape(-1, 4, 14)
    values = fixed_width_numbers(cells)
    values[np.isnan(values[:, 3]), 3] = _ABSENT
    for k in np.flatnonzero(np.isinf(values[:, 3])):
        if _NO_CLOCK.fullmatch(_line(cells[k, 3])):
            values[k, 3] = _ABSENT
    return np.where(np.isinf(values), np.nan, values)
