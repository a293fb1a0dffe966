"""Nothing that a file says of its angles, CRS or heights is dropped."""

import re
import shlex

import pytest

UTM = {"source": "EPSG:25832", "target": "EPSG:25832"}
SWISS = {"source": "EPSG:2056", "target": "EPSG:25832"}
BERN = "Easting,Northing,{}\n2602030.68,1191775.03,897.9\n"


@pytest.mark.parametrize(
    "content",
    [
        "DIR LATDD LATMN LATSS LONDD LONMN LONSS\nBWD 39 30 45.0 -9 15 27.0\n",
        "id,Latitude,,,Longitude,,\nA,39,30,45.0,-9,15,27.0\n",
        "Latitude,,,,Longitude,,,\n39,30,45.0,N,9,15,27.0,W\n",
        "Lat_deg,Lat_decmin,Lon_deg,Lon_decmin\n39,30.75,-9,15.45\n",
        "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\n39,30,45,-9,15,27\n",
        "LatD,LonD,LatM,LonM,LatS,LonS\n39,-9,30,15,45,27\n",
        "lat,',\",lon,',\"\n39,30,45,-9,15,27\n".replace(',"', ",''"),
        "Lat (DMS),m,s,Lon (DMS),m,s\n39.0,30.0,45,-9,-15,-27\n",
        "NS,lat,EW,lon\nNorth,39.5125,West,9.2575\n",
        "lat,lon,EW\n39.5125,9.2575,W\n",
        "lat,lon,lat_ref,lon_ref,side\n39.5125,9.2575,N,W,S\n",
        "lat,lon\n39.5125 North,9°15'27\" west\n",
        "lat,lon\n39 30 45.00000(N),009 15 27.00000(W)\n",
        "PID lat lon\nAA1 39 30 45.00000(N) 009 15 27.00000(W)\n",
        "lat,lon\nN393045.00000,W0091527.00000\n",
        "lat,lon\n393045.0N,0091527.0W\n",
        "id,Latitude,,,Longitude,,\n,D,M,S,D,M,S\nA,39,30,45,-9,15,27\n",
        "Latitude,,,,Longitude,,,\n,Deg,Min,Sec,,Deg,Min,Sec\nN,39,30,45,W,9,15,27\n",
        "id,lat,lon\nA,39 30.75,-9 15.45\n",
        "sat_lon,sat_lat\n-9.2575,39.5125\n",
    ],
)
def test_every_part_of_an_angle_counts(convert, content):
    outcome = convert(content)
    assert "39.5125000000,-9.2575000000" in outcome.out, outcome.err
    assert "warning" not in outcome.err


@pytest.mark.parametrize("name", ["", "M"])
def test_a_number_after_whole_degrees_need_not_be_minutes(convert, name):
    assert convert(f"lat,lon,{name}\n48,9,7\n").out.endswith("48.0000000000,9.0000000000,7\n")


def test_the_sign_of_less_than_a_degree(convert):
    rows = convert("lat,min,lon,min\n-0,30,0,-15\n").rows
    assert rows == [{"latitude": "-0.5000000000", "longitude": "-0.2500000000"}]


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("lat,a,b,lon,c,d\n39,30,45.1,-9,15,27.2\n", [], "look like their minutes"),
        (
            "A,39,30,45.1,-9,15,27.2\n",
            ["--columns", "id,lat,lon,height"],
            "look like their minutes",
        ),
        ("2024/03/05 21:28:42 40.5 -105.5\n", ["--columns", "id,lat,lon,height"], "times of day"),
        ("lat,lon,EW\n39.5,9.5,O\n", [], "is not an angle"),
        ("sigma_lat,sigma_lon\n1,2\n", [], "no column is the latitude"),
    ],
)
def test_a_doubtful_angle_is_refused(refusal, content, arguments, message):
    assert message in refusal(content, *arguments)


@pytest.mark.parametrize(
    "content",
    [
        "A 39.5125 -9.2575 12.5\n",
        "7 39.5125 -9.2575 12.5 pin\n",
        "2024/03/05 21:28:42.000 39.5125 -9.2575 12.5 1 11\n",
        "2304 250122.000 39.5125 -9.2575 12.5 1 11\n",
        "A,39,30,45.0,-9,15,27.0,12.5\n",
    ],
)
def test_the_suggested_columns_work(convert, refusal, content):
    cure = re.search(r"--columns [\w,]*\w", refusal(content))[0]
    assert "39.5125000000,-9.2575000000,12.5000" in convert(content, *shlex.split(cure)).out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Zone,E,N\n32,513000,5403000\n33,513000,5403000\n", "line 3: the file says zone 33"),
        ("UTM zone,E,N\n32H,513000,5403000\n", "zone 32H"),
        ("E,N,EPSG\n513000,5403000,25833\n", "EPSG:25833"),
        ("# CRS: EPSG:25833\nE,N\n513000,5403000\n", "line 1: the file says EPSG:25833"),
        ("Survey in UTM zone 33N\nE,N\n513000,5403000\n", "zone 33N"),
        ("UTM33_E,UTM33_N\n513000,5403000\n", "zone 33"),
        ("wkt\nSRID=25833;POINT(513000 5403000)\n", "EPSG:25833"),
    ],
)
def test_a_file_that_contradicts_from(convert, refusal, content, message):
    assert message in refusal(content, **UTM)
    assert convert(content, "--ignore-file-crs", **UTM).status == 0


