"""Hatanaka's Compact RINEX, expanded as it streams."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import PIPE
from typing import IO

from framekit._base.errors import FileError
from framekit._base.text import Pieces, decoded
from framekit._base.unpacking import PIECE


def is_compact(head: str) -> bool:
    """Whether a file that begins so is Compact RINEX."""
    return "CRINEX VERS" in head.lstrip()[:80]


def expanded(pieces: Pieces, name: str, on_cut: Callable[[], None]) -> Pieces:
    """The RINEX text, up to the last whole epoch.

    The `hatanaka` package's own function holds all the text at once, and gives none of a file that
    is cut short. So its program is run through pipes.
    """
    with tempfile.TemporaryFile() as errors, ThreadPoolExecutor(1) as pool:
        with _started(name, errors) as run:
            source, sink = run.stdout, run.stdin
            assert source
            assert sink
            run.stdin = None  # the feeding thread closes it
            feeding = pool.submit(_feed, pieces, sink, on_cut)
            try:
                if source.peek(1):  # type: ignore[attr-defined]
                    yield from decoded(iter(lambda: source.read(PIECE), b""), name)
            except BaseException:
                run.kill()
                raise
        feeding.result()
        errors.seek(0)
        complaint = " ".join(errors.read(300).decode("ascii", "replace").split())
    if "truncated in the middle" in complaint:
        on_cut()
    elif run.returncode:
        raise FileError(
            f"{name} is a damaged Hatanaka file ({complaint or 'it cannot be expanded'}). "
            "Fetch it again."
        )


def _started(name: str, errors: IO[bytes]) -> subprocess.Popen[bytes]:
    """The program crx2rnx, from anywhere in the `hatanaka` package or else from the PATH."""
    package = importlib.util.find_spec("hatanaka")
    folders = (package and package.submodule_search_locations) or []
    file = "crx2rnx.exe" if os.name == "nt" else "crx2rnx"
    bundled = [str(path) for folder in folders for path in Path(folder).rglob(file)]
    for program in (*bundled, "crx2rnx", "CRX2RNX"):
        with contextlib.suppress(OSError):
            return subprocess.Popen([program, "-"], stdin=PIPE, stdout=PIPE, stderr=errors)
    raise FileError(
        f"{name} is a Hatanaka file, and crx2rnx, the program that expands it, cannot be found or "
        "run. Install the package hatanaka again, or put crx2rnx on your PATH."
    )


def _feed(pieces: Pieces, sink: IO[bytes], on_cut: Callable[[], None]) -> None:
    """Write whole lines only: a number that lost its last digits would still be expanded."""
    with contextlib.suppress(OSError), sink:  # the program has stopped, and says why
        for line, text in pieces:
            end = text.rfind("\n") + 1
            whole = text[:end].lstrip("\n") if line == 1 else text[:end]
            sink.write(whole.encode())
            if text[end:]:
                on_cut()
