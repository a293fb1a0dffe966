"""The geoid that comes with framekit, and real grids fetched from a local server."""

import functools
import http.server
import threading

import numpy as np
import pyproj
import pytest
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


class Quiet(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def folder(data, tmp_path, monkeypatch):
    """An empty user folder, with the real grids on a server on loopback."""
    handler = functools.partial(Quiet, directory=data / "survey" / "grids")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(tmp_path / "proj"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("FRAMEKIT_GRIDS", raising=False)
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield tmp_path / "proj"
        server.shutdown()


@pytest.mark.parametrize(("prefix", "count"), [("ostn15-", 1), ("nz-", 33)])
def test_a_conversion_fetches_real_grids(prefix, count, table, folder):
    rows = [row for row in table("survey/grid_cases.csv") if row["id"].startswith(prefix)]
    for row in rows[:8]:
        given, expected = (
            [float(row[f"{side}{k}"]) for k in "123" if row[f"{side}{k}"]] for side in ("in", "out")
        )
        epoch = float(row["epoch_in"]) if row["epoch_in"] else None
        target = row["target_crs"]
        found = fk.transform(given, row["source_crs"], target, epoch=epoch, fetch_grids=True)
        assert fk.survey.inverse(found, expected, target).distance <= float(row["tolerance_m"])
    assert len(list(folder.iterdir())) == count


def test_the_real_index_by_words(cli, folder):
    assert len(cli("grids", "list").rows) > 400
    assert cli("grids", "list", "GEOID18", "--at=40,-100").rows[0]["name"] == "us_noaa_g2018u0.tif"
    assert cli("grids", "fetch", "OSTN15", "nkgrf17vel").status == 0
    assert sorted(path.name for path in folder.iterdir()) == [
        "eur_nkg_nkgrf17vel.tif", "uk_os_OSTN15_NTv2_OSGBtoETRS.tif"
    ]  # fmt: skip
