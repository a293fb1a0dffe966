"""A broadcast source from one set of Keplerian parameters."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from framekit import Graph, InputError, Source, Time
from framekit.plugin import number


def from_parameters(
    *,
    satellite: str,
    angles: str,
    toe: Any,
    sqrt_a: float, e: float, i0: float, omega0: float, omega: float, m0: float,
    delta_n: float = 0.0, omega_dot: float = 0.0, idot: float = 0.0,
    cuc: float = 0.0, cus: float = 0.0,
    crc: float = 0.0, crs: float = 0.0,
    cic: float = 0.0, cis: float = 0.0,
    a_dot: float = 0.0, delta_n_dot: float = 0.0,
    af0: float = 0.0, af1: float = 0.0, af2: float = 0.0,
    toc: Any = None,
    week: int | None = None,
    max_age: Any = None,
    graph: Graph,
) -> Source:  # fmt: skip
    """The letter of `satellite` names the constellation. `angles` is "radians" or "semicircles".

    `toe` and `toc` are Times, or seconds into `week`, which is the constellation's own full week.
    """
    from framekit_plugins.broadcast import _choice, _columns, _kepler, _records, _source, _systems

    known = _systems.systems_of(graph)
    keplerian = {key: item.constellation for key, item in known.items() if item.constellation}
    match = re.fullmatch(r"([A-Z]) ?(0?[1-9]|[1-9][0-9])", str(satellite).strip().upper())
    if not match or match[1] not in keplerian:
        raise InputError(
            f"satellite must be an id such as 'G05', not {satellite!r}. The constellations with "
            f"Keplerian parameters have the letters {', '.join(sorted(keplerian))}."
        )
    constellation = keplerian[match[1]]

    def epoch(value: Any, name: str) -> float:
        if week is not None and not isinstance(value, Time):
            value = constellation.time(number(week, "week"), number(value, name))
        if not isinstance(value, Time):
            raise InputError(f"{name} must be an fk.Time, or seconds of week along with week=.")
        return number(_columns.count(value), name)

    given = {
        "sqrt_a": sqrt_a, "e": e, "i0": i0, "omega0": omega0, "omega": omega, "m0": m0,
        "delta_n": delta_n, "omega_dot": omega_dot, "idot": idot,
        "cuc": cuc, "cus": cus, "crc": crc, "crs": crs, "cic": cic, "cis": cis,
        "a_dot": a_dot, "delta_n_dot": delta_n_dot, "af0": af0, "af1": af1, "af2": af2,
    }  # fmt: skip
    row = _kepler.in_radians({name: number(value, name) for name, value in given.items()}, angles)
    row |= {"toe": epoch(toe, "toe"), "toc": epoch(toe if toc is None else toc, "toc")}
    row |= {"satellite": f"{match[1]}{int(match[2]):02}", "number": int(match[2])}
    row |= {"message": constellation.messages[0], "health": 0.0, "file": 0, "line": 0}
    table = _records.Table(known[match[1]], {k: np.array([v]) for k, v in row.items()}, [""])
    if not table.sound[0]:
        raise InputError(
            f"These are not broadcast parameters: {table.causes[0]}. Check the values and their "
            f"units, which are metres, seconds and {angles}."
        )
    return _source.Broadcast([table], _choice.Choice.of(known, None, False, max_age), {})
