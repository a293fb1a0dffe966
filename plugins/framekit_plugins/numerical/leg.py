"""The integration of one leg, in steps that end at the forces' edges and at re-entry."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.integrate import DOP853, OdeSolution
from scipy.optimize import brentq

from framekit import AccuracyError, PluginError
from framekit.plugin import WGS84, FloatArray, Force
from framekit_plugins.numerical.surroundings import Moment, Tables

REENTRY_HEIGHT = 100e3

_RELATIVE_TOLERANCE = 5e-14
_ABSOLUTE_TOLERANCE = np.repeat([1e-7, 1e-10], 3)
_PAST_EDGE = 1e-6  # seconds, so that the next step starts on the far side
_MOST_STEPS = 20_000  # a low orbit takes some 300


def height(position: FloatArray) -> float:
    """Above the ellipsoid, to 200 m. It takes the pole of ECI, so it needs no Earth orientation."""
    x, y, z = position[:3]
    r = math.hypot(x, y, z)
    return r - WGS84.a * (1 - WGS84.f * (z / r) ** 2) if r else -WGS84.a


class Leg:
    """The equations of motion during one leg. `y` is position and velocity in ECI."""

    def __init__(self, forces: Mapping[str, Force], tables: Tables) -> None:
        self._forces, self._tables = forces, tables

    def accelerations(self, seconds: float, y: FloatArray) -> list[FloatArray]:
        """Each force's part."""
        position, velocity, moment = self._arguments(seconds, y)
        parts = []
        for name, force in self._forces.items():
            part = np.asarray(force.acceleration(position, velocity, moment), dtype=float)
            if part.shape != (3,) or not math.isfinite(sum(part.tolist())):
                raise PluginError(
                    f"The force {name!r} must give three finite numbers, but at {moment.time} it "
                    f"gave {part}."
                )
            parts.append(part)
        return parts

    def integrate(self, seconds: float, y: FloatArray, last: float) -> Any:
        """The dense output from `seconds` to `last`, or to re-entry if that comes first."""
        times, pieces = [seconds], []
        solver, sides = self._solver(seconds, y, last), self._edges(seconds, y) > 0
        watching = True
        for _ in range(_MOST_STEPS):
            seconds, y = solver.t, solver.y
            solver.step()
            if solver.status == "failed":
                break
            piece, reached = solver.dense_output(), self._edges(solver.t, solver.y) > 0
            if watching and (reached != sides).any():
                # The error estimate of a step across an edge is far too low, so go again.
                edge = self._first_edge(piece, np.flatnonzero(reached != sides))
                solver, watching = self._solver(seconds, y, edge, abs(edge - seconds)), False
                continue
            times.append(solver.t)
            pieces.append(piece)
            sides = reached
            if solver.t == last or height(solver.y) <= REENTRY_HEIGHT:
                return OdeSolution(times, pieces)
            if solver.status == "finished":
                solver, watching = self._solver(solver.t, solver.y, last), True
        raise AccuracyError(
            f"The integration cannot get past {self._tables.epoch + seconds}, as its steps have "
            "become too short. Look for a force that jumps or grows without bound there."
        )

    def _solver(self, seconds: float, y: FloatArray, end: float, step: float = 30.0) -> Any:
        return DOP853(
            self._rates,
            seconds,
            y,
            end,
            first_step=min(step, abs(end - seconds)),
            rtol=_RELATIVE_TOLERANCE,
            atol=_ABSOLUTE_TOLERANCE,
        )

    def _rates(self, seconds: float, y: FloatArray) -> FloatArray:
        return np.concatenate([y[3:], sum(self.accelerations(seconds, y))])

    def _edges(self, seconds: float, y: FloatArray) -> FloatArray:
        arguments = self._arguments(seconds, y)
        values = [value for force in self._forces.values() for value in force.edges(*arguments)]
        return np.array([height(y) - REENTRY_HEIGHT, *values])

    def _first_edge(self, piece: Any, crossed: Any) -> float:
        """Just past the first place within one step where one of these edges changes sign."""

        def value(seconds: float, k: int) -> float:
            return float(self._edges(seconds, piece(seconds))[k])

        start, length = piece.t_old, piece.t - piece.t_old
        reach = min(
            abs(brentq(value, start, piece.t, args=(k,), xtol=_PAST_EDGE / 10) - start)
            for k in crossed
        )
        past = reach + _PAST_EDGE
        return float(piece.t if past >= abs(length) else start + math.copysign(past, length))

    def _arguments(self, seconds: float, y: FloatArray) -> tuple[FloatArray, FloatArray, Moment]:
        y = y.view()
        y.flags.writeable = False
        return y[:3], y[3:], Moment(self._tables, seconds)
