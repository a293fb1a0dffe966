"""What the pictures share: the figure, its file, colours, legends and labels.

Any text may hold a name from a file, so none is read as a formula, and control characters are
written out.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from framekit._base.arrays import BoolArray, FloatArray
from framekit._base.errors import InputError, import_extra, listing, printable
from framekit._base.files import AnyPath, whole_file
from framekit._time.instant import Time
from framekit.orbits._look import Systems, by_system
from framekit.orbits._systems import system_rank

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The first six are from Okabe and Ito's palette for colour-blind readers.
PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#7f3c8d", "#8c6d31", "#7a9a01", "#444444"),
)
_OWN_COLOURS = 7  # the built-in constellations
INK, FAINT = "#333333", "#dddddd"
_MOST_LABELS = 300
_MOST_ROWS = 160


class Group(NamedTuple):
    """A constellation, and which of the satellites belong to it."""

    label: str
    colour: str
    rows: list[int]


def new_figure(width: float, height: float, title: str) -> Figure:
    """A figure of that size in inches. It is made without pyplot, so no window is involved."""
    made: Figure = import_extra("matplotlib.figure", "plot").Figure(
        figsize=(width, height), dpi=110, layout="constrained"
    )
    made.suptitle(printable(title), fontsize=12, color=INK, parse_math=False)
    return made


def saved(figure: Figure, path: AnyPath | None) -> Figure:
    """The figure, written to `path` if there is one."""
    if path is not None:
        kind = Path(path).suffix[1:].lower()
        if kind not in figure.canvas.get_supported_filetypes():
            raise InputError(f"Cannot tell the format of {path}. End it in .png, .svg or .pdf.")
        with whole_file(path) as draft:
            figure.savefig(draft, format=kind)
    return figure


def groups(satellites: Sequence[str], systems: Systems | None = None) -> list[Group]:
    """The constellations in their customary order. Each known one always has the same colour."""
    spare = itertools.cycle(PALETTE[_OWN_COLOURS:])
    found = []
    for system, rows in (systems or by_system(satellites)).items():
        rank = system_rank(system)[0]
        found.append(Group(system, PALETTE[rank] if rank < _OWN_COLOURS else next(spare), rows))
    return found


def colours_and_keys(
    satellites: Sequence[str], systems: Systems | None = None
) -> tuple[list[str], list[Any]]:
    """Each satellite's colour, and the entries for a legend.

    Many satellites of several constellations take their constellation's colour. Otherwise they
    take turns through the palette, and if it repeats only the names on the paths tell them apart.
    """
    found, few = groups(satellites, systems), len(satellites) <= len(PALETTE)
    colours = [PALETTE[row % len(PALETTE)] for row in range(len(satellites))]
    if few:
        return colours, list(map(key, satellites, colours))
    if len(found) == 1:
        return colours, []
    by_row = {row: group.colour for group in found for row in group.rows}
    return [by_row[row] for row in sorted(by_row)], [key(g.label, g.colour) for g in found]


def gaps_note(satellites: Sequence[str], values: FloatArray) -> str:
    """A line for a title that names the satellites with NaN in their row of values, if any."""
    lacking = np.compress(np.isnan(values).any(axis=1), satellites)
    return f"\nGaps in the data of {listing(lacking, 6)}" if len(lacking) else ""


def style(axes: Any, xlabel: str = "", ylabel: str = "") -> None:
    """Label a pair of axes, and tone down their frame and grid."""
    axes.set_xlabel(printable(xlabel), fontsize=9, color=INK, parse_math=False)
    axes.set_ylabel(printable(ylabel), fontsize=9, color=INK, parse_math=False)
    axes.tick_params(labelsize=8, colors=INK, length=2)
    axes.grid(color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[:].set_color("#aaaaaa")


def time_axis(axes: Any, time: Time, *, labelled: bool) -> None:
    """Make the x axis run over these times, which are in order."""
    dates = import_extra("matplotlib.dates", "plot")

    locator = dates.AutoDateLocator(tz="UTC")
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, "UTC", show_offset=False))
    margin = 0 if time[-1] > time[0] else 60
    axes.set_xlim((time[0] - margin).datetime64, (time[-1] + margin).datetime64)
    axes.set_xlabel(f"Time ({time.scale})" if labelled else "")
    axes.tick_params(labelbottom=labelled)


def in_order(time: Time) -> Any:
    """The indexes that put a 1-D Time in order, and leave out any that is NaN."""
    day, fraction = time.to("TAI").julian_date
    return np.lexsort((fraction, day))[: np.isfinite(fraction).sum()]


def period(time: Time) -> str:
    """The first and last of times in order, to the second."""
    first, last = (time[k].iso[:19].replace("T", " ") for k in (0, -1))
    until = "" if first == last else f" to {last.removeprefix(first[:11])}"
    return f"{first}{until} {time.scale}"


def key(label: str, colour: str, marker: str = "", **looks: Any) -> Any:
    """An entry for a legend: a line, or else a marker."""
    from matplotlib.lines import Line2D

    line: Any = "none" if marker else "-"
    return Line2D([], [], label=label, color=colour, marker=marker, linestyle=line, lw=2.5, **looks)


def legend(figure: Figure, keys: Sequence[Any]) -> None:
    """One legend below the whole figure."""
    across = int(figure.get_figwidth() / 1.35)
    looks: Any = {"loc": "outside lower center", "ncols": across, "frameon": False, "fontsize": 9}
    # The labels are set afterwards, since a legend leaves out any that starts with an underscore.
    made = figure.legend(keys, ["key"] * len(keys), **looks)
    for text, entry in zip(made.get_texts(), keys, strict=True):
        text.set(text=printable(entry.get_label()), parse_math=False)


def draw_path(
    axes: Any, x: FloatArray, y: FloatArray, joined: BoolArray, colour: str, crowd: int
) -> None:
    """One of `crowd` paths: lines between the neighbours that are `joined`, and lone dots."""
    width, alpha = (1.6, 1.0) if crowd <= 10 else (1.1, 0.7) if crowd <= 40 else (0.7, 0.35)
    lone = ~(np.append(joined, False) | np.insert(joined, 0, False)) & ~np.isnan(y)
    cuts = np.flatnonzero(~joined) + 1
    x = np.insert(x, cuts, x[cuts])
    y, lone = np.insert(y, cuts, np.nan), np.insert(lone, cuts, False)
    dots = {"marker": ".", "markersize": 3, "markevery": lone.tolist()} if lone.any() else {}
    axes.plot(x, y, color=colour, linewidth=width, alpha=alpha, **dots)


def rows_height(count: int) -> float:
    """The inches that `name_rows` needs."""
    return 0.095 * min(count, _MOST_ROWS)


def name_rows(axes: Any, names: Sequence[str]) -> None:
    """Give the y axis a row for each name, from the top. Of very many, only some are written."""
    rows, size = range(0, len(names), -(-len(names) // _MOST_ROWS)), 8 if len(names) <= 12 else 6.5
    axes.set_yticks(rows, [printable(names[row]) for row in rows], fontsize=size, parse_math=False)
    axes.set_ylim(len(names) - 0.3, -0.7)
    axes.grid(axis="y", color="#f0f0f0")


def name_points(
    axes: Any, points: Iterable[tuple[str, float, float, str]], away: Any = None
) -> None:
    """Write each name, in its colour, beside its x and y where it covers no other.

    The first have first choice, and a name with no room is left out. `away` has a direction for
    each name to avoid. Call this last: it needs the final layout.
    """
    from matplotlib.patheffects import withStroke

    axes.figure.draw_without_rendering()
    listed = [(printable(name), x, y, colour) for name, x, y, colour in points][:_MOST_LABELS]
    spots = [axes.transData.transform(point[1:3]) * 72 / axes.figure.dpi for point in listed]
    taken = np.array([[*spot, 2.5, 2.5] for spot in spots])  # centres and half sizes, in points
    corners = axes.bbox.get_points() * 72 / axes.figure.dpi
    sides = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
    for k, ((name, x, y, colour), spot) in enumerate(zip(listed, spots, strict=True)):
        half = np.array([2.5 * len(name), 4.0])
        choices = sides if away is None else sides[np.argsort(sides @ away[k] > 0, kind="stable")]
        for offset in choices * (half + 3):
            centre = spot + offset
            inside = (centre - half > corners[0]).all() and (centre + half < corners[1]).all()
            if inside and (np.abs(taken[:, :2] - centre) > taken[:, 2:] + half).any(axis=1).all():
                taken = np.vstack([taken, [*centre, *half]])
                axes.annotate(
                    name,
                    (x, y),
                    xytext=offset,
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    fontsize=7.5,
                    color=colour,
                    zorder=6,
                    parse_math=False,
                    in_layout=False,
                    path_effects=[withStroke(linewidth=2.5, foreground="white")],
                )
                break
