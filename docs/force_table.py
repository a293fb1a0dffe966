"""Measures each force on a GPS orbit, and writes the tables of numerical.md: `make forces`."""

import re
from pathlib import Path

import numpy as np

import framekit as fk
from framekit.plugin import EARTH_GM, EARTH_RADIUS, SPEED_OF_LIGHT, Force

PAGE = Path(__file__).parent / "topics" / "numerical.md"
EPOCH = fk.Time("2010-07-01T00:00:00", scale="GPS")
TIMES = EPOCH + np.arange(0, 3 * 86400 + 1, 900.0)
THREE_HOURS = TIMES <= EPOCH + 3 * 3600
STARTS = [
    fk.source(
        "keplerian", a=26_560e3, e=0.01, i=55, raan=60 * plane, true_anomaly=75 * plane, epoch=EPOCH
    ).state(EPOCH)
    for plane in range(6)
]


def unit(vector):
    return vector / np.linalg.norm(vector)


class SolidTide(Force):
    """The bulge of degree 2 that the Sun and the Moon raise, for a Love number of 0.3."""

    def acceleration(self, position, velocity, surroundings):
        up, total = unit(position), 0
        for gm, body in ((1.327e20, surroundings.sun), (4.903e12, surroundings.moon)):
            cos = up @ unit(body)
            direction = (3 - 15 * cos**2) * up + 6 * cos * unit(body)
            total = total + gm / np.linalg.norm(body) ** 3 * direction
        return 0.3 / 2 * EARTH_RADIUS**5 / np.linalg.norm(position) ** 4 * total


class EarthLight(Force):
    """A distant matt Earth that reflects 30% of the sunlight, and gives off the rest as heat."""

    def acceleration(self, position, velocity, surroundings):
        phase = np.arccos(unit(position) @ unit(surroundings.sun))
        reflected = 0.3 * 2 / (3 * np.pi) * ((np.pi - phase) * np.cos(phase) + np.sin(phase))
        share = (reflected + 0.7 / 4) * EARTH_RADIUS**2 / (position @ position)
        return 1e-7 * share * unit(position)


class Relativity(Force):
    """The Schwarzschild term: IERS Conventions (2010), equation 10.12."""

    def acceleration(self, position, velocity, surroundings):
        r = np.linalg.norm(position)
        terms = (4 * EARTH_GM / r - velocity @ velocity) * position
        terms += 4 * (position @ velocity) * velocity
        return EARTH_GM / (SPEED_OF_LIGHT**2 * r**3) * terms


# Each row: its label, the forces with it and without it, and what textbooks give.
BUILT_IN = [
    ("Flattening (`j2`)", ["j2"], [], "5e-5; 2 km; 14 km"),
    ("Sun and Moon", ["sun", "moon"], [], "5e-6; 5-150 m; 1-3 km"),
    ("Sun alone", ["sun"], [], ""),
    ("Moon alone", ["moon"], [], ""),
    ("Rest of the geopotential", ["geopotential"], ["j2"], "3e-7; 50-80 m; 0.1-1.5 km"),
    ("Degrees 5 to 8 of it", ["geopotential"], [("geopotential", {"degree": 4})], ""),
    ("Radiation pressure", ["radiation"], [], "1e-7; 5-10 m; 100-800 m"),
    ("Drag", ["drag"], [], ""),
]
LEFT_OUT = [
    ("Solid Earth tides", [SolidTide()], []),
    ("Albedo and the Earth's heat", [EarthLight()], []),
    ("General relativity", [Relativity()], []),
]


def measure(start, forces, without):
    """The greatest acceleration, and the greatest displacement within 3 hours and 3 days."""
    sources = [fk.source("numerical", state=start, forces=f) for f in (forces, without)]
    shift = np.linalg.norm(np.subtract(*(s.state(TIMES).position for s in sources)), axis=-1)
    # The forces are compared at the same places, so each starts afresh from the undisturbed path.
    pull = []
    for state in (sources[1].state(time) for time in TIMES[:48:2]):
        pair = (fk.source("numerical", state=state, forces=f) for f in (forces, without))
        pull.append(np.subtract(*(sum(s.accelerations(state.time).values()) for s in pair)))
    return np.linalg.norm(pull, axis=-1).max(), shift[THREE_HOURS].max(), shift.max()


def distances(values):
    factor, name = (1e3, "km") if max(values) >= 1e3 else (1, "m")
    if max(values) < 1e-3:
        return "under 1 mm"
    low, high = (f"{float(f'{value / factor:.2g}'):g}" for value in (min(values), max(values)))
    return f"{low} {name}" if low == high else f"{low}-{high} {name}"


def table(rows, *extra):
    head = ["Force", "Size (m/s^2)", "After 3 hours", "After 3 days", *extra]
    lines = [head, ["---"] * len(head)]
    for label, forces, without, *notes in rows:
        size, hours, days = zip(*(measure(s, forces, without) for s in STARTS), strict=True)
        largest = f"{max(size):.1e}".replace("e-0", "e-") if max(size) > 1e-15 else "under 1e-15"
        lines.append([label, largest, distances(hours), distances(days), *notes])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main():
    page = PAGE.read_text(encoding="utf-8")
    for mark, text in (("forces", table(BUILT_IN, "Textbooks")), ("left out", table(LEFT_OUT))):
        print(text)
        page, found = re.subn(rf"(<!-- table: {mark} -->\n)(\|.*\n)*", rf"\g<1>{text}", page)
        if found != 1:
            raise SystemExit(f"{PAGE.name} must hold '<!-- table: {mark} -->' once.")
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
