"""Every real navigation file has its outcome, its counts and no more than its known faults."""

import contextlib

import numpy as np
import pytest

import framekit as fk

SET_ASIDE = {
    "nav/brdc1820.10n": (1, "G01: its orbit"),
    "nav/brdc1830.10n": (2, "G01: its orbit.*G17: its orbit"),
    "nav/ELKO00USA_R_20182100000_01D_MN.rnx.gz": (4, "impossible sqrt_a"),
    "nav/046r_rnx.nav": (15, "impossible radius"),
    "odd/OPEC00NOR_S_20220010000_01D_CN.rnx.gz": (239, "semicircles"),
}


def test_every_file(data, table):
    rows = [row for row in table("gnss/expected/files.csv") if row["format"] == "RINEX-NAV"]
    assert rows
    for row in rows:
        path = data / "gnss" / row["file"]
        if row["outcome"] == "refuses":
            with pytest.raises(fk.FileError):
                fk.load(path)
            continue
        aside, text = SET_ASIDE.get(row["file"], (0, "no ephemeris" * (row["records"] == "0")))
        with pytest.warns(fk.FramekitWarning, match=text) if text else contextlib.nullcontext():
            nav = fk.load(path)
        facts = nav.describe()
        assert (facts["version"], facts["records"]) == (row["version"], int(row["records"])), path
        assert (facts["skipped"], facts["set aside"]) == (0, aside), path
        assert len(nav.satellites) == int(row["satellites"]), path
        for kind, count in (item.split("=") for item in row["by_message"].split()):
            assert facts[f"records {kind}" if ":" in kind else f"{kind} (not used)"] == int(count)


def test_glonass_records_under_the_wrong_number(data):
    """The nominal slots tell which are wrong: 45 degrees apart in a plane, 15 between planes."""
    with pytest.warns(fk.FramekitWarning, match="Set aside 85 records.*its orbit is that of R04"):
        nav = fk.load(data / "gnss/odd/BRDC00IGS_R_20240010000_01D_MN.rnx.gz")
    table = nav.records.to_dataframe()
    assert table[table.set_aside.notna()].satellite.str.startswith("R").all()
    table = table[table.satellite.between("R01", "R24")]
    slot = table.satellite.str[1:].astype(int).to_numpy() - 1
    seconds = (table.toe_gps - table.toe_gps.min()).dt.total_seconds().to_numpy()
    p, v = table[["x", "y", "z"]].to_numpy(), table[["vx", "vy", "vz"]].to_numpy()
    latitude = np.degrees(np.arctan2(p[:, 2], v[:, 2] * 40_544 / (2 * np.pi)))
    phase = (latitude - 360 * seconds / 40_544 + 45 * slot - 15 * (slot // 8)) % 360
    misplaced = np.abs((phase - np.median(phase) + 180) % 360 - 180) > 30
    np.testing.assert_array_equal(table.set_aside.notna(), misplaced)
