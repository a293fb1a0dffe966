"""Reading PROJ's database, which holds the EPSG dataset."""

from __future__ import annotations

import contextlib
import os
import sqlite3
from pathlib import Path
from typing import Any

import pyproj

from framekit._base.errors import FileError


def query(sql: str, **values: object) -> list[Any]:
    """The rows that a statement selects."""
    paths = [Path(f, "proj.db").absolute() for f in pyproj.datadir.get_data_dir().split(os.pathsep)]
    path = next(filter(Path.is_file, paths), paths[0])
    try:
        with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
            return db.execute(sql, values).fetchall()
    except sqlite3.Error as error:
        raise FileError(f"Cannot read PROJ's database {path}: {error}. Reinstall pyproj.") from None
