"""Local frames and attitude against Orekit, the Moon against SPICE, shadows against Skyfield."""

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, load_file, wgs84
from skyfield.searchlib import find_discrete

import framekit as fk
from framekit import orbits
from framekit.testing import check_frame, check_source

MATRIX = [f"m{i}{j}" for i in "123" for j in "123"]


def vector(row, prefix):
    return np.array([float(row[prefix + axis]) for axis in "xyz"])


def state(row, prefix, frame="ECI", time=None):
    return fk.State(vector(row, prefix), vector(row, prefix + "v"), frame=frame, time=time)


def test_local_orbital_frames(table):
    for row in table("space/expected/local_frames.csv"):
        name, reference = row["frame"].removesuffix("_CCSDS"), state(row, "ref_")
        for rotating, velocity in ((True, "v"), (False, "frozen_v")):
            frame = fk.frame(name, reference=reference, rotating=rotating)
            found = state(row, "target_").to(frame)
            assert found.position == pytest.approx(vector(row, ""), abs=2e-4)
            assert found.velocity == pytest.approx(vector(row, velocity), abs=2e-7)
            check_frame(frame, state(row, "target_"))
        axes = fk.transform(reference.position + 1e6 * np.eye(3), "ECI", frame).T / 1e6
        assert axes.ravel() == pytest.approx([float(row[cell]) for cell in MATRIX], abs=1e-10)


def test_attitude(table):
    for row in table("space/expected/attitude.csv"):
        base, origin = "ECI", np.zeros(3)
        if row["base"] != "GCRF":
            base = fk.frame(row["base"].removesuffix("_CCSDS"), reference=state(row, "ref_"))
            origin = vector(row, "ref_")
        angles = [float(row[f"angle{k}"]) for k in "123"]
        by_angles = fk.frame("BODY", base=base, angles=angles, sequence=row["sequence"])
        found = fk.transform(origin + vector(row, "gcrf_"), "ECI", by_angles)
        assert found == pytest.approx(vector(row, "body_"), abs=1e-8)
        frame = fk.frame("BODY", base="ECI", quaternion=[float(row[f"q{k}"]) for k in "wxyz"])
        axes = fk.transform(np.eye(3), "ECI", frame).T
        assert axes.ravel() == pytest.approx([float(row[cell]) for cell in MATRIX], abs=1e-12)


@pytest.fixture(scope="module")
def kernels(data):
    folder = data / "space" / "moon"
    return [folder / "de421_2020_2035.bsp", folder / "moon_pa_de421_1900-2050.bpc"]


@pytest.fixture
def lunar(table, monkeypatch):
    monkeypatch.delenv("FRAMEKIT_KERNELS", raising=False)
    rows = table("space/expected/moon.csv")
    time = fk.Time([row["time_tt"] for row in rows], "TT")
    return {
        frame: fk.State(
            [vector(row, prefix) for row in rows],
            [vector(row, prefix + "v") for row in rows],
            time=time,
            frame=frame.replace("IAU", "MOON_ME"),
        )
        for frame, prefix in {
            "ECI": "eci_", "MCI": "mci_", "MOON_PA": "pa_", "MOON_ME": "me_", "IAU": "iau_"
        }.items()
    }  # fmt: skip


def distance(first, second):
    return np.linalg.norm(first - second, axis=-1)


@pytest.mark.parametrize("frame", ["MCI", "MOON_PA", "MOON_ME"])
def test_the_moon_with_kernels(lunar, kernels, frame):
    found = lunar["ECI"].to(frame, kernels=kernels, accuracy=0)
    assert distance(found.position, lunar[frame].position).max() < 2e-3
    assert distance(found.velocity, lunar[frame].velocity).max() < 1e-6
    check_frame(frame, lunar["ECI"], kernels=kernels)


