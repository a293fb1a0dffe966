"""The sources that OEM and OPM files make."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import framekit as fk
from framekit.plugin import Document, Segment, TabulatedSource, listing, muted, warn
from framekit_plugins.ccsds import _kvn, _xml
from framekit_plugins.ccsds._block import Block, Fields, distinct
from framekit_plugins.ccsds._segments import Segments

# An error of interpolation gives a warning if it is above both of these.
_WARN_METRES, _WARN_SHARE_OF_DISTANCE = 3.0, 1e-7
_APART = 10.0  # metres between overlapping segments that give a warning
_SPACECRAFT = {
    "MASS": "kg",
    "SOLAR_RAD_AREA": "m**2",
    "SOLAR_RAD_COEFF": "",
    "DRAG_AREA": "m**2",
    "DRAG_COEFF": "",
}


class _Messages(TabulatedSource):
    """A satellite's id is its OBJECT_NAME, and `object_ids` has its OBJECT_ID, which works too.

    `metadata` has the keywords of each segment, as text.
    """

    def __init__(self, kind: str, blocks: Sequence[Block], graph: fk.Graph, **limits: Any) -> None:
        made = Segments(graph)
        self._segments = [made.of(block) for block in blocks]
        self._names = _names(blocks)
        tables: dict[str, list[Segment]] = {}
        for name, segment in zip(self._names, self._segments, strict=True):
            tables.setdefault(name, []).append(segment)
        super().__init__(tables, **limits)
        self.metadata = [{key: block.text(key) for key in block.fields} for block in blocks]
        ids = (block.text("OBJECT_ID") for block in blocks)
        self.object_ids = dict(zip(self._names, ids, strict=True))
        self._facts = {
            "format": kind,
            "syntax": distinct(block.syntax for block in blocks),
            "version": distinct(block.version for block in blocks),
            "object id": listing(dict.fromkeys(self.object_ids.values())),
            "centre": distinct(block.text("CENTER_NAME") for block in blocks),
            "reference frame": distinct(block.text("REF_FRAME") for block in blocks),
            "frame epoch": distinct(block.text("REF_FRAME_EPOCH") for block in blocks),
            "time system": distinct(block.scale for block in blocks),
            "segments": len(blocks),
            "states": sum(len(block.states) for block in blocks),
            "covariances": sum(len(block.covariances) for block in blocks),
        }

    def satellite_id(self, name: Any) -> str:
        """The id for an OBJECT_NAME or an OBJECT_ID."""
        found = [own for own, id_ in self.object_ids.items() if id_.upper() == str(name).upper()]
        return found[0] if found and name not in self.segments else super().satellite_id(name)

    def describe(self) -> dict[str, Any]:
        return {name: fact for name, fact in self._facts.items() if fact != ""}


class EphemerisMessages(_Messages):
    """The states of one or more OEM files."""

    advice = "Ask for a file with shorter steps."

    def __init__(
        self, documents: Sequence[Document], graph: fk.Graph, segment: int | None, max_error: float
    ) -> None:
        blocks = _blocks(documents, "OEM")
        if segment is not None:
            if segment not in range(len(blocks)):
                raise fk.InputError(
                    f"segment must be from 0 to {len(blocks) - 1}, not {segment!r}."
                )
            blocks = [blocks[int(segment)]]
        distance = min(
            (math.hypot(*row[:3]) for block in blocks for row in block.states), default=0
        )
        notable = max(_WARN_METRES, _WARN_SHARE_OF_DISTANCE * distance)
        super().__init__("OEM", blocks, graph, warn_error=notable, max_error=max_error)
        methods = (f"{own.method.title()} {own.degree}" for own in self._segments)
        self._facts["interpolation"] = distinct(methods)
        self._check_overlaps(blocks, graph)

    def explain_gap(self, time: fk.Time, satellite: str) -> str:
        rough = np.isfinite(self.interpolation_error(time, satellite))
        cure = " To accept the error, load with a larger max_error." if rough else ""
        return super().explain_gap(time, satellite) + cure

    def _check_overlaps(self, blocks: Sequence[Block], graph: fk.Graph) -> None:
        """Segments of one file that cover the same times should tell the same story."""
        order = sorted(
            range(len(blocks)),
            key=lambda k: (
                self._names[k],
                float(self._segments[k].time[0] - self.tabulated_times[0]),
            ),
        )
        for one, other in itertools.pairwise(order):
            document, name = blocks[one].document, self._names[one]
            if document is blocks[other].document and name == self._names[other]:
                apart = _disagreement(self._segments[one], self._segments[other], graph)
                if apart > _APART:
                    warn(
                        f"{document.name}: segments {one} and {other} overlap, and are up to "
                        f"{apart:,.0f} m apart there. The one that starts later is used; load with "
                        "segment= to choose."
                    )
                    return


class ParameterMessages(_Messages):
    """The states of one or more OPM files. `epoch` is the time of the first.

    `spacecraft` has each satellite's mass, areas and coefficients, under the keywords' names in
    lower case. `manoeuvres` lists the planned manoeuvres, none of which is applied.
    """

    def __init__(self, documents: Sequence[Document], graph: fk.Graph) -> None:
        blocks = _blocks(documents, "OPM")
        self.spacecraft: dict[str, dict[str, float]] = {}
        self.manoeuvres: list[dict[str, Any]] = []
        super().__init__("OPM", blocks, graph)
        self.epoch = self._segments[0].time[0]
        for name, block in zip(self._names, blocks, strict=True):
            self.spacecraft[name] = {
                key.lower(): block.quantity(key, unit, block.fields)
                for key, unit in _SPACECRAFT.items()
                if block.text(key)
            }
            planned = [_manoeuvre(name, block, fields) for fields in block.manoeuvres]
            self.manoeuvres += planned
            if planned:
                warn(
                    f"{block.document.name} lists {len(planned)} manoeuvres of {name}, at "
                    f"{listing((own['time'] for own in planned), 5)}. An orbit that starts from "
                    "its state leaves them out, so take them from .manoeuvres and apply them."
                )
        self._facts["manoeuvres"] = len(self.manoeuvres)
        self._facts["manoeuvre times"] = listing(own["time"] for own in self.manoeuvres)

    def explain_gap(self, time: fk.Time, satellite: str) -> str:
        epochs = listing((segment.time[0] for segment in self.segments[satellite]), 5)
        return (
            f"An OPM gives the state at its epoch alone, {epochs}. For other times, start an orbit "
            "from it: fk.source('numerical', state=opm.state(opm.epoch))."
        )


def _blocks(documents: Sequence[Document], kind: str) -> list[Block]:
    blocks = []
    for document in documents:
        syntax = _xml if document.head.lstrip().startswith("<") else _kvn
        if not (found := syntax.parse(document, kind)):
            raise document.error(
                f"the {kind} has a header and no segment, so it holds no states. Get a file that "
                "has some."
            )
        blocks += found
    return blocks


def _names(blocks: Sequence[Block]) -> list[str]:
    """Each block's OBJECT_NAME, with its OBJECT_ID if several objects share the name."""
    pairs = [(block.name, block.text("OBJECT_ID")) for block in blocks]
    ids: dict[str, set[str]] = {}
    for name, id_ in pairs:
        ids.setdefault(name, set()).add(id_.replace("-", "").upper())
    return [f"{name} {id_}".strip() if len(ids[name]) > 1 else name for name, id_ in pairs]


