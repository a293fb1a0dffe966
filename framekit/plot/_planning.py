"""The pictures of a Plan: the sky plot, and the visibility chart with count and DOP."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from framekit._base.errors import InputError
from framekit._base.files import AnyPath
from framekit._geometry.dop import DOP
from framekit.orbits._look import Plan, near
from framekit.orbits._passes import spells
from framekit.plot import _canvas as canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HIDDEN, _NO_DATA = "#e3e6ea", "#b8b8b8"
_DOP_COLOURS = ("#222222", "#7f3c8d", "#11a579", "#e68310", "#a5aab0")
_HIGHEST_DOP = 10
_FEW = 40  # satellites


def sky(plan: Plan, *, path: AnyPath | None = None) -> Figure:
    """The satellites' paths across the sky, for a result of `Observer.plan`."""
    sheet = _Sheet(plan)
    return sheet.draw([["sky"]], (7.5, 8.2), path)


def visibility(plan: Plan, *, path: AnyPath | None = None) -> Figure:
    """When each satellite is up, with the count and DOP, for a result of `Observer.plan`."""
    sheet = _Sheet(plan)
    heights = [sheet.bars_height, 1.4, 1.6]
    layout = [["bars"], ["count"], ["dop"]]
    return sheet.draw(layout, (10, sum(heights) + 1.6), path, height_ratios=heights)


def overview(plan: Plan, path: AnyPath) -> Figure:
    """The sky plot and the visibility chart on one sheet."""
    sheet = _Sheet(plan)
    if len(sheet.time) < 2:
        return sky(plan, path=path)
    if len(sheet.names) <= _FEW:
        layout = [["sky", "bars"], ["sky", "count"], ["sky", "dop"]]
        heights = [sheet.bars_height, 1.1, 1.3]
        return sheet.draw(layout, (12, max(sum(heights) + 1, 6.8)), path, height_ratios=heights)
    layout = [["sky", "bars"], ["count", "bars"], ["dop", "bars"]]
    size = (15, max(sheet.bars_height + 1.4, 11))
    return sheet.draw(layout, size, path, height_ratios=[4, 1, 1])


