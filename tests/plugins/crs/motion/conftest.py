import struct

import numpy as np
import pytest

_KINDS = {3: "<u2", 4: "<u4", 12: "<f8"}


def tiff(pixels, tags):
    """A TIFF file of one strip, from tags as {number: (kind, values)}."""
    tags = sorted((tags | {273: (4, [8]), 279: (4, [len(pixels)])}).items())
    body, entries = bytearray(pixels), b""
    for number, (kind, values) in tags:
        packed = np.array(values, _KINDS[kind]).tobytes()
        if len(packed) > 4:
            packed, body = struct.pack("<I", 8 + len(body)), body + packed
        entries += struct.pack("<HHI4s", number, kind, len(values), packed)
    header = struct.pack("<2sHI", b"II", 42, 8 + len(body))
    return header + body + struct.pack("<H", len(tags)) + entries + bytes(4)


@pytest.fixture
def velocity_grid(tmp_path, monkeypatch):
    """Installs a made-up GeoTIFF with one velocity in millimetres a year: east, north and up."""
    folder = tmp_path / "velocity grids"
    folder.mkdir()
    monkeypatch.setenv("FRAMEKIT_GRIDS", str(folder))

    def install(name, west, south, east, north, velocity):
        rows, columns = north - south + 1, east - west + 1
        tags = {
            256: (3, [columns]), 257: (3, [rows]), 258: (3, [32] * 3), 262: (3, [1]),
            277: (3, [3]), 278: (3, [rows]), 338: (3, [0, 0]), 339: (3, [3] * 3),
            33550: (12, [1, 1, 0]), 33922: (12, [0, 0, 0, west, north, 0]),
            34735: (3, [1, 1, 0, 2, 1024, 0, 1, 2, 1025, 0, 1, 2]),  # geographic, by points
        }  # fmt: skip
        pixels = np.tile(np.array(velocity, "<f4"), rows * columns).tobytes()
        (folder / name).write_bytes(tiff(pixels, tags))
        return folder / name

    return install
