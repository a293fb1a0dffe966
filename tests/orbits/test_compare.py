import pickle

import numpy as np
import pytest

import framekit as fk

START = fk.Time("2024-03-01", "GPS")
TIMES = START + np.arange(10) * 600.0


class Shifted(fk.Source):
    """A nearly geostationary orbit, moved by a vector in RTN for each satellite."""

    def __init__(self, ends=None, **offsets):
        self.offsets, self.satellites, self.ends = offsets, tuple(offsets), ends

    @property
    def span(self):
        return self.ends and (START + self.ends[0], START + self.ends[1])

    def compute_state(self, time, satellite):
        orbit = fk.source(
            "keplerian", a=42_164e3, e=0.01, i=2, raan=0, argp=0, mean_anomaly=9, epoch=START
        )
        state = orbit.state(time, frame="ECI")
        radial = state.position / np.linalg.norm(state.position, axis=1, keepdims=True)
        normal = np.array([0, -np.sin(np.radians(2)), np.cos(np.radians(2))])
        r, t, n = self.offsets[satellite]
        moved = state.position + r * radial + t * np.cross(normal, radial) + n * normal
        return fk.State(moved, state.velocity, time=time, frame="ECI")


def still(*names, ends=None):
    return Shifted(ends, **dict.fromkeys(names, (0, 0, 0)))


def test_components_follow_the_inertial_orbit():
    source = Shifted(G01=(1, -2, 2), G02=(-1, 0, 0), E05=(0, 0, 4), R01=(9, 9, 9))
    result = pickle.loads(
        pickle.dumps(fk.compare(source, still("G01", "G02", "E05", "J01"), TIMES))
    )
    assert result.satellites == ("G01", "G02", "E05")
    found = np.stack([result.radial, result.along, result.cross, result.distance])[:, 0]
    np.testing.assert_allclose(found, np.tile([[1], [-2], [2], [3]], 10), atol=1e-4)
    gps = result.by_constellation["GPS"]
    assert gps.count == 20
    figures = gps.radial_mean, gps.radial_rms, gps.along_mean, gps.cross_rms, gps.rms, gps.median
    assert figures == pytest.approx((0, 1, -1, 2**0.5, 5**0.5, 2), abs=1e-4)
    assert result.overall.max == pytest.approx(result.by_satellite["E05"].p95) == pytest.approx(4)
    assert "GPS 2.236 m, Galileo 4.000 m" in repr(result)
    table = result.to_dataframe()
    assert list(table.constellation) == ["GPS", "GPS", "Galileo", "GPS", "Galileo", "all"]
    assert list(table["count"]) == [10, 10, 10, 20, 10, 30]


def test_default_times(tmp_path):
    result = fk.compare(still("G01", ends=(-5000, 7300)), still("G01", ends=(100, 9000)))
    np.testing.assert_array_equal(result.time - START, np.arange(900, 7201, 900))
    fk.write_sp3(tmp_path / "file", still("G01"), TIMES)
    assert (fk.compare(fk.load(tmp_path / "file"), still("G01")).time == TIMES).all()


def test_single_satellites_pair_unless_their_ids_differ_by_convention():
    assert fk.compare(still("25544"), still("L01"), TIMES).satellites == ("25544",)
    with pytest.raises(fk.CoverageError, match="no satellite in common"):
        fk.compare(still("G01"), still("G02"), TIMES)


def test_a_satellite_with_no_state_is_named():
    with pytest.warns(fk.FramekitWarning, match="Left out.*G02"):
        result = fk.compare(Shifted(G01=(0, 0, 0), G02=(np.nan, 0, 0)), still("G01", "G02"), TIMES)
    assert result.satellites == ("G01",)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((still("G01", ends=(0, 9)), still("G01", ends=(10, 19))), "share no time"),
        ((still("G01"), still("G01")), "give the times"),
        ((Shifted(G01=(np.nan, 0, 0)), still("G01"), TIMES), "never both"),
        ((still("G01", "G02"), still("G01"), TIMES, "G02"), "no satellite 'G02'"),
        ((still("G01"), still("G01"), TIMES[:0]), "no time to compare"),
        (("file.sp3", still("G01")), "two sources"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(fk.FramekitError, match=cause):
        fk.compare(*arguments)
