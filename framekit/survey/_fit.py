"""Site calibration: a Helmert from common points, with the evidence for it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framekit._base.arrays import FloatArray, floats
from framekit._base.errors import InputError, listing, warn
from framekit._graph.frames import Frame, FrameLike
from framekit._graph.graph import default_graph, frame_or_name
from framekit._graph.state import read_positions
from framekit.survey._adjustment import (
    COLLINEAR,
    RESOLUTION,
    UNKNOWNS,
    Network,
    Solution,
    find_blunders,
    find_rivals,
    fits_its_weights,
)
from framekit.survey._calibration import Calibration
from framekit.survey._heights import fit_heights
from framekit.survey._helmert import SEVEN, Helmert, cross_matrix, frame_rotation
from framekit.survey._parameters import ARCSEC, PPM, check_convention
from framekit.survey._site_grid import projected

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_FARTHEST = 1e12


def fit_helmert(
    source: ArrayLike,
    target: ArrayLike,
    *,
    convention: str | None = None,
    parameters: int | None = None,
    weights: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    ids: Iterable[object] | None = None,
    source_frame: FrameLike | None = None,
    target_frame: FrameLike | None = None,
    name: str = "SITE",
    heights: str | None = None,
) -> Calibration:
    """The Helmert that takes the points `source` to the points `target`, by least squares.

    `parameters` is 7 (the default for X, Y, Z), 3 for shifts alone, or 4 for a plane grid (the
    default for two columns). The rotation is exact, of any size, and needs its `convention`.

    Give relative `weights`, or standard deviations `sigma`, which find blunders better among few
    points. Either is one value, one for each point, or one for each coordinate, of shape (n, 3) or
    (1, 3). A point of weight 0 is a check point: it gets a residual and has no say in the fit.
    Suspected blunders are named in a warning, by their `ids`, and stay in the fit.

    Name the side that is in a known frame as `source_frame` or `target_frame`. The result then
    is the frame of the other side, called `name`. If the known frame is geographic, its side is
    latitude and longitude, which are projected about their centre for a plane fit.

    A plane fit of three columns also fits the `heights`: as a "shift" (the default), as an inclined
    "plane", or "none". A point that has no height has NaN there.
    """
    start, end = (
        _positions(source, source_frame, "source"),
        _positions(target, target_frame, "target"),
    )
    if start.shape != end.shape or start.ndim != 2 or start.shape[1] not in (2, 3):
        raise InputError(
            "source and target must hold the same points, in shape (n, 3) or (n, 2), not "
            f"{start.shape} and {end.shape}."
        )
    known, origin = target_frame if source_frame is None else source_frame, None
    places = end if source_frame is None else start
    geographic = known is not None and frame_or_name(known).kind == "geographic"
    spatial = start.shape[1] == 3 and not (geographic and _are_angles(places))
    count = (7 if spatial else 4) if parameters is None else parameters
    if known is not None and geographic and count == 4:
        origin, places = _on_a_grid(places, default_graph().frame(known))
        start, end = (start, places) if source_frame is None else (places, end)
    if heights not in (None, "shift", "plane", "none"):
        raise InputError(f"heights is 'shift', 'plane' or 'none', not {heights!r}.")
    if heights in ("shift", "plane") and not (count == 4 and start.shape[1] == 3):
        raise InputError("heights= is for a plane fit of points that have a height on both sides.")
    if count not in (3, 4, 7) or (count != 4 and start.shape[1] == 2):
        raise InputError(
            f"Fit 3 or 7 parameters to X, Y, Z, or 4 to a plane grid; not {count!r} to "
            f"{start.shape[1]} columns."
        )
    check_convention(convention, needed=count != 3)
    names = _names(ids, len(start))
    width = 2 if count == 4 else 3
    weight = _weights(weights, sigma, start.shape)
    given = (start[:, :width], end[:, :width], weight[:, :width])
    _check_points(*given, names)
    padded = [np.pad(array, ((0, 0), (0, 3 - width))) for array in given]
    everything = Network(padded[0], padded[1], padded[2], count)
    used = np.flatnonzero(given[2].any(axis=1))
    network = everything.only(used)
    _check_geometry(network)

    solution = network.solve()
    _check_handedness(network, solution)
    absolute = sigma is not None
    blunders = find_blunders(network, absolute=absolute)
    suspects = sorted(blunders + find_rivals(network, blunders, absolute=absolute))
    helmert = _helmert(solution, count, convention)
    sigma0 = math.sqrt(solution.squares / network.redundancy) if network.redundancy else math.nan
    unit = 1.0 if absolute and not network.redundancy else sigma0
    errors, vertical = _standard_errors(network, solution, helmert, unit), None
    has_heights = start.shape[1] > width and np.isfinite(start[used, 2] + end[used, 2]).any()
    if heights != "none" and (heights or has_heights):
        vertical = fit_heights(start, end, weight[:, 2], heights or "shift", solution.factor)
        helmert, errors = (
            attrs.evolve(helmert, **vertical.arguments),
            errors | vertical.standard_errors,
        )
    odd_height = [] if vertical is None or vertical.suspect is None else [vertical.suspect]
    result = Calibration(
        helmert=helmert,
        source=given[0].copy(),
        target=given[1].copy(),
        weights=given[2].copy(),
        ids=names,
        residuals=everything.residuals(solution)[:, :width],
        sigma0=sigma0,
        redundancy=network.redundancy,
        standard_errors=errors,
        blunders=tuple(names[row] for row in sorted({*used[suspects].tolist(), *odd_height})),
        name=name,
        source_frame=source_frame,
        target_frame=target_frame,
        origin=origin,
        height_residuals=vertical.residuals if vertical else None,
        height_scatter=vertical.scatter if vertical else math.nan,
    )
    doubt = _doubt(result, network.only(np.delete(np.arange(len(used)), blunders)), absolute)
    if doubt:
        warn(doubt)
    elif vertical and vertical.doubt:
        warn(vertical.doubt)
    if has_heights and not vertical and (np.abs(end[:, 2] - start[:, 2]) > 0.01).any():
        warn(
            "This fit passes heights through unchanged, but those of the common points differ by "
            f"{np.nanmean(end[:, 2] - start[:, 2]):.3f} on average. Give heights='shift'."
        )
    return result


def _positions(points: ArrayLike, frame: FrameLike | None, what: str) -> FloatArray:
    if frame is None:
        return floats(points, what, "m")
    return read_positions(points, frame_or_name(frame))


def _are_angles(places: FloatArray) -> bool:
    return not (np.abs(places[:, :2]) > (90, 360)).any()


def _on_a_grid(places: FloatArray, frame: Frame) -> tuple[tuple[float, ...], FloatArray]:
    """The centre of points given by latitude and longitude, and the points projected about it."""
    usable = places[np.isfinite(places[:, :2]).all(axis=1)]
    if not len(usable) or not _are_angles(usable):
        raise InputError(
            f"{frame} is geographic, so its points must be latitude and longitude in degrees. "
            "Check which side is in that frame."
        )
    longitude = np.angle(np.exp(1j * np.radians(usable[:, 1])).mean(), deg=True)
    origin = round(float(usable[:, 0].mean()), 5), round(float(longitude), 5)
    grid = default_graph().transform(places[:, :2], frame, projected(frame, origin))
    return origin, np.column_stack([grid, places[:, 2:]])


def _names(ids: Iterable[object] | None, count: int) -> tuple[Any, ...]:
    if ids is None:
        return tuple(range(count))
    names = tuple(name.item() if isinstance(name, np.generic) else name for name in ids)
    if len(names) != count:
        raise InputError(f"There are {count} points but {len(names)} ids.")
    repeated = [name for name, times in Counter(names).items() if times > 1]
    if repeated:
        raise InputError(f"Each common point needs its own id; repeated: {listing(repeated)}.")
    return names


def _weights(weights: object, sigma: object, shape: tuple[int, ...]) -> FloatArray:
    if weights is not None and sigma is not None:
        raise InputError("Give weights or sigma, not both: a weight is 1 / sigma squared.")
    what, value = ("weights", weights) if sigma is None else ("sigma", sigma)
    array = floats(1.0 if value is None else value, what, None if sigma is None else "m")
    try:
        array = np.broadcast_to(array[:, None] if array.ndim == 1 else array, shape)
    except ValueError:
        raise InputError(
            f"{what} must be one value, or have shape ({shape[0]},), {shape} or (1, {shape[1]}), "
            f"not {array.shape}."
        ) from None
    if sigma is None:
        if not ((array >= 0) & (array < 1e30)).all():
            raise InputError("weights must be finite, and not negative.")
        return array
    if not (array > 1e-15).all():
        raise InputError("sigma must be above 0. For a check point, give inf.")
    return array**-2.0


def _check_points(
    source: FloatArray, target: FloatArray, weights: FloatArray, names: tuple[Any, ...]
) -> None:
    blank = ~(np.abs(np.hstack([source, target])) < _FARTHEST).all(axis=1)
    partial = weights.any(axis=1) & ~weights.all(axis=1)
    for rows, problem in (
        (blank, "lack a usable coordinate, so mend them or leave them out"),
        (partial, "have weight 0 for only some coordinates, so give those a small weight"),
    ):
        if rows.any():
            wrong = listing(names[row] for row in np.flatnonzero(rows))
            raise InputError(f"These common points {problem}: {wrong}.")


def _check_geometry(network: Network) -> None:
    count, least = len(network.source), math.ceil(network.parameters / network.width)
    if count < least:
        raise InputError(
            f"Too few common points: {network.parameters} parameters need at least {least}, "
            f"and there are {count} with a weight above 0."
        )
    if network.strength() <= COLLINEAR:
        where = "in one place" if network.width == 2 else "collinear"
        raise InputError(
            f"The common points are {where}, or nearly so, which leaves the rotation open. "
            "Add a point well away from the others' line, or fit 3 parameters."
        )


def _check_handedness(network: Network, solution: Solution) -> None:
    if network.parameters == 3:
        return
    mirrored = network._replace(source=network.source[:, [1, 0, 2]]).solve().squares
    if solution.squares > 1e3 * max(mirrored, RESOLUTION**2 * network.weights.sum()):
        raise InputError(
            "One set of points is a mirror image of the other, which no rotation undoes. Two axes "
            "are probably swapped: give easting before northing, and latitude before longitude."
        )
    if not solution.factor > 1e-9:
        raise InputError("The two sets of points have no shape in common. Check their order.")


def _helmert(solution: Solution, count: int, convention: str | None) -> Helmert:
    tx, ty, tz = solution.shift - solution.factor * solution.rotation @ solution.centre
    if count == 3:
        return Helmert(tx, ty, tz)
    matrix = solution.rotation.T if convention == "position_vector" else solution.rotation
    # Taking rx off first keeps the three angles consistent where ry is 90 degrees.
    rx = math.atan2(-matrix[2, 1], matrix[2, 2])
    rest = matrix @ frame_rotation(np.array([rx, 0.0, 0.0]), np.zeros(3))[0].T
    ry, rz = math.atan2(rest[2, 0], rest[2, 2]), math.atan2(rest[0, 1], rest[1, 1])
    return Helmert(
        tx,
        ty,
        tz,
        rx=rx / ARCSEC,
        ry=ry / ARCSEC,
        rz=rz / ARCSEC,
        scale=(solution.factor - 1) / PPM,
        convention=convention,
        exact=True if count == 7 else None,
        plane=count == 4,
    )


def _standard_errors(
    network: Network, solution: Solution, helmert: Helmert, unit: float
) -> dict[str, float]:
    """The adjustment's corrections are about the centroid; the parameters are about the origin."""
    arm = solution.factor * solution.rotation @ solution.centre
    angles, turns = np.array([helmert.rx, helmert.ry, helmert.rz]) * ARCSEC, []
    for axis in np.eye(3):
        rate = frame_rotation(angles, axis)[1]
        spin = (rate.T if helmert.convention == "position_vector" else rate) @ solution.rotation.T
        turns.append([spin[1, 2], spin[2, 0], spin[0, 1]])
    change = np.eye(7)
    change[:3, 3:6], change[:3, 6] = -cross_matrix(arm), -arm
    change[3:6, 3:6] = np.linalg.pinv(np.transpose(turns)) / ARCSEC
    change[6, 6] = solution.factor / PPM
    errors = unit * np.linalg.norm(change @ network.inverse_design(solution), axis=1)
    return {SEVEN[k]: float(errors[k]) for k in UNKNOWNS[network.parameters]}


