"""The command's files, told apart by their content."""

from __future__ import annotations

import contextlib
import glob
import inspect
import os
import re
from collections.abc import Sequence
from typing import Any

import framekit as fk
from framekit.plugin import Document, read_text

_OBSERVATIONS = re.compile(r".*CRINEX VERS|\s*[\d.]+ +O.*RINEX VERSION", re.IGNORECASE)


def sort_files(given: Sequence[str]) -> tuple[list[str], list[str]]:
    """The observation files and the orbit files, whatever their order."""
    files = [file for name in given for file in _matches(name)]
    observed = [file for file in files if _holds_observations(file)] or files[:1]
    orbits = [file for file in files if file not in observed]
    if not orbits:
        raise fk.InputError(
            "These are all observation files, and a fix also needs orbits. Add the RINEX "
            "navigation file or the SP3 file of that day."
        )
    return observed, orbits


def _matches(name: str) -> list[str]:
    return [name] if os.path.lexists(name) else sorted(glob.glob(name, recursive=True)) or [name]


def _holds_observations(file: str) -> bool:
    """A pipe can be read only once, and a file that cannot be read is reported when it is used."""
    with contextlib.suppress(fk.FileError):
        if os.path.isfile(file):
            return bool(_OBSERVATIONS.match(next(read_text(file, on_cut=lambda: None), (1, ""))[1]))
    return False


def load_orbits(
    files: Sequence[str], options: dict[str, Any]
) -> tuple[fk.Source, fk.Source | None]:
    """The source of orbits, and any navigation files that stand beside precise ones."""
    documents = [Document.open(file) for file in files]
    broadcast = [document for document in documents if "RINEX VERSION" in document.head.upper()]
    precise = [document for document in documents if document not in broadcast]
    if not (broadcast and precise):
        return fk.load(documents, **options), None
    for_broadcast = {
        name: value
        for reader in fk.default_graph().registered("readers")
        if reader.recognises(broadcast[0])
        for name, value in options.items()
        if name in inspect.signature(reader.read).parameters
    }
    others = {name: value for name, value in options.items() if name not in for_broadcast}
    return fk.load(precise, **others), fk.load(broadcast, **for_broadcast)
