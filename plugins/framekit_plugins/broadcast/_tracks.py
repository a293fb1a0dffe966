"""Finds runs of records that were filed under the wrong satellite.

A track is the records under one id that follow one orbit, manoeuvres allowed. A satellite has one
track, or a second if its id passes to another spacecraft. A track is misfiled if

- another id has the same orbit at the same time, and a better claim to it, or
- a longer track of its own id lies on both sides of it.

An id that passes to another spacecraft is off the air or flagged for a while. If it changes orbit
with no such pause, either track may be misfiled.

Such faults are thousands of kilometres, so two-body motion is enough to tell, even across gaps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from framekit.plugin import FloatArray, sincos
from framekit_plugins.broadcast._systems import System

MANOEUVRE = 100.0  # m/s; a burn of 30 m/s moves a satellite along its track at 90 m/s
_ROUGH = 300e3  # m, which covers what two-body motion leaves out at first
_SAME = 1000.0  # m, within which two records of one toe are of one spacecraft
_STILL = 300.0  # m/s over the ground; such a satellite may share its slot, or send two codes
_DAY = 86_400.0
_PAUSE = _DAY / 2  # the least for which an id is out of use before another spacecraft takes it
_LOOK_BACK = 8  # runs of one id among which a run's earlier part is sought
_MOST_SOUGHT = 500  # tracks whose owner is sought among all the other satellites
_TWO_ORBITS = (
    "is on one of two orbits that this id has within hours, and may be another satellite's"
)


class Verdict(NamedTuple):
    """Records that are wrong, or if not `certain` may be wrong, and why."""

    rows: Any
    cause: str
    certain: bool = True


def far_off(metres: float) -> str:
    """The cause for an orbit that other records of its satellite contradict."""
    return f"its orbit is {metres / 1000:,.1f} km from neighbours that agree with each other"


def _dot(a: FloatArray, b: FloatArray) -> Any:
    """The scalar products of vectors whose three components lie along the first axis."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def length(vectors: FloatArray) -> Any:
    """The lengths of vectors whose three components lie along the first axis."""
    return np.sqrt(_dot(vectors, vectors))


