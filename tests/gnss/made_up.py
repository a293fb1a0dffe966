"""Made-up receivers: ranges simulated from orbits, and RINEX observation text for them.

The simulation works forward from a known place, and shares no code with the fix but the two
atmosphere models, which the reference tests check.
"""

import datetime as dt

import numpy as np

import framekit as fk
from framekit import gnss
from tests.plugins.broadcast import made_up as orbits

C, RATE = 299_792_458.0, 7.2921151467e-5
T0 = orbits.T0
SITE = (48.78, 9.18, 300.0)
MARKER = fk.transform(SITE, "GEODETIC", "ECEF")
KLOBUCHAR = (2.515e-8, 7.451e-9, -1.192e-7, 0.0, 1.352e5, -1.638e4, -2.621e5, 1.966e5)
MEGAHERTZ = {
    "G": {"1C": 1575.42, "2W": 1227.6},
    "E": {"1C": 1575.42, "5Q": 1176.45},
    "C": {"2I": 1561.098, "6I": 1268.52},
}
BGD_E5A, BGD_E5B = 6e-9, -4e-9


def line(text, label):
    return f"{text:60}{label}\n"


def ionosphere_lines():
    return "".join(
        line(name + " " + "".join(f"{x:12.4E}" for x in part), "IONOSPHERIC CORR")
        for name, part in (("GPSA", KLOBUCHAR[:4]), ("GPSB", KLOBUCHAR[4:]))
    )


