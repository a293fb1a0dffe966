"""Running a kernel as one loop that Numba compiles, vectorises and keeps on disk."""

from __future__ import annotations

import functools
import hashlib
import pickle
import threading
import types
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, overload

from framekit._base.arrays import FloatArray, Real
from framekit._engine import kernel, polynomials

if numba.config.DISABLE_JIT:
    raise ImportError("NUMBA_DISABLE_JIT is set, and these loops are very slow in plain Python.")

Formula = Callable[..., tuple[Any, ...]]

# The loop vectorises only if every call in it is inlined. "contract" allows fused multiply-add,
# and is the one fast-math liberty that keeps NaN and the order of operations.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "forceinline": True}
_lock = threading.Lock()
_known: set[object] = set()


def run_compiled(formula: Formula, arguments: Sequence[Real], size: int) -> tuple[Any, ...]:
    """What `formula(*arguments)` gives, for floats and 1-D arrays of `size` floats."""
    with _lock:
        loop, width = _loop(formula, len(arguments))
    out = np.empty((width, size))
    loop(out, tuple(map(_plain, arguments)))
    return tuple(out)


def _plain(value: Real) -> Real:
    """One of two types, since each new combination of types costs a compilation."""
    if type(value) is not np.ndarray or not value.ndim:
        return float(value)
    return value if value.flags.carray else value.copy()


def _jit(function: Callable[..., Any], cache: bool = True) -> Any:
    options = {**_OPTIONS, "nogil": True, "forceinline": False}
    try:
        return numba.njit(function, cache=cache, **options)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, **options)


@_jit
def split(flat: FloatArray, x: FloatArray, y: FloatArray, z: FloatArray) -> bool:
    """Deal triples out to three arrays, and say whether all the numbers are finite."""
    bad = 0
    for i in range(len(x)):
        a, b, c = flat[3 * i], flat[3 * i + 1], flat[3 * i + 2]
        x[i], y[i], z[i] = a, b, c
        bad += not abs(a) + abs(b) + abs(c) < np.inf
    return not bad


@_jit
def join(x: FloatArray, y: FloatArray, z: FloatArray, flat: FloatArray) -> bool:
    """The reverse of `split`."""
    bad = 0
    for i in range(len(x)):
        a, b, c = x[i], y[i], z[i]
        flat[3 * i], flat[3 * i + 1], flat[3 * i + 2] = a, b, c
        bad += not abs(a) + abs(b) + abs(c) < np.inf
    return not bad


@_jit
def multiply_rows(flat: FloatArray, m: FloatArray, shift: FloatArray, out: FloatArray) -> bool:
    """`rows @ m + shift` for rows of three, and whether all the results are finite."""
    (a, d, g), (b, e, h), (c, f, i), (u, v, w) = m[0], m[1], m[2], shift[:3]
    bad = 0
    for k in range(len(flat) // 3):
        x, y, z = flat[3 * k], flat[3 * k + 1], flat[3 * k + 2]
        p, q, r = a * x + b * y + c * z + u, d * x + e * y + f * z + v, g * x + h * y + i * z + w
        out[3 * k], out[3 * k + 1], out[3 * k + 2] = p, q, r
        bad += not abs(p) + abs(q) + abs(r) < np.inf
    return not bad


@functools.cache
def _loop(formula: Formula, count: int) -> tuple[Any, int]:
    with np.errstate(all="ignore"):
        width = len(formula(*np.ones(count)))
    version = hashlib.sha256(b"".join(_register_callees(formula))).hexdigest()
    body = vars(formula)["kernel"]  # it pickles by name, which gives the cache a steady key
    _overload(body, formula)

    def loop(out: Any, arguments: Any) -> Any:
        for i in range(out.shape[1]):
            _store(out, i, body(*_at(arguments, i)))
        return version  # Numba's cache is keyed on the closure, so an edit to a formula shows

    loop.__qualname__ = f"{formula.__module__}.{formula.__name__}"
    return _jit(loop, cache="<" not in formula.__qualname__), width


def _register_callees(function: Any) -> Iterator[bytes]:
    """Let Numba compile every function that this one calls. Gives all that its result rests on."""
    code = function.__code__
    yield code.co_code + repr((code.co_consts, code.co_names)).encode()
    used = [function.__globals__.get(name) for name in code.co_names]
    modules = [vars(value) for value in used if isinstance(value, types.ModuleType)]
    attributes = [module.get(name) for module in modules for name in code.co_names]
    for value in used + [value for value in attributes if not callable(value)]:
        if isinstance(value, types.FunctionType) and value is not function:
            formula = _FAST.get(value) or getattr(value, "formula", value)
            _overload(value, formula)
            yield from _register_callees(formula)
        elif isinstance(value, int | float | tuple | np.ndarray | np.number):
            yield pickle.dumps(value)


def _overload(function: Any, formula: Any) -> None:
    if function not in _known:
        _known.add(function)
        overload(function, jit_options=_OPTIONS, strict=False)(lambda *arguments: formula)


def _choose(condition: bool, chosen: float, otherwise: float) -> float:
    return chosen if condition else otherwise


_FAST: dict[Any, Any] = {
    kernel.sincos: polynomials.sincos,
    kernel.atan2: polynomials.atan2,
    kernel.where: _choose,
}


@intrinsic  # type: ignore[untyped-decorator]
def _at(typing: Any, arguments: Any, index: Any) -> Any:
    """The tuple of each array's element `index` and of each float as it is."""
    result = numba.types.UniTuple(numba.float64, len(arguments))

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = []
        for place, kind in enumerate(arguments):
            value = builder.extract_value(given[0], place)
            if isinstance(kind, numba.types.Array):
                data = context.make_array(kind)(context, builder, value).data
                value = builder.load(builder.gep(data, [given[1]], inbounds=True))
            values.append(value)
        return context.make_tuple(builder, result, values)

    return result(arguments, numba.intp), generate


@intrinsic  # type: ignore[untyped-decorator]
def _store(typing: Any, out: Any, index: Any, values: Any) -> Any:
    """`out[:, index] = values`, with no check of bounds."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        array = context.make_array(out)(context, builder, given[0])
        length = builder.extract_value(array.shape, 1)
        for row, kind in enumerate(values):
            value = context.cast(builder, builder.extract_value(given[2], row), kind, numba.float64)
            offset = builder.add(builder.mul(length, length.type(row)), given[1])
            builder.store(value, builder.gep(array.data, [offset], inbounds=True))
        return context.get_dummy_value()

    return numba.void(out, numba.intp, values), generate
