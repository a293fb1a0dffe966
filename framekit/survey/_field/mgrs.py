"""The Military Grid Reference System on WGS 84 (NGA.STND.0037)."""

from __future__ import annotations

import functools
import numbers
import re
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pyproj

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError
from framekit._graph.context import index_text
from framekit._graph.pipeline import check_missing
from framekit.survey._field.ground import solved
from framekit.survey._field.zones import NORTH, POLAR, SOUTH, read_places, utm_codes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SQUARE = 100_000
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_BANDS, _ROWS = _LETTERS[2:22], _LETTERS[:20]
# For each half of a polar cap: its hemisphere, the letters of its columns, and its first column
# and row in units of a square. Its rows run through all the letters.
_CAPS = {
    "A": (SOUTH, "JKLPQRSTUXYZ", 8, 8),
    "B": (SOUTH, "ABCFGHJKLPQR", 20, 8),
    "Y": (NORTH, "RSTUXYZ", 13, 13),
    "Z": (NORTH, "ABCFGHJ", 20, 13),
}
_MOST_DIGITS = 8
# Metres. A corner stays in its own square through the rounding of the projection.
_SLACK = 1e-7
_REFERENCE = re.compile(
    r"\s*(\d\d?)?\s*([A-Z])\s*([A-Z])\s*([A-Z])\s*(?:(\d+)(?:\s+(\d+))?\s*)?", re.ASCII
)


@functools.cache
def _projection(code: int) -> pyproj.Transformer:
    name = "ups" if code % 100 == POLAR else f"utm +zone={code % 100}"
    south = " +south" if code > SOUTH else ""
    return pyproj.Transformer.from_pipeline(f"+proj={name} +ellps=WGS84{south}")


def _by_zone(codes: Any, pairs: FloatArray, direction: str) -> FloatArray:
    """Pairs of (longitude, latitude) or (easting, northing), each through its zone's projection."""
    result = np.full(pairs.shape, np.nan)
    for code in np.unique(codes[codes != 0]):
        chosen = codes == code
        project = functools.partial(_projection(int(code)).transform, direction=direction)
        result[chosen] = np.transpose(solved(project, *pairs[chosen].T))
    return result


