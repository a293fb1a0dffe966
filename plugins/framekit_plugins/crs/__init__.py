"""Any coordinate reference system as a frame, with datum operations chosen point by point."""

from __future__ import annotations

import functools
import numbers
import re
import sys
from typing import Any

from framekit import Frame
from framekit.plugin import FrameFamily, Option, hookimpl
from framekit_plugins.crs._aliases import ALIASES, GEOGRAPHIC
from framekit_plugins.crs._motion import MOTION_OPTIONS

_CODE = re.compile(r"(EPSG|ESRI|IGNF|OGC|IAU_2015|NKG|NRCAN|PROJ)\s*:+\s*(\S.*)", re.IGNORECASE)
_HEIGHTS_BY_NAME = re.compile(r"\w+:\w+\s*\+\s*[A-Za-z][^:=]*")  # which another plugin resolves
_DEFINITION = re.compile(
    r"""[A-Z_]*(CS|CRS)\s*[\[(] | .*\bproj\s*= | \+init= | urn:ogc:def:crs | \{.*"type"
    | https?://www\.opengis\.net/def/crs""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)


@hookimpl
def framekit_frames() -> list[FrameFamily]:
    return [
        FrameFamily(
            name,
            f"{code}, {'latitude and longitude' if name in GEOGRAPHIC else 'geocentric'}",
            functools.partial(_make, code),
            parent="ECEF",
        )
        for code, name in ALIASES.items()
    ]


@hookimpl
def framekit_options() -> list[Option]:
    return [
        Option(
            "operation",
            "the datum operation to use, such as EPSG:1241",
            must_apply=True,
            metavar="CODE",
        ),
        Option("area", "'ignore' to accept points outside the areas of use", metavar="ignore"),
        Option("allow_ballpark", "accept a ballpark datum shift or a missing geoid", metavar=None),
        *MOTION_OPTIONS,
    ]


@hookimpl
def framekit_resolve_frame(spec: Any) -> Frame | None:
    # A pyproj.CRS cannot exist before its module does, so there is no need to import that.
    if hasattr(sys.modules.get("pyproj"), "CRS") and isinstance(spec, sys.modules["pyproj"].CRS):
        return _resolve(spec.srs) or _make(spec.to_wkt())
    if isinstance(spec, numbers.Integral) and not isinstance(spec, bool):
        return _make(f"EPSG:{spec}")
    return _resolve(spec) if isinstance(spec, str) else None


def _resolve(text: str) -> Frame | None:
    if text.lower().endswith(".toml"):
        return None
    if _HEIGHTS_BY_NAME.fullmatch(text) and not text.upper().startswith("IGNF"):
        return None
    if code := _CODE.fullmatch(f"EPSG:{text}" if text.isdecimal() else text):
        authority = code[1].upper()
        rest = "".join(code[2].upper().split()).replace(f"+{authority}:", "+")
        return _make(f"{authority}:{rest}")
    return _make(text) if _DEFINITION.match(text) else None


@functools.lru_cache(maxsize=1024)
def _make(definition: str, /) -> Frame:
    from framekit_plugins.crs._edge import CrsEdge
    from framekit_plugins.crs._system import read_system

    system = read_system(definition)
    plain = system.kind == "geographic" and not (system.vertical or system.datum.meridian)
    return Frame(
        system.name,
        system.title,
        aliases=[ALIASES[system.name]] if system.name in ALIASES else [],
        kind=system.kind,
        axes=system.axes,
        units=system.units,
        edge=CrsEdge(None, system),
        key=system.key,
        ellipsoid=system.ellipsoid if plain and system.height_unit == 1 else None,
        crs=system.crs,
    )
