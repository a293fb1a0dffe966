"""Shapes, zones, MGRS, factors, velocities and the input's own layout."""

import pytest

import framekit as fk
from framekit._base import unpacking

WGS84 = {"source": "WGS84", "target": "WGS84"}
ITRF = {"source": "ITRF2020", "target": "ITRF2020"}
MOVE = ("--epoch", "2010", "--to-epoch", "2020")


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ("point(9 48)", "POINT (9.0 48.0)"),
        ("POINT(9 48 3)", "POINT Z (9.0 48.0 3.0)"),
        ("POINT M (9 48 7.5)", "POINT M (9.0 48.0 7.5)"),
        ("LINESTRING ZM (9 48 1 2,8 47 3 4)", "LINESTRING ZM (9.0 48.0 1.0 2.0, 8.0 47.0 3.0 4.0)"),
        ("MULTIPOINT ((9 48),(8 47))", "MULTIPOINT ((9.0 48.0), (8.0 47.0))"),
        (
            "GEOMETRYCOLLECTION(POINT(9 48),POLYGON EMPTY)",
            "GEOMETRYCOLLECTION (POINT (9.0 48.0), POLYGON EMPTY)",
        ),
        ("POLYGON EMPTY", "POLYGON EMPTY"),
        ("", ""),
    ],
)
def test_shapes_keep_their_structure(convert, given, written):
    outcome = convert(f"id;WKT\n1;POINT (1 2)\n2;{given}\n", **WGS84)
    assert outcome.rows[1]["WKT"].replace("000000000", "").replace("0000", "0") == written


@pytest.mark.parametrize(
    "shape",
    [
        "POINT (9)",
        "LINESTRING (9 48, 8 47 1)",
        "POLYGON ((9 48, 8 47)",
        "POINT Z (9 48)",
        "POINT (48 99)",
    ],
)
def test_a_faulty_shape(convert, refusal, shape):
    content = f"id;WKT\n1;POINT (1 2)\n2;{shape}\n"
    assert "line 3: " in refusal(content, **WGS84)
    assert convert(content, "--missing", "nan", **WGS84).rows[1]["WKT"] == ""


def test_a_row_for_each_vertex(convert):
    content = 'id,wkt\nA,"MULTILINESTRING ((9 48, 8 47), (7 46, 6 45))"\nB,POINT (5 44)\n'
    rows = convert(content, "--vertices", **WGS84).rows
    assert ["".join(row.values())[:6] for row in rows] == [
        "A11148",
        "A11247",
        "A12146",
        "A12245",
        "B21144",
    ]


def test_each_point_goes_to_its_own_zone(convert):
    # GeoConvert: 60.4 5.3 is in Norway's wide zone, and the pole is at the origin of UPS.
    outcome = convert(
        "lat,lon\n48.78,9.18\n60.4,5.3\n-33,153\n90,0\n", source="WGS84", target="UTM"
    )
    assert [row["zone"] for row in outcome.rows] == ["32N", "32N", "56S", "UPS N"]
    assert [row["easting"] for row in outcome.rows[2:]] == ["500000.0000", "2000000.0000"]
    assert "32N (lines 2-3)" in outcome.err


def test_one_zone_is_reported(convert):
    outcome = convert("lat,lon\n48.78,9.18\n", source="WGS84", target="UTM")
    assert outcome.out.splitlines()[1] == "513223.5394,5403015.5182,32N"
    assert "EPSG:32632" in outcome.err
    assert "warning" not in outcome.err


@pytest.mark.parametrize("content", ["id,MGRS,h\nA,32U NV 13223 03015,5\n", "A,32UNV1322303015\n"])
def test_mgrs_in(convert, content):
    (row,) = convert(content, source="MGRS", target="EPSG:32632").rows
    assert (row["easting"], row["northing"]) == ("513223.0000", "5403015.0000")


def test_a_faulty_mgrs_names_its_line(refusal):
    assert "line 3: '32UNV132'" in refusal("mgrs\n32UNV1303\n32UNV132\n", source="MGRS")


