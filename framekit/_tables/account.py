"""Account: what a conversion did to which lines, gathered block by block."""

from __future__ import annotations

import contextlib
import re
import sys
import warnings
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from framekit._base.errors import FramekitWarning
from framekit._graph.state import State
from framekit._graph.step import Step, accuracy_text

Lines = NDArray[np.int64]

_FIGURE = re.compile(r"\d{4}-\d\d-\d\d[T\d:.]*|\d+\.\d+|[\d,]+(?= (?:[mck]?m|ppm|s|years?|of)\b)")
_MOST_RUNS = 12
_MOST_CAUSES = 50
_MOST_NOTES = 12


def points_text(count: int) -> str:
    """A number of points, in words."""
    return f"{count:,} point{'s' * (count != 1)}"


@attrs.define
class Tally:
    """A count of lines, which remembers the first few runs of them."""

    word: str = "line"
    count: int = 0
    _runs: list[list[int]] = attrs.Factory(list)

    def add(self, lines: Lines) -> Tally:
        """Count these lines, which are in order."""
        self.count += len(lines)
        if len(lines):
            breaks = np.flatnonzero(np.diff(lines) > 1)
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
        several = len(runs) > 1 or "-" in "".join(runs)
        more = " and more" if self._runs[_MOST_RUNS:] else ""
        return f"{self.word}{'s' * several} {', '.join(runs)}{more}"


@attrs.define
class _Use:
    """One operation over all blocks, whose accuracy and notes may differ from block to block."""

    worst: Step
    tally: Tally = attrs.Factory(Tally)
    notes: dict[str, None] = attrs.Factory(dict)
    grids: dict[str, None] = attrs.Factory(dict)

    def add(self, step: Step, lines: Lines, word: str) -> None:
        if step.accuracy is None or step.accuracy > (self.worst.accuracy or 0.0):
            self.worst = self.worst if self.worst.accuracy is None else step
        self.tally.word = word
        self.tally.add(lines)
        self.grids |= dict.fromkeys(step.grids)
        self.notes |= dict.fromkeys(step.notes[: max(_MOST_NOTES - len(self.notes), 0)])


class Account:
    """The steps, the worst accuracy and the warnings of all blocks of the file `name`."""

    def __init__(self, name: str) -> None:
        self._name, self.word = name, "line"
        self.rows = 0
        self.converted = 0
        self._worst = 0.0
        self._steps: dict[tuple[str, str, str], _Use] = {}
        self._remarks: dict[str, Tally] = {}
        self._warned: dict[str, tuple[str, int, int | None]] = {}

    def record(self, state: State, lines: Lines) -> None:
        """Take note of the provenance of points from these lines."""
        done = ~np.isnan(state.position[:, 0])
        total = np.zeros(len(lines))
        for step in state.provenance:
            taken = done if step.points is None else done & step.points
            if step.accuracy != 0:
                np.add(total, step.accuracy or np.inf, out=total, where=taken)
            if taken.any():
                use = self._steps.setdefault((step.source, step.target, step.name), _Use(step))
                use.add(step, lines[taken], self.word)
        self._worst = max(self._worst, total.max(initial=0.0))

    def remark(self, cause: str, lines: Lines) -> None:
        """Keep a warning about exactly these lines."""
        if len(lines):
            self._remarks.setdefault(cause, Tally(self.word)).add(lines)

    def keep(self, warning: Warning | str, lines: Lines | None = None) -> None:
        """Keep a warning that was issued, perhaps in transforming the points of these lines."""
        cause, count, first = str(warning), 0, None
        if isinstance(warning, FramekitWarning) and warning.point is not None and lines is not None:
            cause, count, first = warning.cause, warning.count or 1, int(lines[warning.point])
        # From block to block, one cause comes with other figures in it.
        key = cause if lines is None else _FIGURE.sub("#", cause)
        if key not in self._warned and len(self._warned) >= _MOST_CAUSES:
            key = cause = "There are more warnings than can be listed."
        cause, before, earliest = self._warned.get(key, (cause, 0, first))
        first = min(filter(None, (first, earliest)), default=None)
        self._warned[key] = cause, before + count, first

    @contextlib.contextmanager
    def listening(self, lines: Lines | None = None) -> Iterator[None]:
        """Keep the warnings issued in this block, in place of showing them."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", FramekitWarning)
            warnings.showwarning = lambda message, *_, **__: self.keep(message, lines)
            yield

    def warnings(self) -> Iterator[str]:
        """One message for each cause."""
        for cause, count, first in self._warned.values():
            more = f" (the first of {count:,} points)" if count > 1 else ""
            yield cause if first is None else f"{self._name}, {self.word} {first}{more}: {cause}"
        for cause, tally in self._remarks.items():
            rows = f" ({tally.count:,} rows)" if tally.count > 1 else ""
            yield f"{self._name}, {tally}{rows}: {cause}"

    def facts(self) -> Iterator[tuple[str, str]]:
        """The lines of the summary that say how the points were transformed."""
        for use in self._steps.values():
            step, tally = use.worst, use.tally
            text = f"{step.name} [{accuracy_text(step.accuracy)}]"
            if tally.count < self.converted:
                text += f" for {points_text(tally.count)}, {tally}"
            yield "Operation", text
            yield from (("", note) for note in use.notes)
        grids = dict.fromkeys(grid for use in self._steps.values() for grid in use.grids)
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
