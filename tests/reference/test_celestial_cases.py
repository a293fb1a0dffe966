import numpy as np

import framekit as fk


def vector(row, prefix):
    cells = [row[prefix + axis] for axis in "xyz"]
    return np.array(cells, dtype=float) if all(cells) else None


def test_every_iau_2006_row_is_within_its_tolerance(table):
    rows = [row for row in table("datum/celestial_cases.csv") if row["model"] == "IAU2006/2000A"]
    assert rows
    units = {"dut1": "s", "lod": "s", **dict.fromkeys(("xp", "yp", "dx", "dy"), "arcsec")}
    for row in rows:
        eop = fk.EOP(**{name: float(row[f"{name}_{unit}"] or 0) for name, unit in units.items()})
        state = fk.State(
            vector(row, "in_"), vector(row, "in_v"), time=row["utc"], frame=row["from_frame"]
        )
        result = state.to(row["to_frame"], eop=eop)
        miss = np.linalg.norm(result.position - vector(row, "out_"))
        assert miss <= float(row["tolerance_m"]), row["id"]
        if row["tolerance_m_s"]:
            miss = np.linalg.norm(result.velocity - vector(row, "out_v"))
            assert miss <= float(row["tolerance_m_s"]), row["id"]