@pytest.mark.parametrize(
    ("content", "source", "target"),
    [
        ("lat,lon,h\n0,9,635.6752\n", "WGS84", "UTM"),
        ("lat,lon,h\n0,9,635.6752\n", "WGS84", "EPSG:32632"),
        ("e,n,h\n500000,0,635.6752\n", "EPSG:32632", "WGS84"),
    ],
)
def test_factors_on_the_central_meridian(convert, content, source, target):
    # At the equator Gauss's radius is the polar one, 10,000 times this height.
    (row,) = convert(content, "--factors", source=source, target=target).rows
    found = [float(row[f"{name}_factor"]) for name in ("scale", "elevation", "combined")]
    assert found == pytest.approx([0.9996, 1 / 1.0001, 0.9996 / 1.0001], abs=1e-9)
    assert float(row["convergence"]) == 0


@pytest.mark.parametrize(
    ("content", "arguments", "expected"),
    [
        (
            b"1,48.78,9.18,3,IP\r\n",
            ["--columns", "id,lat,lon,h,d"],
            b"1,5403015.5182,513223.5394,3.0000,IP\r\n",
        ),
        (
            b"1 9.18 48.78 iron pin\n",
            ["--columns", "id,lon,lat,d"],
            b"1 513223.5394 5403015.5182 iron pin\n",
        ),
        (
            b"Z;lat;id;lon\n3,5;48,78;\xe9;9,18\n",
            [],
            b"Z;northing;id;easting\n3,5000;5403015,5182;\xe9;513223,5394\n",
        ),
    ],
)
def test_the_layout_is_kept(convert, tmp_path, content, arguments, expected):
    out = tmp_path / "out.txt"
    convert(content, *arguments, "--keep-layout", "-o", out, source="WGS84", target="EPSG:32632")
    assert out.read_bytes() == expected


def test_factors_do_not_depend_on_the_kind_of_height_written(convert):
    def combined(target):
        content = "lat,lon,h (m)\n35.78,-78.64,70.5\n"
        outcome = convert(content, "--factors", "--epoch", "2010", source="ITRF2020", target=target)
        return outcome.rows[0]["combined_factor"]

    assert combined("EPSG:6543+5773") == combined("EPSG:6543")


def test_pnezd_goes_back_as_it_came(convert):
    content = "1,5403000.2500,513000.5000,300.5000,IP\n"
    frames = {"source": "EPSG:25832", "target": "EPSG:25832"}
    assert convert(content, "--columns", "PNEZD", "--keep-layout", **frames).out == content


@pytest.mark.parametrize(
    "columns",
    [
        "vx,vy,vz\n{},0.003,0.01,0.02",
        "VX (mm/yr),VY (mm/yr),VZ (mm/yr)\n{},3,10,20",
        "v_east,v_north,v_up\n{},0.01,0.02,0.003",
    ],
)
@pytest.mark.parametrize(("names", "place"), [("x,y,z", "6378137,0,0"), ("lat,lon,h", "0,0,0")])
def test_velocity_columns_move_the_points(convert, columns, names, place):
    outcome = convert(f"{names},{columns.format(place)}\n", *MOVE, **ITRF)
    assert outcome.out.splitlines()[1].startswith("6378137.0300,0.1000,0.2000"), outcome.err
    assert "warning" not in outcome.err


def test_a_row_with_no_velocity_follows_its_plate(convert):
    place = [4157118.837, 671834.7, 4774708.051]
    text = ",".join(map(str, place))
    outcome = convert(f"x,y,z,vx,vy,vz\n{text},0,0,0\n{text},,,\n", *MOVE, **ITRF)
    moved = fk.transform(place, "ITRF2020", "ITRF2020", epoch=2010, to_epoch=2020)
    assert [float(row["y"]) for row in outcome.rows] == pytest.approx(
        [place[1], moved[1]], abs=1e-4
    )
    assert "line 3: there is no velocity" in outcome.err
    assert "Eurasia" in outcome.err or "EURA" in outcome.err


def test_millimetres_are_not_taken_for_metres(refusal):
    assert "(mm/yr)" in refusal("x,y,z,vx,vy,vz\n6378137,0,0,3,10,20\n", *MOVE, **ITRF)


def test_a_warning_comes_once_for_all_blocks(convert, monkeypatch):
    monkeypatch.setattr(unpacking, "PIECE", 128)
    content = "lat,lon\n" + "".join(f"48.{k},{30 + k / 7:.3f}\n" for k in range(60))
    outcome = convert(content, source="WGS84", target="EPSG:32632")
    assert outcome.err.count("warning: ") == 1
    assert "the first of 60 points" in outcome.err
