"""RTKLIB's solution files (.pos)."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from framekit.plugin import hookimpl

if TYPE_CHECKING:
    from framekit.plugin import PointFile, PointFormat, PointTable

HEADER = r"%\s*(GPST|UTC|JST)[\s,;]+(latitude\(|x-ecef\(|e-baseline\()"
# With no header: a date and a time, three coordinates, the quality and the number of satellites.
_BARE = (
    r"\s*\d{4}/\d\d/\d\d \d\d:\d\d:\d\d\.\d+(?: +-?\d+\.\d{4,}){3} +[0-7] +\d\d?(?: +-?\d+\.\d+){8}"
)


@hookimpl
def framekit_point_formats() -> list[PointFormat]:
    from framekit.plugin import PointFormat

    return [PointFormat("rtklib", "a solution file of RTKLIB (.pos)", (), _recognises, _read)]


def _recognises(file: PointFile) -> bool:
    head = file.head
    long_header = re.match(r"\s*% program +: (?i:rtk|rnx2)", head) and not re.search(
        "\n[^%\n]", head
    )
    return bool(re.search(f"(?m)^{HEADER}", head) or re.match(_BARE, head) or long_header)


def _read(file: PointFile) -> PointTable:
    from framekit_plugins.rtklib_pos._solution import read

    return read(file)
