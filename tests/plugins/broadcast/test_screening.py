import numpy as np
import pytest

import framekit as fk
from tests.plugins.broadcast import made_up
from tests.plugins.broadcast.made_up import HOUR, T0, elements, glonass, keplerian, sbas


def day(satellite="G05", hours=range(0, 16, 2), **changes_by_hour):
    return [keplerian(satellite, k * HOUR, **changes_by_hour.get(f"h{k}", {})) for k in hours]


def set_aside(load, records, text):
    with pytest.warns(fk.FramekitWarning, match=text) as caught:
        nav = load(*records)
    assert len(caught) == 1
    return [round((record.toe - T0) / HOUR) for record in nav.records if record.set_aside]


@pytest.mark.parametrize(
    "changes",
    [
        {"e": 0.9}, {"e": -0.01}, {"sqrt_a": 0.0}, {"sqrt_a": 2000.0}, {"sqrt_a": 1e99},
        {"i0": 55.0}, {"crs": 1e6}, {"cuc": 0.1}, {"af0": 5.0}, {"delta_n": 1e-3},
    ],
    ids=str,
)  # fmt: skip
def test_an_impossible_record_is_set_aside(load, changes):
    cause = f"line 13: G05: impossible {next(iter(changes))}"
    assert set_aside(load, day(hours=[0, 2], h2=changes), cause) == [2]


def test_a_week_that_contradicts_the_date(load):
    assert set_aside(load, day(hours=[0], h0={"week": 2200}), "week contradicts") == [0]


def test_impossible_state_vectors(load):
    assert set_aside(load, [glonass("R01", 0, radius=23e6)], "impossible radius") == [0]
    lines = glonass("R01", 0).splitlines(keepends=True)
    lines[3] = lines[3][:23] + f"{0:19.12E}" + lines[3][42:]
    assert set_aside(load, lines, "impossible velocity") == [0]


@pytest.mark.parametrize("hours", [[6], [0], [14], [6, 8], [4, 8], [4, 6, 8]], ids=str)
def test_records_of_another_orbit(load, hours):
    records = day(**{f"h{k}": {"latitude": 130.0} for k in hours})
    assert set_aside(load, records, r"G05: its orbit is 2\d,\d{3}\.\d km from neighbours") == hours


def test_a_few_kilometres_show_between_neighbours(load):
    assert set_aside(load, day(h6={"latitude": 70.01}), r"orbit is 4\.\d km") == [6]


def test_a_wrong_clock(load):
    af0 = elements("G05", 6 * HOUR)["af0"] + 1e-3
    assert set_aside(load, day(h6={"af0": af0}), "clock is 0.001 s") == [6]


def test_a_repeated_wrong_record_gains_no_votes(load):
    records = day(hours=[0, 2, 2, 2, 2, 4], h2={"latitude": 130.0})
    assert set_aside(load, records, "4 records") == [2] * 4


def test_a_wrong_record_beside_a_right_one_of_the_same_toe(load):
    for sent in (400e3, 460e3):
        records = [*day(), keplerian("G05", 6 * HOUR, latitude=130.0, sent=sent)]
        assert set_aside(load, records, "line 69") == [6]


def test_glonass_and_sbas_are_screened_too(load):
    records = [glonass("R01", t, latitude=50 + 0.1 * (t == 2700)) for t in range(900, 7200, 1800)]
    assert set_aside(load, records, r"R01: its orbit is 44\.\d km") == [1]
    records = [sbas("S23", t) for t in range(0, 1500, 300)]
    records[2] = records[2].replace("\n     3.5", "\n     3.6")
    assert set_aside(load, records, r"S23: its orbit is 1,000\.0 km") == [0]


def test_flagged_neighbours_count_and_the_gap_is_explained(load):
    flagged = {f"h{k}": {"health": 63} for k in range(0, 16, 2)}
    with pytest.warns(fk.FramekitWarning, match="Set aside 1 record"):
        nav = load(*day(**flagged | {"h6": {"latitude": 130.0}}))
    with pytest.raises(fk.CoverageError, match=r"flagged unhealthy.*line 29\) was set aside"):
        nav.state(T0 + 6 * HOUR, "G05")


@pytest.mark.parametrize("hours", [range(0, 16, 2), [0, 2, 12, 14], [0, 7, 14]], ids=str)
@pytest.mark.parametrize("burn", [1, 7, 13])
@pytest.mark.parametrize("speed", [0.05, 1.0, 20.0])
def test_a_manoeuvre_loses_no_record(load, hours, burn, speed):
    def after(hour):
        drift = np.degrees(3 * speed * (hour - burn) * HOUR / 26_560e3)
        return {"latitude": 70.0 - drift}

    nav = load(*day(hours=hours, **{f"h{k}": after(k) for k in hours if k > burn}))
    assert nav.describe()["set aside"] == 0


@pytest.mark.parametrize("changes", [{"af0": 9e-4, "af1": 0.0}, {"node": 150.0}], ids=str)
def test_a_new_clock_or_a_new_satellite_under_the_same_number_is_kept(load, changes):
    assert load(*day(h12=changes, h14=changes)).describe()["set aside"] == 0


def test_two_records_cannot_outvote_each_other(load):
    assert load(*day(hours=[0, 2], h2={"latitude": 130.0})).describe()["set aside"] == 0


def in_semicircles(satellite, seconds):
    fields = elements(satellite, seconds)
    for name in ("m0", "omega0", "omega", "i0", "delta_n", "omega_dot", "idot"):
        fields[name] /= np.pi
    return made_up.record(satellite, seconds, fields.values())


