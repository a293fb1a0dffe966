import numpy as np
import pytest

import framekit as fk
from tests.plugins.broadcast.made_up import HOUR, T0, civil, glonass, header, keplerian, sbas

NAN = np.nan


def ages(nav, seconds, satellite):
    return nav.age(T0 + np.array(seconds, dtype=float), satellite, missing="nan")


def test_the_nearest_toe_serves_and_a_tie_goes_to_the_later(load):
    nav = load(*(keplerian("G05", k * HOUR) for k in (2, 0, 12)))
    seconds = [-7201, -7200, 3599, 3600, 14_400, 14_400.001, 35_999, 36_000, NAN]
    expected = [NAN, -7200, 3599, -3600, 7200, NAN, NAN, -7200, NAN]
    np.testing.assert_array_equal(ages(nav, seconds, "G05"), expected)


def test_times_in_any_order_get_the_same_records(load):
    nav = load(*(keplerian("G05", k * HOUR) for k in (0, 2, 12)))
    seconds = np.arange(-9000, 54_000, 100)
    np.testing.assert_array_equal(ages(nav, seconds, "G05"), ages(nav, seconds[::-1], "G05")[::-1])


@pytest.mark.parametrize(
    ("text", "toe", "first", "last"),
    [
        (keplerian("E11", 0), 0, -3600, 14_400),
        (keplerian("J02", 0), 0, -3600, 3600),
        (keplerian("I02", 0), 0, -7200, 7200),
        (keplerian("C21", 0), 14, -7200, 7200),
        (keplerian("G05", 0, fit=6), 0, -10_800, 10_800),
        (keplerian("G05", 0, fit=1), 0, -7200, 7200),
        (keplerian("G05", 0, fit=None), 0, -7200, 7200),
        (glonass("R01", 900), 918, -1800, 1800),
        (sbas("S23", 600), 600, -360, 360),
    ],
    ids=lambda value: value[:3] if isinstance(value, str) else None,
)
def test_each_system_has_its_time_scale_and_validity(load, text, toe, first, last):
    seconds = toe + np.array([first - 1, first, last, last + 1])
    np.testing.assert_array_equal(ages(load(text), seconds, text[:3]), [NAN, first, last, NAN])


def test_a_long_fit_serves_past_a_nearer_record_that_has_run_out(load):
    nav = load(keplerian("G05", -16, fit=6), keplerian("G05", 0))
    np.testing.assert_array_equal(ages(nav, [7200, 9000], "G05"), [7200, 9016])


@pytest.mark.parametrize("week", [2303, 2304, 2304 % 1024, 0, None])
def test_a_record_serves_across_the_end_of_the_week(load, week):
    sunday = 48 * HOUR
    before, after = load(keplerian("G05", sunday - HOUR)), load(keplerian("G05", sunday, week=week))
    times = T0 + sunday + np.array([-600.0, 600.0])
    a, b = (nav.state(times, "G05", frame="ECEF").position for nav in (before, after))
    np.testing.assert_allclose(a, b, rtol=0, atol=1e-3)


def test_toe_may_lie_in_the_week_after_toc(load):
    text = keplerian("G05", 48 * HOUR).replace("2024 03 03 00 00 00", "2024 03 02 23 59 44")
    record = load(text).records[0]
    assert record.toe == fk.Time("2024-03-03", "GPS")
    assert record.toe - record.toc == 16


def test_of_one_toe_the_last_one_sent_serves_whatever_the_order_of_the_files(write):
    paths = [write(keplerian("G05", 0, sent=sent, iode=k)) for k, sent in enumerate((427e3, 431e3))]
    for order in (paths, paths[::-1]):
        record = fk.load(order).record(T0, "G05")
        assert (record.fields["iode"], record.file, record.line) == (1, str(paths[1]), 5)


def test_flagged_records_serve_only_on_request(load):
    records = keplerian("G05", 0), keplerian("G05", 2 * HOUR, health=63)
    assert load(*records).age(T0 + 3599, "G05") == 3599
    assert load(*records, unhealthy=True).age(T0 + 7000, "G05") == -200
    with pytest.raises(fk.CoverageError, match=r"Only records flagged.*health 63; unhealthy=True"):
        load(*records).state(T0 + 3 * HOUR, "G05")
    assert (load(records[1]).span, load(records[1]).epoch) == (None, T0 + 2 * HOUR)


