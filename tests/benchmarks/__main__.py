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
from tests.benchmarks.jobs import DAY, JOBS, MILLION, places

ROUNDS = 9
MODES = {"default": "never", "fast": "auto"}


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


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


def row(title, job, targets):
    expected, cells, peer = job.theirs(), [], []
    for setting, target in zip(MODES.values(), targets, strict=True):
        os.environ["FRAMEKIT_FAST"] = setting
        answer = job.ours()
        if job.miss and not job.miss(answer, expected) <= job.allowed:
            sys.exit(f"{title}: the answers differ by {job.miss(answer, expected):g}")
        # The two take turns, so that a change in the machine's load meets both.
        pairs = [
            (seconds(job.ours) / job.count, seconds(job.theirs) / (job.peer_count or job.count))
            for _ in range(ROUNDS)
        ]
        peer += [theirs for _, theirs in pairs]
        ratio = statistics.median(theirs / ours for ours, theirs in pairs)
        cells.append(f"{ratio:.3g}x ({round(target, 2):g}{'' if ratio >= target else ', missed'})")
    os.environ["FRAMEKIT_FAST"] = MODES["default"]
    memory = (
        f"{peak_megabytes(job.ours):.0f} MB" if job.peer not in ("cs2cs", "import numpy") else ""
    )
    return title, f"{job.peer}, {duration(statistics.median(peer))}", *cells, memory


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


print("| Job | Peer, time for each | Default (target) | With `fast` (target) | Peak memory |")
print("|---|---|---|---|---|")
with tempfile.TemporaryDirectory() as folder:
    for title, make, *targets in JOBS:
        if wanted(title):
            job = make(Path(folder))
            cells = row(title, job, targets) if job else (title, "peer not installed", "", "", "")
            print("|", " | ".join(cells), "|", flush=True)
if wanted("growth"):
    growth()
