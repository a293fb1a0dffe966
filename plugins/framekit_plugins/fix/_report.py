"""What the command prints: the positions, and a summary of how they were made."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

import framekit as fk
from framekit import gnss
from framekit.plugin import WGS84, Column, FloatArray, emit, listing, local_axes

_LOCAL = ("east", "north", "up")
_IONOSPHERE = {
    "auto": "Klobuchar, improved by the second band",
    "klobuchar": "Klobuchar",
    "free": "removed by combining two bands",
    "none": "not corrected",
}
_USUAL = 3.0  # a horizontal standard deviation in metres that "a metre or two" still describes


def summary(fix: gnss.ReceiverFix, state: fk.State, options: dict[str, Any]) -> Iterator[str]:
    """The lines that say what was used, how good the result is, and how it got to its frame."""
    observations, time = fix.observations, fix.observations.time
    header = observations.header
    statuses = ", ".join(f"{n:,} {word}" for word, n in Counter(fix.status.tolist()).most_common())
    yield (
        f"{header.marker or 'Receiver'}, {time[0].iso[:19]} to {time[-1].iso[:19]} {time.scale}. "
        f"Epochs: {statuses}."
    )
    signals = ", ".join(f"{letter} {'+'.join(codes)}" for letter, codes in fix.signals.items())
    yield f"Signals: {signals}. Ionosphere: {_IONOSPHERE[fix.ionosphere]}."
    faults = Counter(
        {name: int(where.sum()) for name, where in fix.rejected.items() if where.any()}
    )
    if faults:
        counts = (f"{name} ({count:,})" for name, count in faults.most_common())
        yield f"Ranges left out as faulty: {listing(counts, 6)}."
    heights = [header.antenna_height, *(e.header.antenna_height for e in observations.events)]
    shown = listing(dict.fromkeys(f"{height:.3f} m" for height in heights), 4)
    yield f"The position is the marker's: the antenna height of {shown} is taken off."
    east, north, up = np.nanmedian(_sigmas(fix.state), axis=0)
    level = np.hypot(east, north)
    yield (
        f"Single-point positioning is good to a metre or two{' at best' * bool(level > _USUAL)}. "
        f"Standard deviation here: {level:.1f} m horizontal, {up:.1f} m vertical."
    )
    if (trusted := fix.status == "ok").any():
        usual, worst = np.ceil(np.percentile(fix.protection[trusted], [50, 100]))
        yield (
            f"If a faulty range went unnoticed, an ok epoch could be {usual:.0f} m off, and the "
            f"weakest {worst:.0f} m."
        )
    yield from _steps(fix, state, options)


def _steps(fix: gnss.ReceiverFix, state: fk.State, options: dict[str, Any]) -> Iterator[str]:
    steps, time = state.provenance, fix.observations.time
    observed = options.get("epoch") or time[len(time) // 2].decimal_year
    moved = [step.epoch for step in steps if step.epoch is not None]
    epoch = f"moved from epoch {observed:.2f} to {moved[-1]:.2f}" if moved else None
    stated = [step.accuracy for step in steps]
    if None in stated:
        cost = "; the accuracy of these steps is unknown"
    else:
        total = sum(filter(None, stated))
        cost = f"; these steps add up to {total:.2g} m of error" if total else ""
    yield f"Frame: {state.frame}, {epoch or f'observed at epoch {observed:.2f}'}{cost}."
    yield from (f"{number:>2}. {step}" for number, step in enumerate(steps, start=1))


def _sigmas(state: fk.State) -> FloatArray:
    """The standard deviations in east, north and up of a state in ECEF."""
    assert state.covariance is not None
    with np.errstate(invalid="ignore"):
        axes = local_axes(*WGS84.to_geodetic(*np.moveaxis(state.position, -1, 0))[:2])
    return np.asarray(np.sqrt(np.sum(axes @ state.covariance * axes, axis=-1)))


def _place_columns(state: fk.State) -> list[Column]:
    assert state.time is not None
    axes = zip(state.frame.axes, state.frame.units, strict=True)
    return [
        Column(f"time_{state.time.scale.lower()}"),
        *(Column(axis, 3 if unit in ("m", "ft", "ftUS") else 8) for axis, unit in axes),
        *(Column(f"sigma_{name}", 2) for name in _LOCAL),
    ]


def print_epochs(fix: gnss.ReceiverFix, state: fk.State, format: Any) -> None:
    """A row for each epoch, under the time tag that it has in the file."""
    quality = [Column("protection", 0), Column("satellites", 0), Column("pdop", 1)]
    columns = [*_place_columns(state), *quality, Column("status")]
    bound = np.where(np.isinf(fix.protection), np.nan, np.ceil(fix.protection))
    numbers = np.column_stack([state.position, _sigmas(fix.state), bound, fix.count, fix.dop.pdop])
    parts = zip(fix.observations.time.iso.tolist(), numbers, fix.status.tolist(), strict=True)
    emit(columns, ([time, *row.tolist(), status] for time, row, status in parts), format)


def print_mean(mean: gnss.MeanPosition, state: fk.State, format: Any) -> None:
    """One row."""
    assert state.time is not None
    scatter = [Column(f"scatter_{name}", 2) for name in _LOCAL]
    numbers = np.concatenate([state.position, _sigmas(mean.state), mean.scatter]).tolist()
    row = [state.time.iso[:19], *numbers, mean.count]
    emit([*_place_columns(state), *scatter, Column("epochs", 0)], [row], format)
