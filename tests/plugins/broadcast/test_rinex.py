import gzip
import re
import warnings

import numpy as np
import pytest

import framekit as fk
from tests.plugins.broadcast.made_up import (
    HOUR,
    SAMPLES,
    T0,
    civil,
    elements,
    glonass,
    header,
    keplerian,
    record,
    sbas,
)

FIRST, SECOND, THIRD = (keplerian(name, 0) for name in ("G01", "G02", "G03"))


def contents(nav):
    return [(r.satellite, r.message, r.toe.iso, r.toc.iso, r.fields) for r in nav.records]


def with_field(text, line, field, new):
    lines = text.split("\n")
    start = 4 + 19 * field
    lines[line] = lines[line][:start].ljust(start) + new.rjust(19) + lines[line][start + 19 :]
    return "\n".join(lines)


def test_every_field_is_read(load):
    written = [float(f"{value:.12E}") for value in elements("G01", 0).values()]
    assert list(load(FIRST).records[0].fields.values()) == pytest.approx(written, rel=3e-16, abs=0)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-1.250000000000D-09", -1.25e-9), ("-0.125000000000d-08", -1.25e-9),
        ("-.125000000000e-08", -1.25e-9), (".125000000000E-08", 1.25e-9),
        ("+1.250000000000E-09", 1.25e-9), ("1.25000000000E-009", 1.25e-9),
        ("0.125000000000-269", 1.25e-270), ("1.25E-09", 1.25e-9), ("0.0", 0.0), ("0", 0.0),
        ("", None), (".999999999999E+09", None),
    ],
)  # fmt: skip
def test_ways_to_write_a_number(load, text, value):
    assert load(with_field(FIRST, 6, 2, text)).records[0].fields.get("tgd") == value


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.replace("\n", " \t  \n"),
        lambda text: "\ufeff\n" + text.rstrip(),
        lambda text: text.replace("\n    ", "\n     "),
        lambda text: re.sub(r"(?m)^(\w\d\d 2024 03 01 \d\d \d\d) 00", r"\1 0", text),
        lambda text: text.replace("\nG05", "\nG 5").replace("\nR01", "\n" + header() + "R01"),
    ],
)
def test_the_form_of_a_file_does_not_matter(load, change):
    sample = SAMPLES / "mixed.rnx"
    assert contents(load(change(sample.read_text()), head="")) == contents(fk.load(sample))


def test_packed_and_utf16(tmp_path, load):
    path = tmp_path / "picture.png"
    path.write_bytes(gzip.compress((header() + FIRST).encode("utf-16")))
    assert contents(fk.load(path)) == contents(load(FIRST))


@pytest.mark.parametrize(
    ("kind", "system", "make", "satellite"),
    [
        ("NAVIGATION DATA", "", keplerian, "G05"),
        ("N: GPS NAV DATA", "G (GPS)", keplerian, "G05"),
        ("G: GLONASS NAV DATA", "", glonass, "R01"),
        ("H: GEO NAV MSG DATA", "", sbas, "S23"),
        ("E: Galileo NAV DATA", "", keplerian, "E11"),
        ("N: GNSS NAV DATA", "E", keplerian, "E11"),
        ("NAVIGATION DATA", "BEIDOU", keplerian, "C21"),
        ("J: QZSS NAV DATA", "", keplerian, "J02"),
    ],
)
def test_version_2(load, kind, system, make, satellite):
    old = load(make(satellite, 900, version=2), head=header("2.11", kind, system))
    assert contents(old) == contents(load(make(satellite, 900)))


def test_version_2_with_letters_and_the_last_century(load):
    text = "J" + keplerian("J02", 0, version=2, week=0).replace("\n   ", "\n    ")
    nav = load(text.replace(" 24  3  1", " 99  3  5"), head=header("2.12", "N", "J"))
    assert nav.records[0].toe == fk.Time("1999-03-05", "GPS")
    assert list(nav.satellites) == ["J02"]


def test_the_fifth_line_of_glonass_is_optional(load):
    extra = f"{'':23}{2e-9:19.12E}{3:19.12E}\n"
    short, long = load(glonass("R01", 900), glonass("R02", 900) + extra).records
    assert "urai" not in short.fields
    assert (long.fields["delta_tau"], long.fields["urai"]) == (2e-9, 3)
    assert "flags" not in long.fields


@pytest.mark.parametrize("epoch", ["00 15 18", "00 14 42", "00 14 59"])
def test_a_glonass_epoch_that_is_leap_seconds_out(load, epoch):
    text = glonass("R01", 900)
    assert contents(load(text.replace("00 15 00", epoch))) == contents(load(text))


