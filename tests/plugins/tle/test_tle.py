import json
import pickle
import warnings

import numpy as np
import pytest
from sgp4.api import Satrec, jday

import framekit as fk
from framekit.testing import check_source

EPOCH = fk.Time("2024-03-01T12:00:00")
FIELDS = {
    "OBJECT_NAME": "MADE UP",
    "OBJECT_ID": "2024-999A",
    "EPOCH": "2024-03-01T12:00:00.000000",
    "MEAN_MOTION": "15.5",
    "ECCENTRICITY": ".0005",
    "INCLINATION": "51.64",
    "RA_OF_ASC_NODE": "120",
    "ARG_OF_PERICENTER": "80",
    "MEAN_ANOMALY": "280",
    "NORAD_CAT_ID": "99001",
    "BSTAR": ".25E-3",
    "MEAN_MOTION_DOT": "0.0001",
}


def tle(number="99001", *, epoch="24061.50000000", anomaly=280.0, drag=" 25000-3", kind="0"):
    lines = (
        f"1 {number}U 24999A   {epoch}  .00010000  00000+0 {drag} {kind}  999",
        f"2 {number}  51.6400 120.0000 0005000  80.0000 {anomaly:8.4f} 15.50000000    1",
    )
    sums = (sum(int(c) if c.isdigit() else c == "-" for c in line) % 10 for line in lines)
    return "".join(f"{line}{total}\n" for line, total in zip(lines, sums, strict=True))


def kvn(fields):
    units = {"INCLINATION": " [deg]", "MEAN_MOTION": " [rev/day]"}
    lines = (f"{key:20} = {value}{units.get(key, '')}\n" for key, value in fields.items())
    return "CCSDS_OMM_VERS = 2.0\nCOMMENT a = b\nCOMMENT a = b\n" + "".join(lines)


def xml(fields):
    tags = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    return f'<?xml version="1.0"?>\n<omm xmlns="urn:x"><segment><data>{tags}</data></segment></omm>'


def csv(fields):
    return f"{','.join(fields)}\n{','.join(fields.values())}\n"


def as_json(fields):
    return json.dumps([fields | {"MEAN_MOTION": 15.5}], indent=1)


ENCODINGS = [kvn, xml, csv, as_json]


def assert_as_sgp4(source):
    _, position, velocity = Satrec.twoline2rv(*tle().splitlines()).sgp4(*jday(2024, 3, 3, 1, 2, 3))
    state = source.state("2024-03-03T01:02:03")
    np.testing.assert_allclose(state.position / 1e3, position, rtol=0, atol=1e-8)
    np.testing.assert_allclose(state.velocity / 1e3, velocity, rtol=0, atol=1e-11)


@pytest.mark.parametrize("title", ["", "MADE UP\n", "0 MADE UP\n", "# A remark\n1 UP\n"])
def test_two_and_three_lines(load, title):
    assert_as_sgp4(pickle.loads(pickle.dumps(load(title + tle()))))


@pytest.mark.parametrize("encode", ENCODINGS)
@pytest.mark.parametrize(
    "epoch", ["2024-03-01T12:00:00.000000", "2024-061T12:00:00Z", "2024-03-01 12:00:00+00:00"]
)
def test_omm(load, encode, epoch):
    source = load(encode(FIELDS | {"EPOCH": epoch}))
    assert source.names == {"99001": "MADE UP"}
    assert_as_sgp4(source)


@pytest.mark.parametrize(
    "text", ["MADE UP\n" + tle(), *(f(FIELDS) for f in ENCODINGS)], ids=range(5)
)
def test_files_as_they_arrive(load, text):
    assert_as_sgp4(load("\n" + text.strip().replace("\n", "  \r\n\r\n"), encoding="utf-16"))


@pytest.mark.parametrize("text", [tle(), *(f(FIELDS) for f in ENCODINGS)], ids=range(5))
def test_a_cut_is_reported_or_loses_nothing(load, text):
    causes = []
    for end in range(1, len(text)):
        try:
            assert_as_sgp4(load(text[:end]))
        except fk.FileError as error:
            causes.append(str(error))
    assert len(causes) > len(text) - 35
    assert all("cut short" in cause for cause in causes)


