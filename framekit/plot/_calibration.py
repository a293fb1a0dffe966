"""The residuals of a site calibration."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from framekit._base.arrays import FloatArray, columns
from framekit._base.errors import InputError
from framekit._base.files import AnyPath
from framekit._earth import WGS84
from framekit._geometry.ellipsoid import local_axes
from framekit.plot import _canvas as canvas
from framekit.survey._calibration import Calibration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STATUSES = {
    "used": ("common point", canvas.PALETTE[0]),
    "check": ("check point", canvas.PALETTE[2]),
    "blunder": ("suspected blunder", canvas.PALETTE[1]),
}
_COMPONENTS = (("o", "#7f3c8d"), ("s", "#e69f00"), ("^", "#444444"))
_SMALLEST = 1e-4  # so that rounding is never drawn as if it were a residual


class _View(NamedTuple):
    """The points on a map with these axis labels, and their residuals along named components."""

    places: FloatArray
    labels: tuple[str, str]
    residuals: FloatArray
    components: tuple[str, ...]
    unit: str


def calibration(fit: Calibration, *, path: AnyPath | None = None) -> Figure:
    """The residual vectors on a map, and their components, for a result of `fit_helmert`.

    Residuals of geocentric points are turned into east, north and up.
    """
    if not isinstance(fit, Calibration):
        raise InputError(f"Give the result of fk.fit_helmert, not {fit!r}.")
    view, names = _view(fit), list(map(str, fit.ids))
    statuses = fit._table()["status"]
    colours = [_STATUSES[status][1] for status in statuses]
    title = f"Calibration residuals, target minus transformed source\n{fit._summary}"
    figure = canvas.new_figure(12, max(canvas.rows_height(len(names)) + 2, 6.5), title)
    plan, table = figure.subplots(1, 2, width_ratios=[2, 1])
    _draw_vectors(plan, view, colours)
    keys = [canvas.key(*_STATUSES[status], "o") for status in _STATUSES if status in statuses]
    for values, name, (marker, colour) in zip(
        view.residuals.T, view.components, _COMPONENTS, strict=False
    ):
        table.plot(values, range(len(names)), marker, color=colour, markersize=4, alpha=0.85)
        keys.append(canvas.key(name, colour, marker, markersize=4))
    canvas.style(table, f"Residual ({view.unit})", "Point")
    canvas.name_rows(table, names)
    table.axvline(0, color=canvas.INK, linewidth=0.8, zorder=1)
    table.set_xlim(np.array([-1.1, 1.1]) * max(np.nanmax(np.abs(view.residuals)), _SMALLEST))
    table.locator_params(axis="x", nbins=5)
    canvas.legend(figure, keys)
    worst_first = np.argsort(-np.nansum(view.residuals**2, axis=1))
    marks = [(names[k], view.places[k, 0], view.places[k, 1], colours[k]) for k in worst_first]
    canvas.name_points(plan, marks, away=view.residuals[worst_first, :2])
    return canvas.saved(figure, path)


def _view(fit: Calibration) -> _View:
    points = fit.target
    if fit.helmert.plane:
        labels = "Easting (grid units)", "Northing (grid units)"
        if fit.height_residuals is None:
            return _View(points, labels, fit.residuals, ("east", "north"), "grid units")
        residuals = np.column_stack([fit.residuals, fit.height_residuals])
        return _View(points, labels, residuals, ("east", "north", "height"), "grid units")
    latitude, longitude, height = WGS84.to_geodetic(*columns(points))
    if (np.abs(height) > 20e3).any():
        return _View(points[:, :2], ("X (m)", "Y (m)"), fit.residuals, ("X", "Y", "Z"), "m")
    residuals = np.einsum("nij,nj->ni", local_axes(latitude, longitude), fit.residuals)
    offsets = points - points.mean(axis=0)
    if np.abs(offsets).max() > 1e6:
        places = np.column_stack([longitude, latitude])
        labels = "Longitude (degrees east)", "Latitude (degrees north)"
    else:
        centre = WGS84.to_geodetic(*columns(points.mean(axis=0)))
        places = offsets @ local_axes(*centre[:2])[:2].T / 1e3
        labels = "East of the centre (km)", "North of the centre (km)"
    return _View(places, labels, residuals, ("east", "north", "up"), "m")


def _draw_vectors(axes: Any, view: _View, colours: list[str]) -> None:
    level = view.residuals[:, :2]
    longest = max(np.linalg.norm(level, axis=1).max(), _SMALLEST)
    scale = longest / (0.15 * (np.ptp(view.places, axis=0).max() or 1))
    looks = {"angles": "xy", "scale_units": "xy", "width": 0.003, "minlength": 0, "zorder": 3}
    arrows = axes.quiver(*view.places.T, *level.T, color=colours, scale=scale, **looks)
    axes.scatter(*view.places.T, c=colours, s=14, zorder=4)
    axes.update_datalim(view.places + level / scale)
    axes.margins(0.1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    canvas.style(axes, *view.labels)
    length = float(f"{longest:.0e}")
    text = f"{length:g} {view.unit}"
    axes.quiverkey(arrows, 0.2, 0.025, length, text, labelpos="E", color=canvas.INK)
