"""The two-line format, with or without a line for the name."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator

from framekit.plugin import Document, listing, warn
from framekit_plugins.tle._elements import ElementSet, Found, catalogue_id, julian_date

_START = re.compile(r"[12] [ \dA-Z]{4}\d[A-Z ]", re.A)
# A comment, or a bulletin's key to the columns or its closing mark.
_NO_DATA = re.compile(r"#|[12] AAAAA|(/EX|NNNN|\*\*\*|-{2,}.*|={2,}.*)$", re.A | re.I)
_ANGLE = r"([ \d]{3}\.\d{4})"
# An exponent of two digits takes the column of the sign.
_DRAG = r"([ +-][ \d]{5}[ +\d-][ \d]|\d{5}-\d\d)"
# Each pattern runs to the end of the last field that SGP4 uses.
_LINE_1 = re.compile(
    rf"1 (.{{5}}).{{11}}([ \d]\d)([ \d]{{3}})(\.\d{{8}}).{{21}}{_DRAG}(?: (.)|$)", re.A
)
_LINE_2 = re.compile(
    rf"2 (.{{5}}) {_ANGLE} {_ANGLE} ([ \d]{{7}}) {_ANGLE} {_ANGLE} ([ \d]{{2}}\.\d{{8}})", re.A
)
_DIGIT_VALUES = bytes(int(c) if c in "0123456789" else c == "-" for c in map(chr, range(256)))


def read_two_line(document: Document) -> Iterator[Found]:
    """The sets in a file. Comments, a bulletin's wrapping and columns past 69 are ignored."""
    lines = (line.replace("\N{NO-BREAK SPACE}", " ") for line in document.lines)  # from web pages
    stripped = ((number, line.lstrip()) for number, line in enumerate(lines, 1))
    # Whatever follows a bulletin's closing mark is a signature.
    marks = [k for k, line in enumerate(document.lines, 1) if line.strip().upper() == "/EX"]
    rows = [row for row in stripped if row[1] and not _NO_DATA.match(row[1])]
    while marks and rows and rows[-1][0] > marks[-1] and not _START.match(rows[-1][1]):
        rows.pop()
    rows.reverse()
    name, unsound = "", []
    while rows:
        number, line = rows.pop()
        place = f"line {number}"
        if line.startswith("1 ") and rows and rows[-1][1].startswith("2 "):
            pair = (number, line), rows.pop()
            item = _element_set(name, line, pair[1][1])
            if isinstance(item, ElementSet):
                unsound += [k for k, text in pair if not _checksum_holds(text)]
            elif not rows and len(pair[1][1]) < 69:
                item = Document.CUT_SHORT
            yield place, item
        elif not rows:
            yield place, f"no whole set follows. {Document.CUT_SHORT}"
        elif _START.match(line) and len(line) > 24:
            yield place, "the other line of the set is missing"
        else:
            name = line.removeprefix("0 ").strip()
            continue
        name = ""
    if unsound:
        warn(
            f"{document.name}: the checksum is wrong on line {listing(unsound)}. The elements are "
            "used as they stand, but were edited or damaged."
        )


def _checksum_holds(line: str) -> bool:
    total = sum(line[:68].encode("ascii", "replace").translate(_DIGIT_VALUES))
    return line[68:69] in ("", " ", str(total % 10))


def _element_set(name: str, first: str, second: str) -> ElementSet | str:
    one, two = _LINE_1.match(first), _LINE_2.match(second)
    damaged = "a field is damaged or out of its columns"
    if not (one and two):
        return damaged
    number, year, day, fraction, field, kind = one.groups("")
    field = " " * field[0].isdigit() + field
    sign, drag, exponent = field[0], field[1:6], field[6:]
    satellite = catalogue_id(number)
    if satellite is None or satellite != catalogue_id(two[1]):
        return "the two lines do not have one catalogue number"
    try:
        i, raan, argp, mean_anomaly, mean_motion = map(float, two.group(2, 3, 5, 6, 7))
        bstar = float(f"{sign}.{drag.replace(' ', '0')}") * 10.0 ** int(exponent.strip() or 0)
        new_year = dt.date(1957 + (int(year) - 57) % 100, 1, 1).toordinal()
        if int(day) > 367:
            return "the day of the year is impossible"
    except ValueError:
        return damaged
    e = float("." + two[4].replace(" ", "0"))
    epoch = julian_date(new_year + int(day) - 1), float(fraction)
    return ElementSet(
        satellite,
        name,
        "TLE",
        kind.strip(),
        *epoch,
        mean_motion,
        e,
        i,
        raan,
        argp,
        mean_anomaly,
        bstar,
        first[9:17].strip(),
    )