@pytest.mark.parametrize("age", [-7000, 7000])
def test_standing_in_for_a_flagged_record_warns(load, age):
    flagged = [keplerian("G05", k * HOUR, health=63) for k in (-2, 2)]
    nav = load(keplerian("G05", 0), keplerian("G07", 0), *flagged)
    with pytest.warns(fk.FramekitWarning, match="of G05 may be wrong.*is flagged") as caught:
        assert nav.age(T0 + np.array([0.0, age]), ["G07", "G05"])[1, 1] == age
    assert len(caught) == 1
    np.testing.assert_array_equal(ages(nav, [0, 2 * age, NAN], "G05"), [0, NAN, NAN])


def test_a_flag_in_a_less_preferred_message_gives_no_warning(load):
    records = civil("G05", HOUR, health=1), "> EPH G05 LNAV\n" + keplerian("G05", 0)
    assert load(*records, head=header("4.00")).age(T0 + HOUR, "G05") == HOUR


@pytest.mark.parametrize(("satellite", "accuracy"), [("E11", -1), ("G05", 8192)])
def test_a_record_with_no_accuracy_serves_with_a_warning(load, satellite, accuracy):
    text = keplerian(satellite, 0, accuracy=accuracy)
    with pytest.warns(fk.FramekitWarning, match="no accuracy prediction"):
        state = load(text).state(T0, satellite)
    quiet = load(text, unhealthy=True).state(T0, satellite)
    np.testing.assert_array_equal(state.position, quiet.position)


@pytest.mark.parametrize(
    ("satellite", "changes", "healthy"),
    [
        ("G05", {"health": 1}, False),
        ("E11", {"health": 130}, False),
        ("E11", {"accuracy": -1}, True),
        ("J02", {"health": 1}, True),
        ("J02", {"health": 16}, True),
        ("J02", {"health": 17}, False),
        ("J02", {"health": 62}, False),
    ],
)
def test_health_rules(load, satellite, changes, healthy):
    assert load(keplerian(satellite, 0, **changes)).records[0].healthy is healthy


def test_galileo_messages_are_kept_apart(load):
    records = (
        keplerian("E11", 0, codes=517),
        keplerian("E11", 600, codes=258),
        keplerian("E11", 9 * HOUR, codes=258),
        keplerian("G05", 0),
    )
    nav = load(*records)
    assert [nav.record(T0 + t, "E11").message for t in (600, 9 * HOUR)] == ["INAV", "FNAV"]
    fnav = load(*records, message="f/nav")
    assert [fnav.record(T0, name).message for name in ("E11", "G05")] == ["FNAV", "LNAV"]
    assert load(*records, message=["FNAV", "INAV"]).record(T0, "E11").message == "FNAV"
    with pytest.raises(fk.CoverageError, match="nearest record is E11 INAV"):
        load(*records, message="INAV").state(T0 + 9 * HOUR, "E11")
    with pytest.raises(fk.CoverageError, match="no FNAV record, only INAV"):
        load(records[0], message="FNAV").state(T0, "E11")


def test_the_legacy_message_comes_first(load):
    records = civil("G05", 0), "> EPH G05 LNAV\n" + keplerian("G05", HOUR)
    assert load(*records, head=header("4.00")).record(T0, "G05").message == "LNAV"
    assert load(*records, head=header("4.00"), message="CNAV").record(T0, "G05").message == "CNAV"


@pytest.mark.parametrize("age", [{"E": (0, 1800), "g": 60}, "E=0:1800,G=60"])
def test_greatest_age_by_system(load, age):
    records = [keplerian(name, t) for name in ("E11", "G05", "J02") for t in (0, 1200)]
    nav = load(*records, max_age=age)
    np.testing.assert_array_equal(ages(nav, [-1, 1199, 3000, 3001], "E11"), [NAN, 1199, 1800, NAN])
    np.testing.assert_array_equal(ages(nav, [-60, 61], "G05"), [-60, NAN])
    assert ages(nav, -3600, "J02") == -3600


def test_greatest_age_can_extend_the_validity(load):
    nav = load(keplerian("G05", 0), max_age=86_400)
    assert nav.age(T0 + 80_000, "G05") == 80_000
    assert nav.span == (T0 - 86_400, T0 + 86_400)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"message": "XNAV"}, "Unknown message type 'XNAV'"),
        ({"unhealthy": "no"}, "True or False"),
        ({"max_age": -5}, "max_age must"),
        ({"max_age": np.inf}, "at most a week"),
        ({"max_age": "soon"}, "max_age must"),
        ({"max_age": {"X": 5}}, "unknown system 'X'"),
        ({"angles": "degrees"}, "'radians' or 'semicircles'"),
    ],
)
def test_bad_options(load, options, text):
    with pytest.raises(fk.InputError, match=text):
        load(keplerian("G05", 0), **options)
