"""A body frame from an attitude that is fixed, given for each point, or given in time."""

from __future__ import annotations

import functools
import hashlib
from typing import Any

import numpy as np

from framekit import Frame, InputError, Time
from framekit.plugin import AffineEdge, Context, FloatArray, Transform
from framekit_plugins.attitude import quaternions

_SAME_TIME = 1e-9
_LONG_GAP = 10  # times the usual interval
_AMBIGUOUS = np.radians(179)
_ONE_OR_EACH = "Give one offset for all attitudes, or one for each."


def body_frame(
    base: Frame, angles: Any, sequence: str | None, quaternion: Any, at: object, offset: Any
) -> Frame:
    """See the family BODY."""
    if base.kind != "cartesian":
        raise InputError(
            f"A body frame needs a Cartesian base, and {base} is {base.kind}. Use a local frame, "
            "such as base=fk.frame('NED', origin=...)."
        )
    attitude = _attitude(angles, sequence, quaternion, offset is not None and at is None)
    arm = quaternions.vectors((0, 0, 0) if offset is None else offset, "offset", 3, "m")
    digest = hashlib.sha256(attitude.tobytes() + arm.tobytes())
    transform: Any
    if at is None:
        transform = functools.partial(_each, quaternions.matrix(attitude), arm)
        shapes = [attitude.shape[:-1], arm.shape[:-1]]
        if not any(shapes):
            transform = _to_body(quaternions.matrix(attitude), None, arm)
    else:
        times = Time(at)
        transform, shapes = _History(times, attitude, arm).transform, [()]
        digest.update(np.array(times.to("TAI").julian_date).tobytes())
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(_ONE_OR_EACH) from None
    name, needs = f"BODY({base})", () if at is None else "time"
    edge = AffineEdge(
        base, name, transform, name="attitude", accuracy=0.0, needs=needs, shape=shape
    )
    key = f"BODY({base.key}){shapes}{digest.hexdigest()}"
    return Frame(name, "axes fixed to a vehicle or sensor", edge=edge, key=key)


def _attitude(angles: Any, sequence: str | None, quaternion: Any, may_be_none: bool) -> FloatArray:
    if angles is not None and quaternion is None:
        return quaternions.from_angles(angles, "ZYX" if sequence is None else sequence)
    if angles is not None or (quaternion is None and not may_be_none):
        raise InputError("Give the attitude once: as angles= or as quaternion=.")
    if sequence is not None:
        raise InputError("sequence= is the order of angles=. Leave it out, or give angles.")
    return quaternions.normalised((1, 0, 0, 0) if quaternion is None else quaternion)


def _to_body(
    matrix: FloatArray, rate: FloatArray | None, arm: FloatArray, slide: FloatArray | None = None
) -> Transform:
    shift = Transform.translation(-arm) if slide is None else Transform.translation(-arm, -slide)
    return Transform.linear(matrix, rate, orthogonal=True).then(shift)


def _each(matrix: FloatArray, arm: FloatArray, context: Context) -> Transform:
    return _to_body(context.select(matrix, 2), None, context.select(arm, 1))


class _History:
    """Between two attitudes the body turns the short way, about one axis at a steady rate.

    A lever arm that is given for each time changes steadily too.
    """

    def __init__(self, times: Time, attitudes: FloatArray, arm: FloatArray) -> None:
        if len(times.shape) != 1 or len(times) < 2 or attitudes.shape[:-1] != times.shape:
            raise InputError(
                f"at= needs two or more times with an attitude for each, not {times.shape} times "
                f"and {attitudes.shape[:-1]} attitudes. For a fixed attitude, leave at= out."
            )
        if arm.shape[:-1] not in ((), times.shape):
            raise InputError(_ONE_OR_EACH)
        self._times, self._attitudes, self._arm = times, attitudes, arm
        self._seconds = times - times[0]
        self._lengths = times[1:] - times[:-1]
        if not (self._lengths > 0).all():
            k = int(np.argmin(self._lengths > 0))
            raise InputError(
                f"The times in at= must rise, but {times[k]} is followed by {times[k + 1]}. Sort "
                "them, and drop repeats."
            )
        turns = quaternions.turn_between(attitudes[:-1], attitudes[1:])
        self._spins = turns / self._lengths[:, None]
        self._slides = np.diff(arm, axis=0) / self._lengths[:, None] if arm.ndim > 1 else None
        self._gaps = self._lengths > _LONG_GAP * np.median(self._lengths)
        self._ambiguous = np.linalg.norm(turns, axis=-1) > _AMBIGUOUS

    def transform(self, context: Context) -> Transform:
        time, last = context.time, len(self._lengths) - 1
        seconds = time - self._times[0]
        k = np.clip(self._seconds.searchsorted(seconds + _SAME_TIME, "right") - 1, 0, last)
        elapsed = time - self._times[k]
        # The last attitude before a hole in the data still ends a good interval.
        k = k - (np.isnan(self._spins[k, 0]) & (elapsed <= _SAME_TIME) & (k > 0))
        elapsed, spin = time - self._times[k], self._spins[k]
        self._check(context, k, elapsed)
        # From the nearer end, so that an attitude with a hole on each side holds at its own time.
        near = k + (2 * elapsed > self._lengths[k])
        elapsed = np.asarray(time - self._times[near])[..., None]

        def change(rate: FloatArray) -> FloatArray:
            return np.where(np.abs(elapsed) <= _SAME_TIME, 0.0, rate * elapsed)

        turn = quaternions.from_turn(change(spin))
        matrix = quaternions.matrix(quaternions.product(self._attitudes[near], turn))
        rate = np.cross(matrix, spin[..., None], axis=-2) if context.needs_rates else None
        if self._slides is None:
            return _to_body(matrix, rate, self._arm)
        return _to_body(matrix, rate, self._arm[near] + change(self._slides[k]), self._slides[k])

    def _check(self, context: Context, k: Any, elapsed: Any) -> None:
        left = self._lengths[k] - elapsed
        context.refuse(
            f"The time lies outside the attitude data, which run from {self._times[0]} to "
            f"{self._times[-1]}. Give attitudes that cover it, or missing='nan'.",
            (elapsed < -_SAME_TIME) | (left < -_SAME_TIME),
        )
        between = (elapsed > _SAME_TIME) & (left > _SAME_TIME)
        context.warn(
            "The time falls in a gap in the attitude data, over ten times their usual interval. "
            "The body is taken to turn steadily across it; leave such points out if it did not.",
            between & self._gaps[k],
        )
        context.warn(
            "The attitude changes by half a turn from one time to the next, so the way round is "
            "unknown. Give attitudes that lie closer together.",
            between & self._ambiguous[k],
        )
