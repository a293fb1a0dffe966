"""Well-known files that hold no orbits, so that `load` can say what it was given."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from framekit.plugin import hookimpl

if TYPE_CHECKING:
    from framekit.plugin import Document

_ORBITS = "Load a navigation file or an SP3 file for the orbits."
_OBSERVATIONS = (
    "file, which holds no orbits. Read it with gnss.read_observations or 'framekit fix'. " + _ORBITS
)
_VERSION = r"\A\s*\d(?:\.\d+)?\s+"
_KINDS = {
    r"\A[^\n]*CRINEX VERS": f"a Hatanaka-compressed RINEX observation {_OBSERVATIONS}",
    _VERSION + r"O[^\n]*RINEX VERSION": f"a RINEX observation {_OBSERVATIONS}",
    _VERSION + r"C(?:LOCK|\s)[^\n]*RINEX VERSION": f"a RINEX clock file, with no orbits. {_ORBITS}",
    _VERSION + r"M(?:ET|\s)[^\n]*RINEX VERSION": f"a RINEX meteorological file. {_ORBITS}",
    r"\A[^\n]*IONEX VERSION": f"an IONEX map of the ionosphere. {_ORBITS}",
    r"\A[^\n]*ANTEX VERSION": (
        "an ANTEX file of antenna offsets. Give it as antennas= when you load an SP3 file."
    ),
    r"\A\s*%=SNX": f"a SINEX file of station positions, with no orbits. {_ORBITS}",
    r"\A\s*%=(?:BIA|TRO)": f"a SINEX file of biases or of the troposphere. {_ORBITS}",
    # finals2000A; the C04 series; their CSV forms; the bulletins.
    r"\A[ \d]\d[ \d]\d[ \d]\d [ \d]\d{4}\.\d\d [IP] |\bEOP\b[^\n]*\bC04\b"
    r"|\A\W*MJD\W[^\n]*UT1.UTC|I E R S +B U L L E T I N|\A\s*BULLETIN B\b": (
        "an IERS file of Earth orientation (EOP), with no orbits. Give it as eop= to a transform."
    ),
}


@hookimpl
def framekit_identify_file(document: Document) -> str | None:
    head = document.head[:2000]
    return next((kind for mark, kind in _KINDS.items() if re.search(mark, head)), None)
