"""Evaluating the records of one system, each with the orbit model of its message."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from framekit import PluginError, State, Time
from framekit.plugin import FloatArray, Message, Real
from framekit_plugins.broadcast import _kepler
from framekit_plugins.broadcast._columns import Columns, Fields, instant
from framekit_plugins.broadcast._systems import System, fields_of


class Model(Protocol):
    """Evaluates the records with the given rows, whose last axis pairs with the times.

    A row of -1 gives NaN.
    """

    def state(self, time: Time, record: Real) -> State: ...
    def clock(self, time: Time, record: Real) -> tuple[Real, Real, Real]: ...


def model_of(system: System, columns: Columns, *, rough: bool = False) -> Model:
    """The states are in ORB if all records are Keplerian, and otherwise in ECEF."""
    constellation, groups = system.constellation, list(system.by_message(columns))
    keplerian = [(message, rows) for message, rows in groups if message.orbit is None]
    if not keplerian:
        return _EarthFixed(system, columns, None, rough)
    tilted = np.zeros(len(columns["toe"]), dtype=bool)
    for message, rows in keplerian:
        if message.tilted:
            tilted[rows] = message.tilted(fields_of(message, columns, rows))
        else:
            numbers = columns["number"][rows]
            listed = [k for k in np.unique(numbers).tolist() if k in constellation.geostationary]
            tilted[rows] = np.isin(numbers, listed)
    ephemeris = _kepler.ephemeris(constellation, columns, tilted)
    if len(keplerian) == len(groups):
        return ephemeris
    return _EarthFixed(system, columns, ephemeris, rough)


def earth_fixed(state: State) -> tuple[FloatArray, FloatArray]:
    """The position and velocity in ECEF of a state that a model gave."""
    moved = state.to(state.orbit.frame) if state.orbit else state
    return moved.position, np.asarray(moved.velocity)


class _EarthFixed:
    """For records whose messages bring orbit models of their own, perhaps among Keplerian ones."""

    def __init__(
        self, system: System, columns: Columns, keplerian: Model | None, rough: bool
    ) -> None:
        self._messages, self._columns = system.messages, columns
        self._keplerian, self._rough = keplerian, rough
        self._toe, self._toc = instant(columns["toe"]), instant(columns["toc"])
        self._kinds = np.append(columns["message"], -1)
        self._present = np.unique(columns["message"]).tolist()

    def _parts(self, time: Time, record: Real) -> list[tuple[Message, Any, Time, Any]]:
        """For each message: its places in the flattened request, and their times and rows."""
        rows, parts = record.ravel(), []
        kinds = self._kinds.take(rows)
        for index in self._present:
            own = kinds == index
            if record.ndim == 1 and len(rows) and own.all():
                return [(self._messages[index], slice(None), time, rows)]
            if len(places := np.flatnonzero(own)):
                parts.append(
                    (self._messages[index], places, time[places % len(time)], rows[places])
                )
        return parts

    def state(self, time: Time, record: Real) -> State:
        position, velocity = np.full((2, record.size, 3), np.nan)
        for message, places, when, rows in self._parts(time, record):
            orbit = (self._rough and message.rough_orbit) or message.orbit
            if orbit:
                found = orbit(fields_of(message, self._columns, rows), when - self._toe[rows])
                if len(found) != 2 or any(np.shape(part) != (len(rows), 3) for part in found):
                    raise PluginError(
                        f"The orbit of the message {message.name} must give a position and a "
                        f"velocity, each of shape (n, 3) for n ages."
                    )
                position[places], velocity[places] = found
            elif self._keplerian:
                position[places], velocity[places] = earth_fixed(self._keplerian.state(when, rows))
        shape = (*record.shape, 3)
        return State(position.reshape(shape), velocity.reshape(shape), frame="ECEF", time=time)

    def clock(self, time: Time, record: Real) -> tuple[Real, Real, Real]:
        offset, relativity, drift = np.full((3, record.size), np.nan)
        for message, places, when, rows in self._parts(time, record):
            if self._keplerian and not message.orbit:
                found = self._keplerian.clock(when, rows)
            else:
                fields = fields_of(message, self._columns, rows)
                found = (message.clock or clock_polynomial)(fields, when - self._toc[rows])
            offset[places], relativity[places], drift[places] = found
        shape = record.shape
        return offset.reshape(shape), relativity.reshape(shape), drift.reshape(shape)


def clock_polynomial(fields: Fields, age: FloatArray) -> tuple[Real, Real, Real]:
    """The offset, no relativistic term, and the rate."""
    af0, af1, af2 = fields.get("af0", np.nan), fields.get("af1", 0.0), fields.get("af2", 0.0)
    return af0 + (af1 + af2 * age) * age, 0.0 * af0, af1 + 2.0 * af2 * age + 0.0 * af0
