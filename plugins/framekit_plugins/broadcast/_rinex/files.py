"""Joins the records of several files into one source, and reports what was left out."""

from __future__ import annotations

import collections
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framekit import FileError
from framekit.plugin import Document, listing, warn
from framekit_plugins.broadcast._choice import Choice
from framekit_plugins.broadcast._columns import Columns, joined
from framekit_plugins.broadcast._records import Table
from framekit_plugins.broadcast._rinex import ionosphere
from framekit_plugins.broadcast._rinex.body import Body
from framekit_plugins.broadcast._rinex.header import sections
from framekit_plugins.broadcast._source import Broadcast
from framekit_plugins.broadcast._systems import System

_Note = tuple[int, int, str]
"""The index of a file, a line in it, and what is wrong with the record there."""

_MOST_CAUSES = 12


def read_files(
    documents: Sequence[Document], systems: Mapping[str, System], choice: Choice, angles: str
) -> Broadcast:
    """One source from all the documents."""
    names = [document.name for document in documents]
    parts: dict[str, list[Columns]] = collections.defaultdict(list)
    others: collections.Counter[str] = collections.Counter()
    skipped: list[_Note] = []
    versions, klobuchar = set(), []
    for file, document in enumerate(documents):
        for section in sections(document):
            body = Body(section, systems, angles)
            versions.add(f"{section.version:.2f}")
            others += body.others
            klobuchar += body.klobuchar
            skipped += [(file, *note) for note in body.skipped]
            for letter, columns in body.parts:
                columns["file"] = np.full(len(columns["line"]), file)
                parts[letter].append(columns)
    if skipped and not parts:
        raise FileError(f"No record can be read. {_summary(skipped, names)}")
    if skipped:
        warn(f"Skipped {_records(skipped)} that cannot be read. {_summary(skipped, names)}")
    if not parts:
        warn(f"{', '.join(names)}: there is a header but no ephemeris, so the source is empty.")
    tables = [Table(systems[letter], joined(parts[letter]), names) for letter in sorted(parts)]
    for table in tables:
        _warn_of_guesses(table)
    if aside := [note for table in tables for note in _set_aside(table)]:
        warn(f"Set aside {_records(aside)} that cannot be right. {_summary(aside, names)}")
    facts: dict[str, Any] = {"format": "RINEX navigation", "version": ", ".join(sorted(versions))}
    facts |= {f"{kind} (not used)": others[kind] for kind in sorted(others)}
    return Broadcast(
        tables, choice, facts | {"skipped": len(skipped)}, ionosphere.by_system(klobuchar)
    )


def _warn_of_guesses(table: Table) -> None:
    for message, _ in table.system.by_message(table.columns):
        if message.type in table.system.guessed:
            warn(
                f"No plugin describes the message {message.name}, so its records are read as if "
                "they were GPS LNAV, which may be wrong. Have the plugin of "
                f"{table.system.constellation.name} list a Message for it in framekit_messages."
            )


def _set_aside(table: Table) -> list[_Note]:
    file, line, number = (table.columns[name] for name in ("file", "line", "number"))
    rows, causes = np.flatnonzero(~table.sound).tolist(), table.set_aside.texts
    numbers = collections.defaultdict(set)
    for row in rows:
        numbers[file[row], causes[row]].add(number[row])
    labels = {
        key: f"{listing(map(table.system.satellite, sorted(found)))}: {key[1]}"
        for key, found in numbers.items()
    }
    return [(file[row], line[row], labels[file[row], causes[row]]) for row in rows]


def _records(notes: Sequence[_Note]) -> str:
    return f"{len(notes)} record{'s' * (len(notes) > 1)}"


def _summary(notes: Sequence[_Note], names: Sequence[str]) -> str:
    """One sentence for each file and cause, with its lines."""
    groups = collections.defaultdict(list)
    for file, line, cause in sorted(notes):
        groups[file, cause].append(line)
    sentences = [
        f"{names[file]}, line{'s' * (len(lines) > 1)} {listing(lines)}: {cause}."
        for (file, cause), lines in groups.items()
    ]
    rest = len(sentences) - _MOST_CAUSES
    return " ".join(sentences[:_MOST_CAUSES]) + f" There are {rest} more causes." * (rest > 0)
