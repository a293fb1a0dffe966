"""Calibration: the result of `fit_helmert`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray
from framekit._base.errors import InputError, listing
from framekit._base.files import AnyPath
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import default_graph
from framekit.survey._datum import Datum
from framekit.survey._heights import unit_ratio
from framekit.survey._helmert import Helmert
from framekit.survey._parameters import PPM, metres_in
from framekit.survey._site_grid import proj_step, projected

if TYPE_CHECKING:
    from framekit._graph.graph import Graph


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Calibration:
    """A fitted `helmert`, which takes the points `source` to the points `target`.

    `residuals` are the target minus the transformed source. `sigma0` is the standard deviation of
    unit weight: a length for equal weights, and near 1 if `sigma` was given and is right. It is NaN
    with no `redundancy`. `standard_errors` has each fitted parameter's, by name and in its unit.
    `blunders` holds the `ids` of the suspects. Print it for a report.

    A plane fit with heights has `height_residuals`, with the standard deviation `height_scatter`.
    If one side was latitude and longitude, it is held here as projected about `origin`.
    """

    helmert: Helmert
    source: FloatArray
    target: FloatArray
    weights: FloatArray
    ids: tuple[Any, ...]
    residuals: FloatArray
    sigma0: float
    redundancy: int
    standard_errors: Mapping[str, float]
    blunders: tuple[Any, ...]
    name: str
    source_frame: FrameLike | None
    target_frame: FrameLike | None
    origin: tuple[float, ...] | None = None
    height_residuals: FloatArray | None = None
    height_scatter: float = math.nan

    def __attrs_post_init__(self) -> None:
        if self.source_frame is not None and self.target_frame is not None:
            raise InputError(
                "Name the frame of one side only, source or target. The fit defines the other."
            )

    @property
    def parameters(self) -> int:
        """How many were fitted: 3, 4 or 7, not counting those for heights."""
        return 4 if self.helmert.plane else len(self.standard_errors)

    def as_datum(self, graph: Graph | None = None) -> Datum:
        """The side whose frame was not named, as a Datum that hangs from the other.

        Its accuracy is the scatter of one common point. It holds out to twice the distance of the
        farthest common point from their centre.
        """
        from_parent = self.source_frame is not None
        parent = self.source_frame if from_parent else self.target_frame
        if parent is None:
            example = "EPSG:25832, or PLANE:name for a grid tied to nothing"
            raise InputError(
                "To be a frame or be saved, a fit must know which side is in a known frame. "
                f"Give source_frame= or target_frame=, such as "
                f"{example if self.helmert.plane else 'ECEF'}."
            )
        frame = (graph or default_graph()).frame(parent)
        frame = projected(frame, self.origin) if self.origin else frame
        wanted = "projected" if self.helmert.plane else "cartesian"
        if frame.kind != wanted:
            raise InputError(
                f"A fit of {self.parameters} parameters needs points in a {wanted} frame, but "
                f"{frame} is {frame.kind}. Transform them first. A grid takes 4 parameters."
            )
        used = self.weights.any(axis=1)
        known = (self.source if from_parent else self.target)[used]
        centre = known.mean(axis=0)
        radius = math.ceil(2 * np.linalg.norm(known - centre, axis=1).max())
        accuracy = None
        if self.redundancy:
            scatter = math.sqrt((self.residuals[used] ** 2).sum() * len(centre) / self.redundancy)
            scatter /= 1 + self.helmert.scale * PPM if from_parent else 1
            up = np.nan_to_num(self.height_scatter) / (
                self.helmert.height_factor if from_parent else 1
            )
            across, up = scatter * metres_in(frame.units[0]), up * metres_in(frame.units[2])
            accuracy = max(round(math.hypot(across, up), 4), 1e-4)
        return Datum(
            self.name,
            parent,
            from_parent=self.helmert if from_parent else None,
            to_parent=None if from_parent else self.helmert,
            accuracy=accuracy,
            centre=centre.round(3) if radius else None,
            radius=radius or None,
            description=self._summary,
            origin=self.origin,
        )

    def as_frame(self, graph: Graph | None = None) -> Frame:
        """The frame of `as_datum`."""
        return self.as_datum(graph).as_frame(graph)

    def save(self, path: AnyPath) -> None:
        """Write `as_datum` as a TOML file."""
        self.as_datum().save(path)

    def to_proj(self) -> str:
        """A PROJ pipeline from the source to the target, with latitude before longitude."""
        pipeline = self.helmert.to_proj()
        known = self.target_frame if self.source_frame is None else self.source_frame
        if not self.origin or known is None:
            return pipeline
        steps = [
            "+proj=axisswap +order=2,1",
            "+proj=unitconvert +xy_in=deg +xy_out=rad",
            proj_step(default_graph().frame(known), self.origin),
        ]
        if self.source_frame is None:
            return pipeline + "".join(f" +step +inv {step}" for step in reversed(steps))
        return pipeline.replace(" +step", "".join(f" +step {step}" for step in steps) + " +step", 1)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with each point's id, residuals and status."""
        from framekit._tables.dataframes import dataframe

        return dataframe(self._table(), (len(self.ids),))

    def _table(self) -> dict[str, Any]:
        axes = "en" if self.helmert.plane else "xyz"
        return {
            "id": self.ids,
            **{f"res_{axis}": self.residuals[:, k] for k, axis in enumerate(axes)},
            "res_length": np.linalg.norm(self.residuals, axis=1),
            **({} if self.height_residuals is None else {"res_h": self.height_residuals}),
            "status": [
                "check" if not weight else "blunder" if name in self.blunders else "used"
                for name, weight in zip(self.ids, self.weights[:, 0], strict=True)
            ],
        }

    @property
    def _summary(self) -> str:
        count = self.weights.any(axis=1).sum()
        facts = [f"{self.parameters} parameters fitted to {count} common points"]
        if self.redundancy:
            facts.append(f"sigma0 {self.sigma0:.4g}")
        if self.height_residuals is not None:
            model = "an inclined plane" if self.helmert.slope_origin else "a shift"
            scatter = "" if math.isnan(self.height_scatter) else f" to {self.height_scatter:.4g}"
            facts.append(f"heights by {model}{scatter}")
        factor = 1 + self.helmert.scale * PPM
        if self.helmert.plane and (ratio := unit_ratio(factor)) != 1:
            side, rest = "source" if ratio < 1 else "target", (factor / ratio - 1) / PPM
            facts.append(f"the {side} in feet, with a scale of {rest:.1f} ppm beyond 0.3048 m")
        if self.blunders:
            facts.append(f"suspected blunders: {listing(self.blunders)}")
        return ", ".join(facts)

    def _parameter_rows(self) -> list[tuple[str, float, float, str]]:
        """Each parameter's name, value, standard error and unit."""
        units = {"t": "grid units" if self.helmert.plane else "m", "r": "arcsec", "s": "ppm"}
        errors = self.standard_errors.items()
        return [(key, getattr(self.helmert, key), error, units[key[0]]) for key, error in errors]

    def __str__(self) -> str:
        lines = [f"Source to target: {self.helmert._name}", self._summary]
        for name, value, error, unit in self._parameter_rows():
            spread = "" if math.isnan(error) else f" +- {error:10.6f}"
            lines.append(f"  {name:<7} {value:z18.6f}{spread} {unit}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Calibration {self.name}: {self._summary}>"
