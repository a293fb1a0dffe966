"""From CENTER_NAME, REF_FRAME and REF_FRAME_EPOCH to a frame, and back."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

import framekit as fk
from framekit.plugin import AffineEdge, Body, FloatArray, Transform, listing, muted, warn

_SPELLINGS = {
    **dict.fromkeys(("ICRF1", "ICRF2", "ICRF3", "GCRF2", "GCRF3"), "ECI"),
    **dict.fromkeys(("ITRF2020", "ITRS", "WGS84", "FIXEDEARTH"), "ECEF"),
    **dict.fromkeys(("TDR", "GTOD", "EFG", "GRC"), "PEF"),
    **dict.fromkeys(("TEMEOFDATE", "TEMEOFEPOCH"), "TEME"),
    **dict.fromkeys(("TODEARTH", "TOEEARTH", "TRUEOFDATE", "TRUEOFEPOCH"), "TOD"),
    **dict.fromkeys(("MODEARTH", "MOEEARTH", "MEANOFDATE", "MEANOFEPOCH"), "MOD"),
    **dict.fromkeys(("ECLIPJ2000", "J2000ECLIPTIC"), "ECLIPTIC"),
    **dict.fromkeys(("MJ2000EQ", "EARTHMJ2000EQ"), "EME2000"),
    "MEANEARTH": "MOONME",
}
_NEED_EPOCH = ("TEMEOFEPOCH", "TOEEARTH", "MOEEARTH", "TRUEOFEPOCH", "MEANOFEPOCH")
_CENTRES = {"LUNA": "MOON", "301": "MOON", "399": "EARTH", "10": "SUN"}  # the numbers are NAIF's
_SPINNING = 1e-6  # radians in a minute, which is far above any precession
_WRITTEN = {"ECEF": "ITRF2020", "PEF": "TDR", "ITRF93": "ITRF-93", "ITRF97": "ITRF-97"}


class Labels(NamedTuple):
    """What a message calls a frame."""

    centre: str
    axes: str
    epoch: fk.Time | None = None


class _FixedAxes(AffineEdge):
    """From a body's inertial frame to other axes that do not turn, at the same centre."""

    labels: Labels


def frame_for(labels: Labels, time: fk.Time, graph: fk.Graph) -> fk.Frame:
    """The frame of a message's states, one of which is at `time`."""
    body, axes = _body(labels.centre, graph), _registered(labels.axes, graph)
    name, epoch = _plain(labels.axes), labels.epoch
    if epoch is None and name in _NEED_EPOCH:
        raise fk.NotFoundError(f"the frame {labels.axes} has no REF_FRAME_EPOCH. Add it.")
    if name == "GRC":
        warn(
            "The frame GRC is taken as PEF, which has no polar motion. If the producer means ITRF, "
            "up to 15 m away, write that in REF_FRAME."
        )
    home = graph.body(axes)
    turning = bool(home.inertial) and "time" in graph.route(home.inertial or "", axes).needs
    if home.name == body.name and not (turning and epoch):
        return axes
    if not (body.inertial and home.inertial) or (
        home.name != body.name and (home.inertial != "ECI" or (turning and not epoch))
    ):
        raise fk.NotFoundError(
            f"the frame {labels.axes} is not supported at the centre {labels.centre}. Ask for the "
            "file in ICRF or EME2000."
        )
    epoch = epoch if turning else None
    matrix = _rotation(home.inertial, axes, epoch or time, graph)
    if epoch:
        with muted():
            turn = _rotation(home.inertial, axes, epoch + 60, graph) - matrix
        if np.abs(turn).max() > _SPINNING:
            warn(
                f"{labels.axes} has a REF_FRAME_EPOCH, so its axes are held still as they are at "
                f"{epoch}. Remove that keyword if they turn with the {home.name}."
            )
    if home.name != body.name:
        matrix = matrix @ _from_icrf(body, time, graph).T
    if np.abs(matrix - np.eye(3)).max() < 1e-12:
        return graph.frame(body.inertial)
    with muted():
        accuracy = graph.route(home.inertial, axes).accuracy
    label = f"{axes}({', '.join(map(str, filter(None, (home != body and body.name, epoch))))})"
    what = f"the axes of {axes}" + (f" as they are at {epoch}" if epoch else "")
    transform = Transform.linear(matrix, orthogonal=False)
    edge = _FixedAxes(body.inertial, label, transform, name=what, accuracy=accuracy)
    edge.labels = Labels(body.name.upper(), labels.axes.upper(), epoch)
    return fk.Frame(label, f"{what}, at the centre of {body.name}", edge=edge, key=label)


