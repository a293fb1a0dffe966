"""Reading a receiver's file and solving its epochs, beside RTKLIB: a made-up day at 30 s."""

import functools

import numpy as np
import pyrtklib as rtk

import framekit as fk
from framekit import gnss
from tests.benchmarks.jobs import Job, apart
from tests.gnss import made_up

SECONDS = 30.0 * np.arange(2880)


@functools.cache
def texts():
    orbits = made_up.navigation(hours=range(25))
    measured = made_up.simulate(fk.load(orbits), made_up.T0 + SECONDS, noise=0.3)
    return {"site.rnx": made_up.rinex(SECONDS, measured), "orbits.rnx": orbits}


def files(folder):
    for name, text in texts().items():
        (folder / name).write_text(text)
    return [folder / name for name in texts()]


def rtklib_read(*paths):
    observed, orbits = rtk.obs_t(), rtk.nav_t()
    for path in paths:
        rtk.readrnx(str(path), 1, "", observed, orbits, rtk.sta_t())
    return observed, orbits


def reading(folder):
    path, _ = files(folder)

    def theirs():
        observed, _ = rtklib_read(path)
        count = observed.n
        rtk.freeobs(observed)
        return count

    def miss(ours, theirs):
        return abs(len(ours.to_dataframe()) - theirs)

    return Job("pyrtklib readrnx", lambda: gnss.read_observations(path), theirs, miss, 0)


def solving(folder):
    paths = files(folder)
    observations, source = gnss.read_observations(paths[0]), fk.load(paths[1])
    observed, orbits = rtklib_read(*paths)
    rtk.uniqnav(orbits)
    options = rtk.prcopt_default
    options.navsys, options.elmin = rtk.SYS_GPS | rtk.SYS_GAL | rtk.SYS_CMP, np.radians(10)
    options.ionoopt, options.tropopt = rtk.IONOOPT_BRDC, rtk.TROPOPT_SAAS
    seconds = [observed.data[k].time.time for k in range(observed.n)]
    _, firsts, counts = np.unique(seconds, return_index=True, return_counts=True)
    epochs = [(observed.data[int(k)], int(n)) for k, n in zip(firsts, counts, strict=True)]
    angles, message = rtk.Arr1Ddouble(2 * rtk.MAXOBS), rtk.Arr1Dchar(" " * 256)
    states = rtk.Arr1Dssat_t(rtk.MAXSAT)

    def theirs():
        solution, found = rtk.sol_t(), []
        for first, count in epochs:
            rtk.pntpos(first, count, orbits, options, solution, angles, states[0], message)
            found.append([solution.rr[k] for k in range(3)])
        return np.array(found), observed  # which holds the memory that `epochs` points into

    def ours():
        return gnss.position(observations, source, ionosphere="klobuchar")

    # The weights differ, so single epochs do by a metre or so.
    def miss(ours, theirs):
        return apart(ours.state.position.mean(axis=0), theirs[0].mean(axis=0))

    return Job("pyrtklib pntpos", ours, theirs, miss, 0.5)


JOBS = [
    ("Reading observations, a day at 30 s", reading),
    ("Single-point fixes, a day at 30 s", solving),
]