def _doubt(fit: Calibration, sound: Network, absolute: bool) -> str | None:
    """The gravest reason not to trust a fit. `sound` is its network without the suspects."""
    if not fit.redundancy:
        return "There are just enough common points, so no error in them can show. Add another."
    solution = sound.solve()
    misfit = np.linalg.norm(sound.residuals(solution))
    if misfit > 0.01 * np.linalg.norm(sound.target - solution.shift) + RESOLUTION:
        return (
            "The residuals are more than 1% of the size of the network. Check that the points "
            "and axes are paired rightly, and are lengths, not latitude and longitude."
        )
    if fit.blunders:
        which = "one or more of the common points" if fit.blunders[1:] else "common point"
        return (
            f"Suspected blunder in {which} {listing(fit.blunders)}: it distorts the result. "
            "Check the coordinates, or leave out what is wrong and fit again."
        )
    if absolute and not fits_its_weights(solution.squares, fit.redundancy):
        return (
            f"The residuals are {fit.sigma0:.1f} times what sigma allows, and no single point is "
            "to blame. Check the points, or state a larger sigma."
        )
    if sound.strength() < 0.02:
        return (
            "The common points lie close to one line, so the rotation about it is weak and points "
            "off that line will be poor. Add a common point well to the side."
        )
    return None
