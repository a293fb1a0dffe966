"""The built-in forces of the numerical source."""

from __future__ import annotations

import functools
import importlib
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from framekit.plugin import ForceFactory, hookimpl

if TYPE_CHECKING:
    from framekit.plugin import Force


class _Later:
    """Stands for a force's class, whose module is imported only when the force is wanted."""

    def __init__(self, module: str, name: str, *arguments: str) -> None:
        self._module, self._name, self._arguments = module, name, arguments

    def _build(self) -> Callable[..., Force]:
        module = importlib.import_module(f"{__name__}.{self._module}")
        return functools.partial(getattr(module, self._name), *self._arguments)

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self._build())

    def __call__(self, **parameters: Any) -> Force:
        return self._build()(**parameters)


@hookimpl
def framekit_forces() -> list[ForceFactory]:
    return [
        ForceFactory(
            "central", "the Earth as a point mass, which always acts", _Later("gravity", "Central")
        ),
        ForceFactory("j2", "the Earth's flattening", _Later("gravity", "Flattening")),
        ForceFactory(
            "geopotential",
            "EGM2008 from degree 2 to 8, J2 included",
            _Later("gravity", "Geopotential"),
        ),
        ForceFactory("sun", "the Sun's attraction", _Later("gravity", "ThirdBody", "sun")),
        ForceFactory("moon", "the Moon's attraction", _Later("gravity", "ThirdBody", "moon")),
        ForceFactory(
            "radiation",
            "solar radiation pressure, with the Earth's shadow",
            _Later("surface", "Radiation"),
        ),
        ForceFactory(
            "drag",
            "drag in a static atmosphere that turns with the Earth",
            _Later("surface", "Drag"),
        ),
    ]
