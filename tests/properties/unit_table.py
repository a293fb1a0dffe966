"""A call for each public argument that has a unit, and the names of those that have none."""

import functools
from typing import Any, NamedTuple

import numpy as np

import framekit as fk
from framekit import gnss, orbits, plugin, survey, testing


class Measure(NamedTuple):
    """Plain numbers, and the unit that framekit takes them in: one, or one for each column."""

    value: Any
    unit: str | tuple[str, ...]


def measured_in(unit):
    return lambda value: Measure(value, unit)


m, deg, rad, s, day, yr = map(measured_in, ["m", "deg", "rad", "s", "day", "yr"])
arcsec, ppm, speed, drift = map(measured_in, ["arcsec", "ppm", "m/s", "m/yr"])
place, angles = measured_in(("deg", "deg", "m")), measured_in(("deg", "deg"))

T = fk.Time("2024-03-01T02:00:00", scale="GPS")
TIMES = T + np.arange(0, 3600, 300.0)
XYZ, SITE, FAR = [4157222.5, 664789.3, 4774952.1], [48.78, 9.18, 300.0], [48.9, 9.4, 410.0]
GRID, VELOCITY = [513200.0, 5403100.0, 300.0], [-0.014, 0.018, 0.011]
GM = Measure(3.986e14, "m**3/s**2")
CLOUD = np.add(XYZ, np.random.default_rng(12).uniform(-9e3, 9e3, (6, 3)))
MOVED = CLOUD + np.random.default_rng(13).normal(40, 0.02, (6, 3))
LEO = fk.State([6.9e6, 1e5, 2e5], [-100, 5000, 5600], time=T, frame="ECI")
NOMINAL = fk.source("nominal")
TABLE = NOMINAL.state(TIMES, "G05", frame="ECEF")
SPARSE = fk.State(TABLE.position, time=TIMES, frame="ECEF")
KEPLER = dict(
    sqrt_a=Measure(5153.6, "m**(1/2)"),
    **dict.fromkeys(["i0", "omega0", "omega", "m0"], rad(0.96)),
    **dict.fromkeys(["delta_n", "omega_dot", "idot"], Measure(-4e-9, "rad/s")),
    **dict.fromkeys(["cuc", "cus", "cic", "cis"], rad(2e-6)),
    **dict.fromkeys(["crc", "crs"], m(80.0)),
    a_dot=speed(0.01),
    delta_n_dot=Measure(1e-13, "rad/s**2"),
    af0=s(1e-4),
    af2=Measure(1e-12, "1/s"),
)
SHIFTS = {
    "tx": m(570.0),
    "ty": m(90.0),
    "tz": m(460.0),
    "rx": arcsec(-5),
    "ry": arcsec(2),
    "rz": arcsec(4),
}
DEFLECTION = {"xi": arcsec(4.0), "eta": arcsec(-7.0)}
POLE = {
    "dut1": s(0.1),
    "xp": arcsec(0.2),
    "yp": arcsec(0.3),
    "dx": arcsec(0.02),
    "dy": arcsec(0.01),
}
ROUND = fk.Ellipsoid(6378137.0, 298.257)
SYSTEM = {"name": "Kestrel", "system": "K"}
KESTREL = plugin.Constellation(**SYSTEM, gm=3.986e14, earth_rate=7.29e-5)

CALLS = []
"""The name of what is called, a function of keywords, and a Measure for each keyword."""


def row(name, call, /, **measures):
    CALLS.append((name, call, measures))


def fields(value, names):
    return [getattr(value, name) for name in names.split()]


def keeps(name, make, /, **measures):
    """A class that keeps its arguments under their own names."""
    row(name, lambda **k: fields(make(**k), " ".join(k)), **measures)


def given(function, *arguments, **keywords):
    return functools.partial(function, *arguments, **keywords)


def from_ecef(frame, **options):
    return fk.State(XYZ, [1, 2, 3], time=T, frame="ECEF").to(frame, **options)


def later(source):
    return source.state(T + 600)


