"""Segment: one table of a satellite's states, and how to interpolate in it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import BoolArray, FloatArray, floats, number
from framekit._base.errors import InputError
from framekit._graph.state import State
from framekit._time.instant import Time, as_time

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_DEGREES = {"hermite": 7, "lagrange": 9}
_HIGHEST_DEGREE = 31


class Segment:
    """A table of one satellite's states for a `TabulatedSource`, and how to interpolate in it.

    Args:
        state: a row of states in a Cartesian frame, in order of time. A position of NaN makes a
            gap. A time given twice is an impulsive manoeuvre, with the states before and after.
        method: "hermite" uses positions and velocities together, and is the default if every
            velocity is known. "lagrange" interpolates each by itself.
        degree: of the polynomial. The default is 7 for Hermite (4 states), and 9 for Lagrange.
        derive_velocity: makes the velocity between epochs the rate of the Lagrange polynomial for
            the position. That is so anyway if any velocity is unknown.
        spin: the rate at which the frame turns about its z axis, in degrees a second. The table is
            then interpolated in axes that do not turn, where an orbit is smoother.
        max_step: seconds. A longer step is a gap. One value, or one for each state.
        manoeuvres: for each state, whether there was a manoeuvre since the one before.
        clock: the clock offset at each state in seconds, with NaN where it is unknown.
        clock_jumps: for each state, whether the clock jumped since the one before.
        covariance: a State in the same frame whose covariances are used in place of those of
            `state`, for covariances with times of their own.
        start: the first time at which the segment may be used, if not its first state.
        stop: the last such time, if not its last state.
    """

    def __init__(
        self,
        state: State,
        *,
        method: str | None = None,
        degree: int | None = None,
        derive_velocity: bool = False,
        spin: float = 0.0,
        max_step: ArrayLike = np.inf,
        manoeuvres: ArrayLike = False,
        clock: ArrayLike | None = None,
        clock_jumps: ArrayLike = False,
        covariance: State | None = None,
        start: object = None,
        stop: object = None,
    ) -> None:
        self.state, self.time = _as_row(state)
        count = len(self.time)
        x, y, z = np.isfinite(self.state.position).T
        self.present: BoolArray = x & y & z
        if not self.present.any():
            raise InputError("A table needs at least one position that is not NaN.")
        velocity = self.state.velocity
        moving = velocity is not None and bool(np.isfinite(velocity[self.present]).all())
        self.method, self.degree = _polynomial(method, degree, moving)
        self.derive_velocity = derive_velocity or not moving or self.method == "hermite"
        self.spin = number(spin, "spin", "deg/s")
        self.max_step: FloatArray = _each(floats(max_step, "max_step", "s"), "max_step", count)
        self.manoeuvres: BoolArray = _each(np.asarray(manoeuvres, bool), "manoeuvres", count)
        self.clock_jumps: BoolArray = _each(np.asarray(clock_jumps, bool), "clock_jumps", count)
        self.clock: FloatArray | None = None
        if clock is not None:
            self.clock = _each(floats(clock, "clock", "s"), "clock", count)
        self.covariance = self.state if self.state.covariance is not None else None
        if covariance is not None:
            self.covariance = _as_row(covariance)[0]
            if covariance.covariance is None or covariance.frame != state.frame:
                raise InputError(f"covariance= must be a State in {state.frame} that has one.")
        self.start = None if start is None else as_time(start)
        self.stop = None if stop is None else as_time(stop)

    @property
    def points(self) -> int:
        """The number of states that each polynomial passes through."""
        return max(2, self.degree // 2 + 1) if self.method == "hermite" else self.degree + 1

    def __repr__(self) -> str:
        return f"<Segment in {self.state.frame}: {self.time}, {self.method} {self.degree}>"


def _as_row(state: State) -> tuple[State, Time]:
    if not isinstance(state, State) or state.time is None:
        raise InputError("A table is a State with times: fk.State(xyz, time=times, frame=...).")
    if state.frame.kind != "cartesian" or state.position.shape[-1] != 3:
        raise InputError(
            f"A table is interpolated in x, y and z, which {state.frame} does not have. Convert it "
            "first, as with state.to('ECEF')."
        )
    time = state.time if len(state.time.shape) == 1 else state.time.reshape(-1)
    row = state if state.shape else state[None]
    if row.shape != time.shape or not len(time):
        raise InputError(
            f"A table is one row of states with a time for each, not {state!r}. Give each "
            "satellite a State of its own."
        )
    seconds = time - time[0]
    if np.isnan(seconds[0]) or not (seconds[1:] >= seconds[:-1]).all():
        raise InputError("The times of a table must be known and in order. Sort the states.")
    return row, time


def _polynomial(method: str | None, degree: int | None, moving: bool) -> tuple[str, int]:
    name = str(method or ("hermite" if moving else "lagrange")).lower()
    if name not in _DEGREES:
        raise InputError(f"The method must be 'hermite' or 'lagrange', not {method!r}.")
    if name == "hermite" and not moving:
        raise InputError("Hermite interpolation needs every velocity. Use method='lagrange'.")
    if degree is None:
        return name, _DEGREES[name]
    if degree not in range(1, _HIGHEST_DEGREE + 1):
        raise InputError(f"The degree must be from 1 to {_HIGHEST_DEGREE}, not {degree!r}.")
    return name, int(degree)


def _each(value: Any, what: str, count: int) -> Any:
    if value.shape not in ((), (count,)):
        raise InputError(f"{what} must be one value, or one for each of the {count} states.")
    return value if value.shape else np.full(count, value)
