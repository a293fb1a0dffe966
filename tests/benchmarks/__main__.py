"""Times framekit beside its peers, in Markdown. Arguments pick jobs by words in their titles."""

import functools
import os
import statistics
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import framekit as fk
from tests.benchmarks import receiver
from tests.benchmarks.jobs import DAY, EVERYDAY, LARGE, MILLION, places

ROUNDS = 9
MODES = {"default": "never", "fast": "always"}
ONE_CORE = {"FRAMEKIT_THREADS": "1", "FRAMEKIT_FAST": "never"}
ALL_CORES = ONE_CORE | {"FRAMEKIT_THREADS": ""}
COMPILED = ALL_CORES | {"FRAMEKIT_FAST": "always"}


def seconds(call, repeats=1):
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def peak_megabytes(call):
    """The most memory that a call holds at once, beyond what it returns."""
    tracemalloc.start()
    result = call()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return (peak - kept) / 1e6


def duration(value):
    units = (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
    name, size = next((unit for unit in units if value >= unit[1]), units[-1])
    return f"{value / size:.3g} {name}"


def row(title, job, columns):
    """The peer's time, and framekit's over it under each set of settings."""
    expected, cells, peer = job.theirs(), [], []
    for settings in columns:
        os.environ.update(settings)
        answer = job.ours()
        if job.miss and not job.miss(answer, expected) <= job.allowed:
            sys.exit(f"{title}: the answers differ by {job.miss(answer, expected):g}")
        ours, theirs = (int(0.01 / seconds(call)) + 1 for call in (job.ours, job.theirs))
        # The two take turns, so that a change in the machine's load meets both.
        pairs = [
            (
                seconds(job.ours, ours) / job.count,
                seconds(job.theirs, theirs) / (job.peer_count or job.count),
            )
            for _ in range(ROUNDS)
        ]
        peer += [theirs for _, theirs in pairs]
        cells.append(f"{statistics.median(ours / theirs for ours, theirs in pairs):.3g}")
    if COMPILED in columns:
        os.environ.update(ALL_CORES)
        cells.append("" if job.peer == "cs2cs" else f"{peak_megabytes(job.ours):.0f} MB")
    return title, f"{job.peer}, {duration(statistics.median(peer))}", *cells


def table(jobs, columns, headings):
    chosen = [(title, make) for title, make in jobs if wanted(title)]
    if chosen:
        print(f"\n| Job | Peer, time for each | {' | '.join(headings)} |")
        print("|---" * (2 + len(headings)) + "|")
    for title, make in chosen:
        with tempfile.TemporaryDirectory() as folder:
            job = make(Path(folder))
            cells = row(title, job, columns) if job else (title, "peer not installed")
        print("|", " | ".join(cells), "|", flush=True)


def growth():
    """From a million points to ten million."""
    print("\n| 1e7 points: time against 1e6, and peak memory | Default | With `fast` |")
    print("|---|---|---|")
    points = places(10 * MILLION, 48, 54, 6.5, 11.5)
    times, source = DAY + np.linspace(0, 86_400, len(points)), fk.source("nominal")
    calls = {
        "GEODETIC to ECEF": lambda n: fk.transform(points[:n], "GEODETIC", "ECEF"),
        "GEODETIC to ECI": lambda n: fk.transform(points[:n], "GEODETIC", "ECI", time=times[:n]),
        "ETRS89 to UTM": lambda n: fk.transform(points[:n], "ETRS89", "EPSG:25832"),
        "24 orbits to ECEF": lambda n: source.state(times[: n // 24], frame="ECEF"),
    }
    for title, call in calls.items():
        small, large = (functools.partial(call, n) for n in (MILLION, 10 * MILLION))
        cells = []
        for setting in MODES.values():
            os.environ["FRAMEKIT_FAST"] = setting
            small()
            ratio = statistics.median(seconds(large) / seconds(small) for _ in range(ROUNDS))
            cells.append(f"{ratio:.1f}x, {peak_megabytes(large):.0f} MB")
        print("|", " | ".join([title, *cells]), "|", flush=True)


def wanted(title):
    return not sys.argv[1:] or any(word.lower() in title.lower() for word in sys.argv[1:])


print("Each figure is framekit's time over the peer's, so less is better.")
table(EVERYDAY + receiver.JOBS, [ONE_CORE, ALL_CORES], ["One core", "All cores"])
table(LARGE, [ONE_CORE, ALL_CORES, COMPILED], ["One core", "All cores", "With `fast`", "Memory"])
if wanted("growth"):
    growth()
