"""A broadcast source from one set of Keplerian parameters."""

from __future__ import annotations

import numbers
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from framekit import InputError, Time
from framekit.plugin import number

if TYPE_CHECKING:
    from framekit import Graph, Source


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
    A quantity is taken in its own unit, whatever `angles` says.
    """
    from framekit.plugin import Ephemeris
    from framekit_plugins.broadcast import _choice, _columns, _kepler, _records, _source, _systems

    known = _systems.systems_of(graph)
    keplerian = {key for key, system in known.items() if system.messages[0].orbit is None}
    match = re.fullmatch(r"([A-Z]) ?0*([1-9][0-9]{0,2})", str(satellite).strip().upper())
    if not match or match[1] not in keplerian:
        raise InputError(
            f"satellite must be an id such as 'G05', not {satellite!r}. The constellations with "
            f"Keplerian parameters have the letters {', '.join(sorted(keplerian))}."
        )
    system = known[match[1]]

    def epoch(value: Any, name: str) -> float:
        if not isinstance(value, numbers.Real) and not _is_quantity(value):
            digits = isinstance(value, str) and value.replace(".", "").strip().isdigit()
            if not digits and not isinstance(value, np.ndarray):
                return number(_columns.count(Time(value)), name)
        if week is None:
            raise InputError(f"{name} must be an fk.Time, or seconds of week along with week=.")
        time = system.constellation.time(number(week, "week", "week"), number(value, name, "s"))
        return number(_columns.count(time), name)

    given = {
        "sqrt_a": sqrt_a, "e": e, "i0": i0, "omega0": omega0, "omega": omega, "m0": m0,
        "delta_n": delta_n, "omega_dot": omega_dot, "idot": idot,
        "cuc": cuc, "cus": cus, "crc": crc, "crs": crs, "cic": cic, "cis": cis,
        "a_dot": a_dot, "delta_n_dot": delta_n_dot, "af0": af0, "af1": af1, "af2": af2,
    }  # fmt: skip
    row = {name: number(value, name, Ephemeris.UNITS[name]) for name, value in given.items()}
    row |= _kepler.in_radians({k: v for k, v in row.items() if not _is_quantity(given[k])}, angles)
    row |= {"toe": epoch(toe, "toe"), "toc": epoch(toe if toc is None else toc, "toc")}
    row |= {"number": int(match[2]), "message": 0, "health": 0.0, "file": 0, "line": 0}
    columns = {name: np.array([value]) for name, value in row.items()}
    for name in _systems.places_of(system.messages[0]).keys() - columns.keys():
        columns[name] = np.array([np.nan])
    with np.errstate(all="ignore"):
        table = _records.Table(system, columns)
    if not table.sound[0]:
        raise InputError(
            f"These are not broadcast parameters: {table.set_aside.texts[0]}. Check the values and "
            f"their units, which are metres, seconds and {angles}."
        )
    return _source.Broadcast([table], _choice.Choice.of(known, None, False, max_age), {}, {})


def _is_quantity(value: Any) -> bool:
    return hasattr(value, "unit") or hasattr(value, "units")