def outcome(call, *arguments, **keywords):
    """For a limit: whether the call passes."""
    try:
        call(*arguments, **keywords)
    except (AssertionError, fk.AccuracyError, fk.CoverageError, fk.FramekitWarning):
        return 0
    return 1


@functools.cache
def sample(name):
    return (gnss.read_observations if "crx" in name else fk.load)(f"samples/{name}")


# Points and states
for start, end, point in [
    ("ECEF", "GEODETIC", m(XYZ)),
    ("GEODETIC", "ECEF", place(SITE)),
    ("WGS84", "EPSG:32632", angles(SITE[:2])),
    ("EPSG:25832", "ETRS89", m(GRID)),
    ("EPSG:2263", "NAD83", Measure([988000.0, 200000.0], "ftUS")),
    ("EPSG:4807", "EPSG:4275", angles([48.0, 1.0])),
    ("AER(48, 9, 300)", "ECEF", place([120.0, 30.0, 2e4])),
]:
    row("transform", given(fk.transform, source=start, target=end), data=point)
row("Graph.transform", lambda data: fk.Graph().transform(data, "ECEF", "LLH"), data=m(XYZ))
row("Route.__call__", lambda data: fk.route("ECEF", "LLH")(data), data=m(XYZ))
row(
    "State",
    given(fk.State, frame="ECEF"),
    position=m(XYZ),
    velocity=speed(VELOCITY),
    covariance=Measure(np.diag([1.0, 2, 3]), "m**2"),
)
row(
    "options",
    given(fk.transform, XYZ, "ITRF2020", "ITRF93"),
    epoch=yr(2020.5),
    to_epoch=yr(2010.0),
    station_velocity=drift(VELOCITY),
)
row("options", given(outcome, fk.transform, SITE, "ETRS89", "WGS84"), accuracy=m(5.0))
row(
    "move_epoch",
    given(fk.move_epoch, frame="ITRF2020"),
    position=m(XYZ),
    velocity=drift(VELOCITY),
    from_epoch=yr(2010.0),
    to_epoch=yr(2020.0),
)
row(
    "transform_velocity",
    given(fk.transform_velocity, source="ITRF2020", target="ETRF2000", epoch=2020.0),
    position=m(XYZ),
    velocity=drift(VELOCITY),
)

# Time and the Earth's orientation
row("Time.__add__", lambda seconds: T + seconds, seconds=s(300.0))
row("Time.__sub__", lambda other: T - other, other=s(300.0))
row(
    "Time.from_calendar",
    given(fk.Time.from_calendar, 2024, 3, 1),
    hour=Measure(2.0, "hour"),
    minute=Measure(30.0, "min"),
    second=s(15.0),
)
row("Time.from_gps", fk.Time.from_gps, week=Measure(2303.0, "week"), seconds=s(7200.0))
row("Time.from_julian_date", fk.Time.from_julian_date, day=day(2460370.5), fraction=day(0.25))
row("Time.from_mjd", fk.Time.from_mjd, mjd=day(60370.25))
row("Time.from_unix", fk.Time.from_unix, seconds=s(1.5e9))
row("Time.from_decimal_year", fk.Time.from_decimal_year, year=yr(2020.25))
row("EOP", lambda **k: from_ecef("ECI", eop=fk.EOP(**k)), **POLE, lod=s(0.002))
row(
    "EOP.from_table",
    lambda **k: from_ecef("ECI", eop=fk.EOP.from_table(**k)),
    mjd=day([60369.0, 60370, 60371, 60372]),
    predicted_from=day(60372.0),
    **{name: Measure([value] * 4, unit) for name, (value, unit) in POLE.items()},
)

