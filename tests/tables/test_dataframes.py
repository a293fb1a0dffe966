"""DataFrames follow the names as point files do."""

import astropy.units as u
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import framekit as fk

XYZ = fk.transform([48.0, 9.0, 304.8], "GEODETIC", "ECEF")


@pytest.mark.parametrize(
    "columns",
    [
        {"sat_lon": 9, "sat_lat": 48, "sat_alt": 304.8},
        {"lon_rx_deg": 9, "lat_rx_deg": 48, "alt_rx_m": 304.8},
        {"sublon": 9, "sublat": 48, "height": 304.8},
        {"L": 9, "B": 48, "h": 304.8},
        {"h_ft": 1000, "lon": 9, "lat": 48},
        {"lat": 48, "lon": 9, "H MSL": 1, "h ell": 304.8},
    ],
)
def test_a_dataframe_and_a_file_read_names_alike(columns, convert):
    table = pd.DataFrame([columns])
    assert fk.transform(table, "GEODETIC", "ECEF")[0] == pytest.approx(XYZ, abs=1e-6)
    (row,) = convert(table.to_csv(index=False), target="ECEF").rows
    assert [float(row[axis]) for axis in "xyz"] == pytest.approx(XYZ, abs=1e-4)


@pytest.mark.parametrize(
    ("columns", "source", "message"),
    [
        ({"rx_lon": 9, "tx_lat": 48}, "GEODETIC", "'rx_lon' stands where"),
        ({"mylon": 9, "b": 48}, "GEODETIC", "'mylon' stands where"),
        ({"altitude": 30, "a": 48, "c": 9}, "GEODETIC", "'altitude' stands where"),
        ({"sat_lat": 48, "sat_lon": 9}, "EPSG:25832", "'sat_lat' stands where"),
        ({"lat": 48, "lat_min": 30, "lon": 9, "h": 0}, "GEODETIC", "part of an angle"),
        ({"lat": 48, "Longitude (W)": 9}, "GEODETIC", "no sign"),
        ({"lat": 48, "lon": 9, "Ortho height": 1}, "GEODETIC", "orthometric"),
    ],
)
def test_a_hint_is_never_overruled_by_order(columns, source, message):
    with pytest.raises(fk.InputError, match=message):
        fk.transform(pd.DataFrame([columns]), source, "ECEF")


def test_cells_with_units_are_converted():
    heights = np.empty(1, object)
    heights[0] = 0.3048 * u.km
    table = pd.DataFrame({"lat": [48.0], "lon": [9.0], "h": heights})
    assert fk.transform(table, "GEODETIC", "ECEF")[0] == pytest.approx(XYZ, abs=1e-6)


def test_a_column_of_times_is_read_in_its_scale():
    table = pd.DataFrame(
        {"GPST": pd.to_datetime(["2020-01-01 00:00:18"]), "x": 7e6, "y": 0.0, "z": 0.0}
    )
    expected = fk.transform([[7e6, 0, 0]], "ECI", "ECEF", time="2020-01-01T00:00:00")
    assert fk.transform(table, "ECI", "ECEF") == pytest.approx(expected, abs=1e-6)


def test_an_elevation_is_kept():
    table = pd.DataFrame({"E": [2602030.68], "N": [1191775.03], "Elevation": [897.9]})
    with pytest.warns(fk.FramekitWarning, match="levelled"):
        assert fk.transform(table, "EPSG:2056", "EPSG:25832")[0, 2] == 897.9


@pytest.fixture
def places():
    shapes = ["POINT Z (9.18 48.78 300)", "POLYGON ((9 48, 9.1 48, 9.1 48.1, 9 48))", None]
    columns = {"name": list("abc"), "outline": shapely.from_wkt(shapes)}
    return gpd.GeoDataFrame(columns, index=[5, 5, 7], geometry="outline", crs=4326)


def test_a_geodataframe_gives_a_geodataframe(places):
    before = places.copy()
    result, expected = fk.transform(places, places.crs, "EPSG:32632"), places.to_crs(32632)
    assert (result.crs, list(result), list(result.index)) == (expected.crs, list(places), [5, 5, 7])
    found, wanted = (
        shapely.get_coordinates(t.outline.array, include_z=True) for t in (result, expected)
    )
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-6)
    assert places.equals(before)
    assert isinstance(fk.transform(places.outline, "WGS84", "EPSG:32632"), gpd.GeoSeries)


def test_its_crs_must_be_the_source(places):
    with pytest.raises(fk.InputError, match="The geometry is in EPSG:4326"):
        fk.transform(places, "ETRS89", "EPSG:25832")


def test_an_epoch_for_each_of_its_rows(places):
    table = places.set_crs(9989, allow_override=True).assign(epoch=[2010.0, 2020.0, 2030.0])
    corner = fk.transform(table, 9989, 7930).outline.iloc[1].exterior.coords[0]
    assert corner == pytest.approx(fk.transform([48, 9], 9989, 7930, epoch=2020.0), abs=1e-6)
