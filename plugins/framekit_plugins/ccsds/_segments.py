"""From a block of a message to a segment of a tabulated source."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

import framekit as fk
from framekit.plugin import Document, Segment, TabulatedSource, muted, warn
from framekit_plugins.ccsds._block import COVARIANCE_UNITS, Block, Field, Fields
from framekit_plugins.ccsds._frames import Labels, frame_for

_LOCAL = re.compile(r"(RTN|RSW|RIC|QSW|UVW|TNW|NTW|VNC|LVLH)(?:_INERTIAL|(_ROTATING))?")
_FASTEST = 500e3  # m/s; well above any spacecraft, and below an orbit written in m/s for km/s
_ROUGH = 2.0  # m and m/s; room for rounding, and for SGP4's velocities


class Segments:
    """Makes the segments of one source, and each of its frames once."""

    def __init__(self, graph: fk.Graph) -> None:
        self._graph = graph
        self._frames: dict[Labels, fk.Frame] = {}

    def of(self, block: Block) -> Segment:
        """The block's states, with its interpolation and covariances."""
        for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"):
            block.need(key)
        if not block.states:
            raise block.document.error(
                f"the segment that starts here has no states. {Document.CUT_SHORT}", block.line
            )
        time, rows = _in_order(block)
        frame = self._frame(block, block.need("REF_FRAME"), time[0])
        _check_end(block, time)
        velocity, settings = _checked_velocity(block, time, rows), _interpolation(block)
        state = fk.State(rows[:, :3], velocity, time=time, frame=frame)
        if velocity is None and settings.get("method") != "lagrange":
            settings = {}
        start = block.time("USEABLE_START_TIME", "USABLE_START_TIME")
        stop = block.time("USEABLE_STOP_TIME", "USABLE_STOP_TIME")
        if max(start or time[0], time[0]) > min(stop or time[-1], time[-1]):
            raise block.document.error(
                "the segment that starts here has no state between its USEABLE_START_TIME and "
                "USEABLE_STOP_TIME. Correct or remove them.",
                block.line,
            )
        with _at(block, block.line):
            covariance = self._covariance(block, Segment(state, **settings))
            return Segment(state, **settings, covariance=covariance, start=start, stop=stop)

    def _frame(self, block: Block, name: Field, time: fk.Time) -> fk.Frame:
        own = name.text.upper() == block.text("REF_FRAME").upper()
        epoch = block.time("REF_FRAME_EPOCH") if own else None
        labels = Labels(block.text("CENTER_NAME"), name.text, epoch)
        if labels not in self._frames:
            with _at(block, name.line):
                self._frames[labels] = frame_for(labels, time, self._graph)
        return self._frames[labels]

    def _covariance(self, block: Block, segment: Segment) -> fk.State | None:
        """The block's covariances in the frame of its states."""
        if not block.covariances:
            return None
        given = block.covariances
        matrices = np.array([_matrix(block, fields) for fields in given])
        if "START_TIME" in block.fields or len(block.epochs) > 1 or "EPOCH" in given[0]:
            time = block.times([block.need("EPOCH", fields) for fields in given])
        else:
            time = segment.time[np.zeros(len(given), int)]
        table = TabulatedSource({"": segment}, warn_error=np.inf, max_error=np.inf)
        state = table.state(time, missing="nan")
        kept = np.argsort(time - time[0], kind="stable")
        kept = kept[~np.isnan(state.position[kept, 0])]
        if len(kept) < len(given):
            warn(
                f"{block.document.name}: covariances outside the times of their segment's states "
                f"are left out ({len(given) - len(kept)} of {len(given)}). Check their epochs."
            )
        groups: dict[str, list[int]] = {}
        for k in kept.tolist():
            groups.setdefault(_frame_field(block, given[k]).text.upper(), []).append(k)
        turned = None
        for rows in groups.values():
            name = _frame_field(block, given[rows[0]])
            turned = self._turned(block, name, state[rows], matrices[rows])
            matrices[rows] = turned.covariance
        return turned if len(groups) < 2 else _with(state[kept], matrices[kept])

    def _turned(self, block: Block, name: Field, state: fk.State, matrices: Any) -> fk.State:
        graph, time = self._graph, state.time
        assert time is not None
        if local := _LOCAL.fullmatch(name.text.upper()):
            family = local[1].replace("UVW", "RTN")
            frame = graph.frame(family, reference=state, rotating=bool(local[2]))
        else:
            frame = self._frame(block, name, time[0])
        if frame == state.frame:
            return _with(state, matrices)
        with muted():  # the accuracy of the way there has no bearing on a covariance
            return _with(state.to(frame, graph=graph), matrices).to(state.frame, graph=graph)