# Shapes, datums and transforms
keeps("Ellipsoid", given(fk.Ellipsoid, rf=298.0), a=m(6378137.0))
row("Ellipsoid.to_cartesian", ROUND.to_cartesian, latitude=deg(48), longitude=deg(9), height=m(30))
row("Ellipsoid.to_geodetic", ROUND.to_geodetic, x=m(XYZ[0]), y=m(XYZ[1]), z=m(XYZ[2]))
row(
    "Helmert",
    lambda **k: fk.Helmert(**k, convention="position_vector").apply(XYZ, epoch=2020),
    **SHIFTS,
    **{f"d{name}": Measure(0.01, f"{unit}/yr") for name, (_, unit) in SHIFTS.items()},
    scale=ppm(2.4),
    dscale=Measure(0.1, "ppm/yr"),
    reference_epoch=yr(2010.0),
)
row("Helmert", lambda **k: fk.Helmert(scale=50, **k).apply(XYZ), pivot=m(CLOUD[0]))
row(
    "Helmert",
    lambda **k: fk.Helmert(**k, plane=True).apply(GRID),
    slope_x=ppm(20.0),
    slope_y=ppm(-30.0),
    slope_origin=m([5e5, 5.4e6]),
)
DRIFTING = fk.Helmert(1, dtx=0.1, reference_epoch=2010)
row("Helmert.apply", DRIFTING.apply, points=m(XYZ), epoch=yr(2020.0))
row("Helmert.transform", lambda epoch: DRIFTING.transform(epoch).apply(XYZ), epoch=yr(2020.0))
keeps("Helmert.edge", given(DRIFTING.edge, "A", "B"), accuracy=m(0.5))
keeps("Molodensky", given(fk.Molodensky, convention="position_vector"), **SHIFTS, da=m(251.0))
keeps(
    "Datum",
    given(fk.Datum, "OLD", "ECEF", to_parent=fk.Helmert(1)),
    accuracy=m(0.5),
    centre=m(XYZ),
    radius=m(5e4),
)
keeps(
    "Datum",
    given(fk.Datum, "SITE", "ETRS89", to_parent=fk.Helmert(1, plane=True)),
    origin=angles(SITE[:2]),
)
row(
    "fit_helmert",
    lambda **k: fields(fk.fit_helmert(**k, parameters=3), "residuals sigma0"),
    source=m(CLOUD),
    target=m(MOVED),
    sigma=m(0.05),
)
PLACES = [[48.78, 9.18], [48.79, 9.18], [48.78, 9.2], [48.8, 9.21]]
row(
    "fit_helmert",
    lambda **k: fk.fit_helmert(**k, source_frame="ETRS89", convention="position_vector").residuals,
    source=angles(PLACES),
    target=m(fk.transform(PLACES, "ETRS89", "EPSG:25832").round(1)),
)
for function in (fk.astronomic_to_geodetic, fk.geodetic_to_astronomic):
    row(function.__name__, function, points=place(SITE), **DEFLECTION, geoid_height=m(48.0))
row(
    "laplace_azimuth",
    fk.laplace_azimuth,
    azimuth=deg(40.0),
    latitude=deg(48.0),
    elevation=deg(10.0),
    **DEFLECTION,
)


def applied(make, *arguments, **keywords):
    return make(*arguments, **keywords).apply(XYZ, VELOCITY)


Transform = plugin.Transform
row(
    "Transform.rotation",
    given(applied, Transform.rotation, "z"),
    angle=deg(30.0),
    rate=Measure(0.1, "deg/s"),
)
row(
    "Transform.rotation",
    given(applied, Transform.rotation, "z", radians=True),
    angle=rad(0.5),
    rate=Measure(0.1, "rad/s"),
)
row("Transform.translation", given(applied, Transform.translation), offset=m(FAR), rate=speed(FAR))
row("Transform.scale", given(applied, Transform.scale, 2.0), rate=Measure(0.1, "1/s"))
row("Transform.linear", given(applied, Transform.linear, np.eye(3)), rate=Measure(np.eye(3), "1/s"))
row("Transform.apply", Transform.rotation("z", 30).apply, position=m(XYZ), velocity=speed(FAR))

# Frames with parameters
for family in ("ENU", "NED", "AER"):

    def seen(family=family, **parameters):
        return from_ecef(fk.frame(family, **parameters))

    row(f"frames {family}", seen, origin=place(SITE))
    row(f"frames {family}", given(seen, frame="ETRF2000"), origin=m(CLOUD[0]), epoch=yr(2010.0))
