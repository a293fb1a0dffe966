"""Times as people and other libraries give them."""

import datetime as dt

import astropy.time
import erfa
import numpy as np
import pandas as pd
import pytest
from skyfield.api import load

import framekit as fk
from framekit._time.scales import _expiry

RIGHT = fk.Time("2024-03-01T02:00:00")


@pytest.mark.parametrize(
    "text",
    [
        "2024-061T02:00:00",
        "2024061T0200",
        "2024:061:02:00:00",
        "2024:061:07200",
        "20240301T020000Z",
        "20240301_0200",
        "2024/03/01 02:00:00.000",
        "2024/3/1  2:00",
        "2024-03-01 02:00:18 GPST",
        "2024-03-01T02:00:18GPS",
        "2024-03-01 02:00:37 (tai)",
        "2024-03-01T03:00+01:00",
        "2024-03-01T02:00:00Z UTC",
    ],
)
def test_every_spelling(text):
    assert fk.Time(text) == RIGHT
    assert (fk.Time([text, text]) == RIGHT).all()


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("01/03/2024", "year first"),
        ("2024:061:0720", "Cannot read"),
        ("2460100", "Cannot read"),
        ("2024-03-01-05", "Cannot read"),
        ([["2024-03-01"], ["2024-03-01"] * 2], "regular array"),
        ("2023-366", "no day 366"),
        ("2024-03-01T02:00.5", "Cannot read"),
        ("2024-03-01 02:00 CET", "Cannot read"),
        (["2024-03-01 GPS", "2024-03-01 UTC"], "different scales"),
        (["2024-03-01 GPS", "2024-03-01"], "different scales"),
    ],
)
def test_what_could_be_misread_is_refused(value, message):
    with pytest.raises(fk.InputError, match=message):
        fk.Time(value)


def test_now_is_the_same_instant_in_any_scale():
    clock = dt.datetime.now(dt.UTC).replace(tzinfo=None)
    assert 17 < fk.Time("now", "GPS") - fk.Time(clock, "GPS") < 60


def test_counts():
    assert fk.Time.from_unix(1_709_258_400) == RIGHT
    assert abs(fk.Time.from_mjd(60_370 + 2 / 24) - RIGHT) < 1e-6
    assert fk.Time.from_gps(0, 1_393_293_618) == RIGHT
    for make, value, slip in (
        (fk.Time.from_gps, 1_393_293_618, "may be seconds"),
        (fk.Time.from_unix, 1_709_258_400_000, "milliseconds"),
        (fk.Time.from_mjd, 2_460_370.5, "Julian date"),
    ):
        with pytest.raises(fk.InputError, match=slip):
            make(value)


@pytest.mark.parametrize("clock", [(18, 0, 0.0), (23, 59, 59.5), (23, 59, 60.5)])
def test_julian_dates_of_a_leap_second_day_follow_erfa(clock):
    time, date = (
        fk.Time.from_calendar(2016, 12, 31, *clock),
        erfa.dtf2d("UTC", 2016, 12, 31, *clock),
    )
    assert time.julian_date == pytest.approx(date, abs=1e-14, rel=0)
    assert abs(fk.Time.from_julian_date(*date) - time) < 1e-9


@pytest.mark.parametrize("scale", ["utc", "tai", "tt", "tdb", "tcb", "tcg"])
def test_an_astropy_time_keeps_its_scale(scale):
    given = astropy.time.Time(["2024-03-01T02:00:00", "2016-12-31T23:59:60.5"])
    expected, found = fk.Time(given.isot), fk.Time(getattr(given, scale))
    assert np.abs(found - expected).max() < 1e-9
    assert found.scale == {"tcb": "TDB", "tcg": "TT"}.get(scale, scale.upper())
    assert expected[0].to("TDB").iso[:26] == astropy.time.Time(given[0], precision=9).tdb.isot[:26]


def test_a_skyfield_time():
    times = load.timescale().utc(2024, 3, 1, [2, 3])
    assert fk.Time(times) - RIGHT == pytest.approx([0, 3600], abs=1e-6)
    assert fk.Time(list(times)) - RIGHT == pytest.approx([0, 3600], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        *((name, "GPS") for name in ("GPST", "gps_time", "time (GPST)", "gpsTime", "GPSTIME")),
        ("epoch_tai", "TAI"),
        ("BDT", "BDT"),
        *((name, "UTC") for name in ("timestamp", "start", "utc", "last", "UTC+00")),
    ],
)
def test_a_columns_name_states_its_scale(name, scale):
    assert fk.Time(pd.Series(pd.to_datetime(["2024-03-01"]), name=name)).scale == scale


@pytest.mark.parametrize("name", ["local_time", "time CET", "UTC+2", "gps_time_utc"])
def test_a_name_that_hints_at_another_clock_is_refused(name):
    column = pd.Series(pd.to_datetime(["2024-03-01T02:00"]), name=name)
    with pytest.raises(fk.InputError, match="in doubt"):
        fk.Time(column)
    assert fk.Time(column, "UTC")[0] == fk.Time(column.dt.tz_localize("UTC"))[0] == RIGHT


def test_utc_past_the_table_of_leap_seconds_gets_a_warning(monkeypatch):
    monkeypatch.setattr("framekit._time.scales._expiry", _expiry)  # the installed table's own
    late = fk.Time("2090-01-01", "GPS")
    for use in (lambda: fk.Time("2090-01-01"), lambda: late.to("UTC").iso):
        with pytest.warns(fk.FramekitWarning, match="table of leap seconds ends"):
            use()
    assert fk.Time.from_decimal_year(2090.5).decimal_year == 2090.5


def test_gaps_stay_gaps_and_a_table_of_one_column_keeps_its_name():
    dates = np.array(["2024-03-01T02:00", "2024-03-02"], "datetime64[s]")
    for given in (np.ma.array(dates, mask=[0, 1]), pd.Series(["2024-03-01T02:00", None])):
        assert (fk.Time(given) == RIGHT).tolist() == [True, False]
        assert fk.Time(given).iso[1] == "NaT"
    assert fk.Time(pd.DataFrame({"GPST": dates})).scale == "GPS"
    assert (fk.Time(np.array([RIGHT, RIGHT], object)) == astropy.time.Time(RIGHT.iso)).all()