def _manoeuvre(satellite: str, block: Block, fields: Fields) -> dict[str, Any]:
    return {
        "satellite": satellite,
        "time": block.times([block.need("MAN_EPOCH_IGNITION", fields)])[0],
        "duration": block.quantity("MAN_DURATION", "s", fields),
        "delta_mass": block.quantity("MAN_DELTA_MASS", "kg", fields),
        "frame": block.need("MAN_REF_FRAME", fields).text,
        "delta_v": np.array([block.quantity(f"MAN_DV_{k}", "km/s", fields) for k in (1, 2, 3)]),
    }


def _disagreement(earlier: Segment, later: Segment, graph: fk.Graph) -> float:
    """The largest distance between two segments that interpolation does not explain."""
    if (later.start or later.time[0]) >= (earlier.stop or earlier.time[-1]):
        return 0.0
    both = TabulatedSource({"a": earlier, "b": later}, warn_error=np.inf, max_error=_APART)
    time = both.tabulated_times[:: max(1, len(both.tabulated_times) // 200)]
    with muted():
        a, b = (both.state(time, name, missing="nan") for name in "ab")
        b = b.to(a.frame, graph=graph, missing="nan")
    return float(np.nan_to_num(np.linalg.norm(a.position - b.position, axis=-1)).max())
