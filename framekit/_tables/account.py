"""Account: what a conversion did to which lines, gathered block by block."""

from __future__ import annotations

import sys
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from framekit._base.errors import FramekitWarning
from framekit._graph.state import State
from framekit._graph.step import Step, accuracy_text

Lines = NDArray[np.int64]

_MOST_RUNS = 12
_MOST_CAUSES = 50


def points_text(count: int) -> str:
    """A number of points, in words."""
    return f"{count:,} point{'s' * (count != 1)}"


@attrs.define
class Tally:
    """A count of lines, which remembers the first few runs of them."""

    count: int = 0
    _runs: list[list[int]] = attrs.Factory(list)

    def add(self, lines: Lines) -> Tally:
        """Count these lines, which are in order."""
        self.count += len(lines)
        if len(lines):
            breaks = np.flatnonzero(np.diff(lines) != 1)
            runs = np.c_[lines[np.r_[0, breaks + 1]], lines[np.r_[breaks, -1]]]
            merged: list[list[int]] = []
            for first, last in sorted(self._runs + runs[: _MOST_RUNS + 1].tolist()):
                if merged and merged[-1][1] + 1 >= first:
                    merged[-1][1] = max(last, merged[-1][1])
                else:
                    merged.append([first, last])
            self._runs = merged[: _MOST_RUNS + 1]
        return self

    def __str__(self) -> str:
        runs = [f"{a}" if a == b else f"{a}-{b}" for a, b in self._runs[:_MOST_RUNS]]
        more = " and more" if self._runs[_MOST_RUNS:] else ""
        return f"line{'s' * (self.count > 1)} {', '.join(runs)}{more}"


class Account:
    """The steps, the worst accuracy and the warnings of all blocks of the file `name`."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.rows = 0
        self.converted = 0
        self._worst = 0.0
        self._steps: dict[Step, Tally] = {}
        self._remarks: dict[str, Tally] = {}
        self._warned: dict[str, tuple[int, int | None]] = {}

    def record(self, state: State, lines: Lines) -> None:
        """Take note of the provenance of points from these lines."""
        done = ~np.isnan(state.position[:, 0])
        total = np.zeros(len(lines))
        for step in state.provenance:
            served = done if step.points is None else done & step.points
            total[served] += np.inf if step.accuracy is None else step.accuracy
            if served.any():
                self._steps.setdefault(attrs.evolve(step, points=None), Tally()).add(lines[served])
        self.converted += int(done.sum())
        self._worst = max(self._worst, total.max(initial=0.0))

    def remark(self, cause: str, lines: Lines) -> None:
        """Keep a warning about exactly these lines."""
        if len(lines):
            self._remarks.setdefault(cause, Tally()).add(lines)

    def keep(self, warning: Warning | str, lines: Lines | None = None) -> None:
        """Keep a warning that was issued, perhaps in transforming the points of these lines."""
        cause, count, first = str(warning), 0, None
        if isinstance(warning, FramekitWarning) and warning.point is not None and lines is not None:
            cause, count, first = warning.cause, warning.count or 1, int(lines[warning.point])
        if cause not in self._warned and len(self._warned) >= _MOST_CAUSES:
            cause = "There are more warnings than can be listed."
        before, earliest = self._warned.get(cause, (0, first))
        self._warned[cause] = (before + count, min(filter(None, (first, earliest)), default=None))

    def warnings(self) -> Iterator[str]:
        """One message for each cause."""
        for cause, (count, first) in self._warned.items():
            more = f" (the first of {count:,} points)" if count > 1 else ""
            yield cause if first is None else f"{self._name}, line {first}{more}: {cause}"
        for cause, tally in self._remarks.items():
            rows = f" ({tally.count:,} rows)" if tally.count > 1 else ""
            yield f"{self._name}, {tally}{rows}: {cause}"

    def facts(self) -> Iterator[tuple[str, str]]:
        """The lines of the summary that say how the points were transformed."""
        for step, tally in self._steps.items():
            text = f"{step.name} [{accuracy_text(step.accuracy)}]"
            if tally.count < self.converted:
                text += f" for {points_text(tally.count)}, {tally}"
            yield "Operation", text
            yield from (("", note) for note in step.notes)
        grids = dict.fromkeys(grid for step in self._steps for grid in step.grids)
        yield "Grids", ", ".join(grids) or "none"
        if self.converted:
            worst = accuracy_text(None if np.isinf(self._worst) else self._worst)
            note = ", the sum over the operations at the worst point" if self._worst else ""
            yield "Accuracy", worst.removeprefix("accuracy ") + note * ("unknown" not in worst)


def versions() -> str:
    """The versions of framekit, and of the geodetic libraries and data that are in use."""
    from importlib.metadata import version

    import framekit

    found = [f"framekit {framekit.__version__}"]
    if pyproj := sys.modules.get("pyproj"):
        epsg = pyproj.database.get_database_metadata("EPSG.VERSION")
        found += [f"pyproj {pyproj.__version__}", f"PROJ {pyproj.proj_version_str}", f"EPSG {epsg}"]
    for module, package in (("erfa", "pyerfa"), ("astropy_iers_data", "astropy-iers-data")):
        if module in sys.modules:
            found.append(f"{package} {version(package)}")
    return ", ".join(found)
