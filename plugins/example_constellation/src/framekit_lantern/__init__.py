"""Lantern: a made-up constellation with its own file format and frame."""

from __future__ import annotations

import math

import numpy as np

import framekit as fk
from framekit.plugin import AffineEdge, Context, Document, Edge, Orbit, Reader, Transform, hookimpl

GM = 3.986004418e14
VALID_FOR = 7 * 86_400.0  # seconds on each side of a file's epoch
FRAME_EPOCH = "2024-01-01T00:00:00"
FRAME_DRIFT = -1.0 / 86_400  # degrees a second


def from_eci(context: Context) -> Transform:
    """LANTERN drifts about the pole with the constellation's planes."""
    elapsed = context.time - fk.Time(FRAME_EPOCH, "GPS")
    return Transform.rotation("z", FRAME_DRIFT * elapsed, FRAME_DRIFT)


class Lantern(fk.Source):
    """Circular orbits, whose nodes stand still in the frame LANTERN."""

    def __init__(self, epoch: fk.Time, orbits: dict[str, list[float]]) -> None:
        self.satellites = tuple(sorted(orbits))
        self._epoch, self._orbits = epoch, orbits
        self.span = (epoch - VALID_FOR, epoch + VALID_FOR)

    def compute_state(self, time: fk.Time, satellite: str) -> fk.State:
        radius, *degrees = self._orbits[satellite]
        inclination, node, start = np.radians(degrees)
        rate, elapsed = math.sqrt(GM / radius**3), time - self._epoch
        # NaN says "nothing valid here". framekit turns it into an error, or passes it on if asked.
        angle = np.where(abs(elapsed) <= VALID_FOR, start + rate * elapsed, np.nan)
        cos, sin, zero = np.cos(angle), np.sin(angle), 0 * angle
        return fk.State(
            radius * np.stack([cos, sin, zero], axis=-1),
            radius * rate * np.stack([-sin, cos, zero], axis=-1),
            time=time,
            frame="ORB",
            orbit=Orbit(frame="LANTERN", argp_rad=0.0, inclination_rad=inclination, node_rad=node),
        )


def recognises(document: Document) -> bool:
    return document.head.split()[:2] == ["LANTERN", "1"]


def read(documents: list[Document]) -> Lantern:
    document, *others = documents
    if others:
        raise others[0].error("Lantern files are loaded one at a time.")
    numbered = enumerate(document.lines, start=1)
    rows = [(k, line.split()) for k, line in numbered if line and not line.startswith("#")]
    if rows[-1][1] != ["END"]:
        raise document.error("there is no END line. The download may have been cut short.")
    orbits = {}
    for line, (name, *words) in rows[1:-1]:
        try:
            numbers = [float(word) for word in words]
        except ValueError:
            numbers = []
        if len(numbers) != 4 or not np.isfinite(numbers).all() or not 6.4e6 < numbers[0] < 1e9:
            raise document.error("expected an id, a radius in metres and three angles.", line)
        if name in orbits:
            raise document.error(f"{name} is listed twice.", line)
        orbits[name] = numbers
    return Lantern(fk.Time(rows[0][1][-1], "GPS"), orbits)


@hookimpl
def framekit_frames() -> list[fk.Frame]:
    return [fk.Frame("LANTERN", "the drifting frame of the Lantern constellation")]


@hookimpl
def framekit_edges() -> list[Edge]:
    return [AffineEdge("ECI", "LANTERN", from_eci, name="plane drift", accuracy=0.0, needs="time")]


@hookimpl
def framekit_readers() -> list[Reader]:
    return [Reader("Lantern", "orbits of the Lantern constellation", recognises, read)]
