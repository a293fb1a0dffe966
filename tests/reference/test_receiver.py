"""Real receivers' files, against a separate reader, RTKLIB's results and published positions."""

import functools
import warnings

import numpy as np
import pytest

import framekit as fk
from framekit import gnss

FADED = "obs/ublox_20251150658_faded.obs.gz"


@pytest.fixture(scope="module")
def files(table):
    return {row["obs_file"]: row for row in table("space/expected/obs_files.csv")}


@pytest.fixture(scope="module")
def read(data):
    return functools.cache(lambda name: gnss.read_observations(data / "space" / name))


@pytest.fixture(scope="module")
def load(data):
    @functools.cache
    def load(name):
        with warnings.catch_warnings(action="ignore"):
            return fk.load(data / ("" if name.startswith("gnss/") else "space") / name)

    return load


@pytest.fixture(scope="module")
def errors(files, read, load):
    """The horizontal and vertical errors of the epochs that have a fix, and each over its sigma."""

    def errors(name, source=None, **options):
        with warnings.catch_warnings(action="ignore", category=fk.FramekitWarning):
            state = gnss.position(
                read(name), source or load(files[name]["nav_file"]), **options
            ).state
        marker = [float(files[name][f"marker_{axis}"]) for axis in "xyz"]
        site = fk.frame("ENU", origin=fk.transform(marker, "ECEF", "GEODETIC"))
        local = state[np.isfinite(state.position[:, 0])].to(site)
        east, north, up = local.position.T
        sigmas = np.sqrt(local.covariance.diagonal(axis1=1, axis2=2))
        return np.hypot(east, north), np.abs(up), local.position / sigmas

    return errors


def test_what_each_file_holds(files, read):
    for name, row in files.items():
        found = read(name)
        counts = len(found), len(found.satellites), len(found.to_dataframe())
        assert counts == tuple(int(row[key]) for key in ("epochs", "satellites", "records"))
        assert (found.time[[0, -1]] == fk.Time([row["first_gps"], row["last_gps"]], "GPS")).all()
        header = found.header
        assert ("".join(found.codes), header.receiver) == (row["systems"], row["receiver"])
        assert header.version == float(row["version"])
        assert header.antenna_height == float(row["antenna_height_m"])


def test_values(table, read):
    for row in table("space/expected/obs_values.csv"):
        found = read(row["obs_file"])
        (epoch,) = np.flatnonzero(found.time == fk.Time(row["time_gps"], "GPS"))
        parts = (found.values, found.loss_of_lock, found.strength)
        expected = [float(row[key] or 0) for key in ("value", "lli", "ssi")]
        assert [part(row["code"], row["sat"])[epoch] for part in parts] == expected, row


def test_hatanaka_gives_what_the_plain_file_does(read):
    compact, plain = (
        read(f"obs/delf0010.21{end}").to_dataframe(flags=True) for end in ("d", "o.gz")
    )
    assert compact.equals(plain)


def test_atmosphere(table, load):
    for row in table("space/expected/atmosphere.csv"):
        time = fk.Time(row["time_gps"], "GPS")
        keys = ("lat", "lon", "height", "azimuth", "elevation")
        lat, lon, height, azimuth, elevation = (float(row[key]) for key in keys)
        terms = load(row["nav_file"]).klobuchar(time)
        ionosphere = gnss.ionosphere_delay(terms, time, lat, lon, azimuth, elevation)
        assert ionosphere == pytest.approx(float(row["klobuchar_l1_m"]), abs=1e-4), row
        troposphere = gnss.troposphere_delay(lat, height, elevation)
        assert troposphere == pytest.approx(float(row["saastamoinen_m"]), abs=1e-4), row


def summaries(table):
    rows = table("space/expected/spp_summary.csv")
    return [row for row in rows if row["troposphere"] != "none" and row["obs_file"] != FADED]


def test_as_good_as_rtklib_row_by_row(table, errors):
    for row in summaries(table):
        ionosphere = row["ionosphere"].removeprefix("iono-")
        level, up, _ = errors(row["obs_file"], systems=row["systems"], ionosphere=ionosphere)
        assert len(level) >= int(row["solved"]), row
        assert np.median(level) <= 1.2 * float(row["h_median_m"]) + 0.2, row
        assert np.median(up) <= 1.2 * float(row["v_median_m"]) + 0.2, row


def test_the_default_beats_rtklib_at_most_stations(table, errors):
    rows = [row for row in summaries(table) if row["ionosphere"] == "klobuchar"]
    widest = {row["obs_file"]: row for row in sorted(rows, key=lambda row: len(row["systems"]))}
    wins = [
        np.hypot(*map(np.median, errors(name)[:2]))
        < np.hypot(float(row["h_median_m"]), float(row["v_median_m"]))
        for name, row in widest.items()
    ]
    assert sum(wins) > len(wins) / 2


def test_stated_errors_hold_at_surveyed_stations(files, errors):
    for name in (name for name, row in files.items() if row["truth_good_to_m"]):
        for ionosphere in ("auto", "klobuchar", "free"):
            ratios = errors(name, ionosphere=ionosphere)[2]
            assert (np.mean(np.abs(ratios) < 3, axis=0) > 0.95).all(), (name, ionosphere)


@pytest.mark.parametrize("options", [{}, {"ionosphere": "none"}, {"mask": 0}, {"mask": 25}])
def test_the_faded_file_gives_no_wrong_fix(files, read, load, options):
    with pytest.warns(fk.FramekitWarning, match="89 of 89 epochs.*no fix"):
        fix = gnss.position(read(FADED), load(files[FADED]["nav_file"]), **options)
    assert np.isnan(fix.state.position).all()


@pytest.mark.parametrize("mask", [0, 10])
def test_the_faded_file_without_its_signal_strengths(data, files, load, mask):
    ranges = gnss.read_observations(data / "space" / FADED, codes="C")
    with pytest.warns(fk.FramekitWarning, match="89 of 89 epochs.*no fix"):
        gnss.position(ranges, load(files[FADED]["nav_file"]), mask=mask)


def test_orbits_of_another_day(read, load):
    with pytest.raises(fk.CoverageError, match="another time"):
        gnss.position(read("obs/07590920.05o"), load("gnss/nav/brdc1820.10n"))


@pytest.mark.parametrize("beside", [False, True])
def test_precise_orbits(files, load, errors, beside):
    name = "obs/ESBC00DNK_20201770000_01D_10M.crx.gz"
    precise = load("gnss/sp3/GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz")
    level, up, _ = errors(
        name, precise, navigation=load(files[name]["nav_file"]) if beside else None
    )
    assert len(level) >= 142
    assert np.median(level) < 1
    assert np.median(up) < 1.5
