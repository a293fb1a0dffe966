"""Paths: finding files by a pattern, and writing one so that it appears whole or not at all."""

from __future__ import annotations

import contextlib
import contextvars
import glob
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from framekit._base.errors import FileError

AnyPath = str | os.PathLike[str]


protected: contextvars.ContextVar[tuple[AnyPath, ...]] = contextvars.ContextVar(
    "inputs", default=()
)
"""The files that the running command reads."""


def matching(pattern: str) -> list[str]:
    """The files that a pattern matches, in order. There is at least one."""
    found = glob.glob(os.path.expanduser(pattern), recursive=True)
    if files := sorted(filter(os.path.isfile, found)):
        return files
    raise FileError(f"No file matches {pattern}. Check the pattern and the folder.")


def refuse_overwrite(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> None:
    """Raise if `path` is one of `inputs` or of the running command's, under any name."""
    for given in (*inputs, *protected.get()):
        with contextlib.suppress(OSError):
            if os.path.samefile(os.path.expanduser(path), os.path.expanduser(given)):
                raise FileError(f"{path} is also an input, which is never overwritten. Rename it.")


@contextlib.contextmanager
def whole_file(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> Iterator[Path]:
    """A temporary path with the same suffix, which replaces `path` if the block succeeds."""
    refuse_overwrite(path, inputs)
    target = Path(path).expanduser()
    if target.is_dir():
        raise FileError(f"Cannot write {path}: it is a folder. Give the name of a file.")
    # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    direct = target.exists() and not target.is_file()
    if not direct:
        target = target.resolve()
    draft = target.with_name(f".{target.stem[:80]}.{os.urandom(4).hex()}{target.suffix}")
    try:
        if direct:
            yield target
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "Permission denied")
        draft.touch(exist_ok=False)
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
