"""State: positions, and what else is known about them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, Real, Shape, common_shape, floats
from framekit._base.errors import InputError
from framekit._base.units import Unit
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.orbit import Orbit
from framekit._graph.parts import frame_of_part
from framekit._graph.step import Step
from framekit._time.instant import Time, as_time

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framekit._graph.graph import Graph


@attrs.frozen(eq=False, repr=False, init=False)
class State:
    """One point or an array of points in a frame.

    `position` has shape (..., 3), or (..., 2) in a geographic or projected frame. `velocity` has
    shape (..., 3) and is None if unknown. `covariance` has shape (..., 3, 3) or (..., 6, 6). In
    geographic and projected frames both are local east, north, up in metres. `time` and `orbit`
    broadcast against the points. `provenance` lists the steps that brought the state here.

    Arrays of float64 are held as they are given, not copied.
    """

    position: FloatArray
    velocity: FloatArray | None
    time: Time | None
    frame: Frame
    covariance: FloatArray | None
    orbit: Orbit | None
    provenance: tuple[Step, ...]

    def __init__(
        self,
        position: ArrayLike,
        velocity: ArrayLike | None = None,
        *,
        frame: FrameLike,
        time: object = None,
        covariance: ArrayLike | None = None,
        orbit: Orbit | None = None,
        provenance: tuple[Step, ...] = (),
    ) -> None:
        frame = _as_frame(frame)
        p = read_positions(position, frame)
        v = None if velocity is None else floats(velocity, "velocity", _rate_units(frame))
        c = None if covariance is None else floats(covariance, "covariance", "m**2")
        t = None if time is None else as_time(time)
        if v is not None and v.shape[-1:] != (3,):
            raise InputError(f"velocity must have shape (..., 3), not {v.shape}.")
        if c is not None:
            _check_covariance(c, v is not None)
        shape = common_shape(
            position=p.shape[:-1],
            velocity=() if v is None else v.shape[:-1],
            covariance=() if c is None else c.shape[:-2],
            time=() if t is None else t.shape,
            orbit=() if orbit is None else orbit._shape,
        )
        p, v, c = _spread(p, shape, 1), _spread(v, shape, 1), _spread(c, shape, 2)
        self.__attrs_init__(p, v, t, frame, c, orbit, provenance)

    @classmethod
    def _checked(cls, *fields: Any) -> State:
        """A state from fields, in their order above, that are known to be sound."""
        state = cls.__new__(cls)
        state.__attrs_init__(*fields)
        return state

    @property
    def shape(self) -> Shape:
        """The shape of the array of points; () for one point."""
        return tuple(self.position.shape[:-1])

    def to(self, frame: FrameLike, *, graph: Graph | None = None, **options: Any) -> State:
        """This state in another frame. The options are those of `transform`."""
        from framekit._graph.graph import default_graph

        return (graph or default_graph()).transform(self, self.frame, frame, **options)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each point, and the columns that the CLI prints."""
        return pandas_rules().state_dataframe(self)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("A State of one point has no length.")
        return self.shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[State]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> State:
        shape, axes = self.shape, index if isinstance(index, tuple) else (index,)

        def pick(value: Real, trailing: int = 0) -> Real:
            if value is None:
                return None
            return _spread(value, shape, trailing)[(*axes, *[slice(None)] * trailing)]

        return State._checked(
            pick(self.position, 1),
            pick(self.velocity, 1),
            self.time._map(pick) if self.time and self.time.shape else self.time,
            frame_of_part(self.frame, pick),
            pick(self.covariance, 2),
            self.orbit and self.orbit._map(pick),
            tuple(attrs.evolve(step, points=pick(step.points)) for step in self.provenance),
        )

    def __repr__(self) -> str:
        def numbers(values: FloatArray) -> str:
            return f"[{', '.join(f'{value:.12g}' for value in values)}]"

        if self.shape:
            facts = [f"{' x '.join(map(str, self.shape))} points"]
        else:
            facts = [f"position {numbers(self.position)}"]
        if self.velocity is not None:
            facts.append("velocity" if self.shape else f"velocity {numbers(self.velocity)}")
        if self.covariance is not None:
            facts.append("covariance")
        if self.time is not None:
            facts.append(f"at {self.time}")
        return f"<State in {self.frame}: {', '.join(facts)}>"


def _as_frame(frame: FrameLike) -> Frame:
    """A name stays a name until a graph resolves it, since any graph may be the one used."""
    if isinstance(frame, Frame):
        return frame
    from framekit._graph.graph import frame_or_name

    return frame_or_name(frame)


def is_pandas(value: object) -> bool:
    """Whether this is a DataFrame or a Series."""
    return hasattr(value, "iloc") and hasattr(value, "to_numpy")


def pandas_rules() -> Any:
    """The module that reads and makes DataFrames. It lies above this one, with the column names."""
    from framekit._tables import dataframes

    return dataframes


def read_positions(value: Any, frame: Frame) -> FloatArray:
    """Coordinates as an array of shape (..., 3) or (..., 2)."""
    if is_pandas(value) or (isinstance(value, list | tuple) and value and is_pandas(value[0])):
        value = pandas_rules().positions_from_pandas(value, frame)
    elif hasattr(type(value), "colnames"):
        raise InputError(
            "This is an astropy table. Give its to_pandas(), or an array of its columns."
        )
    elif hasattr(type(value), "geocentric"):
        value = _from_location(value, frame)
    array = floats(value, "The coordinates", frame.units)
    if array.shape == (0,):
        return array.reshape(0, 3)
    if array.shape[-1:] not in ((2,), (3,)):
        hint = " Transpose it if its rows are the axes." if array.shape[:1] in ((2,), (3,)) else ""
        raise InputError(
            "Coordinates must have shape (..., 3), or (..., 2) in a geographic or projected "
            f"frame, not {array.shape}.{hint}"
        )
    return array


def _rate_units(frame: Frame) -> Unit:
    return tuple(f"{unit}/s" for unit in frame.units) if frame.kind == "spherical" else "m/s"


def _from_location(location: Any, frame: Frame) -> Any:
    """The coordinates of an astropy EarthLocation, which holds X, Y, Z fixed to the ground."""
    from framekit._graph.graph import default_graph

    xyz = np.stack([floats(axis, "The location", "m") for axis in location.geocentric], axis=-1)
    route = default_graph().route("ECEF", frame)
    if "time" in route.needs:
        raise InputError(
            f"An EarthLocation is fixed to the ground, so it cannot be coordinates in {frame}. "
            "Give it as ECEF."
        )
    return route(xyz)


def _check_covariance(covariance: FloatArray, has_velocity: bool) -> None:
    if covariance.shape[-2:] not in ((3, 3), (6, 6)):
        raise InputError(f"covariance must be 3x3 or 6x6 for each point, not {covariance.shape}.")
    if covariance.shape[-1] == 6 and not has_velocity:
        raise InputError("A 6x6 covariance needs a velocity. Give one, or the 3x3 of the position.")
    variance = np.diagonal(covariance, axis1=-2, axis2=-1)
    slack = 1e-6 * np.abs(variance).max(axis=-1, keepdims=True)
    if (variance < -slack).any() or (np.abs(covariance - covariance.mT) > slack[..., None]).any():
        raise InputError("covariance must be symmetric, with no negative variance.")


def _spread(array: Real, shape: Shape, trailing: int) -> Real:
    if array is None:
        return None
    full = shape + array.shape[array.ndim - trailing :]
    return array if array.shape == full else np.broadcast_to(array, full)
