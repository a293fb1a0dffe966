import hashlib
import http.server
import json
import threading

import pytest


class Server(http.server.ThreadingHTTPServer):
    """A grid server on loopback. `faults` holds a function to answer for a file in its place."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.features, self.faults, self.asked = {}, [], {}, []

    def offer(self, name, content, box=(-180, -90, 180, 90), **facts):
        west, south, east, north = box
        ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        facts = {
            "name": name,
            "url": f"http://127.0.0.1:{self.server_port}/elsewhere/{name}",
            "file_size": len(content),
            "sha256sum": hashlib.sha256(content).hexdigest(),
        } | facts
        geometry = {"type": "Polygon", "coordinates": [ring]}
        self.features.append({"properties": facts, "geometry": geometry})
        self.files[name] = content


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        name, server = self.path[1:], self.server
        server.asked.append(name)
        if name in server.faults:
            server.faults[name](self)
        elif name == "files.geojson":
            self.reply(json.dumps({"features": server.features}).encode())
        elif name in server.files:
            self.reply(server.files[name])
        else:
            self.send_error(404)

    def reply(self, content, announced=None):
        self.send_response(200)
        self.send_header("Content-Length", str(announced or len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The user's PROJ folder, which does not exist yet."""
    monkeypatch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(tmp_path / "user" / "proj"))
    for name in ("FRAMEKIT_GRIDS", "PROJ_DATA"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "user" / "proj"


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with Server() as running:
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", f"http://127.0.0.1:{running.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=running.serve_forever, args=(0.005,), daemon=True).start()
        yield running
        running.shutdown()
