"""The records of a source: one system's table inside, and the views of them that users get."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from framekit import FramekitError, Time
from framekit_plugins.broadcast._columns import Columns, instant
from framekit_plugins.broadcast._screening import screen
from framekit_plugins.broadcast._systems import System

_NOT_FIELDS = ("satellite", "number", "message", "toe", "toc", "file", "line")


@attrs.frozen(eq=False, repr=False)
class Record:
    """One broadcast record, and where it came from.

    `fields` holds its numbers by name, in metres, seconds and radians; one that was blank is
    absent. `set_aside` is the reason why screening refused it, or None.
    """

    satellite: str
    message: str
    toe: Time
    toc: Time
    healthy: bool
    set_aside: str | None
    file: str | None
    line: int | None
    fields: dict[str, float]

    def __str__(self) -> str:
        place = f" ({self.file}, line {self.line})" if self.file else ""
        return f"{self.satellite} {self.message}, toe {self.toe}{place}"

    def __repr__(self) -> str:
        status = f": {self.set_aside}" if self.set_aside else "" if self.healthy else ": unhealthy"
        return f"<Record {self}{status}>"


class Table:
    """The screened records of one system, ordered by satellite and toe."""

    def __init__(self, system: System, columns: Columns, files: Sequence[str]) -> None:
        self.system, self.columns, self._files = system, columns, files
        self.flagged = system.flagged(columns)
        # "No prediction available" is -1 for Galileo, and the index past 6,144 m for the others.
        accuracy = columns.get("accuracy", np.zeros(len(self.flagged)))
        self.unrated = (accuracy < 0) | (accuracy > 6144)
        self.causes = screen(system, columns)
        self.sound = self.causes == ""
        self.motion = system.motion(columns)

    def __len__(self) -> int:
        return len(self.sound)

    def rows(self, satellite: str) -> Any:
        """The rows of one satellite."""
        return np.flatnonzero(self.columns["number"] == int(satellite[1:]))

    def record(self, row: int) -> Record:
        """One row, for the user."""
        values = {name: column[row].item() for name, column in self.columns.items()}
        return Record(
            satellite=values["satellite"],
            message=values["message"],
            toe=instant(values["toe"]).to(self.system.scale),
            toc=instant(values["toc"]).to(self.system.scale),
            healthy=not self.flagged[row],
            set_aside=self.causes[row] or None,
            file=self._files[values["file"]] or None,
            line=values["line"] or None,
            fields={k: v for k, v in values.items() if k not in _NOT_FIELDS and not math.isnan(v)},
        )

    def flat(self) -> Columns:
        """All rows, with the columns of `Records.to_dataframe`."""
        columns = self.columns
        return {
            "satellite": columns["satellite"],
            "message": columns["message"],
            "toe_gps": instant(columns["toe"]).datetime64,
            "toc_gps": instant(columns["toc"]).datetime64,
            "healthy": ~self.flagged,
            "set_aside": np.where(self.sound, np.array(None), self.causes),
            "file": np.array(self._files, dtype=object)[columns["file"]],
            "line": columns["line"],
            **{name: column for name, column in columns.items() if name not in _NOT_FIELDS},
        }


class Records(Sequence[Record]):
    """Every record that was read, whether it may serve or not, by satellite and toe."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables = tables
        self._starts = [0, *itertools.accumulate(map(len, tables))]

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, index: Any) -> Any:
        place = range(len(self))[index]
        if isinstance(place, range):
            return [self[k] for k in place]
        which = bisect.bisect_right(self._starts, place) - 1
        return self._tables[which].record(place - self._starts[which])

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each record. Its times are GPS time."""
        try:
            import pandas
        except ImportError:
            raise FramekitError("A DataFrame needs pandas. Run 'pip install pandas'.") from None
        frames = [pandas.DataFrame(table.flat()) for table in self._tables]
        return pandas.concat(frames, ignore_index=True) if frames else pandas.DataFrame()

    def __repr__(self) -> str:
        return f"<Records: {len(self)}>"
