"""Each job: a public call, a peer's call for the same work, and how far apart they may be."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from typing import NamedTuple

import erfa
import numpy as np
import pymap3d
import pyproj
import pyrtklib as rtk
from astropy import coordinates, units
from astropy.time import Time as AstropyTime
from astropy.utils import iers

import framekit as fk
from tests.plugins.broadcast import made_up

iers.conf.auto_download = False
ARCSECOND = np.pi / 648_000
DAY = fk.Time("2024-03-01", "GPS")
MILLION = 1_000_000
EOP = fk.EOP(dut1=-0.003, xp=0.006, yp=0.27)


class Job(NamedTuple):
    peer: str
    ours: Callable
    theirs: Callable
    miss: Callable  # the distance between the two answers, in metres
    allowed: float
    count: int = 1
    peer_count: int | None = None  # if the peer is timed on a share of the work


def places(count, south=-90, north=90, west=-180, east=180):
    return np.random.default_rng(0).uniform([south, west, 0], [north, east, 3000], (count, 3))


def apart(ours, theirs):
    return np.linalg.norm(ours - theirs, axis=-1).max()


def contiguous(points):
    return [np.ascontiguousarray(column) for column in points.T]


def to_geodetic(folder):
    xyz = fk.transform(places(MILLION), "GEODETIC", "ECEF")

    def miss(ours, theirs):
        return apart(erfa.gd2gc(1, *np.radians(ours.T[[1, 0]]), ours[:, 2]), erfa.gd2gc(1, *theirs))

    def ours():
        return fk.transform(xyz, "ECEF", "GEODETIC")

    return Job("pyerfa gc2gd", ours, lambda: erfa.gc2gd(1, xyz), miss, 1e-6, MILLION)


def from_geodetic(folder):
    points = places(MILLION)
    latitude, longitude, height = contiguous(points * [np.pi / 180, np.pi / 180, 1])
    return Job(
        "pyerfa gd2gc",
        lambda: fk.transform(points, "GEODETIC", "ECEF"),
        lambda: erfa.gd2gc(1, longitude, latitude, height),
        apart,
        1e-6,
        MILLION,
    )


def celestial(seconds, share):
    times = DAY + seconds
    points = fk.transform(places(len(seconds)) + np.array([0, 0, 3.6e7]), "GEODETIC", "ECEF")
    some = times[::share]
    dates = (*some.to("TT").julian_date, *some.to("UT1", eop=EOP).julian_date)
    return Job(
        "pyerfa c2t06a",
        lambda: fk.transform(points, "ECI", "ECEF", time=times, eop=EOP),
        lambda: erfa.rxp(erfa.c2t06a(*dates, 0.006 * ARCSECOND, 0.27 * ARCSECOND), points[::share]),
        lambda ours, theirs: apart(ours[::share], theirs),
        1e-4,
        len(seconds),
        len(some),
    )


def dense_times(folder):
    return celestial(np.linspace(0, 86_400, 100_000), share=20)


def sparse_times(folder):
    return celestial(np.linspace(-2e8, 0, 3000), share=1)


def rtklib_read(path):
    nav = rtk.nav_t()
    rtk.readrnx(str(path), 1, "", rtk.obs_t(), nav, rtk.sta_t())
    return nav


def keplerian_records(system, satellites, step, **changes):
    return [
        made_up.keplerian(f"{system}{k:02}", t, node=60.0 * k, latitude=47.0 * k, **changes)
        for k in satellites
        for t in range(0, 86_401, step)
    ]


def broadcast(folder):
    path = folder / "gps.rnx"
    path.write_text(made_up.header() + "".join(keplerian_records("G", range(1, 33), 7200)))
    source, seconds = fk.load(path), np.arange(28_800) * 3.0 + 0.5
    times, nav = DAY + seconds, rtklib_read(path)
    # The peer is handed its record, gives no velocity, and is timed on one satellite.
    records = [nav.eph[k] for k in range(nav.n) if nav.eph[k].sat == 5]
    calls = [(rtk.timeadd(records[0].toe, s), records[round(s / 7200)]) for s in seconds]
    position, clock, variance = rtk.Arr1Ddouble(3), rtk.Arr1Ddouble(1), rtk.Arr1Ddouble(1)

    def theirs():
        for time, record in calls:
            rtk.eph2pos(time, record, position, clock, variance)
        return [position[k] for k in range(3)]

    return Job(
        "pyrtklib eph2pos",
        lambda: source.state(times, frame="ECEF"),
        theirs,
        lambda ours, theirs: apart(ours.position[4, -1], theirs),
        1e-3,
        32 * 28_800,
        28_800,
    )


def on_proj(source, target, points, **options):
    transformer = pyproj.Transformer.from_crs(source, target)
    arguments = contiguous(points)
    if "epoch" in options:
        arguments.append(np.full(len(points), options["epoch"]))
    return Job(
        "pyproj",
        lambda: fk.transform(points, source, target, **options),
        lambda: transformer.transform(*arguments),
        lambda ours, theirs: apart(ours, np.transpose(theirs[: points.shape[1]])),
        1e-4,
        len(points),
    )


def helmert(folder, region=(40, 60, -5, 25)):
    xyz = fk.transform(places(MILLION, *region), "GEODETIC", "ECEF")
    return on_proj("EPSG:9988", "EPSG:7930", xyz, epoch=2024.5)


def projection(folder):
    return on_proj("EPSG:4258", "EPSG:25832", places(MILLION, 48, 54, 6.5, 11.5)[:, :2].copy())


def reading(folder):
    path = os.environ.get("FRAMEKIT_BENCH_RINEX")
    if not path:
        records = keplerian_records("G", range(1, 33), 7200)
        records += keplerian_records("E", range(1, 25), 1800, sent=432_660)
        records += keplerian_records("C", range(19, 35), 3600)
        records += [
            made_up.glonass(f"R{k:02}", t, node=120.0 * k, latitude=45.0 * k)
            for k in range(1, 25)
            for t in range(900, 43_200, 1800)
        ]
        path = folder / "mixed.rnx"
        path.write_text(made_up.header() + "".join(records))

    def miss(ours, theirs):
        return abs(len(ours.records) - (theirs.n + theirs.ng + theirs.ns))

    return Job("pyrtklib readrnx", lambda: fk.load(path), lambda: rtklib_read(path), miss, 0)


def repeated(call, count):
    return lambda: [call() for _ in range(count)][-1]


def one_point(folder):
    xyz = [4_160_000.0, 670_000.0, 4_773_000.0]
    return Job(
        "pymap3d",
        repeated(lambda: fk.transform(xyz, "ECEF", "GEODETIC"), 1000),
        repeated(lambda: pymap3d.ecef2geodetic(*xyz), 1000),
        lambda ours, theirs: apart(ours * [1e5, 1e5, 1], np.multiply(theirs, [1e5, 1e5, 1])),
        1e-3,
        1000,
    )


def one_state(folder):
    state = fk.State([7e6, 0, 0], [0, 7500, 0], time="2024-03-01T02:00:00", frame="ECI")
    when = AstropyTime("2024-03-01T02:00:00")
    # The peer gets the position alone: with a velocity it takes five times as long.
    sky = coordinates.GCRS(
        coordinates.CartesianRepresentation(state.position * units.m), obstime=when
    )
    return Job(
        "astropy",
        repeated(lambda: fk.transform(state, "ECI", "ECEF"), 300),
        repeated(lambda: sky.transform_to(coordinates.ITRS(obstime=when)), 30),
        lambda ours, theirs: apart(ours.position, theirs.cartesian.xyz.value),
        1e-3,
        300,
        30,
    )


def process(*command):
    return lambda: subprocess.run(command, check=True, capture_output=True)


def importing(folder):
    # The names of the package load at first use, so this asks for the main one.
    ours = process(sys.executable, "-c", "import framekit; framekit.transform")
    return Job("import numpy", ours, process(sys.executable, "-c", "import numpy"), None, 0)


def convert(folder):
    if not shutil.which("cs2cs"):
        return None
    points = places(MILLION, 48, 54, 6.5, 11.5)
    np.savetxt(folder / "in.txt", points, "%.9f %.9f %.3f")
    np.savetxt(folder / "in.csv", points, "%.9f,%.9f,%.3f", header="lat,lon,h", comments="")
    frames = ("--from", "EPSG:4258", "--to", "EPSG:25832")
    ours = (sys.executable, "-m", "framekit", "convert", folder / "in.csv", *frames)
    theirs = f"cs2cs -f %.4f EPSG:4258 EPSG:25832 '{folder}/in.txt' > '{folder}/out.txt'"

    def miss(*_):
        found = np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1)
        return apart(found, np.loadtxt(folder / "out.txt"))

    ours = process(*ours, "-o", folder / "out.csv")
    return Job("cs2cs", ours, process("sh", "-c", theirs), miss, 2e-4, MILLION)


# The title, the maker, and the least ratio of the peer's time to ours: by default and with Numba.
JOBS = [
    ("ECEF to GEODETIC, 1e6 points", to_geodetic, 1.6, 4),
    ("GEODETIC to ECEF, 1e6 points", from_geodetic, 1.4, 3),
    ("ECI to ECEF, 1e5 times in a day", dense_times, 100, 100),
    ("ECI to ECEF, 3,000 times in 6 years", sparse_times, 1, 1),
    ("Broadcast to ECEF, 32 x 28,800 states", broadcast, 4, 12),
    ("ITRF2020 to ETRF2000, 1e6 points", helmert, 1.5, 3),
    ("The same, out to the edges of its area", lambda _: helmert(_, (36, 70, -10, 30)), 1.5, 3),
    ("ETRS89 to UTM, 1e6 points", projection, 1, 1),
    ("Reading mixed RINEX 3, 1.5 MB", reading, 1 / 3, 1 / 3),
    ("One point, ECEF to GEODETIC", one_point, 2, 2),
    ("One state, ECI to ECEF", one_state, 8, 8),
    ("Importing", importing, 1 / 2, 1 / 2),
    ("`framekit convert`, 1e6 rows", convert, 1 / 1.5, 1 / 1.5),
]