row(
    "frames BODY",
    lambda **k: from_ecef(fk.frame("BODY", base="ECEF", sequence="ZYX", **k)),
    angles=deg([17.3, -1.5, 1.0]),
    offset=m([0.3, 0, -1.2]),
)

# Sources, forces and readers
row(
    "sources keplerian",
    lambda **k: later(fk.source("keplerian", e=0.1, epoch=T, **k)),
    a=m(8e6),
    **dict.fromkeys(["i", "raan", "argp", "mean_anomaly"], deg(50.0)),
    gm=GM,
)
row(
    "sources keplerian",
    lambda **k: later(fk.source("keplerian", e=0.1, epoch=T, **k)),
    perigee_radius=m(7e6),
    true_anomaly=deg(50.0),
)


def broadcast(angles="radians", **parameters):
    made = fk.source("broadcast", satellite="G01", angles=angles, e=0.01, **{"toe": T} | parameters)
    return later(made), made.clock(T + 600)


row("sources broadcast", broadcast, **KEPLER, max_age=s(900.0))
PLAIN_KEPLER = {name: measure.value for name, measure in KEPLER.items()}
row("sources broadcast", given(broadcast, **PLAIN_KEPLER, week=2303), toe=s(439200.0))


def integrated(forces=(), **parameters):
    return fk.source("numerical", state=LEO, forces=forces or ["central"], **parameters)


row("sources numerical", lambda **k: outcome(integrated(**k).state, T + 600), max_days=day(0.001))
for force, measures in {
    "central": {"gm": GM},
    "drag": {"area_to_mass": Measure(0.5, "m**2/kg")},
    "radiation": {"area_to_mass": Measure(0.5, "m**2/kg")},
}.items():

    def pull(force=force, **parameters):
        forces = [plugin.Force.named(force, **parameters), *{"central"} - {force}]
        return list(integrated(forces).accelerations(T).values())

    row(f"forces {force}", pull, **measures)


def reaches(name, time, **options):
    return outcome(fk.load(f"samples/{name}", **options).state, time)


row("readers RINEX navigation", given(reaches, "gps.rnx", T + 600), max_age=s(7000.0))
row("readers OEM", given(reaches, "leo.oem", "2024-03-01T00:20:30"), max_error=m(0.1))


def tabulated(table, **limits):
    return outcome(orbits.TabulatedSource({"A": table}, **limits).state, T + 1000)


row("TabulatedSource", given(tabulated, SPARSE[:6]), warn_error=m(9.0), max_error=m(10.0))
row("Segment", lambda **k: tabulated(orbits.Segment(TABLE, **k)), max_step=s(400.0))
row(
    "Segment",
    lambda **k: [
        (made := orbits.TabulatedSource({"A": orbits.Segment(SPARSE, **k)})).state(T + 1000),
        made.clock(T + 1000),
    ],
    spin=Measure(0.004, "deg/s"),
    clock=s(np.linspace(1e-4, 2e-4, len(TIMES))),
)

# Orbits, planning and receivers
row(
    "convert_anomaly",
    given(fk.convert_anomaly, e=0.1, source="mean", target="true"),
    anomaly=deg(40),
)
row("elements", lambda gm: fk.elements(LEO, gm=gm).a, gm=GM)
row(
    "Observer",
    lambda **k: [
        (made := fk.Observer(**k)).look(NOMINAL, T).range,
        made.lowest_elevation([0, 180]),
    ],
    site=place(SITE),
    mask=deg(10.0),
    horizon=deg([[0.0, 5.0], [180.0, 25.0]]),
)
HILLS = fk.Observer(SITE, horizon=[[0, 5], [180, 25]])
row("Observer.lowest_elevation", HILLS.lowest_elevation, azimuth=deg(70.0))
row(
    "Observer.passes",
    lambda **k: [
        len(found.lighting.dark) for found in HILLS.passes(NOMINAL, T, T + 600, lighting=True, **k)
    ],
    dark_below=deg(-60.0),
)
LOOK = fk.Observer(SITE).look(NOMINAL, T)
RANGES = {
    n: r for n, r, e in zip(LOOK.satellites, LOOK.range, LOOK.elevation, strict=True) if e > 5
}