class _Sheet:
    """Draws the panels that a layout names. Each array has a row for each satellite."""

    def __init__(self, plan: Plan) -> None:
        if not isinstance(plan, Plan):
            raise InputError(f"Give the result of Observer.plan, not {plan!r}.")
        self.plan, self.names = plan, plan.look.satellites
        self.order = canvas.in_order(plan.time.reshape(-1))
        self.time = plan.time.reshape(-1)[self.order]
        self.azimuth, self.elevation, self.visible = (
            values.reshape(len(self.names), -1)[:, self.order]
            for values in (plan.look.azimuth, plan.look.elevation, plan.look.visible)
        )
        self.groups = canvas.groups(self.names, plan._systems)
        self.marks: list[tuple[str, float, float, str]] = []
        self.bars_height = canvas.rows_height(len(self.names)) + 0.6

    def draw(
        self, layout: Any, size: tuple[float, float], path: AnyPath | None, **ratios: Any
    ) -> Figure:
        title = f"Site {self.plan.observer}\n{canvas.period(self.time)}"
        figure = canvas.new_figure(*size, title + canvas.gaps_note(self.names, self.elevation))
        self.colours, self.keys = canvas.colours_and_keys(self.names, self.plan._systems)
        polar: Any = {"sky": {"projection": "polar"}} if layout[0][0] == "sky" else None
        panels = figure.subplot_mosaic(layout, per_subplot_kw=polar, **ratios)
        if "sky" in panels:
            self._sky(panels["sky"])
        if "bars" in panels:
            self._chart(panels["bars"], panels["count"], panels["dop"])
        if self.keys:
            canvas.legend(figure, self.keys)
        if "sky" in panels:
            canvas.name_points(panels["sky"], self.marks)
        return canvas.saved(figure, path)

    def _sky(self, axes: Any) -> None:
        around = np.linspace(0, 360, 1441)
        skyline = self.plan.observer.lowest_elevation(around)
        rim = 90 - min(skyline.min(), 0)
        axes.fill_between(np.radians(around), 90 - skyline, rim, color=_HIDDEN, lw=0, zorder=0)
        theta, radius = np.radians(self.azimuth), 90 - self.elevation
        for row, colour in enumerate(self.colours):
            shown = np.where(self.visible[row], radius[row], np.nan)
            joined = near(self.azimuth[row], 90 - shown, 30)
            canvas.draw_path(axes, theta[row], shown, joined, colour, len(self.names))
        first = self.visible.argmax(axis=1)
        early = self.visible[:, 0]
        late = self.visible.any(axis=1) & ~early & (len(self.names) <= _FEW)
        for rows, label, face in ((early, "at the start", None), (late, "first seen", "white")):
            looks = {"markersize": 5, "markerfacecolor": face}
            for row in np.flatnonzero(rows).tolist():
                spot = theta[row, first[row]], radius[row, first[row]]
                axes.plot(*spot, "o", color=self.colours[row], zorder=4, clip_on=False, **looks)
                self.marks.append((self.names[row], *spot, self.colours[row]))
            if rows.any():
                self.keys.append(canvas.key(label, canvas.INK, "o", **looks))
        if 90 - skyline.max() < rim:
            self.keys.append(canvas.key("hidden sky", _HIDDEN, "s", markersize=9))
        axes.set(theta_zero_location="N", theta_direction=-1, rlabel_position=0)
        points = {0: "N", 90: "E", 180: "S", 270: "W"}
        axes.set_thetagrids(range(0, 360, 30), [points.get(a, f"{a}°") for a in range(0, 360, 30)])
        axes.set_rgrids([15, 30, 45, 60, 75], ["", "60°", "", "30°", ""])
        axes.set_rlim(0, rim)
        canvas.style(axes, "Azimuth round the rim, elevation on the rings (degrees)")

    def _chart(self, bars: Any, count: Any, dop: Any) -> None:
        if not self.time[-1] > self.time[0]:
            raise InputError("A visibility chart needs a plan for two or more times.")
        for axes, label in ((bars, "Satellite"), (count, "Number visible"), (dop, "DOP")):
            canvas.style(axes, ylabel=label)
            canvas.time_axis(axes, self.time, labelled=axes.get_subplotspec().is_last_row())
        dates = self.time.datetime64
        self._bars(bars, dates)
        self._count(count, dates)
        self._dop(dop, dates)

    def _bars(self, axes: Any, dates: Any) -> None:
        # Each sample stands for the time halfway to its neighbours.
        edges = np.concatenate([dates[:1], dates[:-1] + np.diff(dates) / 2, dates[-1:]])
        rows = [row for group in self.groups for row in group.rows]
        unknown = np.isnan(self.elevation)
        for flags, colours, half in (
            (unknown, [_NO_DATA] * len(rows), 0.12),
            (self.visible, self.colours, 0.34),
        ):
            for place, row in enumerate(rows):
                spans = [(edges[a], edges[b + 1] - edges[a]) for a, b in spells(flags[row])]
                if spans:
                    axes.broken_barh(spans, (place - half, 2 * half), color=colours[row], lw=0)
        canvas.name_rows(axes, [self.names[row] for row in rows])
        if unknown.any():
            self.keys.append(canvas.key("no data", _NO_DATA))

    def _count(self, axes: Any, dates: Any) -> None:
        """Stacked by constellation, where the legend's colours are those of constellations."""
        counts, colours = [self.visible.sum(axis=0)], ["#8296aa"]
        if len(self.groups) > 1 and len(self.names) > len(canvas.PALETTE):
            counts = [self.visible[group.rows].sum(axis=0) for group in self.groups]
            colours = [group.colour for group in self.groups]
        axes.stackplot(dates, counts, colors=colours, step="mid", alpha=0.8, linewidth=0)
        axes.set_ylim(0, np.max(self.plan.count) * 1.05 + 0.5)
        axes.locator_params(axis="y", integer=True, nbins=5)

    def _dop(self, axes: Any, dates: Any) -> None:
        values = np.array([np.ravel(getattr(self.plan, name))[self.order] for name in DOP._fields])
        if np.isnan(values).all():
            note = "No DOP: too few satellites to fix a position"
            axes.text(0.5, 0.5, note, transform=axes.transAxes, ha="center", color=canvas.INK)
            axes.set_yticks([])
            return
        for name, series, colour in zip(DOP._fields, values, _DOP_COLOURS, strict=True):
            axes.plot(dates, series, color=colour, linewidth=1, label=name.upper())
        # Spikes run off the top, so that they do not flatten the values that matter.
        axes.set_ylim(0, 1.05 * min(np.nanmax(values), max(_HIGHEST_DOP, np.nanmedian(values[0]))))
        looks = {"ncols": 5, "fontsize": 8, "frameon": False, "borderaxespad": 0}
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), **looks)
