"""Putting grids into the user's PROJ folder: checked, and whole or not at all."""

from __future__ import annotations

import contextlib
import hashlib
import io
import json
import os
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

from framekit import FileError
from framekit.plugin import progress, say, whole_file
from framekit.survey import grid_folders
from framekit_plugins.grid_files._index import Entry, Index
from framekit_plugins.grid_files._server import cut_short, download, endpoint

_lock = threading.Lock()
_unlisted: set[tuple[str, str]] = set()


def size_text(size: int) -> str:
    """A file's size as people read it."""
    return f"{size / 1e6:.1f} MB" if size >= 1e5 else f"{max(size / 1e3, 1):.0f} kB"


def installed(name: str) -> Path | None:
    """The file of this name that a conversion would use."""
    return next(filter(os.path.isfile, (Path(folder, name) for folder in grid_folders())), None)


def supply(names: Sequence[str]) -> bool:
    """Download those of these grids that the server has, and say whether it had any."""
    with _lock:
        server = endpoint()
        names = [name for name in names if (server, name) not in _unlisted]
        if not names:
            return False
        index = Index()
        found = {name: index.named(name) for name in names}
        _unlisted.update((server, name) for name, entry in found.items() if not entry)
        fetch(filter(None, found.values()), index)
        return any(found.values())


def fetch(entries: Iterable[Entry], index: Index) -> None:
    """Install those of these files that are not there yet.

    The grids of a deformation model come before its own file, so that it is never there in part.
    """
    wanted: dict[str, Entry] = {}
    held: dict[str, bytes] = {}
    for entry in entries:
        if entry.has_parts:
            held[entry.name] = _content(entry)
            wanted |= {part.name: part for part in _parts(entry.name, held[entry.name], index)}
        wanted[entry.name] = entry
    due = [entry for entry in wanted.values() if not _is_there(entry)]
    if not due:
        return
    folder = _user_folder()
    total = size_text(sum(entry.size for entry in due))
    what = due[0].name if len(due) == 1 else f"{len(due)} files"
    say(f"Fetching {what} ({total}) from {endpoint()} to {folder}")
    for number, entry in enumerate(due, start=1):
        if len(due) > 1:
            say(f"  {number} of {len(due)}: {entry.name} ({size_text(entry.size)})")
        with whole_file(folder / entry.name) as draft, draft.open("wb") as stream:
            if entry.name in held:
                stream.write(held[entry.name])
            else:
                _receive(entry, stream)
        # Conversions notice a new grid by the folder's time, which the system sets only coarsely.
        with contextlib.suppress(OSError):
            os.utime(folder, ns=(time.time_ns(),) * 2)


def _user_folder() -> Path:
    folder = Path(grid_folders()[-1])
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"Cannot make the folder for grids, {folder}: {error.strerror}. Name another in "
            "PROJ_USER_WRITABLE_DIRECTORY."
        ) from None
    return folder


def _is_there(entry: Entry) -> bool:
    """Whether a sound copy is installed. A faulty one in the user's folder will be replaced."""
    path = installed(entry.name)
    if path is None:
        return False
    with contextlib.suppress(OSError), path.open("rb") as stream:
        if hashlib.file_digest(stream, "sha256").hexdigest() == entry.sha256:
            return True
    if path.parent != Path(grid_folders()[-1]):
        raise FileError(
            f"{path} differs from the server's file, and would be used before a new download. "
            "Remove it, and try again."
        )
    return False


def _content(entry: Entry) -> bytes:
    if _is_there(entry) and (path := installed(entry.name)):
        return path.read_bytes()
    _receive(entry, stream := io.BytesIO())
    return stream.getvalue()


def _parts(name: str, content: bytes, index: Index) -> list[Entry]:
    try:
        components = json.loads(content)["components"]
        names = [str(part["spatial_model"]["filename"]) for part in components]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise FileError(f"The server's {name} is not a deformation model.") from None
    for part in names:
        if part not in index.entries:
            raise FileError(
                f"The model {name} needs {part!r}, which the server's index lacks. Get the whole "
                "model from its publisher."
            )
    return [index.entries[part] for part in names]


def _receive(entry: Entry, stream: BinaryIO) -> None:
    digest, size = hashlib.sha256(), 0
    with progress(f"{entry.name} ({size_text(entry.size)})") as update:
        for piece in download(entry.name, entry.size):
            stream.write(piece)
            digest.update(piece)
            size += len(piece)
            update(size / max(entry.size, size))
    if size < entry.size:
        raise cut_short(entry.name, size)
    if digest.hexdigest() != entry.sha256:
        raise FileError(
            f"The download of {entry.name} does not have the SHA-256 checksum that the index "
            "lists, so it is not kept. Try again; if this recurs, the server's copy is damaged."
        )