def labels_for(frame: fk.Frame, time: fk.Time, graph: fk.Graph) -> Labels | None:
    """The labels that are read back as this frame, if there are any."""
    if isinstance(frame.edge, _FixedAxes):
        return frame.edge.labels
    try:
        body = graph.body(frame)
    except fk.NotFoundError:
        return None
    names = [frame.name, *frame.aliases]
    for axes in ("GCRF" if frame == "ECI" else "ICRF", *names):
        labels = Labels(body.name.upper(), _WRITTEN.get(axes, axes))
        try:
            if frame_for(labels, time, graph) == frame:
                return labels
        except fk.NotFoundError:
            continue
    return None


def _plain(name: str) -> str:
    """One spelling for ITRF-97, ITRF1997 and itrf97, and for ITRF14 and ITRF2014."""
    name = re.sub(r"[\s_-]", "", name.upper())
    return re.sub(r"^ITRF(?=[0-7]\d$)", "ITRF20", re.sub(r"^ITRF19(?=\d\d$)", "ITRF", name))


def _body(centre: str, graph: fk.Graph) -> Body:
    bodies: tuple[Body, ...] = graph.registered("bodies")
    for body in bodies:
        if _plain(body.name) in (_plain(centre), _CENTRES.get(_plain(centre))):
            return body
    raise fk.NotFoundError(
        f"the centre {centre!r} is not supported. Ask for the file at one of "
        f"{listing(body.name for body in bodies)}, or install a plugin that adds the body."
    )


def _registered(name: str, graph: fk.Graph) -> fk.Frame:
    """A Cartesian frame that needs nothing but a time to say where it is."""
    wanted = _SPELLINGS.get(_plain(name), _plain(name))
    items: tuple[Any, ...] = graph.registered("frames")
    for item in items:
        if wanted in map(_plain, (item.name, *item.aliases)):
            try:
                frame = graph.frame(item.name)
                body = graph.body(frame)
                needs = graph.route(body.inertial or body.fixed or frame, frame).needs
            except (fk.InputError, fk.NotFoundError):
                continue
            if frame.kind == "cartesian" and "orbit" not in needs:
                return frame
    raise fk.NotFoundError(
        f"the frame {name!r} is not supported. Ask for the file in GCRF, ICRF, EME2000, TOD, MOD, "
        "TEME or an ITRF, or install a plugin that adds the frame."
    )


def _rotation(source: str, target: fk.Frame | str, time: fk.Time, graph: fk.Graph) -> FloatArray:
    """The matrix between two frames' axes, whatever lies between their origins."""
    reach = 1e11 if graph.body(source) != graph.body(target) else 1e7
    ends = graph.transform(np.vstack([np.eye(3), -np.eye(3)]) * reach, source, target, time=time)
    return np.asarray((ends[:3] - ends[3:]).T / (2 * reach))


def _from_icrf(body: Body, time: fk.Time, graph: fk.Graph) -> FloatArray:
    """The matrix to a body's inertial axes, which are those of ICRF if no route says otherwise."""
    try:
        with muted():  # where the body is has no bearing on its axes
            return _rotation("ECI", body.inertial or "", time, graph)
    except (fk.NotFoundError, fk.CoverageError):
        return np.eye(3)
