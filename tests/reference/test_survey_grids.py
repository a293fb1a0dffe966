"""The geoid that comes with framekit, and real grids fetched from a local server."""

import numpy as np
import pyproj
from numpy.testing import assert_allclose

import framekit as fk


def test_egm96_needs_no_download(table, monkeypatch):
    monkeypatch.delenv("FRAMEKIT_GRIDS", raising=False)
    rows = [row for row in table("survey/grid_cases.csv") if row["id"].startswith("egm96")]
    assert rows
    for row in rows:
        given, expected = ([float(row[f"{side}{k}"]) for k in "123"] for side in ("in", "out"))
        found = fk.transform(given, row["source_crs"], row["target_crs"])
        assert_allclose(found[2], expected[2], rtol=0, atol=float(row["tolerance_m"]))


def test_the_shipped_geoid_equals_that_of_proj(data):
    path = data / "survey" / "grids" / "us_nga_egm96_15.tif"
    theirs = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}"')
    points = np.random.default_rng(0).uniform([-90, -180, 0], [90, 180, 1], (5000, 3))
    points[:4, :2] = [[90, 0], [-90, 0], [0, 180], [10, 179.9]]
    expected = theirs.transform(*points.T[[1, 0, 2]])[2]
    assert_allclose(fk.transform(points, 4979, "EPSG:4326+5773")[:, 2], expected, rtol=0, atol=1e-9)
