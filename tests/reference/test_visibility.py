import numpy as np
import pymap3d
import pytest

import framekit as fk

SITE = (55.49, 8.46, 59.0)


def test_look_angles_agree_with_reference_positions(data, table):
    rows = [row for row in table("gnss/expected/sp3.csv") if "igs15904" in row["file"]]
    source, observer = fk.load(data / "gnss/sp3/igs15904.sp3"), fk.Observer(SITE)
    assert rows
    for row in rows:
        look = observer.look(source, fk.Time(row["time_gps"], "GPS"), row["sat"])
        *angles, distance = pymap3d.ecef2aer(*(float(row[f"{x}_m"]) for x in "xyz"), *SITE)
        assert [look.azimuth, look.elevation] == pytest.approx(angles, abs=1e-6)
        assert look.range == pytest.approx(distance, abs=0.01)


def test_the_rises_and_sets_of_a_station_file_are_real(data):
    """A receiver's file is full of gaps. Precise orbits, which have none, judge its events."""
    broadcast = fk.load(data / "gnss/nav/ESBC00DNK_R_20201770000_01D_MN.rnx.gz")
    precise = fk.load(data / "gnss/sp3/Sta21114.sp3.gz")
    names = sorted(set(broadcast.satellites) & set(precise.satellites))[::6]
    observer = fk.Observer((20, -60, 0), mask=10)  # far enough away to see what the station missed
    with pytest.warns(fk.FramekitWarning, match="lack data"):
        passes = observer.passes(broadcast, *precise.span, names)
    assert {one.start_cause for one in passes} == {"horizon", "window", "gap"}
    for one in passes:
        for time, change in ((one.rise, [False, True]), (one.set, [True, False])):
            if time:
                around = time + np.array([-0.1, 0.1])
                assert observer.look(precise, around, one.satellite).visible.tolist() == change
