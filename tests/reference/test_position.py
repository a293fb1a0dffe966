import numpy as np
import pytest

import framekit as fk

C = 299_792_458.0
SITES = np.array([[(48.78, 9.18, 300)], [(-33.87, 151.21, 40)], [(1.3, -78.5, 2800)]])


def simulate(precise, names, times, ahead):
    """Ranges by light time in ECI, for satellites above 10 degrees. Others are NaN."""
    receiver = fk.transform(SITES, "GEODETIC", "ECI", time=times)
    ranges = {}
    for name in names:
        flight = 0.075
        for _ in range(3):
            sent = precise.state(times - flight, name, frame="ECI", missing="nan")
            flight = np.linalg.norm(sent.position - receiver, axis=-1) / C
        clock = precise.clock(times - flight, name, missing="nan")
        clock -= 2 * np.vecdot(sent.position, sent.velocity) / C**2
        up = np.vecdot(sent.position - receiver, receiver) / np.linalg.norm(receiver, axis=-1)
        high = up > C * flight * np.sin(np.radians(10))
        ranges[name] = np.where(high, C * (flight + ahead - clock), np.nan)
    return ranges


@pytest.mark.filterwarnings("ignore:Set aside 1 record")
@pytest.mark.parametrize(
    ("sp3", "nav", "systems", "share"),
    [
        ("igs15904.sp3", "brdc1820.10n", "G", 0.95),
        ("gfz_20220101.SP3.gz", "BRDC00IGS_R_20220010000_01D_MN.rnx.gz", "GE", 1.0),
    ],
    ids=["gps", "gps and galileo"],
)
def test_ranges_from_precise_orbits_give_the_site(data, sp3, nav, systems, share):
    """The GPS messages of 2010 alone are at times over 5 m off, which their own errors explain."""
    precise, broadcast = fk.load(data / "gnss/sp3" / sp3), fk.load(data / "gnss/nav" / nav)
    times = precise.span[0] + np.arange(1000, 84000, 1800)
    ranges = simulate(precise, [n for n in precise.satellites if n[0] in systems], times, 5e-4)
    sites = fk.transform(SITES, "GEODETIC", "ECEF")

    exact = fk.solve_position(precise, times + 5e-4, ranges)
    assert np.linalg.norm(exact.state.position - sites, axis=-1).max() < 0.01
    assert exact.clock["G"] == pytest.approx(5e-4, abs=1e-11)

    fix = fk.solve_position(broadcast, times + 5e-4, ranges, missing="nan")
    miss = np.linalg.norm(fix.state.position - sites, axis=-1)
    assert np.mean(miss < 5) >= share

    site, epoch = worst = np.unravel_index(miss.argmax(), miss.shape)
    used = [name for name, residual in fix.residuals.items() if np.isfinite(residual[worst])]
    true, told = (s.state(times[epoch], used, frame="ECEF") for s in (precise, broadcast))
    sight = true.position - sites[site]
    sight /= np.linalg.norm(sight, axis=-1, keepdims=True)
    errors = np.vecdot(sight, true.position - told.position)
    errors += C * (broadcast.clock(times[epoch], used) - precise.clock(times[epoch], used))
    errors += 2 * np.vecdot(true.position, true.velocity) / C
    design = np.column_stack([-sight, *([name[0] == s for name in used] for s in systems)])
    shift = np.linalg.lstsq(design, errors)[0][:3]
    assert fix.state.position[worst] - sites[site, 0] == pytest.approx(shift, abs=0.01)
