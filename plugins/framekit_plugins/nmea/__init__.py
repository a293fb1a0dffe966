"""The positions in a log of NMEA 0183 sentences."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from framekit.plugin import hookimpl

if TYPE_CHECKING:
    from framekit.plugin import PointFile, PointFormat, PointTable

_SENTENCE = r"\$[A-Z]{2}(?:GGA|GNS|RMC|GLL|GS[AV]|VTG|ZDA|TXT),"


@hookimpl
def framekit_point_formats() -> list[PointFormat]:
    from framekit.plugin import PointFormat

    return [PointFormat("nmea", "a receiver's log of NMEA 0183 sentences", (), _recognises, _read)]


def _recognises(file: PointFile) -> bool:
    text = file.head or file.start.decode("latin-1")
    # A table that has its own coordinates may quote a sentence in a further column.
    is_table = re.match(r"[^$\n]*\b(?:lat|latitude|northing)\b[^$\n]*\n", text, re.IGNORECASE)
    return bool(re.search(_SENTENCE, text)) and not (is_table and "\n$" not in text)


def _read(file: PointFile) -> PointTable:
    from framekit_plugins.nmea._log import read

    return read(file)
