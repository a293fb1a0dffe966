import numpy as np
import pytest

import framekit as fk


def errors(precise, start, seconds, **parameters):
    names = precise.satellites
    source = fk.source("numerical", state=precise.state(start), name=names, **parameters)
    found, expected = (s.state(start + seconds, names, frame="ECEF") for s in (source, precise))
    return np.linalg.norm(found.position - expected.position, axis=-1)


@pytest.mark.parametrize(("hour", "hours", "median"), [(0, 3, 2.0), (12, -3, 0.3)])
def test_the_default_forces_follow_the_igs_orbits(data, hour, hours, median):
    """At the file's first epoch the interpolated velocity is poorer, and sets the error."""
    precise = fk.load(data / "gnss/sp3/igs15904.sp3")
    found = errors(precise, precise.span[0] + hour * 3600, hours * 3600)
    assert np.median(found) < median
    assert found.max() < 10


def test_each_part_of_the_geopotential_brings_a_low_orbit_closer(data):
    stella = fk.load(data / "gnss/sp3/nsgf.orb.stella.v00.sp3.gz")
    j2, four, eight = (
        errors(stella, stella.span[0] + 3600, np.arange(0, 10801, 180), forces=forces).max()
        for forces in (["j2"], [("geopotential", {"degree": 4})], ["geopotential", "sun", "moon"])
    )
    assert j2 > 2 * four > 4 * eight
    assert eight < 200
