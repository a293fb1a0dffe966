"""The Keplerian source: two-body motion on an ellipse, a parabola or a hyperbola."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from framekit.plugin import FrameLike, SourceFactory, hookimpl

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit import Graph, Source, State


@hookimpl
def framekit_sources() -> list[SourceFactory]:
    return [SourceFactory("keplerian", "two-body motion from orbital elements", _build)]


def _build(
    *,
    a: ArrayLike | None = None,
    perigee_radius: ArrayLike | None = None,
    e: ArrayLike | None = None,
    i: ArrayLike | None = None,
    raan: ArrayLike | None = None,
    argp: ArrayLike | None = None,
    mean_anomaly: ArrayLike | None = None,
    true_anomaly: ArrayLike | None = None,
    epoch: object = None,
    time_of_perigee: object = None,
    state: State | None = None,
    frame: FrameLike | None = None,
    gm: float | None = None,
    name: str | Iterable[str] | None = None,
    graph: Graph,
) -> Source:
    """Satellites from elements or a `state`. An array in place of a number makes a constellation.

    The size is `a` (negative for a hyperbola) or `perigee_radius` (needed for a parabola), in
    metres from the centre. The angles are in degrees, and `raan` is measured in `frame`, whose body
    is the one orbited. A satellite is placed by `mean_anomaly` or `true_anomaly` at `epoch`, or by
    `time_of_perigee`. `e`, `i`, `raan` and `argp` are 0 by default.
    """
    from framekit_plugins.keplerian.source import Conics, elements_of

    elements = {
        "a": a,
        "perigee_radius": perigee_radius,
        "e": e,
        "i": i,
        "raan": raan,
        "argp": argp,
        "mean_anomaly": mean_anomaly,
        "true_anomaly": true_anomaly,
        "epoch": epoch,
        "time_of_perigee": time_of_perigee,
    }
    given = {key: value for key, value in elements.items() if value is not None}
    if state is not None:
        given, frame = elements_of(state, given, frame, gm, graph)
    return Conics(given, "ECI" if frame is None else frame, gm, name, graph)
