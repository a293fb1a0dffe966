"""Passes of made-up TLE satellites against Skyfield, on its built-in time scale."""

import numpy as np
import pytest
from sgp4.io import fix_checksum
from skyfield.api import EarthSatellite, load, wgs84

import framekit as fk

FIRST = "1 90001U 24001A   24061.00000000  .00000000  00000-0  10000-3 0  9990"
ORBITS = {
    "low": "2 90001  51.6400 120.0000 0006000  80.0000 280.0000 15.50000000    10",
    "polar": "2 90001  98.2000  10.0000 0012000  90.0000  10.0000 14.57000000    10",
    "medium": "2 90001  55.0000 200.0000 0100000  40.0000 100.0000  2.00560000    10",
}


@pytest.mark.parametrize("orbit", ORBITS)
@pytest.mark.parametrize(("site", "mask"), [((48.78, 9.18, 300), 0), ((-33.9, -70.7, 2500), 10)])
def test_passes_agree_with_skyfield(tmp_path, orbit, site, mask):
    lines = fix_checksum(FIRST), fix_checksum(ORBITS[orbit])
    (tmp_path / "made.tle").write_text("\n".join(lines) + "\n")
    source, observer = fk.load(tmp_path / "made.tle"), fk.Observer(site, mask=mask)
    start = fk.Time("2024-03-01")
    passes = observer.passes(source, start, start + 2 * 86400)
    events = [time for one in passes for time in (one.rise, one.culmination, one.set)]
    kinds = [k % 3 for k, time in enumerate(events) if time]
    times = fk.Time([time for time in events if time])

    scale, place = load.timescale(builtin=True), wgs84.latlon(*site)
    satellite, zero = EarthSatellite(*lines, ts=scale), scale.utc(2024, 3, 1)
    their_times, their_kinds = satellite.find_events(place, zero, zero + 2, altitude_degrees=mask)
    assert len(kinds) >= 6
    assert kinds == their_kinds.tolist()
    np.testing.assert_allclose(times - start, (their_times - zero) * 86400, 0, 1.0)

    sight = (satellite - place).at(scale.utc(2024, 3, 1, 0, 0, times - start))
    elevation, azimuth, distance, _, _, rate = sight.frame_latlon_and_rates(place)
    look = observer.look(source, times)
    np.testing.assert_allclose(look.elevation, elevation.degrees, 0, 0.01)
    np.testing.assert_allclose(look.azimuth, azimuth.degrees, 0, 0.01)
    # Skyfield leaves out polar motion, which moves the site by up to 15 m.
    np.testing.assert_allclose(look.range, distance.m, 0, 15)
    np.testing.assert_allclose(look.range_rate, rate.m_per_s, 0, 0.3)
    highest = [one.max_elevation for one in passes if one.culmination]
    expected = (satellite - place).at(their_times[their_kinds == 1]).altaz()[0].degrees
    np.testing.assert_allclose(highest, expected, 0, 0.01)
