import datetime
import io
import re
import sys
import zipfile

import openpyxl
import pytest

from framekit_plugins.xlsx import _reader as workbook

HEADER = ["id", "lat", "lon", "h", "note"]


def book(*sheets, formats=()):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for number, rows in enumerate(sheets, 1):
        page = made.create_sheet(f"S{number}")
        for row in rows:
            page.append(row)
        for place, style in formats:
            page[place].number_format = style
    made.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_sheet_gives_the_same_as_text(convert):
    rows = [
        ["Survey"],
        [],
        [None, *HEADER],
        [None, 7, 48.125, 9.25, 1.234, datetime.date(2024, 5, 6)],
        [],
        [None, "008", "48°30'N", "9,5", "2,5"],
    ]
    outcome = convert(book([["Read me"]], rows, formats=[("B4", "000")]))
    text = "id,lat,lon,h,note\n007,48.125,9.25,1.234,2024-05-06\n008,48.5,9.5,2.5,\n"
    assert outcome.out == convert(text).out
    assert "sheet 'S2'" in outcome.err


def test_text_stays_text_and_numbers_stay_numbers(convert, tmp_path):
    out = tmp_path / "out.xlsx"
    convert("id,lat,lon,a,b\n007,48.5,9.5,=1+1,#N/A\n", "-o", out)
    cells = openpyxl.load_workbook(out).active[2]
    assert [cell.value for cell in cells] == ["007", 48.5, 9.5, "=1+1", "#N/A"]
    assert [cell.data_type for cell in cells] == ["s", "n", "n", "s", "s"]
    day = datetime.datetime(2024, 5, 6)
    convert(book([HEADER, [12, 1, 2, 3, day], ["12", 1, 2, 3, 0.25]]), "-o", out)
    rows = list(openpyxl.load_workbook(out).active.values)
    assert rows[1:] == [(12, 1, 2, 3, day), ("12", 1, 2, 3, 0.25)]


def test_a_formula_gives_its_saved_result_or_else_its_text(convert, refusal):
    content = book([HEADER, ["A", 1, 2, "=1+2", "=A2"]])
    assert "line 2: height: '=1+2'" in refusal(content)
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(saved := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, re.sub(rb"2</f><v(></v| ?/)>", b"2</f><v>3</v>", old.read(name), count=1)
            )
    (row,) = convert(saved.getvalue()).rows
    assert (row["height"], row["note"]) == ("3.0000", "=A2")


def test_choice_of_sheet(convert, refusal):
    content = book([HEADER, ["A", 1, 2, 3]], [HEADER, ["B", 1, 2, 3]])
    assert "only the sheet 'S1' was read" in convert(content).err
    assert convert(content, "--sheet", "S2").rows[0]["id"] == "B"
    assert "S1" in refusal(content, "--sheet", "other")


def test_faults(refusal, monkeypatch, tmp_path):
    content = book([HEADER, ["A", 1, 2, 3], [], ["B", "#REF!", 2, 3]])
    assert "line 4: latitude: '#REF!'" in refusal(content)
    assert "cut short" in refusal(content[:-200])
    assert "cannot hold" in refusal("lat,lon,a\n1,2,x\x01y\n", "-o", tmp_path / "out.xlsx")
    assert not (tmp_path / "out.xlsx").exists()
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert "pip install" in refusal(content)


@pytest.mark.parametrize(("limit", "message"), [("MOST_BYTES", "limit"), ("MOST_ROWS", "rows")])
def test_limits(refusal, monkeypatch, limit, message):
    monkeypatch.setattr(workbook, limit, 2)
    assert message in refusal(book([HEADER, ["A", 1, 2, 3], ["B", 1, 2, 3]]))
