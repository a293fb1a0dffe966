"""The frame of a coordinate reference system."""

from __future__ import annotations

import functools

import attrs
import pyproj

from framekit import Frame
from framekit_plugins.crs._aliases import ALIASES
from framekit_plugins.crs._edge import CrsEdge
from framekit_plugins.crs._system import read_system


@attrs.frozen(eq=False, repr=False)
class CrsFrame(Frame):
    """A frame that is a coordinate reference system."""

    _definition: str = attrs.field(kw_only=True)

    @property
    def crs(self) -> pyproj.CRS:
        """The system as pyproj has it."""
        return pyproj.CRS(self._definition)


@functools.lru_cache(maxsize=1024)
def make_frame(definition: str) -> Frame:
    """The frame for an authority's code, WKT, PROJJSON or a PROJ string."""
    system = read_system(definition)
    return CrsFrame(
        system.name,
        system.title,
        aliases=[ALIASES[system.name]] if system.name in ALIASES else [],
        kind=system.kind,
        axes=system.axes,
        units=system.units,
        edge=CrsEdge(None, system),
        key=system.key,
        definition=system.definition,
    )
