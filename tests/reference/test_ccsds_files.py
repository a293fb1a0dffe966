"""CCSDS messages from NASA and from other tools, against Orekit and the oem package."""

import functools
import re
import warnings

import numpy as np
import pytest

import framekit as fk
from framekit.orbits import TabulatedSource

REFUSED = {
    "OEMExample2.txt": "time system 'MRT'",
    "OEMExample3.txt": "centre 'MARS BARYCENTER'",
    "OEMExample3.xml": "centre 'MARS BARYCENTER'",
    "OEM-ephemeris-number-format-error.txt": "line 44",
    "OEM-too-few-covariance-columns.txt": "line 55",
    "OPM-non-standard-units.txt": "time system 'GMST'",
    "OPM-incompatible-units.txt": "SOLAR_RAD_AREA is in 's'",
    "OPM-unknown-frame.txt": "frame 'ZZRF'",
}
TO_GCRF = {"TEME": 1.5, "TOD": 0.05, "ITRF": 0.05}  # metres, else 1 mm


@pytest.fixture(scope="module")
def load(data):
    @functools.cache
    def read(name, **options):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(lists 3 manoeuvres|covariances outside)")
            return fk.load(data / "space" / name, **options)

    return read


def vector(row, prefix=""):
    return np.array([float(row[prefix + axis]) for axis in "xyz"])


def velocity(source, row, frame):
    """The oem package interpolates the velocities, as we do. Orekit takes the position's rate,
    which for SGP4 states is a centimetre a second away."""
    time = fk.Time(row["time"], row["time_system"])
    if row.get("reference", "").startswith("Orekit Lagrange"):
        before, after = source.state(time + np.array([-0.05, 0.05]), frame=frame).position
        return (after - before) * 10
    return source.state(time, frame=frame).velocity


def check(source, row, slack=0.0):
    """`slack` is the room for interpolation, beyond the rounding of the table."""
    time = fk.Time(row["time"], row["time_system"])
    own = source.state(time)
    if row["frame"] not in own.frame.name:
        own = source.state(time, frame=row["frame"])
    assert np.linalg.norm(own.position - vector(row)) < 1e-4 + slack, row
    assert np.linalg.norm(velocity(source, row, own.frame) - vector(row, "v")) < 1e-6 + slack / 30
    if row["gcrf_x"]:
        state = source.state(time, frame="GCRF")
        allowed = TO_GCRF.get(row["frame"][:4], 1e-3) + slack
        assert np.linalg.norm(state.position - vector(row, "gcrf_")) < allowed, row
        assert np.linalg.norm(velocity(source, row, "GCRF") - vector(row, "gcrf_v")) < allowed / 30


def test_every_file_is_read_or_refused_with_its_cause(table, load):
    for row in table("space/expected/ccsds_files.csv"):
        if cause := REFUSED.get(row["file"].removeprefix("ccsds/")):
            with pytest.raises(fk.FileError, match=cause):
                load(row["file"])
            continue
        facts = load(row["file"]).describe()
        assert (facts["format"], facts["syntax"]) == (row["message"], row["syntax"])
        for key in ("segments", "states", "covariances"):
            assert facts[key] == int(row[key]), row


@pytest.mark.parametrize("one_segment", [False, True])
def test_oem_states(table, load, one_segment):
    for row in table("space/expected/oem_states.csv"):
        several = "double" in row["file"] or "five" in row["file"]
        options = {"segment": int(row["segment"])} if one_segment and several else {}
        slack = 0.0 if row["kind"] == "tabulated" else 2 * float(row["spread_m"]) + 0.03
        with warnings.catch_warnings():
            if slack > 20:  # the references are that far apart too
                warnings.filterwarnings("ignore", ".*may be off by")
            check(load(row["file"], **options), row, slack)


def test_opm_states(table, load):
    for row in table("space/expected/opm_states.csv"):
        check(load(row["file"]), row)
        assert len(load(row["file"]).manoeuvres) == int(row["manoeuvres"])


def test_covariances(data, table, load):
    for row in table("space/expected/ccsds_covariance.csv"):
        source = load(row["file"])
        time, frame = fk.Time(row["time"]), row["cov_frame"].replace("1997", "97")
        if row["given_in"] == "GCRF_if_rotating":  # the reading that a file has to ask for
            if "opm_cov_tnw" in row["file"]:
                continue  # this row of the table only repeats the one whose axes do not turn
            text = (data / "space" / row["file"]).read_text()
            source = fk.load(re.sub(r"(COV_REF_FRAME\W+(RTN|RSW|QSW|TNW))", r"\1_ROTATING", text))
        if row["given_in"].startswith("GCRF"):
            frame = "GCRF"
        elif frame in ("RTN", "RSW", "TNW"):
            frame = fk.frame(frame, reference=source.state(time), rotating=False)
        lower = np.tril_indices(6)
        expected = np.array([float(row[f"c{i + 1}{j + 1}"]) for i, j in zip(*lower, strict=True)])
        found = source.state(time, frame=frame).covariance
        sigma = np.sqrt(np.diag(found))
        assert np.abs((found[lower] - expected) / np.outer(sigma, sigma)[lower]).max() < 1e-6, row


@pytest.mark.parametrize(
    ("name", "every", "worst"),
    [
        ("LEO_10s.oem", 30, 1),
        ("ISS_20240216.oem.gz", 2, 1.2),
        ("artemis2.oem.gz", 4, 15),  # all of its errors are at burns and jumps
    ],
)
def test_the_estimate_against_the_error_at_states_left_out(load, name, every, worst):
    dense = load(f"ccsds/{name}")
    truth = dense.state(dense.tabulated_times)
    thin = TabulatedSource({"": truth[::every]}, warn_error=np.inf, max_error=np.inf)
    error = np.linalg.norm(thin.state(truth.time, missing="nan").position - truth.position, axis=1)
    ratio = error[error > 0.01] / thin.interpolation_error(truth.time)[error > 0.01]
    assert ratio.max() < worst


def test_the_iss_needs_no_warning_even_at_its_reboost(load):
    iss = load("ccsds/ISS_20240216.oem.gz")
    times = iss.tabulated_times
    assert np.isfinite(iss.state(times[:-1] + 0.25).position).all()