@contextlib.contextmanager
def _at(block: Block, line: int) -> Iterator[None]:
    """Gives an error the name of the file, and a line."""
    try:
        yield
    except fk.FileError:
        raise
    except fk.FramekitError as error:
        raise block.document.error(str(error), line) from None


def _with(state: fk.State, covariance: Any) -> fk.State:
    return fk.State(
        state.position, state.velocity, time=state.time, frame=state.frame, covariance=covariance
    )


def _frame_field(block: Block, fields: Fields) -> Field:
    given = fields.get("COV_REF_FRAME")
    return given if given and given.text else block.need("REF_FRAME")


def _matrix(block: Block, fields: Fields) -> Any:
    matrix, lower = np.empty((6, 6)), np.tril_indices(6)
    values = [block.quantity(key, unit, fields) for key, unit in COVARIANCE_UNITS.items()]
    matrix[lower] = matrix.T[lower] = values
    return matrix


def _in_order(block: Block) -> tuple[fk.Time, Any]:
    """The times and states, without those that only repeat the line before."""
    time, rows = block.times(block.epochs), np.array(block.states)
    step = time[1:] - time[:-1]
    if (step < 0).all():  # a backward propagation
        return time[::-1], rows[::-1]
    if (step < 0).any():
        late = block.epochs[int(np.argmax(step < 0)) + 1]
        raise block.document.error(
            f"{late.text} is earlier than the state before it. Correct the time, or start a new "
            "segment here.",
            late.line,
        )
    new = np.append(True, (step > 0) | (rows[1:] != rows[:-1]).any(axis=1))
    return time[new], rows[new]


def _check_end(block: Block, time: fk.Time) -> None:
    stop = block.time("STOP_TIME") if block.ends_file else None
    # Some producers give the end that was asked for, which may lie part of a step further on.
    step = float(time[-1] - time[-2]) if len(time) > 1 else 1.0
    if stop and stop - time[-1] > max(0.99 * step, 1e-3):
        warn(
            f"{block.document.name} ends at {time[-1]}, before its STOP_TIME of {stop}. "
            f"{Document.CUT_SHORT}"
        )


def _checked_velocity(block: Block, time: fk.Time, rows: Any) -> Any:
    """The velocities, or None if zeros stand in for them. Impossible ones give a warning."""
    name, position, velocity = block.document.name, rows[:, :3], rows[:, 3:]
    if np.abs(velocity).max() > _FASTEST:
        warn(
            f"{name} has speeds above {_FASTEST / 1e3:g} km/s. Its numbers are taken as km and "
            "km/s, so check that they are not metres."
        )
    elif _contradict(time[1:] - time[:-1], position, velocity):
        if not velocity.any():
            warn(f"{name} has zeros for its velocities, so they are derived from the positions.")
            return None
        warn(
            f"{name}: the velocities do not fit the positions, so states may be far off. Check "
            "that they are in km/s and km in one frame, and that the steps are well below an orbit."
        )
    return velocity


def _contradict(step: Any, position: Any, velocity: Any) -> bool:
    """Whether over most steps the position moves otherwise than the velocities at their ends say.

    On a bend the two differ by about dv**2 / (12 v), for a change of velocity dv.
    """
    k = np.flatnonzero(step > 0)
    first, second = velocity[k], velocity[k + 1]
    miss = (position[k + 1] - position[k]) / step[k, None] - (first + second) / 2
    miss, change, speed = np.linalg.norm([miss, second - first, first], axis=-1)
    bend = change * np.minimum(1.0, change / (speed + _ROUGH))
    allowed = bend + 0.01 * speed + _ROUGH * (1.0 + 1.0 / step[k])
    return 2 * int(np.count_nonzero(miss > allowed)) > len(k)


def _interpolation(block: Block) -> dict[str, Any]:
    """The method and degree that the block declares, else Hermite's through four states."""
    method = block.text("INTERPOLATION").lower()
    if method == "linear":
        return {"method": "lagrange", "degree": 1}
    if method not in ("", "hermite", "lagrange"):
        warn(
            f"{block.document.name} asks for the interpolation {method.upper()!r}, which is not "
            "supported. Hermite's is used, and interpolation_error gives its error."
        )
        return {}
    degree = None
    if block.text("INTERPOLATION_DEGREE"):
        degree = block.quantity("INTERPOLATION_DEGREE", "", block.fields)
    return {"method": method or None, "degree": int(degree) if degree else None}
