"""The six formats, checked with GDAL and pyproj as readers and writers of their own."""

import datetime
import http.server
import json
import sqlite3
import sys
import threading
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

SUFFIXES = ["geojson", "gpx", "kml", "kmz", "shp", "gpkg", "dxf"]
TO_UTM = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
LINE = "LINESTRING Z (9.18 48.78 300, 9.19 48.79 310.5)"
FIELD = "POLYGON ((9 48, 9.1 48, 9.1 48.1, 9 48), (9.07 48.01, 9.09 48.01, 9.09 48.03, 9.07 48.01))"
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="48.78" lon="9.18"><ele>250</ele><name>Mühle</name></wpt>
<trk><name>walk</name>
<trkseg><trkpt lat="48.1" lon="9.1"><ele>1</ele><time>2024-05-06T07:08:09Z</time></trkpt>
<trkpt lat="48.2" lon="9.2"><ele>2</ele></trkpt></trkseg>
<trkseg><trkpt lat="48.3" lon="9.3"><ele>3</ele></trkpt>
<trkpt lat="48.4" lon="9.4"><ele>4</ele></trkpt></trkseg></trk></gpx>
"""


@pytest.fixture
def convert(cli, tmp_path, monkeypatch):
    """Runs convert in an empty folder, and expects it to work unless told otherwise."""
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        outcome = cli("convert", *line.split())
        assert outcome.status == status, outcome.err
        return outcome

    return call


def saved(path, shapes, crs=4326, layer=None, **columns):
    frame = gpd.GeoDataFrame(columns, geometry=shapely.from_wkt(shapes), crs=crs)
    frame.to_file(path, layer=layer)
    return frame


def vertices(shapes):
    return shapely.get_coordinates(np.asarray(shapes), include_z=True)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_line_goes_out_and_comes_back(convert, tmp_path, suffix):
    saved("in.gpkg", [LINE], name=["Weg ü & <co>"])
    convert(f"in.gpkg --to WGS84 -o out.{suffix}")
    if suffix != "kmz":
        theirs = gpd.read_file(f"out.{suffix}", layer="tracks" if suffix == "gpx" else 0)
        expected = vertices([shapely.from_wkt(LINE)])
        assert vertices(theirs.geometry)[:, :2] == pytest.approx(expected[:, :2], abs=1e-10)
    rows = convert(f"out.{suffix} --to EPSG:32632 --vertices").rows
    found = [[float(row[axis]) for axis in ("easting", "northing", "height")] for row in rows]
    expected = np.transpose(TO_UTM.transform([9.18, 9.19], [48.78, 48.79], [300, 310.5]))
    assert found == pytest.approx(expected, abs=1e-4)
    assert suffix == "dxf" or "Weg ü & <co>" in rows[0].values()

    whole = (tmp_path / f"out.{suffix}").read_bytes()
    (tmp_path / f"out.{suffix}").write_bytes(whole[: len(whole) * 4 // 5])
    assert "cut short" in convert(f"out.{suffix} --to WGS84", 1).err


@pytest.mark.parametrize("suffix", ["geojson", "kml", "shp", "gpkg"])
def test_a_polygon_keeps_its_hole(convert, suffix):
    saved("in.gpkg", [FIELD])
    convert(f"in.gpkg --to WGS84 -o out.{suffix}")
    (row,) = convert(f"out.{suffix} --to WGS84").rows
    assert shapely.from_wkt(row["geometry"]).equals(shapely.from_wkt(FIELD))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_attributes_and_crs_are_kept(convert, suffix):
    columns = {"id": ["007", None], "n": pd.array([3, None], "Int64"), "x": [0.25, 1e-7]}
    given = saved("in.gpkg", [FIELD, None], **columns)
    convert(f"in.gpkg --to EPSG:32632 -o out.{suffix}")
    result, info = gpd.read_file(f"out.{suffix}"), pyogrio.read_info(f"out.{suffix}")
    assert (info["crs"], list(info["dtypes"])) == ("EPSG:32632", ["object", "int64", "float64"])
    assert result.iloc[0, :3].tolist() == ["007", 3, 0.25]
    assert result.iloc[1].isna().tolist() == [True, True, False, True]
    assert result.geometry[0].hausdorff_distance(given.to_crs(32632).geometry[0]) < 1e-4


def test_layers_and_times_of_a_geopackage(convert):
    when = datetime.datetime(2024, 5, 6, 7, 8, 9)
    saved("in.gpkg", [LINE], layer="roads", built=[when])
    saved("in.gpkg", [FIELD], layer="fields", crop=["rye"])
    convert("in.gpkg --to UTM -o out.gpkg")
    assert gpd.read_file("out.gpkg", layer="roads").iloc[0, :-1].to_dict() == {"built": when}
    assert gpd.read_file("out.gpkg", layer="fields").iloc[0, :-1].to_dict() == {"crop": "rye"}
    assert "--only" in convert("in.gpkg --to UTM -o out.shp", 1).err
    convert("in.gpkg --to UTM -o out.shp --only lines")
    saved("in.gpkg", ["POINT (500000 5400000)"], 25832, layer="marks")
    assert "--layer" in convert("in.gpkg --to UTM", 1).err
    assert len(convert("in.gpkg --to EPSG:25832 --layer marks").rows) == 1


def test_geojson_keeps_ids_and_nested_properties(convert, tmp_path):
    properties = {"id": 1, "tags": {"a": [1, None]}, "ok": True, "empty": "", "none": None}
    point = {"type": "Point", "coordinates": [9.18, 48.78]}
    feature = {"type": "Feature", "id": "f7", "properties": properties, "geometry": point}
    (tmp_path / "in.json").write_text(json.dumps(feature))
    convert("in.json --to WGS84 -o out.geojson")
    assert json.loads((tmp_path / "out.geojson").read_text())["features"] == [feature]


def test_older_geojson_names_its_crs(convert):
    saved("in.geojson", ["POINT (513223.5394 5403015.5182)"], 32632)
    (row,) = convert("in.geojson --to WGS84").rows
    assert [float(row["latitude"]), float(row["longitude"])] == pytest.approx(
        [48.78, 9.18], abs=1e-8
    )
    assert "the file says EPSG:32632" in convert("in.geojson --from EPSG:32633 --to WGS84", 1).err


@pytest.mark.parametrize("suffix", ["geojson", "gpx", "kml"])
@pytest.mark.parametrize("target", ["EPSG:32632", "ETRS89", "ECEF"])
def test_formats_of_wgs84_take_nothing_else(convert, tmp_path, suffix, target):
    (tmp_path / "in.csv").write_text("lat,lon\n48,9\n")
    assert "by definition" in convert(f"in.csv --from WGS84 --to {target} -o out.{suffix}", 1).err
    assert not (tmp_path / f"out.{suffix}").exists()


def test_a_track_is_points_in_a_table_and_lines_in_a_gis(convert, tmp_path):
    (tmp_path / "in.gpx").write_text(GPX, encoding="utf-8")
    assert [row["height"][:3] for row in convert("in.gpx --to UTM").rows] == [
        "250",
        "1.0",
        "2.0",
        "3.0",
        "4.0",
    ]
    convert("in.gpx --to WGS84 -o out.geojson")
    assert list(gpd.read_file("out.geojson").geom_type) == ["Point", "LineString", "LineString"]
    convert("in.gpx --to WGS84 -o out.gpx")
    tracks = gpd.read_file("out.gpx", layer="tracks")
    assert (list(tracks.name), len(tracks.geometry[0].geoms)) == (["walk"], 2)
    assert convert("out.gpx --to UTM").out == convert("in.gpx --to UTM").out


def test_elevations_of_gpx_are_above_sea_level(convert, tmp_path):
    (tmp_path / "in.gpx").write_text(GPX, encoding="utf-8")
    assert convert("in.gpx --to EPSG:31467").rows[0]["height"] == "250.0000"
    # The geoid lies some 48 m above the ellipsoid in south-west Germany.
    assert float(convert("in.gpx --to EPSG:4979").rows[0]["height"]) == pytest.approx(298, abs=1)
    (tmp_path / "in.csv").write_text("lat,lon,h\n48,9,300\n")
    assert "+EGM96" in convert("in.csv --from EPSG:4979 --to WGS84 -o out.gpx").err


@pytest.mark.parametrize("encoding", ["utf-16", "cp1250", "utf-8-sig"])
def test_encodings_and_line_ends_of_xml(convert, tmp_path, encoding):
    text = GPX.replace("Mühle", "Łódź")
    (tmp_path / "a.gpx").write_text(text, encoding="utf-8")
    declared = text.replace("UTF-8", encoding.removesuffix("-sig")).replace("\n", "\r\n")
    (tmp_path / "b.gpx").write_bytes(declared.encode(encoding))
    assert convert("b.gpx --to UTM").out == convert("a.gpx --to UTM").out


def test_a_drawing_keeps_layers_texts_and_heights(convert, tmp_path):
    slope = "POLYGON Z ((500000 5400000 1, 500010 5400000 2, 500010 5400010 3, 500000 5400000 1))"
    rows = f'layer,id,wkt\nGrün,Łą"7,POINT (500000 5400000)\nslope,,"{slope}"\n'
    (tmp_path / "in.csv").write_text(rows, encoding="utf-8")
    convert("in.csv --from EPSG:25832 --to EPSG:25832 -o a.dxf --label id")
    convert("a.dxf --to EPSG:25832 -o b.dxf")
    found = convert("b.dxf --to EPSG:25832 --vertices").rows
    assert [(row["layer"], row["text"]) for row in found[:2]] == [("Grün", ""), ("labels", 'Łą"7')]
    assert [float(row["height"]) for row in found[2:]] == [1, 2, 3, 1]
    assert gpd.read_file("b.dxf").Layer[0] == "Grün"


@pytest.mark.parametrize(
    ("code", "point"), [(4807, "POINT (1 54)"), (5513, "POINT (1160000 600000)")]
)
def test_grads_and_axes_that_point_south(convert, code, point):
    given = saved("in.gpkg", [point], code)
    base = pyproj.CRS(code).geodetic_crs.to_epsg() if code == 5513 else 4275
    convert(f"in.gpkg --to EPSG:{base} -o mid.gpkg")
    assert gpd.read_file("mid.gpkg").geometry[0].distance(given.to_crs(base).geometry[0]) < 1e-8
    convert(f"mid.gpkg --to EPSG:{code} -o back.gpkg")
    assert gpd.read_file("back.gpkg").geometry[0].distance(given.geometry[0]) < 1e-3


def test_the_parts_of_a_shapefile(convert, tmp_path):
    saved("in.shp", [LINE], name=["é"])
    expected = convert("in.shp --to UTM").out
    with zipfile.ZipFile("all.zip", "w") as archive:
        for part in tmp_path.glob("in.*"):
            archive.write(part, f"../{part.name}")
    assert convert("all.zip --to UTM").out == expected
    assert "never overwritten" in convert("in.shp --to UTM -o in.dxf", 1).err  # they share the .prj
    (tmp_path / "in.cpg").unlink()
    assert convert("in.shp --to UTM").out == expected
    (tmp_path / "in.prj").unlink()
    assert "--from" in convert("in.shp --to UTM", 1).err
    (tmp_path / "in.shx").unlink()
    assert "in.shx" in convert("in.shp --from WGS84 --to UTM", 1).err


@pytest.mark.parametrize(("suffix", "title"), [("gpx", "GPX"), ("gpkg", "GeoPackage")])
def test_without_the_extra(convert, tmp_path, monkeypatch, suffix, title):
    (tmp_path / "in.gpx").write_text(GPX, encoding="utf-8")
    convert(f"in.gpx --to WGS84 -o made.{suffix}")
    for package in ("shapely", "pyogrio"):
        monkeypatch.setitem(sys.modules, package, None)
    message = convert(f"made.{suffix} --to UTM", 1).err
    assert title in message
    assert "[gis]" in message


def test_only_the_local_file_is_opened(convert, tmp_path):
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            requests.append(self.raw_requestline)
            return False

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.geojson"
        link = f"<SrcDataSource>/vsicurl/{url}</SrcDataSource>"
        virtual = f'<OGRVRTDataSource><OGRVRTLayer name="a">{link}</OGRVRTLayer></OGRVRTDataSource>'
        crs = {"type": "link", "properties": {"href": url}}
        files = {
            "a.shp": virtual,
            "a.gpkg": virtual,
            "a.dxf": f"999\n{virtual}\n0\nSECTION\n2\nENTITIES\n0\nENDSEC\n0\nEOF\n",
            "a.kml": f"<kml><NetworkLink><Link><href>{url}</href></Link></NetworkLink></kml>",
            "a.gpx": f'<!DOCTYPE gpx [<!ENTITY a SYSTEM "{url}">]><gpx>&a;</gpx>',
            "a.geojson": json.dumps({"type": "Point", "coordinates": [9, 48], "crs": crs}),
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        saved("b.gpkg", [LINE])
        with sqlite3.connect("b.gpkg") as database:
            database.execute("PRAGMA writable_schema = ON")
            sql = f"CREATE VIRTUAL TABLE far USING VirtualOGR('{url}')"
            database.execute(
                "INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [sql]
            )
        database.close()
        for name in (*files, "b.gpkg", url, f"/vsicurl/{url}"):
            convert(f"{name} --to UTM", 1)
        server.shutdown()
    assert requests == []
