import functools
import gzip
import operator

import pytest

# The example that most descriptions of the standard quote, with its checksum.
GGA = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n"


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"


def gga(clock="120000", place="4807.038,N,01131.000,E", quality=1, heights="545.4,M,46.9,M"):
    return sentence(f"GNGGA,{clock},{place},{quality},08,0.9,{heights},,")


def rmc(clock, date):
    return sentence(f"GNRMC,{clock},A,4807.038,N,01131.000,E,0.1,84.4,{date},,,A")


@pytest.fixture
def convert(cli, tmp_path):
    def call(content, *arguments, to="EPSG:4979"):
        path = tmp_path / "log.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("convert", path, "--to", to, *arguments)

    return call


@pytest.mark.parametrize(
    "content",
    [
        GGA,
        GGA.strip(),
        GGA.replace("\r\n", "\r"),
        GGA.encode("utf-16"),
        gzip.compress(GGA.encode()),
        f"NMEA,{GGA.strip()},1699400577561\n",
        f"00,E,1*47\r\n{GGA}",
        b"\xb5\x62\x01\x07\x00\x00$\x99" + GGA.encode() + b"\xb5\x62\x00",
        GGA.replace("*47", ""),
    ],
)
def test_the_usual_example_in_many_wrappings(convert, content):
    outcome = convert(content)
    (row,) = outcome.rows
    place = row["latitude"], row["longitude"], row["height"]
    assert place == ("48.1173000000", "11.5166666667", "592.3000")
    assert "warning" not in outcome.err


def test_south_and_west(convert):
    (row,) = convert(gga(place="0030.000,S,07015.000,W")).rows
    assert (row["latitude"], row["longitude"]) == ("-0.5000000000", "-70.2500000000")


def test_dates_come_from_the_sentences_round_a_fix(convert):
    log = gga("235958") + gga("235959") + rmc("235959", "311223") + gga("000000")
    log += gga("010000") + rmc("010000", "050124")
    assert [row["time_utc"] for row in convert(log).rows] == [
        "2023-12-31T23:59:58",
        "2023-12-31T23:59:59",
        "2024-01-01T00:00:00",
        "2024-01-05T01:00:00",
    ]


def test_the_date_gives_the_epoch(convert):
    log, frames = gga("000000") + rmc("000000", "010125"), ("--from", "ITRF2020")
    assert (
        convert(log, *frames, to="ETRF2000").rows[0]["x"]
        == (convert(gga(), *frames, "--epoch", "2025.0", to="ETRF2000").rows[0]["x"])
    )
    assert "--epoch" in convert(gga(), *frames, to="ETRF2000").err


def test_a_log_with_no_gga(convert):
    (row,) = convert(rmc("120000", "230394")).rows
    assert (row["time_utc"], row["latitude"]) == ("1994-03-23T12:00:00", "48.1173000000")
    assert "height" not in row


def test_with_no_separation_the_altitude_is_above_sea_level(convert):
    log = gga(heights="545.4,M,,")
    assert convert(log, to="UTM").rows[0]["height"] == "545.4000"
    assert float(convert(log).rows[0]["height"]) == pytest.approx(545.4 + 46, abs=1.5)


@pytest.mark.parametrize(
    ("extra", "message"),
    [(GGA.replace("4807", "4907"), "wrong checksum"), (gga(quality=0), "had no fix")],
)
def test_what_is_left_out_is_mentioned(convert, extra, message):
    outcome = convert(GGA + extra + GGA)
    assert len(outcome.rows) == 2
    assert "line 2: " in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GGA + GGA[:30], "line 2: the NMEA log stops inside"),
        (GGA + GGA[:-3], "cut short"),
        (gga(quality=0), "no fix"),
        (gga(place="4867.038,N,01131.000,E"), "is not an angle"),
        (sentence("GPDTM,W72,,0.0,N,0.0,E,0.0,W84") + GGA, "--from"),
    ],
)
def test_refused(convert, content, message):
    outcome = convert(content)
    assert outcome.status == 1
    assert message in outcome.err


def test_its_heights_are_not_taken_for_others(convert):
    assert "ellipsoidal heights" in convert(GGA, "--from", "EPSG:4326+5773").err


def test_a_separation_of_zero_leaves_the_heights_in_doubt(convert):
    content = gga(heights="545.4,M,0.0,M")
    assert "the geoid separation is 0" in convert(content).err
    (row,) = convert(content, "--from", "WGS84+EGM96").rows
    assert float(row["height"]) == pytest.approx(545.4 + 46.9, abs=2)
