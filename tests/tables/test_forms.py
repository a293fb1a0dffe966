"""One point file, saved in many forms, gives one result."""

import gzip
import re

import pytest

from framekit._base import unpacking
from framekit._tables.table import open_table

ROWS = [
    ["id", "lat", "lon", "height", "note"],
    ["007", "48.5125", "9.2575", "301.25", "Mühle"],
    ["1E3", "-33.8755", "-70.6005", "1012.5", "iron pin"],
    ["A-1", "0.5", "-0.25", "-4.125", "=1+1"],
]
EXPECTED = """\
id,latitude,longitude,height,note
007,48.5125000000,9.2575000000,301.2500,Mühle
1E3,-33.8755000000,-70.6005000000,1012.5000,iron pin
A-1,0.5000000000,-0.2500000000,-4.1250,=1+1
"""


def saved(separator=",", decimal=".", end="\n", cell="{}", rows=ROWS):
    return "".join(
        separator.join(cell.format(text.replace(".", decimal)) for text in row) + end
        for row in rows
    )


def with_angles(*angles):
    cells = iter(angles)
    return [ROWS[0], *([row[0], next(cells), next(cells), *row[3:]] for row in ROWS[1:])]


def with_header(header):
    return header + "\n" + saved(rows=ROWS[1:])


