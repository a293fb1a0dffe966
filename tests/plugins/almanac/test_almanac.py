import pickle

import numpy as np
import pytest

import framekit as fk
from framekit.testing import check_source

TOA = fk.Time.from_gps(2303, 405_504)
ERA = 1024 * 604_800


def yuma(prn=5, *, health=0, week=255, sqrt_a=5153.6, i=0.96, m0=-1.5):
    return f"""******** Week {week} almanac for PRN-{prn:02d} ********
ID:                         {prn:02d}
Health:                     {health:03d}
Eccentricity:               0.1000000000E-001
Time of Applicability(s):  405504.0000
Orbital Inclination(rad):   {i}
Rate of Right Ascen(r/s):  -0.8000000000E-008
SQRT(A)  (m 1/2):           {sqrt_a}
Right Ascen at Week(rad):   0.2000000000E+001
Argument of Perigee(rad):   0.500000000
Mean Anom(rad):            {m0}
Af0(s):                     0.1000000000E-003
Af1(s/s):                   0.2000000000E-010
week:                        {week}

"""


SEM = f"""1  MADE-UP.ALM
 255 405504

5
50
0
 1.0E-02 {0.96 / np.pi - 0.3:.14E} {-8e-9 / np.pi:.14E}
 5.1536E+03 {2 / np.pi:.14E} {0.5 / np.pi:.14E}
{-1.5 / np.pi:.14E}  1.0E-04  2.0E-0011
0
11
"""


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return fk.load(tmp_path / "file", **options)

    return read


def position(source, time=TOA + 5000):
    return source.state(time, frame="ECEF", missing="nan").position


@pytest.mark.parametrize("text", [yuma(), SEM], ids=["YUMA", "SEM"])
def test_against_rtklib(load, text):
    rtklib = pytest.importorskip("pyrtklib")
    entry = rtklib.alm_t()
    entry.sat, entry.toa, entry.toas = 5, rtklib.gpst2time(2303, 405_504), 405_504
    entry.A, entry.e, entry.i0, entry.OMG0, entry.omg = 5153.6**2, 0.01, 0.96, 2.0, 0.5
    entry.M0, entry.OMGd, entry.f0, entry.f1 = -1.5, -8e-9, 1e-4, 2e-11
    expected, clock = rtklib.Arr1Ddouble(3), rtklib.Arr1Ddouble(1)
    rtklib.alm2pos(rtklib.gpst2time(2304, 100_000), entry, expected, clock)
    source, time = pickle.loads(pickle.dumps(load(text))), fk.Time.from_gps(2304, 100_000)
    assert source.state(time).frame.name == "ORB"
    np.testing.assert_allclose(
        position(source, time), [expected[k] for k in range(3)], rtol=0, atol=1e-3
    )
    assert source.clock(time) == pytest.approx(clock[0], abs=1e-15)


def test_the_ready_checks(load):
    check_source(load(yuma()), TOA + np.arange(5) * 9000.0)


def test_sem_and_yuma_agree(load):
    np.testing.assert_allclose(position(load(SEM)), position(load(yuma())), rtol=0, atol=1e-4)
    assert load(SEM).clock(TOA + 1000) == pytest.approx(1e-4 + 2e-8, abs=1e-16)


def test_each_time_gets_its_nearest_era(load):
    found = position(load(yuma()), TOA + np.array([-2, -1, 0, 1]) * ERA + 777)
    np.testing.assert_allclose(found, found[[0, 0, 0, 0]], rtol=0, atol=1e-6)


@pytest.mark.parametrize(("week", "near"), [(255, "2020-01-01"), (2303, None)])
def test_near_or_a_full_week_fixes_the_era(load, week, near):
    source = load(yuma(week=week), near=near)
    assert source.epoch == TOA
    with pytest.warns(fk.FramekitWarning, match="stale: it is for 2024-02-29, up to 7,168 days"):
        source.state(TOA - ERA)


def test_stale_after_two_weeks(load):
    source = load(yuma())
    source.state(TOA + 13.9 * 86_400)
    with pytest.warns(fk.FramekitWarning, match="stale"):
        source.state(TOA - 14.1 * 86_400)


