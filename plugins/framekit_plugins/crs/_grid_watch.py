"""Noticing, within microseconds, that the grids at hand may have changed."""

from __future__ import annotations

import os

import pyproj

from framekit import survey


class GridWatch:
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
