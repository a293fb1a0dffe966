"""Reading the IERS products finals2000A and C04."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framekit import EOP, InputError
from framekit.plugin import Document, FloatArray

_FIRST_UTC = 41_317  # 1972-01-01, when leap seconds began
_CUT = f"the line is incomplete. {Document.CUT_SHORT}"

_FINALS_LINE = re.compile(r"^[ \d]{6} \d{5}\.\d\d [IP] ", re.MULTILINE)
_C04_LINE = re.compile(
    r"^\d{4}(?:  [ \d]\d){2}(  [ \d]\d  \d{5}\.\d\d|  \d{5}) +-?\d*\.\d+ ", re.MULTILINE
)
_CSV_START = re.compile(r'\s*"?MJD"? *([;,\t])', re.IGNORECASE)

# The columns of mjd, xp, yp, dut1, dx and dy. Only finals2000A has dx and dy in milliarcseconds.
_FINALS = ((7, 15), (18, 27), (37, 46), (58, 68), (97, 106), (116, 125))
_C04_20 = ((16, 26), (26, 38), (38, 50), (50, 62), (62, 74), (74, 86))
_C04_14 = ((12, 19), (19, 30), (30, 41), (41, 53), (65, 76), (76, 87))
_CSV = ("mjd", "x_pole", "y_pole", "ut1-utc", "dx", "dy")


class _Rows(NamedTuple):
    values: FloatArray  # shape (6, n), in the order above
    predicted_from: float | None = None


def bundled(pole_offsets: bool) -> EOP:
    """C04 as far as it reaches, which is the final series, and then finals2000A."""
    import astropy_iers_data as data

    final = _c04(Document.open(data.IERS_B_FILE)).values
    rapid = _finals(Document.open(data.IERS_A_FILE))
    later = rapid.values[:, rapid.values[0] > final[0, -1]]
    rows = _Rows(np.hstack([final, later]), rapid.predicted_from)
    name = f"IERS C04 and finals2000A (astropy-iers-data {data.__version__})"
    return _table(rows, name, pole_offsets)


def read(document: Document, pole_offsets: bool) -> EOP | None:
    """The table in a document, or None if it is neither product."""
    if _FINALS_LINE.search(document.head):
        rows = _finals(document)
    elif _C04_LINE.search(document.head):
        rows = _c04(document)
    elif start := _CSV_START.match(document.head):
        rows = _csv(document, start[1])
    else:
        return None
    # The IAU 1980 products have the same layout, with dPsi and dEps of tens of milliarcseconds.
    if pole_offsets and np.abs(rows.values[4:]).max(initial=0) > 0.02:
        raise document.error(
            "its nutation offsets are for IAU 1980. Leave pole_offsets out, or use finals2000A or "
            "the IAU 2000 version of C04."
        )
    if pole_offsets and rows.values.size and not rows.values[4:].any():
        raise document.error("it has no dX and dY beside the pole. Leave pole_offsets out.")
    try:
        return _table(rows, document.name, pole_offsets)
    except InputError as error:
        raise document.error(str(error)) from None


def _table(rows: _Rows, name: str, pole_offsets: bool) -> EOP:
    mjd, xp, yp, dut1, dx, dy = rows.values[:, rows.values[0] >= _FIRST_UTC]
    dx, dy = (dx, dy) if pole_offsets else (0.0, 0.0)
    return EOP.from_table(
        mjd, dut1=dut1, xp=xp, yp=yp, dx=dx, dy=dy, predicted_from=rows.predicted_from, name=name
    )


def _finals(document: Document) -> _Rows:
    """The Bulletin A values, which every line has. Lines with a date alone end the file."""
    numbers = [k for k, line in enumerate(document.lines) if len(line) > 15]
    values = _columns(document, numbers, _FINALS, optional=2)
    values[4:] /= 1000
    flagged = (values[0, row] for row, k in enumerate(numbers) if document.lines[k][57] == "P")
    return _Rows(values, next(flagged, None))


def _c04(document: Document) -> _Rows:
    match = _C04_LINE.search(document.head)
    assert match is not None
    start, lines = document.text.count("\n", 0, match.start()), document.lines
    numbers = [k for k in range(start, len(lines)) if lines[k][:1] not in ("", "#")]
    return _Rows(_columns(document, numbers, _C04_20 if "." in match[1] else _C04_14, optional=0))


def _columns(
    document: Document, numbers: Sequence[int], spans: Sequence[tuple[int, int]], optional: int
) -> FloatArray:
    """Fixed-width numbers. The last `optional` fields are 0 where blank."""
    width, lines = spans[-1][1], document.lines
    text = "".join([lines[k][:width].ljust(width) for k in numbers])
    grid = np.frombuffer(text.encode("ascii", "replace"), np.uint8).reshape(-1, width)
    values = np.zeros((len(spans), len(grid)))
    for field, (start, stop) in enumerate(spans):
        cells = grid[:, start:stop]
        filled = (cells != ord(" ")).any(axis=1) | (field < len(spans) - optional)
        short = filled & (cells[:, -1] == ord(" "))  # the numbers are right-aligned
        if short.any():
            raise document.error(_CUT, numbers[int(short.argmax())] + 1)
        words = cells[filled].view(f"S{stop - start}")[:, 0]
        try:
            values[field, filled] = words.astype(np.float64)
        except ValueError:
            for k in np.array(numbers)[filled]:
                _number(lines[k][start:stop], document, k)
            raise document.error("it holds characters that are not ASCII.") from None
    return values


def _number(text: str, document: Document, index: int) -> float:
    try:
        return float(text)
    except ValueError:
        raise document.error(f"{text.strip()!r} is not a number.", index + 1) from None


def _csv(document: Document, delimiter: str) -> _Rows:
    # Not document.lines, which would lose the empty cells at the end of a row of tabs.
    lines = enumerate(document.text.lower().split("\n"))
    (_, names), *rows = [
        (k, [cell.strip(' \t"') for cell in line.split(delimiter)])
        for k, line in lines
        if line.strip()
    ]
    if not set(_CSV[:4]) <= set(names):
        raise document.error(f"the header lacks one of the columns {', '.join(_CSV[:4])}.", 1)
    if names[-1] in _CSV and not document.ends_with_newline:
        message = f"the last line has no end; add one if it is whole. {Document.CUT_SHORT}"
        raise document.error(message, len(document.lines))
    values, kinds = [], []
    for k, cells in rows:
        if len(cells) != len(names):
            raise document.error(_CUT, k + 1)
        words = [cells[names.index(name)] if name in names else "" for name in _CSV]
        if any(words[1:4]):
            offsets = [word or "0" for word in words[4:]]
            values.append([_number(word, document, k) for word in words[:4] + offsets])
            kinds.append(cells[names.index("ut1-utc") - 1])
    table = np.array(values).reshape(-1, 6).T
    # The header gives no units. C04 leaves each value's type blank, and has none in thousandths.
    if {"final", "rapid", "prediction"} & set(kinds):
        bulletin_b = np.median(np.hypot(table[1], table[2])) > 2
        table[1 if bulletin_b else 4 :] /= 1000
    predicted = (mjd for mjd, kind in zip(table[0], kinds, strict=True) if kind == "prediction")
    return _Rows(table, min(predicted, default=None))
