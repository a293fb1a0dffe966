"""Broadcast orbits and clocks against RTKLIB, and their velocities against Orekit."""

import collections

import numpy as np
import pytest

import framekit as fk


def numbers(rows, *names):
    return np.array([[float(row[name] or "nan") for name in names] for row in rows])


# S26 is a placeholder, and some records of S27 and I10 have no accuracy prediction.
@pytest.mark.filterwarnings(
    "ignore:Set aside", "ignore:The orbit and clock of (S26|S27|I10) may be"
)
@pytest.mark.parametrize("name", ["broadcast.csv", "broadcast_conditional.csv"])
def test_every_row(data, table, name):
    groups = collections.defaultdict(lambda: collections.defaultdict(list))
    for row in table(f"gnss/expected/{name}"):
        needs = row.get("needs", "")
        message = row["message"] if "message" in needs else None
        groups[row["file"], message, "unhealthy" in needs][row["sat"]].append(row)
    for (file, message, unhealthy), by_satellite in groups.items():
        nav = fk.load(data / "gnss" / file, message=message, unhealthy=unhealthy)
        for satellite, rows in by_satellite.items():
            times = fk.Time([row["time_gps"] for row in rows], "GPS")
            state, case = nav.state(times, satellite, frame="ECEF"), (file, message, satellite)
            position = np.linalg.norm(state.position - numbers(rows, "x_m", "y_m", "z_m"), axis=1)
            velocity = np.linalg.norm(state.velocity - numbers(rows, "vx", "vy", "vz"), axis=1)
            clock = np.abs(nav.clock(times, satellite) - numbers(rows, "clock_s")[:, 0])
            assert position.max() < (0.05 if satellite[0] == "R" else 1e-3), case
            assert np.isfinite(state.velocity).all(), case
            assert not (velocity > 1e-4).any(), case
            assert not (clock > 1e-12).any(), case
            toe = fk.Time([row["toe_gps"] for row in rows], "GPS")
            np.testing.assert_array_equal(nav.age(times, satellite), times - toe)