def test_a_csv_that_ends_in_a_needed_number(load):
    fields = {key: value for key, value in FIELDS.items() if key != "MEAN_MOTION_DOT"}
    quoted = csv({key: f'"{value}"' for key, value in fields.items()})
    assert_as_sgp4(load(quoted[:-1]))
    for text in (csv(fields), quoted):
        with pytest.raises(fk.FileError, match="cut short"):
            load(text[: text.rindex("E-3")])


@pytest.mark.parametrize("epoch", ["2024-03-01 12:00:00", "2024-03-01 12:00:00.075"])
def test_microseconds_in_a_field_of_their_own(load, epoch):
    source = load(as_json(FIELDS | {"EPOCH": epoch, "EPOCH_MICROSECONDS": "75000"}))
    assert source.epoch - EPOCH == pytest.approx(0.075)


def test_a_drag_term_with_an_exponent_of_two_digits(load):
    found, expected = (load(tle(drag=d)).state(EPOCH + 1e6) for d in ("87000-10", " 08700-9"))
    np.testing.assert_allclose(found.position, expected.position, rtol=0, atol=1e-6)


def test_lines_copied_from_a_web_page(load):
    assert_as_sgp4(load(tle().replace(" ", "\N{NO-BREAK SPACE}")))


def test_the_time_since_the_epoch_counts_a_leap_second(load):
    text = tle(epoch="16366.50000000")
    expected = Satrec.twoline2rv(*text.splitlines()).sgp4_tsince(720 + 1 / 60)[1]
    found = load(text).state("2017-01-01T00:00:00").position
    np.testing.assert_allclose(found / 1e3, expected, rtol=0, atol=1e-8)


def test_a_csv_as_a_spreadsheet_saves_it(load):
    assert_as_sgp4(load("Title\n" + csv(FIELDS).lower().replace("t12", " 12").replace(",", ";")))


def test_ecef_against_skyfield(load):
    api = pytest.importorskip("skyfield.api")
    from skyfield.framelib import itrs

    scale = api.load.timescale()
    time = scale.utc(2024, 3, 2)
    expected = api.EarthSatellite(*tle().splitlines(), ts=scale).at(time).frame_xyz(itrs).m
    eop = fk.EOP(dut1=float(time.dut1), xp=0, yp=0)
    found = load(tle()).state("2024-03-02", frame="ECEF", eop=eop).position
    assert np.linalg.norm(found - expected) < 0.05


def test_the_ready_checks(load):
    # SGP4's velocity is a truncated series of its own, and not the derivative of its position.
    check_source(load(tle()), EPOCH + np.arange(5) * 9000.0, rate_tolerance=0.03)


def test_ids_and_names(load):
    source = load(
        f"ONE\n{tle('00005')}TWIN\n{tle('J0001')}TWIN\n{tle()}",
        csv(FIELDS | {"NORAD_CAT_ID": "799500001"}),
    )
    assert source.satellites == ("00005", "99001", "180001", "799500001")
    given = [5, "5", "one", "j0001", 180001]
    assert [source.satellite_id(name) for name in given] == ["00005"] * 3 + ["180001"] * 2
    with pytest.raises(fk.InputError, match="name of 99001, 180001"):
        source.state(EPOCH, "twin")
    with pytest.raises(fk.NotFoundError, match=r"It has 00005 ONE\."):
        source.state(EPOCH, "on")


def test_the_nearest_epoch_serves(load):
    later = tle(epoch="24063.50000000", anomaly=10.0)
    times = EPOCH + np.array([1.1, 0.9, np.nan, 3, -1]) * 86_400
    first, second = (load(text).state(times).position for text in (tle(), later))
    expected = np.where([[1], [0], [0], [1], [0]], second, first)
    np.testing.assert_array_equal(load(later + tle()).state(times).position, expected)


def test_stale_elements_warn(load):
    with pytest.warns(fk.FramekitWarning, match="99001 are stale: .* 30 days"):
        load(tle()).state(EPOCH - 30 * 86_400)