SYMBOLS = with_angles(
    "48°30'45\"N", "9°15'27.0\"E", "33°52'31.8\"S", "70°36'01.8\"W", "0°30'N", "-0°15'00\""
)
SPACED = with_angles(
    "48° 30' 45\" N", "9° 15' 27\" E", "S 33° 52' 31.8\"", "W 70° 36.03'", "0.5° N", "0.25°W"
)
BARE = with_angles("48 30 45 N", "9 15 27 E", "33 52 31.8 S", "70 36 1.8 W", "0.5 N", "0.25 W")
TYPED = with_angles("48:30:45", "9d15m27s", "-33-52-31.8", "w70 36 1.8", "0º30\u2032", "\u22120.25")
FORMS = {
    "comma": saved(),
    "comma and space": saved(", "),
    "semicolon": saved(";"),
    "tab": saved("\t"),
    "bar": saved("|"),
    "space": saved(" "),
    "aligned": saved(" ", cell="{:>12}"),
    "decimal comma, semicolon": saved(";", ","),
    "decimal comma, tab": saved("\t", ","),
    "decimal comma, space": saved(" ", ","),
    "decimal comma, quoted": saved(",", ",", cell='"{}"'),
    "quoted, space": saved(" ", cell='"{}"'),
    "quoted, trailing blanks": saved(cell='"{}"', end="  \n"),
    "CRLF": saved(end="\r\n"),
    "CR": saved(end="\r"),
    "CRCRLF": saved(end="\r\r\n"),
    "trailing blanks": saved(end=" \t\n"),
    "trailing separators": saved(end=",,\n"),
    "empty first column": "," + saved(end="\n,")[:-1],
    "empty lines": "\n\n" + saved(end="\n\n"),
    "empty rows": saved(";", end="\n;;;;\n"),
    "no final newline": saved()[:-1],
    "DOS end mark": saved(end="\r\n") + "\x1a",
    "comments": "# lat and lon, 2024\n" + saved(end='\n# see "notes, page 3\n// checked\n'),
    "commented header": "# " + saved(),
    "commented header, space": "# made up\n# " + saved(" "),
    "titles": "Site survey, phase 2\nDate,2024,5\nLatitude and longitude\n\n" + saved(),
    "titles, space": "Job 12 2024\nList of latitude and longitude\n" + saved(" "),
    "sep line": "sep=;\n" + saved(";", ","),
    "rule": saved().replace("note\n", "note\n-----,---,---,---,---\n"),
    "unit row": saved().replace("note\n", "note\n,deg,deg,[m],\n"),
    "upper case": with_header("id,LATITUDE,LONGITUDE,H,note"),
    "units": with_header("id,Lat (°),Long [deg],Ellipsoidal Height (m),note"),
    "qualified": with_header("id,decimalLatitude,WGS84_LNG,alt_m,note"),
    "German": with_header("id,Breite,Länge,Höhe,note"),
    "broken header cell": with_header('id,"Latitude\n(deg)",lon,h,note'),
    "longitude first": saved(rows=[[r[0], r[2], r[1], *r[3:]] for r in ROWS]),
    "DMS": saved(rows=SYMBOLS),
    "DMS, decimal comma": saved(";", ",", rows=SYMBOLS),
    "DMS, spaces": saved(rows=SPACED),
    "DMS, spaces, space": saved(" ", rows=SPACED),
    "DMS, bare": saved(rows=BARE),
    "DMS, bare, space": saved(" ", rows=BARE),
    "DMS, typed": saved("\t", rows=TYPED),
    "DMS in columns": "id,lat_deg,lat_min,lat_sec,NS,lon_deg,lon_min,lon_sec,EW,h,note\n"
    "007,48,30,45,N,9,15,27,E,301.25,Mühle\n1E3,33,52,31.8,S,70,36,1.8,W,1012.5,iron pin\n"
    "A-1,0,30,0,n,0,15,0,w,-4.125,=1+1\n",
    "hemispheres in columns": "id,lat,dir,lon,dir,h,note\n"
    "007,48.5125,N,9.2575,E,301.25,Mühle\n1E3,33.8755,S,70.6005,W,1012.5,iron pin\n"
    "A-1,0.5,N,0.25,W,-4.125,=1+1\n",
    "gzip": gzip.compress(saved().encode()),
    "Latin-1 comment": b"# caf\xe9\n" + saved().encode(),
    **{name: saved().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(convert, form):
    outcome = convert(FORMS[form])
    assert (outcome.status, outcome.out) == (0, EXPECTED), outcome.err
    assert "warning" not in outcome.err


@pytest.mark.parametrize("size", [127, 128, 200])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_pieces_may_end_anywhere(convert, monkeypatch, size, encoding):
    monkeypatch.setattr(unpacking, "PIECE", size * (1 + (encoding == "utf-16")))
    rows = [[f"ü{k}", "1.5", "2.5", '"two\r\nlines"' if k % 7 == 6 else "x"] for k in range(150)]
    content = saved(end="\r\n", rows=[["id", "lat", "lon", "note"], *rows])
    outcome = convert(content.encode(encoding))
    assert [row["id"] for row in outcome.rows] == [row[0] for row in rows]
    assert outcome.rows[6]["note"] == "two\nlines"
    failed = convert((content + "z,bad,2,x\r\n").encode(encoding))
    assert f"line {content.count(chr(10)) + 1}: latitude" in failed.err


def test_windows_code_pages(convert):
    assumed = convert(saved(rows=SYMBOLS).encode("cp1252"))
    assert assumed.out == EXPECTED
    assert re.search("warning: .*line 2.*--encoding", assumed.err)
    stated = convert(saved().replace("Mühle", "Łódź").encode("cp1250"), "--encoding", "cp1250")
    assert stated.out == EXPECTED.replace("Mühle", "Łódź")
    assert "warning" not in stated.err


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_no_header(convert, separator):
    content = "A title\n" + saved(separator, rows=ROWS[1:])
    outcome = convert(content, "--columns", "id,lat,lon,height,note")
    assert outcome.out == EXPECTED
    assert "title on line 1" in outcome.err


def test_table_gives_rows_with_their_lines(tmp_path):
    path = tmp_path / "common.txt"
    path.write_text("Common points\nid;src_x;dst_x;w\n\n01;1,5;1.002,5;\n# end\n02;2,125;3;1\n")
    with open_table(path) as table:
        notation = table.notation([1, 2])
        rows = [(line, cells[0], *map(notation.number, cells[1:3])) for line, cells in table.rows()]
    assert table.header == ["id", "src_x", "dst_x", "w"]
    assert rows == [(4, "01", 1.5, 1002.5), (6, "02", 2.125, 3.0)]


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("48.5,9.5,a;1;2", "a;1;2"),
        ("48.5,9.5,1 2 3 4 5 6 7 8 9 10 11", "1 2 3 4 5 6 7 8 9 10 11"),
        ("48 30,9 30,x", "x"),
        ("N48,E9,x", "x"),
    ],
)
def test_odd_first_rows_mislead_neither_separator_nor_header(convert, row, note):
    outcome = convert(f"lat,lon,note\n{row}\n1,2,y\n")
    assert [row["note"] for row in outcome.rows] == [note, "y"]


def test_a_description_may_hold_the_separator_if_there_is_no_header(convert):
    outcome = convert("A,1.5,2.5,pin\nB,1.5,2.5,pin, bent\n", "--columns", "id,lat,lon,note")
    assert [row["note"] for row in outcome.rows] == ["pin", "pin, bent"]
