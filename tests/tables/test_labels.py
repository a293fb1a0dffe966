"""Zones, datums and units that a table states beside its coordinates."""

import re
import shlex

import pandas as pd
import pytest

import framekit as fk

CENTRAL = {"source": "EPSG:6428", "target": "EPSG:6318"}
UTM = {"source": "EPSG:32632", "target": "EPSG:4326"}
DENVER = "Northing,Easting,{}\n1694546.915,3143357.867,{}\n"


@pytest.mark.parametrize(
    ("name", "own", "other"),
    [
        ("Zone", "0502", "0501"),
        ("spcZone", "502", "503"),
        ("SPC", "CO C", "CO N"),
        ("SPC Zone", "CO C-0502", "CO S-0503"),
        ("State plane zone", "Colorado Central", "Colorado North"),
        ("Datum", "NAD83", "NAD27"),
        ("CRS", "NAD83 / Colorado Central (ftUS)", "NAD83(2011) / Colorado Central"),
        ("Coordinate system", "EPSG:6428", "NAD83(2011) / Colorado North (ftUS)"),
    ],
)
def test_a_state_plane_is_checked(convert, refusal, name, own, other):
    for content in (DENVER.format(name, "{}"), name + ": {}\n" + DENVER.format("Code", "a")):
        agreed = convert(content.format(own), **CENTRAL)
        assert agreed.status == 0
        assert "warning" not in agreed.err
        assert other in refusal(content.format(other), **CENTRAL)
        assert convert(content.format(other), "--ignore-file-crs", **CENTRAL).status == 0


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Zone", "North"),
        ("Zone", "101"),
        ("Zone", "Lot 2"),
        ("UTM zone", "13"),
        ("Datum", "04.05.2023"),
        ("Datum", "NAVD88"),
        ("Frame", "img0001"),
        ("Units", "mg/l"),
        ("Units", "ft"),
    ],
)
def test_a_label_that_means_something_else(convert, name, value):
    outcome = convert(DENVER.format(name, value), **CENTRAL)
    assert (outcome.status, "warning" in outcome.err) == (0, False)


def test_a_title_that_is_no_label(convert):
    assert convert("Zone 3\nE N\n513000 5403000\n", **UTM).status == 0


def test_the_cure_for_heights_names_utm(convert):
    content = "E,N,zone,Elevation\n513000,5403000,32U,10\n"
    assert "as in UTM+EGM96" in convert(content, source="UTM", target="WGS84+EGM96").err


def test_a_utm_zone_is_not_that_of_a_numbered_state_plane(convert, refusal):
    frames = {"source": "EPSG:2227", "target": "NAD83"}
    assert convert("N,E,UTM zone\n2100000,6000000,10\n", **frames).status == 0
    assert convert("N,E,zone\n2100000,6000000,CA III\n", **frames).status == 0
    assert "CA 2" in refusal("N,E,zone\n2100000,6000000,CA 2\n", **frames)


def test_each_row_has_its_own_datum(refusal):
    content = "decimalLatitude,decimalLongitude,geodeticDatum\n47,-112,WGS84\n47,-112,NAD27\n"
    assert "line 3: the file says NAD27" in refusal(content, source="WGS84", target="UTM")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Lat_NAD27,Lon_NAD27\n40,-105\n", "says NAD27"),
        ("lat,lon,Elev NGVD29\n40,-105,1\n", "says NGVD29"),
        ("lat,lon,elev,posDatum,vertDatum\n40,-105,1,NAD 83(2011),NGVD 29\n", "says NGVD 29"),
    ],
)
def test_a_datum_in_a_name_or_for_the_heights(convert, refusal, content, message):
    frames = {"source": "EPSG:6318+6360", "target": "EPSG:6318+6360"}
    assert message in refusal(content, **frames)
    mended = content.replace("27", "83").replace("NGVD", "NAVD").replace("29", "88")
    assert convert(mended, **frames).status == 0


def test_sea_level_is_any_vertical_datum(convert):
    frames = {"source": "EPSG:6318+5703", "target": "EPSG:6318+5703"}
    assert convert("lat,lon,elev,datum\n40,-105,1,MSL\n", **frames).status == 0


def test_the_source_picks_among_two_datums(convert):
    columns = {"Lat_NAD27": 40, "Lon_NAD27": -105, "Lat_NAD83": 41, "Lon_NAD83": -106}
    content = (table := pd.DataFrame(columns | {"h": 0}, index=[0])).to_csv(index=False)
    assert "41.0000000000,-106.0" in convert(content, source="NAD83", target="NAD83").out
    assert fk.transform(table, "NAD83", "NAD83").tolist() == [[41, -106, 0]]


