"""Listing and fetching grids by name, and all that a server can do wrong."""

import json
import socket

import pytest

GRID = "xx_map_hill_2020.tif"
CONTENT = b"II*\0" + bytes(200_000)


@pytest.fixture(autouse=True)
def _offers(server):
    server.offer(GRID, CONTENT, (5, 47, 15, 55), area_of_use="Hilland", type="HORIZONTAL_OFFSET")
    server.offer("xx_map_dale_2020.tif", b"dale", (170, -50, 190, -30), description="Dale\ngeoid")


def files(folder):
    return sorted(path.name for path in folder.glob("*"))


def offer_model(server, *parts):
    model = {"components": [{"spatial_model": {"filename": part}} for part in parts]}
    server.offer("model.json", json.dumps(model).encode(), type="DEFORMATION_MODEL")


@pytest.mark.parametrize("name", [GRID, GRID.upper(), "hill_2020.gsb", "hilland"])
def test_a_grid_is_fetched_once(name, cli, server, folder):
    result = cli("grids", "fetch", name)
    assert (result.status, result.out) == (0, f"{folder / GRID}\n")
    assert "0.2 MB" in result.err
    assert (folder / GRID).read_bytes() == CONTENT
    assert cli("grids", "fetch", name).status == 0
    assert server.asked == ["files.geojson", GRID, "files.geojson"]


def test_a_list_downloads_no_grid(cli, server, folder):
    rows = cli("grids", "list").rows
    assert [(row["size_mb"], row["installed"], row["kind"]) for row in rows[:1]] == [
        ("0.2", "no", "datum shift")
    ]
    assert [row["description"] for row in cli("grids", "list", "--at=-40,-175").rows] == [
        "Dale geoid"
    ]
    assert set(server.asked) == {"files.geojson"}
    assert not folder.exists()
    cli("grids", "fetch", GRID)
    assert [row["installed"] for row in cli("grids", "list", "hill").rows] == ["yes"]


def test_a_damaged_copy_is_replaced(cli, folder):
    folder.mkdir(parents=True)
    (folder / GRID).write_bytes(CONTENT[:100])
    assert cli("grids", "fetch", GRID).status == 0
    assert (folder / GRID).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("name", "answer", "message"),
    [
        (GRID, lambda h: h.reply(CONTENT[:1000], len(CONTENT)), "cut short after 1,000 bytes"),
        (GRID, lambda h: h.reply(CONTENT[:1000]), "cut short after 1,000 bytes"),
        (GRID, lambda h: h.reply(CONTENT[::-1]), "SHA-256"),
        (GRID, lambda h: h.reply(CONTENT + b"more"), "SHA-256"),
        (GRID, lambda h: h.reply(b"\n<!DOCTYPE html><p>Sign in"), "login page"),
        (GRID, lambda h: h.send_error(404), "404"),
        (GRID, lambda h: None, "Cannot reach"),
        ("files.geojson", lambda h: h.reply(b"<html>Sign in"), "login page"),
        ("files.geojson", lambda h: h.send_error(511), "login page"),
        ("files.geojson", lambda h: h.reply(b'{"features": [{'), "cut short"),
        ("files.geojson", lambda h: h.reply(b"[]"), "not PROJ's index"),
    ],
)
def test_a_faulty_download_leaves_nothing(name, answer, message, cli, server, folder):
    server.faults[name] = answer
    result = cli("grids", "fetch", GRID)
    assert result.status == 1
    assert message in result.err
    assert files(folder) == []


def test_with_no_network_the_installed_grids_are_still_listed(cli, monkeypatch):
    cli("grids", "fetch", GRID)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", f"http://127.0.0.1:{closed.getsockname()[1]}")
        result = cli("grids", "list")
    assert result.status == 1
    assert "Cannot reach the grid server" in result.err
    status = {row["name"]: row["installed"] for row in result.rows}
    assert (status[GRID], status["us_nga_egm96_15.tif"]) == ("yes", "built in")


@pytest.mark.parametrize("name", ["../out.tif", "a/b.tif", "..\\out.tif", "..", "proj.ini", "ABS"])
def test_a_name_from_the_index_never_leaves_the_folder(name, cli, server, tmp_path):
    name = str(tmp_path / "out.tif") if name == "ABS" else name
    server.offer(name, b"out")
    offer_model(server, name)
    assert cli("grids", "fetch", name).status == 1
    assert "index lacks" in cli("grids", "fetch", "model.json").err
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_a_model_comes_with_all_its_parts_or_not_at_all(cli, server, folder):
    offer_model(server, "xx_map_dale_2020.tif", GRID)
    server.faults[GRID] = lambda handler: handler.send_error(503)
    assert cli("grids", "fetch", "model.json").status == 1
    assert "model.json" not in files(folder)
    server.faults.clear()
    assert cli("grids", "fetch", "model.json").status == 0
    assert files(folder) == ["model.json", "xx_map_dale_2020.tif", GRID]
    (folder / GRID).unlink()
    assert cli("grids", "fetch", "model.json").status == 0
    assert GRID in files(folder)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Say which grids"),
        (("--at", "50,9"), "Say which grids"),
        (("2020",), "fits several grids"),
        ((GRID, "xx_map_hil_2020.tif"), f"Did you mean {GRID}"),
        (("--from", "WGS84"), "go together"),
        (("--at", "north"), "latitude and longitude"),
    ],
)
def test_an_unclear_request_fetches_nothing(arguments, message, cli, folder):
    result = cli("grids", "fetch", *arguments)
    assert result.status == 1
    assert message in result.err
    assert files(folder) == []