class Tracks:
    """The tracks of records in order of satellite and toe, from each one's state at its toe."""

    def __init__(
        self, system: System, toe: FloatArray, number: Any, position: Any, velocity: Any
    ) -> None:
        position, velocity = np.ascontiguousarray(position.T), np.ascontiguousarray(velocity.T)
        self._system, self._toe, self._number, self._position = system, toe, number, position
        self._still = length(velocity) < _STILL
        self._mean, self._ahead, self._motion = _mean_orbits(system, toe, position, velocity)
        self._track = self._tracks()
        order = np.argsort(self._track, kind="stable")
        self._rows = np.split(order, np.flatnonzero(np.diff(self._track[order])) + 1)
        self._firsts = np.array([rows[0] for rows in self._rows])

    def _miss(self, start: Any, end: Any) -> Any:
        """How far the orbit of the rows `start` is from that of the rows `end`, at their toe."""
        angle = self._motion[start] * (self._toe[end] - self._toe[start])
        (sin, cos), mean, ahead = sincos(angle), self._mean[:, start], self._ahead[:, start]
        return np.maximum(
            length(mean * cos + ahead * sin - self._mean[:, end]),
            length(ahead * cos - mean * sin - self._ahead[:, end]),
        )

    def _follows(self, start: Any, end: Any) -> Any:
        allowed = _ROUGH + MANOEUVRE * np.abs(self._toe[end] - self._toe[start])
        return (self._number[start] == self._number[end]) & ~(self._miss(start, end) > allowed)

    def _tracks(self) -> Any:
        """Each record's track, numbered in the order in which they start."""
        starts_run = np.append(True, ~self._follows(slice(None, -1), slice(1, None)))
        starts = np.flatnonzero(starts_run)
        earlier = np.arange(len(starts))[:, None] - np.arange(2, 2 + _LOOK_BACK)
        ends = np.append(starts[1:], len(starts_run)) - 1
        joins = (earlier >= 0) & self._follows(ends[earlier.clip(0)], starts[:, None])
        first = np.arange(len(starts))
        for run in np.flatnonzero(joins.any(axis=1)).tolist():
            first[run] = first[earlier[run, joins[run].argmax()]]
        return np.unique(first, return_inverse=True)[1][np.cumsum(starts_run) - 1]

    def misfiled(self, flagged: Any, position_at: Callable[[Any, Any], Any]) -> Iterator[Verdict]:
        """The copies of other satellites' records, and then the other intruders.

        `position_at(rows, seconds)` gives the true distances, for the messages. A satellite under
        test may send two numbers, so `flagged` copies stay.
        """
        left = np.ones(len(self._toe), dtype=bool)
        for verdict in self._copies():
            rows = verdict.rows[~flagged[verdict.rows]]
            left[rows] &= not verdict.certain
            yield verdict._replace(rows=rows)
        if intruders := list(self._intruders(left)):
            firsts, hosts = np.array([(rows[0], host) for rows, host in intruders]).T
            metres = self._miss(hosts, firsts)
            near = np.abs(self._toe[hosts] - self._toe[firsts]) < _DAY / 4
            expected = position_at(hosts[near], self._toe[firsts[near]])
            metres[near] = length(expected.T - self._position[:, firsts[near]])
            for (rows, _), distance in zip(intruders, metres, strict=True):
                yield Verdict(rows, far_off(distance))

    def sudden_changes(self, kept: Any, flagged: Any) -> Iterator[Verdict]:
        """Of the records `kept`, those within a day of a change of orbit that had no pause."""
        rows = np.flatnonzero(kept)
        changes = np.flatnonzero(np.diff(self._track[rows]))
        for pair in np.column_stack([rows[changes], rows[changes + 1]]):
            sudden = np.ptp(self._toe[pair]) < _PAUSE and not flagged[pair].any()
            if sudden and not np.ptp(self._number[pair]):
                near = [self._within(self._rows[k], pair, _DAY) for k in self._track[pair]]
                yield Verdict(np.concatenate(near), _TWO_ORBITS, certain=False)

    def _toes(self, rows: Any) -> int:
        """How many toes these rows of one satellite have."""
        toe = self._toe[rows]
        return len(toe) - int(np.count_nonzero(toe[1:] == toe[:-1]))

    def _within(self, rows: Any, others: Any, margin: float = 0.0) -> Any:
        """Those of `rows` whose toe lies in the span of `others`."""
        toe, first, last = self._toe[rows], self._toe[others[0]], self._toe[others[-1]]
        return rows[toe.searchsorted(first - margin) : toe.searchsorted(last + margin, "right")]

    def _twins(self) -> tuple[Any, set[tuple[int, int]]]:
        """The records whose toe and place another id has too, and the pairs of their tracks."""
        order = np.argsort(1e9 * (self._toe - self._toe[0]) + self._position[0])  # by toe, then x
        same = np.diff(self._toe[order]) == 0
        same &= length(np.diff(self._position.take(order, axis=1))) < _SAME
        shared = np.flatnonzero(same & (np.diff(self._number[order]) != 0))
        group, twinned = np.append(0, np.cumsum(~same)), np.empty(len(order), dtype=bool)
        twinned[order] = np.isin(group, group[shared])
        tracks = self._track[order[shared]].tolist(), self._track[order[shared + 1]].tolist()
        return twinned, set(zip(*tracks, strict=True))

    def _lookalikes(self) -> set[tuple[int, int]]:
        """Pairs of tracks that share an orbit, though perhaps no toe. The first's id has others."""
        numbers, counts = np.unique(self._number[self._firsts], return_counts=True)
        rows = self._firsts[np.isin(self._number[self._firsts], numbers[counts > 1])]
        rows = rows[~self._still[rows]][:_MOST_SOUGHT, None]
        if not len(rows):
            return set()
        after = (self._number + 1j * self._toe).searchsorted(numbers + 1j * self._toe[rows])
        others = np.hstack([after - 1, after]).clip(0, len(self._toe) - 1)
        elapsed = np.abs(self._toe[others] - self._toe[rows])
        alike = (self._miss(others, rows) < 30e3 + elapsed) & (elapsed < _DAY / 2)  # at 1 m/s
        which, other = np.nonzero(alike & (self._number[others] != self._number[rows]))
        tracks = self._track[rows[which, 0]].tolist(), self._track[others[which, other]].tolist()
        return set(zip(*tracks, strict=True))

    def _claim(self, track: int, twinned: Any) -> int:
        """The toes that only this id has on this orbit, less those that it has on other orbits."""
        rows = self._rows[track]
        ends = self._number.searchsorted(self._number[rows[0]] + np.arange(2))
        near = self._within(np.arange(*ends), rows, _DAY)
        rivals = near[(self._track[near] != track) & ~twinned[near]]
        return self._toes(rows[~twinned[rows]]) - self._toes(rivals)

    def _copies(self) -> Iterator[Verdict]:
        twinned, pairs = self._twins()
        pairs |= self._lookalikes()
        claims = {track: self._claim(track, twinned) for track in set().union(*pairs)}
        for track, other in sorted(pairs | {pair[::-1] for pair in pairs}):
            rows, owner = self._rows[track], self._rows[other]
            name, claim = self._system.satellite(self._number[owner[0]]), claims[track]
            if claim > min(0, claims[other]) or (claim == 0 and self._still[rows].all()):
                continue
            if claim < claims[other]:
                # A short overlap is an id that passes to another spacecraft.
                both = self._within(rows, owner)
                yield Verdict(
                    rows if 2 * len(both) > len(rows) else both, f"its orbit is that of {name}"
                )
            elif self._toes(rows[twinned[rows]]) > 1:
                cause = f"has the same orbit as {name}, so one of the two is misnamed"
                yield Verdict(rows[twinned[rows]], cause, certain=False)

    def _intruders(self, left: Any) -> Iterator[tuple[Any, int]]:
        """The rows of each track that lies inside a longer one, and the next row of that one."""
        numbers = self._number[self._firsts]
        for number in np.unique(numbers[1:][np.diff(numbers) == 0]).tolist():
            tracks = [self._rows[k] for k in np.flatnonzero(numbers == number).tolist()]
            tracks = [rows[left[rows]] for rows in tracks if left[rows].any()]
            sizes = np.array([self._toes(rows) for rows in tracks])
            hosts = np.argsort(-sizes, kind="stable")[:_LOOK_BACK].tolist()
            for rows, size in zip(tracks, sizes.tolist(), strict=True):
                for host in (tracks[k] for k in hosts if sizes[k] > size):
                    first, last = self._toe[host[[0, -1]]]
                    if first <= self._toe[rows[0]] and self._toe[rows[-1]] <= last:
                        yield rows, host[self._toe[host].searchsorted(self._toe[rows[0]])]
                        break


def _mean_orbits(
    system: System, toe: FloatArray, position: FloatArray, velocity: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each record as a circular orbit in inertial axes: the mean place, the place a quarter of a
    turn ahead of it, and the mean motion.
    """
    gm, rate = system.constellation.gm, system.constellation.earth_rate
    velocity = velocity + rate * position[[1, 0, 2]] * [[-1.0], [1.0], [0.0]]
    radius, climb = length(position), _dot(position, velocity)
    a = 1.0 / (2.0 / radius - _dot(velocity, velocity) / gm)
    e_cos, e_sin = 1.0 - radius / a, climb / np.sqrt(gm * a)
    lead = e_sin + 2.0 * np.arctan(e_sin / (1.0 + np.sqrt(1.0 - e_cos**2 - e_sin**2) - e_cos))
    along = velocity - position * (climb / radius**2)
    out, along = position * (a / radius), along * (a / length(along))
    sin, cos = sincos(lead)
    mean, ahead = out * cos - along * sin, along * cos + out * sin
    sin, cos = sincos(rate * (toe - toe[0]))
    for vector in (mean, ahead):
        x, y, _ = vector
        vector[:2] = x * cos - y * sin, x * sin + y * cos
    return mean, ahead, np.sqrt(gm / (a * a * a))
