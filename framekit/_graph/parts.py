"""The frame of part of a state, where the frame has parameters for each point."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from framekit._base.arrays import Real
from framekit._base.errors import InputError
from framekit._graph.context import Context
from framekit._graph.edge import Edge
from framekit._graph.frames import Frame
from framekit._graph.points import Points


def frame_of_part(frame: Frame, pick: Callable[[Real], Real]) -> Frame:
    """`frame` if the picked points still line up with its parameters; else one with no way out."""
    ancestor = frame
    while isinstance(ancestor, Frame) and ancestor.edge is not None:
        shape = ancestor.edge.shape
        numbers = np.arange(math.prod(shape)).reshape(shape)
        picked = pick(numbers) if shape else numbers
        if shape and not (picked.shape[-len(shape) :] == shape and (picked == numbers).all()):
            return attrs.evolve(frame, edge=_Cut(ancestor.edge, frame), key=f"{frame.key}[part]")
        ancestor = ancestor.edge.source
    return frame


class _Cut(Edge):
    def __init__(self, edge: Edge, frame: Frame) -> None:
        super().__init__(edge.source, frame.name, name="part of an array of frames")

    def forward(self, points: Points, context: Context) -> Points:
        raise InputError(
            f"This is part of a state in {self.target}, which has parameters for each point of the "
            "whole. Transform the whole state, and take the part after that."
        )

    inverse = forward
