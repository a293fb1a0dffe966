"""Every real navigation file has its outcome, its counts and no more than its known faults."""

import contextlib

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
