"""Precise orbits and clocks in the SP3 format, versions a to d."""

from __future__ import annotations

import re
from collections.abc import Sequence

import framekit as fk
from framekit.plugin import Document, Reader, Writer, hookimpl
from framekit_plugins.sp3._writer import write

_FIRST_LINE = re.compile(r"\s*#[a-z ][PV ]\d{4} [ \d]\d [ \d]\d ", re.IGNORECASE)


@hookimpl
def framekit_readers() -> list[Reader]:
    return [Reader("SP3", "precise orbits and clocks, versions a to d", _recognises, _read)]


@hookimpl
def framekit_writers() -> list[Writer]:
    return [Writer("SP3", "precise orbits and clocks, version c or d", ".sp3", write)]


def _recognises(document: Document) -> bool:
    return bool(_FIRST_LINE.match(document.head))


def _read(documents: Sequence[Document]) -> fk.Source:
    from framekit_plugins.sp3._parser import parse
    from framekit_plugins.sp3._source import PreciseOrbits

    return PreciseOrbits([product for document in documents for product in parse(document)])
