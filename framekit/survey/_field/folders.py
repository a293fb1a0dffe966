"""Where grid files are looked for."""

from __future__ import annotations

import os

import pyproj


def grid_folders() -> list[str]:
    """The folders that are searched for datum, geoid and velocity grids, in order.

    They are those of FRAMEKIT_GRIDS, then PROJ's own. The last is the user's PROJ folder, to which
    `framekit grids fetch` downloads. They need not exist.
    """
    lists = (
        os.environ.get("FRAMEKIT_GRIDS", ""),
        pyproj.datadir.get_data_dir(),
        os.environ.get("PROJ_DATA", ""),
    )
    # PROJ reads this variable only once.
    own = os.environ.get("PROJ_USER_WRITABLE_DIRECTORY") or pyproj.datadir.get_user_data_dir()  # type: ignore[attr-defined]
    folders = [*(folder for text in lists for folder in text.split(os.pathsep)), own]
    return [os.path.abspath(os.path.expanduser(folder)) for folder in folders if folder]
