"""The zones of UTM and UPS on WGS 84 (NGA.SIG.0012)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError, listing, warn
from framekit._graph.frames import Frame
from framekit._graph.graph import default_graph
from framekit._graph.state import read_positions

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

IntArray: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]

NORTH, SOUTH, POLAR = 32600, 32700, 61
"""An EPSG code is a hemisphere's number plus the zone. UPS counts as zone 61."""


def read_places(points: ArrayLike) -> FloatArray:
    """Latitudes and longitudes that have been checked, with NaN for both if either is."""
    graph = default_graph()
    wgs84 = graph.frame("WGS84")
    return graph.transform(read_positions(points, wgs84)[..., :2], wgs84, wgs84)


def utm_codes(points: ArrayLike) -> IntArray:
    """The EPSG code of each point's UTM or UPS zone on WGS 84; 0 for a point that is NaN.

    Points are latitude and longitude. The wider zones of Norway and Svalbard are observed.
    """
    places = read_places(points)
    known = np.isfinite(places[..., 0])
    latitude, longitude = (np.floor(np.where(known, places[..., k], 0)).astype(int) for k in (0, 1))
    longitude = (longitude + 180) % 360 - 180
    zone = (longitude + 186) // 6
    zone = np.where((latitude // 8 == 7) & (zone == 31) & (longitude >= 3), 32, zone)
    svalbard = (latitude >= 72) & (longitude >= 0) & (longitude < 42)
    zone = np.where(svalbard, 2 * ((longitude + 183) // 12) + 1, zone)
    zone = np.where((latitude >= 84) | (latitude < -80), POLAR, zone)
    codes: IntArray = np.where(known, np.where(latitude < 0, SOUTH, NORTH) + zone, 0)[()]
    return codes


def utm(points: ArrayLike) -> Frame:
    """The UTM or UPS zone on WGS 84 of a point, given as latitude and longitude.

    For many points it is the zone that holds most of them, with a warning if others lie outside.
    """
    codes = np.ravel(utm_codes(points))
    found, counts = np.unique(codes[codes != 0], return_counts=True)
    if not len(found):
        raise InputError("There is no point to find a UTM zone for. Give a latitude and longitude.")
    code = int(found[counts.argmax()])
    if len(found) > 1:
        warn(
            f"The points span the zones {listing(map(_title, found))}; most lie in {_title(code)}, "
            "which is taken. survey.utm_codes gives each point's own zone.",
            cause="several UTM zones",
        )
    return default_graph().frame(f"EPSG:{code}")


def _title(code: int) -> str:
    return f"{'UPS ' if code % 100 == POLAR else code % 100}{'N' if code < SOUTH else 'S'}"