def test_the_nearest_of_several_almanacs_serves(load):
    both, times = load(yuma(week=0, m0=1.0) + yuma(week=1023)), fk.Time.from_gps([2047, 2048], 4e5)
    expected = (
        position(load(yuma(week=1023)), times[0]),
        position(load(yuma(week=0, m0=1.0)), times[1]),
    )
    np.testing.assert_array_equal(position(both, times), expected)


def test_health(load):
    with pytest.raises(fk.CoverageError, match=r"health 63.*unhealthy=True"):
        load(yuma(health=63)).state(TOA)
    assert np.isnan(load(yuma(health=63)).clock(TOA, missing="nan"))
    np.testing.assert_array_equal(
        position(load(yuma(health=63), unhealthy=True)), position(load(yuma()))
    )


def test_what_is_no_gps_or_qzss_orbit_is_skipped(load):
    text = yuma() + yuma(194, sqrt_a=6493.3, i=0.72) + yuma(120) + yuma(6, sqrt_a=0) + yuma(7, i=55)
    with pytest.warns(fk.FramekitWarning, match=r"skipped 3 almanac entries: line 31 \(ID 120"):
        assert load(text).satellites == ("G05", "J02")


@pytest.mark.parametrize("text", [yuma() + yuma(6), SEM], ids=["YUMA", "SEM"])
def test_files_as_they_arrive(load, text):
    changed = "\r\n" + text.strip().replace("\n", "  \r\n\r\n")
    np.testing.assert_array_equal(position(load(changed, "utf-16")), position(load(text)))


@pytest.mark.parametrize(
    ("text", "first"), [((yuma() + yuma(6)).strip(), len(yuma()) + 1), (SEM[:-2], 5)], ids=range(2)
)
def test_a_cut_anywhere_is_reported(load, text, first):
    for end in range(first, len(text)):
        with pytest.raises(fk.FileError, match="cut short"):
            load(text[:end])


def test_refusals(load):
    with pytest.raises(fk.FileError, match="line 1: this almanac block has no Mean Anom"):
        load(yuma().replace("Mean Anom", "Other") + yuma(6))
    with pytest.raises(fk.FileError, match="line 11: 'nan' is not a number"):
        load(yuma(m0="nan"))
    with pytest.raises(fk.FileError, match="is not a number"):
        load(yuma(m0="9" * 50_000 + "x"))
    with pytest.raises(fk.InputError, match="near= must be one date"):
        load(yuma(), near=["2020-01-01", "2021-01-01"])


def qzss(health, week):
    return yuma(194, health=health, week=week, sqrt_a=6493.4, i=0.7).replace(
        "0.1000000000E-001", "0.075"
    )


@pytest.mark.parametrize(
    ("health", "week", "usable"),
    [(1, 2303, True), (16, 2303, True), (17, 2303, False), (1, 2000, False)],
)
def test_qzss_sets_the_health_bit_of_the_signal_that_it_does_not_send(load, health, week, usable):
    found = position(load(qzss(health, week)), fk.Time.from_gps(week, 405_504))
    assert np.isfinite(found).all() == usable


def qzss_sem(*records):
    body = SEM.split("\n", 2)[2].replace("5.1536E+03", "6.4934E+03")
    offset = f"1.0E-02 {0.96 / np.pi - 0.3:.14E}"
    rows = (
        body.replace("\n5\n", f"\n{prn}\n").replace(offset, f"{e} {i}") for prn, e, i in records
    )
    return f"{len(records)} MADE-UP.ALM\n 255 405504\n" + "".join(rows)


@pytest.mark.parametrize(("inclined", "level"), [(0.30, 0.30), (0.25, 0.0)])
def test_a_qzss_inclination_in_sem_is_from_either_reference(load, inclined, level):
    source = load(qzss_sem((194, 0.075, 0.245 - inclined), (199, 0.0002, 0.0004 - level)))
    found = np.degrees(source.state(TOA).orbit.inclination_rad)
    assert found == pytest.approx([44.1, 0.072])


def test_a_qzss_inclination_that_fits_both_references_is_not_guessed(load):
    with pytest.raises(fk.FileError, match=r"from 0\.30 or from 0\.25"):
        load(qzss_sem((194, 0.075, -0.055)))
