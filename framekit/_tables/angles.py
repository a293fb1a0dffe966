"""Angles in degrees, minutes and seconds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from framekit._base.arrays import FloatArray

_SIGNS = str.maketrans(
    dict.fromkeys("º\u02da", "°")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4`", "'")
    | dict.fromkeys("\u2033\u201d\u201c", '"')
    | {",": ".", "\u2212": "-", "\u00a0": " "}
)
_PART = r"\d{1,2}(?:\.\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\ ?(?P<sign>[-+])?(?P<d>\d{{1,3}}(?:\.\d+)?)
    (?:(?:\ ?(?:°|deg|d|:)\ *+|\ ++|-)(?P<m>{_PART})
        (?:(?:\ ?['m:]\ *+|\ ++|-)(?P<s>{_PART})\ ?(?:"|''|(?P<unit>(?-i:s)))?|\ ?['m])?
    |\ ?(?:°|deg|d))?
    \ *+(?P<after>[NSEW])?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_WORDS = {
    "N": "n north nord norte noord",
    "S": "s south süd sued sud sur sul zuid",
    "E": "e east ost est este leste oost",
    "W": "w west ouest oeste ovest",
}
_LETTERS = {word: letter for letter, words in _WORDS.items() for word in words.split()}
_HEMISPHERE = re.compile(r"\([^\W\d]+\)|[^\W\d]{3,}")
# As NGS writes it: N393000.00000 and W0983000.00000.
_RUN_TOGETHER = re.compile(
    r"([NSEW])? ?(\d{2,3})(\d\d)(\d\d(?:\.\d+)?) ?([NSEW])?", re.I | re.ASCII
)
_CLOCK = re.compile(r"(?:[01]?\d|2[0-4]):[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?")
_PACKED = re.compile(r"(?<![\d.])(\d{1,3})(?:\.(\d*))?(?![\d.])")
_ONLY_NUMBERS = bytes(code if code in b"0123456789." else ord(" ") for code in range(256))
_MICROSECONDS = 3600 * 10**6  # of arc in a degree; one is 0.03 mm


def _match(cell: str) -> re.Match[str] | None:
    text = cell.translate(_SIGNS)
    found = _ANGLE.fullmatch(text)
    if found or len(text) > 40:
        return found
    text = _HEMISPHERE.sub(lambda word: hemisphere_letter(word[0]) or word[0], text)
    if run := _RUN_TOGETHER.fullmatch(text):
        text = "{}{} {} {}{}".format(*run.groups("")) if run[1] or run[5] else text
    return _ANGLE.fullmatch(text)


def hemisphere_letter(cell: str) -> str:
    """N, S, E or W for a cell that holds just a hemisphere, as a letter or a word; else ""."""
    return _LETTERS.get(cell.strip("(). ").casefold(), "")


def is_clock(cell: str) -> bool:
    """Whether a cell has the form of a time of day."""
    return _CLOCK.fullmatch(cell) is not None


def is_angle(cell: str) -> bool:
    """Whether a cell has the form of an angle, and not of a name such as N12 or 10-2."""
    found = _match(cell)
    return found is not None and bool(found["s"] or found["after"] or re.search("[.,°º]", cell))


def hemisphere(cell: str) -> str:
    """The letter N, S, E or W of an angle, or "" if it has none."""
    found = _match(cell)
    return (found["before"] or found["after"] or "").upper() if found else ""


def read_angle(cell: str, letters: str) -> float:
    """Degrees from a cell. `letters` are the hemispheres that it may name, the positive first."""
    found = _match(cell)
    if not found or (found["before"] and found["after"]):
        raise ValueError(f"{cell[:40]!r} is not an angle such as 48.78 or 48°46'48\"N.")
    letter = (found["before"] or found["after"] or "").upper()
    if found["unit"] and not letter and "m" not in cell and "S" in letters:
        raise ValueError(f'in {cell!r}, s could be seconds or south. Write " or S.')
    if letter not in letters:
        raise ValueError(f"{cell!r} has the letter {letter}. Are the columns swapped?")
    if letter and found["sign"] == "-":
        raise ValueError(f"{cell!r} has both a minus sign and a hemisphere. Keep one.")
    parts = [part for part in found.group("d", "m", "s") if part]
    if any("." in part for part in parts[:-1]):
        raise ValueError(f"in {cell!r}, only the last part may have decimals.")
    if any(float(part) >= 60 for part in parts[1:]):
        raise ValueError(f"in {cell!r}, minutes and seconds must be below 60.")
    degrees = sum(float(part) / 60.0**k for k, part in enumerate(parts))
    return -degrees if found["sign"] == "-" or letter in ("S", "W") else degrees


def read_angles(cells: Sequence[str], letters: str) -> FloatArray | None:
    """A whole column at once, if every cell is sound and written as the first is."""
    first = _match(cells[0]) if cells else None
    if not (first and first["s"]) or first["unit"] or first[0] != cells[0].replace(",", "."):
        return None
    marks = [first[0][first.end(a) : first.start(b)] for a, b in ("dm", "ms")]
    marks.append(first[0][first.end("s") :].rstrip("NSEW"))
    form = r"\d{{1,3}}{}[0-5]?\d{}[0-5]?\d(?:\.\d++)?{}".format(*map(re.escape, marks))
    ways = [f"-?{form}", *([f"{form}[{letters}]", f"[{letters}] ?{form}"] if letters else [])]
    text = ("\n".join(cells) + "\n").replace(",", ".")
    if re.search("[a-zA-Z-]", "".join(marks)) or text.count("\n") != len(cells):
        return None
    if not any(re.fullmatch(f"(?:{way}\n)*+", text, re.ASCII) for way in ways):
        return None
    data = text.encode()
    parts = np.array(data.translate(_ONLY_NUMBERS).split(), float).reshape(-1, 3)
    codes = np.frombuffer(data, np.uint8)
    signs = np.flatnonzero(np.isin(codes, list(b"-SW")))
    degrees: FloatArray = parts[:, 0] + parts[:, 1] / 60 + parts[:, 2] / 3600
    degrees[np.searchsorted(np.flatnonzero(codes == ord("\n")), signs)] *= -1
    return degrees


def unpacked(cell: str) -> str:
    """DD.MMSSsss written out as degrees, minutes and seconds. Other forms stay as they are."""
    found = _match(cell)
    if not found or found["m"]:
        return cell

    def parts(number: re.Match[str]) -> str:
        digits = (number[2] or "").ljust(5, "0")
        return f"{number[1]}:{digits[:2]}:{digits[2:4]}.{digits[4:]}"

    return _PACKED.sub(parts, found[0].replace("°", ""))


def look_packed(cells: Iterable[str]) -> bool:
    """Whether the digits that would be minutes and seconds stay below 60 too often for chance."""
    trials = set()
    for cell in cells:
        if found := re.fullmatch(r"([-+]?\d+[.,])(\d{4})\d*", cell):
            whole, digits = found.groups()
            if digits[0] > "5" or digits[2] > "5":
                return False
            if digits[2:] not in ("00", "50"):
                trials |= {whole + digits[:1], whole + digits[:3]}
    return 0.6 ** len(trials) < 1e-4


def format_dms(values: FloatArray, letters: str) -> list[str]:
    """Angles as 48°46'48.000000"N. The whole is rounded first, so no part can reach 60."""
    known = np.isfinite(values)
    total = np.rint(np.abs(np.where(known, values, 0.0)) * _MICROSECONDS).astype(np.int64)
    degrees, rest = np.divmod(total, _MICROSECONDS)
    minutes, rest = np.divmod(rest, 60 * 10**6)
    parts = (degrees, minutes, rest / 1e6, (values < 0) & (total > 0), known)
    return [
        f"{d}°{m:02}'{s:09.6f}\"{letters[negative]}" if ok else ""
        for d, m, s, negative, ok in zip(*(part.tolist() for part in parts), strict=True)
    ]