def test_of_two_datums_one_may_agree(convert):
    content = "lat,lon,srcDatum,destDatum\n47,-112,NAD27,NAD83\n"
    assert convert(content, source="NAD83", target="NAD83").status == 0


@pytest.mark.parametrize(("datum", "warned"), [("GDA94", True), ("WGS 84", False)])
def test_a_datum_that_is_close_gets_a_warning(convert, datum, warned):
    outcome = convert(f"lat,lon,datum\n-34,151,{datum}\n", source="GDA2020", target="EPSG:7856")
    assert (outcome.status, "the file says" in outcome.err) == (0, warned)


def test_the_other_foot_gets_a_warning(convert):
    content = "Units: US survey feet\nN,E\n1012485.03,1344961.64\n"
    assert "the unit US survey feet" in convert(content, source="EPSG:2256", target="NAD83").err


@pytest.mark.parametrize(
    "title",
    [
        "Coordinate system: WGS 84 / UTM zone 32N",
        "Coordinate system,WGS 84 / UTM zone 32N",
        '# CoordinateSystem: PROJCS["a",GEOGCS["b",AUTHORITY["EPSG","4326"]],'
        'AUTHORITY["EPSG","32632"]]',
    ],
)
def test_a_title_stands_for_from(cli, tmp_path, title):
    (path := tmp_path / "points.txt").write_text(f"{title}\nE,N\n513223.5394,5403015.5182\n")
    assert "32UNV1322303015" in cli("convert", path, "--to", "MGRS").out


@pytest.mark.parametrize(
    "columns", ["Zone,Band\n{},32,K", "Zone,Hemisphere\n{},32,S", "Zone\n{},32S"]
)
def test_the_southern_hemisphere_is_not_read_as_the_northern(refusal, columns):
    assert "zone 32" in refusal("E,N," + columns.format("513000,7403000") + "\n", **UTM)


def test_s_may_be_a_band_in_the_north(convert):
    assert convert("E,N,Zone\n513000,4000000,32S\n", **UTM).status == 0


def test_from_utm_undoes_to_utm(convert):
    places = [(48.78, 9.18), (-33.85, -70.65), (35.5, 139.7), (87.0, 40.0)]
    content = "lat,lon,h\n" + "".join(f"{lat},{lon},5\n" for lat, lon in places)
    there = convert(content, source="WGS84", target="UTM")
    assert "projection WGS 84 / UTM zone 19S" in there.err
    back = convert(there.out, source="UTM", target="WGS84").rows
    assert list(back[0]) == ["latitude", "longitude", "height"]
    for row, place in zip(back, places, strict=True):
        assert (float(row["latitude"]), float(row["longitude"])) == pytest.approx(place, abs=1e-7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("E,N\n513000,4000000\n", "one column called zone"),
        ("E,N,zone\n513000,4000000,32\n", "either hemisphere"),
        ("E,N,zone\n513000,4000000,32S\n", "either hemisphere"),
        ("E,N,zone\n513000,4000000,32N\n513000,4000000,\n", "line 3: '' is not a UTM zone"),
        ("E,N,zone\n513000,x,32N\n513000,4000000,32N\n", "line 2: northing"),
        ("E,N,zone\n5403000,513000,32N\n", "line 2: the point is not in zone 32N"),
    ],
)
def test_from_utm_does_not_guess(refusal, content, message):
    assert message in refusal(content, source="UTM", target="WGS84")


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon,h,Height units\n40,-74,1000,ft\n",
        "Vertical units: feet\nlat,lon,h\n40,-74,1000\n",
        "lat,lon,h\n40,-74,1000 ft\n",
        "lat,lon,EL HGT\n40,-74,304.8(m)\n",
        "GPSLatitude,GPSLongitude,GPSAltitude\n40,-74,304.8 m Above Sea Level\n",
        "lat,lon,h,Antenna height units\n40,-74,304.8,ft\n",
        "lat;lon;Hauteur ellipsoïdale\n40;-74;304,8\n",
        "lat,lon,ele\n40,-74,304.8\n",
        "纬度,经度,大地高\n40,-74,304.8\n",
        "X,Y,Z\n-104.5,40,304.8\n",
    ],
)
def test_heights_as_they_are_written(convert, content):
    assert convert(content).rows[0]["height"] == "304.8000"


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon,h,z_unit\n40,-74,1,ft\n40,-74,1,m\n",
        "lat,lon,h\n40,-74,1 ft\n40,-74,1 m\n",
        "lat,lon,h\n40,-74,1 m\n40,-74,1 m Below Sea Level\n",
    ],
)
def test_heights_of_two_kinds(refusal, content):
    assert "line 3" in refusal(content)


