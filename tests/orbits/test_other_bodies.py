"""A plugin's shape that declares no Body still is not taken for the Earth."""

import math

import numpy as np
import pytest

import framekit as fk
from framekit.plugin import AffineEdge, GeodeticEdge, Transform, hookimpl
from framekit.testing import check_frame

T = fk.Time("2024-03-01T01:00:00")
BALL = fk.Ellipsoid(5e5, math.inf)


def centre(context):
    velocity = np.array([0, 900.0, 0])
    return Transform.translation(velocity * (context.time - T)[..., None] + 3e8, velocity)


class Ball:
    @hookimpl
    def framekit_frames(self):
        return [fk.Frame("BALL"), fk.Frame("BALL_LLH", kind="geographic", ellipsoid=BALL)]

    @hookimpl
    def framekit_edges(self):
        shift = AffineEdge("ECI", "BALL", centre, name="centre", needs="time")
        return [shift, GeodeticEdge("BALL", "BALL_LLH", BALL)]


GRAPH = fk.Graph([Ball()])
ELEMENTS = {"a": 2e6, "i": 90, "mean_anomaly": 90, "epoch": T, "frame": "BALL"}
ORBIT = GRAPH.source("keplerian", gm=6e10, **ELEMENTS)


def test_an_observer_stands_on_it():
    observer = fk.Observer((90, 0, 0), frame="BALL_LLH", graph=GRAPH)
    look = observer.look(ORBIT, T)
    assert (look.range, look.elevation, look.visible) == pytest.approx((1.5e6, 90, True))
    gps = fk.source("nominal")  # from a graph that does not know the ball
    right = np.linalg.norm(gps.state(T, "G05", frame="ECI").position + 3e8 - (0, 0, 5e5))
    assert observer.look(gps, T, "G05").range == pytest.approx(right, abs=1e-6)


def test_its_frames_pass_the_checks():
    state = GRAPH.transform(ORBIT.state(T + 900), "ORB", "BALL")
    chief = GRAPH.frame("RTN", reference=ORBIT.state(T + 900))
    for frame in ("BALL_LLH", GRAPH.frame("NED", origin=(10, 20, 0), frame="BALL_LLH"), chief):
        check_frame(frame, state, graph=GRAPH)


def test_the_earths_gm_is_not_assumed():
    with pytest.raises(fk.InputError, match="Give gm="):
        GRAPH.source("keplerian", **ELEMENTS)
    with pytest.raises(fk.InputError, match="Give gm="):
        fk.elements(ORBIT.state(T), graph=GRAPH)
    found = fk.elements(ORBIT.state(T), gm=6e10, graph=GRAPH)
    assert (found.perigee_height, found.orbit_class) == (pytest.approx(1.5e6), "BALL orbit")


def test_a_frame_that_is_far_from_any_centre_needs_a_gm():
    far = fk.Frame("FAR", edge=AffineEdge("ECI", "FAR", centre, name="centre", needs="time"))
    with pytest.raises(fk.InputError, match="Give gm="):
        fk.source("keplerian", **ELEMENTS | {"frame": far})
    with pytest.warns(fk.FramekitWarning, match="km above the Earth"):
        fk.Observer((5e5, 0, 0), frame=far, time=T)
