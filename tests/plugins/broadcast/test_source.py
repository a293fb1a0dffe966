import pickle
import re
import warnings

import numpy as np
import pytest

import framekit as fk
from framekit import gnss
from framekit.plugin import Constellation, Ephemeris, hookimpl
from tests.plugins.broadcast import made_up
from tests.plugins.broadcast.made_up import HOUR, SAMPLES, T0, civil, header, keplerian

TIMES = T0 + np.array([100.5, 2000.25, 7000.0, 13_000.0, 21_000.0])
KINDS = ["G05", "E11", "C01", "C08", "C21", "J02", "I02", "R01", "S23"]


@pytest.fixture(scope="module")
def mixed():
    return fk.load(SAMPLES / "mixed.rnx")


def parameters(satellite="G05"):
    fields = list(made_up.elements(satellite, 0).items())[:20]
    return {name: value for name, value in fields if name not in ("iode", "toe")}


@pytest.mark.parametrize("name", ["gps.rnx", "mixed.rnx"])
def test_the_samples_cover_six_hours(name):
    state = fk.load(SAMPLES / name).state(T0 + np.arange(0, 6 * HOUR + 1, 120), frame="GEODETIC")
    assert (np.abs(state.position[..., 2] - 29e6) < 11e6).all()


def test_own_frames(mixed):
    assert str(mixed.state(T0, ["G05", "C01"]).frame) == "ORB"
    assert str(mixed.state(T0, "R01").frame) == "ECEF"
    assert str(mixed.state(T0, ["G05", "R01"]).frame) == "ECEF"


def test_a_geostationary_beidou_satellite_stays_over_the_equator(mixed):
    place = mixed.state(TIMES, "C01", frame="GEODETIC").position
    assert (np.abs(place[:, :2] - (0, 140)) < 1.1).all()


@pytest.mark.parametrize("satellite", KINDS)
def test_rates_against_differences(mixed, satellite):
    before, now, after = (mixed.state(TIMES + h, satellite, frame="ECEF") for h in (-0.1, 0, 0.1))
    rate = (after.position - before.position) / 0.2
    # The integration of GLONASS strays by up to 0.2 mm in a step of 60 s.
    np.testing.assert_allclose(
        now.velocity, rate, rtol=0, atol=1e-5 if satellite == "R01" else 1e-6
    )
    drift = (mixed.clock(TIMES + 1, satellite) - mixed.clock(TIMES - 1, satellite)) / 2
    np.testing.assert_allclose(mixed.clock_drift(TIMES, satellite), drift, rtol=0, atol=1e-18)


def test_batch_equals_single(mixed):
    batch, clocks = mixed.state(TIMES, KINDS, frame="ECEF"), mixed.clock(TIMES, KINDS)
    for row, column in np.ndindex(batch.shape):
        single = mixed.state(TIMES[column], KINDS[row], frame="ECEF")
        np.testing.assert_allclose(single.position, batch.position[row, column], rtol=0, atol=1e-7)
        assert mixed.clock(TIMES[column], KINDS[row]) == pytest.approx(clocks[row, column], 1e-14)


def test_gaps_and_empty_requests(mixed):
    times = T0 + np.array([0, np.nan, 1e6])
    state = mixed.state(times, KINDS, frame="ECEF", missing="nan")
    for values in (state.position.T, state.velocity.T, mixed.clock(times, KINDS, missing="nan").T):
        assert (np.isnan(values) == np.array([[False], [True], [True]])).all()
    assert mixed.state(times[:0], KINDS, frame="ECEF").position.shape == (len(KINDS), 0, 3)


def test_glonass_against_an_integration_in_inertial_axes(load):
    nav = load(made_up.glonass("R01", 900))
    for seconds in (-850, 30, 900, 1799.5):
        state = nav.state(fk.Time("2024-03-01", "UTC") + seconds, "R01")
        position, velocity = made_up.earth_fixed(seconds)
        np.testing.assert_allclose(state.position, position, rtol=0, atol=3e-3)
        np.testing.assert_allclose(state.velocity, velocity, rtol=0, atol=3e-6)


def test_the_relativistic_term_is_minus_two_r_dot_v_over_c_squared(mixed):
    state = mixed.state(TIMES, "J02")
    expected = -2 * (state.position * state.velocity).sum(axis=-1) / 299_792_458.0**2
    np.testing.assert_allclose(mixed.relativity(TIMES, "J02"), expected, rtol=0, atol=1e-10)
    assert np.abs(expected).max() > 1e-7


def test_system_time_undoes_the_clock(mixed):
    shown = TIMES + mixed.clock(TIMES, "G05")
    assert np.abs(mixed.system_time(shown, "G05") - TIMES).max() < 1e-14
    assert mixed.system_time(TIMES, KINDS).shape == (len(KINDS), len(TIMES))


