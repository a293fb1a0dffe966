"""A receiver's fixes: their scatter, their course in time and their residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.errors import InputError
from framekit._base.files import AnyPath
from framekit.gnss._receiver_fix import MeanPosition, ReceiverFix, centre, tally
from framekit.plot import _canvas as canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SERIES = ("East", "North", "Up")
_GOOD, _DOUBTFUL = canvas.INK, "#c1121f"
_MOST_RESIDUALS = 60_000


def fix(result: ReceiverFix, *, path: AnyPath | None = None) -> Figure:
    """A result of `gnss.position`: scatter about the mean, time series, and residuals by elevation.

    Fixes that are noisy or unchecked are red crosses, and epochs with no fix are red ticks.
    """
    if not isinstance(result, ReceiverFix):
        raise InputError(f"Give the result of gnss.position, not {result!r}.")
    mean, tags = centre(result), result.observations.time
    time = tags[canvas.in_order(tags)]
    name = result.observations.header.marker or "Receiver"
    title = f"{name}, {canvas.period(time)}\nSingle-point fixes: {tally(result.status)}"
    figure = canvas.new_figure(12, 8, title)
    rows: Any = [["scatter", "East"], ["scatter", "North"], ["scatter", "Up"]]
    rows += [["residuals", "count"]]
    panels = figure.subplot_mosaic(rows, width_ratios=[1, 1.35], height_ratios=[1, 1, 1, 1.5])
    good, lost = result.status == "ok", np.isnan(mean.offsets[:, 0])
    size = float(np.clip(40 / np.sqrt(len(good)), 1.0, 4.0))
    dots: dict[str, Any] = {"linestyle": "none", "rasterized": len(good) > 5000}

    def draw(axes: Any, x: Any, y: Any) -> None:
        axes.plot(x[good], y[good], marker="o", ms=size, mew=0, color=_GOOD, alpha=0.7, **dots)
        axes.plot(x[~good], y[~good], marker="x", ms=size + 1.5, color=_DOUBTFUL, **dots)

    draw(panels["scatter"], *mean.offsets.T[:2])
    _finish_scatter(panels["scatter"], mean)
    clock = tags.datetime64
    for label, values in zip(_SERIES, mean.offsets.T, strict=True):
        draw(panels[label], clock, values)
        canvas.style(panels[label], ylabel=f"{label} (m)")
        canvas.time_axis(panels[label], time, labelled=False)
    counts = panels["count"]
    draw(counts, clock, np.where(lost, np.nan, result.count))
    counts.plot(clock[lost], np.zeros(lost.sum()), marker="|", color=_DOUBTFUL, **dots)
    canvas.style(counts, ylabel="Satellites used")
    counts.set_ylim(-0.5, result.count.max() * 1.1)
    counts.locator_params(axis="y", integer=True)
    canvas.time_axis(counts, time, labelled=True)

    keys = _draw_residuals(panels["residuals"], result)
    if (~good & ~lost).any():
        keys.append(canvas.key("in doubt", _DOUBTFUL, "x"))
    if lost.any():
        keys.append(canvas.key("no fix", _DOUBTFUL, "|"))
    canvas.legend(figure, keys)
    return canvas.saved(figure, path)


def _finish_scatter(axes: Any, mean: MeanPosition) -> None:
    radius = np.percentile(np.hypot(*mean.offsets[mean.used].T[:2]), 95)
    angle = np.linspace(0, 2 * np.pi, 181)
    axes.plot(radius * np.cos(angle), radius * np.sin(angle), "--", color="#888888", linewidth=1)
    canvas.style(axes, "East of the mean (m)", "North of the mean (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(f"95% lie within {radius:,.2f} m of the mean", fontsize=9, color=canvas.INK)


def _draw_residuals(axes: Any, result: ReceiverFix) -> list[Any]:
    """Gives the entries for the legend."""
    names, keys = list(result.residuals), []
    every = slice(None, None, 1 + int(result.count.sum()) // _MOST_RESIDUALS)
    for group in canvas.groups(names):
        x, y = (
            np.concatenate([values[names[row]][every] for row in group.rows])
            for values in (result.elevation, result.residuals)
        )
        if (used := np.isfinite(y)).any():
            looks = {"ms": 2, "mew": 0, "alpha": 0.5, "rasterized": True}
            axes.plot(x[used], y[used], "o", color=group.colour, **looks)
            keys.append(canvas.key(group.label, group.colour, "o"))
    canvas.style(axes, "Elevation (°)", "Residual (m)")
    axes.set_xlim(0, 90)
    return keys
