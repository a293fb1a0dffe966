"""What the interface documents and RINEX say of flags, orbits and datums."""

import warnings

import numpy as np
import pyproj
import pytest

import framekit as fk
from tests.plugins.broadcast import made_up
from tests.plugins.broadcast.made_up import HOUR, T0, civil, elements, header, keplerian, record

V4 = header("4.02")


def glonass(flags):
    last = "    " + "".join(f"{value:19.12E}" for value in (0, 0, 2, flags))
    return f"> EPH R01 FDMA\n{made_up.glonass('R01', 0)}{last}\n"


def beidou(message, integrity):
    orbit = list(elements("C21", 0, iode=0).values())[:20]
    flags = [0, 0, integrity, 0]
    rest = flags if message == "CNV3" else [0] * 4 + flags
    return f"> EPH C21 {message}\n" + record("C21", 0, [*orbit, 0, 3, 0, *[0] * 4, *rest, 0])


def sbas(seconds, health, accuracy, speed=1e-3):
    values = [0, 0, 0, 18_482.7, speed, 0, health, 37_895.1, 0, 0, accuracy, 0, 0, 0, 1]
    return record("S26", seconds, values)


def cnav(flags):
    return civil("G05", 0).removesuffix("\n") + f"{flags:19.12E}\n"


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (glonass(0), None), (glonass(3), None), (glonass(7), "ln"), (glonass(2), "Cn"),
        (beidou("CNV1", 1), None), (beidou("CNV1", 2), "SIF"), (beidou("CNV3", 4), "DIF"),
        (beidou("CNV2", 9), None), (beidou("CNV2", 16), "SIF"), (beidou("CNV2", 32), "DIF"),
        (cnav(3), None), (cnav(4), "alert flag"),
    ],
    ids=lambda value: str(value)[:14],
)  # fmt: skip
def test_do_not_use_flags(load, text, flag):
    nav = load(text, head=V4)
    assert nav.records[0].healthy is (flag is None)
    if flag:
        with pytest.raises(fk.CoverageError, match=flag):
            nav.state(T0)
    assert np.isfinite(load(text, head=V4, unhealthy=True).state(T0).position).all()


@pytest.mark.parametrize("changes", [{"accuracy": 15}, {"accuracy": -16}, {"week": 15}], ids=str)
def test_a_civil_message_with_no_accuracy_warns(load, changes):
    """In the places of these legacy fields, CNAV has URA_ED and URA_NED0."""
    with pytest.warns(fk.FramekitWarning, match="no accuracy prediction"):
        load(civil("G05", 0, **changes), head=V4).state(T0)


@pytest.mark.parametrize(("health", "healthy"), [(0, True), (1, False), (31, True), (63, False)])
def test_sbas_health(load, health, healthy):
    assert load(sbas(0, health, 2)).records[0].healthy is healthy


def test_an_sbas_placeholder_is_refused_or_warned_of(load):
    with pytest.raises(fk.CoverageError, match="flagged unhealthy"):
        load(sbas(0, 63, 32_767, speed=0), sbas(11, 0, 15, speed=0)).state(T0 + 20)
    with pytest.warns(fk.FramekitWarning, match="placeholder"):
        load(sbas(0, 0, 2, speed=0)).state(T0)
    with pytest.warns(fk.FramekitWarning, match="no accuracy prediction"):
        load(sbas(0, 0, 15)).state(T0)
    assert load(sbas(0, 63, 32_767), sbas(11, 0, 2)).age(T0 + 11) == 0


def test_a_loop_is_warned_once_for_each_cause_and_satellite(load):
    nav = load(*(keplerian(name, 0, accuracy=-1) for name in ("E11", "E12")))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        for k in range(20):
            nav.state(T0 + k, ("E11", "E12")[k % 2])
    assert len(caught) == 2


@pytest.mark.parametrize("label", ["", "D1", "D2"])
def test_beidou_is_geostationary_by_its_orbit_whatever_its_number(load, label):
    def place(text):
        mark = f"> EPH {text[:3]} {label}\n" * bool(label)
        nav = load(mark + text, head=V4 if label else None)
        return nav.state(T0 + np.array([-HOUR, HOUR]), frame="GEODETIC").position

    assert (np.abs(place(made_up.geostationary("C18", 0))[:, :2] - (0, 140)) < 1.1).all()
    inclined = keplerian("C08", 0, shape=(42_164e3, 0.004, 55.0))
    np.testing.assert_array_equal(place("C03" + inclined[3:]), place(inclined))
    assert load(made_up.geostationary("C18", 0)).records[0].message == "D2"


def test_galileo_runs_backwards_only_where_no_earlier_record_is_valid(load):
    nav = load(*(keplerian("E11", k * HOUR) for k in (0, 1, 5.5)))
    hours = np.array([-0.5, 0.9, 1, 4.9, 5.25])
    np.testing.assert_allclose(nav.age(T0 + hours * HOUR) / HOUR, [-0.5, 0.9, 0, 3.9, -0.25])


@pytest.mark.parametrize(("day", "shifted"), [("2007 09 19", True), ("2007 09 21", False)])
def test_glonass_before_the_change_of_datum(load, day, shifted):
    text = made_up.glonass("R01", 900)
    old, new = load(text.replace("2024 03 01", day)), load(text)
    before, now, after = (old.state(old.records[0].toe + 600 + h) for h in (-0.1, 0, 0.1))
    expected = new.state(new.records[0].toe + 600).position
    if shifted:
        expected = pyproj.Transformer.from_crs("EPSG:4922", "EPSG:7679").transform(*expected)
    np.testing.assert_allclose(now.position, expected, rtol=0, atol=1e-3)
    rate = (after.position - before.position) / 0.2
    np.testing.assert_allclose(now.velocity, rate, rtol=0, atol=1e-5)
