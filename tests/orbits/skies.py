"""Sources whose paths across the sky are known in closed form, as a third party might write."""

import numpy as np
import pymap3d

import framekit as fk

SITE = (48.78, 9.18, 300.0)
START = fk.Time("2024-03-01T00:00:00")


class Scripted(fk.Source):
    """Each keyword is a satellite: a function from seconds after START to azimuth and elevation.

    The positions come from pymap3d, and there are no velocities.
    """

    def __init__(self, **paths):
        self.paths, self.satellites = paths, tuple(paths)

    def compute_state(self, time, satellite):
        seconds = time - START
        azimuth, elevation, _ = np.broadcast_arrays(*self.paths[satellite](seconds), seconds)
        position = pymap3d.aer2ecef(azimuth, elevation, 2e7, *SITE)
        return fk.State(np.stack(position, axis=-1), time=time, frame="ECEF")


def still(azimuth, elevation):
    return lambda seconds: (azimuth, elevation)


def arch(seconds):
    """Rises at 1000 s, culminates at 30 degrees at 2000 s, and sets at 3000 s."""
    return seconds / 20, 30 * (1 - ((seconds - 2000) / 1000) ** 2).clip(-1)


def without(path, first, last):
    """The path with no data from `first` to `last` seconds."""

    def broken(seconds):
        azimuth, elevation = path(seconds)
        return azimuth, np.where((seconds >= first) & (seconds <= last), np.nan, elevation)

    return broken
