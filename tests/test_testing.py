"""Each ready check fails on a plugin that has the fault it looks for."""

import numpy as np
import pytest

import framekit as fk
from framekit.plugin import AffineEdge, Edge, Transform
from framekit.testing import check_frame, check_source

TIMES = fk.Time("2020-06-25") + np.arange(3) * 100.0
STATE = fk.source("nominal").state(TIMES, "G05", frame="ECEF")


class Shifted(Edge):
    def __init__(self, there, back):
        super().__init__("ECEF", "BAD", name="shift")
        self.there, self.back = there, back

    def forward(self, points, context):
        return points.transformed(Transform.translation([self.there(context), 0, 0]))

    def inverse(self, points, context):
        return points.transformed(Transform.translation([self.back(context), 0, 0]))


def no_rate(context):
    return Transform.rotation("z", 1e-6 * (context.time - TIMES[0]))


@pytest.mark.parametrize(
    ("edge", "check"),
    [
        (Shifted(lambda c: 1, lambda c: -1.001), "Round trip"),
        (AffineEdge("ECEF", "BAD", no_rate, name="turn"), "Rates against finite differences"),
        (Shifted(lambda c: c.size, lambda c: -c.size), "Batch against single"),
        (Shifted(lambda c: 1, lambda c: -1), "does not pickle"),
    ],
)
def test_a_faulty_edge_is_caught(edge, check):
    with pytest.raises(AssertionError, match=check):
        check_frame(fk.Frame("BAD", edge=edge), STATE)


class TooFast(fk.Source):
    satellites = ("X01",)

    def compute_state(self, time, satellite):
        position = 7e6 + np.outer(time - TIMES[0], [1, 0, 0])
        return fk.State(position, [1.001, 0, 0], time=time, frame="ECEF")


def test_a_faulty_source_is_caught():
    with pytest.raises(AssertionError, match=r"velocity is off by 0\.001 m/s"):
        check_source(TooFast(), TIMES)
