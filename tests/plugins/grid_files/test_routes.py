"""Fetching what a conversion needs."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

import framekit as fk
from framekit_plugins.grid_files._command import BUILT_IN

EGM2008, GEOID18, OSTN15 = (
    "us_nga_egm08_25.tif", "us_noaa_g2018u0.tif", "uk_os_OSTN15_NTv2_OSGBtoETRS.tif"
)  # fmt: skip


@pytest.fixture(autouse=True)
def _offers(server):
    """A made-up grid in CTable2 format, which PROJ knows by its content, and unread others."""
    header = struct.pack("<16s80s4d2i24x", b"CTABLE V2.0", b"", *np.radians([-9, 49, 1, 1]), 12, 13)
    shifts = np.tile(np.radians([0, 2 / 3600]), 12 * 13).astype("<f4")
    server.offer(OSTN15, header + shifts.tobytes())
    for name in (EGM2008, GEOID18, "us_noaa_g1999u06.tif", *BUILT_IN):
        server.offer(name, b"unread")


def test_nothing_downloads_unasked(server):
    for options in ({}, {"fetch_grids": False}):
        with pytest.warns(fk.FramekitWarning, match=f"framekit grids fetch {OSTN15}"):
            fk.transform([52, -1], "OSGB36", "ETRS89", **options)
    assert server.asked == []


def test_a_conversion_fetches_its_grid_and_later_ones_find_it(server):
    expected = [52 + 2 / 3600, -1]
    found = fk.transform([[52, -1]] * 3, "OSGB36", "ETRS89", fetch_grids=True)
    assert_allclose(found, [expected] * 3, rtol=0, atol=1e-9)
    for options in ({}, {"fetch_grids": True}):
        assert_allclose(fk.transform([52, -1], "OSGB36", "ETRS89", **options), expected, atol=1e-9)
    assert server.asked == ["files.geojson", OSTN15]


def test_a_conversion_that_lacks_nothing_stays_offline(server):
    fk.transform([50, 9, 0], "WGS84", "EGM96", fetch_grids=True)
    fk.transform([50, 9, 0], "GEODETIC", "ECEF", fetch_grids=True)
    assert server.asked == []


def test_the_flag(cli, tmp_path):
    (tmp_path / "in.csv").write_text("lat,lon\n52,-1\n")
    result = cli("convert", tmp_path / "in.csv", "--from=OSGB36", "--to=ETRS89", "--fetch-grids")
    assert float(next(iter(result.rows[0].values()))) == pytest.approx(52 + 2 / 3600, abs=1e-8)
    assert "warning" not in result.err


@pytest.mark.parametrize("place", [(), ("--at", "52,-1")])
def test_the_grids_of_a_route(place, cli, folder):
    route = ("--from", "ETRS89", "--to", "EPSG:27700", *place)
    for status in ("no", "yes"):
        rows = cli("grids", "list", *route).rows
        assert [(row["name"], row["installed"]) for row in rows] == [(OSTN15, status)]
        assert cli("grids", "fetch", *route).out == f"{folder / OSTN15}\n"


@pytest.mark.parametrize("source", ["NAD83(2011)", "NAD83", "EPSG:6543"])
def test_navd88_asks_for_the_current_geoid(source, cli):
    rows = cli(
        "grids", "list", "--from", source, "--to", f"{source}+NAVD88", "--at=35.8,-78.6"
    ).rows
    assert [row["name"] for row in rows if "_g" in row["name"]] == [GEOID18]


def test_the_shipped_geoid_is_listed_as_built_in(cli):
    rows = cli("grids", "list", "--from", "WGS84", "--to", "EGM96").rows
    assert [(row["name"], row["installed"]) for row in rows] == [(*BUILT_IN, "built in")]


def test_a_grid_that_the_server_lacks_keeps_its_own_message(server):
    server.features.clear()
    with pytest.raises(fk.AccuracyError, match=EGM2008):
        fk.transform([50, 9, 0], "WGS84", "EGM2008", fetch_grids=True)


def test_a_model_that_lacks_a_part_counts_as_missing(folder):
    name = "nz_linz_nzgd2000-20180701.json"
    folder.mkdir(parents=True)
    (folder / name).write_text('{"components": [{"spatial_model": {"filename": "part.tif"}}]}')
    with pytest.warns(fk.FramekitWarning, match=f"framekit grids fetch {name}"):
        fk.transform([-42.5, 173.5, 0], "EPSG:4959", "EPSG:7907", epoch=2020)