def solved(pseudoranges, **keywords):
    ranges = dict(zip(RANGES, pseudoranges, strict=True))
    fix = fk.solve_position(NOMINAL, T, ranges, satellite_clocks=False, **keywords)
    return fix.state, list(fix.clock.values())


row(
    "solve_position",
    solved,
    pseudoranges=m(list(RANGES.values())),
    sigma=m(100.0),
    corrections=m(4.0),
)
row(
    "ionosphere_delay",
    given(gnss.ionosphere_delay, [1e-8, 7e-9, -6e-8, -6e-8, 9e4, 2e4, -2e5, -7e4], T + 36000),
    **dict.fromkeys(["latitude", "longitude", "azimuth", "elevation"], deg(30.0)),
    frequency=Measure(1.2276e9, "Hz"),
)
row("troposphere_delay", gnss.troposphere_delay, latitude=deg(48), height=m(300), elevation=deg(20))
row(
    "read_observations",
    lambda **k: gnss.read_observations("samples/site.crx.gz", **k).time,
    interval=s(600.0),
)
row(
    "position",
    lambda **k: gnss.position(sample("site.crx.gz"), sample("site_nav.rnx"), **k).count,
    mask=deg(5.0),
)

# Surveying
row("inverse", lambda **k: survey.inverse(**k).distance, a=place(SITE), b=place(FAR))
row("inverse", lambda a: survey.inverse(a, [5e5, 54e5, 0], "EPSG:25832").distance, a=m(GRID))
row("forward", survey.forward, a=angles(SITE[:2]), azimuth=deg(40.0), distance=m(2500.0))
row("factors", lambda points: survey.factors(points, "EPSG:25832").combined, points=m(GRID))
row("find_crs", lambda at: [found.code for found in survey.find_crs(at=at)], at=angles(SITE[:2]))
row("to_mgrs", survey.to_mgrs, points=angles(SITE[:2]))
row("utm", lambda points: survey.utm(points).name, points=angles(SITE[:2]))
row("utm_codes", survey.utm_codes, points=angles(SITE[:2]))

# What plugins declare
keeps("Body", given(plugin.Body, "Vesta"), gm=GM)
row("body_with_gm", lambda gm: plugin.body_with_gm("ECI", gm).gm, gm=GM)
keeps("Step", given(fk.Step, "A", "B", "step"), accuracy=m(0.5), epoch=yr(2010.0))
keeps("Edge", given(plugin.AffineEdge, "A", "B", Transform(), name="edge"), accuracy=m(0.5))
keeps(
    "Constellation",
    given(plugin.Constellation, **SYSTEM),
    gm=GM,
    earth_rate=Measure(7.29e-5, "rad/s"),
    validity=s(600.0),
    tilt=deg(-5.0),
    scale_offset=s(14.0),
)
row("Constellation.time", KESTREL.time, week=Measure(2303.0, "week"), seconds=s(7200.0))
keeps("Ephemeris", given(plugin.Ephemeris, constellation=KESTREL, toe=T, e=0.01), **KEPLER)
keeps(
    "Message",
    given(plugin.Message, system="K", type="KNAV", layout="- sqrt_a e i0\nomega0 omega m0"),
    validity=s(600.0),
    tolerance=m(50.0),
)
keeps(
    "Orbit",
    given(plugin.Orbit, frame="ECI"),
    **{f"{name}_rad": rad(0.5) for name in ["argp", "inclination", "node", "tilt", "spin"]},
    **{f"{name}_rate": Measure(1e-6, "rad/s") for name in ["argp", "inclination", "node", "spin"]},
)
for check, arguments in {"check_frame": ("TEME", LEO), "check_source": (NOMINAL, T, "G05")}.items():
    row(
        check,
        given(outcome, getattr(testing, check), *arguments),
        tolerance=m(1e-6),
        rate_tolerance=speed(1e-5),
    )