def navigation(systems="GEC", hours=(0, 2), ionosphere=True):
    """The text of a navigation file with 24 satellites of each system."""
    first, rest = orbits.header().split("\n", 1)
    records = []
    for shift, letter in enumerate(systems):
        for k in range(24):
            place = {"node": 60.0 * (k // 4) + 20 * shift, "latitude": 90.0 * k + 15 * (k // 4)}
            place["latitude"] += 37 * shift
            if letter == "E":  # these two fields are the group delays
                place |= {"tgd": BGD_E5A * (k % 3 - 1), "iodc": BGD_E5B * (k % 4 - 1), "sent": 0}
            name = f"{letter}{k + (19 if letter == 'C' else 1):02}"
            records += [orbits.keplerian(name, 3600 * hour, **place) for hour in hours]
    return f"{first}\n{ionosphere_lines() * ionosphere}{rest}{''.join(records)}"


def _group_delay(fields, name, signal):
    gamma = (1575.42 / MEGAHERTZ[name[0]][signal]) ** 2
    if name[0] == "G":
        return gamma * fields["tgd"]
    if name[0] == "C":
        return fields["tgd1"] * (signal == "2I")
    return fields["bgd_e5b"] + (gamma - 1) * fields["bgd_e5a"]


def simulate(source, tags, antenna=MARKER, noise=0.0, ionosphere=1.0, clock=2e-4, seed=0):
    """Measurements by satellite and code, with NaN below 5 degrees.

    `ionosphere` is the true delay over Klobuchar's. `noise` is that of a range at the zenith.
    """
    random, received, measured = np.random.default_rng(seed), tags - clock, {}
    latitude, longitude, height = np.transpose(fk.transform(antenna, "ECEF", "GEODETIC"))
    axes = fk.plugin.local_axes(latitude, longitude)
    for name in source.satellites:
        flight = np.full(len(tags), 0.075)
        for _ in range(3):
            x, y, z = source.state(received - flight, name, frame="ECEF").position.T
            cos, sin = np.cos(RATE * flight), np.sin(RATE * flight)
            sight = np.column_stack([cos * x + sin * y, cos * y - sin * x, z]) - antenna
            flight = np.linalg.norm(sight, axis=1) / C
        east, north, up = (axes @ sight[..., None])[..., 0].T / (C * flight)
        if not (up > 0.087).any():
            continue
        up = np.where(up > 0.087, up, np.nan)
        angles = np.degrees([np.arctan2(east, north), np.arcsin(up)])
        wet = gnss.troposphere_delay(latitude, height, 90) * 1.001 / np.sqrt(0.002001 + up**2)
        common = C * (flight + clock - source.clock(received - flight, name)) + wet
        common += 1.5 * noise * random.normal()  # the error of the orbit and clock
        fields, own = source.record(tags[0], name).fields, measured.setdefault(name, {})
        for signal, megahertz in MEGAHERTZ[name[0]].items():
            delay = ionosphere * gnss.ionosphere_delay(
                KLOBUCHAR, tags, latitude, longitude, *angles, frequency=megahertz * 1e6
            )
            in_receiver = ord(name[0]) % 5 + megahertz % 3
            scatter = noise * random.normal(size=len(tags)) / np.sqrt(up)
            late = C * _group_delay(fields, name, signal) + in_receiver
            own[f"C{signal}"] = common + delay + late + scatter
            own[f"L{signal}"] = (common - delay) * megahertz * 1e6 / C
            own[f"S{signal}"] = np.round(4 * (36 + 14 * up)) / 4
    return measured


def header(codes, version="3.05", height=0.0, extra="", scale="GPS", system="M", first=orbits.DAY):
    """`codes` is a list for RINEX 2, and else lists by system."""
    return (
        line(f"{version:>9}{'':11}{'OBSERVATION DATA':20}{system}", "RINEX VERSION / TYPE")
        + line(f"{'framekit':40}20240301 000000 UTC", "PGM / RUN BY / DATE")
        + line("MADE-UP OBSERVATIONS: NOT FOR NAVIGATION", "COMMENT")
        + line("SITE", "MARKER NAME")
        + line(f"{height:14.4f}{0:14.4f}{0:14.4f}", "ANTENNA: DELTA H/E/N")
        + types(codes)
        + line(
            "".join(f"{part:6}" for part in first.timetuple()[:5]) + f"{0:13.7f}{scale:>8}",
            "TIME OF FIRST OBS",
        )
        + extra
        + line("", "END OF HEADER")
    )


def types(codes):
    if isinstance(codes, list):
        return "".join(
            line(
                f"{'' if k else len(codes):6}" + "".join(f"{c:>6}" for c in codes[k : k + 9]),
                "# / TYPES OF OBSERV",
            )
            for k in range(0, len(codes), 9)
        )
    return "".join(
        line(
            f"{'' if k else f'{letter}{len(own):5}':6} " + " ".join(own[k : k + 13]),
            "SYS / # / OBS TYPES",
        )
        for letter, own in codes.items()
        for k in range(0, len(own), 13)
    )


def epoch(seconds, records, version=3, flag=0):
    """The text of an epoch. A record's fields are numbers, None, or text of 16 characters."""
    t = orbits.DAY + dt.timedelta(seconds=float(seconds))
    tail = f"{t.second + t.microsecond / 1e6:11.7f}  {flag}{len(records):3}"
    rows = {
        name: [x if isinstance(x, str) else " " * 16 if x is None else f"{x:14.3f}  " for x in row]
        for name, row in records.items()
    }
    if version > 2:
        lines = [f"> {t:%Y %m %d %H %M}{tail}", *(k + "".join(row) for k, row in rows.items())]
    else:
        ids = ["".join(list(rows)[k : k + 12]) for k in range(0, len(rows), 12)]
        start = f" {t:%y}{t.month:3}{t.day:3}{t.hour:3}{t.minute:3}{tail}"
        lines = [start + "".join(ids[:1]), *(" " * 32 + more for more in ids[1:])]
        lines += ["".join(row[k : k + 5]) for row in rows.values() for k in range(0, len(row), 5)]
    return "".join(text.rstrip() + "\n" for text in lines)


def event(flag, text="", version=3):
    """An event with no time, and the header lines that follow it."""
    start, count = ">".ljust(31) if version > 2 else " " * 28, text.count("\n")
    return f"{start}{flag}{count:3}\n{text}"


def body(seconds, measured):
    columns = {name: np.column_stack(list(own.values())) for name, own in measured.items()}
    return "".join(
        epoch(
            second,
            {
                name: [x if x == x else None for x in table[k].tolist()]
                for name, table in columns.items()
                if table[k, 0] == table[k, 0]
            },
        )
        for k, second in enumerate(seconds)
    )


def rinex(seconds, measured, **settings):
    """The text of a RINEX 3 file, for tags so many seconds after T0."""
    codes = {name[0]: list(own) for name, own in measured.items()}
    return header(codes, **settings) + body(seconds, measured)
