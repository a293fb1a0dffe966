"""What must hold between every two frames."""

import itertools

import numpy as np
import pytest

import framekit as fk
from framekit.testing import check_frame

TIMES = fk.Time("2016-12-31T23:59:50") + np.array([-4e7, 3.0, 10.5, 17.0, 9e7])
ORBIT = fk.source(
    "keplerian", a=26_560e3, e=0.1, i=55, raan=40, argp=30, mean_anomaly=0, epoch=TIMES[1]
)
LOCAL = [fk.frame(family, origin=(48.78, 9.18, 300)) for family in ("ENU", "NED", "AER")]
FRAMES = [f for f in fk.default_graph().registered("frames") if isinstance(f, fk.Frame)] + LOCAL


@pytest.mark.parametrize("source", [f for f in FRAMES if f.kind == "cartesian"], ids=str)
def test_the_ready_checks_pass_from_each_frame_to_every_other(source):
    state = ORBIT.state(TIMES, frame=source)
    # One float near the Sun's distance resolves 0.03 mm.
    coarse = {"tolerance": 3e-4, "rate_tolerance": 3e-4} if source == "HELIOCENTRIC" else {}
    for target in FRAMES:
        check_frame(target, state, **coarse)


@pytest.mark.parametrize("middle", FRAMES, ids=str)
def test_a_detour_through_any_frame_changes_nothing(middle):
    for state in (ORBIT.state(TIMES), fk.source("nominal").state(TIMES, "G05")):
        stop = state.to(middle)
        for target in FRAMES:
            direct, detour = state.to(target), stop.to(target)
            allowed = 3e-4 if "HELIOCENTRIC" in (middle, target) else 1e-5
            np.testing.assert_allclose(detour.position, direct.position, rtol=0, atol=allowed)
            np.testing.assert_allclose(detour.velocity, direct.velocity, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("source", "target"), list(itertools.permutations(["ORB", "ECI", "ECEF", LOCAL[2]], 2)), ids=str
)
def test_covariance_follows_the_differenced_jacobian(source, target):
    state = ORBIT.state(TIMES[1], frame=source)
    sizes = np.array(
        [1e-4, 1e-4, 50, 1e-7, 1e-7, 0.01] if source == LOCAL[2] else [50] * 3 + [0.01] * 3
    )
    root = sizes[:, None] * np.random.default_rng(11).normal(size=(6, 6))

    def moved(change, covariance=None):
        both = np.concatenate([state.position, state.velocity]) + change
        given = {"frame": source, "time": state.time, "orbit": state.orbit}
        return fk.State(both[..., :3], both[..., 3:], covariance=covariance, **given).to(target)

    ahead, behind = moved(root.T), moved(-root.T)
    spread = np.hstack([ahead.position - behind.position, ahead.velocity - behind.velocity]) / 2
    expected = spread.T @ spread
    np.testing.assert_allclose(moved(0, root @ root.T).covariance, expected, rtol=1e-5)
    np.testing.assert_allclose(
        moved(0, root[:3] @ root[:3].T).covariance, expected[:3, :3], rtol=1e-5
    )