def test_selenographic_coordinates_with_kernels_from_the_environment(
    lunar, table, kernels, monkeypatch
):
    monkeypatch.setenv("FRAMEKIT_KERNELS", str(kernels[0].parent))
    rows = table("space/expected/moon.csv")
    expected = np.array([[float(row[name]) for name in ("lat", "lon", "height")] for row in rows])
    found = lunar["ECI"].to("SELENOGRAPHIC").position
    assert found[:, :2] == pytest.approx(expected[:, :2], abs=1e-6)
    assert found[:, 2] == pytest.approx(expected[:, 2], abs=1e-3)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("ECI", "MCI"),
        ("ECI", "MOON_ME"),
        ("MCI", "MOON_ME"),
        ("MOON_PA", "MCI"),
        ("MOON_ME", "ECI"),
    ],
)
def test_without_kernels_the_stated_accuracy_covers_every_row(lunar, source, target):
    for given, right in zip(lunar[source], lunar[target], strict=True):
        found = given.to(target)
        error = distance(found.position, right.position)
        assert error < sum(step.accuracy for step in found.provenance)
        assert "ECI" not in (source, target) or error < fk.route(source, target).accuracy


def test_the_series_for_the_rotation_is_the_iaus(lunar):
    found, right = lunar["MCI"].to("MOON_ME"), lunar["IAU"]
    size = np.linalg.norm(right.position, axis=-1)
    assert (distance(found.position, right.position) < 5e-9 * size).all()  # TT for TDB


def test_the_stated_error_of_the_rotation_holds_for_150_years(kernels, monkeypatch):
    monkeypatch.delenv("FRAMEKIT_KERNELS", raising=False)
    time = fk.Time("1900-01-02", "TT") + np.arange(0, 54_780, 7.3)[:, None] * 86400
    ground = 1_737_400 * np.eye(3)
    right = fk.transform(ground, "MOON_ME", "MCI", time=time, kernels=kernels)
    back = fk.transform(right, "MCI", "MOON_ME", time=time)
    worst = np.sqrt((distance(back, ground) ** 2).sum(axis=-1) / 2).max()  # the angle's whole size
    assert 100 < worst < fk.route("MCI", "MOON_ME").accuracy


def test_the_sun_and_the_moon_against_de421(kernels):
    scale, bodies = load.timescale(builtin=True), load_file(str(kernels[0]))
    days = np.linspace(2_459_000.5, 2_464_000.5, 200)
    time = fk.Time.from_julian_date(days, scale="TT")
    for name, options, allowed in (
        ("sun", {}, 11_200),
        ("moon", {"kernels": []}, 32_000),
        ("moon", {"kernels": kernels}, 0.05),
    ):
        right = (bodies[name] - bodies["earth"]).at(scale.tt_jd(days)).position.m.T
        source = fk.source(name, **options)
        assert distance(source.state(time).position, right).max() < allowed
    check_source(source, fk.Time("2024-03-01") + np.arange(3) * 1e4, frame="ECI")
    bodies.close()


def test_shadow_and_darkness_against_skyfield(kernels):
    scale, bodies = load.timescale(builtin=True), load_file(str(kernels[0]))
    with open("samples/leo.tle") as file:
        satellite = EarthSatellite(*file.read().splitlines()[1:3], ts=scale)
    source, start, first = fk.load("samples/leo.tle"), fk.Time("2024-03-01"), scale.utc(2024, 3, 1)

    def is_sunlit(time):
        return satellite.at(time).is_sunlit(bodies)

    is_sunlit.step_days = 0.01
    times, entering_light = find_discrete(first, first + 1, is_sunlit)
    assert len(times) > 20
    edges, sign = start + (times - first) * 86400, np.where(entering_light, 1, -1)
    # Skyfield's Sun is a point, so at its edges half of the disc is in view.
    assert orbits.sunlight(source.state(edges)) == pytest.approx(0.5, abs=0.005)
    assert (orbits.sunlight(source.state(edges + 15 * sign)) == 1).all()
    assert (orbits.sunlight(source.state(edges - 15 * sign)) == 0).all()

    place, kinds = bodies["earth"] + wgs84.latlon(48.78, 9.18, 300), set()
    for one in fk.Observer((48.78, 9.18, 300)).passes(source, start, start + 4e5, lighting=True):
        for share in (0.1, 0.5, 0.9):
            time = one.start + share * one.duration
            then = first + (time - start) / 86400
            dark = (
                place.at(then).observe(bodies["sun"]).apparent(deflectors=()).altaz()[0].degrees
                < -6
            )
            light = one.lighting
            found = [
                any(spell.start <= time <= spell.end for spell in spells)
                for spells in (light.sunlit, light.dark, light.observable)
            ]
            assert found == [is_sunlit(then), dark, is_sunlit(then) and dark]
            kinds.add(tuple(found))
    assert len(kinds) >= 3
    bodies.close()
