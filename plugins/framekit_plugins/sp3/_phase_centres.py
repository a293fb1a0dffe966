"""PhaseCentres: precise orbits moved from the centres of mass to the antennas.

The attitude is nominal yaw, in the IGS convention: z to the Earth's centre, y along z x Sun, and x
on the Sun's side (Montenbruck et al. 2015, GNSS satellite geometry and attitude models).
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import framekit as fk
from framekit.plugin import (
    Document,
    FloatArray,
    Satellites,
    Segment,
    TabulatedSource,
    listing,
    muted,
    satellite_ids,
    warn,
)
from framekit_plugins.sp3._antex import read_antennas
from framekit_plugins.sp3._parser import Product
from framekit_plugins.sp3._source import PreciseOrbits

_NOMINAL_ACCURACY = 0.01  # metres
# The Sun's height over the orbit plane, in degrees, below which a block may leave nominal yaw.
# For most that is the eclipse season, with its turns at noon and midnight. QZS-1 flies orbit-normal
# below 20 degrees, the geostationary BeiDou and QZSS always do, and NavIC has a yaw bias.
_ECLIPSE_SEASON = 14.0
_OTHER_LIMITS = ((r"QZSS$", 20.0), (r"(BEIDOU|QZSS)-\dG|IRNSS|NAVIC", 90.0))
_SUN_STEP = 6 * 3600.0


class PhaseCentres(PreciseOrbits):
    """The ionosphere-free phase centres. A satellite with no antenna in the file has no state."""

    def __init__(self, products: Sequence[Product], antex: Document, graph: fk.Graph) -> None:
        super().__init__(products)
        if self.phase_centres:
            raise fk.InputError(f"{products[0].name} gives phase centres. Leave out antennas=.")
        self.phase_centres = True
        self._antex, self._start = antex.name, self.tabulated_times[0]
        known = read_antennas(antex)
        # For each satellite, rows of start, stop, the offset's three parts, and the Sun's limit.
        self._antennas = {
            name: [self._row(*antenna) for antenna in known.get(name, ())]
            for name in self.satellites
        }
        ends = self.tabulated_times[[0, -1]] - self._start
        if not any(
            row[0] <= ends[1] and row[1] >= ends[0]
            for own in self._antennas.values()
            for row in own
        ):
            raise antex.error(
                f"it has no antenna for {listing(self.satellites)} at {self._start}. Give the "
                "ANTEX file that the orbits were made with."
            )
        self._sun = self._sun_table(graph)

    def _row(self, block: str, start: Any, stop: Any, offset: FloatArray) -> list[float]:
        limit = next((own for mark, own in _OTHER_LIMITS if re.match(mark, block)), _ECLIPSE_SEASON)
        first = start - self._start if start else -np.inf
        last = stop - self._start + 1e-6 if stop else np.inf
        return [first, last, *offset, math.sin(math.radians(limit))]

    def _sun_table(self, graph: fk.Graph) -> TabulatedSource:
        """The Sun about the epochs, so that no request has to compute it."""
        steps = np.unique((self.tabulated_times - self._start) // _SUN_STEP)
        time = self._start + np.unique(steps[:, None] + np.arange(-4, 6)) * _SUN_STEP
        with muted():  # a second of the Earth's rotation moves an antenna by 0.1 mm
            state = graph.source("sun").state(time, frame=self._frame)
        spin = math.degrees(self._spin)
        table = Segment(state, method="lagrange", degree=3, derive_velocity=True, spin=spin)
        return TabulatedSource({"Sun": table}, warn_error=np.inf, max_error=np.inf)

    def _antenna_at(self, time: fk.Time, names: Sequence[str]) -> FloatArray:
        """The offset and the Sun's limit by satellite and time, with NaN where there is none."""
        seconds, found = time - self._start, np.full((len(names), len(time), 4), np.nan)
        first, last = (
            np.fmin.reduce(seconds, initial=np.inf),
            np.fmax.reduce(seconds, initial=-np.inf),
        )
        for own, name in zip(found, names, strict=True):
            for start, stop, *values in self._antennas[name]:
                if start <= last and stop >= first:
                    own[(seconds >= start) & (seconds <= stop)] = values
        return found

    def compute_state(self, time: fk.Time, satellite: str) -> fk.State:
        return self._moved(super().compute_state(time, satellite)[None], time, [satellite])[0]

    def compute_states(self, time: fk.Time, satellites: Sequence[str]) -> fk.State | None:
        centres = super().compute_states(time, satellites)
        return centres and self._moved(centres, time, satellites)

    def _moved(self, centres: fk.State, time: fk.Time, names: Sequence[str]) -> fk.State:
        antenna, sun = self._antenna_at(time, names), self._sun.compute_state(time, "Sun")
        r = centres.position
        v = np.full_like(r, np.nan) if centres.velocity is None else centres.velocity
        z, z_rate = _unit(-r, -v)
        y, y_rate = _unit(*_cross(z, z_rate, sun.position, sun.velocity))
        x, x_rate = _cross(y, y_rate, z, z_rate)
        a, b, c = (antenna[..., k, None] for k in range(3))
        position, velocity = r + a * x + b * y + c * z, v + a * x_rate + b * y_rate + c * z_rate

        normal = np.cross(r, v + np.cross([0.0, 0.0, self._spin], r))
        sizes = np.linalg.norm(normal, axis=-1) * np.linalg.norm(sun.position, axis=-1)
        nominal = np.abs(np.vecdot(normal, sun.position)) / sizes > antenna[..., 3]
        # With any other yaw, the antenna is somewhere on a circle about the z axis.
        across = np.ceil(200 * np.hypot(a, b)[..., 0]) / 100
        accuracy = np.where(nominal, _NOMINAL_ACCURACY, np.maximum(across, _NOMINAL_ACCURACY))
        return fk.State(
            position,
            None if centres.velocity is None else velocity,
            time=time,
            frame=centres.frame,
            provenance=self._steps(np.where(np.isnan(position[..., 0]), np.nan, accuracy), nominal),
        )

    def _steps(self, accuracy: FloatArray, nominal: Any) -> tuple[fk.Step, ...]:
        doubt = (
            "Nominal yaw may not be flown here: the Sun is near the orbit plane, or the satellite "
            "keeps another attitude. The accuracy allows for any yaw."
        )
        return tuple(
            fk.Step(
                "centre of mass",
                "phase centre",
                "antenna offset, with nominal yaw",
                value,
                notes=(f"offsets from {self._antex}", *([] if flown else [doubt])),
                plugin="sp3",
                points=None if points.all() else points,
            )
            for flown in (True, False)
            for value in np.unique(accuracy[nominal == flown]).tolist()
            if (points := (accuracy == value) & (nominal == flown)).any()
        )

    def state(
        self, time: object, satellites: Satellites = None, *, missing: str = "raise", **options: Any
    ) -> fk.State:
        """The states of the phase centres, as for any `Source`."""
        if isinstance(satellites, Iterator):
            satellites = list(satellites)
        state = super().state(time, satellites, missing=missing, **options)
        if missing == "nan" and np.isnan(state.position).any():
            flat, names = fk.Time(time).reshape(-1), satellite_ids(self, satellites)
            flat = flat[(flat >= self._start) & (flat <= self.tabulated_times[-1])]
            if lacking := [n for n in names if np.isnan(self._antenna_at(flat, [n])).any()]:
                warn(self._no_antenna(listing(lacking)), cause="no antenna", about=lacking)
        return state

    def explain_gap(self, time: fk.Time, satellite: str) -> str:
        centre = super().compute_state(time.reshape(1), satellite).position
        if np.isnan(centre).any():
            return super().explain_gap(time, satellite)
        return self._no_antenna(satellite)

    def _no_antenna(self, satellites: str) -> str:
        return (
            f"{self._antex} has no antenna offset for {satellites} at that time, so there is no "
            "phase centre. Give a newer or fuller ANTEX file, or leave out those satellites."
        )

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"antennas": self._antex}


def _unit(vector: Any, rate: Any) -> tuple[Any, Any]:
    """The unit vector, and its rate."""
    size = np.linalg.norm(vector, axis=-1, keepdims=True)
    unit = vector / size
    return unit, (rate - unit * np.vecdot(unit, rate)[..., None]) / size


def _cross(a: Any, a_rate: Any, b: Any, b_rate: Any) -> tuple[Any, Any]:
    """The cross product, and its rate."""
    return np.cross(a, b), np.cross(a_rate, b) + np.cross(a, b_rate)
