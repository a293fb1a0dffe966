"""Reading a solution in any of RTKLIB's forms of position and of time."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Iterator

from framekit.plugin import PointFile, PointTable, warn
from framekit_plugins.rtklib_pos import HEADER

_GPS_START = datetime.datetime(1980, 1, 6)
_TIMES = {"GPST": "time_gps", "UTC": "time_utc", "JST": "time"}
_BARE_NAMES = "Q ns sd1(m) sd2(m) sd3(m) sd12(m) sd23(m) sd31(m) age(s) ratio"
_DATE = re.compile(r"\d{4}[/-]\d\d[/-]\d\d \d\d:\d\d:\d\d(?:\.\d+)?")
_WEEK = re.compile(r"\d{1,4} \d{1,6}(?:\.\d+)?")
_CUT = "A value may be missing, or the file cut short."


def _words(text: str) -> list[str]:
    return text.replace(",", " ").replace(";", " ").split()


def read(file: PointFile) -> PointTable:
    """The rows of a solution, with its times in ISO form."""
    lines = _whole_lines(file)
    comments: list[str] = []
    for first in lines:
        if not first[1].lstrip().startswith("%"):
            break
        comments = [*comments[-50:], first[1].strip()]
    else:
        raise file.error("this RTKLIB solution has a header but no points. It may be cut short.")
    header = next((text for text in reversed(comments) if re.match(HEADER, text)), None)
    if header:
        clock, *names = _words(header[1:])
    else:
        clock, names = "GPST", _bare_names(file, *first)
    # In degrees, minutes and seconds, each angle is three words.
    split = "(d'" in names[0]
    legend = re.search(r"\((?:lat/lon/height|x/y/z-ecef)=(\w+)/?(\w*)", "\n".join(comments))
    datum, kind = legend.groups() if legend else ("WGS84", "ellipsoidal")
    frame, axes = "EPSG:4979", ["latitude", "longitude", "height"]
    if names[0].startswith("x"):
        frame, axes = "EPSG:4978", ["x", "y", "z"]
    elif names[0].startswith("e"):
        frame, axes = _base(file, comments), ["east", "north", "up"]
    elif kind == "geodetic":
        frame = "EPSG:4326+5773"
        warn(
            f"{file.name}: its heights are above a geoid that it does not name. Unless --from "
            "names another, that is taken to be EGM96, which RTKLIB has built in."
        )
    names = [_TIMES[clock], *axes, *names[3:]]
    return PointTable.from_rows(
        names,
        _rows(
            file, itertools.chain([first], lines), header, len(names) + 1 + 4 * split, split, clock
        ),
        frame=frame if datum == "WGS84" else None,
        assumed=True,
        coordinates=(1, 2, 3),
        ellipsoidal=kind != "geodetic" if axes[2] == "height" else None,
        time=0,
        form="RTKLIB solution" + f", datum {datum}" * (datum != "WGS84"),
    )


def _whole_lines(file: PointFile) -> Iterator[tuple[int, str]]:
    """The lines that are not blank. RTKLIB's columns have fixed widths, which shows a cut."""
    above = ""
    for first, text in file.pieces():
        lines = text.split("\n")
        above = next((line for line in reversed(lines[:-1]) if line.strip()), above)
        last, usual = _words(lines[-1]), _words(above)
        if last and not above.startswith("%") and usual:
            decimals = [len(words[-1].partition(".")[2]) for words in (last, usual)]
            if decimals[0] < decimals[1] or len(last) < len(usual):
                message = "the last row is unfinished, so the file may have been cut short."
                raise file.error(message, first + len(lines) - 1)
        yield from (pair for pair in enumerate(lines, first) if pair[1].strip())


def _bare_names(file: PointFile, line: int, text: str) -> list[str]:
    """With no header, the decimals tell the form: nine for degrees, and four for metres."""
    words = _words(text)
    try:
        size = sum(float(word) ** 2 for word in words[2:5]) ** 0.5
    except (ValueError, OverflowError):
        size = 0.0
    is_angle = len(words) > 4 and len(words[2].partition(".")[2]) == 9
    if not (is_angle or size > 6e6):
        raise file.error("this RTKLIB solution has no header. Have RTKLIB write one.", line)
    warn(
        f"{file.name}: this RTKLIB solution has no header, so its times are taken as GPS time"
        f"{' and its heights as ellipsoidal' * is_angle}. Have RTKLIB write the header."
    )
    names = ["latitude" if is_angle else "x", "", "", *_BARE_NAMES.split()]
    return names + [f"column{k}" for k in range(len(names) + 2, len(words))]


def _base(file: PointFile, comments: list[str]) -> str:
    """The local frame at the base station, from which baselines are measured."""
    stated = (re.match(r"% *ref pos *:(.*)", text) for text in comments)
    words = next((_words(found[1]) for found in stated if found), [])
    if len(words) != 3 or not all(re.fullmatch(r"-?\d{1,5}\.\d+", word) for word in words):
        raise file.error(
            "this RTKLIB solution holds baselines, but not the base station's place in degrees. "
            "Have RTKLIB write latitude and longitude, or X, Y, Z."
        )
    return f"ENU({', '.join(words)})"


def _rows(
    file: PointFile,
    lines: Iterator[tuple[int, str]],
    header: str | None,
    width: int,
    split: bool,
    clock: str,
) -> Iterator[tuple[int, list[str]]]:
    for line, text in lines:
        if (text := text.strip()).startswith("%"):
            if header and re.match(HEADER, text) and _words(text) != _words(header):
                raise file.error("a solution of another form starts here. Split the file.", line)
            continue
        words = _words(text)
        if len(words) != width:
            raise file.error(f"the row has {len(words)} values, not {width}. {_CUT}", line)
        when = f"{words[0]} {words[1]}"
        if _DATE.fullmatch(when):
            when = when.replace("/", "-").replace(" ", "T")
        elif _WEEK.fullmatch(when):
            seconds, mark, decimals = words[1].partition(".")
            since = datetime.timedelta(weeks=int(words[0]), seconds=int(seconds))
            when = (_GPS_START + since).isoformat() + mark + decimals
        else:
            raise file.error(f"{when[:40]!r} is neither a date and time nor a GPS week.", line)
        if split:
            words[2:8] = " ".join(words[2:5]), " ".join(words[5:8])
        yield line, [when + "+09:00" * (clock == "JST"), *words[2:]]
