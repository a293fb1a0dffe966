"""The datum shift of a shortcut, which is kept for as long as the grids at hand stay the same."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyproj

from framekit import survey
from framekit_plugins.crs._area import Box
from framekit_plugins.crs._plan import plan
from framekit_plugins.crs._system import System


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
        functions: dict[object, Callable[..., Any]] = {}
        # One attribute, so that another thread never sees a mixture of old and new.
        self._ready = watch if choice.depends_on_grids else None, choice, functions

    def __call__(self, position: Any, bounds: Box) -> tuple[Any, str]:
        """The moved points or None, and the warning that holds for all of them, if any."""
        watch, choice, functions = self._ready
        if watch and watch.changed():
            self._prepare()
            _, choice, functions = self._ready
        chain, warning = choice.for_all(bounds, self._epoch is not None)
        if chain is None or (self._heights_matter and chain.flat and np.any(position[2])):
            return None, ""
        if chain not in functions:
            functions[chain] = choice.program(chain).as_function(self._epoch)
        return functions[chain](*position), warning


class _GridWatch:
    """Remembers all that `GridFolders.current` depends on, without working the folders out anew."""

    def __init__(self) -> None:
        self._settings = _settings()
        self._folders = list(dict.fromkeys(survey.grid_folders()))
        self._changes = list(map(_last_change, self._folders))
        named = os.pathsep.join(filter(None, self._settings[:-1])).split(os.pathsep)
        self._place = None if all(map(os.path.isabs, named)) else os.getcwd()

    def changed(self) -> bool:
        """Whether a setting, or what is in one of the folders, differs from when this was made."""
        return (
            _settings() != self._settings
            or list(map(_last_change, self._folders)) != self._changes
            or (self._place is not None and self._place != os.getcwd())
        )


def _settings() -> tuple[str | None, ...]:
    return (
        os.environ.get("FRAMEKIT_GRIDS"),
        os.environ.get("PROJ_DATA"),
        os.environ.get("PROJ_USER_WRITABLE_DIRECTORY"),
        pyproj.datadir.get_data_dir(),
        pyproj.datadir.get_user_data_dir(),  # type: ignore[attr-defined]
        "network" if pyproj.network.is_network_enabled() else None,  # type: ignore[attr-defined]
    )


def _last_change(folder: str) -> int | None:
    try:
        return os.stat(folder).st_mtime_ns
    except OSError:
        return None
