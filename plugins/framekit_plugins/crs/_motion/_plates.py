"""The plate under a point, how far the ground there may stray from it, and how it turns.

The map in plates.npz is made by tools/plates.py from the outlines and poles of NNR-MORVEL56 (Argus,
Gordon and DeMets, 2011; Bird, 2003). The poles of the ITRF plate models are those that PROJ ships.
"""

from __future__ import annotations

import functools
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from framekit import NotFoundError, PluginError
from framekit.plugin import WGS84, FloatArray, Real, Vector, listing
from framekit_plugins.crs._area import Mask
from framekit_plugins.crs._motion._rates import rates_of

MORVEL = "MORVEL56"
_CODES = {
    "AMUR": "Amur", "ANTA": "Antarctica", "ARAB": "Arabia", "AUST": "Australia",
    "CARB": "Caribbean", "EURA": "Eurasia", "INDI": "India", "NAZC": "Nazca",
    "NOAM": "North America", "NUBI": "Nubia", "PCFC": "Pacific", "SOAM": "South America",
    "SOMA": "Somalia", "SUND": "Sunda",
}  # fmt: skip
_LACKING = {"ITRF2020": ("SUND",), "ITRF2014": ("AMUR", "CARB", "SUND"), "ITRF2008": ()}
MODELS = (*_LACKING, MORVEL)
# Aircraft map the ground below them and share its datum. Nothing past the atmosphere does.
_LOWEST, _HIGHEST = -30e3, 100e3


class PlateMap(NamedTuple):
    """A cell holds its plate's index times the number of `rates`, plus the index of its own rate.

    A rate says in metres a year how far the ground may stray. The first is that of stable ground.
    """

    cells: np.ndarray[Any, np.dtype[np.uint8]]
    names: list[str]
    poles: FloatArray
    rates: list[float]

    def cells_under(self, latitude: Real, longitude: Real) -> np.ndarray[Any, np.dtype[np.uint8]]:
        """The cell of each point. Any will do for a point that is not finite."""
        rows, columns = self.cells.shape
        density = rows / 180 * (1 - 1e-6)  # which keeps the north pole and 180 degrees in the map
        with np.errstate(invalid="ignore"):
            index = ((latitude + 90) * density).astype(np.int32) * columns
            index += ((longitude + 180) * density).astype(np.int32)
        cells: np.ndarray[Any, np.dtype[np.uint8]] = self.cells.take(index, mode="clip")
        return cells


def rough_place(position: Vector) -> Vector:
    """Latitude and longitude to a few metres on the ground, in quick single precision."""
    with np.errstate(all="ignore"):
        x, y, z = (axis.astype(np.float32) for axis in position)
        latitude = np.arctan2(z, np.sqrt(x * x + y * y) * (1 - WGS84.e2)) * (180 / np.pi)
        return latitude, np.arctan2(y, x) * (180 / np.pi), 0.0


@functools.cache
def plate_map() -> PlateMap:
    with (resources.files(__package__) / "plates.npz").open("rb") as file, np.load(file) as data:
        if data["version"] != 1:
            raise PluginError("The map of plates is of another version. Reinstall framekit.")
        names, rates = data["names"].tolist(), data["rates"].tolist()
        return PlateMap(data["cells"], names, data["poles"], rates)


def on_the_ground(position: Vector) -> Mask:
    """Which geocentric points are on or near the Earth's surface."""
    x, y, z = position
    squared = x * x + y * y + z * z * (1 / (1 - WGS84.e2))
    near: Mask = (squared > (WGS84.a + _LOWEST) ** 2) & (squared < (WGS84.a + _HIGHEST) ** 2)
    return near


class Pole(NamedTuple):
    """One plate of one model. It has a `turn` in radians a year, in `frame`."""

    name: str
    plate: str
    frame: str
    turn: tuple[float, ...]

    def __str__(self) -> str:
        return f"the {self.plate} plate, {self.name}"


@functools.cache
def poles(model: str) -> dict[str, Pole]:
    """A model's poles by the names of their plates. The model's origin rate is left out."""
    if model == MORVEL:
        known = zip(plate_map().names, plate_map().poles.tolist(), strict=True)
        return {name: Pole(f"{model}:{name}", name, "ITRF2020", (*turn,)) for name, turn in known}
    return {
        name: Pole(f"{model}:{code}", name, model, (*_turn(model, code),))
        for code, name in _CODES.items()
        if code not in _LACKING[model]
    }


def _turn(model: str, code: str) -> FloatArray:
    return rates_of(f"+proj=pipeline +step +init={model}:{code}")[3:6]


def named_pole(model: str, plate: str) -> Pole:
    """The pole of a plate that is given by its code or its name."""
    wanted = _CODES.get(plate.upper(), plate).upper()
    for name, pole in poles(model).items():
        if name.upper() == wanted:
            return pole
    known = [pole.name.partition(":")[2] for pole in poles(model).values()]
    raise NotFoundError(
        f"The plate model {model} has no plate {plate!r}. Give motion= a velocity grid's file, a "
        f"model ({listing(MODELS)}), or {model}: and one of {', '.join(known)}."
    )
