"""Finding grid files. PROJ is given their full paths, so its own settings are left alone."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pyproj

from framekit.survey import grid_folders
from framekit_plugins.crs._catalogue import catalogue

_SHIPPED = os.path.join(os.path.dirname(os.path.abspath(__file__)), "_data")


class GridFolders(NamedTuple):
    """The folders that hold grids, with the time of each one's last change.

    It is part of the key of every cached choice, so a grid is used as soon as it is installed.
    """

    folders: tuple[tuple[str, int], ...]
    network: bool

    @classmethod
    def current(cls) -> GridFolders:
        folders = []
        for path in grid_folders():
            with contextlib.suppress(OSError):
                folders.append((path, os.stat(path).st_mtime_ns))
        network = pyproj.network.is_network_enabled()  # type: ignore[attr-defined]
        return cls(tuple(folders), network)

    def find(self, name: str) -> str | None:
        """What to tell PROJ for the grid `name`; None if it, or a part of it, is not to be had."""
        if name == "null":
            return name
        path, newest = self._on_disk(name), _newest(name)
        if path is None:
            return newest if self.network and newest in catalogue().downloadable else None
        return _whole_model(path, self) if path.lower().endswith(".json") else path

    def _on_disk(self, name: str) -> str | None:
        names = (name, _newest(name), catalogue().old_grid_names.get(name, name))
        paths = [
            os.path.join(folder, _spellings(folder, changed).get(name.lower(), name))
            for folder, changed in (*self.folders, (_SHIPPED, 0))
            for name in names
        ]
        if os.path.dirname(name):
            paths.insert(0, os.path.abspath(name))
        return next(filter(os.path.isfile, paths), None)


@functools.lru_cache(maxsize=64)
def _spellings(folder: str, changed: int) -> dict[str, str]:
    """A folder's files by their lower-case names, since publishers and packagers differ in case."""
    with contextlib.suppress(OSError):
        return {name.lower(): name for name in sorted(os.listdir(folder))}
    return {}


@functools.lru_cache(maxsize=64)
def _whole_model(path: str, folders: GridFolders) -> str | None:
    """A copy of a deformation model that names its grids by full paths; None if one is missing."""
    try:
        model = json.loads(Path(path).read_bytes())
        for part in (component["spatial_model"] for component in model["components"]):
            beside = os.path.join(os.path.dirname(path), part["filename"])
            found = beside if os.path.isfile(beside) else folders._on_disk(part["filename"])
            if not (found or folders.network):
                return None
            part["filename"] = found or part["filename"]
        copy = Path(tempfile.mkdtemp(dir=_scratch().name), os.path.basename(path))
        copy.write_text(json.dumps(model), encoding="utf-8")
    except (OSError, ValueError, LookupError, TypeError):
        return path  # a triangulation, or a damaged file of which PROJ will tell
    return str(copy)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="framekit-", ignore_cleanup_errors=True)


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
    command = " ".join(["framekit grids fetch", *map(_newest, names)])
    return f"Run '{command}', give fetch_grids=True, or {folder}."
