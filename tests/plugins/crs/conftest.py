import struct

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def shelf(tmp_path, monkeypatch):
    """An empty folder, which is the only place where grids are looked for."""
    folder = tmp_path / "my grids"
    folder.mkdir()
    monkeypatch.setenv("FRAMEKIT_GRIDS", str(folder))
    monkeypatch.delenv("PROJ_DATA", raising=False)
    monkeypatch.setattr("pyproj.datadir.get_user_data_dir", lambda: "")
    return folder


@pytest.fixture
def geoid(shelf):
    """Installs a made-up EGM96 in GTX format, whose undulation is 30 m + latitude / 10."""
    latitudes = np.arange(-90, 91, 10)
    values = np.repeat(30 + latitudes / 10, 37).astype(">f4")
    header = struct.pack(">4d2i", -90, -180, 10, 10, len(latitudes), 37)
    (shelf / "egm96_15.gtx").write_bytes(header + values.tobytes())


@pytest.fixture
def shift_grid(shelf):
    """Installs a made-up grid in CTable2 format that moves points 2 arc seconds north."""

    def install(name, west, south, east, north):
        columns, rows = east - west + 1, north - south + 1
        corner_and_spacing = np.radians([west, south, 1, 1])
        header = struct.pack(
            "<16s80s4d2i24x", b"CTABLE V2.0", b"", *corner_and_spacing, columns, rows
        )
        shifts = np.tile(np.radians([0, 2 / 3600]), columns * rows).astype("<f4")
        (shelf / name).write_bytes(header + shifts.tobytes())

    return install