@pytest.mark.parametrize("comment", ["", "RINEX FILE SPLICE", "    spliced"])
def test_comments_among_the_records(load, comment):
    text = f"> EPH G01 LNAV\n{FIRST}> EPH G02 LNAV\n{SECOND}"
    nav = load(text.replace("\n", f"\n{comment:60}COMMENT\n"), head=header("4.00"))
    assert contents(nav) == contents(load(FIRST, SECOND))


def test_a_node_with_many_whole_turns(load):
    node = elements("G01", 0)["omega0"] + 7000 * 2 * np.pi
    a, b = (
        load(text).state(T0, frame="ECEF") for text in (FIRST, keplerian("G01", 0, omega0=node))
    )
    np.testing.assert_allclose(a.position, b.position, rtol=0, atol=0.2)  # the field has 13 digits


def test_a_line_of_blank_fields(load):
    nav = load(keplerian("G01", 0, sent=None, fit=None), SECOND)
    assert "transmission_time" not in nav.records[0].fields
    assert len(nav.records) == 2


def test_version_4(load):
    offset = f"> STO G01 LNAV\n    2024 03 01 00 00 00 GPUT\n    {1:19.12E}{1e-9:19.12E}\n"
    records = offset, civil("G01", 0), civil("G01", HOUR, "CNV2"), "> EPH G02 LNAV\n" + SECOND
    nav = load(*records, head=header("4.02"))
    cnav, cnv2, lnav = nav.records
    assert (cnav.message, cnv2.message, lnav.message) == ("CNAV", "CNV2", "LNAV")
    assert (cnav.toe, cnav.fields["top"], cnv2.fields["isc_l1cp"]) == (T0, 1234, 6e-9)
    assert nav.describe()["STO (not used)"] == 1


LINES = SECOND.splitlines(keepends=True)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (with_field(SECOND, 2, 1, "1.2345#7890123E-02"), "line 13: unreadable e"),
        (with_field(SECOND, 2, 1, "1.234567890123E-0 "), "unreadable e"),
        (with_field(SECOND, 2, 1, "nan"), "unreadable e"),
        (with_field(SECOND, 2, 1, "1.0E+999"), "unreadable e"),
        (with_field(SECOND, 1, 1, ""), "blank crs"),
        (SECOND.replace(LINES[2], LINES[2][:10] + LINES[2][11:]), "unreadable cuc"),
        (SECOND.replace("2024 03 01", "2024 02 30"), "unreadable satellite or date"),
        (SECOND.replace("2024", "202\u0664"), "unreadable satellite or date"),
        (SECOND.replace("G02", "G00"), "unreadable satellite or date"),
        (SECOND.replace("G02", "X02"), "unknown system X"),
        ("".join(LINES[:3] + LINES[4:]), "too few lines"),
        ("".join(LINES[:3] + LINES[2:]), "too many lines"),
        ("".join(LINES[1:]), "line 13: no first line"),
        ("Connection reset by peer\n", "unreadable satellite or date"),
    ],
    ids=lambda value: value[:30] if "\n" not in value else "",
)
def test_one_bad_record_never_loses_the_rest(load, bad, cause):
    with pytest.warns(fk.FramekitWarning, match=f"Skipped 1 record .*{cause}"):
        nav = load(FIRST, bad, THIRD)
    assert contents(nav) == contents(load(FIRST, THIRD))


def test_one_warning_sums_up(load):
    records = ["> EPH R01 L3OC\n" + glonass("R01", 900)] * 2
    records += ["> EPH G01 LNAV\n" + FIRST, SECOND, "> XYZ G03 LNAV\n" + THIRD]
    with pytest.warns(fk.FramekitWarning) as caught:
        nav = load(*records, head=header("4.02"))
    (text,) = (str(warning.message) for warning in caught)
    assert re.search(
        r"4 records.*lines 6, 11: unknown message R:L3OC.*lines 24, 32: no valid", text
    )
    assert list(nav.satellites) == ["G01"]


@pytest.mark.parametrize("last", [SECOND, glonass("R01", 900)], ids=["G", "R"])
def test_a_file_cut_anywhere_gives_no_wrong_number(load, last):
    whole = contents(load(FIRST, last))
    for size in (*range(1, len(last) - 45, 13), *range(len(last) - 45, len(last))):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            read = contents(load(FIRST, last[:size]))
        assert read[0] == whole[0]
        if len(read) == 2:
            assert read[1][-1].items() <= whole[1][-1].items()
        else:
            assert "cut short" in str(caught[0].message)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (header()[:150], "no END OF HEADER.*cut short"),
        (header("9.99") + FIRST, "version 9.99 is not known"),
        (header("3.04", "OBSERVATION DATA"), "is a RINEX observation file"),
        (header() + FIRST[:200], "No record can be read.*cut short"),
        (header() + "\n" * 200_000, "too short for RINEX"),
    ],
    ids=["header", "version", "observations", "body", "empty lines"],
)
def test_files_that_are_refused(load, text, cause):
    with pytest.raises(fk.FileError, match=cause):
        load(text, head="")


