"""Writing any source's orbits and clocks as an SP3 file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from framekit import CoverageError, InputError, Source, State, Time
from framekit.plugin import SPEED_OF_LIGHT, FloatArray, muted, split_id, states_to_save, warn
from framekit_plugins.sp3._parser import PHASE_CENTRES

_ABSENT_CLOCK = 999_999.999999
_LARGEST = 999_999.0
_IDS_PER_LINE = 17
_SPARE_LETTERS = "LZYXWVUTQPO"
_VERSION_C_SATELLITES, _VERSION_C_COMMENTS = 85, 4


def write(
    path: Path,
    source: Source,
    time: Time,
    names: Sequence[str],
    velocity: bool,
    options: Mapping[str, Any],
) -> dict[str, str]:
    """Write the file, and give the id that each satellite has in it."""
    time, step = _epochs(time)
    state, names = states_to_save(source, time, names, "ECEF", **options)
    ids = _ids(names)

    clock = _clocks(source, names, time, state)
    blocks = {"P": _fields(state.position / 1e3, clock * 1e6)}
    if velocity and state.velocity is not None:
        blocks["V"] = _fields(state.velocity * 10, np.full_like(clock, np.nan))
    header = _header("V" if "V" in blocks else "P", time, step, ids, source)

    with path.open("w", encoding="ascii", errors="replace", newline="\n") as stream:
        stream.writelines(line + "\n" for line in header)
        stream.writelines(_body(time, list(ids.values()), blocks))
    return ids


def _epochs(times: Time) -> tuple[Time, float]:
    """The times in GPS time, rounded to the format's 10 ns, and the seconds between them."""
    time = times.to("GPS")
    if not 0 < len(time) < 10**7 or not np.all((time.gps_week >= 0) & (time.gps_week < 4000)):
        raise InputError("An SP3 file holds 1 to 9,999,999 times, from 1980-01-06 to 2056.")
    fraction = time - Time(time.datetime64.astype("datetime64[s]"), "GPS")
    time = time + (fraction.round(8) - fraction)
    steps = time[1:] - time[:-1]
    step = float(steps.min()) if len(steps) else 900.0
    if not 0 < step < 1e5:
        raise InputError("The times of an SP3 file must increase, by less than 100,000 s a step.")
    if len(steps) and steps.max() - step > 1e-7:
        warn(
            f"The times are {step:g} to {steps.max():g} s apart. SP3 is meant for even spacing, "
            "and other programs may misread the file or see gaps in it.",
            cause="uneven SP3 epochs",
        )
    return time, step


def _ids(names: Sequence[str]) -> dict[str, str]:
    """An id of three characters for each satellite.

    Names become L01 to L99. Ids above 99 may be many, and go on into letters of no known system.
    """
    ids = {name: name for name in names if split_id(name) and len(name) == 3}
    spare = (
        id_
        for letter in _SPARE_LETTERS
        for number in range(1, 100)
        if (id_ := f"{letter}{number:02d}") not in ids
    )
    plain = [name for name in names if not split_id(name)]
    ids |= {name: next(spare, "") for name in dict.fromkeys([*plain, *names]) if name not in ids}
    if len(ids) > 999 or not all(ids.values()) or any(ids[name][0] != "L" for name in plain):
        raise InputError(
            "An SP3 file holds 999 satellites, of which 99 may have ids unlike G05. Choose fewer."
        )
    return {name: ids[name] for name in names}


def _clocks(source: Source, names: Sequence[str], time: Time, state: State) -> FloatArray:
    try:
        with muted():  # the states have given the warnings for these times
            clock: FloatArray = source.clock(time, names, missing="nan")
    except CoverageError:
        return np.full(state.shape, np.nan)
    if source.clock_has_relativity:
        # r.v is the same in Earth-fixed and in inertial axes.
        velocity = np.nan if state.velocity is None else state.velocity
        clock = clock + 2 * np.sum(state.position * velocity, axis=-1) / SPEED_OF_LIGHT**2
    return clock


def _fields(vectors: FloatArray, clock: FloatArray) -> FloatArray:
    """The four numbers of each line, with the format's marks for what is absent."""
    if (np.abs(vectors) >= _LARGEST).any():
        raise InputError("The orbit does not fit SP3's columns, which end at 999,999 km or dm/s.")
    clock = np.where(np.abs(clock) < _LARGEST, clock, _ABSENT_CLOCK)
    return np.concatenate([np.nan_to_num(vectors), clock[..., None]], axis=-1)


def _date(iso: str) -> str:
    year, *fields, second = re.split("[-T:]", iso)
    return f"{year}{''.join(f'{int(field):3d}' for field in fields)}{float(second):12.8f}"


def _header(kind: str, time: Time, step: float, ids: dict[str, str], source: Source) -> list[str]:
    label = source.reference_frame if 0 < len(source.reference_frame) <= 5 else "ITRF"
    comments = ["Written by framekit", "Clocks lack the periodic relativistic term"]
    if getattr(source, "phase_centres", False):
        comments.append(PHASE_CENTRES)
    comments += [f"{id_} is {name}"[:57] for name, id_ in ids.items() if id_ != name]
    comments += [""] * (_VERSION_C_COMMENTS - len(comments))
    fits_c = len(ids) <= _VERSION_C_SATELLITES and len(comments) == _VERSION_C_COMMENTS
    version = "c" if fits_c else "d"
    slots = list(ids.values())
    slots += ["  0"] * max(_VERSION_C_SATELLITES - len(ids), -len(ids) % _IDS_PER_LINE)
    rows = ["".join(slots[k : k + _IDS_PER_LINE]) for k in range(0, len(slots), _IDS_PER_LINE)]
    letters = {id_[0] for id_ in ids.values()}
    system = letters.pop() if len(letters) == 1 else "M"
    start = time[0]
    day, fraction = start.julian_date
    return [
        f"#{version}{kind}{_date(start.iso)} {len(time):7d} ORBIT {label:5} EXT FKIT",
        f"## {start.gps_week:4d} {start.gps_seconds:15.8f} {step:14.8f} "
        f"{day - 2_400_000.5:5.0f} {fraction:15.13f}",
        f"+  {len(ids):3d}   {rows[0]}",
        *(f"+        {row}" for row in rows[1:]),
        *["++       " + "  0" * _IDS_PER_LINE] * len(rows),
        f"%c {system}  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        *(f"/* {comment:57}" for comment in comments),
    ]


def _body(time: Time, ids: Sequence[str], blocks: dict[str, FloatArray]) -> Iterator[str]:
    lines = "".join(f"{kind}{id_}{'%14.6f' * 4}\n" for id_ in ids for kind in blocks)
    for k, iso in enumerate(time.iso):
        numbers = np.hstack([block[:, k] for block in blocks.values()])
        yield f"*  {_date(iso)}\n{lines % tuple(numbers.ravel().tolist())}"
    yield "EOF\n"
