"""Signals: pseudoranges, and where the satellites were when they sent them."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray, Real, common_shape, floats, number
from framekit._base.errors import CoverageError, InputError, NotFoundError, listing, warn
from framekit._earth import SPEED_OF_LIGHT
from framekit._graph.source import Source
from framekit._time.instant import Time

_HALF_STEP = 1e-3


class Signals:
    """What a receiver measured, as arrays of shape (epochs, satellites). NaN is no measurement."""

    def __init__(
        self, source: Source, time: Time, pseudoranges: Any, missing: str, options: dict[str, Any]
    ) -> None:
        self._source, self._transmitters = source, Transmitters(source, missing, options)
        given = self._by_id(pseudoranges, "pseudoranges")
        if not given:
            raise InputError("pseudoranges is empty, and a fix needs at least 4 satellites.")
        self.names = list(given)
        if missing == "raise":
            for name in self.names:
                source.satellite_id(name)
        shapes = {name: floats(value, "A pseudorange", "m").shape for name, value in given.items()}
        self.shape = common_shape(**{**shapes, "time": time.shape})
        self.time = (time + np.zeros(self.shape)).reshape(-1, 1)
        self.pseudoranges = self.table(given, "pseudoranges")

    def _by_id(self, values: Any, what: str) -> dict[str, Any]:
        if not hasattr(values, "items"):
            raise InputError(
                f"{what} must be given by satellite, such as {{'G05': ..., 'G07': ...}} or "
                f"dict(zip(satellites, values)), not as a {type(values).__name__}."
            )
        found: dict[str, Any] = {}
        for name, value in values.items():
            with contextlib.suppress(NotFoundError):
                name = self._source.satellite_id(name)
            if str(name) in found:
                raise InputError(f"{what} names {name} twice. Give one value for each satellite.")
            found[str(name)] = value
        return found

    def table(self, values: Any, what: str) -> FloatArray:
        """One number for all, or values by satellite, with a column for each satellite."""
        if not hasattr(values, "items"):
            values = dict.fromkeys(self.names, number(values, f"{what}, if not by satellite,", "m"))
        given = self._by_id(values, what)
        if absent := [name for name in self.names if name not in given]:
            raise InputError(f"{what} has no value for {listing(absent)}. Give one for each.")
        table = np.empty((*self.shape, len(self.names)))
        for k, name in enumerate(self.names):
            column = floats(given[name], f"{what} of {name}", "m")
            if column.shape not in ((), self.shape) or np.isinf(column).any():
                raise InputError(
                    f"{what} of {name} must be one number, or one for each time (shape "
                    f"{self.shape}), and not infinite."
                )
            table[..., k] = column
        return table.reshape(-1, len(self.names))

    def constellations(self, given: Mapping[str, str]) -> list[str]:
        """Each satellite's: as given, or else the letter of an id such as "G05", or else ""."""
        chosen = self._by_id(given, "constellations")
        return [
            chosen.get(name, name[0] if re.fullmatch(r"[A-Z]\d+", name) else "")
            for name in self.names
        ]

    def sent(self, receiver_ahead: Real, clocks: bool) -> tuple[Time, FloatArray, FloatArray]:
        """The true time of transmission, the position in ECEF then, and the satellite's clock.

        A pseudorange is the receiver clock's reading minus the satellite clock's, so the first and
        the pseudorange give the second. `receiver_ahead` takes `time` to that first reading.
        """
        stamps = self.time + (receiver_ahead - self.pseudoranges / SPEED_OF_LIGHT)
        offsets = np.zeros(stamps.shape)
        positions = np.full((*stamps.shape, 3), np.nan)
        clockless = []
        for k, name in enumerate(self.names):
            rows = np.flatnonzero(stamps[:, k] == stamps[:, k])
            if not len(rows) or name not in self._source.satellites:
                continue
            positions[rows, k], clock = self._transmitters.at(stamps[rows, k], name, clocks)
            if clock is None:
                clockless.append(name)
            else:
                offsets[rows, k] = clock
        if clockless:
            warn(
                f"The source has no clocks for {listing(clockless)}, so they are taken as perfect. "
                "A real one is off by up to 300 km of range. Load a source with clocks, or if the "
                "ranges are free of them, say satellite_clocks=False.",
                cause="no satellite clocks",
                about=clockless,
            )
        return stamps - offsets, positions, offsets


class Transmitters:
    """The satellites of a source, at the times that their own clocks show."""

    def __init__(self, source: Source, missing: str, options: dict[str, Any]) -> None:
        self._source, self._missing, self._options = source, missing, options

    def at(self, stamps: Time, name: str, clocks: bool = True) -> tuple[FloatArray, Real | None]:
        """One satellite's positions in ECEF, and its clock offsets or None if there are none."""
        clock = self._clock(stamps, name) if clocks else 0.0
        offsets = np.broadcast_to(0.0 if clock is None else clock, stamps.shape)
        positions = np.full((len(stamps), 3), np.nan)
        if len(rows := np.flatnonzero(np.isfinite(offsets))):
            positions[rows] = self._state(stamps[rows] - offsets[rows], name).position
        return positions, clock

    def _state(self, time: Time, name: str) -> Any:
        return self._source.state(time, name, frame="ECEF", missing=self._missing, **self._options)

    def _clock(self, time: Time, name: str) -> Real | None:
        """The satellite clock's offset with its relativistic term; None if there are no clocks."""
        try:
            offset = self._source.clock(time, name, missing="nan")
        except CoverageError:
            return None
        if self._missing == "raise" and np.isnan(offset).any():
            self._source.clock(time, name)  # for its error, which says why
        if self._source.clock_has_relativity:
            return offset
        state = self._state(time, name)
        velocity = state.velocity
        if velocity is None:
            early, late = (self._state(time + step, name) for step in (-_HALF_STEP, _HALF_STEP))
            velocity = (late.position - early.position) / (2 * _HALF_STEP)
        # r . v is the same in ECEF as in an inertial frame (IS-GPS-200, 20.3.3.3.3.1).
        return offset - 2 * np.sum(state.position * velocity, axis=-1) / SPEED_OF_LIGHT**2
