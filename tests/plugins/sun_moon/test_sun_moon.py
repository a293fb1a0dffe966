import numpy as np
import pytest

import framekit as fk
from framekit import orbits
from framekit.testing import check_source

T = fk.Time("2024-03-01T00:00:00")


def test_the_sun_crosses_the_equator_at_the_equinox():
    """It was at 03:06 UTC on 20 March 2024, and light from the Sun takes 8.3 minutes."""
    state = fk.source("sun").state(fk.Time("2024-03-20T03:06:20") - 497, frame="TOD")
    assert np.degrees(state.position[1] / state.position[0]) == pytest.approx(0, abs=5e-4)


@pytest.mark.parametrize("name", ["sun", "moon"])
def test_each_passes_the_checks_and_states_its_accuracy(name, monkeypatch):
    monkeypatch.delenv("FRAMEKIT_KERNELS", raising=False)
    source = fk.source(name)
    check_source(source, T + np.array([0, 4e4]))
    assert source.state(T).frame == "ECI"
    with pytest.raises(fk.AccuracyError):
        source.state(T, accuracy=1000)


def test_the_total_eclipse_of_april_2024():
    """Greatest at 18:17 UTC, at 25.29 N, 104.14 W."""
    places = [(25.29, -104.14, 10e3), (40.7, -74.0, 10e3), (-33.4, -70.7, 10e3)]
    state = fk.State(places, time="2024-04-08T18:17:16", frame="GEODETIC")
    total, partial, none = orbits.sunlight(state, kernels=[])
    assert (total, none) == (0, 1)
    assert 0.5 < partial < 1


def test_the_penumbra_is_as_wide_as_the_suns_disc():
    sun = fk.source("sun").state(T).position
    distance = np.linalg.norm(sun)
    across = np.cross(sun, [0, 0, 1]) / np.hypot(*sun[:2])
    edge, disc = np.arcsin(6378137 / 42e6), 6.957e8 / distance
    angles = edge + disc * np.array([[-1.02], [0], [1.02], [np.nan]])
    places = 42e6 * (np.sin(angles) * across - np.cos(angles) * sun / distance)
    found = orbits.sunlight(fk.State(places, time=T, frame="ECI"))
    assert found == pytest.approx([0, 0.5, 1, np.nan], abs=0.01, nan_ok=True)


def test_sunlight_needs_a_time_and_metres():
    with pytest.raises(fk.InputError, match="time"):
        orbits.sunlight(fk.State([7e6, 0, 0], frame="ECI"))
    with pytest.warns(fk.FramekitWarning, match="kilometres"):
        orbits.sunlight(fk.State([7e3, 0, 0], time=T, frame="ECI"))


def test_a_geostationary_satellite_is_eclipsed_near_the_equinox():
    start = fk.Time("2024-03-19T18:00")
    x, y, _ = fk.transform([1, 0, 0], "ECEF", "ECI", time=start)
    over_greenwich = {"mean_anomaly": np.degrees(np.arctan2(y, x)), "epoch": start}
    source = fk.source("keplerian", a=42_164_170, **over_greenwich)
    passes = fk.Observer((0, 0, 0)).passes(source, start, start + 50_000, lighting=True)
    (night,), (before, after) = passes[0].lighting.dark, passes[0].lighting.observable
    assert night.end - night.start == pytest.approx(168 * 240, abs=30)  # 240 s to a degree
    shadow = 2 * np.degrees(np.arcsin(6378.137 / 42_164.17)) * 240
    assert after.start - before.end == pytest.approx(shadow, abs=3)
    assert (before.start, after.end) == night
    assert passes.to_dataframe()["sunlit_s"][0] == pytest.approx(50_000 - shadow, abs=3)
