"""The velocity grids and deformation models that PROJ distributes, and the motion in them."""

from __future__ import annotations

import os
from typing import NamedTuple

import numpy as np

from framekit.plugin import WGS84, Real, Vector
from framekit_plugins.crs._area import WORLD, Area
from framekit_plugins.crs._motion._datums import CSRS, NZ_ITRF96
from framekit_plugins.crs._stages import OnProj, Pipeline


class VelocityGrid(NamedTuple):
    """A file of velocities in `frame`, or in the points' own frame if that is empty.

    It is used unasked within `area`. `rate` is its accuracy on stable ground, in metres a year.
    """

    name: str
    frame: str = ""
    area: Area = WORLD
    rate: float = 0.002

    @property
    def is_deformation_model(self) -> bool:
        """Whether it gives the whole displacement from its datum at any date, with earthquakes."""
        return self.name.lower().endswith(".json")

    def velocity(self, path: str, position: Vector) -> Vector:
        """Geocentric velocities in metres a year, which are not finite off the grid."""
        step = OnProj("+proj=deformation +ellps=GRS80 +dt=1 +grids=GRID")
        pipeline = Pipeline.of([step.reading({"GRID": path})], False, False)
        x, y, z = pipeline.apply(position, 2000.0)
        return x - position[0], y - position[1], z - position[2]

    def displacement(
        self, path: str, position: Vector, start: Real | None, end: Real | None
    ) -> Vector:
        """A deformation model's shift between two epochs, of which None is its datum."""
        step = OnProj("+proj=defmodel +model=MODEL").reading({"MODEL": path})
        pipeline, place = Pipeline.of([step], True, True), WGS84.to_geodetic(*position)
        if start is not None:
            place = pipeline.apply(place, start, inverse=True)
        if end is not None:
            place = pipeline.apply(place, end)
        with np.errstate(invalid="ignore"):
            x, y, z = WGS84.to_cartesian(*place)
        return x - position[0], y - position[1], z - position[2]


_CANADA = Area(((-141.0, 48.2, -52.0, 84.0), (-95.0, 41.6, -52.0, 48.2)))
_NEW_ZEALAND = Area.of(160.6, -55.95, -171.2, -25.88)
_NZ_VERSIONS = (20180701, 20171201, 20160701, 20150101, 20140201, 20130801, 20000101)

FAMILIES = (
    (
        VelocityGrid("ca_nrc_NAD83v70VG.tif", CSRS, _CANADA),
        VelocityGrid("ca_nrc_NAD83v6VG.tif", CSRS, _CANADA, 0.003),
    ),
    (
        VelocityGrid("eur_nkg_nkgrf17vel.tif", "ETRF2014", Area.of(0, 49, 50, 75)),
        VelocityGrid("eur_nkg_nkgrf03vel_realigned.tif", "ETRF2000", Area.of(3, 53, 40, 73)),
    ),
    (VelocityGrid("is_lmi_ISN_vel_beta.tif", "ITRF2014", Area.of(-24.65, 63.25, -13.25, 66.75)),),
    tuple(
        VelocityGrid(f"nz_linz_nzgd2000-{version}.json", NZ_ITRF96, _NEW_ZEALAND)
        for version in _NZ_VERSIONS
    ),
)
"""The versions of each grid, newest first."""


def named_grid(name: str) -> VelocityGrid:
    """The grid in a file. A known one keeps its frame in any folder, and with no prefix."""
    stem = os.path.splitext(os.path.basename(name))[0].lower()
    for family in FAMILIES:
        for grid in family:
            if f"_{os.path.splitext(grid.name)[0].lower()}".endswith(f"_{stem}"):
                return grid._replace(name=name, area=WORLD)
    return VelocityGrid(name)
