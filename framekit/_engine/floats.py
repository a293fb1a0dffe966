"""Running a kernel on Python's own floats, which is the quickest way for one point."""

from __future__ import annotations

import functools
import math
import opcode
import types
from typing import Any, TypeVar, cast

import numpy as np

from framekit._engine import kernel

Formula = TypeVar("Formula")


class _Math(types.SimpleNamespace):
    """Stands for NumPy inside a formula. What `math` lacks still comes from NumPy."""

    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)


_MATH = _Math(
    **{name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "exp", "hypot")},
    arctan2=math.atan2,
)
_INVERT = opcode.opmap["UNARY_INVERT"]
_FOR_FLOATS: dict[Any, Any] = {
    kernel.atan2: math.atan2,
    kernel.where: lambda condition, chosen, otherwise: chosen if condition else otherwise,
}


def on_floats(function: Formula) -> Formula:
    """The same code as a kernel's, bound to `math`. It raises where NumPy would give NaN."""
    return cast(Formula, _rebound(function))


@functools.cache
def _rebound(function: Any) -> Any:
    if function in _FOR_FLOATS:
        return _FOR_FLOATS[function]
    formula = getattr(function, "formula", function)
    if _INVERT in formula.__code__.co_code[::2]:  # `~True` is -2, where NumPy gives False
        return lambda *values: formula(*map(np.float64, values))
    names = dict(formula.__globals__)
    for name in names.keys() & formula.__code__.co_names:
        value = names[name]
        if value is np:
            names[name] = _MATH
        elif isinstance(value, types.FunctionType) and value not in (function, formula):
            is_kernel = hasattr(value, "formula") or value.__module__ == kernel.__name__
            names[name] = _rebound(value) if is_kernel else value
    return types.FunctionType(
        formula.__code__, names, formula.__name__, formula.__defaults__, formula.__closure__
    )
