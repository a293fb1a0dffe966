"""Formulas written once, for one point, for NumPy arrays and for Numba."""

from __future__ import annotations

import contextvars
import functools
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import numpy as np

from framekit._base.arrays import Real
from framekit._engine.fast import attempt

Formula = TypeVar("Formula", bound=Callable[..., tuple[Any, ...]])

_SCALARS = frozenset((float, np.float64))
_IN_PLACE = range(4096, 2**17 + 1)

compiling: contextvars.ContextVar[bool] = contextvars.ContextVar("compiling", default=False)
"""Set while a job runs that is large enough to repay compilation."""


def kernel(formula: Formula) -> Formula:
    """Mark a function of floats that returns a tuple of floats as a per-point formula.

    The result takes floats and 1-D arrays of one length, by position. In a large job with the
    `fast` extra it runs as one compiled loop. The body may use arithmetic, NumPy ufuncs,
    `sincos`, `atan2`, `where`, other kernels and loops of fixed length. It must not branch on
    its arguments or change them in place. The module's values that it uses are read once.
    """

    @functools.wraps(formula)
    def run(*arguments: Real) -> tuple[Any, ...]:
        if _SCALARS.issuperset(map(type, arguments)):
            return _one_point(run, arguments, map(float, arguments))
        size = _common_length(arguments)
        if size == 1:
            return tuple(
                np.array(_one_point(run, arguments, map(_item, arguments)), dtype=np.float64)[
                    :, None
                ]
            )
        if (
            size
            and compiling.get()
            and (found := attempt("run_compiled", formula, arguments, size))
        ):
            return cast(tuple[Any, ...], found)
        if size in _IN_PLACE:
            from framekit._engine.in_place import run_in_place

            return run_in_place(formula, arguments, size)
        return formula(*arguments)

    vars(run).update(formula=formula, on_floats=None)
    vars(formula)["kernel"] = run
    return cast(Formula, run)


def _item(value: Real) -> float:
    return float(value.item() if hasattr(value, "item") else value)


def _one_point(run: Any, arguments: tuple[Real, ...], values: Iterable[float]) -> tuple[Any, ...]:
    """Floats are many times quicker than NumPy's numbers, but raise where those give NaN."""
    if run.on_floats is None:
        from framekit._engine.floats import on_floats

        run.on_floats = on_floats(run)
    try:
        result: tuple[Any, ...] = run.on_floats(*values)
        if complex not in map(type, result):
            return result
    except (ArithmeticError, ValueError, TypeError, AttributeError):
        pass
    return tuple(run.formula(*(np.float64(_item(value)) for value in arguments)))


def _common_length(arguments: tuple[Real, ...]) -> int:
    """The length of the arrays if all are 1-D float64 of one length, and otherwise 0."""
    shape = None
    for value in arguments:
        if type(value) is np.ndarray and value.ndim:
            shape = shape or value.shape
            if value.shape != shape or value.dtype != np.float64:
                return 0
    return shape[0] if shape and len(shape) == 1 else 0


def sincos(angle: Real) -> tuple[Real, Real]:
    """The sine and cosine of an angle in radians, each within 4e-16.

    One tangent of the half angle costs much less than a sine and a cosine. It cannot overflow,
    because no float is close enough to an odd multiple of pi.
    """
    t = np.tan(0.5 * angle)
    k = 2.0 / (1.0 + t * t)
    return t * k, k - 1.0


def atan2(y: Real, x: Real) -> Real:
    """`np.arctan2`, in a form that compiled kernels can vectorise."""
    return np.arctan2(y, x)


def where(condition: Real, chosen: Real, otherwise: Real) -> Real:
    """`np.where`, in a form that compiled kernels can vectorise."""
    return np.where(condition, chosen, otherwise)
