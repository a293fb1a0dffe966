import gzip

import pytest

import framekit as fk

# Made-up values around the leap second at the end of 2016: mjd, date, xp, yp, dut1, dx, dy.
ROWS = [
    (57752, (2016, 12, 30), 0.10, 0.30, -0.400, 0.0002, -0.0001),
    (57753, (2016, 12, 31), 0.11, 0.31, -0.401, 0.0002, -0.0001),
    (57754, (2017, 1, 1), 0.12, 0.32, 0.598, 0.0002, -0.0001),
    (57755, (2017, 1, 2), 0.13, 0.33, 0.597, 0.0002, -0.0001),
]
NOON = fk.Time("2016-12-31T12:00:00.5")  # the middle of a day of 86,401 seconds
AT_NOON = {"xp": 0.115, "yp": 0.315, "dut1": -0.4015}


def finals(mjd, date, xp, yp, dut1, dx, dy):
    flag = "P" if mjd > 57754 else "I"
    return (
        f"{date[0] % 100:2}{date[1]:2}{date[2]:2} {mjd:8.2f} {flag} {xp:9.6f}{0:9.6f} {yp:9.6f}"
        f"{0:9.6f}  {flag}{dut1:10.7f}{0:10.7f} {'':14}  I {dx * 1e3:9.3f}{0:9.3f} {dy * 1e3:9.3f}"
    )


def c04_20(mjd, date, xp, yp, dut1, dx, dy):
    day = "".join(f"{field:4}" for field in (*date, 0))
    return f"{day}{mjd:10.2f}{xp:12.6f}{yp:12.6f}{dut1:12.7f}{dx:12.6f}{dy:12.6f}"


def c04_14(mjd, date, xp, yp, dut1, dx, dy):
    day = "".join(f"{field:4}" for field in date)
    return f"{day}{mjd:7}{xp:11.6f}{yp:11.6f}{dut1:12.7f}{0.001:12.7f}{dx:11.6f}{dy:11.6f}"


def csv(mjd, date, xp, yp, dut1, dx, dy):
    return f"{mjd};final;{xp};{yp};final;{dut1};{dx * 1e3};{dy * 1e3};"


def c04_csv(mjd, date, xp, yp, dut1, dx, dy):
    return f"{mjd};;{xp};{yp};;{dut1};{dx};{dy};"


def bulletin_b_csv(mjd, date, *values):
    return "{};final;{};{};final;{};{};{};".format(mjd, *(value * 1e3 for value in values))


CSV_HEAD = "MJD;Type;x_pole;y_pole;Type;UT1-UTC;dX;dY;sigma_dY\n"
HEADS = {
    finals: "",
    c04_20: "# Made-up C04, Société\n",
    c04_14: "   EOP (IERS) 14 C04\n\n   Date   MJD   x   y\n",
    **dict.fromkeys([csv, c04_csv, bulletin_b_csv], CSV_HEAD),
}


def text(form):
    return HEADS[form] + "".join(form(*row) + "\n" for row in ROWS)


def ecef(eop, time=NOON):
    return fk.State([7e6, 1e6, 2e6], time=time, frame="ECI").to("ECEF", eop=eop)


@pytest.mark.parametrize("form", HEADS)
@pytest.mark.parametrize(
    "saved",
    [
        lambda s: s.encode("latin-1"),
        lambda s: s.replace("\n", "  \r\n\r\n").encode("utf-8-sig"),
        lambda s: gzip.compress(s.rstrip().encode("utf-16")),
    ],
)
def test_every_product_interpolates_across_a_leap_second(tmp_path, form, saved):
    path = tmp_path / "eop"
    path.write_bytes(saved(text(form)))
    assert ecef(path).position == pytest.approx(ecef(fk.EOP(**AT_NOON)).position, abs=1e-6)
    expected = ecef(fk.EOP(**AT_NOON, dx=0.0002, dy=-0.0001)).position
    found = ecef(fk.EOP.from_file(path, pole_offsets=True)).position
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("form", HEADS)
def test_a_number_cut_in_half_is_not_read(tmp_path, form):
    (tmp_path / "eop").write_text(text(form)[:-3], encoding="utf-8")
    with pytest.raises(fk.FileError, match=r"line \d: .*cut short"):
        fk.EOP.from_file(tmp_path / "eop")


def test_predictions_and_the_end_of_the_table_are_reported(tmp_path):
    path = tmp_path / "finals.daily"
    path.write_text(text(finals))
    notes = "\n".join(map(str, ecef(path, NOON + 86_400).provenance))
    assert "finals.daily, 2016-12-30 to 2017-01-02" in notes
    assert "IERS prediction" in notes
    with pytest.warns(fk.FramekitWarning, match="outside the Earth orientation table"):
        ecef(path, NOON + 9 * 86_400)


@pytest.mark.parametrize("between", [",", "\t", "; ", '","'])
def test_a_csv_as_a_spreadsheet_saves_it(tmp_path, between):
    (tmp_path / "eop").write_text(text(csv).upper().replace(";", between))
    expected = ecef(fk.EOP(**AT_NOON, dx=0.0002, dy=-0.0001)).position
    found = ecef(fk.EOP.from_file(tmp_path / "eop", pole_offsets=True)).position
    assert found == pytest.approx(expected, abs=1e-6)


def test_a_csv_with_few_columns(tmp_path):
    path, few = (
        tmp_path / "eop",
        "MJD;x_pole;y_pole;UT1-UTC\n57752;0.1;0.3;-0.4\n57753;0.1;0.3;-0.4",
    )
    path.write_text(few)
    with pytest.raises(fk.FileError, match="line 3: the last line has no end"):
        fk.EOP.from_file(path)
    path.write_text(few + "\n")
    with pytest.raises(fk.FileError, match="no dX and dY"):
        fk.EOP.from_file(path, pole_offsets=True)


def test_a_foreign_file_is_refused(tmp_path):
    (tmp_path / "eop").write_text("2016 12 30 57752  0.100000  0.300000 -0.4000000\n")
    with pytest.raises(fk.FileError, match="not an IERS"):
        fk.EOP.from_file(tmp_path / "eop")
    with pytest.raises(fk.FileError, match="not an IERS"):
        fk.EOP.from_file(__file__)


def test_predictions_made_before_a_leap_second_was_announced():
    mjd, flat = [57752, 57753, 57754, 57755], {"xp": 0.0, "yp": 0.0}
    old = fk.EOP.from_table(mjd, dut1=[-0.4, -0.401, -0.402, -0.403], predicted_from=57753, **flat)
    true = fk.EOP.from_table(mjd, dut1=[-0.4, -0.401, 0.598, 0.597], **flat)
    late = NOON + 86_400
    assert ecef(old, late).position == pytest.approx(ecef(true, late).position, abs=1e-6)
    with pytest.raises(fk.InputError, match="steps where"):
        fk.EOP.from_table(mjd, dut1=[-0.4, -0.401, -0.402, -0.403], **flat)
