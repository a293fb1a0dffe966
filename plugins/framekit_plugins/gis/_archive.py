"""The members of a zip archive as temporary files."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from framekit import FileError
from framekit.plugin import PointFile

MOST_BYTES = 512 * 2**20


@contextlib.contextmanager
def unpacked(file: PointFile, suffixes: tuple[str, ...]) -> Iterator[dict[str, Path]]:
    """A file for each member with one of these suffixes. No path is made from a member's name."""
    with tempfile.TemporaryDirectory() as folder:
        members: dict[str, Path] = {}
        try:
            with zipfile.ZipFile(file.path) as archive:
                wanted = [
                    info
                    for info in archive.infolist()
                    if info.filename.lower().endswith(suffixes) and "__MACOSX/" not in info.filename
                ]
                if not wanted:
                    raise file.error(f"this archive holds no {suffixes[0]} file.")
                if sum(info.file_size for info in wanted) > MOST_BYTES:
                    raise file.error(
                        f"it is larger than the limit of {MOST_BYTES >> 20} MiB unpacked."
                    )
                for number, info in enumerate(wanted):
                    members[info.filename] = path = Path(folder, str(number))
                    with archive.open(info) as source, path.open("wb") as target:
                        shutil.copyfileobj(source, target)
        except (FileError, MemoryError):
            raise
        except Exception as error:  # zipfile and its codecs have many types
            raise file.error(
                f"it cannot be unpacked ({error}). It may have been cut short."
            ) from None
        yield members
