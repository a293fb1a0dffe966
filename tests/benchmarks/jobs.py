"""Each job: a public call, a peer's call for the same work, and how far apart they may be."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from typing import NamedTuple

import erfa
import numpy as np
import pyproj
import pyrtklib as rtk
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


def to_geodetic(folder, count=MILLION):
    xyz = fk.transform(places(count), "GEODETIC", "ECEF")

    def miss(ours, theirs):
        return apart(erfa.gd2gc(1, *np.radians(ours.T[[1, 0]]), ours[:, 2]), erfa.gd2gc(1, *theirs))

    def ours():
        return fk.transform(xyz, "ECEF", "GEODETIC")

    return Job("pyerfa gc2gd", ours, lambda: erfa.gc2gd(1, xyz), miss, 1e-6, count)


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


def broadcast_at_one_time(folder):
    path = folder / "gps.rnx"
    path.write_text(made_up.header() + "".join(keplerian_records("G", range(1, 33), 7200)))
    source, time, nav = fk.load(path), DAY + 1000.0, rtklib_read(path)
    records = sorted((nav.eph[k] for k in range(nav.n)), key=lambda r: (r.toe.time, r.sat))[:32]
    when = rtk.timeadd(records[0].toe, 1000.0)
    position, clock, variance = rtk.Arr1Ddouble(3), rtk.Arr1Ddouble(1), rtk.Arr1Ddouble(1)

    def theirs():
        for record in records:
            rtk.eph2pos(when, record, position, clock, variance)
        return position

    return Job(
        "pyrtklib eph2pos",
        lambda: source.state(time, frame="ECEF"),
        theirs,
        lambda ours, theirs: apart(ours.position[-1], [theirs[k] for k in range(3)]),
        1e-3,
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


def projection(folder, count=MILLION):
    return on_proj("EPSG:4258", "EPSG:25832", places(count, 48, 54, 6.5, 11.5)[:, :2].copy())


def between_epochs(folder):
    """The peer does a time-dependent Helmert, with no look-up of the plate."""
    xyz = fk.transform(places(MILLION, 46, 60, 0, 30), "GEODETIC", "ECEF")
    job = on_proj("EPSG:9988", "EPSG:7930", xyz, epoch=2024.5)

    def ours():
        return fk.transform(xyz, "ITRF2020", "ITRF2020", epoch=2024.5, to_epoch=2010.0)

    return job._replace(peer="pyproj Helmert", ours=ours, miss=None)


def reading(folder):
    path = os.environ.get("FRAMEKIT_BENCH_RINEX")
    if not path:
        records = keplerian_records("G", range(1, 33), 7200)
        records += keplerian_records("E", range(1, 37), 300, sent=432_660)
        records += keplerian_records("C", range(19, 47), 1800)
        records += [
            made_up.glonass(f"R{k:02}", t, node=120.0 * k, latitude=45.0 * k)
            for k in range(1, 25)
            for t in range(900, 43_200, 1800)
        ]
        path = folder / "mixed.rnx"
        path.write_text(made_up.header() + "".join(records))

    def miss(ours, theirs):
        return abs(len(ours.records) / (theirs.n + theirs.ng + theirs.ns) - 1)

    return Job("pyrtklib readrnx", lambda: fk.load(path), lambda: rtklib_read(path), miss, 0.05)


def reading_sp3(folder):
    path = os.environ.get("FRAMEKIT_BENCH_SP3")
    if not path:
        times = DAY + np.arange(1440) * 60.0
        fk.save(path := folder / "day.sp3", fk.source("nominal"), times, velocity=False)

    def theirs():
        rtk.readsp3(str(path), nav := rtk.nav_t(), 0)
        return nav.ne

    def miss(ours, epochs):
        return abs(len(ours.tabulated_times) - epochs)

    return Job("pyrtklib readsp3", lambda: fk.load(path), theirs, miss, 0)


def one_point(source, target, point, codes=None):
    transformer = pyproj.Transformer.from_crs(*codes or (source, target))
    order = [1, 0] if transformer.target_crs.axis_info[0].direction == "north" else [0, 1]
    order = order if transformer.target_crs.is_projected else slice(None)
    return Job(
        "pyproj",
        lambda: fk.transform(point, source, target),
        lambda: transformer.transform(*point),
        lambda ours, theirs: apart(ours[order], theirs),
        1e-3,  # PROJ's inverse of a Helmert is approximate
    )


def one_state(folder):
    state = fk.State([7e6, 0, 0], [0, 7500, 0], time="2024-03-01T02:00:00", frame="ECI")
    dates = (*state.time.to("TT").julian_date, *state.time.to("UT1").julian_date)
    pole = [angle * ARCSECOND for angle in fk.EOP.bundled().pole(state.time)[:2]]
    return Job(
        "pyerfa c2t06a",
        lambda: fk.transform(state, "ECI", "ECEF"),
        lambda: erfa.c2t06a(*dates, *pole),
        lambda ours, matrix: apart(ours.position, matrix @ state.position),
        1e-4,
    )


def process(*command, **settings):
    def run():
        environment = os.environ | settings
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or each start compiles the sources
        return subprocess.run(command, check=True, capture_output=True, env=environment).stdout

    return run


def python(program, **settings):
    return process(sys.executable, "-c", program, **settings)


def as_printed(ours, theirs):
    return apart(*(np.array(text.split(), dtype=float) for text in (ours, theirs)))


def importing(folder):
    # The names of the package load at first use, so this asks for the main one.
    return Job(
        "import numpy",
        python("import framekit; framekit.transform"),
        python("import numpy"),
        None,
        0,
    )


def new_process(folder):
    frames = "'EPSG:4326', 'EPSG:32632'"
    ours = f"import framekit as fk; print(*fk.transform([48.78, 9.18], {frames}))"
    transformer = f"pyproj.Transformer.from_crs({frames})"
    theirs = f"import numpy, pyproj; print(*{transformer}.transform(48.78, 9.18))"
    return Job("numpy and pyproj", python(ours), python(theirs), as_printed, 1e-6)


def new_process_with_fast(folder):
    program = (
        "import numpy as np, framekit as fk; "
        "print(*fk.transform(np.full((10**6, 3), 4e6), 'ECEF', 'GEODETIC')[-1])"
    )
    runs = (python(program, FRAMEKIT_FAST=setting) for setting in ("auto", "never"))
    return Job("the same without", *runs, as_printed, 1e-6)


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


SITE = [48.78, 9.18]
# Each job's title and its maker.
EVERYDAY = [
    (
        "One point, ECEF to GEODETIC",
        lambda _: one_point("ECEF", "GEODETIC", [4.16e6, 6.7e5, 4.773e6], (4978, 4979)),
    ),
    ("One point to UTM", lambda _: one_point("EPSG:4326", "EPSG:32632", SITE)),
    ("One point, EPSG:4326 to EPSG:31467", lambda _: one_point("EPSG:4326", "EPSG:31467", SITE)),
    ("One state, ECI to ECEF", one_state),
    ("32 broadcast satellites at one time", broadcast_at_one_time),
    ("100 points to GEODETIC", lambda _: to_geodetic(_, 100)),
    ("100 points to UTM", lambda _: projection(_, 100)),
    ("10,000 points to GEODETIC", lambda _: to_geodetic(_, 10_000)),
    ("10,000 points to UTM", lambda _: projection(_, 10_000)),
    ("ECI to ECEF, 3,000 times in 6 years", sparse_times),
    ("Reading mixed RINEX navigation, 9 MB", reading),
    ("Reading SP3, 2 MB", reading_sp3),
    ("Importing", importing),
    ("A new process, one point to UTM", new_process),
    ("A new process, 1e6 points, with `fast`", new_process_with_fast),
]
LARGE = [
    ("ECEF to GEODETIC, 1e6 points", to_geodetic),
    ("GEODETIC to ECEF, 1e6 points", from_geodetic),
    ("ECI to ECEF, 1e5 times in a day", dense_times),
    ("Broadcast to ECEF, 32 x 28,800 states", broadcast),
    ("ITRF2020 to ETRF2000, 1e6 points", helmert),
    ("The same, out to the edges of its area", lambda _: helmert(_, (36, 70, -10, 30))),
    ("Between epochs by plate, 1e6 points", between_epochs),
    ("ETRS89 to UTM, 1e6 points", projection),
    ("`framekit convert`, 1e6 rows", convert),
]