def test_a_header_alone_gives_an_empty_source(load):
    with pytest.warns(fk.FramekitWarning, match="no ephemeris"):
        nav = load()
    assert (len(nav.satellites), len(nav.records), nav.span) == (0, 0, None)


def test_random_damage_ends_in_a_result_or_an_error(load):
    text, random = header() + FIRST + glonass("R01", 900) + sbas("S23", 0), np.random.default_rng(1)
    outcomes = set()
    for _ in range(60):
        letters = list(text)
        for place in random.integers(len(text), size=8):
            letters[place] = random.choice(["", "\n", " ", "-", "9", "E", "é", ">"])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fk.FramekitWarning)
            try:
                state = load("".join(letters), head="").state(T0, frame="ECEF", missing="nan")
                outcomes.add("infinite" if np.isinf(state.position).any() else "result")
            except fk.FramekitError:
                outcomes.add("error")
    assert outcomes == {"result", "error"}


@pytest.mark.parametrize("width", [20, 22])
@pytest.mark.parametrize("version", [2, 3])
def test_fields_that_are_too_wide(load, version, width):
    text, head = keplerian("G05", 0, version), header(f"{version}.01", "N: GPS NAV DATA", "")
    wide = re.sub(r"[ -]\d\.\d{12}E...", lambda number: number[0].rjust(width), text)
    assert contents(load(wide, head=head)) == contents(load(text, head=head))


ALPHA, BETA = [1.118e-8, -7.451e-9, -5.96e-8, 1.192e-7], [1.167e5, -2.294e5, -1.311e5, 1.049e6]


def with_lines(head, *lines):
    text = "".join(f"{line:60}{label}\n" for line, label in lines)
    return head.replace(" " * 60 + "END", text + " " * 60 + "END")


def coefficients(values):
    return "".join(f"{value:12.4E}" for value in values)


def test_klobuchar_in_the_header_of_version_2(load):
    lines = ("  " + coefficients(ALPHA), "ION ALPHA"), ("  " + coefficients(BETA), "ION BETA")
    head = with_lines(header("2.11", "N", ""), *lines).replace("E-0", "D-0")
    nav = load(keplerian("G05", 0, 2), head=head)
    assert list(nav.klobuchar(T0)) == ALPHA + BETA
    assert nav.klobuchar(T0, "C") is None


def test_klobuchar_of_each_day_and_system_in_version_3(write):
    def file(day, **sets):
        lines = [(f"{name} {coefficients(v)}", "IONOSPHERIC CORR") for name, v in sets.items()]
        return write(keplerian("G05", (24 * day + 2) * HOUR), head=with_lines(header(), *lines))

    zeros, later = [0] * 4, [2e-8, 0, 0, 0]
    paths = file(1, GPSA=later, GPSB=BETA), file(0, GPSA=ALPHA, GPSB=BETA, QZSA=zeros, QZSB=zeros)
    nav = fk.load(paths)
    found = nav.klobuchar(T0 + HOUR * np.array([-1, 23.9, 24, np.nan]))
    np.testing.assert_array_equal(found, [ALPHA + BETA] * 2 + [later + BETA, [np.nan] * 8])
    assert nav.klobuchar(T0, "J") is None


def test_klobuchar_in_the_records_of_version_4(load):
    def ion(mark, seconds, first):
        return f"> ION {mark}\n" + record("   ", seconds, [first, *ALPHA[1:], *BETA])

    records = [ion("G01 LNAV", 0, 1e-8), ion("G02 CNVX", 600, 2e-8), ion("C21 CNVX", 0, 3e-8)]
    records += [ion("J02 LNAV WIDE", 0, 4e-8), ion("J02 LNAV JAPN", 1, 5e-8)]
    nav = load(*records, "> EPH G01 LNAV\n" + FIRST, head=header("4.02"))
    assert list(nav.klobuchar(T0 + np.array([599, 600]))[:, 0]) == [1e-8, 2e-8]
    assert list(nav.klobuchar(T0 + 60, "J")) == [4e-8, *ALPHA[1:], *BETA]
    assert nav.klobuchar(T0, "C") is None
