"""Where the new coordinates stand among the columns that pass through, and what they are called."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TypeVar

from framekit._graph.frames import Frame
from framekit._tables.coordinates import Coordinates
from framekit._tables.names import has_height, is_plain

Item = TypeVar("Item")


class Arrangement:
    """The output's columns: the input's, with those that are `made` in place of its coordinates.

    They all stand where the first coordinate stood, unless `places` gives each the input column
    that it replaces. A passed column that is `outdated`, or has the name of a new one, is renamed.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        made: Sequence[str],
        outdated: Collection[int],
        places: Sequence[int] | None = None,
    ) -> None:
        count, used = len(coordinates.names), coordinates.used
        keys = [(k, 0) for k in range(count)]
        keys += [(place, k + 1) for k, place in enumerate(places or [min(used)] * len(made))]
        self._order = sorted((k for k in range(len(keys)) if k not in used), key=keys.__getitem__)
        self._count, taken = count, {name.lower() for name in made}
        passed = [
            f"input_{name}" if name.lower() in taken or k in outdated else name
            for k, name in enumerate(coordinates.names)
        ]
        self.names = self.merged(passed, made)

    def merged(self, given: Sequence[Item], made: Sequence[Item]) -> list[Item]:
        """An item for each output column, from one for each input column and each new one."""
        items = [*given, *made]
        return [items[k] for k in self._order]

    def place_of(self, given: int | None) -> int | None:
        """The output column of an input one."""
        return self._order.index(given) if given in self._order else None

    def place_of_made(self, made: int) -> int:
        """The output column of a new one."""
        return self._order.index(self._count + made)


def as_input(coordinates: Coordinates, target: Frame, count: int) -> tuple[list[str], list[int]]:
    """Names and places for `count` axes of the target, in the input's own order.

    A northing stands where the latitude did. A name stays if it is still true.
    """
    source, columns = coordinates.frame, coordinates.columns
    if has_height(source) != has_height(target):
        places = sorted(columns)
    else:
        crossed = (source.kind == "geographic") != (target.kind == "geographic")
        places = [columns[1], columns[0], *columns[2:]] if crossed else list(columns)
    places += [max(places)] * (count - len(places))
    names = list(target.axes[:count])
    for axis, index in enumerate(columns[:count]):
        same = (source.axes[axis], source.units[axis]) == (target.axes[axis], target.units[axis])
        if same and is_plain(coordinates.names[index]):
            names[axis] = coordinates.names[index]
    return names, places[:count]
