"""A row is converted, or is reported by its line."""

import gzip

import pytest

from framekit._base import unpacking

TOP = "id,lat,lon,h\nA,48.100,9.100,300.250\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TOP + "B,abc,9,1\n", "line 3: latitude: 'abc'"),
        (TOP + "\n# note\nB,48,,1\n", "line 5: longitude: the cell is empty"),
        (TOP + "# a\nB,48,9,1\n \n\nC,4x,9,1\n# end\n", "line 7: latitude"),
        (TOP + "B,48,9,n/a\n", "line 3: height"),
        (TOP + "B,91,9,1\n", "line 3: latitude: '91' is beyond 90"),
        (TOP + "B,48,500000,1\n", "line 3: longitude"),
        (TOP + "B,48,9\n", "line 3: the row has 3 cells"),
        (TOP + "B,48,5,9,2,1\n", "line 3: the row has 6 cells"),
        (TOP + "B,1,2,3,4\nC,1,2\n", "line 3: the row has 5 cells"),
        (TOP + TOP, "line 3: latitude: 'lat'"),
        ("id,lat,lon\nA,abc,def\nB,48.5,9.5\n", "line 2: latitude"),
        ("id,lat,lon\nA,4830.75N,00915.45E\nB,48.5,9.5\n", "line 2: latitude"),
        ("id,lat,lon\nnorth gate,see,east wall\nB,48.5,9.5\n", "line 2: latitude"),
        ("id lat lon h code\nA 1.5 2.5 3.5 x\nBM 12 1.5 2.5 3.5 x\n", "line 3: the row has 6"),
        ('lat,lon,note\n1,2,"6 inch\n3,4,x\n', "line 2: a quote opens a cell and is not closed"),
        ('lat,lon,note\n1,2,"\n3,4,x\n5,6,"\n', "line 2: a quote opens a cell that swallows"),
        (TOP + "B,48.200,9.200,31", "line 3: the file stops at '31'"),
        (TOP + "B,48.200,9.2", "cut short"),
        ("lat,lon\n" + "1°2'3\"N,4°5'6\"W\n" * 2 + "1°2'3\"N,4°5'6\"", "line 4: the file stops"),
        ("lat,min,sec,lon,min,sec\n1,,3,4,5,6\n", "line 2: latitude"),
        (TOP + "B,48.2" + "\0" * 600, "binary"),
        (TOP * 20 + "\0\0\n", "line 41: the line holds zero bytes"),
        (TOP + "x" * 100_001 + "\n", "line 3: the line is longer than the limit"),
        ("lat,lon" + ",a" * 1000 + "\n1,2\n", "limit of 1,000 columns"),
        ("id,lat,lon\n", "no points"),
        ("", "is empty"),
        ("Nothing but words\n", "found no points"),
        ("<!DOCTYPE html><html><body>Sign in</body></html>", "HTML page"),
        (TOP.encode("utf-16")[:-1], "cut short"),
        (gzip.compress(TOP.encode())[:-9], "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(60), "Save it as xlsx"),
    ],
    ids=lambda value: ascii(value[-24:]),
)
def test_refused(refusal, content, message):
    assert message in refusal(content)


def test_several_bad_rows_are_listed_at_once(refusal):
    message = refusal(TOP + "B,x,9,1\nC,48,9,1\nD,48,y,1\n")
    assert "line 3: latitude" in message
    assert "line 5: longitude" in message


def test_a_bad_first_row_is_not_taken_for_a_title(refusal):
    assert "line 1: latitude" in refusal("A,4x.5,9.5\nB,48.5,9.5\n", "--columns", "id,lat,lon")


def test_missing_nan_keeps_bad_rows(convert):
    outcome = convert(TOP + "B,x,9,1\nC,48,9,1\nD,,,\n", "--missing", "nan")
    assert [row["latitude"][:4] for row in outcome.rows] == ["48.1", "", "48.0", ""]
    assert "lines 3, 5 (2 rows): not converted" in outcome.err
    assert "2 points; 2 left empty" in outcome.err


def test_an_empty_height_stays_empty(convert):
    outcome = convert(TOP + "B,0,0,\n")
    assert [row["height"] for row in outcome.rows] == ["300.2500", ""]
    outcome = convert(TOP + "B,0,0,\n", target="ECEF")
    assert outcome.rows[1]["x"] == "6378137.0000"
    assert "line 3: the height is empty" in outcome.err


def test_a_point_that_is_commented_out_is_mentioned(convert):
    outcome = convert(TOP + "#12,48,9,1\n")
    assert len(outcome.rows) == 1
    assert "line 3: left out as a comment" in outcome.err


def test_a_last_number_that_may_be_whole_gets_a_warning(convert):
    outcome = convert("lat,lon\n1.25,2.75\n1.5,2.5")
    assert len(outcome.rows) == 2
    assert "line 3: the file stops at '2.5'" in outcome.err


def test_limit_on_unpacked_size(refusal, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 1000)
    assert "larger than the limit" in refusal(gzip.compress(TOP.encode() + b"\n" * 1000))
