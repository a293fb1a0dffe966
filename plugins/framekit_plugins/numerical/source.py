"""IntegratedOrbits: checks what it is given, and holds a trajectory for each satellite."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from framekit import EOP, Graph, InputError, State, Time, orbits
from framekit.plugin import EARTH_GM, EARTH_RADIUS, FloatArray, Force, FrameLike, number, warn
from framekit_plugins.numerical.leg import REENTRY_HEIGHT, height
from framekit_plugins.numerical.surroundings import moon_at
from framekit_plugins.numerical.trajectory import Trajectory

_DEFAULT_FORCES = ("geopotential", "sun", "moon", "radiation")
_DRAG_MATTERS_BELOW = 1000e3
_FAR = 1e8  # metres from the Earth, beyond which another body may be the one orbited
_MOONS_SPHERE = 66e6  # of influence


class IntegratedOrbits(orbits.NumericalSource):
    """Satellites that move under `forces` from their given states. Its own frame is ECI."""

    def __init__(
        self,
        state: State,
        forces: Iterable[Any] | None,
        name: str | Iterable[str] | None,
        eop: EOP | None,
        max_days: float,
        graph: Graph,
    ) -> None:
        self._options = {} if eop is None else {"eop": eop}
        self._max_days = number(max_days, "max_days", "day")
        if self._max_days <= 0:
            raise InputError(f"max_days must be above 0, not {max_days}.")
        self._forces = _chosen(_DEFAULT_FORCES if forces is None else forces, graph)
        epochs, starts = _starts(state, graph, self._options)
        self.satellites, self.epoch = self._named(name, len(starts)), epochs[0]
        self._paths: dict[str, Trajectory] = {}
        for satellite, epoch, start in zip(self.satellites, epochs, starts, strict=True):
            _check_start(satellite, epoch, start)
            self._paths[satellite] = Trajectory(epoch, start, self._forces)
        if forces is None and (lowest := min(map(_perigee_height, starts))) < _DRAG_MATTERS_BELOW:
            warn(
                f"The default forces suit a GNSS satellite and leave out drag, but this orbit "
                f"comes down to a height of {lowest / 1e3:,.0f} km. Name the forces, such as "
                "forces=['geopotential', 'sun', 'moon', ('drag', {'area_to_mass': 0.01})].",
                cause="default forces leave out drag",
            )

    @property
    def forces(self) -> tuple[Force, ...]:
        return tuple(self._forces.values())

    def state(
        self,
        time: object,
        satellites: Any = None,
        *,
        frame: FrameLike | None = None,
        **options: Any,
    ) -> State:
        """As for any source. The `eop` that the source was given is also used for `frame`."""
        own = {} if frame is None else self._options
        return super().state(time, satellites, frame=frame, **{**own, **options})

    def compute_state(self, time: Time, satellite: str) -> State:
        path = self._paths[satellite]
        seconds = time - path.epoch
        states = path.at(np.where(self._too_far(seconds), np.nan, seconds), self._to_ecef)
        return State(states[:, :3], states[:, 3:], time=time, frame="ECI")

    def accelerations(
        self, time: object, satellite: str | None = None, *, missing: str = "raise"
    ) -> dict[str, FloatArray]:
        if satellite is None and len(self.satellites) > 1:
            raise InputError(f"Name one satellite, such as {self.satellites[0]!r}.")
        name = self.satellite_id(self.satellites[0] if satellite is None else satellite)
        path, times = self._paths[name], Time(time).reshape(-1)
        states = _six(self.state(times, name, missing=missing))
        parts = path.accelerations(times - path.epoch, states, self._to_ecef)
        shape = (len(parts), *Time(time).shape, 3)
        return dict(zip(self._forces, parts.reshape(shape), strict=True))

    def explain_gap(self, time: Time, satellite: str) -> str:
        path = self._paths[satellite]
        seconds = time - path.epoch
        if self._too_far(seconds):
            return (
                f"That is {abs(seconds) / 86400:,.1f} days from the start at {path.epoch}. To "
                f"integrate so far, raise max_days= from {self._max_days:g}."
            )
        end = path.epoch + round(path.ends[1 if seconds > 0 else -1], 3)
        verb = "It re-enters" if seconds > 0 else "Traced backwards, it re-enters"
        return f"{verb} at {end}, where its height falls below {REENTRY_HEIGHT / 1e3:g} km."

    def describe(self) -> dict[str, Any]:
        return {"forces": ", ".join(self._forces)}

    def _too_far(self, seconds: Any) -> Any:
        return np.abs(seconds) > self._max_days * 86400

    def _to_ecef(self, position: FloatArray, time: Time) -> FloatArray:
        return self.graph.transform(position, "ECI", "ECEF", time=time, **self._options)

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, under {', '.join(self._forces)}>"


def _chosen(specs: Iterable[Any], graph: Graph) -> dict[str, Force]:
    """The forces by name, with the central field, and with no effect in them twice."""
    if isinstance(specs, Mapping):
        specs = specs.items()
    elif isinstance(specs, str) or not isinstance(specs, Iterable):
        specs = [specs]
    forces: dict[str, Force] = {}
    holders: dict[str, str] = {}
    for spec in specs:
        force = _force(spec, graph)
        name = force.name or type(force).__name__
        for effect in (name, *force.includes):
            if effect.lower() in holders:
                raise InputError(
                    f"The forces {holders[effect.lower()]!r} and {name!r} both hold {effect!r}, "
                    "which would count twice. Leave one out, or if they differ, name them apart."
                )
            holders[effect.lower()] = name
        forces[name] = force
    if "central" not in holders:
        forces["central"] = Force.named("central", graph=graph)
    # A fixed order of summing, as the integrator's steps are sensitive to rounding.
    return dict(sorted(forces.items()))


def _force(spec: Any, graph: Graph) -> Force:
    match spec:
        case Force():
            return spec
        case str():
            return Force.named(spec, graph=graph)
        case (str() as name, Mapping() as parameters):
            return Force.named(name, graph=graph, **parameters)
    raise InputError(
        "Each item of forces= is a name, a pair such as ('drag', {'area_to_mass': 0.01}), or an "
        f"instance of framekit.plugin.Force, not {spec!r}."
    )


def _starts(state: State, graph: Graph, options: dict[str, Any]) -> tuple[Time, FloatArray]:
    """The epoch and the six numbers in ECI of each satellite."""
    if not isinstance(state, State) or state.velocity is None or state.time is None:
        raise InputError(
            "state= must be a State with a velocity and a time, such as "
            f"fk.State(position, velocity, time=..., frame=...), not {state!r}."
        )
    if len(state.shape) > 1 or 0 in state.shape:
        raise InputError(f"state= must hold one point for each satellite, not {state.shape}.")
    starts = _six(graph.transform(state, state.frame, "ECI", **options)).reshape(-1, 6)
    body = orbits.central_body(state, graph=graph)
    if body.inertial != "ECI" and (np.linalg.norm(starts[:, :3], axis=-1) > _FAR).any():
        raise InputError(
            f"The numerical source has the forces on an Earth satellite, and this state is about "
            f"the {body}. Use fk.source('keplerian', state=state), or load a file of its orbit."
        )
    return state.time + np.zeros(len(starts)), starts


def _six(state: State) -> FloatArray:
    return np.concatenate([state.position, np.asarray(state.velocity)], axis=-1)


def _check_start(satellite: str, epoch: Time, start: FloatArray) -> None:
    if not np.isfinite(start).all():
        raise InputError(f"The state of {satellite} holds NaN. Leave that satellite out.")
    if height(start) <= REENTRY_HEIGHT:
        raise InputError(
            f"{satellite} starts at a height of {height(start) / 1e3:,.0f} km, and below "
            f"{REENTRY_HEIGHT / 1e3:g} km it counts as re-entered. Is the state in metres?"
        )
    if math.hypot(*start[:3]) > _FAR and math.dist(start[:3], moon_at(epoch)) < _MOONS_SPHERE:
        warn(
            f"{satellite} starts near the Moon, which the numerical source takes for a point mass "
            "and places only to kilometres. For a lunar orbit, use a Keplerian one in MCI.",
            cause="start near the Moon",
            about=[satellite],
        )


def _perigee_height(start: FloatArray) -> float:
    position, velocity = start[:3], start[3:]
    p = float(np.sum(np.cross(position, velocity) ** 2)) / EARTH_GM
    inverse_a = 2 / math.hypot(*position) - float(velocity @ velocity) / EARTH_GM
    return p / (1 + math.sqrt(max(0.0, 1 - p * inverse_a))) - EARTH_RADIUS
