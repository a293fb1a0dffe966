"""The frame BODY: axes fixed to a vehicle or a sensor, given by an attitude on another frame."""

from __future__ import annotations

from typing import TYPE_CHECKING

from framekit.plugin import FrameFamily, FrameLike, hookimpl

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit import Frame, Graph


@hookimpl
def framekit_frames() -> list[FrameFamily]:
    return [FrameFamily("BODY", "turned from base= by angles= or a quaternion=", _body)]


def _body(
    *,
    base: FrameLike,
    angles: ArrayLike | None = None,
    sequence: str | None = None,
    quaternion: ArrayLike | None = None,
    at: object = None,
    offset: ArrayLike | None = None,
    graph: Graph,
) -> Frame:
    """The axes of `base` after three turns about the moving axes, or a quaternion (w, x, y, z).

    `angles` are in degrees, and `sequence` is "ZYX" unless given. With `at`, there is one attitude
    for each of those times. `offset` leads from the base's origin to this one, in the new axes.
    """
    from framekit_plugins.attitude.frame import body_frame

    return body_frame(graph.frame(base), angles, sequence, quaternion, at, offset)