def test_a_unit_that_may_be_that_of_the_heights(convert):
    content = "lat,lon,h,units\n40,-74,1000,ft\n"
    assert "speaks of feet" in convert(content).err
    assert "warning" not in convert(content, "--height-unit", "ft").err


@pytest.mark.parametrize("cell", ["?", "<Null>", "-9999", "-99999.999"])
def test_a_height_that_was_not_measured(convert, cell):
    outcome = convert(f"lat,lon,h\n40,-74,1.5\n40,-74,{cell}\n")
    assert [row["height"] for row in outcome.rows] == ["1.5000", ""]
    assert "line 3: the height is empty" in outcome.err


@pytest.mark.parametrize(
    ("target", "more"), [("EPSG:6428+EGM96", []), ("EPSG:6428", ["--factors"])]
)
def test_the_z_of_a_grid_is_not_taken_as_ellipsoidal_in_silence(convert, target, more):
    content = DENVER.format("Z", 5280)
    assert "+EGM96, or give" in convert(content, *more, source="EPSG:6428", target=target).err
    for source, cure in (("EPSG:6428+EGM96", []), ("EPSG:6428", ["--heights", "ellipsoidal"])):
        assert "warning" not in convert(content, *more, *cure, source=source, target=target).err


def test_the_suggested_choices_add_up(convert, refusal):
    content = "LAT,LON,DEC_LAT,DEC_LON,alt,h\n40,-74,40,-74,1,2\n"
    cure = []
    for _ in range(2):
        cure = shlex.split(re.search('--columns ".*"', refusal(content, *cure))[0])
    assert convert(content, *cure).rows[0]["height"] == "1.0000"


@pytest.mark.parametrize(
    ("columns", "source", "message"),
    [
        ({"zone": 33, "E": 513e3, "N": 5403e3}, "EPSG:32632", "says zone 33"),
        ({"epsg": 32633, "E": 513e3, "N": 5403e3}, "EPSG:32632", "says EPSG:32633"),
        ({"lat": 47, "lon": -112, "datum": "NAD27"}, "WGS84", "says NAD27"),
        ({"lat_nad27": 47, "lon_nad27": -112}, "WGS84", "says NAD27"),
        ({"lat": 47, "lon": -112, "h": 1, "h_unit": "ft"}, "WGS84", "heights are in ft"),
        ({"lat": 47, "NS": "N", "lon": 112, "EW": "W"}, "WGS84", "'lon' negative to the west"),
        ({"lat": 47, "lon": 112, "h": 0}, "ITRF2020", "geographic_frame"),
    ],
)
def test_a_dataframe_follows_the_same_labels(columns, source, message):
    with pytest.raises(fk.InputError, match=message):
        fk.transform(pd.DataFrame(columns, index=[0]), source, source)


def test_a_dataframe_whose_labels_agree():
    columns = {"lat": 47, "lon": -112, "EW": "W", "wind_dir": "S", "datum": "WGS84", "zone": "3"}
    found = fk.transform(pd.DataFrame(columns, index=[0]), "WGS84", "WGS84")
    assert found.tolist() == [[47, -112]]


def test_zones_of_the_users_own_convert_with_one_warning(convert, refusal):
    rows = "".join(f"513000,5403000,10,{zone}\n" for zone in ("1", "2", "4C"))
    result = convert("E,N,height,zone\n" + rows, **UTM)
    assert [row["zone"] for row in result.rows] == ["1", "2", "4C"]
    assert result.err.count("says zone") == 1
    assert "says zone" in refusal("E,N,height,UTM zone\n" + rows, **UTM)
    table = pd.DataFrame({"E": 513e3, "N": 5403e3, "height": 10.0, "zone": [1, 2]})
    with pytest.warns(fk.FramekitWarning, match="says zone 1") as caught:
        assert fk.transform(table, "EPSG:32632", "EPSG:4326").shape == (2, 3)
    assert len(caught) == 1
