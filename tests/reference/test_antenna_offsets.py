"""Phase centres from real ANTEX files, against RTKLIB."""

import functools

import numpy as np
import pytest

import framekit as fk


@pytest.fixture(scope="module")
def load(data):
    @functools.cache
    def read(sp3_file, antex_file):
        return fk.load(data / sp3_file, antennas=data / "space" / antex_file)

    return read


def test_offsets(table, load):
    for row in table("space/expected/antenna_offsets.csv"):
        source = load(row["sp3_file"], row["antex_file"])
        state = source.state(fk.Time(row["time_gps"], "GPS"), row["sat"])
        centre, rtklib, de421 = (
            np.array([float(row[name + axis]) for axis in "xyz"])
            for name in ("com_", "apc_", "de421_d")
        )
        assert np.linalg.norm(state.position - rtklib) < 0.01, row
        assert np.linalg.norm(state.position - centre - de421) < 0.001, row
        (step,) = state.provenance
        if row["nominal_yaw_flown"] == "yes":
            assert step.accuracy == 0.01, row
        else:
            assert "may not be flown" in str(step), row
            assert step.accuracy >= 2 * np.hypot(float(row["offset_x"]), float(row["offset_y"]))


@pytest.mark.filterwarnings("ignore::framekit.FramekitWarning")  # records that are set aside
def test_broadcast_minus_phase_centres(data, table, load):
    read = functools.cache(
        lambda name: fk.load(data / name, max_age="G=3600,R=900,C=1800,J=1800,E=0:1800")
    )
    for row in table("space/expected/antenna_pairs.csv"):
        precise = load(row["sp3_file"], row["antex_file"])
        times = precise.tabulated_times[precise.tabulated_times.gps_seconds % 900 == 0]
        found = fk.compare(read(row["nav_file"]), precise, times, row["satellites"].split()).overall
        assert found.count == pytest.approx(int(row["count"]), rel=0.05), row
        assert found.rms == pytest.approx(float(row["rms_apc_m"]), rel=0.05), row
        assert found.radial_mean == pytest.approx(float(row["radial_mean_apc_m"]), abs=0.03), row