@pytest.mark.parametrize(
    "content",
    [
        "Zone,E,N\n32U,513000,5403000\n32 N,513000,5403000\nyard,513000,5403000\n",
        "# from EPSG:31467 to EPSG:25832, heights EPSG:7837\nE,N\n513000,5403000\n",
        "Zone 3 car park\nE,N\n513000,5403000\n",
    ],
)
def test_a_file_that_agrees(convert, content):
    assert convert(content, **UTM).status == 0


@pytest.mark.parametrize(
    "content",
    [
        "EPSG:32632\nE,N\n513223.5394,5403015.5182\n",
        "WGS84 UTM 32N\nE,N\n513223.5394,5403015.5182\n",
        "E,N,srid\n513223.5394,5403015.5182,32632\n",
        "id,geom\n1,SRID=32632;POINT(513223.5394 5403015.5182)\n",
    ],
)
def test_from_may_be_left_out(cli, tmp_path, content):
    (path := tmp_path / "points.txt").write_text(content)
    assert "32UNV1322303015" in cli("convert", path, "--to", "MGRS").out


def test_a_zone_that_is_no_longer_true_is_renamed(convert):
    outcome = convert("Zone,E,N\n32,713000,5403000\n", source="EPSG:25832", target="EPSG:25833")
    assert list(outcome.rows[0]) == ["input_Zone", "easting", "northing"]


@pytest.mark.parametrize(
    ("name", "arguments", "kept", "message"),
    [
        ("Elevation", [], True, "taken as a levelled height"),
        ("RL", [], True, "taken as a levelled height"),
        ("Ortho Height", [], True, ""),
        ("z", ["--heights", "keep"], True, ""),
        ("z", [], False, "has moved it"),
        ("Ellipsoidal height", [], False, ""),
        ("Elevation", ["--heights", "ellipsoidal"], False, ""),
    ],
)
def test_a_height_is_not_moved_without_a_word(convert, name, arguments, kept, message):
    outcome = convert(BERN.format(name), *arguments, **SWISS)
    # Swisstopo's example for Zimmerwald has the two ellipsoids 49.8 m apart.
    assert float(outcome.rows[0]["height"]) == pytest.approx(897.9 if kept else 947.7, abs=0.1)
    assert message in outcome.err if message else "warning" not in outcome.err


def test_an_elevation_that_must_be_taken_as_ellipsoidal(convert):
    outcome = convert(BERN.format("Elevation"), source="EPSG:2056", target="EPSG:4937")
    assert "EPSG:2056+EGM96" in outcome.err
    cured = convert(BERN.format("Elevation"), source="EPSG:2056+EGM96", target="EPSG:4937")
    assert float(cured.rows[0]["height"]) == pytest.approx(947.7, abs=1.5)


@pytest.mark.parametrize(
    ("name", "arguments", "metres"),
    [
        ("h (ft)", [], "3048.0000"),
        ("Height (US ft)", [], "3048.0061"),
        ("h", ["--height-unit", "ftUS"], "3048.0061"),
    ],
)
def test_heights_in_feet(convert, name, arguments, metres):
    assert convert(f"lat,lon,{name}\n40,-74,10000\n", *arguments).rows[0]["height"] == metres


def test_a_plain_foot_is_that_of_the_grid(convert):
    outcome = convert("lat,lon,h_ft\n40.7,-74,10000\n", source="NAD83", target="EPSG:2263")
    assert outcome.rows[0]["height"] == "10000.0000"


def test_a_geocentric_frame_takes_latitude_and_longitude(convert, refusal):
    (row,) = convert("lat,lon,h\n0,90,10\n", source="ITRF2020", target="ITRF2020").rows
    assert row == {"x": "0.0000", "y": "6378147.0000", "z": "0.0000"}
    assert "no column is the x" in refusal("lat,lon,h\n0,90,10\n", source="ECI", target="ECI")


@pytest.mark.parametrize("header", ["GPST", "gps_time", "Time (GPS)"])
def test_the_name_of_a_time_gives_its_scale(convert, header):
    frames = {"source": "ECI", "target": "ECEF"}
    own = convert(f"{header},x,y,z\n2020-01-01T00:00:18,7e6,0,0\n", **frames).rows[0]
    split = convert("Date,Time,x,y,z\n2020-01-01,00:00:00,7e6,0,0\n", **frames).rows[0]
    assert own["y"] == split["y"]


def test_a_local_time_is_refused(refusal):
    content = "local time,x,y,z\n2020-01-01T00:00:18,7e6,0,0\n"
    assert "in doubt" in refusal(content, source="ECI", target="ECEF")
