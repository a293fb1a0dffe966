import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from astropy.time import Time as AstropyTime

import framekit as fk

SCALES = ["UTC", "TAI", "TT", "UT1", "GPS", "GAL", "BDT", "GLO"]


@pytest.mark.parametrize(
    ("scale", "reading"),
    [
        ("TAI", "2020-06-25T12:00:37"),
        ("TT", "2020-06-25T12:01:09.184"),
        ("GPS", "2020-06-25T12:00:18"),
        ("GAL", "2020-06-25T12:00:18"),
        ("BDT", "2020-06-25T12:00:04"),
        ("GLO", "2020-06-25T15:00:00"),
    ],
)
def test_scales_have_their_published_offsets(scale, reading):
    noon = fk.Time("2020-06-25T12:00:00")
    assert noon.to(scale).iso == reading
    assert fk.Time(reading, scale) == noon


def test_utc_agrees_with_astropy_across_every_leap_second():
    ends = [f"{year}-{day}T23:59:58.25" for year in range(1972, 2020) for day in ("06-30", "12-31")]
    steps = np.arange(5)
    ours = fk.Time(ends).reshape(-1, 1) + steps
    theirs = AstropyTime(ours.to("TAI").iso, scale="tai").utc.isot
    assert (ours.iso == theirs).all()
    assert sum(":60." in text for text in ours.iso.ravel()) == 27


@pytest.mark.parametrize("scale", SCALES)
def test_text_round_trips_through_every_scale_at_a_leap_second(scale):
    offsets = np.random.default_rng(1).uniform(-3, 3, 200).round(9)
    times = fk.Time("2016-12-31T23:59:60") + offsets
    assert np.abs(fk.Time(times.to(scale).iso, scale) - times).max() < 0.6e-9


def test_ut1_follows_the_tables_or_given_values():
    time = fk.Time("2004-04-06T07:51:28.386009")
    assert time.to("UT1", eop=fk.EOP(dut1=-0.4399619)).iso == "2004-04-06T07:51:27.946047100"
    expected = AstropyTime(time.iso, precision=6).ut1.isot
    assert abs(fk.Time(expected, "UT1") - time) < 1e-6


def test_a_nanosecond_survives_decades():
    start = fk.Time("1980-01-06T00:00:00.000000001", "GPS")
    later = start + 50 * 365 * 86_400
    assert later.iso == "2029-12-24T00:00:00.000000001"
    assert (later + 1e-9) - later == pytest.approx(1e-9, abs=1e-15)


def test_rounding_may_enter_a_leap_second():
    assert (fk.Time("2016-12-31T23:59:60") - 1e-10).iso == "2016-12-31T23:59:60"


def test_gps_weeks_roll_over_on_the_published_dates():
    assert fk.Time.from_gps([1024, 2048]).iso.tolist() == [
        "1999-08-22T00:00:00",
        "2019-04-07T00:00:00",
    ]
    time = fk.Time("2019-04-06T23:59:41.5")
    assert (time.gps_week, time.gps_seconds) == (2047, 604_799.5)


def test_decimal_years_and_julian_dates():
    assert fk.Time(["2023-07-02T12:00", "2024-07-02"]).decimal_year.tolist() == [2023.5, 2024.5]
    assert fk.Time.from_decimal_year(2024.5).iso == "2024-07-02T00:00:00"
    assert fk.Time("2000-01-01T12:00", "TT").julian_date == (2_451_544.5, 0.5)
    assert fk.Time.from_julian_date(2_400_000.5, 51_544.75).iso == "2000-01-01T18:00:00"


@pytest.mark.parametrize(
    "value",
    [
        "2010-07-01 12:00",
        "2010-07-01T14:00:00+02:00",
        "2010-07-01T12:00:00Z",
        dt.datetime(2010, 7, 1, 12),
        dt.datetime(2010, 7, 1, 7, tzinfo=dt.timezone(dt.timedelta(hours=-5))),
        np.datetime64("2010-07-01T12"),
        np.array(["2010-07-01T12"], dtype="datetime64[ns]"),
        pd.Timestamp("2010-07-01T12"),
        pd.Series(pd.to_datetime(["2010-07-01T14:00+02:00"])),
        [fk.Time("2010-07-01T12:00:15", "GPS")],
    ],
)
def test_every_form_of_input_gives_the_same_instant(value):
    assert np.all(fk.Time(value) == fk.Time.from_calendar(2010, 7, 1, 12))


@pytest.mark.parametrize(
    ("value", "scale", "cause"),
    [
        ("2015-12-31T23:59:60", "UTC", "leap second"),
        ("2016-12-31T23:59:60", "GPS", "no leap seconds"),
        ("2010-02-30", "UTC", "does not exist"),
        ("01/02/2010", "UTC", "Cannot read"),
        ("2010-07-01T12:00Z", "GPS", "is UTC"),
        ("1965-01-01", "UTC", "1972"),
        ("2010-07-01", "TCB", "time scale"),
        (2455378.5, "UTC", "from_julian_date"),
    ],
)
def test_bad_times_name_their_cause(value, scale, cause):
    with pytest.raises(fk.InputError, match=cause):
        fk.Time(value, scale)


def test_calendar_fields_are_checked():
    assert fk.Time.from_calendar(2016, 12, 31, 23, 59, 60.5).iso == "2016-12-31T23:59:60.500"
    with pytest.raises(fk.InputError, match="2023, 2, 29"):
        fk.Time.from_calendar([2024, 2023], 2, 29)


def test_arrays_index_compare_and_pickle():
    times = np.arange(3.0) + fk.Time("2010-07-01", "GPS")
    assert (len(times), times[1].iso) == (3, "2010-07-01T00:00:01")
    assert (times > times[1]).tolist() == [False, False, True]
    assert times[0] + dt.timedelta(seconds=2) == times[0] + np.timedelta64(2, "s") == times[2]
    assert (pickle.loads(pickle.dumps(times)) == times).all()
    assert times.datetime64[2] == np.datetime64("2010-07-01T00:00:02")


def test_an_unknown_time_stays_unknown():
    times = fk.Time(np.array(["2010-07-01", "NaT"], dtype="datetime64[s]"))
    assert times.to("GPS").iso.tolist() == ["2010-07-01T00:00:15", "NaT"]
    assert np.isnan(times.decimal_year).tolist() == [False, True]


def test_a_time_reads_its_own_text_and_serves_as_a_key():
    time = fk.Time("2010-07-01T12:00:00.25", "GPS")
    assert fk.Time(str(time)).scale == "GPS"
    assert {time: 1}[fk.Time(str(time.to("UTC")))] == 1


def test_an_mjd_is_no_julian_date():
    with pytest.raises(fk.InputError, match="MJD"):
        fk.Time.from_julian_date(55_378.5, scale="TT")