@pytest.mark.parametrize(("satellite", "hours"), [("C21", [0]), ("G05", [0]), ("J02", [0, 1])])
def test_angles_in_semicircles(load, satellite, hours):
    records = [in_semicircles(satellite, k * HOUR) for k in hours]
    assert set_aside(load, records, "angles='semicircles'") == hours
    mended, right = load(*records, angles="semicircles"), load(*day(satellite, hours))
    a, b = (nav.state(T0 + 60, frame="ECEF").position for nav in (mended, right))
    np.testing.assert_allclose(a, b, rtol=0, atol=1e-3)


def test_small_angles_in_radians_are_kept(load):
    small = {"node": 0.0, "latitude": 10.0, "omega": 5.0}
    nav = load(*day("I02", [0, 1, 2], h0=small, h1=small, h2=small))
    assert max(abs(nav.records[-1].fields[name]) for name in ("m0", "omega0", "omega", "i0")) < 1
    assert nav.describe()["set aside"] == 0


@pytest.mark.parametrize(
    ("satellite", "changes"),
    [
        ("G05", {"sqrt_a": 3368.7}), ("G05", {"sqrt_a": 6493.0}), ("C21", {"sqrt_a": 7767.2}),
        ("C21", {"i0": -2.87}), ("E11", {"i0": 1.5}), ("J02", {"sqrt_a": 5153.6}),
    ],
    ids=str,
)  # fmt: skip
def test_an_orbit_that_the_system_does_not_have(load, satellite, changes):
    cause = f"impossible {next(iter(changes))} for its system"
    assert set_aside(load, day(satellite, [0], h0=changes), cause) == [0]


def test_the_eccentric_galileo_orbits_are_kept(load):
    assert not load(keplerian("E14", 0, shape=(27_978e3, 0.16, 50.0))).records[0].set_aside


def renamed(satellite, records):
    return [satellite + text[3:] for text in records]


@pytest.fixture(scope="module")
def antipodes():
    hours = range(12)
    return [[glonass(f"R0{k}", h * HOUR, latitude=45.0 * k) for h in hours] for k in (4, 8)]


@pytest.mark.parametrize(("first", "end"), [(0, 5), (3, 9), (1, 11), (6, 11), (7, 12), (11, 12)])
def test_a_run_of_another_satellites_records(load, antipodes, first, end):
    owner, own = antipodes
    records = [*owner, *own[:first], *renamed("R08", owner[first:end]), *own[end:]]
    assert set_aside(load, records, "R08: its orbit is that of R04") == list(range(first, end))


def test_a_run_that_its_owner_lacks(load, antipodes):
    owner, own = antipodes
    records = [*owner[:8], owner[11], *own[:8], *renamed("R08", owner[8:11])]
    assert set_aside(load, records, "R08: its orbit is that of R04") == [8, 9, 10]


def test_a_long_run_whose_owner_is_not_in_the_file(load, antipodes):
    owner, own = antipodes
    records = [*own[:4], *renamed("R08", owner[4:9]), *own[9:]]
    assert set_aside(load, records, r"R08: its orbit is 51,0\d\d\.\d km") == [4, 5, 6, 7, 8]


def test_a_satellite_that_takes_another_number_keeps_its_records(load, antipodes):
    owner, own = antipodes
    for before in ([], own[:3]):
        nav = load(*owner[:6], *before, *renamed("R08", owner[6:]))
        assert nav.describe()["set aside"] == 0
    assert load(*owner[:7], *renamed("R08", owner[6:])).describe()["set aside"] == 0


@pytest.mark.parametrize("change", [3, 6, 9])
@pytest.mark.parametrize("others", ["none", "earlier", "exchanged"])
def test_a_sudden_change_of_orbit_warns_on_both_sides(load, antipodes, change, others):
    owner, own = antipodes
    records = [*own[:change], *renamed("R08", owner[change:])]
    records += owner[:change] if others != "none" else []
    records += renamed("R04", own[change:]) if others == "exchanged" else []
    nav = load(*records)
    for hour in (0, 11):
        with pytest.warns(fk.FramekitWarning, match="R08 FDMA.* one of two orbits"):
            nav.state(T0 + hour * HOUR, "R08")


@pytest.mark.parametrize(("hours", "health"), [([0, 2, 18, 20], 0), ([0, 2, 16, 18, 20], 63)])
def test_a_new_satellite_after_a_pause_gives_no_warning(load, hours, health):
    new = {"node": 150.0}
    records = day(hours=hours, h16=new | {"health": health}, h18=new, h20=new)
    flagged = [keplerian("G05", 10 * HOUR, health=63)] if health else []
    assert load(*records, *flagged).age(T0 + 20 * HOUR) == 0


def test_two_numbers_with_one_orbit_and_no_other_evidence(load, antipodes):
    nav = load(*antipodes[0], *renamed("R08", antipodes[0]))
    with pytest.warns(fk.FramekitWarning, match="R08 FDMA.* has the same orbit as R04"):
        nav.state(T0 + HOUR, "R08")


def test_a_geostationary_satellite_may_send_two_codes(load):
    records = [sbas("S29", t) for t in range(0, 1500, 300)]
    nav = load(*records, *renamed("S37", records[1:4]))
    np.testing.assert_array_equal(*nav.state(T0 + 600).position)


def test_placeholders_outvote_no_real_record(load):
    slot = [0, 0, 0, 42_164.0, 0, 0, 63, 0, 0, 0, 32_767, 0, 0, 0, 1]
    placeholders = [made_up.record("S23", t, slot) for t in (0, 200, 400, 800, 1000, 1200)]
    assert load(*placeholders, sbas("S23", 600)).age(T0 + 600) == 0
