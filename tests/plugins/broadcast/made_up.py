"""Made-up RINEX navigation records. Run as a script, this writes the two samples."""

import datetime as dt
import random
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import framekit as fk

DAY = dt.datetime(2024, 3, 1)
HOUR = 3600
T0 = fk.Time(DAY, "GPS")
SAMPLES = Path(__file__).parents[3] / "samples"
_GM, _RADIUS, _J2, _RATE = 3.986004418e14, 6378136.0, 1.08262575e-3, 7.292115e-5
_SHAPES = {  # semi-major axis, eccentricity, inclination in degrees
    "G": (26_560e3, 0.01, 55.0),
    "E": (29_600e3, 0.0003, 56.0),
    "C": (27_906e3, 0.0008, 55.0),
    "J": (42_164e3, 0.075, 41.0),
    "I": (42_164e3, 0.002, 29.0),
}


def header(version="3.04", kind="N: GNSS NAV DATA", system="M: MIXED"):
    lines = {
        f"{version:>9}{'':11}{kind:20}{system}": "RINEX VERSION / TYPE",
        f"{'framekit':40}20240301 000000 UTC": "PGM / RUN BY / DATE",
        "MADE-UP ORBITS AND CLOCKS: NOT FOR NAVIGATION": "COMMENT",
        "": "END OF HEADER",
    }
    return "".join(f"{text:60}{label}\n" for text, label in lines.items())


def record(satellite, seconds, values, version=3):
    """The text of a record whose epoch is `seconds` after DAY. A value of None is blank."""
    t = DAY + dt.timedelta(seconds=seconds)
    first, margin = f"{satellite} {t:%Y %m %d %H %M %S}", " " * 4
    if version == 2:
        clock = "".join(f"{part:3}" for part in (t.month, t.day, t.hour, t.minute))
        first, margin = f"{int(satellite[1:]):2} {t:%y}{clock}{t.second:5.1f}", " " * 3
    fields = [first, *(" " * 19 if value is None else f"{value:19.12E}" for value in values)]
    lines = ["".join(fields[k : k + 4]) for k in range(0, len(fields), 4)]
    return f"\n{margin}".join(lines) + "\n"


def elements(satellite, seconds, node=30.0, latitude=70.0, shape=None, omega=None, **changes):
    """The fields of a legacy record, in order, on one orbit whatever the epoch.

    `node` is the node's longitude and `latitude` the argument of latitude at DAY, in degrees.
    """
    draw = random.Random(satellite).uniform
    a, e, i = shape or _SHAPES[satellite[0]]
    e, i = e * (1.0 if e > 0.05 else draw(0.2, 1.6)), np.radians(i + draw(-0.03, 0.03) * min(i, 30))
    n, flat = (
        np.sqrt((3.986005e14 if satellite[0] in "GJI" else _GM) / a**3),
        _J2 * (_RADIUS / a) ** 2,
    )
    omega = np.radians(draw(-180, 180) if omega is None else omega)
    delta_n, omega_dot = 1.5 * flat * n * (4 * np.cos(i) ** 2 - 1), -1.5 * flat * n * np.cos(i)
    idot, af1 = draw(-3e-10, 3e-10), draw(-8e-12, 8e-12)
    origin = dt.datetime(2006, 1, 1) if satellite[0] == "C" else dt.datetime(1980, 1, 6)
    week, toe = divmod((DAY - origin).total_seconds() + seconds, 604_800)

    def turn(angle):
        return (angle + np.pi) % (2 * np.pi) - np.pi

    rate = _RATE if satellite[0] == "C" else 7.2921151467e-5
    issue = 10 + seconds // 1800 % 200
    return {
        "af0": draw(-5e-4, 5e-4) + af1 * seconds, "af1": af1, "af2": 0.0,
        "iode": issue, "crs": draw(-60, 60), "delta_n": delta_n,
        "m0": turn(np.radians(latitude) - omega + (n + delta_n) * seconds),
        "cuc": draw(-3e-6, 3e-6), "e": e, "cus": flat * np.sin(i) ** 2 / 8, "sqrt_a": a**0.5,
        "toe": toe, "cic": draw(-1e-7, 1e-7),
        "omega0": turn(np.radians(node) + rate * (toe - seconds) + omega_dot * seconds),
        "cis": draw(-1e-7, 1e-7),
        "i0": i + idot * seconds, "crc": flat * a * np.sin(i) ** 2 / 4, "omega": omega,
        "omega_dot": omega_dot,
        "idot": idot, "codes": {"G": 1, "J": 2, "E": 517}.get(satellite[0], 0), "week": week,
        "flag": 0,
        "accuracy": 2.0, "health": 0, "tgd": round(draw(-20, 20)) * 2.0**-31,
        "iodc": issue if satellite[0] in "GJ" else 0,
        "sent": toe - 1800, "fit": 4 if satellite[0] == "G" else 0,
    } | changes  # fmt: skip


def keplerian(satellite, seconds, version=3, **changes):
    return record(satellite, seconds, elements(satellite, seconds, **changes).values(), version)


