"""Columns are matched to axes only where there is one sensible way."""

import pytest

UTM = {"source": "EPSG:25832", "target": "EPSG:25832"}
ECEF = {"source": "ECEF", "target": "ECEF"}
FEET = {"source": "EPSG:2263", "target": "EPSG:2263"}
GAUSS = {"source": "EPSG:31467", "target": "EPSG:31467"}
GRID_POINT = "id,easting,northing,height,description\n1,513000.5000,5403000.2500,300.5000,{}\n"


@pytest.mark.parametrize(
    ("content", "spec", "description"),
    [
        ("1,5403000.25,513000.5,300.5,IP\n", "PNEZD", "IP"),
        ("1,513000.5,5403000.25,300.5,IP\n", "penzd", "IP"),
        ("1 5403000.25 513000.5 300.5 iron pin\n", "PNEZD", "iron pin"),
        ("1 5403000.25 513000.5 300.5 12 inch oak\n", "PNEZD", "12 inch oak"),
        ("1,5403000.25,513000.5,300.5\n", "PNEZD", ""),
        ("id,A,B,C,description\n1,5403000.25,513000.5,300.5,\n", "PNEZD", ""),
        ("id,A,B,C,description\n1,5403000.25,513000.5,300.5,\n", "n=a,e=b,h=c", ""),
        ("id,X,Y,Z,description\n1,513000.5,5403000.25,300.5,\n", None, ""),
        ("id;Hochwert;Rechtswert;Höhe;description\n1;5.403.000,25;513.000,5;300,5;\n", None, ""),
        ("id Northing (m) Easting (m) Elev description\n1 5403000.25 513000.5 300.5 a", None, "a"),
    ],
)
def test_projected(convert, content, spec, description):
    outcome = convert(content, *(["--columns", spec] if spec else []), **UTM)
    assert outcome.out == GRID_POINT.format(description), outcome.err


@pytest.mark.parametrize(
    ("content", "frames", "message"),
    [
        ("x,y\n9.5,48.5\n", {}, "'x' and 'y' are ambiguous for the geographic"),
        ("x,y\n5403000,3513000\n", GAUSS, "definition of this CRS"),
        ("y,x\n513000,5403000\n", UTM, "y stands before x"),
        ("48.5,9.5\n", {}, "no header, and the order could be"),
        ("513000.5,5403000.5\n", UTM, "PNEZD"),
        ("1,48.5,109.5\n", {}, "could be an id"),
        ("1,4157118.5,671834.5\n", ECEF, "could be an id"),
        ("lat,lon,h,H\n1,2,3,4\n", {}, "could each be the height"),
        ("lat,lon,x,y,z\n1,2,3,4,5\n", {}, "belong with x and y"),
        ("lat,lon\n1,2\n", UTM, "no column is the easting or northing"),
        ("x;y;z\n1,234;2,345;3,456\n", ECEF, "--decimal"),
        ("x;y;z\n1.234;2.345;3.456\n", ECEF, "--decimal"),
        ("x_km,y_km,z_km\n1,2,3\n", ECEF, "another unit"),
        ("lat,lon,h\ndeg,deg,deg\n1,2,3\n", {}, "another unit"),
        ("lat (rad),lon (rad)\n1,2\n", {}, "another unit"),
        ("E (m),N (m)\n1000000,200000\n", FEET, "another unit"),
        ("E (intl ft),N (intl ft)\n1000000,200000\n", FEET, "another unit"),
        ("lat (DD.MMSS),lon (DD.MMSS)\n48.3045,9.1527\n", {}, "--angles packed"),
        ("lat,lon,Orthometric height\n1,2,3\n", {}, "holds orthometric heights"),
        ("lat,lon,Latitude,Longitude\n1,2,3,4\n", {}, "could each be the latitude"),
        ("Survey Mark lat lon code\nA 48.5 9.5 12\n", {}, "5 names but the rows have 4"),
    ],
)
def test_doubt_is_refused(refusal, content, frames, message):
    assert message in refusal(content, **frames)


