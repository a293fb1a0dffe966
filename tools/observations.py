"""Writes samples/site.crx.gz and samples/site_nav.rnx: a made-up receiver and its orbits.

Run it from the project's root as `python -m tools.observations`. The marker stands at 48.78 N,
9.18 E and 300 m, under an antenna 1.5 m high. The orbits are those of samples/gps.rnx. The
ionosphere is a third thicker than the broadcast model says, and for three minutes one satellite's
ranges are 60 m too long.
"""

import datetime as dt
import gzip
import re
from pathlib import Path

import hatanaka
import numpy as np

import framekit as fk
from tests.gnss import made_up

SAMPLES = Path(__file__).parents[1] / "samples"
HEIGHT = 1.5


def main():
    head, records = (SAMPLES / "gps.rnx").read_text().split("END OF HEADER\n")
    records = re.findall(r"G\d\d 2024 03 01 04 .*\n(?: .*\n)+", records)
    kept = [line for line in head.splitlines(True) if "IONOSPHERIC" not in line]
    head = "".join([*kept[:-1], made_up.ionosphere_lines(), kept[-1]])
    source = fk.load(f"{head}END OF HEADER\n{''.join(records)}")

    seconds = 12_600 + 30.0 * np.arange(120)
    antenna = fk.transform(np.add(made_up.SITE, [0, 0, HEIGHT]), "GEODETIC", "ECEF")
    measured = made_up.simulate(source, made_up.T0 + seconds, antenna, 0.3, ionosphere=4 / 3)
    highest = max(measured, key=lambda name: np.nan_to_num(measured[name]["S1C"][40]))
    for code in ("C1C", "C2W"):
        measured[highest][code][40:46] += 60.0
    first = dt.datetime(2024, 3, 1, 3, 30)
    text = made_up.rinex(seconds, measured, height=HEIGHT, system="G", first=first)
    compact = re.sub(
        r"\d\d-\w{3}-\d\d \d\d:\d\d", "01-Mar-24 00:00", hatanaka.rnx2crx(text), count=1
    )
    (SAMPLES / "site.crx.gz").write_bytes(gzip.compress(compact.encode(), mtime=0))
    seen = "".join(record for record in records if record[:3] in measured)
    (SAMPLES / "site_nav.rnx").write_text(f"{head}END OF HEADER\n{seen}")


if __name__ == "__main__":
    main()
