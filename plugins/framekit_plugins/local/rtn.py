"""The frame that rides with a satellite: radial, transverse and normal."""

from __future__ import annotations

import functools
import hashlib

import numpy as np

from framekit import Frame, Graph, InputError, State, Time
from framekit.plugin import AffineEdge, Context, FloatArray, Transform


def rtn(reference: State, graph: Graph) -> Frame:
    """The origin is at `reference`, which may be in any frame and may be an array of states.

    The axes follow its inertial position and velocity, and turn about the normal as they would on
    its osculating orbit. The slow turning of the orbit's plane under other forces is left out.
    """
    if not isinstance(reference, State) or reference.velocity is None:
        raise InputError("RTN needs reference= to be a State that has a velocity.")
    inertial = reference.to("ECI", graph=graph)
    r, v = inertial.position, np.asarray(inertial.velocity)
    h = np.cross(r, v)
    radius, momentum = (np.linalg.norm(vector, axis=-1, keepdims=True) for vector in (r, h))
    if (momentum == 0).any():
        raise InputError("RTN needs a reference that moves across its radius, or it has no normal.")
    radial, normal = r / radius, h / momentum
    transverse, turn = np.cross(normal, radial), momentum / radius**2
    axes = np.stack([radial, transverse, normal], axis=-2)
    rate = np.stack([turn * transverse, -turn * radial, 0 * normal], axis=-2)

    turned = "time" in graph.route(reference.frame, "ECI", orbit=reference.orbit).needs
    transform = functools.partial(_to_rtn, r, v, axes, rate, inertial.time, turned)
    name = f"RTN({inertial.time})" if inertial.time else "RTN(reference)"
    edge = AffineEdge("ECI", name, transform, name="orbit axes", accuracy=0.0, shape=inertial.shape)
    key = f"{name}{r.shape}{hashlib.sha256(r.tobytes() + v.tobytes()).hexdigest()}"
    labels = ("radial", "transverse", "normal")
    return Frame(name, "radial, transverse, normal", axes=labels, edge=edge, key=key)


def _to_rtn(
    r: FloatArray,
    v: FloatArray,
    axes: FloatArray,
    rate: FloatArray,
    time: Time | None,
    turned: bool,
    context: Context,
) -> Transform:
    if turned and "eop" in context.options:
        raise InputError(
            "The RTN frame's reference was taken to ECI with the bundled Earth orientation, and "
            "this call has another. Give reference=state.to('ECI', eop=...)."
        )
    if time is not None and context.has_time:
        context.fail(
            "The time differs from that of the RTN frame's reference, which has moved meanwhile. "
            "Give the reference at the same times as the points.",
            abs(context.time - context.select(time)) > 1e-9,
        )
    shift = Transform.translation(-context.select(r, 1), -context.select(v, 1))
    turn = Transform.linear(context.select(axes, 2), context.select(rate, 2), orthogonal=True)
    return shift.then(turn)
