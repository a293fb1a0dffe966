"""Errors and warnings, and the wording that they share."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import importlib
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from types import ModuleType


class FramekitError(Exception):
    """Base of every error that framekit raises on purpose.

    If it concerns one point of an array, `point` is that point's flat index and `cause` is the
    message without it.
    """

    point: int | None = None
    _cause: str | None = None

    @property
    def cause(self) -> str:
        return self._cause or str(self)

    @cause.setter
    def cause(self, text: str) -> None:
        self._cause = text


class InputError(FramekitError, ValueError):
    """An argument is impossible, or something that the call needs was not given."""


class NotFoundError(FramekitError, LookupError):
    """There is no frame, route, source or satellite of that name."""


class CoverageError(FramekitError, ValueError, LookupError):
    """The data hold nothing valid for this time or place."""


class AccuracyError(FramekitError, ValueError):
    """The result would be less accurate than the call allows."""


class FileError(FramekitError, ValueError):
    """A file cannot be read or written, or its content is not what it should be."""


class PluginError(FramekitError):
    """Plugins conflict, or one breaks the rules of its hook."""


class FramekitWarning(UserWarning):
    """The result stands, but is less trustworthy than it looks.

    If it concerns points of an array, `count` is their number, `point` the flat index of the first,
    and `cause` the message without these.
    """

    def __init__(
        self, message: str, cause: str = "", point: int | None = None, count: int | None = None
    ) -> None:
        super().__init__(message)
        self.cause, self.point, self.count = cause or message, point, count


def warn(
    message: str | FramekitWarning, *, cause: str | None = None, about: Iterable[str] = ("",)
) -> None:
    """Issue a FramekitWarning that points at the first caller outside framekit.

    Python shows one text once for each line of the caller. A message that holds a time or a size
    differs from call to call, so it gives a steady `cause`, and perhaps the satellites or files
    that it is `about`. It then counts as a repeat if that line was told of the cause for them all.
    """
    if _muted.get():
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and _is_ours(frame.f_globals.get("__name__", "")):
        level, frame = level + 1, frame.f_back
    if cause is None:
        warnings.warn(message, FramekitWarning, stacklevel=level)
        return
    # Python's own record of what it has shown, so that the caller's filters keep their meaning.
    shown = frame.f_globals.setdefault("__warningregistry__", {})
    line = frame.f_lineno
    text, told = (str(message), FramekitWarning, line), {(cause, name, line) for name in about}
    if shown.keys() >= told:
        shown[text] = True
    warnings.warn(message, FramekitWarning, stacklevel=level)
    if shown.pop(text, False):
        shown.update(dict.fromkeys(told, True))


@functools.cache
def _is_ours(module: str) -> bool:
    return module.split(".")[0] in ("framekit", "framekit_plugins")


_muted = contextvars.ContextVar("muted", default=False)


@contextlib.contextmanager
def muted() -> Iterator[None]:
    """Drop this thread's warnings, while repeating work that has already given them."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def not_found(
    kind: str, name: object, known: Iterable[str], cure: str = "", cutoff: float = 0.6
) -> NotFoundError:
    """The error for an unknown name, with the nearest known names."""
    import difflib

    by_upper = {candidate.upper(): candidate for candidate in sorted(known)}
    close = difflib.get_close_matches(str(name).upper(), by_upper, n=3, cutoff=cutoff)
    parts = [f"Unknown {kind} {name!r}."]
    if close:
        parts.append(f"Did you mean {' or '.join(by_upper[match] for match in close)}?")
    if cure:
        parts.append(cure)
    elif by_upper:
        parts.append(f"Known: {listing(by_upper.values())}.")
    return NotFoundError(" ".join(parts))


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items separated by commas, cut short after `most`."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def printable(text: str) -> str:
    """`text` with its control characters written out, as in \\x1b, to keep them harmless."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


# Also the marks that reverse the direction of text, and what XML cannot hold.
_CONTROL = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def import_extra(module: str, extra: str, job: str = "This") -> ModuleType:
    """Import a module of an optional extra, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise FramekitError(
            f"{job} needs {package}, which is not installed. Run 'pip install {package}', or "
            f"install framekit with its extra: pip install '.[{extra}]' in the checkout."
        ) from error
