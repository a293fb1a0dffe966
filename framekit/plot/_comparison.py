"""The differences between two orbit sources."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError
from framekit._base.files import AnyPath
from framekit.orbits._compare import Comparison
from framekit.orbits._look import satellites_text
from framekit.plot import _canvas as canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = {"radial": "Radial", "along": "Along-track", "cross": "Cross-track", "distance": "3D"}


def comparison(result: Comparison, *, path: AnyPath | None = None) -> Figure:
    """The residuals over time, and each satellite's RMS, for a result of `compare`.

    Where a few values dwarf the rest, the axis turns logarithmic beyond the usual size.
    """
    if not isinstance(result, Comparison):
        raise InputError(f"Give the result of fk.compare, not {result!r}.")
    names, order = result.satellites, canvas.in_order(result.time)
    time = result.time[order]
    title = f"Source minus reference: {satellites_text(names)}, {canvas.period(time)}"
    figure = canvas.new_figure(13, max(canvas.rows_height(len(names)) + 1.5, 8), title)
    panels = figure.subplot_mosaic([[name, "rms"] for name in _PANELS], width_ratios=[3, 1])
    colours, keys = canvas.colours_and_keys(names, result._systems)
    for name, label in _PANELS.items():
        axes, values = panels[name], getattr(result, name)[:, order]
        canvas.style(axes, ylabel=f"{label} (m)")
        for series, colour in zip(values, colours, strict=True):
            joined = ~np.isnan(np.diff(series))
            canvas.draw_path(axes, time.datetime64, series, joined, colour, len(names))
        _fit_scale(axes, "y", values)
        canvas.time_axis(axes, time, labelled=name == "distance")
    panels["distance"].set_ylim(bottom=0)

    bars, statistics = panels["rms"], result.by_satellite
    rows = [row for group in canvas.groups(names, result._systems) for row in group.rows]
    rms, most = np.array([(statistics[names[r]].rms, statistics[names[r]].max) for r in rows]).T
    bars.barh(range(len(rows)), rms, height=0.7, color=[colours[row] for row in rows])
    bars.plot(most, range(len(rows)), "|", color=canvas.INK, markersize=5)
    canvas.style(bars, "3D RMS (m)", "Satellite")
    canvas.name_rows(bars, [names[row] for row in rows])
    _fit_scale(bars, "x", most)
    bars.set_xlim(left=0)
    canvas.legend(figure, [*keys, canvas.key("largest 3D difference", canvas.INK, "|")])
    return canvas.saved(figure, path)


def _fit_scale(axes: Any, axis: str, values: FloatArray) -> None:
    """Keep the usual values readable beside outliers, without hiding those."""
    sizes = np.abs(values[~np.isnan(values)])
    usual = np.percentile(sizes, 75) if sizes.size else 0
    if 0 < 50 * usual < sizes.max(initial=0):
        linear, label = 10 ** np.ceil(np.log10(usual)), getattr(axes, f"get_{axis}label")()
        axes.set(**{f"{axis}label": f"{label}\nlogarithmic beyond {linear:g}"})
        getattr(axes, f"set_{axis}scale")("symlog", linthresh=linear)
        getattr(axes, f"{axis}axis").set_major_formatter("{x:g}")
        axes.locator_params(axis=axis, numticks=9 if axis == "y" else 5)
