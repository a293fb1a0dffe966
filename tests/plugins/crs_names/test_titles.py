"""Systems by title, by file, and joined to heights."""

import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk
from framekit.plugin import AffineEdge, Transform


@pytest.mark.parametrize(
    ("title", "code"),
    [
        ("WGS 84 / UTM zone 32N", "32632"), ("wgs84 utm 32n", "32632"), ("NAD83(2011)", "6318"),
        ("NAD83 (2011)", "6318"), ("British National Grid", "27700"), ("RD New", "28992"),
        ("OSGB 1936 / British National Grid", "27700"), ("CH1903+ / LV95", "2056"),
        ("CH1903+", "4150"), ("CH1903", "4149"), ("NAD_1983_UTM_Zone_15N", "26915"),
        ("NAD83 / California zone 3 (ftUS)", "2227"), ("Web Mercator", "3857"),
        ("DHDN / 3-degree Gauss-Krüger zone 3", "31467"), ("ITRF 2020", "9988"),
        ("Amersfoort / RD New + NAP height", "7415"), ("EGM96", "4326+5773"), ("msl", "4326+5773"),
        ("EPSG:25832+EGM96", "25832+5773"), ("ETRS89 + sea level", "4258+5773"),
        ("GEODETIC+EGM96", "9990+5773"), ("ITRF2014+EGM2008", "9000+3855"),
        ("ETRS89+5773", "4258+5773"), ("27700+ODN", "27700+5701"), ("CH1903+ + LN02", "4150+5728"),
        ("EPSG:6543+NAVD88", "6543+6360"), ("EPSG:6543 + NAVD88 height", "6543+5703"),
    ],
)  # fmt: skip
def test_a_name(title, code):
    assert fk.frame(title) == fk.frame(f"EPSG:{code}")


def test_sea_level_is_in_the_unit_of_the_grid():
    place = [27, -83, 100]
    feet, metres = (fk.transform(place, "WGS84", to)[2] for to in ("EPSG:32667+EGM96", "EGM96"))
    assert feet * 1200 / 3937 == pytest.approx(metres)
    assert fk.frame("EPSG:6543+EGM96").units[2] == "ftUS"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("UTM zone 32N", r"several systems: EPSG:32632 \(WGS 84 / UTM zone 32N\); .*more"),
        ("Irish Grid", "EPSG:29903.*EPSG:29902"),
        ("NAVD88", r"heights alone.*WGS84\+NAVD88"),
        ("EPSG:25832+EGM69", "Unknown heights 'EGM69'"),
        ("GEODETC", "Did you mean GEODETIC"),
        ("foo", "Unknown frame 'foo'"),
        ("100%_'", "Unknown frame"),
    ],
)
def test_nothing_is_guessed(text, message):
    with pytest.raises(fk.NotFoundError, match=message):
        fk.frame(text)


@pytest.mark.parametrize("name", ["DHDN", "Irish Grid", "NAVD88"])
def test_a_title_may_name_a_frame_of_another_graph(name):
    graph = fk.Graph()
    graph.add(fk.Frame(name), AffineEdge(name, "ECEF", Transform.translation((1, 2, 3)), name="x"))
    state = graph.transform(fk.State([0, 0, 0], frame=name), name, "ECEF")
    assert_allclose(state.position, [1, 2, 3])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", ["WKT1_ESRI", "WKT2_2019"])
def test_a_prj_file(form, encoding, tmp_path):
    path = tmp_path / "site [a=1].PRJ"
    path.write_text(pyproj.CRS(32632).to_wkt(form, pretty=True), encoding, newline="\r\n")
    for spec in (path, str(path)):
        found = fk.transform([48.78, 9.18], "WGS84", spec)
        assert_allclose(found, [513223.5394, 5403015.5182], rtol=0, atol=1e-4)


def test_a_changed_file_is_read_again(tmp_path):
    for code in ("EPSG:32632", "EPSG:32633"):
        (tmp_path / "a.prj").write_text(code)
        assert fk.frame(str(tmp_path / "a.prj")) == code


@pytest.mark.parametrize("content", [None, "", "foo", "a.prj", 'PROJCS["cut",GEOGCS["sh'])
def test_a_faulty_file_is_named(content, tmp_path):
    if content is not None:
        (tmp_path / "a.prj").write_text(content)
    with pytest.raises(fk.FileError, match=r"a\.prj"):
        fk.frame(tmp_path / "a.prj")


def test_the_command(cli, tmp_path):
    result = cli("crs", "british", "national", "grid", "--limit", "1")
    assert [(row["code"], row["unit"]) for row in result.rows] == [("EPSG:27700", "metre")]
    assert cli("crs", "--at", "-33.87,151.21").rows[0]["code"] == "EPSG:7856"
    (tmp_path / "a.prj").write_text(pyproj.CRS(2263).to_wkt("WKT1_ESRI"))
    assert cli("crs", tmp_path / "a.prj").rows[0]["code"] == "EPSG:2263"
    for arguments in ((), ("zzzz",), ("--at", "here"), ("--at", "48")):
        assert cli("crs", *arguments).err.startswith("error: ")