def to_mgrs(points: ArrayLike, digits: int = 5) -> Any:
    """The MGRS reference of the square that holds a point, as text with no spaces.

    Points are latitude and longitude on WGS 84. Many give an array of texts, with "" for NaN.
    `digits` is the number for each axis: 5 for a square of 1 m, 4 for 10 m, and at most 8.
    """
    if not (isinstance(digits, numbers.Integral) and 0 <= digits <= _MOST_DIGITS):
        raise InputError(f"digits must be a whole number from 0 to {_MOST_DIGITS}, not {digits!r}.")
    places = read_places(points)
    flat = places.reshape(-1, 2)
    codes = utm_codes(flat)
    grid = np.nan_to_num(_by_zone(codes, flat[:, ::-1], "FORWARD"))
    units = np.floor((grid + _SLACK) * 10.0 ** (digits - 5)).astype(np.int64)
    # Just south of the equator, a northing must not round up into the next hemisphere.
    units[:, 1] = np.minimum(units[:, 1], 100 * 10**digits - 1)
    square, within = np.divmod(units, 10**digits)
    band = np.clip(np.floor(np.nan_to_num(flat[:, 0])) // 8 + 10, 0, 19).astype(np.int64)

    keys = ((codes * 20 + band) * 100 + square[:, 0]) * 100 + square[:, 1]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    names = [_square_name(int(codes[k]), band[k], *square[k]) for k in first]
    texts = np.array(names, dtype=str)[which]
    if digits and len(texts):
        figures = (within[:, 0] * 10**digits + within[:, 1]).astype(f"U{2 * digits}")
        texts = np.where(codes == 0, "", np.char.add(texts, np.char.zfill(figures, 2 * digits)))
    return texts.reshape(places.shape[:-1]) if places.ndim > 1 else str(texts[0])


def _square_name(code: int, band: int, column: int, row: int) -> str:
    zone = code % 100
    if zone == POLAR:
        cap = ("AB" if code > SOUTH else "YZ")[int(column >= 20)]
        _, columns, west, south = _CAPS[cap]
        return cap + columns[column - west] + _LETTERS[row - south]
    if not code:
        return ""
    return f"{zone:02}{_BANDS[band]}{_columns(zone)[column - 1]}{_ROWS[(row + _lag(zone)) % 20]}"


def _columns(zone: int) -> str:
    return _LETTERS[(zone - 1) % 3 * 8 :][:8]


def _lag(zone: int) -> int:
    """The rows of an even zone start at F."""
    return 0 if zone % 2 else 5


def from_mgrs(
    references: Any, *, centre: bool = False, missing: Literal["raise", "nan"] = "raise"
) -> FloatArray:
    """The latitude and longitude on WGS 84 of the south-west corner of each MGRS square.

    Spaces and small letters are accepted, and a blank gives NaN. `centre=True` gives the middle of
    the square. With `missing="nan"`, a faulty reference gives NaN in place of an error.
    """
    check_missing(missing)
    texts = np.asarray(references, dtype=object)
    found = np.zeros((texts.size, 3))
    for index, text in enumerate(texts.flat):
        if _is_blank(text):
            continue
        try:
            found[index] = _read(text, centre)
        except ValueError as fault:
            if missing == "raise":
                cause = f"{str(text)[:40]!r} is not an MGRS reference: {fault}."
                place = f"Point {index_text(index, texts.shape)}: " if texts.ndim else ""
                error = InputError(place + cause)
                error.point, error.cause = index, cause
                raise error from None
    places = _by_zone(found[:, 0].astype(int), found[:, 1:], "INVERSE")
    return places[:, ::-1].reshape(*texts.shape, 2)


def _is_blank(text: object) -> bool:
    return not text.strip() if isinstance(text, str) else str(text) in ("None", "nan", "<NA>")


def _read(text: object, centre: bool) -> tuple[int, float, float]:
    """The zone's EPSG code, the easting and the northing."""
    parts = _REFERENCE.fullmatch(str(text).upper().replace("\xa0", " "))
    if not parts:
        raise ValueError("it should be a zone, three letters and digits, as in 32UNV1322303015")
    zone, band, column, row, east, north = parts.groups("")
    if not north:
        east, north = east[: len(east) // 2], east[len(east) // 2 :]
    if len(east) != len(north) or len(east) > _MOST_DIGITS:
        raise ValueError(f"easting and northing need as many digits each, at most {_MOST_DIGITS}")
    code, x, y = (
        _utm_square(int(zone), band, column, row) if zone else _cap_square(band, column, row)
    )
    size = 10.0 ** (5 - len(east))
    x_in, y_in = ((int(figures or 0) + centre / 2) * size for figures in (east, north))
    return code, x * _SQUARE + x_in, y * _SQUARE + y_in


def _cap_square(cap: str, column: str, row: str) -> tuple[int, int, int]:
    if cap not in _CAPS:
        raise ValueError("the number of its zone is missing")
    hemisphere, columns, west, south = _CAPS[cap]
    if column not in columns or row not in _LETTERS[: 2 * (20 - south)]:
        raise ValueError(f"the polar area {cap} has no square {column}{row}")
    return hemisphere + POLAR, west + columns.index(column), south + _LETTERS.index(row)


@functools.lru_cache(maxsize=4096)
def _utm_square(zone: int, band: str, column: str, row: str) -> tuple[int, int, int]:
    """The letters of the rows repeat every 2000 km, and the band says which is meant."""
    if not 1 <= zone <= 60 or band not in _BANDS:
        raise ValueError(f"there is no zone {zone}{band}")
    south = 8 * _BANDS.index(band) - 80
    north, code = 84 if band == "X" else south + 8, (SOUTH if south < 0 else NORTH) + zone
    if column in _columns(zone) and row in _ROWS:
        x = _columns(zone).index(column) + 1
        for y in range((_ROWS.index(row) - _lag(zone)) % 20, 100, 20):
            corners = _SQUARE * np.array([[x, x, x + 1, x + 1], [y, y + 1, y, y + 1]], float)
            latitudes = _projection(code).transform(corners[0], corners[1], direction="INVERSE")[1]
            if latitudes.min() < north and latitudes.max() > south:
                return code, x, y
    raise ValueError(f"the zone {zone}{band} has no square {column}{row}")
