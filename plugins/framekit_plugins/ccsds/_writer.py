"""Writing any source's states as an OEM or OPM, version 2.0."""

from __future__ import annotations

import datetime as dt
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

import framekit as fk
from framekit.plugin import FrameLike, Segment, TabulatedSource, muted, states_to_save, warn
from framekit_plugins.ccsds._block import COVARIANCE_UNITS, STATE_UNITS
from framekit_plugins.ccsds._frames import labels_for

_SCALES = ("UTC", "TAI", "TT", "TDB", "GPS")
_STATE = " ".join(["%.9f"] * 3 + ["%.12f"] * 3)  # a micrometre, and a nanometre a second


class Written(NamedTuple):
    """One segment, with its numbers in km and km/s."""

    metadata: dict[str, str]
    epochs: list[str]
    states: Any
    covariances: list[tuple[str, list[str]]]


def blocks_of(
    kind: str,
    source: fk.Source,
    time: fk.Time,
    names: Sequence[str],
    frame: FrameLike | None,
    options: Mapping[str, Any],
) -> list[Written]:
    """One segment for each unbroken run of a satellite's states."""
    time = _epochs(kind, time)
    graph = source.graph
    frame = _usual_frame(source, time, names[0]) if frame is None else graph.frame(frame)
    labels = labels_for(frame, time[0], graph)
    if labels is None:
        raise fk.InputError(
            f"An {kind} has no name for the frame {frame}. Choose a Cartesian frame at the centre "
            "of a body, such as ECI, EME2000 or ECEF."
        )
    state, names = states_to_save(source, time, names, frame, **options)
    valid = ~np.isnan(state.position[..., 0])
    if state.velocity is None or np.isnan(state.velocity[valid]).any():
        raise fk.InputError(
            f"An {kind} needs velocities, and this source lacks some. Save it as SP3 instead."
        )
    shared = {"CENTER_NAME": labels.centre, "REF_FRAME": labels.axes}
    if labels.epoch:
        shared["REF_FRAME_EPOCH"] = labels.epoch.to(time.scale).iso
    shared["TIME_SYSTEM"] = time.scale
    object_ids, epochs = getattr(source, "object_ids", {}), time.iso.tolist()
    blocks = []
    for k, name in enumerate(names):
        own = {"OBJECT_NAME": _text(name), "OBJECT_ID": _text(object_ids.get(name) or name)}
        edges = np.flatnonzero(np.diff(valid[k], prepend=False, append=False))
        for rows in map(slice, edges[::2], edges[1::2]):
            blocks.append(_block(kind, own | shared, epochs[rows], state[k, rows]))
    return blocks


def _epochs(kind: str, time: fk.Time) -> fk.Time:
    """The times as they will be written: to the nanosecond, in a scale that the standard has."""
    if kind == "OPM" and len(time) != 1:
        raise fk.InputError(f"An OPM holds one time, not {len(time)}. Give one, or write an OEM.")
    if not len(time) or np.isnan(time - time).any() or not (time[1:] > time[:-1]).all():
        raise fk.InputError(f"The times of an {kind} must be known and must increase.")
    return time if time.scale in _SCALES else time.to("UTC")


def _usual_frame(source: fk.Source, time: fk.Time, name: str) -> fk.Frame:
    """The source's own frame, or the nearest to it that a message can name."""
    graph = source.graph
    with muted():
        own = source.state(time[0], name, missing="nan")
    frame = graph.frame(own.orbit.frame if own.orbit else own.frame)
    if labels_for(frame, time[0], graph):
        return frame
    body = graph.body(frame)
    return graph.frame(body.inertial or body.fixed or frame)


def _block(kind: str, metadata: dict[str, str], epochs: list[str], state: Any) -> Written:
    if kind == "OEM":
        metadata |= {"START_TIME": epochs[0], "STOP_TIME": epochs[-1], **_interpolation(state)}
    covariances = []
    if state.covariance is not None and state.covariance.shape[-1] == 6:
        triangles = state.covariance[:, *np.tril_indices(6)] / 1e6
        for k in np.flatnonzero(np.isfinite(triangles).all(axis=1)):
            covariances.append((epochs[k], [f"{value:.15e}" for value in triangles[k]]))
    elif state.covariance is not None:
        warn(f"An {kind} holds only 6x6 covariances, so those of the position alone are left out.")
    return Written(metadata, epochs, np.hstack([state.position, state.velocity]) / 1e3, covariances)