def test_the_rates_of_a_civil_message(load):
    rates = {"a_dot": 0.01, "delta_n_dot": 1e-13}
    plain, changing = (load(civil("G05", 0, **r), head=header("4.00")) for r in ({}, rates))
    a, b = (nav.state(T0 + 3000, "G05").position for nav in (plain, changing))
    assert np.linalg.norm(b) - np.linalg.norm(a) == pytest.approx(30, rel=0.03)
    assert np.cross(a, b)[2] / (a @ a) == pytest.approx(0.5e-13 * 3000**2, rel=0.04)


def test_the_record_that_served(mixed):
    record = mixed.record(T0 + 7300, "g5")
    assert (record.satellite, record.message, record.toe) == ("G05", "LNAV", T0 + 7200)
    assert (record.fields["iode"], record.fields["accuracy"]) == (14, 2.0)
    lines = (SAMPLES / "mixed.rnx").read_text().splitlines()
    assert lines[record.line - 1].startswith("G05 2024 03 01 02 00 00")
    assert "G05 LNAV, toe 2024-03-01T02:00:00 GPS" in repr(record)
    with pytest.raises(fk.InputError, match="one instant"):
        mixed.record(TIMES, "G05")
    with pytest.raises(fk.CoverageError, match=r"nearest record is G05.*-120 to \+120 minutes"):
        mixed.record(T0 + 1e5, "G05")


def test_all_records(mixed):
    facts, frame = mixed.describe(), mixed.records.to_dataframe()
    assert len(mixed.records) == len(frame) == facts["records"] == 168
    assert facts["records E:FNAV"] == (frame.message == "FNAV").sum() == 21
    assert [record.line for record in mixed.records] == list(frame.line)
    assert [record.satellite for record in mixed.records[-2:]] == ["S23", "S23"]


def test_a_source_pickles(mixed):
    before = mixed.state(TIMES, KINDS).position
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(mixed)).state(TIMES, KINDS).position, before
    )


@pytest.mark.parametrize(("satellite", "week"), [("G05", 2303), ("E11", 1279), ("C21", 947)])
def test_parameters_give_what_the_file_gives(load, satellite, week):
    expected, radians = load(keplerian(satellite, 0)), parameters(satellite)
    angles = ("m0", "omega0", "omega", "i0", "delta_n", "omega_dot", "idot")
    semicircles = radians | {name: radians[name] / 3.1415926535898 for name in angles}
    for given in (
        {"angles": "radians", "toe": expected.records[0].toe, **radians},
        {"angles": "semicircles", "toe": 432_000, "week": week, **semicircles},
    ):
        source = fk.source("broadcast", satellite=satellite, **given)
        a, b = (nav.state(TIMES[:2], frame="ECEF").position for nav in (source, expected))
        np.testing.assert_allclose(a, b, rtol=0, atol=1e-4)
        assert source.clock(TIMES[1]) == pytest.approx(expected.clock(TIMES[1]), abs=1e-15)


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"e": 1.2}, "impossible e"),
        ({"sqrt_a": 26_560e3}, "impossible sqrt_a"),
        ({"i0": 55.0}, "impossible i0"),
        ({"m0": np.nan}, "m0 must be one finite number"),
        ({"toe": 432_000}, "along with week="),
        ({"satellite": "R01"}, "letters C, E, G, I, J"),
    ],
)
def test_impossible_parameters(changes, text):
    given = {"satellite": "G05", "angles": "radians", "toe": T0, **parameters(), **changes}
    with pytest.raises(fk.InputError, match=text):
        fk.source("broadcast", **given)


def graph_with(constellation):
    class Plugin:
        @hookimpl
        def framekit_constellations(self):
            return [constellation]

    return fk.Graph(plugins=[Plugin()])


def test_a_constellation_is_added_by_its_constants(write):
    gm = 3.986005e14 * (1 + 2e-6)
    graph = graph_with(Constellation(name="Twin", system="X", gm=gm, earth_rate=7.2921151467e-5))
    text = keplerian("G05", 0)
    nav = graph.load(write(text, "X" + text[1:]))
    gps, twin = nav.state(T0 + 3600, ["G05", "X05"], frame="ECEF").position
    assert np.linalg.norm(twin - gps) == pytest.approx(3874 * 3600 * 1e-6, rel=0.03)
    source = graph.source("broadcast", satellite="X05", angles="radians", toe=T0, **parameters())
    np.testing.assert_allclose(
        source.state(T0 + 3600, frame="ECEF").position, twin, rtol=0, atol=1e-4
    )


