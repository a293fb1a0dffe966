"""PreciseOrbits: the source that one or more SP3 files make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

import framekit as fk
from framekit.plugin import EARTH_RATE, FloatArray, listing, warn
from framekit_plugins.sp3._parser import Product
from framekit_plugins.sp3._track import POINTS, Track

_DOUBTFUL_ERROR = 0.1  # metres

# The format is meant for Earth-fixed axes, but some orbit programs write these labels.
_INERTIAL = dict.fromkeys(("ECI", "GCRF", "GCRS", "ICRF"), "ECI")
_INERTIAL |= dict.fromkeys(("EME00", "EME2K", "J2000"), "EME2000")


class PreciseOrbits(fk.Source):
    """Tabulated orbits and clocks. `reference_frame` is the files' label for ECEF, as "IGS20".

    Where files share an epoch, a fitted value goes before a predicted one, and then the file that
    starts later serves.
    """

    clock_has_relativity = False

    def __init__(self, products: Sequence[Product]) -> None:
        earliest = products[0].start
        products = sorted(products, key=lambda product: -float(product.start - earliest))
        self._headers = [product.header for product in reversed(products)]
        self._origin = products[-1].start
        self._labels = _distinct(header.frame_label for header in self._headers)
        self._frame = self._common_frame()
        self.reference_frame = self._labels if self._frame == "ECEF" else ""
        spin = EARTH_RATE if self._frame == "ECEF" else 0.0
        self._tracks = {
            str(records["satellite"][0]): Track(records, spin)
            for records in _by_satellite(products, self._origin)
        }
        self.satellites = tuple(self._tracks)
        self.tabulated_times: fk.Time = self._origin + np.unique(self._column("seconds").round(8))
        self.span = self.tabulated_times[0], self.tabulated_times[-1]
        self._drop_false_velocities()

    def _common_frame(self) -> str:
        labels = {header.frame_label.upper() for header in self._headers}
        frames = {_INERTIAL.get(label, "ECEF") for label in labels}
        if len(frames) > 1:
            raise fk.FileError(
                f"The SP3 files are in different axes ({self._labels}), so they cannot be "
                "joined. Load them separately."
            )
        if len(labels) > 1:
            warn(
                f"The SP3 files are in different reference frames ({self._labels}), and "
                "are joined with no datum shift. Recent frames differ by centimetres at most."
            )
        return frames.pop()

    def _drop_false_velocities(self) -> None:
        """Some producers write m/s or km/s, where the format has dm/s."""
        false = [name for name, track in self._tracks.items() if abs(track.speed_ratio() - 1) > 0.8]
        for name in false:
            self._tracks[name].records["velocity"] = np.nan
        if false:
            warn(
                f"The SP3 velocities of {listing(false)} do not fit the positions, and may not be "
                "in dm/s. They are ignored, and velocities come from the positions."
            )

    def compute_state(self, time: fk.Time, satellite: str) -> fk.State:
        position, velocity = self._tracks[satellite].motion(time - self._origin)
        return fk.State(position, velocity, time=time, frame=self._frame)

    def compute_clock(self, time: fk.Time, satellite: str) -> FloatArray:
        return self._tracks[satellite].clock(time - self._origin)

    def prepare_clock(self, time: fk.Time, satellites: Sequence[str]) -> None:
        """How well the positions interpolate has no bearing on the clocks."""

    def prepare(self, time: fk.Time, satellites: Sequence[str]) -> None:
        seconds = time - self._origin
        worst = {name: self._tracks[name].worst_error(seconds) for name in satellites}
        rough = [name for name, error in worst.items() if error > _DOUBTFUL_ERROR]
        if rough:
            warn(
                f"Interpolated SP3 positions of {listing(rough)} may be off by up to "
                f"{max(worst.values()):.2g} m: the epochs are far apart for the orbit, or lie near "
                "an end, a gap or a jump. Load the neighbouring days too, or a denser product."
            )

    def explain_clock_gap(self, time: fk.Time, satellite: str) -> str:
        return self.explain_gap(time, satellite, clock=True)

    def explain_gap(self, time: fk.Time, satellite: str, clock: bool = False) -> str:
        track, seconds = self._tracks[satellite], np.reshape(time - self._origin, 1)
        (index,), (tabulated,) = track.locate(seconds)
        if tabulated:
            return "The file marks the clock as absent at this epoch."
        if index in (-1, len(track.seconds) - 1):
            first, last = self._origin + track.seconds[[0, -1]]
            return (
                f"Its SP3 data run from {first} to {last}, and are never extrapolated. Load the "
                "neighbouring file too."
            )
        between = "between {} and {}".format(*(self._origin + track.seconds[index : index + 2]))
        if track.gap_after(index):
            return f"Its SP3 data have a gap {between}, which is never bridged."
        following = track.records[index + 1]
        if clock:
            if following["clock_jump"]:
                return f"The file flags a clock jump {between}."
            return "The file marks the clock as absent at a neighbouring epoch."
        if following["manoeuvre"]:
            return f"The file flags a manoeuvre {between}."
        return (
            f"Interpolation {between} may be off by {track.error(seconds)[0]:,.0f} m. It needs "
            f"about {POINTS} epochs in a row that are close together for the orbit, with no jump."
        )

    def _column(self, name: str) -> Any:
        return np.concatenate([track.records[name] for track in self._tracks.values()])

    def describe(self) -> dict[str, Any]:
        return {
            "format": "SP3",
            "version": _distinct(header.version for header in self._headers),
            "agency": _distinct(header.agency for header in self._headers),
            "reference frame": self._labels,
            "time system": _distinct(header.time_system for header in self._headers),
            "epochs": len(self.tabulated_times),
            "interval": _distinct(f"{step:g} s" for step in np.unique(self._column("step"))),
            "records": len(self._column("seconds")),
            "with velocity": int(np.isfinite(self._column("velocity")[:, 0]).sum()),
            "with clock": int(np.isfinite(self._column("clock")).sum()),
            "predicted": int(self._column("predicted").sum()),
            "manoeuvres": int(self._column("manoeuvre").sum()),
        }

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, in {self._labels or self._frame}>"


def _by_satellite(products: Sequence[Product], origin: fk.Time) -> list[Any]:
    """Each satellite's records in order of time. Of several for one epoch, the first serves."""
    records = np.concatenate([product.records for product in products])
    offsets = [product.start - origin for product in products]
    records["seconds"] += np.repeat(offsets, [len(product.records) for product in products])
    tick = records["seconds"].round(6)
    order = np.lexsort((records["predicted"], tick, records["satellite"]))
    records, tick = records[order], tick[order]
    other = np.append(True, records["satellite"][1:] != records["satellite"][:-1])
    keep = np.flatnonzero(other | np.append(True, np.diff(tick) > 0))
    for flag in ("manoeuvre", "clock_jump"):  # a flag holds, whichever file has it
        records[flag][keep] = np.logical_or.reduceat(records[flag], keep)
    return np.split(records[keep], np.flatnonzero(other[keep])[1:])


def _distinct(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(texts))