def _interpolation(state: fk.State) -> dict[str, str]:
    """The better method for these states. Hermite's suffers if, as in SGP4, the velocity is not
    quite the rate of the position, and Lagrange's if the steps are long."""
    count, time = len(state), state.time
    if count < 2 or time is None:
        return {}
    choices = {"HERMITE": min(7, 2 * count - 1), "LAGRANGE": min(7, count - 1)}
    middles = time[:-1] + (time[1:] - time[:-1]) / 2

    def error(method: str) -> float:
        table = TabulatedSource({"": Segment(state, method=method, degree=choices[method])})
        return float(np.median(table.interpolation_error(middles)))

    best = min(choices, key=error)
    return {"INTERPOLATION": best, "INTERPOLATION_DEGREE": str(choices[best])}


def _text(value: str) -> str:
    """One line of printable ASCII, as the standard demands."""
    return re.sub(r"[^ -~]", "?", " ".join(str(value).split())) or "UNKNOWN"


def write(path: Path, kind: str, syntax: str, blocks: Sequence[Written], originator: str) -> None:
    """A message holds one object, so several go into an `ndm` element, or after one another."""
    now = f"{dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%S}"
    header = {"CREATION_DATE": now, "ORIGINATOR": _text(originator)}
    by_object = itertools.groupby(blocks, lambda block: block.metadata["OBJECT_NAME"])
    messages = [list(own) for _, own in by_object]
    lines = (_kvn if syntax == "KVN" else _xml)(kind, header, messages)
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.writelines(line + "\n" for line in lines)


def _keywords(values: Mapping[str, str]) -> Iterator[str]:
    return (f"{key} = {value}" for key, value in values.items())


def _numbers(row: Any) -> list[str]:
    return (_STATE % tuple(row)).split()


def _kvn(kind: str, header: dict[str, str], messages: list[list[Written]]) -> Iterator[str]:
    for k, block in enumerate(itertools.chain(*messages)):
        if kind == "OPM" or not k:
            yield from _keywords({f"CCSDS_{kind}_VERS": "2.0", **header})
        yield ""
        yield from _kvn_segment(block) if kind == "OEM" else _kvn_parameters(block)


def _kvn_parameters(block: Written) -> Iterator[str]:
    yield from _keywords(block.metadata | {"EPOCH": block.epochs[0]})
    numbers = _numbers(block.states[0]) + [n for _, own in block.covariances for n in own]
    for (key, unit), number in zip((STATE_UNITS | COVARIANCE_UNITS).items(), numbers, strict=False):
        yield f"{key} = {number} [{unit}]"


def _kvn_segment(block: Written) -> Iterator[str]:
    yield from ("META_START", *_keywords(block.metadata), "META_STOP", "")
    for epoch, row in zip(block.epochs, block.states.tolist(), strict=True):
        yield f"{epoch} {_STATE % tuple(row)}"
    if block.covariances:
        yield from ("", "COVARIANCE_START")
        for epoch, numbers in block.covariances:
            yield from _keywords({"EPOCH": epoch, "COV_REF_FRAME": block.metadata["REF_FRAME"]})
            yield from (" ".join(numbers[k * (k + 1) // 2 :][: k + 1]) for k in range(6))
        yield "COVARIANCE_STOP"


def _element(tag: str, values: Mapping[str, str], depth: int) -> str:
    indent = "  " * depth
    inner = "".join(f"{indent}  <{key}>{escape(text)}</{key}>\n" for key, text in values.items())
    return f"{indent}<{tag}>\n{inner}{indent}</{tag}>"


def _xml(kind: str, header: dict[str, str], messages: list[list[Written]]) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield from ["<ndm>"] * (len(messages) > 1)
    for blocks in messages:
        yield f'<{kind.lower()} id="CCSDS_{kind}_VERS" version="2.0">'
        yield from (_element("header", header, 1), "  <body>")
        for block in blocks:
            yield from ("    <segment>", _element("metadata", block.metadata, 3), "      <data>")
            for epoch, row in zip(block.epochs, block.states.tolist(), strict=True):
                values = dict(zip(STATE_UNITS, _numbers(row), strict=True))
                yield _element("stateVector", {"EPOCH": epoch} | values, 4)
            for epoch, numbers in block.covariances:
                values = {"EPOCH": epoch} if kind == "OEM" else {}
                values["COV_REF_FRAME"] = block.metadata["REF_FRAME"]
                values |= zip(COVARIANCE_UNITS, numbers, strict=True)
                yield _element("covarianceMatrix", values, 4)
            yield from ("      </data>", "    </segment>")
        yield from ("  </body>", f"</{kind.lower()}>")
    yield from ["</ndm>"] * (len(messages) > 1)