def geostationary(satellite, seconds, longitude=140.0):
    """A BeiDou record, whose axes are those of the Earth at toe, turned by 5 degrees about x."""
    fields = elements(satellite, seconds, 0.0, longitude, (42_164e3, 0.0005, 1.0))
    turned = _RATE * fields["toe"]
    plane = Rotation.from_euler("ZXZ", [fields["omega0"] - turned, fields["i0"], fields["omega"]])
    node, i0, omega = (Rotation.from_euler("x", -5, degrees=True) * plane).as_euler("ZXZ")
    fields |= {"omega0": (node + turned + np.pi) % (2 * np.pi) - np.pi, "i0": i0, "omega": omega}
    fields |= {"delta_n": fields["delta_n"] + fields["omega_dot"], "omega_dot": 0.0}
    fields |= dict.fromkeys(("idot", "crs", "crc", "cus", "cuc", "cis", "cic"), 0.0)
    return record(satellite, seconds, fields.values())


def civil(satellite, seconds, message="CNAV", a_dot=0.0, delta_n_dot=0.0, **changes):
    """A RINEX 4 record of a civil message of GPS or QZSS."""
    fields = elements(satellite, seconds, iode=a_dot, toe=1234.0, codes=delta_n_dot, **changes)
    values = [*list(fields.values())[:27], 1e-9, 2e-9, 3e-9, 4e-9]
    values += [5e-9, 6e-9, None, None] * (message == "CNV2") + [fields["sent"], 2303]
    return f"> EPH {satellite} {message}\n" + record(satellite, seconds, values)


def earth_fixed(seconds, radius=25_510e3, inclination=64.8, node=20.0, latitude=50.0):
    """Position and velocity under J2, integrated in inertial axes and then turned."""
    i, node, u = np.radians([inclination, node, latitude])
    to_node = np.array([np.cos(node), np.sin(node), 0.0])
    ahead = np.array([-np.sin(node) * np.cos(i), np.cos(node) * np.cos(i), np.sin(i)])
    position = radius * (np.cos(u) * to_node + np.sin(u) * ahead)
    velocity = np.sqrt(_GM / radius) * (np.cos(u) * ahead - np.sin(u) * to_node)

    def rates(_, y):
        r = np.linalg.norm(y[:3])
        oblate = 1.5 * _J2 * (_RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return [*y[3:], *(-_GM / r**3 * y[:3] * (1 + oblate))]

    end = solve_ivp(rates, (0, seconds), [*position, *velocity], "DOP853", rtol=1e-13).y[:, -1]
    sin, cos = np.sin(_RATE * seconds), np.cos(_RATE * seconds)
    turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    return turn @ end[:3], turn @ (end[3:] - np.cross([0, 0, _RATE], end[:3]))


def _vector(satellite, seconds, p, v, a, last, version):
    draw = random.Random(satellite).uniform
    af1 = draw(-2e-12, 2e-12)
    rows = [(p[k] / 1000, v[k] / 1000, a[k] / 1000, last[k]) for k in range(3)]
    values = [draw(-1e-4, 1e-4) + af1 * seconds, af1, 432_000 + seconds, *np.ravel(rows)]
    return record(satellite, seconds, values, version)


def glonass(satellite, seconds, version=3, health=0, **orbit):
    return _vector(
        satellite, seconds, *earth_fixed(seconds, **orbit), [0] * 3, (health, 1, 0), version
    )


def sbas(satellite, seconds, version=3):
    orbit = {"radius": 42_165e3, "inclination": 0.1, "node": 0.0, "latitude": 31.5}
    (p, v), (_, later) = earth_fixed(seconds, **orbit), earth_fixed(seconds + 1, **orbit)
    return _vector(satellite, seconds, p, v, later - v, (0, 2, seconds // 600), version)


_SLOTS = (  # arguments of latitude in the six planes of the baseline GPS constellation
    (268, 162, 12, 42), (81, 173, 310, 204), (112, 12, 340, 242),
    (135, 265, 35, 167), (197, 303, 66, 334), (239, 345, 105, 135),
)  # fmt: skip


def _gps(numbers):
    return [
        keplerian(f"G{k:02}", t, node=60 * ((k - 1) // 4) - 25, latitude=np.ravel(_SLOTS)[k - 1])
        for k in numbers
        for t in range(0, 7 * HOUR, 2 * HOUR)
    ]


def _mixed():
    hours, records = range(0, 7 * HOUR, HOUR), _gps([2, 5, 7])
    for k in range(3):
        place = {"node": 120.0 * k, "latitude": 40.0 + 50 * k}
        records += [
            glonass(f"R{8 * k + 1:02}", t, **place) for t in range(-900, 7 * HOUR - 1800, 1800)
        ]
        records += [
            keplerian(f"E{11 + k}", t, codes=codes, accuracy=3.12, sent=432_660 + t, **place)
            for t in hours
            for codes in (517, 258)
        ]
    others = {
        "C08": {"shape": (42_164e3, 0.004, 55.0), "node": 60.0, "latitude": 58.0},
        "C21": {},
        "J02": {"node": 100.0, "latitude": 39.0, "omega": -90.0},
        "I02": {"node": 10.0, "latitude": 45.0},
    }
    records += [keplerian(name, t, **orbit) for name, orbit in others.items() for t in hours]
    records += [geostationary("C01", t) for t in hours]
    return records + [sbas("S23", t) for t in range(0, 6 * HOUR + 1, 600)]


if __name__ == "__main__":
    (SAMPLES / "gps.rnx").write_text(header(system="G: GPS") + "".join(_gps(range(1, 25))))
    (SAMPLES / "mixed.rnx").write_text(header() + "".join(sorted(_mixed())))
