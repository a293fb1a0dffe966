"""Finding grid files. PROJ is given their full paths, so its own settings are left alone."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Sequence
from typing import NamedTuple

import pyproj

from framekit_plugins.crs._catalogue import catalogue


class Shelf(NamedTuple):
    """The folders that hold grids, with the time of each one's last change.

    It is part of the key of every cached choice, so a grid serves as soon as it is installed.
    """

    folders: tuple[tuple[str, int], ...]
    network: bool

    @classmethod
    def current(cls) -> Shelf:
        settings = (
            os.environ.get("FRAMEKIT_GRIDS", ""),
            pyproj.datadir.get_data_dir(),
            os.environ.get("PROJ_DATA", ""),
            pyproj.datadir.get_user_data_dir(),  # type: ignore[attr-defined]
        )
        folders = []
        for folder in (folder for setting in settings for folder in setting.split(os.pathsep)):
            if folder:
                with contextlib.suppress(OSError):
                    path = os.path.abspath(os.path.expanduser(folder))
                    folders.append((path, os.stat(path).st_mtime_ns))
        network = pyproj.network.is_network_enabled()  # type: ignore[attr-defined]
        return cls(tuple(folders), network)

    def find(self, name: str) -> str | None:
        """What to tell PROJ for the grid `name`; None if it is not to be had."""
        if name == "null":
            return name
        newest = _newest(name)
        names = (name, newest, catalogue().old_grid_names.get(name, name))
        paths = [
            os.path.join(folder, _spellings(folder, changed).get(name.lower(), name))
            for folder, changed in self.folders
            for name in names
        ]
        if os.path.dirname(name):
            paths.insert(0, os.path.abspath(name))
        remote = newest if self.network and newest in catalogue().downloadable else None
        return next(filter(os.path.isfile, paths), remote)


@functools.lru_cache(maxsize=64)
def _spellings(folder: str, changed: int) -> dict[str, str]:
    """A folder's files by their lower-case names, since publishers and packagers differ in case."""
    with contextlib.suppress(OSError):
        return {name.lower(): name for name in sorted(os.listdir(folder))}
    return {}


def _newest(name: str) -> str:
    return catalogue().new_grid_names.get(name, name)


def grid_names(names: Sequence[str]) -> str:
    """Words such as "the grid a.tif (or a.gsb)", with each name that a file may have."""
    old = catalogue().old_grid_names
    both = [f"{name} (or {old[name]})" if old.get(name, name) != name else name for name in names]
    return f"the grid{'s' if len(names) > 1 else ''} {', '.join(both)}"


def downloadable(names: Sequence[str]) -> bool:
    """Whether PROJ distributes all of these grids."""
    return catalogue().downloadable.issuperset(map(_newest, names))


def how_to_install(names: Sequence[str]) -> str:
    """The cure for missing grids."""
    them = "them" if len(names) > 1 else "it"
    folder = f"put {them} in a folder named by FRAMEKIT_GRIDS or --grids"
    if not downloadable(names):
        return f"Get {them} from the publisher, and {folder}."
    which, name = ("each", "NAME") if len(names) > 1 else ("it", _newest(names[0]))
    return f"Download {which} with 'pyproj sync --file {name}', or {folder}."
