"""SP3 files and almanacs from public archives, against RTKLIB and Orekit."""

import collections
import functools
import warnings

import numpy as np
import pytest

import framekit as fk


@pytest.fixture(scope="module")
def load(data):
    @functools.cache
    def read(name, **options):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* epochs that its header announces")
            return fk.load(data / "gnss" / name, **options)

    return read


def numbers(row, *names):
    return np.array([float(row[name]) for name in names])


def test_sp3_rows(table, load):
    for row in table("gnss/expected/sp3.csv"):
        source, time = load(row["file"]), fk.Time(row["time_gps"], "GPS")
        state = source.state(time, row["sat"], frame="ECEF")
        tolerance = 1e-4 if row["kind"] == "tabulated" else 0.01
        assert np.linalg.norm(state.position - numbers(row, "x_m", "y_m", "z_m")) < tolerance, row
        if row["vx"]:
            assert np.linalg.norm(state.velocity - numbers(row, "vx", "vy", "vz")) < 1e-6, row
        if row["clock_s"]:
            assert abs(source.clock(time, row["sat"]) - float(row["clock_s"])) < 1e-15, row


@pytest.mark.parametrize("use_near", [False, True])
def test_almanac_rows(table, load, use_near):
    for row in table("gnss/expected/almanac.csv"):
        source = load(row["file"], near=row["near"] if use_near else None)
        time = fk.Time(row["time_gps"], "GPS")
        state = source.state(time, row["sat"], frame="ECEF")
        assert np.linalg.norm(state.position - numbers(row, "x_m", "y_m", "z_m")) < 1e-3, row
        if row["vx"]:
            assert np.linalg.norm(state.velocity - numbers(row, "vx", "vy", "vz")) < 1e-4, row
        assert abs(source.clock(time, row["sat"]) - float(row["clock_s"])) < 1e-12, row
        assert not use_near or source.epoch.gps_week == int(row["gps_week"])


def test_every_file_has_its_outcome(table, load):
    rows = [r for r in table("gnss/expected/files.csv") if r["format"] in ("SP3", "YUMA", "SEM")]
    assert len(rows) == 30
    for row in rows:
        if row["outcome"] == "refuses":
            with pytest.raises(fk.FileError, match=r"cut short|no Eccentricity"):
                load(row["file"])
            continue
        source = load(row["file"])
        facts = source.describe()
        assert (facts["format"], facts["records"]) == (row["format"], int(row["records"])), row
        assert len(source.satellites) == int(row["satellites"]), row
        if row["format"] == "SP3":
            keys = "version", "epochs", "time system"
            assert [str(facts[key]) for key in keys] == [row[k.replace(" ", "_")] for k in keys]
            found = ~np.isnan(
                source.state(source.tabulated_times, source.satellites, missing="nan").position
            )
            counts = collections.Counter()
            for name, count in zip(source.satellites, found[..., 0].sum(axis=1), strict=True):
                counts[name[0]] += count
            assert all(counts[letter] == int(row[f"n_{letter}"]) for letter in "GRECJISL"), row


def test_almanac_minus_precise(table, load):
    for row in table("gnss/expected/almanac_pairs.csv"):
        precise = load(row["sp3_file"])
        almanac = load(row["almanac_file"], near=row["near"])
        found = fk.compare(almanac, precise, precise.tabulated_times[::3]).overall
        assert found.count == int(row["count"])
        assert found.rms == pytest.approx(float(row["rms_m"]), abs=1e-3)
        assert found.p95 == pytest.approx(float(row["p95_m"]), rel=1e-3)


@pytest.mark.filterwarnings("ignore::framekit.FramekitWarning")  # records that are set aside
def test_broadcast_minus_precise(table, load):
    ages = "G=3600,R=900,C=1800,J=1800,E=0:1800"
    for row in table("gnss/expected/pairs.csv"):
        broadcast, precise = load(row["nav_file"], max_age=ages), load(row["sp3_file"])
        shared = set(broadcast.satellites) & set(precise.satellites)
        names = sorted(shared - set(row["excluded_sats"].split()))
        names = [name for name in names if name[0] == row["constellation"]]
        times = precise.tabulated_times[precise.tabulated_times.gps_seconds % 900 == 0]
        found = fk.compare(broadcast, precise, times, names).overall
        assert found.rms == pytest.approx(float(row["rms_fresh_m"]), rel=0.05), row
        assert found.count == pytest.approx(int(row["count_fresh"]), rel=0.05), row


def test_velocity_from_positions_matches_the_files_own(load):
    for name in ("sp3/NGA0OPSRAP_20251850000_01D_15M_ORB.SP3.gz", "sp3/test_input_SP3c.sp3"):
        source = load(name)
        epochs = source.tabulated_times[6:-6]
        given, derived = (source.state(epochs + shift).velocity for shift in (0, 1e-6))
        assert 0 < np.abs(given - derived).max() < 1e-3


def test_two_days_join(data, load):
    names = ["sp3/igs15905.sp3", "sp3/igs15904.sp3"]
    joined = fk.load([data / "gnss" / name for name in names])
    midnight = fk.Time("2010-07-02", "GPS")
    with pytest.raises(fk.CoverageError, match="never extrapolated"):
        load(names[1]).state(midnight - 450, "G05")
    np.testing.assert_array_equal(
        joined.state(midnight, "G05").position, load(names[0]).state(midnight, "G05").position
    )
    between = joined.state(midnight + 450, "G05").position
    assert np.linalg.norm(between - load(names[0]).state(midnight + 450, "G05").position) < 0.05
    assert np.isfinite(joined.state(midnight - 450, "G05").position).all()


def test_thinned_orbits_interpolate_to_the_epochs_left_out(load, tmp_path):
    dense = load("sp3/gfz_20220101.SP3.gz")
    fk.write_sp3(tmp_path / "thin.sp3", dense, dense.tabulated_times[::3], velocity=False)
    thin = fk.load(tmp_path / "thin.sp3")
    assert (thin.reference_frame, thin.describe()["version"]) == ("IGb14", "d")
    assert fk.compare(thin, dense, dense.tabulated_times[18:-18]).overall.max < 0.01
    with pytest.warns(fk.FramekitWarning, match=r"E1[48] may be off"):
        assert fk.compare(thin, dense).overall.max < 1.0
