"""Running a large job in cache-sized blocks on all cores."""

from __future__ import annotations

import functools
import itertools
import math
import os
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from framekit._base.arrays import Real, Shape
from framekit._base.errors import InputError
from framekit._engine.fast import compiles
from framekit._engine.kernel import compiling

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK = 32_768
_THREADS_FROM = 2 * BLOCK
_worker = threading.local()


def spans(size: int, light: bool = False) -> list[slice]:
    """`range(size)` cut into blocks of nearly equal length.

    `light` work holds few arrays. It gets longer blocks, so that threads wait less for the GIL.
    """
    if size <= BLOCK:
        return [slice(0, size)]
    count = -(-size // BLOCK)
    if light and count > 8:
        count = max(8, -(-count // 4))
    return [slice(size * k // count, size * (k + 1) // count) for k in range(count)]


def part(value: Real, shape: Shape, span: slice, trailing: int = 0) -> Real:
    """One span of `value`, as if it were broadcast to `shape` and flattened.

    The last `trailing` axes belong to each point. A value that holds for all points is kept whole.
    """
    lead = getattr(value, "ndim", 0) - trailing
    if lead <= 0:
        return value
    if lead == 1 and value.shape[:1] == shape:
        return value[span]
    own, tail = value.shape[:lead], value.shape[lead:]
    if own == shape and (lead == 1 or value.flags.c_contiguous):
        return value.reshape(math.prod(shape), *tail)[span]
    index = np.unravel_index(np.arange(span.start, span.stop), shape)
    return np.broadcast_to(value, shape + tail)[index]


def run_all(work: Callable[[Item], Result], items: Sequence[Item], size: int) -> list[Result]:
    """`work` for each item, in order. `size` is the number of points in the whole job.

    Floating-point warnings are off inside, since NaN is how a point says that it has no value.
    Of several errors, the one from the earliest item is raised.
    """
    compiled = size > 1 and compiles(size)
    if getattr(_worker, "busy", False) or (size < _THREADS_FROM and not compiled):
        with np.errstate(all="ignore"):
            return [work(item) for item in items]

    _warm_allocator()
    results: dict[int, Result] = {}
    errors: dict[int, BaseException] = {}
    tickets = itertools.count()

    def drain() -> None:
        _worker.busy, token = True, compiling.set(compiled)
        index = -1
        try:
            with np.errstate(all="ignore"):
                while not errors and (index := next(tickets)) < len(items):
                    results[index] = work(items[index])
        except BaseException as error:
            errors[index] = error
        finally:
            _worker.busy = False
            compiling.reset(token)

    helpers = [_pool().submit(drain) for _ in range(min(_thread_count(), len(items)) - 1)]
    drain()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    if errors:
        raise errors[min(errors)]
    return [results[index] for index in range(len(items))]


@functools.cache
def _warm_allocator() -> None:
    """Freeing one large block teaches glibc's allocator to keep smaller ones for reuse.

    Until then it hands each temporary back to the system, and every new one costs page faults.
    """
    np.empty(2**21)


def _thread_count() -> int:
    setting = os.environ.get("FRAMEKIT_THREADS")
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"FRAMEKIT_THREADS must be a whole number from 1, not {setting!r}.")
        return int(setting)
    affinity: Any = getattr(os, "sched_getaffinity", None)
    # Each thread holds some 20 MB of temporaries, and beyond eight they queue for the GIL.
    return min(8, len(affinity(0)) if affinity else os.cpu_count() or 1)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    """Threads that outlive a call, so that what libraries keep for each thread is built once."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(max(1, _thread_count() - 1), thread_name_prefix="framekit")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
