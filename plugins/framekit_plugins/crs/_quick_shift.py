"""The datum shift of a shortcut, which is kept for as long as the grids at hand stay the same."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyproj

from framekit import survey
from framekit.plugin import Shortcut
from framekit_plugins.crs._area import Box
from framekit_plugins.crs._chain import Chain
from framekit_plugins.crs._plan import plan
from framekit_plugins.crs._system import System

_VARIABLES = "FRAMEKIT_GRIDS", "PROJ_DATA", "PROJ_USER_WRITABLE_DIRECTORY"
_RAW_VARIABLES: Any = tuple(map(os.fsencode, _VARIABLES)) if os.name == "posix" else _VARIABLES
_CELL = 1 / 8  # degrees. Points come near one another, so the way for each cell is kept.
_WIDTH = _CELL - 1e-12  # up to the next cell


class _Way(NamedTuple):
    function: Shortcut
    warning: str
    needs_no_heights: bool


class QuickShift:
    """Moves points by the one chain that they all take, with the grids that are at hand now."""

    def __init__(
        self, source: System, target: System, options: Mapping[str, Any], has_height: bool
    ) -> None:
        self._call = source, target, options
        self._epoch: float | None = options.get("epoch")
        self._heights_matter = has_height and not (source.vertical or target.vertical)
        self._prepare()

    @classmethod
    def prepare(
        cls, source: System, target: System, options: Mapping[str, Any], has_height: bool
    ) -> QuickShift | None:
        """The shift, unless the heights need an operation of their own."""
        if plan(source, target, options).height and (has_height or target.kind == "cartesian"):
            return None
        return cls(source, target, options, has_height)

    def _prepare(self) -> None:
        source, target, options = self._call
        watch = _GridWatch() if source.datum != target.datum or "operation" in options else None
        choice = plan(source, target, options).position
        dated = self._epoch is not None

        @functools.cache
        def function(chain: Chain) -> Shortcut:
            return choice.program(chain).as_function(self._epoch)

        def way(bounds: Box) -> _Way | None:
            chain, warning = choice.for_all(bounds, dated)
            if chain is None:
                return None
            return _Way(function(chain), warning, self._heights_matter and chain.flat)

        @functools.lru_cache(maxsize=4096)
        def way_in_cell(west: float, south: float) -> _Way | None:
            west, south = west * _CELL, south * _CELL
            return way((west, south, west + _WIDTH, south + _WIDTH))

        # One attribute, so that another thread never sees a mixture of old and new.
        self._ready = watch if choice.depends_on_grids else None, way_in_cell, way

    def __call__(self, position: Any, bounds: Box) -> tuple[Any, str]:
        """The moved points or None, and the warning that holds for all of them, if any."""
        watch, way_in_cell, way = self._ready
        if watch and watch.changed():
            self._prepare()
            _, way_in_cell, way = self._ready
        single = type(position[0]) is float
        found = (single and way_in_cell(bounds[0] // _CELL, bounds[1] // _CELL)) or way(bounds)
        if found is None or (found.needs_no_heights and np.any(position[2])):
            return None, ""
        return found.function(*position), found.warning


class _GridWatch:
    """Remembers all that `GridFolders.current` depends on, without working the folders out anew."""

    def __init__(self) -> None:
        self._settings = _settings()
        folders = dict.fromkeys(survey.grid_folders())
        self._folders = {folder: _last_change(folder) for folder in folders}
        named = os.pathsep.join(os.environ.get(name, "") for name in _VARIABLES).split(os.pathsep)
        self._place = None if all(map(os.path.isabs, filter(None, named))) else os.getcwd()

    def changed(self) -> bool:
        """Whether a setting, or what is in one of the folders, differs from when this was made."""
        if _settings() != self._settings:
            return True
        for folder, then in self._folders.items():
            if os.access(folder, os.F_OK) if then is None else _last_change(folder) != then:
                return True
        return self._place is not None and self._place != os.getcwd()


def _settings() -> tuple[object, ...]:
    # os.environ takes ten times as long as the dict behind it to find that a name is not set.
    raw = getattr(os.environ, "_data", None)
    get, (first, second, third) = (raw.get, _RAW_VARIABLES) if raw else (os.getenv, _VARIABLES)
    return (
        get(first),
        get(second),
        get(third),
        pyproj.datadir.get_data_dir(),
        pyproj.datadir.get_user_data_dir(),  # type: ignore[attr-defined]
        pyproj.network.is_network_enabled(),  # type: ignore[attr-defined]
    )


def _last_change(folder: str) -> int | None:
    try:
        return os.stat(folder).st_mtime_ns
    except OSError:
        return None
