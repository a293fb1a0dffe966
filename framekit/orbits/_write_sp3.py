"""`save` for the SP3 format, under a name of its own."""

from __future__ import annotations

from typing import Any

from framekit._base.files import AnyPath
from framekit._graph.api import save
from framekit._graph.satellites import Satellites
from framekit._graph.source import Source


def write_sp3(
    path: AnyPath,
    source: Source,
    time: object,
    satellites: Satellites = None,
    *,
    velocity: bool = True,
    **options: Any,
) -> dict[str, str]:
    """Write the states of `satellites` (default: all) at evenly spaced times as an SP3 file.

    The file is Earth-fixed and in GPS time, and its clocks lack the relativistic term, as the
    format has it. It is version c, or d if c cannot hold it, and gzipped if its name ends in .gz.
    What the source does not cover is marked as absent, with a warning. `velocity=False` leaves
    out the velocity lines. Other options are those of `transform`.

    Returns the id that each satellite has in the file: L01, L02, ... if its own does not fit.
    """
    ids: dict[str, str] = save(
        path, source, time, satellites, format="SP3", velocity=velocity, **options
    )
    return ids