def test_two_constellations_cannot_share_a_letter():
    graph = graph_with(Constellation(name="Twin", system="G", gm=4e14, earth_rate=7e-5))
    with pytest.raises(fk.PluginError, match="both claim the letter G"):
        graph.load(SAMPLES / "gps.rnx")


def test_fields_and_messages_of_the_records_in_use(mixed):
    assert isinstance(mixed, gnss.BroadcastSource)
    times = T0 + np.array([100.0, 13_000.0, 1e6])
    messages = mixed.message(times, KINDS, missing="nan")
    for name in ("tgd", "iode", "channel", "isc_l2c"):
        values = mixed.field(name, times, KINDS, missing="nan")
        for row, column in np.ndindex(len(KINDS), 2):
            record = mixed.record(times[column], KINDS[row])
            np.testing.assert_equal(values[row, column], record.fields.get(name, np.nan))
            assert messages[row, column] == record.message
        assert np.isnan(values[:, 2]).all()
    assert set(messages[:, 2]) == {""}
    with pytest.raises(fk.CoverageError, match="No valid record"):
        mixed.field("tgd", times, "G05")
    with pytest.raises(fk.InputError, match="No message has a field 'tdg'"):
        mixed.field("tdg", T0, "G05")


def test_quantities_in_other_units(load):
    u = pytest.importorskip("astropy.units")
    plain = parameters() | {"a_dot": 0.01, "delta_n_dot": 1e-13, "af2": 1e-18}
    units = {
        "sqrt_a": u.m**0.5, "e": u.one, "crc": u.m, "crs": u.m, "a_dot": u.m / u.s,
        "delta_n_dot": u.rad / u.s**2, "af0": u.s, "af1": u.one, "af2": 1 / u.s,
        **dict.fromkeys(("delta_n", "omega_dot", "idot"), u.rad / u.s),
    }  # fmt: skip
    other = {k: (v * units.get(k, u.rad)).decompose([u.km, u.min, u.deg]) for k, v in plain.items()}
    expected = fk.source("broadcast", satellite="G05", angles="radians", toe=T0, **plain)
    source = fk.source(
        "broadcast", satellite="G05", angles="semicircles", week=2303, toe=5 * u.day, **other
    )
    system = Constellation(
        name="Twin",
        system="X",
        gm=398_600.5 * u.km**3 / u.s**2,
        earth_rate=(7.2921151467e-5 * u.rad / u.s).to("deg/h"),
        validity=2 * u.h,
    )
    model, t = Ephemeris(constellation=system, toe=system.time(2303, 120 * u.h), **other), TIMES[1]
    for state, clock in ((source.state(t), source.clock(t)), (model.state(t), model.clock(t))):
        right = expected.state(t, frame="ECEF").position
        np.testing.assert_allclose(state.to("ECEF").position, right, rtol=0, atol=1e-5)
        assert np.atleast_1d(clock)[:2].sum() == pytest.approx(expected.clock(t), abs=1e-16)
    assert system.validity == 7200
    for age in (5 * u.min, {"G": (-5 * u.min, 300 * u.s)}):
        assert load(keplerian("G05", 0), max_age=age).span == (T0 - 300, T0 + 300)


def outcome(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            state = call()
        except fk.CoverageError as error:
            return re.sub(r" \(\d+ of \d+ values are missing\)", "", str(error)), []
    return np.stack([state.position, state.velocity]), [str(w.message) for w in caught]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("missing", ["raise", "nan"])
def test_one_satellite_all_together_and_a_large_request_agree(load, seed, missing):
    doubtful = keplerian("E20", 0, accuracy=-1), keplerian("G09", HOUR, health=63)
    nav = load((SAMPLES / "mixed.rnx").read_text(), keplerian("G09", 0), *doubtful, head="")
    random = np.random.default_rng(seed)
    names = ["E20", "G09", *random.choice(KINDS[: (7, 9)[seed % 2]], 3, replace=False)]
    names = random.permutation(names).tolist()
    times = T0 + random.uniform(1800, (7000, 30_000)[seed > 3], 4)
    many = times[np.arange(20_000) % 4]

    def ask(time, satellites):
        return outcome(lambda: nav.state(time, satellites, frame="ECEF", missing=missing))

    (together, said), (large, said_large) = ask(times, names), ask(many, names)
    alone = [ask(times, name) for name in names]
    if isinstance(together, str):
        assert together == large == next(found for found, _ in alone if isinstance(found, str))
        return
    assert said == said_large == [text for _, texts in alone for text in texts]
    assert len(said) == 2 or seed > 3
    for other in (large[:, :, :4], np.stack([found for found, _ in alone], axis=1)):
        np.testing.assert_allclose(together, other, rtol=0, atol=1e-7)
