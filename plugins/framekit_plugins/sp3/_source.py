"""PreciseOrbits: the source that one or more SP3 files make."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

import framekit as fk
from framekit.plugin import EARTH_RATE, Segment, TabulatedSource, listing, warn
from framekit_plugins.sp3._axes import frame_of
from framekit_plugins.sp3._parser import Product

_DEGREE = 11
_WARN_ERROR = 0.15  # metres; the true error is then about 0.1


class PreciseOrbits(TabulatedSource):
    """Tabulated orbits and clocks. `reference_frame` is the files' label for ECEF, as "IGS20".

    Where files share an epoch, a fitted value goes before a predicted one, and then that of the
    file that starts later. `phase_centres` says whether antenna offsets are applied.
    """

    clock_has_relativity = False
    advice = "Load the neighbouring days too, or a denser product."

    def __init__(self, products: Sequence[Product]) -> None:
        earliest = products[0].start
        products = sorted(products, key=lambda product: -float(product.start - earliest))
        self._headers = [product.header for product in reversed(products)]
        if len({header.phase_centres for header in self._headers}) > 1:
            raise fk.FileError(
                "Some of the SP3 files give phase centres and others centres of mass. Load them "
                "separately."
            )
        self.phase_centres = self._headers[0].phase_centres
        self._labels = _distinct(header.frame_label for header in self._headers)
        self._frame = self._common_frame(products)
        self.reference_frame = self._labels if self._frame == "ECEF" else ""
        self._spin = EARTH_RATE if self._frame in ("ECEF", "PEF") else 0.0
        start = products[-1].start
        self._records, firsts = _merged(products, start)
        tracks = {str(own["satellite"][0]): own for own in np.split(self._records, firsts[1:])}
        moving = not np.isnan(self._records["velocity"][:, 0]).all()
        if moving:
            _drop_false_velocities(tracks)
        # Most satellites have the same epochs, and share one Time.
        times = functools.cache(lambda seconds: start + np.frombuffer(seconds))
        segments = {
            name: self._segment(own, times(own["seconds"].tobytes()), moving)
            for name, own in tracks.items()
        }
        super().__init__(segments, warn_error=_WARN_ERROR)

    def _segment(self, records: Any, time: fk.Time, moving: bool) -> Segment:
        velocity = records["velocity"] if moving else None
        return Segment(
            fk.State(records["position"], velocity, time=time, frame=self._frame),
            method="lagrange",
            degree=_DEGREE,
            derive_velocity=True,
            spin=math.degrees(self._spin),
            max_step=1.5 * records["step"],
            manoeuvres=records["manoeuvre"],
            clock=records["clock"],
            clock_jumps=records["clock_jump"],
        )

    def _common_frame(self, products: Sequence[Product]) -> str:
        frames = set(map(frame_of, products))
        if len(frames) > 1:
            raise fk.FileError(
                f"The SP3 files are in different axes ({self._labels}), so they cannot be "
                "joined. Load them separately."
            )
        if len({header.frame_label.upper() for header in self._headers}) > 1:
            warn(
                f"The SP3 files are in different reference frames ({self._labels}), and "
                "are joined with no datum shift. Recent frames differ by centimetres at most."
            )
        return frames.pop()

    def describe(self) -> dict[str, Any]:
        records = self._records
        return {
            "format": "SP3",
            "version": _distinct(header.version for header in self._headers),
            "agency": _distinct(header.agency for header in self._headers),
            "reference frame": self._labels,
            "time system": _distinct(header.time_system for header in self._headers),
            "epochs": len(self.tabulated_times),
            "interval": _distinct(f"{step:g} s" for step in np.unique(records["step"])),
            "records": len(records),
            "with velocity": int(np.isfinite(records["velocity"][:, 0]).sum()),
            "with clock": int(np.isfinite(records["clock"]).sum()),
            "predicted": int(records["predicted"].sum()),
            "manoeuvres": int(records["manoeuvre"].sum()),
        }

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, in {self._labels or self._frame}>"


def _merged(products: Sequence[Product], start: fk.Time) -> tuple[Any, Any]:
    """The records by satellite and time, and where each satellite's begin.

    Of several for one epoch, the first is kept.
    """
    records = products[0].records
    if len(products) > 1:
        records = np.concatenate([product.records for product in products])
        offsets = [product.start - start for product in products]
        records["seconds"] += np.repeat(offsets, [len(product.records) for product in products])
    # Whole numbers sort several times as fast as text.
    letters = np.ascontiguousarray(records["satellite"]).view(np.uint32).reshape(-1, 4)
    name, tick = letters.astype(np.uint8).view(">u4")[:, 0].astype(int), records["seconds"].round(6)
    order = np.lexsort((records["predicted"], tick, name))
    other = np.append(True, np.diff(name[order]) != 0)
    keep = np.flatnonzero(other | np.append(True, np.diff(tick[order]) > 0))
    merged = records.take(order[keep])
    if len(keep) < len(order):
        for flag in ("manoeuvre", "clock_jump"):  # a flag holds, whichever file has it
            merged[flag] = np.logical_or.reduceat(records[flag][order], keep)
    return merged, np.flatnonzero(other[keep])


def _drop_false_velocities(tracks: dict[str, Any]) -> None:
    """Some producers write m/s or km/s, where the format has dm/s."""
    false = [name for name, records in tracks.items() if abs(_speed_ratio(records) - 1) > 0.8]
    for name in false:
        tracks[name]["velocity"] = np.nan
    if false:
        warn(
            f"The SP3 velocities of {listing(false)} do not fit the positions, and may not be "
            "in dm/s. They are ignored, and velocities come from the positions."
        )


def _speed_ratio(records: Any) -> float:
    """The file's velocities over what its positions imply, or NaN if that is unknown."""
    velocity = records["velocity"]
    if np.isnan(velocity[:, 0]).all():
        return np.nan
    step = np.diff(records["seconds"])
    distance = np.linalg.norm(np.diff(records["position"], axis=0), axis=1)
    travel = np.linalg.norm(velocity[1:] + velocity[:-1], axis=1) / 2 * step
    known = (step < 1.5 * records["step"][1:]) & (distance > 0) & (travel > 0)
    return float(np.median(travel[known] / distance[known])) if known.any() else np.nan


def _distinct(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(texts))