@pytest.mark.parametrize(
    ("content", "arguments", "frames", "first"),
    [
        ("x,y\n9.5,48.5\n", ["--columns", "lat=y,lon=x"], {}, "48.5000000000,9.5000000000"),
        ("151.5 -33.5 10\n", [], {}, "-33.5000000000,151.5000000000,10.0000"),
        ("7,9°30'E,48°30'N\n", [], {}, "7,48.5000000000,9.5000000000"),
        ("A,1.5,2.5,3.5\n", [], ECEF, "A,1.5000,2.5000,3.5000"),
        ("x;y;z\n1,234;2;3\n", ["--decimal", "point"], ECEF, "1234.0000,2.0000,3.0000"),
        ("x;y;z\n1,234;2;3\n", ["--decimal", "comma"], ECEF, "1.2340,2.0000,3.0000"),
        ("lat;lon\n48,125;9,250\n", [], {}, "48.1250000000,9.2500000000"),
        ("lat,lon\n48.3045,9\n", ["--angles", "packed"], {}, "48.5125000000,9.0000000000"),
        ("lat,lon,h_ft\n1,2,3\n", ["--columns", "height=none"], {}, "1.0000000000,2.0000000000,3"),
        ("lat,lon,H MSL,h ell\n1,2,3,4\n", [], {}, "1.0000000000,2.0000000000,4.0000,3"),
        ("E (ft),N (US ft)\n1000000,200000\n", [], FEET, "1000000.0000,200000.0000"),
        ("N,Easting,Northing\n1,513000,5403000\n", [], UTM, "1,513000.0000,5403000.0000"),
    ],
)
def test_one_reading_is_accepted(convert, content, arguments, frames, first):
    outcome = convert(content, *arguments, **frames)
    assert outcome.out.splitlines()[1:] == [first], outcome.err
    assert "warning" not in outcome.err


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("lat,lon,final height\n1,2,3\n", [], "'final height' is not taken as the height"),
        ("lat,lon\n1,2\n", ["--columns", "lon,lat"], "takes 'lon' as the latitude"),
        ("lat,lon,side\n1,2,W\n", [], "'side' may hold hemispheres"),
        ("lat,lon,v_east\n1,2,3\n", [], "v_east pass through unchanged"),
        ("lat,lon\n" + "".join(f"{k}.1231,{k}.4512\n" for k in range(12)), [], "like DD.MMSS"),
    ],
)
def test_warnings(convert, content, arguments, message):
    outcome = convert(content, *arguments)
    assert outcome.status == 0
    assert message in outcome.err


def test_a_column_with_the_name_of_a_new_axis_is_kept_apart(convert):
    outcome = convert("lat,lon,h,X\n0,0,0,old\n", target="ECEF")
    assert outcome.out == "x,y,z,input_X\n6378137.0000,0.0000,0.0000,old\n"


def test_west_longitude_needs_a_sign(refusal):
    assert "no sign or letter" in refusal("lat,Long W\n47,112\n", "--columns", "lon=Long W")


@pytest.mark.parametrize(
    ("content", "arguments"),
    [
        ("id,Latitude (N),Longitude (W)\n7,48.5,-9.5\n", []),
        ("id,GPSLatitude,GPSLongitude\n7,48.5,-9.5\n", []),
        ("id,lat,lon\n7,48.5,-9.5\n", ["--columns", "lon,lat"]),
        ("Job 2024 17\nDate 12 03 2024\nid lat lon\n7 48.5 -9.5\n", []),
        ("id lat lon\n7 N 48 30 00.0 W 9 30 00.0\n", []),
        ("id lat lon\n7 N48 30 00.0 W9 30 00.0\n", []),
        ("id lat lon\n7 48 30 00.0N 9 30 00.0W\n", []),
    ],
)
def test_more_ways_to_write_one_point(convert, content, arguments):
    assert convert(content, *arguments).out.splitlines()[1:] == ["7,48.5000000000,-9.5000000000"]


@pytest.mark.parametrize(
    "content", ["lat,West Longitude\n48,9\n", "lat,min,Lon W,min\n48,30,9,30\n"]
)
def test_west_in_the_name_alone(refusal, content):
    assert "no sign or letter" in refusal(content)


@pytest.mark.parametrize("row", ["A1,,,,lost", "A1,n/a,n/a,n/a,lost", "A1,54x.1,51x.4,x,IP"])
def test_a_bad_first_row_is_no_header(refusal, row):
    content = f"{row}\nA2,5403000.1,513000.4,1,IP\n"
    assert "line 1: this row is neither" in refusal(content, "--columns", "PNEZD", **UTM)


@pytest.mark.parametrize(("name", "warned"), [("Elevation", True), ("Elevation (m)", False)])
def test_a_height_that_may_be_in_feet_already(convert, name, warned):
    outcome = convert(f"lat,lon,{name}\n47,-112,3950\n", source="NAD83", target="EPSG:2256")
    assert outcome.status == 0
    assert ("is read as metres" in outcome.err) == warned
