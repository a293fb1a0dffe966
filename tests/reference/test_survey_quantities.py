"""Lines, factors, zones and MGRS against GeographicLib and published figures."""

import warnings

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import framekit as fk
from framekit import survey


def columns(rows, *names):
    return np.array([[float(row[name]) for name in names] for row in rows]).squeeze()


def apart(a, b):
    return np.linalg.norm(
        np.subtract(*(fk.transform(p, "GEODETIC", "ECEF") for p in (a, b))), axis=-1
    )


def test_geodesics(table):
    rows = table("survey/geodesic_cases.csv")
    a, b = columns(rows, "lat1", "lon1"), columns(rows, "lat2", "lon2")
    out, on, length, reduced, tolerance = columns(
        rows, "azi1", "azi2", "distance_m", "reduced_length_m", "tolerance_m"
    ).T
    line = survey.inverse(a, b, "WGS84")
    assert (abs(line.distance - length) <= tolerance).all()
    for error in (line.azimuth - out, line.back_azimuth - on - 180):
        assert (abs(np.radians((error + 180) % 360 - 180) * reduced) <= tolerance).all()
    assert (apart(survey.forward(a, out, length, "WGS84"), b) <= tolerance).all()


def test_factors(table):
    for row in table("survey/factor_cases.csv"):
        unit = pyproj.CRS(row["crs"]).axis_info[0].unit_conversion_factor
        point = [float(row["easting"]), float(row["northing"]), float(row["h"] or "nan") / unit]
        found = survey.factors(point if row["h"] else point[:2], row["crs"])
        if row["convergence_deg"]:
            error = (found.convergence - float(row["convergence_deg"])) * 3600
            assert abs(error) <= float(row["tolerance_arcsec"]), row["id"]
        for name in ("scale", "elevation_factor", "combined_factor"):
            if row[name]:
                assert getattr(found, name.removesuffix("_factor")) == pytest.approx(
                    float(row[name]), abs=float(row["tolerance_factor"])
                ), row["id"]


def test_zones_and_mgrs(table):
    rows = table("survey/utm_mgrs_cases.csv")
    places, references = columns(rows, "lat", "lon"), [row["mgrs"] for row in rows]
    assert survey.utm_codes(places).tolist() == [int(row["epsg"]) for row in rows]
    assert survey.to_mgrs(places).tolist() == references
    corners = columns(rows, "corner_lat", "corner_lon")
    assert (apart(survey.from_mgrs(references), corners) <= columns(rows, "tolerance_m")).all()
    for row, place in zip(rows, places, strict=True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fk.FramekitWarning)
            found = fk.transform(place, "WGS84", survey.utm(place))
        expected = columns([row], "easting", "northing")
        assert_allclose(found, expected, rtol=0, atol=float(row["tolerance_m"]))
