"""TimeColumn: a time or an epoch for each row, where the route needs one."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framekit._base.errors import FramekitError, InputError, warn
from framekit._graph.route import Route
from framekit._tables.coordinates import Coordinates
from framekit._tables.numbers import Notation
from framekit._tables.table import Block, Table
from framekit._time.instant import Time

_NAME = re.compile(r"(epoch)|time(?:[ _(\[]+(utc|tai|tt|ut1|gps|gal|bdt|glo)[)\]]?)?", re.I)


@attrs.frozen
class TimeColumn:
    """The column "epoch" of decimal years, or "time" of ISO times, which fills that `option`."""

    table: Table
    index: int
    name: str
    option: str
    scale: str

    @classmethod
    def find(
        cls, coordinates: Coordinates, route: Route, options: Mapping[str, Any], scale: str | None
    ) -> TimeColumn | None:
        """The column that gives what the route needs and the options do not."""
        named = [(k, m) for k, name in enumerate(coordinates.names) if (m := _NAME.fullmatch(name))]
        needs = route.needs if named else ()
        for index, match in sorted(named, key=lambda item: not item[1][1]):
            option = "epoch" if match[1] else "time"
            if option not in needs and ("epoch" not in needs or "time" in needs):
                continue
            if given := {"time", "epoch" if "time" not in needs else "time"} & set(options):
                warn(f"--{min(given)} holds for all rows, so the column {match[0]!r} is not used.")
                return None
            if scale and match[2] and scale.upper() != match[2].upper():
                raise InputError(f"--scale {scale} contradicts the column {match[0]!r}.")
            return cls(coordinates.table, index, match[0], option, match[2] or scale or "UTC")
        return None

    def read(self, block: Block, rows: Any) -> dict[str, Any]:
        """The option for these rows of a block."""
        cells = np.array(block.columns[self.index], object)[rows].tolist()
        try:
            return {self.option: self._values(cells)}
        except (FramekitError, ValueError):
            for line, cell in zip(np.array(block.lines)[rows].tolist(), cells, strict=True):
                try:
                    self._values([cell])
                except (FramekitError, ValueError) as error:
                    raise self.table.error(f"{self.name}: {error}", line) from None
            raise

    def _values(self, cells: Sequence[str]) -> Any:
        if self.option == "time":
            return Time(cells, self.scale)
        years, _ = Notation(".").column(cells)
        if not ((years >= 1800) & (years <= 2200)).all():
            raise ValueError(f"{cells[0][:40]!r} is not a decimal year such as 2024.5.")
        return years

    def __str__(self) -> str:
        scale = f", in {self.scale.upper()}" if self.option == "time" else ""
        return f"from the column {self.name!r}{scale}"
