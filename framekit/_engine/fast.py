"""When to use Numba, and carrying on with NumPy where it cannot do its part."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import os
from typing import Any

from framekit._base.errors import InputError, import_extra, warn

_LEAST_JOB = 500_000
# Starting Numba takes about a second, and it then saves some 30 ns a point.
_REPAID_BY = 30_000_000

_done = 0
_failed: set[object] = set()


def compiles(size: int) -> bool:
    """Whether a job of this many points is to run compiled."""
    global _done
    setting = os.environ.get("FRAMEKIT_FAST") or "auto"
    if setting == "always":
        import_extra("numba", "fast")
        return True
    if setting not in ("auto", "never"):
        raise InputError(f"FRAMEKIT_FAST must be auto, never or always, not {setting!r}.")
    if setting == "never" or size < _LEAST_JOB:
        return False
    _done += size
    return _done >= _REPAID_BY and _installed()


@functools.cache
def _installed() -> bool:
    return importlib.util.find_spec("numba") is not None


def attempt(name: str, *arguments: Any) -> Any:
    """The result of a function in `compiled`, or None if Numba fails at it, now or earlier."""
    job = arguments[0] if callable(arguments[0]) else name
    if job in _failed or "import" in _failed:
        return None
    stage: object = "import"
    try:
        function = getattr(importlib.import_module("framekit._engine.compiled"), name)
        stage = job
        return function(*arguments)
    except MemoryError:
        raise
    except Exception as error:  # a NumPy too new for it, a damaged cache, a full disk
        _failed.add(stage)
        if os.environ.get("FRAMEKIT_FAST") == "always":
            warn(f"Numba failed, so this job runs on NumPy: {error!r}", cause="Numba")
        return None