@pytest.mark.filterwarnings("ignore:The elements of .* are stale")
def test_an_implausible_result_is_refused(load):
    with pytest.raises(fk.CoverageError, match=r"implausible|decay"):
        load(tle(drag="-25000-1")).state(EPOCH + 3000 * 86_400)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (tle("99002", kind="4"), "SGP4-XP"),
        (tle("99002", epoch="65001.00000000"), "1972"),
        (tle("99002", epoch="24400.00000000"), "day of the year"),
        (tle("99002", anomaly=400), "impossible"),
        (tle("99002")[:70], "other line"),
        (tle("99002")[:70] + tle("99003")[70:], "one catalogue number"),
        (tle("99002").replace("  51.64", " 51.64"), "columns"),
    ],
    ids=range(7),
)
def test_a_bad_set_does_not_lose_the_rest(load, bad, cause):
    with pytest.warns(fk.FramekitWarning, match=f"skipped 1 element sets: line 1 .*{cause}"):
        assert load(bad + tle()).satellites == ("99001",)


@pytest.mark.parametrize(
    "change",
    [
        {"REF_FRAME": "EME2000"},
        {"MEAN_ELEMENT_THEORY": "DSST"},
        {"TIME_SYSTEM": "TAI"},
        {"EPOCH": "2024-02-30T00:00:00"},
        {"BSTAR": "big"},
    ],
)
def test_an_omm_that_sgp4_cannot_use_is_refused(load, change):
    with pytest.raises(fk.FileError, match=next(iter(change))):
        load(kvn(FIELDS | change))


def test_xml_entities_are_refused(load):
    with pytest.raises(fk.FileError, match="entities"):
        load(xml(FIELDS).replace("<omm", '<!DOCTYPE omm [<!ENTITY a "b">]><omm'))


def test_a_set_of_type_2_holds_brouwers_mean_motion(load):
    model = Satrec.twoline2rv(*tle().splitlines())
    brouwer = model.xke / model.a**1.5 * 1440 / (2 * np.pi)
    source = load(csv(FIELDS | {"MEAN_MOTION": repr(brouwer), "EPHEMERIS_TYPE": "2"}))
    assert abs(brouwer - 15.5) > 1e-3
    assert_as_sgp4(source)


def test_a_set_of_type_3_is_for_another_theory(load):
    with pytest.raises(fk.FileError, match="not SGP4, but PPT3"):
        load(tle(kind="3"))


def test_whole_numbers_may_have_a_point(load):
    source = load(csv(FIELDS | {"NORAD_CAT_ID": "99001.0", "EPHEMERIS_TYPE": "0.0"}))
    assert source.satellites == ("99001",)


def test_a_bulletin_with_its_key_and_closing_mark(load):
    key = "1 AAAAAU 00  0  0 BBBBB.BBBBBBBB  .CCCCCCCC\n2 AAAAA EEE.EEEE FFF.FFFF\nKEY: A-NUMBER\n"
    source = load(f"SB KEPS @ AMSAT\n{key}\nMADE UP\n{tle()}/EX\nSent by a list server\n")
    assert source.names == {"99001": "MADE UP"}


@pytest.mark.parametrize("number", ["99999", "25000"])
def test_two_objects_under_one_number_are_kept_apart(load, number):
    sets = {"A": tle(number), "B": tle(number, epoch="24061.40000000", anomaly=10.0)}
    with pytest.warns(fk.FramekitWarning, match=f"{number}-1 A, {number}-2 B"):
        source = load("".join(f"{name}\n{text}" for name, text in sets.items()))
    for name, text in sets.items():
        assert (source.state(EPOCH, name).position == load(text).state(EPOCH).position).all()
    with pytest.raises(fk.InputError, match="Choose one"):
        source.state(EPOCH, number)


def test_a_renamed_object_stays_one(load):
    # A tenth of a day at 15.5 revolutions a day is 198 degrees more than a turn.
    later = tle("25000", epoch="24061.60000000", anomaly=118.0)
    assert load(f"OBJECT A\n{tle('25000')}CUBE\n{later}").names == {"25000": "CUBE"}


def test_a_loop_is_told_once_of_stale_elements(load):
    source = load(tle(drag=" 00000-0"))
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("default")
        for days in range(20, 30):
            source.state(EPOCH + days * 86_400)
    assert len(heard) == 1
