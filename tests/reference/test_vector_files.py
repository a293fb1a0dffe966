"""Real GIS files, NMEA logs and RTKLIB solutions give the vertices that other readers find."""

import pytest

AXES = {"latitude": "y", "longitude": "x", "easting": "x", "northing": "y", "x": "x", "y": "y"}


def test_every_vertex(cli, data, table):
    results = {}

    def vertices(case, target):
        key = case["file"], target
        if key not in results:
            flags = ["--layer", case["part"]] * (case["part"] not in ("", "GGA"))
            flags += ["--from", case["crs"]] * case["file"].endswith(".dxf")
            path = data / "survey" / "vector" / case["file"]
            outcome = cli("convert", path, "--to", target, "--vertices", *flags)
            assert outcome.status == 0, outcome.err
            results[key] = [r for r in outcome.rows if any(r.get(axis) for axis in AXES)]
        assert len(results[key]) == int(case["vertices"])
        return results[key][int(case["index"])]

    cases = table("survey/vector_cases.csv")
    assert len(cases) > 40
    for case in cases:
        row, metres = vertices(case, case["crs"]), float(case["tolerance_m"])
        for axis in AXES.keys() & row.keys():
            allowed = metres / 160_000 if axis in ("latitude", "longitude") else metres / 2
            assert float(row[axis]) == pytest.approx(float(case[AXES[axis]]), abs=allowed), case
        if case["z"]:
            height = row.get("height") or row["z"]
            assert float(height) == pytest.approx(float(case["z"]), abs=metres / 2), case
        if case["target_crs"]:
            row = vertices(case, case["target_crs"])
            found = [float(row["easting"]), float(row["northing"])]
            wanted = [float(case["out1"]), float(case["out2"])]
            assert found == pytest.approx(wanted, abs=metres / 2), case
